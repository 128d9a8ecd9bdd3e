//! Which of a program's functions are measured.

use std::path::Path;

use super::Plan;
use crate::analysis::names;
use crate::core::{Choice, Declared};
use crate::error::Error;
use crate::source::{FileId, Sources};

/// The functions to measure, in the order of the source.
#[derive(Default)]
pub struct Selection {
    /// Each is a position among the declared functions, and its input.
    chosen: Vec<(usize, Option<String>)>,
    /// For each expectation: which of those it is about, or why it is about none.
    pub expected: Vec<Result<usize, String>>,
    /// The files whose functions are measured without being named.
    pub files: Vec<FileId>,
    /// How many functions in other files were left out.
    pub left_out: usize,
}

impl Selection {
    pub fn new(
        plan: &Plan,
        has_eval: bool,
        declared: &[Declared],
        sources: &Sources,
    ) -> Result<Self, Error> {
        let mut inputs: Vec<Option<String>> = vec![None; declared.len()];
        let mut positions = Vec::new();
        for (name, input) in &plan.inputs {
            for at in named(name, declared).map_err(Error::Usage)? {
                inputs[at] = Some(input.clone());
                positions.push(at);
            }
        }
        for name in &plan.names {
            let is_member = |at: &usize| spellings(&declared[*at]).any(|it| is_within(it, name));
            let is_in_file = |at: &usize| {
                sources
                    .file(declared[*at].span.file)
                    .is_some_and(|it| Path::new(&it.name).ends_with(name))
            };
            let group: Vec<usize> =
                (0..declared.len()).filter(|at| is_member(at) || is_in_file(at)).collect();
            match named(name, declared) {
                Err(_) if !group.is_empty() => positions.extend(group),
                found => positions.extend(found.map_err(Error::Usage)?),
            }
        }
        let mut selection = Selection::default();
        if plan.names.is_empty() && !has_eval && !plan.only_expected {
            selection.files = own_files(declared, sources);
            positions.extend(
                (0..declared.len()).filter(|&at| selection.files.contains(&declared[at].span.file)),
            );
            selection.left_out = (0..declared.len()).filter(|at| !positions.contains(at)).count();
        }

        let expected = plan.expectations.iter().map(|expectation| {
            let at = the_one(&expectation.name, declared)?;
            Ok((at, inputs[at].clone().or(expectation.input.clone())))
        });
        let expected: Vec<Result<_, String>> = expected.collect();
        positions.retain(|&at| !expected.iter().flatten().any(|it| it.0 == at));
        let chosen = positions.into_iter().map(|at| (at, inputs[at].clone()));
        selection.chosen = chosen.chain(expected.iter().flatten().cloned()).collect();
        selection.chosen.sort_by_key(|(at, input)| (declared[*at].span, *at, input.clone()));
        selection.chosen.dedup();
        let position = |wanted| selection.chosen.iter().position(|it| *it == wanted).unwrap_or(0);
        selection.expected = expected.into_iter().map(|it| it.map(position)).collect();
        Ok(selection)
    }

    pub fn choices(&self) -> Vec<Choice> {
        self.chosen.iter().cloned().map(|(position, input)| Choice { position, input }).collect()
    }
}

fn spellings(function: &Declared) -> impl Iterator<Item = &str> {
    [&function.name]
        .into_iter()
        .chain(&function.aliases)
        .chain(&function.in_scope_as)
        .map(String::as_str)
}

fn is_within(path: &str, structure: &str) -> bool {
    format!(".{path}").contains(&format!(".{structure}."))
}

/// The functions with this name; failing that, those whose qualified name ends in it.
fn named(name: &str, declared: &[Declared]) -> Result<Vec<usize>, String> {
    let found = names::matching(declared.iter().map(spellings).enumerate(), name);
    if found.is_empty() {
        let near = names::nearest(name, declared.iter().flat_map(spellings));
        return Err(format!(
            "the program declares no top-level function `{name}`{}",
            names::hint(near)
        ));
    }
    Ok(found.into_iter().map(|(at, _)| at).collect())
}

/// The function that is graded under a name: the one that a test at the end of the program would call.
fn the_one(name: &str, declared: &[Declared]) -> Result<usize, String> {
    let mut found = named(name, declared)?;
    if let Some(&at) =
        found.iter().find(|&&at| declared[at].in_scope_as.iter().any(|it| it == name))
    {
        return Ok(at);
    }
    if found.iter().any(|&at| declared[at].name == name && declared[at].is_shadowed) {
        return Err(format!(
            "`{name}` is declared again, as something that is not the program's own function"
        ));
    }
    if found.iter().any(|&at| !declared[at].in_scope_as.is_empty()) {
        found.retain(|&at| !declared[at].in_scope_as.is_empty());
    }
    let last = found[found.len() - 1];
    if found.iter().all(|&at| declared[at].name == declared[last].name) {
        return Ok(last);
    }
    Err(names::ambiguous(name, &Vec::from_iter(found.iter().map(|&at| &*declared[at].name))))
}

/// The file that was given, if it declares functions. Otherwise the files that it names, and so on: a
/// project's own files come before those of the libraries that it lists.
fn own_files(declared: &[Declared], sources: &Sources) -> Vec<FileId> {
    let mut rest: Vec<_> = sources.files().filter(|it| !it.1.library).map(|it| it.0).collect();
    let mut level: Vec<_> = rest.drain(..rest.len().min(1)).collect();
    while !level.is_empty() && !declared.iter().any(|it| level.contains(&it.span.file)) {
        let is_next = |&file: &FileId| level.iter().any(|&from| sources.mentions(from, file));
        (level, rest) = rest.into_iter().partition(is_next);
    }
    if level.is_empty() { rest } else { level }
}
