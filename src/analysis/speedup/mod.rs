//! Measured speedup, beside the bounds and the prediction.

pub mod curve;
mod interval;
mod lost;
mod rounds;
mod runner;

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;

use super::bounds::Bounds;
use super::engine::Evaluation;
use super::model::{Constraint, Model, Samples};
use super::target::Description;
use super::{Invocation, Progress, thread_counts};
use crate::core::Cost;
use crate::error::Error;
use crate::native::Mode;
use crate::runtime::{self, RunOptions, Statistics};

use interval::Estimate;
pub use lost::LostTime;
use rounds::{Rounds, Timings};
use runner::{NativeRunner, SEQUENTIAL_CONFIG};

/// A spread above this is worth a warning.
const NOISY: f64 = 0.05;
/// In seconds. A run shorter than this mostly measures how fast threads wake.
const TOO_SHORT: f64 = 1e-3;
/// In a run of fewer seconds than this, a cold start would show on the timeline.
const WORTH_WARMING: f64 = 2.0;
/// A greater slowdown of the control is worth a warning. A clock that slows when all cores are busy
/// takes less.
const SHARED_HARDWARE: f64 = 0.33;

#[derive(Clone, Debug)]
pub struct TimingPlan {
    /// In rising order.
    pub threads: Vec<usize>,
    /// The number of rounds. Without it, timing ends when the intervals are narrow enough.
    pub runs: Option<usize>,
    /// The time after which no further round starts, once there are a few.
    pub budget: Duration,
    /// The other thread counts that will be predicted, and the machine that they are for.
    pub also_predicted: Vec<usize>,
    pub target: Option<Description>,
}

#[derive(Clone, Serialize)]
pub struct Speedup {
    #[serde(flatten)]
    pub cost: Cost,
    pub cores: usize,
    /// The build with its forks left out.
    pub sequential_seconds: f64,
    /// The parallel build on one thread, over which the speedups are taken.
    pub one_thread_seconds: f64,
    pub rows: Vec<SpeedupRow>,
    /// The rounds in which the machine did not give its cores. They are in no figure.
    pub dropped_rounds: usize,
    /// Why the figures may be unreliable, each with a remedy where there is one.
    pub warnings: Vec<String>,
    /// The counting run, which is the program's first.
    #[serde(skip)]
    pub first: Evaluation,
    /// For the target, if there is one. The rows' predictions are always for this machine.
    #[serde(skip)]
    pub(super) model: Model,
    /// The target's time on one thread.
    #[serde(skip)]
    pub target_seconds: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct SpeedupRow {
    pub threads: usize,
    /// The median of the samples, and its interval.
    pub seconds: f64,
    pub seconds_low: f64,
    pub seconds_high: f64,
    /// In seconds, one for each round.
    pub samples: Vec<f64>,
    /// Over one thread, with its interval.
    pub speedup: f64,
    pub low: f64,
    pub high: f64,
    pub over_sequential: f64,
    /// Whether there are more threads than cores.
    pub oversubscribed: bool,
    #[serde(flatten)]
    pub bounds: Bounds,
    pub predicted: f64,
    pub limit: Constraint,
    /// In the median run, compared with the median run on one thread.
    pub lost_time: LostTime,
}

impl SpeedupRow {
    /// The prediction's relative error, if the row has several threads and a core for each.
    pub fn error(&self) -> Option<f64> {
        (self.threads > 1 && !self.oversubscribed).then(|| self.predicted / self.speedup - 1.0)
    }
}

impl Speedup {
    /// The row with the most threads, more than one, that each had a core.
    pub fn widest(&self) -> Option<&SpeedupRow> {
        self.rows.iter().rfind(|row| row.error().is_some())
    }

    /// One more run, as wide as the widest row, that keeps its timeline.
    pub fn trace(&self, invocation: &Invocation) -> Result<Statistics, Error> {
        let mut pool = invocation.pool(self.widest().map_or(1, |row| row.threads))?;
        let options = RunOptions { timeline: true, ..invocation.run_options() };
        let mut code = invocation.compile(Mode::Parallel)?;
        let mut run = || invocation.execute(&mut code, &mut pool, &invocation.world(), &options);
        if self.one_thread_seconds < WORTH_WARMING {
            run()?;
        }
        Ok(run()?.statistics)
    }

    /// The name of the machine that is predicted for, unless it is this one.
    pub fn target(&self) -> Option<&str> {
        self.model.target().name.as_deref()
    }
}

pub fn measure(
    invocation: &Invocation,
    plan: &TimingPlan,
    progress: &dyn Progress,
) -> Result<Speedup, Error> {
    let cores = runtime::cores();
    invocation.check_threads(&plan.threads)?;
    progress.step(&format!("counting {}", invocation.title()));
    let (cost, first) = invocation.count(invocation.all_cores())?;
    invocation.require_success(&first)?;
    let counts = thread_counts::in_order([&plan.threads[..], &plan.also_predicted].concat());
    let samples = Arc::new(Samples::take(invocation, &counts, progress)?.0);
    let here = Model::new(&samples, None, progress)?;
    let on_target = plan.target.as_ref().map(|it| Model::new(&samples, Some(it), progress));
    let on_target = on_target.transpose()?;

    let mut threads = [&[1], &plan.threads[..]].concat();
    threads.dedup();
    let mut runner = NativeRunner::new(invocation, &threads, &first.ending, progress)?;
    let rounds = rounds::sample(&mut runner, plan.runs, plan.budget)?;
    let (configs, slowdown) = (&rounds.configs, slowdown(&threads, &rounds));
    let here = here.with_slowdown(slowdown.clone());
    let model = on_target.unwrap_or_else(|| here.clone());

    let sequential_seconds = Estimate::median(&configs[SEQUENTIAL_CONFIG].seconds()).value;
    let parallel = &configs[SEQUENTIAL_CONFIG + 1..];
    let one_thread = parallel[0].seconds();
    let row = |(&threads, config): (&usize, &Timings)| {
        let samples = config.seconds();
        let (time, speedup) = (Estimate::median(&samples), Estimate::ratio(&one_thread, &samples));
        SpeedupRow {
            threads,
            seconds: time.value,
            seconds_low: time.low,
            seconds_high: time.high,
            samples,
            speedup: speedup.value,
            low: speedup.low,
            high: speedup.high,
            over_sequential: sequential_seconds / time.value,
            oversubscribed: threads > cores,
            bounds: Bounds::at(cost, threads),
            predicted: here.speedup(threads),
            limit: here.constraint(threads),
            lost_time: LostTime::between(&parallel[0].median_run(), &config.median_run()),
        }
    };
    let mut rows: Vec<SpeedupRow> = threads.iter().zip(parallel).map(row).collect();
    let one_thread_seconds = rows[0].seconds;
    let mut warnings = timing_warnings(&rows, rounds.shortfall, &slowdown);
    let forecasts: Vec<_> =
        plan.threads.iter().map(|&count| (count, here.forecast(count))).collect();
    warnings.extend(here.warnings(&forecasts));
    if first.ran_nothing() {
        warnings = vec![format!("nothing ran, so nothing was timed: {}", invocation.what_to_run())];
    }
    rows.retain(|row| plan.threads.contains(&row.threads));
    if runner.value_varied {
        let cause =
            "the value differs between runs; the program mutates in parallel or reads the clock";
        warnings.push(cause.to_owned());
    }
    warnings.extend(invocation.caveats(&first));
    drop(runner);
    Ok(Speedup {
        cost,
        cores,
        sequential_seconds,
        one_thread_seconds,
        rows,
        dropped_rounds: rounds.dropped,
        warnings,
        first,
        target_seconds: one_thread_seconds * plan.target.as_ref().map_or(1.0, |_| model.slowness()),
        model,
    })
}

/// For each number of threads that had a core each, the share by which the control was slower than on one.
fn slowdown(threads: &[usize], rounds: &Rounds) -> Vec<(usize, f64)> {
    let controls = &rounds.controls[SEQUENTIAL_CONFIG + 1..];
    let of = |(&threads, control): (&usize, &Option<f64>)| {
        Some((threads, ((*control)? / controls[0]? - 1.0).max(0.0)))
    };
    threads.iter().zip(controls).skip(1).filter_map(of).collect()
}

/// `rows` starts with one thread.
fn timing_warnings(
    rows: &[SpeedupRow],
    shortfall: Option<f64>,
    slowdown: &[(usize, f64)],
) -> Vec<String> {
    let within = || rows.iter().filter(|row| !row.oversubscribed);
    let spread = within().map(|row| (row.high - row.low) / 2.0 / row.speedup).fold(0.0, f64::max);
    let mut warnings = Vec::new();
    if let Some(share) = shortfall {
        warnings.push(format!(
            "the machine was busy in nearly every round, and gave as little as {:.0}% of its cores in \
             those that were kept, so times are too long and speedups unreliable; measure again on a \
             quiet machine",
            100.0 * share.max(0.0)
        ));
    } else if let Some(&(threads, slowdown)) = slowdown.last().filter(|it| it.1 > SHARED_HARDWARE) {
        warnings.push(format!(
            "even {threads} independent copies of a fixed kernel gain only {:.1} times here, so the cores \
             share hardware, and no program can be expected to gain more",
            threads as f64 / (1.0 + slowdown)
        ));
    }
    if rows[0].seconds < TOO_SHORT {
        warnings.push(
            "a run takes under a millisecond, about as long as threads take to wake, so its speedup \
             says little; give it a larger input"
                .to_owned(),
        );
    } else if spread > NOISY && shortfall.is_none() {
        warnings.push(format!(
            "the timings are noisy: a speedup is known only to ±{:.0}%. No lack of cores was seen in \
             these rounds, so the cause may be the program's schedule, or others' use of caches and \
             memory; raise --runs",
            100.0 * spread
        ));
    }
    warnings
}
