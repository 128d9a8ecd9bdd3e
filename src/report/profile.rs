//! A profile as tables and as folded stacks.

use std::cmp::Reverse;

use super::cost::NOTABLE_BYTES;
use super::{Cell, Table, format, text};
use crate::analysis::profile::WhatIf;
use crate::core::Cost;
use crate::profile::{ForkSite, FunctionRow, Measure, Place, Profile};
use crate::source::Sources;

/// The most columns of a table on the terminal.
pub const WIDTH: usize = 100;
/// The most characters of a line's text that a table shows.
const SOURCE_WIDTH: usize = 44;
/// In choosing rows, what a row calls counts this many times less than its own cost: enough to show
/// the callers of a hot spot with it, but not to displace another hot spot.
const CALLEE_DISCOUNT: f64 = 20.0;
const COST_HEADINGS: [&str; 6] = ["work", "%", "total %", "depth", "%", "total %"];

/// The rows that matter most, by their greater share of the work or of the critical path.
fn top_rows<T>(rows: &[T], most: usize, whole: Cost, costs: fn(&T) -> [Cost; 2]) -> Vec<&T> {
    let weight =
        |cost: Cost| Measure::BOTH.map(|m| m.share(cost, whole)).into_iter().fold(0.0, f64::max);
    let mut rows: Vec<&T> = rows.iter().filter(|row| costs(row)[0].work.0 > 0).collect();
    rows.sort_by_cached_key(|row| {
        let [own, total] = costs(row).map(weight);
        Reverse((own + total / CALLEE_DISCOUNT).to_bits())
    });
    rows.truncate(most);
    rows.sort_by_key(|row| Reverse(weight(costs(row)[0]).to_bits()));
    rows
}

fn cost_cells(own: Cost, total: Cost, whole: Cost) -> impl Iterator<Item = Cell> {
    Measure::BOTH.into_iter().flat_map(move |measure| {
        let share = |cost| Cell::Share(measure.share(cost, whole));
        [Cell::Count(measure.of(own)), share(own), share(total)]
    })
}

fn source(sources: &Sources, place: &Place) -> Cell {
    let line = sources.file(place.file_id).map(|file| file.line_text(place.line));
    line.map_or(Cell::Empty, |line| {
        Cell::Text(text::shorten(&line.trim().replace('\t', " "), SOURCE_WIDTH))
    })
}

pub fn functions(profile: &Profile, most: usize) -> Table {
    let headings = ["function", "calls"].into_iter().chain(COST_HEADINGS);
    let mut table = Table::new(headings.chain(["defined at"]));
    for row in top_rows(&profile.functions, most, profile.cost, |row| [row.own, row.total]) {
        let named = [Cell::text(&row.name), Cell::Count(row.calls)];
        let place = (row.place.line > 0).then(|| Cell::Place(row.place.label()));
        table.row(
            named.into_iter().chain(cost_cells(row.own, row.total, profile.cost)).chain(place),
        );
    }
    table
}

fn lines(profile: &Profile, sources: &Sources, most: usize) -> Table {
    let mut table =
        Table::new(["line", "calls"].into_iter().chain(COST_HEADINGS).chain(["source"]));
    for row in top_rows(&profile.lines, most, profile.cost, |row| [row.own, row.total]) {
        let named = [Cell::Place(row.place.label()), Cell::Count(row.calls)];
        let costs = cost_cells(row.own, row.total, profile.cost);
        table.row(named.into_iter().chain(costs).chain([source(sources, &row.place)]));
    }
    table
}

fn working_forks(profile: &Profile) -> impl Iterator<Item = &ForkSite> {
    profile.forks.iter().filter(|site| site.counts.cost.work.0 > 0)
}

pub fn forks(profile: &Profile, sources: &Sources, most: usize) -> Table {
    let mut table =
        Table::new(["fork site", "forks", "parts", "work %", "parallelism", "grain", "source"]);
    for ForkSite { place, counts } in working_forks(profile).take(most) {
        table.row([
            Cell::Place(place.label()),
            Cell::Count(counts.forks),
            Cell::Count(counts.parts),
            Cell::Share(Measure::Work.share(counts.cost, profile.cost)),
            Cell::Real(counts.cost.parallelism()),
            Cell::Real(counts.grain()),
            source(sources, place),
        ]);
    }
    table
}

/// Those of the rows that allocate, the most first.
fn allocators<T>(rows: &[T], bytes: fn(&T) -> u64) -> Vec<&T> {
    let mut rows: Vec<&T> = rows.iter().filter(|row| bytes(row) > 0).collect();
    rows.sort_by_key(|row| Reverse(bytes(row)));
    rows
}

fn byte_cells(bytes: u64, profile: &Profile) -> [Cell; 2] {
    let whole = profile.allocated_bytes.unwrap_or(0).max(1);
    [Cell::Bytes(bytes), Cell::Share(bytes as f64 / whole as f64)]
}

/// This and the next also give how many rows there are to show.
fn allocating_functions(profile: &Profile, most: usize) -> (Table, usize) {
    let mut table = Table::new(["function", "allocated", "%", "defined at"]);
    let rows = allocators(&profile.functions, |row| row.allocated_bytes);
    for row in rows.iter().take(most) {
        let place = (row.place.line > 0).then(|| Cell::Place(row.place.label()));
        let bytes = byte_cells(row.allocated_bytes, profile);
        table.row([Cell::text(&row.name)].into_iter().chain(bytes).chain(place));
    }
    (table, rows.len())
}

pub fn allocating_lines(profile: &Profile, sources: &Sources, most: usize) -> (Table, usize) {
    let mut table = Table::new(["line", "allocated", "%", "source"]);
    let rows = allocators(&profile.lines, |row| row.allocated_bytes);
    for row in rows.iter().take(most) {
        let [bytes, share] = byte_cells(row.allocated_bytes, profile);
        table.row([Cell::Place(row.place.label()), bytes, share, source(sources, &row.place)]);
    }
    (table, rows.len())
}

/// The program as it is, and then each what-if.
pub fn what_ifs(cost: Cost, what_ifs: &[WhatIf]) -> Table {
    let predictions = what_ifs.first().map_or(&[][..], |first| &first.rows);
    let words = std::iter::once("predicted on").chain(std::iter::repeat("on"));
    let cores = words.zip(predictions).map(|(words, row)| format!("{words} {}", row.threads));
    let mut table = Table::new(
        ["without the depth of", "depth", "parallelism"].map(String::from).into_iter().chain(cores),
    );
    let now = [Cell::text("(nothing)"), Cell::Count(cost.depth.0), Cell::Real(cost.parallelism())];
    table.row(now.into_iter().chain(predictions.iter().map(|row| Cell::Real(row.predicted_now))));
    for WhatIf { name, depth, parallelism, rows } in what_ifs {
        let changed = [Cell::text(name), Cell::Count(depth.0), Cell::Real(*parallelism)];
        table.row(changed.into_iter().chain(rows.iter().map(|row| Cell::Real(row.predicted))));
    }
    table
}

/// The tables for the terminal, each cut to `most` rows.
pub fn text(profile: &Profile, sources: &Sources, most: usize) -> String {
    let tables = [
        (
            functions(profile, most),
            profile.functions.iter().filter(|row| row.own.work.0 > 0).count(),
        ),
        (
            lines(profile, sources, most),
            profile.lines.iter().filter(|row| row.own.work.0 > 0).count(),
        ),
        (forks(profile, sources, most), working_forks(profile).count()),
    ];
    let memory = profile
        .allocated_bytes
        .filter(|&bytes| bytes >= NOTABLE_BYTES)
        .map(|_| [allocating_functions(profile, most), allocating_lines(profile, sources, most)]);
    let mut text = String::new();
    for (table, rows) in
        tables.into_iter().chain(memory.into_iter().flatten()).filter(|&(_, rows)| rows > 0)
    {
        text += &format!("\n{}", table.text_within(WIDTH));
        if rows > most {
            text +=
                &format!("and {} more; --top shows them\n", format::count((rows - most) as u64));
        }
    }
    text + "\nDepth counts instructions on the critical path. Totals include what is called.\n"
}

/// Which totals are only lower bounds, if any are.
pub fn caveat(profile: &Profile) -> Option<String> {
    let short = match (profile.exact.function_totals, profile.exact.line_totals) {
        (true, true) => return None,
        (true, false) => "lines",
        (false, _) => "functions and lines",
    };
    Some(format!(
        "the program has too many calling contexts to keep, so the totals of {short} are lower \
         bounds; own work, own depth and calls are exact"
    ))
}

/// Every function, under the names of its JSON fields.
pub fn csv(profile: &Profile) -> String {
    let headings = ["name", "file", "line", "calls", "work", "depth", "total_work", "total_depth"];
    let mut table = Table::new(headings.into_iter().chain(["allocated_bytes"]));
    for FunctionRow { name, place, calls, own, total, allocated_bytes, .. } in &profile.functions {
        let counts =
            [place.line.into(), *calls, own.work.0, own.depth.0, total.work.0, total.depth.0];
        let bytes = profile.allocated_bytes.map_or(Cell::Empty, |_| Cell::Bytes(*allocated_bytes));
        let named = [name, &place.file].map(Cell::text);
        table.row(named.into_iter().chain(counts.map(Cell::Count)).chain([bytes]));
    }
    table.csv()
}

/// A line for each stack that has instructions of its own: its names, and their number.
pub fn folded(profile: &Profile, measure: Measure) -> String {
    let (mut stack, mut folded) = (Vec::new(), String::new());
    for frame in &profile.frames {
        stack.truncate(frame.level);
        stack.push(text::printable(&frame.name).replace([';', ' '], "_"));
        if measure.of(frame.own) > 0 {
            folded += &format!("{} {}\n", stack.join(";"), measure.of(frame.own));
        }
    }
    folded
}
