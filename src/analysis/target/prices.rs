//! The prices of scheduling on this machine, from small programs on one thread and on all.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Prices, Target};
use crate::analysis::median::{median, median_by_key};
use crate::analysis::model::{self, Sampling};
use crate::analysis::{Invocation, Settings};
use crate::error::Error;
use crate::limits::Limits;
use crate::load::{Dialect, Input, LoadOptions};
use crate::native::{Compiled, Mode};
use crate::runtime::{Pool, RunOptions, Statistics, TaskGraph};

const KERNELS: &str = include_str!("kernels.mml");
/// Rounds go on past the budget, for up to so many times as long, until this many are undisturbed.
const LEAST_ROUNDS: usize = 5;
const PATIENCE: u32 = 8;
/// A round is undisturbed if its threads had this share of their cores.
const UNDISTURBED: f64 = 0.85;
/// Kernels grow with the cores, but must stay quick.
const MOST_CORES: usize = 16;
/// In nanoseconds. At this price the kernel's phases are slower on several threads than on one.
const DEAREST_STEAL: f64 = 20e3;

/// Nothing if the machine is too busy, or if even a kernel meets a limit of the system. The program's
/// own runs will then say so. The price of a collection is measured only if asked for.
pub fn measure(cores: usize, budget: Duration, collection: bool) -> Result<Option<Prices>, Error> {
    match measure_on(cores.min(MOST_CORES), budget, collection) {
        Err(error) if !matches!(error, Error::Internal(_)) => Ok(None),
        other => other,
    }
}

fn measure_on(cores: usize, budget: Duration, collection: bool) -> Result<Option<Prices>, Error> {
    let pool = |threads| Pool::new(threads, &Limits::default());
    let (mut pools, mut phases) = ([pool(1)?, pool(cores)?], Kernel::load("phases", cores)?);
    phases.time(&mut pools, budget)?;
    let first_steal = |run: &Statistics| Some(nanos(run.timeline.as_ref()?.steals.first()?.at));
    let wake = median(phases.rounds.iter().filter_map(|[_, run]| first_steal(run)));
    let Some(wake) = wake.filter(|_| phases.rounds.len() >= LEAST_ROUNDS) else { return Ok(None) };
    let steal = phases.fit_steal(wake, &mut pools[0])?;
    let mut prices = Prices { wake, steal, ..Prices::default() };
    if collection {
        let mut garbage = Kernel::load("garbage", cores)?;
        garbage.time(&mut pools, budget / 2)?;
        let each = |run: &Statistics| nanos(run.spent.collecting) / run.collections.max(1) as f64;
        let added = garbage.rounds.iter().map(|[one, all]| each(all) / cores as f64 - each(one));
        let Some(added) = median(added) else { return Ok(None) };
        prices.collection = added.max(0.0) / (cores as f64).log2();
    }
    Ok(Some(prices))
}

fn nanos(time: Duration) -> f64 {
    time.as_nanos() as f64
}

struct Kernel {
    invocation: Invocation,
    code: Compiled,
    threads: usize,
    /// The undisturbed rounds, each a run on one thread and a run on all.
    rounds: Vec<[Statistics; 2]>,
}

impl Kernel {
    fn load(name: &str, threads: usize) -> Result<Kernel, Error> {
        let options = LoadOptions { entry: Some(name.to_owned()), ..LoadOptions::default() };
        let input = Input::from_text(Path::new(name), KERNELS.to_owned(), Dialect::MinMl, &options);
        let invocation =
            Invocation::new(Arc::new(input), &[threads.to_string()], Settings::default())?;
        let code = invocation.compile(Mode::Parallel)?;
        Ok(Kernel { invocation, code, threads, rounds: Vec::new() })
    }

    fn time(&mut self, [one, all]: &mut [Pool; 2], budget: Duration) -> Result<(), Error> {
        let options = RunOptions { timeline: true, unlogged: true, ..RunOptions::default() };
        let start = Instant::now();
        while start.elapsed() < budget * if self.rounds.len() < LEAST_ROUNDS { PATIENCE } else { 1 }
        {
            let mut run = |pool: &mut Pool, threads: usize| -> Result<_, Error> {
                let run = self.code.run(pool, &self.invocation.world(), &options)?.statistics;
                let cores_had = run.processor_time.div_duration_f64(run.elapsed);
                Ok((cores_had >= UNDISTURBED * threads as f64).then_some(run))
            };
            // A core that has been idle may be slow to wake, so one run is only for that.
            let (alone, _, together) = (run(one, 1)?, run(all, 0)?, run(all, self.threads)?);
            self.rounds.extend(alone.zip(together).map(<[_; 2]>::from));
        }
        Ok(())
    }

    /// The price at which the model predicts this kernel correctly, by bisection.
    fn fit_steal(&self, wake: f64, one: &mut Pool) -> Result<f64, Error> {
        let mut sampling = Sampling::new(&self.invocation)?;
        let runs = (0..LEAST_ROUNDS).map(|_| Ok(sampling.run(one, 1)?.0));
        let graphs = runs.collect::<Result<Vec<_>, Error>>()?;
        let graph = median_by_key(graphs, TaskGraph::time).expect("there were some rounds");
        let speedups =
            self.rounds.iter().map(|[one, all]| one.elapsed.div_duration_f64(all.elapsed));
        let speedup = median(speedups).expect("there were some rounds");
        let (mut low, mut high) = (0.0, DEAREST_STEAL);
        // To a thousandth of the range, which is finer than the timings are.
        for _ in 0..10 {
            let steal = f64::midpoint(low, high);
            let prices = Prices { wake, steal, ..Prices::default() };
            let target = Target { prices, ..Target::ideal(self.threads) };
            let too_quick = model::plain_speedup(&graph, self.threads, &target) > speedup;
            (low, high) = if too_quick { (steal, high) } else { (low, steal) };
        }
        Ok(low)
    }
}
