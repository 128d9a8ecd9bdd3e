//! The bounds and the prediction as curves over the number of cores, for plots.

use super::Speedup;
use crate::analysis::bounds::Bounds;
use crate::analysis::model::Constraint;
use crate::analysis::simulate::MOST_PROCESSORS;

/// Points for each doubling of the cores: enough for a curve to look smooth.
const POINTS_PER_DOUBLING: f64 = 4.0;
/// A curve goes this many times past what it is meant to show, so that its trend there is plain.
pub const OVERSHOOT: usize = 4;
/// Where a curve ends if nothing of interest lies near.
pub const USUAL_END: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct CurvePoint {
    pub threads: usize,
    pub bounds: Bounds,
    /// The speedup over one thread.
    pub predicted: f64,
    pub limit: Constraint,
}

impl Speedup {
    /// From one thread up to the first power of two that is at least `reach`, or to the target's
    /// last core.
    pub(in crate::analysis) fn curve_to(&self, reach: usize) -> Vec<CurvePoint> {
        let most = match self.target() {
            Some(_) => self.model.most_cores(),
            None => reach.next_power_of_two(),
        };
        let steps = (0..).map(|step| 2f64.powf(f64::from(step) / POINTS_PER_DOUBLING).round());
        let below = steps.map(|count| count as usize).take_while(|&count| count < most);
        let mut counts: Vec<usize> = below.chain([most]).collect();
        counts.dedup();
        let point = |threads: usize| CurvePoint {
            threads,
            bounds: Bounds::at(self.cost, threads),
            predicted: self.model.interpolated(threads),
            limit: self.model.constraint(threads.next_power_of_two()),
        };
        counts.into_iter().map(point).collect()
    }

    /// Goes past the measurements and, if the parallelism is low, past the point where it runs out.
    pub(in crate::analysis) fn curve(&self) -> Vec<CurvePoint> {
        let measured = self.rows.iter().map(|row| row.threads).fold(self.cores, usize::max);
        let knee = match (OVERSHOOT as f64 * self.cost.parallelism()) as usize {
            near @ ..=512 => near.max(16),
            _ => USUAL_END,
        };
        self.curve_to(knee.max((OVERSHOOT * measured).min(MOST_PROCESSORS)).max(measured))
    }
}
