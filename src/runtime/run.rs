//! What the workers of one run share.

use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock};

use crossbeam::utils::CachePadded;

use super::RunOptions;
use super::abi::{Launch, Stop};
use super::clock::{Clock, Nanos};
use super::handle::WorkerHandle;
use super::heap::Collector;
use super::placement::cores;
use super::scheduler::StackTurn;
use super::stack_maps::StackMaps;

pub struct RunState {
    pub workers: Box<[WorkerHandle]>,
    /// Workers to a core, rounded up.
    pub workers_per_core: usize,
    pub options: RunOptions,
    pub max_steps: Option<u64>,
    pub globals: std::ops::Range<usize>,
    pub stack_maps: Arc<StackMaps>,
    pub has_atomics: bool,
    /// Why every task must stop.
    pub aborted: OnceLock<Stop>,
    /// The number of parts that have been halted with the world stopped.
    pub halts: AtomicU64,
    pub stack_turn: Mutex<Option<StackTurn>>,
    /// The time at which the root task ended.
    pub ended: OnceLock<Nanos>,
    /// Set while memory is so short that nothing more should start.
    pub low_memory: AtomicBool,
    /// Stolen jobs that have stopped, and so let go of all that they held.
    pub stopped_jobs: AtomicU64,
    pub clock: CachePadded<Clock>,
    pub collector: Collector,
    /// The bytes allocated before the clock started, and by the workers that have finished.
    pub allocated_in_setup: AtomicU64,
    pub allocated: AtomicU64,
}

impl RunState {
    pub fn new(threads: usize, launch: &Launch, options: &RunOptions) -> Arc<RunState> {
        Arc::new(RunState {
            workers: (0..threads).map(|_| WorkerHandle::default()).collect(),
            workers_per_core: threads.div_ceil(cores()),
            options: options.clone(),
            max_steps: launch.max_steps,
            globals: launch.globals.start as usize..launch.globals.end as usize,
            stack_maps: Arc::clone(&launch.stack_maps),
            has_atomics: launch.has_atomics,
            aborted: OnceLock::new(),
            halts: AtomicU64::new(0),
            stack_turn: Mutex::default(),
            ended: OnceLock::new(),
            low_memory: AtomicBool::new(false),
            stopped_jobs: AtomicU64::new(0),
            clock: Clock::new(launch.focused).into(),
            collector: Collector::default(),
            allocated_in_setup: AtomicU64::new(0),
            allocated: AtomicU64::new(0),
        })
    }

    /// Stops every task. The first reason holds.
    pub fn abort(&self, why: Stop) {
        if self.aborted.set(why).is_ok() {
            self.interrupt_all();
            self.wake_all();
        }
    }

    pub fn interrupt_all(&self) {
        self.workers.iter().for_each(WorkerHandle::interrupt);
    }

    pub fn wake_all(&self) {
        self.workers.iter().for_each(WorkerHandle::wake);
    }
}
