//! How words move from turn to turn, and the prelude that tests conditions on them.
//!
//! A word that moves one way and does not overflow at the first turn or the last lies between its
//! values there. So a comparison that holds at both holds at every turn. That alone makes a strip
//! right: the number of turns is only a guess at how long the conditions will hold.

use cranelift_codegen::ir::condcodes::CondCode;
use rustc_hash::FxHashMap;

use crate::native::ir::{Atom, FEWEST_TURNS, IntCC, IntOp, Kind, Op, Vars};
use crate::native::optimise::copy::Prelude;

/// What a word gains in each turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Known(i64),
    /// Always the same. The atom may have wrapped, so it serves only for guessing.
    Steady(Atom),
    /// Not always the same, but never of two signs.
    Uneven,
}

/// A word that moves one way, or not at all.
#[derive(Clone, Copy)]
pub struct Motion {
    /// Its value at the first turn, in the prelude.
    pub first: Atom,
    pub step: Step,
}

impl Motion {
    pub fn fixed(first: Atom) -> Self {
        Self { first, step: Step::Known(0) }
    }

    pub fn is_fixed(self) -> bool {
        self.step == Step::Known(0)
    }
}

/// How a moving word was made.
#[derive(Clone, Copy)]
enum Source {
    Parameter { step: Atom },
    Operation(IntOp, [Motion; 2]),
}

#[derive(Default)]
pub struct Motions {
    pub prelude: Prelude,
    /// By each moving word's `first`.
    sources: FxHashMap<Atom, Source>,
    lasts: FxHashMap<Atom, Atom>,
    /// Words that must not overflow, and signed comparisons that must hold.
    exact: Vec<Motion>,
    conditions: Vec<(Motion, IntCC, Motion)>,
    /// Numbers of turns after which something is expected to change.
    limits: Vec<Atom>,
}

fn step_of(atom: Atom) -> Step {
    match atom {
        Atom::Int(n) => Step::Known(n),
        _ => Step::Steady(atom),
    }
}

impl Motions {
    pub fn parameter(&mut self, first: Atom, step: Atom) -> Motion {
        self.sources.insert(first, Source::Parameter { step });
        Motion { first, step: step_of(step) }
    }

    fn combine(&mut self, vars: &mut Vars, op: IntOp, a: Step, b: Step) -> Step {
        let known = match (op, a, b) {
            (IntOp::Add, Step::Known(a), Step::Known(b)) => a.checked_add(b),
            (IntOp::Sub, Step::Known(a), Step::Known(b)) => a.checked_sub(b),
            (IntOp::Mul, Step::Known(a), Step::Known(b)) => a.checked_mul(b),
            _ => None,
        };
        let atom = |step| match step {
            Step::Known(n) => Some(Atom::Int(n)),
            Step::Steady(atom) => Some(atom),
            Step::Uneven => None,
        };
        match (known, atom(a), atom(b)) {
            // Only a word that the prelude has computed exactly may count as fixed.
            (Some(0), ..) => Step::Steady(Atom::Int(0)),
            (Some(n), ..) => Step::Known(n),
            (_, Some(a), Some(b)) => Step::Steady(self.prelude.int(vars, op, a, b)),
            _ => Step::Uneven,
        }
    }

    /// Whether the sum and the difference of these move one way.
    pub fn are_comparable(a: Motion, b: Motion) -> bool {
        a.is_fixed() || b.is_fixed() || (a.step != Step::Uneven && b.step != Step::Uneven)
    }

    /// The result of an operation with a moving operand, if that moves one way.
    pub fn apply(&mut self, vars: &mut Vars, op: Op, [a, b]: [Motion; 2]) -> Option<Motion> {
        use IntOp::*;
        let (how, step) = match (op, b.first) {
            (Op::Checked(Mul, _) | Op::Exact(Mul), _) => {
                let (moving, factor) = if b.is_fixed() { (a, b) } else { (b, a) };
                factor.is_fixed().then_some(())?;
                (Mul, self.combine(vars, Mul, moving.step, step_of(factor.first)))
            }
            (Op::Checked(how, _) | Op::Exact(how), _) if Self::are_comparable(a, b) => {
                (how, self.combine(vars, how, a.step, b.step))
            }
            // The dividend may be negative at a turn that does not divide.
            (Op::Int(Div | NaturalDiv), Atom::Int(1..)) => (Div, Step::Uneven),
            _ => return None,
        };
        let motion = Motion { first: self.prelude.int(vars, how, a.first, b.first), step };
        self.sources.insert(motion.first, Source::Operation(how, [a, b]));
        self.exact.extend(matches!(op, Op::Checked(..)).then_some(motion));
        Some(motion)
    }

    /// The strip is to have no more turns than this, and none at all if they are few.
    pub fn limit(&mut self, vars: &mut Vars, turns: Atom) {
        self.prelude.require(vars, turns, IntCC::SignedGreaterThanOrEqual, Atom::Int(FEWEST_TURNS));
        self.limits.push(turns);
    }

    /// Makes the strip keep to turns in which a comparison holds. `ends_loop` says that the loop goes
    /// on until it does not.
    pub fn assume(&mut self, vars: &mut Vars, a: Motion, test: IntCC, b: Motion, ends_loop: bool) {
        use IntCC::*;
        let (a, test, b) = match test {
            Equal => {
                self.assume(vars, a, SignedLessThanOrEqual, b, ends_loop);
                (b, SignedLessThanOrEqual, a)
            }
            UnsignedLessThan | UnsignedLessThanOrEqual => {
                self.assume(vars, Motion::fixed(Atom::Int(0)), SignedLessThanOrEqual, a, ends_loop);
                (
                    a,
                    if test == UnsignedLessThan { SignedLessThan } else { SignedLessThanOrEqual },
                    b,
                )
            }
            NotEqual | SignedLessThan | SignedLessThanOrEqual => (a, test, b),
            _ => {
                let swapped = test.swap_args();
                return self.assume(vars, b, swapped, a, ends_loop);
            }
        };
        let same = |&(x, known, y): &(Motion, IntCC, Motion)| {
            (x.first, known, y.first) == (a.first, test, b.first)
        };
        if !self.conditions.iter().any(same) {
            self.conditions.push((a, test, b));
            let turns = self.guess(vars, a, test, b, ends_loop);
            turns.into_iter().for_each(|turns| self.limit(vars, turns));
        }
    }

    /// The turns until `a` has caught up with `b`, if that is worth working out.
    fn guess(
        &mut self,
        vars: &mut Vars,
        a: Motion,
        test: IntCC,
        b: Motion,
        ends_loop: bool,
    ) -> Option<Atom> {
        let (a, b, speed) = match self.combine(vars, IntOp::Sub, a.step, b.step) {
            Step::Known(speed @ 1..) => (a, b, Atom::Int(speed)),
            Step::Known(speed) if test == IntCC::NotEqual => {
                (b, a, Atom::Int(speed.checked_neg()?))
            }
            Step::Steady(speed @ Atom::Var(_)) if ends_loop => {
                self.prelude.require(vars, speed, IntCC::SignedGreaterThan, Atom::Int(0));
                (a, b, speed)
            }
            _ => return None,
        };
        let mut gap = self.prelude.int(vars, IntOp::Sub, b.first, a.first);
        if test == IntCC::NotEqual {
            // Once past each other, they will never meet.
            gap = self.prelude.int(vars, IntOp::And, gap, Atom::Int(i64::MAX));
        }
        let turns = self.prelude.int(vars, IntOp::Div, gap, speed);
        let more = i64::from(test == IntCC::SignedLessThanOrEqual);
        Some(self.prelude.int(vars, IntOp::Add, turns, Atom::Int(more)))
    }

    /// A word's value at the turn of this number. Nothing overflows on the way to it, or to `first`.
    fn last(&mut self, vars: &mut Vars, motion: Motion, turn: Atom) -> Atom {
        if motion.is_fixed() {
            return motion.first;
        }
        if let Some(&last) = self.lasts.get(&motion.first) {
            return last;
        }
        let last = match self.sources[&motion.first] {
            Source::Parameter { step } => {
                let distance = self.prelude.exactly(vars, IntOp::Mul, turn, step);
                self.prelude.exactly(vars, IntOp::Add, motion.first, distance)
            }
            Source::Operation(how, operands) => {
                let [a, b] = operands.map(|operand| self.last(vars, operand, turn));
                if how == IntOp::Div {
                    self.prelude.int(vars, how, a, b)
                } else {
                    self.prelude.exactly(vars, how, operands[0].first, operands[1].first);
                    self.prelude.exactly(vars, how, a, b)
                }
            }
        };
        self.lasts.insert(motion.first, last);
        last
    }

    /// The whole prelude, and the number of turns that it allows, which is at most `most`.
    pub fn conclude(mut self, vars: &mut Vars, most: i64) -> (Prelude, Atom) {
        let least = |turns, &limit| self.prelude.int(vars, IntOp::Min, turns, limit);
        let turns = self.limits.iter().fold(Atom::Int(most), least);
        let turn = self.prelude.int(vars, IntOp::Sub, turns, Atom::Int(1));
        for motion in std::mem::take(&mut self.exact) {
            self.last(vars, motion, turn);
        }
        for (a, test, b) in std::mem::take(&mut self.conditions) {
            let ends = [[a.first, b.first], [a, b].map(|motion| self.last(vars, motion, turn))];
            // An order need only hold where the two are closest.
            let tested = match (a.step, b.step) {
                _ if test == IntCC::NotEqual => &ends[..],
                (Step::Known(a), Step::Known(b)) if a <= b => &ends[..1],
                (Step::Known(_), Step::Known(_)) => &ends[1..],
                _ => &ends[..],
            };
            tested.iter().for_each(|&[a, b]| self.prelude.require(vars, a, test, b));
            if test == IntCC::NotEqual {
                let below = Op::Compare(IntCC::SignedLessThan);
                let [before, after] =
                    ends.map(|end| self.prelude.op(vars, below, &end, Kind::Word));
                self.prelude.require(vars, before, IntCC::Equal, after);
            }
        }
        (self.prelude, turns)
    }
}
