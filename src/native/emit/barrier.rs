//! The write barrier: a store of a pointer makes its card dirty, for the next minor collection.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Opcode, Value};

use super::body::{Body, TRUSTED};
use crate::native::ir::{Atom, Op};
use crate::runtime::abi::{CARD_BITS, Registers};

impl Body<'_, '_> {
    /// Comes just before an operation, with no safepoint between them.
    pub fn write_barrier(&mut self, op: Op, operands: &[Atom], values: &[Value]) {
        // The first operand that is stored, and how far past the place it goes.
        let (place, first, distance) = match op {
            Op::Store(place) | Op::StoreRelease(place) => (place, 2, 0),
            Op::CompareSwap(place) => (place, 3, 0),
            Op::StoreVersioned(place) => (place, 2, 8),
            Op::StoreConditional(place) => (place, 3, 8),
            _ => return,
        };
        let dfg = &self.builder.func.dfg;
        let origin = dfg.value_def(values[0]).inst().map(|inst| dfg.insts[inst].opcode());
        if matches!(origin, Some(Opcode::Iconst | Opcode::GetPinnedReg)) {
            return;
        }
        for (&stored, distance) in operands[first..].iter().zip((distance..).step_by(8)) {
            if self.emitter.vars.is_traced(stored) {
                let start = self.address(place, values);
                let address = self.builder.ins().iadd_imm_s(start, distance);
                self.dirty_card(address);
            }
        }
    }

    /// It writes only a clean card, so that workers which fill one array do not contend for its cards.
    pub fn dirty_card(&mut self, address: Value) {
        let number = self.builder.ins().ushr_imm_u(address, i64::from(CARD_BITS));
        let mask = self.register(offset_of!(Registers, cards.mask));
        let index = self.builder.ins().band(number, mask);
        let start = self.register(offset_of!(Registers, cards.start));
        let card = self.builder.ins().iadd(start, index);
        let is_clean = self.builder.ins().uload8(I64, TRUSTED, card, 0);
        self.unlikely(is_clean, |this, next| {
            let dirty = this.int(0);
            this.builder.ins().istore8(TRUSTED, dirty, card, 0);
            this.jump(next, &[]);
        });
    }
}
