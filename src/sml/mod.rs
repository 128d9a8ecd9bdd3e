//! Standard ML, from text to the core.
//!
//! `project` reads a program's files, `syntax` parses them, `elaborate` checks them and resolves
//! their modules into a `typed` term, and `lower` writes that term in the core, with its costs.

mod catalogue;
mod elaborate;
mod library;
mod lower;
mod project;
mod scope;
mod stand_in;
mod syntax;
#[cfg(test)]
mod tests;
mod typed;
mod types;

use std::path::Path;

use bumpalo::Bump;
pub use catalogue::catalogue;
use elaborate::{Elaborator, Library, StandIns};
pub use library::SINGLE_THREADED;
pub use project::{Disk, FileSystem};
pub use stand_in::{Fate, StandIn, Substitute};

use crate::core::Program;
use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::source::{Diagnostic, Literal, Severity, Span};

/// What to compile: a source file, an ML Basis file or a CM group, as its path's ending says.
pub struct Request<'r> {
    pub path: &'r Path,
    pub text: &'r str,
    /// Where the files that it names are read from.
    pub files: &'r dyn FileSystem,
    pub path_variables: &'r [(String, String)],
    pub entry: Option<&'r str>,
    /// An expression that takes the entry's place.
    pub eval: Option<&'r str>,
    pub arguments: &'r [String],
    pub parallel_tuples: bool,
    pub substitute: Substitute,
    pub limits: &'r Limits,
}

/// The polymorphic program, with its entry applied, the warnings about it, and its stand-ins.
pub fn compile(request: &Request) -> Result<(Program, Vec<Diagnostic>, Vec<StandIn>), Error> {
    let arguments = request.arguments.iter().map(|text| Literal::parse(text));
    let arguments = arguments.collect::<Result<Vec<_>, _>>().map_err(Error::Usage)?;
    let arena = Bump::new();
    let mut elaborator = Elaborator::new(&arena, Library::get()?, *request.limits);
    elaborator.stand_ins = StandIns::new(request.substitute, request.parallel_tuples);
    let compiled = project::read(&mut elaborator, request)
        .and_then(|()| elaborator.finish(request.entry, request.eval, &arguments))
        .and_then(|main| lower::program(&mut elaborator, &main, request.parallel_tuples));
    match compiled {
        Ok(()) => Ok((elaborator.program, elaborator.warnings.given, elaborator.stand_ins.found)),
        Err(error) => Err(refusal(*error, &elaborator, request)),
    }
}

/// Why a program does not load.
fn refusal(error: Diagnostic, elaborator: &Elaborator, request: &Request) -> Error {
    let is_in_program = error.severity == Severity::Error && error.span != Span::COMMAND_LINE;
    if !(is_in_program && elaborator.stand_ins.found.iter().any(StandIn::is_replaced)) {
        return reported(error, elaborator);
    }
    let hint = "the program loads without --substitute, so it relies on how the course's \
                library is represented, as `=` on sequences does";
    // An error that the program has anyway is reported as it is.
    let anyway = compile(&Request { substitute: Substitute::Nothing, ..*request }).err();
    anyway.unwrap_or_else(|| reported(error.hint(hint), elaborator))
}

fn reported(error: Diagnostic, elaborator: &Elaborator) -> Error {
    if error.span == Span::COMMAND_LINE && error.severity == Severity::Error {
        let lines: Vec<_> = [error.title].into_iter().chain(error.hints).collect();
        return Error::Usage(lines.join("\n"));
    }
    Error::at(error, &elaborator.program.sources)
}

/// The first error in a program; boxed, to keep the frames of deep recursions small.
type StaticError = Box<Diagnostic>;

fn fault<T>(error: Diagnostic) -> Result<T, StaticError> {
    Err(Box::new(error))
}

fn limit_fault(limit: Limit, span: Span) -> StaticError {
    Box::new(Diagnostic::limit(span, limit))
}
