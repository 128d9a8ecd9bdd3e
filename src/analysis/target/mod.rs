//! The machine that a prediction is for: this one, or one that a file describes.

pub mod bursts;
mod calibrate;
mod description;
mod prices;

pub use calibrate::describe;
pub use description::{Description, Key};

use super::Progress;
use crate::error::Error;

/// A machine, with every figure known. Times are in nanoseconds, and rates are for each.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    /// Nothing for this machine, which is then imagined with as many cores as are asked for.
    pub name: Option<String>,
    pub cores: usize,
    /// How much longer an instruction takes there than here.
    pub slowness: f64,
    /// For some numbers of busy cores, in rising order, the share by which all code slows down.
    pub slowdown: Vec<(usize, f64)>,
    pub memory: Memory,
    pub prices: Prices,
    /// Whether this machine was too busy for a figure to be measured, which was then assumed.
    pub is_guessed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Memory {
    /// With all cores together, and with one alone.
    pub bandwidth: f64,
    pub core_bandwidth: f64,
    /// How many times as long a line takes to come from under another last-level cache.
    pub remoteness: f64,
    /// The bytes of one last-level cache, the number of those, and each core's own bytes.
    pub cache: f64,
    pub caches: f64,
    pub core_cache: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Prices {
    /// From the start of a run until its other workers are awake.
    pub wake: f64,
    pub steal: f64,
    /// Stopping and starting two workers for one collection. Each doubling of them adds as much.
    pub collection: f64,
    /// The time that each byte allocated adds, when all cores are busy.
    pub allocation: f64,
}

const NANOS: f64 = 1e9;
/// Machines have about this bandwidth times the square root of their cores: 70 GB/s with 8, and 200
/// with 64.
const TYPICAL_BANDWIDTH: f64 = 25.0;
/// A machine with fewer cores than this says little of a larger one, which is then given cores that keep
/// their speed, and prices like those that `calibrate` finds between distant cores of an EPYC.
const LARGE: usize = 16;
const TYPICAL_PRICES: Prices = Prices { wake: 20e3, steal: 3e3, collection: 10e3, allocation: 0.0 };

impl Target {
    /// Measures here whatever the description leaves out. That takes a while for memory, so a usual
    /// bandwidth is assumed unless it `matters` to a machine with these caches and cores.
    pub fn new(
        description: Option<&Description>,
        memory_matters: impl FnOnce(&Memory, usize) -> bool,
        progress: &dyn Progress,
    ) -> Result<Target, Error> {
        let mut here = calibrate::Here::new(progress);
        let given = |key| description.and_then(|it| it.get(key));
        let mut value = |key| given(key).map_or_else(|| here.get(key), Ok);
        let cores = value(Key::Cores)? as usize;
        let mut memory = Memory {
            bandwidth: given(Key::Bandwidth).map_or(TYPICAL_BANDWIDTH, |it| it / NANOS),
            core_bandwidth: given(Key::CoreBandwidth)
                .map_or(TYPICAL_BANDWIDTH / 2.0, |it| it / NANOS),
            remoteness: value(Key::Remoteness)?,
            cache: value(Key::Cache)?,
            caches: (cores as f64 / value(Key::CoresPerCache)?).ceil().max(1.0),
            core_cache: value(Key::CoreCache)?,
        };
        if memory_matters(&memory, cores) {
            memory.bandwidth = value(Key::Bandwidth)? / NANOS;
            memory.core_bandwidth = value(Key::CoreBandwidth)? / NANOS;
        }
        let prices = Prices {
            wake: value(Key::Wake)? * NANOS,
            steal: value(Key::Steal)? * NANOS,
            collection: value(Key::Collection)? * NANOS,
            allocation: value(Key::Allocation)? * NANOS,
        };
        let slowness = match given(Key::Speed) {
            Some(speed) => here.get(Key::Speed)? / speed,
            None => 1.0,
        };
        let slowdown = match description.and_then(|it| it.slowdown(cores)) {
            Some(slowdown) => slowdown,
            None => here.slowdown()?,
        };
        let name = description.map(|it| it.name.clone());
        let target =
            Target { name, cores, slowness, slowdown, memory, prices, is_guessed: here.guessed };
        tracing::info!(?target, "calibrated");
        Ok(target)
    }

    /// A machine with no overheads and no limit on memory.
    pub fn ideal(cores: usize) -> Target {
        let memory = Memory {
            bandwidth: f64::MAX / NANOS,
            core_bandwidth: f64::MAX / NANOS,
            remoteness: 1.0,
            cache: 1.0,
            caches: 1.0,
            core_cache: 0.0,
        };
        let (name, slowdown, prices, is_guessed) = Default::default();
        Target { name, cores, slowness: 1.0, slowdown, memory, prices, is_guessed }
    }

    /// The cores that so many threads would have.
    pub fn cores_for(&self, threads: usize) -> usize {
        if self.name.is_some() { threads.min(self.cores) } else { threads }
    }

    /// The machine on which so many threads would run. Past this machine's own cores it is a typical
    /// larger one, so that a moment's measurement of a few cores does not decide the answer for many.
    pub fn grown_to(&self, cores: usize) -> Target {
        if cores <= self.cores {
            return self.clone();
        }
        let (mut memory, growth) = (self.memory, cores as f64 / self.cores as f64);
        memory.bandwidth = memory.bandwidth.max(TYPICAL_BANDWIDTH * (cores as f64).sqrt());
        if memory.caches > 1.0 {
            memory.caches = (memory.caches * growth).ceil();
        } else {
            memory.cache *= growth.sqrt();
        }
        let grown = Target { cores, memory, ..self.clone() };
        match self.cores {
            ..LARGE => {
                Target { prices: TYPICAL_PRICES, slowdown: Vec::new(), is_guessed: false, ..grown }
            }
            _ => grown,
        }
    }

    /// By how much all code is slower while so many cores are busy.
    pub fn slowed(&self, busy: f64) -> f64 {
        let mut below = (1.0, 0.0);
        for &(cores, slowdown) in &self.slowdown {
            if busy < cores as f64 {
                let between = ((busy - below.0) / (cores as f64 - below.0)).max(0.0);
                return 1.0 + below.1 + between * (slowdown - below.1);
            }
            below = (cores as f64, slowdown);
        }
        1.0 + below.1
    }

    /// The price of a byte allocated, while so many cores are busy.
    pub fn allocation_price(&self, busy: f64) -> f64 {
        self.prices.allocation * ((busy - 1.0) / (self.cores.max(2) - 1) as f64).clamp(0.0, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slowdown_is_interpolated_and_then_stays() {
        let target = Target { slowdown: vec![(5, 0.5), (9, 1.0)], ..Target::ideal(9) };
        let slowed = [0.5, 1.0, 3.0, 7.0, 9.0, 100.0].map(|busy| target.slowed(busy));
        assert_eq!(slowed, [1.0, 1.0, 1.25, 1.75, 2.0, 2.0]);
    }
}
