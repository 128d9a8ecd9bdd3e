//! A non-moving heap of size classes, with a parallel, generational collector. See `README.md`.

mod allocate;
mod cards;
mod classes;
mod clear;
mod collect;
mod free;
mod leftovers;
mod mark;
mod pacing;
mod reuse;
mod roots;
mod safepoint;
mod space;
mod sweep;

pub use allocate::LocalAllocator;
pub use collect::Collector;
pub use mark::MarkCounts;
pub use roots::Anchor;
pub use safepoint::MutatorState;

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, RwLock};

use crossbeam::utils::CachePadded;

use super::{cores, lock};
use crate::limits::Limit;
use cards::Cards;
use classes::BLOCK;
use free::FreeBlocks;
use leftovers::Leftovers;
use pacing::{LEAST_WINDOW, Pacer, headroom};
use reuse::Reusable;
use space::HeapSpace;
use sweep::Census;

pub struct Heap {
    space: HeapSpace,
    pub cards: Cards,
    /// The limit on blocks, stacks and what instruments hold, together.
    memory: usize,
    threads: usize,
    reusable: CachePadded<RwLock<Reusable>>,
    leftovers: Mutex<Leftovers>,
    /// The bytes that may be handed out between two collections.
    window: AtomicUsize,
    spent: CachePadded<AtomicUsize>,
    usage: CachePadded<Mutex<Usage>>,
    /// Under eager collection, the addresses of every object that has not been found dead.
    eager_objects: Mutex<Vec<Range<usize>>>,
}

/// What is changed under the heap's lock, which small objects take once for each batch.
#[derive(Default)]
struct Usage {
    free: FreeBlocks,
    stack_bytes: usize,
    /// What instruments hold. Workers report in batches, so it may be a little below zero.
    instrument_bytes: isize,
    /// The spans that survived the last collection, which are those with marks.
    survivors: Vec<usize>,
    /// The blocks in those.
    old_blocks: usize,
    /// For each span, by its first block.
    census: Vec<Census>,
    pacer: Pacer,
    /// Once this many blocks are taken, short gaps and other classes' gaps are filled before any more.
    blocks_before_gaps: usize,
    /// Full collections in a row that came too soon to have been worth their marking.
    starved: u32,
}

impl Usage {
    /// The bytes outside the heap that count against its limit.
    fn outside(&self) -> usize {
        self.stack_bytes + self.instrument_bytes.max(0) as usize
    }
}

impl Heap {
    /// Reserves `space` bytes of addresses. More than `memory` of them helps against fragmentation.
    pub fn reserve(space: usize, memory: usize, threads: usize) -> Option<Heap> {
        let space = HeapSpace::reserve(space / BLOCK)?;
        Some(Heap {
            cards: Cards::reserve(space.blocks() * BLOCK)?,
            space,
            memory,
            threads,
            reusable: CachePadded::default(),
            leftovers: Mutex::default(),
            window: AtomicUsize::new(0),
            spent: CachePadded::default(),
            usage: CachePadded::default(),
            eager_objects: Mutex::default(),
        })
    }

    /// Frees everything.
    pub fn clear(&mut self) {
        self.clear_marks();
        self.sweep();
        lock(&self.eager_objects).clear();
        self.spent.store(0, Relaxed);
        // The same for any number of threads, so that a growing heap is marked at the same sizes.
        self.window.store(LEAST_WINDOW, Relaxed);
        let mut usage = lock(&self.usage);
        (usage.stack_bytes, usage.instrument_bytes, usage.starved) = (0, 0, 0);
        let least_window = LEAST_WINDOW * self.threads.min(16).max(self.threads.min(cores()) / 2);
        usage.pacer = Pacer::new(self.memory, least_window);
    }

    /// The most bytes that a full collection has found live.
    pub fn peak_live_bytes(&self) -> usize {
        lock(&self.usage).pacer.peak
    }

    fn wants_full(&self, request: usize) -> bool {
        lock(&self.usage).pacer.wants_full(self.spent.load(Relaxed), request)
    }

    pub fn memory(&self) -> usize {
        self.memory
    }

    /// What is said when memory runs out.
    pub fn limit(&self) -> Limit {
        Limit::Memory(self.memory as u64)
    }

    pub fn charge_stack(&self, bytes: usize) -> bool {
        let mut usage = lock(&self.usage);
        let fits = bytes <= self.room(&usage);
        if fits {
            usage.stack_bytes += bytes;
            self.release_if_over_limit(&mut usage);
        }
        fits
    }

    pub fn stack_bytes(&self) -> usize {
        lock(&self.usage).stack_bytes
    }

    pub fn refund_stack(&self, bytes: usize) {
        lock(&self.usage).stack_bytes -= bytes;
    }

    /// Counts memory that an instrument has already taken or freed. Says whether all still fits.
    fn charge_instrument(&self, bytes: isize) -> bool {
        let mut usage = lock(&self.usage);
        usage.instrument_bytes += bytes;
        self.release_if_over_limit(&mut usage);
        self.room(&usage) > 0
    }

    pub fn is_mostly_free(&self) -> bool {
        self.room(&lock(&self.usage)) > self.memory / 4 * 3
    }

    /// Whether stacks so outweigh the heap that a collection would scan much and free little.
    pub fn is_mostly_stack(&self) -> bool {
        let usage = lock(&self.usage);
        usage.free.taken() * BLOCK < usage.stack_bytes / 16
    }

    fn room(&self, usage: &Usage) -> usize {
        self.memory.saturating_sub(usage.outside() + usage.free.taken() * BLOCK)
    }

    /// Whether this many more bytes may be handed out before a collection.
    fn window_allows(&self, bytes: usize) -> bool {
        self.spent.load(Relaxed) + bytes <= self.window.load(Relaxed)
    }

    /// Takes `count` neighbouring blocks, the lowest that are free. Gives the first, and how many
    /// from there on may hold old contents.
    fn take_blocks(&self, count: usize) -> Option<(usize, usize)> {
        let mut usage = lock(&self.usage);
        if count * BLOCK > self.room(&usage) {
            return None;
        }
        let (first, used) = usage.free.take_run(count, self.space.blocks())?;
        // Free blocks that lie in holes too short for large objects must not pile up.
        let ceiling = usage.pacer.peak + headroom(usage.pacer.peak) + usage.pacer.least_window();
        let (resident, taken) = (usage.free.resident() * BLOCK, usage.free.taken() * BLOCK);
        if used < count && resident > ceiling.max(taken + ceiling / 8) {
            self.release_free(&mut usage);
        }
        self.release_if_over_limit(&mut usage);
        Some((first, used))
    }

    fn prefers_gaps(&self) -> bool {
        let usage = lock(&self.usage);
        usage.free.taken() >= usage.blocks_before_gaps
    }

    /// Takes from 1 to `most` neighbouring blocks, from the last of `cached` that is still free
    /// if there is one, since those may be in the caller's cache.
    fn take_batch(&self, most: usize, cached: &mut Vec<usize>) -> Option<Range<usize>> {
        let mut usage = lock(&self.usage);
        let most = most.min(self.room(&usage) / BLOCK / self.threads + 1);
        if most * BLOCK > self.room(&usage) {
            return None;
        }
        let blocks = self.space.blocks();
        let batch = std::iter::from_fn(|| cached.pop())
            .find_map(|first| usage.free.take_from(first, most, blocks))
            .or_else(|| usage.free.take_lowest(most, blocks))?;
        self.release_if_over_limit(&mut usage);
        Some(batch)
    }

    /// Free blocks keep their pages for reuse, unless that would take the process past its limit.
    fn release_if_over_limit(&self, usage: &mut Usage) {
        if usage.free.resident() * BLOCK + usage.outside() > self.memory {
            self.release_free(usage);
        }
    }

    fn release_free(&self, usage: &mut Usage) {
        // SAFETY: the blocks are free, and stay so while the lock is held.
        usage.free.evict(|blocks| unsafe { self.space.release(blocks) });
    }
}
