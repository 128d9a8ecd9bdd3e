//! A program with its arguments and settings, loaded and ready for any engine.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::names;
use crate::core::{Focus, Program};
use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::load::Input;
use crate::native::{self, Build, Compiled, Debugging, Dump, Mode};
use crate::primitives::World;
use crate::runtime::{self, Pool, RunOptions};
use crate::sml::StandIn;
use crate::source::Diagnostic;

/// The settings of every evaluation of an invocation.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The name of the function whose calls alone are counted and timed.
    pub focus: Option<String>,
    /// `CommandLine.arguments`.
    pub command_line: Vec<String>,
    pub sandbox: bool,
    pub no_optimise: bool,
    /// Promote forks and collect the heap as often as possible, and verify every compiler pass.
    pub stress: bool,
    pub dump_ir: Option<Dump>,
    pub limits: Limits,
}

pub struct Invocation {
    pub input: Arc<Input>,
    /// The literals to which the entry is applied.
    pub arguments: Vec<String>,
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
    pub stand_ins: Vec<StandIn>,
    pub focus: Option<Focus>,
    pub settings: Settings,
    /// What later worlds are copied from, once the first has been made. Variants share it.
    replay: Arc<OnceLock<World>>,
    /// The builds whose intermediate code has been printed. Variants share this too.
    dumped: Arc<Mutex<Vec<&'static str>>>,
}

impl Invocation {
    pub fn new(input: Arc<Input>, arguments: &[String], settings: Settings) -> Result<Self, Error> {
        let _phase = tracing::info_span!("load", name = input.name.as_str()).entered();
        let loaded = input.apply(arguments)?;
        let functions = settings.focus.as_ref().map(|name| names::resolve(&loaded.program, name));
        Ok(Invocation {
            focus: functions.transpose()?.map(Focus),
            input,
            arguments: arguments.to_vec(),
            program: loaded.program,
            warnings: loaded.warnings,
            stand_ins: loaded.stand_ins,
            settings,
            replay: Arc::default(),
            dumped: Arc::default(),
        })
    }

    /// The same program applied to other arguments.
    pub fn with_arguments(&self, arguments: &[String]) -> Result<Invocation, Error> {
        self.variant(arguments, self.settings.clone())
    }

    /// The same program with other arguments and settings.
    pub fn variant(&self, arguments: &[String], settings: Settings) -> Result<Invocation, Error> {
        let variant = Invocation::new(Arc::clone(&self.input), arguments, settings)?;
        Ok(Invocation {
            replay: Arc::clone(&self.replay),
            dumped: Arc::clone(&self.dumped),
            ..variant
        })
    }

    /// The same arguments and world, for the text loaded in another way. It has no focus, since that
    /// may name a function that is no longer there.
    pub fn with_input(&self, input: Arc<Input>) -> Result<Invocation, Error> {
        let settings = Settings { focus: None, dump_ir: None, ..self.settings.clone() };
        let other = Invocation::new(input, &self.arguments, settings)?;
        Ok(Invocation { replay: Arc::clone(&self.replay), ..other })
    }

    /// The program's name and its arguments, as they would be typed.
    pub fn title(&self) -> String {
        let mut words = vec![self.input.name.as_str()];
        words.extend(self.arguments.iter().map(String::as_str));
        if !self.settings.command_line.is_empty() {
            words.push("--");
            words.extend(self.settings.command_line.iter().map(String::as_str));
        }
        words.join(" ")
    }

    /// Advice for a program that evaluates nothing.
    pub fn what_to_run(&self) -> String {
        let own =
            self.program.functions[1..].iter().rfind(|it| self.program.sources.is_own(it.span));
        let example = own.map_or("f", |function| &function.name);
        format!(
            "the program only declares things. To call one of its functions, add `--eval '{example} ...'`; \
             `workspan complexity` gives the work and depth of them all"
        )
    }

    pub fn limits(&self) -> &Limits {
        &self.settings.limits
    }

    /// A fresh world, which keeps what the program prints. Only the first writes real files.
    pub fn world(&self) -> World {
        let mut first = None;
        let replay = self.replay.get_or_init(|| {
            first.insert(World::new(Vec::new(), self.settings.sandbox, self.limits())).again()
        });
        let mut world = first.unwrap_or_else(|| replay.again());
        world.limits = *self.limits();
        world.name.clone_from(&self.input.name);
        world.arguments.clone_from(&self.settings.command_line);
        world
    }

    pub(super) fn build(&self, mode: Mode) -> Build {
        let optimise = !self.settings.no_optimise;
        Build { mode, optimise, focus: self.focus.clone(), limits: *self.limits() }
    }

    pub fn compile(&self, mode: Mode) -> Result<Compiled, Error> {
        self.compile_build(&self.build(mode))
    }

    pub(super) fn compile_build(&self, build: &Build) -> Result<Compiled, Error> {
        native::compile(&self.program, build, self.debugging(build.mode))
    }

    /// A command may compile one build many times, as at each size, but prints it only the first time.
    fn debugging(&self, mode: Mode) -> Debugging {
        let name = match mode {
            Mode::Sequential => "sequential",
            Mode::Parallel => "parallel",
            Mode::Counting => "counting",
            Mode::Sampled => "sampled",
            Mode::Profiling => "profiling",
            Mode::Graph { .. } => "cost-graph",
            Mode::Observed(_) => "observed",
            Mode::Races { .. } => "race-detecting",
            Mode::Callers => "caller-tracing",
        };
        let mut dumped = self.dumped.lock().unwrap_or_else(PoisonError::into_inner);
        let dump = self.settings.dump_ir.filter(|_| !dumped.contains(&name));
        if let Some(dump) = dump {
            dumped.push(name);
            (dump.print)(&format!("; the {name} build of {}", self.input.name.escape_debug()));
        }
        Debugging { verify: self.settings.stress, dump }
    }

    /// For a command that runs no native code: compiles only if the intermediate code was asked for.
    pub fn compile_if_dumping(&self) -> Result<(), Error> {
        if self.settings.dump_ir.is_some() {
            self.compile(Mode::Parallel)?;
        }
        Ok(())
    }

    /// A thread for each core, as far as the limit allows.
    pub fn all_cores(&self) -> usize {
        runtime::cores().min(self.limits().threads.max(1) as usize)
    }

    /// Refuses thread counts past the limit, so that this can be known before any long work.
    pub fn check_threads(&self, counts: &[usize]) -> Result<(), Limit> {
        let most = self.limits().threads;
        if counts.iter().any(|&count| count as u64 > most) {
            Err(Limit::Threads(most))
        } else {
            Ok(())
        }
    }

    pub fn pool(&self, threads: usize) -> Result<Pool, Error> {
        self.check_threads(&[threads])?;
        Ok(Pool::new(threads, self.limits())?)
    }

    pub fn run_options(&self) -> RunOptions {
        let stress = self.settings.stress;
        RunOptions { eager_promotion: stress, eager_collection: stress, ..RunOptions::default() }
    }

    /// Refuses an evaluation that never called the focus.
    pub(super) fn require_focus_calls(&self, calls: u64) -> Result<(), Error> {
        match &self.settings.focus {
            Some(name) if calls == 0 => Err(Error::Usage(format!(
                "`{name}` is never called, so --focus has nothing to count"
            ))),
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn a_world_has_the_limits_of_its_own_invocation_and_not_of_the_first() {
        let first =
            Invocation::new(Arc::new(testing::input("1")), &[], Settings::default()).unwrap();
        drop(first.world());
        let limits = Limits { memory: 12_345, ..Limits::default() };
        let later = first.variant(&[], Settings { limits, ..Settings::default() }).unwrap();
        assert_eq!(later.world().limits.memory, 12_345);
    }

    #[test]
    fn stress_asks_for_every_pass_to_be_verified() {
        for stress in [false, true] {
            let settings = Settings { stress, ..Settings::default() };
            let invocation = Invocation::new(Arc::new(testing::input("1")), &[], settings).unwrap();
            assert_eq!(invocation.debugging(Mode::Parallel).verify, stress);
        }
    }
}
