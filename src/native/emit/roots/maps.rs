//! Gathers the `StackMaps` of a program, function by function.

use std::ops::Range;

use cranelift_codegen::CompiledCode;
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{
    Block, ExternalName, Function, Inst, InstructionData, Opcode, SourceLoc, StackSlot,
};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;
use petgraph::graph::NodeIndex;
use rustc_hash::FxHashMap;

use super::{Flow, RootNotes, captured, slots};
use crate::runtime::stack_maps::StackMaps;

/// A function's safepoints. The position of each is its source location in Cranelift.
struct Safepoints {
    /// The words of the area that are roots, and where the function goes on.
    each: Vec<(Vec<u32>, NodeIndex)>,
    area: Option<StackSlot>,
    is_outermost: bool,
}

/// What is known of a function's frame and calls once it is machine code.
pub struct CallSites {
    /// The offset of each safepoint's return address, and its position.
    returns: Vec<(u32, u32)>,
    /// How far each of Cranelift's stack slots starts below the frame pointer.
    depths: SecondaryMap<StackSlot, u32>,
}

impl CallSites {
    pub fn of(code: &CompiledCode) -> CallSites {
        let located = code.buffer.get_srclocs_sorted();
        let returns = code.buffer.call_sites().filter_map(|site| {
            let range = located.get(located.partition_point(|it| it.end < site.ret_addr))?;
            let is_safepoint = range.start < site.ret_addr && !range.loc.is_default();
            is_safepoint.then(|| (site.ret_addr, range.loc.bits()))
        });
        let frame = code.buffer.frame_layout().expect("Cranelift describes each frame");
        let mut depths = SecondaryMap::new();
        for (slot, place) in frame.stackslots.iter() {
            depths[slot] = frame.frame_to_fp_offset - place.offset;
        }
        CallSites { returns: returns.collect(), depths }
    }
}

pub struct MapBuilder {
    maps: StackMaps,
    /// The node that each address of a global pointer, or of a static closure, stands for.
    constants: FxHashMap<i64, NodeIndex>,
    entries: FxHashMap<FuncId, NodeIndex>,
    safepoints: FxHashMap<FuncId, Safepoints>,
}

impl MapBuilder {
    /// `globals` has the address of each in order, if it is a pointer.
    pub fn new(globals: Vec<Option<i64>>, static_closures: Range<usize>) -> MapBuilder {
        let mut maps = StackMaps::default();
        maps.static_closures = static_closures;
        let node = |address: Option<i64>| address.zip(Some(maps.graph.add_node(())));
        let constants = globals.into_iter().filter_map(node).collect();
        let (entries, safepoints) = Default::default();
        MapBuilder { maps, constants, entries, safepoints }
    }

    pub fn add_static_closure(&mut self, address: i64, function: FuncId) {
        let entry = self.entry(function);
        self.constants.insert(address, entry);
    }

    fn entry(&mut self, id: FuncId) -> NodeIndex {
        *self.entries.entry(id).or_insert_with(|| self.maps.graph.add_node(()))
    }

    /// Makes a function save its roots, and notes where. `is_outermost` if the runtime calls it.
    pub fn add(
        &mut self,
        id: FuncId,
        code: &mut Function,
        notes: &mut RootNotes,
        is_outermost: bool,
    ) {
        let flow = Flow::of(code);
        captured::read_early(code, &flow, notes);
        notes.pointers = notes.pointers.iter().map(|&it| code.dfg.resolve_aliases(it)).collect();
        code.dfg.resolve_all_aliases();
        let mut saved = slots::save_roots(code, &flow, notes);
        let mut each = Vec::new();
        for (call, resumes_at) in self.link(id, code, &flow, notes) {
            code.set_srcloc(call, SourceLoc::new(each.len() as u32));
            each.push((saved.words.remove(&call).expect("a safepoint has roots"), resumes_at));
        }
        self.safepoints.insert(id, Safepoints { each, area: saved.area, is_outermost });
    }

    /// Adds a function to the graph. Gives its safepoints, each with the place that follows it.
    fn link(
        &mut self,
        id: FuncId,
        code: &Function,
        flow: &Flow,
        notes: &RootNotes,
    ) -> Vec<(Inst, NodeIndex)> {
        let mut starts = SecondaryMap::<Block, NodeIndex>::new();
        for (position, &block) in flow.tree.cfg_rpo().enumerate() {
            starts[block] =
                if position == 0 { self.entry(id) } else { self.maps.graph.add_node(()) };
        }
        let (mut safepoints, mut named) = (Vec::new(), Vec::new());
        for &block in flow.tree.cfg_rpo() {
            let mut place = starts[block];
            for inst in code.layout.block_insts(block) {
                self.note_names(code, inst, &mut named);
                if notes.safepoint(code, inst).is_some() {
                    if !named.is_empty() {
                        let next = self.maps.graph.add_node(());
                        named.push(next);
                        self.join(std::mem::replace(&mut place, next), &mut named);
                    }
                    safepoints.push((inst, place));
                }
            }
            let later = flow.graph.succ_iter(block).filter(|it| !notes.right_parts.contains(it));
            named.extend(later.map(|next| starts[next]));
            self.join(place, &mut named);
        }
        safepoints
    }

    fn join(&mut self, place: NodeIndex, named: &mut Vec<NodeIndex>) {
        named.drain(..).for_each(|node| _ = self.maps.graph.add_edge(place, node, ()));
    }

    /// Adds the globals and the functions that an instruction names.
    fn note_names(&mut self, code: &Function, inst: Inst, named: &mut Vec<NodeIndex>) {
        let dfg = &code.dfg;
        for origin in dfg.inst_values(inst).filter_map(|value| dfg.value_def(value).inst()) {
            if let InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } = dfg.insts[origin] {
                named.extend(self.constants.get(&imm.bits()));
            }
        }
        if let InstructionData::Call { func_ref, .. } | InstructionData::FuncAddr { func_ref, .. } =
            dfg.insts[inst]
            && let callee = &dfg.ext_funcs[func_ref]
            && let ExternalName::User(name) = callee.name
            && dfg.signatures[callee.signature].call_conv != CallConv::PreserveAll
        {
            named.push(self.entry(FuncId::from_u32(code.params.user_named_funcs()[name].index)));
        }
    }

    /// Takes what the back end found for each function, and its address.
    pub fn finish(
        mut self,
        compiled: impl Iterator<Item = (FuncId, usize, CallSites)>,
    ) -> StackMaps {
        for (id, address, sites) in compiled {
            let Some(Safepoints { each, area, is_outermost }) = self.safepoints.remove(&id) else {
                continue;
            };
            self.maps.entries.insert(address, self.entries[&id]);
            let depth = area.map_or(0, |area| sites.depths[area]);
            for (offset, position) in sites.returns {
                let (words, resumes_at) = &each[position as usize];
                let slots = words.iter().map(|word| depth - 8 * word);
                self.maps.add_frame(address + offset as usize, slots, *resumes_at, is_outermost);
            }
        }
        let addresses = || self.maps.entries.keys().copied();
        self.maps.code = addresses().min().unwrap_or(0)..addresses().max().map_or(0, |it| it + 1);
        self.maps
    }
}
