//! workspan's time against other implementations of the same workloads.

use super::{Section, Source};
use crate::peers::Family;
use crate::setting::{Setting, Workload};
use crate::survey::{Lane, Timed};
use crate::table::{Pair, Table, ratio};
use crate::{Outcome, polyml};

pub const RAYON: Section = Section {
    name: "rayon",
    title: "Against Rust with rayon",
    source: Source::Survey {
        lanes: |setting, workload| peer_lanes(Family::Rayon, setting, workload),
        print: against_rayon,
    },
};

pub const SHORTCUTS: Section = Section {
    name: "shortcuts",
    title: "Against Rust that may change the algorithm",
    source: Source::Survey {
        lanes: |setting, workload| peer_lanes(Family::Shortcut, setting, workload),
        print: against_shortcuts,
    },
};

pub const POLYML: Section = Section {
    name: "polyml",
    title: "Against Poly/ML, on one thread",
    source: Source::Survey {
        lanes: |_, workload| {
            let runs = workload.dialect == "sml" && polyml::VERSION.is_some();
            [Lane::Run(1)]
                .into_iter()
                .chain(polyml::HEAPS.map(Lane::PolyMl))
                .filter(|_| runs)
                .collect()
        },
        print: against_polyml,
    },
};

fn peer_lanes(family: Family, setting: &Setting, workload: &Workload) -> Vec<Lane> {
    let both = |threads| [Lane::Run(threads), Lane::Peer(family, threads)];
    let lanes = |_| setting.one_and_all().into_iter().flat_map(both).collect();
    family.find(&workload.name).map(lanes).unwrap_or_default()
}

/// A row's first cells and its times, if the workload has such a peer.
fn versus(timed: &Timed, family: Family, threads: usize) -> Option<(Vec<String>, Pair)> {
    let peer = family.find(&timed.workload.name)?;
    let pair = timed.pair(Lane::Run(threads), Lane::Peer(family, threads))?;
    Some((vec![timed.workload.title(), peer.about.to_owned()], pair))
}

fn against_rayon(setting: &Setting, timed: &[Timed]) -> Outcome<()> {
    for threads in setting.one_and_all() {
        let table = Table::with_targets(&["workload", "exercises", "workspan", "Rust", "ratio"]);
        let rows = timed.iter().filter_map(|timed| versus(timed, Family::Rayon, threads));
        println!("Threads: {threads}\n\n{}", table.ratios(rows, Some(2.2), 1.3));
    }
    Ok(())
}

fn against_shortcuts(setting: &Setting, timed: &[Timed]) -> Outcome<()> {
    let mut table = Table::new(&["workload", "Rust uses", "threads", "workspan", "Rust", "ratio"]);
    for timed in timed {
        for threads in setting.one_and_all() {
            if let Some((mut cells, pair)) = versus(timed, Family::Shortcut, threads) {
                cells.push(threads.to_string());
                table.row(cells.into_iter().chain(pair.cells()).chain([ratio(pair.ratio())]));
            }
        }
    }
    println!("{table}");
    Ok(())
}

fn against_polyml(_: &Setting, timed: &[Timed]) -> Outcome<()> {
    let Some(version) = &*polyml::VERSION else {
        println!("Skipped: `poly` is not installed. Debian's package is `polyml`.\n");
        return Ok(());
    };
    let row = |timed: &Timed| {
        let pairs = polyml::HEAPS.map(|heap| timed.pair(Lane::Run(1), Lane::PolyMl(heap)));
        let best = pairs.into_iter().flatten().min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some((vec![timed.workload.title()], best))
    };
    let table = Table::with_targets(&["workload", "workspan", version, "ratio"]);
    println!("{}", table.ratios(timed.iter().filter_map(row), Some(1.3), 0.7));
    Ok(())
}
