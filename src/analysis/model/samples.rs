//! The runs on one thread from which a prediction is made.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::plain_speedup;
use crate::analysis::engine::Evaluation;
use crate::analysis::graph::{self, Recording};
use crate::analysis::simulate::MOST_PROCESSORS;
use crate::analysis::target::Target;
use crate::analysis::{Invocation, Progress, effects};
use crate::core::Work;
use crate::error::Error;
use crate::native::{Compiled, Mode};
use crate::primitives::Gauge;
use crate::profile::CostGraph;
use crate::profile::traffic::Traffic;
use crate::runtime::{Pool, RunOptions, TaskGraph};

/// A run is repeated, up to so many times, while the next should end within the budget.
const MOST_RUNS: usize = 6;
const BUDGET: Duration = Duration::from_millis(900);
/// Repeated runs are ranked by their speedup on this many cores, where small differences show.
const RANKED_AT: usize = 64;

pub struct Samples {
    /// By the number of processors that the program was told of. There is only 1, unless that matters.
    pub told: BTreeMap<usize, Runs>,
    pub traffic: Traffic,
    /// From the run that gave the traffic. If that met a limit, there is none of either.
    pub cost_graph: Result<CostGraph, Error>,
    /// Why the samples are not all that they should be.
    pub warnings: Vec<String>,
}

/// Of repeated runs, the one of median parallelism and then its two neighbours, if it has them.
pub struct Runs(pub Vec<TaskGraph>);

impl Runs {
    pub fn typical(&self) -> &TaskGraph {
        &self.0[0]
    }

    fn of(mut graphs: Vec<TaskGraph>) -> Runs {
        // The first run also pays for its pages, which timed runs do not.
        if graphs.len() > 1 {
            graphs.remove(0);
            let ideal = Target::ideal(RANKED_AT);
            graphs.sort_by_cached_key(|graph| plain_speedup(graph, RANKED_AT, &ideal).to_bits());
        }
        let middle = graphs.len() / 2;
        graphs.truncate(middle + 2);
        let typical = graphs.remove(middle);
        Runs([typical].into_iter().chain(graphs.drain(middle.saturating_sub(1)..)).collect())
    }
}

/// A program's build for timing its tasks.
pub struct Sampling<'a> {
    invocation: &'a Invocation,
    code: Compiled,
}

impl<'a> Sampling<'a> {
    pub fn new(invocation: &'a Invocation) -> Result<Self, Error> {
        Ok(Sampling { invocation, code: invocation.compile(Mode::Sampled)? })
    }

    /// On a pool of one thread, with the program told of so many processors.
    pub fn run(
        &mut self,
        pool: &mut Pool,
        processors: usize,
    ) -> Result<(TaskGraph, Evaluation), Error> {
        let processors = Some(processors);
        let options =
            RunOptions { task_graph: true, processors, unlogged: true, ..Default::default() };
        let world = self.invocation.world();
        let mut run = self.invocation.execute(&mut self.code, pool, &world, &options)?;
        Ok((run.statistics.task_graph.take().expect("the options asked for it"), run))
    }

    /// Gives the first of the runs too. If the program failed in it, there are no more.
    fn runs(
        &mut self,
        pool: &mut Pool,
        processors: usize,
        budget: Duration,
    ) -> Result<(Runs, Evaluation), Error> {
        let mut run = || {
            let (graph, run) = self.run(pool, processors)?;
            self.invocation.require_success(&run).map(|()| (graph, run))
        };
        let start = Instant::now();
        let (graph, first) = run()?;
        let (mut graphs, each) = (vec![graph], start.elapsed());
        while graphs.len() < MOST_RUNS && start.elapsed() + each < budget {
            graphs.push(run()?.0);
        }
        Ok((Runs::of(graphs), first))
    }
}

impl Samples {
    /// Gives the first run too. A program that asks for the number of processors is run once more for
    /// each of `counts`.
    pub fn take(
        invocation: &Invocation,
        counts: &[usize],
        progress: &dyn Progress,
    ) -> Result<(Samples, Evaluation), Error> {
        progress.step(&format!("timing the tasks of {} on one thread", invocation.title()));
        let mut sampling = Sampling::new(invocation)?;
        let mut pool = invocation.pool(1)?;
        let (runs, first) = sampling.runs(&mut pool, 1, BUDGET)?;
        let work = runs.typical().work;

        progress.step(&format!(
            "recording the cost graph and the traffic to memory, in a run like the last ({:.1} s)",
            first.effort().as_secs_f64()
        ));
        let (traffic, cost_graph, mut warnings) =
            match graph::record(invocation, Work(work), &mut pool) {
                Ok(Recording { graph, traffic }) => (traffic, Ok(graph), Vec::new()),
                Err(error) => {
                    let why = invocation.excuse(error.clone())?;
                    let warning = format!("the prediction leaves out traffic to memory: {why}");
                    (Traffic::default(), Err(error), vec![warning])
                }
            };
        drop(pool);

        let mut told = BTreeMap::from([(1, runs)]);
        let asks = first.readings.has(Gauge::Processors)
            && effects::uses_processors(&invocation.program, None);
        // The greatest count comes first: if even that changes nothing, no other is tried.
        let counts = counts.iter().rev().filter(|&&count| asks && count > 1);
        for (tried, count) in counts.map(|&count| count.min(MOST_PROCESSORS)).enumerate() {
            progress.step(&format!("timing the tasks with the program told of {count} processors"));
            let mut pool = invocation.pool_within(first.time_for_rerun())?;
            match sampling.runs(&mut pool, count, BUDGET / 4) {
                Ok((runs, _)) if tried == 0 && runs.typical().work == work => break,
                Ok((runs, _)) => _ = told.insert(count, runs),
                Err(error) => {
                    let (why, failed) = (invocation.excuse(error)?, warnings.len());
                    warnings.push(format!(
                        "told of {count} processors, the program did not finish on one thread \
                         ({why}), so that prediction rests on a smaller number"
                    ));
                    // One that waits for the others would do so at every count.
                    if failed > 0 {
                        break;
                    }
                }
            }
        }
        Ok((Samples { told, traffic, cost_graph, warnings }, first))
    }

    /// The runs that best stand for one on so many processors.
    pub fn runs(&self, processors: usize) -> &Runs {
        self.told.range(..=processors.max(1)).next_back().expect("1 is always there").1
    }
}
