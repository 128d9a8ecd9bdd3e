//! Replays one timed phase on any number of simulated workers.
//!
//! Idle workers take the oldest offer, an owner takes back what nobody took, and whoever comes last
//! to a join goes on from it. The real scheduler differs only in that a waiting worker is not free
//! to take everything, which on two workers makes no difference.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::runtime::{Event, Nanos, Step};

/// The delays of the scheduler.
#[derive(Clone, Copy, Debug, Default)]
pub struct Delays {
    /// From the start of the phase until the other workers look for work.
    pub first_help: Nanos,
    /// From an offer being taken until it runs. Signalling its completion takes half as long.
    pub steal: Nanos,
    /// From a worker beginning to wait at a join until it looks for work.
    pub hold_off: Nanos,
}

/// The state of a promoted part, kept under the index of its join.
#[derive(Clone, Copy, PartialEq, Eq)]
enum PartState {
    Offered,
    Reclaimed,
    Stolen,
    /// Stolen, and its owner has come to the join.
    Awaited,
    /// Stolen, and ended at this step.
    Ended(u32),
}

/// In place of a step: the other workers arrive, or one that waits begins to look for work.
const HELP: u32 = u32::MAX;
const LOOK: u32 = u32::MAX - 1;

struct Replay<'a> {
    steps: &'a [Step],
    delays: Delays,
    parts: Vec<PartState>,
    offers: VecDeque<u32>,
    workers: usize,
    idle: usize,
    /// For each busy worker, when it comes to the event of which step.
    due: BinaryHeap<Reverse<(Nanos, u32)>>,
}

/// The time that the steps take on this many workers.
pub fn replay(steps: &[Step], workers: usize, delays: Delays) -> Nanos {
    let mut replay = Replay {
        steps,
        delays,
        parts: vec![PartState::Offered; steps.len()],
        offers: VecDeque::new(),
        workers,
        idle: 0,
        due: BinaryHeap::new(),
    };
    match delays.first_help {
        0 => replay.idle = workers - 1,
        later => replay.due.push(Reverse((later, HELP))),
    }
    let mut next = Some((0, 0));
    loop {
        if let Some((now, index)) = next {
            if index as usize == steps.len() {
                return now;
            }
            replay.begin(now, index);
        }
        let Reverse((now, index)) = replay.due.pop().expect("some worker is busy until the end");
        next = None;
        match index {
            HELP => replay.idle += workers - 1,
            LOOK => replay.idle += 1,
            _ => next = replay.reach(now, index),
        }
        replay.hand_out(now);
    }
}

impl Replay<'_> {
    /// A worker begins a step, and the idle ones share what is divisible in it.
    fn begin(&mut self, now: Nanos, index: u32) {
        let Step { time, divisible, .. } = self.steps[index as usize];
        let busy = self.workers.saturating_sub(self.idle).max(1);
        let shared = (divisible as f64 * busy as f64 / self.workers as f64) as Nanos;
        self.due.push(Reverse((now + time + shared, index)));
    }

    /// A worker comes to a step's event. Gives when and at which step it goes on, if it does.
    fn reach(&mut self, now: Nanos, index: u32) -> Option<(Nanos, u32)> {
        let onward = Some((now, index + 1));
        match self.steps[index as usize].event {
            Event::Promote { join } => {
                self.offers.push_back(join);
                onward
            }
            Event::Keep => onward,
            Event::Abandon => {
                let part = std::mem::replace(&mut self.parts[index as usize], PartState::Reclaimed);
                self.idle += usize::from(part == PartState::Stolen);
                onward
            }
            Event::Join => match self.parts[index as usize] {
                PartState::Offered => {
                    self.parts[index as usize] = PartState::Reclaimed;
                    onward
                }
                PartState::Ended(end) => Some((now, end + 1)),
                _ => {
                    self.parts[index as usize] = PartState::Awaited;
                    self.due.push(Reverse((now + self.delays.hold_off, LOOK)));
                    None
                }
            },
            Event::End { join } => match self.parts[join as usize] {
                PartState::Reclaimed => onward,
                PartState::Awaited => Some((now + self.delays.steal / 2, index + 1)),
                _ => {
                    self.parts[join as usize] = PartState::Ended(index);
                    self.idle += 1;
                    None
                }
            },
        }
    }

    fn hand_out(&mut self, now: Nanos) {
        while self.idle > 0
            && let Some(join) = self.offers.pop_front()
        {
            if self.parts[join as usize] == PartState::Offered {
                self.parts[join as usize] = PartState::Stolen;
                self.idle -= 1;
                // A part that will be abandoned keeps its thief until then.
                if self.steps[join as usize].event == Event::Join {
                    self.begin(now + self.delays.steal, join + 1);
                }
            }
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// The steps of serial parts of these lengths, side by side.
    pub fn side_by_side(lengths: &[Nanos]) -> Vec<Step> {
        let others = lengths.len() as u32 - 1;
        let join = |part: u32| others + 2 * part;
        let step = |time, event| Step { time, divisible: 0, event };
        let promote = |part| step(0, Event::Promote { join: join(part) });
        let mut steps: Vec<Step> = (0..others).rev().map(promote).collect();
        for (part, &time) in (0..).zip(&lengths[1..]) {
            steps.push(step(if part == 0 { lengths[0] } else { 0 }, Event::Join));
            steps.push(step(time, Event::End { join: join(part) }));
        }
        steps
    }

    #[test]
    fn three_equal_parts_take_two_rounds_on_two_workers() {
        let steps = side_by_side(&[100, 100, 100]);
        let times = [1, 2, 3, 4096].map(|workers| replay(&steps, workers, Delays::default()));
        assert_eq!(times, [300, 200, 100, 100]);
    }

    #[test]
    fn delays_count_only_where_the_stolen_part_ends_last() {
        let delays = Delays { first_help: 5, steal: 10, hold_off: 0 };
        assert_eq!(replay(&side_by_side(&[100, 100]), 2, delays), 120);
        assert_eq!(replay(&side_by_side(&[100, 50]), 2, delays), 100);
        assert_eq!(replay(&side_by_side(&[4, 100]), 2, delays), 104);
    }

    #[test]
    fn divisible_time_is_shared_with_idle_workers_alone() {
        let mut steps = side_by_side(&[10, 10]);
        steps[2].divisible = 800;
        let times = [1, 2, 8].map(|workers| replay(&steps, workers, Delays::default()));
        assert_eq!(times, [820, 810, 210]);
    }

    #[test]
    fn a_part_that_is_cancelled_wastes_its_thief() {
        let events = [
            (0, Event::Promote { join: 4 }),
            (0, Event::Promote { join: 2 }),
            (100, Event::Join),
            (100, Event::End { join: 2 }),
            (0, Event::Abandon),
        ];
        let steps = events.map(|(time, event)| Step { time, divisible: 0, event });
        assert_eq!([2, 3].map(|workers| replay(&steps, workers, Delays::default())), [200, 100]);
    }
}
