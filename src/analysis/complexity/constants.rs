//! What the constants in a function's text say of its inputs: a cutoff that the largest may not have
//! passed, and the characters that it looks for.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::core::{Const, Decl, ExprId, ExprKind, Pattern, Prim, Program, Type, TypeKind};
use crate::profile::SourceLine;

/// Grains lie between these. A smaller number is a base case, and a larger one stands for infinity.
const GRAINS: std::ops::RangeInclusive<i64> = 256..=1 << 19;
/// A fit needs this many times the cutoff to see what lies beyond it.
const MARGIN: i64 = 16;

/// The warning for a function that was counted up to the size `top`.
pub fn cutoff_warning(program: &Program, top: u64) -> Option<String> {
    let literal = |expr: ExprId| match program[expr].kind {
        ExprKind::Const(Const::Int(value)) if program[expr].ty == Type::INT => Some(value),
        _ => None,
    };
    let decls = program.exprs.iter().flat_map(|expr| match &expr.kind {
        ExprKind::Let(decls, _) => &decls[..],
        _ => &[],
    });
    let named = decls.filter_map(|decl| match decl {
        Decl::Bind { pattern: Pattern::Var(var), expr, .. } => Some((*var, literal(*expr)?)),
        _ => None,
    });
    let named: FxHashMap<_, _> = named.collect();
    let value = |&expr: &ExprId| match program[expr].kind {
        ExprKind::Var(var, _) => named.get(&var).copied(),
        _ => literal(expr),
    };
    let own = program.exprs.iter().filter(|expr| program.sources.is_own(expr.span));
    let cutoffs = own.filter_map(|expr| match &expr.kind {
        ExprKind::Prim(Prim::Less | Prim::LessEq | Prim::Greater | Prim::GreaterEq, operands) => {
            Some((operands.iter().find_map(value).filter(|it| GRAINS.contains(it))?, expr.span))
        }
        _ => None,
    });
    let (cutoff, span) = cutoffs.max().filter(|it| it.0 * MARGIN > top as i64)?;
    let place = SourceLine::of(&program.sources, span).place(&program.sources).label();
    Some(format!(
        "{place} compares with {cutoff}, and n went only to {top}; if that is a cutoff, the classes \
         beyond it may differ, and a larger --budget goes further"
    ))
}

/// The characters in the expressions and the patterns of the program's own code.
pub fn characters(program: &Program) -> BTreeSet<u8> {
    let (mut types, mut found, mut patterns) = (program.types.clone(), BTreeSet::new(), Vec::new());
    for expr in program.exprs.iter().filter(|expr| program.sources.is_own(expr.span)) {
        match &expr.kind {
            &ExprKind::Const(Const::Int(code)) if expr.ty == Type::CHAR => {
                found.extend([code as u8])
            }
            ExprKind::Match(subject, arms, _) => {
                patterns.extend(arms.iter().map(|arm| (&arm.pattern, program[*subject].ty)));
            }
            _ => {}
        }
    }
    while let Some((pattern, ty)) = patterns.pop() {
        match (pattern, types[ty].clone()) {
            (&Pattern::Const(Const::Int(code)), _) if ty == Type::CHAR => {
                found.extend([code as u8])
            }
            (Pattern::Layered(_, inner), _) => patterns.push((inner, ty)),
            (Pattern::Or(choices), _) => patterns.extend(choices.iter().map(|it| (it, ty))),
            (Pattern::Tuple(parts), TypeKind::Tuple { fields, .. }) => {
                patterns.extend(parts.iter().zip(fields.iter().copied()));
            }
            (Pattern::Construct(at, Some(inner)), _) => {
                patterns.extend(types.payload(ty, *at).map(|ty| (&**inner, ty)));
            }
            _ => {}
        }
    }
    found
}
