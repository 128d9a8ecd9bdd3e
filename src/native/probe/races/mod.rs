//! The race detector. `README.md` beside this has the design.

pub mod calls;
mod digest;
mod history;
mod order;
mod shadow;

use std::cell::UnsafeCell;
use std::mem::offset_of;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use crate::core::Program;
use crate::native::layout::{Cell, Layouts};
use crate::native::statics::Statics;
use crate::native::{CodeOptions, Compiled};
use crate::profile::SourceLine;
use crate::runtime::abi::Registers;
use crate::runtime::services::{charge_memory, collections};
use crate::source::Span;
use digest::Digester;
use history::{Histories, Visit};
pub use order::Order;
use shadow::{MOST_SCREENED, Shadow};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[repr(u8)]
pub enum AccessKind {
    Read,
    Write,
    Atomic,
}

/// What two accesses to a cell are, in parts that are side by side. The worst comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum RaceKind {
    WriteWrite,
    ReadWrite,
    SameValue,
    /// A plain access and an atomic one.
    Atomic,
    /// Two atomic accesses. That is no race, though their order depends on the schedule.
    Contention,
}

/// The races of one kind between two lines. The places are those of the first that was found.
#[derive(Clone, Debug)]
pub struct Conflict {
    pub kind: RaceKind,
    /// In sequential order.
    pub accesses: [(Span, AccessKind); 2],
    pub fork: Span,
    pub made_at: Span,
    /// Nothing for a ref.
    pub index: Option<u64>,
    /// The accesses that met an earlier one in this way.
    pub count: u64,
    /// Whether any access in them was inside the focus.
    pub in_focus: bool,
}

/// Where races are to be looked for: on these refs and arrays, within these outermost forks. Both are
/// numbered in the order of the run.
#[derive(Clone, Debug, Default)]
pub struct Suspects {
    objects: FxHashSet<u32>,
    forks: FxHashSet<u64>,
    everywhere: bool,
}

impl Suspects {
    pub fn all() -> Suspects {
        Suspects { everywhere: true, ..Suspects::default() }
    }

    pub fn is_empty(&self) -> bool {
        !self.everywhere && self.objects.is_empty()
    }

    fn bytes(&self) -> usize {
        self.objects.capacity() * (size_of::<u32>() + 1)
            + self.forks.capacity() * (size_of::<u64>() + 1)
    }
}

/// What one run showed.
#[derive(Clone, Debug)]
pub struct Detection {
    pub forks: u64,
    /// How many objects were given a shadow.
    pub allocations: u32,
    /// The conflicts that were tracked.
    pub conflicts: Vec<Conflict>,
    /// Where screening met others.
    pub suspects: Suspects,
    /// The first fork with parts that never ran, because one to their left failed or exited.
    pub cut_short: Option<Span>,
    /// The first write to a stream within a fork.
    pub parallel_output: Option<Span>,
    /// Whether the clock or a counter was read within a fork.
    pub parallel_readings: bool,
}

/// The state of one run.
#[repr(C)]
pub struct Detector {
    order: Order,
    /// By the low bits of a site: where `Order::beside` last found its cell's writer, and its reader.
    guesses: [[usize; 2]; 256],
    /// The worker's, once setting up is over.
    registers: *mut Registers,
    allocations: u32,
    tracked: Suspects,
    suspects: Suspects,
    /// The outermost forks that have been joined.
    joined: u64,
    /// Whether the next is tracked, and whether screening has met a race in it.
    is_tracking: bool,
    has_met_race: bool,
    histories: Histories,
    /// These two are kept from one run to the next.
    cells: Vec<Cell>,
    digester: Digester,
    cut_short: Option<u32>,
    parallel_output: Option<u32>,
    parallel_readings: bool,
    /// What has been counted against the limit on memory.
    charged: usize,
}

/// A build's detector, at an address that its code knows.
pub struct DetectorBox {
    detector: Box<UnsafeCell<Detector>>,
    /// For each site, a number that the sites on its line share.
    lines: Vec<u32>,
}

impl DetectorBox {
    pub fn new(program: &Program, options: CodeOptions) -> DetectorBox {
        let digester = Digester::new(Layouts::new(program, options));
        let detector = Detector {
            order: Order::new(),
            guesses: [[0; 2]; 256],
            registers: std::ptr::null_mut(),
            allocations: 0,
            tracked: Suspects::default(),
            suspects: Suspects::default(),
            joined: 0,
            is_tracking: false,
            has_met_race: false,
            histories: Histories::default(),
            cells: Vec::new(),
            digester,
            cut_short: None,
            parallel_output: None,
            parallel_readings: false,
            charged: 0,
        };
        DetectorBox { detector: Box::new(UnsafeCell::new(detector)), lines: Vec::new() }
    }

    /// The address of the detector, and of its `Order`.
    pub fn address(&self) -> i64 {
        const { assert!(offset_of!(Detector, order) == 0) };
        self.detector.get() as i64
    }

    /// The number by which `calls::write` is told this layout.
    pub fn number_cell(&mut self, cell: &Cell) -> usize {
        let cells = &mut self.detector.get_mut().cells;
        cells.push(cell.clone());
        cells.len() - 1
    }

    /// Takes what is known once the whole program has been lowered.
    pub fn complete(&mut self, program: &Program, statics: &Statics) {
        let mut numbers = FxHashMap::default();
        let number = |&site| {
            let fresh = numbers.len() as u32;
            *numbers.entry(SourceLine::of(&program.sources, site)).or_insert(fresh)
        };
        self.lines = statics.sites.iter().map(number).collect();
        self.detector.get_mut().digester.payloads.clone_from(&statics.payloads);
    }
}

impl Compiled {
    /// Lets `run` run a build for races once, on one thread, with these suspects tracked.
    pub fn detect<T>(
        &mut self,
        tracked: Suspects,
        run: impl FnOnce(&mut Compiled) -> T,
    ) -> (T, Detection) {
        let held = self.probes.detector.as_mut().expect("only a build for races has a detector");
        held.detector.get_mut().begin(tracked, held.lines.clone());
        let result = self.reporting_to(super::Listener::Detector, run);
        let held = self.probes.detector.as_mut().expect("it is still there");
        (result, held.detector.get_mut().finish(&self.tables.statics.sites))
    }
}

impl Detector {
    fn begin(&mut self, tracked: Suspects, lines: Vec<u32>) {
        (self.order, self.tracked, self.histories) = (Order::new(), tracked, Histories::new(lines));
        (self.allocations, self.charged, self.suspects, self.joined) = Default::default();
        self.await_fork();
        (self.cut_short, self.parallel_output, self.parallel_readings) = Default::default();
        self.registers = std::ptr::null_mut();
        self.digester.forget();
    }

    fn finish(&mut self, sites: &[Span]) -> Detection {
        self.unwind(0);
        let span = |site: u32| sites[site as usize];
        let conflicts =
            std::mem::take(&mut self.histories).tallies.into_iter().map(|tally| Conflict {
                kind: tally.kind,
                accesses: tally.visits.map(|visit| (span(visit.site), visit.kind)),
                fork: span(tally.fork),
                made_at: span(tally.location.made_at),
                index: tally.location.index,
                count: tally.count,
                in_focus: tally.in_focus,
            });
        // Stamps that were cut to fit may have hidden a race.
        let overflowed = self.order.next > MOST_SCREENED && !self.tracked.everywhere;
        let suspects = std::mem::take(&mut self.suspects);
        Detection {
            forks: self.order.forks,
            allocations: self.allocations,
            conflicts: conflicts.collect(),
            suspects: if overflowed { Suspects::all() } else { suspects },
            cut_short: self.cut_short.map(span),
            parallel_output: self.parallel_output.map(span),
            parallel_readings: self.parallel_readings,
        }
    }

    /// Counts against the limit on memory what the detector holds outside the heap.
    #[inline]
    fn account(&mut self) {
        let suspects = self.suspects.bytes() + self.tracked.bytes();
        let held = self.order.bytes() + self.histories.bytes() + self.digester.bytes() + suspects;
        if held != self.charged && !self.registers.is_null() {
            // SAFETY: only generated code leads here, and these are its worker's registers.
            unsafe { charge_memory(self.registers, held as isize - self.charged as isize) };
            self.charged = held;
        }
    }

    #[inline(always)]
    fn join(&mut self) {
        self.order.join();
        if self.order.depth == 0 {
            self.leave_forks();
        }
    }

    #[inline(never)]
    fn leave_forks(&mut self) {
        self.histories.forget();
        if self.has_met_race {
            self.suspects.forks.insert(self.joined);
            self.account();
        }
        self.joined += 1;
        self.await_fork();
    }

    fn await_fork(&mut self) {
        self.has_met_race = false;
        self.is_tracking = self.tracked.everywhere || self.tracked.forks.contains(&self.joined);
    }

    fn unwind(&mut self, depth: u64) {
        while self.order.depth > depth {
            self.cut_short = self.cut_short.or(self.order.unfinished());
            self.join();
        }
    }

    #[inline(always)]
    fn allocate(&mut self, shadow: Shadow, length: Option<u64>, site: u32) {
        // Objects that come to share a number are only tracked together.
        self.allocations = self.allocations.wrapping_add(1);
        let tracked = self.tracked.everywhere || self.tracked.objects.contains(&self.allocations);
        shadow.clear(length, self.allocations, site, tracked);
    }

    /// `written` is the object of a write, and the number of its layout.
    ///
    /// Each way out of this is a tail call, so that the usual case saves no registers. That is why the
    /// callees are `extern`: a call that could unwind is never one.
    #[inline(always)]
    fn access(
        &mut self,
        kind: AccessKind,
        shadow: Shadow,
        index: u64,
        site: u32,
        written: Option<(u64, usize)>,
    ) {
        if self.order.part == 0 {
            return;
        }
        if shadow.is_tracked() {
            return match written {
                _ if !self.is_tracking => {}
                Some((object, cell)) => self.track_write(shadow, index, site, object, cell),
                None => self.track(kind, shadow, index, site, 0),
            };
        }
        let [writer, reader] = shadow.stamps(index);
        if self.order.plainly_precedes(writer)
            && let Some(read) = self.order.guess(reader, self.guesses[site as u8 as usize][1])
        {
            return self.screen(kind, shadow, index, [false, read]);
        }
        self.screen_by_search(kind, shadow, index, site);
    }

    #[inline(never)]
    extern "C" fn screen_by_search(
        &mut self,
        kind: AccessKind,
        shadow: Shadow,
        index: u64,
        site: u32,
    ) {
        let (stamps, guesses) = (shadow.stamps(index), &mut self.guesses[site as u8 as usize]);
        let written = self.order.beside(stamps[0], &mut guesses[0]).is_some();
        let read = self.order.beside(stamps[1], &mut guesses[1]).is_some();
        self.screen(kind, shadow, index, [written, read]);
    }

    /// It is given whether the cell's writer, and its reader, are side by side with this access. An
    /// atomic access is taken for a write here, and tracking tells them apart.
    #[inline(always)]
    fn screen(&mut self, kind: AccessKind, shadow: Shadow, index: u64, [written, read]: [bool; 2]) {
        match kind {
            _ if written => self.suspect(shadow),
            AccessKind::Read if read => {}
            AccessKind::Read => shadow.set_stamp(index, 1, self.order.stamp()),
            _ if read => self.suspect(shadow),
            _ => shadow.set_stamp(index, 0, self.order.stamp()),
        }
    }

    #[inline(never)]
    extern "C" fn suspect(&mut self, shadow: Shadow) {
        self.has_met_race = true;
        if let Some(serial) = shadow.suspect() {
            self.suspects.objects.insert(serial);
            self.account();
        }
    }

    #[inline(never)]
    extern "C" fn track_write(
        &mut self,
        shadow: Shadow,
        index: u64,
        site: u32,
        object: u64,
        cell: usize,
    ) {
        // SAFETY: setting up has no forks, so these are the registers of the worker that calls.
        let collections = unsafe { collections(self.registers) };
        let value = self.digester.of_cell(&self.cells[cell], object, index as usize, collections);
        self.track(AccessKind::Write, shadow, index, site, value);
    }

    #[inline(never)]
    extern "C" fn track(
        &mut self,
        kind: AccessKind,
        shadow: Shadow,
        index: u64,
        site: u32,
        value: u64,
    ) {
        // SAFETY: as above.
        let in_focus = unsafe { (*self.registers).in_focus != 0 };
        let visit = Visit { stamp: self.order.stamp(), value, site, kind, in_focus };
        let head = shadow.word(index);
        let head = self.histories.visit(head, visit, shadow.location(index), &self.order);
        shadow.set_word(index, head);
        self.account();
    }
}
