//! The surviving spans that have room, from which workers take without a lock of their own.

use std::cmp::Reverse;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::classes::{BLOCK, CLASSES};
use super::space::BlockSpan;
use super::sweep::Census;

/// Spans, those with the longest gaps first.
#[derive(Default)]
struct SpanList {
    /// The mean gap, rounded down to a power of two, the first block, and the free cells.
    entries: Vec<(Reverse<u32>, u32, u16)>,
    next: AtomicUsize,
}

/// Only a sweep adds to it.
pub struct Reusable {
    /// A list for each class, and then one of the sparse spans of all classes.
    lists: [SpanList; CLASSES + 1],
    /// By first block, as a span may be in two lists.
    claimed: Vec<AtomicBool>,
}

impl Default for Reusable {
    fn default() -> Self {
        Reusable { lists: std::array::from_fn(|_| SpanList::default()), claimed: Vec::new() }
    }
}

impl Reusable {
    pub fn clear(&mut self, blocks: usize) {
        for list in &mut self.lists {
            list.entries.clear();
            *list.next.get_mut() = 0;
        }
        self.claimed.resize_with(blocks, AtomicBool::default);
    }

    pub fn add(&mut self, span: &BlockSpan, census: &Census) {
        let entry = (Reverse(1 << census.gap.max(1).ilog2()), span.first, census.free_cells);
        *self.claimed[span.first as usize].get_mut() = false;
        // The few scattered cells of a nearly full span would cost a refill each.
        if 8 * usize::from(census.free_cells) >= span.cells.into() {
            self.lists[usize::from(span.class)].entries.push(entry);
        }
        if span.blocks == 1 && census.bytes <= BLOCK / 2 {
            self.lists[CLASSES].entries.push(entry);
        }
    }

    pub fn sort(&mut self) {
        self.lists.iter_mut().for_each(|list| list.entries.sort_unstable());
    }

    /// The first block of a span whose gaps are at least this long: of this class, or else of any.
    /// Also gives its free cells.
    pub fn claim(&self, class: Option<usize>, gap: usize) -> Option<(usize, usize)> {
        let list = &self.lists[class.unwrap_or(CLASSES)];
        loop {
            let next = list.next.load(Relaxed);
            let &(_, first, free) =
                list.entries.get(next).filter(|entry| entry.0.0 as usize >= gap)?;
            if list.next.compare_exchange_weak(next, next + 1, Relaxed, Relaxed).is_ok()
                && !self.claimed[first as usize].swap(true, Relaxed)
            {
                return Some((first as usize, free.into()));
            }
        }
    }
}
