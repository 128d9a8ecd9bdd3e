//! The analyses of a program, each of which runs it. They return plain data and print nothing.

pub mod bounds;
pub mod check;
pub mod compare;
pub mod complexity;
pub mod effects;
pub mod ending;
pub mod engine;
pub mod graph;
pub mod growth;
mod invocation;
mod median;
pub mod model;
mod names;
pub mod predict;
pub mod profile;
mod progress;
pub mod races;
pub mod reductions;
pub mod report;
mod rerun;
pub mod shipped;
pub mod simulate;
pub mod speedup;
mod stepping;
pub mod summary;
pub mod system;
pub mod target;
pub mod thread_counts;
pub mod tuples;
pub mod verdict;

pub use invocation::{Invocation, Settings};
pub use progress::Progress;
