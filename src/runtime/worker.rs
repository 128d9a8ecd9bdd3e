//! A worker's own state during a run, and what it does at a poll.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Activity;
use super::abi::{Registers, Stop};
use super::accounting::TimeAccount;
use super::clock::{MILLISECOND, Nanos};
use super::handle::{CANCEL, WANTED, WorkerHandle};
use super::heap::{Anchor, Heap, LocalAllocator};
use super::run::RunState;
use super::sampler::Sampler;
use super::scheduler::Tasks;
use super::stack::{FREE_GRANT, WorkerStack};
use crate::limits::Limit;
use crate::primitives::World;

/// All workers share the gauges, so to write them at every steal would slow it.
const GAUGE_PERIOD: Nanos = MILLISECOND;

/// Generated code and the services call each other to any depth, so all is behind `&self`.
pub struct Worker<'r> {
    pub index: usize,
    pub run: &'r Arc<RunState>,
    pub handle: &'r WorkerHandle,
    pub world: &'r World,
    pub heap: &'r Heap,
    pub stack: &'r WorkerStack,
    /// The bytes of stack that may be used before the next check.
    pub granted: Cell<usize>,
    /// Why the present task is unwinding, while its status is `STOPPED`.
    pub stop: Cell<Stop>,
    /// Outermost focused calls in the present task, and whether one of them is active.
    pub focus_calls: Cell<u64>,
    pub focus_open: Cell<bool>,
    /// During a call of the host: the top of the records, and whether the worker is at a safepoint.
    pub host_call_top: Cell<*mut u64>,
    pub is_aside: Cell<bool>,
    pub tasks: Tasks,
    pub allocator: LocalAllocator,
    /// The innermost anchor, or null.
    pub anchors: Cell<*const Anchor<'static>>,
    pub account: RefCell<TimeAccount>,
    pub sampler: RefCell<Option<Sampler>>,
    /// When it last added to the world's gauges, and its counts then.
    gauged: Cell<(Nanos, [u64; 3])>,
}

macro_rules! register_cells {
    ($($name:ident),*) => {$(
        #[inline(always)]
        pub fn $name(&self) -> &Cell<u64> {
            // SAFETY: only this thread touches the field, and a `Cell` is laid out as its contents.
            unsafe { &*(&raw mut (*self.handle.registers()).$name).cast() }
        }
    )*};
}

impl<'r> Worker<'r> {
    register_cells!(work, slack, in_focus, status, reply, exception, raised_at, part, updated_part);
    register_cells!(countdown, uncounted, frame, requested);

    pub fn new(
        index: usize,
        run: &'r Arc<RunState>,
        world: &'r World,
        heap: &'r Heap,
        stack: &'r WorkerStack,
    ) -> Self {
        // SAFETY: only this thread touches the field.
        unsafe { (*run.workers[index].registers()).cards = heap.cards.table() };
        Worker {
            index,
            run,
            handle: &run.workers[index],
            world,
            heap,
            stack,
            granted: Cell::new(FREE_GRANT.min(stack.size())),
            stop: Cell::new(Stop::Limit(heap.limit())),
            focus_calls: Cell::new(0),
            focus_open: Cell::new(false),
            host_call_top: Cell::new(stack.first_record()),
            is_aside: Cell::new(false),
            tasks: Tasks::new(stack.first_record()),
            allocator: LocalAllocator::default(),
            anchors: Cell::new(std::ptr::null()),
            account: RefCell::new(TimeAccount::new(run.options.timeline, run.workers.len())),
            sampler: RefCell::new(None),
            gauged: Cell::default(),
        }
    }

    /// # Safety
    /// `registers` must be those of the calling thread's worker, during a run.
    #[inline(always)]
    pub unsafe fn of(registers: *mut Registers) -> &'r Worker<'r> {
        // SAFETY: the pool keeps the worker where its handle says.
        unsafe { &*WorkerHandle::of(registers).worker.load(Relaxed).cast() }
    }

    /// Does whatever the worker was interrupted for. An error stops the task.
    pub fn poll(&self, top: *mut u64) -> Result<(), Stop> {
        let requests = self.handle.take_requests(self.stack.limit_for(self.granted.get()));
        self.handle.note_core();
        if requests & CANCEL != 0 || self.run.collector.is_wanted() {
            self.safepoint(top, || self.notice_cancellations());
        }
        self.check_stopped()?;
        self.check_steps()?;
        self.check_stack(top)?;
        self.check_overdraft(top)?;
        if self.run.options.eager_promotion {
            self.promote(top);
            self.handle.interrupt();
        } else if requests & WANTED != 0 {
            self.answer_request(top);
        }
        self.beat_if_due(top);
        Ok(())
    }

    fn check_steps(&self) -> Result<(), Limit> {
        match self.run.max_steps {
            Some(most) if self.work().get() > most => Err(Limit::Steps(most)),
            _ => Ok(()),
        }
    }

    /// Has the next poll set the limit afresh. Setting it here could lose an interruption.
    pub fn rearm(&self) {
        self.handle.interrupt();
    }

    /// Begins an activity, and gives the one that ends.
    pub fn switch_to(&self, activity: Activity, now: Nanos) -> Activity {
        let now = self.run.ended.get().map_or(now, |&ended| ended);
        let previous = self.account.borrow_mut().switch(activity, &self.run.clock, now);
        self.handle.queue.set_working(activity == Activity::Working);
        if now > self.gauged.get().0 + GAUGE_PERIOD {
            self.update_gauges(now);
        }
        previous
    }

    pub fn update_gauges(&self, now: Nanos) {
        let (account, gauges) = (self.account.borrow(), &self.world.gauges);
        let counts = [account.steals(), self.tasks.promotions.get(), account.time_without_task()];
        let (_, before) = self.gauged.replace((now, counts));
        let gauges = [&gauges.steals, &gauges.promotions, &gauges.idle_nanos];
        for (index, gauge) in gauges.into_iter().enumerate() {
            gauge.fetch_add(counts[index].saturating_sub(before[index]), Relaxed);
        }
    }

    pub fn note_scheduling(&self, from: Nanos, to: Nanos) {
        self.account.borrow_mut().note_scheduling(to.saturating_sub(from), &self.run.clock);
    }

    pub fn enter_focus(&self) {
        self.focus_calls.set(self.focus_calls.get() + 1);
        if !self.focus_open.replace(true) {
            self.run.clock.enter_focus();
        }
    }

    pub fn leave_focus(&self) {
        if self.focus_open.replace(false) {
            self.run.clock.leave_focus();
        }
    }

    pub fn start_clock(&self) {
        for count in [self.work(), self.slack(), &self.focus_calls] {
            count.set(0);
        }
        self.run.collector.count.store(0, Relaxed);
        self.run.allocated_in_setup.store(self.exactly_allocated_bytes(), Relaxed);
        self.run.clock.start();
        self.switch_to(Activity::Working, self.run.clock.origin());
        self.restart_sampling();
    }
}
