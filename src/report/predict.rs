//! Simulated schedules and the parallelism profile, as tables and plots.

use super::plot::{Axis, Colour, Plot, Point, SeriesStyle};
use super::{Cell, Table, format};
use crate::analysis::bounds::Bounds;
use crate::analysis::model::Constraint;
use crate::analysis::predict::{Prediction, PredictionRow};
use crate::profile::StepRange;

/// The most rows of the parallelism profile in the terminal, and the length of its longest bar.
const ROWS: usize = 12;
const BAR: f64 = 40.0;

pub fn table(prediction: &Prediction) -> Table {
    let mut table = Table::new([
        "threads",
        "upper",
        "Brent",
        "B-G",
        "greedy*",
        "steps*",
        "stealing*",
        "steps*",
        "predicted",
        "limit",
    ]);
    for row in &prediction.rows {
        let schedule = |steps| [Cell::Real(prediction.speedup(steps)), Cell::Count(steps)];
        let schedules = [row.greedy_steps, row.stealing_steps].into_iter().flat_map(schedule);
        table.row(
            bounds(row)
                .chain(schedules)
                .chain([Cell::Real(row.predicted), Cell::text(row.limit.name())]),
        );
    }
    table
}

fn bounds(row: &PredictionRow) -> impl Iterator<Item = Cell> {
    let Bounds { upper, brent, blelloch_greiner } = row.bounds;
    [Cell::Count(row.threads as u64)]
        .into_iter()
        .chain([upper, brent, blelloch_greiner].map(Cell::Real))
}

/// What the table's stars mean.
pub fn legend(prediction: &Prediction) -> String {
    let kind = if prediction.folded { "a folded" } else { "the whole" };
    format!(
        "* Simulated on {kind} cost graph of {}, with seed {}. Nothing here was measured in parallel.",
        format::plural(prediction.graph_nodes, "node"),
        prediction.seed,
    )
}

/// Which machine `predicted` is for.
pub fn machine(prediction: &Prediction) -> String {
    let cores = format::plural(prediction.cores, "core");
    let goes_past = prediction.rows.iter().any(|row| row.threads > prediction.cores);
    match (&prediction.target, goes_past) {
        (Some(name), false) => format!("The prediction is for {name}, which has {cores}."),
        (Some(name), true) => {
            format!("The prediction is for {name}, where threads past its {cores} gain nothing.")
        }
        (None, false) => {
            "The prediction is for this machine; --target describes another.".to_owned()
        }
        (None, true) => format!(
            "The prediction is for this machine. Past its {cores} it is for a typical larger one; \
             --target describes a real one."
        ),
    }
}

/// Draws a prediction through these points, in a colour for each limit.
pub fn add_line(plot: &mut Plot, label: &str, points: &[(f64, f64, Constraint)]) {
    // A stretch has the limit of the point at which it ends.
    let (mut start, mut stretches) = (0, Vec::new());
    for stretch in points.chunk_by(|a, b| a.2 == b.2) {
        stretches.push((stretch[0].2, &points[start.max(1) - 1..start + stretch.len()]));
        start += stretch.len();
    }
    for (index, &(limit, stretch)) in stretches.iter().enumerate().rev() {
        let colour = match limit {
            Constraint::None => Colour::ORANGE,
            Constraint::Depth => Colour::RED,
            Constraint::Memory => Colour::SKY,
            Constraint::Scheduling => Colour::GOLD,
            Constraint::Collection => Colour::BROWN,
        };
        let label = match limit {
            _ if stretches[..index].iter().any(|earlier| earlier.0 == limit) => String::new(),
            Constraint::None => label.to_owned(),
            _ => format!("limit: {}", limit.name()),
        };
        plot.add(&label, colour, SeriesStyle::Line, stretch.iter().map(|&(x, y, _)| (x, y)));
    }
}

/// The legend's words for a prediction.
pub fn line_label(target: Option<&str>) -> String {
    target.map_or("predicted".to_owned(), |name| format!("predicted for {name}"))
}

/// The rows under the names of their JSON fields.
pub fn csv(prediction: &Prediction) -> String {
    let bound_names = ["threads", "upper", "brent", "blelloch_greiner"];
    let others = ["greedy_steps", "stealing_steps", "predicted", "steals", "simulated", "folded"];
    let mut table = Table::new(bound_names.into_iter().chain(others).chain([
        "limit",
        "predicted_low",
        "predicted_high",
    ]));
    for row in &prediction.rows {
        let steps = [row.greedy_steps, row.stealing_steps].map(Cell::Count);
        let flags = [row.simulated, prediction.folded].map(|flag| Cell::Text(flag.to_string()));
        let rest = [Cell::Real(row.predicted), Cell::Count(row.steals)];
        let range = [row.predicted_low, row.predicted_high].map(Cell::Real);
        let limit = [Cell::text(row.limit.name())];
        table.row(bounds(row).chain(steps).chain(rest).chain(flags).chain(limit).chain(range));
    }
    table.csv()
}

/// The parallelism profile in a few rows, with bars on a logarithmic scale.
pub fn parallelism_table(prediction: &Prediction) -> Table {
    let rows = StepRange::merged(&prediction.parallelism_profile, ROWS);
    let peak = rows.iter().map(StepRange::active).fold(2.0, f64::max);
    let mut table = Table::new(["from step", "mean active", "(log scale)"]);
    for row in &rows {
        let bar = "#".repeat(1 + ((BAR - 1.0) * row.active().ln() / peak.ln()).round() as usize);
        table.row([Cell::Count(row.first_step), Cell::Real(row.active()), Cell::Text(bar)]);
    }
    table
}

fn titled(title: &str, prediction: &Prediction) -> String {
    if prediction.folded { format!("{title} (folded graph)") } else { title.to_owned() }
}

/// Active instructions against step.
pub fn parallelism_plot(prediction: &Prediction) -> Plot {
    let (x, y) =
        (Axis::linear("step, with unbounded processors"), Axis::log("active instructions"));
    let mut plot = Plot::new(&titled("Parallelism profile", prediction), x, y);
    let outline = prediction.parallelism_profile.iter().flat_map(|range| {
        [0, range.steps].map(|step| ((range.first_step + step) as f64, range.active()))
    });
    let mean = [0, prediction.cost.depth.0].map(|step| (step as f64, prediction.parallelism));
    plot.add(
        "",
        Colour::BLUE,
        SeriesStyle::Band,
        outline.clone().map(|(x, y)| Point::between(x, 1.0, y)),
    );
    plot.add("parallelism W/D", Colour::GREY, SeriesStyle::Dashed, mean);
    plot.add("active instructions", Colour::BLUE, SeriesStyle::Line, outline);
    plot
}

/// Speedup against processors. Simulated points are hollow.
pub fn speedup_plot(prediction: &Prediction) -> Plot {
    let (x, y) = (Axis::log2("processors"), Axis::log2("speedup over one processor"));
    let mut plot = Plot::new(&titled("Simulated speedup", prediction), x, y);
    let rows = || prediction.rows.iter().map(|row| (row.threads as f64, row));
    let band = rows().map(|(p, row)| Point::between(p, row.bounds.brent, row.bounds.upper));
    plot.add(
        "Blelloch-Greiner",
        Colour::GREY,
        SeriesStyle::Dashed,
        rows().map(|(p, row)| (p, row.bounds.blelloch_greiner)),
    );
    plot.add("Brent to upper bound", Colour::GREY, SeriesStyle::Band, band);
    let predicted: Vec<_> = rows().map(|(p, row)| (p, row.predicted, row.limit)).collect();
    add_line(&mut plot, &line_label(prediction.target.as_deref()), &predicted);
    let stealing = rows().map(|(p, row)| (p, prediction.speedup(row.stealing_steps)));
    plot.add("work stealing (simulated)", Colour::PURPLE, SeriesStyle::Rings, stealing);
    let greedy = rows().map(|(p, row)| (p, prediction.speedup(row.greedy_steps)));
    plot.add("greedy (simulated)", Colour::GREEN, SeriesStyle::Rings, greedy);
    plot
}
