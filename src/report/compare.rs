//! Several programs in one table and one plot.

use super::plot::{Axis, Colour, Plot, Point, SeriesStyle};
use super::{Cell, Table, format};
use crate::analysis::compare::{ComparedProgram, Comparison};

/// A row for each program. A time is measured where there are cores for it, and else predicted. For
/// a target, all are predicted.
pub fn table(comparison: &Comparison) -> Table {
    let time = |program: &ComparedProgram, threads| {
        let row = program.speedup.rows.iter().find(|row| row.threads == threads);
        row.filter(|_| comparison.target.is_none()).map(|row| row.seconds)
    };
    let first = &comparison.programs[0];
    let times = first.predictions.iter().map(|at| match time(first, at.threads) {
        Some(_) => format::plural(at.threads, "thread"),
        None => format!("{} (predicted)", at.threads),
    });
    let costs = ["program", "work", "depth", "parallelism"].map(str::to_owned);
    let mut table = Table::new(costs.into_iter().chain(times));
    for program in &comparison.programs {
        let cost = program.speedup.cost;
        let costs = [
            Cell::text(&program.name),
            Cell::Count(cost.work.0),
            Cell::Count(cost.depth.0),
            Cell::Real(program.parallelism),
        ];
        let times =
            program.predictions.iter().map(|at| time(program, at.threads).unwrap_or(at.seconds));
        table.row(costs.into_iter().chain(times.map(Cell::Seconds)));
    }
    table
}

/// Which is fastest on one core, and where that changes.
pub fn verdict(comparison: &Comparison) -> Vec<String> {
    let target = comparison.target.iter().map(|name| format!("These are predictions for {name}."));
    let fastest = comparison.fastest.iter().map(|name| format!("{name} is fastest on one thread."));
    let mut sentences: Vec<String> = target.chain(fastest).collect();
    sentences.extend(comparison.overtakes.iter().map(|it| {
        format!("{} is predicted to overtake {} at {} cores.", it.faster, it.slower, it.cores)
    }));
    if comparison.overtakes.is_empty() {
        let most = comparison.most_cores;
        sentences.push(format!("None is predicted to overtake another, up to {most} cores."));
    }
    sentences
}

pub fn plot(comparison: &Comparison) -> Plot {
    let label = match &comparison.target {
        Some(name) => format!("time: dots are measured here, lines predicted for {name}"),
        None => "time: dots are measured, lines predicted".to_owned(),
    };
    let y = Axis::log(&label).in_seconds();
    let mut plot = Plot::new("Time against threads", Axis::log2("threads"), y);
    for (index, program) in comparison.programs.iter().enumerate().rev() {
        let predicted = program.curve.iter().map(|at| (at.threads as f64, at.seconds));
        plot.add(&program.name, Colour::nth(index), SeriesStyle::Line, predicted);
        let measured = program.speedup.rows.iter().map(|row| Point {
            x: row.threads as f64,
            y: row.seconds,
            low: row.seconds_low,
            high: row.seconds_high,
        });
        plot.add("", Colour::nth(index), SeriesStyle::Dots, measured);
    }
    if let Some(cores) = comparison.overtakes.iter().map(|overtake| overtake.cores).min() {
        plot.rule(cores as f64, &format!("overtakes at {cores}"));
    }
    plot
}
