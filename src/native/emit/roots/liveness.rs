//! Which pointers are live at the ends of each block, and across each safepoint.

use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{Block, Function, Inst, Opcode, Value, ValueDef};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Flow, RootNotes};

#[derive(Default)]
pub struct Liveness {
    /// A block's own parameters are not among the first.
    pub at_start: SecondaryMap<Block, Vec<Value>>,
    pub at_end: SecondaryMap<Block, Vec<Value>>,
    /// A call's operands are among these only if they are used again.
    pub across: FxHashMap<Inst, Vec<Value>>,
    /// Whether a value is live across any.
    pub is_root: SecondaryMap<Value, bool>,
}

impl Liveness {
    pub fn of(function: &Function, flow: &Flow, notes: &RootNotes) -> Liveness {
        let (dfg, layout) = (&function.dfg, &function.layout);
        // The block that defines each pointer. Constants are not into the heap.
        let mut origins = SecondaryMap::<Value, Option<Block>>::new();
        for &pointer in &notes.pointers {
            origins[pointer] = match dfg.value_def(pointer) {
                ValueDef::Param(block, _) => Some(block),
                ValueDef::Result(inst, _) => match dfg.insts[inst].opcode() {
                    Opcode::Iconst | Opcode::GetPinnedReg => None,
                    _ => layout.inst_block(inst),
                },
                ValueDef::Union(..) => unreachable!("only Cranelift's optimiser makes unions"),
            };
        }
        let pointers_of = |inst| dfg.inst_values(inst).filter(|&value| origins[value].is_some());

        let mut uses = Vec::new();
        for &block in flow.tree.cfg_postorder() {
            let used = layout.block_insts(block).flat_map(pointers_of);
            uses.extend(used.filter(|&it| origins[it] != Some(block)).map(|it| (it, block)));
        }
        // One value at a time, so a list that has it ends with it.
        uses.sort_unstable();
        let mut this = Liveness::default();
        let add = |list: &mut Vec<Value>, value| {
            let is_new = list.last() != Some(&value);
            list.extend(is_new.then_some(value));
            is_new
        };
        let mut waiting = Vec::new();
        for (value, block) in uses {
            waiting.push(block);
            while let Some(block) = waiting.pop() {
                if origins[value] != Some(block) && add(&mut this.at_start[block], value) {
                    let earlier = flow.predecessors(block);
                    waiting.extend(earlier.filter(|&from| add(&mut this.at_end[from], value)));
                }
            }
        }

        let is_safepoint = |inst| notes.safepoint(function, inst).is_some();
        for &block in flow.tree.cfg_postorder() {
            if !layout.block_insts(block).any(is_safepoint) {
                continue;
            }
            let mut live: FxHashSet<Value> = this.at_end[block].iter().copied().collect();
            for inst in layout.block_insts(block).rev() {
                dfg.inst_results(inst).iter().for_each(|result| _ = live.remove(result));
                if is_safepoint(inst) {
                    live.iter().for_each(|&value| this.is_root[value] = true);
                    this.across.insert(inst, live.iter().copied().collect());
                }
                live.extend(pointers_of(inst));
            }
        }
        this
    }
}
