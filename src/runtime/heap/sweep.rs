//! After marking: counting what survived, freeing dead spans, and listing the others for reuse.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::classes::BLOCK;
use super::leftovers::Leftovers;
use super::pacing::{Collection, headroom};
use super::space::{BlockSpan, EACH_BYTE, taken};
use super::{Heap, Usage};
use crate::runtime::lock;

/// This many full collections in a row that gain little mean that memory has run out.
const STARVATION: u32 = 3;
/// A collection visits every span, in about a tenth of the time that allocating this many bytes takes.
/// Four times as much was slower, as the window then left the cache.
const WINDOW_PER_SPAN: usize = 2 << 10;
/// Under eager collection, dead objects are filled with this. A word of it is no address or length.
const POISON: u8 = 0xdb;

/// What a span held when its marks last changed.
#[derive(Clone, Copy, Default)]
pub struct Census {
    /// In its marked cells and its leftovers.
    pub bytes: usize,
    pub free_cells: u16,
    /// The mean length of the stretches between those.
    pub gap: u32,
}

/// The sum of a word's bytes, each of which is 0 or 1.
fn count(flags: u64) -> usize {
    (flags.wrapping_mul(EACH_BYTE) >> 56) as usize
}

/// How many cells are marked, how many are marked or blocked, and in how many runs those lie.
pub fn count_marks(marks: &[u8]) -> [usize; 3] {
    let (mut marked, mut unfree, mut runs, mut before) = (0, 0, 0, 0);
    for &word in marks.as_chunks::<8>().0 {
        let word = u64::from_le_bytes(word);
        if word | before != 0 {
            let flags = taken(word);
            marked += count(word & EACH_BYTE);
            unfree += count(flags);
            runs += count(flags & !(flags << 8 | before));
            before = flags >> 56;
        }
    }
    [marked, unfree, runs]
}

impl Heap {
    /// Makes every object young again. Call only while the world is stopped.
    pub(super) fn clear_marks(&self) {
        let (usage, mut leftovers) = (&mut *lock(&self.usage), lock(&self.leftovers));
        leftovers.unmark();
        for first in usage.survivors.drain(..) {
            usage.census[first] = Census::default();
            // SAFETY: the world is stopped, and only a sweep ends a span.
            unsafe {
                let mut span = self.space.span(first);
                self.space.unmark(&span);
                if span.has_leftovers {
                    self.space.block_cells(&span, leftovers.of(first));
                    span.changed = 1;
                    self.space.describe(span.extent(), span);
                }
            }
        }
    }

    /// Overwrites the objects of an eager run that were not marked, so that a lost root shows at
    /// once. Call only between marking and sweeping.
    pub(super) fn poison_dead(&self) {
        let leftovers = lock(&self.leftovers);
        lock(&self.eager_objects).retain(|object| {
            // SAFETY: the world is stopped, and nothing uses an object that is not marked.
            unsafe {
                let is_live = self.space.is_marked(object.start, &leftovers);
                if !is_live {
                    (object.start as *mut u8).write_bytes(POISON, object.len());
                }
                is_live
            }
        });
    }

    /// Gives the bytes that are marked. Call only while the world is stopped. Cells within surviving
    /// spans are found later, by the workers that reuse them.
    pub(super) fn sweep(&self) -> usize {
        let (usage, mut leftovers) = (&mut *lock(&self.usage), lock(&self.leftovers));
        let mut reusable = self.reusable.write().expect("a panic in the runtime ends the process");
        let extent = usage.free.extent();
        reusable.clear(extent);
        usage.census.resize(extent, Census::default());
        usage.survivors.clear();
        let (mut kept, mut marked, mut block) = (Vec::new(), 0, 0);
        while block < extent {
            // SAFETY: the world is stopped.
            unsafe {
                let span = self.space.span(block);
                if span.cells == 0 {
                    block += 1;
                    continue;
                }
                let census = &mut usage.census[block];
                if span.changed != 0 {
                    *census = self.take_census(span, &mut leftovers);
                }
                if span.changed != 0 || census.bytes == 0 {
                    self.reset_cards(&span, census.bytes > 0);
                }
                if census.bytes == 0 {
                    self.space.describe(span.extent(), BlockSpan::default());
                } else {
                    if span.cells > 1 || span.has_leftovers {
                        reusable.add(&span, census);
                    }
                    marked += census.bytes;
                    usage.survivors.push(block);
                    match kept.last_mut() {
                        Some(Range { end, .. }) if *end == block => *end = span.extent().end,
                        _ => kept.push(span.extent()),
                    }
                }
                block = span.extent().end;
            }
        }
        reusable.sort();
        usage.free.keep_only(&kept);
        usage.old_blocks = usage.free.taken();
        marked
    }

    /// Also drops the span's dead leftovers. The world must be stopped.
    unsafe fn take_census(&self, mut span: BlockSpan, leftovers: &mut Leftovers) -> Census {
        let first = span.first as usize;
        let any_died = span.has_leftovers && leftovers.sweep(first);
        let others = if span.has_leftovers { leftovers.of(first) } else { &[] };
        (span.changed, span.has_leftovers) = (0, !others.is_empty());
        // SAFETY: the caller's promise.
        let [marked, unfree, runs] = unsafe {
            self.space.describe(first..first + 1, span);
            if any_died {
                self.space.block_cells(&span, others);
            }
            count_marks(self.space.marks(&span))
        };
        let bytes = marked * span.cell + others.iter().map(|it| it.extent().len()).sum::<usize>();
        let gap = (span.extent().len() * BLOCK - bytes) / (runs.max(others.len()) + 1);
        Census { bytes, free_cells: span.cells - unfree as u16, gap: gap as u32 }
    }

    /// Sets what may be allocated before the next collection. Fills in `spent` and `outside`.
    pub(super) fn pace(&self, found: Collection) {
        let usage: &mut Usage = &mut lock(&self.usage);
        let (spent, outside) = (self.spent.swap(0, Relaxed), usage.outside());
        if found.is_full {
            usage.starved = if spent < found.scanned / 8 { usage.starved + 1 } else { 0 };
        }
        let window = usage.pacer.next_window(&Collection { spent, outside, ..found });
        // It also passes over each free block, and over the cards of each block of a long vector.
        let least = usage.survivors.len().max(usage.free.extent() / 2) * WINDOW_PER_SPAN;
        self.window.store(window.max(least.min(headroom(found.marked) / 4)), Relaxed);
        // Only whole blocks serve large objects and stacks, so most of what the limit leaves stays whole.
        let unfilled = (headroom(found.marked) / 2)
            .max(2 * usage.pacer.least_window())
            .min(self.memory.saturating_sub(found.marked + outside) / 4);
        usage.blocks_before_gaps = (found.marked + unfilled) / BLOCK;
    }

    /// Whether collections have stopped gaining enough to go on with. Asking starts the count anew.
    pub(super) fn take_starvation(&self) -> bool {
        let mut usage = lock(&self.usage);
        let starved = usage.starved >= STARVATION;
        if starved {
            usage.starved = 0;
        }
        starved
    }
}
