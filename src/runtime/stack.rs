//! A worker's stack: records grow up from its low end, and machine frames down from its high end.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::abi::{STACK_MARGIN, Stop};
use super::arch;
use super::mapping::Mapping;
use super::worker::Worker;
use crate::limits::Limit;

/// What a worker may use without counting it against the limit on memory.
pub const FREE_GRANT: usize = 256 << 10;
/// Unused stack is given back once there is this much of it.
const SURPLUS: usize = 32 << 20;

/// While the stacks together pass the limit on one, divided by this, the large ones take turns to
/// grow. So runaway recursions on any number of workers take about a quarter more than on one.
const QUOTA_DIVISOR: usize = 4;

pub struct WorkerStack {
    mapping: Mapping,
    /// What the program may use.
    size: usize,
    /// Between runs, how much the last one used.
    touched: AtomicUsize,
}

impl WorkerStack {
    /// The address space beyond its size. The second margin is for the runtime's own frames, below
    /// the last of the program's.
    pub const OVERHEAD: usize = 2 * STACK_MARGIN;

    pub fn reserve(size: usize) -> Option<WorkerStack> {
        let mapping = Mapping::reserve(size.checked_add(Self::OVERHEAD)?)?;
        mapping.prefer_huge_pages();
        Some(WorkerStack { mapping, size, touched: AtomicUsize::new(0) })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn addresses(&self) -> Range<usize> {
        self.mapping.addresses()
    }

    pub fn first_record(&self) -> *mut u64 {
        self.addresses().start as *mut u64
    }

    /// The bytes that the calling thread uses at both ends.
    pub fn used(&self, top: *mut u64) -> usize {
        self.addresses().len() - (arch::stack_position() - top as usize)
    }

    /// The value of `Registers::limit` that brings on a poll once `granted` bytes are used.
    pub fn limit_for(&self, granted: usize) -> i64 {
        (self.addresses().len() - granted) as i64
    }

    /// Calls `body` on this stack. It gives the number of bytes that it may have touched.
    ///
    /// # Safety
    /// Nothing else may be using the stack, and `body` must not unwind.
    pub unsafe fn host(&self, body: impl FnOnce() -> usize) {
        let addresses = self.addresses();
        // SAFETY: the mapping is aligned to pages and outlives the call; the rest is promised.
        let touched = unsafe { psm::on_stack(self.first_record().cast(), addresses.len(), body) };
        if self.touched.fetch_max(touched, Relaxed).max(touched) > SURPLUS {
            // SAFETY: `body` has returned.
            unsafe { self.mapping.release(addresses) };
            self.touched.store(0, Relaxed);
        }
    }
}

impl Worker<'_> {
    /// Lets the stack grow, if it has used what it was granted and the limits allow more.
    pub fn check_stack(&self, top: *mut u64) -> Result<(), Stop> {
        let (used, granted) = (self.stack.used(top), self.granted.get());
        if used < granted {
            return Ok(());
        }
        let (size, total) = (self.stack.size, self.heap.stack_bytes());
        // A recursion may be spread over several workers. Ancestors are many, so they are asked last.
        if used >= size || (total >= size && self.own_stack(top) + self.inherited_stack() >= size) {
            return Err(Limit::Stack(size as u64).into());
        }
        let wanted = (used + (used / 4).min(SURPLUS / 2)).min(size);
        let quota = size / QUOTA_DIVISOR;
        if total > quota && wanted > quota / self.run.workers.len() {
            self.await_stack_turn(top);
            self.check_stopped()?;
        }
        let charge = || self.heap.charge_stack(wanted - granted);
        while !charge() {
            self.check_stopped()?;
            if !(self.heap.is_mostly_stack() && self.evict_rightmost(top)) {
                self.obtain(top, 0, |_| charge().then_some(()))?;
                break;
            }
        }
        self.granted.set(wanted);
        self.rearm();
        Ok(())
    }

    /// Gives back what a deep task has left unused.
    pub fn trim_stack(&self, top: *mut u64) {
        let kept = self.stack.used(top) + FREE_GRANT;
        let surplus = self.granted.get().saturating_sub(kept);
        if surplus > SURPLUS.min(self.heap.memory() / 16) {
            let unused = top as usize..arch::stack_position() - FREE_GRANT;
            // SAFETY: this lies between the records and the frames, with room for this call's own.
            unsafe { self.stack.mapping.release(unused) };
            self.heap.refund_stack(surplus);
            self.granted.set(kept);
            self.resume_promotion_if_room();
            self.rearm();
        }
    }
}
