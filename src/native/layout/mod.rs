//! How the values of each type are spread over machine words, and how memory holds them.

mod cell;
mod escape;
mod sharing;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::CodeOptions;
use super::ir::Kind;
use crate::core::{Program, Scalar, Type, TypeKind, Types};
use crate::limits::deep;
pub use cell::{Cell, FIRST_VERSION, Protocol, WEAK_ORDERING, Witness};
use sharing::Sharing;
pub use sharing::written_containers;

/// Anything wider is kept on the heap, so that copying a value takes a bounded time.
const MOST_SLOTS: usize = 16;
/// Past this many types, the search for a cycle gives up and assumes one.
const MOST_TYPES_SEARCHED: usize = 256;
/// Tags that fit in the low bits of a pointer.
pub const LOW_TAGS: u32 = 8;

#[derive(Debug)]
pub enum Form {
    /// One word, or the slots of a tuple's fields in order.
    Flat,
    /// A pointer to the slots of a tuple's fields.
    Boxed,
    /// A datatype with one constructor, which is just its payload.
    Transparent,
    /// The constructor's position plus one, then the slots named here for each payload.
    Union(Vec<Vec<usize>>),
    /// A pointer to the payload plus the constructor's position. With nothing to point to, it is
    /// `LOW_TAGS` plus the position.
    LowTag,
    /// A pointer to the constructor's position and then its payload.
    HeadTag,
}

#[derive(Debug)]
pub struct Layout {
    pub slots: Vec<Kind>,
    /// A slot that is never zero, if there is one.
    witness: Option<usize>,
    pub form: Form,
}

/// The bits of a scalar, and whether the highest is its sign.
pub fn width(scalar: Scalar) -> (u8, bool) {
    match scalar {
        Scalar::Bool | Scalar::Char => (8, false),
        Scalar::Int(bits) => (bits, true),
        Scalar::Word(bits) | Scalar::Real(bits) => (bits, false),
    }
}

pub struct Layouts {
    pub types: Types,
    known: FxHashMap<Type, Rc<Layout>>,
    sharing: Sharing,
    /// Datatypes that are the whole contents of a cell that the program writes.
    in_cells: FxHashSet<Type>,
}

impl Layouts {
    pub fn new(program: &Program, options: CodeOptions) -> Self {
        let mut this = Self {
            types: program.types.clone(),
            known: FxHashMap::default(),
            sharing: Sharing::of(program, options),
            in_cells: FxHashSet::default(),
        };
        let written = this.sharing.written.iter();
        let mut items: Vec<Type> = written.filter_map(|&ty| this.types.element(ty)).collect();
        while let Some(ty) = items.pop() {
            if this.in_cells.insert(ty) && this.constructors(ty) == 1 && !this.is_recursive(ty) {
                items.extend(this.parts(ty));
            }
        }
        this
    }

    pub fn has_atomics(&self) -> bool {
        self.sharing.has_atomics
    }

    /// Whether the program writes any ref or array that it can hold.
    pub fn has_writes(&self) -> bool {
        !self.sharing.written.is_empty()
    }

    pub fn constructors(&self, ty: Type) -> u32 {
        match self.types[ty] {
            TypeKind::Data(id, _) => self.types.datatype(id).constructors.len() as u32,
            _ => 0,
        }
    }

    /// What a constructor carries; `unit` if nothing.
    pub fn payload(&mut self, ty: Type, constructor: u32) -> Type {
        self.types.payload(ty, constructor).unwrap_or(Type::UNIT)
    }

    /// The fields of a tuple, or the payloads of a datatype.
    pub fn parts(&mut self, ty: Type) -> Vec<Type> {
        match &self.types[ty] {
            TypeKind::Tuple { fields, .. } => fields.to_vec(),
            _ => (0..self.constructors(ty)).map(|at| self.payload(ty, at)).collect(),
        }
    }

    /// Whether a datatype would contain itself if it were flat. One with a single constructor
    /// leaves the breaking of a cycle to any that has more.
    fn is_recursive(&mut self, ty: Type) -> bool {
        let constructors = self.constructors(ty);
        if constructors == 0 {
            return false;
        }
        let mut waiting = self.parts(ty);
        let mut seen = FxHashSet::default();
        while let Some(part) = waiting.pop() {
            if part == ty || seen.len() > MOST_TYPES_SEARCHED {
                return true;
            }
            if seen.insert(part) && (constructors > 1 || self.constructors(part) <= 1) {
                waiting.extend(self.parts(part));
            }
        }
        false
    }

    pub fn of(&mut self, ty: Type) -> Rc<Layout> {
        if let Some(layout) = self.known.get(&ty) {
            return Rc::clone(layout);
        }
        let layout = Rc::new(deep(|| self.compute(ty)));
        self.known.insert(ty, Rc::clone(&layout));
        layout
    }

    pub fn slots(&mut self, ty: Type) -> Vec<Kind> {
        self.of(ty).slots.clone()
    }

    fn compute(&mut self, ty: Type) -> Layout {
        let word = |kind: Kind, form| Layout {
            slots: vec![kind],
            witness: kind.points().then_some(0),
            form,
        };
        match self.types[ty] {
            TypeKind::Scalar(Scalar::Real(_)) => word(Kind::Real, Form::Flat),
            TypeKind::Scalar(_) => word(Kind::Word, Form::Flat),
            TypeKind::Arrow(..) => word(Kind::Closure, Form::Flat),
            TypeKind::Vector(_) | TypeKind::Array(_) => word(Kind::Vector, Form::Flat),
            TypeKind::Tuple { .. } => {
                let flat = self.concatenate(ty, Form::Flat);
                if flat.slots.len() > MOST_SLOTS { word(Kind::Pointer, Form::Boxed) } else { flat }
            }
            TypeKind::Data(..) => self.flat_datatype(ty).unwrap_or_else(|| {
                let few = self.constructors(ty) <= LOW_TAGS;
                word(Kind::Pointer, if few { Form::LowTag } else { Form::HeadTag })
            }),
            _ => word(Kind::Pointer, Form::Flat),
        }
    }

    fn concatenate(&mut self, ty: Type, form: Form) -> Layout {
        let mut whole = Layout { slots: Vec::new(), witness: None, form };
        for part in self.parts(ty) {
            let part = self.of(part);
            whole.witness = whole.witness.or(part.witness.map(|at| at + whole.slots.len()));
            whole.slots.extend(&part.slots);
        }
        whole
    }

    fn flat_datatype(&mut self, ty: Type) -> Option<Layout> {
        if self.is_recursive(ty) {
            return None;
        }
        if self.constructors(ty) <= 1 {
            return Some(self.concatenate(ty, Form::Transparent));
        }
        let mut slots = vec![Kind::Word];
        let mut payloads = Vec::new();
        for part in self.parts(ty) {
            let mut taken = Vec::new();
            for kind in self.slots(part) {
                // Pointer slots are not shared, so that each holds values of one type alone.
                let free = (1..slots.len())
                    .find(|at| slots[*at] == kind && !kind.points() && !taken.contains(at));
                taken.push(free.unwrap_or_else(|| {
                    slots.push(kind);
                    slots.len() - 1
                }));
            }
            if slots.len() > MOST_SLOTS {
                return None;
            }
            payloads.push(taken);
        }
        // As one tagged pointer, it keeps a cell of a linked structure to one word, with no version.
        let boxed = self.in_cells.contains(&ty) && slots.iter().any(|kind| kind.points());
        (!boxed).then_some(Layout { slots, witness: Some(0), form: Form::Union(payloads) })
    }
}
