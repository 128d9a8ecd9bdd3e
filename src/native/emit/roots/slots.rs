//! Gives slots in the frame to the pointers that are live across safepoints, and stores them there.
//!
//! It walks the dominator tree. A value that has been stored keeps its slot wherever it is live below
//! that, since every path there from the store passes only through code that knows the slot is taken.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    Block, Function, Inst, InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value,
};
use rustc_hash::FxHashMap;

use super::liveness::Liveness;
use super::{Flow, RootNotes, Safepoint};

/// With more live pointers than this still unsaved, a block saves them as it ends. They would not all
/// stay in registers anyway, and each of many safepoints would otherwise store them all.
const MOST_UNSAVED: usize = 10;

/// Where a function keeps its roots.
pub struct SavedRoots {
    pub area: Option<StackSlot>,
    /// For each safepoint, the words of the area that are roots.
    pub words: FxHashMap<Inst, Vec<u32>>,
}

/// What holds on every path to some place.
#[derive(Clone, Default)]
struct Known {
    /// The value last stored in each word of the area.
    stored: Vec<Value>,
    last_call: Option<Inst>,
}

struct Saver<'a> {
    function: &'a mut Function,
    liveness: &'a Liveness,
    saved: SavedRoots,
    /// The word in which each value was last put.
    homes: SecondaryMap<Value, u32>,
    /// For a call and a root across it: its word, and the value loaded from that after the call.
    reloads: FxHashMap<(Inst, Value), (u32, Option<Value>)>,
}

pub fn save_roots(function: &mut Function, flow: &Flow, notes: &RootNotes) -> SavedRoots {
    let liveness = &Liveness::of(function, flow, notes);
    let saved = SavedRoots { area: None, words: FxHashMap::default() };
    let mut waiting =
        Vec::from_iter(function.layout.entry_block().map(|it| (it, Known::default())));
    let (homes, reloads) = Default::default();
    let mut saver = Saver { function, liveness, saved, homes, reloads };
    while let Some((block, mut known)) = waiting.pop() {
        saver.block(block, &mut known, flow, notes);
        waiting.extend(flow.tree.children(block).map(|child| (child, known.clone())));
    }
    saver.saved
}

impl Saver<'_> {
    fn block(&mut self, block: Block, known: &mut Known, flow: &Flow, notes: &RootNotes) {
        let liveness = self.liveness;
        let insts: Vec<Inst> = self.function.layout.block_insts(block).collect();
        for &inst in &insts {
            if let Some(call) = known.last_call {
                self.use_reloads(inst, call, self.function.layout.is_cold(block));
            }
            let Some(live) = liveness.across.get(&inst) else { continue };
            self.save(inst, known, live, live);
            let words = live.iter().map(|&value| self.homes[value]).collect();
            self.saved.words.insert(inst, words);
            if notes.safepoint(self.function, inst) == Some(Safepoint::Call) {
                known.last_call = Some(inst);
                self.reloads.extend(live.iter().map(|&it| ((inst, it), (self.homes[it], None))));
            }
        }

        let (last, live) = (insts[insts.len() - 1], &liveness.at_end[block]);
        let is_unsaved = |value: &&Value| liveness.is_root[**value] && !self.has(known, **value);
        let mut unsaved: Vec<Value> = live.iter().filter(is_unsaved).copied().collect();
        if unsaved.len() <= MOST_UNSAVED {
            // Stores within a loop, even rare ones, would hold registers for what it does not use.
            let layout = &self.function.layout;
            let may_collect =
                |it| layout.block_insts(it).any(|inst| liveness.across.contains_key(&inst));
            let children = flow.tree.children(block).filter(|_| !unsaved.is_empty());
            let loops = Vec::from_iter(children.filter(|&child| flow.loop_has(child, may_collect)));
            unsaved.retain(|it| loops.iter().any(|&start| liveness.at_start[start].contains(it)));
        }
        if !unsaved.is_empty() {
            self.save(last, known, live, &unsaved);
        }
    }

    fn has(&self, known: &Known, value: Value) -> bool {
        known.stored.get(self.homes[value] as usize) == Some(&value)
    }

    /// Sees that each of `wanted` is in the area before `inst`, and overwrites nothing that is live.
    fn save(&mut self, inst: Inst, known: &mut Known, live: &[Value], wanted: &[Value]) {
        let mut is_taken = vec![false; known.stored.len()];
        for &value in live.iter().filter(|&&value| self.has(known, value)) {
            is_taken[self.homes[value] as usize] = true;
        }
        let mut free = (0..).filter(|&word| is_taken.get(word) != Some(&true));
        for &value in wanted {
            if self.has(known, value) {
                continue;
            }
            let word = free.next().expect("the words are endless");
            known.stored.resize(known.stored.len().max(word + 1), value);
            (known.stored[word], self.homes[value]) = (value, word as u32);
            let empty = || StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3);
            let slots = &mut self.function.sized_stack_slots;
            let area = *self.saved.area.get_or_insert_with(|| slots.push(empty()));
            slots[area].size = slots[area].size.max(8 * (word as u32 + 1));
            let mut cursor = FuncCursor::new(self.function).at_inst(inst);
            cursor.ins().stack_store(I64, value, area, 8 * word as i32);
        }
    }

    /// Has an instruction read from the area the roots of the last call, so that no register need
    /// keep them across that.
    fn use_reloads(&mut self, inst: Inst, call: Inst, is_cold: bool) {
        let Some(area) = self.saved.area else { return };
        let mut operands: Vec<Value> = self.function.dfg.inst_values(inst).collect();
        for operand in &mut operands {
            let Some((word, reloaded)) = self.reloads.get_mut(&(call, *operand)) else { continue };
            let mut load = |before| {
                let mut cursor = FuncCursor::new(self.function).at_inst(before);
                cursor.ins().stack_load(I64, I64, area, 8 * *word as i32)
            };
            *operand = match *reloaded {
                _ if is_cold => load(inst),
                Some(value) => value,
                None => {
                    let mut cursor = FuncCursor::new(self.function).after_inst(call);
                    *reloaded.insert(cursor.ins().stack_load(I64, I64, area, 8 * *word as i32))
                }
            };
        }
        self.function.dfg.overwrite_inst_values(inst, operands.into_iter());
    }
}
