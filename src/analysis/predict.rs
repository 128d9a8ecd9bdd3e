//! Bounds, simulated schedules and a prediction for any number of processors, from one thread alone.

use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;

use super::bounds::Bounds;
use super::engine::Evaluation;
use super::model::{Constraint, Model, Samples};
use super::simulate::{greedy_steps, steal};
use super::target::Description;
use super::{Invocation, Progress, thread_counts};
use crate::core::Cost;
use crate::error::Error;
use crate::profile::{CostGraph, StepRange};

/// The seed of the work-stealing simulation, unless another is given.
pub const SEED: u64 = 1;
/// The most ranges in a parallelism profile.
const STEP_RANGES: usize = 400;

#[derive(Clone, Debug, Serialize)]
pub struct Prediction {
    #[serde(flatten)]
    pub cost: Cost,
    pub parallelism: f64,
    /// Whether the simulations and the parallelism profile are those of a folded graph.
    pub folded: bool,
    pub graph_nodes: usize,
    pub seed: u64,
    /// The name of the machine that `predicted` is for, unless it is this one; and its cores.
    pub target: Option<String>,
    pub cores: usize,
    pub rows: Vec<PredictionRow>,
    pub parallelism_profile: Vec<StepRange>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct PredictionRow {
    pub threads: usize,
    #[serde(flatten)]
    pub bounds: Bounds,
    pub greedy_steps: u64,
    pub stealing_steps: u64,
    pub steals: u64,
    pub predicted: f64,
    pub predicted_low: f64,
    pub predicted_high: f64,
    pub limit: Constraint,
    /// Always true: no row is a measurement.
    pub simulated: bool,
}

impl Prediction {
    /// The speedup of a schedule with this many steps.
    pub fn speedup(&self, steps: u64) -> f64 {
        if steps == 0 { 1.0 } else { self.cost.work.0 as f64 / steps as f64 }
    }
}

/// The prediction, with the program's first run.
pub fn predict(
    invocation: &Invocation,
    threads: &[usize],
    target: Option<&Description>,
    seed: u64,
    progress: &dyn Progress,
) -> Result<(Prediction, Evaluation), Error> {
    let counts = threads.iter().map(|&count| count.min(target.map_or(count, Description::cores)));
    let (samples, mut first) =
        Samples::take(invocation, &thread_counts::in_order(counts), progress)?;
    let samples = Arc::new(samples);
    let graph = samples.cost_graph.as_ref().map_err(Error::clone)?;
    first.cost = Some(graph.cost());
    let model = Model::new(&samples, target, progress)?;
    progress.step("simulating schedules");
    Ok((simulate(graph, &model, threads, seed), first))
}

pub fn simulate(graph: &CostGraph, model: &Model, threads: &[usize], seed: u64) -> Prediction {
    let cost = graph.cost();
    let row = |&threads: &usize| {
        let (stolen, forecast) = (steal(graph, threads, seed), model.forecast(threads));
        let row = PredictionRow {
            threads,
            bounds: Bounds::at(cost, threads),
            greedy_steps: greedy_steps(graph, threads),
            stealing_steps: stolen.steps,
            steals: stolen.steals,
            predicted: forecast.speedup,
            predicted_low: forecast.low,
            predicted_high: forecast.high,
            limit: forecast.constraint,
            simulated: true,
        };
        (row, (threads, forecast))
    };
    // Under a tight limit on address space there may be no more threads.
    let (rows, forecasts): (Vec<_>, Vec<_>) = match rayon::ThreadPoolBuilder::new().build() {
        Ok(pool) => pool.install(|| threads.par_iter().with_max_len(1).map(row).unzip()),
        Err(_) => threads.iter().map(row).unzip(),
    };
    Prediction {
        cost,
        parallelism: cost.parallelism(),
        folded: graph.is_folded(),
        graph_nodes: graph.nodes.len(),
        seed,
        target: model.target().name.clone(),
        cores: model.target().cores,
        rows,
        parallelism_profile: graph.parallelism_profile(STEP_RANGES),
        warnings: model.warnings(&forecasts),
    }
}
