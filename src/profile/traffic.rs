//! A program's use of memory, as the reuse distances of a sample of its cache lines.
//!
//! A line is in the sample by a hash of its address, so every access to it is seen. Whether an access
//! misses a cache then follows from how much else was touched since the last, for a cache of any size.

use rustc_hash::FxHashMap;

pub const LINE_BYTES: u64 = 64;
/// One line in this many is sampled: enough for 16 in a megabyte, and few enough to cost little.
pub const LINES_PER_SAMPLE: u64 = 1024;
/// A line is sampled if the low 32 bits of its number times this are below `SAMPLED_BELOW`. The golden
/// ratio spreads the sample evenly over a run of lines, and over one with any small stride.
pub const LINE_HASH: u32 = 0x9E37_79B1;
pub const SAMPLED_BELOW: u32 = ((1 << 32) / LINES_PER_SAMPLE) as u32;

/// With this many transfers, a program's traffic is known to within 1%.
const MOST_TRANSFERS: usize = 1 << 16;
const NEVER: u64 = u64::MAX;

/// A line that must be moved, to or from memory, if no cache holds it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transfer {
    /// The work that the run had done.
    pub at: u64,
    /// The bytes touched since the line last was. For its first use, all that the run touches.
    pub distance: u64,
    /// The work done since the line was last touched, and since it was last written.
    pub since_touched: u64,
    pub since_written: u64,
    /// Whether this access or the last one wrote, so that a copy in another cache is of no use.
    pub is_exclusive: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Traffic {
    /// A sample, in the order of the run.
    pub transfers: Vec<Transfer>,
    /// The bytes that each of them stands for.
    pub weight: f64,
}

struct Line {
    /// Its place in the order of latest accesses.
    turn: usize,
    written_at: u64,
    /// What brought it into use last. A write to it then means one more transfer, back to memory.
    arrival: Transfer,
    touched_at: u64,
    is_dirty: bool,
}

pub struct TrafficBuilder {
    lines: FxHashMap<u64, Line>,
    turns: Turns,
    transfers: Vec<Transfer>,
    /// One transfer in this many is kept.
    thinning: u32,
    random: fastrand::Rng,
}

impl Default for TrafficBuilder {
    fn default() -> Self {
        let (lines, transfers, random) =
            (FxHashMap::default(), Vec::new(), fastrand::Rng::with_seed(1));
        TrafficBuilder { lines, turns: Turns::new(0), transfers, thinning: 1, random }
    }
}

pub fn is_sampled(line: u64) -> bool {
    (line as u32).wrapping_mul(LINE_HASH) < SAMPLED_BELOW
}

impl TrafficBuilder {
    /// Notes an access to a sampled line, after so much work. One that is not `counted` still fills
    /// the caches.
    pub fn touch(&mut self, number: u64, writes: bool, at: u64, counted: bool) {
        if self.turns.is_full() {
            self.renumber();
        }
        let first_use = Transfer {
            at,
            distance: NEVER,
            since_touched: NEVER,
            since_written: NEVER,
            is_exclusive: true,
        };
        let line = self.lines.entry(number).or_insert(Line {
            turn: 0,
            written_at: NEVER,
            arrival: first_use,
            touched_at: at,
            is_dirty: false,
        });
        let others = (line.turn > 0).then(|| self.turns.remove(line.turn));
        line.turn = self.turns.add();
        if let Some(others @ 1..) = others {
            line.arrival = Transfer {
                at,
                distance: others * LINES_PER_SAMPLE * LINE_BYTES,
                since_touched: at.saturating_sub(line.touched_at),
                since_written: at.checked_sub(line.written_at).unwrap_or(NEVER),
                is_exclusive: writes || line.is_dirty,
            };
            line.is_dirty = false;
        }
        let count = u8::from(others != Some(0)) + u8::from(writes && !line.is_dirty);
        line.touched_at = at;
        if writes {
            (line.written_at, line.is_dirty) = (at, true);
        }
        let transfer = Transfer { at, ..line.arrival };
        (0..count).filter(|_| counted).for_each(|_| self.keep(transfer));
    }

    fn keep(&mut self, transfer: Transfer) {
        if self.random.u32(..self.thinning) == 0 {
            self.transfers.push(transfer);
        }
        if self.transfers.len() == MOST_TRANSFERS {
            self.transfers.retain(|_| self.random.bool());
            self.thinning *= 2;
        }
    }

    /// Closes the gaps between the turns.
    fn renumber(&mut self) {
        let mut lines: Vec<&mut Line> = self.lines.values_mut().collect();
        lines.sort_unstable_by_key(|line| line.turn);
        self.turns = Turns::new(lines.len());
        lines.into_iter().for_each(|line| line.turn = self.turns.add());
    }

    pub fn finish(mut self) -> Traffic {
        // Timed runs are warm, so a first use is as far from the last as a whole run is long.
        let footprint = self.lines.len() as u64 * LINES_PER_SAMPLE * LINE_BYTES;
        self.transfers.iter_mut().for_each(|it| it.distance = it.distance.min(footprint));
        let weight = (LINES_PER_SAMPLE * LINE_BYTES) as f64 * f64::from(self.thinning);
        Traffic { transfers: self.transfers, weight }
    }
}

/// Which turns, numbered from 1, are the latest of some line: a Fenwick tree.
struct Turns {
    sums: Vec<u32>,
    taken: usize,
    live: u32,
}

impl Turns {
    fn new(lines: usize) -> Turns {
        Turns { sums: vec![0; 4 * lines + 1024], taken: 0, live: 0 }
    }

    fn is_full(&self) -> bool {
        self.taken + 1 == self.sums.len()
    }

    fn change(&mut self, mut turn: usize, by: i32) {
        self.live = self.live.wrapping_add_signed(by);
        while let Some(sum) = self.sums.get_mut(turn) {
            *sum = sum.wrapping_add_signed(by);
            turn += 1 << turn.trailing_zeros();
        }
    }

    fn add(&mut self) -> usize {
        self.taken += 1;
        self.change(self.taken, 1);
        self.taken
    }

    /// Gives the number of later turns.
    fn remove(&mut self, turn: usize) -> u64 {
        let prefixes = std::iter::successors(Some(turn), |&at| (at > 0).then(|| at & (at - 1)));
        let later = self.live - prefixes.map(|at| self.sums[at]).sum::<u32>();
        self.change(turn, -1);
        later.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: u64 = LINES_PER_SAMPLE * LINE_BYTES;

    #[test]
    fn distances_are_those_of_a_plain_stack() {
        let (mut builder, mut stack) = (TrafficBuilder::default(), Vec::new());
        let (mut random, mut expected) = (fastrand::Rng::with_seed(2), Vec::new());
        for at in 0..20_000 {
            let line = random.u64(..300);
            builder.touch(line, false, at, true);
            let depth = stack.iter().rev().position(|&other| other == line);
            expected.extend(Some(depth.unwrap_or(300) as u64 * SAMPLE).filter(|&it| it > 0));
            stack.retain(|&other| other != line);
            stack.push(line);
        }
        let found = builder.finish().transfers;
        assert_eq!(Vec::from_iter(found.iter().map(|it| it.distance)), expected);
    }

    #[test]
    fn a_line_that_is_written_goes_back_to_memory_once() {
        let mut builder = TrafficBuilder::default();
        for (line, writes) in [(1, false), (2, false), (1, false), (1, true), (1, true), (2, false)]
        {
            builder.touch(line, writes, 0, true);
        }
        assert_eq!(builder.finish().transfers.len(), 5);
    }

    #[test]
    fn a_long_stream_keeps_its_total_in_bounded_space() {
        let mut builder = TrafficBuilder::default();
        (0..300_000).for_each(|at| builder.touch(at % 100, false, at, at >= 100_000));
        let Traffic { transfers, weight } = builder.finish();
        let total = transfers.len() as f64 * weight / (200_000 * SAMPLE) as f64;
        assert!(transfers.len() < MOST_TRANSFERS && (total - 1.0).abs() < 0.02, "{total}");
    }

    #[test]
    fn the_sample_is_even_at_the_strides_of_matrices() {
        for stride in [1, 3, 125, 128, 1024] {
            let sampled = (0..1 << 17).filter(|line| is_sampled(0x1234_5678 + line * stride));
            assert!((115..=141).contains(&sampled.count()), "{stride}");
        }
    }
}
