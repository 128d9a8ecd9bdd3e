//! Which expressions may be evaluated within a fork, and which within the focus, by the text alone.
//!
//! A call of a known function reaches that function. Any other reaches every function of its type
//! that is passed around as a value.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{Decl, ExprId, ExprKind, Focus, Pattern, Program, Type, TypeKind, VarId};
use crate::limits::deep;

/// Where an expression is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Standing {
    pub in_fork: bool,
    pub in_focus: bool,
}

pub struct Reach<'p> {
    program: &'p Program,
    /// The expression that a declaration takes each variable from, and whether it takes the whole.
    definitions: FxHashMap<VarId, (ExprId, bool)>,
    /// The lambdas that are passed around, by type.
    values: FxHashMap<Type, Vec<ExprId>>,
}

impl<'p> Reach<'p> {
    pub fn of(program: &'p Program) -> Reach<'p> {
        let mut this =
            Reach { program, definitions: Default::default(), values: Default::default() };
        program.setup.iter().for_each(|decl| this.define(decl));
        // The places in which a function is only called, named, or given its next argument.
        let mut kept = FxHashSet::default();
        for (id, expr) in (0..).map(ExprId).zip(&program.exprs) {
            match &expr.kind {
                ExprKind::Let(decls, _) => decls.iter().for_each(|decl| this.define(decl)),
                ExprKind::Apply(function, _) | ExprKind::Map(function, _) => {
                    _ = kept.insert(*function)
                }
                ExprKind::Tabulate(function, _) => _ = kept.insert(*function),
                _ => kept.extend(program.next_stage(id)),
            }
        }
        kept.extend(this.definitions.values().filter(|it| it.1).map(|it| it.0));
        let passed = (0..program.exprs.len() as u32).map(ExprId).filter(|id| !kept.contains(id));
        let stages =
            |id| std::iter::successors(this.known(id), |&lambda| program.next_stage(lambda));
        let passed: FxHashSet<ExprId> = passed.flat_map(stages).collect();
        for lambda in passed {
            this.values.entry(program[lambda].ty).or_default().push(lambda);
        }
        this
    }

    fn define(&mut self, decl: &Decl) {
        match decl {
            Decl::Bind { pattern, expr, .. } => pattern.each_bound(&mut |var| {
                self.definitions.insert(var, (*expr, matches!(pattern, Pattern::Var(_))));
            }),
            Decl::Functions { members, .. } => {
                self.definitions.extend(members.iter().map(|&(var, lambda)| (var, (lambda, true))))
            }
            Decl::Generic { .. } | Decl::Exception(_) => {}
        }
    }

    /// The lambda whose closure the expression is sure to give.
    fn known(&self, id: ExprId) -> Option<ExprId> {
        if !matches!(self.program.types[self.program[id].ty], TypeKind::Arrow(..)) {
            return None;
        }
        deep(|| match &self.program[id].kind {
            ExprKind::Lambda(_) => Some(id),
            ExprKind::Var(var, _) => self.known(self.definitions.get(var).filter(|it| it.1)?.0),
            ExprKind::Apply(function, _) => self.program.next_stage(self.known(*function)?),
            _ => None,
        })
    }

    /// Each expression that evaluating `root` may lead to, with each standing that it may have there.
    pub fn evaluated(&self, root: ExprId, focus: Option<&Focus>) -> FxHashSet<(ExprId, Standing)> {
        let (mut seen, mut called) = (FxHashSet::default(), FxHashSet::default());
        let mut waiting = vec![(root, Standing { in_fork: false, in_focus: focus.is_none() })];
        while let Some((id, standing)) = waiting.pop() {
            if !seen.insert((id, standing)) {
                continue;
            }
            let kind = &self.program[id].kind;
            let forked = Standing { in_fork: true, ..standing };
            let (of_parts, call) = match *kind {
                ExprKind::Lambda(_) => continue,
                ExprKind::Parallel(ref parts, _) | ExprKind::Vector(ref parts)
                    if parts.len() > 1 =>
                {
                    (forked, None)
                }
                ExprKind::Apply(function, _) => (standing, Some((function, standing))),
                ExprKind::Map(function, _) | ExprKind::Tabulate(function, _) => {
                    (standing, Some((function, forked)))
                }
                _ => (standing, None),
            };
            waiting.extend(kind.parts().into_iter().map(|part| (part, of_parts)));
            let Some((function, standing)) = call else { continue };
            let (known, ty) = (self.known(function), self.program[function].ty);
            let callees = match self.values.get(&ty) {
                Some(values) if known.is_none() && called.insert((ty, standing)) => &values[..],
                _ => known.as_slice(),
            };
            for &callee in callees {
                if let ExprKind::Lambda(lambda) = &self.program[callee].kind {
                    let enters =
                        lambda.is_call && focus.is_some_and(|it| it.contains(lambda.owner));
                    let in_focus = standing.in_focus || enters;
                    waiting.push((lambda.body, Standing { in_focus, ..standing }));
                }
            }
        }
        seen
    }

    /// Whether what is evaluated within the focus uses such a primitive, or a definition that does. To
    /// give a value another name is no use of it.
    pub fn uses(&self, focus: Option<&Focus>, is_sought: impl Fn(&ExprKind) -> bool) -> bool {
        let named: FxHashSet<ExprId> =
            self.definitions.values().filter(|it| it.1).map(|it| it.0).collect();
        let is_use = |&(id, standing): &(ExprId, Standing)| match &self.program[id].kind {
            ExprKind::Var(..) => standing.in_focus && !named.contains(&id),
            kind => standing.in_focus && is_sought(kind),
        };
        let evaluated = self.evaluated(self.program.main, focus).into_iter();
        let mut waiting: Vec<ExprId> = evaluated.filter(is_use).map(|(id, _)| id).collect();
        let mut seen = FxHashSet::default();
        while let Some(id) = waiting.pop() {
            match &self.program[id].kind {
                _ if !seen.insert(id) => {}
                kind if is_sought(kind) => return true,
                ExprKind::Var(var, _) => waiting.extend(self.definitions.get(var).map(|it| it.0)),
                kind => waiting.extend(kind.parts()),
            }
        }
        false
    }
}
