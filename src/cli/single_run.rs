//! What the commands that evaluate a program just once have in common.

use std::sync::atomic::Ordering;
use std::time::Duration;

use clap::Args;

use super::options::Threads;
use super::output;
use super::trace_out::TraceOut;
use crate::analysis::engine::Evaluation;
use crate::analysis::profile::allocation;
use crate::analysis::{Invocation, ending};
use crate::core::Notation;
use crate::error::Error;
use crate::native::Mode;
use crate::primitives::World;
use crate::report::profile::{WIDTH, allocating_lines};
use crate::runtime::RunOptions;

/// After a run this long, the user is told that there will be another.
const LONG_RUN: Duration = Duration::from_secs(2);
const LINES_NAMED: usize = 5;

/// The flags of one native run.
#[derive(Args)]
pub struct NativeRun {
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub trace: TraceOut,
}

impl NativeRun {
    pub fn evaluate(
        &self,
        invocation: &Invocation,
        mode: Mode,
        world: &World,
    ) -> Result<Evaluation, Error> {
        let (mut code, mut pool) =
            (invocation.compile(mode)?, invocation.pool(self.threads.count())?);
        let options = RunOptions { timeline: self.trace.is_wanted(), ..invocation.run_options() };
        self.trace.probe()?;
        let run = invocation.execute(&mut code, &mut pool, world, &options);
        drop(pool);
        let run = run.inspect_err(|error| end_if_out_of_memory(invocation, error))?;
        self.trace.write(invocation, &run.statistics)?;
        Ok(run)
    }

    /// Before another engine runs instead: refuses `--trace-out`, and serves `--dump-ir`.
    pub fn skip(&self, invocation: &Invocation) -> Result<(), Error> {
        if self.trace.is_wanted() {
            return Err(Error::Usage("--trace-out needs the native machine".to_owned()));
        }
        invocation.compile_if_dumping()
    }
}

/// The world of a command's only evaluation. Without `--json`, output shows as it is printed.
pub fn world(invocation: &Invocation, json: bool) -> World {
    let mut world = invocation.world();
    world.echo = !json && !output::is_quiet();
    world
}

/// Finds the user's line for an exception from a library, and says so first if that will take a while.
pub fn find_caller(invocation: &Invocation, run: &Evaluation) {
    if invocation.hides_caller(run) && run.effort() > LONG_RUN {
        let failure = ending::summary(&run.ending);
        output::note(&format!(
            "{failure} in a library; running again to find the line that called it"
        ));
    }
    invocation.find_caller(run);
}

/// Ends the command if a native run has used up its memory, with the lines that allocate most. The
/// run's pool must be gone, as it holds that memory.
pub fn end_if_out_of_memory(invocation: &Invocation, error: &Error) {
    if !allocation::is_out_of_memory(error) {
        return;
    }
    let effort = cpu_time::ProcessTime::now().as_duration();
    // What the program printed comes first. If that fails, the limit is still the error to give.
    let _ = output::print("");
    output::end_explaining(error, || {
        if effort > LONG_RUN {
            output::note("running again to find the lines that allocate most");
        }
        let Ok((profile, is_cut)) = allocation::until_stopped(invocation, effort) else { return };
        let (table, rows) = allocating_lines(&profile, &invocation.program.sources, LINES_NAMED);
        if rows > 0 {
            let when = if is_cut { ", as far as a second run got in its time" } else { "" };
            output::note(&format!(
                "these lines allocate most{when}:\n{}",
                table.text_within(WIDTH)
            ));
        }
    })
}

/// A Standard ML program that is run for its effects prints nothing but its own output.
pub fn print_value(invocation: &Invocation, world: &World, run: &Evaluation) -> Result<(), Error> {
    let worth_showing =
        |value: &&str| invocation.program.notation == Notation::MinMl || *value != "()";
    let value = ending::value(&run.ending).filter(worth_showing);
    print_after(world, &value.map(|value| format!("{value}\n")).unwrap_or_default())
}

/// Prints a result on a line of its own after the program's output, and flushes both.
pub fn print_after(world: &World, result: &str) -> Result<(), Error> {
    let apart = !result.is_empty() && world.mid_line.swap(false, Ordering::Relaxed);
    output::print(if apart { "\n" } else { "" })?;
    output::print(result)
}
