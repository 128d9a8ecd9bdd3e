//! The JSON of a profile.

use serde::Serialize;

use super::{CountsJson, EndingJson};
use crate::analysis::profile::WhatIf;
use crate::core::{Cost, Depth, Work};
use crate::profile::{ForkSite, FunctionRow, LineRow, Place, Profile};

#[derive(Serialize)]
pub struct ProfileJson<'a> {
    #[serde(flatten)]
    pub ending: EndingJson<'a>,
    #[serde(flatten)]
    pub tables: ProfileTablesJson<'a>,
    pub what_if: Option<&'a WhatIf>,
    pub ranking: Option<&'a [WhatIf]>,
    pub seconds: f64,
    pub notes: &'a [String],
}

/// The part that a report has too.
#[derive(Serialize)]
pub struct ProfileTablesJson<'a> {
    #[serde(flatten)]
    counts: CountsJson,
    allocated_bytes: Option<u64>,
    functions: Vec<RowJson<'a>>,
    lines: Vec<RowJson<'a>>,
    forks: Vec<ForkSiteJson<'a>>,
    exact_function_totals: bool,
    exact_line_totals: bool,
}

/// A function, or a line.
#[derive(Serialize)]
struct RowJson<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    #[serde(flatten)]
    place: &'a Place,
    calls: u64,
    #[serde(flatten)]
    own: Cost,
    total_work: Work,
    total_depth: Depth,
    allocated_bytes: Option<u64>,
}

#[derive(Serialize)]
struct ForkSiteJson<'a> {
    #[serde(flatten)]
    place: &'a Place,
    forks: u64,
    parts: u64,
    #[serde(flatten)]
    counts: CountsJson,
    grain: f64,
}

impl<'a> ProfileTablesJson<'a> {
    pub fn of(profile: &'a Profile) -> Self {
        let row = |name, place, calls, own, total: Cost, bytes| RowJson {
            name,
            place,
            calls,
            own,
            total_work: total.work,
            total_depth: total.depth,
            allocated_bytes: profile.allocated_bytes.and(Some(bytes)),
        };
        let function = |it: &'a FunctionRow| {
            row(Some(&*it.name), &it.place, it.calls, it.own, it.total, it.allocated_bytes)
        };
        let line =
            |it: &'a LineRow| row(None, &it.place, it.calls, it.own, it.total, it.allocated_bytes);
        let fork = |ForkSite { place, counts }: &'a ForkSite| ForkSiteJson {
            place,
            forks: counts.forks,
            parts: counts.parts,
            counts: counts.cost.into(),
            grain: counts.grain(),
        };
        ProfileTablesJson {
            counts: profile.cost.into(),
            allocated_bytes: profile.allocated_bytes,
            functions: profile.functions.iter().map(function).collect(),
            lines: profile.lines.iter().map(line).collect(),
            forks: profile.forks.iter().map(fork).collect(),
            exact_function_totals: profile.exact.function_totals,
            exact_line_totals: profile.exact.line_totals && profile.exact.function_totals,
        }
    }
}
