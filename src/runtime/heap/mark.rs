//! Marking: each worker drains a stack of its own, and shares it out when others have nothing.

use std::ops::{AddAssign, Range};
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use crossbeam::deque::Injector;
use crossbeam::utils::CachePadded;

use super::roots::Sightings;
use super::space::{Reached, View};
use crate::runtime::{arch, lock};

/// Longer stretches are halved before they are scanned, so that they can be shared.
const LONGEST_SCAN: usize = 2 << 10;
/// How many objects are on their way into the cache at once. Sixteen were no faster.
const LOOKAHEAD: usize = 8;
/// The bytes that a marker scans between two looks at whether others need work.
const SHARING_PERIOD: usize = 16 << 10;
const WORTH_SHARING: usize = 4;

/// No system maps its first page.
const LOWEST_ADDRESS: usize = 4 << 10;
const ADDRESS_BITS: u32 = 48;
/// The low bits of a `Grey` count its words. The rest hold an aligned address.
const LENGTH_BITS: u32 = usize::BITS - (ADDRESS_BITS - 3);
const LONGEST_GREY: usize = 8 << (LENGTH_BITS - 1);

/// Words that may point to unmarked objects. It is one word, which is quicker to push and pop.
#[derive(Clone, Copy, Default)]
pub struct Grey(usize);

impl Grey {
    #[inline(always)]
    fn new(start: usize, bytes: usize) -> Grey {
        Grey((start / 8) << LENGTH_BITS | (bytes / 8))
    }

    #[inline(always)]
    fn start(self) -> usize {
        (self.0 >> LENGTH_BITS) * 8
    }

    #[inline(always)]
    fn bytes(self) -> usize {
        (self.0 % (1 << LENGTH_BITS)) * 8
    }

    /// As many as it takes to cover these addresses.
    pub fn covering(addresses: Range<usize>) -> impl Iterator<Item = Grey> {
        let end = addresses.end;
        addresses.step_by(LONGEST_GREY).map(move |at| Grey::new(at, LONGEST_GREY.min(end - at)))
    }
}

/// Bytes that a marking came upon.
#[derive(Clone, Copy, Debug, Default)]
pub struct MarkCounts {
    /// In the objects that are marked afterwards, old ones included.
    pub live: usize,
    /// In the roots and objects that were scanned.
    pub scanned: usize,
    /// Of those, scanned while there was work that another marker could have taken.
    pub shareable: usize,
}

impl AddAssign for MarkCounts {
    fn add_assign(&mut self, other: MarkCounts) {
        self.scanned += other.scanned;
        self.shareable += other.shareable;
    }
}

/// What a marker needs in order to follow a word.
#[derive(Clone, Copy)]
pub struct Tracer {
    pub view: View,
    /// The start and the length of the code and of the static closures. Empty in a minor collection.
    pub code: [usize; 2],
    pub static_closures: [usize; 2],
    /// The address of the collector's `Sightings`.
    pub sightings: usize,
}

impl Tracer {
    /// Marks what the word points to, and pushes that if it must be scanned.
    ///
    /// # Safety
    /// The world must be stopped, and all that the tracer names alive.
    #[inline(always)]
    pub unsafe fn follow(&self, word: usize, stack: &mut Vec<Grey>) {
        let within = |[start, length]: [usize; 2]| word.wrapping_sub(start) < length;
        // SAFETY: the caller's promise.
        unsafe {
            if self.view.contains(word) {
                match self.view.mark(word) {
                    Some(Reached { start, bytes: bytes @ ..=LONGEST_GREY, points: true }) => {
                        stack.push(Grey::new(start, bytes))
                    }
                    Some(Reached { start, bytes, points: true }) => {
                        push_covering(stack, start..start + bytes)
                    }
                    _ => {}
                }
            } else if within(self.code) {
                (*(self.sightings as *const Sightings)).note(word);
            } else if within(self.static_closures) {
                (*(self.sightings as *const Sightings)).note(*((word & !7) as *const usize));
            }
        }
    }
}

/// One test that bare constructors, reals, and small and negative numbers all fail.
#[inline(always)]
fn may_be_address(word: usize) -> bool {
    (LOWEST_ADDRESS..1 << ADDRESS_BITS).contains(&word)
}

#[cold]
fn push_covering(stack: &mut Vec<Grey>, addresses: Range<usize>) {
    stack.extend(Grey::covering(addresses));
}

/// What the markers of one collection share.
#[derive(Default)]
pub struct Marking {
    packets: Injector<(Tracer, Vec<Grey>)>,
    /// Packets that are queued or being drained. Marking is over when there are none.
    unfinished: CachePadded<AtomicUsize>,
    counts: Mutex<MarkCounts>,
}

impl Marking {
    /// # Safety
    /// The world must be stopped, and the words readable, until `is_over`.
    pub unsafe fn add(&self, tracer: Tracer, packet: Vec<Grey>) {
        self.unfinished.fetch_add(1, SeqCst);
        self.packets.push((tracer, packet));
    }

    pub fn is_over(&self) -> bool {
        self.unfinished.load(SeqCst) == 0
    }

    pub fn has_packet(&self) -> bool {
        !self.packets.is_empty()
    }

    pub fn take_counts(&self) -> MarkCounts {
        std::mem::take(&mut lock(&self.counts))
    }

    /// Marks from one packet, if there is one. Whenever there is work to spare and no packet is
    /// queued, `wants_help` is told how much has been scanned, and says whether to queue one.
    pub fn work(&self, mut wants_help: impl FnMut(usize) -> bool) -> bool {
        let Some((tracer, mut stack)) = self.packets.steal().success() else { return false };
        let mut counts = MarkCounts::default();
        while !stack.is_empty() {
            // SAFETY: the promise made to `add` holds until this packet is finished.
            let mut round = unsafe { scan_some(tracer, &mut stack) };
            if stack.len() >= WORTH_SHARING {
                round.shareable = round.scanned;
                if self.packets.is_empty() && wants_help(counts.scanned) {
                    // Older entries stand for more work, so every other one is about half of it.
                    let (mut given, mut give) = (Vec::new(), false);
                    given.extend(stack.extract_if(.., |_| {
                        give = !give;
                        give
                    }));
                    self.unfinished.fetch_add(1, Relaxed);
                    self.packets.push((tracer, given));
                }
            }
            counts += round;
        }
        *lock(&self.counts) += counts;
        self.unfinished.fetch_sub(1, SeqCst);
        true
    }
}

/// Scans from the top of the stack for about one sharing period.
///
/// # Safety
/// As for `Marking::add`.
unsafe fn scan_some(tracer: Tracer, stack: &mut Vec<Grey>) -> MarkCounts {
    let mut scanned = 0;
    let mut queue = [Grey::default(); LOOKAHEAD];
    let (mut head, mut tail) = (0, 0);
    while scanned < SHARING_PERIOD {
        while tail - head < LOOKAHEAD
            && let Some(grey) = stack.pop()
        {
            arch::prefetch(grey.start());
            queue[tail % LOOKAHEAD] = grey;
            tail += 1;
        }
        if head == tail {
            break;
        }
        let grey = queue[head % LOOKAHEAD];
        let (start, mut end) = (grey.start(), grey.start() + grey.bytes());
        head += 1;
        while end - start > LONGEST_SCAN {
            let middle = start + (end - start) / 16 * 8;
            stack.push(Grey::new(middle, end - middle));
            end = middle;
        }
        scanned += end - start;
        // SAFETY: the caller's promise.
        unsafe {
            for &word in std::slice::from_raw_parts(start as *const usize, (end - start) / 8) {
                if may_be_address(word) {
                    tracer.follow(word, stack);
                }
            }
        }
    }
    stack.extend((head..tail).rev().map(|index| queue[index % LOOKAHEAD]));
    MarkCounts { scanned, ..MarkCounts::default() }
}
