//! The heap's addresses, cut into blocks, and the side tables that describe and mark them.

use std::ops::Range;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::classes::{BLOCK, LARGEST_CELL, SMALLEST_CELL, holds_pointers};
use super::leftovers::{Leftover, Leftovers};
use crate::runtime::mapping::{HUGE_PAGE, Mapping};

/// A cell's mark is 0 if it is young or free, and otherwise one of these. A blocked cell overlaps a
/// leftover.
pub const MARKED: u8 = 1;
const BLOCKED: u8 = 2;
pub const EACH_BYTE: u64 = u64::from_le_bytes([1; 8]);
const MARKS_PER_BLOCK: usize = BLOCK / SMALLEST_CELL;
/// An offset within a span of cells is below 2^19, and a cell at most 2^16, so this is exact.
const RECIPROCAL_BITS: u32 = 40;

/// For eight marks, 1 in the place of each that is not 0.
#[inline(always)]
pub fn taken(marks: u64) -> u64 {
    (marks | marks >> 1) & EACH_BYTE
}

/// What a block says of the span that it is part of. All zero if it is free.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub struct BlockSpan {
    /// Divides an offset by the size of a cell. Zero for a large object.
    reciprocal: u64,
    pub cell: usize,
    pub first: u32,
    pub blocks: u32,
    pub cells: u16,
    /// For a large object, only whether it holds pointers.
    pub class: u8,
    /// In the first block, 1 if its marks have changed since the last sweep.
    pub changed: u8,
    pub has_leftovers: bool,
}

impl BlockSpan {
    pub fn new(blocks: Range<usize>, cell: usize, class: usize) -> BlockSpan {
        let cells = blocks.len() * BLOCK / cell;
        BlockSpan {
            reciprocal: match cell {
                ..=LARGEST_CELL => (1u64 << RECIPROCAL_BITS).div_ceil(cell as u64),
                _ => 0,
            },
            cell,
            first: blocks.start as u32,
            blocks: blocks.len() as u32,
            cells: cells as u16,
            class: class as u8,
            changed: 0,
            has_leftovers: false,
        }
    }

    pub fn extent(&self) -> Range<usize> {
        self.first as usize..(self.first + self.blocks) as usize
    }

    /// Whether any object in it may hold pointers.
    pub fn may_point(&self) -> bool {
        holds_pointers(self.class.into()) || self.has_leftovers
    }
}

pub struct HeapSpace {
    objects: Mapping,
    /// Holds the table of spans and the table of marks.
    _tables: Mapping,
    view: View,
}

/// The addresses of a space, which a marker copies so as to keep them in registers.
#[derive(Clone, Copy)]
pub struct View {
    base: usize,
    bytes: usize,
    spans: usize,
    /// One byte for each cell, from the place of its span's first block.
    marks: usize,
    /// The address of the heap's `Leftovers`, while marking.
    leftovers: usize,
}

/// An object that has just been marked.
pub struct Reached {
    pub start: usize,
    pub bytes: usize,
    pub points: bool,
}

impl HeapSpace {
    pub fn reserve(blocks: usize) -> Option<HeapSpace> {
        let blocks = blocks.clamp(1, u32::MAX as usize);
        let objects = Mapping::reserve(blocks * BLOCK + HUGE_PAGE)?;
        let tables = Mapping::reserve(blocks * (size_of::<BlockSpan>() + MARKS_PER_BLOCK))?;
        objects.prefer_huge_pages();
        tables.prefer_huge_pages();
        let spans = tables.addresses().start;
        let marks = spans + blocks * size_of::<BlockSpan>();
        let base = objects.addresses().start.next_multiple_of(BLOCK);
        let view = View { base, bytes: blocks * BLOCK, spans, marks, leftovers: 0 };
        Some(HeapSpace { objects, _tables: tables, view })
    }

    pub fn blocks(&self) -> usize {
        self.view.bytes / BLOCK
    }

    pub fn address(&self, block: usize) -> usize {
        self.view.base + block * BLOCK
    }

    /// The space as far as the block `extent`.
    pub fn view(&self, extent: usize, leftovers: &Leftovers) -> View {
        let leftovers = std::ptr::from_ref(leftovers) as usize;
        View { bytes: self.view.bytes.min(extent * BLOCK), leftovers, ..self.view }
    }

    /// # Safety
    /// The caller must own the block, as a worker that took it or by having stopped the world.
    pub unsafe fn span(&self, block: usize) -> BlockSpan {
        // SAFETY: the table has an entry for each block, and nobody else writes this one.
        unsafe { *self.view.span(block) }
    }

    /// Writes `span` into each of these blocks.
    ///
    /// # Safety
    /// As for `span`.
    pub unsafe fn describe(&self, blocks: Range<usize>, span: BlockSpan) {
        for block in blocks {
            // SAFETY: the caller's promise.
            unsafe { *self.view.span(block) = span };
        }
    }

    /// The marks of a span's cells, and then zeroes up to a multiple of eight.
    ///
    /// # Safety
    /// The slice must not be kept into a collection.
    pub unsafe fn marks(&self, span: &BlockSpan) -> &[u8] {
        let length = usize::from(span.cells).next_multiple_of(8);
        // SAFETY: only the span's owner writes marks, and a block has room for those of its span.
        unsafe { std::slice::from_raw_parts(self.view.marks(span.first), length) }
    }

    /// # Safety
    /// As for `span`.
    pub unsafe fn unmark(&self, span: &BlockSpan) {
        // SAFETY: the caller's promise.
        unsafe { self.view.marks(span.first).write_bytes(0, span.cells.into()) }
    }

    /// Blocks the cells that overlap these leftovers, and no others.
    ///
    /// # Safety
    /// As for `span`.
    pub unsafe fn block_cells(&self, span: &BlockSpan, leftovers: &[Leftover]) {
        let cells = usize::from(span.cells);
        // SAFETY: the caller's promise.
        let marks = unsafe { std::slice::from_raw_parts_mut(self.view.marks(span.first), cells) };
        marks.iter_mut().for_each(|mark| *mark &= MARKED);
        for bytes in leftovers.iter().map(Leftover::extent) {
            marks[bytes.start / span.cell..bytes.end.div_ceil(span.cell).min(cells)].fill(BLOCKED);
        }
    }

    /// Whether the object that starts at this address is marked.
    ///
    /// # Safety
    /// The world must be stopped, and no sweep may have freed the object.
    pub unsafe fn is_marked(&self, address: usize, leftovers: &Leftovers) -> bool {
        // SAFETY: the caller's promise.
        let span = unsafe { self.span((address - self.view.base) / BLOCK) };
        let offset = address - self.address(span.first as usize);
        match leftovers.overlapping(span.first as usize, offset..offset + 1).next() {
            Some(leftover) => leftover.marked.load(Relaxed),
            // SAFETY: the caller's promise.
            None => (unsafe { self.marks(&span) })[offset / span.cell] == MARKED,
        }
    }

    /// # Safety
    /// The blocks must be free.
    pub unsafe fn release(&self, blocks: Range<usize>) {
        // SAFETY: the caller's promise.
        unsafe { self.objects.release(self.address(blocks.start)..self.address(blocks.end)) };
    }
}

impl View {
    #[inline(always)]
    fn span(&self, block: usize) -> *mut BlockSpan {
        (self.spans + block * size_of::<BlockSpan>()) as *mut BlockSpan
    }

    #[inline(always)]
    fn marks(&self, first: u32) -> *mut u8 {
        (self.marks + first as usize * MARKS_PER_BLOCK) as *mut u8
    }

    #[inline(always)]
    pub fn contains(&self, word: usize) -> bool {
        word.wrapping_sub(self.base) < self.bytes
    }

    /// Marks the object that `word` points into, if there is one and it is not yet marked. Two markers
    /// may both be told of an object, which costs only time.
    ///
    /// # Safety
    /// The world must be stopped, and the space and the leftovers alive. It must contain the word.
    #[inline(always)]
    pub unsafe fn mark(&self, word: usize) -> Option<Reached> {
        let offset = word - self.base;
        // SAFETY: the block is in the space. While marking, only marks and `changed` change.
        unsafe {
            let span = self.span(offset / BLOCK);
            let first = (*span).first;
            let origin = first as usize * BLOCK;
            let index =
                (((offset - origin) as u64 * (*span).reciprocal) >> RECIPROCAL_BITS) as usize;
            let mark = || AtomicU8::from_ptr(self.marks(first).add(index));
            if index >= (*span).cells as usize || mark().load(Relaxed) != 0 {
                return if (*span).has_leftovers { self.mark_leftover(offset) } else { None };
            }
            mark().store(MARKED, Relaxed);
            self.note_change(first as usize);
            let (bytes, points) = ((*span).cell, holds_pointers((*span).class.into()));
            Some(Reached { start: self.base + origin + index * bytes, bytes, points })
        }
    }

    #[cold]
    unsafe fn mark_leftover(self, offset: usize) -> Option<Reached> {
        let (block, within) = (offset / BLOCK, offset % BLOCK);
        // SAFETY: as for `mark`. Nothing is added to the leftovers while the world is stopped.
        let leftovers = unsafe { &*(self.leftovers as *const Leftovers) };
        let leftover = leftovers.overlapping(block, within..within + 1).next()?;
        if leftover.marked.swap(true, Relaxed) {
            return None;
        }
        let (bytes, points) = (leftover.extent(), leftover.points);
        Some(Reached { start: self.base + block * BLOCK + bytes.start, bytes: bytes.len(), points })
    }

    #[inline(always)]
    unsafe fn note_change(&self, first: usize) {
        // SAFETY: as for `mark`.
        let changed = unsafe { AtomicU8::from_ptr(&raw mut (*self.span(first)).changed) };
        if changed.load(Relaxed) == 0 {
            changed.store(1, Relaxed);
        }
    }
}
