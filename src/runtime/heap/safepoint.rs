//! Safepoints: where a worker leaves the heap alone and shows its roots, so that others may collect.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicUsize};

use super::roots::{Anchor, RootVisitor, visit_anchors, visit_records};
use crate::runtime::stack_maps::StackMaps;
use crate::runtime::worker::Worker;

/// At a safepoint. A worker is in this state, without roots, until it first has a task.
const SAFE: u8 = 0;
/// At a safepoint only until the present collection ends.
const QUEUED: u8 = 1;
const RUNNING: u8 = 2;

#[derive(Default)]
pub struct MutatorState {
    state: AtomicU8,
    /// The bounds of the worker's records, and its innermost anchor.
    roots: [AtomicUsize; 3],
}

impl MutatorState {
    pub(super) fn is_running(&self) -> bool {
        self.state.load(SeqCst) == RUNNING
    }

    /// # Safety
    /// The world must be stopped, and the maps those of the code that runs.
    pub(super) unsafe fn visit_roots(&self, maps: &StackMaps, visitor: &mut impl RootVisitor) {
        let [first_record, top, anchors] = self.roots.each_ref().map(|root| root.load(Relaxed));
        // SAFETY: the worker showed these as it came to its safepoint.
        unsafe {
            visit_records(first_record, top, visitor);
            visit_anchors(anchors as *const Anchor, maps, visitor);
        }
    }

    /// Lets a queued worker go on, so that collections in quick succession cannot starve it.
    pub(super) fn admit(&self) {
        let _ = self.state.compare_exchange(QUEUED, RUNNING, SeqCst, Relaxed);
    }
}

impl Worker<'_> {
    /// Calls `action` while other workers may collect. It may touch only objects that are roots and
    /// hold no pointers. Returns when no collection is under way.
    pub fn safepoint<T>(&self, top: *mut u64, action: impl FnOnce() -> T) -> T {
        self.report_update();
        self.suspended(|| {
            let first_record = self.stack.first_record() as usize;
            self.show_roots([first_record, top as usize, self.anchors.get() as usize]);
            let result = action();
            self.resume();
            result
        })
    }

    /// Leaves the heap, holding nothing in it.
    pub fn retire(&self) {
        self.show_roots([0; 3]);
    }

    fn show_roots(&self, roots: [usize; 3]) {
        let mutator = &self.handle.mutator;
        for (shown, address) in mutator.roots.iter().zip(roots) {
            shown.store(address, Relaxed);
        }
        mutator.state.store(SAFE, SeqCst);
        self.wake_leader();
    }

    /// Leaves a safepoint, after helping with any collection that is under way.
    pub fn resume(&self) {
        let (mutator, collector) = (&self.handle.mutator, &self.run.collector);
        // A leader announces itself and then reads the states; a worker does the reverse. So at
        // least one of them sees the other.
        mutator.state.store(RUNNING, SeqCst);
        while collector.is_wanted() {
            mutator.state.store(QUEUED, SeqCst);
            self.wake_leader();
            self.help_until(|| mutator.is_running() || !collector.is_wanted());
            if mutator.state.swap(RUNNING, SeqCst) == RUNNING {
                break;
            }
        }
        let epoch = collector.epoch.load(SeqCst);
        if self.allocator.epoch.replace(epoch) != epoch {
            self.empty_allocator();
        }
        self.notice_halted_ancestor();
    }
}
