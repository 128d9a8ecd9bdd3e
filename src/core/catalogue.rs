//! A program's top-level functions, with what a driver must know to call them.
//!
//! Core types have lost their abstraction, so a front end describes each parameter by a *shape*: a
//! type, and the way in which its values may be made.

use std::ops::Index;

use super::{ExprId, Program, Type};
use crate::error::Error;
use crate::source::{Diagnostic, FileId, Sources, Span};

pub struct Catalogue {
    /// Not specialised. Its `main` is a `Let` of the top-level declarations.
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
    /// Those chosen, in the order of choosing; and then the expression of `--eval`.
    pub subjects: Vec<Subject>,
    pub shapes: Vec<Shape>,
    /// Expressions in the scope of all the declarations. None of them has a type variable.
    pub terms: Vec<ExprId>,
    /// The functors that nothing applies, whose functions therefore do not exist, with their files.
    pub unapplied: Vec<(String, FileId)>,
}

/// A function that is declared outside every other.
#[derive(Clone, Debug)]
pub struct Declared {
    /// As in a profile.
    pub name: String,
    pub aliases: Vec<String>,
    /// The names that stand for it at the end of the program.
    pub in_scope_as: Vec<String>,
    /// Whether its own name stands for something else by then.
    pub is_shadowed: bool,
    pub span: Span,
}

impl Declared {
    /// The expression of `--eval`, which is its own name.
    pub fn expression(text: &str, span: Span) -> Declared {
        Declared {
            name: text.to_owned(),
            aliases: Vec::new(),
            in_scope_as: Vec::new(),
            is_shadowed: false,
            span,
        }
    }
}

/// One of the declared functions, and an expression in `n` for its arguments.
pub struct Choice {
    pub position: usize,
    pub input: Option<String>,
}

/// Says which functions to describe.
pub type Chooser<'c> = &'c mut dyn FnMut(&[Declared], &Sources) -> Result<Vec<Choice>, Error>;

pub struct Subject {
    pub declared: Declared,
    /// As the dialect writes it.
    pub type_name: String,
    /// The error says why the choice's input does not fit.
    pub signature: Result<CallSignature, Error>,
}

pub struct CallSignature {
    pub function: TermId,
    /// One for each curried argument.
    pub parameters: Vec<ShapeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ShapeId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TermId(pub usize);

#[derive(Clone, Debug)]
pub struct Shape<T = Type> {
    pub ty: T,
    /// What prose calls a value, such as `list`. It is empty if the type has no name.
    pub noun: String,
    pub kind: ShapeKind,
}

#[derive(Clone, Debug)]
pub enum ShapeKind {
    /// A scalar, a big integer or an exception.
    Atom,
    /// An argument whose type is a type variable. It is an int, but never a size.
    Generic,
    Tuple(Vec<ShapeId>),
    /// Standard ML's list, a vector, an array or a string.
    Sequence(ShapeId),
    Ref(ShapeId),
    Function(ShapeId, ShapeId),
    /// Each constructor's payload.
    Data(Vec<Option<ShapeId>>),
    /// An abstract type. `build` makes a value from one of another shape, and `size` gives an int.
    Built {
        from: ShapeId,
        build: TermId,
        size: Option<TermId>,
    },
    /// The user's own function from a size to the argument.
    Given(TermId),
    /// A type of which no value can be made.
    Opaque,
}

impl ShapeKind {
    /// The shapes of the values that go into making one of this shape.
    pub fn parts(&self) -> Vec<ShapeId> {
        match *self {
            Self::Atom | Self::Generic | Self::Given(_) | Self::Opaque => Vec::new(),
            Self::Tuple(ref fields) => fields.clone(),
            Self::Data(ref payloads) => payloads.iter().flatten().copied().collect(),
            Self::Sequence(part)
            | Self::Ref(part)
            | Self::Function(_, part)
            | Self::Built { from: part, .. } => vec![part],
        }
    }
}

impl Index<ShapeId> for Catalogue {
    type Output = Shape;

    fn index(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.0]
    }
}

impl Index<TermId> for Catalogue {
    type Output = ExprId;

    fn index(&self, id: TermId) -> &ExprId {
        &self.terms[id.0]
    }
}
