//! Functions that call themselves: their tail calls become loops, and the function arguments that
//! they pass on unchanged move outside the recursion, where inlining can make them known.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Rewrite;
use super::halving::Halving;
use super::interval::Interval;
use crate::limits::deep;
use crate::native::ir::{
    Atom, Atoms, Block, Function, IntOp, Kind, Loop, Op, Pace, Stmt, Traits, Transfer, Var, Vars,
    atoms_of, own,
};

/// Loops nest, so studying each of them whole could take quadratic time.
const LONGEST_LOOP_STUDIED: usize = 1000;

/// Visits each call of `name`, with whether it is a tail call of the block.
pub fn each_call(
    block: &mut Block,
    name: Var,
    is_tail: bool,
    visit: &mut impl FnMut(&mut Transfer, bool),
) {
    fn within(
        transfer: &mut Transfer,
        name: Var,
        is_tail: bool,
        visit: &mut impl FnMut(&mut Transfer, bool),
    ) {
        if matches!(transfer, Transfer::Call(callee, _) if *callee == Atom::Var(name)) {
            return visit(transfer, is_tail);
        }
        for (block, stays_tail) in transfer.blocks_mut() {
            deep(|| each_call(block, name, is_tail && stays_tail, visit));
        }
    }
    for stmt in &mut block.stmts {
        match stmt {
            Stmt::Op(..) => {}
            Stmt::Bind(_, transfer) => within(transfer, name, false, visit),
            Stmt::Functions(group) => {
                for function in group {
                    deep(|| each_call(&mut own(function).body, name, false, visit));
                }
            }
        }
    }
    within(&mut block.tail, name, is_tail, visit);
}

/// How many of a function's calls of itself pass the test, and which parameters they change.
fn survey(function: &mut Function, only_tail: bool) -> (u32, Vec<bool>) {
    let (mut calls, mut changes) = (0, vec![false; function.params.len()]);
    each_call(&mut function.body, function.name, true, &mut |call, is_tail| {
        if let (Transfer::Call(_, args), true) = (call, is_tail || !only_tail) {
            calls += 1;
            for ((changed, arg), &param) in changes.iter_mut().zip(args).zip(&function.params) {
                *changed |= *arg != Atom::Var(param);
            }
        }
    });
    (calls, changes)
}

pub fn chosen<T: Copy, All: FromIterator<T>>(items: &[T], choice: &[bool]) -> All {
    items.iter().zip(choice).filter(|(_, chosen)| **chosen).map(|(&item, _)| item).collect()
}

/// Gives the function new names for the chosen parameters. Gives the old names and the new ones.
fn hand_over(function: &mut Function, choice: &[bool], vars: &mut Vars) -> (Vec<Var>, Atoms) {
    let old = chosen(&function.params, choice);
    for (param, _) in function.params.iter_mut().zip(choice).filter(|(_, chosen)| **chosen) {
        *param = vars.like(*param);
    }
    (old, chosen(&atoms_of(&function.params), choice))
}

/// Reshapes a function that refers to itself `own_uses` times. Gives how, if at all.
pub fn reshape(function: &mut Function, own_uses: u32, vars: &mut Vars) -> Option<Rewrite> {
    let (tail_calls, changes) = survey(function, true);
    if tail_calls < own_uses && hoist_functions(function, own_uses, vars) {
        return Some(Rewrite::HoistFunctionArguments);
    }
    if tail_calls == 0 {
        return None;
    }
    let label = vars.fresh(Kind::Label);
    each_call(&mut function.body, function.name, true, &mut |call, is_tail| {
        if let (Transfer::Call(_, args), true) = (&call, is_tail) {
            *call = Transfer::Jump(label, chosen(args, &changes));
        }
    });
    let (params, start) = hand_over(function, &changes, vars);
    let body = std::mem::take(&mut function.body);
    function.body =
        Transfer::Loop(Box::new(Loop { label, params, start, body, pace: Pace::Polled })).into();
    function.traits.recursive = tail_calls < own_uses;
    Some(Rewrite::MakeLoop)
}

fn hoist_functions(function: &mut Function, own_uses: u32, vars: &mut Vars) -> bool {
    let (calls, mut passed) = survey(function, false);
    // Such a vector may then be fused. More than two would need a closure.
    let kinds = vars.kinds(&function.params);
    let vectors = (0..kinds.len()).filter(|&at| !passed[at] && kinds[at] == Kind::Vector).count();
    let hoists_vectors = (1..=2).contains(&vectors) && Halving::of(function, vars).is_some();
    for (passed, kind) in passed.iter_mut().zip(kinds) {
        *passed |= kind != Kind::Closure && !(kind == Kind::Vector && hoists_vectors);
    }
    if calls < own_uses || passed.iter().all(|&passed| passed) {
        return false;
    }
    let name = vars.like(function.name);
    each_call(&mut function.body, function.name, true, &mut |call, _| {
        if let Transfer::Call(_, args) = call {
            *call = Transfer::Call(Atom::Var(name), chosen(args, &passed));
        }
    });
    let (params, args) = hand_over(function, &passed, vars);
    let body = std::mem::replace(&mut function.body, Transfer::Call(Atom::Var(name), args).into());
    let traits = Traits { called_once: false, ..function.traits };
    let inner = Function { name, params, results: function.results.clone(), body, traits };
    function.body.stmts.push(Stmt::Functions(vec![Rc::new(inner)]));
    function.traits.recursive = false;
    true
}

/// Which ways a loop's variable may move from one turn to the next.
#[derive(Clone, Copy, Default)]
pub struct Trend {
    falls: bool,
    rises: bool,
}

impl Trend {
    /// The bounds of a variable that starts within `first`.
    pub fn from(self, first: Interval) -> Interval {
        Interval::new(
            if self.falls { i64::MIN } else { first.low },
            if self.rises { i64::MAX } else { first.high },
        )
    }
}

pub fn trends(this: &Loop) -> Vec<Trend> {
    let mut trends = vec![Trend::default(); this.params.len()];
    // Variables that are another plus a constant, with no wrapping, and that constant's sign.
    let mut steps: FxHashMap<Var, (Var, i64)> = FxHashMap::default();
    let (mut waiting, mut seen) = (vec![&this.body], 0);
    while let Some(block) = waiting.pop() {
        seen += 1 + block.stmts.len();
        if seen > LONGEST_LOOP_STUDIED {
            return vec![Trend { falls: true, rises: true }; trends.len()];
        }
        for stmt in &block.stmts {
            if let Stmt::Op(Some(var), Op::Checked(op, _) | Op::Exact(op), operands) = stmt
                && let (IntOp::Add | IntOp::Sub, [Atom::Var(from), Atom::Int(by)]) =
                    (op, &operands[..])
            {
                steps.insert(
                    *var,
                    (*from, if *op == IntOp::Add { by.signum() } else { -by.signum() }),
                );
            }
        }
        match &block.tail {
            Transfer::Jump(label, args) if *label == this.label => {
                for ((trend, arg), &param) in trends.iter_mut().zip(args).zip(&this.params) {
                    let step = arg.var().map(|var| steps.get(&var).copied().unwrap_or((var, 0)));
                    let sign = step.filter(|&(from, _)| from == param).map(|(_, sign)| sign);
                    trend.falls |= sign.is_none_or(|sign| sign < 0);
                    trend.rises |= sign.is_none_or(|sign| sign > 0);
                }
            }
            tail => waiting.extend(tail.blocks()),
        }
    }
    trends
}
