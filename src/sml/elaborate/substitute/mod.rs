//! Noticing a course's sequential stand-in for a parallel library, and putting ours in its place.
//!
//! A stand-in is known by its name. It is first elaborated as it is shipped. Then each *view* that
//! the library has for that name (see `library/course`) is tried against it, member by member, and
//! the one that has most of its members takes its place.

mod forks;
mod keeping;
mod members;

use rustc_hash::FxHashMap;

use super::env::{IdStatus, Item, Namespace, Signature, StaticEnv, ValueInfo};
use super::{Checked, Elaborator, TextContext};
use crate::sml::stand_in::{Fate, StandIn, Substitute};
use crate::sml::syntax::tree::{Name, Structure, StructureKind};
use crate::source::{Severity, Span};

/// A functor of the library, and what to call it.
type View = (&'static str, &'static str);

/// If a stand-in could be any of them, the first is the safest: its `reduce` never drops the base.
const SEQUENCES: &[View] = &[
    ("Sequence2013View_", "15-210's sequences of 2013"),
    ("Sequence2018View_", "15-210's sequences of 2018"),
    ("Sequence2022View_", "15-150's sequences of 2022"),
    ("Sequence2014View_", "15-150's sequences of 2014"),
];
const GENERATORS: &[View] = &[
    ("Random2018View_", "a splittable generator, whose numbers differ"),
    ("Random2013View_", "a splittable generator, whose numbers differ"),
];

/// The views of sequences lend each other their members. These names tell which course is meant.
fn marks((view, _): View) -> &'static [&'static str] {
    match view {
        "Sequence2018View_" => &["iterate", "iteratePrefixes", "scanIncl", "splitHead", "splitMid"],
        "Sequence2022View_" | "Sequence2014View_" => &["mapreduce", "reduce1", "cons"],
        _ => &[],
    }
}

fn structure_views(name: &str) -> &'static [View] {
    match name {
        "Primitives" => &[("PrimitivesView_", "the built-in `Primitives`")],
        "ForkJoin" => &[("ForkJoinView_", "the built-in `ForkJoin`")],
        "Seq" | "ArraySequence" => SEQUENCES,
        "Random210" | "DotMix" => GENERATORS,
        _ => &[],
    }
}

fn functor_views(name: &str) -> &'static [View] {
    const TREES: &str = "weight-balanced trees";
    match name {
        "MkTreap" => &[("Treap2018View_", TREES), ("Treap2013View_", TREES)],
        "MkAugTreap" => &[("AugmentedTreapView_", TREES)],
        "MkBSTTable" => &[
            ("Table2018View_", "15-210's tables and sets of 2018"),
            ("Table2013View_", "15-210's tables and sets of 2013"),
        ],
        "MkBSTAugTable" => &[("AugmentedTableView_", "15-210's augmented tables")],
        "MkSTSequence" => &[("SingleThreadedView_", "15-210's single-threaded sequences")],
        "MkLeftistHeapPQ" => &[("LeftistView_", "a leftist heap")],
        "MkSkewBinomialHeapPQ" => &[("SkewBinomialView_", "a skew binomial heap")],
        _ => &[],
    }
}

#[derive(Default)]
pub struct StandIns {
    pub substitute: Substitute,
    pub parallel_tuples: bool,
    pub found: Vec<StandIn>,
    forking: forks::Forking,
}

impl StandIns {
    pub fn new(substitute: Substitute, parallel_tuples: bool) -> Self {
        Self { substitute, parallel_tuples, ..Self::default() }
    }
}

/// A module as the course ships it.
#[derive(Clone, Copy)]
struct Shipped<'a> {
    /// Its text within any signature.
    body: &'a Structure<'a>,
    /// That signature, and whether it is opaque.
    signature: Option<(Signature<'a>, bool)>,
    /// Its members, with their types as the signature would show them if it were transparent.
    env: StaticEnv<'a>,
    span: Span,
}

impl<'a> Shipped<'a> {
    /// What its users may rely on.
    fn specified(self) -> StaticEnv<'a> {
        self.signature.map_or(self.env, |(signature, _)| signature.env)
    }
}

impl<'a> Elaborator<'a> {
    /// The structure of a declaration at the top level of a program's file.
    pub(super) fn top_structure(
        &mut self,
        name: Name<'a>,
        text: &'a Structure<'a>,
    ) -> Checked<StaticEnv<'a>> {
        let (env, views) = (self.structure(text)?, structure_views(name.text));
        if views.is_empty() || !self.is_program() || !self.is_stand_in(name.text, env) {
            return Ok(env);
        }
        match (self.stand_ins.substitute, views == GENERATORS) {
            (Substitute::All, _) | (Substitute::Generators, true) => {
                self.replace_stand_in(name, text, env, StaticEnv::default(), views)
            }
            (_, true) => {
                self.note_generator(text.span.file, env);
                Ok(env)
            }
            (_, false) => {
                self.note_stand_in(name, Fate::Noticed);
                Ok(env)
            }
        }
    }

    /// The body of a functor, whose argument is in scope.
    pub(super) fn functor_result(
        &mut self,
        name: &'a str,
        text: &'a Structure<'a>,
        argument: StaticEnv<'a>,
    ) -> Checked<StaticEnv<'a>> {
        let (env, views) = (self.structure(text)?, functor_views(name));
        if views.is_empty() || !self.is_program() || self.stand_ins.substitute != Substitute::All {
            return Ok(env);
        }
        self.replace_stand_in(Name { text: name, span: text.span }, text, env, argument, views)
    }

    fn is_program(&self) -> bool {
        self.context.visible_library.is_none() && !self.context.checking
    }

    fn note_stand_in(&mut self, name: Name, fate: Fate) {
        let sources = &self.program.sources;
        let file = sources.file(name.span.file).map_or("", |file| &file.name).to_owned();
        let found =
            StandIn { name: name.text.to_owned(), file, line: sources.line(name.span), fate };
        // A functor comes here at each application, and a file each time that it is loaded.
        if !self.stand_ins.found.contains(&found) {
            self.stand_ins.found.push(found);
        }
    }

    /// `declared` is what the text has just been elaborated to.
    fn replace_stand_in(
        &mut self,
        name: Name<'a>,
        text: &'a Structure<'a>,
        declared: StaticEnv<'a>,
        argument: StaticEnv<'a>,
        views: &[View],
    ) -> Checked<StaticEnv<'a>> {
        let shipped = self.shipped(text, declared, name.span)?;
        let mut best = None;
        for &view in views {
            let trial = |this: &mut Self| {
                let ours = this.apply_view(view, shipped, argument)?;
                Ok(this.compare_with_view(shipped, ours)?.known)
            };
            let known = self.attempt(|this| this.only_checking(trial))?.unwrap_or(0);
            let is_marked = values(shipped.env).any(|(name, _)| marks(view).contains(&name));
            if known > 0 && best.is_none_or(|(most, _)| (known, is_marked) > most) {
                best = Some(((known, is_marked), view));
            }
        }
        let outcome = match best {
            Some((_, view)) => {
                let ours = self.apply_view(view, shipped, argument)?;
                self.substituted(shipped, ours, view.1)?
            }
            None => Err(members::UNKNOWN.to_owned()),
        };
        let (env, fate) = outcome.unwrap_or_else(|reason| (declared, Fate::Left(reason)));
        self.note_stand_in(name, fate);
        Ok(env)
    }

    fn shipped(
        &mut self,
        text: &'a Structure<'a>,
        declared: StaticEnv<'a>,
        span: Span,
    ) -> Checked<Shipped<'a>> {
        let StructureKind::Ascribe { inner, signature, opaque } = text.kind else {
            return Ok(Shipped { body: text, signature: None, env: declared, span });
        };
        let signature = self.signature(signature)?;
        let env = if opaque { self.unseal(declared, signature, span)? } else { declared };
        Ok(Shipped { body: inner, signature: Some((signature, opaque)), env, span })
    }

    /// Applies a view to a functor's argument, and to the exceptions and substructures of the module
    /// that it replaces.
    fn apply_view(
        &mut self,
        (view, _): View,
        shipped: Shipped<'a>,
        argument: StaticEnv<'a>,
    ) -> Checked<StaticEnv<'a>> {
        let span = shipped.span;
        let functor = self.within(TextContext::new(Some(usize::MAX)), |this| {
            this.find_functor(Name { text: view, span })
        })?;
        let has_message = (values(functor.param.env))
            .any(|(name, range)| name == "Range" && self.types.as_arrow(range.scheme.ty).is_some());
        let defaults = if has_message { "MessageExceptions_" } else { "Exceptions_" };
        let defaults = self.private_structure(defaults, span)?;
        let given = self.overlay([defaults, shipped.env, argument]);
        let ours = self.apply_functor(functor, given, span)?;
        let taken = given.entries().iter().filter(|&&(key, item)| {
            matches!(item, Item::Value(value) if value.status == IdStatus::Exception)
                && functor.param.env.get(key).is_some()
        });
        let exceptions = StaticEnv::new(self.arena, taken.copied().collect());
        Ok(self.overlay([ours, exceptions]))
    }

    /// Later environments hide earlier ones.
    fn overlay<const N: usize>(&self, envs: [StaticEnv<'a>; N]) -> StaticEnv<'a> {
        let entries = envs.iter().flat_map(|env| env.entries()).copied();
        let entries: FxHashMap<_, _> = entries.collect();
        StaticEnv::new(self.arena, entries.into_iter().collect())
    }

    /// Elaborates something that may not be well typed. If it is not, it leaves nothing behind.
    fn attempt<T>(&mut self, inside: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<Option<T>> {
        let (mark, first) = (self.scope().mark(), self.bindings.len());
        let TextContext { prefix, owner, quiet, .. } = self.context;
        let rigid = self.context.rigid.len();
        self.context.quiet = true;
        let result = inside(self).and_then(|result| self.resolve_deferred().map(|()| result));
        (self.context.prefix, self.context.owner, self.context.quiet) = (prefix, owner, quiet);
        match result {
            Err(error) if error.severity == Severity::Error => {
                self.scope().leave(mark);
                self.bindings.truncate(first);
                self.context.rigid.truncate(rigid);
                self.context.deferred.clear();
                Ok(None)
            }
            result => result.map(Some),
        }
    }
}

pub(super) fn values<'a>(env: StaticEnv<'a>) -> impl Iterator<Item = (&'a str, &'a ValueInfo<'a>)> {
    env.entries().iter().filter_map(|&(key, item)| match (key.0, item) {
        (Namespace::Value, Item::Value(value)) => Some((key.1, value)),
        _ => None,
    })
}
