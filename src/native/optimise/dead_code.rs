//! One backward pass that drops dead code, counts uses, and splits groups of functions into those
//! that really are mutually recursive.

use std::rc::Rc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::recursion::{self, chosen};
use super::{Rewrite, Rewrites, jump_threading};
use crate::limits::deep;
use crate::native::ir::{Atom, Block, Function, Join, Op, Stmt, Transfer, Unit, Var, Vars, own};
use crate::native::probe::Probe;

/// A join's target up to this size is copied to each jump.
const MOST_COPIED: i32 = 4;

#[derive(Default)]
pub struct Summary {
    pub size: usize,
    /// Whether the simplifier has been given anything new to work on.
    pub changed: bool,
}

#[derive(Clone, Copy, Default)]
struct Uses {
    all: u32,
    calls: u32,
}

struct Walk<'a> {
    vars: &'a mut Vars,
    rewrites: &'a mut Rewrites,
    restructure: bool,
    uses: Vec<Uses>,
    /// For the members of groups being visited: which of `found` is theirs, and their position.
    members: FxHashMap<Var, (usize, usize)>,
    /// For each such group, the members that the function being visited refers to.
    found: Vec<Vec<usize>>,
    /// Which of each label's parameters its target uses.
    wanted: FxHashMap<Var, Vec<bool>>,
    in_wrapper: bool,
    summary: Summary,
}

/// With `restructure`, it also makes loops of tail calls, and threads jumps.
pub fn remove(unit: &mut Unit, restructure: bool, rewrites: &mut Rewrites) -> Summary {
    let mut this = Walk {
        uses: Vec::new(),
        vars: &mut unit.vars,
        rewrites,
        restructure,
        members: FxHashMap::default(),
        found: Vec::new(),
        wanted: FxHashMap::default(),
        in_wrapper: false,
        summary: Summary::default(),
    };
    this.block(&mut unit.root);
    this.summary
}

impl Walk<'_> {
    fn uses(&mut self, var: Var) -> &mut Uses {
        self.uses.resize(self.vars.count(), Uses::default());
        &mut self.uses[var.0 as usize]
    }

    fn count(&mut self, atoms: &[Atom]) {
        for var in atoms.iter().filter_map(|atom| atom.var()) {
            // A wrapper is about to be copied to many places.
            self.uses(var).all += if self.in_wrapper { 2 } else { 1 };
            if let Some(&(group, member)) = self.members.get(&var) {
                self.found[group].push(member);
            }
        }
    }

    fn block(&mut self, block: &mut Block) {
        let mut earlier = std::mem::take(&mut block.stmts);
        deep(|| self.transfer(&mut block.tail, &mut earlier));
        while let Some(stmt) = earlier.pop() {
            self.summary.size += 1;
            match stmt {
                Stmt::Op(_, Op::Probe(Probe::Allocation(_)), ref context)
                    if block.stmts.last().is_some_and(Stmt::may_allocate) =>
                {
                    self.count(context);
                    block.stmts.push(stmt);
                }
                Stmt::Op(var, op, _)
                    if op.removable() && var.is_none_or(|var| self.uses(var).all == 0) =>
                {
                    self.rewrites.note(Rewrite::DropOperation);
                }
                Stmt::Op(_, _, ref operands) => {
                    self.count(operands);
                    block.stmts.push(stmt);
                }
                Stmt::Bind(vars, mut transfer) => {
                    deep(|| self.transfer(&mut transfer, &mut earlier));
                    block.stmts.push(Stmt::Bind(vars, transfer));
                }
                Stmt::Functions(group) => {
                    let groups = deep(|| self.functions(group));
                    block.stmts.extend(groups.into_iter().rev().map(Stmt::Functions));
                }
            }
        }
        block.stmts.reverse();
    }

    /// `earlier` are the statements before the transfer, which have not been visited yet.
    fn transfer(&mut self, transfer: &mut Transfer, earlier: &mut Vec<Stmt>) {
        self.summary.size += 1;
        if self.restructure
            && let Some(bound) = jump_threading::candidate(transfer, earlier)
            && bound.iter().all(|&var| self.uses(var).all == 0)
        {
            jump_threading::thread(transfer, earlier, self.vars);
            self.rewrites.note(Rewrite::ThreadJumps);
            self.summary.changed = true;
        }
        if let Transfer::Jump(label, args) = transfer
            && let Some(wanted) = self.wanted.get(label)
        {
            *args = chosen(args, wanted);
        }
        self.count(&transfer.atoms());
        match transfer {
            Transfer::Call(Atom::Var(callee), _) => self.uses(*callee).calls += 1,
            Transfer::Jump(label, _) => self.uses(*label).all += 1,
            Transfer::Join(join) => self.join(join),
            _ => transfer.blocks_mut().into_iter().for_each(|(block, _)| self.block(block)),
        }
    }

    fn join(&mut self, join: &mut Join) {
        // Several targets may bind the same variables, so only the uses within this one count.
        let before: Vec<u32> = join.params.iter().map(|&param| self.uses(param).all).collect();
        let target = own(&mut join.target);
        self.block(target);
        let wanted: Vec<bool> = join
            .params
            .iter()
            .zip(before)
            .map(|(&param, before)| self.uses(param).all > before)
            .collect();
        if wanted.contains(&false) {
            self.rewrites.note(Rewrite::DropJoinParameter);
        }
        join.params = chosen(&join.params, &wanted);
        self.wanted.insert(join.label, wanted);
        self.block(&mut join.scope);

        let jumps_on = |transfer: &Transfer| matches!(transfer, Transfer::Jump(..));
        join.inline = self.uses(join.label).all <= 1
            || (target.is_within(MOST_COPIED) && !target.any_transfer(&jumps_on));
        self.summary.changed |= join.inline;
    }

    /// The live functions, in groups that each refer only to themselves and to earlier ones.
    fn functions(&mut self, mut group: Vec<Rc<Function>>) -> Vec<Vec<Rc<Function>>> {
        let mut graph = DiGraph::<(), ()>::new();
        let mut live = Vec::new();
        for (member, function) in group.iter().enumerate() {
            graph.add_node(());
            self.members.insert(function.name, (self.found.len(), member));
            live.push(self.uses(function.name).all > 0);
        }
        self.found.push(Vec::new());
        let mut waiting: Vec<usize> = (0..group.len()).filter(|&member| live[member]).collect();
        while let Some(member) = waiting.pop() {
            let function = own(&mut group[member]);
            let outer = std::mem::replace(&mut self.in_wrapper, function.traits.wrapper);
            self.block(&mut function.body);
            self.in_wrapper = outer;
            for other in self.found.last_mut().map(std::mem::take).unwrap_or_default() {
                graph.add_edge(NodeIndex::new(member), NodeIndex::new(other), ());
                if !std::mem::replace(&mut live[other], true) {
                    waiting.push(other);
                }
            }
        }
        self.found.pop();
        for (function, &live) in group.iter().zip(&live) {
            self.members.remove(&function.name);
            if !live {
                self.rewrites.note(Rewrite::DropFunction);
            }
        }

        let mut group: Vec<_> = group.into_iter().map(Some).collect();
        let mut components = kosaraju_scc(&graph);
        components.retain(|component| live[component[0].index()]);
        let mut take = |component: &[NodeIndex], node: NodeIndex| {
            let mut function = group[node.index()].take()?;
            let own_uses = graph.neighbors(node).filter(|&other| other == node).count() as u32;
            self.classify(own(&mut function), component.len() > 1, own_uses);
            Some(function)
        };
        components
            .iter()
            .map(|nodes| nodes.iter().filter_map(|&node| take(nodes, node)).collect())
            .collect()
    }

    fn classify(&mut self, function: &mut Function, mutual: bool, own_uses: u32) {
        // Otherwise each round would unroll once more the calls that the last one had to leave.
        function.traits.measure = None;
        function.traits.recursive = mutual || own_uses > 0;
        if self.restructure
            && !mutual
            && own_uses > 0
            && let Some(rewrite) = recursion::reshape(function, own_uses, self.vars)
        {
            self.rewrites.note(rewrite);
            self.summary.changed = true;
        }
        let uses = *self.uses(function.name);
        let once = !function.traits.recursive && uses.all == own_uses + 1 && uses.calls == uses.all;
        self.summary.changed |= once && !function.traits.called_once;
        function.traits.called_once = once;
    }
}
