//! `Prim::Copy`. Each element moves whole, though the copy as a whole is not atomic.

use std::sync::atomic::{AtomicU16, AtomicU32, AtomicU64, Ordering::Relaxed};

use super::Lowering;
use super::places::CellRef;
use super::sequences::WORDS;
use crate::core::Failure;
use crate::native::ir::{Atom, IntCC, IntOp, Kind, Op, Order, Place};
use crate::native::layout::{Cell, Protocol};
use crate::runtime::abi::Registers;
use crate::runtime::services::note_stores;
use crate::source::Span;

/// The first cell of one side of a copy.
pub type CopySide<'c> = (&'c Cell, CellRef);

impl Lowering<'_> {
    pub(super) fn copy(&mut self, from: CopySide, to: CopySide, count: Atom, span: Span) {
        for (_, [container, first]) in [from, to] {
            let length = self.length(container);
            self.require(first, IntCC::UnsignedLessThanOrEqual, length, Failure::Subscript, span);
            let room = self.int(IntOp::Sub, length, first);
            self.require(count, IntCC::UnsignedLessThanOrEqual, room, Failure::Subscript, span);
        }
        self.watch_each(from, count, span, Self::watch_read);
        self.notice_copy([from, to], count, span, |this| {
            // A cell that has been written stays so, whatever other tasks do.
            if from.0.witness_place().is_some() {
                this.range(count, Order::InTurn, |this, offset| {
                    let at = this.offset_by(from.1, offset);
                    this.read_written(from.0, at, span);
                });
            }
            this.charge_long(count, span);
        });
        let versioned = [from, to].iter().any(|(cell, _)| cell.protocol == Protocol::Versioned);
        if versioned || from.0.mark != to.0.mark {
            self.copy_cells(from, to, count);
        } else {
            self.copy_bytes(from, to, count);
        }
        self.watch_each(to, count, span, Self::watch_write);
    }

    pub(super) fn offset_by(&mut self, [container, first]: CellRef, offset: Atom) -> CellRef {
        [container, self.int(IntOp::Add, first, offset)]
    }

    /// One by one, in an order that suits ranges that overlap.
    fn copy_cells(&mut self, (source, from): CopySide, (target, to): CopySide, count: Atom) {
        let downward = self.compare(IntCC::SignedGreaterThan, to[1], from[1]);
        let last = self.int(IntOp::Sub, count, Atom::Int(1));
        self.range(count, Order::InTurn, |this, turn| {
            let mirrored = this.int(IntOp::Sub, last, turn);
            let offset = this.op(Op::Select, &[downward, mirrored, turn], Kind::Word);
            let [from, to] = [from, to].map(|first| this.offset_by(first, offset));
            let slots = this.read(source, from).slots;
            this.write(target, to, &slots);
        });
    }

    fn copy_bytes(&mut self, (source, from): CopySide, (target, to): CopySide, count: Atom) {
        let (stride, points) = (source.stride, source.points());
        let races = |cell: &Cell| matches!(cell.protocol, Protocol::Single { .. });
        let mover: Mover = match stride {
            2 if races(source) || races(target) => move_16_bit_cells,
            4 if races(source) || races(target) => move_32_bit_cells,
            8 if races(source) || races(target) => move_64_bit_cells,
            _ => move_bytes,
        };
        self.fence_for(target);
        self.in_chunks([from[1], to[1]], count, stride, |this, starts, count| {
            let first = Op::Address(Place { stride, ..WORDS });
            let source = this.op(first, &[from[0], starts[0]], Kind::Pointer);
            let target = this.op(first, &[to[0], starts[1]], Kind::Pointer);
            let bytes = this.int(IntOp::Mul, count, Atom::Int(stride.into()));
            if points {
                let registers = this.op(Op::Registers, &[], Kind::Pointer);
                let operands = [source, target, bytes, Atom::Int(mover as usize as i64), registers];
                this.effect(Op::Foreign(move_pointers as *const () as usize), &operands);
            } else {
                this.effect(Op::Foreign(mover as usize), &[source, target, bytes]);
            }
        });
        self.fence_for(source);
    }

    /// Makes many plain accesses release, if they follow it, or acquire, if they precede it.
    fn fence_for(&mut self, cell: &Cell) {
        if cell.protocol == (Protocol::Single { ordered: true }) {
            self.effect(Op::Fence, &[]);
        }
    }
}

/// Copies between ranges that may overlap. Both must be whole cells of live objects.
type Mover = unsafe extern "C" fn(from: *mut u8, to: *mut u8, bytes: usize);

unsafe extern "C" fn move_bytes(from: *mut u8, to: *mut u8, bytes: usize) {
    // SAFETY: as `Mover` requires.
    unsafe { std::ptr::copy(from, to, bytes) }
}

/// A mover with the write barrier.
unsafe extern "C" fn move_pointers(
    from: *mut u8,
    to: *mut u8,
    bytes: usize,
    mover: Mover,
    registers: *mut Registers,
) {
    // SAFETY: as `Mover` requires; and generated code passes its own registers.
    unsafe {
        mover(from, to, bytes);
        note_stores(registers, to.addr()..to.addr() + bytes);
    }
}

/// `memmove` may split a cell between two accesses, so these are for cells on which tasks may race.
macro_rules! atomic_movers {
    ($($name:ident: $atomic:ty),*) => {$(
        unsafe extern "C" fn $name(from: *mut u8, to: *mut u8, bytes: usize) {
            let [source, target] = [from, to].map(|start| {
                // SAFETY: as `Mover` requires; and a cell is aligned to its size.
                unsafe { std::slice::from_raw_parts(start.cast(), bytes / size_of::<$atomic>()) }
            });
            let pairs = source.iter().zip(target);
            let copy = |(from, to): (&$atomic, &$atomic)| to.store(from.load(Relaxed), Relaxed);
            if to < from { pairs.for_each(copy) } else { pairs.rev().for_each(copy) }
        }
    )*};
}

atomic_movers!(move_16_bit_cells: AtomicU16, move_32_bit_cells: AtomicU32, move_64_bit_cells: AtomicU64);
