//! `workspan run`: evaluates a program on one machine and prints its value.

use clap::Args;

use super::machine::MachineName;
use super::options::ProgramArgs;
use super::output;
use super::single_run::{self, NativeRun};
use crate::error::Error;
use crate::native::Mode;
use crate::report::json::{EndingJson, RunCounters, RunJson};
use crate::report::trace;
use crate::semantics;

/// Evaluate a program and print its value
#[derive(Args)]
#[command(after_help = "Examples:
  workspan run fib 35 --threads 4
  workspan run sum.mml '[1, 2, 3]' --machine e --json
  workspan run main.mlb -- -N 1000000")]
pub struct RunArgs {
    /// The machine to run on
    #[arg(long, value_name = "NAME", value_enum, default_value = "native")]
    machine: MachineName,
    /// Type-check every state of m, c or f
    #[arg(long)]
    typecheck_steps: bool,
    #[command(flatten)]
    native: NativeRun,
    #[command(flatten)]
    program: ProgramArgs,
}

pub fn execute(args: &RunArgs) -> Result<(), Error> {
    args.machine.check_typecheck_flag(args.typecheck_steps)?;
    let invocation = args.program.invocation_to_run()?;
    let json = args.program.common.json;
    let world = single_run::world(&invocation, json);
    let interpret = |engine: semantics::Engine| {
        args.native.skip(&invocation)?;
        invocation.interpret(engine, &world, invocation.limits())
    };
    let stepped = |steps| RunCounters::Stepped { steps, space: None };
    let (run, threads, counters) = match args.machine {
        MachineName::Native => {
            let run = args.native.evaluate(&invocation, Mode::Parallel, &world)?;
            let (collections, memory) = (run.statistics.collections, (&run.statistics).into());
            (run, args.native.threads.count(), RunCounters::Native { collections, memory })
        }
        MachineName::E => {
            let run = interpret(semantics::sequential)?;
            let steps = run.counted().work.0;
            (run, 1, stepped(steps))
        }
        MachineName::P => {
            let run = interpret(semantics::lockstep)?;
            let steps = run.counted().depth.0;
            (run, 1, stepped(steps))
        }
        MachineName::Textbook(kind) => {
            args.native.skip(&invocation)?;
            let finished =
                invocation.step_through(kind, invocation.limits(), args.typecheck_steps, None)?;
            let counters = RunCounters::Stepped { steps: finished.steps, space: finished.space };
            (finished.into(), 1, counters)
        }
    };
    single_run::find_caller(&invocation, &run);

    if json {
        let object = RunJson {
            ending: EndingJson::of(&invocation, &run),
            machine: args.machine.name(),
            threads,
            seconds: run.seconds(),
            steals: run.statistics.steals,
            counters,
        };
        output::json(&object, &run.output)?;
    } else {
        single_run::print_value(&invocation, &world, &run)?;
        if let RunCounters::Stepped { space: Some(space), .. } = &counters {
            output::note(&trace::space(space));
        }
    }
    invocation.require_success(&run)
}
