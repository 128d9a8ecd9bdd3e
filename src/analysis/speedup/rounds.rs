//! Decides what is timed when: a warm-up, then rounds that each time every configuration once.
//!
//! A control is timed around each run. Rounds are kept or dropped by that alone, and never by the
//! program's own times.

use std::time::Duration;

use super::interval::Estimate;
use crate::analysis::median::{lower_quartile, median, median_by_key};
use crate::error::Error;
use crate::runtime::Statistics;

/// A sample of a short program is the median of as many runs as fill this time.
const BATCH_TIME: Duration = Duration::from_millis(4);
const MAX_BATCH: u32 = 101;
/// The rounds that are made even past the budget; that an interval needs to be trusted; and at most.
const LEAST_ROUNDS: usize = 3;
const TRUSTED_ROUNDS: usize = 7;
const MOST_ROUNDS: usize = 60;
/// The spread at which more rounds would add little.
const NARROW_ENOUGH: f64 = 0.015;

/// A round is disturbed if some run had less than this share of its cores. A shared machine's cores vary
/// by a tenth at the best of times.
const UNDISTURBED: f64 = 0.85;
/// At most so many rounds are made for each that is wanted.
const MOST_TRIES: usize = 3;

/// Runs the program in several configurations, which are numbered from 0.
pub trait Runner {
    fn configs(&self) -> usize;
    /// Whether rounds go on until this configuration's interval is narrow.
    fn needs_precision(&self, config: usize) -> bool;
    /// Round 0 is the warm-up.
    fn announce(&self, round: usize, config: usize);
    fn run(&mut self, config: usize) -> Result<Statistics, Error>;
    /// The seconds of a fixed kernel, with an independent copy on each of the configuration's threads.
    fn control(&mut self, config: usize) -> Option<f64>;
    /// How long the threads have waited for a core so far, divided by the configuration's number.
    fn kept_waiting(&self, config: usize) -> Duration;
    /// The time since the runner was made.
    fn clock(&self) -> Duration;
}

#[derive(Clone, Debug, Default)]
pub struct Timings(Vec<Statistics>);

impl Timings {
    /// In the order of the rounds. None is zero, however coarse the clock.
    pub fn seconds(&self) -> Vec<f64> {
        self.0.iter().map(|run| run.elapsed.as_secs_f64().max(1e-9)).collect()
    }

    pub fn median_run(&self) -> Statistics {
        let runs = self.0.iter().collect();
        median_by_key(runs, |run| run.elapsed).expect("there is at least one run").clone()
    }
}

/// One configuration in one round.
struct Sample {
    run: Statistics,
    /// The mean of the controls before and after, unless there are more threads than cores.
    control: Option<f64>,
    /// The share of the time that the threads were kept waiting.
    waited: f64,
}

pub struct Rounds {
    /// For each configuration, its samples in the rounds that were kept.
    pub configs: Vec<Timings>,
    /// For each configuration, the median of its controls in those rounds.
    pub controls: Vec<Option<f64>>,
    pub dropped: usize,
    /// The share of its cores that the worst kept round had, if that round was disturbed.
    pub shortfall: Option<f64>,
}

impl Rounds {
    /// The undisturbed rounds; but no fewer than `least` nor more than `most`, the quietest first.
    fn choose(made: &[Vec<Sample>], least: usize, most: usize) -> Rounds {
        let configs = made.first().map_or(0, Vec::len);
        let usual = |config: usize| lower_quartile(made.iter().filter_map(|it| it[config].control));
        let usual: Vec<Option<f64>> = (0..configs).map(usual).collect();
        let share = |(sample, usual): (&Sample, &Option<f64>)| match sample.control.zip(*usual) {
            Some((control, usual)) => (1.0 - sample.waited).min(usual / control),
            None => 1.0,
        };
        let shares: Vec<f64> = made
            .iter()
            .map(|round| round.iter().zip(&usual).map(share).fold(1.0, f64::min))
            .collect();
        let mut kept: Vec<usize> = (0..made.len()).collect();
        kept.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
        kept.truncate(shares.iter().filter(|&&it| it >= UNDISTURBED).count().clamp(least, most));
        let shortfall = kept.last().map(|&worst| shares[worst]).filter(|&it| it < UNDISTURBED);
        kept.sort_unstable();
        let timings =
            |config: usize| Timings(kept.iter().map(|&it| made[it][config].run.clone()).collect());
        let control =
            |config: usize| median(kept.iter().filter_map(|&it| made[it][config].control));
        let (configs, controls) = (0..configs).map(|it| (timings(it), control(it))).unzip();
        Rounds { configs, controls, dropped: made.len() - kept.len(), shortfall }
    }
}

/// Keeps exactly `runs` rounds, or as many as are useful within the budget.
pub fn sample(
    runner: &mut impl Runner,
    runs: Option<usize>,
    budget: Duration,
) -> Result<Rounds, Error> {
    let configs = runner.configs();
    let mut batches = Vec::new();
    for config in 0..configs {
        runner.announce(0, config);
        batches.push(warm_up(runner, config)?);
    }
    let (least, most) = runs.map_or((LEAST_ROUNDS, MOST_ROUNDS), |runs| (runs, runs));
    let mut made = Vec::new();
    loop {
        let (start, number, mut round) = (runner.clock(), made.len() + 1, Vec::new());
        // Each round starts one place later, so that no configuration always runs first.
        for config in (0..configs).map(|place| (place + number) % configs) {
            runner.announce(number, config);
            round.push(time(runner, config, batches[config])?);
        }
        round.rotate_right(number % configs);
        made.push(round);
        if made.len() < least {
            continue;
        }
        let rounds = Rounds::choose(&made, least, most);
        let (kept, next_ends) = (made.len() - rounds.dropped, 2 * runner.clock() - start);
        let narrow = |config: usize| {
            !runner.needs_precision(config)
                || Estimate::median(&rounds.configs[config].seconds()).spread() <= NARROW_ENOUGH
        };
        let has_enough = kept == most || kept >= TRUSTED_ROUNDS && (0..configs).all(narrow);
        if has_enough && rounds.shortfall.is_none()
            || next_ends > budget
            || made.len() >= most.saturating_mul(MOST_TRIES)
        {
            return Ok(rounds);
        }
    }
}

fn time(runner: &mut impl Runner, config: usize, batch: u32) -> Result<Sample, Error> {
    let before = runner.needs_precision(config).then(|| runner.control(config)).flatten();
    let (waiting, start) = (runner.kept_waiting(config), runner.clock());
    let runs = (0..batch).map(|_| runner.run(config)).collect::<Result<_, _>>()?;
    let elapsed = runner.clock() - start;
    let waited = runner.kept_waiting(config).saturating_sub(waiting).div_duration_f64(elapsed);
    let control = before.and_then(|before| Some(before.midpoint(runner.control(config)?)));
    Ok(Sample { run: Timings(runs).median_run(), control, waited })
}

/// Runs a configuration for the time of one batch, and gives the runs that this took.
fn warm_up(runner: &mut impl Runner, config: usize) -> Result<u32, Error> {
    // The first run also pays for threads and pages, so its length says little if it is short.
    if runner.run(config)?.elapsed >= BATCH_TIME {
        return Ok(1);
    }
    let (start, mut runs) = (runner.clock(), 0);
    while runs < MAX_BATCH && runner.clock() - start < BATCH_TIME {
        runner.run(config)?;
        runs += 1;
    }
    Ok(runs.max(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two configurations on a fake clock, whose n-th run takes `micros(n)`.
    struct FakeRunner {
        micros: fn(usize) -> u64,
        /// The control's time after so many runs, and how long each run is kept waiting.
        control: fn(usize) -> u64,
        waits: fn(usize) -> u64,
        order: Vec<usize>,
        now: Duration,
    }

    impl Runner for FakeRunner {
        fn configs(&self) -> usize {
            2
        }
        fn needs_precision(&self, _: usize) -> bool {
            true
        }
        fn announce(&self, _: usize, _: usize) {}
        fn run(&mut self, config: usize) -> Result<Statistics, Error> {
            let elapsed = Duration::from_micros((self.micros)(self.order.len()));
            self.order.push(config);
            self.now += elapsed;
            Ok(Statistics { elapsed, ..Statistics::default() })
        }
        fn control(&mut self, _: usize) -> Option<f64> {
            Some((self.control)(self.order.len()) as f64)
        }
        fn kept_waiting(&self, _: usize) -> Duration {
            Duration::from_micros((0..self.order.len()).map(self.waits).sum())
        }
        fn clock(&self) -> Duration {
            self.now
        }
    }

    fn quiet(micros: fn(usize) -> u64) -> FakeRunner {
        FakeRunner {
            micros,
            control: |_| 100,
            waits: |_| 0,
            order: Vec::new(),
            now: Duration::ZERO,
        }
    }

    fn timed(micros: fn(usize) -> u64, runs: Option<usize>) -> (Vec<f64>, FakeRunner) {
        let mut fake = quiet(micros);
        (sample(&mut fake, runs, Duration::from_secs(10)).unwrap().configs[0].seconds(), fake)
    }

    /// Each run takes a millisecond more than the last, so a time says which run it was.
    fn three_of(control: fn(usize) -> u64, waits: fn(usize) -> u64) -> (Vec<f64>, Rounds) {
        let mut fake = FakeRunner { control, waits, ..quiet(|run| 100_000 + 1000 * run as u64) };
        let rounds = sample(&mut fake, Some(3), Duration::from_secs(10)).unwrap();
        (rounds.configs[0].seconds(), rounds)
    }

    #[test]
    fn a_round_is_repeated_if_its_control_was_slow_or_its_threads_waited() {
        let slow_control = three_of(|runs| if runs == 5 { 150 } else { 100 }, |_| 0);
        let waiting = three_of(|_| 100, |run| if run == 5 { 30_000 } else { 0 });
        for (seconds, rounds) in [slow_control, waiting] {
            assert_eq!(seconds, [0.103, 0.107, 0.108]);
            assert_eq!((rounds.dropped, rounds.shortfall), (1, None));
        }
    }

    #[test]
    fn a_slow_run_on_a_quiet_machine_is_kept() {
        let (seconds, _) = timed(|run| if run == 4 { 900_000 } else { 100_000 }, Some(3));
        assert_eq!(seconds, [0.1, 0.9, 0.1]);
    }

    #[test]
    fn a_machine_that_is_never_quiet_gives_its_best_rounds_and_says_so() {
        let (seconds, rounds) = three_of(|_| 100, |run| 50_000 - 1000 * run as u64);
        assert_eq!((seconds, rounds.dropped), (vec![0.115, 0.116, 0.119], 6));
        assert!((0.68..0.69).contains(&rounds.shortfall.unwrap()));
    }

    #[test]
    fn configurations_take_turns_after_a_warm_up_that_is_not_kept() {
        let (seconds, fake) = timed(|run| if run < 2 { 9_000_000 } else { 500_000 }, Some(2));
        assert_eq!(fake.order, [0, 1, 1, 0, 0, 1]);
        assert_eq!(seconds, [0.5, 0.5]);
    }

    #[test]
    fn steady_times_stop_early_and_noisy_ones_at_the_budget() {
        assert_eq!(timed(|_| 100_000, None).0.len(), TRUSTED_ROUNDS);
        let (seconds, fake) = timed(|run| 100_000 + 9_000 * run as u64, None);
        assert!(seconds.len() > TRUSTED_ROUNDS && fake.now.as_secs() <= 10);
        assert_eq!(timed(|_| 60_000_000, None).0.len(), LEAST_ROUNDS);
    }

    #[test]
    fn a_short_program_is_timed_in_batches_that_hide_its_outliers() {
        let (seconds, _) = timed(|run| if run % 10 == 0 { 300 } else { 2 }, Some(3));
        assert_eq!(seconds, [2e-6; 3]);
    }
}
