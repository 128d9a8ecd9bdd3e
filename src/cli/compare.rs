//! `workspan compare`: several programs in one table and one plot.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::folder::OutputFolder;
use super::options::{Common, TargetFlag, Timing};
use super::output;
use super::progress::Spinner;
use crate::analysis::compare::compare;
use crate::analysis::effects::Effects;
use crate::analysis::speedup::TimingPlan;
use crate::analysis::{Invocation, thread_counts};
use crate::error::Error;
use crate::load::Dialect;
use crate::report::compare::{plot, table, verdict};
use crate::report::{plot::WIDTH, text};
use crate::runtime;

/// For the timing of each program.
const BUDGET: Duration = Duration::from_secs(4);
const PLOT: &str = "compare.svg";
const TABLE: &str = "compare.csv";

/// Put several programs side by side, and predict where one overtakes another
#[derive(Args)]
#[command(after_help = "Examples:
  workspan compare mergesort quicksort -- 1e6
  workspan compare old.sml new.sml --threads 1,2,16,256 --out plots -- 500000")]
pub struct CompareArgs {
    /// Two or more files or workloads
    #[arg(value_name = "FILE", num_args = 2.., required = true)]
    files: Vec<String>,
    /// Literals for each entry, or CommandLine.arguments for a program that reads those
    #[arg(last = true, value_name = "ARG")]
    arguments: Vec<String>,
    #[command(flatten)]
    timing: Timing,
    #[command(flatten)]
    target: TargetFlag,
    /// The folder for compare.svg and compare.csv
    #[arg(long, value_name = "DIR", default_value = "reports/compare")]
    out: PathBuf,
    #[command(flatten)]
    common: Common,
}

impl CompareArgs {
    fn invocation(&self, file: &str) -> Result<Invocation, Error> {
        let input = self.common.open(file)?;
        if self.arguments.is_empty() {
            return self.common.invocation(&input, &input.header.arguments, &[]);
        }
        let reads_command_line = input.dialect == Dialect::StandardMl
            && input.apply(&[]).is_ok_and(|plain| Effects::of(&plain.program).reads_command_line);
        if reads_command_line {
            self.common.invocation(&input, &[], &self.arguments)
        } else {
            self.common.invocation(&input, &self.arguments, &[])
        }
    }
}

pub fn execute(args: &CompareArgs) -> Result<(), Error> {
    let target = args.target.read()?;
    let load = |file| Ok((String::as_str(file), args.invocation(file)?));
    let invocations = args.files.iter().map(load).collect::<Result<Vec<_>, Error>>()?;
    let folder = OutputFolder::probe(&args.out)?;
    let larger = thread_counts::LARGER_MACHINES.to_vec();
    let mut threads = [thread_counts::ladder(runtime::cores()), larger].concat();
    if let Some(target) = &target {
        threads.retain(|&count| count < target.cores());
        threads.push(target.cores());
    }
    let plan = TimingPlan { target, ..args.timing.plan(threads, BUDGET) };
    let comparison = compare(&invocations, &plan, &Spinner::start())?;
    let table = table(&comparison);
    let files = [(PLOT, plot(&comparison).svg(WIDTH)), (TABLE, table.csv())];
    folder.publish(&files.map(|(name, contents)| (name.to_owned(), contents)), &[])?;

    let firsts = comparison.programs.iter().map(|program| &program.speedup.first);
    let printed: Vec<u8> = firsts.flat_map(|run| &run.output).copied().collect();
    if args.common.json {
        output::json(&comparison, &printed)?;
    } else {
        output::program_output(&printed)?;
        let sentences: Vec<String> =
            verdict(&comparison).iter().map(|s| text::printable(s)).collect();
        output::print(format!("{}\n{}\n", table.text(), sentences.join("\n")))?;
    }
    for program in &comparison.programs {
        let warn = |warning| output::warn(&format!("{}: {warning}", program.name));
        program.speedup.warnings.iter().for_each(warn);
    }
    if !comparison.same_value {
        output::note("the programs give different values");
    }
    output::note(&format!("wrote {}", args.out.join(PLOT).display()));
    Ok(())
}
