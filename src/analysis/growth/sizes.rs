//! Counting a program at many sizes, and choosing those sizes within a time budget.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::fit::Fit;
use super::{CostAtSize, Skipped, at_size, fill_in, has_placeholder, samples, with_size};
use crate::analysis::{Invocation, Progress};
use crate::core::Cost;
use crate::error::Error;
use crate::limits::{Deadline, Limit};
use crate::native::{Compiled, Mode};
use crate::profile::Measure;

const LARGEST: u64 = 1 << 30;
/// At this size, exact formulas for both counts end the search.
const LARGE_ENOUGH: u64 = 1 << 22;
/// A program that gets no further than this is counted at evenly spaced sizes too.
const DENSE: u64 = 64;
/// The most memory that a size of our own choosing may take.
const MEMORY: u64 = 2 << 30;
/// Less time than this is not worth a run.
const LEAST_SECONDS: f64 = 0.005;
/// The first power of two whose prime, 5, is odd.
const FIRST_PROBED: u64 = 16;
/// How many sizes in a row may fail before larger ones are given up.
const MOST_FAILURES: usize = 3;
/// The share of the remaining time that one size may take; the rest is kept in case it never ends.
/// Before any size has been counted that is likelier, so more is kept.
const FIRST_SHARE: f64 = 0.4;
const LATER_SHARE: f64 = 0.7;
/// If the log-log slope rises by this factor from one doubling to the next, the growth is taken to be
/// exponential. An exponential's slope doubles, and a polynomial's stays level. A gentle slope may rise
/// for other reasons, such as a large constant, and so does not count.
const STEEP: f64 = 2.0;
const STEEPENING: f64 = 1.3;

pub struct SizeSearch<'a> {
    invocation: &'a Invocation,
    progress: &'a dyn Progress,
    /// The cost at each size, and the seconds that counting it took.
    counted: BTreeMap<u64, (Cost, f64)>,
    missed: BTreeMap<u64, Error>,
    /// The primes among the sizes tried, which show whether powers of two are special.
    probes: Vec<u64>,
    /// Seconds of evaluation that are left.
    left: f64,
    /// How long the last size took to load and compile.
    overhead: Duration,
    last: Option<(Invocation, Compiled)>,
    pub read_clock: bool,
}

#[derive(PartialEq)]
enum Attempt {
    Counted,
    Failed,
    TooExpensive,
}

impl<'a> SizeSearch<'a> {
    pub fn new(invocation: &'a Invocation, budget: Duration, progress: &'a dyn Progress) -> Self {
        let (counted, missed) = (BTreeMap::new(), BTreeMap::new());
        let (left, overhead) = (budget.as_secs_f64(), Duration::ZERO);
        SizeSearch {
            invocation,
            progress,
            counted,
            missed,
            probes: Vec::new(),
            left,
            overhead,
            last: None,
            read_clock: false,
        }
    }

    pub fn points(&self) -> Vec<CostAtSize> {
        self.counted.iter().map(|(&n, &(cost, _))| CostAtSize { n, cost }).collect()
    }

    pub fn skipped(&self) -> Vec<Skipped> {
        let failures = self.missed.iter().filter(|(_, error)| !is_out_of_time(error));
        let reason = |error: &Error| error.to_string().lines().next().unwrap_or("").to_owned();
        failures.map(|(&n, error)| Skipped { n, reason: reason(error) }).collect()
    }

    /// The fits of work and of depth.
    pub fn fits(&self) -> [Fit; 2] {
        let points = self.points();
        Measure::BOTH.map(|measure| samples::fit(&points, &self.probes, measure))
    }

    /// The largest size that was counted in so many seconds; or else the smallest.
    pub fn largest_within(&self, seconds: f64) -> Option<u64> {
        let quick =
            self.counted.iter().rfind(|(n, at)| at.1 <= seconds && !self.probes.contains(n));
        quick.or(self.counted.first_key_value()).map(|(&n, _)| n)
    }

    /// Counts at one size, at which the program must succeed. If the size is of our own choosing,
    /// the evaluation is `allowed` only so long.
    pub fn count(&mut self, n: u64, allowed: Option<Duration>) -> Result<(), Error> {
        self.progress.step(&format!("counting at size {n}"));
        let loading = Instant::now();
        let (mut invocation, mut code) = self.prepare(n)?;
        if let Some(allowed) = allowed {
            let limits = &mut invocation.settings.limits;
            limits.deadline = Some(Deadline { start: Instant::now(), allowed });
            limits.memory = limits.memory.min(MEMORY);
        }
        let mut pool = invocation.pool(invocation.all_cores())?;
        self.overhead = loading.elapsed();

        let start = Instant::now();
        let run = invocation.execute(
            &mut code,
            &mut pool,
            &invocation.world(),
            &invocation.run_options(),
        );
        let seconds = start.elapsed().as_secs_f64();
        self.left -= seconds;
        let (invocation, _) = self.last.insert((invocation, code));
        let evaluation = run?;
        self.read_clock |= evaluation.read_clock;
        invocation.require_success(&evaluation)?;
        self.counted.insert(n, (evaluation.counted(), seconds));
        Ok(())
    }

    /// The invocation at a size, and its code. A size on the command line leaves the code as it was.
    fn prepare(&mut self, n: u64) -> Result<(Invocation, Compiled), Error> {
        let Invocation { arguments, settings, .. } = self.invocation;
        let in_command_line = has_placeholder(&settings.command_line);
        let (mut invocation, code) = match self.last.take().filter(|_| in_command_line) {
            Some(last) => last,
            None => {
                let arguments = if in_command_line { arguments } else { &with_size(arguments, n) };
                let invocation = self.invocation.with_arguments(arguments)?;
                let code = invocation.compile(Mode::Counting)?;
                (invocation, code)
            }
        };
        invocation.settings.command_line = fill_in(&settings.command_line, n);
        Ok((invocation, code))
    }

    /// Doubles the size for as long as that can be afforded, then adds sizes where they help.
    /// Gives the fits.
    pub fn choose(&mut self) -> Result<[Fit; 2], Error> {
        let budget = Duration::from_secs_f64(self.left);
        if let Some(exact) = self.double()? {
            return Ok(exact);
        }
        let (fits, sizes) = (self.fits(), self.counted.len());
        let top = self.counted.keys().next_back().copied().unwrap_or(0);
        let unclear = fits.iter().any(|fit| fit.class().is_none());
        if fits.iter().any(Fit::may_be_exponential) || (unclear && top <= DENSE) {
            self.fill(top)?;
        } else if unclear && samples::grain(&self.points()).is_none() {
            self.repeat(top)?;
        }
        match self.missed.first_key_value() {
            _ if self.counted.len() > sizes => Ok(self.fits()),
            _ if sizes > 0 => Ok(fits),
            Some((&n, error)) if !is_out_of_time(error) => Err(at_size(n, error.clone())),
            _ => Err(Limit::Budget(budget).into()),
        }
    }

    /// Powers of two, at which halving is exact and ⌈log n⌉ takes no steps, each followed by a smaller
    /// prime. Gives the fits if they are exact, so that no more sizes are needed.
    fn double(&mut self) -> Result<Option<[Fit; 2]>, Error> {
        let (budget, mut failures, mut looked, mut n) = (self.left, 0, false, 1);
        let mut failed_probes = 0;
        while n <= LARGEST {
            let attempt = self.attempt(n)?;
            failures = if attempt == Attempt::Counted { 0 } else { failures + 1 };
            let stuck = attempt == Attempt::TooExpensive || failures == MOST_FAILURES;
            if stuck && !self.counted.is_empty() {
                break;
            }
            if attempt == Attempt::Counted && n >= FIRST_PROBED && failed_probes < MOST_FAILURES {
                let prime = prime_below(n);
                self.probes.push(prime);
                failed_probes = match self.attempt(prime)? {
                    Attempt::Counted => 0,
                    Attempt::Failed => failed_probes + 1,
                    Attempt::TooExpensive => MOST_FAILURES,
                };
            }
            if n >= LARGE_ENOUGH && !std::mem::replace(&mut looked, true) {
                let fits = self.fits();
                if fits.iter().all(Fit::is_exact) {
                    return Ok(Some(fits));
                }
            }
            // A program that is slow to load gets fewer sizes, further apart: one more doubling for
            // each tenth of the budget that a load takes, up to three.
            let loading = if n > 16 { self.overhead.as_secs_f64() } else { 0.0 };
            n <<= (loading * 10.0 / budget).ceil().clamp(1.0, 3.0) as u32;
        }
        Ok(None)
    }

    /// Evenly spaced sizes, for a program that doubling leaves with few.
    fn fill(&mut self, top: u64) -> Result<(), Error> {
        for n in evenly_spaced(top, (2 * top).max(24)) {
            if self.attempt(n)? == Attempt::TooExpensive && n > top && !self.counted.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Sizes at 13, 14 and 15 sixteenths of each power of two,
    /// which give new samples of a randomised program's noise.
    fn repeat(&mut self, top: u64) -> Result<(), Error> {
        for power in 4..=top.ilog2() {
            for sixteenths in 13..16 {
                if self.attempt(sixteenths << (power - 4))? == Attempt::TooExpensive {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Counts at a size of our own choosing, unless that seems or proves too expensive.
    fn attempt(&mut self, n: u64) -> Result<Attempt, Error> {
        if self.counted.contains_key(&n) {
            return Ok(Attempt::Counted);
        }
        if let Some(Deadline { start, allowed }) = self.invocation.limits().deadline {
            self.left = self.left.min(allowed.saturating_sub(start.elapsed()).as_secs_f64() / 2.0);
        }
        let share = self.left * if self.counted.is_empty() { FIRST_SHARE } else { LATER_SHARE };
        if !self.missed.contains_key(&n) {
            if self.expected_seconds(n) > share || share < LEAST_SECONDS {
                return Ok(Attempt::TooExpensive);
            }
            match self.count(n, Some(Duration::from_secs_f64(share))) {
                Ok(()) => return Ok(Attempt::Counted),
                Err(error @ (Error::Source(_) | Error::Unsupported(_) | Error::Internal(_))) => {
                    return Err(error);
                }
                Err(error) => self.missed.insert(n, error),
            };
        }
        Ok(if self.missed[&n].is_limit() { Attempt::TooExpensive } else { Attempt::Failed })
    }

    /// A guess from the like sizes counted so far, which errs on the slow side.
    fn expected_seconds(&self, n: u64) -> f64 {
        let is_probe = |size: &u64| self.probes.contains(size);
        let alike = || self.counted.iter().filter(|(size, _)| is_probe(size) == is_probe(&n));
        if let Some((_, larger)) = alike().find(|&(&size, _)| size >= n) {
            return larger.1;
        }
        let Some((_, &(cost, seconds))) = alike().next_back() else { return 0.0 };
        let work = extrapolate(alike().rev().map(|(&n, at)| (n, at.0.work.0)), n);
        seconds * work / cost.work.0.max(1) as f64
    }
}

/// A guess at the count at size `n`, from the counts at smaller sizes, the largest first. It is never
/// less than the first of them.
pub fn extrapolate(known: impl Iterator<Item = (u64, u64)>, n: u64) -> f64 {
    let ln = |count: u64| (count.max(1) as f64).ln();
    let mut known = known.map(|(n, count)| (n, ln(count)));
    let Some((n2, y2)) = known.next() else { return 0.0 };
    let Some((n1, y1)) = known.next() else { return y2.exp() };
    let slope = (y2 - y1) / (ln(n2) - ln(n1));
    let before = known.next().map(|(n0, y0)| (y1 - y0) / (ln(n1) - ln(n0)));
    let is_steep = slope > STEEP && before.is_some_and(|before| slope > STEEPENING * before);
    // Evenly spaced sizes are counted because the growth may be exponential.
    let rise = match is_steep || n < n2 + n2 / 2 {
        true => (y2 - y1) * (n - n2) as f64 / (n2 - n1) as f64,
        false => slope * (ln(n) - ln(n2)),
    };
    (y2 + rise.max(0.0)).exp()
}

/// Sizes up to `last`, about sixteen of which are within `top`.
pub fn evenly_spaced(top: u64, last: u64) -> impl Iterator<Item = u64> {
    let step = (top / 16).max(1);
    (step..=last).step_by(step as usize)
}

/// A prime near 0.35 of a power of two: midway between two smaller ones, and small enough that all
/// such primes add only a third to the time.
fn prime_below(power: u64) -> u64 {
    ((power as f64 / 8f64.sqrt()) as u64..)
        .find(|&n| is_prime(n))
        .expect("there is always another prime")
}

/// Whether nothing from 2 to its root divides a number.
pub fn is_prime(n: u64) -> bool {
    (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor))
}

fn is_out_of_time(error: &Error) -> bool {
    matches!(error, Error::Limit(Limit::Time(_)))
}
