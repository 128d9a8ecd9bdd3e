//! The greatest resident memory of programs whose live data is known, and what lasting data costs.

use super::{Section, Source};
use crate::Outcome;
use crate::job::race;
use crate::setting::Setting;
use crate::table::{Table, Target, megabytes, ratio, time};

pub const MEMORY: Section = Section {
    name: "memory",
    title: "Peak memory, on all cores",
    source: Source::Programs(memory),
};

const WORD: u64 = 8;
const VECTORS: [(&str, &str); 2] = [("ints", "ints.mml"), ("reals", "reals.sml")];

fn memory(setting: &Setting) -> Outcome<()> {
    let run =
        |file, arguments: &[u64]| setting.program(file, arguments).threads(setting.cores).run();
    let mut table = Table::with_targets(&["program", "live data", "memory"]);

    // The difference of two sizes leaves out what the process needs anyway. Pages come 2 MB at a
    // time, so the result is good to a tenth of a byte.
    let (small, large) = (10_000_000, 110_000_000);
    for (elements, file) in VECTORS {
        let added = run(file, &[large, 0])?.peak_bytes - run(file, &[small, 0])?.peak_bytes;
        let each = (10.0 * added / (large - small) as f64).round() / 10.0;
        let target = Target::AtMost(WORD as f64, |bytes| format!("{bytes:.1} bytes"));
        table.judged([format!("each element of a vector of {elements}")], each, target);
    }

    let (passes, elements, nodes) = (12, 20_000_000, 5_000_000);
    let vectors = VECTORS.map(|(kind, file)| (format!("a vector of {kind}"), file, elements, WORD));
    let tree = ("a tree".to_owned(), "trees.mml", nodes, 3 * WORD);
    for (what, file, size, bytes_each) in vectors.into_iter().chain([tree]) {
        let live = (2 * size * bytes_each) as f64;
        let cells = [format!("{what}, rewritten {passes} times"), megabytes(live)];
        let target = Target::AtMost(3.0 * live + 100e6, megabytes);
        table.judged(cells, run(file, &[size, passes])?.peak_bytes, target);
    }

    let leaks: [(&str, &str, &[u64], f64); 4] = [
        ("a recursion whose arguments die", "suffixes.sml", &[100_000], 2e5),
        ("a walk along a stream", "stream.sml", &[20_000_000], 100.0),
        ("a pipeline at the top level", "stages.sml", &[], 160e6),
        ("scattered survivors of 20 sizes", "scattered.sml", &[20], 48e6),
    ];
    for (what, file, arguments, live) in leaks {
        let target = Target::AtMost(3.0 * live + 100e6, megabytes);
        table.judged([what.to_owned(), megabytes(live)], run(file, arguments)?.peak_bytes, target);
    }

    let (cells_each, garbage) = (1000, 20_000_000_000);
    let tasks = garbage / (cells_each * 2 * WORD);
    let churned = run("churn.mml", &[tasks])?.require_value(tasks * cells_each)?;
    let label = "a parallel loop that makes 20 GB of garbage".to_owned();
    table.judged([label], churned.peak_bytes, Target::AtMost(300e6, megabytes));
    println!("One run each.\n\n{table}");

    let jobs =
        [0, 2_000_000].map(|kept| setting.program("ballast.sml", &[kept, 500_000]).threads(1));
    let runs = race(&jobs, setting.rounds)?;
    let [alone, beside] = [0, 1].map(|at| runs[at].seconds);
    let mut table = Table::with_targets(&["program", "alone", "beside 32 MB of lists", "ratio"]);
    let cells = ["8 GB of garbage, on one thread".to_owned(), time(alone), time(beside)];
    table.judged(cells, beside / alone, Target::AtMost(1.2, ratio));
    println!("{table}");
    Ok(())
}
