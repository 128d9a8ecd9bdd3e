//! A program's value, work, depth and parallelism, for the terminal.

use super::{format, text};
use crate::analysis::ending;
use crate::core::{Cost, Ending};
use crate::runtime::Statistics;

/// The most characters of a value that a summary shows.
pub const VALUE_WIDTH: usize = 200;

/// Less allocation than this is left out of text, as it says nothing of a program's costs.
pub const NOTABLE_BYTES: u64 = 1_000_000;

/// The counts are plain digits, so that they can be pasted into a script.
pub fn text(ending: &Ending, cost: Cost) -> String {
    text::facts(&facts(ending, cost))
}

/// The same, and what the run allocated.
pub fn with_memory(ending: &Ending, cost: Cost, statistics: &Statistics) -> String {
    let mut facts = facts(ending, cost);
    if statistics.allocated_bytes >= NOTABLE_BYTES {
        facts.push(("allocated", format::bytes(statistics.allocated_bytes)));
        facts.push(("peak live", format::bytes(statistics.peak_live_bytes)));
    }
    text::facts(&facts)
}

fn facts(ending: &Ending, cost: Cost) -> Vec<(&'static str, String)> {
    let label = if ending::value(ending).is_some() { "value" } else { "ending" };
    vec![
        (label, text::printable(&text::shorten(&ending::summary(ending), VALUE_WIDTH))),
        ("work", cost.work.0.to_string()),
        ("depth", cost.depth.0.to_string()),
        ("parallelism", format::real(cost.parallelism())),
    ]
}
