//! Handing out cells: from a run, else from the gaps of a surviving span, else from new blocks.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::classes::{
    BLOCK, CLASSES, INLINE_CLASSES, LARGEST_CELL, allocated_size, cell_size, class_for, span_blocks,
};
use super::space::{BlockSpan, EACH_BYTE, taken};
use super::sweep::count_marks;
use crate::limits::Limit;
use crate::runtime::abi::{Cursor, Stop};
use crate::runtime::lock;
use crate::runtime::worker::Worker;

/// The blocks that a worker takes from the heap at once.
const BATCH: usize = 8;
/// Beyond this many batches between collections, none is still in the cache.
const CACHED_BATCHES: usize = 64;
/// Shorter gaps are left while there are blocks to spare, as a refill takes about as long as it takes
/// to fill this many bytes.
const LONG_GAP: usize = 512;
/// A worker reports an instrument's memory once it has changed by this much, as that takes a lock.
const REPORTED_CHANGE: usize = 64 << 10;

/// A worker's supply of free memory. A collection empties it.
pub struct LocalAllocator {
    /// The cursors that are not in the registers.
    cursors: [Cell<Cursor>; CLASSES],
    local: RefCell<LocalBlocks>,
    /// The bytes of the runs and the large objects that it has been given, less what it gave back.
    handed: Cell<u64>,
    /// The number of collections that there had been when the supply was last emptied.
    pub(super) epoch: Cell<u64>,
    /// Under eager collection, the allocations left before the next.
    pub(super) eager_countdown: Cell<usize>,
    /// The change in instruments' memory that is yet to be reported, and whether the last report
    /// passed the limit.
    unreported: Cell<isize>,
    overdrawn: Cell<bool>,
}

struct LocalBlocks {
    /// For each class, a surviving span and the first of its cells that has not been looked at.
    sweeping: [Option<(u32, u16)>; CLASSES],
    batch: Range<usize>,
    /// The first blocks of the batches taken since the last collection, and of those before it.
    recent: Vec<usize>,
    cached: Vec<usize>,
}

impl Default for LocalAllocator {
    fn default() -> Self {
        let (batch, recent, cached, epoch, eager_countdown) = Default::default();
        let local = RefCell::new(LocalBlocks { sweeping: [None; CLASSES], batch, recent, cached });
        let cursors = [const { Cell::new(Cursor { next: 0, end: 0 }) }; CLASSES];
        let (handed, unreported, overdrawn) = Default::default();
        LocalAllocator { cursors, local, handed, epoch, eager_countdown, unreported, overdrawn }
    }
}

impl Worker<'_> {
    #[inline(always)]
    fn cursor(&self, class: usize) -> &Cell<Cursor> {
        // Under eager collection the registers' cursors stay empty, so every allocation comes here.
        if class < INLINE_CLASSES && !self.run.options.eager_collection {
            // SAFETY: only this thread touches the field, and a `Cell` is laid out as its contents.
            unsafe { &*(&raw mut (*self.handle.registers()).cursors[class]).cast() }
        } else {
            &self.allocator.cursors[class]
        }
    }

    /// The bytes that this worker has allocated, with the rest of its runs of free cells.
    pub fn allocated_bytes(&self) -> u64 {
        self.allocator.handed.get()
    }

    /// The same without those, which takes a look at each class.
    pub fn exactly_allocated_bytes(&self) -> u64 {
        let runs = (0..CLASSES).map(|class| self.cursor(class).get());
        self.allocated_bytes() - runs.map(|run| run.end - run.next).sum::<u64>()
    }

    /// Forgets free memory that a collection has taken back.
    pub(super) fn empty_allocator(&self) {
        self.allocator.handed.set(self.exactly_allocated_bytes());
        (0..CLASSES).for_each(|class| self.cursor(class).set(Cursor::default()));
        let local = &mut *self.allocator.local.borrow_mut();
        local.sweeping = [None; CLASSES];
        local.batch = 0..0;
        local.cached.clear();
        if local.recent.len() <= CACHED_BATCHES {
            local.cached.append(&mut local.recent);
        }
        local.recent.clear();
    }

    /// Gives the address of a free cell.
    #[inline]
    pub fn cell(&self, top: *mut u64, class: usize) -> Result<u64, Stop> {
        self.collect_if_eager(top);
        let (cursor, size) = (self.cursor(class), cell_size(class) as u64);
        let mut run = cursor.get();
        if run.next + size > run.end {
            run = self.obtain(top, 0, |overdraw| self.next_run(class, overdraw))?;
        }
        cursor.set(Cursor { next: run.next + size, end: run.end });
        self.note_if_eager(run.next, size as usize);
        Ok(run.next)
    }

    /// Gives the address of a length followed by room for that many elements. The object has
    /// `words` besides the elements, of which the length is one. Room for pointers is zeroed.
    #[inline]
    pub fn vector(
        &self,
        top: *mut u64,
        length: u64,
        stride: u64,
        pointers: bool,
        words: u64,
    ) -> Result<u64, Stop> {
        let memory = self.heap.memory as u64;
        if length.saturating_mul(stride.max(1)) > memory {
            self.requested().set(length.saturating_mul(stride).min(1 << 62));
            return Err(Limit::Vector { length, memory }.into());
        }
        let bytes = ((8 * words + length * stride) as usize).next_multiple_of(8);
        self.requested().update(|earlier| earlier.wrapping_add(allocated_size(bytes) as u64));
        let address = if bytes <= LARGEST_CELL {
            let class = class_for(bytes, pointers);
            let address = self.cell(top, class)?;
            if pointers {
                // SAFETY: the cell is this worker's.
                unsafe { (address as *mut u8).write_bytes(0, cell_size(class)) };
            }
            address
        } else {
            self.collect_if_eager(top);
            let (address, stale) =
                self.obtain(top, bytes, |overdraw| self.large(bytes, pointers, overdraw))?;
            if pointers {
                // SAFETY: the object is this worker's.
                unsafe { self.clear(top, address, stale as u64)? };
            }
            address
        };
        // SAFETY: the object is this worker's.
        unsafe { (address as *mut u64).write(length) };
        Ok(address)
    }

    #[inline(always)]
    fn note_if_eager(&self, address: u64, bytes: usize) {
        if self.run.options.eager_collection {
            lock(&self.heap.eager_objects).push(address as usize..address as usize + bytes);
        }
    }

    /// Counts memory that an instrument has taken, or freed if `bytes` is negative.
    pub fn charge_instrument(&self, bytes: isize) {
        let LocalAllocator { unreported, overdrawn, .. } = &self.allocator;
        unreported.update(|earlier| earlier + bytes);
        if unreported.get().unsigned_abs() >= REPORTED_CHANGE
            && !self.heap.charge_instrument(unreported.take())
        {
            overdrawn.set(true);
            self.rearm();
        }
    }

    /// Makes room for what an instrument has taken past the limit. It cannot do so itself, as it
    /// runs where a task cannot stop.
    pub fn check_overdraft(&self, top: *mut u64) -> Result<(), Stop> {
        if !self.allocator.overdrawn.take() {
            return Ok(());
        }
        self.obtain(top, 0, |_| self.heap.charge_instrument(0).then_some(()))
    }

    /// Also gives how many bytes, from the first on, may hold old contents.
    fn large(&self, bytes: usize, pointers: bool, overdraw: bool) -> Option<(u64, usize)> {
        let (blocks, used) = self.take_blocks(bytes.div_ceil(BLOCK), overdraw)?;
        let address = self.begin_span(BlockSpan::new(blocks, bytes, usize::from(pointers))).next;
        self.allocator.handed.update(|handed| handed + bytes as u64);
        self.note_if_eager(address, bytes);
        Some((address, bytes.min(used * BLOCK)))
    }

    /// Finds free cells, or `None` if it is time to collect. `overdraw` ignores the window.
    fn next_run(&self, class: usize, overdraw: bool) -> Option<Cursor> {
        let run = self.next_gap(class).or_else(|| self.next_span(class, overdraw))?;
        self.allocator.handed.update(|handed| handed + (run.end - run.next));
        Some(run)
    }

    /// The first run of another span. `README.md` has the order in which they are tried.
    fn next_span(&self, class: usize, overdraw: bool) -> Option<Cursor> {
        let (cell, blocks) = (cell_size(class), span_blocks(cell_size(class)));
        let reuse = |from, gap| self.reuse_span(class, from, gap, overdraw);
        let fresh = || {
            let (blocks, _) = self.take_blocks(blocks, overdraw)?;
            Some(self.begin_span(BlockSpan::new(blocks, cell, class)))
        };
        // New cells start anywhere in the gaps of another class, so those must be longer.
        let scraps = || {
            reuse(Some(class), 0)
                .or_else(|| (blocks == 1).then(|| reuse(None, cell + cell / 2)).flatten())
        };
        reuse(Some(class), LONG_GAP).or_else(|| {
            let has_batch = self.allocator.local.borrow().batch.len() >= blocks;
            if !has_batch && self.heap.prefers_gaps() {
                scraps().or_else(fresh)
            } else {
                fresh().or_else(|| overdraw.then(scraps).flatten())
            }
        })
    }

    /// Begins to sweep a surviving span with gaps this long, of one class or of any.
    fn reuse_span(
        &self,
        class: usize,
        from: Option<usize>,
        gap: usize,
        overdraw: bool,
    ) -> Option<Cursor> {
        let heap = self.heap;
        while overdraw || heap.window_allows(0) {
            let reusable = heap.reusable.read().expect("a panic in the runtime ends the process");
            let (first, mut free) = reusable.claim(from, gap)?;
            // SAFETY: this worker has claimed the span, and no collection can begin during this call.
            let span = unsafe {
                let mut span = heap.space.span(first);
                if usize::from(span.class) != class {
                    span = heap.reformat(&span, class);
                    let [_, unfree, _] = count_marks(heap.space.marks(&span));
                    free = usize::from(span.cells) - unfree;
                }
                span
            };
            self.spend(free * span.cell);
            self.allocator.local.borrow_mut().sweeping[class] = Some((span.first, 0));
            if let Some(run) = self.next_gap(class) {
                return Some(run);
            }
        }
        None
    }

    /// Sweeps on to the next run of free cells in the surviving span of a class.
    fn next_gap(&self, class: usize) -> Option<Cursor> {
        let sweeping = &mut self.allocator.local.borrow_mut().sweeping[class];
        let (first, from) = sweeping.take()?;
        // SAFETY: this worker claimed the span, and no collection can begin during this call.
        let (span, marks) = unsafe {
            let span = self.heap.space.span(first as usize);
            (span, self.heap.space.marks(&span))
        };
        let cells = usize::from(span.cells);
        let start = Some(find_cell(marks, from.into(), true)).filter(|&start| start < cells)?;
        let end = find_cell(marks, start, false).min(cells);
        *sweeping = Some((first, end as u16));
        Some(self.run_of(&span, start..end))
    }

    /// Also gives how many of the blocks, from the first on, may hold old contents.
    fn take_blocks(&self, count: usize, overdraw: bool) -> Option<(Range<usize>, usize)> {
        let local = &mut *self.allocator.local.borrow_mut();
        if local.batch.len() < count {
            if !overdraw && !self.heap.window_allows(count * BLOCK) {
                return None;
            }
            if count > 1 {
                let (first, used) = self.heap.take_blocks(count)?;
                self.spend(count * BLOCK);
                return Some((first..first + count, used));
            }
            local.batch = self.heap.take_batch(BATCH, &mut local.cached)?;
            local.recent.push(local.batch.start);
            self.spend(local.batch.len() * BLOCK);
        }
        local.batch.start += count;
        Some((local.batch.start - count..local.batch.start, count))
    }

    fn spend(&self, bytes: usize) {
        self.heap.spent.fetch_add(bytes, Relaxed);
        self.world.gauges.bytes_allocated.fetch_add(bytes as u64, Relaxed);
    }

    fn begin_span(&self, span: BlockSpan) -> Cursor {
        // SAFETY: this worker has just taken the blocks.
        unsafe { self.heap.space.describe(span.extent(), span) };
        self.run_of(&span, 0..span.cells.into())
    }

    fn run_of(&self, span: &BlockSpan, cells: Range<usize>) -> Cursor {
        let address =
            |cell| (self.heap.space.address(span.first as usize) + cell * span.cell) as u64;
        Cursor { next: address(cells.start), end: address(cells.end) }
    }
}

/// The first cell from `from` on that is free, or that is not; or else the length. Looks at eight at once.
fn find_cell(marks: &[u8], from: usize, free: bool) -> usize {
    let flip = if free { EACH_BYTE } else { 0 };
    let words = marks.as_chunks::<8>().0;
    let mut ahead = u64::MAX << (8 * (from % 8));
    let mut index = from / 8;
    while index < words.len() {
        let found = (taken(u64::from_le_bytes(words[index])) ^ flip) & ahead;
        if found != 0 {
            return 8 * index + found.trailing_zeros() as usize / 8;
        }
        ahead = u64::MAX;
        index += 1;
        // Most of a span that young objects use is one gap.
        while !free && words[index..].first_chunk() == Some(&[[0; 8]; 8]) {
            index += 8;
        }
    }
    marks.len()
}
