//! A report's verdict, in a sentence or two.

use crate::analysis::model::Constraint;
use crate::analysis::profile::{CriticalLoop, LoopKind};
use crate::analysis::report::Report;
use crate::analysis::verdict::{Evidence, Scaling};
use crate::core::FunctionId;
use crate::profile::Place;
use crate::report::format;

/// With this share of the critical path, a grain is all of the depth that matters.
const NEARLY_ALL: f64 = 0.8;

pub fn verdict(report: &Report) -> String {
    match super::races::verdict(report) {
        Some(race) if report.check.agree => format!("{race} {}", without_races(report)),
        Some(race) => race,
        None => without_races(report),
    }
}

fn without_races(report: &Report) -> String {
    if !report.check.agree {
        return "The engines disagree on this program, so its figures cannot be trusted."
            .to_owned();
    }
    let scaling = match report.verdict.scaling {
        Scaling::NothingRan => return format!("Nothing ran: {}.", report.invocation.what_to_run()),
        Scaling::Sequential => "so more cores will hardly help".to_owned(),
        Scaling::Overheads => {
            "but too little of the run's time can be shared for more cores to help".to_owned()
        }
        Scaling::UpTo { cores, is_near_parallelism: true, .. } => {
            format!("so expect little past {} cores", format::count(cores as u64))
        }
        Scaling::UpTo { cores, best, .. } => format!(
            "but the predicted speedup levels off at {}, so expect little past {} cores",
            format::real(best),
            format::count(cores as u64),
        ),
        Scaling::Ample => match report.verdict.limits.iter().find(|it| it.1 == Constraint::Depth) {
            Some(&(from, _)) => {
                format!("so depth is not the limit below {}", format::plural(from, "core"))
            }
            None => "so depth is not the limit".to_owned(),
        },
        Scaling::OnTarget { cores, speedup } => format!(
            "and the predicted speedup on {}, with {}, is {}",
            report.speedup.target().unwrap_or_default(),
            format::plural(cores, "core"),
            format::real(speedup),
        ),
    };
    let evidence = match &report.verdict.evidence {
        None => String::new(),
        Some(Evidence::Loop(found)) => format!(". {}", critical_loop(report, found)),
        Some(Evidence::Bottleneck { function, share }) => {
            let name = name(report, function.id, &function.place);
            format!(". {} of the critical path is in {name}", percent(*share))
        }
        Some(Evidence::Speedup { threads, measured, more_threads, predicted }) => {
            let [measured, predicted] = [*measured, *predicted].map(format::real);
            let warned = !report.speedup.warnings.is_empty();
            let caveat = if warned { " (but see the warnings)" } else { "" };
            format!(
                ": the speedup is {measured} on {threads} threads here{caveat}, and predicted to \
                 be {predicted} on {more_threads}"
            )
        }
    };
    let parallelism = format::real(report.speedup.cost.parallelism());
    format!("Parallelism is {parallelism}, {scaling}{evidence}.{}", limits(&report.verdict.limits))
}

fn limits(limits: &[(usize, Constraint)]) -> String {
    let from = |&(cores, limit): &(usize, Constraint)| {
        format!("{} from {}", limit.name(), format::plural(cores, "core"))
    };
    match Vec::from_iter(limits.iter().map(from)).join(", then ") {
        none if none.is_empty() => none,
        limits => format!(" The predicted limit is {limits}."),
    }
}

fn critical_loop(report: &Report, found: &CriticalLoop) -> String {
    let name = name(report, found.function, &found.place);
    let steps = |noun| match (found.runs, format::plural(found.turns as usize, noun)) {
        (..=1, steps) => steps,
        (runs, steps) => format!("about {steps}, {} times over", format::count(runs)),
    };
    let (share, turns) = (percent(found.share), steps("turn"));
    let is = format!("{share} of the critical path is");
    match found.kind {
        LoopKind::Recursion => format!("{is} the recursion of {name}: {} in a row", steps("call")),
        LoopKind::While => format!("{is} the `while` loop of {name}: {turns}"),
        LoopKind::Helper(helper) => {
            let helper = report.invocation.program[helper].plainest_name();
            format!("{is} a loop in `{helper}`, called from {name}: {turns}")
        }
        LoopKind::Grain { all } => {
            let serial = match found.runs {
                ..=1 => format!("one serial loop of {turns}"),
                _ => format!("a serial loop of {turns}"),
            };
            let place = format!("at the bottom of the forks of {name}");
            match (all >= NEARLY_ALL, found.share >= NEARLY_ALL) {
                (true, true) => format!("The depth is just a grain size: {is} {serial}, {place}"),
                (true, false) => format!(
                    "The depth is just grain sizes, which are {} of the critical path; the most is \
                     {serial}, {place}",
                    percent(all),
                ),
                _ => format!("{is} a grain: {serial}, {place}"),
            }
        }
    }
}

fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

/// A function and a line, with its file if the program has several.
fn name(report: &Report, function: FunctionId, place: &Place) -> String {
    let program = &report.invocation.program;
    let rows = report.profile.iter().flat_map(|profile| &profile.lines);
    let is_only_file =
        rows.filter(|row| row.place.line > 0).all(|row| row.place.file_id == place.file_id);
    let line = if is_only_file { format!("line {}", place.line) } else { place.short_label() };
    match function {
        FunctionId::TOP if place.line == 0 => "the code outside every function".to_owned(),
        FunctionId::TOP => line,
        _ => format!("`{}`, {line}", program[function].name),
    }
}
