//! The work-stealing P-machine's compiler: from the core to machine code.
//!
//! `lower` makes the core into `ir`, with its costs as ticks; `optimise` rewrites that; `plan`
//! decides on closures; and `emit` writes it out through Cranelift, for `runtime` to run. `layout`
//! says how values lie in memory, and `probe` connects the code to instruments.

mod big;
mod emit;
mod host;
mod inspect;
mod ir;
mod layout;
mod lower;
mod optimise;
mod options;
mod plan;
mod probe;
mod statics;
mod streams;

use std::sync::Arc;

use crate::core::{Cost, Ending, Inspect, Notation, Program, Type, Uncaught, print};
use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::primitives::World;
use crate::primitives::host::Abort;
use crate::runtime::abi::{End, Launch, Stop};
use crate::runtime::{Pool, RunOptions, Statistics};
use crate::source::Span;
use inspect::{Slots, ValueReader};
pub use layout::written_containers;
pub use optimise::{Pass, Rewrite};
use options::CodeOptions;
pub use options::{Build, Debugging, Dump, Mode};
use probe::Probes;
pub use probe::races::{AccessKind, Conflict, Detection, RaceKind, Suspects};
pub use probe::{GraphRecorder, ProfileRequest};

/// A program as machine code. It can be run many times, one run at a time.
pub struct Compiled {
    code: emit::Code,
    tables: lower::Tables,
    probes: Probes,
    options: CodeOptions,
    limits: Limits,
    ty: Type,
    notation: Notation,
    /// Each rewrite that the optimiser made, and how often.
    pub rewrites: Vec<(Rewrite, u32)>,
}

#[derive(Debug)]
pub struct Run {
    pub ending: Ending,
    /// Known if the code counts.
    pub cost: Option<Cost>,
    pub statistics: Statistics,
}

pub fn compile(program: &Program, build: &Build, debugging: Debugging) -> Result<Compiled, Error> {
    let limits = build.limits;
    let options = CodeOptions::new(build, debugging);
    let _phase = tracing::debug_span!("compile", mode = ?build.mode).entered();
    let mut probes = Probes::default();
    let (mut unit, mut tables) = lower::lower(program, options, build.focus.as_ref(), &mut probes)?;
    tracing::debug!(variables = unit.vars.count(), "lowered");
    let rewrites = optimise::prepare(&mut unit, options, debugging.dump)?.fired();
    tracing::debug!(variables = unit.vars.count(), "optimised");
    let code = emit::emit(&unit, options, &mut tables.statics, &mut probes, &limits)?;
    let (ty, notation) = (program[program.main].ty, program.notation);
    let compiled = Compiled { code, tables, probes, options, limits, ty, notation, rewrites };
    tracing::debug!(rewrites = ?compiled.rewrites, "emitted");
    Ok(compiled)
}

impl Compiled {
    /// Changes the limit on steps of code that was built with one.
    pub fn limit_steps(&mut self, most: u64) {
        assert!(self.options.limits_steps, "the code does not look at its steps");
        self.limits.steps = Some(most);
    }

    pub fn run(
        &mut self,
        pool: &mut Pool,
        world: &World,
        options: &RunOptions,
    ) -> Result<Run, Error> {
        assert!(
            !self.options.is_instrumented() || self.probes.has_listener(),
            "this build runs only within `profile`, `record`, `observe` or `detect`"
        );
        let globals = self.code.globals.as_ptr_range();
        let launch = Launch {
            entry: self.code.entry,
            globals: globals.start as *mut u64..globals.end as *mut u64,
            stack_maps: Arc::clone(&self.code.stack_maps),
            focused: self.options.focused,
            max_steps: self.limits.steps,
            has_atomics: self.tables.layouts.has_atomics(),
        };
        // What the last run left here would keep this one's garbage alive.
        self.code.globals.iter_mut().for_each(|global| *global.get_mut() = 0);
        self.tables.hosts.set_world(world);
        // SAFETY: the code was written to the runtime's contract, and what it points to lives in `self`.
        let finish = unsafe { pool.run(&launch, world, options) };
        if let Err(Abort::Limit(limit)) = self.tables.hosts.streams().drain(world) {
            return Err(limit.into());
        }
        if let Some(most) = self.limits.steps.filter(|&most| finish.work > most) {
            return Err(Limit::Steps(most).into());
        }
        let ending = self.ending(finish.end)?;
        let knows_cost = self.options.counts && !self.options.samples;
        let cost = knows_cost.then(|| Cost::new(finish.work, finish.work - finish.slack));
        Ok(Run { ending, cost, statistics: finish.statistics })
    }

    /// After a run in `Mode::Callers` that a library's exception ended: where the library was called.
    pub fn last_caller(&self) -> Option<Span> {
        // SAFETY: this is a word of `statics`, and no run is under way.
        let site = unsafe { *(self.tables.caller as *const u64) };
        self.tables.statics.sites.get(site as usize).copied()
    }

    fn ending(&mut self, end: End) -> Result<Ending, Limit> {
        let lower::Tables { layouts, statics, result, .. } = &mut self.tables;
        let mut reader = ValueReader { layouts, payloads: &statics.payloads };
        let show = |reader: &mut ValueReader, value, ty| {
            print(reader, value, ty, self.notation, &self.limits)
        };
        match end {
            End::Returned => {
                let value = reader.behind(*result, self.ty);
                show(&mut reader, value, self.ty).map(Ending::Value)
            }
            End::Raised { exception, raised_at } => {
                let (name, payload) = reader.exception(&Slots::from_elem(exception, 1));
                let argument =
                    payload.map(|(value, ty)| show(&mut reader, value, ty)).transpose()?;
                let raised_at = statics.sites[raised_at as usize];
                Ok(Ending::Failure(Uncaught { name, argument, raised_at }))
            }
            End::Stopped(Stop::Exit(status)) => Ok(Ending::Exit(status)),
            End::Stopped(Stop::Limit(limit)) => Err(limit),
        }
    }
}
