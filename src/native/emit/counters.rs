//! Counting work and depth.
//!
//! A function adds its ticks to two variables, which Cranelift mostly folds to constants, and adds
//! those to the worker's counters once, as it leaves. Slack is work minus depth, so it changes only
//! at forks and at bulk instructions.
//!
//! Under a focus, ticks first gather in two more variables, which are masked only when the counts are
//! needed. Masked one by one they would be no constants, and Cranelift would repeat their whole sum at
//! each exit. For the same reason, brief parts are joined unmasked.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::Variable;

use super::body::Body;
use crate::native::ir::{Atom, Block, Transfer};
use crate::runtime::abi::Registers;
use crate::runtime::services::start_clock;

const TOTALS: [usize; 2] = [offset_of!(Registers, work), offset_of!(Registers, slack)];

/// The work and the slack that the worker's counters do not have yet.
#[derive(Clone, Copy)]
pub struct Counters {
    local: [Variable; 2],
    /// Whether any code written so far has changed each.
    touched: [bool; 2],
    /// Under a focus, the ticks that count only if the code is inside it.
    unmasked: Option<[Variable; 2]>,
    /// Whether any code written so far has changed each of those.
    ticked: [bool; 2],
}

/// The start of one of several parts side by side.
#[derive(Clone, Copy)]
pub struct PartStart {
    local: [Value; 2],
    /// The depth in the worker's counters, if the part can change that.
    total: Option<Parked>,
}

/// A word that waits in the frame while a part runs. Cranelift computes a value only where it is
/// used, so it would otherwise keep all the terms of a difference across the part's calls.
#[derive(Clone, Copy)]
pub struct Parked(StackSlot);

impl Body<'_, '_> {
    pub fn start_counting(&mut self) {
        if self.emitter.options.counts {
            let mut pair = || [(); 2].map(|()| self.builder.declare_var(I64));
            let (local, unmasked) = (pair(), self.emitter.options.focused.then(pair));
            self.counters =
                Some(Counters { local, touched: [false; 2], unmasked, ticked: [false; 2] });
            self.zero_counters();
        }
    }

    fn zero_counters(&mut self) {
        let Some(Counters { local, unmasked, .. }) = self.counters else { return };
        for variable in local.into_iter().chain(unmasked.into_iter().flatten()) {
            let zero = self.int(0);
            self.builder.def_var(variable, zero);
        }
    }

    fn increase(&mut self, variable: Variable, amount: Value) {
        let before = self.builder.use_var(variable);
        let after = self.builder.ins().iadd(before, amount);
        self.builder.def_var(variable, after);
    }

    fn add(&mut self, which: usize, amount: Value) {
        let is_kept = which == 0 || self.counts_depth();
        let Some(counters) = self.counters.as_mut().filter(|_| is_kept) else { return };
        counters.touched[which] = true;
        let variable = counters.local[which];
        self.increase(variable, amount);
    }

    pub fn counts_depth(&self) -> bool {
        self.counters.is_some() && !self.emitter.options.samples
    }

    /// Adds work, and with it slack if there is any.
    pub fn tick(&mut self, work: Value, slack: Option<Value>) {
        for (which, amount) in [Some(work), slack].into_iter().flatten().enumerate() {
            match &mut self.counters {
                Some(Counters { unmasked: Some(unmasked), ticked, .. }) => {
                    ticked[which] = true;
                    let variable = unmasked[which];
                    self.increase(variable, amount);
                }
                _ => self.add(which, amount),
            }
        }
    }

    /// Keeps the ticks so far if the code is inside the focus, and drops them if not.
    pub fn mask_ticks(&mut self) {
        let Some(Counters { unmasked: Some(unmasked), ticked, .. }) = self.counters else { return };
        let looping = self.loops > 0;
        for which in (0..2).filter(|&which| ticked[which] || looping) {
            let (ticks, mask) = (self.builder.use_var(unmasked[which]), self.in_focus());
            let (kept, zero) = (self.builder.ins().band(ticks, mask), self.int(0));
            self.add(which, kept);
            self.builder.def_var(unmasked[which], zero);
        }
    }

    /// Writes the code of these parts side by side. If the focus can neither begin nor end in them,
    /// their counts are joined first and masked later.
    pub fn unmasked<T>(&mut self, parts: &[Block], write: impl FnOnce(&mut Self) -> T) -> T {
        let Some(outer @ Counters { unmasked: Some(local), .. }) = self.counters else {
            return write(self);
        };
        let crosses = |transfer: &Transfer| matches!(transfer, Transfer::Focus(_));
        let is_plain = |part: &Block| part.is_brief() && !part.any_transfer(&crosses);
        if self.emitter.options.is_instrumented() || !parts.iter().all(is_plain) {
            return write(self);
        }
        self.counters = Some(Counters { local, unmasked: None, ..outer });
        let written = write(self);
        self.counters = Some(Counters { ticked: [true; 2], ..outer });
        written
    }

    /// Adds work and depth that are known only at run time.
    pub fn tick_by(&mut self, work: Atom, depth: Atom) {
        let amounts = self.atoms(&[work, depth]);
        let slack = (work != depth).then(|| self.builder.ins().isub(amounts[0], amounts[1]));
        let is_bulk = self.emitter.options.grain.is_some() && depth == Atom::Int(0);
        let before = is_bulk.then(|| self.now());
        self.tick(amounts[0], slack);
        before.into_iter().for_each(|before| self.widened(before));
        if self.emitter.options.samples {
            self.flush_counters();
        }
    }

    pub fn flush_counters(&mut self) {
        self.mask_ticks();
        let Some(Counters { local, touched, .. }) = self.counters else { return };
        // Inside a loop, code that is still to be written may have run already.
        let looping = self.loops > 0;
        let (registers, options) = (self.registers(), self.emitter.options);
        if options.samples && (touched[0] || looping) {
            let work = self.builder.use_var(local[0]);
            self.count_down(work);
        }
        let kept = if options.samples { usize::from(options.limits_steps) } else { 2 };
        for which in (0..kept).filter(|&which| touched[which] || looping) {
            let pending = self.builder.use_var(local[which]);
            let before = self.load(registers, TOTALS[which]);
            let after = self.builder.ins().iadd(before, pending);
            self.store(after, registers, TOTALS[which]);
        }
        self.zero_counters();
    }

    /// Lets the next poll see all of the work so far if that is limited, and the next fork if the
    /// graph is recorded.
    pub fn show_steps(&mut self) {
        if self.emitter.options.limits_steps || self.emitter.options.grain.is_some() {
            self.flush_counters();
        }
    }

    pub fn start_clock(&mut self) {
        self.end_run();
        self.restart_graph();
        self.service(start_clock as *const (), self.top, &[]);
        self.zero_counters();
    }

    /// The task's work and depth, less what callers and open parts have set aside.
    pub fn now(&mut self) -> [Value; 2] {
        self.mask_ticks();
        let local = self.counters.expect("the code counts").local;
        let [work, slack] = [0, 1].map(|which| {
            let (total, pending) =
                (self.register(TOTALS[which]), self.builder.use_var(local[which]));
            self.builder.ins().iadd(total, pending)
        });
        [work, self.builder.ins().isub(work, slack)]
    }

    /// The work that has yet to be flushed.
    pub fn pending_work(&mut self) -> Value {
        self.mask_ticks();
        self.builder.use_var(self.counters.expect("the code counts").local[0])
    }

    fn total_depth(&mut self) -> Value {
        let registers = self.registers();
        let [work, slack] = TOTALS.map(|offset| self.load(registers, offset));
        self.builder.ins().isub(work, slack)
    }

    /// Stores a word in the frame: in the place of an earlier one, if that is given.
    pub fn park(&mut self, word: Value, earlier: Option<Parked>) -> Parked {
        let new = StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3);
        let slot = earlier.map_or_else(|| self.builder.create_sized_stack_slot(new), |it| it.0);
        self.builder.ins().stack_store(I64, word, slot, 0);
        Parked(slot)
    }

    fn unpark(&mut self, Parked(slot): Parked) -> Value {
        self.builder.ins().stack_load(I64, I64, slot, 0)
    }

    /// Starts a part, which counts from zero until `rewind`. A brief part calls nothing.
    pub fn mark(&mut self, brief: bool) -> Option<PartStart> {
        self.mark_at(brief, None)
    }

    /// The same, given the depth in the worker's counters if that has just been read.
    fn mark_at(&mut self, brief: bool, total: Option<Value>) -> Option<PartStart> {
        let counters = self.counters?;
        let brief = brief && !self.parts.are_each_reported();
        if !brief {
            self.show_steps();
        }
        if !self.counts_depth() {
            return None;
        }
        self.mask_ticks();
        let local = counters.local.map(|variable| self.builder.use_var(variable));
        self.zero_counters();
        let total = (!brief).then(|| total.unwrap_or_else(|| self.total_depth()));
        Some(PartStart { local, total: total.map(|total| self.park(total, None)) })
    }

    /// Ends a part: keeps its work, and takes back its depth. Gives the greater of that and `deepest`.
    pub fn rewind(&mut self, mark: Option<PartStart>, deepest: Option<Value>) -> Option<Value> {
        self.rewind_at(mark, deepest, None)
    }

    /// Ends the first part of a fork, and starts the second. Gives the first's depth.
    pub fn next_part(
        &mut self,
        mark: Option<PartStart>,
        brief: bool,
    ) -> (Option<Value>, Option<PartStart>) {
        let options = self.emitter.options;
        let both_call = !brief && mark.is_some_and(|mark| mark.total.is_some());
        if !both_call || options.is_instrumented() || options.limits_steps {
            return (self.rewind(mark, None), self.mark(brief));
        }
        let total = Some(self.total_depth());
        let depth = self.rewind_at(mark, None, total);
        // Nothing reads this slot, but now only the depth is kept across the second part, and not its terms.
        depth.into_iter().for_each(|depth| _ = self.park(depth, None));
        (depth, self.mark_at(false, total))
    }

    fn rewind_at(
        &mut self,
        mark: Option<PartStart>,
        deepest: Option<Value>,
        total: Option<Value>,
    ) -> Option<Value> {
        self.end_run();
        self.mask_ticks();
        let (mark, counters) = (mark?, self.counters?);
        let [work, slack] = counters.local.map(|variable| self.builder.use_var(variable));
        let mut depth = self.builder.ins().isub(work, slack);
        if let Some(before) = mark.total {
            let (before, after) =
                (self.unpark(before), total.unwrap_or_else(|| self.total_depth()));
            let called = self.builder.ins().isub(after, before);
            depth = self.builder.ins().iadd(depth, called);
        }
        self.add(0, mark.local[0]);
        self.add(1, mark.local[1]);
        self.add(1, depth);
        self.part_ended(depth, deepest);
        Some(deepest.map_or(depth, |deepest| self.builder.ins().smax(deepest, depth)))
    }

    /// Joins parts that have been rewound: adds the greatest of their depths.
    pub fn advance(&mut self, deepest: Option<Value>) {
        if let Some(deepest) = deepest {
            let less = self.builder.ins().ineg(deepest);
            self.add(1, less);
            self.parts_ended();
        }
    }

    /// Ends the last of some parts side by side.
    pub fn join_counts(&mut self, mark: Option<PartStart>, deepest: Option<Value>) {
        let deepest = self.rewind(mark, deepest);
        self.advance(deepest);
    }
}
