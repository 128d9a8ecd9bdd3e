//! Tests on generated Standard ML programs. `docs/testing.md` says how to make long runs of them.

mod generator;
mod oracle;
mod process;
mod shrink;
mod tuples;

use std::ops::Range;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::{seeds, setting};
use crate::native::{Mode, Rewrite};
use generator::Portability;
use oracle::{Finding, Oracle, Symptom};
use shrink::Marked;

/// A program is checked in well under a second, so this allows for a very busy machine.
const TIMEOUT: Duration = Duration::from_secs(60);
/// Most candidates for a smaller endless program never end either, so they get less.
const SHRINKING_TIMEOUT: Duration = Duration::from_secs(3);
/// The seconds spent on shrinking one failure, unless `WORKSPAN_SHRINK` says otherwise.
const SHRINKING_SECONDS: u64 = 120;

/// The program of a seed, after a line that says how it is to be checked.
fn program(seed: u64, portability: Portability) -> Marked {
    let (Marked(text), function) = generator::program(seed, portability);
    let flags = match (seed % 16, function) {
        (0 | 4 | 8 | 12, _) => "--stress".to_owned(),
        (3 | 11, Some(function)) => format!("--focus {function}"),
        (5, _) => "--no-optimise".to_owned(),
        (6 | 14, _) => "and profile".to_owned(),
        _ => String::new(),
    };
    Marked(shrink::optional(&format!("(* check {flags} *)\n")) + &text)
}

fn folder() -> PathBuf {
    let default = || concat!(env!("CARGO_MANIFEST_DIR"), "/target/generated").into();
    let folder = PathBuf::from(std::env::var_os("WORKSPAN_FOLDER").unwrap_or_else(default));
    std::fs::create_dir_all(&folder).expect("a folder for programs");
    folder
}

/// The smallest program found that has the same symptom, and what is wrong with it.
fn shrunk(
    oracle: &mut Oracle,
    program: Marked,
    symptom: Symptom,
    mut detail: String,
) -> (String, String) {
    let allowed = Duration::from_secs(setting("WORKSPAN_SHRINK").unwrap_or(SHRINKING_SECONDS));
    let timeout = if symptom == Symptom::Hang { SHRINKING_TIMEOUT } else { TIMEOUT };
    let start = Instant::now();
    let program = program.shrink(|candidate| {
        // Any candidate that loses a declaration is refused too.
        let goes_on = symptom != Symptom::Refused && start.elapsed() < allowed;
        goes_on.then(|| match oracle.judge(candidate, timeout) {
            Finding::Wrong(same, latest) if same == symptom => {
                detail = latest;
                true
            }
            _ => false,
        })
    });
    (program.text(), detail)
}

/// Judges the program of each seed. Each that goes wrong is shrunk and saved, and the run goes on.
fn assert_all_right(seeds: Range<u64>, portability: Portability) {
    let mut oracle = Oracle::new(portability == Portability::PolyMl);
    let (mut right, mut passed_over, mut wrong) = (0, 0, Vec::new());
    let (mut time, mut slowest) = (Duration::ZERO, (Duration::ZERO, 0));
    for seed in seeds.clone() {
        let program = program(seed, portability);
        let finding = oracle.judge(&program.text(), TIMEOUT);
        time += oracle.last_time;
        slowest = slowest.max((oracle.last_time, seed));
        match finding {
            Finding::Right(_) => right += 1,
            Finding::TooMuchWork => passed_over += 1,
            Finding::Wrong(symptom, detail) => {
                let (text, detail) = shrunk(&mut oracle, program, symptom, detail);
                let path = folder().join(format!("{symptom:?}-{seed}.sml"));
                std::fs::write(&path, &text).unwrap();
                std::fs::write(path.with_extension("txt"), &detail).unwrap();
                println!("{}\n{text}{detail}\n", path.display());
                wrong.push(seed);
            }
        }
        if (seed + 1) % 100 == 0 || seed + 1 == seeds.end {
            let (first, wrong, (most, slowest)) = (seeds.start, wrong.len(), slowest);
            println!(
                "seeds {first} to {seed}: {right} right, {wrong} wrong, {passed_over} passed over; \
                 {time:.1?} of processor time, at most {most:.1?} (seed {slowest})"
            );
        }
    }
    assert!(wrong.is_empty(), "the programs of these seeds go wrong: {wrong:?}");
    assert!(right > passed_over);
}

#[test]
fn programs_pass_check() {
    assert_all_right(seeds(24), Portability::Workspan);
}

#[test]
#[ignore = "needs Poly/ML"]
fn programs_print_what_poly_ml_prints() {
    assert_all_right(seeds(100), Portability::PolyMl);
}

#[test]
#[ignore = "writes programs to files, for another build of workspan to check"]
fn write_programs() {
    for seed in seeds(100) {
        let text = program(seed, Portability::Workspan).text();
        if oracle::run_briefly(&oracle::invocation(&text).unwrap()).is_some() {
            std::fs::write(folder().join(format!("{seed}.sml")), text).unwrap();
        }
    }
}

#[test]
fn programs_are_well_typed_brief_and_varied() {
    let (mut programs, mut brief, mut lines, mut printed, mut raised, mut forked) =
        (0, 0, 0, 0, 0, 0);
    for seed in seeds(100) {
        let portability = if seed % 2 == 0 { Portability::Workspan } else { Portability::PolyMl };
        let text = program(seed, portability).text();
        let invocation =
            oracle::invocation(&text).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        programs += 1;
        let Some((outcome, output)) = oracle::run_briefly(&invocation) else { continue };
        brief += 1;
        lines += text.lines().count();
        let output = String::from_utf8_lossy(&output);
        printed += output.lines().count();
        raised += output.lines().filter(|line| line.starts_with('!')).count();
        forked += usize::from(outcome.cost.depth.0 < outcome.cost.work.0);
    }
    println!(
        "{programs} programs, {brief} brief, {forked} fork; {lines} lines, {printed} printed, {raised} raised"
    );
    assert!(brief * 100 >= programs * 95);
    assert!(lines >= 30 * brief && printed >= 4 * brief);
    // Exceptions must happen, but a value shows more of what was computed. About one line in 40 raises.
    assert!(raised * 100 > printed && raised * 4 < printed);
    assert!(forked * 4 > brief);
}

#[test]
fn every_rewrite_of_the_optimiser_fires() {
    let mut counts = vec![0; Rewrite::ALL.len()];
    let is_long_run = setting("WORKSPAN_PROGRAMS").is_some();
    for seed in seeds(1000) {
        let invocation = oracle::invocation(&program(seed, Portability::Workspan).text()).unwrap();
        let mode = if seed % 2 == 0 { Mode::Parallel } else { Mode::Counting };
        for (rewrite, _) in invocation.compile(mode).unwrap().rewrites {
            counts[rewrite as usize] += 1;
        }
        if !is_long_run && !counts.contains(&0) {
            break;
        }
    }
    let counts: Vec<_> = Rewrite::ALL.iter().zip(counts).collect();
    println!("the programs in which each rewrite fires: {counts:?}");
    assert!(counts.iter().all(|&(_, programs)| programs > 0));
}

#[test]
fn shrinking_keeps_only_what_the_failure_needs() {
    let has_fork = |text: &str| text.contains("ForkJoin.par ") && oracle::invocation(text).is_ok();
    let mut programs = (0..).map(|seed| program(seed, Portability::Workspan));
    let program = programs.find(|program| has_fork(&program.text())).unwrap();
    let shrunk = program.clone().shrink(|candidate| Some(has_fork(candidate))).text();
    assert!(has_fork(&shrunk) && shrunk.len() * 3 < program.text().len(), "{shrunk}");
}
