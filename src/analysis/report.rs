//! Every analysis of one program, each within its share of the time.

use std::time::Duration;

use super::check::{self, Check};
use super::growth::{self, Growth};
use super::predict::{self, Prediction};
use super::profile::{self, Profiler, WhatIf, WhatIfAnalysis};
use super::simulate::MOST_PROCESSORS;
use super::speedup::curve::CurvePoint;
use super::speedup::{self, Speedup};
use super::system::SystemInfo;
use super::target::Description;
use super::verdict::Verdict;
use super::{Invocation, Progress, thread_counts};
use crate::error::Error;
use crate::limits::Limit;
use crate::profile::Profile;
use crate::runtime::Statistics;

// The budgets keep a whole report on a built-in workload within about 20 seconds.
pub const TIMING_BUDGET: Duration = Duration::from_secs(7);
const GROWTH_BUDGET: Duration = Duration::from_millis(2500);
const RACES_BUDGET: Duration = Duration::from_secs(5);
const RANKING_BUDGET: Duration = Duration::from_millis(1500);
/// The steps that a slow engine gets: about a second's worth.
const CHECK_BUDGET: u64 = 20_000_000;

pub struct Report {
    pub invocation: Invocation,
    pub verdict: Verdict,
    pub speedup: Speedup,
    pub curve: Vec<CurvePoint>,
    pub check: Check,
    /// Of one more run, which kept its timeline.
    pub traced: Statistics,
    /// Nothing if the program has no size to vary.
    pub growth: Option<Growth>,
    pub profile: Option<Profile>,
    /// The best first.
    pub what_ifs: Vec<WhatIf>,
    pub prediction: Option<Prediction>,
    /// The parts that are missing, each with the reason.
    pub omissions: Vec<String>,
    pub system: SystemInfo,
}

impl Report {
    /// Those that are not among the measurements' own.
    pub fn prediction_warnings(&self) -> impl Iterator<Item = &String> {
        let all = self.prediction.iter().flat_map(|prediction| &prediction.warnings);
        all.filter(|warning| !self.speedup.warnings.contains(warning))
    }

    /// The greatest speedup that its plots and tables predict for the program as it is.
    pub fn best_prediction(&self) -> f64 {
        let rows = self.prediction.iter().flat_map(|prediction| &prediction.rows);
        rows.map(|row| row.predicted)
            .chain(self.curve.iter().map(|at| at.predicted))
            .fold(1.0, f64::max)
    }
}

/// `size` is for a placeholder on the program's command line. Without it, one is chosen.
pub fn gather(
    mut invocation: Invocation,
    size: Option<u64>,
    mut plan: speedup::TimingPlan,
    progress: &dyn Progress,
) -> Result<Report, Error> {
    let sizes = growth::GrowthPlan { sizes: Vec::new(), budget: GROWTH_BUDGET };
    let mut omissions = Omissions::default();
    let (mut growth, has_placeholder) =
        (None, growth::has_placeholder(&invocation.settings.command_line));
    if has_placeholder {
        growth = match (growth::measure(&invocation, &sizes, progress), size) {
            (found, Some(_)) => omissions.unless_failed("growth", found)?,
            (found, None) => Some(found?),
        };
        let size = size.or_else(|| growth.as_ref()?.size_to_time).expect("a size was counted");
        invocation.settings.command_line = growth::fill_in(&invocation.settings.command_line, size);
    }

    let most_cores = plan.target.as_ref().map_or(MOST_PROCESSORS, Description::cores);
    let processors = thread_counts::doublings(most_cores);
    plan.also_predicted.clone_from(&processors);
    let speedup = speedup::measure(&invocation, &plan, progress)?;
    let check = check_quickly(&invocation, &speedup, &plan.threads, progress)?;
    progress.step("tracing the workers");
    let traced = speedup.trace(&invocation)?;
    let (model, threads) = (&speedup.model, invocation.all_cores());
    if !has_placeholder && growth::applies(&invocation) {
        growth =
            omissions.unless_failed("growth", growth::measure(&invocation, &sizes, progress))?;
    }

    progress.step("profiling");
    let scope = profile::scope(&invocation, false);
    let profiled = Profiler::new(&invocation, threads).and_then(|mut profiler| {
        let profile = profiler.run(&scope, &[], &invocation.run_options())?.profile;
        let needs_loop = Verdict::needs_loop(&speedup);
        Ok((profile, needs_loop.then(|| profiler.critical_loop())))
    });
    let (profile, critical_loop) = omissions.unless_failed("profile", profiled)?.unzip();
    let critical_loop = omissions.unless_failed("loops", critical_loop.flatten().transpose())?;
    let depth = speedup.cost.depth;
    let analysis = WhatIfAnalysis { invocation: &invocation, scope: &scope, depth, model, threads };
    let rank = |profile| analysis.rank(profile, RANKING_BUDGET, progress);
    let what_ifs = omissions.unless_failed("what-ifs", profile.as_ref().map(rank).transpose())?;

    progress.step("simulating schedules");
    let graph = model.samples().cost_graph.as_ref().map_err(Error::clone);
    let graph = omissions.unless_failed("simulation", graph)?;
    let prediction = graph.map(|graph| predict::simulate(graph, model, &processors, predict::SEED));
    Ok(Report {
        invocation,
        verdict: Verdict::of(&speedup, profile.as_ref(), critical_loop.flatten().flatten()),
        curve: speedup.curve(),
        speedup,
        check,
        traced,
        growth,
        profile,
        what_ifs: what_ifs.flatten().unwrap_or_default(),
        prediction,
        omissions: omissions.0,
        system: SystemInfo::describe(),
    })
}

#[derive(Default)]
struct Omissions(Vec<String>);

impl Omissions {
    /// The program has run by now, so a part that fails is left out and the report goes on.
    /// After a fault in workspan, though, no part of the report can be trusted.
    fn unless_failed<T>(
        &mut self,
        part: &str,
        result: Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        match result {
            Ok(found) => Ok(Some(found)),
            Err(error @ (Error::Limit(Limit::Time(_)) | Error::Internal(_))) => Err(error),
            Err(error) => {
                let reason = error.to_string();
                self.0.push(format!("no {part}: {}", reason.lines().next().unwrap_or_default()));
                Ok(None)
            }
        }
    }
}

/// Checks on arguments on which every engine runs, if there are any. The timed runs have already
/// compared the native builds with each other on the original arguments.
fn check_quickly(
    invocation: &Invocation,
    speedup: &Speedup,
    threads: &[usize],
    progress: &dyn Progress,
) -> Result<Check, Error> {
    let least = [1, invocation.limits().threads.min(2) as usize];
    let threads = thread_counts::in_order(threads.iter().copied().chain(least));
    let plan = check::CheckPlan { threads, budget: CHECK_BUDGET, machines: Vec::new() };
    let most = plan.budget_for_all();
    let fits = speedup.cost.work.0 <= most
        && (invocation.focus.is_none() || check::succeeds_within(invocation, most)?);
    let small = if fits { None } else { check::smaller(invocation, most, progress)? };
    let mut check = check::check_alone(small.as_ref().unwrap_or(invocation), &plan, progress)?;
    if small.is_some() {
        check.search_too(invocation, RACES_BUDGET, progress)?;
    }
    Ok(check)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_omits_a_part_but_an_internal_error_ends_the_report() {
        let mut omissions = Omissions::default();
        let mut fail = |error| omissions.unless_failed::<()>("profile", Err(error));
        assert!(matches!(fail(Limit::Steps(1).into()), Ok(None)));
        assert!(matches!(fail(Error::Internal(String::new())), Err(Error::Internal(_))));
        assert_eq!(omissions.0.len(), 1);
    }
}
