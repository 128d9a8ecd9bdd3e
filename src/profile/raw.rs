//! The raw counts that an engine gathers, and how they add up to a profile.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{
    CallTree, ContextId, Contexts, ForkCounts, ForkSite, FunctionRow, LineRow, Profile,
    ProfileFrame, SourceLine,
};
use crate::core::{Cost, FunctionId, Program};
use crate::source::Sources;

#[derive(Debug, Default)]
pub struct RawProfile {
    pub contexts: Contexts,
    /// Instructions in all, and on the critical path.
    charges: FxHashMap<(ContextId, SourceLine), Cost>,
    calls: FxHashMap<(FunctionId, SourceLine), u64>,
    /// Bytes, if the engine knows them.
    allocations: Option<FxHashMap<(ContextId, SourceLine), u64>>,
    pub forks: FxHashMap<SourceLine, ForkCounts>,
    /// If there is one, it takes the place of the contexts and of the counts by them.
    pub call_tree: Option<CallTree>,
}

#[derive(Clone, Copy, Default)]
struct Sums {
    calls: u64,
    own: Cost,
    total: Cost,
    allocated_bytes: u64,
}

fn add(sum: &mut Cost, cost: Cost) {
    *sum = sum.then(cost);
}

impl RawProfile {
    pub fn native(call_tree: Option<CallTree>) -> RawProfile {
        RawProfile { call_tree, allocations: Some(FxHashMap::default()), ..RawProfile::default() }
    }

    pub fn allocate(&mut self, context: ContextId, line: SourceLine, bytes: u64) {
        if bytes > 0 {
            *self.allocations.get_or_insert_default().entry((context, line)).or_default() += bytes;
        }
    }

    pub fn charge(&mut self, context: ContextId, line: SourceLine, cost: Cost) {
        if cost != Cost::ZERO {
            add(self.charges.entry((context, line)).or_default(), cost);
        }
    }

    pub fn call(&mut self, function: FunctionId, from: SourceLine, times: u64) {
        if times > 0 {
            *self.calls.entry((function, from)).or_default() += times;
        }
    }

    pub fn profile(&self, program: &Program) -> Profile {
        let mut by_context: FxHashMap<ContextId, Cost> = FxHashMap::default();
        for (&(context, _), &cost) in &self.charges {
            add(by_context.entry(context).or_default(), cost);
        }
        let mut stacks = BTreeMap::from([(vec![FunctionId::TOP], Cost::ZERO)]);
        for (&context, &cost) in &by_context {
            add(stacks.entry(self.contexts.stack(context)).or_default(), cost);
        }
        let frames = frames(program, &stacks);
        Profile {
            cost: frames[0].total,
            functions: self.functions(program, &stacks),
            lines: self.lines(&program.sources, &by_context),
            forks: self.fork_sites(&program.sources),
            frames,
            exact: self.contexts.exact,
            allocated_bytes: self.allocations.as_ref().map(|all| all.values().sum()),
        }
    }

    fn functions(&self, program: &Program, stacks: &Stacks) -> Vec<FunctionRow> {
        let mut sums: FxHashMap<FunctionId, Sums> = FxHashMap::default();
        for (stack, &cost) in stacks {
            let Some((running, below)) = stack.split_last() else { continue };
            add(&mut sums.entry(*running).or_default().own, cost);
            for &active in below.iter().filter(|&active| active != running).chain([running]) {
                add(&mut sums.entry(active).or_default().total, cost);
            }
        }
        for (&(function, _), times) in &self.calls {
            sums.entry(function).or_default().calls += times;
        }
        for (&(context, _), bytes) in self.allocations.iter().flatten() {
            sums.entry(self.contexts.running(context)).or_default().allocated_bytes += bytes;
        }
        let row = |(id, Sums { calls, own, total, allocated_bytes }): (FunctionId, Sums)| {
            let place = SourceLine::of(&program.sources, program[id].span).place(&program.sources);
            FunctionRow {
                id,
                name: program[id].name.clone(),
                place,
                calls,
                own,
                total,
                allocated_bytes,
            }
        };
        let mut rows: Vec<FunctionRow> = sums.into_iter().map(row).collect();
        rows.sort_by_key(|row| (Reverse(row.own.work), row.id));
        rows
    }

    fn lines(&self, sources: &Sources, by_context: &FxHashMap<ContextId, Cost>) -> Vec<LineRow> {
        let mut sums: BTreeMap<SourceLine, Sums> = BTreeMap::new();
        for (&(context, line), &cost) in &self.charges {
            let sum = sums.entry(line).or_default();
            add(&mut sum.own, cost);
            if self.contexts.lines(context).binary_search(&line).is_err() {
                add(&mut sum.total, cost);
            }
        }
        for (&context, &cost) in by_context {
            for &calling in self.contexts.lines(context) {
                add(&mut sums.entry(calling).or_default().total, cost);
            }
        }
        for (&(_, line), times) in &self.calls {
            sums.entry(line).or_default().calls += times;
        }
        for (&(_, line), bytes) in self.allocations.iter().flatten() {
            sums.entry(line).or_default().allocated_bytes += bytes;
        }
        let row = |(line, Sums { calls, own, total, allocated_bytes }): (SourceLine, Sums)| {
            LineRow { place: line.place(sources), calls, own, total, allocated_bytes }
        };
        sums.into_iter().map(row).collect()
    }

    fn fork_sites(&self, sources: &Sources) -> Vec<ForkSite> {
        let mut sites: Vec<_> = self.forks.iter().filter(|(_, counts)| counts.forks > 0).collect();
        sites.sort_by_key(|&(&line, counts)| (Reverse(counts.cost.work), line));
        let site =
            |(&line, &counts): (&SourceLine, _)| ForkSite { place: line.place(sources), counts };
        sites.into_iter().map(site).collect()
    }
}

/// The own cost of each stack. Sorted, they are a walk of their tree.
type Stacks = BTreeMap<Vec<FunctionId>, Cost>;

fn frames(program: &Program, stacks: &Stacks) -> Vec<ProfileFrame> {
    let mut frames: Vec<ProfileFrame> = Vec::new();
    let mut open: Vec<(FunctionId, usize)> = Vec::new();
    for (stack, &cost) in stacks {
        let shared = open.iter().zip(stack).take_while(|((left, _), right)| left == *right).count();
        open.truncate(shared);
        for (level, &function) in stack.iter().enumerate().skip(shared) {
            open.push((function, frames.len()));
            let name = program[function].name.clone();
            frames.push(ProfileFrame { name, level, own: Cost::ZERO, total: Cost::ZERO });
        }
        for &(_, at) in &open {
            add(&mut frames[at].total, cost);
        }
        if let Some(&(_, at)) = open.last() {
            frames[at].own = cost;
        }
    }
    frames
}
