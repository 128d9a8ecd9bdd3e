//! Reductions whose grouping cannot change their result: below some size, a loop takes the place of
//! the tree of calls, and can then be mined into strips.
//!
//! A checked sum is such a reduction while its terms are small, and a maximum of reals while none is a
//! NaN or minus zero. If a term is not so, or if anything fails, the loop's work is dropped and the tree
//! is run, so that it fails where it always did.

use rustc_hash::FxHashMap;

use super::copy::{Copier, Prelude};
use super::effects::is_effect;
use super::halving::{HIGHEST_START, Halving, Path};
use super::{Rewrite, Rewrites};
use crate::native::ir::{
    Atom, Atoms, Block, FloatCC, Function, IntCC, IntOp, Kind, Loop, Op, Pace, RealOp, Stmt,
    Transfer, Try, Var, Vars, atoms_of, own,
};

/// The largest size for the loop, which shares no work: a few microseconds' worth.
const LARGEST: i64 = 1 << 11;
/// No sum of `LARGEST` terms overflows if each is less than this from zero.
const LARGEST_TERM: i64 = 1 << 51;

/// Work and depth.
type Cost = [i64; 2];

/// How one result is made from the same result of both halves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Word(IntOp),
    CheckedSum,
    /// `Max` or `Min`, which the loop finds among words that are in the same order as the reals.
    Real(IntOp),
}

impl Operator {
    pub fn kind(self) -> Kind {
        if let Self::Real(_) = self { Kind::Real } else { Kind::Word }
    }

    pub fn on_words(self) -> IntOp {
        match self {
            Self::Word(how) | Self::Real(how) => how,
            Self::CheckedSum => IntOp::Add,
        }
    }

    pub fn identity(self) -> i64 {
        identity(self.on_words()).expect("`operators` has found one")
    }

    /// Gives the word for this term, after any guard on that. A sum's terms must be less than the first
    /// bound from zero; the second is twice the first.
    pub fn prepare(
        self,
        term: Atom,
        bounds: [Atom; 2],
        code: &mut Prelude,
        vars: &mut Vars,
    ) -> Atom {
        let (word, holds) = match self {
            Self::Word(_) => return term,
            Self::CheckedSum => {
                let shifted = code.int(vars, IntOp::Add, term, bounds[0]);
                (term, vec![code.compare(vars, shifted, IntCC::UnsignedLessThan, bounds[1])])
            }
            Self::Real(_) => {
                let is_number =
                    code.op(vars, Op::CompareReal(FloatCC::Equal), &[term; 2], Kind::Word);
                let bits = code.op(vars, Op::Real(RealOp::ToBits(64)), &[term], Kind::Word);
                let is_plain = code.compare(vars, bits, IntCC::NotEqual, Atom::Int(i64::MIN));
                (reordered(bits, code, vars), vec![is_number, is_plain])
            }
        };
        holds.into_iter().for_each(|test| code.guard(test));
        word
    }

    pub fn result(self, total: Atom, code: &mut Prelude, vars: &mut Vars) -> Atom {
        let Self::Real(_) = self else { return total };
        let bits = reordered(total, code, vars);
        code.op(vars, Op::Real(RealOp::FromBits(64)), &[bits], Kind::Real)
    }
}

/// From the bits of a real to a word in the same order, and back.
fn reordered(word: Atom, code: &mut Prelude, vars: &mut Vars) -> Atom {
    let sign = code.int(vars, IntOp::ShiftRightSigned, word, Atom::Int(63));
    let flipped = code.int(vars, IntOp::ShiftRight, sign, Atom::Int(1));
    code.int(vars, IntOp::Xor, word, flipped)
}

/// Rewrites the functions that this block defines.
pub fn flatten_reductions(
    block: &mut Block,
    counts: bool,
    vars: &mut Vars,
    rewrites: &mut Rewrites,
) {
    for stmt in &mut block.stmts {
        let Stmt::Functions(group) = stmt else { continue };
        let [function] = &mut group[..] else { continue };
        let tree = vars.fresh(Kind::Label);
        if let Some(attempt) = attempt(function, tree, counts, vars) {
            let body = &mut own(function).body;
            *body = Transfer::join(tree, Vec::new(), std::mem::take(body), attempt).into();
            rewrites.note(Rewrite::FlattenReduction);
        }
    }
}

/// The code of the loop, which jumps to `tree` if it will not do.
fn attempt(function: &Function, tree: Var, counts: bool, vars: &mut Vars) -> Option<Block> {
    let halving = Halving::of(function, vars)?;
    let combine = copied(&halving.combine, &mut Copier::new(vars));
    let operators = operators(&combine, &halving.halves)?;

    let [index, next, more] = [(); 3].map(|()| vars.fresh(Kind::Word));
    let [start, extent] = [halving.start, halving.extent].map(|at| function.params[at]);
    let one = if halving.is_end { Atom::Var(next) } else { Atom::Int(1) };
    let mut leaf = copied(
        &halving.leaf,
        &mut Copier::new(vars).with(&[start, extent], &[Atom::Var(index), one]),
    );
    let may_retry = counts || operators.iter().any(|it| !matches!(it, Operator::Word(_)));
    let has_focus = leaf.any_transfer(&|transfer| matches!(transfer, Transfer::Focus(_)));
    (leaf.is_brief() && !has_focus && !(may_retry && leaf.any_op(&is_effect))).then_some(())?;
    let costs = if counts { Some(costs(&halving, &leaf, &combine)?) } else { None };
    leaf.rewrite(&mut |block| block.stmts.retain(|stmt| !stmt.is_tick()));

    let (mut before, start, extent) = (Prelude::default(), Atom::Var(start), Atom::Var(extent));
    let (size, end) = match halving.is_end {
        true => (before.int(vars, IntOp::Sub, extent, start), extent),
        false => (extent, before.int(vars, IntOp::Add, start, extent)),
    };
    let beyond_two = before.int(vars, IntOp::Sub, size, Atom::Int(2));
    before.require(vars, beyond_two, IntCC::UnsignedLessThan, Atom::Int(LARGEST - 1));
    before.require(vars, start, IntCC::UnsignedLessThan, Atom::Int(HIGHEST_START));

    let terms = vars.fresh_all(&function.results);
    let [totals, results] = [(); 2].map(|()| vars.fresh_all(&vec![Kind::Word; terms.len()]));
    let mut turn = Prelude::default();
    turn.stmts.push(Stmt::Op(
        Some(next),
        Op::Exact(IntOp::Add),
        [Atom::Var(index), Atom::Int(1)].into(),
    ));
    turn.stmts.append(&mut leaf.stmts);
    turn.stmts.push(Stmt::Bind(terms.clone(), std::mem::take(&mut leaf.tail)));
    let (mut first, mut onward): (Atoms, Atoms) = ([start][..].into(), atoms_of(&[next]));
    for ((operator, term), total) in operators.iter().zip(atoms_of(&terms)).zip(atoms_of(&totals)) {
        let bounds = [LARGEST_TERM, 2 * LARGEST_TERM].map(Atom::Int);
        let term = operator.prepare(term, bounds, &mut turn, vars);
        first.push(Atom::Int(operator.identity()));
        onward.push(turn.int(vars, operator.on_words(), total, term));
    }
    let label = vars.fresh(Kind::Label);
    let turn = Block { stmts: turn.stmts, tail: Transfer::Jump(label, onward) };
    let test =
        Stmt::Op(Some(more), Op::Compare(IntCC::SignedLessThan), [Atom::Var(index), end].into());
    let tail = Transfer::branch(Atom::Var(more), turn, Transfer::Values(atoms_of(&totals)).into());
    let (params, body) = ([&[index], &totals[..]].concat(), Block { stmts: vec![test], tail });
    let all =
        Transfer::Loop(Box::new(Loop { label, params, start: first, body, pace: Pace::Polled }));

    let mut after = Prelude::default();
    after.stmts.push(Stmt::Bind(results.clone(), all));
    after.stmts.extend(costs.into_iter().flat_map(|costs| charge(costs, size, vars)));
    let results = operators.iter().zip(atoms_of(&results));
    let values =
        results.map(|(operator, total)| operator.result(total, &mut after, vars)).collect();
    let body = Block { stmts: after.stmts, tail: Transfer::Values(values) };
    let give_up = Transfer::Jump(tree, Atoms::new());
    let whole = if may_retry {
        let caught = [Kind::Pointer, Kind::Word].map(|kind| vars.fresh(kind));
        Transfer::Try(Box::new(Try { body, caught, handler: give_up.clone().into() }))
    } else {
        Transfer::scope(body)
    };
    Some(before.finish(whole, &give_up))
}

pub fn copied(path: &Path, copier: &mut Copier) -> Block {
    let stmts = path.stmts.iter().map(|stmt| copier.stmt(stmt)).collect();
    Block { stmts, tail: copier.transfer(path.tail) }
}

/// The unit of an operation that is associative and commutative.
fn identity(how: IntOp) -> Option<i64> {
    match how {
        IntOp::Add | IntOp::Or | IntOp::Xor => Some(0),
        IntOp::Mul => Some(1),
        IntOp::And => Some(-1),
        IntOp::Max => Some(i64::MIN),
        IntOp::Min => Some(i64::MAX),
        _ => None,
    }
}

/// The operator of each result. Nothing else may fail or have an effect.
pub fn operators(combine: &Block, [left, right]: &[Vec<Var>; 2]) -> Option<Vec<Operator>> {
    let Transfer::Values(results) = &combine.tail else { return None };
    let mut made = FxHashMap::default();
    for stmt in &combine.stmts {
        match stmt {
            Stmt::Op(Some(var), op, operands)
                if op.removable() || results.contains(&Atom::Var(*var)) =>
            {
                made.insert(*var, (*op, &operands[..]));
            }
            _ => stmt.is_tick().then_some(())?,
        }
    }
    let operator = |(at, result): (usize, &Atom)| {
        let (&(op, operands), [a, b]) =
            (made.get(&result.var()?)?, [left[at], right[at]].map(Atom::Var));
        (operands == [a, b] || operands == [b, a]).then_some(())?;
        match op {
            Op::Checked(IntOp::Add, _) => Some(Operator::CheckedSum),
            Op::Real(RealOp::Max) => Some(Operator::Real(IntOp::Max)),
            Op::Real(RealOp::Min) => Some(Operator::Real(IntOp::Min)),
            Op::Int(how) => identity(how).map(|_| Operator::Word(how)),
            _ => None,
        }
    };
    results.iter().enumerate().map(operator).collect()
}

fn plus(a: Cost, b: Cost) -> Cost {
    [a[0] + b[0], a[1] + b[1]]
}

fn stmts_cost<'a>(stmts: impl IntoIterator<Item = &'a Stmt>) -> Option<Cost> {
    let cost = |stmt: &Stmt| match stmt {
        Stmt::Op(_, Op::Tick { work, depth }, _) => Some([*work, *depth].map(i64::from)),
        Stmt::Op(_, Op::TickBy, _) => None,
        Stmt::Bind(_, transfer) => transfer_cost(transfer),
        _ => Some([0; 2]),
    };
    stmts.into_iter().try_fold([0; 2], |total, stmt| Some(plus(total, cost(stmt)?)))
}

fn transfer_cost(transfer: &Transfer) -> Option<Cost> {
    match transfer {
        Transfer::Values(_) => Some([0; 2]),
        Transfer::Switch(..) => {
            let mut costs =
                transfer.blocks().into_iter().filter(|arm| !arm.fails()).map(fixed_cost);
            let first = costs.next()??;
            costs.all(|other| other == Some(first)).then_some(first)
        }
        _ => None,
    }
}

/// The cost of a block, if that is the same on every path that does not fail.
fn fixed_cost(block: &Block) -> Option<Cost> {
    Some(plus(stmts_cost(&block.stmts)?, transfer_cost(&block.tail)?))
}

/// The fixed costs of a tree.
struct TreeCosts {
    leaf: Cost,
    /// The work of a node, and what it adds to the depth of its right half, or of both if in turn.
    node: Cost,
    forks: bool,
}

fn costs(halving: &Halving, leaf: &Block, combine: &Block) -> Option<TreeCosts> {
    let mut node = plus(stmts_cost(halving.ticks.iter().copied())?, fixed_cost(combine)?);
    if let Some([left, right]) = &halving.parts {
        let [left, right] = [stmts_cost(left.iter().copied())?, stmts_cost(right.iter().copied())?];
        // The right half is never the smaller, so then it is never the shallower.
        (left[1] <= right[1]).then_some(())?;
        node = plus(node, [left[0] + right[0], right[1]]);
    }
    Some(TreeCosts { leaf: fixed_cost(leaf)?, node, forks: halving.parts.is_some() })
}

/// Counts a tree of two leaves or more.
fn charge(costs: TreeCosts, size: Atom, vars: &mut Vars) -> Vec<Stmt> {
    let mut code = Prelude::default();
    let nodes = code.int(vars, IntOp::Sub, size, Atom::Int(1));
    let mut on_path = [size, nodes];
    if costs.forks {
        // The height is the number of binary digits in `nodes`, which a real's exponent gives.
        let real = code.op(
            vars,
            Op::Real(RealOp::FromInteger { bits: 64, signed: true }),
            &[nodes],
            Kind::Real,
        );
        let bits = code.op(vars, Op::Real(RealOp::ToBits(64)), &[real], Kind::Word);
        let exponent = code.int(vars, IntOp::ShiftRight, bits, Atom::Int(52));
        on_path = [Atom::Int(1), code.int(vars, IntOp::Sub, exponent, Atom::Int(1022))];
    }
    let amounts = [(0, [size, nodes]), (1, on_path)].map(|(which, [leaves, nodes])| {
        let leaves = code.int(vars, IntOp::Mul, leaves, Atom::Int(costs.leaf[which]));
        let nodes = code.int(vars, IntOp::Mul, nodes, Atom::Int(costs.node[which]));
        code.int(vars, IntOp::Add, leaves, nodes)
    });
    code.stmts.push(Stmt::Op(None, Op::TickBy, amounts.into()));
    code.stmts
}
