//! A run on one thread as timed tasks.

use std::ops::Range;

use crate::runtime::clock::Nanos;

/// Under a focus, only time and work in focused calls count.
#[derive(Clone, Debug, Default)]
pub struct TaskGraph {
    /// The time during which there was nothing to promote and nothing to join.
    pub serial: Nanos,
    /// More such time, in pauses for which either the system or the program could be to blame.
    pub doubted: Nanos,
    pub phases: Vec<Phase>,
    /// The work of the whole run.
    pub work: u64,
    pub collections: u64,
    /// Their time, which is in none of the above, and the part that more markers could share.
    pub collecting: Nanos,
    pub shareable: Nanos,
}

/// The stretch from a promotion until all is joined again.
#[derive(Clone, Debug, Default)]
pub struct Phase {
    /// The serial time just before it.
    pub lull: Nanos,
    /// Its time, and that of all the phases that it stands for. Doubtful pauses count here, and in
    /// none of its steps.
    pub time: Nanos,
    pub represents: Nanos,
    /// The work that the run had done at its start, and at its end.
    pub during: Range<u64>,
    /// Its own work. For a phase within one bulk instruction, this is about its number of elements.
    pub size: u64,
    /// The bytes allocated during it, to the nearest batch.
    pub allocated: u64,
    /// In the order of the run, so a promoted part's steps follow its `Join`.
    pub steps: Vec<Step>,
}

/// Some time in the program's code, and then an event.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub time: Nanos,
    /// More time, which idle workers could have shared: it is in one piece only because the sampler
    /// did not look.
    pub divisible: Nanos,
    pub event: Event,
}

/// The numbers are indices of steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// Offers the part that is joined or abandoned there.
    Promote { join: u32 },
    /// Keeps a part, as to steal it would not pay. The real scheduler soon stops asking for those.
    Keep,
    /// Runs or awaits the part whose steps follow.
    Join,
    /// Cancels a part, of which nothing is known.
    Abandon,
    /// Ends the part that began after `join`. The task that joined it goes on from here.
    End { join: u32 },
}

impl TaskGraph {
    /// The time of the whole run.
    pub fn time(&self) -> Nanos {
        let phases: Nanos = self.phases.iter().map(|phase| phase.represents).sum();
        self.serial + phases + self.collecting
    }
}
