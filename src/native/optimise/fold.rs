//! Doing an operation at compile time, or choosing a cheaper one, from what is known of its operands.

use super::facts::{Facts, Origin};
use super::interval::Interval;
use super::{Rewrite, Rewrites};
use crate::native::ir::{Atom, FloatCC, IntCC, IntOp, Kind, Op, Packing, Place, Var, Vars};
use crate::native::layout::LOW_TAGS;

#[derive(Clone, Copy)]
pub enum Folded {
    /// The result is at hand, and the operation cannot fail.
    Known(Atom),
    /// The result is a variable plus a constant, and the operation cannot fail.
    Sum(Var, i64),
    /// The operation to do, and the bounds of its result.
    Remains(Op, Interval),
}

pub struct Folder<'a> {
    pub facts: &'a Facts,
    pub vars: &'a Vars,
    pub rewrites: &'a mut Rewrites,
}

fn stored(place: Place) -> Interval {
    match place.packing {
        Packing::Whole => Interval::ANY,
        Packing::Narrow { bits, signed } => Interval::of_width(bits, signed),
    }
}

fn is_number(atom: Atom) -> bool {
    matches!(atom, Atom::Real(bits) if !f64::from_bits(bits).is_nan())
}

fn identity(op: IntOp, a: Atom, b: Atom) -> Option<Atom> {
    use IntOp::*;
    match (op, a, b) {
        (Add | Sub | Or | Xor, same, Atom::Int(0))
        | (Add | Or | Xor, Atom::Int(0), same)
        | (Mul | Div | Quot, same, Atom::Int(1))
        | (Mul, Atom::Int(1), same) => Some(same),
        _ => None,
    }
}

impl Folder<'_> {
    /// `kind` is that of the result.
    pub fn fold(&mut self, op: Op, operands: &[Atom], kind: Kind) -> Folded {
        match self.by_rule(op, operands, kind) {
            Folded::Remains(op, result) if op.removable() && result.single().is_some() => {
                self.known(Rewrite::FoldConstant, Atom::constant(kind, result.low))
            }
            folded @ Folded::Remains(op, _) => {
                let shorter = self.shorter(op, operands);
                shorter.inspect(|_| self.rewrites.note(Rewrite::FoldAffine)).unwrap_or(folded)
            }
            folded => folded,
        }
    }

    fn known(&mut self, rewrite: Rewrite, result: Atom) -> Folded {
        self.rewrites.note(rewrite);
        Folded::Known(result)
    }

    fn by_rule(&mut self, op: Op, operands: &[Atom], kind: Kind) -> Folded {
        use Folded::Remains;
        let facts = self.facts;
        let bounds = |at: usize| facts.interval(operands[at]);
        let truth = || facts.decide(IntCC::NotEqual, operands[0], Atom::Int(0));
        if let Op::Int(how) | Op::Checked(how, _) | Op::Exact(how) = op
            && let Some(same) = identity(how, operands[0], operands[1])
        {
            return self.known(Rewrite::FoldIdentity, same);
        }
        match op {
            Op::Int(op) => self.wrapping(op, bounds(0), bounds(1)),
            Op::Checked(how, _) | Op::Exact(how) => match bounds(0).exact(how, bounds(1)) {
                (result, true) => {
                    if op != Op::Exact(how) {
                        self.rewrites.note(Rewrite::DropOverflowCheck);
                    }
                    Remains(Op::Exact(how), result)
                }
                (result, false) if how == IntOp::Mul && operands[0] == operands[1] => {
                    Remains(op, Interval::new(0, result.high))
                }
                (result, false) => Remains(op, result),
            },
            Op::Compare(test @ (IntCC::Equal | IntCC::NotEqual))
                if self.distinct(operands[0], operands[1]) =>
            {
                self.known(
                    Rewrite::FoldDistinctObjects,
                    Atom::Int((test == IntCC::NotEqual).into()),
                )
            }
            Op::Compare(test) => match facts.decide(test, operands[0], operands[1]) {
                Some(holds) => self.known(Rewrite::FoldComparison, Atom::Int(holds.into())),
                None => Remains(op, Interval::FLAG),
            },
            Op::CompareReal(FloatCC::NotEqual)
                if is_number(operands[0]) && operands[0] == operands[1] =>
            {
                self.known(Rewrite::FoldComparison, Atom::Int(0))
            }
            Op::CompareReal(_) => Remains(op, Interval::FLAG),
            Op::Overflows(how) => {
                let fits = identity(how, operands[0], operands[1]).is_some();
                Remains(op, Interval::new(0, (!fits && !bounds(0).exact(how, bounds(1)).1).into()))
            }
            Op::Cast => match facts.origin(operands[0]) {
                Some(&Origin::Cast(same)) => self.known(Rewrite::FoldIdentity, same),
                _ => Remains(op, bounds(0)),
            },
            Op::Extend { bits, signed } => match Interval::of_width(bits, signed) {
                width if width.contains(bounds(0)) => self.known(Rewrite::FoldExtend, operands[0]),
                width => Remains(op, width),
            },
            Op::Tag => match facts.origin(operands[0]) {
                Some(&Origin::Object { tag, .. }) => {
                    self.known(Rewrite::ForwardTag, Atom::Int(tag.into()))
                }
                _ => {
                    let mask = i64::from(LOW_TAGS) - 1;
                    Remains(op, bounds(0).apply(IntOp::And, Interval::new(mask, mask)))
                }
            },
            Op::Select => match truth() {
                Some(holds) => self.known(Rewrite::FoldSelect, operands[if holds { 1 } else { 2 }]),
                None => Remains(op, bounds(1).join(bounds(2))),
            },
            Op::Guard(..) if truth() == Some(true) => self.known(Rewrite::DropGuard, operands[0]),
            Op::Length => match facts.origin(operands[0]) {
                Some(&Origin::Vector { length }) => self.known(Rewrite::ForwardLength, length),
                _ => Remains(op, Interval::LENGTH),
            },
            Op::Fetch(place) => match self.field(place, operands[0], kind) {
                Some(field) => self.known(Rewrite::ForwardField, field),
                None => Remains(op, stored(place)),
            },
            Op::Load(place) => Remains(op, stored(place)),
            _ => Remains(op, Interval::ANY),
        }
    }

    /// A simpler way to the result of an operation on sums of one variable.
    fn shorter(&self, op: Op, operands: &[Atom]) -> Option<Folded> {
        let affine = self.facts.affine_result(op, operands)?;
        match affine.base {
            None => Some(Folded::Known(Atom::Int(affine.offset))),
            Some((base, 1)) if affine.offset == 0 => Some(Folded::Known(Atom::Var(base))),
            Some((base, 1)) if op.removable() && !operands.contains(&Atom::Var(base)) => {
                Some(Folded::Sum(base, affine.offset))
            }
            Some(_) => None,
        }
    }

    fn wrapping(&mut self, op: IntOp, x: Interval, y: Interval) -> Folded {
        use IntOp::*;
        let cheaper = match op {
            Div | Quot | UnsignedDiv if x.is_natural() && y.is_natural() => NaturalDiv,
            Mod | Rem | UnsignedMod if x.is_natural() && y.is_natural() => NaturalMod,
            op => op,
        };
        if cheaper != op {
            self.rewrites.note(Rewrite::NaturalDivision);
        }
        Folded::Remains(Op::Int(cheaper), x.apply(cheaper, y))
    }

    /// Whether these are two objects, at least one of them made in sight. Deciding this removes each
    /// match against another exception, in which a payload's fields would have the wrong types.
    fn distinct(&self, a: Atom, b: Atom) -> bool {
        let made = |atom| matches!(self.facts.origin(atom), Some(Origin::Mutable));
        let apart = |atom| made(atom) || matches!(atom, Atom::Static(..));
        a != b && apart(a) && apart(b) && (made(a) || made(b))
    }

    /// A field of an object that was made in sight.
    fn field(&self, place: Place, object: Atom, kind: Kind) -> Option<Atom> {
        let Origin::Object { tag, fields } = self.facts.origin(object)? else { return None };
        let offset = usize::try_from(place.offset + i32::from(*tag)).ok()?;
        let field = *fields.get(offset / 8)?;
        (offset % 8 == 0 && self.vars.kind_of(field) == kind).then_some(field)
    }
}
