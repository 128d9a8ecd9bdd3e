//! What native code runs on: lazy forks over rayon, and a collected heap.
//!
//! `abi` is the contract with generated code. The protocols are in `scheduler/README.md` and
//! `heap/README.md`.

pub mod abi;
mod accounting;
mod arch;
mod backoff;
mod clock;
mod handle;
mod heap;
mod host_calls;
mod mapping;
mod placement;
mod pool;
pub mod process;
mod run;
mod sampler;
mod scheduler;
pub mod services;
mod stack;
pub mod stack_maps;
mod statistics;
#[cfg(test)]
mod tests;
mod worker;

pub use clock::Nanos;
pub use placement::{cores, settle_apart};
pub use pool::{Pool, RunOptions};
pub use sampler::{BEAT, Event, Phase, Step, TaskGraph};
pub use scheduler::{HOLD_OFF, expected_delay};
pub use statistics::{Activity, Slice, Spent, Statistics, Steal, Timeline};

use std::sync::{Mutex, MutexGuard};

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("a panic in the runtime ends the process")
}
