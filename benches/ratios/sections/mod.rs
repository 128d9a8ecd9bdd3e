//! The benchmark's sections, each of which prints a table or two.

mod analyses;
mod complexity;
mod growth;
mod kernels;
mod memory;
mod overheads;
mod races;
mod reach;
mod rivals;
mod startup;
mod threads;

use std::env::consts::{ARCH, OS};
use std::fs;

use crate::Outcome;
use crate::setting::{Setting, Workload};
use crate::survey::{Lane, Timed};

pub struct Section {
    pub name: &'static str,
    title: &'static str,
    source: Source,
}

/// Where a section's figures come from.
enum Source {
    /// The workloads at their default sizes. Sections share the lanes that they have in common.
    Survey {
        lanes: fn(&Setting, &Workload) -> Vec<Lane>,
        print: fn(&Setting, &[Timed]) -> Outcome<()>,
    },
    /// The workloads, in runs of its own.
    Workloads(fn(&Setting) -> Outcome<()>),
    /// Programs of its own.
    Programs(fn(&Setting) -> Outcome<()>),
}

impl Section {
    pub fn is_by_workload(&self) -> bool {
        !matches!(self.source, Source::Programs(_))
    }

    pub fn lanes(&self, setting: &Setting, workload: &Workload) -> Vec<Lane> {
        match self.source {
            Source::Survey { lanes, .. } => lanes(setting, workload),
            Source::Workloads(_) | Source::Programs(_) => Vec::new(),
        }
    }
}

pub const SECTIONS: &[Section] = &[
    rivals::RAYON,
    kernels::KERNELS,
    rivals::SHORTCUTS,
    rivals::POLYML,
    overheads::SEQUENTIAL,
    threads::TWO,
    threads::CROWDED,
    overheads::COUNTING,
    overheads::PROFILE,
    races::RACES,
    analyses::PREDICTED,
    analyses::STEADY,
    analyses::QUICK,
    memory::MEMORY,
    growth::TENFOLD,
    reach::FORKS,
    reach::DEPTH,
    reach::ENGINES,
    startup::STARTUP,
    growth::LARGE,
    analyses::REPORT,
    complexity::COMPLEXITY,
];

pub fn help() -> String {
    let lines = SECTIONS.iter().map(|section| format!("  {:12}{}\n", section.name, section.title));
    format!(
        "Sections:\n{}\nA workload is chosen by its name, or by its dialect: minml or sml.\n\n\
         Examples:\n  cargo bench -- rayon\n  cargo bench -- rayon fib nbody --rounds 9",
        lines.collect::<String>()
    )
}

/// Prints the chosen sections. One that cannot be measured does not stop the rest.
pub fn print(setting: &Setting) -> Outcome<()> {
    println!("{}\n", preamble(setting));
    let mut faults = 0;
    let mut report = |what: &str, error| {
        faults += 1;
        println!("**Not measured**, {what}: {error}\n");
    };
    let mut timed = Vec::new();
    for workload in &setting.workloads {
        match Timed::take(setting, workload) {
            Ok(timings) => timed.push(timings),
            Err(error) => report(&workload.name, error),
        }
    }
    for section in &setting.sections {
        println!("### {}\n", section.title);
        let outcome = match section.source {
            Source::Survey { print, .. } => print(setting, &timed),
            Source::Workloads(print) | Source::Programs(print) => print(setting),
        };
        outcome.unwrap_or_else(|error| report(section.name, error));
    }
    if faults == 0 { Ok(()) } else { Err(format!("measurements that failed: {faults}").into()) }
}

fn preamble(setting: &Setting) -> String {
    let [processors, loads] =
        ["/proc/cpuinfo", "/proc/loadavg"].map(|path| fs::read_to_string(path).unwrap_or_default());
    let model = processors.lines().find_map(|line| line.strip_prefix("model name\t: "));
    format!(
        "{}, {OS} {ARCH}; cores: {}; load average at the start: {}.\n\
         Each time is the least of {} interleaved runs, unless a table says otherwise.",
        model.unwrap_or("An unnamed processor"),
        setting.cores,
        loads.split_whitespace().next().unwrap_or("unknown"),
        setting.rounds,
    )
}
