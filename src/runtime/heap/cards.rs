//! The card table, which says where an old object may point to a young one.

use std::ops::Range;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::Heap;
use super::classes::{BLOCK, holds_pointers};
use super::mark::Grey;
use super::space::{BlockSpan, EACH_BYTE, MARKED};
use crate::runtime::abi::{CARD_BITS, CardTable};
use crate::runtime::lock;
use crate::runtime::mapping::Mapping;

const CARD: usize = 1 << CARD_BITS;
const CARDS_PER_BLOCK: usize = BLOCK / CARD;
/// Free blocks are dirty, so a store to a young object writes no card.
const DIRTY: u8 = 0;
const CLEAN: u8 = 1;

pub struct Cards(Mapping);

impl Cards {
    /// Enough that no two cards of a space of this size share a byte.
    pub fn reserve(bytes: usize) -> Option<Cards> {
        Mapping::reserve((bytes / CARD).next_power_of_two()).map(Cards)
    }

    pub fn table(&self) -> CardTable {
        let addresses = self.0.addresses();
        CardTable { start: addresses.start as u64, mask: addresses.len() as u64 - 1 }
    }

    fn of(&self, address: usize) -> *mut u8 {
        let CardTable { start, mask } = self.table();
        (start + (address as u64 >> CARD_BITS & mask)) as *mut u8
    }

    /// The write barrier, for these addresses.
    pub fn dirty(&self, addresses: Range<usize>) {
        for address in (addresses.start / CARD * CARD..addresses.end).step_by(CARD) {
            // SAFETY: every address has a card.
            let card = unsafe { AtomicU8::from_ptr(self.of(address)) };
            if card.load(Relaxed) != DIRTY {
                card.store(DIRTY, Relaxed);
            }
        }
    }

    /// A block is aligned to its size, so its cards are neighbours.
    fn of_block(&self, address: usize) -> *mut [u8; CARDS_PER_BLOCK] {
        self.of(address).cast()
    }
}

impl Heap {
    /// Sets the cards of a span in which objects have just been marked, or that has been freed.
    ///
    /// # Safety
    /// The world must be stopped.
    pub(super) unsafe fn reset_cards(&self, span: &BlockSpan, survived: bool) {
        if span.may_point() {
            let cards = [if survived { CLEAN } else { DIRTY }; CARDS_PER_BLOCK];
            for block in span.extent() {
                // SAFETY: the caller's promise.
                unsafe { self.cards.of_block(self.space.address(block)).write(cards) };
            }
        }
    }

    /// The parts of old objects that lie on dirty cards. Cleans those, as the parts are about to be scanned.
    ///
    /// # Safety
    /// The world must be stopped, and marking must not have begun.
    pub(super) unsafe fn remembered(&self) -> Vec<Grey> {
        let mut parts: Vec<Range<usize>> = Vec::new();
        let mut add = |object: Range<usize>, dirty: &Range<usize>| {
            let part = object.start.max(dirty.start)..object.end.min(dirty.end);
            match parts.last_mut() {
                _ if part.is_empty() => {}
                Some(last) if last.end == part.start => last.end = part.end,
                _ => parts.push(part),
            }
        };
        let leftovers = lock(&self.leftovers);
        for &first in &lock(&self.usage).survivors {
            // SAFETY: the caller's promise.
            let (span, marks) = unsafe {
                let span = self.space.span(first);
                (span, self.space.marks(&span))
            };
            let origin = self.space.address(first);
            for block in span.extent().take_while(|_| span.may_point()) {
                let mut at = self.space.address(block);
                // SAFETY: the caller's promise.
                let cards = unsafe { self.cards.of_block(at).read() };
                // Comparing the arrays would call `memcmp`, which took most of a minor collection.
                let words = cards.as_chunks::<8>().0.iter().map(|&it| u64::from_ne_bytes(it));
                if words.fold(u64::MAX, |all, word| all & word) == EACH_BYTE * u64::from(CLEAN) {
                    continue;
                }
                // SAFETY: the caller's promise.
                unsafe { self.cards.of_block(at).write([CLEAN; CARDS_PER_BLOCK]) };
                for run in cards.chunk_by(|a, b| a == b) {
                    let dirty = at..at + run.len() * CARD;
                    at = dirty.end;
                    if run[0] == CLEAN {
                        continue;
                    }
                    if holds_pointers(span.class.into()) {
                        let end = (dirty.end - origin).div_ceil(span.cell).min(span.cells.into());
                        let cells = (dirty.start - origin) / span.cell..end;
                        for cell in cells.filter(|&cell| marks[cell] == MARKED) {
                            let start = origin + cell * span.cell;
                            add(start..start + span.cell, &dirty);
                        }
                    }
                    let within = dirty.start - origin..dirty.end - origin;
                    for leftover in leftovers.overlapping(first, within).filter(|it| it.points) {
                        let bytes = leftover.extent();
                        add(origin + bytes.start..origin + bytes.end, &dirty);
                    }
                }
            }
        }
        parts.into_iter().flat_map(Grey::covering).collect()
    }
}
