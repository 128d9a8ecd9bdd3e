//! A report's conclusion: how far the program scales, and what best shows why.
//!
//! How far comes from the prediction alone, so that it agrees with the report's plots and what-ifs.

use super::model::{Constraint, Model};
use super::profile::CriticalLoop;
use super::simulate::MOST_PROCESSORS;
use super::speedup::Speedup;
use super::thread_counts::{LARGER_MACHINES, doublings};
use crate::profile::{FunctionRow, Measure, Profile};

/// A smaller speedup is too little to mention.
const SLIGHT: f64 = 1.25;
/// With this parallelism, Brent's bound on the largest machine of a report's tables is two thirds of
/// its cores. So depth is not the limit if taking all of it away gains less than half as much again.
const AMPLE: f64 = 1000.0;
const DEPTH_MATTERS: f64 = 1.5;
/// The speedup levels off where it has this share of the best. Brent's bound does so at 2 W/D cores.
const MOST_OF_THE_GAIN: f64 = 2.0 / 3.0;
/// A verdict quotes the prediction for a clearly larger machine: at least this many cores, and this
/// many times as many as were measured.
const MANY_CORES: usize = 16;
const TIMES_MEASURED: usize = 4;

pub struct Verdict {
    pub scaling: Scaling,
    pub evidence: Option<Evidence>,
    /// Each limit on the predicted speedup, with the number of cores from which it holds.
    pub limits: Vec<(usize, Constraint)>,
}

#[derive(Debug, PartialEq)]
pub enum Scaling {
    /// The program only declares things.
    NothingRan,
    /// No gain is predicted, and the parallelism promises none.
    Sequential,
    /// No gain is predicted, though there is parallelism.
    Overheads,
    /// The predicted speedup levels off at `best`, most of it by `cores`.
    UpTo {
        cores: usize,
        best: f64,
        is_near_parallelism: bool,
    },
    Ample,
    /// The predicted speedup on all of a target's cores.
    OnTarget {
        cores: usize,
        speedup: f64,
    },
}

pub enum Evidence {
    Loop(CriticalLoop),
    /// Where no loop explains the critical path, the function with the largest share of it.
    Bottleneck {
        function: FunctionRow,
        share: f64,
    },
    /// The speedup measured on `threads`, and the one predicted on `more_threads`.
    Speedup {
        threads: usize,
        measured: f64,
        more_threads: usize,
        predicted: f64,
    },
}

impl Verdict {
    pub(super) fn of(
        speedup: &Speedup,
        profile: Option<&Profile>,
        critical_loop: Option<CriticalLoop>,
    ) -> Verdict {
        let scaling = Scaling::of(speedup);
        let evidence = match scaling {
            Scaling::Ample => gain(speedup),
            _ if !Verdict::needs_loop(speedup) => None,
            _ => critical_loop.map(Evidence::Loop).or_else(|| bottleneck(profile?)),
        };
        let limits = match scaling {
            Scaling::NothingRan | Scaling::Sequential => Vec::new(),
            _ => limits(&speedup.model),
        };
        Verdict { scaling, evidence, limits }
    }

    /// Whether the verdict will blame the critical path.
    pub(super) fn needs_loop(speedup: &Speedup) -> bool {
        match Scaling::of(speedup) {
            Scaling::NothingRan | Scaling::Ample => false,
            Scaling::OnTarget { .. } => depth_limits_from(&speedup.model).is_some(),
            _ => true,
        }
    }
}

fn limits(model: &Model) -> Vec<(usize, Constraint)> {
    let counts = doublings(model.most_cores()).into_iter();
    let mut limits: Vec<_> = counts.map(|count| (count, model.constraint(count))).collect();
    limits.retain(|&(_, limit)| limit != Constraint::None);
    limits.dedup_by_key(|&mut (_, limit)| limit);
    limits
}

fn depth_limits_from(model: &Model) -> Option<usize> {
    limits(model).into_iter().find(|&(_, limit)| limit == Constraint::Depth).map(|(from, _)| from)
}

impl Scaling {
    fn of(speedup: &Speedup) -> Scaling {
        if speedup.first.ran_nothing() {
            return Scaling::NothingRan;
        }
        let (model, flat) = (&speedup.model, speedup.model.with_depth(0.0));
        let depth_from = depth_limits_from(model).unwrap_or(usize::MAX);
        let depth_matters = |count| {
            count >= depth_from || flat.speedup(count) > DEPTH_MATTERS * model.speedup(count)
        };
        match scaling(speedup.cost.parallelism(), |count| model.speedup(count), depth_matters) {
            found if speedup.target().is_none() || found == Scaling::Sequential => found,
            _ => {
                let cores = model.most_cores();
                Scaling::OnTarget { cores, speedup: model.speedup(cores) }
            }
        }
    }
}

fn scaling(
    parallelism: f64,
    predicted: impl Fn(usize) -> f64,
    depth_matters: impl Fn(usize) -> bool,
) -> Scaling {
    let counts = doublings(MOST_PROCESSORS);
    let best = counts.iter().map(|&count| predicted(count)).fold(1.0, f64::max);
    if best < SLIGHT {
        return if parallelism < SLIGHT { Scaling::Sequential } else { Scaling::Overheads };
    }
    if parallelism >= AMPLE && !LARGER_MACHINES.into_iter().any(depth_matters) {
        return Scaling::Ample;
    }
    let has_most = |&count: &usize| predicted(count) - 1.0 >= MOST_OF_THE_GAIN * (best - 1.0);
    let cores = counts.into_iter().find(has_most).unwrap_or(MOST_PROCESSORS);
    Scaling::UpTo { cores, best, is_near_parallelism: (0.5..2.0).contains(&(best / parallelism)) }
}

fn bottleneck(profile: &Profile) -> Option<Evidence> {
    let function = (*profile.critical().first()?).clone();
    let share = Measure::Depth.share(function.own, profile.cost);
    Some(Evidence::Bottleneck { function, share })
}

fn gain(speedup: &Speedup) -> Option<Evidence> {
    let row = speedup.widest()?;
    let more_threads = (TIMES_MEASURED * row.threads).next_power_of_two().max(MANY_CORES);
    let predicted = speedup.model.speedup(more_threads);
    Some(Evidence::Speedup { threads: row.threads, measured: row.speedup, more_threads, predicted })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Amdahl's law, for a program whose speedup levels off here.
    fn up_to(limit: f64) -> impl Fn(usize) -> f64 {
        move |threads| 1.0 / (1.0 / limit + (1.0 - 1.0 / limit) / threads as f64)
    }

    fn cores(scaling: Scaling) -> (usize, bool) {
        let Scaling::UpTo { cores, is_near_parallelism, .. } = scaling else {
            panic!("{scaling:?}")
        };
        (cores, is_near_parallelism)
    }

    #[test]
    fn the_cores_are_those_that_the_prediction_can_use() {
        assert_eq!(cores(scaling(12.0, up_to(12.0), |_| true)), (32, true));
        assert_eq!(cores(scaling(300.0, up_to(12.0), |_| true)), (32, false));
        assert_eq!(scaling(1.0, up_to(1.0), |_| true), Scaling::Sequential);
        assert_eq!(scaling(300.0, up_to(1.1), |_| false), Scaling::Overheads);
    }

    #[test]
    fn depth_is_not_the_limit_only_if_no_what_if_gains_much() {
        assert_eq!(scaling(5e4, up_to(100.0), |count| count > 512), Scaling::Ample);
        assert_eq!(cores(scaling(5e4, up_to(20.0), |_| true)), (64, false));
    }
}
