//! Profiling code: contexts, runs, fork sites and tasks. `probe/README.md` has the design.

use std::mem::offset_of;

use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use rustc_hash::FxHashMap;

use super::Routine;
use super::body::Body;
use crate::native::ir::{Atom, Block, IntCC, Kind, Order, Var};
use crate::native::probe::Probe;
use crate::native::probe::counter_map::{Path, ProfileEvent, Region, RunId, SlotKind};
use crate::native::probe::log::{REPEAT, TAG_BITS};
use crate::native::probe::services::{
    ROOT_RECORD, SLACK_BITS, adopt, begin_task, end_task, failed_run, find_table,
};
use crate::native::probe::slot::{
    COUNT, ID_OFFSET, NEXT, REGION, SLACK, SLOT_BYTES, SUM_DEPTH, SUM_WORK, SUMS, TABLE,
};
use crate::profile::SourceLine;
use crate::runtime::abi::{RANGE_PAYLOAD, Registers};

/// A run is cut after this many events, since each of its failures is a run of its own.
const LONGEST_RUN: u32 = 64;

/// The state of profiling in one machine function.
#[derive(Default)]
pub struct Profiling {
    contexts: FxHashMap<Var, Context>,
    pub pending: Pending,
    /// For each open site, the address of its sums, and each sum less the task's count at its start.
    sites: Vec<(Value, [Value; 2])>,
    /// If the function is a task, the address of the record that it was promoted from.
    task: Option<Value>,
    /// Whose allocations are, for as long as code is added to this block.
    allocator: Option<(Option<clif::Block>, Context, SourceLine)>,
    /// The context that the function was passed, which stands in for that.
    first_context: Option<Context>,
    /// Whether its first statement has been written. A later context may not be in scope everywhere.
    pub has_begun: bool,
}

#[derive(Clone, Copy)]
struct Table {
    address: Value,
    region: Region,
}

#[derive(Clone, Copy)]
struct Context {
    table: Table,
    path: Path,
    /// The link, if the context was passed here.
    passed: Option<Value>,
}

/// The events that have happened on the way here, and that no code has counted yet.
#[derive(Clone, Copy, Default)]
pub struct Pending {
    run: Option<(Table, RunId)>,
    events: u32,
    work: u64,
    /// Forks that are open within the run, and those that open with its next event.
    open: u32,
    opening: u32,
}

impl<'a> Body<'_, 'a> {
    pub fn listener(&mut self) -> Value {
        self.int(self.emitter.probes.listener_address())
    }

    /// If the runtime calls this function, and it has costs, gives it a recorder.
    pub fn begin_task(&mut self, routine: Routine, params: &[Value]) {
        let record = match routine {
            _ if !self.emitter.options.profiles => return,
            Routine::Root(_) => self.int(ROOT_RECORD as i64),
            Routine::RightPart(_) => self.builder.ins().iadd_imm_s(params[2], -8),
            Routine::PieceEntry(range, _) if range.order == Order::SideBySide => {
                self.builder.ins().iadd_imm_s(params[2], -8 * RANGE_PAYLOAD as i64)
            }
            _ => return,
        };
        let listener = self.listener();
        self.ask(begin_task as *const (), &[listener, params[3]]);
        self.profiling.task = Some(record);
    }

    pub fn end_task(&mut self, status: Value) {
        if let Some(record) = self.profiling.task {
            self.ask(end_task as *const (), &[record, status]);
        }
    }

    /// Replaces each link that a task has captured, which another task made, with one of its own.
    pub fn adopt_contexts(&mut self, vars: &[Var], values: &mut [Value]) {
        for (&var, value) in vars.iter().zip(values) {
            if self.emitter.vars.kind(var) == Kind::Context {
                let id = self.load(*value, ID_OFFSET);
                *value = self.ask(adopt as *const (), &[id]);
            }
        }
    }

    /// Starts a region: finds its table in the link that it is passed, or in those behind that.
    pub fn receive_context(&mut self, var: Var, passed: Value) {
        let region = self.emitter.probes.map.new_region();
        let [look, further, absent] =
            [&[Kind::Word][..], &[], &[]].map(|kinds| self.cold_block(kinds));
        let found = self.new_block(&[Kind::Word]);
        let try_link = |this: &mut Self, link, cold| {
            let known = this.load(link, REGION.offset());
            let other = this.builder.ins().icmp_imm_s(IntCC::NotEqual, known, i64::from(region.0));
            let (missed, hit) = (
                this.cold_block(&[]),
                if cold { this.cold_block(&[]) } else { this.new_block(&[]) },
            );
            this.branch(other, missed, hit);
            this.enter(missed);
            let next = this.load(link, NEXT.offset());
            this.jump(look, &[next]);
            this.enter(hit);
            let table = this.load(link, TABLE.offset());
            this.jump(found, &[table]);
        };
        try_link(self, passed, false);
        let link = self.enter_loop(look)[0];
        self.branch(link, further, absent);
        self.enter(further);
        try_link(self, link, true);
        self.builder.seal_block(look);
        self.enter(absent);
        let number = self.int(region.0.into());
        let table = self.ask(find_table as *const (), &[passed, number]);
        self.jump(found, &[table]);

        let table = Table { address: self.enter(found)[0], region };
        let context = Context { table, path: Path::default(), passed: Some(passed) };
        self.profiling.contexts.insert(var, context);
        if !self.profiling.has_begun {
            self.profiling.first_context.get_or_insert(context);
        }
    }

    /// The link that stands for a variable, if that is a context.
    pub fn pass_context(&mut self, var: Var) -> Option<Value> {
        let Context { table, path, passed } = *self.profiling.contexts.get(&var)?;
        passed.or_else(|| Some(self.slot(table, SlotKind::Link(path))))
    }

    fn slot(&mut self, table: Table, kind: SlotKind) -> Value {
        let position = self.emitter.probes.map.slot(table.region, kind);
        self.builder.ins().iadd_imm_s(table.address, (position * SLOT_BYTES) as i64)
    }

    fn context(&self, operand: Atom) -> Context {
        *operand
            .var()
            .and_then(|var| self.profiling.contexts.get(&var))
            .expect("the operand is a context")
    }

    pub fn probe(&mut self, result: Option<Var>, probe: Probe, operands: &[Atom]) {
        match probe {
            Probe::Root => {
                let id = self.int(0);
                let link = self.ask(adopt as *const (), &[id]);
                result.into_iter().for_each(|var| self.receive_context(var, link));
            }
            Probe::Step(step) => {
                let Context { table, path, .. } = self.context(operands[0]);
                let path = self.emitter.probes.map.step(path, step);
                self.profiling
                    .contexts
                    .extend(result.map(|var| (var, Context { table, path, passed: None })));
            }
            Probe::Event(ProfileEvent::Open) => self.profiling.pending.opening += 1,
            Probe::Event(mark @ (ProfileEvent::Next | ProfileEvent::Close)) => {
                let (table, _) = self.profiling.pending.run.expect("no part within a run is empty");
                self.extend_run(table, Path::default(), mark);
                self.profiling.pending.open -= u32::from(mark == ProfileEvent::Close);
            }
            Probe::Event(event) => self.event(self.context(operands[0]), event),
            Probe::Repeat(event) => {
                let (Context { table, path, .. }, times) =
                    (self.context(operands[0]), self.atom(operands[1]));
                let run = self.emitter.probes.map.extend(None, path, event);
                self.count_run(table, run, (event.work(), event.depth() > 0), Some(times));
            }
            Probe::Allocation(line) => {
                let context = self.context(operands[0]);
                self.profiling.allocator = Some((self.builder.current_block(), context, line));
            }
            Probe::Site(line) => {
                self.end_run();
                let Context { table, path, .. } = self.context(operands[0]);
                let slot = self.slot(table, SlotKind::Site(path, line));
                let (sums, now) = (self.load(slot, SUMS.offset()), self.now());
                let bases = [(SUM_WORK, now[0]), (SUM_DEPTH, now[1])].map(|(word, now)| {
                    let sum = self.load(sums, word.offset());
                    self.builder.ins().isub(sum, now)
                });
                self.profiling.sites.push((sums, bases));
            }
        }
    }

    /// Writes code that allocates. `count_bytes` within it adds to the profile.
    pub fn allocating<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.profiling.allocator.take_if(|(block, ..)| *block != self.builder.current_block());
        let written = write(self);
        if let Some((block, ..)) = &mut self.profiling.allocator {
            *block = self.builder.current_block();
        }
        written
    }

    pub fn count_bytes(&mut self, bytes: Value) {
        let Profiling { allocator, first_context, .. } = self.profiling;
        if let Some(Context { table, path, .. }) = allocator.map(|it| it.1).or(first_context) {
            let event = ProfileEvent::Byte(allocator.map(|it| it.2));
            let run = self.emitter.probes.map.extend(None, path, event);
            self.count_run(table, run, (0, false), Some(bytes));
        }
    }

    /// Calls a service that may allocate, and gives its reply. What it asks for counts even if it fails.
    pub fn allocating_service(&mut self, service: *const (), operands: &[Value]) -> Value {
        if !self.emitter.options.profiles {
            return self.service(service, self.top, operands);
        }
        let zero = self.int(0);
        self.set_register(offset_of!(Registers, requested), zero);
        let status = self.service_status(service, self.top, operands);
        let bytes = self.register(offset_of!(Registers, requested));
        self.count_bytes(bytes);
        self.check(status);
        self.register(offset_of!(Registers, reply))
    }

    fn event(&mut self, Context { table, path, .. }: Context, event: ProfileEvent) {
        let Pending { run, events, open, opening, .. } = self.profiling.pending;
        if open == 0
            && run
                .is_some_and(|(earlier, _)| earlier.region != table.region || events >= LONGEST_RUN)
        {
            self.end_run();
        }
        (0..opening).for_each(|_| self.extend_run(table, path, ProfileEvent::Open));
        self.profiling.pending =
            Pending { open: open + opening, opening: 0, ..self.profiling.pending };
        self.extend_run(table, path, event);
    }

    fn extend_run(&mut self, table: Table, path: Path, event: ProfileEvent) {
        let pending = &mut self.profiling.pending;
        let run = self.emitter.probes.map.extend(pending.run.map(|(_, run)| run), path, event);
        pending.run = Some((table, run));
        pending.events += 1;
        pending.work += event.work();
    }

    /// Counts the pending events. This comes before a call, a merge, and the bounds of a part.
    pub fn end_run(&mut self) {
        if let Pending { run: Some((table, run)), work, .. } =
            std::mem::take(&mut self.profiling.pending)
        {
            self.count_run(table, run, (work, work > 0), None);
        }
    }

    /// What a failure takes to its handler in profiling code: the pending run's table or 0, and the run.
    pub fn failed_run(&mut self) -> Vec<Value> {
        match self.profiling.pending.run {
            Some((table, run)) => vec![table.address, self.int(run.0.into())],
            None if self.emitter.options.profiles => vec![self.int(0); 2],
            None => Vec::new(),
        }
    }

    /// Counts what `failed_run` gave.
    pub fn count_failed_run(&mut self, run: &[Value]) {
        if self.emitter.options.profiles {
            let costs = self.ask(failed_run as *const (), run);
            let work = self.builder.ins().ushr_imm_u(costs, SLACK_BITS);
            let slack = self.builder.ins().band_imm_u(costs, (1 << SLACK_BITS) - 1);
            self.tick(work, Some(slack));
        }
    }

    /// Counts a run with this work, and logs it if it may have depth; once, or so many times.
    fn count_run(
        &mut self,
        table: Table,
        run: RunId,
        (work, deep): (u64, bool),
        times: Option<Value>,
    ) {
        let slot = self.slot(table, SlotKind::Run(run));
        let scaled = |this: &mut Self, each| {
            times.map_or(each, |times| this.builder.ins().imul(each, times))
        };
        let (count, more) = (self.load(slot, COUNT.offset()), times.unwrap_or_else(|| self.int(1)));
        let count = self.builder.ins().iadd(count, more);
        self.store(count, slot, COUNT.offset());
        if work > 0 {
            let costs = [self.int(work as i64), self.load(slot, SLACK.offset())];
            let [work, slack] = costs.map(|each| scaled(self, each));
            self.tick(work, Some(slack));
        }
        if deep {
            let repeat = times.map(|times| {
                let shifted = self.builder.ins().ishl_imm_u(times, TAG_BITS);
                self.builder.ins().bor_imm_u(shifted, REPEAT as i64)
            });
            let start = self.log_position();
            self.log(start, &Vec::from_iter(repeat.into_iter().chain([slot])));
        }
    }

    /// The parts of a fork at a site.
    pub fn site(&mut self, body: &'a Block, kinds: &[Kind]) -> Vec<Value> {
        let close = |this: &mut Self| {
            this.end_run();
            let (sums, bases) =
                *this.profiling.sites.last().expect("a site says first whose it is");
            for ((word, base), now) in [SUM_WORK, SUM_DEPTH].into_iter().zip(bases).zip(this.now())
            {
                let sum = this.builder.ins().iadd(base, now);
                this.store(sum, sums, word.offset());
            }
        };
        let values = self.protected(|this| this.block_values(body, kinds), close);
        close(self);
        self.profiling.sites.pop();
        values
    }
}
