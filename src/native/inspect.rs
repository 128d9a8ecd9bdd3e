//! Reading the values that generated code has made, so that they can be printed or compared.

use smallvec::SmallVec;

use super::host::elements;
use super::ir::{Packing, Place};
use super::layout::{Cell, Form, LOW_TAGS, Layouts};
use super::statics::{TAG_INDEX, TAG_NAME};
use crate::core::{Inspect, Type, Types};

pub type Slots = SmallVec<[u64; 2]>;

/// Only for live values of a run that has ended or stands still, each asked about at its own type.
pub struct ValueReader<'a> {
    pub layouts: &'a mut Layouts,
    /// As in `Statics`.
    pub payloads: &'a [Option<Type>],
}

fn read<T: Copy>(address: u64) -> T {
    // SAFETY: addresses come from the slots of a well-typed value, by the layouts that the code was
    // made with, and the heap stands still meanwhile.
    unsafe { *(address as *const T) }
}

/// What a cell of a vector, an array or a ref holds, unless it is unwritten.
pub fn contents(cell: &Cell, object: u64, index: usize) -> Option<Slots> {
    let at = |place: Place| {
        let address = object + index as u64 * u64::from(place.stride) + place.offset as u64;
        match place.packing {
            Packing::Whole => read(address),
            Packing::Narrow { bits: 8, signed: false } => read::<u8>(address).into(),
            Packing::Narrow { bits: 8, signed: true } => read::<i8>(address) as u64,
            Packing::Narrow { bits: 16, signed: false } => read::<u16>(address).into(),
            Packing::Narrow { bits: 16, signed: true } => read::<i16>(address) as u64,
            Packing::Narrow { signed: false, .. } => read::<u32>(address).into(),
            Packing::Narrow { signed: true, .. } => read::<i32>(address) as u64,
        }
    };
    let written = cell.witness_place().is_none_or(|place| at(place) != 0);
    written.then(|| cell.places.iter().copied().map(at).collect())
}

impl ValueReader<'_> {
    /// The value of this type whose slots are at the address.
    pub fn at(&mut self, address: u64, ty: Type) -> Slots {
        (0..self.layouts.of(ty).slots.len() as u64).map(|at| read(address + 8 * at)).collect()
    }

    /// The value of this type whose slots are at the address.
    pub fn behind(&mut self, address: i64, ty: Type) -> Slots {
        self.at(address as u64, ty)
    }
}

impl Inspect for ValueReader<'_> {
    type Value = Slots;

    fn scalar(&mut self, value: &Slots, _: Type) -> u64 {
        value[0]
    }

    fn fields(&mut self, value: &Slots, ty: Type) -> Vec<Slots> {
        let boxed = matches!(self.layouts.of(ty).form, Form::Boxed);
        let mut at = 0;
        let mut fields = Vec::new();
        for field in self.layouts.parts(ty) {
            let width = self.layouts.of(field).slots.len();
            fields.push(if boxed {
                self.at(value[0] + 8 * at as u64, field)
            } else {
                value[at..at + width].into()
            });
            at += width;
        }
        fields
    }

    fn length(&mut self, value: &Slots, _: Type) -> usize {
        read::<u64>(value[0]) as usize
    }

    fn element(&mut self, value: &Slots, ty: Type, index: usize) -> Option<Slots> {
        contents(&self.layouts.cell(ty), value[0], index)
    }

    fn big(&mut self, value: &Slots) -> Vec<u64> {
        // SAFETY: as in `read`.
        unsafe { super::big::words(value[0], &mut [0; 2]).to_vec() }
    }

    fn address(&mut self, value: &Slots) -> usize {
        value[0] as usize
    }

    fn constructor(&mut self, value: &Slots, ty: Type) -> (u32, Option<Slots>) {
        let layout = self.layouts.of(ty);
        let position = match layout.form {
            Form::Flat | Form::Boxed | Form::Transparent => 0,
            Form::Union(_) => value[0] - 1,
            Form::LowTag => value[0] % u64::from(LOW_TAGS),
            Form::HeadTag => read(value[0]),
        };
        let payload = self.types().payload(ty, position as u32).map(|payload| match &layout.form {
            Form::Flat | Form::Boxed | Form::Transparent => value.clone(),
            Form::Union(places) => places[position as usize].iter().map(|&at| value[at]).collect(),
            Form::LowTag => self.at(value[0] - position, payload),
            Form::HeadTag => self.at(value[0] + 8, payload),
        });
        (position as u32, payload)
    }

    fn exception(&mut self, value: &Slots) -> (String, Option<(Slots, Type)>) {
        let tag: u64 = read(value[0]);
        // SAFETY: as in `read`; a tag's name is a static string.
        let name = String::from_utf8_lossy(unsafe { elements(read(tag + TAG_NAME as u64)) });
        let payload = self.payloads[read::<u64>(tag + TAG_INDEX as u64) as usize];
        (name.into_owned(), payload.map(|ty| (self.at(value[0] + 8, ty), ty)))
    }

    fn types(&mut self) -> &mut Types {
        &mut self.layouts.types
    }
}
