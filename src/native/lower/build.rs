//! Small pieces from which the lowering puts code together.

use super::Lowering;
use crate::core::{Failure, Tag};
use crate::native::ir::{
    Atom, Atoms, Block, IntCC, IntOp, Kind, Op, Order, Pace, Place, Range, Stmt, Transfer, Var,
    atoms_of,
};
use crate::source::Span;

impl Lowering<'_> {
    /// The block of the statements that `build` adds, ending in the transfer that it gives.
    pub(super) fn block(&mut self, build: impl FnOnce(&mut Self) -> Transfer) -> Block {
        let outer = std::mem::take(&mut self.stmts);
        let tail = build(self);
        Block { stmts: std::mem::replace(&mut self.stmts, outer), tail }
    }

    /// The block that gives the slots that `build` does, and their kinds.
    pub(super) fn block_of_values(
        &mut self,
        build: impl FnOnce(&mut Self) -> Atoms,
    ) -> (Block, Vec<Kind>) {
        let mut kinds = Vec::new();
        let block = self.block(|this| {
            let slots = build(this);
            kinds = slots.iter().map(|&slot| this.vars.kind_of(slot)).collect();
            Transfer::Values(slots)
        });
        (block, kinds)
    }

    pub(super) fn bind(&mut self, transfer: Transfer, kinds: &[Kind]) -> Atoms {
        let vars = self.vars.fresh_all(kinds);
        let atoms = atoms_of(&vars);
        self.stmts.push(Stmt::Bind(vars, transfer));
        atoms
    }

    pub(super) fn op(&mut self, op: Op, operands: &[Atom], kind: Kind) -> Atom {
        let var = self.vars.fresh(kind);
        if op.may_allocate() {
            self.note_allocation();
        }
        self.stmts.push(Stmt::Op(Some(var), op, operands.into()));
        Atom::Var(var)
    }

    pub(super) fn effect(&mut self, op: Op, operands: &[Atom]) {
        if op.may_allocate() {
            self.note_allocation();
        }
        self.stmts.push(Stmt::Op(None, op, operands.into()));
    }

    pub(super) fn int(&mut self, op: IntOp, a: Atom, b: Atom) -> Atom {
        self.op(Op::Int(op), &[a, b], Kind::Word)
    }

    pub(super) fn compare(&mut self, test: IntCC, a: Atom, b: Atom) -> Atom {
        self.op(Op::Compare(test), &[a, b], Kind::Word)
    }

    pub(super) fn not(&mut self, flag: Atom) -> Atom {
        self.compare(IntCC::Equal, flag, Atom::Int(0))
    }

    /// A word of an object that never changes.
    pub(super) fn field(&mut self, object: Atom, offset: i32, kind: Kind) -> Atom {
        self.op(Op::Fetch(Place::at(offset)), &[object, Atom::Int(0)], kind)
    }

    pub(super) fn fields(&mut self, object: Atom, offset: i32, kinds: &[Kind]) -> Atoms {
        (0..).zip(kinds).map(|(at, &kind)| self.field(object, offset + 8 * at, kind)).collect()
    }

    /// An object that never changes. One made of constants is made now.
    pub(super) fn object(&mut self, tag: u8, slots: &[Atom]) -> Atom {
        match slots.iter().map(|slot| slot.bits()).collect::<Option<Vec<u64>>>() {
            Some(words) => Atom::Static(Kind::Pointer, self.statics.words(words) + i64::from(tag)),
            None => self.op(Op::New { tag }, slots, Kind::Pointer),
        }
    }

    pub(super) fn guard(&mut self, holds: Atom, failure: Failure, span: Span) {
        let site = self.statics.site(span);
        self.effect(Op::Guard(failure, site), &[holds]);
    }

    pub(super) fn require(&mut self, a: Atom, test: IntCC, b: Atom, failure: Failure, span: Span) {
        let holds = self.compare(test, a, b);
        self.guard(holds, failure, span);
    }

    pub(super) fn site_atom(&mut self, span: Span) -> Atom {
        Atom::Int(self.statics.site(span).0.into())
    }

    /// The operands that raise a failure here.
    pub(super) fn failure(&mut self, failure: Failure, span: Span) -> [Atom; 2] {
        [self.tag_word(Tag::Builtin(failure)), self.site_atom(span)]
    }

    pub(super) fn fail(&mut self, failure: Failure, span: Span) -> Transfer {
        let [exception, site] = self.failure(failure, span);
        Transfer::Raise(exception, site)
    }

    /// Runs what `build` adds only if the test is nonzero.
    pub(super) fn when(&mut self, test: Atom, build: impl FnOnce(&mut Self)) {
        let yes = self.effects(build);
        self.bind(Transfer::branch(test, yes, Block::default()), &[]);
    }

    /// The values of `shortcut`; or those of `general`, if it jumps to the label that it is given.
    pub(super) fn with_shortcut(
        &mut self,
        general: impl FnOnce(&mut Self) -> Atoms,
        shortcut: impl FnOnce(&mut Self, Var) -> Transfer,
    ) -> Atoms {
        let ((general, kinds), label) =
            (self.block_of_values(general), self.vars.fresh(Kind::Label));
        let scope = self.block(|this| shortcut(this, label));
        self.bind(Transfer::join(label, Vec::new(), general, scope), &kinds)
    }

    /// What `build` adds if the test is nonzero, and a jump if not.
    pub(super) fn provided(
        &mut self,
        holds: Atom,
        otherwise: Var,
        build: impl FnOnce(&mut Self) -> Transfer,
    ) -> Transfer {
        Transfer::branch(holds, self.block(build), Transfer::Jump(otherwise, Atoms::new()).into())
    }

    pub(super) fn effects(&mut self, build: impl FnOnce(&mut Self)) -> Block {
        self.block(|this| {
            build(this);
            Transfer::default()
        })
    }

    pub(super) fn range(&mut self, count: Atom, order: Order, build: impl FnOnce(&mut Self, Atom)) {
        let index = self.vars.fresh(Kind::Word);
        let body = self.effects(|this| build(this, Atom::Var(index)));
        let range = Range { index, count, body, order, pace: Pace::Polled, strip: None };
        self.bind(Transfer::Range(Box::new(range)), &[]);
    }
}
