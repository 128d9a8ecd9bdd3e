//! What a worker does without a task: it asks for work, steals it and runs it.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use super::job::{Job, TaskResult};
use super::queue::request_interval;
use crate::runtime::Activity;
use crate::runtime::abi::{RAISED, STOPPED};
use crate::runtime::backoff::{Backoff, sleep_time};
use crate::runtime::clock::{MICROSECOND, Nanos};
use crate::runtime::handle::WANTED;
use crate::runtime::run::RunState;
use crate::runtime::worker::Worker;

/// A steal pays if both sides then work for at least this long.
pub const WORTHWHILE: Nanos = 2 * MICROSECOND;
/// A worker waits this long at a join before it asks for work, as the wait is often no longer.
pub const HOLD_OFF: Nanos = 3 * MICROSECOND;
/// The longest pause in requests that a tiny job earns its owner. Larger ones may lie just above it.
const AFTER_A_TINY_JOB: Nanos = 8 * MICROSECOND;
/// By how much the system usually lengthens a sleep.
const TIMER_SLACK: Nanos = 50 * MICROSECOND;
/// A waiting worker looks past its job's own thief on one round in this many, as that takes locks.
const WIDE_ROUND: u32 = 16;
/// At least the runtime's own frames around a stolen job, even in a build without optimisation.
const RUNTIME_FRAMES: usize = 4 << 10;

/// The rayon task that stands for an offer: it runs the victim's oldest on the calling worker.
pub fn redeem_ticket(run: &RunState, victim: usize) {
    let queue = &run.workers[victim].queue;
    queue.tickets.fetch_sub(1, SeqCst);
    let Some(thief) = rayon::current_thread_index() else { return };
    // SAFETY: the pointer is set only by this thread, while its worker lives further up its stack.
    let worker = unsafe { run.workers[thief].worker.load(Relaxed).cast::<Worker>().as_ref() };
    // Within a run only `serve` yields to rayon, and then the worker's stack is empty.
    if let Some(worker) = worker
        && let Some(job) = queue.steal(thief, None)
    {
        worker.resume();
        worker.run_stolen(&job, worker.stack.first_record(), Activity::Idle);
        worker.retire();
    }
}

/// The mean time until idle workers next ask for work, when there has been none for `lull`.
pub fn expected_delay(lull: Nanos) -> Nanos {
    let asleep = sleep_time(lull);
    request_interval(lull).max(asleep + if asleep > 0 { TIMER_SLACK } else { 0 }) / 2
}

impl Worker<'_> {
    /// Takes any work that is to be had, until the run ends.
    pub fn serve(&self) {
        let mut backoff = Backoff::new(self);
        while self.run.ended.get().is_none() {
            self.help_to_collect();
            if self.run.workers.iter().any(|handle| handle.queue.offered() > 0)
                && rayon::yield_now() == Some(rayon::Yield::Executed)
            {
                backoff = Backoff::new(self);
                continue;
            }
            let now = backoff.pause();
            if let Some(victim) = self.others().find(|&it| self.may_ask(it, now)) {
                self.ask(victim, now);
            }
        }
    }

    /// Waits for a stolen job, and meanwhile helps with its descendants and with nothing else:
    /// anything else might never end, and the job's failure could not then be acted on.
    pub(super) fn await_job(&self, job: &Job, top: *mut u64) -> TaskResult {
        if job.outcome.get().is_none() {
            let arrived = self.run.clock.now();
            self.switch_to(Activity::Waiting, arrived);
            job.owners_stack.store(self.own_stack(top).saturating_sub(RUNTIME_FRAMES), Relaxed);
            if !job.is_cancelled() {
                self.end_stack_turn();
            }
            while let Some(descendant) = self.safepoint(top, || self.search_within(job, top)) {
                self.run_stolen(&descendant, top, Activity::Waiting);
            }
            let now = self.run.clock.now();
            self.note_scheduling(job.outcome.wait().1.max(arrived), now);
            self.switch_to(Activity::Working, now);
        }
        let &(outcome, _) = job.outcome.wait();
        if outcome.status == RAISED {
            self.handle.queue.release_exception(outcome.exception);
        }
        outcome
    }

    /// Gives a descendant of the job to run, or `None` once the job has ended.
    fn search_within(&self, job: &Job, top: *mut u64) -> Option<Arc<Job>> {
        let thief = *job.thief.wait();
        // Help adds the runtime's frames to the stack, which must not be what overflows it.
        let has_room = self.stack.used(top) < self.stack.size() / 8;
        let mut backoff = Backoff::new(self);
        let mut round = 0u32;
        while job.outcome.get().is_none() {
            self.help_to_collect();
            self.notice_cancellations();
            if self.is_halted() {
                self.cancel(job, None);
            }
            let now = backoff.pause();
            if !has_room || now - backoff.since() < HOLD_OFF || job.is_cancelled() {
                continue;
            }
            round = round.wrapping_add(1);
            let wide = round.is_multiple_of(WIDE_ROUND) || self.run.workers_per_core > 1;
            let others = wide.then(|| self.others().filter(|&it| it != thief));
            for victim in std::iter::once(thief).chain(others.into_iter().flatten()) {
                let queue = &self.run.workers[victim].queue;
                if queue.offered() > 0
                    && let Some(descendant) = queue.steal(self.index, Some(job))
                {
                    return Some(descendant);
                }
                if self.may_ask(victim, now)
                    && (victim == thief || queue.running().is_some_and(|it| it.is_within(job)))
                {
                    self.ask(victim, now);
                    break;
                }
            }
        }
        None
    }

    /// The other workers, starting anywhere.
    fn others(&self) -> impl Iterator<Item = usize> {
        let count = self.run.workers.len();
        let first = fastrand::usize(..count);
        (first..count).chain(0..first).filter(|&index| index != self.index)
    }

    fn may_ask(&self, victim: usize, now: Nanos) -> bool {
        self.run.workers[victim].queue.may_be_asked(now)
    }

    fn ask(&self, victim: usize, now: Nanos) {
        let handle = &self.run.workers[victim];
        handle.queue.note_request(now);
        handle.request(WANTED);
    }

    /// Runs a job that this worker has taken, and then returns to the activity `after`.
    fn run_stolen(&self, job: &Arc<Job>, top: *mut u64, after: Activity) {
        let (own, owner) = (&self.handle.queue, &self.run.workers[job.owner]);
        let started = self.run.clock.now();
        self.note_steal(job, started);
        own.note_useful_steal(owner.queue.useful_steal_at());
        own.defer_requests_until(started + AFTER_A_TINY_JOB.min(own.request_interval(started)));
        self.enter_job(job, top);

        let outcome = self.evaluate(&job.part, top);

        self.trim_stack(top);
        if outcome.status == STOPPED {
            self.run.stopped_jobs.fetch_add(1, SeqCst);
        }
        self.end_stack_turn();
        self.leave_job();
        let ended = self.run.clock.now();
        if ended - started < WORTHWHILE {
            owner.queue.defer_requests_until(
                ended + AFTER_A_TINY_JOB.min(owner.queue.request_interval(ended)),
            );
        } else if !job.joined_early.load(Relaxed) {
            owner.queue.note_useful_steal(ended);
            own.note_useful_steal(ended);
        }
        if outcome.status == RAISED {
            owner.queue.hold_exception(outcome.exception);
        }
        self.switch_to(after, ended);
        job.outcome.get_or_init(|| (outcome, ended));
        owner.wake();
    }

    fn note_steal(&self, job: &Job, now: Nanos) {
        if !self.run.options.unlogged {
            tracing::debug!(thief = self.index, victim = job.owner, "steal");
        }
        self.note_scheduling(job.promoted_at, now);
        self.switch_to(Activity::Working, now);
        self.account.borrow_mut().note_steal(now, self.index, job.owner);
    }
}
