//! `workspan profile`: where the work and the critical path are.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};

use super::cost::CountingEngine;
use super::folder::OutputFolder;
use super::options::ProgramArgs;
use super::progress::Spinner;
use super::single_run::{self, NativeRun};
use super::{output, parse};
use crate::analysis::model::{Model, Samples};
use crate::analysis::profile::{self, Profiled, Profiler, WhatIf, WhatIfAnalysis};
use crate::analysis::{Invocation, Progress, graph};
use crate::core::FunctionId;
use crate::error::Error;
use crate::profile::{Measure, Profile, Scope};
use crate::report::json::{EndingJson, ProfileJson, ProfileTablesJson};
use crate::report::plot::{WIDTH, flame};
use crate::report::{cost, dot, profile as render};
use crate::runtime::RunOptions;

/// Show work and critical path by function, by line and by fork site
#[derive(Args)]
#[command(after_help = "Examples:
  workspan profile mergesort
  workspan profile sort.sml 1e6 --what-if merge
  workspan profile main.mlb --focus Mergesort.sort --out flames -- -N 1000000
  workspan profile fib.mml 4 --dot | dot -Tsvg > graph.svg")]
pub struct ProfileArgs {
    /// Give the depth and predicted speedup if this function's own instructions added no depth
    #[arg(long, value_name = "NAME")]
    what_if: Option<String>,
    /// Try --what-if on the functions of the critical path, and list the best
    #[arg(long)]
    rank: bool,
    /// Give the built-in library and packages rows of their own, instead of charging their callers
    #[arg(long)]
    library: bool,
    /// The most rows in each table
    #[arg(long, value_name = "N", value_parser = parse::positive, default_value_t = 15)]
    top: usize,
    /// Write the flame graphs, work.svg and critical-path.svg, to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    format: Format,
    /// The engine that counts; both give the same counts
    #[arg(long, value_enum, default_value_t = CountingEngine::Native)]
    engine: CountingEngine,
    #[command(flatten)]
    native: NativeRun,
    #[command(flatten)]
    program: ProgramArgs,
}

/// What is printed in place of the tables.
#[derive(Args)]
#[group(multiple = false, conflicts_with_all = ["json", "what_if", "rank"])]
struct Format {
    /// Print folded stacks for flame graph viewers; --folded=depth gives the critical path's
    #[arg(long, value_name = "OF", num_args = 0..=1, require_equals = true, default_missing_value = "work")]
    folded: Option<FoldedMeasure>,
    /// Print the cost graph for Graphviz, with the critical path marked
    #[arg(long)]
    dot: bool,
    /// Print the functions as CSV
    #[arg(long)]
    csv: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum FoldedMeasure {
    Work,
    Depth,
}

pub fn execute(args: &ProfileArgs) -> Result<(), Error> {
    let invocation = args.program.invocation()?;
    let (program, spinner) = (&invocation.program, Spinner::start());
    let asked = args.what_if.as_ref().map(|name| profile::resolve(program, name)).transpose()?;
    let mut scope = profile::scope(&invocation, args.library);
    scope.named.extend(asked.iter().flatten());
    let folder = args.out.as_deref().map(OutputFolder::probe).transpose()?;

    spinner.step(&format!("profiling {}", invocation.title()));
    let Profiled { profile, evaluation } = match args.engine {
        CountingEngine::Native => {
            let NativeRun { threads, trace } = &args.native;
            trace.probe()?;
            let run = RunOptions { timeline: trace.is_wanted(), ..invocation.run_options() };
            let profiled = Profiler::new(&invocation, threads.count())?.run(&scope, &[], &run);
            let profiled = match profiled {
                Ok(profiled) => profiled,
                Err(error) => {
                    drop(spinner);
                    single_run::end_if_out_of_memory(&invocation, &error);
                    return Err(error);
                }
            };
            trace.write(&invocation, &profiled.evaluation.statistics)?;
            profiled
        }
        CountingEngine::Reference => {
            args.native.skip(&invocation)?;
            profile::by_reference(&invocation, &scope, &[])?
        }
    };
    let (what_if, ranking) = args.what_ifs(&invocation, &profile, &scope, asked, &spinner)?;
    drop(spinner);
    if let Some(folder) = folder {
        let flames = [("work.svg", Measure::Work), ("critical-path.svg", Measure::Depth)];
        folder.publish(
            &flames.map(|(name, of)| (name.to_owned(), flame(&profile, of, WIDTH))),
            &[],
        )?;
    }

    single_run::find_caller(&invocation, &evaluation);
    let mut notes = invocation.count_caveats(&evaluation)?;
    notes.extend(render::caveat(&profile));
    if args.rank && ranking.is_empty() {
        notes.push("without the depth of any one function, another path is as deep".to_owned());
    }
    if args.program.common.json {
        let object = ProfileJson {
            ending: EndingJson::of(&invocation, &evaluation),
            tables: ProfileTablesJson::of(&profile),
            what_if: what_if.as_ref(),
            ranking: args.rank.then_some(&ranking),
            seconds: evaluation.seconds(),
            notes: &notes,
        };
        output::json(&object, &evaluation.output)?;
    } else if let Some(export) = args.format.export(&invocation, &profile, &scope)? {
        output::print(export)?;
    } else {
        output::program_output(&evaluation.output)?;
        output::print(cost::text(&evaluation.ending, profile.cost))?;
        output::print(render::text(&profile, &program.sources, args.top))?;
        for what_ifs in [what_if.as_slice(), &ranking].into_iter().filter(|rows| !rows.is_empty()) {
            output::print(format!(
                "\n{}",
                render::what_ifs(profile.cost, what_ifs).text_within(render::WIDTH)
            ))?;
        }
    }
    notes.iter().for_each(|note| output::note(note));
    invocation.require_success(&evaluation)
}

impl ProfileArgs {
    /// The what-if that was asked for, and the ranking.
    fn what_ifs(
        &self,
        invocation: &Invocation,
        profile: &Profile,
        scope: &Scope,
        asked: Option<Vec<FunctionId>>,
        progress: &dyn Progress,
    ) -> Result<(Option<WhatIf>, Vec<WhatIf>), Error> {
        if asked.is_none() && !self.rank {
            return Ok((None, Vec::new()));
        }
        let samples = Samples::take(invocation, &WhatIfAnalysis::counts(), progress)?.0;
        let model = Model::new(&samples.into(), None, progress)?;
        let analysis = WhatIfAnalysis {
            invocation,
            scope,
            depth: profile.cost.depth,
            model: &model,
            threads: self.native.threads.count(),
        };
        let what_if =
            self.what_if.as_ref().zip(asked).map(|(name, ids)| analysis.what_if(name, &ids));
        let ranking = self.rank.then(|| analysis.rank(profile, Duration::MAX, progress));
        Ok((what_if.transpose()?, ranking.transpose()?.unwrap_or_default()))
    }
}

impl Format {
    fn export(
        &self,
        invocation: &Invocation,
        profile: &Profile,
        scope: &Scope,
    ) -> Result<Option<String>, Error> {
        Ok(match self.folded {
            Some(FoldedMeasure::Work) => Some(render::folded(profile, Measure::Work)),
            Some(FoldedMeasure::Depth) => Some(render::folded(profile, Measure::Depth)),
            None if self.dot => {
                let drawing = graph::drawing(invocation, profile.cost, scope)?;
                Some(dot::dot(&drawing, &invocation.program.sources, &invocation.title()))
            }
            None => self.csv.then(|| render::csv(profile)),
        })
    }
}
