//! Finding what a name stands for, and saying what is wrong when it stands for nothing.

use super::env::{
    Functor, FunctorSignature, IdStatus, Item, Key, Namespace, Signature, StaticEnv, TypeName,
    ValueInfo,
};
use super::initial::is_private;
use super::library::LibraryEntry;
use super::{Checked, Elaborator};
use crate::sml::syntax::tree::Name;
use crate::sml::types::Ty;
use crate::sml::{StaticError, fault};
use crate::source::{Diagnostic, Span, nearest};

/// What people bring from other languages, and what Standard ML has in its place.
const FOREIGN: [(&str, &str); 13] = [
    ("&&", "write `andalso`"),
    ("and", "write `andalso`"),
    ("||", "write `orelse`"),
    ("or", "write `orelse`"),
    ("==", "equality is `=`"),
    ("!=", "inequality is `<>`"),
    ("++", "`@` joins lists, and `^` joins strings"),
    ("%", "the remainder is `mod`"),
    ("match", "write `case ... of ...`"),
    ("return", "a function's result is the value of its body"),
    ("float", "the type is called `real`"),
    ("use", "`use \"file\"` works at the top level of a file, with a string constant"),
    ("CM", "`CM.make \"file.cm\"` works at the top level of a file, with a string constant"),
];

/// Defines the search for one kind of item.
macro_rules! finder {
    ($name:ident, $space:ident, $result:ty) => {
        pub fn $name(&mut self, name: Name<'a>) -> Checked<$result> {
            match self.find(Namespace::$space, name)? {
                Item::$space(found) => Ok(found),
                _ => Err(self.unknown(Namespace::$space, name)),
            }
        }
    };
}

impl<'a> Elaborator<'a> {
    finder!(find_value, Value, &'a ValueInfo<'a>);
    finder!(find_type, Type, &'a TypeName<'a>);
    finder!(find_type_variable, TypeVariable, Ty);
    finder!(find_structure, Structure, StaticEnv<'a>);
    finder!(find_signature, Signature, &'a Signature<'a>);
    finder!(find_basis, Basis, StaticEnv<'a>);
    finder!(find_functor, Functor, &'a Functor<'a>);
    finder!(find_functor_signature, FunctorSignature, &'a FunctorSignature<'a>);

    /// Looks up a name, which may be long.
    pub fn find(&mut self, space: Namespace, name: Name<'a>) -> Checked<Item<'a>> {
        let Some((first, _)) = name.text.split_once('.') else {
            self.note_width(name);
            return self.lookup((space, name.text))?.ok_or_else(|| self.unknown(space, name));
        };
        let env = self.find_structure(Name { text: first, ..name })?;
        member(env, space, name, first.len() + 1)
    }

    /// The constructor or the exception that a name in a pattern stands for, if it does.
    pub(super) fn find_constructor(
        &mut self,
        name: Name<'a>,
    ) -> Checked<Option<&'a ValueInfo<'a>>> {
        if name.text.contains('.') {
            let value = self.find_value(name)?;
            return match value.status {
                IdStatus::Variable => fault(not_a_constructor(name)),
                _ => Ok(Some(value)),
            };
        }
        let key = (Namespace::Value, name.text);
        let plain = self.library_binder(key).is_some_and(|binder| !binder.constructor);
        if plain && self.scope().find(key).is_none() {
            return Ok(None);
        }
        Ok(match self.lookup(key)? {
            Some(Item::Value(value)) if value.status != IdStatus::Variable => Some(value),
            _ => None,
        })
    }

    /// Searches the scope, then the library, then what was there before the library.
    pub(super) fn lookup(&mut self, key: Key<'a>) -> Checked<Option<Item<'a>>> {
        if let Some((item, at)) = self.context.scope.find(key) {
            if let Some((mark, captured)) = &mut self.context.capture
                && at < *mark
            {
                captured.insert(key, item);
            }
            return Ok(Some(item));
        }
        self.built_in(key)
    }

    pub fn built_in(&mut self, key: Key<'a>) -> Checked<Option<Item<'a>>> {
        match self.library_binder(key) {
            Some(binder) => self.force(binder, key),
            None => Ok(self.initial.get(key).filter(|_| self.may_see(key))),
        }
    }

    pub fn is_built_in(&self, key: Key<'a>) -> bool {
        self.library_binder(key).is_some() || self.initial.get(key).is_some() && self.may_see(key)
    }

    fn may_see(&self, key: Key) -> bool {
        self.context.visible_library.is_some() || !is_private(key)
    }

    fn library_binder(&self, key: Key<'a>) -> Option<LibraryEntry> {
        let visible_library = self.context.visible_library.unwrap_or(usize::MAX);
        self.library.binder(key, visible_library).filter(|_| self.may_see(key))
    }

    fn unknown(&self, space: Namespace, name: Name<'a>) -> StaticError {
        let text = name.text;
        let mut error = match space {
            Namespace::Value => Diagnostic::error(name.span, format!("unknown name `{text}`")),
            _ => Diagnostic::error(name.span, format!("unknown {} `{text}`", space.noun())),
        };
        if space == Namespace::TypeVariable {
            let hint =
                "a type's declaration lists its variables first, as in `type 'a t = 'a list`";
            return Box::new(error.hint(hint));
        }
        if let Some((_, hint)) = FOREIGN.iter().find(|(foreign, _)| *foreign == text) {
            return Box::new(error.hint(*hint));
        }
        if text.len() > 1 && text.ends_with(['~', '!', '-', '#']) {
            let hint = "symbols that touch make one name, so put a space between them: `r := !r`, `2 * ~1`";
            return Box::new(error.hint(hint));
        }
        error = error.label("neither the program, before this point, nor the library declares it");
        let built_in =
            self.library.keys().chain(self.initial.entries().iter().map(|entry| entry.0));
        let visible = self.context.scope.keys().chain(built_in.filter(|&key| self.may_see(key)));
        Box::new(suggest(error, "", (space, text), visible))
    }
}

pub fn not_a_constructor(name: Name) -> Diagnostic {
    Diagnostic::error(name.span, format!("`{}` is not a constructor", name.text))
        .label("a pattern is made of constructors, constants and new variables")
}

/// Follows the part of a long name from byte `from` on, starting in `env`.
pub fn member<'a>(
    mut env: StaticEnv<'a>,
    space: Namespace,
    name: Name<'a>,
    mut from: usize,
) -> Checked<Item<'a>> {
    loop {
        let (path, rest) = name.text.split_at(from);
        let inner = rest.split_once('.').map(|(first, _)| first);
        let key = inner.map_or((space, rest), |first| (Namespace::Structure, first));
        match env.get(key) {
            Some(Item::Structure(structure)) if inner.is_some() => env = structure,
            Some(item) => return Ok(item),
            None => return fault(no_member(env, path, key, name.span)),
        }
        from += key.1.len() + 1;
    }
}

fn no_member(env: StaticEnv, path: &str, key: Key, span: Span) -> Diagnostic {
    let owner =
        path.strip_suffix('.').map_or("the signature".to_owned(), |path| format!("`{path}`"));
    let error = Diagnostic::error(span, format!("{owner} has no {} `{}`", key.0.noun(), key.1));
    suggest(error, path, key, env.entries().iter().map(|entry| entry.0))
}

/// Adds the nearest name of the same kind as a hint.
fn suggest<'k>(
    error: Diagnostic,
    path: &str,
    (space, name): Key,
    keys: impl Iterator<Item = Key<'k>>,
) -> Diagnostic {
    let (mut names, mut others) = (Vec::new(), Vec::new());
    for key in keys {
        if key.0 == space {
            names.push(key.1);
        } else if key.1 == name && key.0 != Namespace::Fixity {
            others.push(key.0);
        }
    }
    names.sort_unstable();
    match (others.iter().min(), nearest(name, names)) {
        (Some(other), _) => error.hint(format!("`{path}{name}` is a {}", other.noun())),
        (None, Some(near)) => error.hint(format!("did you mean `{path}{near}`?")),
        (None, None) => error,
    }
}
