//! Making and opening literals, tuples, constructors and exceptions.

use super::Lowering;
use crate::core::{Const, Scalar, Tag, Type, TypeKind, VarId};
use crate::native::big;
use crate::native::ir::{Atom, Atoms, Kind, Op, Place};
use crate::native::layout::{Form, LOW_TAGS};
use crate::native::statics::TAG_NAME;
use crate::source::Span;

/// Numbers on the command line after this many, as in a long vector, stay constants.
const MOST_HIDDEN_INPUTS: u32 = 64;

impl Lowering<'_> {
    pub(super) fn constant(&mut self, constant: &Const, ty: Type) -> Atom {
        match constant {
            Const::Int(n) => Atom::Int(*n),
            Const::Real(x) if self.layouts.types.scalar(ty) == Some(Scalar::Real(32)) => {
                Atom::Real(f64::from(*x as f32).to_bits())
            }
            Const::Real(x) => Atom::Real(x.to_bits()),
            Const::String(bytes) => Atom::Static(Kind::Vector, self.statics.bytes(bytes)),
            Const::Big(words) => {
                let object = std::iter::once(words.len() as u64).chain(words.iter().copied());
                Atom::Static(
                    Kind::Pointer,
                    big::small(words).unwrap_or_else(|| self.statics.words(object)),
                )
            }
        }
    }

    pub(super) fn literal(&mut self, constant: &Const, ty: Type, span: Span) -> Atom {
        let atom = self.constant(constant, ty);
        // Code specialised to its input would run faster than an ordinary compiler's could.
        let is_input = span.file == Span::COMMAND_LINE.file && matches!(constant, Const::Int(_));
        if is_input && self.hidden_inputs < MOST_HIDDEN_INPUTS {
            self.hidden_inputs += 1;
            return self.op(Op::Opaque, &[atom], Kind::Word);
        }
        atom
    }

    pub(super) fn tuple(&mut self, ty: Type, slots: Atoms) -> Atoms {
        match self.layouts.of(ty).form {
            Form::Boxed => [self.object(0, &slots)][..].into(),
            _ => slots,
        }
    }

    /// The type and the slots of each field.
    pub(super) fn open_tuple(&mut self, ty: Type, slots: &[Atom]) -> Vec<(Type, Atoms)> {
        let boxed = matches!(self.layouts.of(ty).form, Form::Boxed);
        let mut at = 0;
        let mut fields = Vec::new();
        for field in self.layouts.parts(ty) {
            let kinds = self.layouts.slots(field);
            let atoms = match boxed {
                true => self.fields(slots[0], 8 * at as i32, &kinds),
                false => slots[at..at + kinds.len()].into(),
            };
            at += kinds.len();
            fields.push((field, atoms));
        }
        fields
    }

    /// What an unused slot holds. A pointer is readable even then, so that the length of a vector
    /// can be read ahead of the test that says whether there is one.
    pub(super) fn padding(&self, kind: Kind) -> Atom {
        Atom::constant(kind, if kind.points() { self.statics.failures } else { 0 })
    }

    pub(super) fn construct(&mut self, ty: Type, constructor: u32, mut payload: Atoms) -> Atoms {
        let layout = self.layouts.of(ty);
        let position = i64::from(constructor);
        let word = match &layout.form {
            Form::Flat | Form::Boxed | Form::Transparent => return payload,
            Form::Union(places) => {
                let mut slots: Atoms =
                    layout.slots.iter().map(|kind| self.padding(*kind)).collect();
                slots[0] = Atom::Int(position + 1);
                for (&at, atom) in places[constructor as usize].iter().zip(payload) {
                    slots[at] = atom;
                }
                return slots;
            }
            Form::LowTag if payload.is_empty() => {
                Atom::Static(Kind::Pointer, i64::from(LOW_TAGS) + position)
            }
            Form::LowTag => self.object(constructor as u8, &payload),
            Form::HeadTag if payload.is_empty() => {
                let make = || Atom::Static(Kind::Pointer, self.statics.words([position as u64]));
                *self.bare_constructors.entry(constructor).or_insert_with(make)
            }
            Form::HeadTag => {
                payload.insert(0, Atom::Int(position));
                self.object(0, &payload)
            }
        };
        [word][..].into()
    }

    /// A word that tells a value's constructor, and what that word is for the first constructor.
    pub(super) fn tag(&mut self, ty: Type, slots: &[Atom]) -> (Atom, i64) {
        match self.layouts.of(ty).form {
            Form::Flat | Form::Boxed | Form::Transparent => (Atom::Int(0), 0),
            Form::Union(_) => (slots[0], 1),
            Form::LowTag => (self.op(Op::Tag, &slots[..1], Kind::Word), 0),
            Form::HeadTag => (self.field(slots[0], 0, Kind::Word), 0),
        }
    }

    /// The payload of a value that is known to have this constructor.
    pub(super) fn payload(&mut self, ty: Type, slots: &[Atom], constructor: u32) -> (Type, Atoms) {
        let payload = self.layouts.payload(ty, constructor);
        let kinds = self.layouts.slots(payload);
        let atoms = match &self.layouts.of(ty).form {
            Form::Flat | Form::Boxed | Form::Transparent => slots.into(),
            Form::Union(places) => {
                places[constructor as usize].iter().map(|&at| slots[at]).collect()
            }
            Form::LowTag => self.fields(slots[0], -(constructor as i32), &kinds),
            Form::HeadTag => self.fields(slots[0], 8, &kinds),
        };
        (payload, atoms)
    }

    /// What the exceptions of this tag carry.
    pub(super) fn carried(&self, tag: Tag) -> Option<Type> {
        let Tag::Declared(var) = tag else { return None };
        match self.layouts.types[self.program[var].ty] {
            TypeKind::Tag(payload) => payload,
            _ => None,
        }
    }

    pub(super) fn new_tag(&mut self, var: VarId) -> Atom {
        let name =
            Atom::Static(Kind::Vector, self.statics.bytes(self.program[var].name.as_bytes()));
        let index = Atom::Int(self.statics.payloads.len() as i64);
        self.statics.payloads.push(self.carried(Tag::Declared(var)));
        let tag = self.op(
            Op::NewMutable { pointers: false },
            &[Atom::Int(0), name, index],
            Kind::Pointer,
        );
        self.effect(Op::Store(Place::at(0)), &[tag, Atom::Int(0), tag]);
        tag
    }

    pub(super) fn tag_word(&self, tag: Tag) -> Atom {
        match tag {
            Tag::Builtin(failure) => Atom::Static(Kind::Pointer, self.statics.failure(failure)),
            Tag::Declared(var) => self.bound[var.0 as usize][0],
        }
    }

    pub(super) fn exception(&mut self, tag: Tag, payload: Option<Atoms>) -> Atom {
        let tag = self.tag_word(tag);
        let Some(mut slots) = payload else { return tag };
        slots.insert(0, tag);
        self.object(0, &slots)
    }

    pub(super) fn exception_name(&mut self, exception: Atom) -> Atom {
        let tag = self.field(exception, 0, Kind::Pointer);
        self.field(tag, TAG_NAME, Kind::Vector)
    }
}
