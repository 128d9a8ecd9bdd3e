//! `workspan report`: all of the analyses, as a folder of files.

use std::path::{Path, PathBuf};

use clap::{Arg, Args};
use serde::Serialize;

use super::check::{require_agreement, show_faults};
use super::folder::OutputFolder;
use super::options::{ProgramArgs, TargetFlag, Timing};
use super::progress::Spinner;
use super::trace_out::TraceOut;
use super::{output, parse};
use crate::analysis::report::{self, Report};
use crate::analysis::speedup::TimingPlan;
use crate::analysis::summary::{GallerySummary, WorkloadSummary};
use crate::analysis::{Invocation, growth, thread_counts};
use crate::error::Error;
use crate::load::WORKLOADS;
use crate::report::document::Document;
use crate::report::full::{self, index};
use crate::report::json::{self, FolderJson, ReportJson, WithStandIns};
use crate::report::text;

const ROOT: &str = "reports";
/// The pictures that a gallery keeps.
const GALLERY: [&str; 3] = ["speedup.svg", "flame-depth.svg", "predicted.svg"];

/// Run every analysis, and write a page, Markdown, JSON, CSV and plots
#[derive(Args)]
// The invisible style reset keeps clap from printing `{n}` as a line break.
#[command(after_help = "Examples:
  workspan report mergesort
  workspan report sort.sml 1e6 --threads 1,2,4,8 --out results
  workspan report main.mlb --focus Mergesort.sort -- -N {\x1b[0mn}
  workspan report --all")]
#[command(mut_args(optional_under_all))]
pub struct ReportArgs {
    /// Report on every built-in workload, and write an index
    #[arg(long, conflicts_with_all = ["file", "entry", "eval", "focus", "command_line", "trace_out"])]
    all: bool,
    /// The folder to write to [default: reports/NAME, or reports with --all]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The size to report on, where the program's command line has a placeholder for one [default: chosen]
    #[arg(long, value_name = "N", value_parser = parse::count, conflicts_with = "all")]
    size: Option<u64>,
    /// Write only Markdown and its main plots, small enough to commit
    #[arg(long)]
    gallery: bool,
    #[command(flatten)]
    timing: Timing,
    #[command(flatten)]
    target: TargetFlag,
    #[command(flatten)]
    trace: TraceOut,
    #[command(flatten)]
    program: ProgramArgs,
}

fn optional_under_all(argument: Arg) -> Arg {
    if argument.get_id() != "file" {
        return argument;
    }
    argument.required(false).required_unless_present("all").default_value_if("all", "true", "")
}

pub fn execute(args: &ReportArgs) -> Result<(), Error> {
    if args.all { report_on_all(args) } else { report_on_one(args) }
}

fn report_on_one(args: &ReportArgs) -> Result<(), Error> {
    let invocation = args.program.invocation()?;
    let has_placeholder = growth::has_placeholder(&invocation.settings.command_line);
    if args.size.is_some() && !has_placeholder {
        return Err(Error::Usage("--size needs {n} among the words after `--`".to_owned()));
    }
    // A file called `...mml` has the stem `..`.
    let name = Some(invocation.input.name.as_str()).filter(|name| name.contains(|c| c != '.'));
    let out = args.out.clone().unwrap_or_else(|| Path::new(ROOT).join(name.unwrap_or("program")));
    args.trace.probe()?;
    let (report, object) = args.write_report(invocation, &out)?;
    args.trace.write(&report.invocation, &report.traced)?;

    show_faults(&report.check, &report.invocation.program.sources);
    if args.program.common.json {
        output::print(object)?;
    } else {
        output::program_output(&report.speedup.first.output)?;
        output::print(format!("{}\n{}", full::terminal(&report), args.wrote(&out, "report")))?;
    }
    if has_placeholder && args.size.is_none() {
        output::note(&format!(
            "this is a report on {}; --size chooses another",
            report.invocation.title()
        ));
    }
    report.speedup.warnings.iter().for_each(|warning| output::warn(warning));
    report.prediction_warnings().for_each(|warning| output::warn(warning));
    report.check.notes.iter().for_each(|note| output::note(note));
    report.omissions.iter().for_each(|omission| output::note(omission));
    require_agreement(&report.check)
}

fn report_on_all(args: &ReportArgs) -> Result<(), Error> {
    let out = args.out.clone().unwrap_or_else(|| ROOT.into());
    let folder = OutputFolder::probe(&out)?;
    let common = &args.program.common;
    let mut entries = Vec::new();
    for (number, workload) in (1..).zip(WORKLOADS) {
        output::note(&format!("{} ({number} of {})", workload.name, WORKLOADS.len()));
        let input = common.open_workload(workload);
        let invocation = common.invocation(&input, &input.header.arguments, &[])?;
        let (report, _) = args.write_report(invocation, &out.join(workload.name))?;
        report.speedup.warnings.iter().for_each(|warning| output::warn(warning));
        entries.push(WorkloadSummary::of(&report));
    }
    let summary = GallerySummary::of(entries);
    let sheets = vec![("index.csv".to_owned(), index::csv(&summary))];
    let object =
        args.publish(&folder, "index", index::document(&summary), sheets, &summary, &[])?;

    if common.json {
        output::print(object)?;
    } else {
        let (table, verdict) = (index::table(&summary).text(), index::verdict(&summary));
        output::print(format!("{verdict}\n\n{table}\n{}", args.wrote(&out, "index")))?;
    }
    match summary.workloads.iter().find(|entry| !entry.agree) {
        Some(entry) => Err(Error::Disagreement(format!("the engines disagree on {}", entry.name))),
        None => Ok(()),
    }
}

impl ReportArgs {
    /// Gives the report, and its JSON.
    fn write_report(&self, invocation: Invocation, out: &Path) -> Result<(Report, String), Error> {
        let folder = OutputFolder::probe(out)?;
        let plan =
            self.timing.plan(thread_counts::ladder(invocation.all_cores()), report::TIMING_BUDGET);
        let plan = TimingPlan { target: self.target.read()?, ..plan };
        let report = report::gather(invocation, self.size, plan, &Spinner::start())?;
        let (document, sheets) = (full::document(&report), full::spreadsheets(&report));
        let printed = output::shown(&report.speedup.first.output);
        let object =
            self.publish(&folder, "report", document, sheets, ReportJson::of(&report), printed)?;
        Ok((report, object))
    }

    /// Writes a document in every form, and gives its JSON. That lists the files, so that the next
    /// report can remove those that it no longer has, and no others.
    fn publish(
        &self,
        folder: &OutputFolder,
        stem: &str,
        mut document: Document,
        sheets: Vec<(String, String)>,
        contents: impl Serialize,
        printed: &[u8],
    ) -> Result<String, Error> {
        if self.gallery {
            document.keep_pictures(&GALLERY);
        }
        let mut files: Vec<_> = document.pictures().collect();
        files.push((format!("{stem}.md"), document.markdown()));
        let manifest = format!("{stem}.json");
        let mut listed = None;
        if !self.gallery {
            files.extend(sheets);
            files.push((format!("{stem}.html"), document.html()));
            listed = Some(files.iter().map(|(name, _)| name).chain([&manifest]).cloned().collect());
        }
        let result = FolderJson { contents, files: listed };
        let object = json::line(&WithStandIns::new(&result, &super::stand_ins::shown()), printed);
        if !self.gallery {
            files.push((manifest.clone(), object.clone()));
        }
        folder.publish(&files, &folder.listed_in(&manifest))?;
        Ok(object)
    }

    fn wrote(&self, out: &Path, stem: &str) -> String {
        let (ending, rest) =
            if self.gallery { ("md", "") } else { ("html", "Markdown, JSON, CSV and ") };
        let first = text::printable(&out.join(format!("{stem}.{ending}")).to_string_lossy());
        format!("Wrote {first}, with {rest}plots beside it.\n")
    }
}
