//! Giving a sparse block to another class. Its survivors stay where they are, as *leftovers*, and
//! the new cells that overlap them are blocked.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustc_hash::FxHashMap;

use super::Heap;
use super::classes::{cell_size, holds_pointers};
use super::space::{BlockSpan, MARKED};
use crate::runtime::lock;

pub struct Leftover {
    /// From the start of the block.
    offset: u16,
    bytes: u16,
    pub points: bool,
    pub marked: AtomicBool,
}

impl Leftover {
    pub fn extent(&self) -> Range<usize> {
        self.offset.into()..usize::from(self.offset) + usize::from(self.bytes)
    }
}

/// Those of each block that has any, in order of address.
#[derive(Default)]
pub struct Leftovers(FxHashMap<usize, Vec<Leftover>>);

impl Leftovers {
    pub fn of(&self, block: usize) -> &[Leftover] {
        self.0.get(&block).map_or(&[], Vec::as_slice)
    }

    /// Those that have a byte at one of these offsets in the block.
    pub fn overlapping(
        &self,
        block: usize,
        offsets: Range<usize>,
    ) -> impl Iterator<Item = &Leftover> {
        let all = self.of(block);
        let later = &all[all.partition_point(|it| it.extent().end <= offsets.start)..];
        later.iter().take_while(move |it| it.extent().start < offsets.end)
    }

    pub fn unmark(&mut self) {
        self.0.values_mut().flatten().for_each(|leftover| *leftover.marked.get_mut() = false);
    }

    /// Forgets the unmarked ones of a block, and says whether there were any.
    pub fn sweep(&mut self, block: usize) -> bool {
        let Some(all) = self.0.get_mut(&block) else { return false };
        let before = all.len();
        all.retain(|leftover| leftover.marked.load(Relaxed));
        let after = all.len();
        if after == 0 {
            self.0.remove(&block);
        }
        after < before
    }
}

impl Heap {
    /// Makes a surviving span of one block into a span of this class.
    ///
    /// # Safety
    /// The caller must have claimed the span, and have allocated nothing in it.
    pub(super) unsafe fn reformat(&self, old: &BlockSpan, class: usize) -> BlockSpan {
        let points = holds_pointers(old.class.into());
        // SAFETY: the caller's promise.
        let marks = unsafe { self.space.marks(old) }.iter().enumerate();
        let survivors = marks.filter(|&(_, &mark)| mark == MARKED).map(|(cell, _)| Leftover {
            offset: (cell * old.cell) as u16,
            bytes: old.cell as u16,
            points,
            marked: AtomicBool::new(true),
        });
        let mut all: Vec<Leftover> = survivors.collect();
        let first = old.first as usize;
        all.extend(lock(&self.leftovers).0.remove(&first).into_iter().flatten());
        all.sort_by_key(|leftover| leftover.offset);

        let mut span = BlockSpan::new(old.extent(), cell_size(class), class);
        (span.has_leftovers, span.changed) = (true, 1);
        // SAFETY: the caller's promise.
        unsafe {
            self.space.unmark(old);
            self.space.describe(span.extent(), span);
            self.space.block_cells(&span, &all);
        }
        lock(&self.leftovers).0.insert(first, all);
        span
    }
}
