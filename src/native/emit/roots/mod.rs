//! Exact roots. Once a function is written, this saves its live pointers in its frame before each
//! *safepoint*, a call that may collect. `runtime/heap/README.md` has the protocol.
//!
//! Cranelift's own stack maps would keep such a pointer in memory throughout. Objects never move, so
//! here it stays in its register, and a poll or a refill saves it only on the rare path.

mod captured;
mod liveness;
mod maps;
mod slots;

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{Block, Function, Inst, Value};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashSet;

pub use maps::{CallSites, MapBuilder};

/// What the writing of a function notes for this pass.
#[derive(Default)]
pub struct RootNotes {
    /// Every value that may point into the heap, but for addresses that are used at once.
    pub pointers: FxHashSet<Value>,
    /// The loads of variables from the function's own closure.
    pub captured: Vec<Inst>,
    /// Calls of services that never collect.
    pub harmless: FxHashSet<Inst>,
    /// The blocks in which forks run their right parts if nobody took them. What those read is kept
    /// by the fork's record, which knows whether somebody has.
    pub right_parts: FxHashSet<Block>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Safepoint {
    /// Of generated code.
    Call,
    /// Through a trampoline, which keeps every register.
    Service,
}

struct Flow {
    graph: ControlFlowGraph,
    tree: DominatorTree,
}

impl RootNotes {
    fn safepoint(&self, function: &Function, inst: Inst) -> Option<Safepoint> {
        let opcode = function.dfg.insts[inst].opcode();
        if !opcode.is_call() || opcode.is_return() {
            return None;
        }
        match function.dfg.signatures[function.dfg.call_signature(inst)?].call_conv {
            CallConv::Tail => Some(Safepoint::Call),
            CallConv::PreserveAll if !self.harmless.contains(&inst) => Some(Safepoint::Service),
            _ => None,
        }
    }
}

impl Flow {
    fn of(function: &Function) -> Flow {
        let graph = ControlFlowGraph::with_function(function);
        Flow { tree: DominatorTree::with_function(function, &graph), graph }
    }

    fn predecessors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.graph.pred_iter(block).map(|it| it.block).filter(|&it| self.tree.is_reachable(it))
    }

    fn starts_loop(&self, block: Block) -> bool {
        self.predecessors(block).any(|from| self.tree.block_dominates(block, from))
    }

    /// Whether a loop starts at this block, and has a block that passes the test.
    fn loop_has(&self, start: Block, test: impl Fn(Block) -> bool) -> bool {
        let latches = self.predecessors(start).filter(|&it| self.tree.block_dominates(start, it));
        let (mut waiting, mut seen) = (Vec::from_iter(latches), FxHashSet::default());
        while let Some(block) = waiting.pop() {
            if test(block) {
                return true;
            }
            if block != start {
                waiting.extend(self.predecessors(block).filter(|&from| seen.insert(from)));
            }
        }
        false
    }
}
