//! How true, steady and quick the prediction is, and how long a report takes.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use super::{Section, Source};
use crate::Outcome;
use crate::job::number;
use crate::setting::{Setting, project_file};
use crate::survey::{Lane, Timed};
use crate::table::{Pair, Table, Target, percent, ratio, time};

pub const PREDICTED: Section = Section {
    name: "predicted",
    title: "Predicted against measured speedup",
    source: Source::Survey { lanes: |_, _| vec![Lane::Speedup], print: predicted },
};

pub const STEADY: Section = Section {
    name: "steady",
    title: "Ten predictions for 64 cores, against their median",
    source: Source::Workloads(steady),
};

pub const QUICK: Section = Section {
    name: "quick",
    title: "`predict` against one run on one thread, as whole processes",
    source: Source::Programs(quick),
};

/// Programs that each take over a second: coarse and fine forks, in both dialects.
const LONG_RUNS: [(&str, &str); 4] = [
    ("docs/examples/parallel-merge.sml", "8e6"),
    ("samplesort", "1e7"),
    ("mergesort", "3e6"),
    ("fib", "42"),
];

pub const REPORT: Section = Section {
    name: "report",
    title: "`report`, as a whole process",
    source: Source::Workloads(report),
};

/// Reports are slow, so one workload of each dialect stands for all unless some are named.
const REPORTED: [&str; 2] = ["mergesort", "samplesort"];

fn predicted(setting: &Setting, timed: &[Timed]) -> Outcome<()> {
    let mut table = Table::with_targets(&["workload", "threads", "predicted", "measured", "error"]);
    let mut errors = Vec::new();
    for timed in timed {
        let rows = timed.sample(Lane::Speedup).and_then(|answer| answer.json["rows"].as_array());
        // On one thread both speedups are 1 by definition.
        let telling =
            |row: &&serde_json::Value| row["threads"] != 1 && row["oversubscribed"] == false;
        for row in rows.into_iter().flatten().filter(telling) {
            let (predicted, measured) = (number(row, "predicted")?, number(row, "speedup")?);
            let error = (predicted / measured - 1.0).abs();
            let threads = row["threads"].to_string();
            let cells = [timed.workload.title(), threads, ratio(predicted), ratio(measured)];
            table.judged(cells, error, Target::AtMost(0.15, percent));
            errors.push(error);
        }
    }
    errors.sort_by(f64::total_cmp);
    if let count @ 1.. = errors.len() {
        let median = errors[(count - 1) / 2].midpoint(errors[count / 2]);
        table.judged([format!("median of {count}")], median, Target::AtMost(0.04, percent));
    }
    println!("Medians of {} runs, by `speedup`.\n\n{table}", setting.speedup_runs());
    Ok(())
}

fn steady(setting: &Setting) -> Outcome<()> {
    let headings = ["workload", "machine", "median", "warned", "furthest"];
    let mut table = Table::with_targets(&headings);
    for workload in &setting.workloads {
        if !setting.some_workloads && !["fib", "samplesort"].contains(&workload.name.as_str()) {
            continue;
        }
        let job = setting.workspan("predict", &workload.name).threads(64);
        for (machine, busy, bound) in [("quiet", 0, 0.05), ("busy", setting.cores, 0.15)] {
            let ten = || (0..10).map(|_| Ok(job.run()?.json)).collect::<Outcome<Vec<_>>>();
            let answers = beside_busy_threads(busy, ten)?;
            let speedups = answers.iter().map(|answer| number(&answer["rows"][0], "predicted"));
            let mut speedups = speedups.collect::<Outcome<Vec<_>>>()?;
            speedups.sort_by(f64::total_cmp);
            let median = speedups[4].midpoint(speedups[5]);
            let furthest = (speedups[9] / median - 1.0).max(1.0 - speedups[0] / median);
            let warned =
                answers.iter().filter(|it| it["warnings"].to_string().contains("unsteady"));
            let cells =
                [workload.title(), machine.to_owned(), ratio(median), warned.count().to_string()];
            table.judged(cells, furthest, Target::AtMost(bound, percent));
        }
    }
    println!("{table}");
    Ok(())
}

fn beside_busy_threads<T>(count: usize, job: impl FnOnce() -> T) -> T {
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        for _ in 0..count {
            scope.spawn(|| while !std::hint::black_box(&done).load(Relaxed) {});
        }
        let result = job();
        done.store(true, Relaxed);
        result
    })
}

fn quick(setting: &Setting) -> Outcome<()> {
    let mut rows = Vec::new();
    for (file, size) in LONG_RUNS {
        let path = if file.contains('/') { project_file(file) } else { file.into() };
        let job = |command| setting.workspan(command, &path).with([size]);
        let [predict, run] = [job("predict"), job("run").threads(1)].map(|job| job.run());
        let name = file.rsplit('/').next().unwrap_or(file);
        rows.push((
            vec![format!("{name} {size}")],
            Pair(predict?.whole_seconds, run?.whole_seconds),
        ));
    }
    let table = Table::with_targets(&["program", "predict", "run", "ratio"]);
    println!("One run each.\n\n{}", table.ratios(rows, Some(3.0), 3.0));
    Ok(())
}

fn report(setting: &Setting) -> Outcome<()> {
    let mut table = Table::with_targets(&["workload", "time"]);
    for workload in &setting.workloads {
        if setting.some_workloads || REPORTED.contains(&workload.name.as_str()) {
            let folder = tempfile::tempdir()?;
            let job = setting.workspan("report", &workload.name).with(["--out"]);
            let seconds = job.with([folder.path().join("report")]).run()?.whole_seconds;
            table.judged([workload.title()], seconds, Target::AtMost(20.0, time));
        }
    }
    println!("One run each.\n\n{table}");
    Ok(())
}
