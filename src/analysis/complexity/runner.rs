//! Counts one function's cost on one input at a time.

use std::time::{Duration, Instant};

use super::driver::{self, Slicer};
use super::inputs::{Arguments, Family, mix};
use crate::analysis::Settings;
use crate::core::{Cost, Ending, Expr, ExprKind, Prim, Program};
use crate::error::Error;
use crate::limits::{Deadline, Limit, Limits};
use crate::native::{self, Build, Compiled, Debugging, Mode, Run};
use crate::primitives::World;
use crate::primitives::host::Tape;
use crate::profile::SourceLine;
use crate::runtime::{Pool, RunOptions};
use crate::source::{Span, shorten};

/// A budget is spent in steps, so that the sizes do not depend on the machine. With this many to a
/// second, a file of textbook functions ends well within its budget on an AMD EPYC.
const STEPS_PER_SECOND: f64 = 5e8;
/// What a word of the tape and a pair of runs take, in steps of about the same duration.
const WORD_EFFORT: u64 = 300;
const RUN_EFFORT: u64 = 50_000;
/// Steps do not count all that takes time, such as waiting or a huge `alloc`. So one run is stopped after
/// this many times the function's share of the budget, and so are all of them after that much processor
/// time. A share counts as at least a second here, so that a busy machine changes no result.
const MOST_SHARES: u32 = 10;
/// Far more than the inputs of a budget need, and little enough for several functions at once.
const MEMORY: u64 = 768 << 20;
const STACK: u64 = 256 << 20;

pub struct Runner<'a> {
    pub arguments: &'a Arguments<'a>,
    pub slicer: &'a Slicer<'a>,
    pub program: Program,
    /// The function's share of the budget.
    pub steps: u64,
    /// The steps of all its runs so far, with their overheads.
    pub spent: u64,
    /// What went wrong that is no fault of the function's.
    pub fault: Option<Error>,
    limits: Limits,
    pub read_clock: bool,
    pub out_of_time: bool,
    settings: &'a Settings,
    seed: u64,
    /// The time for one run; and what is left of that for all of them.
    allowed: Duration,
    left: Duration,
    /// Whether the function may sleep, so that the time which passes is spent, and not just the processor's.
    sleeps: bool,
    code: Compiled,
    pool: Pool,
}

pub struct Sample {
    pub cost: Cost,
    /// What it took besides the call's own steps.
    pub overhead: u64,
}

/// Why an input gave no count.
#[derive(Clone, Debug)]
pub struct Trouble {
    pub kind: TroubleKind,
    /// It reads well after "it".
    pub text: String,
    /// Whether it came before the call.
    pub is_early: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TroubleKind {
    Overflow,
    /// Any other exception, or an exit.
    Failure,
    Steps(u64),
    /// Stack, memory or time.
    Resource,
}

impl<'a> Runner<'a> {
    pub fn new(
        arguments: &'a Arguments<'a>,
        slicer: &'a Slicer<'a>,
        settings: &'a Settings,
        seed: u64,
        share: Duration,
    ) -> Result<Self, Error> {
        let steps = (share.as_secs_f64() * STEPS_PER_SECOND).min(1e17) as u64;
        let share = share.max(Duration::from_secs(1));
        let mut limits = Limits { steps: Some(steps), ..settings.limits };
        (limits.memory, limits.stack) = (limits.memory.min(MEMORY), limits.stack.min(STACK));
        let program = driver::program(arguments, slicer, &limits, |_| None)?;
        let debugging = Debugging { verify: false, dump: settings.dump_ir };
        let code = native::compile(&program, &build(Mode::Counting, settings, limits), debugging)?;
        let sleeps = |it: &Expr| matches!(it.kind, ExprKind::Prim(Prim::Host("Process.sleep"), _));
        let sleeps = program.exprs.iter().any(sleeps);
        let allowed = if sleeps { share } else { share.saturating_mul(MOST_SHARES) };
        limits.deadline =
            Some(Deadline { start: Instant::now(), allowed: allowed.saturating_mul(2) });
        // On one thread, even a program that races costs the same every time.
        let pool = Pool::new(1, &limits)?;
        let (read_clock, out_of_time) = (false, false);
        Ok(Runner {
            arguments,
            slicer,
            program,
            steps,
            spent: 0,
            fault: None,
            limits,
            read_clock,
            out_of_time,
            settings,
            seed,
            allowed,
            left: allowed,
            sleeps,
            code,
            pool,
        })
    }

    pub fn seed(&self, sample: usize) -> u64 {
        mix(mix(self.seed, 0), sample as u64)
    }

    /// The limits of a run that begins now.
    pub fn run_limits(&self) -> Limits {
        Limits {
            deadline: Some(Deadline { start: Instant::now(), allowed: self.allowed }),
            ..self.limits
        }
    }

    /// A pool keeps the deadline that it was made with, so it is replaced when too little of that is left.
    fn renew_pool(&mut self) -> Result<(), Error> {
        if let Some(deadline) =
            self.limits.deadline.as_mut().filter(|it| it.start.elapsed() > self.allowed)
        {
            deadline.start = Instant::now();
            self.pool = Pool::new(1, &self.limits)?;
        }
        Ok(())
    }

    /// A world that has no files, and in which the driver reads this input and perhaps makes its call.
    pub fn world(&self, input: &[i64], calls: bool) -> World {
        let limits = self.run_limits();
        let mut world = World::new(self.settings.command_line.clone(), true, &limits).again();
        world.tape = Tape::of([input, &[calls.into()]].concat());
        world
    }

    /// The cost of one call, which may take so many steps.
    pub fn sample(
        &mut self,
        family: &Family,
        n: u64,
        sample: usize,
        most: u64,
    ) -> Result<Sample, Trouble> {
        let input = self.arguments.tape(family, n, self.seed(sample));
        let most = most.min(self.settings.limits.steps.unwrap_or(u64::MAX));
        let before = self.run(&input, false, 0, self.steps.max(most))?;
        let after = self.run(&input, true, before.work.0, most)?;
        let cost = Cost::new(
            after.work.0.saturating_sub(before.work.0),
            after.depth.0.saturating_sub(before.depth.0),
        );
        let overhead = RUN_EFFORT + WORD_EFFORT * input.len() as u64 + 2 * before.work.0;
        self.spent += cost.work.0 + overhead;
        Ok(Sample { cost, overhead })
    }

    fn run(&mut self, input: &[i64], calls: bool, free: u64, most: u64) -> Result<Cost, Trouble> {
        let world = self.world(input, calls);
        self.code.limit_steps(free + most);
        let options = RunOptions { unlogged: true, ..RunOptions::default() };
        let run = self.renew_pool().and_then(|()| self.code.run(&mut self.pool, &world, &options));
        if let Ok(Run { statistics, .. }) = &run {
            let spent = if self.sleeps { statistics.elapsed } else { statistics.processor_time };
            self.left = self.left.saturating_sub(spent);
            self.out_of_time |= self.left.is_zero();
        }
        self.read_clock |= world.read_clock.into_inner();
        let (kind, text) = match run.map(|run| (run.ending, run.cost)) {
            Ok((Ending::Value(_), cost)) => return Ok(cost.unwrap_or_default()),
            Ok((Ending::Exit(_), _)) => (TroubleKind::Failure, "exits".to_owned()),
            Ok((Ending::Failure(uncaught), _)) => {
                let kind = if uncaught.name == "Overflow" {
                    TroubleKind::Overflow
                } else {
                    TroubleKind::Failure
                };
                let argument =
                    uncaught.argument.map(|it| format!(" {}", shorten(&it))).unwrap_or_default();
                (
                    kind,
                    format!("raises {}{argument}{}", uncaught.name, self.place(uncaught.raised_at)),
                )
            }
            Err(Error::Limit(Limit::Steps(_))) => {
                self.spent += most;
                (TroubleKind::Steps(most), format!("does not end within {most} steps"))
            }
            Err(Error::Limit(Limit::Stack(_))) => {
                (TroubleKind::Resource, "runs out of stack".to_owned())
            }
            Err(Error::Limit(Limit::Time(_))) => {
                self.out_of_time = true;
                (TroubleKind::Resource, "runs out of time".to_owned())
            }
            Err(Error::Limit(Limit::Memory(_) | Limit::Vector { .. })) => {
                (TroubleKind::Resource, "runs out of memory".to_owned())
            }
            Err(error) => {
                let text = format!("cannot be run ({error})");
                self.fault.get_or_insert(error);
                (TroubleKind::Resource, text)
            }
        };
        Err(Trouble { kind, text, is_early: !calls })
    }

    fn place(&self, span: Span) -> String {
        let sources = &self.program.sources;
        if span == Span::COMMAND_LINE || !sources.is_own(span) {
            return String::new();
        }
        format!(" ({})", SourceLine::of(sources, span).place(sources).label())
    }

    /// Another build of the driver, and a pool for it.
    pub fn rebuilt(&self, mode: Mode) -> Result<(Compiled, Pool), Error> {
        let limits = Limits { steps: Some(self.steps.saturating_mul(2)), ..self.run_limits() };
        let code = native::compile(
            &self.program,
            &build(mode, self.settings, limits),
            Debugging::default(),
        )?;
        Ok((code, Pool::new(1, &limits)?))
    }
}

fn build(mode: Mode, settings: &Settings, limits: Limits) -> Build {
    Build { mode, optimise: !settings.no_optimise, focus: None, limits }
}
