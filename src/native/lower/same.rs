//! Identity, as `Prim::Same` defines it.

use super::Lowering;
use super::equality::Relation;
use crate::core::{Type, TypeKind};
use crate::limits::deep;
use crate::native::ir::{Atom, IntCC, IntOp, Kind, Op, RealOp, Transfer};
use crate::native::layout::Form;

impl Lowering<'_> {
    pub(super) fn same(&mut self, ty: Type, a: &[Atom], b: &[Atom]) -> Atom {
        match (self.layouts.types[ty].clone(), &self.layouts.of(ty).form) {
            // Written out in place, tuples of boxed tuples could take exponentially much code.
            (_, Form::Boxed) => {
                let function = self.relation(Relation::Same, ty);
                self.bind(Transfer::Call(function, [a[0], b[0]].into()), &[Kind::Word])[0]
            }
            (TypeKind::Tuple { .. }, _) if !a.is_empty() => deep(|| self.same_fields(ty, a, b)),
            _ => self.same_words(a, b),
        }
    }

    /// Whether values of this type are the same only if their slots have the same bits.
    pub(super) fn is_same_by_bits(&mut self, ty: Type) -> bool {
        let layout = self.layouts.of(ty);
        match (self.layouts.types[ty].clone(), &layout.form) {
            (_, Form::Boxed) => false,
            (TypeKind::Tuple { fields, .. }, _) if !layout.slots.is_empty() => {
                deep(|| fields.iter().all(|&field| self.is_same_by_bits(field)))
            }
            _ => true,
        }
    }

    pub(super) fn same_fields(&mut self, ty: Type, a: &[Atom], b: &[Atom]) -> Atom {
        let fields = self.open_tuple(ty, a).into_iter().zip(self.open_tuple(ty, b));
        let verdicts: Vec<Atom> = fields.map(|((ty, a), (_, b))| self.same(ty, &a, &b)).collect();
        self.all(&verdicts)
    }

    /// Whether these have the same bits.
    pub(super) fn same_words(&mut self, a: &[Atom], b: &[Atom]) -> Atom {
        let same = |(&a, &b)| {
            let (a, b) = (self.bits(a), self.bits(b));
            self.compare(IntCC::Equal, a, b)
        };
        let verdicts: Vec<Atom> = a.iter().zip(b).map(same).collect();
        self.all(&verdicts)
    }

    /// A real's bits as a word; anything else as it is.
    pub(super) fn bits(&mut self, atom: Atom) -> Atom {
        match self.vars.kind_of(atom) {
            Kind::Real => self.op(Op::Real(RealOp::ToBits(64)), &[atom], Kind::Word),
            _ => atom,
        }
    }

    fn all(&mut self, flags: &[Atom]) -> Atom {
        flags.iter().copied().reduce(|a, b| self.int(IntOp::And, a, b)).unwrap_or(Atom::Int(1))
    }
}
