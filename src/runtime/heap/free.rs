//! Which blocks are free. The lowest are used first, so that the heap stays compact.

use std::ops::Range;

/// Runs up to this long each have a hint of their own.
const HINTED: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum BlockState {
    Taken,
    /// Free, with pages that have been touched.
    Resident,
    Untouched,
}

#[derive(Default)]
pub struct FreeBlocks {
    /// All later blocks are untouched.
    states: Vec<BlockState>,
    taken: usize,
    resident: usize,
    /// No block from here on is taken.
    extent: usize,
    /// No free run of `n + 1` blocks starts before `hints[n]`.
    hints: Vec<usize>,
}

impl FreeBlocks {
    pub fn taken(&self) -> usize {
        self.taken
    }

    /// The blocks that hold memory, taken or not.
    pub fn resident(&self) -> usize {
        self.resident
    }

    pub fn extent(&self) -> usize {
        self.extent
    }

    fn is_free(&self, block: usize) -> bool {
        self.states.get(block) != Some(&BlockState::Taken)
    }

    /// Where the lowest run of `count` free blocks starts.
    fn find(&mut self, count: usize) -> usize {
        self.hints.resize(HINTED, 0);
        let mut start = self.hints[count.min(HINTED) - 1];
        while let Some(taken) =
            (start..self.extent.min(start + count)).rfind(|&it| !self.is_free(it))
        {
            start = taken + 1;
        }
        if count <= HINTED {
            self.hints[count - 1] = start;
        }
        start
    }

    /// Takes exactly `count` neighbouring blocks below `end`. Gives the first, and how many from
    /// there on may hold old contents.
    pub fn take_run(&mut self, count: usize, end: usize) -> Option<(usize, usize)> {
        let first = self.find(count);
        let is_resident = |at: &usize| self.states.get(first + at) == Some(&BlockState::Resident);
        let used = (0..count).rfind(is_resident).map_or(0, |last| last + 1);
        (first + count <= end).then(|| (self.take(first..first + count).start, used))
    }

    /// Takes the lowest free block below `end`, and those that follow it, up to `most`.
    pub fn take_lowest(&mut self, most: usize, end: usize) -> Option<Range<usize>> {
        let first = self.find(1);
        self.take_from(first, most, end)
    }

    pub fn take_from(&mut self, first: usize, most: usize, end: usize) -> Option<Range<usize>> {
        let count = (first..end.min(first + most)).take_while(|&it| self.is_free(it)).count();
        (count > 0).then(|| self.take(first..first + count))
    }

    fn take(&mut self, blocks: Range<usize>) -> Range<usize> {
        if self.states.len() < blocks.end {
            self.states.resize(blocks.end, BlockState::Untouched);
        }
        for state in &mut self.states[blocks.clone()] {
            self.resident += usize::from(*state == BlockState::Untouched);
            *state = BlockState::Taken;
        }
        self.taken += blocks.len();
        self.extent = self.extent.max(blocks.end);
        blocks
    }

    /// Frees everything but these runs, which are in order.
    pub fn keep_only(&mut self, kept: &[Range<usize>]) {
        let mut free_from = 0;
        let past_the_end = self.extent..self.extent;
        for run in kept.iter().chain([&past_the_end]) {
            for state in &mut self.states[free_from..run.start] {
                if *state == BlockState::Taken {
                    *state = BlockState::Resident;
                }
            }
            free_from = run.end;
        }
        self.taken = kept.iter().map(Range::len).sum();
        self.extent = kept.last().map_or(0, |run| run.end);
        self.hints.clear();
    }

    /// Passes each run of free blocks that hold memory to `release`.
    pub fn evict(&mut self, mut release: impl FnMut(Range<usize>)) {
        let mut start = 0;
        for run in self.states.chunk_by_mut(|a, b| a == b) {
            if run[0] == BlockState::Resident {
                release(start..start + run.len());
                run.fill(BlockState::Untouched);
            }
            start += run.len();
        }
        self.resident = self.taken;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_hole_that_fits_is_used() {
        let mut free = FreeBlocks::default();
        assert_eq!(free.take_run(20, 30), Some((0, 0)));
        free.keep_only(&[1..2, 4..5, 9..12]);
        assert_eq!(free.take_run(3, 30), Some((5, 3)));
        assert_eq!(free.take_run(3, 30), Some((12, 3)));
        assert_eq!(free.take_run(2, 30), Some((2, 2)));
        assert_eq!(free.take_lowest(8, 30), Some(0..1));
        assert_eq!(free.take_run(16, 30), None);
        let mut released = Vec::new();
        free.evict(|blocks| released.push(blocks));
        assert_eq!(released, [8..9, 15..20]);
        assert_eq!((free.taken(), free.resident()), (14, 14));
    }
}
