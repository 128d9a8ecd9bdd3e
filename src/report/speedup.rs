//! Measured speedup: its tables and its two plots.

use super::plot::{Axis, Colour, Plot, Point, SeriesStyle};
use super::{Cell, Table, format, predict};
use crate::analysis::bounds::Bounds;
use crate::analysis::speedup::curve::CurvePoint;
use crate::analysis::speedup::{LostTime, Speedup, SpeedupRow};
use crate::core::Cost;

pub fn table(speedup: &Speedup) -> Table {
    let mut headings = vec![
        "threads",
        "time",
        "speedup",
        "95% interval",
        "predicted",
        "upper",
        "Brent",
        "B-G",
        "vs sequential",
    ];
    headings.extend(speedup.rows.iter().any(|row| row.oversubscribed).then_some("note"));
    let mut table = Table::new(headings);
    for row in &speedup.rows {
        let Bounds { upper, brent, blelloch_greiner } = row.bounds;
        let interval = format!("{} to {}", format::real(row.low), format::real(row.high));
        let measured = [
            Cell::Count(row.threads as u64),
            Cell::Seconds(row.seconds),
            Cell::Real(row.speedup),
            if row.low < row.high { Cell::Text(interval) } else { Cell::Empty },
        ];
        let others = [row.predicted, upper, brent, blelloch_greiner, row.over_sequential];
        let note = row.oversubscribed.then(|| Cell::text("oversubscribed"));
        table.row(measured.into_iter().chain(others.map(Cell::Real)).chain(note));
    }
    table
}

/// Where all the threads' time went, if some row has more than one and a core for each.
pub fn lost_time(speedup: &Speedup) -> Option<Table> {
    let headings = ["threads", "useful", "idle", "scheduling", "collection", "slower work"];
    let mut table = Table::new(headings);
    for row in speedup.rows.iter().filter(|row| row.error().is_some()) {
        let LostTime { useful, idle, scheduling, collection, slower_work } = row.lost_time;
        let shares = [useful, idle, scheduling, collection, slower_work].map(Cell::Share);
        table.row([Cell::Count(row.threads as u64)].into_iter().chain(shares));
    }
    speedup.widest().map(|_| table)
}

/// What the table of lost time shows.
pub const LOST_TIME: &str = "Where the threads' time went, compared with one thread:";

/// The rows under the names of their JSON fields.
pub fn csv(speedup: &Speedup) -> String {
    let mut table = Table::new([
        "threads",
        "seconds",
        "speedup",
        "low",
        "high",
        "upper",
        "brent",
        "blelloch_greiner",
        "predicted",
        "over_sequential",
        "oversubscribed",
        "samples",
    ]);
    for row in &speedup.rows {
        let Bounds { upper, brent, blelloch_greiner } = row.bounds;
        let reals = [
            row.seconds,
            row.speedup,
            row.low,
            row.high,
            upper,
            brent,
            blelloch_greiner,
            row.predicted,
            row.over_sequential,
        ];
        let samples: Vec<String> = row.samples.iter().map(f64::to_string).collect();
        let words = [row.oversubscribed.to_string(), samples.join(" ")].map(Cell::Text);
        table.row(
            [Cell::Count(row.threads as u64)].into_iter().chain(reals.map(Cell::Real)).chain(words),
        );
    }
    table.csv()
}

/// What the table's speedups are taken over.
pub fn baseline(speedup: &Speedup) -> String {
    let kept = speedup.rows.first().map_or(0, |row| row.samples.len());
    let dropped = match speedup.dropped_rounds {
        0 => String::new(),
        dropped => format!(
            " In {dropped} of {} rounds the machine did not give its cores, and those are left out.",
            dropped + kept
        ),
    };
    format!(
        "Speedups are relative to one thread ({}). The sequential build, with no forks, takes {}.{dropped}",
        format::seconds(speedup.one_thread_seconds),
        format::seconds(speedup.sequential_seconds),
    )
}

/// Why a prediction is above the upper bound, if it shows.
pub fn above_bound(cost: Cost, predicted: f64) -> Option<String> {
    let bound = cost.parallelism().max(1.0);
    (predicted > bound && format::real(predicted) != format::real(bound)).then(|| {
        format!(
            "The prediction reaches {}, above the upper bound of {}. The bound counts every instruction \
             as one step, but those on this program's critical path were timed as faster than the rest.",
            format::real(predicted),
            format::real(bound),
        )
    })
}

pub fn speedup_plot(speedup: &Speedup, curve: &[CurvePoint], title: &str) -> Plot {
    let y = Axis::log2("speedup over one thread");
    let measured = |row: &SpeedupRow| (row.speedup, row.low, row.high);
    against_threads(
        speedup,
        curve,
        Plot::new(&format!("Speedup of {title}"), Axis::log2("threads"), y),
        |gain| gain,
        measured,
    )
}

pub fn time_plot(speedup: &Speedup, curve: &[CurvePoint], title: &str) -> Plot {
    let mut plot = Plot::new(
        &format!("Time of {title}"),
        Axis::log2("threads"),
        Axis::log("time").in_seconds(),
    );
    let ends = curve.first().into_iter().chain(curve.last());
    let ends = ends.map(|at| (at.threads as f64, speedup.sequential_seconds));
    plot.add("sequential build", Colour::GREEN, SeriesStyle::Dashed, ends);
    let measured = |row: &SpeedupRow| (row.seconds, row.seconds_low, row.seconds_high);
    against_threads(speedup, curve, plot, |gain| speedup.target_seconds / gain, measured)
}

/// `height` places a speedup, and `measured` a row with its interval.
fn against_threads(
    speedup: &Speedup,
    curve: &[CurvePoint],
    mut plot: Plot,
    height: impl Fn(f64) -> f64,
    measured: impl Fn(&SpeedupRow) -> (f64, f64, f64),
) -> Plot {
    let bounds = || curve.iter().map(|at| (at.threads as f64, at.bounds));
    let band = bounds().map(|(p, b)| Point::between(p, height(b.brent), height(b.upper)));
    plot.add("", Colour::GREY, SeriesStyle::Thin, bounds().map(|(p, b)| (p, height(b.upper))));
    plot.add("", Colour::GREY, SeriesStyle::Thin, bounds().map(|(p, b)| (p, height(b.brent))));
    let theorem = bounds().map(|(p, b)| (p, height(b.blelloch_greiner)));
    plot.add("Blelloch-Greiner", Colour::GREY, SeriesStyle::Dashed, theorem);
    plot.add("Brent to upper bound", Colour::GREY, SeriesStyle::Band, band);
    let predicted = |at: &CurvePoint| (at.threads as f64, height(at.predicted), at.limit);
    let predicted: Vec<_> = curve.iter().map(predicted).collect();
    predict::add_line(&mut plot, &predict::line_label(speedup.target()), &predicted);
    let measured_label = if speedup.target().is_some() { "measured here" } else { "measured" };
    for (label, mark, beyond) in
        [("oversubscribed", SeriesStyle::Rings, true), (measured_label, SeriesStyle::Dots, false)]
    {
        let points = speedup.rows.iter().filter(|row| row.oversubscribed == beyond).map(|row| {
            let (y, low, high) = measured(row);
            Point { x: row.threads as f64, y, low, high }
        });
        plot.add(label, Colour::BLUE, mark, points);
    }
    plot.rule(speedup.cores as f64, &format!("{} here", format::plural(speedup.cores, "core")));
    plot
}
