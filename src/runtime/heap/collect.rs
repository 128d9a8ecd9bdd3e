//! One collection from start to finish, and what is done when even that gives no room.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Mutex, OnceLock};

use crossbeam::utils::CachePadded;
use petgraph::graph::NodeIndex;

use super::mark::{Grey, MarkCounts, Marking, Tracer};
use super::pacing::Collection;
use super::roots::{CodeSearch, RootVisitor, Sightings, VISIT_BYTES};
use crate::runtime::abi::Stop;
use crate::runtime::backoff::Backoff;
use crate::runtime::cores;
use crate::runtime::worker::Worker;
use crate::runtime::{Activity, lock};

/// Sleeping workers are woken to help once the leader has scanned this many bytes.
const WORTH_WAKING: usize = 128 << 10;
/// Under eager collection, one allocation is let by for each this many bytes that are live or scanned.
const EAGER_SCAN: usize = 8 << 10;
/// And in turn this many more, since some faults need several young objects at once.
const EAGER_PAUSES: [usize; 11] = [0, 0, 0, 1, 0, 0, 3, 0, 0, 0, 8];
/// Under eager collection, one collection in this many is full; and after one in the second number,
/// sparse blocks go to other classes. They have no common factor, so every combination comes up.
const EAGER_PERIODS: [u64; 2] = [3, 7];
/// A block takes about as long to sweep as this many bytes take to scan: 40 ns.
const SWEPT_BLOCK_BYTES: usize = 100;
/// The leader queues what it has found in the stacks whenever that is this many objects.
const ROOTS_PER_PACKET: usize = 4 << 10;

#[derive(Default)]
pub struct Collector {
    /// The index of the worker that has stopped the world, or is stopping it, plus 1; or 0.
    leader: CachePadded<AtomicUsize>,
    /// The collections finished in this run, and those since the clock started.
    pub(super) epoch: AtomicU64,
    pub count: AtomicU64,
    marking: Marking,
    /// The workers that are marking.
    markers: AtomicUsize,
    sightings: OnceLock<Sightings>,
    search: Mutex<CodeSearch>,
}

/// What a worker asks of a collection.
#[derive(Clone, Copy, Default)]
struct Need {
    /// The size of the object that it is waiting for, if that is large.
    request: usize,
    must_be_full: bool,
}

/// Marks from the roots in the workers' stacks.
struct StackScan<'a> {
    tracer: Tracer,
    marking: &'a Marking,
    /// In a full collection.
    search: Option<&'a mut CodeSearch>,
    packet: Vec<Grey>,
    scanned: usize,
}

impl RootVisitor for StackScan<'_> {
    #[inline(always)]
    fn word(&mut self, word: usize) {
        self.scanned += 8;
        // SAFETY: a scan exists only while the world is stopped.
        unsafe {
            self.tracer.follow(word, &mut self.packet);
            if self.packet.len() >= ROOTS_PER_PACKET {
                self.marking.add(self.tracer, std::mem::take(&mut self.packet));
            }
        }
    }

    #[inline(always)]
    fn place(&mut self, place: NodeIndex) {
        self.scanned += VISIT_BYTES;
        if let Some(search) = &mut self.search {
            search.reach(place);
        }
    }
}

impl Collector {
    pub fn epoch(&self) -> u64 {
        self.epoch.load(Relaxed)
    }

    pub fn is_wanted(&self) -> bool {
        self.leader.load(SeqCst) != 0
    }
}

impl Worker<'_> {
    /// Repeats `attempt`, collecting and then evicting other tasks, until it gets its memory. It is
    /// told when a collection has just run, so that waiting for another would be of no use. `request`
    /// is the size of the object that is wanted, or 0.
    pub fn obtain<T>(
        &self,
        top: *mut u64,
        request: usize,
        attempt: impl Fn(bool) -> Option<T>,
    ) -> Result<T, Stop> {
        if let Some(obtained) = attempt(false) {
            return Ok(obtained);
        }
        let mut need = Need { request, must_be_full: false };
        loop {
            let stopped_jobs = self.run.stopped_jobs.load(SeqCst);
            let led = self.collect(top, need).is_some_and(|found| found.is_full);
            self.check_stopped()?;
            let starved = led && !self.run.options.eager_collection && self.heap.take_starvation();
            if !starved && let Some(obtained) = attempt(true) {
                return Ok(obtained);
            }
            if led
                && !self.evict_rightmost(top)
                && self.run.stopped_jobs.load(SeqCst) == stopped_jobs
            {
                return Err(self.heap.limit().into());
            }
            need.must_be_full = true;
        }
    }

    #[inline(always)]
    pub(super) fn collect_if_eager(&self, top: *mut u64) {
        if self.run.options.eager_collection {
            let countdown = &self.allocator.eager_countdown;
            let pause = |found: Collection| {
                let extra = EAGER_PAUSES[self.run.collector.epoch() as usize % EAGER_PAUSES.len()];
                extra + found.scanned.max(found.marked) / EAGER_SCAN
            };
            countdown.set(match countdown.get() {
                0 => self.collect(top, Need::default()).map_or(0, pause),
                left => left - 1,
            });
        }
    }

    /// Leads a collection, or else takes part in the one that another worker has begun.
    #[cold]
    fn collect(&self, top: *mut u64, need: Need) -> Option<Collection> {
        self.safepoint(top, || {
            let found = self.become_leader().then(|| self.lead(need));
            self.notice_cancellations();
            found
        })
    }

    /// Calls `action` while every worker is at a safepoint. Call only at one.
    pub fn stop_the_world(&self, action: impl FnOnce()) {
        while !self.become_leader() {
            self.help_to_collect();
        }
        self.await_safepoints();
        action();
        self.step_down();
    }

    fn become_leader(&self) -> bool {
        self.run.collector.leader.compare_exchange(0, self.index + 1, SeqCst, SeqCst).is_ok()
    }

    fn await_safepoints(&self) {
        self.run.interrupt_all();
        let mut backoff = Backoff::new(self);
        for handle in &self.run.workers {
            while handle.mutator.is_running() {
                backoff.pause();
            }
        }
    }

    fn step_down(&self) {
        self.run.workers.iter().for_each(|handle| handle.mutator.admit());
        self.run.collector.leader.store(0, SeqCst);
        self.run.wake_all();
    }

    fn lead(&self, Need { request, must_be_full }: Need) -> Collection {
        let (run, heap, collector) = (self.run, self.heap, &self.run.collector);
        self.pause_sampling();
        let started = run.clock.now();
        let interrupted = self.switch_to(Activity::Collecting, started);
        self.await_safepoints();

        let is_eager = run.options.eager_collection;
        let [full_turn, gaps_turn] = EAGER_PERIODS.map(|it| collector.epoch().is_multiple_of(it));
        let is_full = must_be_full || if is_eager { full_turn } else { heap.wants_full(request) };
        let [old_blocks, blocks] = {
            let usage = lock(&heap.usage);
            [usage.old_blocks, usage.free.taken()]
        };
        let (mut counts, in_stacks) = self.mark_from_roots(is_full);
        if is_eager {
            heap.poison_dead();
        }
        counts.live = heap.sweep();
        let (marked, scanned) = (counts.live, counts.scanned);
        let found =
            Collection { is_full, request, marked, scanned, in_stacks, ..Collection::default() };
        heap.pace(found);
        if is_eager && gaps_turn {
            lock(&heap.usage).blocks_before_gaps = 0;
        }
        self.resume_promotion_if_room();

        collector.epoch.fetch_add(1, SeqCst);
        collector.count.fetch_add(1, Relaxed);
        self.step_down();

        let ended = run.clock.now();
        self.switch_to(interrupted, ended);
        self.world.gauges.record_collection(ended - started, counts.live as u64);
        if !run.options.unlogged {
            let microseconds = (ended - started) / 1000;
            tracing::debug!(
                leader = self.index,
                full = is_full,
                live_bytes = counts.live,
                microseconds,
                "collection"
            );
        }
        // More threads collect less often, so they divide the sweeping of old blocks too.
        counts.scanned += SWEPT_BLOCK_BYTES * blocks;
        counts.shareable += SWEPT_BLOCK_BYTES * old_blocks;
        self.sample_collection(ended - started, counts);
        self.resume_sampling();
        found
    }

    /// Also gives how much of the scanning was of stacks. Call only while the world is stopped.
    fn mark_from_roots(&self, is_full: bool) -> (MarkCounts, usize) {
        let (run, heap, marking) = (self.run, self.heap, &self.run.collector.marking);
        let maps = &*run.stack_maps;
        let sightings = run.collector.sightings.get_or_init(|| Sightings::new(maps));
        let search = &mut *lock(&run.collector.search);
        let packet = if is_full {
            heap.clear_marks();
            search.restart(maps, sightings);
            Vec::new()
        } else {
            // SAFETY: the world is stopped.
            unsafe { heap.remembered() }
        };
        let extent = lock(&heap.usage).free.extent();
        let [code, static_closures] = [&maps.code, &maps.static_closures]
            .map(|addresses| [addresses.start, if is_full { addresses.len() } else { 0 }]);
        let view = heap.space.view(extent, &lock(&heap.leftovers));
        let sighted = std::ptr::from_ref(sightings) as usize;
        let tracer = Tracer { view, code, static_closures, sightings: sighted };

        let searching = is_full.then_some(&mut *search);
        let mut scan = StackScan { tracer, marking, search: searching, packet, scanned: 0 };
        for handle in &run.workers {
            handle.queue.held_exceptions().into_iter().for_each(|it| scan.word(it as usize));
            // SAFETY: the world is stopped.
            unsafe { handle.mutator.visit_roots(maps, &mut scan) };
        }
        let StackScan { mut packet, scanned: in_stacks, .. } = scan;

        // Globals lead to closures, closures to code, and code to more globals.
        let (mut marked_globals, mut visited, mut is_first) = (0, 0, true);
        loop {
            visited += search.advance(maps, sightings, run.globals.len() / 8);
            let globals = &search.globals[marked_globals..];
            if !std::mem::take(&mut is_first) && globals.is_empty() {
                break;
            }
            marked_globals += globals.len();
            // SAFETY: every worker is at a safepoint, and stays there until marking is over.
            unsafe {
                for &position in globals {
                    let global = *(run.globals.start as *const usize).add(position);
                    tracer.follow(global, &mut packet);
                }
                marking.add(tracer, std::mem::take(&mut packet));
            }
            self.help_until(|| marking.is_over());
        }
        let mut counts = marking.take_counts();
        counts.scanned += in_stacks + VISIT_BYTES * visited + 8 * marked_globals;
        (counts, in_stacks)
    }

    /// Takes part in a collection, if one is under way. Call only at a safepoint.
    pub fn help_to_collect(&self) {
        let collector = &self.run.collector;
        if collector.is_wanted() {
            self.help_until(|| !collector.is_wanted());
        }
    }

    /// Marks whatever there is to mark until `done`. Call only at a safepoint.
    pub(super) fn help_until(&self, done: impl Fn() -> bool) {
        let (run, collector) = (self.run, &self.run.collector);
        let mut backoff = Backoff::new(self);
        let interrupted = self.switch_to(Activity::Collecting, backoff.since());
        let most = run.workers.len().min(cores());
        let mut woken = false;
        let mut wants_help = |scanned| {
            let wanted = collector.markers.load(Relaxed) < most;
            if wanted && scanned > WORTH_WAKING && !std::mem::replace(&mut woken, true) {
                run.wake_all();
            }
            wanted
        };
        while !done() {
            let mut worked = false;
            if collector.marking.has_packet() {
                collector.markers.fetch_add(1, Relaxed);
                worked = collector.marking.work(&mut wants_help);
                collector.markers.fetch_sub(1, Relaxed);
            }
            if worked {
                self.wake_leader();
                backoff = Backoff::new(self);
            } else {
                backoff.pause();
            }
        }
        self.switch_to(interrupted, run.clock.now());
    }

    pub(super) fn wake_leader(&self) {
        match self.run.collector.leader.load(SeqCst).checked_sub(1) {
            Some(leader) if leader != self.index => self.run.workers[leader].wake(),
            _ => {}
        }
    }
}
