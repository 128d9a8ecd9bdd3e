//! How long `complexity` takes on a file of textbook functions.

use super::{Section, Source};
use crate::Outcome;
use crate::job::interleave;
use crate::setting::{Setting, project_file};
use crate::table::{Table, Target, megabytes, time};

pub const COMPLEXITY: Section = Section {
    name: "complexity",
    title: "`complexity`, as a whole process",
    source: Source::Programs(complexity),
};

const FILES: [&str; 6] = ["lists", "trees", "sequences", "scalars", "uneven", "mixed"];

fn complexity(setting: &Setting) -> Outcome<()> {
    let job = |name| {
        let file = project_file(&format!("tests/complexity/{name}.sml"));
        setting.workspan("complexity", file).with(["--parallel-tuples"])
    };
    let mut table =
        Table::with_targets(&["file", "functions", "memory", "time", "for 20 functions"]);
    for (name, run) in FILES.iter().zip(interleave(&FILES.map(job), setting.rounds)?) {
        let functions = run.json["functions"].as_array().ok_or("no `functions` in the JSON")?.len();
        let cells = [
            format!("{name}.sml"),
            functions.to_string(),
            megabytes(run.peak_bytes),
            time(run.whole_seconds),
        ];
        table.judged(
            cells,
            run.whole_seconds * 20.0 / functions as f64,
            Target::AtMost(10.0, time),
        );
    }
    println!("{table}");
    Ok(())
}
