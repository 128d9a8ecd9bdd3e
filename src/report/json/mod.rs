//! The JSON of every command, derived from types.
//!
//! A result of `analysis` that is published as it stands derives `Serialize` where it is defined.
//! The types here combine such results with the fields that a command adds to them.

mod profile;
mod report;
mod stand_ins;

use serde::Serialize;
use serde_json::Value;

use crate::analysis::engine::Evaluation;
use crate::analysis::predict::Prediction;
use crate::analysis::races::Races;
use crate::analysis::{Invocation, ending};
use crate::core::{Cost, Ending};
use crate::load::{Header, Workload};
use crate::machines::Space;
use crate::profile::{Place, SourceLine};
use crate::runtime::Statistics;
pub use profile::{ProfileJson, ProfileTablesJson};
pub use report::{FolderJson, ReportJson, listed_files};
pub use stand_ins::{WithShipped, WithStandIns};

const SCHEMA: u32 = 1;

/// One object on a line: `schema`, the result's own fields, and what the program printed.
pub fn line(result: &impl Serialize, printed: &[u8]) -> String {
    #[derive(Serialize)]
    struct Envelope<'a, T> {
        schema: u32,
        #[serde(flatten)]
        result: &'a T,
        output: &'a str,
    }
    let envelope = Envelope { schema: SCHEMA, result, output: &String::from_utf8_lossy(printed) };
    serde_json::to_string(&envelope).expect("every result is a struct of plain data") + "\n"
}

/// How an evaluation ended.
#[derive(Serialize)]
pub struct EndingJson<'a> {
    value: Option<&'a str>,
    failure: Option<&'a str>,
    #[serde(rename = "type")]
    type_name: &'a str,
    #[serde(flatten)]
    detail: Option<EndingDetail<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum EndingDetail<'a> {
    Exit { exit_status: i32 },
    Failure { failure_argument: Option<&'a str>, raised_at: String, called_from: Option<Place> },
}

impl<'a> EndingJson<'a> {
    pub fn of(invocation: &'a Invocation, run: &'a Evaluation) -> Self {
        let (sources, caller) =
            (&invocation.program.sources, run.called_from.get().copied().flatten());
        let detail = match &run.ending {
            Ending::Value(_) => None,
            Ending::Exit(status) => Some(EndingDetail::Exit { exit_status: *status }),
            Ending::Failure(uncaught) => Some(EndingDetail::Failure {
                failure_argument: uncaught.argument.as_deref(),
                raised_at: sources.locate(uncaught.raised_at),
                called_from: caller.map(|span| SourceLine::of(sources, span).place(sources)),
            }),
        };
        EndingJson {
            value: ending::value(&run.ending),
            failure: ending::failure(&run.ending),
            type_name: &invocation.program.type_name,
            detail,
        }
    }
}

/// Work, depth and their ratio.
#[derive(Serialize)]
pub struct CountsJson {
    #[serde(flatten)]
    cost: Cost,
    parallelism: f64,
}

impl From<Cost> for CountsJson {
    fn from(cost: Cost) -> Self {
        CountsJson { cost, parallelism: cost.parallelism() }
    }
}

/// The heap of a native run.
#[derive(Serialize)]
pub struct MemoryJson {
    allocated_bytes: u64,
    peak_live_bytes: u64,
}

impl From<&Statistics> for MemoryJson {
    fn from(&Statistics { allocated_bytes, peak_live_bytes, .. }: &Statistics) -> Self {
        MemoryJson { allocated_bytes, peak_live_bytes }
    }
}

#[derive(Serialize)]
pub struct RunJson<'a> {
    #[serde(flatten)]
    pub ending: EndingJson<'a>,
    pub machine: &'a str,
    pub threads: usize,
    pub seconds: f64,
    pub steals: u64,
    #[serde(flatten)]
    pub counters: RunCounters,
}

/// What a run counted, which depends on its machine.
#[derive(Serialize)]
#[serde(untagged)]
pub enum RunCounters {
    Native {
        collections: u64,
        #[serde(flatten)]
        memory: MemoryJson,
    },
    Stepped {
        steps: u64,
        #[serde(flatten)]
        space: Option<Space>,
    },
}

#[derive(Serialize)]
pub struct CostJson<'a> {
    #[serde(flatten)]
    pub ending: EndingJson<'a>,
    #[serde(flatten)]
    pub counts: CountsJson,
    #[serde(flatten)]
    pub memory: Option<MemoryJson>,
    pub seconds: f64,
    pub notes: &'a [String],
}

#[derive(Serialize)]
pub struct RacesJson<'a> {
    #[serde(flatten)]
    pub ending: EndingJson<'a>,
    #[serde(flatten)]
    pub races: &'a Races,
    pub seconds: f64,
    pub notes: &'a [String],
}

#[derive(Serialize)]
pub struct PredictJson<'a> {
    #[serde(flatten)]
    pub prediction: &'a Prediction,
    pub notes: &'a [String],
}

/// The states of a trace, whichever machine they are from.
#[derive(Default, Serialize)]
pub struct StatesJson(Vec<Value>);

impl StatesJson {
    pub fn push(&mut self, state: &impl Serialize) {
        self.0.push(serde_json::to_value(state).expect("a state is plain data"));
    }
}

#[derive(Serialize)]
pub struct TraceJson<'a> {
    #[serde(flatten)]
    ending: Option<EndingJson<'a>>,
    machine: &'a str,
    steps: Option<u64>,
    complete: bool,
    states: StatesJson,
    #[serde(flatten)]
    no_ending: Option<NoEnding>,
}

/// Both are `null`.
#[derive(Default, Serialize)]
struct NoEnding {
    value: (),
    failure: (),
}

impl<'a> TraceJson<'a> {
    /// `end` is the ending and the number of steps, unless a limit cut the trace short.
    pub fn new(machine: &'a str, states: StatesJson, end: Option<(EndingJson<'a>, u64)>) -> Self {
        let (complete, (ending, steps)) = (end.is_some(), end.unzip());
        let no_ending = (!complete).then(NoEnding::default);
        TraceJson { ending, machine, steps, complete, states, no_ending }
    }
}

#[derive(Serialize)]
pub struct WorkloadListJson {
    pub workloads: Vec<WorkloadJson>,
}

#[derive(Serialize)]
pub struct WorkloadJson {
    name: &'static str,
    dialect: &'static str,
    #[serde(flatten)]
    header: Header,
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<&'static str>,
}

impl WorkloadJson {
    pub fn of(workload: &Workload) -> Self {
        let (dialect, header) = (workload.dialect().name(), workload.header());
        WorkloadJson { name: workload.name, dialect, header, source: None }
    }

    pub fn with_source(workload: &Workload) -> Self {
        WorkloadJson { source: Some(workload.source), ..WorkloadJson::of(workload) }
    }
}
