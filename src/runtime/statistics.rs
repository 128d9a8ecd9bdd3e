//! What a run reports about itself, as plain data.

use std::time::Duration;

use super::TaskGraph;

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    /// The evaluation alone; under a focus, the time during which any focused call was active.
    pub elapsed: Duration,
    pub steals: u64,
    pub collections: u64,
    /// In the whole program, inside a focus or not. Each object counts as the cell that it takes.
    pub allocated_bytes: u64,
    /// The most that a full collection found live. Without any collection, all that was allocated.
    pub peak_live_bytes: u64,
    pub focus_calls: u64,
    pub spent: Spent,
    /// The processor time that the system gave the workers, setting up included.
    pub processor_time: Duration,
    /// Present if `RunOptions::timeline` asked for it.
    pub timeline: Option<Timeline>,
    /// Present if `RunOptions::task_graph` asked for it.
    pub task_graph: Option<TaskGraph>,
}

/// What the workers did during `elapsed`, summed over them: the four add up to `threads * elapsed`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Spent {
    /// Running the program.
    pub working: Duration,
    /// Without a task, while none was to be had.
    pub idle: Duration,
    /// Promoting and joining, and the time that tasks took to reach idle workers.
    pub scheduling: Duration,
    pub collecting: Duration,
}

/// What each worker did when. Times count from the start of the evaluation, focused or not.
///
/// It always covers the whole run. To stay small it loses detail, not its end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Timeline {
    /// For each worker, slices that follow each other without gaps.
    pub workers: Vec<Vec<Slice>>,
    /// In order of time. An even sample, if there are fewer here than `Statistics::steals`.
    pub steals: Vec<Steal>,
    /// Slices shorter than this may have been merged. Zero if none were.
    pub resolution: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slice {
    pub start: Duration,
    pub end: Duration,
    pub activity: Activity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// Running a task.
    Working,
    /// At a join, while another worker runs the part that it needs.
    Waiting,
    /// Without a task.
    Idle,
    Collecting,
}

impl Activity {
    pub const ALL: [Activity; 4] = [Self::Working, Self::Waiting, Self::Idle, Self::Collecting];

    pub fn name(self) -> &'static str {
        match self {
            Self::Working => "task",
            Self::Waiting => "wait at a join",
            Self::Idle => "idle",
            Self::Collecting => "collection",
        }
    }
}

/// One worker began a task that another had promoted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Steal {
    pub at: Duration,
    pub thief: usize,
    pub victim: usize,
}
