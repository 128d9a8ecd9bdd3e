//! Warnings about code that counts on SML/NJ's 31 bits, where `int` and `word` have 64.

use rustc_hash::FxHashSet;

use super::Elaborator;
use super::deferred::Deferred;
use super::env::{Namespace, StaticEnv, ValueInfo};
use super::substitute::values;
use crate::core::{Scalar, VarId};
use crate::sml::syntax::tree::Name;
use crate::sml::typed::Denotation;
use crate::sml::types::{Ty, TyCon};
use crate::source::{Diagnostic, FileId, Span};

/// The structures of 31 bits, each with the type that it shares.
const STRUCTURES: [(&str, Scalar); 2] = [("Word31", Scalar::Word(64)), ("Int31", Scalar::Int(64))];
/// The overloaded operators whose results may need more bits than their operands.
const OPERATORS: [&str; 4] = ["+", "-", "*", "~"];

#[derive(Default)]
pub struct Narrow {
    /// The files that name one of `STRUCTURES`, with its type.
    named: FxHashSet<(FileId, Scalar)>,
    warned: FxHashSet<(FileId, Scalar)>,
    /// The functions of a course's generator that make reals by dividing by `Int.maxInt`.
    random_reals: FxHashSet<VarId>,
    generator: Option<FileId>,
}

impl<'a> Elaborator<'a> {
    /// Is told of each short name that is looked up.
    pub(super) fn note_width(&mut self, name: Name<'a>) {
        if let Some(&(_, scalar)) = STRUCTURES.iter().find(|it| it.0 == name.text)
            && self.context.visible_library.is_none()
            && self.scope().find((Namespace::Structure, name.text)).is_none()
        {
            self.narrow.named.insert((name.span.file, scalar));
        }
    }

    /// Is told of a course's generator of random numbers that stays in place.
    pub(super) fn note_generator(&mut self, file: FileId, env: StaticEnv<'a>) {
        if self.program.sources.file(file).is_some_and(|it| it.text.contains("Int.maxInt")) {
            let reals = values(env).filter(|(name, _)| name.to_lowercase().contains("real"));
            self.narrow.random_reals.extend(reals.filter_map(|(_, value)| variable(value)));
            self.narrow.generator = Some(file);
        }
    }

    /// Is told of each use of a value, with its type there.
    pub(super) fn check_width(&mut self, name: Name<'a>, value: &ValueInfo<'a>, ty: Ty) {
        let Narrow { named, random_reals, generator, .. } = &mut self.narrow;
        let is_overloaded = || OPERATORS.contains(&name.text) && !value.scheme.params.is_empty();
        if !named.is_empty() && is_overloaded() {
            self.context.deferred.push(Deferred::Arithmetic(ty, name.span));
        }
        if generator.is_some_and(|file| file != name.span.file)
            && variable(value).is_some_and(|var| random_reals.contains(&var))
        {
            *generator = None;
            let warning = Diagnostic::warning(name.span, "these random reals are not uniform here")
                .label("the generator divides by `Int.maxInt`, and counts on ints of 31 bits")
                .hint("--substitute replaces it with one that works at 64");
            self.warnings.add(warning);
        }
    }

    /// Warns once in a file, since the types cannot say which operands were meant to be narrow.
    pub(super) fn check_arithmetic(&mut self, ty: Ty, span: Span) {
        let result = self.types.as_arrow(ty).and_then(|(_, result)| self.types.as_con(result));
        let scalar = result.and_then(TyCon::scalar);
        if let Some(&(structure, scalar)) = STRUCTURES.iter().find(|it| Some(it.1) == scalar)
            && self.narrow.named.contains(&(span.file, scalar))
            && self.narrow.warned.insert((span.file, scalar))
        {
            let title =
                format!("overloaded operators use 64 bits, even on values of `{structure}`");
            let hint = format!("to keep to 31, write `{structure}.+` and the like");
            self.warnings.add(Diagnostic::warning(span, title).hint(hint));
        }
    }
}

fn variable(value: &ValueInfo) -> Option<VarId> {
    match value.denotation {
        Denotation::Variable(var, _) => Some(var),
        _ => None,
    }
}
