//! Which calls the simplifier replaces with the callee's body.

use std::rc::Rc;

use super::Simplifier;
use crate::native::ir::{Atom, Atoms, Function, Measure, Stmt, Transfer};
use crate::native::optimise::facts::Origin;
use crate::native::optimise::{Rewrite, split, unroll};

/// Functions up to these sizes are inlined: anywhere; at their only call; and where an argument
/// is a known function, which turns `map`, `reduce` and their kin into loops with no calls.
const SMALL: usize = 40;
const CALLED_ONCE: usize = 600;
const HIGHER_ORDER: usize = 2500;
/// So is a recursion of up to this size over a vector that was just made, which may then be fused.
const READER: usize = 100;
/// Past the second size, a function takes in only those up to the first. Without this, a function of
/// 12,000 small calls takes four times as long to compile. The root is exempt, as its size takes in
/// every function of the program.
const TINY: usize = 8;
const LONG_CALLER: usize = 20_000;
/// A function that is passed itself could otherwise be inlined for ever.
const DEEPEST: u32 = 24;
/// Halving a size n makes at most 2n + 1 calls. A recursion that makes more is not unrolled further.
const CALLS_PER_UNIT: i64 = 3;

/// The calls that are being inlined.
#[derive(Default)]
pub struct Inlining {
    depth: u32,
    /// The size of the innermost one that is being unrolled. Only smaller ones are unrolled within it.
    unrolling: Option<i64>,
    /// How many more calls may be unrolled within the outermost one.
    calls_left: i64,
}

impl Simplifier<'_> {
    pub(super) fn call(&mut self, callee: Atom, args: Atoms) -> Transfer {
        let Some(&Origin::Function(Some((ref function, size)))) = self.facts.origin(callee) else {
            return Transfer::Call(callee, args);
        };
        let known = function.traits.measure.and_then(|measure| self.measure(measure, &args));
        let wanted = match function.traits.measure {
            Some(_) => known.is_some_and(|known| self.may_unroll(known)),
            None => self.is_worth_inlining(function, size, &args),
        };
        if !wanted || self.traits.wrapper || self.inlining.depth == DEEPEST || size > *self.fuel {
            return Transfer::Call(callee, args);
        }
        self.rewrites.note(known.map_or(Rewrite::InlineCall, |_| Rewrite::InlineSizedCall));
        *self.fuel -= size;
        self.changed = true;

        let function = Rc::clone(function);
        let (renaming, unrolling) = (std::mem::take(&mut self.renaming), self.inlining.unrolling);
        if let Some(known) = known {
            let allowed = unrolling.map_or(CALLS_PER_UNIT * known, |_| self.inlining.calls_left);
            (self.inlining.unrolling, self.inlining.calls_left) = (Some(known), allowed - 1);
        }
        self.alias(&function.params, &args);
        self.inlining.depth += 1;
        let transfer = self.splice(&function.body);
        self.inlining.depth -= 1;
        (self.renaming, self.inlining.unrolling) = (renaming, unrolling);
        transfer
    }

    fn is_worth_inlining(&self, function: &Function, size: usize, args: &[Atom]) -> bool {
        if self.size - self.start > LONG_CALLER && self.function != self.root {
            return function.traits.wrapper || size <= TINY;
        }
        let is_function = |&arg: &Atom| matches!(self.facts.origin(arg), Some(Origin::Function(_)));
        // The root takes in only a function that is too long to compile whole: the root alone can be
        // cut however many of its variables are live.
        let suits_only_call =
            if self.at_root { size > split::LONGEST } else { size <= CALLED_ONCE };
        let is_vector = |&arg: &Atom| matches!(self.facts.origin(arg), Some(Origin::Vector { .. }));
        let only_recurs = matches!(
            (&function.body.stmts[..], &function.body.tail),
            ([Stmt::Functions(_)], Transfer::Call(..))
        );
        function.traits.wrapper
            || size <= SMALL
            || (size <= READER && only_recurs && args.iter().any(is_vector))
            || (function.traits.called_once && suits_only_call)
            || (size <= HIGHER_ORDER && args.iter().any(is_function))
    }

    fn may_unroll(&self, size: i64) -> bool {
        match self.inlining.unrolling {
            None => (0..=unroll::LARGEST).contains(&size),
            Some(outer) => (0..outer).contains(&size) && self.inlining.calls_left > 0,
        }
    }

    /// How much a call has to do, if that is a constant.
    fn measure(&self, measure: Measure, args: &[Atom]) -> Option<i64> {
        let start = measure.start.map_or(Atom::Int(0), |at| args[at]);
        self.facts.affine(args[measure.end]).minus(self.facts.affine(start))?.constant()
    }
}
