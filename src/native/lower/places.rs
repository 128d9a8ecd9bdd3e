//! Reading and writing one cell of a vector, an array or a ref, by the cell's protocol.

use super::Lowering;
use crate::core::Failure;
use crate::native::ir::{Atom, Atoms, IntCC, Kind, Loop, Op, Pace, Place, RealOp, Transfer};
use crate::native::layout::{Cell, FIRST_VERSION, Protocol, Witness};
use crate::source::Span;

/// A container and an index into it. A ref's is 0.
pub type CellRef = [Atom; 2];

pub struct Contents {
    pub slots: Atoms,
    /// The mark, if it was needed.
    mark: Option<Atom>,
    /// A word that is zero if the cell is unwritten, unless it cannot be.
    pub written: Option<Atom>,
}

impl Lowering<'_> {
    /// The slots, one by one, with no regard for races.
    pub(super) fn load(&mut self, cell: &Cell, at: CellRef, how: fn(Place) -> Op) -> Atoms {
        let places = cell.places.iter().zip(&cell.slots);
        places.map(|(&place, &kind)| self.op(how(place), &at, kind)).collect()
    }

    /// Writes a cell that no other task can be using.
    pub(super) fn store(&mut self, cell: &Cell, at: CellRef, slots: &[Atom]) {
        self.store_by(cell, at, slots, Op::Store);
    }

    fn store_by(&mut self, cell: &Cell, at: CellRef, slots: &[Atom], how: fn(Place) -> Op) {
        let mark = cell.mark.map(|place| (place, Atom::Int(FIRST_VERSION)));
        let words = cell.places.iter().copied().zip(slots.iter().copied());
        for (place, word) in mark.into_iter().chain(words) {
            self.effect(how(place), &[at[0], at[1], word]);
        }
    }

    pub(super) fn new_ref(&mut self, cell: &Cell, slots: &[Atom]) -> Atom {
        let mark = cell.mark.map(|_| Atom::Int(FIRST_VERSION));
        let shadow: &[Atom] = if cell.shadowed { &[Atom::Int(0); 2] } else { &[] };
        let words = [mark.as_slice(), slots, shadow].concat();
        self.op(Op::NewMutable { pointers: cell.points() }, &words, Kind::Pointer)
    }

    /// What a cell holds, whole. It may be unwritten.
    pub(super) fn read(&mut self, cell: &Cell, at: CellRef) -> Contents {
        let mut plain = |how: fn(Place) -> Op| {
            let mark = cell.mark.filter(|_| cell.witness == Witness::Mark);
            (mark.map(|place| self.op(how(place), &at, Kind::Word)), self.load(cell, at, how))
        };
        let (mark, slots): (_, Atoms) = match cell.protocol {
            Protocol::Constant => plain(Op::Fetch),
            Protocol::Exclusive | Protocol::Single { ordered: false } => plain(Op::Load),
            Protocol::Single { ordered: true } => plain(Op::LoadAcquire),
            Protocol::Versioned => {
                let version = self.op(Op::Snapshot(cell.version()), &at, Kind::Word);
                let word = |(index, &kind)| self.op(Op::SnapshotWord(index), &[version], kind);
                (Some(version), (0..).zip(&cell.slots).map(word).collect())
            }
        };
        let written = match cell.witness {
            Witness::None => None,
            Witness::Slot(index) => Some(slots[index]),
            Witness::Mark => mark,
        };
        Contents { slots, mark, written }
    }

    /// As `read`, and it fails if the cell is unwritten.
    pub(super) fn read_written(&mut self, cell: &Cell, at: CellRef, span: Span) -> Contents {
        let contents = self.read(cell, at);
        if let Some(written) = contents.written {
            self.guard(written, Failure::Unwritten, span);
        }
        contents
    }

    pub(super) fn write(&mut self, cell: &Cell, at: CellRef, slots: &[Atom]) {
        match cell.protocol {
            Protocol::Constant | Protocol::Exclusive | Protocol::Single { ordered: false } => {
                self.store(cell, at, slots)
            }
            Protocol::Single { ordered: true } => self.store_by(cell, at, slots, Op::StoreRelease),
            Protocol::Versioned => {
                self.effect(Op::StoreVersioned(cell.version()), &[&at, slots].concat())
            }
        }
    }

    pub(super) fn fetch_add(&mut self, cell: &Cell, at: CellRef, amount: Atom) -> Atom {
        let held = self.op(Op::FetchAdd(cell.places[0]), &[at[0], at[1], amount], Kind::Word);
        let changed = self.compare(IntCC::NotEqual, amount, Atom::Int(0));
        self.note_update(changed);
        held
    }

    /// Gives what the cell held.
    pub(super) fn compare_swap(
        &mut self,
        cell: &Cell,
        at: CellRef,
        [old, new]: [&[Atom]; 2],
        span: Span,
    ) -> Atoms {
        if cell.mark.is_none() && cell.slots.len() == 1 && self.is_same_by_bits(cell.item) {
            let held = self.swap_word(cell, at, old[0], new[0]);
            self.note_swap(&[held], old, new);
            if cell.witness != Witness::None {
                self.guard(held, Failure::Unwritten, span);
            }
            return [held][..].into();
        }
        // Compares what it reads, and then writes unless another task has written since.
        let same = self.same(cell.item, old, new);
        let changes = self.not(same);
        let label = self.vars.fresh(Kind::Label);
        let body = self.block(|this| {
            let held = this.read_written(cell, at, span);
            let done = || Transfer::Values(held.slots.clone());
            let expected = this.same(cell.item, &held.slots, old);
            let attempt = this.block(|this| {
                let stored = this.replace(cell, at, &held, new);
                let success = this.block(|this| {
                    this.note_update(changes);
                    done()
                });
                Transfer::branch(stored, success, Transfer::Jump(label, Atoms::new()).into())
            });
            Transfer::branch(expected, attempt, done().into())
        });
        let attempts =
            Loop { label, params: Vec::new(), start: Atoms::new(), body, pace: Pace::Polled };
        self.bind(Transfer::Loop(Box::new(attempts)), &cell.slots)
    }

    /// Writes the cell if it still has these contents, and gives whether it did.
    fn replace(&mut self, cell: &Cell, at: CellRef, held: &Contents, new: &[Atom]) -> Atom {
        match (cell.protocol, held.mark, &held.slots[..]) {
            (Protocol::Versioned, Some(version), _) => {
                let operands = [&at[..], &[version], new].concat();
                self.op(Op::StoreConditional(cell.version()), &operands, Kind::Word)
            }
            (Protocol::Single { .. }, _, &[expected]) => {
                let found = self.swap_word(cell, at, expected, new[0]);
                self.same_words(&[found], &[expected])
            }
            _ => {
                self.write(cell, at, new);
                Atom::Int(1)
            }
        }
    }

    /// The machine's compare-and-swap, on a cell of one slot.
    fn swap_word(&mut self, cell: &Cell, at: CellRef, old: Atom, new: Atom) -> Atom {
        let (old, new) = (self.bits(old), self.bits(new));
        let kind = self.vars.kind_of(old);
        let held = self.op(Op::CompareSwap(cell.places[0]), &[at[0], at[1], old, new], kind);
        match cell.slots[0] {
            Kind::Real => self.op(Op::Real(RealOp::FromBits(64)), &[held], Kind::Real),
            _ => held,
        }
    }
}
