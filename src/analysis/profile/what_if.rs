//! What a program would gain if one function's own instructions added no depth.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::Profiler;
use crate::analysis::model::Model;
use crate::analysis::{Invocation, Progress, names, thread_counts};
use crate::core::{Cost, Depth, FunctionId, Program};
use crate::error::Error;
use crate::profile::{Profile, Scope};
use crate::runtime;

/// How many functions a ranking lists.
const RANKED: usize = 3;
/// The most functions that a ranking tries, each of which takes a run.
const MOST_TRIED: usize = 8;

#[derive(Clone, Debug, Serialize)]
pub struct WhatIf {
    pub name: String,
    /// Counted in a new run, since another path may have become critical.
    pub depth: Depth,
    pub parallelism: f64,
    pub rows: Vec<WhatIfRow>,
}

/// Predicted speedups over one thread.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct WhatIfRow {
    pub threads: usize,
    pub predicted: f64,
    /// Of the program as it is.
    pub predicted_now: f64,
}

/// The functions that a name stands for. `<top>` is one of them.
pub fn resolve(program: &Program, name: &str) -> Result<Vec<FunctionId>, Error> {
    if name == program[FunctionId::TOP].name {
        return Ok(vec![FunctionId::TOP]);
    }
    names::resolve(program, name)
}

/// What the what-ifs about one profile have in common.
#[derive(Clone, Copy)]
pub struct WhatIfAnalysis<'a> {
    pub invocation: &'a Invocation,
    /// Those of the profile.
    pub scope: &'a Scope,
    pub depth: Depth,
    pub model: &'a Model,
    /// For counting. No what-if is timed.
    pub threads: usize,
}

impl WhatIfAnalysis<'_> {
    /// The thread counts of a what-if's rows.
    pub fn counts() -> Vec<usize> {
        let here = runtime::cores().max(2);
        thread_counts::in_order(thread_counts::LARGER_MACHINES.into_iter().chain([here]))
    }

    /// Runs the program once more. The scope must give these functions rows.
    pub fn what_if(&self, name: &str, functions: &[FunctionId]) -> Result<WhatIf, Error> {
        self.count(&mut Profiler::new(self.invocation, self.threads)?, name, functions)
    }

    fn count(
        &self,
        profiler: &mut Profiler,
        name: &str,
        functions: &[FunctionId],
    ) -> Result<WhatIf, Error> {
        let WhatIfAnalysis { invocation, scope, depth, model, .. } = *self;
        let cost = profiler.run(scope, functions, &invocation.run_options())?.profile.cost;
        // Even with no depth left, there is a step in which the work is done.
        let least = Cost { depth: cost.depth.max(Depth(1)), ..cost };
        let changed = model.with_depth(least.depth.0 as f64 / depth.0.max(1) as f64);
        let counts = Self::counts().into_iter().map(|count| model.target().cores_for(count));
        let row = |threads| WhatIfRow {
            threads,
            predicted: changed.speedup(threads),
            predicted_now: model.speedup(threads),
        };
        Ok(WhatIf {
            name: name.to_owned(),
            depth: cost.depth,
            parallelism: least.parallelism().max(1.0),
            rows: thread_counts::in_order(counts).into_iter().map(row).collect(),
        })
    }

    /// The best functions to take off the critical path, the greatest gain first. Those that would
    /// gain nothing are left out. After the first, none is tried once the budget is spent.
    pub fn rank(
        &self,
        profile: &Profile,
        budget: Duration,
        progress: &dyn Progress,
    ) -> Result<Vec<WhatIf>, Error> {
        let (start, depth) = (Instant::now(), profile.cost.depth);
        let mut profiler = Profiler::new(self.invocation, self.threads)?;
        let mut ranking: Vec<WhatIf> = Vec::new();
        for (tried, row) in profile.critical().into_iter().take(MOST_TRIED).enumerate() {
            // A function can gain no more than its own share of the present critical path.
            let at_best = Depth(depth.0 - row.own.depth.0);
            let cannot_place =
                ranking.len() == RANKED && ranking.iter().all(|found| found.depth <= at_best);
            if cannot_place || tried > 0 && start.elapsed() > budget {
                break;
            }
            progress.step(&format!("counting the depth without {}", row.name));
            let same_name = profile.functions.iter().filter(|other| other.name == row.name).count();
            let place =
                if same_name > 1 { format!(" ({})", row.place.label()) } else { String::new() };
            let found = self.count(&mut profiler, &format!("{}{place}", row.name), &[row.id])?;
            if found.depth < depth {
                ranking.insert(ranking.partition_point(|other| other.depth <= found.depth), found);
                ranking.truncate(RANKED);
            }
        }
        Ok(ranking)
    }
}
