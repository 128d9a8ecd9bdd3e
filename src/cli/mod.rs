//! The command line: one file to a command, each with its arguments and its `execute`.

mod arguments;
mod calibrate;
mod check;
mod compare;
mod completions;
mod complexity;
mod cost;
mod folder;
mod growth;
mod machine;
mod options;
mod output;
mod panics;
mod parse;
mod predict;
mod profile;
mod progress;
mod races;
mod report;
mod run;
mod single_run;
mod speedup;
mod stand_ins;
mod trace;
mod trace_out;
mod watchdog;
mod workloads;

use clap::{ArgAction, CommandFactory, Parser, Subcommand};
use tracing::Level;
use tracing_subscriber::fmt::{format::FmtSpan, time::Uptime};

use crate::runtime::process;

const EXAMPLES: &str = "\
Examples:
  workspan report mergesort            Every analysis of a built-in workload
  workspan complexity homework.sml     The work and depth of each function in a file
  workspan cost fib.mml 30             Work, depth and parallelism
  workspan profile sort.sml 1e6        Which functions are on the critical path
  workspan report main.mlb --focus Mergesort.sort -- -N 1000000

Exit codes:
  0 done   1 uncaught failure   2 bad usage or program   3 limit reached   4 disagreement or race
  5 internal error";

/// Work, depth and speedup of parallel programs in MinML and Standard ML
#[derive(Parser)]
#[command(name = "workspan", version, after_help = EXAMPLES, max_term_width = 100)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Log phases, steals and collections to standard error
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    Run(run::RunArgs),
    Cost(cost::CostArgs),
    Check(check::CheckArgs),
    Races(races::RacesArgs),
    Speedup(speedup::SpeedupArgs),
    Predict(predict::PredictArgs),
    Calibrate(calibrate::CalibrateArgs),
    Profile(profile::ProfileArgs),
    Growth(growth::GrowthArgs),
    Complexity(complexity::ComplexityArgs),
    Compare(compare::CompareArgs),
    Trace(trace::TraceArgs),
    Report(report::ReportArgs),
    Workloads(workloads::WorkloadsArgs),
    Completions(completions::CompletionsArgs),
}

/// Runs the command that the process's arguments name, and exits unless it succeeds.
pub fn main() {
    process::adapt_to_resource_limits();
    panics::install_hook();
    let arguments = arguments::rewritten(std::env::args_os().collect(), CommandLine::command);
    let line = CommandLine::parse_from(arguments.unwrap_or_else(|error| output::end_with(&error)));
    start_logging(line.verbose);
    let done = match line.command {
        Command::Run(args) => run::execute(&args),
        Command::Cost(args) => cost::execute(&args),
        Command::Check(args) => check::execute(&args),
        Command::Races(args) => races::execute(&args),
        Command::Speedup(args) => speedup::execute(&args),
        Command::Predict(args) => predict::execute(&args),
        Command::Calibrate(args) => calibrate::execute(&args),
        Command::Profile(args) => profile::execute(&args),
        Command::Growth(args) => growth::execute(&args),
        Command::Complexity(args) => complexity::execute(&args),
        Command::Compare(args) => compare::execute(&args),
        Command::Trace(args) => trace::execute(&args),
        Command::Report(args) => report::execute(&args),
        Command::Workloads(args) => workloads::execute(&args),
        Command::Completions(args) => completions::execute(&args),
    };
    if let Err(error) = done {
        output::end_with(&error);
    }
}

fn start_logging(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => Level::DEBUG,
        _ => Level::TRACE,
    };
    tracing_subscriber::fmt()
        .with_max_level(level)
        .with_writer(std::io::stderr)
        .with_ansi(output::colour())
        .with_timer(Uptime::default())
        .with_target(false)
        .with_span_events(FmtSpan::CLOSE)
        .log_internal_errors(false)
        .init();
}
