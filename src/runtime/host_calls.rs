//! What a worker does around a call of the host that is long or blocks.

use super::abi::Registers;
use super::clock::Nanos;
use super::worker::Worker;
use crate::primitives::blocking::{LONG, Scheduler};

/// The scheduler, as host functions on one worker's thread see it.
pub struct HostScheduler(*mut Registers);

impl HostScheduler {
    /// # Safety
    /// It must be used only on the worker's thread, after `services::begin_host_call`.
    pub unsafe fn new(worker: &Worker) -> Self {
        HostScheduler(worker.handle.registers())
    }

    fn worker(&self) -> &Worker<'_> {
        // SAFETY: the promise made to `new`.
        unsafe { Worker::of(self.0) }
    }
}

impl Scheduler for HostScheduler {
    fn step_aside(&self, expected: Nanos, call: &mut dyn FnMut()) {
        let worker = self.worker();
        let top = worker.host_call_top.get();
        if expected >= LONG {
            worker.offer_before(top, expected);
        }
        worker.expect_delay();
        if worker.run.workers.len() == 1 || worker.is_aside.replace(true) {
            return call();
        }
        worker.safepoint(top, call);
        worker.is_aside.set(false);
    }

    fn is_cancellable(&self) -> bool {
        self.worker().is_cancellable()
    }

    fn is_cancelled(&self) -> bool {
        let worker = self.worker();
        if worker.is_aside.get() {
            worker.notice_cancellations();
        }
        worker.check_stopped().is_err()
    }
}
