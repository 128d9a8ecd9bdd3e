//! Timing the parallel structure of a run on one thread.
//!
//! The code counts its work off `Registers::countdown`, and polls when that runs out. At each such *beat* it
//! promotes a fork as if an idle worker had asked, and the part is then run and timed at its join. No
//! other thread takes part, so a busy machine cannot hide any of the run. The runtime's own time is
//! left out.

mod builder;
mod graph;
mod pauses;

pub use builder::BEAT;
pub use graph::{Event, Phase, Step, TaskGraph};

use std::sync::atomic::Ordering::Relaxed;

use super::clock::Nanos;
use super::heap::MarkCounts;
use super::worker::Worker;
use builder::{Position, SPIKE, TaskGraphBuilder};
use pauses::Pauses;

/// A collection that had page faults counts for no more than this for each byte that it scanned,
/// which is what scattered objects take. A warm run has no such faults.
const SLOWEST_SCAN: Nanos = 5;

pub struct Sampler {
    builder: TaskGraphBuilder,
    pauses: Pauses,
    /// The time and the stopwatch when the program's code last took over.
    resumed: [Nanos; 2],
    /// What had been counted down by then.
    resumed_at: u64,
    /// Whether the runtime or the host has since done something that may be long.
    expects_delay: bool,
    /// All that has been added to the countdown.
    issued: u64,
}

impl Sampler {
    fn pause(&mut self, now: Nanos, stopwatch: Nanos, counted: u64) {
        let work = counted.saturating_sub(std::mem::replace(&mut self.resumed_at, counted));
        let [wall, time] = [now - self.resumed[0], stopwatch.saturating_sub(self.resumed[1])];
        self.resumed = [now, stopwatch];
        let expects_delay = std::mem::take(&mut self.expects_delay);
        if !self.builder.is_spike(wall, work) {
            return self.builder.add_time(time);
        }
        let mut pause = self.pauses.take(now);
        // Some of it may have been outside the focus.
        pause.off_core = (pause.off_core as f64 * time as f64 / wall as f64) as Nanos;
        if expects_delay {
            self.builder.add_time(time.saturating_sub(pause.off_core));
        } else {
            self.builder.add_spike(time, work, pause);
        }
    }
}

/// Each of these does nothing unless the run is sampled.
impl Worker<'_> {
    #[inline]
    fn sampling(&self, note: impl FnOnce(&mut Sampler)) {
        if let Some(sampler) = self.sampler.borrow_mut().as_mut() {
            note(sampler);
        }
    }

    /// The work so far, with what hastened beats.
    fn counted(&self, sampler: &Sampler) -> u64 {
        sampler.issued.wrapping_sub(self.countdown().get())
    }

    fn sampled_position(&self, sampler: &Sampler) -> Position {
        let allocated = self.world.gauges.bytes_allocated.load(Relaxed);
        Position { work: self.counted(sampler) - self.uncounted().get(), allocated }
    }

    /// The program's code hands over to the runtime.
    #[inline]
    pub fn pause_sampling(&self) {
        self.sampling(|sampler| {
            let now = self.run.clock.now();
            sampler.pause(now, self.run.clock.stopwatch(now), self.counted(sampler));
        });
    }

    /// The runtime hands back.
    #[inline]
    pub fn resume_sampling(&self) {
        self.sampling(|sampler| {
            if sampler.builder.end_phase_if_joined(self.sampled_position(sampler)) {
                self.set_beat(sampler);
            }
            sampler.resumed_at = self.counted(sampler);
            let now = self.run.clock.now();
            sampler.resumed = [now, self.run.clock.stopwatch(now)];
        });
    }

    fn set_beat(&self, sampler: &mut Sampler) {
        let quota = sampler.builder.quota;
        let added = quota.wrapping_sub(self.countdown().replace(quota));
        sampler.issued = sampler.issued.wrapping_add(added);
    }

    pub fn restart_sampling(&self) {
        if self.run.options.task_graph {
            let (builder, mut pauses) = (TaskGraphBuilder::new(), Pauses::default());
            pauses.take(self.run.clock.now());
            let issued = builder.quota;
            self.countdown().set(issued);
            self.uncounted().set(0);
            let sampler = Sampler {
                builder,
                pauses,
                resumed: [0; 2],
                resumed_at: 0,
                expects_delay: false,
                issued,
            };
            self.sampler.replace(Some(sampler));
            self.resume_sampling();
        }
    }

    pub fn finish_sampling(&self) -> Option<TaskGraph> {
        let sampler = self.sampler.take()?;
        let work = self.sampled_position(&sampler).work;
        Some(sampler.builder.finish(work))
    }

    /// At a poll: promotes the oldest waiting fork, if a beat is due.
    #[inline]
    pub fn beat_if_due(&self, top: *mut u64) {
        let overshoot = self.countdown().get().wrapping_neg();
        if !self.run.options.task_graph || overshoot.cast_signed() < 0 {
            return;
        }
        self.pause_sampling();
        let promoted = self.run.clock.is_running() && self.promote(top).is_some();
        self.sampling(|sampler| {
            if promoted {
                sampler.builder.promote(true, self.sampled_position(sampler));
            }
            sampler.builder.beat(sampler.builder.quota + overshoot);
            self.set_beat(sampler);
        });
        self.resume_sampling();
    }

    /// Brings the next beat forward, for the runtime's own code that takes about this much work's time.
    pub fn hasten_beat(&self, work: u64) {
        self.countdown().update(|left| left.wrapping_sub(work));
        self.uncounted().update(|before| before + work);
    }

    /// Says that the time until the next pause is the program's own, however long it is.
    #[inline]
    pub fn expect_delay(&self) {
        self.sampling(|sampler| sampler.expects_delay = true);
    }

    /// Whether the run is sampled finely enough to see a stretch of this length.
    pub fn is_worth_sampling(&self, time: Nanos) -> bool {
        self.sampler.borrow().as_ref().is_some_and(|sampler| sampler.builder.resolves(time))
    }

    /// Notes a promotion that no beat asked for.
    pub fn sample_offer(&self) {
        self.sampling(|sampler| sampler.builder.promote(false, self.sampled_position(sampler)));
    }

    pub fn sample_abandon(&self) {
        self.sampling(|sampler| sampler.builder.abandon());
    }

    /// Times a part at its join. Call while paused.
    pub fn sample_part<T>(&self, part: impl FnOnce() -> T) -> T {
        self.sampling(|sampler| sampler.builder.join());
        self.resume_sampling();
        let result = part();
        self.pause_sampling();
        self.sampling(|sampler| sampler.builder.end_part());
        result
    }

    /// Call while paused.
    pub fn sample_collection(&self, mut time: Nanos, counts: MarkCounts) {
        self.sampling(|sampler| {
            if time > SPIKE {
                let pause = sampler.pauses.take(self.run.clock.now());
                time = time.saturating_sub(pause.off_core);
                if pause.faulted {
                    time = time.min(SPIKE + SLOWEST_SCAN * counts.scanned as Nanos);
                }
            }
            if self.run.clock.is_running() {
                let shareable = counts.shareable as f64 / counts.scanned.max(1) as f64;
                sampler.builder.add_collection(time, shareable);
            }
        });
    }
}
