//! Lazy forks: promotion on demand, stealing, joins and cancellation. See `README.md`.

mod cancel;
mod job;
mod join;
mod memory;
mod promote;
mod queue;
mod steal;

pub use job::{Part, TaskResult};
pub use memory::StackTurn;
pub use queue::JobQueue;
pub use steal::{HOLD_OFF, WORTHWHILE, expected_delay};

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use cancel::Running;
use job::Job;

/// A worker's private view of its tasks.
pub struct Tasks {
    /// Records below this have nothing left to promote.
    watermark: Cell<*mut u64>,
    /// Where the innermost part that the runtime called puts its first record, and its first index.
    fresh: Cell<(*mut u64, u64)>,
    /// Jobs promoted here and not yet joined. The last is the leftmost.
    promoted: RefCell<Vec<Arc<Job>>>,
    pub promotions: Cell<u64>,
    /// Stolen jobs on this stack. Each is a descendant of the one before.
    running: RefCell<Vec<Running>>,
    /// The index of the first of those that has been halted.
    halted_from: Cell<Option<usize>>,
    took_stack_turn: Cell<bool>,
}

impl Tasks {
    pub fn new(first_record: *mut u64) -> Tasks {
        Tasks {
            watermark: Cell::new(first_record),
            fresh: Cell::new((std::ptr::null_mut(), 0)),
            promoted: RefCell::default(),
            promotions: Cell::new(0),
            running: RefCell::default(),
            halted_from: Cell::new(None),
            took_stack_turn: Cell::new(false),
        }
    }
}
