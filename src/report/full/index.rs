//! The index of the reports on all the workloads.

use super::sections;
use crate::analysis::speedup::SpeedupRow;
use crate::analysis::summary::GallerySummary;
use crate::report::document::{Document, Element, Section};
use crate::report::plot::{Axis, Colour, Plot, Point, SeriesStyle};
use crate::report::{Cell, Table, format};

/// The band around a perfect prediction. The worst few points outside half of it are named.
const TOLERANCE: f64 = 0.15;
const NAMED: usize = 3;

pub fn verdict(summary: &GallerySummary) -> String {
    let workloads = format::plural(summary.workloads.len(), "workload");
    let agreement =
        if summary.agree { "The engines agree on all" } else { "The engines disagree on some of" };
    format!("{agreement} {workloads}.")
}

const HEADINGS: [&str; 8] =
    ["workload", "work", "depth", "parallelism", "one thread", "threads", "speedup", "predicted"];

pub fn table(summary: &GallerySummary) -> Table {
    fill(Table::new(HEADINGS), summary)
}

pub fn csv(summary: &GallerySummary) -> String {
    fill(Table::new(HEADINGS.into_iter().chain(["error"])), summary).csv()
}

/// Each workload at the most threads that had a core each, in as many columns as the table has.
fn fill(mut table: Table, summary: &GallerySummary) -> Table {
    for entry in &summary.workloads {
        let counts = [
            Cell::Report(entry.name.clone()),
            Cell::Count(entry.cost.work.0),
            Cell::Count(entry.cost.depth.0),
            Cell::Real(entry.cost.parallelism()),
            Cell::Seconds(entry.one_thread_seconds),
        ];
        let widest = entry.rows.iter().rev().find_map(|row| {
            let (threads, error) = (Cell::Count(row.threads as u64), Cell::Share(row.error()?));
            Some([threads, Cell::Real(row.speedup), Cell::Real(row.predicted), error])
        });
        table.row(counts.into_iter().chain(widest.into_iter().flatten()));
    }
    table
}

fn plot(summary: &GallerySummary) -> Plot {
    let (x, y) = (Axis::log2("predicted speedup"), Axis::log2("measured speedup"));
    let mut plot = Plot::new("Predicted against measured", x, y);
    let mut tested: Vec<(f64, &str, &SpeedupRow)> = Vec::new();
    for entry in &summary.workloads {
        tested.extend(
            entry.rows.iter().filter_map(|row| Some((row.error()?.abs(), &*entry.name, row))),
        );
    }
    tested.sort_by(|a, b| b.0.total_cmp(&a.0));
    let least = tested.iter().map(|(.., row)| row.predicted).fold(1.0, f64::min);
    let most = tested.iter().map(|(.., row)| row.threads).fold(2, usize::max);
    let ends = [least, most as f64];
    let band = ends.map(|at| Point::between(at, at / (1.0 + TOLERANCE), at / (1.0 - TOLERANCE)));
    plot.add(&format!("within {:.0}%", 100.0 * TOLERANCE), Colour::GREY, SeriesStyle::Band, band);
    plot.add("exact", Colour::GREY, SeriesStyle::Dashed, ends.map(|at| (at, at)));
    let point =
        |row: &SpeedupRow| Point { x: row.predicted, y: row.speedup, low: row.low, high: row.high };
    plot.add(
        "a workload at a thread count",
        Colour::BLUE,
        SeriesStyle::Dots,
        tested.iter().map(|it| point(it.2)),
    );
    for (_, name, row) in tested.iter().take(NAMED).filter(|(error, ..)| *error > TOLERANCE / 2.0) {
        plot.tag(row.predicted, row.speedup, name);
    }
    plot
}

pub fn document(summary: &GallerySummary) -> Document {
    let figures = vec![
        ("Workloads".to_owned(), summary.workloads.len().to_string()),
        ("Cores".to_owned(), summary.machine.cores.to_string()),
    ];
    let mut predictions =
        vec![Element::plot("predicted.svg", "Predicted against measured speedup", &plot(summary))];
    let warned = summary.workloads.iter().filter(|entry| !entry.warnings.is_empty());
    let warned: Vec<&str> = warned.map(|entry| entry.name.as_str()).collect();
    if !warned.is_empty() {
        let names = warned.join(", ");
        predictions.push(Element::Warning(format!(
            "these reports have warnings about their figures: {names}"
        )));
    }
    Document {
        title: "All workloads".to_owned(),
        subtitle:
            "Each at its default size. No prediction uses a parallel run of its program. The \
                   manual's Performance page says how accurate the predictions are."
                .to_owned(),
        verdict: verdict(summary),
        figures,
        sections: vec![
            Section { title: "Predictions", elements: predictions },
            Section { title: "Workloads", elements: vec![Element::Table(table(summary))] },
            Section {
                title: "Machine",
                elements: vec![Element::Facts(sections::machine(&summary.machine))],
            },
        ],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::bounds::Bounds;
    use crate::analysis::model::Constraint;
    use crate::analysis::speedup::LostTime;
    use crate::analysis::summary::WorkloadSummary;
    use crate::core::Cost;
    use crate::report::json;
    use crate::runtime::Statistics;

    /// A workload whose measured speedup is 2 at every thread count, on a machine with two cores.
    fn entry(name: &str, predicted: f64) -> WorkloadSummary {
        let cost = Cost::new(1000, 10);
        let row = |threads| SpeedupRow {
            threads,
            seconds: 1.0,
            seconds_low: 1.0,
            seconds_high: 1.0,
            samples: vec![1.0],
            speedup: 2.0,
            low: 2.0,
            high: 2.0,
            over_sequential: 2.0,
            oversubscribed: threads > 2,
            bounds: Bounds::at(cost, threads),
            predicted: if threads == 2 { predicted } else { threads as f64 },
            limit: Constraint::None,
            lost_time: LostTime::between(&Statistics::default(), &Statistics::default()),
        };
        let rows = [1, 2, 8].map(row).to_vec();
        WorkloadSummary {
            name: name.to_owned(),
            cost,
            one_thread_seconds: 2.0,
            agree: true,
            rows,
            warnings: Vec::new(),
        }
    }

    #[test]
    fn errors_leave_out_one_thread_and_oversubscribed_rows() {
        let summary =
            GallerySummary::of(vec![entry("near", 1.96), entry("far", 1.5), entry("mid", 1.9)]);
        let page = document(&summary);
        let errors =
            [summary.median_error, summary.worst_error].map(|it| format::share(it.unwrap()));
        assert_eq!(errors, ["5.0%", "25.0%"]);
        let object = json::line(&json::FolderJson { contents: &summary, files: None }, &[]);
        assert!(object.starts_with(r#"{"schema":1,"agree":true,"median_error":0.05"#), "{object}");
        assert!(object.contains(r#""worst_error":0.25,"workloads":[{"name":"near","work":1000,"#));
        assert!(csv(&summary).contains("\nfar,1000,10,100,2,2,2,1.5,-0.25\n"));
        assert!(!page.markdown().contains('%'), "the manual alone gives the error");
        assert!(
            page.markdown().contains("| [far](far/report.md) | 1,000 | 10 | 100 | 2.00 s | 2 |")
        );
        assert!(page.html().contains("href=\"./far/report.html\""));
        let (_, picture) = page.pictures().next().unwrap();
        assert!(picture.contains("far") && !picture.contains("near"));
    }
}
