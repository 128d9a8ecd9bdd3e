//! The calls that generated code makes into the runtime. `abi::Service` says what each does.
//!
//! Each is safe to call only from a task that a pool is running, with that worker's registers
//! and the operands that `abi` describes.

use super::abi::{OK, Registers, STOPPED, Stop};
use super::worker::Worker;

macro_rules! services {
    ($($name:ident($worker:ident, $top:ident, $a:pat, $b:pat) $status:block)*) => {$(
        pub unsafe extern "C" fn $name(registers: *mut Registers, $top: *mut u64, a: u64, b: u64) {
            // SAFETY: the contract at the top of this file.
            let $worker = unsafe { Worker::of(registers) };
            let ($a, $b) = (a, b);
            hand_back($worker, $top, $status);
        }
    )*};
}

services! {
    poll(worker, top, _, _) {
        answer(worker, top, worker.poll(top).map(|()| 0))
    }
    refill(worker, top, class, _) {
        answer(worker, top, worker.cell(top, class as usize))
    }
    allocate(worker, top, length, layout) {
        answer(worker, top, worker.vector(top, length, layout / 2, layout % 2 == 1, 1))
    }
    allocate_with_header(worker, top, length, layout) {
        answer(worker, top, worker.vector(top, length, layout / 2, layout % 2 == 1, 2))
    }
    join_fork(worker, top, record, _) {
        worker.join_fork(top, record as *mut u64)
    }
    join_range(worker, top, record, _) {
        worker.join_range(top, record as *mut u64)
    }
    abandon(worker, top, record, _) {
        worker.abandon(top, record as *mut u64);
        OK
    }
    enter_focus(worker, top, _, _) {
        worker.enter_focus();
        OK
    }
    leave_focus(worker, top, _, _) {
        worker.leave_focus();
        OK
    }
    start_clock(worker, top, _, _) {
        worker.start_clock();
        OK
    }
}

/// Keeps the objects to which these words point during `action`, which may collect.
#[inline(always)]
pub unsafe fn keeping<T>(
    registers: *mut Registers,
    words: &[u64],
    action: impl FnOnce() -> T,
) -> T {
    // SAFETY: the contract at the top of this file.
    unsafe { Worker::of(registers) }.keeping(words, action)
}

/// The write barrier, for pointers that Rust code has stored at these addresses.
pub unsafe fn note_stores(registers: *mut Registers, addresses: std::ops::Range<usize>) {
    // SAFETY: the contract at the top of this file.
    unsafe { Worker::of(registers) }.heap.cards.dirty(addresses);
}

/// Lets the host use `primitives::blocking` until `end_host_call`. Objects that it reads must be roots,
/// as other workers may collect meanwhile.
#[inline]
pub unsafe fn begin_host_call(registers: *mut Registers, top: *mut u64) {
    // SAFETY: the contract at the top of this file.
    unsafe { Worker::of(registers) }.host_call_top.set(top);
}

/// Sets the status, and says whether the task may go on.
#[inline]
pub unsafe fn end_host_call(registers: *mut Registers) -> bool {
    // SAFETY: the contract at the top of this file.
    let worker = unsafe { Worker::of(registers) };
    hand_back(worker, worker.host_call_top.get(), OK);
    worker.status().get() == OK
}

/// Records why the task must stop, and sets its status to `STOPPED`.
pub unsafe fn stop(registers: *mut Registers, top: *mut u64, why: Stop) {
    // SAFETY: the contract at the top of this file.
    let worker = unsafe { Worker::of(registers) };
    worker.status().set(worker.stopped(top, why));
}

/// Counts against the limit on memory what an instrument has taken, or freed if `bytes` is negative.
/// It never collects. If the limit is passed, the task's next poll makes room or stops the task.
pub unsafe fn charge_memory(registers: *mut Registers, bytes: isize) {
    // SAFETY: the contract at the top of this file.
    unsafe { Worker::of(registers) }.charge_instrument(bytes);
}

/// How many collections there have been in this run.
pub unsafe fn collections(registers: *mut Registers) -> u64 {
    // SAFETY: the contract at the top of this file.
    unsafe { Worker::of(registers) }.run.collector.epoch()
}

/// Sets the status. A task that was halted at a safepoint must not go on, even as far as its next
/// poll, since it could take a lock.
#[inline(always)]
fn hand_back(worker: &Worker, top: *mut u64, status: u64) {
    worker.status().set(match worker.check_stopped() {
        Err(why) if status != STOPPED => worker.stopped(top, why),
        _ => status,
    });
}

#[inline(always)]
fn answer(worker: &Worker, top: *mut u64, reply: Result<u64, Stop>) -> u64 {
    match reply {
        Ok(reply) => {
            worker.reply().set(reply);
            OK
        }
        Err(why) => worker.stopped(top, why),
    }
}
