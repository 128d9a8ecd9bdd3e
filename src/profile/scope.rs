//! What a profile distinguishes: which functions get rows, and which forks are sites.

use super::Place;
use crate::core::{ExprId, ExprKind, FunctionId, Price, Program};
use crate::limits::deep;
use crate::source::{FileId, Sources, Span};

/// A line of a file. The command line is line 0 of no file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SourceLine {
    pub file: FileId,
    pub number: u32,
}

impl SourceLine {
    #[cfg(test)]
    pub const COMMAND_LINE: SourceLine = SourceLine { file: Span::COMMAND_LINE.file, number: 0 };

    /// The line on which a span starts.
    pub fn of(sources: &Sources, span: Span) -> SourceLine {
        SourceLine { file: span.file, number: sources.line(span) }
    }

    pub fn is_own(self, sources: &Sources) -> bool {
        sources.is_own_file(self.file)
    }

    pub fn place(self, sources: &Sources) -> Place {
        let file = sources.file(self.file).map_or("<command line>", |file| &file.name);
        Place { file_id: self.file, file: file.to_owned(), line: self.number }
    }
}

/// The functions that get rows: all of the user's, and some of the library's.
/// Packages count as part of the library.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scope {
    /// Whether every function of the library does.
    pub library: bool,
    /// Those that the user asked about by name.
    pub named: Vec<FunctionId>,
}

/// Whose instructions the body of a lambda executes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The calling function's, on the calling line.
    Hidden,
    /// The calling function's, on the body's own lines.
    Inline,
    /// Those of the function that the lambda is part of. Applying it may be a call of that function.
    Own { function: FunctionId, is_call: bool },
}

impl Scope {
    pub fn role(&self, program: &Program, lambda: ExprId) -> Role {
        let expr = &program[lambda];
        let ExprKind::Lambda(lambda) = &expr.kind else { return Role::Inline };
        let shown =
            self.library || program.sources.is_own(expr.span) || self.named.contains(&lambda.owner);
        match lambda.price {
            _ if !shown => Role::Hidden,
            Price::Free => Role::Inline,
            Price::Paid => Role::Own { function: lambda.owner, is_call: lambda.is_call },
        }
    }
}

/// The forks that could be worth a task: each map, and each form with two parts that call or map.
/// The rest, such as the argument of `loop(i + 1, n - 1)`, would bury them in a table.
pub struct ForkSites {
    sites: Vec<bool>,
}

impl ForkSites {
    pub fn of(program: &Program) -> ForkSites {
        let mut finder = CallFinder { program, calls: vec![None; program.exprs.len()] };
        let is_site = |expr: &crate::core::Expr| match &expr.kind {
            ExprKind::Map(..) | ExprKind::Tabulate(..) => true,
            ExprKind::Parallel(parts, _) | ExprKind::Vector(parts) => {
                parts.iter().filter(|&&part| finder.calls(part)).count() >= 2
            }
            _ => false,
        };
        ForkSites { sites: program.exprs.iter().map(is_site).collect() }
    }

    pub fn contains(&self, fork: ExprId) -> bool {
        self.sites[fork.0 as usize]
    }
}

struct CallFinder<'p> {
    program: &'p Program,
    calls: Vec<Option<bool>>,
}

impl CallFinder<'_> {
    /// Whether evaluating the expression may apply a function.
    fn calls(&mut self, id: ExprId) -> bool {
        if let Some(known) = self.calls[id.0 as usize] {
            return known;
        }
        let calls = match evaluated_parts(&self.program[id].kind) {
            Some(parts) => deep(|| parts.into_iter().any(|part| self.calls(part))),
            None => true,
        };
        self.calls[id.0 as usize] = Some(calls);
        calls
    }
}

/// What a form may evaluate, unless the form itself runs code that is written elsewhere.
fn evaluated_parts(kind: &ExprKind) -> Option<Vec<ExprId>> {
    use ExprKind::*;
    match kind {
        Apply(..) | Map(..) | Tabulate(..) | Instantiate(_) | Throw(..) => None,
        Lambda(_) | TypeLambda(_) => Some(Vec::new()),
        _ => Some(kind.parts()),
    }
}
