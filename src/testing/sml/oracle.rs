//! Decides whether a program goes wrong: by `workspan check`, and by what Poly/ML prints.
//!
//! Wrong machine code may crash or never end, so both run in child processes.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::process::{ANSWERED, NoAnswer, Process};
use crate::analysis::check::{self, CheckPlan};
use crate::analysis::model::Sampling;
use crate::analysis::{Invocation, Progress, Settings, graph, profile};
use crate::core::{Cost, Ending, Outcome};
use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::load::{Dialect, Input, LoadOptions};
use crate::primitives::World;
use crate::semantics;
use crate::testing::{MOST_WORK, thread_counts};

/// Set in the child process that runs `serve`.
const CHILD: &str = "WORKSPAN_CHECKER";
/// About how many times as long a program takes under QEMU.
const EMULATION_SLOWDOWN: u32 = 10;

#[derive(Debug, Serialize, Deserialize)]
pub enum Finding {
    /// With what the program printed, and then the name of its uncaught exception if it has one.
    Right(Vec<u8>),
    TooMuchWork,
    Wrong(Symptom, String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Symptom {
    /// The front end refuses the program.
    Refused,
    Disagreement,
    /// `check` ends in an error, such as the verifier's, or skips an engine.
    Error,
    Crash,
    Hang,
    DiffersFromPolyMl,
}

pub struct Oracle {
    checker: Process,
    poly: Option<Process>,
    /// The processor time that the last program took to check, if that ended.
    pub last_time: Duration,
}

impl Oracle {
    pub fn new(with_poly: bool) -> Oracle {
        let (_, module) = module_path!().split_once("::").expect("a module of the crate");
        let emulator = std::env::var("WORKSPAN_EMULATOR").unwrap_or_default();
        let mut words: Vec<OsString> = emulator.split_whitespace().map(OsString::from).collect();
        words.push(std::env::current_exe().expect("the tests' binary").into());
        let mut checker = Command::new(&words[0]);
        checker.args(&words[1..]);
        checker
            .args([&format!("{module}::serve"), "--exact", "--ignored", "--nocapture"])
            .env(CHILD, "1");
        let mut poly = Command::new("poly");
        poly.current_dir(env!("CARGO_MANIFEST_DIR"))
            .args(["--script", "src/testing/sml/polyml.sml"]);
        Oracle {
            checker: Process::new(checker),
            poly: with_poly.then(|| Process::new(poly)),
            last_time: Duration::ZERO,
        }
    }

    pub fn judge(&mut self, program: &str, timeout: Duration) -> Finding {
        let finding;
        let is_emulated = std::env::var_os("WORKSPAN_EMULATOR").is_some();
        let timeout = if is_emulated { EMULATION_SLOWDOWN * timeout } else { timeout };
        (finding, self.last_time) = match self.checker.ask(program, timeout) {
            Ok(answer) => serde_json::from_slice(&answer).expect("a finding"),
            Err(NoAnswer::Died(how)) => (Finding::Wrong(Symptom::Crash, how), Duration::ZERO),
            Err(NoAnswer::TimedOut) => {
                (Finding::Wrong(Symptom::Hang, format!("no end in {timeout:?}")), Duration::ZERO)
            }
        };
        let (Finding::Right(ours), Some(poly)) = (&finding, &mut self.poly) else { return finding };
        let theirs = match poly.ask(program, timeout) {
            Ok(theirs) if theirs == *ours => return finding,
            Ok(theirs) => String::from_utf8_lossy(&theirs).into_owned(),
            Err(NoAnswer::Died(how)) => how,
            Err(NoAnswer::TimedOut) => format!("no end in {timeout:?}"),
        };
        let ours = String::from_utf8_lossy(ours);
        Finding::Wrong(Symptom::DiffersFromPolyMl, format!("workspan:\n{ours}\nPoly/ML:\n{theirs}"))
    }
}

/// A comment on a program's first line gives the flags for `check`. With the word `profile` there,
/// its profile and its cost graph are compared too.
fn first_line(program: &str) -> Vec<&str> {
    program.lines().take(1).flat_map(str::split_whitespace).collect()
}

pub fn invocation(program: &str) -> Result<Invocation, Error> {
    let flags = first_line(program);
    let parallel_tuples = flags.contains(&"--parallel-tuples");
    let (path, options) =
        (Path::new("generated.sml"), LoadOptions { parallel_tuples, ..<_>::default() });
    let input = Input::from_text(path, program.to_owned(), Dialect::StandardMl, &options);
    let focus = flags.windows(2).find(|pair| pair[0] == "--focus").map(|pair| pair[1].to_owned());
    let [stress, no_optimise] = ["--stress", "--no-optimise"].map(|flag| flags.contains(&flag));
    let settings = Settings { stress, no_optimise, focus, ..Settings::default() };
    Invocation::new(Arc::new(input), &[], settings)
}

/// What the sequential machine makes of a program, and what that prints; `None` if it is too much.
pub fn run_briefly(invocation: &Invocation) -> Option<(Outcome, Vec<u8>)> {
    let (world, limits) =
        (World::default(), Limits { steps: Some(MOST_WORK), ..Limits::default() });
    match semantics::sequential(&invocation.program, &world, &limits, invocation.focus.as_ref()) {
        Ok(outcome) => Some((outcome, world.take_output())),
        Err(Error::Limit(Limit::Steps(_))) => None,
        Err(error) => panic!("{error}"),
    }
}

struct Silent;

impl Progress for Silent {
    fn step(&self, _: &str) {}
}

fn checked(program: &str) -> Finding {
    let mut invocation = match invocation(program) {
        Ok(invocation) => invocation,
        Err(error) => return Finding::Wrong(Symptom::Refused, error.to_string()),
    };
    let Some((outcome, mut output)) = run_briefly(&invocation) else { return Finding::TooMuchWork };
    if outcome.focus_calls == 0 {
        // `check` refuses a focus that is never called.
        (invocation.focus, invocation.settings.focus) = (None, None);
    }
    let plan =
        CheckPlan { threads: thread_counts(), budget: check::DEFAULT_BUDGET, machines: Vec::new() };
    let check = match check::check(&invocation, &plan, &Silent) {
        Ok(check) => check,
        Err(error) => return Finding::Wrong(Symptom::Error, error.to_string()),
    };
    if let Some(reason) = check.engines.iter().find_map(|engine| engine.skipped.clone()) {
        return Finding::Wrong(Symptom::Error, format!("an engine is skipped: {reason}"));
    }
    // A note excuses a difference, and these programs give no cause for one. Nor do they race.
    let has_note = check.notes.len() > usize::from(check.forks == Some(0));
    if !check.agree || has_note || !check.races.is_empty() {
        let races = check.races.iter().map(|race| race.summary()).collect();
        return Finding::Wrong(
            Symptom::Disagreement,
            [races, check.differences, check.notes].concat().join("\n"),
        );
    }
    if first_line(program).contains(&"profile") {
        match profile_difference(&invocation, outcome.cost) {
            Ok(None) => {}
            Ok(Some(difference)) => return Finding::Wrong(Symptom::Disagreement, difference),
            Err(error) => return Finding::Wrong(Symptom::Error, error.to_string()),
        }
    }
    if let Ending::Failure(uncaught) = outcome.ending {
        output.extend(uncaught.name.bytes());
    }
    Finding::Right(output)
}

/// `check` compiles none of the builds that profile, record a graph or time tasks.
fn profile_difference(invocation: &Invocation, cost: Cost) -> Result<Option<String>, Error> {
    let scope = profile::scope(invocation, false);
    let found = profile::profile(invocation, 2, &scope)?.profile.without_allocation();
    let expected = profile::by_reference(invocation, &scope, &[])?.profile;
    // A coarse graph has other code, which leaves small parts out.
    let recorded =
        graph::folded(invocation, if cost.work.0.is_multiple_of(2) { 16 } else { 1024 })?.cost();
    let sampled = Sampling::new(invocation)?.run(&mut invocation.pool(1)?, 1)?.0.work;
    Ok(if found != expected {
        Some(format!("the native profile is {found:?}, but the reference's is {expected:?}"))
    } else if sampled != cost.work.0 {
        Some(format!("the timed tasks have work {sampled}, but the run {cost:?}"))
    } else {
        (recorded != cost).then(|| format!("the graph has {recorded:?}, but the run {cost:?}"))
    })
}

#[test]
#[ignore = "the entry point of a child process, which other tests start"]
fn serve() {
    if std::env::var_os(CHILD).is_some() {
        for path in std::io::stdin().lines().map_while(Result::ok) {
            let start = cpu_time::ProcessTime::now();
            let finding = checked(&std::fs::read_to_string(&path).unwrap());
            std::fs::write(
                path + ".answer",
                serde_json::to_vec(&(finding, start.elapsed())).unwrap(),
            )
            .unwrap();
            println!("{ANSWERED}");
        }
    }
}
