//! Reads a function's captured variables before it calls or loops. Otherwise one that is needed
//! later would keep the closure, and with it all those that are dead.

use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{Block, Function, Inst};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Flow, RootNotes, Safepoint};

pub fn read_early(function: &mut Function, flow: &Flow, notes: &RootNotes) {
    if notes.captured.is_empty() {
        return;
    }
    let loads: FxHashSet<Inst> = notes.captured.iter().copied().collect();
    // For each block, the nearest that dominates it and starts before any call or loop.
    let mut early = SecondaryMap::<Block, Option<Block>>::new();
    let mut ends_late = SecondaryMap::<Block, bool>::new();
    let mut late_loads = Vec::new();
    for &block in flow.tree.cfg_rpo() {
        let mut is_late =
            flow.starts_loop(block) || flow.predecessors(block).any(|from| ends_late[from]);
        let above = flow.tree.idom(block).filter(|_| is_late).and_then(|above| early[above]);
        let target = above.unwrap_or(block);
        for inst in function.layout.block_insts(block) {
            if is_late && loads.contains(&inst) {
                late_loads.push((inst, target));
            }
            is_late |= notes.safepoint(function, inst) == Some(Safepoint::Call);
        }
        (early[block], ends_late[block]) = (Some(target), is_late);
    }

    let mut moved = FxHashMap::default();
    for (load, target) in late_loads {
        function.layout.remove_inst(load);
        let offset = function.dfg.insts[load].load_store_offset();
        let first = *moved.entry((target, offset)).or_insert(load);
        if first == load {
            let start = function.layout.first_inst(target).expect("a block has a terminator");
            function.layout.insert_inst(load, start);
        } else {
            function.dfg.replace_with_aliases(load, first);
        }
    }
}
