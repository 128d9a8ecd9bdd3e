//! Measures this machine.
//!
//! Each figure comes from many short tries, by a quantile. The best try would be a matter of luck on a
//! machine whose cores are shared with others, and the mean would count every interruption.

use std::collections::BTreeMap;
use std::hint::black_box;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use memmap2::MmapMut;

use super::bursts::{Burst, CONTROL_SECONDS, control, together};
use super::{Description, Key, NANOS, prices};
use crate::analysis::median::{lower_quartile, median};
use crate::analysis::system::{Caches, SystemInfo};
use crate::analysis::{Progress, thread_counts};
use crate::error::Error;
use crate::profile::traffic::LINE_BYTES;
use crate::runtime;

/// The time for each measurement in passing, and the many times that which `calibrate` takes.
const QUICK: Duration = Duration::from_millis(12);
const THOROUGH: u32 = 25;
/// If fewer bursts than this were made, the cores were seldom free together.
const LEAST_BURSTS: usize = 8;
/// The bursts in each turn of one core alone and of several.
const TURN: usize = 6;

/// Two threads on one core each take at least this much longer, and two cores of their own never do.
const SHARED_CORE: f64 = 1.4;
const LONGEST_WAIT: Duration = Duration::from_millis(400);

/// Memory is read through this many times the caches' size, within these bounds, a slice at a time.
const CACHES_READ: usize = 3;
const LEAST_READ: usize = 64 << 20;
const MOST_READ: usize = 1 << 30;
const SLICE: usize = 4 << 20;

/// What is taken for a figure that cannot be measured.
const ASSUMED: [(Key, f64); 9] = [
    (Key::Speed, 1.0),
    (Key::Bandwidth, 30e9),
    (Key::CoreBandwidth, 15e9),
    (Key::Cache, 16_777_216.0),
    (Key::CoreCache, 524_288.0),
    (Key::Wake, 60e-6),
    (Key::Steal, 2e-6),
    (Key::Collection, 10e-6),
    (Key::Allocation, 0.0),
];

/// The figures that are measured together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    Layout,
    Speed,
    Slowdown,
    Memory,
    Prices,
}

#[derive(Clone, Default)]
pub struct Calibration {
    pub description: Description,
    /// Whether the machine was too busy for some figure to be measured.
    pub guessed: bool,
}

/// This machine's figures, each measured when the process first needs it.
pub struct Here<'p> {
    progress: &'p dyn Progress,
    pub guessed: bool,
}

impl<'p> Here<'p> {
    pub fn new(progress: &'p dyn Progress) -> Self {
        Here { progress, guessed: false }
    }

    fn group(&mut self, group: Group) -> Result<Description, Error> {
        static KNOWN: Mutex<BTreeMap<Group, Calibration>> = Mutex::new(BTreeMap::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if !known.contains_key(&group) {
            let mut found = Calibration::default();
            found.measure(group, 1, self.progress)?;
            known.extend([(group, found)]);
        }
        self.guessed |= known[&group].guessed;
        Ok(known[&group].description.clone())
    }

    pub fn get(&mut self, key: Key) -> Result<f64, Error> {
        let group = match key {
            Key::Cores | Key::Cache | Key::CoresPerCache | Key::CoreCache => Group::Layout,
            Key::Remoteness => return Ok(1.0),
            Key::Speed => Group::Speed,
            Key::Bandwidth | Key::CoreBandwidth => Group::Memory,
            Key::Wake | Key::Steal | Key::Collection | Key::Allocation => Group::Prices,
        };
        // Only `cores_per_cache` may be absent, when all the cores share one.
        Ok(self.group(group)?.get(key).unwrap_or(f64::MAX))
    }

    pub fn slowdown(&mut self) -> Result<Vec<(usize, f64)>, Error> {
        Ok(self.group(Group::Slowdown)?.slowdown(runtime::cores()).unwrap_or_default())
    }
}

/// Measures everything, with care.
pub fn describe(progress: &dyn Progress) -> Result<Calibration, Error> {
    let mut found = Calibration::default();
    for group in [Group::Layout, Group::Speed, Group::Slowdown, Group::Memory, Group::Prices] {
        found.measure(group, THOROUGH, progress)?;
    }
    found.description.name = SystemInfo::describe().processor.unwrap_or("calibrated".to_owned());
    Ok(found)
}

impl Calibration {
    fn measure(&mut self, group: Group, care: u32, progress: &dyn Progress) -> Result<(), Error> {
        let (cores, budget) = (runtime::cores(), care * QUICK);
        let announce = |what: &str| progress.step(&format!("calibrating: {what}"));
        if !matches!(group, Group::Layout | Group::Speed) {
            await_separate_cores(cores);
        }
        match group {
            Group::Layout => {
                let caches = Caches::describe();
                self.description.numbers.insert(Key::Cores, cores as f64);
                self.set(Key::Cache, caches.map(|it| it.shared as f64));
                self.set(Key::CoreCache, caches.and_then(|it| it.own).map(|it| it as f64));
                let sharers = caches.map(|it| it.sharers).filter(|&sharers| sharers < cores);
                self.description.numbers.extend(sharers.map(|it| (Key::CoresPerCache, it as f64)));
            }
            Group::Speed => self.set_measured(Key::Speed, speed(budget)),
            Group::Slowdown => {
                announce("the slowdown of busy cores");
                let counts = if care > 1 { thread_counts::ladder(cores) } else { vec![cores] };
                for busy in counts.into_iter().filter(|&busy| busy > 1 || cores == 1) {
                    let slowdown = slowdown(busy, budget);
                    self.guessed |= slowdown.is_none();
                    self.description.slowdown.push((Some(busy), slowdown.unwrap_or(0.0)));
                }
            }
            Group::Memory => {
                announce("the bandwidth of memory");
                let (all, one) = bandwidths(cores, budget).unzip();
                self.set_measured(Key::Bandwidth, all);
                self.set_measured(Key::CoreBandwidth, one);
            }
            Group::Prices => {
                announce("the prices of scheduling");
                let prices =
                    if cores > 1 { prices::measure(cores, 4 * budget, care > 1)? } else { None };
                self.guessed |= cores > 1 && prices.is_none();
                self.set(Key::Wake, prices.map(|it| it.wake / NANOS));
                self.set(Key::Steal, prices.map(|it| it.steal / NANOS));
                self.set(
                    Key::Collection,
                    prices.map(|it| it.collection / NANOS).filter(|_| care > 1),
                );
                self.set(Key::Allocation, None);
            }
        }
        Ok(())
    }

    fn set(&mut self, key: Key, value: Option<f64>) {
        let assumed = ASSUMED.iter().find(|it| it.0 == key).map(|it| it.1);
        self.description.numbers.extend(value.or(assumed).map(|value| (key, value)));
    }

    fn set_measured(&mut self, key: Key, value: Option<f64>) {
        self.guessed |= value.is_none();
        self.set(key, value);
    }
}

/// A burst's time when it is not disturbed, in seconds. The first bursts are left out, as the clock's speed has yet to settle. If there are too
/// few, a longer time is tried.
fn undisturbed(budget: Duration, bursts: impl Fn(Duration) -> Vec<Burst>) -> Option<f64> {
    let tries = [1, 4, 16].into_iter().map(|times| bursts(times * budget));
    let times = tries.take_while(|it| !it.is_empty()).find(|it| it.len() >= LEAST_BURSTS)?;
    lower_quartile(times[times.len() / 4..].iter().map(|it| it.all.as_secs_f64()))
}

/// The median, as that is the speed at which programs have been timed.
fn speed(budget: Duration) -> Option<f64> {
    Some(CONTROL_SECONDS / control(1, usize::MAX, 2 * budget)?)
}

/// A virtual machine's host may put two of its cores on one, and parts them once both have been busy for
/// a while. This keeps them so until then. Cores that are known to be hardware threads stay as they are.
fn await_separate_cores(cores: usize) {
    let are_threads = Caches::describe().is_some_and(|it| it.threads_per_core > 1);
    let Some(alone) = control(1, TURN, QUICK).filter(|_| !are_threads) else { return };
    let start = Instant::now();
    for count in [TURN].into_iter().chain(std::iter::repeat(usize::MAX)) {
        let together = control(cores, count, 2 * QUICK);
        if together.is_none_or(|it| it < SHARED_CORE * alone) || start.elapsed() > LONGEST_WAIT {
            return;
        }
    }
}

/// One core takes turns alone and beside others, so that a change in its speed affects both alike.
fn slowdown(busy: usize, budget: Duration) -> Option<f64> {
    let turn = |threads| control(threads, TURN, budget);
    let (start, mut ratios) = (Instant::now(), Vec::new());
    while start.elapsed() < if ratios.len() < LEAST_BURSTS { 16 * budget } else { 2 * budget } {
        let ratio = turn(busy).zip(turn(1)).map(|(together, alone)| together / alone);
        ratios.extend(ratio);
    }
    Some((median(ratios)? - 1.0).max(0.0))
}

/// Of all the cores, and of one.
fn bandwidths(cores: usize, budget: Duration) -> Option<(f64, f64)> {
    let cached = Caches::describe().map_or(0, |it| it.shared * cores.div_ceil(it.sharers));
    let bytes = (CACHES_READ * cached).clamp(LEAST_READ, MOST_READ);
    let rate = |threads: usize| {
        // Each thread fills its own memory, which the system then puts near it.
        let prepare = || {
            let mut memory = MmapMut::map_anon(bytes.div_ceil(threads * SLICE) * SLICE).ok()?;
            #[cfg(target_os = "linux")]
            let _ = memory.advise(memmap2::Advice::HugePage);
            memory.fill(1);
            let mut starts = (0..memory.len()).step_by(SLICE).cycle();
            Some(move || {
                let slice = &memory[starts.next().unwrap_or(0)..][..SLICE];
                let lines = slice.as_chunks::<{ LINE_BYTES as usize }>().0;
                black_box(lines.iter().fold(0, |all, line| all ^ line[0]));
            })
        };
        let time = undisturbed(budget, |budget| together(threads, usize::MAX, budget, prepare))?;
        Some((threads * SLICE) as f64 / time)
    };
    let (all, one) = (rate(cores)?, rate(1)?);
    Some((all.max(one), one))
}
