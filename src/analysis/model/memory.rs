//! A phase's traffic to memory on some number of cores, and the time that this takes.

use crate::analysis::target::Memory;
use crate::profile::traffic::{Traffic, Transfer};
use crate::runtime::{Phase, TaskGraph};

/// Work stealing gives each thread about this many pieces of a phase, each in sequential order.
const PIECES_A_THREAD: f64 = 4.0;
/// The traffic of a short phase is that of at least this share of the run around it, for a sample of
/// a hundred transfers or so.
const LEAST_WINDOW: f64 = 1.0 / 512.0;
/// The two builds agree on the work so far to within what their open calls have yet to add. That matters
/// for a bulk instruction, all of whose transfers come at one count.
const SLACK: f64 = 4096.0;
/// Computing and waiting for memory overlap, but not wholly: their times combine as a p-norm with this
/// p. It is fitted to the published times of `linefit` from 1 to 72 cores.
const OVERLAP: f64 = 1.8;

/// The transfers of one phase.
pub struct PhaseTraffic<'t> {
    transfers: &'t [Transfer],
    /// The bytes of this phase that each stands for.
    weight: f64,
    work: f64,
}

impl<'t> PhaseTraffic<'t> {
    /// One for each phase. `traced` is the work of the run that gave the traffic, which may have been told
    /// of another number of processors.
    pub fn of_phases(graph: &TaskGraph, traffic: &'t Traffic, traced: u64) -> Vec<Self> {
        let (scale, window) =
            (traced as f64 / graph.work.max(1) as f64, LEAST_WINDOW * traced as f64);
        let index = |work: f64| traffic.transfers.partition_point(|it| (it.at as f64) < work);
        let mut taken = 0;
        let of_phase = |phase: &Phase| {
            let [start, end, work] =
                [phase.during.start, phase.during.end, phase.size].map(|work| work as f64 * scale);
            if work < window {
                let from = (start - window / 2.0).clamp(0.0, traced as f64 - window);
                let transfers = &traffic.transfers[index(from)..index(from + window + 1.0)];
                return PhaseTraffic { transfers, weight: traffic.weight * work / window, work };
            }
            let first = index(start - SLACK).max(taken);
            taken = index(end + SLACK).max(first);
            PhaseTraffic {
                transfers: &traffic.transfers[first..taken],
                weight: traffic.weight,
                work,
            }
        };
        graph.phases.iter().map(of_phase).collect()
    }

    pub fn whole(traffic: &'t Traffic) -> Self {
        let work = traffic.transfers.last().map_or(0.0, |last| last.at as f64);
        PhaseTraffic { transfers: &traffic.transfers, weight: traffic.weight, work }
    }

    /// The bytes that no cache holds, when so many cores are busy. Those that a distant cache holds count
    /// as the bytes that memory would give in the same time.
    pub fn bytes(&self, busy: f64, memory: &Memory) -> f64 {
        // The system spreads threads over the caches.
        let caches = busy.min(memory.caches);
        let sharers = busy / caches;
        let piece = if busy > 1.0 { self.work / (PIECES_A_THREAD * busy) } else { f64::MAX };
        let misses = |it: &Transfer| {
            let beyond = |capacity: f64| {
                // Caches are not quite least-recently-used, so hits fade out around their size.
                ((it.distance as f64 / capacity).log2() + 0.5).clamp(0.0, 1.0)
            };
            if (it.since_written as f64) < piece {
                // Each thread has such data of its own, and they compete for the cache.
                beyond(memory.core_cache + memory.cache / sharers)
            } else if it.is_exclusive && it.since_touched as f64 >= piece {
                // Any thread may have had it last, under any of the caches.
                let evicted = beyond(caches * memory.cache + busy * memory.core_cache);
                evicted + (1.0 - evicted) * (1.0 - 1.0 / caches) * memory.remoteness
            } else {
                beyond(memory.core_cache + memory.cache)
            }
        };
        self.weight * self.transfers.iter().map(misses).sum::<f64>()
    }
}

/// How fast memory answers, in nanoseconds a byte.
pub struct Supply {
    /// To one core alone, and in the limit of many.
    one: f64,
    many: f64,
}

impl Supply {
    /// The limit is that under which one core and all of them would stream at the described rates.
    pub fn of(memory: &Memory, cores: usize) -> Supply {
        let all = 1.0 / memory.bandwidth;
        let (one, cores) = ((1.0 / memory.core_bandwidth).max(all), cores.max(2) as f64);
        let many = without(all, one / cores) / without(1.0, 1.0 / cores);
        Supply { one, many }
    }

    /// The time on one core of code that would take `time` there but for these bytes.
    pub fn alone(&self, time: f64, bytes: f64) -> f64 {
        time.max(bytes * self.one)
    }

    /// The least time in which any number of cores get these bytes.
    pub fn floor(&self, bytes: f64) -> f64 {
        bytes * self.many
    }

    /// The share of one core's time that is its own, and so can be divided among several.
    pub fn divisible(&self, time: f64, bytes: f64) -> f64 {
        without(time, self.floor(bytes)) / time
    }

    /// The time of busy cores that compute for `time` and need these bytes between them.
    pub fn together(&self, time: f64, bytes: f64, busy: f64) -> f64 {
        let own = time.max(bytes * without(self.one, self.many) / busy);
        (own.powf(OVERLAP) + self.floor(bytes).powf(OVERLAP)).powf(1.0 / OVERLAP)
    }
}

/// The time which, combined with `part`, makes `whole`.
fn without(whole: f64, part: f64) -> f64 {
    (whole.powf(OVERLAP) - part.powf(OVERLAP)).max(0.0).powf(1.0 / OVERLAP)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MEMORY: Memory = Memory {
        bandwidth: 100.0,
        core_bandwidth: 10.0,
        remoteness: 2.0,
        cache: 32e6,
        caches: 4.0,
        core_cache: 0.0,
    };

    /// The share of such transfers that miss on 1, 4 and 64 cores, in a phase with a work of 10^9.
    fn misses(distance: u64, since: [u64; 2], is_exclusive: bool) -> [f64; 3] {
        let [since_touched, since_written] = since;
        let transfers = &[Transfer { at: 0, distance, since_touched, since_written, is_exclusive }];
        let traffic = PhaseTraffic { transfers, weight: 1.0, work: 1e9 };
        [1.0, 4.0, 64.0].map(|busy| traffic.bytes(busy, &MEMORY))
    }

    #[test]
    fn threads_divide_the_cache_for_their_own_data_and_share_it_for_what_they_only_read() {
        assert_eq!(misses(8_000_000, [1000, 1000], true), [0.0, 0.0, 1.0]);
        assert_eq!(misses(8_000_000, [1000, u64::MAX], false), [0.0; 3]);
        assert_eq!(misses(800_000_000, [1000, u64::MAX], false), [1.0; 3]);
    }

    #[test]
    fn what_another_phase_wrote_is_mostly_under_another_cache() {
        assert_eq!(misses(8_000_000, [1 << 30, 1 << 30], true), [0.0, 1.5, 1.5]);
    }

    #[test]
    fn a_pure_stream_goes_at_the_described_rates() {
        let supply = Supply::of(&MEMORY, 64);
        let alone = supply.alone(0.0, 1000.0);
        let on =
            |busy| supply.together(supply.divisible(alone, 1000.0) * alone / busy, 1000.0, busy);
        assert!((on(1.0) - 100.0).abs() < 1e-6 && (on(64.0) - 10.0).abs() < 1e-6);
        assert!((25.0..30.0).contains(&on(4.0)), "{}", on(4.0));
    }
}
