//! Running a part, and joining or abandoning what was promoted from a record.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::job::{Job, Part, TaskResult};
use super::steal::WORTHWHILE;
use crate::runtime::abi::{OK, RAISED, STOPPED};
use crate::runtime::worker::Worker;

impl Worker<'_> {
    /// Runs a part above `top` as a task of its own, and leaves the present task's state as it was.
    pub fn evaluate(&self, part: &Part, top: *mut u64) -> TaskResult {
        let (work, slack) = (self.work().replace(0), self.slack().replace(0));
        let (in_focus, focus_calls) = (self.in_focus().get(), self.focus_calls.replace(0));
        let (exception, raised_at) = (self.exception().get(), self.raised_at().get());
        let focus_open = self.focus_open.replace(false);
        let watermark = self.tasks.watermark.replace(top);
        let fresh = self.tasks.fresh.replace((top, part.low));
        let registers = self.handle.registers();
        // SAFETY: the launch promised code that keeps the contract. The payload's record stays
        // until its owner has joined this part.
        let status = self.suspended(|| unsafe {
            (part.entry)(registers, top, part.payload as *mut u64, part.low, part.high)
        });
        self.tasks.watermark.set(watermark);
        self.tasks.fresh.set(fresh);
        // A task that stops may do so inside a focused call.
        self.leave_focus();
        self.focus_open.set(focus_open);
        self.in_focus().set(in_focus);
        TaskResult {
            status,
            work: self.work().replace(work),
            slack: self.slack().replace(slack),
            focus_calls: self.focus_calls.replace(focus_calls),
            exception: self.exception().replace(exception),
            raised_at: self.raised_at().replace(raised_at),
            stop: self.stop.get(),
        }
    }

    pub fn join_fork(&self, top: *mut u64, record: *mut u64) -> u64 {
        self.pause_sampling();
        let job = self.next_job_of(record).expect("a promoted fork has a job");
        self.tasks.watermark.set(record);
        // When sampling, the runtime runs the part, as it could not otherwise tell when it ends.
        let outcome = if self.run.options.task_graph {
            self.finish(job, top, false)
        } else if self.reclaim(&job) {
            self.reply().set(1);
            return OK;
        } else {
            self.await_job(&job, top)
        };
        self.reply().set(0);
        self.resume_sampling();
        self.absorb(top, &outcome, outcome.slack)
    }

    pub fn join_range(&self, top: *mut u64, record: *mut u64) -> u64 {
        self.pause_sampling();
        let mut status = OK;
        let mut deepest = 0;
        let is_own = self.end_elements(record);
        while status == OK {
            // A cancelled piece that finished an element for the sake of its locks goes no further.
            if is_own && self.tasks.running.borrow().last().is_some_and(|it| it.job.is_cancelled())
            {
                status = self.stopped(top, self.reason_for_halt());
                break;
            }
            let Some(job) = self.next_job_of(record) else { break };
            let outcome = self.finish(job, top, is_own);
            // The piece adds to the depth only by how far it exceeds the deepest so far.
            let depth = outcome.work.wrapping_sub(outcome.slack);
            status = self.absorb(top, &outcome, outcome.slack.wrapping_add(depth.min(deepest)));
            deepest = deepest.max(depth);
        }
        self.abandon(top, record);
        status
    }

    pub fn abandon(&self, top: *mut u64, record: *mut u64) {
        self.pause_sampling();
        self.end_elements(record);
        let mut stolen = Vec::new();
        while let Some(job) = self.next_job_of(record) {
            self.sample_abandon();
            if !self.handle.queue.reclaim(&job) {
                self.cancel(&job, None);
                stolen.push(job);
            }
        }
        for job in stolen {
            self.await_job(&job, top);
        }
        self.tasks.watermark.set(record);
        self.resume_sampling();
    }

    /// Runs a job here if nobody stole it, and otherwise waits for it. `is_own` says that it was
    /// split from the stolen piece that this worker is running.
    fn finish(&self, job: Arc<Job>, top: *mut u64, is_own: bool) -> TaskResult {
        let outcome = if self.reclaim(&job) {
            let part = job.part;
            drop(job);
            if is_own {
                self.begin_elements(top);
            }
            self.sample_part(|| self.evaluate(&part, top))
        } else {
            if is_own {
                self.set_joining(Some(&job));
            }
            self.await_job(&job, top)
        };
        if is_own {
            self.set_joining(None);
        }
        outcome
    }

    /// The leftmost job from this record that has not been joined.
    fn next_job_of(&self, record: *mut u64) -> Option<Arc<Job>> {
        self.tasks.promoted.borrow_mut().pop_if(|job| job.record == record as usize)
    }

    /// Takes a job back if nobody stole it. Also judges whether promoting it was of any use.
    fn reclaim(&self, job: &Arc<Job>) -> bool {
        let queue = &self.handle.queue;
        if self.run.workers.len() > 1
            && let now = self.run.clock.now()
            && now - job.promoted_at < WORTHWHILE
        {
            job.joined_early.store(true, Relaxed);
            queue.defer_requests_until(now + queue.request_interval(now));
        }
        queue.reclaim(job)
    }

    /// Adds a part to the present task, which takes on its status.
    fn absorb(&self, top: *mut u64, outcome: &TaskResult, slack: u64) -> u64 {
        self.work().update(|work| work.wrapping_add(outcome.work));
        self.slack().update(|own| own.wrapping_add(slack));
        self.focus_calls.update(|calls| calls + outcome.focus_calls);
        match outcome.status {
            RAISED => {
                self.exception().set(outcome.exception);
                self.raised_at().set(outcome.raised_at);
            }
            STOPPED => return self.stopped(top, outcome.stop),
            _ => {}
        }
        outcome.status
    }
}
