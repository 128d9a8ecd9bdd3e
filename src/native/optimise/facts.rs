//! What is known of the variables at one point of the code being written.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::CondCode;
use rustc_hash::FxHashMap;

use super::affine::Affine;
use super::interval::Interval;
use crate::native::ir::{Atom, Atoms, Function, IntCC, IntOp, Op, SiteId, Var};

/// How a variable was made. This holds wherever it is in scope.
pub enum Origin {
    /// A function, with its size if it can be inlined.
    Function(Option<(Rc<Function>, usize)>),
    Object {
        tag: u8,
        fields: Atoms,
    },
    /// An object that may be written, and so is unlike any other.
    Mutable,
    Vector {
        length: Atom,
    },
    Comparison(IntCC, Atom, Atom),
    Affine(Affine),
    Cast(Atom),
    /// Whether two reals are equal.
    RealEquality(Atom, Atom),
}

/// An operation already done, and the function in which it was.
type Done = (Op, Atoms, Var);

enum Undo {
    Interval(Var, Interval),
    Room((Var, Atom), Option<i64>),
    Done(Done),
}

#[derive(Default)]
pub struct Facts {
    pub origins: FxHashMap<Var, Origin>,
    intervals: FxHashMap<Var, Interval>,
    /// For a variable and a bound, the most that can be added to it while it stays below that.
    room: FxHashMap<(Var, Atom), i64>,
    done: FxHashMap<Done, Atom>,
    undo: Vec<Undo>,
}

/// A comparison as `Equal` or as a less-than, with its operands, and whether to negate it.
fn normal(test: IntCC, a: Atom, b: Atom) -> (IntCC, Atom, Atom, bool) {
    use IntCC::*;
    match test {
        Equal | SignedLessThan | UnsignedLessThan => (test, a, b, false),
        NotEqual | SignedGreaterThanOrEqual | UnsignedGreaterThanOrEqual => {
            (test.complement(), a, b, true)
        }
        SignedGreaterThan | UnsignedGreaterThan => (test.swap_args(), b, a, false),
        SignedLessThanOrEqual | UnsignedLessThanOrEqual => {
            (test.complement().swap_args(), b, a, true)
        }
    }
}

/// Where an operation fails makes no difference to whether it does.
fn key(op: Op, operands: &Atoms, function: Var) -> Done {
    let op = match op {
        Op::Checked(op, _) => Op::Exact(op),
        Op::Guard(failure, _) => Op::Guard(failure, SiteId(0)),
        op => op,
    };
    (op, operands.clone(), function)
}

impl Facts {
    pub fn mark(&self) -> usize {
        self.undo.len()
    }

    /// Forgets what has been learned since the mark.
    pub fn release(&mut self, mark: usize) {
        for undo in self.undo.drain(mark..).rev() {
            match undo {
                Undo::Interval(var, before) => _ = self.intervals.insert(var, before),
                Undo::Room(pair, Some(before)) => _ = self.room.insert(pair, before),
                Undo::Room(pair, None) => _ = self.room.remove(&pair),
                Undo::Done(done) => _ = self.done.remove(&done),
            }
        }
    }

    pub fn origin(&self, atom: Atom) -> Option<&Origin> {
        self.origins.get(&atom.var()?)
    }

    pub fn interval(&self, atom: Atom) -> Interval {
        match atom {
            Atom::Int(n) | Atom::Static(_, n) => Interval::new(n, n),
            Atom::Var(var) => self.intervals.get(&var).copied().unwrap_or(Interval::ANY),
            Atom::Real(_) => Interval::ANY,
        }
    }

    pub fn affine(&self, atom: Atom) -> Affine {
        match self.origin(atom) {
            Some(Origin::Affine(affine)) => *affine,
            _ => Affine::of(atom),
        }
    }

    /// The result of an operation, if it does not fail, as an affine form in one variable.
    pub fn affine_result(&self, op: Op, operands: &[Atom]) -> Option<Affine> {
        let &[a, b] = operands else { return None };
        let (a, b) = (self.affine(a), self.affine(b));
        match op {
            Op::Checked(IntOp::Add, _) | Op::Exact(IntOp::Add) => a.plus(b),
            Op::Checked(IntOp::Sub, _) | Op::Exact(IntOp::Sub) => a.minus(b),
            Op::Checked(..) | Op::Exact(_) => a.times(b).or(b.times(a)),
            Op::Int(IntOp::Div | IntOp::NaturalDiv) => a.over(b.constant()?),
            _ => None,
        }
    }

    /// Bounds that hold of a new variable wherever it is in scope.
    pub fn bound(&mut self, var: Var, interval: Interval) {
        if interval != Interval::ANY {
            self.intervals.insert(var, interval);
        }
    }

    /// An earlier result of the same operation. One from an outer function would have to be captured.
    pub fn recall(&self, op: Op, operands: &Atoms, function: Var) -> Option<Atom> {
        self.done.get(&key(op, operands, function)).copied()
    }

    pub fn remember(&mut self, op: Op, operands: &Atoms, function: Var, result: Atom) {
        let done = key(op, operands, function);
        self.done.insert(done.clone(), result);
        self.undo.push(Undo::Done(done));
    }

    pub fn decide(&self, test: IntCC, a: Atom, b: Atom) -> Option<bool> {
        let (test, a, b, negate) = normal(test, a, b);
        let (x, y) = (self.interval(a), self.interval(b));
        let as_signed = test != IntCC::UnsignedLessThan || x.is_natural();
        let gap = self.affine(a).minus(self.affine(b)).and_then(Affine::constant);
        let holds =
            if let Some(gap) = gap.filter(|&gap| gap == 0 || test != IntCC::UnsignedLessThan) {
                Some(if test == IntCC::Equal { gap == 0 } else { gap < 0 })
            } else if as_signed && self.is_less(a, b) {
                Some(test != IntCC::Equal)
            } else {
                x.compare(test, y)
            };
        holds.map(|holds| holds != negate)
    }

    /// A variable and a constant whose sum this is.
    fn as_sum(&self, atom: Atom) -> Option<(Var, i64)> {
        match self.affine(atom) {
            Affine { base: Some((base, 1)), offset } => Some((base, offset)),
            _ => Some((atom.var()?, 0)),
        }
    }

    fn is_less(&self, a: Atom, b: Atom) -> bool {
        let fits = |(base, offset)| self.room.get(&(base, b)).is_some_and(|&room| offset <= room);
        self.as_sum(a).is_some_and(fits)
    }

    fn narrow(&mut self, atom: Atom, low: i64, high: i64) {
        let before = self.interval(atom);
        // Bounds that contradict each other are in code that never runs.
        let (Some(var), Some(after)) = (atom.var(), before.meet(Interval::new(low, high))) else {
            return;
        };
        if after == before {
            return;
        }
        self.intervals.insert(var, after);
        self.undo.push(Undo::Interval(var, before));
        if let (Some(&Origin::Comparison(test, a, b)), Some(flag)) =
            (self.origins.get(&var), after.single())
        {
            crate::limits::deep(|| {
                self.assume(if flag == 1 { test } else { test.complement() }, a, b)
            });
        }
    }

    /// Learns that a comparison holds from here on.
    pub fn assume(&mut self, test: IntCC, a: Atom, b: Atom) {
        let (test, a, b, negate) = normal(test, a, b);
        let (x, y) = (self.interval(a), self.interval(b));
        match (test, negate) {
            (IntCC::Equal, false) => {
                self.narrow(a, y.low, y.high);
                self.narrow(b, x.low, x.high);
            }
            (IntCC::Equal, true) => {
                for (atom, own, other) in [(a, x, y), (b, y, x)] {
                    let low = own.low.saturating_add((other.single() == Some(own.low)).into());
                    let high = own.high.saturating_sub((other.single() == Some(own.high)).into());
                    self.narrow(atom, low, high);
                }
            }
            (IntCC::UnsignedLessThan, false) if y.is_natural() => {
                self.narrow(a, 0, i64::MAX);
                self.assume(IntCC::SignedLessThan, a, b);
            }
            (IntCC::UnsignedLessThan, true) if x.is_natural() => self.narrow(b, 0, x.high),
            (IntCC::SignedLessThan, false) => {
                self.narrow(a, i64::MIN, y.high.saturating_sub(1));
                self.narrow(b, x.low.saturating_add(1), i64::MAX);
                if let Some((base, offset)) = self.as_sum(a).filter(|_| !self.is_less(a, b)) {
                    self.undo.push(Undo::Room((base, b), self.room.insert((base, b), offset)));
                }
            }
            (IntCC::SignedLessThan, true) => {
                self.narrow(a, y.low, i64::MAX);
                self.narrow(b, i64::MIN, x.high);
            }
            _ => {}
        }
    }
}
