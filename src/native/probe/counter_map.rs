//! What the compiler knows about profiling code: its paths, its runs and the layout of its tables.

use rustc_hash::FxHashMap;

use crate::core::ExprId;
use crate::profile::SourceLine;

/// From one context to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// To the setting up of the libraries, in which nothing counts.
    Setup,
    /// To an application on this line.
    From(SourceLine),
    /// From an application to the body of this lambda.
    Into(ExprId),
}

/// Something that is counted in a context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ProfileEvent {
    Instruction(SourceLine),
    /// A unit of a bulk instruction's work beyond the first, which adds no depth.
    Width(SourceLine),
    /// The instruction that applies this lambda, in the context of the application.
    Application(ExprId),
    /// A turn of a `while` loop, which applies this lambda for nothing.
    Turn(ExprId),
    /// A fork at a site, with this many parts.
    Fork(SourceLine, u32),
    /// One more part at a site.
    Part(SourceLine),
    /// A byte allocated on this line; or by code that the optimiser added, for the line that called.
    Byte(Option<SourceLine>),
    /// These three bracket two parts side by side within one run.
    Open,
    Next,
    Close,
}

impl ProfileEvent {
    pub fn work(self) -> u64 {
        u64::from(matches!(self, Self::Instruction(_) | Self::Width(_) | Self::Application(_)))
    }

    /// Its depth, unless a what-if takes that away.
    pub fn depth(self) -> u64 {
        u64::from(matches!(self, Self::Instruction(_) | Self::Application(_)))
    }
}

/// Steps from a table's context.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Path(pub u32);

/// Events that happen one after another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RunId(pub u32);

/// The code that uses one context that it was passed. No region is numbered 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Region(pub u32);

/// What a slot of a table is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SlotKind {
    Run(RunId),
    Link(Path),
    Site(Path, SourceLine),
}

#[derive(Debug, Default)]
pub struct CounterMap {
    /// Each path but the empty one, as a shorter path and a step.
    paths: Vec<(Path, Step)>,
    path_ids: FxHashMap<(Path, Step), Path>,
    /// Each run, as a shorter run and an event.
    runs: Vec<(Option<RunId>, Path, ProfileEvent)>,
    regions: Vec<Vec<SlotKind>>,
    slots: FxHashMap<(Region, SlotKind), usize>,
}

impl CounterMap {
    pub fn step(&mut self, path: Path, step: Step) -> Path {
        *self.path_ids.entry((path, step)).or_insert_with(|| {
            self.paths.push((path, step));
            Path(self.paths.len() as u32)
        })
    }

    pub fn last_step(&self, path: Path) -> Option<(Path, Step)> {
        Some(self.paths[path.0.checked_sub(1)? as usize])
    }

    pub fn extend(&mut self, run: Option<RunId>, path: Path, event: ProfileEvent) -> RunId {
        self.runs.push((run, path, event));
        RunId(self.runs.len() as u32 - 1)
    }

    pub fn events(&self, run: RunId) -> Vec<(Path, ProfileEvent)> {
        let link = |run: RunId| self.runs[run.0 as usize];
        let links = std::iter::successors(Some(link(run)), |&(before, ..)| before.map(link));
        let mut events: Vec<_> = links.map(|(_, path, event)| (path, event)).collect();
        events.reverse();
        events
    }

    pub fn work(&self, run: RunId) -> u64 {
        self.events(run).iter().map(|(_, event)| event.work()).sum()
    }

    pub fn new_region(&mut self) -> Region {
        self.regions.push(Vec::new());
        Region(self.regions.len() as u32)
    }

    /// The position in the region's tables of the slot of this kind.
    pub fn slot(&mut self, region: Region, kind: SlotKind) -> usize {
        let layout = &mut self.regions[region.0 as usize - 1];
        *self.slots.entry((region, kind)).or_insert_with(|| {
            layout.push(kind);
            layout.len() - 1
        })
    }

    pub fn layout(&self, region: Region) -> &[SlotKind] {
        &self.regions[region.0 as usize - 1]
    }
}

/// Zeroes the depth of each event of a run that is on the shallower side of a fork, or on the right
/// in a tie. A failure may have cut the run short, and then ends the forks that are open.
pub fn keep_critical(events: &[(Path, ProfileEvent)], depths: &mut [u64]) {
    // Where each open fork's left part starts, and its right part.
    let mut open: Vec<(usize, Option<usize>)> = Vec::new();
    let mut close = |(left, right): (usize, Option<usize>), end: usize| {
        let right = right.unwrap_or(end);
        let depth = |part: &[u64]| part.iter().sum::<u64>();
        let right_wins = depth(&depths[right..end]) > depth(&depths[left..right]);
        depths[if right_wins { left..right } else { right..end }].fill(0);
    };
    for (at, (_, event)) in events.iter().enumerate() {
        match event {
            ProfileEvent::Open => open.push((at, None)),
            ProfileEvent::Next => open.last_mut().into_iter().for_each(|fork| fork.1 = Some(at)),
            ProfileEvent::Close => open.pop().into_iter().for_each(|fork| close(fork, at)),
            _ => {}
        }
    }
    open.into_iter().rev().for_each(|fork| close(fork, events.len()));
}
