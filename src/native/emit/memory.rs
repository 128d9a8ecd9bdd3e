//! Allocation, loads and stores.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AtomicRmwOp, InstBuilder, MemFlagsData, Type, Value};

use super::body::{Body, TRUSTED};
use super::machine_type;
use crate::native::ir::{IntCC, Kind, Packing, Place};
use crate::runtime::abi::{CELL_SIZES, Cursor, Registers, class_of};
use crate::runtime::services::{allocate, refill};

const LARGEST_CELL: u64 = CELL_SIZES[CELL_SIZES.len() - 1] as u64;

fn narrow(bits: u8) -> Type {
    Type::int(bits.into()).expect("a width that machines have")
}

fn held_type(packing: Packing, kind: Kind) -> Type {
    match packing {
        Packing::Whole => machine_type(kind),
        Packing::Narrow { bits, .. } => narrow(bits),
    }
}

impl Body<'_, '_> {
    /// The address of a place, less its offset. The operands start with its base and its index.
    pub fn element(&mut self, place: Place, operands: &[Value]) -> Value {
        if place.stride == 0 {
            return operands[0];
        }
        let (index, more) = self.split_constant(operands[1], 2);
        let distance = self.builder.ins().imul_imm_s(index, i64::from(place.stride));
        let element = self.builder.ins().iadd(operands[0], distance);
        match more {
            0 => element,
            _ => self.builder.ins().iadd_imm_s(element, more.wrapping_mul(place.stride.into())),
        }
    }

    pub fn address(&mut self, place: Place, operands: &[Value]) -> Value {
        let element = self.element(place, operands);
        self.builder.ins().iadd_imm_s(element, i64::from(place.offset))
    }

    /// A word as memory holds it.
    fn packed(&mut self, packing: Packing, word: Value) -> Value {
        match packing {
            Packing::Whole => word,
            Packing::Narrow { bits, .. } => self.builder.ins().ireduce(narrow(bits), word),
        }
    }

    fn unpacked(&mut self, packing: Packing, held: Value) -> Value {
        match packing {
            Packing::Whole => held,
            Packing::Narrow { signed, .. } => self.widen(held, signed),
        }
    }

    /// The same bits in this type. Cranelift's atomic accesses take only integers.
    fn cast(&mut self, ty: Type, value: Value) -> Value {
        if self.builder.func.dfg.value_type(value) == ty {
            return value;
        }
        self.builder.ins().bitcast(ty, MemFlagsData::new(), value)
    }

    pub fn load_place(&mut self, place: Place, operands: &[Value], kind: Kind) -> Value {
        let element = self.element(place, operands);
        let ty = held_type(place.packing, kind);
        let held = self.builder.ins().load(ty, TRUSTED, element, place.offset);
        self.unpacked(place.packing, held)
    }

    pub fn store_place(&mut self, place: Place, operands: &[Value]) {
        let (element, held) =
            (self.element(place, operands), self.packed(place.packing, operands[2]));
        self.builder.ins().store(TRUSTED, held, element, place.offset);
    }

    pub fn load_acquire(&mut self, place: Place, operands: &[Value], kind: Kind) -> Value {
        let (address, ty) = (self.address(place, operands), held_type(place.packing, kind));
        let bits = self.builder.ins().atomic_load(ty.as_int(), TRUSTED, address);
        let held = self.cast(ty, bits);
        self.unpacked(place.packing, held)
    }

    pub fn store_release(&mut self, place: Place, operands: &[Value]) {
        let (address, bits) = (self.address(place, operands), self.cast(I64, operands[2]));
        let held = self.packed(place.packing, bits);
        self.builder.ins().atomic_store(TRUSTED, held, address);
    }

    pub fn compare_swap(&mut self, place: Place, operands: &[Value]) -> Value {
        let address = self.address(place, operands);
        let [old, new] = [operands[2], operands[3]].map(|word| self.packed(place.packing, word));
        let held = self.builder.ins().atomic_cas(TRUSTED, address, old, new);
        self.unpacked(place.packing, held)
    }

    /// Gives what the place held.
    pub fn modify(&mut self, how: AtomicRmwOp, place: Place, operands: &[Value]) -> Value {
        let (address, amount) =
            (self.address(place, operands), self.packed(place.packing, operands[2]));
        let ty = held_type(place.packing, Kind::Word);
        let held = self.builder.ins().atomic_rmw(ty, TRUSTED, how, address, amount);
        self.unpacked(place.packing, held)
    }

    pub fn widen(&mut self, value: Value, signed: bool) -> Value {
        if signed {
            self.builder.ins().sextend(I64, value)
        } else {
            self.builder.ins().uextend(I64, value)
        }
    }

    pub fn extend(&mut self, value: Value, bits: u8, signed: bool) -> Value {
        let cut = self.builder.ins().ireduce(narrow(bits), value);
        self.widen(cut, signed)
    }

    pub fn object(&mut self, words: &[Value], points: bool) -> Value {
        let object = self.allocate(words.len(), points);
        self.touch(object, true);
        self.store_all(words, object, 0);
        object
    }

    pub fn allocate(&mut self, words: usize, points: bool) -> Value {
        let Some(class) = class_of(8 * words as u64, points) else {
            let length = self.int(words as i64 - 1);
            return self.large(length, 8, points);
        };
        let bytes = CELL_SIZES[class / 2] as usize;
        let (size, class) = (self.int(bytes as i64), self.int(class as i64));
        let cell = self.cell(class, size);
        // What was left in the padding would keep garbage for as long as the object lives.
        for offset in (8 * words..bytes).step_by(8).filter(|_| points) {
            let zero = self.int(0);
            self.store(zero, cell, offset);
        }
        cell
    }

    fn large(&mut self, length: Value, stride: u32, points: bool) -> Value {
        let shape = self.int(2 * i64::from(stride) + i64::from(points));
        self.allocating_service(allocate as *const (), &[length, shape])
    }

    fn cell(&mut self, class: Value, size: Value) -> Value {
        self.count_bytes(size);
        let registers = self.registers();
        let distance = self.builder.ins().imul_imm_s(class, size_of::<Cursor>() as i64);
        let cursor = self.builder.ins().iadd(registers, distance);
        let [next, end] = [offset_of!(Cursor, next), offset_of!(Cursor, end)]
            .map(|field| offset_of!(Registers, cursors) + field);
        let (cell, end) = (self.load(cursor, next), self.load(cursor, end));
        let after = self.builder.ins().iadd(cell, size);
        let full = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, after, end);
        let done = self.new_block(&[Kind::Pointer]);
        self.unlikely(full, |this, _| {
            let cell = this.service(refill as *const (), this.top, &[class]);
            this.jump(done, &[cell]);
        });
        self.store(after, cursor, next);
        self.jump(done, &[cell]);
        self.enter(done)[0]
    }

    /// A table of the class and the size of the cell for each number of words.
    fn size_classes(&mut self, points: bool) -> i64 {
        let statics = &mut self.emitter.statics;
        *self.emitter.size_classes[usize::from(points)].get_or_insert_with(|| {
            let classes = (0..=LARGEST_CELL / 8).filter_map(|words| class_of(8 * words, points));
            statics.words(classes.flat_map(|class| [class as u64, CELL_SIZES[class / 2].into()]))
        })
    }

    /// Zeroes a cell after its first word, since the collector may scan a vector before it is filled.
    fn clear(&mut self, cell: Value, size: Value) {
        let (turn, again, done) =
            (self.new_block(&[Kind::Word]), self.new_block(&[]), self.new_block(&[]));
        self.jump(turn, &[size]);
        let end = self.enter_loop(turn)[0];
        // Two words at a time, which may take in the first.
        let start = self.builder.ins().iadd_imm_s(end, -16);
        let (address, zero) = (self.builder.ins().iadd(cell, start), self.int(0));
        self.store_all(&[zero, zero], address, 0);
        let more = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, start, 8);
        self.branch(more, again, done);
        self.enter(again);
        self.jump(turn, &[start]);
        self.builder.seal_block(turn);
        self.enter(done);
    }

    /// Divide and conquer makes mostly short vectors, so those are allocated without a call.
    pub fn vector(&mut self, length: Value, stride: u32, points: bool) -> Value {
        let longest = (LARGEST_CELL - 8) / u64::from(stride.max(1));
        let long =
            self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, length, longest as i64);
        let done = self.new_block(&[Kind::Pointer]);
        self.unlikely(long, |this, _| {
            let vector = this.large(length, stride, points);
            this.jump(done, &[vector]);
        });
        let bytes = self.builder.ins().imul_imm_s(length, i64::from(stride));
        let bytes = self.builder.ins().iadd_imm_s(bytes, 8 + 7);
        let words = self.builder.ins().ushr_imm_u(bytes, 3);
        let distance = self.builder.ins().ishl_imm_u(words, 4);
        let table = self.size_classes(points);
        let row = self.builder.ins().iadd_imm_s(distance, table);
        let (class, size) = (self.load(row, 0), self.load(row, 8));
        let vector = self.cell(class, size);
        if points {
            self.clear(vector, size);
        }
        self.store(length, vector, 0);
        self.jump(done, &[vector]);
        self.enter(done)[0]
    }
}
