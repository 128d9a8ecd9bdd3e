//! When to collect, and whether in full. It only does arithmetic, in bytes.

/// What each thread may allocate between collections however little is live: little enough to stay
/// in the cache, and enough to pay for stopping the world.
pub const LEAST_WINDOW: usize = 4 << 20;
/// Bytes allocated for each byte that the marker must scan, where memory allows.
const ALLOCATED_PER_SCANNED: usize = 12;
/// A full collection after this many times its own scanning takes too little time to be worth saving.
const NEGLIGIBLE: usize = 32;
/// The heap may pass its live data by one and a half times that, plus this. With the tables and the
/// rest of the process, that stays within three times the live data plus 100 MB.
const SPARE: usize = 56 << 20;
/// A minor collection's window is at most this many times the last, so that little is lost in
/// finding that the young objects survive any window.
const WINDOW_GROWTH: usize = 4;
/// After that has been found, this many full collections go by before the next try.
const FULL_BEFORE_RETRY: u32 = 3;

/// What a collection found.
#[derive(Clone, Copy, Default)]
pub struct Collection {
    pub is_full: bool,
    /// Handed out since the collection before.
    pub spent: usize,
    /// In the object for which the leader is waiting.
    pub request: usize,
    /// In all that is now marked, old objects included.
    pub marked: usize,
    pub scanned: usize,
    /// The part of `scanned` that was in stacks.
    pub in_stacks: usize,
    /// Counted against the limit on memory, but not in the heap.
    pub outside: usize,
}

#[derive(Default)]
pub struct Pacer {
    memory: usize,
    least_window: usize,
    /// The most that a full collection has found live.
    pub peak: usize,
    /// What the last full collection found live, and how far the heap may pass that.
    live: usize,
    headroom: usize,
    /// Whether that was well above the peak before it.
    is_growing: bool,
    /// What a full collection would scan now, if nothing old has died.
    full_scan: usize,
    marked: usize,
    since_full: usize,
    /// Whether the next collection may be minor.
    allows_minor: bool,
    /// The full collections that are to go by first.
    resting: u32,
}

/// How far a heap may pass this much live data.
pub fn headroom(held: usize) -> usize {
    held + held / 2 + SPARE
}

impl Pacer {
    pub fn new(memory: usize, least_window: usize) -> Pacer {
        Pacer { memory, least_window, ..Pacer::default() }
    }

    pub fn least_window(&self) -> usize {
        self.least_window
    }

    /// Whether the collection that is starting must be full.
    pub fn wants_full(&self, spent: usize, request: usize) -> bool {
        !self.allows_minor
            || spent + request >= NEGLIGIBLE * self.full_scan
            || self.marked + request > self.live + self.headroom
    }

    /// Gives what may be allocated before the next collection.
    pub fn next_window(&mut self, last: &Collection) -> usize {
        let window = if last.is_full { self.after_full(last) } else { self.after_minor(last) };
        self.marked = last.marked;
        self.allows_minor = window.is_some();
        let room = (self.live + self.headroom).saturating_sub(last.marked);
        window.unwrap_or(ALLOCATED_PER_SCANNED * self.full_scan).min(room).max(self.least_window)
    }

    /// This and the next give the window of a minor collection, unless the next must be full.
    fn after_full(&mut self, last: &Collection) -> Option<usize> {
        let (found, held) = (last.marked + last.request, last.marked + last.outside);
        self.is_growing = found > self.peak + self.peak / 4;
        // Without the spare room, a small heap too is measured in proportion as it grows.
        let wanted = headroom(held) - if self.is_growing { SPARE } else { 0 };
        self.headroom = wanted.min(self.memory.saturating_sub(held));
        self.peak = self.peak.max(found);
        (self.live, self.full_scan, self.since_full) = (last.marked, last.scanned, 0);

        let is_resting = self.resting > 0;
        self.resting = self.resting.saturating_sub(1);
        let window = self.least_window.max(ALLOCATED_PER_SCANNED * last.in_stacks);
        let may_gain = 2 * last.in_stacks < last.scanned && WINDOW_GROWTH * window <= self.headroom;
        (may_gain && !is_resting).then_some(window)
    }

    fn after_minor(&mut self, last: &Collection) -> Option<usize> {
        let in_heap = last.scanned - last.in_stacks;
        let full_window = self.headroom.min(ALLOCATED_PER_SCANNED * self.full_scan).max(1);
        // What a minor collection marks, a full one will mark again.
        let is_loss = 2.0 * last.scanned as f64 / last.spent.max(1) as f64
            > self.full_scan as f64 / full_window as f64;
        self.full_scan += in_heap.min(last.marked.saturating_sub(self.marked));
        self.since_full += last.spent;

        let window = ALLOCATED_PER_SCANNED * last.in_stacks
            + (ALLOCATED_PER_SCANNED * in_heap).min(WINDOW_GROWTH * last.spent);
        if is_loss && (self.is_growing || WINDOW_GROWTH * window > full_window) {
            self.resting = if self.is_growing { 0 } else { FULL_BEFORE_RETRY };
            return None;
        }
        // A window that was cut short means that the blocks ran out.
        let is_filled = last.marked > self.live + self.headroom / 4 * 3
            || last.spent + last.request < LEAST_WINDOW / 2;
        // Only a full collection can tell whether what has been promoted is a new peak.
        let is_unmeasured = last.marked > self.peak + self.peak / 8
            && self.since_full >= ALLOCATED_PER_SCANNED * self.full_scan;
        (!is_filled && !is_unmeasured).then_some(window)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MB: usize = 1 << 20;

    /// What a simulated program costs.
    #[derive(Default)]
    struct Totals {
        scanned: usize,
        largest_heap: usize,
        peak: usize,
    }

    /// A program builds `lasting` bytes that it keeps, and then allocates `churn` more, each of which
    /// dies after `lifetime` further bytes.
    fn simulate(lasting: usize, churn: usize, lifetime: usize) -> Totals {
        let mut pacer = Pacer::new(usize::MAX / 64, LEAST_WINDOW);
        let live_after = |all: usize| all.min(lasting + lifetime);
        let (mut totals, mut all, mut marked, mut spent) = (Totals::default(), 0, 0, LEAST_WINDOW);
        while all + spent <= lasting + churn {
            let young = spent.min(lasting.saturating_sub(all) + lifetime);
            all += spent;
            totals.largest_heap = totals.largest_heap.max(marked + spent);
            let is_full = pacer.wants_full(spent, 0);
            let scanned = if is_full { live_after(all) } else { young };
            marked = if is_full { scanned } else { marked + young };
            totals.scanned += scanned;
            let found = Collection { is_full, spent, marked, scanned, ..Collection::default() };
            spent = pacer.next_window(&found);
        }
        Totals { peak: pacer.peak, ..totals }
    }

    #[test]
    fn lasting_data_is_not_marked_again_and_again() {
        for lasting in [MB, 30 * MB, 1000 * MB] {
            let totals = simulate(lasting, 1000 * lasting, 100);
            assert!(totals.scanned <= 6 * lasting, "{} of {lasting}", totals.scanned);
            assert!(totals.peak > lasting / 9 * 8 && totals.peak <= lasting + 100);
        }
    }

    #[test]
    fn the_heap_and_the_marking_are_bounded_for_every_lifetime() {
        for lasting in [0, 20 * MB, 500 * MB] {
            for lifetime in (10..30).map(|power| 1 << power) {
                let (live, churn) = (lasting + lifetime, 50_000 * MB);
                let totals = simulate(lasting, churn, lifetime);
                assert!(totals.largest_heap <= live + headroom(live) + LEAST_WINDOW);
                // Full collections alone scan the live data for each headroom.
                let bound = churn as f64 * (live as f64 / headroom(live) as f64).max(1.0 / 12.0);
                assert!(totals.scanned as f64 <= 1.5 * bound, "{lasting} and {lifetime}");
            }
        }
    }

    #[test]
    fn a_heap_that_only_grows_is_measured_in_proportion() {
        for lasting in (10..3000).step_by(7).map(|size| size * MB) {
            let totals = simulate(lasting, 0, 0);
            assert!(5 * totals.peak >= 2 * lasting && totals.scanned <= 2 * lasting, "{lasting}");
        }
    }
}
