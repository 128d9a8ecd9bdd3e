//! Finding the roots: the slots that stack maps name, records, anchors, and the globals that code
//! may still read.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use petgraph::graph::NodeIndex;

use crate::runtime::abi::{Descriptor, FORK_BEGUN};
use crate::runtime::lock;
use crate::runtime::stack_maps::StackMaps;
use crate::runtime::worker::Worker;

/// No two functions start within this many bytes, or else a closure of one keeps what both read.
const CODE_GRAIN: usize = 16;
/// A frame or a place in the code takes about as long to visit as this many bytes take to scan.
pub const VISIT_BYTES: usize = 16;

/// Roots that Rust code holds. A worker's anchors form a list, through its stack.
pub struct Anchor<'a> {
    outer: *const Anchor<'static>,
    words: &'a [u64],
    /// The frame of the trampoline through which generated code called, or 0.
    frame: usize,
}

impl Worker<'_> {
    /// Keeps the objects to which these words point during `action`.
    #[inline(always)]
    pub fn keeping<T>(&self, words: &[u64], action: impl FnOnce() -> T) -> T {
        self.anchored(Anchor { outer: self.anchors.get(), words, frame: 0 }, action)
    }

    /// Keeps all that the present task holds during `action`, which may run other tasks.
    pub fn suspended<T>(&self, action: impl FnOnce() -> T) -> T {
        let (frame, words) = (self.frame().replace(0), &[self.exception().get()]);
        let anchor = Anchor { outer: self.anchors.get(), words, frame: frame as usize };
        let result = self.anchored(anchor, action);
        self.frame().set(frame);
        result
    }

    #[inline(always)]
    fn anchored<T>(&self, anchor: Anchor, action: impl FnOnce() -> T) -> T {
        self.anchors.set((&raw const anchor).cast());
        let result = action();
        self.anchors.set(anchor.outer);
        result
    }
}

/// What is told of each root.
pub trait RootVisitor {
    /// A word that may point to an object, or to a function.
    fn word(&mut self, word: usize);
    /// A place at which a frame goes on.
    fn place(&mut self, place: NodeIndex);
}

/// # Safety
/// The anchors must be those of a worker that stays at a safepoint, and runs the code of `maps`.
pub unsafe fn visit_anchors(
    mut anchors: *const Anchor,
    maps: &StackMaps,
    visitor: &mut impl RootVisitor,
) {
    // SAFETY: an anchor is unlinked before its frame ends.
    while let Some(anchor) = unsafe { anchors.as_ref() } {
        anchor.words.iter().for_each(|&word| visitor.word(word as usize));
        if anchor.frame != 0 {
            // SAFETY: the caller's promise.
            unsafe { visit_frames(anchor.frame, maps, visitor) };
        }
        anchors = anchor.outer;
    }
}

/// Visits the callers of `frame`, as far as the runtime.
unsafe fn visit_frames(mut frame: usize, maps: &StackMaps, visitor: &mut impl RootVisitor) {
    // Deep recursions return to the same place again and again.
    let mut last = None;
    loop {
        // SAFETY: on every supported processor, generated code keeps its caller's frame pointer and
        // its return address at its own frame pointer.
        let [caller, return_address] = unsafe { (frame as *const [usize; 2]).read() };
        let (map, slots) = match last {
            Some((address, known)) if address == return_address => known,
            _ => last.insert((return_address, maps.frame(return_address))).1,
        };
        visitor.place(map.resumes_at);
        for &below in slots {
            // SAFETY: the map is that of the caller's frame.
            visitor.word(unsafe { ((caller - below as usize) as *const usize).read() });
        }
        if map.is_outermost {
            return;
        }
        frame = caller;
    }
}

/// # Safety
/// Whole records must lie between the two addresses, and no task may be running.
pub unsafe fn visit_records(mut record: usize, top: usize, visitor: &mut impl RootVisitor) {
    while record < top {
        // SAFETY: the caller's promise. A promoted fork has flags in its descriptor's address.
        let (head, descriptor, words) = unsafe {
            let head = *(record as *const u64);
            let descriptor = &*((head & !7) as *const Descriptor);
            let written = descriptor.words - if head & 1 == 0 { descriptor.unwritten } else { 0 };
            (head, descriptor, std::slice::from_raw_parts(record as *const usize, written as usize))
        };
        if head & FORK_BEGUN == 0 {
            visitor.word(descriptor.entry as usize);
        }
        words[1..].iter().for_each(|&word| visitor.word(word));
        record += 8 * descriptor.words as usize;
    }
}

/// The functions whose addresses the markers of a full collection have come upon.
pub struct Sightings {
    start: usize,
    seen: Box<[AtomicBool]>,
    /// Those that the leader has yet to follow.
    fresh: Mutex<Vec<usize>>,
}

impl Sightings {
    pub fn new(maps: &StackMaps) -> Sightings {
        let seen = (0..maps.code.len().div_ceil(CODE_GRAIN)).map(|_| AtomicBool::new(false));
        Sightings { start: maps.code.start, seen: seen.collect(), fresh: Mutex::default() }
    }

    /// Any address will do.
    #[inline(always)]
    pub fn note(&self, address: usize) {
        let grain = address.wrapping_sub(self.start) / CODE_GRAIN;
        if self.seen.get(grain).is_some_and(|seen| !seen.load(Relaxed)) {
            self.note_first(grain);
        }
    }

    #[cold]
    fn note_first(&self, grain: usize) {
        self.seen[grain].store(true, Relaxed);
        lock(&self.fresh).push(grain);
    }
}

/// A search of the code that may still run, for the globals that it may read.
#[derive(Default)]
pub struct CodeSearch {
    /// For each node, the number of the last search that reached it.
    reached: Vec<u64>,
    number: u64,
    waiting: Vec<NodeIndex>,
    /// The sightings that have been followed.
    followed: Vec<usize>,
    /// The positions of the globals found so far. No other is ever read again.
    pub globals: Vec<usize>,
}

impl CodeSearch {
    pub fn restart(&mut self, maps: &StackMaps, sightings: &Sightings) {
        self.reached.resize(maps.graph.node_count(), 0);
        self.number += 1;
        self.globals.clear();
        self.followed.drain(..).for_each(|grain| sightings.seen[grain].store(false, Relaxed));
    }

    #[inline]
    pub fn reach(&mut self, node: NodeIndex) {
        if std::mem::replace(&mut self.reached[node.index()], self.number) != self.number {
            self.waiting.push(node);
        }
    }

    /// Goes on from the places and the functions that have been met since the last call. There are
    /// so many globals in all. Gives the number of nodes visited.
    pub fn advance(&mut self, maps: &StackMaps, sightings: &Sightings, globals: usize) -> usize {
        for grain in std::mem::take(&mut *lock(&sightings.fresh)) {
            let start = sightings.start + grain * CODE_GRAIN;
            let entries = (start..start + CODE_GRAIN).filter_map(|it| maps.entries.get(&it));
            entries.for_each(|&entry| self.reach(entry));
            self.followed.push(grain);
        }
        let mut visited = 0;
        while let Some(node) = self.waiting.pop() {
            visited += 1;
            if node.index() < globals {
                self.globals.push(node.index());
            }
            maps.graph.neighbors(node).for_each(|next| self.reach(next));
        }
        visited
    }
}
