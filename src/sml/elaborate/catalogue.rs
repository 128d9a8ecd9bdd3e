//! Lists a program's top-level functions, and describes the calls of those that are chosen.

use rustc_hash::FxHashMap;

use super::env::{Functor, FunctorBody, IdStatus, Item, Namespace, StaticEnv, ValueInfo};
use super::shapes::ShapeTable;
use super::{Checked, Elaborator};
use crate::core::{CallSignature, Declared, FunctionId, ShapeId, ShapeKind, VarId};
use crate::sml::fault;
use crate::sml::syntax::tree::{Expr, ExprKind};
use crate::sml::typed::{
    Binding, Clause, Denotation, TypedExpr, TypedExprKind, TypedPattern, TypedPatternKind,
};
use crate::sml::types::{Scheme, Ty, TypeNode};
use crate::source::{Diagnostic, FileId, Span};

const HERE: Span = Span::COMMAND_LINE;
/// Structures can share their parts, and so have exponentially many paths. This bounds the search.
const MOST_VISITS: usize = 500_000;

/// Some of a function's curried arguments, each with its position.
type Arguments<'a> = Vec<(usize, &'a Expr<'a>)>;

impl<'a> Elaborator<'a> {
    /// The program's own functions in the order of their declarations. Each is as its structure's
    /// signature shows it, since an input must respect the abstraction of its type.
    pub fn declared_functions(&mut self) -> Vec<(Declared, ValueInfo<'a>)> {
        let scope = self.final_scope();
        let (mut in_scope, mut views) = (paths(scope), FxHashMap::<_, Vec<_>>::default());
        for structure in &self.structures {
            for (var, name, value) in variables(structure.env) {
                let path = [structure.prefix, name].concat();
                views.entry(var).or_default().push((path, structure.is_named, *value));
            }
        }
        self.note_structure("", scope);

        let mut found = Vec::new();
        for (var, params, ty, span, owner) in top_level_values(&self.bindings.clone()) {
            let plain = self.program[var].name.to_string();
            let is_own = !self.program.sources.in_library(span) && !["it", "_"].contains(&&*plain);
            if !is_own || self.types.as_arrow(ty).is_none() {
                continue;
            }
            let mut views = views.remove(&var).unwrap_or_default();
            let first = views.iter().find(|view| view.1).map(|view| view.0.clone());
            let (name, span) = match owner.filter(|&owner| owner != FunctionId::TOP) {
                Some(owner) => (self.program[owner].name.clone(), self.program[owner].span),
                None => (first.unwrap_or(plain), span),
            };
            views.sort_by_key(|view| (view.0 != name, !view.1));
            let inside = ValueInfo {
                scheme: Scheme { params, ty },
                status: IdStatus::Variable,
                denotation: Denotation::Variable(var, params),
            };
            // A signature may hide that a value is a function.
            let value = views.first().map_or(inside, |view| view.2);
            if self.types.as_arrow(value.scheme.ty).is_some() {
                let aliases = views.into_iter().map(|view| view.0).collect();
                let in_scope_as = in_scope.remove(&var).unwrap_or_default();
                let is_shadowed = !in_scope_as.contains(&name) && is_bound(scope, &name);
                found.push((Declared { name, aliases, in_scope_as, is_shadowed, span }, value));
            }
        }
        found
    }

    fn final_scope(&mut self) -> StaticEnv<'a> {
        let scope = &self.context.scope;
        let entries = scope.keys().filter_map(|key| Some((key, scope.find(key)?.0)));
        StaticEnv::new(self.arena, entries.collect())
    }

    pub fn unapplied_functors(&mut self) -> Vec<(String, FileId)> {
        let entries = self.final_scope().entries().iter();
        let functors = entries.filter_map(|&((_, name), item)| match item {
            Item::Functor(&Functor { body: FunctorBody::Text { text, .. }, .. }) => {
                Some((name.to_owned(), text.body.span.file))
            }
            _ => None,
        });
        let is_applied =
            |name: &str| self.structures.iter().any(|it| it.prefix.strip_suffix('.') == Some(name));
        functors.filter(|(name, _)| !is_applied(name)).collect()
    }

    /// The call of a declared function, with the user's own input if there is one.
    pub fn describe_call(
        &mut self,
        value: &ValueInfo<'a>,
        input: Option<&str>,
        table: &mut ShapeTable<'a>,
    ) -> Checked<CallSignature> {
        let declared = self.parameters(value.scheme.ty);
        let (function, given) = match input {
            Some(text) => self.apply_to_input(value, declared.len(), text)?,
            None => (self.use_of(value)?, Vec::new()),
        };
        self.default_to_int(function.ty)?;
        let (makers, mut parameters) = (self.makers_beside(value), Vec::new());
        for (at, (declared, ty)) in
            declared.into_iter().zip(self.parameters(function.ty)).enumerate()
        {
            parameters.push(match given.iter().find(|given| given.0 == at) {
                Some(&(_, term)) => {
                    let term = table.add_term(term);
                    table.add(ty, "", ShapeKind::Given(term))
                }
                None => self.parameter_shape(declared, ty, &makers, table)?,
            });
        }
        Ok(CallSignature { function: table.add_term(function), parameters })
    }

    /// The call of the expression of `--eval`; or, if that mentions `n`, of the function of `n`.
    pub fn describe_expression(
        &mut self,
        text: &str,
        table: &mut ShapeTable<'a>,
    ) -> Checked<(Span, String, CallSignature)> {
        let expr = self.parse_expression("--eval", text)?;
        let (function, n) = self.function_of_size(expr, None)?;
        let function = match function.kind {
            TypedExprKind::Function { clauses, .. } if !function.mentions(n) => clauses[0].body,
            _ => function,
        };
        let type_name = self.types.show(function.ty);
        self.default_to_int(function.ty)?;
        let parameters = self.parameters(function.ty).into_iter().map(|ty| self.shape(ty, table));
        let parameters = parameters.collect::<Checked<Vec<ShapeId>>>()?;
        Ok((expr.span, type_name, CallSignature { function: table.add_term(function), parameters }))
    }

    fn parameters(&mut self, mut ty: Ty) -> Vec<Ty> {
        std::iter::from_fn(|| {
            let from;
            (from, ty) = self.types.as_arrow(ty)?;
            Some(from)
        })
        .collect()
    }

    pub(super) fn use_of(&mut self, value: &ValueInfo<'a>) -> Checked<TypedExpr<'a>> {
        let (denotation, ty) = self.instantiate(value, HERE)?;
        Ok(TypedExpr { kind: TypedExprKind::Value(denotation), ty, span: HERE })
    }

    /// An instance of a function, and a function of the size for each argument that the text gives.
    /// Of several curried arguments, it may give all, as a tuple or one after another, or just one.
    fn apply_to_input(
        &mut self,
        value: &ValueInfo<'a>,
        arity: usize,
        text: &str,
    ) -> Checked<(TypedExpr<'a>, Vec<(usize, TypedExpr<'a>)>)> {
        let whole = self.parse_expression("--input", text)?;
        let mut readings: Vec<Arguments> = Vec::new();
        if let ExprKind::Tuple(fields) = whole.kind {
            readings.push(fields.iter().enumerate().collect());
        }
        let (mut head, mut spine) = (whole, Vec::new());
        while let ExprKind::Apply(function, argument) = head.kind
            && spine.len() + 1 < arity
        {
            head = function;
            spine.push(argument);
        }
        readings.push(spine.into_iter().chain([head]).rev().enumerate().collect());
        readings.retain(|reading| reading.len() == arity && arity > 1);
        let is_all = matches!(whole.kind, ExprKind::Tuple(fields) if fields.len() == arity);
        // The last argument is the likeliest to be the data. A type variable would fit any tuple.
        for (at, ty) in self.parameters(value.scheme.ty).into_iter().enumerate().rev() {
            if !is_all || matches!(self.types.node(ty), TypeNode::Apply(..)) {
                readings.push(vec![(at, whole)]);
            }
        }

        let mut errors = Vec::new();
        for reading in readings {
            match self.trial(|this| this.apply_to(value, &reading)) {
                Ok(applied) => return Ok(applied),
                Err(error) => errors.push(error),
            }
        }
        // The last argument's error, unless the text looks like a tuple of them all.
        Err(errors.swap_remove(if is_all { 0 } else { errors.len() - arity }))
    }

    fn apply_to(
        &mut self,
        value: &ValueInfo<'a>,
        arguments: &Arguments<'a>,
    ) -> Checked<(TypedExpr<'a>, Vec<(usize, TypedExpr<'a>)>)> {
        let function = self.use_of(value)?;
        let parameters = self.parameters(function.ty);
        let mut given = Vec::new();
        for &(at, expr) in arguments {
            given.push((at, self.function_of_size(expr, Some(parameters[at]))?));
        }
        if !given.iter().any(|(_, (term, n))| term.mentions(*n)) {
            let error = Diagnostic::error(arguments[0].1.span, "this input does not mention `n`");
            return fault(
                error.hint("write `n` for the size, as in `List.tabulate (n, fn i => i)`"),
            );
        }
        Ok((function, given.into_iter().map(|(at, (term, _))| (at, term)).collect()))
    }

    /// `fn n => expr`, and its `n`.
    fn function_of_size(
        &mut self,
        expr: &Expr<'a>,
        wanted: Option<Ty>,
    ) -> Checked<(TypedExpr<'a>, VarId)> {
        let (mark, n) = (self.scope().mark(), self.variable("n"));
        self.bind("n", self.variable_value(n, &[], Ty::INT));
        let body = self.command_line_expr(expr, wanted);
        self.scope().leave(mark);
        let body = body?;
        if let Some(wanted) = wanted {
            self.expect(body.span, body.ty, wanted, "this input does not fit the function")?;
        }
        let pattern = TypedPattern { kind: TypedPatternKind::Variable(n), ty: Ty::INT, span: HERE };
        let clauses = self.arena.alloc([Clause { patterns: self.arena.alloc([pattern]), body }]);
        let kind = TypedExprKind::Function { clauses, owner: FunctionId::TOP, is_call: false };
        Ok((TypedExpr { kind, ty: self.types.arrow(Ty::INT, body.ty), span: body.span }, n))
    }
}

type TopLevelValue<'a> = (VarId, &'a [Ty], Ty, Span, Option<FunctionId>);

fn top_level_values<'a>(bindings: &[Binding<'a>]) -> Vec<TopLevelValue<'a>> {
    let mut found = Vec::new();
    for binding in bindings {
        match *binding {
            Binding::Functions { params, members } => {
                found.extend(members.iter().map(|&(var, term)| {
                    let owner = match term.kind {
                        TypedExprKind::Function { owner, .. } => Some(owner),
                        _ => None,
                    };
                    (var, params, term.ty, term.span, owner)
                }));
            }
            Binding::Value { pattern, .. } => {
                if let TypedPatternKind::Variable(var) = pattern.kind {
                    found.push((var, &[][..], pattern.ty, pattern.span, None));
                }
            }
            Binding::Generic { params, var, term } => {
                found.push((var, params, term.ty, term.span, None));
            }
            Binding::Simultaneous(inner) => found.extend(top_level_values(inner)),
            Binding::Parts { .. } | Binding::Exception(..) | Binding::Step(_) => {}
        }
    }
    found
}

fn variables<'a>(env: StaticEnv<'a>) -> impl Iterator<Item = (VarId, &'a str, &'a ValueInfo<'a>)> {
    env.entries().iter().filter_map(|&((_, name), item)| match item {
        Item::Value(value @ &ValueInfo { denotation: Denotation::Variable(var, _), .. }) => {
            Some((var, name, value))
        }
        _ => None,
    })
}

fn is_bound(scope: StaticEnv, path: &str) -> bool {
    let mut names = path.split('.');
    let last = names.next_back().unwrap_or(path);
    let inner = names.try_fold(scope, |env, name| match env.get((Namespace::Structure, name)) {
        Some(Item::Structure(inner)) => Some(inner),
        _ => None,
    });
    inner.is_some_and(|env| env.get((Namespace::Value, last)).is_some())
}

/// The long names of each variable that can be reached from a scope.
fn paths(scope: StaticEnv) -> FxHashMap<VarId, Vec<String>> {
    let mut paths = FxHashMap::<_, Vec<_>>::default();
    let (mut waiting, mut visits) = (std::collections::VecDeque::from([(String::new(), scope)]), 0);
    while let Some((prefix, env)) = waiting.pop_front().filter(|_| visits < MOST_VISITS) {
        visits += 1 + env.entries().len() * (1 + prefix.len() / 16);
        for (var, name, _) in variables(env) {
            paths.entry(var).or_default().push([&prefix, name].concat());
        }
        for &((_, name), item) in env.entries() {
            if let Item::Structure(inner) = item {
                waiting.push_back((format!("{prefix}{name}."), inner));
            }
        }
    }
    paths
}
