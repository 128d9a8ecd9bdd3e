//! What the compiler tells the collector about its code: where each frame keeps its pointers, and
//! which globals the code may still read. `heap/README.md` says how they are used.

use std::ops::Range;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct StackMaps {
    /// By `key` of the return address.
    frames: FxHashMap<u32, FrameMap>,
    /// The distances of slots below their frame pointers.
    slots: Vec<u32>,
    /// Its first nodes are the globals, and the rest are places in the code. An edge leads from a
    /// place to the next, and to each global and function that the code there names.
    pub graph: DiGraph<(), ()>,
    /// The start of each function, by its address.
    pub entries: FxHashMap<usize, NodeIndex>,
    /// Covers those addresses.
    pub code: Range<usize>,
    /// The closures that capture nothing. Each is one word: the address of its function.
    pub static_closures: Range<usize>,
}

/// A frame, while it waits for one of its calls.
#[derive(Clone)]
pub struct FrameMap {
    slots: Range<u32>,
    /// Where it goes on.
    pub resumes_at: NodeIndex,
    /// Whether the runtime called it.
    pub is_outermost: bool,
}

/// Code spans less than 4 GB, and some processors keep a signature in a return address's high bits.
fn key(return_address: usize) -> u32 {
    return_address as u32
}

impl StackMaps {
    pub fn add_frame(
        &mut self,
        return_address: usize,
        slots: impl Iterator<Item = u32>,
        resumes_at: NodeIndex,
        is_outermost: bool,
    ) {
        let first = self.slots.len() as u32;
        self.slots.extend(slots);
        let slots = first..self.slots.len() as u32;
        self.frames.insert(key(return_address), FrameMap { slots, resumes_at, is_outermost });
    }

    /// The map of a call, and its slots.
    pub fn frame(&self, return_address: usize) -> (&FrameMap, &[u32]) {
        let map = self.frames.get(&key(return_address));
        let map = map.expect("each call that may collect has a stack map");
        (map, &self.slots[map.slots.start as usize..map.slots.end as usize])
    }
}
