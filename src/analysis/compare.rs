//! Several programs side by side, and the core counts at which one becomes faster than another.

use serde::Serialize;

use super::model::Constraint;
use super::simulate::MOST_PROCESSORS;
use super::speedup::curve::{CurvePoint, OVERSHOOT, USUAL_END};
use super::speedup::{self, Speedup, TimingPlan};
use super::target::Description;
use super::{Invocation, Progress, ending, thread_counts};
use crate::error::Error;
use crate::runtime;

/// A lead that stays below this is within the error of a prediction, and does not count.
const CLEAR_LEAD: f64 = 1.05;

#[derive(Clone, Serialize)]
pub struct Comparison {
    /// The name of the machine that the predictions are for, unless it is this one.
    pub target: Option<String>,
    pub programs: Vec<ComparedProgram>,
    pub same_value: bool,
    pub overtakes: Vec<Overtake>,
    /// The most cores that were considered.
    #[serde(skip)]
    pub most_cores: usize,
    /// The name of the program that is fastest on one thread.
    #[serde(skip)]
    pub fastest: Option<String>,
}

#[derive(Clone, Serialize)]
pub struct ComparedProgram {
    pub name: String,
    pub value: Option<String>,
    pub parallelism: f64,
    /// Measured at the thread counts that the machine has cores for.
    #[serde(flatten)]
    pub speedup: Speedup,
    /// At every thread count asked for.
    pub predictions: Vec<PredictedTime>,
    /// At enough thread counts to plot, and past every crossing.
    #[serde(skip)]
    pub curve: Vec<PredictedTime>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct PredictedTime {
    pub threads: usize,
    pub seconds: f64,
    pub limit: Constraint,
}

/// `faster` is behind `slower` on one core, and is predicted to be ahead from `cores` on.
#[derive(Clone, Debug, Serialize)]
pub struct Overtake {
    pub faster: String,
    pub slower: String,
    pub cores: usize,
}

pub fn compare(
    invocations: &[(&str, Invocation)],
    plan: &TimingPlan,
    progress: &dyn Progress,
) -> Result<Comparison, Error> {
    let cores = runtime::cores();
    let mut measured = plan.clone();
    measured.threads.retain(|&threads| threads <= cores);
    let most_cores = plan.target.as_ref().map_or(MOST_PROCESSORS, Description::cores);
    measured.also_predicted = [plan.threads.clone(), thread_counts::doublings(most_cores)].concat();
    let mut programs = Vec::new();
    for (name, invocation) in invocations {
        let speedup = speedup::measure(invocation, &measured, progress)?;
        programs.push(ComparedProgram {
            name: (*name).to_owned(),
            value: ending::value(&speedup.first.ending).map(str::to_owned),
            parallelism: speedup.cost.parallelism(),
            predictions: plan.threads.iter().map(|&threads| predicted(&speedup, threads)).collect(),
            curve: Vec::new(),
            speedup,
        });
    }
    let pairs = programs.iter().flat_map(|a| programs.iter().map(move |b| (a, b)));
    let overtakes = pairs.filter_map(|(a, b)| {
        let seconds = |it: &Speedup, p| it.target_seconds / it.model.interpolated(p);
        let cores = crossing(most_cores, |p| seconds(&b.speedup, p) / seconds(&a.speedup, p))?;
        Some(Overtake { faster: a.name.clone(), slower: b.name.clone(), cores })
    });
    let overtakes: Vec<Overtake> = overtakes.collect();
    let crossings = overtakes.iter().map(|it| (OVERSHOOT * it.cores).min(MOST_PROCESSORS));
    let reach = crossings.chain(plan.threads.iter().copied()).fold(USUAL_END, usize::max);
    for ComparedProgram { speedup, curve, .. } in &mut programs {
        let time = |CurvePoint { threads, predicted, limit, .. }| PredictedTime {
            threads,
            seconds: speedup.target_seconds / predicted,
            limit,
        };
        *curve = speedup.curve_to(reach).into_iter().map(time).collect();
    }
    let time = |program: &&ComparedProgram| program.speedup.target_seconds;
    let fastest = programs.iter().min_by(|a, b| time(a).total_cmp(&time(b)));
    Ok(Comparison {
        target: plan.target.as_ref().map(|target| target.name.clone()),
        most_cores,
        overtakes,
        fastest: fastest.map(|program| program.name.clone()),
        same_value: programs.iter().all(|program| program.value == programs[0].value),
        programs,
    })
}

fn predicted(speedup: &Speedup, threads: usize) -> PredictedTime {
    let seconds = speedup.target_seconds / speedup.model.speedup(threads);
    PredictedTime { threads, seconds, limit: speedup.model.constraint(threads) }
}

/// The least core count at which a lead that starts below 1 passes 1 on its way to a clear one.
fn crossing(most: usize, lead: impl Fn(usize) -> f64) -> Option<usize> {
    if lead(1) > 1.0 {
        return None;
    }
    let clear = thread_counts::doublings(most).into_iter().find(|&p| lead(p) > CLEAR_LEAD)?;
    let counts: Vec<usize> = (1..=clear).collect();
    Some(counts.partition_point(|&p| lead(p) <= 1.0) + 1)
}

#[cfg(test)]
mod tests {
    use super::crossing;

    #[test]
    fn more_work_with_less_depth_overtakes_where_the_times_cross() {
        let time = |work: f64, depth: f64, p: usize| work / p as f64 + depth;
        assert_eq!(crossing(4096, |p| time(100.0, 10.0, p) / time(205.0, 0.0, p)), Some(11));
        assert_eq!(crossing(4096, |p| time(205.0, 0.0, p) / time(100.0, 10.0, p)), None);
    }

    #[test]
    fn a_near_tie_is_no_overtaking() {
        assert_eq!(crossing(4096, |p| if p == 1 { 0.99 } else { 1.02 }), None);
    }
}
