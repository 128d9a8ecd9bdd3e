//! One family of inputs, counted at as many sizes as an allowance of steps affords.

use std::collections::BTreeMap;

use super::inputs::Family;
use super::runner::{Runner, Trouble, TroubleKind};
use crate::analysis::growth::{CostAtSize, evenly_spaced, extrapolate};
use crate::core::Cost;
use crate::profile::Measure;

/// Past the first size, only a function whose work is still below it goes on; so its input is a number.
const LARGE: u64 = 1 << 16;
const LARGEST: u64 = 1 << 30;
/// A series that ends by this size gets every size, or every few, and not only powers of two.
const SHORT: u64 = 64;
/// How many sizes in a row may fail before larger ones are given up.
const MOST_FAILURES: usize = 3;
/// A run that is expected to be short still gets this fraction of the function's steps.
const LEAST_CAP: u64 = 100;
/// A run is stopped at this many times the steps that are expected of it.
const SURPRISE: f64 = 64.0;

/// The inputs at each size up to `SHORT`. They show how much the costs vary.
const PILOT_SAMPLES: usize = 6;
/// After them, each size gets enough inputs for this relative error of the mean, within these bounds.
const WANTED_ERROR: f64 = 0.04;
const SAMPLES: [f64; 2] = [4.0, 24.0];

pub struct Series {
    pub family: Family,
    counted: BTreeMap<u64, Counted>,
    pub troubles: BTreeMap<u64, Trouble>,
    /// How many inputs each size has. It is the same for all, so that their means compare.
    pub samples: usize,
    is_settled: bool,
    /// No size is larger than this.
    pub largest: u64,
}

#[derive(Default)]
struct Counted {
    costs: Vec<Cost>,
    overhead: u64,
}

impl Series {
    /// With no number of samples, it finds its own.
    pub fn new(family: Family, samples: Option<usize>) -> Series {
        Series {
            family,
            counted: BTreeMap::new(),
            troubles: BTreeMap::new(),
            samples: samples.unwrap_or(PILOT_SAMPLES),
            is_settled: samples.is_some(),
            largest: LARGEST,
        }
    }

    /// The mean cost at each size.
    pub fn points(&self) -> Vec<CostAtSize> {
        self.counted.keys().filter_map(|&n| Some(CostAtSize { n, cost: self.cost(n)? })).collect()
    }

    pub fn cost(&self, n: u64) -> Option<Cost> {
        let costs = self.counted.get(&n)?.costs.get(..self.samples)?;
        let [work, depth] = Measure::BOTH.map(|measure| {
            let total: u64 = costs.iter().map(|&cost| measure.of(cost)).sum();
            (total as f64 / costs.len() as f64).round() as u64
        });
        Some(Cost::new(work, depth))
    }

    pub fn top(&self) -> u64 {
        self.points().last().map_or(0, |point| point.n)
    }

    /// What stopped it short of the sizes that its steps would have afforded.
    pub fn breakdown(&self) -> Option<(u64, &Trouble)> {
        let (&n, trouble) = self.troubles.range(self.top() + 1..).next()?;
        match trouble.kind {
            // The sizes before it may since have shown that it grows fast enough.
            TroubleKind::Steps(most) if self.expected(n).0 * SURPRISE.sqrt() > most as f64 => None,
            _ => Some((n, trouble)),
        }
    }

    /// Whether it grows so fast that no more powers of two can be afforded.
    pub fn is_steep(&self) -> bool {
        let work = self.cost(self.top()).map_or(0, |cost| cost.work.0);
        self.expected(2 * self.top()).0 > SURPRISE * work as f64
    }

    /// Doubles the size for as long as that can be afforded.
    pub fn double(&mut self, runner: &mut Runner, allowance: u64) {
        let (mut left, mut failures, mut n) = (allowance as f64, 0, 1);
        while n <= self.largest && failures < MOST_FAILURES {
            if n > SHORT {
                self.settle(runner, &mut left);
            }
            let is_cheap = self.cost(n / 2).is_some_and(|cost| cost.work.0 < LARGE);
            if n > LARGE && !is_cheap || !self.attempt(runner, n, &mut left) {
                break;
            }
            match self.troubles.get(&n).map(|trouble| trouble.kind) {
                None => failures = 0,
                Some(TroubleKind::Steps(_) | TroubleKind::Resource) if self.top() >= 4 => break,
                // A run that does not end is expensive, so few are tried.
                Some(TroubleKind::Steps(_) | TroubleKind::Resource) => {
                    (failures, n) = (failures + 1, n * 4)
                }
                // Small inputs may be too small for it.
                Some(_) => failures += usize::from(!self.counted.is_empty() || n >= SHORT / 4),
            }
            n *= 2;
        }
        if self.top() >= SHORT / 4 {
            self.settle(runner, &mut left);
        }
    }

    /// Adds sizes between the powers of two, if it has few of those.
    pub fn fill(&mut self, runner: &mut Runner, allowance: u64) {
        let (top, mut left) = (self.top(), allowance as f64);
        if !(1..=SHORT).contains(&top) {
            return;
        }
        for n in evenly_spaced(top, 2 * top - 1) {
            let is_counted = self.attempt(runner, n, &mut left) && !self.troubles.contains_key(&n);
            if !is_counted && n > top {
                break;
            }
        }
    }

    /// Chooses the number of samples, by how much those of the last two sizes vary.
    fn settle(&mut self, runner: &mut Runner, left: &mut f64) {
        if std::mem::replace(&mut self.is_settled, true) {
            return;
        }
        let spread = |(counted, measure): (&Counted, Measure)| {
            let counts: Vec<f64> = counted.costs.iter().map(|&it| measure.of(it) as f64).collect();
            let mean = counts.iter().sum::<f64>() / counts.len() as f64;
            let squares: f64 = counts.iter().map(|count| (count - mean).powi(2)).sum();
            (squares / counts.len() as f64).sqrt() / mean.max(1.0)
        };
        let last = self.counted.values().rev().take(2);
        let spread = last
            .flat_map(|it| Measure::BOTH.map(|measure| (it, measure)))
            .map(spread)
            .fold(0.0, f64::max);
        let wanted = (spread / WANTED_ERROR).powi(2).clamp(SAMPLES[0], SAMPLES[1]);
        self.samples = if spread == 0.0 { 1 } else { wanted as usize };
        for n in self.counted.keys().copied().collect::<Vec<_>>() {
            self.count(runner, n, runner.steps, left);
        }
    }

    /// Counts at a size unless that is done already. It is false if that seems too expensive.
    fn attempt(&mut self, runner: &mut Runner, n: u64, left: &mut f64) -> bool {
        if self.cost(n).is_some() || self.troubles.contains_key(&n) {
            return true;
        }
        let (work, overhead) = self.expected(n);
        if runner.out_of_time || (work + overhead) * self.samples as f64 > left.max(0.0) {
            return false;
        }
        let most = ((work * SURPRISE).min(*left) as u64).max(runner.steps / LEAST_CAP);
        self.count(runner, n, most, left);
        true
    }

    fn count(&mut self, runner: &mut Runner, n: u64, most: u64, left: &mut f64) {
        let mut counted = self.counted.remove(&n).unwrap_or_default();
        for sample in counted.costs.len()..self.samples {
            match runner.sample(&self.family, n, sample, most) {
                Ok(sample) => {
                    *left -= (sample.cost.work.0 + sample.overhead) as f64;
                    counted.overhead = counted.overhead.max(sample.overhead);
                    counted.costs.push(sample.cost);
                }
                Err(trouble) => {
                    self.troubles.insert(n, trouble);
                    return;
                }
            }
        }
        self.counted.insert(n, counted);
    }

    /// The work and the overhead of one sample, from those of the smaller sizes.
    fn expected(&self, n: u64) -> (f64, f64) {
        let smaller = || self.counted.range(..n).rev();
        let work = |it: &Counted| it.costs.iter().map(|cost| cost.work.0).max().unwrap_or(0);
        (
            extrapolate(smaller().map(|(&n, it)| (n, work(it))), n),
            extrapolate(smaller().map(|(&n, it)| (n, it.overhead)), n),
        )
    }
}
