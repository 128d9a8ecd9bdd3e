//! The sections of a report's document, in their order.

use crate::analysis::ending;
use crate::analysis::report::Report;
use crate::analysis::system::SystemInfo;
use crate::analysis::verdict::Scaling;
use crate::profile::Measure;
use crate::report::cost::VALUE_WIDTH;
use crate::report::document::{Element, Section};
use crate::report::listing::listings;
use crate::report::plot::flame;
use crate::report::{check, format, growth, predict, profile, speedup, text, timeline};
use crate::sml::StandIn;

/// The most rows in a table of the profile.
const ROWS: usize = 12;

pub fn all(report: &Report) -> Vec<Section> {
    if report.verdict.scaling == Scaling::NothingRan {
        return vec![Section { title: "Check", elements: check(report) }];
    }
    let sections = [
        ("Libraries", stand_ins(report)),
        ("Speedup", speedup(report)),
        ("Growth", growth(report)),
        ("Parallelism", parallelism(report)),
        ("Profile", profile(report)),
        ("What if", what_if(report)),
        ("Source", source(report)),
        ("Timeline", timeline(report)),
        ("Check", check(report)),
        ("Machine and method", method(report)),
    ];
    let filled = sections.into_iter().filter(|(_, elements)| !elements.is_empty());
    filled.map(|(title, elements)| Section { title, elements }).collect()
}

fn stand_ins(report: &Report) -> Vec<Element> {
    let found = &report.invocation.stand_ins;
    let accounts = found.iter().filter_map(StandIn::account);
    accounts.chain(StandIn::warning(found)).map(Element::Warning).collect()
}

fn speedup(report: &Report) -> Vec<Element> {
    let (measured, title) = (&report.speedup, report.invocation.title());
    let warnings = measured.warnings.iter().chain(report.prediction_warnings());
    let mut elements: Vec<Element> = warnings.cloned().map(Element::Warning).collect();
    elements.extend([
        Element::plot(
            "speedup.svg",
            "Speedup against threads",
            &speedup::speedup_plot(measured, &report.curve, &title),
        ),
        Element::Table(speedup::table(measured)),
        Element::Prose(speedup::baseline(measured)),
        Element::plot(
            "time.svg",
            "Time against threads",
            &speedup::time_plot(measured, &report.curve, &title),
        ),
    ]);
    elements
        .extend(speedup::above_bound(measured.cost, report.best_prediction()).map(Element::Prose));
    if let Some(table) = speedup::lost_time(measured) {
        elements.extend([Element::prose(speedup::LOST_TIME), Element::Table(table)]);
    }
    elements
}

fn growth(report: &Report) -> Vec<Element> {
    let Some(found) = &report.growth else { return Vec::new() };
    let mut elements = vec![
        Element::Prose(growth::summary(found)),
        Element::plot("growth.svg", "Work and depth against size", &growth::plot(found)),
    ];
    elements.extend(growth::skipped(found).map(Element::Warning));
    elements
}

fn parallelism(report: &Report) -> Vec<Element> {
    let Some(prediction) = &report.prediction else { return Vec::new() };
    vec![
        Element::Caption(
            "With unbounded processors, this many instructions are active at each step. The \
             long, low stretches are what limits the speedup."
                .to_owned(),
        ),
        Element::plot(
            "parallelism.svg",
            "Active instructions against step",
            &predict::parallelism_plot(prediction),
        ),
        Element::Table(predict::table(prediction)),
        Element::Prose(predict::legend(prediction)),
        Element::Prose(predict::machine(prediction)),
    ]
}

fn profile(report: &Report) -> Vec<Element> {
    let Some(found) = &report.profile else { return Vec::new() };
    let flames = [
        ("flame-work.svg", "Flame graph of the work", Measure::Work),
        ("flame-depth.svg", "Flame graph of the critical path", Measure::Depth),
    ];
    let mut elements = vec![
        Element::prose(
            "Work and depth are a function's own instructions, in all and on the critical path. \
             Totals include what it calls.",
        ),
        Element::Table(profile::functions(found, ROWS)),
    ];
    elements.extend(profile::caveat(found).map(Element::Warning));
    elements.extend(
        flames.map(|(file, words, of)| {
            Element::picture(file, words, |width| flame(found, of, width))
        }),
    );
    if !found.forks.is_empty() {
        elements.push(Element::Table(profile::forks(
            found,
            &report.invocation.program.sources,
            ROWS,
        )));
    }
    elements
}

fn what_if(report: &Report) -> Vec<Element> {
    if report.what_ifs.is_empty() {
        return Vec::new();
    }
    vec![
        Element::prose(
            "The most that making one function parallel could gain: the depth and the predicted \
             speedup, if its own instructions added no depth.",
        ),
        Element::Table(profile::what_ifs(report.speedup.cost, &report.what_ifs)),
    ]
}

fn source(report: &Report) -> Vec<Element> {
    let sources = &report.invocation.program.sources;
    let listings = report.profile.iter().flat_map(|found| listings(found, sources));
    let mut elements: Vec<Element> = listings.map(Element::Source).collect();
    if !elements.is_empty() {
        elements
            .insert(0, Element::prose("Each line's share of the work, and of the critical path."));
    }
    elements
}

fn timeline(report: &Report) -> Vec<Element> {
    let run = &report.traced;
    let Some(kept) = &run.timeline else { return Vec::new() };
    vec![
        Element::Caption(format!(
            "One run of the whole program on {}, with {} and {}.",
            format::plural(kept.workers.len(), "thread"),
            format::plural(run.steals as usize, "steal"),
            format::plural(run.collections as usize, "collection"),
        )),
        Element::plot("timeline.svg", "What each worker did when", &timeline::plot(kept)),
    ]
}

fn check(report: &Report) -> Vec<Element> {
    let checked = &report.check;
    let mut elements =
        vec![Element::Prose(check::verdict(checked)), Element::Table(check::table(checked))];
    let remarks = check::findings(checked).into_iter().chain(checked.notes.iter().cloned());
    elements.extend(remarks.map(Element::Warning));
    elements
}

pub fn machine(system: &SystemInfo) -> Vec<(&'static str, String)> {
    let mut facts = Vec::from_iter(system.processor.clone().map(|name| ("Processor", name)));
    facts.extend([
        ("Cores", system.cores.to_string()),
        ("System", system.system.clone()),
        ("workspan", system.version.to_owned()),
    ]);
    facts
}

fn method(report: &Report) -> Vec<Element> {
    let value = text::shorten(&ending::summary(&report.speedup.first.ending), VALUE_WIDTH);
    let mut facts = vec![
        ("Value", value),
        ("Type", text::shorten(&report.invocation.program.type_name, VALUE_WIDTH)),
    ];
    facts.extend(machine(&report.system));
    let rounds = report.speedup.rows.first().map_or(0, |row| row.samples.len());
    let mut elements = vec![
        Element::Facts(facts),
        Element::prose(
            "Work W is the number of instructions that the sequential machine executes, and depth D \
             the number of steps with unbounded processors. Both are counted exactly. On P \
             processors no schedule beats the upper bound, min(P, W/D), and every greedy schedule \
             reaches Brent's, W/((W − D)/P + D). B-G is Blelloch and Greiner's W/(W/P + D lg P).",
        ),
        Element::Prose(format!(
            "Times are medians of {}, after a warm-up, with the thread counts taking turns and \
             compilation not timed. Intervals are 95% bootstrap intervals. Every run's value \
             was compared with the first. The prediction uses no parallel run of this program, and \
             beyond this machine's cores it is a simulation.",
            format::plural(rounds, "round"),
        )),
    ];
    elements.extend(report.omissions.iter().cloned().map(Element::Warning));
    elements
}
