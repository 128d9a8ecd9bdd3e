//! Short programs as a user would write them, against the Rust that a user would write.

use super::{Section, Source};
use crate::Outcome;
use crate::job::race;
use crate::peers::{self, Family};
use crate::setting::{Setting, project_file};
use crate::table::{Pair, Table};

pub const KERNELS: Section = Section {
    name: "kernels",
    title: "Short kernels against plain Rust, on one thread",
    source: Source::Programs(kernels),
};

/// The length of the sequences; and the side of the matrices, which have a quarter as many cells.
const LENGTH: &str = "1000000";
const SIDE: &str = "500";

fn kernels(setting: &Setting) -> Outcome<()> {
    let mut rows = Vec::new();
    for peer in peers::KERNELS {
        let size = if peer.name == "product" { SIDE } else { LENGTH };
        let file = project_file(&format!("benches/kernels/{}.sml", peer.name));
        let jobs = [
            setting.workspan("run", file).with([size]).threads(1),
            setting.peer(Family::Kernel, peer.name, size, 1)?,
        ];
        let runs = race(&jobs, setting.rounds)?;
        let cells = vec![format!("{} {size}", peer.name), peer.about.to_owned()];
        rows.push((cells, Pair(runs[0].seconds, runs[1].seconds)));
    }
    let table = Table::with_targets(&["kernel", "exercises", "workspan", "Rust", "ratio"]);
    println!("{}", table.ratios(rows, None, 2.0));
    Ok(())
}
