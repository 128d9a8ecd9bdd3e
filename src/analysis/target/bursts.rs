//! Times short bursts of fixed work on several threads at once.
//!
//! A burst is far shorter than a time slice, so even on a busy machine some have all their cores.

use std::hint::{black_box, spin_loop};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::{Duration, Instant};

use crate::analysis::median::median;
use crate::runtime::settle_apart;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Burst {
    /// From the first start to the last end.
    pub all: Duration,
    /// Of one thread.
    pub mean: Duration,
}

/// Up to `count` bursts, of which none begins after `budget`. `prepare` makes each thread's work. There
/// are none if it or a thread is refused.
pub fn together<W: FnMut()>(
    threads: usize,
    count: usize,
    budget: Duration,
    prepare: impl Fn() -> Option<W> + Sync,
) -> Vec<Burst> {
    let (arrived, end, cores) = (AtomicUsize::new(0), AtomicUsize::new(count), Mutex::default());
    let take_part = |leads: bool| {
        settle_apart(&cores);
        let (mut work, mut times) = (prepare(), Vec::<(Instant, Instant)>::new());
        for burst in 0.. {
            let is_late = leads && times.first().is_some_and(|first| first.0.elapsed() > budget);
            if is_late || work.is_none() {
                end.fetch_min(burst, SeqCst);
            }
            arrived.fetch_add(1, SeqCst);
            while arrived.load(SeqCst) < (burst + 1) * threads && burst < end.load(SeqCst) {
                spin_loop();
            }
            let Some(work) = work.as_mut().filter(|_| burst < end.load(SeqCst)) else { break };
            let start = Instant::now();
            work();
            times.push((start, Instant::now()));
        }
        times
    };
    let all: Vec<Vec<(Instant, Instant)>> = thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, || take_part(false)).ok();
        let others: Vec<_> = (1..threads).map_while(spawn).collect();
        if others.len() + 1 < threads {
            end.store(0, SeqCst);
        }
        let own = take_part(true);
        others.into_iter().map(|it| it.join().unwrap_or_default()).chain([own]).collect()
    });
    let span = |burst: usize| {
        let times: Vec<_> = all.iter().map(|times| times.get(burst)).collect::<Option<_>>()?;
        let all = times.iter().map(|it| it.1).max()? - times.iter().map(|it| it.0).min()?;
        let sum: Duration = times.iter().map(|(start, end)| *end - *start).sum();
        Some(Burst { all, mean: sum / times.len() as u32 })
    };
    (0..).map_while(span).collect()
}

/// The time of one burst of `control` on a core of speed 1. Stored descriptions depend on both.
pub const CONTROL_SECONDS: f64 = 100e-6;

/// The seconds that a thread typically takes for a burst in which each computes by itself.
pub fn control(threads: usize, count: usize, budget: Duration) -> Option<f64> {
    /// Its calls and branches keep a core about as busy as programs do, so it slows as they do when
    /// another thread shares the core.
    fn fib(n: u64) -> u64 {
        if black_box(n) < 2 { n } else { fib(n - 1) + fib(n - 2) }
    }
    let bursts = together(threads, count, budget, || Some(|| _ = black_box(fib(22))));
    // The first bursts meet cores that are still waking, and other threads on their way to sleep.
    median(bursts[bursts.len() / 4..].iter().map(|it| it.mean.as_secs_f64()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_thread_does_every_burst() {
        let done = AtomicUsize::new(0);
        let times = together(3, 4, Duration::MAX, || Some(|| _ = done.fetch_add(1, SeqCst)));
        assert_eq!((times.len(), done.into_inner()), (4, 12));
    }

    #[test]
    fn bursts_end_with_the_budget_or_with_a_thread_that_cannot_start() {
        let nap = || Some(|| thread::sleep(Duration::from_millis(1)));
        assert_eq!(together(2, 100, Duration::ZERO, nap).len(), 1);
        let asked = AtomicUsize::new(0);
        let refuse_one = || (asked.fetch_add(1, SeqCst) != 1).then_some(|| ());
        assert_eq!(together(3, 100, Duration::MAX, refuse_one), []);
    }
}
