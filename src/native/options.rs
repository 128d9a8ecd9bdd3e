//! What to build, and the choices that follow from that.

use super::Pass;
use super::ir::Ticks;
use crate::core::{Focus, Subscription};
use crate::limits::Limits;

/// What the generated code does besides computing the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Forks are left out: the baseline with which parallel runs are compared.
    Sequential,
    Parallel,
    /// Parallel, and counts work and depth.
    Counting,
    /// Parallel, and counts work alone, so as to poll at the beats of `RunOptions::task_graph`.
    Sampled,
    /// Parallel, and counts for `Compiled::profile`.
    Profiling,
    /// Sequential, and reports to `Compiled::record` the forks with about this much work or more, and
    /// a sample of its accesses to memory.
    Graph {
        grain: u64,
    },
    /// Sequential, and gives these events to the observer of `Compiled::observe`.
    Observed(Subscription),
    /// Sequential, and finds races for `Compiled::detect`. A package's accesses are charged to its
    /// caller, unless it `shows_packages`.
    Races {
        shows_packages: bool,
    },
    /// Sequential, and knows `Compiled::last_caller`.
    Callers,
}

#[derive(Clone, Debug)]
pub struct Build {
    pub mode: Mode,
    pub optimise: bool,
    pub focus: Option<Focus>,
    /// With a limit on steps, every mode counts.
    pub limits: Limits,
}

/// Ways to watch the compiler at work.
#[derive(Clone, Copy, Debug, Default)]
pub struct Debugging {
    /// Whether to verify the IR after every pass, as tests always do, and not only after the last.
    pub verify: bool,
    pub dump: Option<Dump>,
}

/// A request for the IR as text.
#[derive(Clone, Copy, Debug)]
pub struct Dump {
    /// After each run of this pass; or else after the last pass.
    pub after: Option<Pass>,
    pub print: fn(&str),
}

/// A build's choices, as the compiler asks about them. Nothing else in it looks at the `Mode`.
#[derive(Clone, Copy, Debug, Default)]
pub struct CodeOptions {
    pub forks: bool,
    pub counts: bool,
    /// Whether the code polls at the sampler's beats. It then counts no depth.
    pub samples: bool,
    /// Whether it reports its accesses to sampled cache lines.
    pub traces: bool,
    pub profiles: bool,
    /// A power of two, if the code records its cost graph.
    pub grain: Option<u64>,
    /// What the code tells an observer, if it has one.
    pub observed: Option<Subscription>,
    pub races: bool,
    pub shows_packages: bool,
    pub notes_callers: bool,
    pub focused: bool,
    pub limits_steps: bool,
    pub optimise: bool,
    pub verify: bool,
    /// Whether even short functions are cut into pieces, as they are in tests under stress.
    pub short_pieces: bool,
}

impl CodeOptions {
    pub fn new(build: &Build, debugging: Debugging) -> Self {
        let limits_steps = build.limits.steps.is_some();
        let sequential = Self {
            counts: limits_steps,
            limits_steps,
            focused: build.focus.is_some(),
            optimise: build.optimise,
            verify: debugging.verify || cfg!(any(test, debug_assertions)),
            short_pieces: debugging.verify && cfg!(test),
            ..Self::default()
        };
        match build.mode {
            Mode::Sequential => sequential,
            Mode::Parallel => Self { forks: true, ..sequential },
            Mode::Counting => Self { forks: true, counts: true, ..sequential },
            Mode::Sampled => Self { forks: true, counts: true, samples: true, ..sequential },
            Mode::Profiling => Self { forks: true, counts: true, profiles: true, ..sequential },
            Mode::Graph { grain } => {
                let grain = Some(grain.next_power_of_two());
                Self { counts: true, grain, traces: true, ..sequential }
            }
            Mode::Observed(events) => Self { observed: Some(events), ..sequential },
            Mode::Races { shows_packages } => Self { races: true, shows_packages, ..sequential },
            Mode::Callers => Self { notes_callers: true, ..sequential },
        }
    }

    pub fn events(self) -> Subscription {
        self.observed.unwrap_or(Subscription::NONE)
    }

    /// Whether the code calls an instrument, and so is longer and cannot run without one.
    pub fn is_instrumented(self) -> bool {
        self.profiles || self.grain.is_some() || self.observed.is_some() || self.races
    }

    pub fn ticks(self) -> Ticks {
        match (self.profiles, self.counts) {
            (true, _) => Ticks::Probes,
            (false, true) => Ticks::Counters,
            (false, false) => Ticks::None,
        }
    }
}
