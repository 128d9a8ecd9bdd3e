//! `workspan predict`: the speedup on any number of processors, from one-thread runs.

use std::path::PathBuf;

use clap::Args;

use super::folder::OutputFolder;
use super::options::{ProgramArgs, TargetFlag, ThreadList};
use super::progress::Spinner;
use super::{output, parse};
use crate::analysis::predict::{SEED, predict};
use crate::analysis::simulate::MOST_PROCESSORS;
use crate::analysis::target::Description;
use crate::analysis::thread_counts::doublings;
use crate::error::Error;
use crate::report::json::PredictJson;
use crate::report::plot::WIDTH;
use crate::report::{cost, predict as render, speedup, text};

/// Predict speedup on up to 4,096 processors, without running in parallel
#[derive(Args)]
#[command(after_help = "Examples:
  workspan predict mergesort
  workspan predict fib.mml 30 --threads 2,16,1024 --csv
  workspan predict mergesort --target xeon-72
  workspan predict sort.sml 1e6 --focus sort --out plots")]
pub struct PredictArgs {
    #[command(flatten)]
    threads: ThreadList,
    #[command(flatten)]
    target: TargetFlag,
    /// The seed of the work-stealing simulation
    #[arg(long, value_name = "N", value_parser = parse::count, default_value_t = SEED)]
    seed: u64,
    /// Print the rows as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Write the plots, simulated.svg and parallelism.svg, to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    program: ProgramArgs,
}

pub fn execute(args: &PredictArgs) -> Result<(), Error> {
    let target = args.target.read()?;
    let threads =
        args.threads.or(doublings(target.as_ref().map_or(MOST_PROCESSORS, Description::cores)));
    if let Some(count) = threads.iter().find(|&&count| count > MOST_PROCESSORS) {
        return Err(Error::Usage(format!(
            "--threads asks for {count} processors, but at most {MOST_PROCESSORS} are simulated"
        )));
    }
    let invocation = args.program.invocation()?;
    let folder = args.out.as_deref().map(OutputFolder::probe).transpose()?;
    let (prediction, first) =
        predict(&invocation, &threads, target.as_ref(), args.seed, &Spinner::ticking())?;
    if let Some(folder) = folder {
        let plots = [
            ("simulated.svg", render::speedup_plot(&prediction)),
            ("parallelism.svg", render::parallelism_plot(&prediction)),
        ];
        folder.publish(&plots.map(|(name, plot)| (name.to_owned(), plot.svg(WIDTH))), &[])?;
    }

    let mut notes = invocation.caveats(&first);
    let best = prediction.rows.iter().map(|row| row.predicted).fold(1.0, f64::max);
    notes.extend(speedup::above_bound(prediction.cost, best));
    notes.extend(first.ran_nothing().then(|| format!("nothing ran: {}", invocation.what_to_run())));
    if args.program.common.json {
        output::json(&PredictJson { prediction: &prediction, notes: &notes }, &first.output)?;
    } else if args.csv {
        output::print(render::csv(&prediction))?;
    } else {
        output::program_output(&first.output)?;
        output::print(format!(
            "{}\n{}{}\n{}\n\n{}",
            cost::text(&first.ending, prediction.cost),
            render::table(&prediction).text(),
            render::legend(&prediction),
            text::printable(&render::machine(&prediction)),
            render::parallelism_table(&prediction).text(),
        ))?;
    }
    notes.iter().for_each(|note| output::note(note));
    prediction.warnings.iter().for_each(|warning| output::warn(warning));
    Ok(())
}
