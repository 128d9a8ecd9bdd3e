//! Copies one turn for a strip, leaving to the prelude whatever that can compute or test.

use cranelift_codegen::ir::condcodes::CondCode;
use rustc_hash::{FxHashMap, FxHashSet};

use super::motion::{Motion, Motions};
use crate::native::ir::{
    Atom, Block, IntCC, IntOp, Join, Kind, Op, Stmt, Transfer, Var, Vars, lanes,
};
use crate::native::optimise::copy::Copier;

/// A strip is worth its code if it saves a check for each so many statements that remain.
const STATEMENTS_PER_CHECK: usize = 10;

pub struct Turn<'a> {
    pub copier: Copier<'a>,
    pub motions: Motions,
    /// Whether a prelude that gives up might do better some turns later.
    pub may_recover: bool,
    /// The original's labels that lead to another turn; none in a range, whose every end does.
    onward: Option<FxHashSet<Var>>,
    /// The variables that the original binds.
    local: FxHashSet<Var>,
    /// What is known of the variables that the copy uses in place of those.
    known: FxHashMap<Var, Knowledge>,
    stmts: Vec<Stmt>,
    /// Whether each turn comes this far, unless it fails.
    is_certain: bool,
    /// Whether this is within a `Bind`, whose every end goes on.
    in_binding: bool,
    saved_checks: usize,
    /// How many of those are tests for the end of the loop, and whether the copy still has such a test.
    saved_exits: usize,
    may_leave: bool,
}

#[derive(Clone, Copy)]
enum Knowledge {
    Moves(Motion),
    Compares(Motion, IntCC, Motion),
}

impl<'a> Turn<'a> {
    /// `label` is the loop's, unless this is a range.
    pub fn new(vars: &'a mut Vars, label: Option<Var>, body: &Block, params: &[Var]) -> Self {
        let mut local: FxHashSet<Var> = params.iter().copied().collect();
        body.each_block(&mut |block| local.extend(block.binders()));
        Self {
            copier: Copier::new(vars),
            motions: Motions::default(),
            may_recover: false,
            onward: label.map(|label| [label].into_iter().collect()),
            local,
            known: FxHashMap::default(),
            stmts: Vec::new(),
            is_certain: true,
            in_binding: false,
            saved_checks: 0,
            saved_exits: 0,
            may_leave: false,
        }
    }

    /// The original's `old` is the copy's `new`, which starts at `first` and gains `step` in each turn.
    pub fn induction(&mut self, old: Var, new: Var, first: Atom, step: Atom) {
        if step == Atom::Int(0) {
            return self.fix(old, first);
        }
        self.copier.names.insert(old, Atom::Var(new));
        self.known.insert(new, Knowledge::Moves(self.motions.parameter(first, step)));
    }

    fn fix(&mut self, old: Var, value: Atom) {
        self.copier.names.insert(old, value);
        self.known.extend(value.var().map(|var| (var, Knowledge::Moves(Motion::fixed(value)))));
    }

    pub fn is_worthwhile(&self, copy: &Block) -> bool {
        // A search often ends within a few turns, so it must save more than its other tests.
        if self.may_leave {
            return (self.saved_checks - self.saved_exits) * STATEMENTS_PER_CHECK >= copy.size();
        }
        self.saved_checks * STATEMENTS_PER_CHECK >= copy.size()
            || !copy.any_op(&|op| !lanes::may_have(op))
    }

    /// What is known of one of the original's atoms.
    fn knowledge(&self, atom: Atom) -> Option<Knowledge> {
        let new = self.copier.atom(atom);
        match (atom, new) {
            (Atom::Var(old), Atom::Var(new)) if self.local.contains(&old) => {
                self.known.get(&new).copied()
            }
            _ => Some(Knowledge::Moves(Motion::fixed(new))),
        }
    }

    fn motion(&self, atom: Atom) -> Option<Motion> {
        match self.knowledge(atom)? {
            Knowledge::Moves(motion) => Some(motion),
            Knowledge::Compares(..) => None,
        }
    }

    fn is_fixed(&self, atom: Atom) -> bool {
        self.motion(atom).is_some_and(Motion::is_fixed)
    }

    pub fn block(&mut self, block: &Block) -> Block {
        let outer = std::mem::take(&mut self.stmts);
        let tail = self.splice(block);
        Block { stmts: std::mem::replace(&mut self.stmts, outer), tail }
    }

    /// Copies a block's statements into the current one.
    fn splice(&mut self, block: &Block) -> Transfer {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Op(var, op, operands) if self.hoist(*var, *op, operands) => {}
                Stmt::Op(var, op, operands) => self.op(*var, *op, operands),
                Stmt::Bind(vars, transfer) => self.bind(vars, transfer),
                Stmt::Functions(_) => unreachable!("a plain body has none"),
            }
        }
        self.transfer(&block.tail)
    }

    fn bind(&mut self, vars: &[Var], transfer: &Transfer) {
        if let Transfer::Values(atoms) = transfer {
            for (&var, &atom) in vars.iter().zip(atoms) {
                match self.is_fixed(atom) {
                    true => self.fix(var, self.copier.atom(atom)),
                    false => _ = self.copier.names.insert(var, self.copier.atom(atom)),
                }
            }
            return;
        }
        let outer = std::mem::replace(&mut self.in_binding, true);
        match self.transfer(transfer) {
            Transfer::Values(atoms) => self.copier.names.extend(vars.iter().copied().zip(atoms)),
            transfer => self.stmts.push(Stmt::Bind(self.copier.bind(vars), transfer)),
        }
        self.in_binding = outer;
    }

    /// Has the prelude do an operation, if its operands are fixed and that is safe.
    fn hoist(&mut self, var: Option<Var>, op: Op, operands: &[Atom]) -> bool {
        if !op.repeatable() || !operands.iter().all(|&atom| self.is_fixed(atom)) {
            return false;
        }
        let new = self.copier.atoms(operands);
        let (prelude, vars) = (&mut self.motions.prelude, &mut *self.copier.vars);
        // The check that makes an operation safe may have been dropped, for one that stays in the turn.
        let op = match op {
            Op::Guard(..) if new[0] == Atom::Int(0) => return false,
            Op::Guard(..) => {
                prelude.require_nonzero(new[0]);
                self.saved_checks += 1;
                return true;
            }
            Op::Checked(how, _) | Op::Exact(how) => {
                let result = prelude.exactly(vars, how, new[0], new[1]);
                self.saved_checks += usize::from(op != Op::Exact(how));
                var.into_iter().for_each(|var| self.fix(var, result));
                return true;
            }
            Op::Fetch(place) if place.stride != 0 => {
                let length = prelude.op(vars, Op::Length, &new[..1], Kind::Word);
                prelude.require(vars, new[1], IntCC::UnsignedLessThan, length);
                op
            }
            Op::Fetch(_) if !self.is_certain => return false,
            Op::Address(_) | Op::Cast => return false,
            Op::Int(how) if how.divides() => {
                prelude.require(vars, new[1], IntCC::SignedGreaterThan, Atom::Int(0));
                Op::Int(match how {
                    IntOp::NaturalDiv => IntOp::Div,
                    IntOp::NaturalMod => IntOp::Mod,
                    how => how,
                })
            }
            op => op,
        };
        if let Some(var) = var {
            let kind = vars.kind(var);
            let result = prelude.op(vars, op, &new, kind);
            self.fix(var, result);
        }
        true
    }

    fn op(&mut self, var: Option<Var>, mut op: Op, operands: &[Atom]) {
        if let Op::Guard(..) = op
            && let Some(Knowledge::Compares(a, test, b)) = self.knowledge(operands[0])
        {
            return self.assume(a, test, b, false);
        }
        let pair = match *operands {
            [a, b] => self.motion(a).zip(self.motion(b)),
            _ => None,
        };
        let knowledge = pair.and_then(|(a, b)| match op {
            Op::Compare(test) if Motions::are_comparable(a, b) => {
                Some(Knowledge::Compares(a, test, b))
            }
            _ => self.motions.apply(self.copier.vars, op, [a, b]).map(Knowledge::Moves),
        });
        if let (Op::Checked(how, _), Some(_)) = (op, knowledge) {
            self.saved_checks += 1;
            op = Op::Exact(how);
        }
        let (operands, result) =
            (self.copier.atoms(operands), self.copier.bind(var.as_slice()).pop());
        self.known.extend(result.zip(knowledge));
        self.stmts.push(Stmt::Op(result, op, operands));
    }

    fn assume(&mut self, a: Motion, test: IntCC, b: Motion, ends_loop: bool) {
        self.saved_checks += 1;
        self.saved_exits += usize::from(ends_loop);
        if a.is_fixed() && b.is_fixed() {
            // What the prelude reads next may depend on it.
            return self.motions.prelude.require(self.copier.vars, a.first, test, b.first);
        }
        self.may_recover |= !self.is_certain;
        self.motions.assume(self.copier.vars, a, test, b, ends_loop);
    }

    fn transfer(&mut self, transfer: &Transfer) -> Transfer {
        match transfer {
            Transfer::Switch(subject, cases, other) => self.switch(*subject, cases, other),
            Transfer::Join(join) => self.join(join),
            _ => {
                self.is_certain &= transfer.blocks().is_empty();
                self.copier.transfer(transfer)
            }
        }
    }

    fn join(&mut self, old: &Join) -> Transfer {
        let goes_on = self.goes_on(&old.target);
        self.onward.iter_mut().for_each(|labels| labels.extend(goes_on.then_some(old.label)));
        let label = self.copier.bind(&[old.label])[0];
        let mut scope = self.block(&old.scope);
        let mut jumps = 0;
        scope.each_block(&mut |block| {
            jumps += usize::from(matches!(block.tail, Transfer::Jump(to, _) if to == label));
        });
        if jumps == 0 {
            self.stmts.append(&mut scope.stmts);
            return std::mem::take(&mut scope.tail);
        }
        let params = self.copier.bind(&old.params);
        let target = if goes_on { self.block(&old.target) } else { self.copier.block(&old.target) };
        let (target, inline) = (target.into(), jumps == 1);
        Transfer::Join(Box::new(Join { label, params, target, scope, inline }))
    }

    /// Whether a block of the original may lead to another turn.
    fn goes_on(&self, block: &Block) -> bool {
        let jumps_on = |labels: &FxHashSet<Var>| {
            block.any_transfer(&|it| matches!(it, Transfer::Jump(to, _) if labels.contains(to)))
        };
        !block.fails() && (self.in_binding || self.onward.as_ref().is_none_or(jumps_on))
    }

    /// The comparison under which a switch on this subject takes the case of this key.
    fn condition(&self, subject: Atom, key: i64) -> Option<(Motion, IntCC, Motion)> {
        match (self.knowledge(subject)?, key) {
            (Knowledge::Compares(a, test, b), 0) => Some((a, test.complement(), b)),
            (Knowledge::Compares(a, test, b), 1) => Some((a, test, b)),
            (Knowledge::Moves(motion), _) if self.copier.vars.kind_of(subject) == Kind::Word => {
                Some((motion, IntCC::Equal, Motion::fixed(Atom::Int(key))))
            }
            _ => None,
        }
    }

    fn switch(&mut self, subject: Atom, cases: &[(i64, Block)], other: &Block) -> Transfer {
        let condition = match cases {
            [(key, _)] => self.condition(subject, *key),
            _ => None,
        };
        if let Some((a, test, b)) = condition {
            let arms = [(&cases[0].1, test), (other, test.complement())];
            let lives = arms.map(|(arm, _)| self.goes_on(arm));
            // An arm that only gives a constant, or is for a single turn, deals with a boundary.
            let is_rare = |(arm, _): (&Block, IntCC)| arm.size() == 1;
            let likely = match (lives, arms.map(is_rare)) {
                ([true, false], _) => Some(0),
                ([false, true], _) => Some(1),
                _ if a.is_fixed() && b.is_fixed() => None,
                _ if test == IntCC::NotEqual => Some(0),
                _ if test == IntCC::Equal => Some(1),
                (_, [false, true]) => Some(0),
                (_, [true, false]) => Some(1),
                _ => None,
            };
            if let Some(at) = likely {
                self.may_recover |= lives[1 - at];
                self.assume(a, arms[at].1, b, !lives[1 - at] && !arms[1 - at].0.fails());
                return self.splice(arms[at].0);
            }
        }
        // The checks in the arms of a branch on the index hold only for part of a strip.
        let is_free = self.knowledge(subject).is_none();
        let arm = |this: &mut Self, arm: &Block| {
            this.is_certain = false;
            this.may_leave |= !arm.fails() && !this.goes_on(arm);
            if is_free && this.goes_on(arm) { this.block(arm) } else { this.copier.block(arm) }
        };
        let subject = self.copier.atom(subject);
        let cases = cases.iter().map(|(key, case)| (*key, arm(self, case))).collect();
        Transfer::Switch(subject, cases, Box::new(arm(self, other)))
    }
}
