//! The strips whose turns can be done several at once, each in one lane of a vector register.
//!
//! Such a turn has no branch. It reads and writes whole words and reals at neighbouring indices, and
//! carries nothing to the next turn but counters and reductions whose order does not matter.

use rustc_hash::FxHashMap;

use super::{
    Atom, Block, IntCC, IntOp, Kind, Loop, Op, Packing, Place, Range, RealOp, Stmt, Transfer, Var,
    Vars,
};

/// How a word or a real differs from one turn to the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spread {
    /// By this much, with wrapping. A real can only be `UNIFORM`.
    Linear(i64),
    Varying,
}

pub const UNIFORM: Spread = Spread::Linear(0);

/// A loop's parameter.
#[derive(Clone, Copy)]
pub enum Carried {
    Counter {
        step: i64,
    },
    /// The turn's one use of it is the operation that defines `next`.
    Reduction {
        how: IntOp,
        next: Var,
    },
}

pub struct Lanes<'a> {
    pub stmts: &'a [Stmt],
    pub params: Vec<(Var, Carried)>,
    /// The position of a parameter that rises by one, and the value at which the strip ends.
    pub counter: (usize, Atom),
    /// Pairs of vectors that must not be the same one, or else one turn may see another's stores.
    pub apart: Vec<[Atom; 2]>,
    spreads: FxHashMap<Var, Spread>,
}

fn is_dense(place: Place) -> bool {
    place.stride == 8 && place.packing == Packing::Whole
}

/// Whether an operation has a vector form that is quicker than doing it twice.
fn has_vector_form(op: Op) -> bool {
    use {IntOp as I, RealOp as R};
    match op {
        Op::Int(how) => {
            !how.divides() || matches!(how, I::Div | I::Mod | I::NaturalDiv | I::NaturalMod)
        }
        Op::Real(R::ToBits(64) | R::FromInteger { bits: 64, signed: true }) => true,
        Op::Real(how) => matches!(
            how,
            R::Add | R::Sub | R::Mul | R::Div | R::Neg | R::Abs | R::Sqrt | R::Min | R::Max
        ),
        Op::Checked(how, _) | Op::Exact(how) => matches!(how, I::Add | I::Sub | I::Mul),
        Op::Fetch(place) | Op::Load(place) | Op::Store(place) => is_dense(place),
        Op::Compare(_) | Op::CompareReal(_) | Op::Select | Op::Guard(..) | Op::Tick { .. } => true,
        _ => false,
    }
}

/// Whether an operation leaves a turn any chance, once the other passes are done with it.
pub fn may_have(op: Op) -> bool {
    has_vector_form(op) || op == Op::Length
}

impl<'a> Lanes<'a> {
    pub fn of_range(range: &'a Range, vars: &Vars) -> Option<Self> {
        matches!(range.body.tail, Transfer::Values(_)).then_some(())?;
        let params = vec![(range.index, Carried::Counter { step: 1 })];
        Self::new(&range.body.stmts, params, (0, range.count), vars)
    }

    pub fn of_loop(this: &'a Loop, vars: &Vars) -> Option<Self> {
        let Block { stmts, tail: Transfer::Switch(subject, cases, turn) } = &this.body else {
            return None;
        };
        let ([Stmt::Op(Some(more), Op::Compare(IntCC::NotEqual), ends)], [(0, _)]) =
            (&stmts[..], &cases[..])
        else {
            return None;
        };
        let Transfer::Jump(label, args) = &turn.tail else { return None };
        let position = |atom| this.params.iter().position(|&param| Atom::Var(param) == atom);
        let counter = position(ends[0]).filter(|_| position(ends[1]).is_none())?;
        let is_usual = *label == this.label && *subject == Atom::Var(*more);
        (is_usual && uses(turn, *more) == 0).then_some(())?;
        let carried = |(&param, &arg)| Some((param, carried(turn, param, arg)?));
        let params: Vec<_> = this.params.iter().zip(args).map(carried).collect::<Option<_>>()?;
        matches!(params[counter].1, Carried::Counter { step: 1 }).then_some(())?;
        Self::new(&turn.stmts, params, (counter, ends[1]), vars)
    }

    fn new(
        stmts: &'a [Stmt],
        params: Vec<(Var, Carried)>,
        counter: (usize, Atom),
        vars: &Vars,
    ) -> Option<Self> {
        let spread = |&(param, carried): &(Var, Carried)| match carried {
            Carried::Counter { step } => (param, Spread::Linear(step)),
            Carried::Reduction { .. } => (param, Spread::Varying),
        };
        let spreads = params.iter().map(spread).collect();
        let mut this = Self { stmts, params, counter, apart: Vec::new(), spreads };
        // The vector and the index of each access to what may change, and whether it is a store.
        let mut accesses: Vec<(&[Atom], Place, bool)> = Vec::new();
        for stmt in stmts {
            let Stmt::Op(var, op, operands) = stmt else { return None };
            let spread = this.result(*op, operands, vars)?;
            this.spreads.extend(var.map(|var| (var, spread)));
            var.is_none_or(|var| !vars.kind(var).points()).then_some(())?;
            let is_store = matches!(op, Op::Store(_));
            // Turns that may fail, or have too wide an operand, are left to the scalar code, so they must have changed nothing.
            let may_fail = matches!(
                op,
                Op::Checked(..) | Op::Guard(..) | Op::Real(RealOp::FromInteger { .. })
            ) || matches!(op, Op::Int(how) if how.divides());
            (!may_fail || accesses.iter().all(|&(.., is_store)| !is_store)).then_some(())?;
            if let Op::Load(place) | Op::Store(place) = *op {
                for &(earlier, at, _) in accesses.iter().filter(|earlier| earlier.2 || is_store) {
                    if (earlier[1], at) != (operands[1], place) {
                        (earlier[0] != operands[0]).then_some(())?;
                        this.apart.push([earlier[0], operands[0]]);
                    }
                }
                accesses.push((operands, place, is_store));
            }
        }
        let is_outside =
            |atom: &Atom| atom.var().is_none_or(|var| !this.spreads.contains_key(&var));
        this.apart.as_flattened().iter().all(is_outside).then_some(())?;
        Some(this)
    }

    pub fn spread(&self, atom: Atom) -> Spread {
        atom.var().and_then(|var| self.spreads.get(&var)).copied().unwrap_or(UNIFORM)
    }

    /// The spread of an operation's result, if it can be done.
    fn result(&self, op: Op, operands: &[Atom], vars: &Vars) -> Option<Spread> {
        use {IntOp::*, Spread::*};
        has_vector_form(op).then_some(())?;
        let spreads: Vec<Spread> = operands.iter().map(|&atom| self.spread(atom)).collect();
        let is_access = matches!(op, Op::Fetch(_) | Op::Load(_) | Op::Store(_));
        let values = &operands[if is_access { 2 } else { 0 }..];
        values
            .iter()
            .all(|&atom| matches!(vars.kind_of(atom), Kind::Word | Kind::Real))
            .then_some(())?;
        Some(match (op, &spreads[..], operands) {
            _ if is_access => (spreads[..2] == [UNIFORM, Linear(1)]).then_some(Varying)?,
            (Op::Int(Add) | Op::Exact(Add), &[Linear(a), Linear(b)], _) => {
                Linear(a.wrapping_add(b))
            }
            (Op::Int(Sub) | Op::Exact(Sub), &[Linear(a), Linear(b)], _) => {
                Linear(a.wrapping_sub(b))
            }
            (Op::Int(ShiftLeft | ShiftRight | ShiftRightSigned), &[_, count], _) => {
                (count == UNIFORM).then_some(Varying)?
            }
            (Op::Int(how), &[_, divisor], _) if how.divides() => {
                (divisor == UNIFORM).then_some(Varying)?
            }
            _ => Varying,
        })
    }
}

fn uses(turn: &Block, var: Var) -> usize {
    let mut count = 0;
    turn.each_atom(&mut |atom| count += usize::from(atom == Atom::Var(var)));
    count
}

/// What a parameter is, given what the turn passes for it.
fn carried(turn: &Block, param: Var, arg: Atom) -> Option<Carried> {
    use IntOp::*;
    if arg == Atom::Var(param) {
        return Some(Carried::Counter { step: 0 });
    }
    let next = arg.var()?;
    let (op, operands) = turn.stmts.iter().find_map(|stmt| match stmt {
        Stmt::Op(var, op, operands) if *var == Some(next) => Some((*op, operands)),
        _ => None,
    })?;
    let is_param = |atom: Atom| atom == Atom::Var(param);
    match (op, &operands[..]) {
        (Op::Int(Add) | Op::Exact(Add), &[a, Atom::Int(step)]) if is_param(a) => {
            Some(Carried::Counter { step })
        }
        (Op::Int(Sub) | Op::Exact(Sub), &[a, Atom::Int(step)]) if is_param(a) => {
            Some(Carried::Counter { step: step.wrapping_neg() })
        }
        (Op::Int(how @ (Add | And | Or | Xor | Max | Min)), &[a, b])
        | (Op::Checked(how @ Add, _) | Op::Exact(how @ Add), &[a, b]) => {
            let is_alone = uses(turn, param) == 1 && uses(turn, next) == 1;
            (is_alone && (is_param(a) || is_param(b))).then_some(Carried::Reduction { how, next })
        }
        _ => None,
    }
}
