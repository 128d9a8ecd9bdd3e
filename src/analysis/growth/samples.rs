//! Which of a program's counts show its growth: those past its grain, and odd sizes if they cost more.

use super::doubts::confirm;
use super::{CostAtSize, Fit};
use crate::profile::Measure;

/// Sizes with less parallelism than the first are within the grain, if the largest has the second.
const HARDLY_PARALLEL: f64 = 1.5;
const PARALLEL: f64 = 3.0;
/// A smaller grain is only a base case, which the fit allows for by itself.
const LEAST_GRAIN: u64 = 8;
/// With fewer sizes than this, a formula of three terms leaves too little to judge it by.
const FEWEST_PAST_GRAIN: usize = 5;
/// Odd sizes are a case of their own if this many, the largest, each cost this many times as much as a
/// larger power of two. The noise of a randomised program does that seldom, and not thrice running.
const EXPENSIVE_SIZES: usize = 3;
const EXPENSIVE: f64 = 1.5;

type Counts = Vec<(u64, u64)>;

/// The largest size at which the program is still sequential, if it has such a cutoff.
pub fn grain(points: &[CostAtSize]) -> Option<u64> {
    let top = points.last()?.cost;
    let within = |point: &&CostAtSize| match top.parallelism() {
        PARALLEL.. => point.cost.parallelism() < HARDLY_PARALLEL,
        _ => point.cost.work.0 == point.cost.depth.0,
    };
    let grain = points.iter().rfind(within)?.n;
    (grain >= LEAST_GRAIN && top.work.0 > top.depth.0).then_some(grain)
}

/// `probes` are the sizes that were counted only to see whether powers of two are special.
pub fn fit(points: &[CostAtSize], probes: &[u64], measure: Measure) -> Fit {
    let all: Counts = points.iter().map(|point| (point.n, measure.of(point.cost))).collect();
    if odd_sizes_cost_more(points, measure) {
        let odd = keep(&all, |n| n > 1 && n % 2 == 1);
        return confirm(Fit::of(&odd), &odd);
    }
    let chosen = keep(&all, |n| !probes.contains(&n));
    let whole = Fit::of(&chosen);
    let Some(grain) = grain(points).filter(|_| !whole.is_exact()) else {
        return confirm(whole, &chosen);
    };
    let past = keep(&all, |n| n > grain);
    // Halving stops at the same point within the grain for all sizes of one of these.
    let (powers, others): (Counts, Counts) = past.iter().partition(|at| at.0.is_power_of_two());
    let mut families = vec![powers, others];
    families.retain(|family| family.len() >= FEWEST_PAST_GRAIN);
    if families.is_empty() {
        return match measure {
            // The grain changes work by a constant factor, but below it depth is just work.
            Measure::Work => confirm(whole, &chosen),
            Measure::Depth => Some(Fit::of(&past)).filter(Fit::is_exact).unwrap_or_default(),
        };
    }
    // A logarithm may count the levels above the grain, or all of them.
    let fits =
        families.iter().flat_map(|counts| [grain, 1].map(|unit| Fit::in_units(counts, unit)));
    confirm(Fit::agreed(&fits.collect::<Vec<_>>()), &families[0])
}

pub fn odd_sizes_cost_more(points: &[CostAtSize], measure: Measure) -> bool {
    let count = |point: &CostAtSize| measure.of(point.cost) as f64;
    let odd = points.iter().rev().filter(|point| point.n > 1 && point.n % 2 == 1);
    let ratios = odd.filter_map(|odd| {
        let power = points.iter().find(|point| point.n > odd.n && point.n.is_power_of_two())?;
        Some(count(odd) / count(power).max(1.0))
    });
    ratios.take(EXPENSIVE_SIZES).filter(|&ratio| ratio > EXPENSIVE).count() == EXPENSIVE_SIZES
}

fn keep(counts: &[(u64, u64)], wanted: impl Fn(u64) -> bool) -> Counts {
    counts.iter().copied().filter(|point| wanted(point.0)).collect()
}
