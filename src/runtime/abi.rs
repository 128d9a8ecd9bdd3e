//! The contract between generated code and the runtime.
//!
//! Generated code keeps a pointer to its worker's [`Registers`] in a pinned register, and passes
//! `top`, the first free word of the worker's record stack, to everything that it calls. Records
//! grow upward from the low end of the memory in which the machine stack grows downward.
//!
//! **Polls.** Functions that call, and loops, test `sp - top < limit` (signed), and if so call
//! `poll`. That one test serves the stack check, promotion, cancellation, limits and collection.
//! After a poll that passes, at least [`STACK_MARGIN`] bytes lie between the two stacks.
//!
//! **A fork** writes the record `[descriptor, payload..]` at `top` and runs its left part above it.
//! Promotion replaces the first word with an odd one. If the word is still even afterwards, the code
//! runs the right part itself; otherwise it calls `join_fork`, or `abandon` if the left part failed.
//!
//! **A range** writes `[descriptor, pieces, next, end, payload..]` with `pieces` zero. It claims
//! indices by raising `next`, until that meets `end`, which promotion may lower. If `pieces` is not
//! zero afterwards, the code calls `join_range`, or `abandon` if an element failed.
//!
//! **An atomic update** that changes a cell is followed, before any poll or service, by copying the
//! word that `Registers::part` points to into `Registers::updated_part`.
//!
//! **Roots** are the slots of frames that `Launch::stack_maps` names, the records below `top`,
//! `Registers::exception`, the globals that code may still read, and what Rust code passes to
//! `services::keeping`. A service is called through a trampoline, which sets `Registers::frame`. A
//! pointer to any byte of an object keeps it. Objects have no header, and never move. A new cell
//! holds whatever was there before, so code must overwrite the whole of one that is for pointers.
//!
//! **A store of a pointer** into an object zeroes the card of its address, with no poll or service
//! between the two. It need not if there has been none since the object was allocated.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicI64;

use super::Statistics;
use super::stack_maps::StackMaps;
use crate::limits::Limit;

pub const STACK_MARGIN: usize = 1 << 20;

/// The statuses that generated functions and services give.
pub const OK: u64 = 0;
/// An exception is in `Registers::exception`.
pub const RAISED: u64 = 1;
/// The task must unwind past every handler. The runtime knows why.
pub const STOPPED: u64 = 2;

/// The sizes in bytes of the cells that code allocates inline. Cells are aligned to 8 bytes.
pub const CELL_SIZES: [u32; 12] = [16, 24, 32, 40, 48, 56, 64, 80, 96, 128, 192, 256];
pub const SCRATCH_WORDS: usize = 32;

/// The index into `Registers::cursors` for an object of this size, if it is small enough.
pub fn class_of(bytes: u64, holds_pointers: bool) -> Option<usize> {
    let size = CELL_SIZES.iter().position(|&size| u64::from(size) >= bytes)?;
    Some(2 * size + usize::from(holds_pointers))
}

/// A run of free cells. Code takes `next` if `next + size <= end`, and otherwise calls `refill`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    pub next: u64,
    pub end: u64,
}

/// Each card stands for 512 bytes, as in most collectors that have cards.
pub const CARD_BITS: u32 = 9;

/// The card of any address, in the heap or not, is the byte at `start + (address >> CARD_BITS & mask)`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct CardTable {
    pub start: u64,
    pub mask: u64,
}

/// The state of a worker that generated code reads and writes.
#[repr(C)]
#[derive(Debug, Default)]
pub struct Registers {
    /// Any thread may set this to `i64::MAX` to make the worker poll.
    pub limit: AtomicI64,
    /// The current task's work. A promoted task starts from 0.
    pub work: u64,
    /// Work minus depth, so that an instruction changes one counter alone.
    pub slack: u64,
    /// All ones inside a focused call, and otherwise 0. A promoted task inherits it from its
    /// record: the generated entry sets it, and the runtime saves and restores it around that.
    pub in_focus: u64,
    /// The status of the last service, and its answer.
    pub status: u64,
    pub reply: u64,
    pub exception: u64,
    /// Where that was raised, as an index that the compiler chose.
    pub raised_at: u64,
    /// The address of the number of the task's present part, and the number of the last part that
    /// made an atomic update.
    pub part: u64,
    pub updated_part: u64,
    /// The frame pointer of the last trampoline, from which the collector walks the stack.
    pub frame: u64,
    pub cards: CardTable,
    /// `allocate` adds the size of each object that it is asked for. Profiling code reads it.
    pub requested: u64,
    /// Operands of host functions, and results too many for registers. Not a root.
    pub scratch: [u64; SCRATCH_WORDS],
    pub cursors: [Cursor; 2 * CELL_SIZES.len()],
    pub recording: Recording,
    /// Sampled code takes its work off this, and polls once nothing is left. It also takes off some for
    /// what is slow but has no work, such as the elements of a bulk instruction, and sums that apart.
    pub countdown: u64,
    pub uncounted: u64,
    /// In code that traces its accesses, the sampled lines that it last read and last wrote.
    pub last_lines: [u64; 2],
}

/// The running task's critical-path log, in profiling code. The runtime never looks at it: each
/// task saves and restores it, which is sound because a worker's tasks nest.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Recording {
    /// The addresses of the log's first free word, of its end, and of the innermost open fork.
    pub next: u64,
    pub end: u64,
    pub fork: u64,
    /// The address of the rest of what the task records.
    pub task: u64,
}

/// Generated code that the runtime calls; it gives a status. A fork's right part reads `payload`
/// and writes its results there. A piece of a range runs the indices `low..high` under a record of
/// its own. `payload` is in the owner's record, which outlives the task.
pub type Entry = unsafe extern "C" fn(
    registers: *mut Registers,
    top: *mut u64,
    payload: *mut u64,
    low: u64,
    high: u64,
) -> u64;

/// What is the same in every record of one fork or range in the program.
#[repr(C)]
#[derive(Debug)]
pub struct Descriptor {
    pub entry: Entry,
    /// The size of the whole record.
    pub words: u64,
    /// How many words at the end of a fork's record hold nothing until promotion zeroes them.
    pub unwritten: u64,
    pub is_range: bool,
}

/// A promoted right part sets this bit in the first word of its record, as it takes its payload.
pub const FORK_BEGUN: u64 = 2;

/// The word of a range record that holds each field.
pub const RANGE_PIECES: usize = 1;
pub const RANGE_NEXT: usize = 2;
pub const RANGE_END: usize = 3;
pub const RANGE_PAYLOAD: usize = 4;

/// A call from generated code into the runtime, with two operands. It sets `Registers::status`,
/// and may collect. `runtime::services` has these:
///
/// | Service | Operands | Does |
/// |---|---|---|
/// | `poll` | | Whatever the worker was interrupted for |
/// | `refill` | class | Replies with one cell, and refills that cursor |
/// | `allocate` | length, `2 * stride + holds_pointers` | Replies with `8 + length * stride` bytes, the first word set to the length, and the rest zeroed if it holds pointers. It may poll. A length that memory could not hold at one byte or more each is a limit |
/// | `allocate_with_header` | The same | The same, with 8 bytes more, for the header of a shadow |
/// | `join_fork` | record | Replies 1 if nobody took the right part, which the code then runs. Otherwise waits for it, adds its work and slack, takes on its status and exception, and replies 0 |
/// | `join_range` | record | Runs or awaits the pieces from left to right, as far as the first that fails, whose status it takes; cancels the rest. Adds their work, and the greatest of their depths |
/// | `abandon` | record | Cancels and awaits what was promoted from it. Keeps the task's exception, unless the task must now stop |
/// | `enter_focus`, `leave_focus` | | Bracket an outermost focused call |
/// | `start_clock` | | Says that setting up is over: zeroes the counts, and starts the clock |
///
/// For the three services that take a record, `top` is just above the record.
pub type Service = unsafe extern "C" fn(registers: *mut Registers, top: *mut u64, a: u64, b: u64);

/// Why a task unwound past every handler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Limit(Limit),
    Exit(i32),
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// A program to run.
pub struct Launch {
    /// Called with `globals.start` as its payload.
    pub entry: Entry,
    pub globals: Range<*mut u64>,
    pub stack_maps: Arc<StackMaps>,
    /// Whether the clock runs only between `enter_focus` and `leave_focus`.
    pub focused: bool,
    /// A task whose `work` passes this stops at a later poll.
    pub max_steps: Option<u64>,
    /// Whether the code may make atomic updates, and so hold locks.
    pub has_atomics: bool,
}

/// How the root task ended.
#[derive(Debug)]
pub enum End {
    Returned,
    Raised { exception: u64, raised_at: u64 },
    Stopped(Stop),
}

#[derive(Debug)]
pub struct Finish {
    pub end: End,
    pub work: u64,
    pub slack: u64,
    pub statistics: Statistics,
}
