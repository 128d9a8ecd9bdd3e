//! A finished profile: its functions, lines, fork sites and stacks.
//!
//! In every row, `depth` counts instructions on the critical path. `own` is the row's own
//! instructions, and `total` adds what it calls, with recursion counted once.

use serde::Serialize;

use super::Exact;
use crate::core::{Cost, FunctionId};
use crate::source::FileId;

#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    /// The sum of the functions' own costs, and of the lines'.
    pub cost: Cost,
    /// By own work, the greatest first.
    pub functions: Vec<FunctionRow>,
    /// In the order of the source.
    pub lines: Vec<LineRow>,
    /// By work, the greatest first.
    pub forks: Vec<ForkSite>,
    /// The tree of stacks, each frame followed by those above it. The first is `<top>`.
    pub frames: Vec<ProfileFrame>,
    pub exact: Exact,
    /// The sum of the functions' bytes, and of the lines'. Only native code knows it.
    pub allocated_bytes: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Place {
    /// The command line has an id for which `Sources::file` gives nothing.
    #[serde(skip)]
    pub file_id: FileId,
    pub file: String,
    /// From 1; 0 for the command line.
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FunctionRow {
    pub id: FunctionId,
    pub name: String,
    pub place: Place,
    pub calls: u64,
    pub own: Cost,
    pub total: Cost,
    pub allocated_bytes: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineRow {
    pub place: Place,
    /// The calls of named functions that the line makes.
    pub calls: u64,
    pub own: Cost,
    pub total: Cost,
    pub allocated_bytes: u64,
}

/// The forks on one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ForkSite {
    pub place: Place,
    pub counts: ForkCounts,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ForkCounts {
    pub forks: u64,
    /// The parts of all those forks.
    pub parts: u64,
    /// The parts of the outermost forks, summed over those forks whether critical or not.
    pub cost: Cost,
}

impl ForkCounts {
    /// The mean work that a part does before it reaches another fork on the same line.
    pub fn grain(&self) -> f64 {
        self.cost.work.0 as f64 / self.parts.max(1) as f64
    }
}

/// A function on top of a stack of active functions, each of which is there at its first entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProfileFrame {
    pub name: String,
    /// How many frames are below it.
    pub level: usize,
    pub own: Cost,
    pub total: Cost,
}

/// One of a cost's two counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Work,
    Depth,
}

impl Measure {
    pub const BOTH: [Measure; 2] = [Self::Work, Self::Depth];

    pub fn of(self, cost: Cost) -> u64 {
        match self {
            Self::Work => cost.work.0,
            Self::Depth => cost.depth.0,
        }
    }

    /// The fraction of the whole that a part is.
    pub fn share(self, part: Cost, whole: Cost) -> f64 {
        self.of(part) as f64 / self.of(whole).max(1) as f64
    }
}

impl Place {
    /// `file:line`.
    pub fn label(&self) -> String {
        if self.line == 0 { self.file.clone() } else { format!("{}:{}", self.file, self.line) }
    }

    /// The same, without the file's folder.
    pub fn short_label(&self) -> String {
        self.label().rsplit('/').next().unwrap_or_default().to_owned()
    }
}

impl Profile {
    /// What the cost semantics would have found.
    #[cfg(test)]
    pub fn without_allocation(mut self) -> Profile {
        let is_idle = |row: &LineRow| row.calls == 0 && row.total == Cost::ZERO;
        self.lines.retain(|row| row.allocated_bytes == 0 || !is_idle(row));
        let is_used = |row: &FunctionRow| row.calls > 0 || row.total != Cost::ZERO;
        self.functions
            .retain(|row| row.allocated_bytes == 0 || row.id == FunctionId::TOP || is_used(row));
        self.lines.iter_mut().for_each(|row| row.allocated_bytes = 0);
        self.functions.iter_mut().for_each(|row| row.allocated_bytes = 0);
        Profile { allocated_bytes: None, ..self }
    }

    /// The functions on the critical path, by own depth, the greatest first.
    pub fn critical(&self) -> Vec<&FunctionRow> {
        let mut rows: Vec<_> = self.functions.iter().filter(|row| row.own.depth.0 > 0).collect();
        rows.sort_by_key(|row| std::cmp::Reverse(row.own.depth));
        rows
    }
}
