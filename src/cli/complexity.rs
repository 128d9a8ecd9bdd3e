//! `workspan complexity`: the work and depth of every function in a file.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::folder::{self, OutputFolder};
use super::options::Common;
use super::progress::Spinner;
use super::{output, parse, stand_ins};
use crate::analysis::complexity::claims::{self, Verdict};
use crate::analysis::complexity::{Complexity, Grade, Plan, Survey};
use crate::error::Error;
use crate::report::complexity::json::ComplexityJson;
use crate::report::complexity::{self as report, gradescope, page};
use crate::sml::StandIn;

const PAGE: &str = "complexity.html";

/// Find the work and depth of each function, on inputs generated from its type
#[derive(Args)]
#[command(after_help = "Examples:
  workspan complexity homework.sml --parallel-tuples
  workspan complexity homework.sml search --input 'search=(n, Vector.tabulate (n, fn i => i))'
  workspan complexity sources.cm --substitute --expect bounds.toml --gradescope results.json")]
pub struct ComplexityArgs {
    /// A .mml, .sml, .mlb or .cm file, a built-in workload, or - for standard input
    file: String,
    /// Functions, structures or files to measure [default: the functions of FILE]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// A function's argument, in terms of n; may be repeated
    #[arg(long, value_name = "'NAME=EXPR'", value_parser = named_input)]
    input: Vec<(String, String)>,
    /// Check the bounds in this TOML file, and exit 4 if one does not hold
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,
    /// Write the grades for --expect to this file, as Gradescope's results.json
    #[arg(long, value_name = "FILE", requires = "expect")]
    gradescope: Option<PathBuf>,
    /// About how long to measure, shared among the functions [default: 0.5 for each]
    #[arg(long, value_name = "SECONDS", value_parser = parse::seconds)]
    budget: Option<Duration>,
    /// Chooses the random inputs
    #[arg(long, value_name = "N", value_parser = parse::count, default_value_t = 0)]
    seed: u64,
    /// Print a row for each function as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Write complexity.html to this folder: the source, with bounds and plots
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

/// `NAME=EXPR`. A symbolic name may itself have `=` in it.
fn named_input(text: &str) -> Result<(String, String), String> {
    let text = text.trim();
    let first = text.get(1..).and_then(|rest| rest.find('=')).ok_or("expected NAME=EXPR")? + 1;
    let last = text.len() - text[first..].trim_start_matches('=').len() - 1;
    Ok((text[..last].trim_end().to_owned(), text[last + 1..].trim_start().to_owned()))
}

pub fn execute(args: &ComplexityArgs) -> Result<(), Error> {
    let limits = args.common.settings(&[]).limits;
    let expectations = args.expect.as_deref().map(|path| claims::read_expectations(path, &limits));
    let plan = Plan {
        names: args.names.iter().chain(args.common.named_functions()).cloned().collect(),
        inputs: args.input.clone(),
        expectations: expectations.transpose()?.unwrap_or_default(),
        only_expected: args.gradescope.is_some(),
        budget: args.budget,
        seed: args.seed,
    };
    let write_grades = |grades: &[Grade], trouble: Option<&str>| match &args.gradescope {
        Some(path) => folder::write_file(path, &gradescope::results(grades, trouble)),
        None => Ok(()),
    };
    let ungraded = |reason| {
        plan.expectations.iter().map(|it| Grade::unmeasured(it, reason)).collect::<Vec<_>>()
    };
    // Whatever ends the process, the service finds a result, and not an earlier one.
    write_grades(
        &ungraded("grading did not finish"),
        Some("Grading was stopped before it finished."),
    )?;
    let complexity = match measure(args, &plan) {
        Ok(complexity) => complexity,
        Err(error) => {
            write_grades(
                &ungraded("the submission could not be measured"),
                Some(&error.to_string()),
            )?;
            return Err(error);
        }
    };
    write_grades(&complexity.grades, StandIn::warning(&complexity.stand_ins).as_deref())?;

    if args.common.json {
        output::json(&ComplexityJson::of(&complexity, args.seed), &[])?;
    } else {
        output::print(if args.csv { report::csv(&complexity) } else { report::text(&complexity) })?;
    }
    complexity.notes.iter().for_each(|note| output::note(note));
    args.out.iter().for_each(|out| output::note(&format!("wrote {}", out.join(PAGE).display())));
    require_claims(&complexity)
}

fn measure(args: &ComplexityArgs, plan: &Plan) -> Result<Complexity, Error> {
    let folder = args.out.as_deref().map(OutputFolder::probe).transpose()?;
    let input = args.common.open(&args.file)?;
    let survey = Survey::load(&input, plan)?;
    let sources = &survey.catalogue.program.sources;
    output::diagnostics(&survey.catalogue.warnings, sources);
    stand_ins::show(&survey.stand_ins, args.common.substitute, true);
    let complexity = survey.measure(&input, &args.common.settings(&[]), plan, &Spinner::start())?;
    if let Some(folder) = folder {
        folder.publish(&[(PAGE.to_owned(), page::page(&input.name, &complexity, sources))], &[])?;
    }
    Ok(complexity)
}

fn require_claims(complexity: &Complexity) -> Result<(), Error> {
    let judged = complexity
        .functions
        .iter()
        .flat_map(|it| it.judgements.iter().map(move |judgement| (&it.name, judgement)));
    let mut broken = Vec::new();
    for (name, judgement) in judged.chain(report::missing(complexity)) {
        let line = format!("{name}: {}", report::headline(judgement));
        match judgement.verdict {
            Verdict::Holds => {}
            Verdict::Unclear => output::warn(&line),
            Verdict::Misses | Verdict::Unmeasured => broken.push(line),
        }
    }
    if broken.is_empty() { Ok(()) } else { Err(Error::Disagreement(broken.join("\n"))) }
}
