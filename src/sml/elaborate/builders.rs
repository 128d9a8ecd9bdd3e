//! Finding the functions through which a type's own structure makes and measures its values.
//!
//! Each usual way of calling such a function is a template in Standard ML. The type checker says
//! which of them fits.

use super::env::{Item, Namespace, StaticEnv, ValueInfo};
use super::shapes::ShapeTable;
use super::{Checked, Elaborator, TextContext};
use crate::core::{ShapeId, ShapeKind};
use crate::sml::typed::{Denotation, TypedExpr};
use crate::sml::types::{Head, Ty, TyCon, TypeNode};
use crate::source::Span;

const CONVERTERS: [&str; 7] =
    ["fromList", "%", "fromSeq", "fromVector", "fromArray", "fromString", "fromInt"];
const TABULATIONS: [&str; 2] = [
    "fn xs => let val v = vector xs in f (fn i => Vector.sub (v, i)) (Vector.length v) end",
    "fn xs => let val v = vector xs in f (Vector.length v, fn i => Vector.sub (v, i)) end",
];
const EMPTIES: [&str; 6] = ["empty", "Empty", "emp", "new", "create", "mkQueue"];
const INSERTERS: [&str; 9] =
    ["insert", "add", "ins", "enqueue", "enq", "push", "cons", "snoc", "bind"];
/// What is added, and how `f` adds it to `s`.
const INSERTIONS: [(&str, &str); 12] = [
    ("x", "f (s, x)"),
    ("x", "f (x, s)"),
    ("x", "f s x"),
    ("x", "f x s"),
    ("(k, v)", "f (s, k, v)"),
    ("(k, v)", "f (k, v, s)"),
    ("(k, v)", "f s k v"),
    ("(k, v)", "f k v s"),
    ("x", "f (fn (old, _) => old) x s"),
    ("x", "f (fn (old, _) => old) (s, x)"),
    ("x", "(f (s, x) : unit; s)"),
    ("x", "(f s x : unit; s)"),
];
/// How the names begin of the functions that make a type from something else, such as `makeGraph`.
const MAKERS: [&str; 5] = ["make", "mk", "build", "create", "from"];
/// A number after the data is a setting, and one before it is its size.
const MAKINGS: [&str; 3] = ["fn x => f x 3", "fn (x, y) => f x y", "f"];
const SIZES: [&str; 3] = ["length", "size", "numItems"];

/// A structure that was declared, or that a functor gave.
#[derive(Clone, Copy)]
pub struct KnownStructure<'a> {
    /// Its name or its functor's, with a dot.
    pub prefix: &'a str,
    pub is_named: bool,
    pub env: StaticEnv<'a>,
}

/// A function that makes values of a type which its structure names.
#[derive(Clone, Copy)]
pub struct Maker<'a> {
    name: &'a str,
    ty: Ty,
    function: &'a ValueInfo<'a>,
}

/// A template, with the members that it calls `f` and `e`.
type Recipe<'a> = (String, &'a ValueInfo<'a>, Option<&'a ValueInfo<'a>>);

impl<'a> Elaborator<'a> {
    /// Remembers a structure, even one that never comes into scope.
    pub(super) fn note_structure(&mut self, prefix: &str, env: StaticEnv<'a>) {
        if !self.context.checking {
            let is_named = prefix.starts_with(self.context.prefix);
            self.structures.push(KnownStructure {
                prefix: self.arena.alloc_str(prefix),
                is_named,
                env,
            });
        }
    }

    /// The head of a type that a structure may own: a declared type, or a record.
    fn owned_head(&mut self, ty: Ty) -> Option<Head<'a>> {
        match self.types.node(ty) {
            TypeNode::Apply(Head::Con(con), _) if TyCon::builtins().any(|it| it.0 == con) => None,
            TypeNode::Apply(head @ (Head::Con(_) | Head::Record(_)), _) => Some(head),
            _ => None,
        }
    }

    /// A structure's name for a type, or the empty string.
    pub(super) fn name_in(&mut self, env: StaticEnv<'a>, ty: Ty) -> &'a str {
        let Some(head) = self.owned_head(ty) else { return "" };
        let named = env.entries().iter().find(|entry| match entry.1 {
            Item::Type(name) => self.owned_head(name.function.ty) == Some(head),
            _ => false,
        });
        named.map_or("", |entry| entry.0.1)
    }

    /// The structures that have a name for this type, the earliest first.
    pub(super) fn owners(&mut self, ty: Ty) -> Vec<StaticEnv<'a>> {
        let mut owners: Vec<_> = self.structures.iter().map(|it| it.env).collect();
        owners.retain(|&env| !self.name_in(env, ty).is_empty());
        owners
    }

    /// The function that makes a value of this type from a list of its elements.
    pub(super) fn list_converter(&mut self, ty: Ty) -> Checked<Option<&'a ValueInfo<'a>>> {
        let (head, mut owners) = (self.owned_head(ty), self.owners(ty));
        if self.types.as_con(ty) == Some(TyCon::ARRAY) {
            owners.push(self.private_structure("Array", Span::COMMAND_LINE)?);
        }
        Ok(owners.into_iter().flat_map(|env| members(env, &CONVERTERS)).find(|value| {
            self.types.as_arrow(value.scheme.ty).is_some_and(|(from, to)| {
                self.types.as_con(from) == Some(TyCon::LIST) && self.owned_head(to) == head
            })
        }))
    }

    /// How to build a type through its structure. With `any_name`, the last resort is any function
    /// that makes one from something else, such as a `makeGraph`.
    pub(super) fn built(
        &mut self,
        ty: Ty,
        any_name: bool,
        table: &mut ShapeTable<'a>,
    ) -> Checked<Option<ShapeKind>> {
        let owners = self.owners(ty);
        let mut recipes: Vec<Recipe> = owners.iter().flat_map(|&env| usual_recipes(env)).collect();
        if any_name {
            recipes.extend(owners.iter().flat_map(|&env| self.converters(env, ty)));
        }
        for recipe in recipes {
            let from = self.types.fresh();
            let Some(build) = self.fitting(&recipe, from, ty) else { continue };
            self.default_to_int(from)?;
            let from = self.shape(from, table)?;
            if table.is_available(from) {
                let mut sizes = owners.iter().flat_map(|&env| members(env, &SIZES));
                let size =
                    sizes.find_map(|f| self.fitting(&("f".to_owned(), f, None), ty, Ty::INT));
                let (build, size) = (table.add_term(build), size.map(|size| table.add_term(size)));
                return Ok(Some(ShapeKind::Built { from, build, size }));
            }
        }
        Ok(None)
    }

    /// A structure's functions from a container to this type. One from a single element would give
    /// values that never grow.
    fn converters(&mut self, env: StaticEnv<'a>, ty: Ty) -> Vec<Recipe<'a>> {
        let head = self.owned_head(ty);
        let mut converters = Vec::new();
        for entry in env.entries() {
            if let Item::Value(value) = entry.1
                && let Some((from, to)) = self.types.as_arrow(value.scheme.ty)
                && self.owned_head(to) == head
                && let TypeNode::Apply(Head::Con(_), [_]) = self.types.node(from)
            {
                converters.push(("f".to_owned(), value, None));
            }
        }
        converters
    }

    /// The makers in the structures that have this function. A signature such as `sig type graph ...`
    /// means its type to be abstract even if it is not opaque, and a value that is generated from the
    /// representation would break its invariants.
    pub(super) fn makers_beside(&mut self, subject: &ValueInfo<'a>) -> Vec<Maker<'a>> {
        let Denotation::Variable(own, _) = subject.denotation else { return Vec::new() };
        let is_subject = |item: Item| matches!(item, Item::Value(&ValueInfo { denotation: Denotation::Variable(var, _), .. }) if var == own);
        let mut homes: Vec<_> = self.structures.iter().map(|it| it.env.entries()).collect();
        homes.retain(|entries| entries.iter().any(|entry| is_subject(entry.1)));
        let mut makers = Vec::new();
        for entries in homes {
            for &((_, name), item) in entries {
                let Item::Value(function) = item else { continue };
                let is_named = MAKERS.iter().any(|start| name.starts_with(start));
                if !is_named || CONVERTERS.contains(&name) || is_subject(item) {
                    continue;
                }
                let mut ty = function.scheme.ty;
                while let Some((_, result)) = self.types.as_arrow(ty) {
                    ty = self.types.find(result);
                }
                // The same node, and not just an equal type: it was written with this name.
                let named = entries.iter().find(|entry| {
                    matches!(entry.1, Item::Type(it)
                        if it.constructors.entries().is_empty() && self.types.find(it.function.ty) == ty)
                });
                makers.extend(named.map(|entry| Maker { name: entry.0.1, ty, function }));
            }
        }
        makers
    }

    /// The shape of a parameter's type, if one of these makes it from a collection.
    pub(super) fn made(
        &mut self,
        declared: Ty,
        makers: &[Maker<'a>],
        table: &mut ShapeTable<'a>,
    ) -> Checked<Option<ShapeId>> {
        let ty = self.types.find(declared);
        let (own, others): (Vec<Maker>, Vec<_>) =
            makers.iter().partition(|maker| self.types.find(maker.ty) == ty);
        for (maker, text) in own.iter().flat_map(|maker| MAKINGS.map(|text| (maker, text))) {
            let from = self.types.fresh();
            let recipe = (text.to_owned(), maker.function, None);
            let Some(build) = self.fitting(&recipe, from, ty) else { continue };
            self.default_to_int(from)?;
            let from = self.parameter_shape(from, from, &others, table)?;
            if table.is_available(from) && table.holds_sequence(from) {
                let kind = ShapeKind::Built { from, build: table.add_term(build), size: None };
                return Ok(Some(table.add(ty, maker.name, kind)));
            }
        }
        Ok(None)
    }

    /// The recipe as a term, if it can have the type `from -> to`.
    fn fitting(&mut self, (text, f, e): &Recipe<'a>, from: Ty, to: Ty) -> Option<TypedExpr<'a>> {
        let elaborate = |this: &mut Self| {
            this.bind("f", Item::Value(f));
            e.iter().for_each(|e| this.bind("e", Item::Value(e)));
            let expr = this.parse_expression("the input's builder", text)?;
            let (term, wanted) = (this.expr(expr)?, this.types.arrow(from, to));
            this.expect(term.span, term.ty, wanted, "").map(|()| term)
        };
        // The template sees the library's names, whatever the program has done with them.
        self.trial(|this| this.within(TextContext::new(Some(usize::MAX)), elaborate)).ok()
    }

    /// Elaborates something that may well fail, and leaves nothing behind if it does.
    pub(super) fn trial<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let (bindings, deferred) = (self.bindings.len(), self.context.deferred.len());
        attempt(self).inspect_err(|_| {
            self.bindings.truncate(bindings);
            self.context.deferred.truncate(deferred);
        })
    }
}

fn members<'a>(env: StaticEnv<'a>, names: &[&str]) -> impl Iterator<Item = &'a ValueInfo<'a>> {
    names.iter().filter_map(move |name| match env.get((Namespace::Value, name)) {
        Some(Item::Value(value)) => Some(value),
        _ => None,
    })
}

fn usual_recipes(env: StaticEnv) -> Vec<Recipe> {
    let mut recipes: Vec<Recipe> = Vec::new();
    recipes.extend(members(env, &CONVERTERS).map(|f| ("f".to_owned(), f, None)));
    for f in members(env, &["tabulate"]) {
        recipes.extend(TABULATIONS.map(|text| (text.to_owned(), f, None)));
    }
    for (f, e) in members(env, &INSERTERS).flat_map(|f| members(env, &EMPTIES).map(move |e| (f, e)))
    {
        for ((item, step), empty) in INSERTIONS.iter().flat_map(|it| [(it, "e"), (it, "(e ())")]) {
            let text = format!("fn xs => foldl (fn ({item}, s) => {step}) {empty} xs");
            recipes.push((text, f, Some(e)));
        }
    }
    recipes
}
