//! Where a program's work and depth are, and the shape of its cost graph, as plain data.
//!
//! Engines fill a [`RawProfile`] or a [`GraphBuilder`]; nothing here evaluates anything.

mod builder;
mod call_tree;
mod contexts;
mod graph;
mod raw;
mod rows;
mod scope;
pub mod traffic;

pub use builder::GraphBuilder;
pub use call_tree::{CallNode, CallTree, Times};
pub use contexts::{ContextId, Contexts, Exact};
pub use graph::{CostGraph, CostNode, NodeKind, StepRange};
pub use raw::RawProfile;
pub use rows::{ForkCounts, ForkSite, FunctionRow, LineRow, Measure, Place, Profile, ProfileFrame};
pub use scope::{ForkSites, Role, Scope, SourceLine};
