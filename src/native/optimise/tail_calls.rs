//! Functions that call each other in tail position: each takes in copies of the rest, as loops and
//! joins, so that those calls become jumps within one function.

use std::rc::Rc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::copy::Copier;
use super::{Rewrite, Rewrites};
use crate::limits::deep;
use crate::native::ir::{
    Block, Function, Kind, Loop, Pace, Stmt, Transfer, Var, Vars, atoms_of, own,
};

/// The statements that the functions of one cycle may grow to, in all. The number of copies can be
/// exponential; this allows four small states that all call each other.
const MOST_COPIED: usize = 1200;

/// Rewrites the functions that this block defines.
pub fn merge_tail_calls(block: &mut Block, vars: &mut Vars, rewrites: &mut Rewrites) {
    for stmt in &mut block.stmts {
        let Stmt::Functions(group) = stmt else { continue };
        for cycle in cycles(group) {
            let members = cycle.iter().map(|&at| (group[at].name, &*group[at])).collect();
            let mut merger = Merger { members, vars, labels: Vec::new(), room: MOST_COPIED };
            let merged = cycle.iter().map(|&at| merger.whole(&group[at]));
            let Some(merged) = merged.collect::<Option<Vec<_>>>() else { continue };
            rewrites.note(Rewrite::MergeTailCalls);
            for (&at, (params, body)) in cycle.iter().zip(merged) {
                let function = own(&mut group[at]);
                (function.params, function.body) = (params, body);
            }
        }
    }
}

fn each_tail_call(block: &mut Block, visit: &mut impl FnMut(Var, &mut Transfer)) {
    if let Transfer::Call(callee, _) = block.tail {
        return callee.var().into_iter().for_each(|callee| visit(callee, &mut block.tail));
    }
    for (inner, _) in block.tail.blocks_mut().into_iter().filter(|&(_, is_tail)| is_tail) {
        deep(|| each_tail_call(inner, visit));
    }
}

/// The positions of each set of several functions that all reach each other by tail calls.
fn cycles(group: &mut [Rc<Function>]) -> Vec<Vec<usize>> {
    if group.len() < 2 {
        return Vec::new();
    }
    let positions: FxHashMap<Var, u32> = group.iter().map(|one| one.name).zip(0..).collect();
    let mut calls = Vec::new();
    // A copy would lose what its function knows of the focus.
    for (at, function) in group.iter_mut().enumerate().filter(|(_, one)| !one.traits.in_focus) {
        each_tail_call(&mut own(function).body, &mut |callee, _| {
            calls.extend(positions.get(&callee).map(|&other| (at as u32, other)));
        });
    }
    let components = kosaraju_scc(&DiGraph::<(), ()>::from_edges(calls)).into_iter();
    let cycles = components.filter(|nodes| nodes.len() > 1);
    cycles.map(|nodes| nodes.into_iter().map(NodeIndex::index).collect()).collect()
}

struct Merger<'a> {
    members: FxHashMap<Var, &'a Function>,
    vars: &'a mut Vars,
    /// The functions whose copies are around the code being written, and their loops' labels.
    labels: Vec<(Var, Var)>,
    room: usize,
}

impl Merger<'_> {
    /// New parameters for the function, and a body with no tail call of a member.
    fn whole(&mut self, function: &Function) -> Option<(Vec<Var>, Block)> {
        self.room = self.room.checked_sub(function.body.size())?;
        let mut copier = Copier::new(self.vars);
        let (params, mut body) = (copier.bind(&function.params), copier.block(&function.body));
        let outer = self.vars.fresh_all(&self.vars.kinds(&params));
        let label = self.vars.fresh(Kind::Label);
        self.labels.push((function.name, label));

        let mut joins: Vec<(Var, Var)> = Vec::new();
        each_tail_call(&mut body, &mut |callee, call| {
            let (Transfer::Call(_, args), true) = (&call, self.members.contains_key(&callee))
            else {
                return;
            };
            let known = self.labels.iter().chain(&joins).find(|(name, _)| *name == callee);
            let label = known.map(|&(_, label)| label).unwrap_or_else(|| {
                joins.push((callee, self.vars.fresh(Kind::Label)));
                joins[joins.len() - 1].1
            });
            *call = Transfer::Jump(label, args.clone());
        });
        for (callee, label) in joins {
            let (params, target) = deep(|| self.whole(self.members[&callee]))?;
            body = Transfer::join(label, params, target, body).into();
        }
        self.labels.pop();
        if !body.any_transfer(&|inner| matches!(inner, Transfer::Jump(to, _) if *to == label)) {
            return Some((params, body));
        }
        let whole = Loop { label, params, start: atoms_of(&outer), body, pace: Pace::Polled };
        Some((outer, Transfer::Loop(Box::new(whole)).into()))
    }
}
