//! What must wait for the end of a run of declarations: the defaults of overloading (the
//! Definition, appendix E), flexible records, and the checks on matches (section 4.11).

use super::coverage::{Coverage, cover};
use super::{Checked, Elaborator};
use crate::core::Scalar;
use crate::sml::fault;
use crate::sml::typed::TypedPattern;
use crate::sml::types::{Head, Ty, TyCon, TypeNode};
use crate::source::{Diagnostic, Span};

/// More than these would only bury the program's output.
const MOST_WARNINGS: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum MatchKind {
    Rules,
    Handler,
    Binding,
}

pub enum Deferred<'a> {
    Overloaded(Ty),
    Flexible(Ty, Span),
    /// A use of `Unsafe.cast`, with its type there.
    Cast(Ty, Span),
    /// An overloaded operator in a file that names `Word31` or `Int31`, with its type there.
    Arithmetic(Ty, Span),
    Match(MatchKind, Vec<&'a [TypedPattern<'a>]>, Span),
}

/// The kinds of warning that annotations have switched off.
#[derive(Clone, Copy, Default)]
pub struct Ignored {
    pub missing_cases: bool,
    pub refutable_bindings: bool,
    pub unused_cases: bool,
}

#[derive(Default)]
pub struct Warnings {
    pub given: Vec<Diagnostic>,
    pub ignored: Ignored,
}

impl Warnings {
    pub fn add(&mut self, warning: Diagnostic) {
        if self.given.len() < MOST_WARNINGS {
            self.given.push(warning);
        }
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn check_later(
        &mut self,
        match_kind: MatchKind,
        rows: impl Iterator<Item = &'a [TypedPattern<'a>]>,
        span: Span,
    ) {
        if !self.context.quiet && self.warnings.given.len() < MOST_WARNINGS {
            self.context.deferred.push(Deferred::Match(match_kind, rows.collect(), span));
        }
    }

    /// Ends the text that may decide overloading and flexible records.
    pub fn resolve_deferred(&mut self) -> Checked<()> {
        let deferred = std::mem::take(&mut self.context.deferred);
        for item in &deferred {
            match *item {
                Deferred::Overloaded(ty) => self.types.choose_default(ty),
                Deferred::Flexible(ty, span) if !self.types.complete(ty) => {
                    return fault(self.incomplete(ty, span));
                }
                _ => {}
            }
        }
        let start = self.warnings.given.len();
        for item in deferred {
            match item {
                Deferred::Match(match_kind, rows, span) => {
                    self.check_match(match_kind, &rows, span)
                }
                Deferred::Cast(ty, span) => self.check_cast(ty, span),
                Deferred::Arithmetic(ty, span) => self.check_arithmetic(ty, span),
                Deferred::Overloaded(_) | Deferred::Flexible(..) => {}
            }
        }
        self.warnings.given[start..].sort_by_key(|warning| warning.span);
        Ok(())
    }

    fn incomplete(&mut self, ty: Ty, span: Span) -> Diagnostic {
        let title = match self.types.shape(ty).width {
            0 => "nothing says which fields this record or tuple has",
            _ => "this is used on records or tuples that have different labels",
        };
        Diagnostic::error(span, title)
            .label(format!("all that is known is `{}`", self.types.show(ty)))
            .hint("annotate it with its type, or match a whole pattern such as `(x, _)`")
    }

    /// Under SML/NJ, an array that is cast shares its cells with the result.
    fn check_cast(&mut self, ty: Ty, span: Span) {
        let Some((from, to)) = self.types.as_arrow(ty) else { return };
        let elements = [from, to].map(|ty| match self.types.node(ty) {
            TypeNode::Apply(Head::Con(TyCon::ARRAY), &[element]) => {
                self.types.as_con(element)?.scalar()
            }
            _ => None,
        });
        if elements.contains(&Some(Scalar::Real(64))) && elements.contains(&Some(Scalar::Word(8))) {
            let warning = Diagnostic::warning(span, "this cast copies its array");
            self.warnings.add(warning.label("a later write to one will not change the other"));
        }
    }

    fn check_match(&mut self, match_kind: MatchKind, rows: &[&'a [TypedPattern<'a>]], span: Span) {
        let Some(Coverage { missing, used }) = cover(&mut self.types, rows) else { return };
        let complaint = match match_kind {
            MatchKind::Rules if !self.warnings.ignored.missing_cases => {
                Some(("this match is not exhaustive", "Match"))
            }
            MatchKind::Binding if !self.warnings.ignored.refutable_bindings => {
                Some(("this pattern is not exhaustive", "Bind"))
            }
            _ => None,
        };
        if let (Some((title, exception)), Some(example)) = (complaint, missing) {
            let label = format!("`{example}` is not matched, and would raise `{exception}`");
            self.warnings.add(Diagnostic::warning(span, title).label(label));
        }
        for (row, used) in rows.iter().zip(used) {
            if !used && !self.warnings.ignored.unused_cases {
                let span = row[0].span.to(row[row.len() - 1].span);
                let unused = Diagnostic::warning(span, "this case is redundant");
                self.warnings.add(unused.label("the cases before it match all that it does"));
            }
        }
    }
}
