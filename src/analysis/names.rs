//! Finding the functions that a name on the command line stands for.

use crate::core::{Function, FunctionId, Program};
use crate::error::Error;
use crate::source;

/// The most candidates that a message lists.
const LISTED: usize = 8;

/// The functions with this name or alias; failing that, those whose qualified name ends in it. The
/// user's functions come before the library's. Functions that share one full name are all meant.
pub fn resolve(program: &Program, name: &str) -> Result<Vec<FunctionId>, Error> {
    let spelt = |library| named(program, library).map(|(id, function)| (id, spellings(function)));
    for library in [false, true] {
        let found = matching(spelt(library), name);
        let mut full_names: Vec<&str> = found.iter().map(|&(_, full)| full).collect();
        full_names.sort_unstable();
        full_names.dedup();
        match full_names.len() {
            0 => {}
            1 => return Ok(found.into_iter().map(|(id, _)| id).collect()),
            _ => return Err(Error::Usage(ambiguous(name, &full_names))),
        }
    }
    let near = |library| nearest(name, spelt(library).flat_map(|(_, spellings)| spellings));
    let hint = hint(near(false).or_else(|| near(true)));
    Err(Error::Usage(format!("no function is named `{name}`{hint}")))
}

/// The library's functions, or the user's.
fn named(program: &Program, library: bool) -> impl Iterator<Item = (FunctionId, &Function)> {
    (0..).map(FunctionId).zip(&program.functions).filter(move |&(id, function)| {
        id != FunctionId::TOP && program.sources.in_library(function.span) == library
    })
}

fn spellings(function: &Function) -> impl Iterator<Item = &str> {
    std::iter::once(&function.name).chain(&function.aliases).map(String::as_str)
}

/// Those that are spelt as this name; failing that, those with a qualified name that ends in it. Each
/// comes with the spelling that fits.
pub fn matching<'a, T>(
    all: impl Iterator<Item = (T, impl Iterator<Item = &'a str>)>,
    name: &str,
) -> Vec<(T, &'a str)> {
    let suffix = format!(".{name}");
    let fitting = all.filter_map(|(it, spellings)| {
        let fits = spellings.filter(|known| *known == name || known.ends_with(&suffix));
        Some((it, fits.min_by_key(|known| *known != name)?))
    });
    let (exact, others): (Vec<_>, Vec<_>) = fitting.partition(|it| it.1 == name);
    if exact.is_empty() { others } else { exact }
}

pub fn ambiguous(name: &str, candidates: &[&str]) -> String {
    let mut listed: Vec<String> =
        candidates.iter().take(LISTED).map(|c| format!("`{c}`")).collect();
    if candidates.len() > LISTED {
        listed.push(format!("{} more", candidates.len() - LISTED));
    }
    format!("`{name}` is ambiguous; write one of {}", listed.join(", "))
}

/// The nearest of these names and their suffixes.
pub fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let tails =
        |known: &'a str| known.match_indices('.').map(|(dot, _)| &known[dot + 1..]).chain([known]);
    source::nearest(name, known.flat_map(tails))
}

/// What ends the message about an unknown name.
pub fn hint(near: Option<&str>) -> String {
    near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::core::Notation;
    use crate::source::Span;

    fn program() -> Program {
        let mut program = Program::new(Notation::StandardMl);
        let mut declare = |library, names: &[&str]| {
            let file = program.sources.add("f".to_owned(), String::new(), library);
            for name in names {
                program.add_function((*name).to_owned(), Span { file, start: 0, end: 0 });
            }
        };
        declare(true, &["Seq.sort", "Seq.scan"]);
        declare(false, &["Mergesort.sort", "A.merge", "B.merge", "loop", "loop"]);
        program.functions[3].aliases.push("M.msort".to_owned());
        program
    }

    fn ids(name: &str) -> Vec<u32> {
        resolve(&program(), name).unwrap().iter().map(|id| id.0).collect()
    }

    fn message(name: &str) -> String {
        resolve(&program(), name).unwrap_err().to_string()
    }

    #[test]
    fn the_users_functions_come_first() {
        assert_eq!(ids("sort"), [3]);
        assert_eq!(ids("Seq.sort"), [1]);
        assert_eq!(ids("scan"), [2]);
    }

    #[test]
    fn aliases_and_functions_of_one_name_are_found() {
        assert_eq!(ids("M.msort"), [3]);
        assert_eq!(ids("msort"), [3]);
        assert_eq!(ids("loop"), [6, 7]);
    }

    #[test]
    fn a_miss_says_what_to_write() {
        assert_eq!(message("merge"), "`merge` is ambiguous; write one of `A.merge`, `B.merge`");
        assert_eq!(message("srot"), "no function is named `srot`; did you mean `sort`?");
        assert_eq!(message("<top>"), "no function is named `<top>`");
    }
}
