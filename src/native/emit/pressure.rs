//! Keeps long straight-line code from spilling all that it loads.
//!
//! Cranelift leaves each load in its place, but computes a value only where it is needed. In the
//! unrolled bottom of a reduction that is at the very end, after every load. A store needs its value,
//! so storing a few partial results to the frame keeps the arithmetic beside the loads.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::native::ir::{Block, Op, Var, Vars};

/// A block with no more loads than this has registers enough.
const MOST_LOADS: usize = 12;
/// The loaded words that one result may keep waiting. A few such results are live at once.
const MOST_WAITING: usize = 4;

/// The results among a block's own statements that are to be computed where they stand.
pub fn early_results(block: &Block, vars: &Vars) -> FxHashSet<Var> {
    let is_load = |op| matches!(op, Op::Fetch(_) | Op::Load(_));
    let mut early = FxHashSet::default();
    if block.operations().filter(|&(_, op, _)| is_load(op)).count() <= MOST_LOADS {
        return early;
    }
    let mut waiting: FxHashMap<Var, usize> = FxHashMap::default();
    for (var, op, operands) in block.operations() {
        let Some(var) = var.filter(|&var| !vars.kind(var).points()) else { continue };
        // An operand that has been counted for one result is not counted for the next.
        let mut take = |operand: Var| waiting.remove(&operand);
        let words: usize = operands.iter().filter_map(|atom| take(atom.var()?)).sum();
        let is_in_place = is_load(op) || !op.removable();
        if words >= MOST_WAITING
            && !is_in_place
            && !matches!(op, Op::Compare(_) | Op::CompareReal(_))
        {
            early.insert(var);
        }
        waiting.insert(var, if is_in_place || early.contains(&var) { 1 } else { words });
    }
    early
}
