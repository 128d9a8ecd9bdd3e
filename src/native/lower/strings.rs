//! The order of strings. Most differ early, and a call of the host would take longer than finding that.

use super::Lowering;
use crate::core::Type;
use crate::native::ir::{Atom, Atoms, IntCC, IntOp, Kind, Loop, Op, Pace, Transfer};
use crate::source::Span;

/// The test that the host function of this name makes of two strings, if it is such a function.
pub fn order(name: &str) -> Option<IntCC> {
    match name.strip_prefix("String.")? {
        "less" => Some(IntCC::SignedLessThan),
        "lessEq" => Some(IntCC::SignedLessThanOrEqual),
        "greater" => Some(IntCC::SignedGreaterThan),
        "greaterEq" => Some(IntCC::SignedGreaterThanOrEqual),
        _ => None,
    }
}

impl Lowering<'_> {
    /// Tests the first characters that differ, or else the lengths, at the host function's cost.
    pub(super) fn in_order(
        &mut self,
        test: IntCC,
        strings: [Atom; 2],
        ty: Type,
        span: Span,
    ) -> Atom {
        let cell = self.layouts.cell(ty);
        let lengths = strings.map(|string| self.op(Op::Length, &[string], Kind::Word));
        let shorter = self.int(IntOp::Min, lengths[0], lengths[1]);
        let (label, param) = (self.vars.fresh(Kind::Label), self.vars.fresh(Kind::Word));
        let index = Atom::Var(param);
        let body = self.block(|this| {
            let next = this.int(IntOp::Add, index, Atom::Int(1));
            let verdict = |[a, b]: [Atom; 2]| Transfer::Values([a, b, next][..].into()).into();
            let more = this.compare(IntCC::SignedLessThan, index, shorter);
            let step = this.block(|this| {
                let pair = strings.map(|string| this.read(&cell, [string, index]).slots[0]);
                let same = this.compare(IntCC::Equal, pair[0], pair[1]);
                Transfer::branch(
                    same,
                    Transfer::Jump(label, [next][..].into()).into(),
                    verdict(pair),
                )
            });
            Transfer::branch(more, step, verdict(lengths))
        });
        let start: Atoms = [Atom::Int(0)][..].into();
        let search = Loop { label, params: vec![param], start, body, pace: Pace::Polled };
        let found = self.bind(Transfer::Loop(Box::new(search)), &[Kind::Word; 3]);
        self.charge_long(found[2], span);
        self.compare(test, found[0], found[1])
    }
}
