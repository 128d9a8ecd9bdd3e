//! Takes the bottom off recursions, where most of their calls and forks are.
//!
//! A function that halves a range or a length gets straight-line code for each small size, which is
//! what a programmer's cutoff would give. Any other has its base case tested before each call, and
//! a very small one does two levels in each.
//! They copy code without renaming it, and leave the rest to the simplifier.

use std::rc::Rc;

use super::copy::Copier;
use super::halving::HIGHEST_START;
use super::recursion::each_call;
use super::{Rewrite, Rewrites};
use crate::limits::deep;
use crate::native::ir::{
    Atom, Atoms, Block, Function, IntCC, IntOp, Kind, Measure, Op, Stmt, Traits, Transfer, Var,
    Vars, atoms_of, own,
};

/// The largest size to unroll, for bodies of up to so many statements.
const SIZES: [(i32, i64); 3] = [(36, LARGEST), (90, 8), (200, 4)];
pub const LARGEST: i64 = 16;
/// The statements that may be copied to each call to save making it.
const MOST_PEELED: i32 = 10;
/// The statements that a function may gain by taking in copies of itself. This allows `fib` with its fork.
const MOST_INLINED: usize = 64;

/// Rewrites the functions that this block defines.
pub fn unroll(block: &mut Block, vars: &mut Vars, rewrites: &mut Rewrites) {
    for mut stmt in std::mem::take(&mut block.stmts) {
        if let Stmt::Functions(group) = &mut stmt
            && let [function] = &mut group[..]
            && function.traits.recursive
            && !function.traits.cold
        {
            match by_size(own(function), vars, rewrites) {
                Some(original) => block.stmts.push(Stmt::Functions(vec![Rc::new(original)])),
                None => {
                    inline_self(own(function), vars)
                        .inspect(|()| rewrites.note(Rewrite::InlineSelf));
                    let guard =
                        peel(own(function), vars).inspect(|_| rewrites.note(Rewrite::PeelBaseCase));
                    group.extend(guard.map(Rc::new));
                }
            }
        }
        block.stmts.push(stmt);
    }
}

/// A copy that shares nothing with a block that defines no functions.
fn copy(block: &Block) -> Block {
    fn part(block: &mut Block) {
        for transfer in block.transfers_mut() {
            if let Transfer::Join(join) = transfer {
                Rc::make_mut(&mut join.target);
            }
            transfer.blocks_mut().into_iter().for_each(|(inner, _)| part(inner));
        }
    }
    let mut copy = block.clone();
    part(&mut copy);
    copy
}

/// The arguments of each of a function's calls of itself, which now go to `to`.
fn redirect(body: &mut Block, name: Var, to: Var) -> Vec<Atoms> {
    let mut calls = Vec::new();
    each_call(body, name, true, &mut |call, _| {
        if let Transfer::Call(callee, args) = call {
            *callee = Atom::Var(to);
            calls.push(args.clone());
        }
    });
    calls
}

/// Every operation that has a result.
fn operations<'a>(block: &'a Block, found: &mut Vec<(Atom, Op, &'a [Atom])>) {
    for stmt in &block.stmts {
        if let Stmt::Op(Some(var), op, operands) = stmt {
            found.push((Atom::Var(*var), *op, operands));
        }
    }
    block.transfers().flat_map(Transfer::blocks).for_each(|inner| operations(inner, found));
}

/// Each variable that is half of another, and that other.
fn halves(operations: &[(Atom, Op, &[Atom])]) -> Vec<(Atom, Atom)> {
    use IntOp::*;
    let half = |&(half, op, operands): &(Atom, Op, &[Atom])| match (op, operands) {
        (Op::Int(Div | Quot | NaturalDiv | UnsignedDiv), &[whole, Atom::Int(2)])
        | (Op::Int(ShiftRight | ShiftRightSigned), &[whole, Atom::Int(1)]) => Some((half, whole)),
        _ => None,
    };
    operations.iter().filter_map(half).collect()
}

/// The vectors and the lengths, the same in every call, against which the function checks a
/// parameter; each with that parameter.
fn indexed(
    function: &Function,
    calls: &[Atoms],
    operations: &[(Atom, Op, &[Atom])],
) -> Vec<(Atom, Atom)> {
    let params = atoms_of(&function.params);
    let mut local: Vec<Atom> = operations.iter().map(|&(result, ..)| result).collect();
    let changed = |&at: &usize| calls.iter().any(|args| args[at] != params[at]);
    local.extend((0..params.len()).filter(changed).map(|at| params[at]));
    let mut blocks = vec![&function.body];
    while let Some(block) = blocks.pop() {
        for stmt in &block.stmts {
            if let Stmt::Bind(bound, _) = stmt {
                local.extend(atoms_of(bound));
            }
        }
        local.extend(block.transfers().flat_map(|transfer| atoms_of(transfer.binders())));
        blocks.extend(block.transfers().flat_map(Transfer::blocks));
    }
    let mut found = Vec::new();
    for &(_, op, operands) in operations {
        let (Op::Compare(IntCC::UnsignedLessThan), &[index, bound]) = (op, operands) else {
            continue;
        };
        let length =
            operations.iter().find(|&&(result, op, _)| (result, op) == (bound, Op::Length));
        let bound = length.map_or(bound, |(_, _, vector)| vector[0]);
        if params.contains(&index) && !local.contains(&bound) && !found.contains(&(bound, index)) {
            found.push((bound, index));
        }
    }
    found
}

/// The parameters that seem to say how much there is to do. A wrong guess only wastes space.
fn measure(
    function: &Function,
    calls: &[Atoms],
    halved: &[(Atom, Atom)],
    vars: &Vars,
) -> Option<Measure> {
    let params = atoms_of(&function.params);
    if let Some(end) = (0..params.len())
        .find(|&at| calls.iter().any(|args| halved.contains(&(args[at], params[at]))))
    {
        return Some(Measure { start: None, end });
    }
    let keeps_only = |kept: usize, changed: usize| {
        vars.kind_of(params[kept]) == Kind::Word
            && calls
                .iter()
                .any(|args| args[kept] == params[kept] && args[changed] != params[changed])
    };
    let mut pairs = (0..params.len()).flat_map(|end| (0..end).map(move |start| (start, end)));
    let (start, end) =
        pairs.find(|&(start, end)| keeps_only(start, end) && keeps_only(end, start))?;
    (!halved.is_empty()).then_some(Measure { start: Some(start), end })
}

/// Makes the function begin with a switch on its size. Gives the copy of it that the cases call,
/// which the simplifier inlines wherever it knows the size.
fn by_size(function: &mut Function, vars: &mut Vars, rewrites: &mut Rewrites) -> Option<Function> {
    let &(_, largest) =
        SIZES.iter().find(|(statements, _)| function.body.is_within(*statements))?;
    let is_long = |transfer: &Transfer| match transfer {
        Transfer::Call(callee, _) => *callee != Atom::Var(function.name),
        _ => matches!(transfer, Transfer::Loop(_) | Transfer::Range(_)),
    };
    let (name, mut body) = (vars.like(function.name), copy(&function.body));
    let calls = redirect(&mut body, function.name, name);
    let mut found = Vec::new();
    operations(&function.body, &mut found);
    let measure = measure(function, &calls, &halves(&found), vars)
        .filter(|_| calls.len() == 2 && !function.body.any_transfer(&is_long))?;
    let params = atoms_of(&function.params);
    let start = measure.start.map_or(Atom::Int(0), |at| params[at]);
    let mut vectors = indexed(function, &calls, &found);
    vectors.retain(|&(_, index)| index != params[measure.end]);

    rewrites.note(Rewrite::UnrollBySize);
    vectors.iter().for_each(|_| rewrites.note(Rewrite::HoistBoundsCheck));

    let are_lengths: Vec<bool> =
        vectors.iter().map(|&(bound, _)| vars.kind_of(bound) == Kind::Word).collect();
    let label = vars.fresh(Kind::Label);
    let general = || Block::from(Transfer::Jump(label, Atoms::new()));
    let mut op = |stmts: &mut Vec<Stmt>, op, operands: &[Atom]| {
        let var = vars.fresh(Kind::Word);
        stmts.push(Stmt::Op(Some(var), op, operands.into()));
        Atom::Var(var)
    };
    let below = Op::Compare(IntCC::UnsignedLessThan);
    let mut cases = Vec::new();
    for size in 1..=largest {
        let (mut stmts, mut args) = (Vec::new(), params.clone());
        args[measure.end] = op(&mut stmts, Op::Exact(IntOp::Add), &[start, Atom::Int(size)]);
        let mut case = Block { stmts, tail: Transfer::Call(Atom::Var(name), args) };
        // One test of the last index saves the bounds checks of all.
        for (&(vector, index), &is_length) in vectors.iter().zip(&are_lengths) {
            let mut stmts = Vec::new();
            let last = op(&mut stmts, Op::Exact(IntOp::Add), &[index, Atom::Int(size - 1)]);
            let length = if is_length { vector } else { op(&mut stmts, Op::Length, &[vector]) };
            let within = op(&mut stmts, below, &[last, length]);
            case = Block { stmts, tail: Transfer::branch(within, case, general()) };
        }
        cases.push((size, case));
    }
    let mut before = Vec::new();
    let size = op(&mut before, Op::Int(IntOp::Sub), &[params[measure.end], start]);
    let less_one = op(&mut before, Op::Int(IntOp::Sub), &[size, Atom::Int(1)]);
    let small = op(&mut before, below, &[less_one, Atom::Int(largest)]);

    let (_, last) = cases.pop()?;
    let mut sized = Block::from(Transfer::Switch(size, cases, Box::new(last)));
    for first in vectors.iter().map(|&(_, index)| index).chain([start]) {
        let mut stmts = Vec::new();
        let near = op(&mut stmts, below, &[first, Atom::Int(HIGHEST_START)]);
        sized = Block { stmts, tail: Transfer::branch(near, sized, general()) };
    }
    let scope = Block { stmts: before, tail: Transfer::branch(small, sized, general()) };
    function.body =
        Transfer::join(label, Vec::new(), std::mem::take(&mut function.body), scope).into();

    let traits = Traits { measure: Some(measure), ..function.traits };
    Some(Function {
        name,
        params: function.params.clone(),
        results: function.results.clone(),
        body,
        traits,
    })
}

/// Puts a copy of the body in place of each of a function's several calls of itself.
fn inline_self(function: &mut Function, vars: &mut Vars) -> Option<()> {
    function.body.is_within(MOST_INLINED as i32 / 2).then_some(())?;
    let calls = redirect(&mut function.body, function.name, function.name).len();
    (calls >= 2 && calls * function.body.size() <= MOST_INLINED).then_some(())?;
    let (body, params) = (copy(&function.body), &function.params);
    each_call(&mut function.body, function.name, true, &mut |call, _| {
        if let Transfer::Call(_, args) = call {
            *call = Transfer::scope(Copier::new(vars).with(params, args).block(&body));
        }
    });
    Some(())
}

/// Sends the function's calls of itself through the wrapper that this gives, which has the base case.
fn peel(function: &mut Function, vars: &mut Vars) -> Option<Function> {
    let call = Transfer::Call(Atom::Var(function.name), atoms_of(&function.params));
    let body = base_cases(&function.body, &[], &call).filter(|body| body.is_within(MOST_PEELED))?;
    let name = vars.like(function.name);
    // With one call, the base case is met only once.
    if redirect(&mut function.body, function.name, function.name).len() < 2 {
        return None;
    }
    redirect(&mut function.body, function.name, name);
    let traits = Traits { wrapper: true, ..function.traits };
    Some(Function {
        name,
        params: function.params.clone(),
        results: function.results.clone(),
        body,
        traits,
    })
}

/// The block, with `call` in place of each path that is not brief; nothing if no path is. The call
/// starts again, so ticks wait until a path is chosen, and no test on the way may fail.
fn base_cases(block: &Block, ticks: &[Stmt], call: &Transfer) -> Option<Block> {
    if block.is_within(MOST_PEELED) && block.is_brief() && !block.raises() {
        let mut whole = copy(block);
        whole.stmts.splice(0..0, ticks.iter().cloned());
        return Some(whole);
    }
    let Transfer::Switch(subject, cases, _) = &block.tail else { return None };
    let harmless =
        |stmt: &Stmt| matches!(stmt, Stmt::Op(_, op, _) if op.removable() || op.is_tick());
    if cases.len() > 2
        || ticks.len() > 4 * MOST_PEELED as usize
        || !block.stmts.iter().all(harmless)
    {
        return None;
    }
    let (own_ticks, stmts): (Vec<Stmt>, _) = block.stmts.iter().cloned().partition(Stmt::is_tick);
    let ticks = [ticks, &own_ticks].concat();
    let arms: Vec<_> =
        block.tail.blocks().iter().map(|arm| deep(|| base_cases(arm, &ticks, call))).collect();
    arms.iter().find(|arm| arm.is_some())?;
    let mut arms = arms.into_iter().map(|arm| arm.unwrap_or_else(|| call.clone().into()));
    let cases = cases.iter().map(|(key, _)| *key).zip(arms.by_ref()).collect();
    Some(Block { stmts, tail: Transfer::Switch(*subject, cases, Box::new(arms.next()?)) })
}
