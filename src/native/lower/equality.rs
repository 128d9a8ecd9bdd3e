//! Structural equality, as one generated function for each type that needs it.
//!
//! Such a function takes the number of comparisons so far and two values. It gives whether they
//! are equal, and the new number.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use crate::core::{ExprKind, Program, Scalar, Type, TypeKind};
use crate::native::ir::{
    Atom, Atoms, Block, FloatCC, Function, IntCC, IntOp, Kind, Loop, Op, Pace, Stmt, Traits,
    Transfer, Var, atoms_of,
};
use crate::source::Span;

const VERDICT: [Kind; 2] = [Kind::Word; 2];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    /// `Prim::Same` on a boxed tuple. Its function counts nothing.
    Same,
}

pub struct Equalities {
    names: FxHashMap<(Relation, Type), Var>,
    waiting: Vec<(Relation, Type, Var)>,
    /// Datatypes that the program has values of. A nested datatype leads to ever larger types, but
    /// only to finitely many of these.
    inhabited: FxHashSet<Type>,
}

impl Equalities {
    pub fn new(program: &Program) -> Self {
        let made = program.exprs.iter().filter(|expr| matches!(expr.kind, ExprKind::Construct(..)));
        let inhabited = made.map(|expr| expr.ty).collect();
        Self { names: FxHashMap::default(), waiting: Vec::new(), inhabited }
    }
}

fn verdict(equal: Atom, count: Atom) -> Transfer {
    Transfer::Values([equal, count].into())
}

/// `rest` if the test holds, and otherwise unequal.
fn and(holds: Atom, count: Atom, rest: Block) -> Transfer {
    Transfer::branch(holds, rest, verdict(Atom::Int(0), count).into())
}

impl Lowering<'_> {
    pub(super) fn equal(&mut self, ty: Type, a: &[Atom], b: &[Atom], span: Span) -> Atom {
        if let Some(equal) = self.equal_at_once(ty, a, b) {
            return equal;
        }
        let (equal, count) = self.compare_values(ty, a, b);
        self.charge_long(count, span);
        equal
    }

    /// Whether two values are equal, and the comparisons that this took. Nothing is charged.
    pub(super) fn compare_values(&mut self, ty: Type, a: &[Atom], b: &[Atom]) -> (Atom, Atom) {
        let transfer = self.comparison(ty, Atom::Int(0), a, b);
        let results = self.bind(transfer, &VERDICT);
        (results[0], results[1])
    }

    /// The answer, for a type whose values take one comparison.
    fn equal_at_once(&mut self, ty: Type, a: &[Atom], b: &[Atom]) -> Option<Atom> {
        match self.layouts.types[ty] {
            TypeKind::Scalar(Scalar::Real(_)) => {
                Some(self.op(Op::CompareReal(FloatCC::Equal), &[a[0], b[0]], Kind::Word))
            }
            TypeKind::Tuple { .. }
            | TypeKind::Data(..)
            | TypeKind::Vector(_)
            | TypeKind::BigInt => None,
            _ => Some(self.compare(IntCC::Equal, a[0], b[0])),
        }
    }

    fn comparison(&mut self, ty: Type, count: Atom, a: &[Atom], b: &[Atom]) -> Transfer {
        if let Some(equal) = self.equal_at_once(ty, a, b) {
            return verdict(equal, self.int(IntOp::Add, count, Atom::Int(1)));
        }
        let name = self.relation(Relation::Equal, ty);
        let call = Transfer::Call(name, [&[count], a, b].concat().into());
        match self.layouts.types[ty] {
            TypeKind::BigInt => self.equal_bigs(count, [a[0], b[0]], call),
            _ => call,
        }
    }

    /// The function that decides this relation on this type.
    pub(super) fn relation(&mut self, relation: Relation, ty: Type) -> Atom {
        Atom::Var(*self.equalities.names.entry((relation, ty)).or_insert_with(|| {
            let name = self.vars.fresh(Kind::Closure);
            self.vars.set_name(name, if relation == Relation::Equal { "equal" } else { "same" });
            self.equalities.waiting.push((relation, ty, name));
            name
        }))
    }

    /// Defines every function that has been asked for.
    pub(super) fn equality_functions(&mut self) -> Stmt {
        let mut group = Vec::new();
        // Every caller shares them, so they are in no one's context.
        let context = self.context.take();
        while let Some((relation, ty, name)) = self.equalities.waiting.pop() {
            let kinds = self.layouts.slots(ty);
            let [a, b] = [(); 2].map(|()| self.vars.fresh_all(&kinds));
            let count = (relation == Relation::Equal).then(|| self.vars.fresh(Kind::Word));
            let params = [count.as_slice(), &a, &b].concat();
            let (a, b) = (&atoms_of(&a), &atoms_of(&b));
            let body = self.block(|this| match (count.map(Atom::Var), &this.layouts.types[ty]) {
                (None, _) => Transfer::Values([this.same_fields(ty, a, b)][..].into()),
                (Some(count), TypeKind::Tuple { .. }) => this.equal_fields(ty, count, a, b),
                (Some(count), TypeKind::Data(..)) => this.equal_constructors(ty, count, a, b),
                (Some(count), TypeKind::BigInt) => {
                    let [a, b] = [a, b].map(|big| this.big_words(big[0]));
                    this.equal_elements(ty, count, a, b)
                }
                (Some(count), _) => this.equal_elements(ty, count, a[0], b[0]),
            });
            let results = vec![Kind::Word; 1 + count.iter().len()];
            let traits = Traits::default();
            group.push(Rc::new(Function { name, params, results, body, traits }));
        }
        self.context = context;
        Stmt::Functions(group)
    }

    fn equal_fields(&mut self, ty: Type, mut count: Atom, a: &[Atom], b: &[Atom]) -> Transfer {
        let mut fields: Vec<_> =
            self.open_tuple(ty, a).into_iter().zip(self.open_tuple(ty, b)).collect();
        let Some(((last, a), (_, b))) = fields.pop() else { return verdict(Atom::Int(1), count) };
        let mut steps = Vec::new();
        for ((ty, a), (_, b)) in fields {
            let transfer = self.comparison(ty, count, &a, &b);
            let results = self.bind(transfer, &VERDICT);
            count = results[1];
            steps.push((std::mem::take(&mut self.stmts), results));
        }
        // The last field is a tail call, so a long list takes no stack.
        let mut tail = self.comparison(last, count, &a, &b);
        for (stmts, results) in steps.into_iter().rev() {
            let rest = Block { stmts: std::mem::replace(&mut self.stmts, stmts), tail };
            tail = and(results[0], results[1], rest);
        }
        tail
    }

    fn equal_constructors(&mut self, ty: Type, count: Atom, a: &[Atom], b: &[Atom]) -> Transfer {
        if !self.equalities.inhabited.contains(&ty) {
            return verdict(Atom::Int(0), count);
        }
        let count = self.int(IntOp::Add, count, Atom::Int(1));
        let ((tag, first), (other, _)) = (self.tag(ty, a), self.tag(ty, b));
        let same = self.compare(IntCC::Equal, tag, other);
        let mut cases = Vec::new();
        for constructor in 0..self.layouts.constructors(ty) {
            if self.layouts.payload(ty, constructor) != Type::UNIT {
                let case = self.block(|this| {
                    let (payload, a) = this.payload(ty, a, constructor);
                    let (_, b) = this.payload(ty, b, constructor);
                    this.comparison(payload, count, &a, &b)
                });
                cases.push((first + i64::from(constructor), case));
            }
        }
        let bare = Box::new(verdict(Atom::Int(1), count).into());
        and(same, count, Transfer::Switch(tag, cases, bare).into())
    }

    fn equal_elements(&mut self, ty: Type, count: Atom, a: Atom, b: Atom) -> Transfer {
        let item = self.layouts.types.element(ty).unwrap_or(Type::WORD);
        let vector = self.layouts.types.intern(TypeKind::Vector(item));
        let cell = self.layouts.cell(vector);
        let count = self.int(IntOp::Add, count, Atom::Int(1));
        let [length, other] = [a, b].map(|vector| self.op(Op::Length, &[vector], Kind::Word));
        let same = self.compare(IntCC::Equal, length, other);

        let label = self.vars.fresh(Kind::Label);
        let params = self.vars.fresh_all(&[Kind::Word; 2]);
        let (index, so_far) = (Atom::Var(params[0]), Atom::Var(params[1]));
        let step = self.block(|this| {
            let [a, b]: [Atoms; 2] = [a, b].map(|vector| this.read(&cell, [vector, index]).slots);
            let transfer = this.comparison(item, so_far, &a, &b);
            let results = this.bind(transfer, &VERDICT);
            let next = this.int(IntOp::Add, index, Atom::Int(1));
            and(results[0], results[1], Transfer::Jump(label, [next, results[1]].into()).into())
        });
        let body = self.block(|this| {
            let more = this.compare(IntCC::SignedLessThan, index, length);
            Transfer::branch(more, step, verdict(Atom::Int(1), so_far).into())
        });
        let start = [Atom::Int(0), count].into();
        let elements = Loop { label, params, start, body, pace: Pace::Polled };
        and(same, count, Transfer::Loop(Box::new(elements)).into())
    }
}
