//! What the two builds behind a prediction add: the sampler's beats, and a trace of memory accesses.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};

use super::body::Body;
use crate::native::ir::{IntCC, Op, Place};
use crate::native::probe::traffic::{FLAG_BITS, FOCUSED, WRITES, report_copy, report_line};
use crate::profile::traffic::{LINE_BYTES, LINE_HASH, SAMPLED_BELOW};
use crate::runtime::abi::Registers;

const COUNTDOWN: usize = offset_of!(Registers, countdown);
const UNCOUNTED: usize = offset_of!(Registers, uncounted);
/// The work that a call of the host is taken for, so that beats keep up with slow ones.
const HOST_CALL: i64 = 200;

/// An access that has been traced, and the block that follows it. Another field of that element, if
/// it is close, need not be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Traced {
    base: Value,
    index: Option<Value>,
    line: i32,
    writes: bool,
    block: Option<clif::Block>,
}

impl Body<'_, '_> {
    /// In sampled code, whether a beat is due.
    pub fn beat_is_due(&mut self) -> Option<Value> {
        self.emitter.options.samples.then(|| {
            let (work, left) = (self.pending_work(), self.register(COUNTDOWN));
            self.builder.ins().icmp(IntCC::SignedGreaterThanOrEqual, work, left)
        })
    }

    pub fn count_down(&mut self, work: Value) {
        let before = self.register(COUNTDOWN);
        let after = self.builder.ins().isub(before, work);
        self.set_register(COUNTDOWN, after);
    }

    /// Brings the next beat forward, for code that takes time though it counts no work.
    pub fn hasten_beat(&mut self, by: impl FnOnce(&mut Self) -> Value) {
        if self.emitter.options.samples {
            let (by, before) = (by(self), self.register(UNCOUNTED));
            let after = self.builder.ins().iadd(before, by);
            self.set_register(UNCOUNTED, after);
            self.count_down(by);
        }
    }

    fn trace_flags(&self) -> u64 {
        if self.emitter.options.focused { FOCUSED } else { 0 }
    }

    /// Comes before each operation.
    pub fn sample_operation(&mut self, op: Op, operands: &[Value]) {
        match op {
            Op::Service(_) | Op::Foreign(_) if self.emitter.options.samples => {
                self.hasten_beat(|this| this.int(HOST_CALL));
            }
            _ if !self.emitter.options.traces => {}
            Op::Fetch(place) | Op::Load(place) | Op::LoadAcquire(place) | Op::Snapshot(place) => {
                self.touch_place(place, operands, false);
            }
            Op::Store(place)
            | Op::StoreRelease(place)
            | Op::StoreVersioned(place)
            | Op::StoreConditional(place)
            | Op::CompareSwap(place)
            | Op::FetchAdd(place)
            | Op::FetchMax(place) => self.touch_place(place, operands, true),
            // Nothing else in this build is foreign.
            Op::Foreign(_) => self.touch_copy(operands),
            _ => {}
        }
    }

    fn touch_place(&mut self, place: Place, operands: &[Value], writes: bool) {
        let (base, index) = (operands[0], (place.stride > 0).then(|| operands[1]));
        let line = place.offset / LINE_BYTES as i32;
        let traced = |this: &Self| {
            Some(Traced { base, index, line, writes, block: this.builder.current_block() })
        };
        if self.traced != traced(self) {
            let address = self.address(place, operands);
            self.touch(address, writes);
            self.traced = traced(self);
        }
    }

    /// Traces an access to the heap, if the code does that.
    pub fn touch(&mut self, address: Value, writes: bool) {
        if !self.emitter.options.traces {
            return;
        }
        let line = self.builder.ins().ushr_imm_u(address, i64::from(LINE_BYTES.ilog2()));
        let low = self.builder.ins().ireduce(I32, line);
        let hash = self.builder.ins().imul_imm_u(low, i64::from(LINE_HASH));
        let sampled =
            self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, hash, i64::from(SAMPLED_BELOW));
        self.unlikely(sampled, |this, next| {
            // Without this test, one busy cell that fell in the sample would slow the run many times.
            let last = this.register(offset_of!(Registers, last_lines) + 8 * usize::from(writes));
            let (is_new, report) =
                (this.builder.ins().icmp(IntCC::NotEqual, line, last), this.cold_block(&[]));
            this.branch(is_new, report, next);
            this.enter(report);
            let flags = this.trace_flags() | if writes { WRITES } else { 0 };
            let shifted = this.builder.ins().ishl_imm_u(line, i64::from(FLAG_BITS));
            let operands = [this.listener(), this.builder.ins().bor_imm_u(shifted, flags as i64)];
            this.ask(report_line as *const (), &operands);
            this.jump(next, &[]);
        });
    }

    /// Traces a copy, given its source, its target and its length in bytes.
    fn touch_copy(&mut self, operands: &[Value]) {
        let registers = self.registers();
        self.store_all(operands, registers, offset_of!(Registers, scratch));
        let operands = [self.listener(), self.int(self.trace_flags() as i64)];
        self.ask(report_copy as *const (), &operands);
    }
}
