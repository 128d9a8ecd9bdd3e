//! How work and depth grow with a program's size: a fit to exact counts, not a proof.

mod class;
mod doubts;
mod fit;
mod regression;
mod samples;
mod sizes;
mod terms;
#[cfg(test)]
mod tests;

use std::time::Duration;

use serde::Serialize;

pub use class::GrowthClass;
pub use fit::{FEWEST_POINTS, Fit};
pub use samples::{fit, grain};
pub use sizes::{evenly_spaced, extrapolate, is_prime};

use super::{Invocation, Progress};
use crate::core::Cost;
use crate::error::Error;
use crate::profile::Measure;
use crate::source::parse_integer;
use sizes::SizeSearch;

/// What stands for the size among a Standard ML program's `CommandLine.arguments`.
pub const PLACEHOLDER: &str = "{n}";
/// In seconds: about as long as the built-in workloads take.
const TIMED_RUN: f64 = 0.3;
/// Enough straight segments for a fitted curve to look smooth.
const CURVE_SEGMENTS: u32 = 48;

#[derive(Clone, Debug)]
pub struct GrowthPlan {
    /// The sizes to count at; with none, they are chosen.
    pub sizes: Vec<u64>,
    /// The time for evaluating the program at chosen sizes.
    pub budget: Duration,
}

#[derive(Clone, Debug, Serialize)]
pub struct Growth {
    pub points: Vec<CostAtSize>,
    pub work: Fit,
    pub depth: Fit,
    /// The largest size at which the program is still sequential, if it has such a cutoff.
    pub grain: Option<u64>,
    /// A size that is large enough to time, and small enough to time often.
    #[serde(skip)]
    pub size_to_time: Option<u64>,
    /// Chosen sizes at which the program failed or reached a limit.
    pub skipped: Vec<Skipped>,
    /// Whether the program read the clock, so that its counts may vary from run to run.
    #[serde(skip)]
    pub read_clock: bool,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct CostAtSize {
    pub n: u64,
    #[serde(flatten)]
    pub cost: Cost,
}

#[derive(Clone, Debug, Serialize)]
pub struct Skipped {
    pub n: u64,
    pub reason: String,
}

impl Growth {
    /// Each size with its work, or with its depth.
    pub fn counts(&self, measure: Measure) -> impl Iterator<Item = (f64, f64)> {
        self.points.iter().map(move |point| (point.n as f64, measure.of(point.cost) as f64))
    }

    /// Whether odd sizes cost far more than powers of two, so that the fit is to them alone.
    pub fn is_of_odd_sizes(&self, measure: Measure) -> bool {
        samples::odd_sizes_cost_more(&self.points, measure)
    }

    /// The class, if there is one, and its curve through the last count. The curve leaves out the
    /// smallest third of the sizes, where lower-order terms matter, and those within the grain.
    pub fn fitted_curve(&self, measure: Measure) -> Option<(GrowthClass, Vec<(f64, f64)>)> {
        let class = match measure {
            Measure::Work => self.work.class()?,
            Measure::Depth => self.depth.class()?,
        };
        let only_odd = self.is_of_odd_sizes(measure);
        let fitted = |&(n, y): &(f64, f64)| n > 0.0 && y > 0.0 && (!only_odd || n % 2.0 == 1.0);
        let positive: Vec<_> = self.counts(measure).filter(fitted).collect();
        let &(last, top) = positive.last()?;
        let grain = self.grain.map_or(0.0, |grain| grain as f64).min(last);
        let first = positive[positive.len() / 3].0.max(grain);
        let curve = (0..=CURVE_SEGMENTS).map(|segment| {
            let n = first * (last / first).powf(f64::from(segment) / f64::from(CURVE_SEGMENTS));
            (n, top * (class.ln_at(n) - class.ln_at(last)).exp())
        });
        Some((class, curve.collect()))
    }
}

/// Whether the first argument is a size that can be varied.
pub fn applies(invocation: &Invocation) -> bool {
    invocation.arguments.first().is_some_and(|first| parse_integer(first).is_ok())
}

pub fn has_placeholder(command_line: &[String]) -> bool {
    command_line.iter().any(|word| word.contains(PLACEHOLDER))
}

pub fn measure(
    invocation: &Invocation,
    plan: &GrowthPlan,
    progress: &dyn Progress,
) -> Result<Growth, Error> {
    let mut search = SizeSearch::new(invocation, plan.budget, progress);
    for &n in &plan.sizes {
        search.count(n, None).map_err(|error| at_size(n, error))?;
    }
    let [work, depth] = if plan.sizes.is_empty() { search.choose()? } else { search.fits() };
    let (points, skipped) = (search.points(), search.skipped());
    let (grain, size_to_time) = (samples::grain(&points), search.largest_within(TIMED_RUN));
    Ok(Growth { points, work, depth, grain, size_to_time, skipped, read_clock: search.read_clock })
}

/// The command line with a size for each placeholder.
pub fn fill_in(command_line: &[String], n: u64) -> Vec<String> {
    command_line.iter().map(|word| word.replace(PLACEHOLDER, &n.to_string())).collect()
}

/// The arguments with a size in place of the first.
pub fn with_size(arguments: &[String], n: u64) -> Vec<String> {
    std::iter::once(n.to_string()).chain(arguments.iter().skip(1).cloned()).collect()
}

fn at_size(n: u64, error: Error) -> Error {
    match error {
        Error::Failed(what) => Error::Failed(format!("at size {n}: {what}")),
        Error::Usage(what) => Error::Usage(format!("at size {n}: {what}")),
        other => other,
    }
}
