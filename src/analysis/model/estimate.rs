//! The time of a task graph on some cores of a target, and what it is lost to.

use serde::Serialize;

use super::memory::{PhaseTraffic, Supply};
use super::schedule::{Delays, replay};
use crate::analysis::target::Target;
use crate::profile::traffic::Traffic;
use crate::runtime::{BEAT, HOLD_OFF, Nanos, Phase, TaskGraph, expected_delay};

/// Nothing limits a speedup that loses less than this share of its time.
const NEGLIGIBLE: f64 = 0.2;

/// In bytes a nanosecond: few cores can draw more.
const FASTEST_STREAM: f64 = 20.0;

/// In nanoseconds, about the time of a collection that finds next to nothing alive.
const EMPTY_COLLECTION: f64 = 20_000.0;

/// What most holds a speedup below the number of cores.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Constraint {
    None,
    Depth,
    Memory,
    Scheduling,
    Collection,
}

impl Constraint {
    /// As in the JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Depth => "depth",
            Self::Memory => "memory",
            Self::Scheduling => "scheduling",
            Self::Collection => "collection",
        }
    }
}

/// In nanoseconds. The first five add up to the run's time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Times {
    /// What a perfect speedup would take, on cores that slow down as the target's do.
    pub shared: f64,
    pub depth: f64,
    pub memory: f64,
    pub scheduling: f64,
    pub collection: f64,
    /// The least that the run's traffic takes, whatever its depth.
    pub memory_floor: f64,
}

impl Times {
    pub fn total(&self) -> f64 {
        self.shared + self.depth + self.memory + self.scheduling + self.collection
    }

    pub fn constraint(&self) -> Constraint {
        if self.shared >= (1.0 - NEGLIGIBLE) * self.total() {
            return Constraint::None;
        }
        let losses = [
            (self.collection, Constraint::Collection),
            (self.scheduling, Constraint::Scheduling),
            (self.memory, Constraint::Memory),
            (self.depth, Constraint::Depth),
        ];
        losses.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(Constraint::None, |it| it.1)
    }

    /// Adds time that would be `alone` on one thread, and is `taken` on these for want of parallelism.
    fn add_work(&mut self, alone: f64, taken: f64, threads: usize) {
        self.shared += alone / threads as f64;
        self.depth += taken - alone / threads as f64;
    }
}

/// `traced` is the work of the run that gave the traffic.
pub fn times(
    graph: &TaskGraph,
    (traffic, traced): (&Traffic, u64),
    threads: usize,
    target: &Target,
) -> Times {
    let (own_memory, own_supply) = (target.memory, Supply::of(&target.memory, target.cores));
    let target = &target.grown_to(threads);
    let (memory, supply) = (target.memory, Supply::of(&target.memory, target.cores));
    let mut times = Times::default();
    let mut serial_bytes = PhaseTraffic::whole(traffic).bytes(1.0, &own_memory);
    let phases = graph.phases.iter().zip(PhaseTraffic::of_phases(graph, traffic, traced));
    for (index, (phase, transfers)) in phases.filter(|(phase, _)| phase.time > 0).enumerate() {
        let weight = phase.represents as f64 / phase.time as f64;
        let bytes_alone = transfers.bytes(1.0, &own_memory);
        let alone = own_supply.alone(phase.time as f64 * target.slowness, bytes_alone);
        serial_bytes -= weight * bytes_alone;
        if threads == 1 {
            times.shared += weight * alone;
            continue;
        }

        let (ideal, scheduling) = schedule(phase, index == 0, alone, threads, target);
        let busy = (alone / ideal).max(1.0);
        let (slowed, bytes) = (target.slowed(busy), transfers.bytes(busy, &memory));
        let computing = ideal * slowed;
        let allocating = target.allocation_price(busy) * phase.allocated as f64 / busy;
        let own = computing * own_supply.divisible(alone, bytes_alone) + allocating;
        // No schedule is quicker than requests can spread the work, which takes two beats a doubling.
        let spreading = (2.0 * BEAT as f64 * (threads as f64).log2() * target.slowness)
            .min(computing - alone * slowed / threads as f64)
            * (busy / threads as f64).sqrt();
        times.add_work(weight * alone * slowed, weight * (computing - spreading), threads);
        times.scheduling += weight * (scheduling + spreading);
        times.memory += weight * (supply.together(own, bytes, busy) - computing).max(0.0);
        times.memory_floor += weight * supply.floor(bytes);
    }
    // What is left over may only be the error in the phases' shares.
    let serial_bytes = serial_bytes.clamp(0.0, FASTEST_STREAM * graph.serial as f64);
    let serial = own_supply.alone(graph.serial as f64 * target.slowness, serial_bytes);
    times.add_work(serial, serial, threads);
    times.memory_floor += supply.floor(serial_bytes);
    add_collections(&mut times, graph, threads, target);
    times
}

/// The time of a phase that takes `alone` on one thread: with a free scheduler, and what the real one
/// adds. That may be more than the other threads gain.
fn schedule(phase: &Phase, is_first: bool, alone: f64, threads: usize, on: &Target) -> (f64, f64) {
    let stepped: Nanos = phase.steps.iter().map(|step| step.time + step.divisible).sum();
    let stretch = alone / stepped.max(1) as f64;
    let lull = (phase.lull as f64 * on.slowness) as Nanos;
    let asleep = if is_first { (on.prices.wake as Nanos).saturating_sub(lull) } else { 0 };
    let [first_help, steal, hold_off] =
        [expected_delay(lull).max(asleep) as f64, on.prices.steal, HOLD_OFF as f64]
            .map(|delay| (delay / stretch) as Nanos);
    let [ideal, real] = [Delays::default(), Delays { first_help, steal, hold_off }]
        .map(|delays| stretch * replay(&phase.steps, threads, delays).max(1) as f64);
    (ideal.min(real), (real - ideal).max(0.0))
}

/// More threads collect less often but find more alive, so there is as much to mark. What every
/// collection costs, however little is alive, is paid less often.
fn add_collections(times: &mut Times, graph: &TaskGraph, threads: usize, target: &Target) {
    let [whole, shareable] =
        [graph.collecting, graph.shareable].map(|time| time as f64 * target.slowness);
    let (count, threads) = (graph.collections as f64, threads as f64);
    let stopping = count / threads * target.prices.collection * threads.log2();
    let serial = (whole - shareable - count * EMPTY_COLLECTION * target.slowness).max(0.0);
    times.shared += (whole - shareable + shareable * target.slowed(threads)) / threads;
    times.collection += serial * (1.0 - 1.0 / threads) + stopping;
}
