//! The timed runs themselves: compiled code, warm thread pools, and a check of every value.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::time::{Duration, Instant};

use super::rounds::Runner;
use crate::analysis::effects::Effects;
use crate::analysis::engine::Evaluation;
use crate::analysis::target::bursts;
use crate::analysis::{Invocation, Progress, ending, system};
use crate::core::Ending;
use crate::error::Error;
use crate::limits::Limit;
use crate::native::{Compiled, Mode};
use crate::runtime::{self, Pool, Statistics};

/// The configuration of the sequential build. Number `n + 1` is the parallel build on `threads[n]`.
pub const SEQUENTIAL_CONFIG: usize = 0;

/// About two milliseconds, which is little beside a run.
const CONTROL_BURSTS: usize = 16;
const CONTROL_BUDGET: Duration = Duration::from_millis(5);

pub struct NativeRunner<'a> {
    invocation: &'a Invocation,
    threads: &'a [usize],
    progress: &'a dyn Progress,
    expected: &'a Ending,
    effects: Effects,
    cores: usize,
    sequential: Compiled,
    parallel: Compiled,
    /// By thread count. They are kept so that runs start warm, as long as memory allows.
    pools: BTreeMap<usize, Pool>,
    start: Instant,
    /// Whether a run gave another value, in a program whose runs may legitimately differ.
    pub value_varied: bool,
}

impl<'a> NativeRunner<'a> {
    pub fn new(
        invocation: &'a Invocation,
        threads: &'a [usize],
        expected: &'a Ending,
        progress: &'a dyn Progress,
    ) -> Result<Self, Error> {
        Ok(NativeRunner {
            invocation,
            threads,
            progress,
            expected,
            effects: Effects::of(&invocation.program),
            cores: runtime::cores(),
            sequential: invocation.compile(Mode::Sequential)?,
            parallel: invocation.compile(Mode::Parallel)?,
            pools: BTreeMap::new(),
            start: Instant::now(),
            value_varied: false,
        })
    }

    fn threads_of(&self, config: usize) -> usize {
        config.checked_sub(1).map_or(1, |index| self.threads[index])
    }

    fn evaluate(&mut self, config: usize) -> Result<Evaluation, Error> {
        let (invocation, threads) = (self.invocation, self.threads_of(config));
        if !self.pools.contains_key(&threads)
            && system::resident_bytes().is_some_and(|bytes| bytes > invocation.limits().memory / 2)
        {
            self.pools.clear();
        }
        let pool = match self.pools.entry(threads) {
            Entry::Occupied(kept) => kept.into_mut(),
            Entry::Vacant(place) => place.insert(invocation.pool(threads)?),
        };
        let code =
            if config == SEQUENTIAL_CONFIG { &mut self.sequential } else { &mut self.parallel };
        invocation.execute(code, pool, &invocation.world(), &invocation.run_options())
    }

    fn compare(&mut self, run: &Evaluation, config: usize) -> Result<(), Error> {
        if run.ending == *self.expected {
            return Ok(());
        }
        ending::require_success(&run.ending, &self.invocation.program)?;
        if run.read_clock || self.effects.forks && self.effects.has_writes {
            self.value_varied = true;
            return Ok(());
        }
        let [found, first] = [&run.ending, self.expected].map(ending::summary);
        Err(Error::Disagreement(format!(
            "a timed run with --threads {} gave `{found:.80}`, but the first run gave \
             `{first:.80}`; try `workspan check`",
            self.threads_of(config),
        )))
    }
}

impl Runner for NativeRunner<'_> {
    fn configs(&self) -> usize {
        self.threads.len() + 1
    }

    fn needs_precision(&self, config: usize) -> bool {
        self.threads_of(config) <= self.cores
    }

    fn announce(&self, round: usize, config: usize) {
        let when = if round == 0 { "warming up".to_owned() } else { format!("round {round}") };
        let what = match config {
            SEQUENTIAL_CONFIG => "the sequential build".to_owned(),
            _ => format!("threads: {}", self.threads_of(config)),
        };
        self.progress.step(&format!("timing {}: {when}, {what}", self.invocation.title()));
    }

    fn run(&mut self, config: usize) -> Result<Statistics, Error> {
        self.invocation.limits().check_time()?;
        let run = match self.evaluate(config) {
            // The other pools may hold the address space that this one lacked.
            Err(error)
                if error.is_limit()
                    && !matches!(error, Error::Limit(Limit::Time(_) | Limit::Steps(_))) =>
            {
                self.pools.clear();
                self.evaluate(config)
            }
            other => other,
        }?;
        self.compare(&run, config)?;
        Ok(run.statistics)
    }

    fn control(&mut self, config: usize) -> Option<f64> {
        bursts::control(self.threads_of(config), CONTROL_BURSTS, CONTROL_BUDGET)
    }

    fn kept_waiting(&self, config: usize) -> Duration {
        let queued = system::time_kept_waiting().unwrap_or_default();
        queued / self.threads_of(config) as u32 + system::time_stolen().unwrap_or_default()
    }

    fn clock(&self) -> Duration {
        self.start.elapsed()
    }
}
