//! A pool of workers with their stacks and heap, and one run on them from start to finish.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::{self, Thread};
use std::time::Duration;

use cpu_time::ThreadTime;

use super::abi::{End, Entry, Finish, Launch, OK, RAISED, Stop};
use super::accounting::TimeAccount;
use super::heap::Heap;
use super::host_calls::HostScheduler;
use super::run::RunState;
use super::scheduler::{Part, TaskResult};
use super::stack::WorkerStack;
use super::worker::Worker;
use super::{Activity, Statistics, TaskGraph, lock};
use crate::limits::{Limit, Limits, address_space_left};
use crate::primitives::World;
use crate::primitives::blocking::with_scheduler;

/// The stack on which a thread waits between runs.
const RESTING_STACK: usize = 256 << 10;
/// How often workers are interrupted when there is a limit on steps or time.
const TICK: Duration = Duration::from_millis(4);

/// Worker threads, their stacks and a heap, kept between runs so that timed runs start warm.
pub struct Pool {
    threads: rayon::ThreadPool,
    stacks: Vec<WorkerStack>,
    heap: Heap,
    limits: Limits,
}

#[derive(Clone, Debug, Default)]
pub struct RunOptions {
    /// Promote forks as often as possible, for tests.
    pub eager_promotion: bool,
    /// Collect as often as possible, for tests.
    pub eager_collection: bool,
    /// Keep a `Timeline` of the run.
    pub timeline: bool,
    /// Time the program's tasks, for a `TaskGraph`. The pool must have one thread, and the code must
    /// poll at its beats.
    pub task_graph: bool,
    /// The number of processors that the program is told of, if not that of the pool's threads.
    pub processors: Option<usize>,
    /// Log no steals or collections: the run is not the user's, or its times must not change.
    pub unlogged: bool,
}

/// What each worker is given for a run, and where it leaves its results.
struct Dispatch<'r> {
    pool: &'r Pool,
    run: &'r Arc<RunState>,
    world: &'r World,
    entry: Entry,
    caller: Thread,
    outcome: OnceLock<(TaskResult, Option<TaskGraph>)>,
    accounts: Mutex<Vec<(usize, TimeAccount)>>,
    processor_time: Mutex<Duration>,
}

impl Pool {
    /// Takes smaller stacks and a smaller heap than the limits allow if address space is short.
    pub fn new(threads: usize, limits: &Limits) -> Result<Pool, Limit> {
        let threads = threads.clamp(1, rayon::max_num_threads());
        let mut memory = limits.memory as usize;
        let mut stack = limits.stack.min(limits.memory) as usize;
        let mut heap_space = memory.saturating_mul(2);
        if let Some(left) = address_space_left().map(|left| left as usize) {
            let left = left.saturating_sub(threads * (RESTING_STACK + WorkerStack::OVERHEAD));
            // The rest is for the compiler, the host's allocator and other pools.
            heap_space = heap_space.min(left / 2);
            stack = stack.min(left / 5 / threads);
            memory = memory.min(heap_space + stack * threads);
        }
        let refused = Limit::Memory(memory as u64);
        let stacks = with_less_if_refused(stack, |size| {
            (0..threads).map(|_| WorkerStack::reserve(size)).collect()
        });
        let heap = with_less_if_refused(heap_space, |space| Heap::reserve(space, memory, threads));
        let (stacks, heap) = stacks.zip(heap).ok_or(refused)?;
        let threads = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(RESTING_STACK)
            .thread_name(|index| format!("worker {index}"))
            .build()
            .map_err(|_| refused)?;
        Ok(Pool { threads, stacks, heap, limits: *limits })
    }

    /// Runs generated code from an empty heap, whose objects stay readable until the next run.
    ///
    /// # Safety
    /// The code must keep to the contract in `abi`.
    pub unsafe fn run(&mut self, launch: &Launch, world: &World, options: &RunOptions) -> Finish {
        let alone = self.stacks.len() == 1 && !options.eager_promotion;
        assert!(alone || !options.task_graph, "tasks are timed on one thread, with lazy forks");
        self.heap.clear();
        let run = RunState::new(self.stacks.len(), launch, options);
        world.gauges.threads.store(options.processors.unwrap_or(self.stacks.len()) as u64, Relaxed);
        let dispatch = Dispatch {
            pool: self,
            run: &run,
            world,
            entry: launch.entry,
            caller: thread::current(),
            outcome: OnceLock::new(),
            accounts: Mutex::default(),
            processor_time: Mutex::default(),
        };
        self.threads.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, context| dispatch.take_part(context.index()));
            self.watch(&run);
        });
        dispatch.finish()
    }

    /// Keeps the workers polling, so that they meet the limits on steps and time.
    fn watch(&self, run: &RunState) {
        let limited = run.max_steps.is_some() || self.limits.deadline.is_some();
        while limited && run.ended.get().is_none() {
            if let Err(limit) = self.limits.check_time() {
                run.abort(limit.into());
            }
            run.interrupt_all();
            thread::park_timeout(TICK);
        }
    }
}

fn with_less_if_refused<T>(bytes: usize, reserve: impl Fn(usize) -> Option<T>) -> Option<T> {
    std::iter::successors(Some(bytes), |&bytes| (bytes > 1 << 20).then_some(bytes / 2))
        .find_map(reserve)
}

impl Dispatch<'_> {
    fn take_part(&self, index: usize) {
        let stack = &self.pool.stacks[index];
        let worker = Worker::new(index, self.run, self.world, &self.pool.heap, stack);
        worker.handle.thread.get_or_init(thread::current);
        worker.handle.note_core();
        worker.handle.worker.store((&raw const worker).cast_mut().cast(), Relaxed);
        let started = ThreadTime::now();
        let body = || {
            worker.rearm();
            worker.point_at_part();
            if index == 0 {
                self.run_root(&worker)
            } else {
                worker.serve()
            }
            worker.granted.get()
        };
        // SAFETY: the stack is this worker's alone, and a panic cannot leave generated code. During
        // the run, that code alone calls host functions on this thread.
        unsafe { with_scheduler(HostScheduler::new(&worker), || stack.host(body)) };
        worker.handle.worker.store(std::ptr::null_mut(), Relaxed);
        worker.switch_to(Activity::Idle, self.run.clock.now());
        worker.update_gauges(self.run.clock.now());
        self.run.allocated.fetch_add(worker.exactly_allocated_bytes(), Relaxed);
        *lock(&self.processor_time) += started.elapsed();
        lock(&self.accounts).push((index, worker.account.into_inner()));
    }

    fn run_root(&self, worker: &Worker) {
        worker.resume();
        worker.start_clock();
        let root = Part { entry: self.entry, payload: self.run.globals.start, low: 0, high: 0 };
        let outcome = worker.evaluate(&root, worker.stack.first_record());
        self.run.ended.get_or_init(|| self.run.clock.now());
        worker.pause_sampling();
        let task_graph = worker.finish_sampling();
        self.outcome.get_or_init(|| (outcome, task_graph));
        self.run.wake_all();
        self.caller.unpark();
    }

    fn finish(self) -> Finish {
        let Dispatch { pool, run, outcome, accounts, processor_time, .. } = self;
        let (outcome, task_graph) = outcome.into_inner().expect("the root task has ended");
        let end = match (outcome.status, run.max_steps) {
            // A run that was too short to be interrupted must meet the limit all the same.
            (OK | RAISED, Some(most)) if outcome.work > most => {
                End::Stopped(Stop::Limit(Limit::Steps(most)))
            }
            (OK, _) => End::Returned,
            (RAISED, _) => {
                End::Raised { exception: outcome.exception, raised_at: outcome.raised_at }
            }
            _ => End::Stopped(run.aborted.get().copied().unwrap_or(outcome.stop)),
        };
        let mut accounts = std::mem::take(&mut *lock(&accounts));
        accounts.sort_by_key(|&(index, _)| index);
        let accounts: Vec<TimeAccount> = accounts.into_iter().map(|(_, account)| account).collect();
        let ended = run.clock.stopwatch(*run.ended.wait());
        let allocated_bytes = run.allocated.load(Relaxed) - run.allocated_in_setup.load(Relaxed);
        let peak = (run.collector.epoch() > 0).then(|| pool.heap.peak_live_bytes() as u64);
        let statistics = Statistics {
            elapsed: Duration::from_nanos(ended.saturating_sub(run.clock.zero())),
            steals: accounts.iter().map(TimeAccount::steals).sum(),
            collections: run.collector.count.load(Relaxed),
            allocated_bytes,
            peak_live_bytes: peak.map_or(allocated_bytes, |peak| peak.min(allocated_bytes)),
            focus_calls: outcome.focus_calls,
            spent: TimeAccount::spent(&accounts),
            processor_time: *lock(&processor_time),
            timeline: TimeAccount::timeline(accounts),
            task_graph,
        };
        Finish { end, work: outcome.work, slack: outcome.slack, statistics }
    }
}
