//! Single bytes that go through the buffers of `native::streams`. Each costs 1, as it does in the host.

use std::mem::offset_of;

use super::Lowering;
use crate::native::ir::{Atom, Atoms, IntCC, IntOp, Kind, Op, Packing, Place, Transfer, Var};
use crate::native::layout::WEAK_ORDERING;
use crate::native::streams::{Buffer, CAPACITY, Role};

const BYTES: Place = Place {
    stride: 1,
    offset: offset_of!(Buffer, bytes) as i32,
    packing: Packing::Narrow { bits: 8, signed: false },
};

impl Lowering<'_> {
    /// The result of the host function of this name, which `call` calls if that is needed.
    pub(super) fn unless_buffered(
        &mut self,
        name: &str,
        operands: &[Atoms],
        call: impl FnOnce(&mut Self) -> Atoms,
    ) -> Atoms {
        let (role, streams) = (Role::of(name), self.hosts.streams());
        let buffer = match role {
            // An instrument is told of each call.
            _ if self.options.observed.is_some() || self.options.races => return call(self),
            Role::WritesByte => &streams.output,
            Role::ReadsByte => &streams.input,
            _ => return call(self),
        };
        let (address, stream, operand) =
            (std::ptr::from_ref(buffer) as i64, operands[0][0], operands[1][0]);
        self.with_shortcut(call, |this, general| {
            let registers = this.op(Op::Registers, &[], Kind::Pointer);
            let owner = this.buffer_word(address, offset_of!(Buffer, owner), Kind::Pointer);
            let is_owner = this.compare(IntCC::Equal, owner, registers);
            this.provided(is_owner, general, |this| {
                let served = this.buffer_word(address, offset_of!(Buffer, stream), Kind::Word);
                let is_served = this.compare(IntCC::Equal, served, stream);
                this.provided(is_served, general, |this| match role {
                    Role::WritesByte => this.put_byte(address, operand, general),
                    _ => this.get_byte(address, operand, general),
                })
            })
        })
    }

    fn buffer_word(&mut self, buffer: i64, offset: usize, kind: Kind) -> Atom {
        let at = [Atom::Static(Kind::Pointer, buffer), Atom::Int(0)];
        self.op(Op::Load(Place::at(offset as i32)), &at, kind)
    }

    fn mark_and_length(&mut self, buffer: i64) -> [Atom; 2] {
        let offsets = [offset_of!(Buffer, mark), offset_of!(Buffer, length)];
        offsets.map(|offset| self.buffer_word(buffer, offset, Kind::Word))
    }

    fn put_byte(&mut self, buffer: i64, byte: Atom, general: Var) -> Transfer {
        let [mark, length] = self.mark_and_length(buffer);
        let has_room = self.compare(IntCC::UnsignedLessThan, length, Atom::Int(CAPACITY as i64));
        let is_plain = self.compare(IntCC::NotEqual, byte, mark);
        self.provided(has_room, general, |this| {
            this.provided(is_plain, general, |this| {
                this.effect(Op::Store(BYTES), &[Atom::Static(Kind::Vector, buffer), length, byte]);
                // Another worker may empty the buffer.
                let store = if WEAK_ORDERING { Op::StoreRelease } else { Op::Store };
                let (place, longer) = (
                    Place::at(offset_of!(Buffer, length) as i32),
                    this.int(IntOp::Add, length, Atom::Int(1)),
                );
                this.effect(
                    store(place),
                    &[Atom::Static(Kind::Pointer, buffer), Atom::Int(0), longer],
                );
                Transfer::Values([Atom::Int(0)][..].into())
            })
        })
    }

    fn get_byte(&mut self, buffer: i64, position: Atom, general: Var) -> Transfer {
        let [first, length] = self.mark_and_length(buffer);
        let index = self.int(IntOp::Sub, position, first);
        let is_held = self.compare(IntCC::UnsignedLessThan, index, length);
        self.provided(is_held, general, |this| {
            let before = this.buffer_word(buffer, offset_of!(Buffer, used), Kind::Word);
            let end = this.int(IntOp::Add, index, Atom::Int(1));
            let (place, used) =
                (Place::at(offset_of!(Buffer, used) as i32), this.int(IntOp::Max, before, end));
            this.effect(
                Op::Store(place),
                &[Atom::Static(Kind::Pointer, buffer), Atom::Int(0), used],
            );
            let byte =
                this.op(Op::Load(BYTES), &[Atom::Static(Kind::Vector, buffer), index], Kind::Word);
            Transfer::Values([byte][..].into())
        })
    }
}
