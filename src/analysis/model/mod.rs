//! Predicts a program's time on any number of cores, without running it in parallel.
//!
//! Runs on one thread give a graph of timed tasks, and their traffic to memory. The graph is replayed
//! on a simulated scheduler with a target's prices, and the target's bandwidth bounds each phase.

mod estimate;
mod memory;
mod samples;
mod schedule;

pub use estimate::Constraint;
pub use samples::{Samples, Sampling};

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::Progress;
use super::simulate::MOST_PROCESSORS;
use super::target::{Description, Memory, Target};
use crate::error::Error;
use crate::profile::traffic::Traffic;
use crate::runtime::{BEAT, Nanos, TaskGraph};
use estimate::Times;
use memory::PhaseTraffic;

/// Past this many threads, a curve is simulated only at powers of two.
const SIMULATED_ONE_BY_ONE: usize = 8;
/// A program that wants this share of the bandwidth loses 1% of its time to it.
const NEGLIGIBLE_TRAFFIC: f64 = 0.1;
/// Runs whose work is this close do the same thing, so their times differ only by chance.
const SAME_WORK: f64 = 0.02;
const TOO_SHORT: Nanos = 10 * BEAT;
/// A range wider than this is worth a warning.
const UNSTEADY: f64 = 1.25;

#[derive(Clone)]
pub struct Model {
    data: Arc<ModelData>,
    /// The share of the depth that a what-if leaves.
    depth_left: f64,
}

struct ModelData {
    samples: Arc<Samples>,
    target: Target,
    /// The typical run's, by thread count, as far as they have been asked for.
    times: Mutex<BTreeMap<usize, Times>>,
}

/// A speedup over one thread.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    pub speedup: f64,
    /// Its range over repeated runs, and over what may or may not have been the program's own time.
    pub low: f64,
    pub high: f64,
    pub constraint: Constraint,
}

/// The speedup of a program that needs no memory.
pub fn plain_speedup(graph: &TaskGraph, threads: usize, target: &Target) -> f64 {
    let time = estimate::times(graph, (&Traffic::default(), 0), threads, target).total();
    if time > 0.0 { graph.time() as f64 / time } else { 1.0 }
}

impl Model {
    /// For the described machine, or else for this one.
    pub fn new(
        samples: &Arc<Samples>,
        description: Option<&Description>,
        progress: &dyn Progress,
    ) -> Result<Model, Error> {
        let memory_matters = |memory: &Memory, cores: usize| {
            let bytes = PhaseTraffic::whole(&samples.traffic).bytes(cores as f64, memory);
            let time = samples.runs(1).typical().time() as f64 / cores as f64;
            bytes > NEGLIGIBLE_TRAFFIC * memory.bandwidth * time
        };
        Ok(Model::on(Arc::clone(samples), Target::new(description, memory_matters, progress)?))
    }

    fn on(samples: Arc<Samples>, target: Target) -> Model {
        let data = Arc::new(ModelData { samples, target, times: Mutex::default() });
        Model { data, depth_left: 1.0 }
    }

    /// The same, on cores that were found to slow down so. Those for more cores stay as they were.
    pub fn with_slowdown(&self, mut slowdown: Vec<(usize, f64)>) -> Model {
        let most = slowdown.last().map_or(1, |it| it.0);
        slowdown.extend(self.target().slowdown.iter().filter(|it| it.0 > most));
        Model::on(Arc::clone(self.samples()), Target { slowdown, ..self.target().clone() })
    }

    pub fn samples(&self) -> &Arc<Samples> {
        &self.data.samples
    }

    pub fn target(&self) -> &Target {
        &self.data.target
    }

    /// The most cores that are predicted for.
    pub fn most_cores(&self) -> usize {
        self.target().cores_for(MOST_PROCESSORS)
    }

    /// The model of the same program, were only this share of its depth left. The time that is lost for
    /// lack of parallelism shrinks as the depth does.
    pub fn with_depth(&self, share: f64) -> Model {
        Model { data: Arc::clone(&self.data), depth_left: share.min(1.0) }
    }

    /// The speedup over one thread.
    pub fn speedup(&self, threads: usize) -> f64 {
        let threads = self.target().cores_for(threads);
        self.speedup_of(self.samples().runs(threads).typical(), threads, self.times(threads))
    }

    /// Close to `speedup`, and quicker to give for many counts.
    pub fn interpolated(&self, threads: usize) -> f64 {
        let threads = self.target().cores_for(threads);
        let below = 1 << threads.ilog2();
        let above = self.target().cores_for(2 * below);
        if threads <= SIMULATED_ONE_BY_ONE || threads == below || threads == above {
            return self.speedup(threads);
        }
        let (low, high) = (self.speedup(below), self.speedup(above));
        let between = (threads as f64 / below as f64).ln() / (above as f64 / below as f64).ln();
        low * (high / low).powf(between)
    }

    pub fn constraint(&self, threads: usize) -> Constraint {
        let samples = self.samples();
        let has_parts = samples.cost_graph.as_ref().is_ok_and(|it| it.cost().parallelism() >= 2.0);
        match self.times(self.target().cores_for(threads)).constraint() {
            // So short a run looks serial, as none of its parts is worth a steal.
            Constraint::Depth if has_parts && samples.runs(1).typical().time() < TOO_SHORT => {
                Constraint::Scheduling
            }
            found => found,
        }
    }

    pub fn forecast(&self, threads: usize) -> Forecast {
        let threads = self.target().cores_for(threads);
        let (runs, speedup) = (self.samples().runs(threads), self.speedup(threads));
        let mut doubtful = self.times(threads);
        let doubted = runs.typical().doubted as f64 * self.target().slowness;
        doubtful.depth += doubted * (1.0 - speedup / threads as f64).max(0.0);
        let others = runs.0[1..].iter().map(|graph| (graph, self.estimate(graph, threads)));
        let speedups = (others.chain([(runs.typical(), doubtful)]))
            .map(|(graph, times)| self.speedup_of(graph, threads, times));
        let (low, high) =
            speedups.fold((speedup, speedup), |(low, high), it| (low.min(it), high.max(it)));
        Forecast { speedup, low, high, constraint: self.constraint(threads) }
    }

    /// How much longer one thread of the target takes than one here.
    pub fn slowness(&self) -> f64 {
        match self.samples().runs(1).typical().time() {
            0 => 1.0,
            here => self.times(1).total() / here as f64,
        }
    }

    /// Why these forecasts, for rising thread counts, may be unreliable.
    pub fn warnings(&self, forecasts: &[(usize, Forecast)]) -> Vec<String> {
        let mut warnings = self.samples().warnings.clone();
        let unsteady = forecasts.iter().find(|(_, it)| it.high > UNSTEADY * it.low);
        warnings.extend(unsteady.map(|(threads, Forecast { low, high, .. })| {
            format!(
                "the prediction is unsteady from {threads} threads on: there it lies between {low:.1} \
                 and {high:.1}. The runs on one thread were disturbed, or differ from each other; \
                 quieten the machine, or give a larger input"
            )
        }));
        let rests_on_guess = |&(threads, _): &(usize, Forecast)| {
            threads > 1 && self.target().grown_to(self.target().cores_for(threads)).is_guessed
        };
        if forecasts.iter().any(rests_on_guess) {
            warnings.push(
                "the machine was too busy to calibrate, so the prediction rests on assumed prices; \
                 run `workspan calibrate --out FILE` when it is quiet, and pass that as --target"
                    .to_owned(),
            );
        }
        warnings
    }

    fn estimate(&self, graph: &TaskGraph, threads: usize) -> Times {
        let ModelData { samples, target, .. } = &*self.data;
        estimate::times(graph, (&samples.traffic, samples.runs(1).typical().work), threads, target)
    }

    fn times(&self, threads: usize) -> Times {
        let known = || self.data.times.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = known().get(&threads).copied();
        earlier.unwrap_or_else(|| {
            let times = self.estimate(self.samples().runs(threads).typical(), threads);
            tracing::debug!(threads, ?times, "predicted");
            known().insert(threads, times);
            times
        })
    }

    fn speedup_of(&self, graph: &TaskGraph, threads: usize, times: Times) -> f64 {
        let first = self.samples().runs(1).typical();
        let work = first.work.max(1) as f64 / graph.work.max(1) as f64;
        let alone = if !std::ptr::eq(graph, first) && (work - 1.0).abs() < SAME_WORK {
            self.estimate(graph, 1).total() * work
        } else {
            self.times(1).total()
        };
        let mut time = times.total();
        if threads <= 1 || alone <= 0.0 || time <= 0.0 {
            return 1.0;
        }
        if self.depth_left < 1.0 {
            // Work that becomes parallel has still to be spread, and still needs its memory.
            let spreading = self.target().grown_to(threads).prices.steal * (threads as f64).log2();
            let shorter = time - times.depth * (1.0 - self.depth_left) + spreading;
            time = time.min(shorter.max(times.memory_floor));
        }
        (alone / time).min(threads as f64)
    }
}

#[cfg(test)]
mod tests;
