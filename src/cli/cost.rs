//! `workspan cost`: a program's work, depth and parallelism.

use clap::{Args, ValueEnum};

use super::options::ProgramArgs;
use super::output;
use super::single_run::{self, NativeRun};
use crate::analysis::tuples;
use crate::error::Error;
use crate::native::Mode;
use crate::report::cost;
use crate::report::json::{CostJson, EndingJson};
use crate::semantics;

/// Count a program's work and depth exactly
#[derive(Args)]
#[command(after_help = "Examples:
  workspan cost mergesort 1e6
  workspan cost fib.mml 20 --engine reference
  workspan cost main.mlb --focus Mergesort.sort -- -N 1000000")]
pub struct CostArgs {
    /// The engine that counts; both give the same counts
    #[arg(long, value_enum, default_value_t = CountingEngine::Native)]
    engine: CountingEngine,
    #[command(flatten)]
    native: NativeRun,
    #[command(flatten)]
    program: ProgramArgs,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum CountingEngine {
    /// Machine code that counts as it runs in parallel
    Native,
    /// The big-step cost semantics
    Reference,
}

pub fn execute(args: &CostArgs) -> Result<(), Error> {
    let invocation = args.program.invocation()?;
    let json = args.program.common.json;
    let world = single_run::world(&invocation, json);
    let run = match args.engine {
        CountingEngine::Native => args.native.evaluate(&invocation, Mode::Counting, &world)?,
        CountingEngine::Reference => {
            args.native.skip(&invocation)?;
            invocation.interpret(semantics::evaluate, &world, invocation.limits())?
        }
    };

    let cost = run.counted();
    let notes = invocation.count_caveats(&run)?;
    single_run::find_caller(&invocation, &run);

    if json {
        let (ending, counts) = (EndingJson::of(&invocation, &run), cost.into());
        let memory =
            matches!(args.engine, CountingEngine::Native).then(|| (&run.statistics).into());
        let object = CostJson { ending, counts, memory, seconds: run.seconds(), notes: &notes };
        output::json(&object, &run.output)?;
    } else {
        single_run::print_after(&world, &cost::with_memory(&run.ending, cost, &run.statistics))?;
    }
    notes.iter().for_each(|note| output::note(note));
    if invocation.stand_ins.is_empty() {
        tuples::advice(&invocation.input, &invocation.program, cost).inspect(|it| output::note(it));
    }
    invocation.require_success(&run)
}
