//! Builds a task graph from times and events, and decides when the next beat comes.

use super::graph::{Event, Phase, Step, TaskGraph};
use super::pauses::Pause;
use crate::runtime::clock::{MICROSECOND, Nanos};
use crate::runtime::scheduler::WORTHWHILE;

/// The time between beats, unless a long phase calls for more. Real requests come about as often.
pub const BEAT: Nanos = 2 * MICROSECOND;
/// A phase is cut into about this many tasks before its beat begins to slow. Once there are many in
/// the graph, later phases get fewer. So the graph grows as the logarithm of the run's length.
const MOST_TASKS: u64 = 1 << 15;
const LEAST_TASKS: u64 = 1 << 6;
/// A phase shorter than this share of the run so far may be represented by another.
const KEPT_PHASES: u64 = 512;

/// The estimate of the program's pace, in work a nanosecond, falls fast and rises slowly. Code that
/// alternates is then sampled for its slow parts.
const FASTEST_FALL: f64 = 1.0 / 16.0;
const FASTEST_RISE: f64 = 1.25;
/// Less work than this between two beats would be mostly the beats' own time.
const LEAST_QUOTA: u64 = 16;
/// A stretch is a spike if it takes this much longer than four times what its work should. A timer's
/// interrupt is shorter.
pub const SPIKE: Nanos = 20 * MICROSECOND;
/// An instruction that misses every cache takes about this long, and none takes much longer.
const SLOWEST_INSTRUCTION: Nanos = 100;

/// How far the run has come.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub work: u64,
    pub allocated: u64,
}

/// A promoted part that has not yet ended.
struct OpenPart {
    /// The steps that promoted it, and that joined it if one has.
    promoted: u32,
    joined: u32,
    /// The phase's time at the later of those.
    since: Nanos,
    /// The end of the first of them, during which the part may have been waiting already.
    unseen: Nanos,
}

#[derive(Default)]
pub struct TaskGraphBuilder {
    graph: TaskGraph,
    phase: Phase,
    open: Vec<OpenPart>,
    /// The program's time: in all, since the last event, and since the last beat was set.
    elapsed: Nanos,
    pending: Nanos,
    since_beat: Nanos,
    /// Where the phase began.
    began: Position,
    tasks: u64,
    pace: f64,
    /// The time and the work until the next beat, when that was set.
    granted: Nanos,
    pub quota: u64,
    /// The last phase that was left out, and the time of all since the last that was kept.
    spare: Phase,
    unrepresented: Nanos,
}

impl TaskGraphBuilder {
    pub fn new() -> Self {
        let mut this = TaskGraphBuilder { pace: 0.1, ..Self::default() };
        this.set_beat();
        this
    }

    /// The time for a stretch with this much work. A strip has no poll, so it may run for many beats.
    fn expected(&self, work: u64) -> Nanos {
        self.granted.max((work as f64 / self.pace) as Nanos)
    }

    pub fn is_spike(&self, time: Nanos, work: u64) -> bool {
        time > SPIKE && time - SPIKE > 4 * self.expected(work)
    }

    /// Whether a stretch of this length would hold a beat.
    pub fn resolves(&self, time: Nanos) -> bool {
        time >= self.granted
    }

    pub fn add_time(&mut self, time: Nanos) {
        self.elapsed += time;
        self.pending += time;
        self.since_beat += time;
    }

    /// Adds a stretch of generated code that took far longer than its work should have. None of the
    /// excess goes on the critical path.
    pub fn add_spike(&mut self, time: Nanos, work: u64, pause: Pause) {
        let time = time.saturating_sub(pause.off_core);
        if !self.is_spike(time, work) {
            return self.add_time(time);
        }
        let excess = time - self.expected(work);
        self.add_time(time - excess);
        if pause.faulted || excess > self.quota.max(work) * SLOWEST_INSTRUCTION {
            return;
        }
        // The code may really have turned slow, so the next beats must come sooner.
        self.since_beat += excess;
        if self.open.is_empty() {
            self.graph.doubted += excess;
        } else {
            self.elapsed += excess;
            self.phase.time += excess;
        }
    }

    fn record(&mut self, event: Event) -> u32 {
        let time = std::mem::take(&mut self.pending);
        self.phase.time += time;
        self.phase.steps.push(Step { time, divisible: 0, event });
        self.phase.steps.len() as u32 - 1
    }

    /// Notes a beat that came after so much work, and sets the next.
    pub fn beat(&mut self, work: u64) {
        if self.since_beat > 0 {
            let measured = work as f64 / self.since_beat as f64;
            self.pace = measured.clamp(FASTEST_FALL * self.pace, FASTEST_RISE * self.pace);
            self.pace = self.pace.max(1.0 / SLOWEST_INSTRUCTION as f64);
        }
        if !self.open.is_empty() {
            self.phase.size += work.min(2 * self.quota);
        }
        self.set_beat();
    }

    fn pending_in_phase(&self) -> Nanos {
        if self.open.is_empty() { 0 } else { self.pending }
    }

    fn set_beat(&mut self) {
        let allowance = MOST_TASKS / (1 + self.tasks / MOST_TASKS).pow(3);
        self.granted =
            BEAT.max((self.phase.time + self.pending_in_phase()) / allowance.max(LEAST_TASKS));
        self.quota = ((self.pace * self.granted as f64) as u64).max(LEAST_QUOTA);
        self.since_beat = 0;
    }

    /// Notes a promotion. One that was not made at a beat came as soon as it could.
    pub fn promote(&mut self, at_beat: bool, position: Position) {
        let stretch = self.since_beat.min(self.pending);
        let unseen = if at_beat { stretch.saturating_sub(BEAT) } else { 0 };
        if self.open.is_empty() {
            self.phase.lull = std::mem::replace(&mut self.pending, unseen) - unseen;
            self.graph.serial += self.phase.lull;
            self.began = position;
        }
        let promoted = self.record(Event::Keep);
        self.open.push(OpenPart { promoted, joined: 0, since: self.phase.time, unseen });
    }

    pub fn join(&mut self) {
        let joined = self.record(Event::Join);
        let part = self.open.last_mut().expect("only what was promoted is joined");
        if self.phase.time - part.since >= WORTHWHILE {
            self.phase.steps[part.promoted as usize].event = Event::Promote { join: joined };
        }
        (part.joined, part.since) = (joined, self.phase.time);
    }

    pub fn end_part(&mut self) {
        let part = self.open.pop().expect("only what was joined ends");
        self.record(Event::End { join: part.joined });
        let (time, step) =
            (self.phase.time - part.since, &mut self.phase.steps[part.promoted as usize]);
        if time < WORTHWHILE {
            step.event = Event::Keep;
        } else if time >= part.unseen && step.event != Event::Keep {
            step.time -= part.unseen;
            step.divisible += part.unseen;
        }
    }

    pub fn abandon(&mut self) {
        let part = self.open.pop().expect("only what was promoted is abandoned");
        let join = self.record(Event::Abandon);
        self.phase.steps[part.promoted as usize].event = Event::Promote { join };
    }

    /// Keeps a long phase, and of short ones a sample in proportion to their time. Says whether one
    /// ended, in which case the next beat has been set anew.
    pub fn end_phase_if_joined(&mut self, position: Position) -> bool {
        if !self.open.is_empty() || self.phase.steps.is_empty() {
            return false;
        }
        self.phase.allocated = position.allocated - self.began.allocated;
        self.phase.during = self.began.work..position.work.max(self.began.work);
        self.phase.size = self.phase.size.max(self.phase.during.end - self.began.work);
        let (time, long) = (self.phase.time, (self.elapsed / KEPT_PHASES).max(1));
        if time >= long {
            self.keep(time);
        } else if self.unrepresented + time >= long {
            let others = std::mem::take(&mut self.unrepresented);
            self.keep(others + time);
        } else {
            if time > 0 {
                self.unrepresented += time;
                std::mem::swap(&mut self.spare, &mut self.phase);
            }
            self.phase.steps.clear();
            (self.phase.time, self.phase.size) = (0, 0);
        }
        self.set_beat();
        true
    }

    fn keep(&mut self, represents: Nanos) {
        self.tasks += self.phase.steps.len() as u64 / 3;
        self.graph.phases.push(Phase { represents, ..std::mem::take(&mut self.phase) });
    }

    pub fn add_collection(&mut self, time: Nanos, shareable: f64) {
        self.graph.collections += 1;
        self.graph.collecting += time;
        self.graph.shareable += (time as f64 * shareable) as Nanos;
    }

    pub fn finish(mut self, work: u64) -> TaskGraph {
        self.graph.serial += self.pending;
        if self.unrepresented > 0 {
            self.graph.phases.push(Phase { represents: self.unrepresented, ..self.spare });
        }
        TaskGraph { work, ..self.graph }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOWHERE: Position = Position { work: 0, allocated: 0 };

    /// Runs code that does one instruction a nanosecond, as far as the next beat.
    fn beat(builder: &mut TaskGraphBuilder, promotes: bool) {
        builder.add_time(builder.quota);
        if promotes {
            builder.promote(true, NOWHERE);
        }
        builder.beat(builder.quota);
    }

    fn warm() -> TaskGraphBuilder {
        TaskGraphBuilder { pace: 1.0, quota: BEAT, ..TaskGraphBuilder::new() }
    }

    fn join(builder: &mut TaskGraphBuilder, left: Nanos, right: Nanos) {
        builder.add_time(left);
        builder.join();
        builder.add_time(right);
        builder.end_part();
        builder.end_phase_if_joined(NOWHERE);
    }

    fn steps(builder: TaskGraphBuilder) -> Vec<(Nanos, Nanos, Event)> {
        let graph = builder.finish(0);
        graph.phases[0].steps.iter().map(|it| (it.time, it.divisible, it.event)).collect()
    }

    #[test]
    fn a_million_phases_are_represented_by_a_few_thousand() {
        let mut builder = warm();
        for phase in 0..1_000_000 {
            beat(&mut builder, true);
            join(&mut builder, 1000, if phase % 2 == 0 { 1000 } else { 5000 });
        }
        let graph = builder.finish(0);
        assert!(graph.phases.len() < 6000, "{}", graph.phases.len());
        assert_eq!((graph.serial, graph.time()), (1_000_000 * BEAT, 6_000_000_000));
        let long = graph.phases.iter().filter(|phase| phase.time == 6000);
        let share = long.map(|phase| phase.represents).sum::<Nanos>() as f64 / 4e9;
        assert!((0.7..0.8).contains(&share), "{share}");
    }

    #[test]
    fn a_phase_of_an_hour_has_a_bounded_number_of_tasks() {
        let mut builder = warm();
        while builder.elapsed < 3_600_000_000_000 {
            beat(&mut builder, true);
        }
        assert!(builder.open.len() < 13 * MOST_TASKS as usize, "{}", builder.open.len());
    }

    #[test]
    fn beats_follow_the_pace_of_the_code() {
        let mut builder = TaskGraphBuilder::new();
        (0..20).for_each(|_| beat(&mut builder, false));
        assert_eq!(builder.quota, BEAT);
        builder.add_time(10 * BEAT);
        builder.beat(BEAT);
        assert_eq!(builder.quota, BEAT / 10);
    }

    #[test]
    fn what_the_system_took_is_no_part_of_the_run() {
        let descheduled = Pause { off_core: 3_000_000, faulted: false };
        let (paging, unexplained) = (Pause { off_core: 0, faulted: true }, Pause::default());
        for (excess, pause) in [(3_000_000, descheduled), (100_000, paging), (900_000, unexplained)]
        {
            let mut builder = warm();
            builder.add_spike(BEAT + excess, BEAT, pause);
            let graph = builder.finish(0);
            assert_eq!((graph.time(), graph.doubted), (BEAT, 0));
        }
    }

    #[test]
    fn a_pause_that_could_be_slow_code_is_kept_off_the_critical_path() {
        let mut builder = warm();
        builder.add_spike(BEAT + 100_000, BEAT, Pause::default());
        assert_eq!((builder.graph.doubted, builder.pending), (100_000, BEAT));

        let mut builder = warm();
        beat(&mut builder, true);
        builder.add_spike(BEAT + 100_000, BEAT, Pause::default());
        join(&mut builder, 0, 5000);
        assert_eq!(builder.graph.phases[0].time, BEAT + 105_000);
        assert_eq!(steps(builder)[1], (BEAT, 0, Event::Join));
    }

    #[test]
    fn strips_that_wait_for_memory_are_the_programs_own_time() {
        let (time, work) = (400_000, 10_000);
        let mut builder = warm();
        for _ in 0..100 {
            builder.add_spike(time, work, Pause::default());
            builder.beat(work);
        }
        let graph = builder.finish(0);
        assert_eq!(graph.serial + graph.doubted, 100 * time);
        assert!(graph.doubted < 2 * time, "{}", graph.doubted);
    }

    #[test]
    fn a_late_beat_makes_only_a_small_fork_late() {
        let offer = Event::Promote { join: 1 };
        for (right, expected) in [(50_000, (0, 8000, offer)), (5000, (8000, 0, offer))] {
            let mut builder = warm();
            builder.add_time(BEAT + 8000);
            builder.promote(true, NOWHERE);
            join(&mut builder, 50_000, right);
            assert_eq!(steps(builder)[0], expected);
        }
    }

    #[test]
    fn a_part_is_not_offered_if_either_side_is_too_short_to_pay() {
        for (left, right) in [(100, 50_000), (50_000, 100)] {
            let mut builder = warm();
            beat(&mut builder, true);
            join(&mut builder, left, right);
            assert_eq!(steps(builder)[0].2, Event::Keep);
        }
    }
}
