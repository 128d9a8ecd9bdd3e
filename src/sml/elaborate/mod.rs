//! Type checking, and the resolution of modules (the Definition, chapters 4 and 5).
//!
//! Structures exist only here, as environments. A functor's body is checked once against its
//! parameter, and elaborated again at each application.

mod ascription;
mod builders;
mod catalogue;
mod coverage;
mod datatypes;
mod deferred;
mod entry;
mod env;
mod eval;
mod expressions;
mod functions;
mod functors;
mod initial;
mod library;
mod lookup;
mod mismatch;
mod patterns;
mod recovery;
mod shapes;
mod sharing;
mod signatures;
mod skeleton;
mod structures;
mod substitute;
mod values;
mod widths;

use bumpalo::Bump;
use datatypes::Place;
pub use deferred::{Ignored, Warnings};
pub use env::{Item, Key, Namespace, StaticEnv};
pub use library::Library;
use rustc_hash::{FxHashMap, FxHashSet};
pub use shapes::ShapeTable;
pub use skeleton::{SkeletonWalk, Surroundings};
pub use substitute::StandIns;

use super::scope::{Scope, ScopeMark};
use super::syntax::tree::{Decl, DeclKind, Name};
use super::typed::Binding;
use super::types::{Ty, Types};
use super::{StaticError, fault, limit_fault};
use crate::core::{FunctionId, Notation, Price, Program, VarId};
use crate::limits::{Limit, Limits, deep};
use crate::source::{Diagnostic, Span};

type Checked<T> = Result<T, StaticError>;

/// Where the text being elaborated stands. The library's declarations, functors' bodies and ML
/// Basis files each get their own.
struct TextContext<'a> {
    scope: Scope<Key<'a>, Item<'a>>,
    /// In the built-in library, the number of its declarations that are visible.
    visible_library: Option<usize>,
    /// The structures around the text, each with its dot.
    prefix: &'a str,
    /// The named function around the text.
    owner: FunctionId,
    /// The explicit type variables in scope.
    rigid: Vec<Ty>,
    deferred: Vec<deferred::Deferred<'a>>,
    /// While a functor is declared: what its text takes from below this mark.
    capture: Option<(ScopeMark, FxHashMap<Key<'a>, Item<'a>>)>,
    /// Whether the result will be thrown away, as when a functor is declared.
    checking: bool,
    /// Whether the text was checked before, or is the library's, and so gets no warnings.
    quiet: bool,
}

impl TextContext<'_> {
    fn new(visible_library: Option<usize>) -> Self {
        Self {
            scope: Scope::default(),
            visible_library,
            prefix: "",
            owner: FunctionId::TOP,
            rigid: Vec::new(),
            deferred: Vec::new(),
            capture: None,
            checking: false,
            quiet: visible_library.is_some(),
        }
    }
}

/// What the second `a` of a specification such as `type a = real and b = a` means.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// Any `a` from before the specification, as in the Definition.
    Simultaneous,
    /// The same, and the program has a place where that may matter.
    Ambiguous,
    /// The first, as in SML/NJ.
    Sequential,
}

pub struct Elaborator<'a> {
    pub arena: &'a Bump,
    pub limits: Limits,
    pub types: Types<'a>,
    /// Has the sources, the variables and the named functions; lowering adds the rest.
    pub program: Program,
    pub warnings: Warnings,
    pub reading: Reading,
    pub stand_ins: StandIns,
    /// The library's declarations that the program has reached.
    pub setup: Vec<Binding<'a>>,
    /// The bindings of the top level, and then of each `let` that is being elaborated.
    bindings: Vec<Binding<'a>>,
    context: TextContext<'a>,
    library: &'a Library<'a>,
    /// What each of the library's declarations binds, once something has asked.
    forced: FxHashMap<usize, StaticEnv<'a>>,
    additions: library::Additions,
    initial: StaticEnv<'a>,
    functions: functions::FunctionNames,
    structures: Vec<builders::KnownStructure<'a>>,
    narrow: widths::Narrow,
    /// The value of the last top-level declaration, if that was an expression.
    closing: Option<&'a env::ValueInfo<'a>>,
    /// From the program's first error on.
    recovery: Option<recovery::Recovery<'a>>,
    depth: u64,
    /// Nodes elaborated.
    size: u64,
}

impl<'a> Elaborator<'a> {
    pub fn new(arena: &'a Bump, library: &'a Library<'a>, limits: Limits) -> Self {
        let mut types = Types::new(arena);
        let initial = initial::environment(arena, &mut types);
        let program = Program { sources: library.sources(), ..Program::new(Notation::StandardMl) };
        Self {
            arena,
            limits,
            types,
            program,
            warnings: Warnings::default(),
            reading: Reading::Simultaneous,
            stand_ins: StandIns::default(),
            setup: Vec::new(),
            bindings: Vec::new(),
            context: TextContext::new(None),
            library,
            forced: FxHashMap::default(),
            additions: library::Additions::default(),
            initial,
            functions: functions::FunctionNames::default(),
            structures: Vec::new(),
            narrow: widths::Narrow::default(),
            closing: None,
            recovery: None,
            depth: 0,
            size: 0,
        }
    }

    /// Forgets the program, to elaborate it again in SML/NJ's reading.
    pub fn restart(&mut self) {
        *self = Self {
            reading: Reading::Sequential,
            stand_ins: StandIns::new(self.stand_ins.substitute, self.stand_ins.parallel_tuples),
            ..Self::new(self.arena, self.library, self.limits)
        };
    }

    pub fn scope(&mut self) -> &mut Scope<Key<'a>, Item<'a>> {
        &mut self.context.scope
    }

    /// Elaborates a declaration at the top level of a file.
    pub fn top_level(&mut self, decl: &'a Decl<'a>) -> Checked<()> {
        let mark = self.scope().mark();
        self.declaration(decl, Price::Free)?;
        self.closing = match self.scope().find((Namespace::Value, "it")) {
            Some((Item::Value(value), at)) if at >= mark => Some(value),
            _ => None,
        };
        Ok(())
    }

    /// `price` is that of each `val`.
    fn declarations(&mut self, decls: &'a [Decl<'a>], price: Price) -> Checked<()> {
        decls.iter().try_for_each(|decl| self.declaration(decl, price))
    }

    fn declaration(&mut self, decl: &'a Decl<'a>, price: Price) -> Checked<()> {
        self.nested(decl.span, |this| match decl.kind {
            DeclKind::Val(variables, plain, recursive) => {
                this.values(variables, plain, recursive, price, decl.span)
            }
            DeclKind::Fun(variables, functions) => this.functions(variables, functions, decl.span),
            DeclKind::Type(types) => this.abbreviations(types, false),
            DeclKind::Datatype(datatypes) => this.datatypes(datatypes, Place::of(price)).map(drop),
            DeclKind::Replicate(name, original) => this.replicate(name, original),
            DeclKind::Abstype(datatypes, body) => this.abstype(datatypes, body, price),
            DeclKind::Exception(exceptions) => this.exceptions(exceptions),
            DeclKind::Local(private, public) => {
                let from = this.scope().mark();
                this.declarations(private, price)?;
                let to = this.scope().mark();
                this.declarations(public, price)?;
                this.scope().hide(from, to);
                Ok(())
            }
            DeclKind::Open(names) => {
                let structures = this.each(names, |this, &name| this.find_structure(name))?;
                structures.iter().try_for_each(|&env| this.open_structure(env, decl.span))
            }
            DeclKind::Fixity(fixity, names) => {
                for name in names {
                    this.bind(name.text, Item::Fixity(fixity));
                }
                Ok(())
            }
            DeclKind::Structure(bindings) => this.modules(bindings, Self::structure_binding),
            DeclKind::Signature(bindings) => this.modules(bindings, |this, _, signature| {
                Ok(Item::Signature(this.arena.alloc(this.signature(signature)?)))
            }),
            DeclKind::Functor(bindings) => this.modules(bindings, |this, name, text| {
                this.functor(name.text, text).map(Item::Functor)
            }),
            DeclKind::FunctorSignature(bindings) => this.modules(bindings, |this, _, text| {
                Ok(Item::FunctorSignature(this.arena.alloc(this.functor_signature(text)?)))
            }),
        })
    }

    pub fn bind(&mut self, name: &'a str, item: Item<'a>) {
        self.context.scope.bind((item.space(), name), item);
    }

    pub fn open(&mut self, env: StaticEnv<'a>, span: Span) -> Checked<()> {
        for &(key, item) in env.entries() {
            self.context.scope.bind(key, item);
        }
        self.charge(env.entries().len() as u64 / 4, span)
    }

    /// Removes the bindings made since a mark, and gives them as an environment.
    pub fn close(&mut self, mark: ScopeMark) -> StaticEnv<'a> {
        StaticEnv::new(self.arena, self.context.scope.take(mark))
    }

    fn within<T>(
        &mut self,
        context: TextContext<'a>,
        inside: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let outer = std::mem::replace(&mut self.context, context);
        let result = inside(self).and_then(|result| self.resolve_deferred().map(|()| result));
        self.context = outer;
        result
    }

    /// One level of a recursion over the text.
    fn nested<T>(
        &mut self,
        span: Span,
        inside: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.descend(span)?;
        let result = deep(|| inside(self));
        self.ascend();
        result
    }

    pub fn descend(&mut self, span: Span) -> Checked<()> {
        if self.depth > self.limits.nesting {
            return Err(limit_fault(Limit::Nesting(self.limits.nesting), span));
        }
        self.depth += 1;
        self.charge(1, span)
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    /// Counts nodes against the limit on code, since functors and signatures multiply the text.
    pub fn charge(&mut self, nodes: u64, span: Span) -> Checked<()> {
        let before = self.size;
        self.size += nodes;
        if self.size + self.types.count() as u64 / 2 > self.limits.code_size {
            return Err(limit_fault(Limit::CodeSize(self.limits.code_size), span));
        }
        if before / 4096 != self.size / 4096 {
            self.limits.check_time().map_err(|limit| limit_fault(limit, span))?;
        }
        Ok(())
    }

    /// Makes one type, within the limit on a type's size.
    fn sized<T>(&mut self, span: Span, make: impl FnOnce(&mut Types<'a>) -> T) -> Checked<T> {
        let before = self.types.count();
        let result = make(&mut self.types);
        if (self.types.count() - before) as u64 > self.limits.type_size {
            return Err(limit_fault(Limit::TypeSize(self.limits.type_size), span));
        }
        Ok(result)
    }

    /// Elaborates each item in turn.
    fn each<I, T: Copy>(
        &mut self,
        items: &'a [I],
        mut one: impl FnMut(&mut Self, &'a I) -> Checked<T>,
    ) -> Checked<&'a [T]> {
        let arena = self.arena;
        Ok(arena.alloc_slice_try_fill_with(items.len(), |at| one(self, &items[at]))?)
    }

    /// A variable of the core. Lowering gives it its type.
    fn variable(&mut self, name: &str) -> VarId {
        self.program.add_variable(name.into(), crate::core::Type::UNIT)
    }

    /// A name with a prefix, unless structures nest so deeply that it would be of no use.
    fn qualify(&self, prefix: &str, name: &'a str) -> &'a str {
        match prefix.len() + name.len() {
            _ if prefix.is_empty() => name,
            ..=400 => self.arena.alloc_str(&[prefix, name].concat()),
            _ => name,
        }
    }
}

/// Refuses a name that comes twice (the Definition, section 2.9).
fn distinct<'a>(names: impl ExactSizeIterator<Item = Name<'a>>, what: &str) -> Checked<()> {
    if names.len() < 2 {
        return Ok(());
    }
    let mut seen = FxHashSet::default();
    for name in names {
        if !seen.insert(name.text) {
            return fault(Diagnostic::error(name.span, format!("`{}` is {what} twice", name.text)));
        }
    }
    Ok(())
}
