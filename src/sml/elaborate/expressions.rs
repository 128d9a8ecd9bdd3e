//! Typing expressions (the Definition, rules 1 to 14).

use smallvec::SmallVec;

use super::deferred::{Deferred, MatchKind};
use super::env::ValueInfo;
use super::patterns::Bound;
use super::{Checked, Elaborator, distinct, initial};
use crate::core::{Price, Prim};
use crate::primitives::host;
use crate::sml::fault;
use crate::sml::syntax::tree::{Constant, Decl, Expr, ExprKind, MatchRule, Name};
use crate::sml::typed::{
    BOOL, Binding, Clause, Denotation, Operation, TypedExpr, TypedExprKind, TypedPattern,
    TypedPatternKind,
};
use crate::sml::types::{Clash, Head, OverloadClass, Sort, Ty, TyCon, TypeNode};
use crate::source::{Diagnostic, Span};

type Elaborated<'a> = Checked<(TypedExprKind<'a>, Ty)>;

impl<'a> Elaborator<'a> {
    pub(super) fn expr(&mut self, expr: &'a Expr<'a>) -> Checked<TypedExpr<'a>> {
        if let ExprKind::Typed(inner, annotation) = expr.kind {
            let ty = self.ty(annotation)?;
            let title = "this does not have the type that its annotation gives";
            return self.nested(expr.span, |this| this.expr_of(inner, ty, title));
        }
        let (kind, ty) = self.nested(expr.span, |this| this.form(expr))?;
        Ok(TypedExpr { kind, ty, span: expr.span })
    }

    fn expr_of(&mut self, expr: &'a Expr<'a>, ty: Ty, title: &str) -> Checked<TypedExpr<'a>> {
        let term = self.expr(expr)?;
        self.expect(result_span(&term), term.ty, ty, title)?;
        Ok(term)
    }

    fn form(&mut self, &Expr { kind, span }: &'a Expr<'a>) -> Elaborated<'a> {
        match kind {
            ExprKind::Constant(constant) => {
                Ok((TypedExprKind::Constant(constant), self.constant(constant)))
            }
            ExprKind::Name(text) => {
                let value = self.find_value(Name { text, span })?;
                let (denotation, ty) = self.instantiate(value, span)?;
                self.check_width(Name { text, span }, value, ty);
                Ok((TypedExprKind::Value(denotation), ty))
            }
            ExprKind::Selector(label) => {
                let field = self.types.fresh();
                let record = self.types.flexible(vec![(label, field)]);
                self.context.deferred.push(Deferred::Flexible(record, span));
                Ok((TypedExprKind::Selector(label), self.types.arrow(record, field)))
            }
            ExprKind::Tuple(fields) => {
                let fields = self.each(fields, Self::expr)?;
                let types: SmallVec<[Ty; 4]> = fields.iter().map(|field| field.ty).collect();
                Ok((TypedExprKind::Tuple(fields), self.types.tuple(&types)))
            }
            ExprKind::Record(fields) => self.record(fields),
            ExprKind::List(items) => self.elements(items, TypedExprKind::List, TyCon::LIST),
            ExprKind::Vector(items) => self.elements(items, TypedExprKind::Vector, TyCon::VECTOR),
            ExprKind::Sequence(steps) => self.sequence(steps),
            ExprKind::Let(decls, body) => self.let_expr(decls, body),
            ExprKind::Apply(function, argument) => self.application(function, argument),
            ExprKind::Typed(inner, _) => self.form(inner),
            ExprKind::AndAlso(left, right) => self.connective(left, right, false),
            ExprKind::OrElse(left, right) => self.connective(left, right, true),
            ExprKind::If(parts) => self.conditional(parts),
            ExprKind::While(test, body) => {
                let test = self.expr_of(test, Ty::BOOL, "the test of a `while` must be a bool")?;
                Ok((TypedExprKind::While(self.arena.alloc([test, self.expr(body)?])), Ty::UNIT))
            }
            ExprKind::Raise(exception) => {
                let exception =
                    self.expr_of(exception, Ty::EXN, "only an exception can be raised")?;
                Ok((TypedExprKind::Raise(self.arena.alloc(exception)), self.types.fresh()))
            }
            ExprKind::Case(subject, rules) => {
                let subject = self.arena.alloc(self.expr(subject)?);
                let clauses =
                    self.clauses(rules, Some(&[subject.ty]), None, MatchKind::Rules, span)?;
                Ok((TypedExprKind::Case(subject, clauses), clauses[0].body.ty))
            }
            ExprKind::Handle(body, rules) => {
                let body = self.arena.alloc(self.expr(body)?);
                let clauses =
                    self.clauses(rules, Some(&[Ty::EXN]), Some(body.ty), MatchKind::Handler, span)?;
                Ok((TypedExprKind::Handle(body, clauses), body.ty))
            }
            ExprKind::Fn(rules) => {
                let clauses = self.clauses(rules, None, None, MatchKind::Rules, span)?;
                let ty = self.types.arrow(clauses[0].patterns[0].ty, clauses[0].body.ty);
                Ok((
                    TypedExprKind::Function { clauses, owner: self.context.owner, is_call: false },
                    ty,
                ))
            }
            ExprKind::Primitive { host, name, ty } => {
                let ty = self.ty(ty)?;
                Ok((TypedExprKind::Value(self.primitive(host, name, ty, span)?), ty))
            }
        }
    }

    fn unknown_of(&mut self, sort: Sort) -> Ty {
        let ty = self.types.unknown(sort);
        if sort.class.is_some() {
            self.context.deferred.push(Deferred::Overloaded(ty));
        }
        ty
    }

    pub(super) fn constant(&mut self, constant: Constant) -> Ty {
        match constant {
            Constant::Int { .. } => self.unknown_of(OverloadClass::INT.sort()),
            Constant::Word(_) => self.unknown_of(OverloadClass::WORD.sort()),
            Constant::Real(..) => self.unknown_of(OverloadClass::REAL.sort()),
            Constant::Char(_) => Ty::CHAR,
            Constant::String(_) => Ty::STRING,
        }
    }

    /// One use of a value: its denotation and its type, with new unknowns for its parameters.
    pub(super) fn instantiate(
        &mut self,
        value: &ValueInfo<'a>,
        span: Span,
    ) -> Checked<(Denotation<'a>, Ty)> {
        let ValueInfo { scheme, mut denotation, .. } = *value;
        if scheme.params.is_empty() {
            return Ok((denotation, scheme.ty));
        }
        let mut args = SmallVec::<[Ty; 4]>::new();
        for &param in scheme.params {
            let (sort, _) = self.types.sort_of(param);
            args.push(self.unknown_of(sort));
        }
        let (arena, deferred) = (self.arena, &mut Vec::new());
        let instance = self.sized(span, |types| {
            let mut by = types.substitution(scheme.params, &args);
            let records = scheme
                .params
                .iter()
                .filter_map(|&param| types.instantiate_flexible(param, &mut by));
            deferred.extend(records.map(|record| Deferred::Flexible(record, span)));
            if let Denotation::Variable(_, args) = &mut denotation {
                *args = arena
                    .alloc_slice_fill_iter(args.iter().map(|&arg| types.substitute(arg, &mut by)));
            }
            (denotation, types.substitute(scheme.ty, &mut by))
        });
        self.context.deferred.append(deferred);
        if let Ok((denotation, ty)) = instance
            && !self.context.quiet
            && self.is_library_function(denotation, "Unsafe.cast")
        {
            self.context.deferred.push(Deferred::Cast(ty, span));
        }
        instance
    }

    fn record(&mut self, fields: &'a [(Name<'a>, Expr<'a>)]) -> Elaborated<'a> {
        distinct(fields.iter().map(|field| field.0), "a label")?;
        let fields = self.each(fields, |this, field| Ok((field.0.text, this.expr(&field.1)?)))?;
        let types = fields.iter().map(|field| (field.0, field.1.ty)).collect();
        Ok((TypedExprKind::Record(fields), self.types.record(types)))
    }

    fn elements(
        &mut self,
        items: &'a [Expr<'a>],
        form: fn(&'a [TypedExpr<'a>]) -> TypedExprKind<'a>,
        container: TyCon,
    ) -> Elaborated<'a> {
        let items = self.each(items, Self::expr)?;
        let item = self.element_type(items.iter().map(|item| (item.span, item.ty)))?;
        Ok((form(items), self.types.con(container, &[item])))
    }

    /// The one type of the elements of a list or a vector.
    pub(super) fn element_type(
        &mut self,
        mut items: impl Iterator<Item = (Span, Ty)>,
    ) -> Checked<Ty> {
        let Some((_, first)) = items.next() else { return Ok(self.types.fresh()) };
        let title = "this element differs in type from those before it";
        items.try_for_each(|(span, ty)| self.expect(span, ty, first, title))?;
        Ok(first)
    }

    fn sequence(&mut self, steps: &'a [Expr<'a>]) -> Elaborated<'a> {
        let steps = self.each(steps, Self::expr)?;
        let (effects, last) = (&steps[..steps.len() - 1], &steps[steps.len() - 1]);
        let effects =
            self.each(effects, |this, &term| Ok(this.free_binding(TypedPatternKind::Any, term)))?;
        Ok((TypedExprKind::Let(effects, last), last.ty))
    }

    pub(super) fn free_binding(
        &self,
        kind: TypedPatternKind<'a>,
        term: TypedExpr<'a>,
    ) -> Binding<'a> {
        let (span, term) = (term.span, self.arena.alloc(term));
        let pattern = self.arena.alloc(TypedPattern { kind, ty: term.ty, span });
        Binding::Value { pattern, term, price: Price::Free, span }
    }

    fn let_expr(&mut self, decls: &'a [Decl<'a>], body: &'a Expr<'a>) -> Elaborated<'a> {
        let (mark, first, start) = (self.scope().mark(), self.bindings.len(), self.types.tick());
        self.declarations(decls, Price::Paid)?;
        let bindings = self.arena.alloc_slice_fill_iter(self.bindings.drain(first..));
        let body = self.arena.alloc(self.expr(body)?);
        self.scope().leave(mark);
        if let Err(Clash::Escape(local)) = self.types.lower(body.ty, start, Ty::UNIT) {
            let title = format!(
                "the type `{}` would leave the `let` that declares it",
                self.types.show(local)
            );
            let label = format!("this has type `{}`", self.types.show(body.ty));
            return fault(Diagnostic::error(result_span(body), title).label(label));
        }
        Ok((TypedExprKind::Let(bindings, body), body.ty))
    }

    fn connective(
        &mut self,
        left: &'a Expr<'a>,
        right: &'a Expr<'a>,
        decisive: bool,
    ) -> Elaborated<'a> {
        let title = "`andalso` and `orelse` take bools";
        let (left, right) =
            (self.expr_of(left, Ty::BOOL, title)?, self.expr_of(right, Ty::BOOL, title)?);
        let kind = TypedExprKind::Value(Denotation::Constructor(decisive.into(), BOOL));
        let decided = TypedExpr { kind, ..left };
        let parts = if decisive { [left, decided, right] } else { [left, right, decided] };
        Ok((TypedExprKind::If(self.arena.alloc(parts)), Ty::BOOL))
    }

    fn conditional(&mut self, [test, yes, no]: &'a [Expr<'a>; 3]) -> Elaborated<'a> {
        let test = self.expr_of(test, Ty::BOOL, "the test of an `if` must be a bool")?;
        let (yes, no) = (self.expr(yes)?, self.expr(no)?);
        self.expect(result_span(&no), no.ty, yes.ty, "the branches of this `if` differ in type")
            .map_err(|error| error.related(result_span(&yes), "the other branch"))?;
        Ok((TypedExprKind::If(self.arena.alloc([test, yes, no])), yes.ty))
    }

    fn application(&mut self, function: &'a Expr<'a>, argument: &'a Expr<'a>) -> Elaborated<'a> {
        // A name is instantiated last, so that its unknowns are younger than the argument's type,
        // and solving them need not look into it.
        let (operator, operand) = if let ExprKind::Name(text) = function.kind {
            let value = self.find_value(Name { text, span: function.span })?;
            let operand = self.expr(argument)?;
            let (denotation, ty) = self.instantiate(value, function.span)?;
            self.check_width(Name { text, span: function.span }, value, ty);
            (TypedExpr { kind: TypedExprKind::Value(denotation), ty, span: function.span }, operand)
        } else if let ExprKind::Selector(_) = function.kind {
            let operand = self.expr(argument)?;
            (self.expr(function)?, operand)
        } else {
            (self.expr(function)?, self.expr(argument)?)
        };
        let result = self.apply(&operator, &operand, head_name(function))?;
        Ok((TypedExprKind::Apply(self.arena.alloc(operator), self.arena.alloc(operand)), result))
    }

    /// The type of an application of the function that is called `name`.
    pub(super) fn apply(
        &mut self,
        function: &TypedExpr,
        argument: &TypedExpr,
        name: impl Fn() -> String,
    ) -> Checked<Ty> {
        let Some((from, to)) = self.types.as_arrow(function.ty) else {
            let to = self.types.fresh();
            let wanted = self.types.arrow(argument.ty, to);
            return match self.types.unify(function.ty, wanted) {
                Ok(()) => Ok(to),
                Err(Clash::Different(..)) => {
                    fault(self.not_a_function(function, argument, &name()))
                }
                Err(clash) => {
                    let title = "this cannot be applied to its argument";
                    fault(self.mismatch(function.span, function.ty, wanted, clash, title))
                }
            };
        };
        let mut parts: SmallVec<[(&TypedExpr, Ty); 4]> = SmallVec::new();
        match (argument.kind, self.types.node(from)) {
            (TypedExprKind::Tuple(fields), TypeNode::Apply(Head::Tuple, wanted))
                if fields.len() == wanted.len() =>
            {
                parts.extend(fields.iter().zip(wanted.iter().copied()));
            }
            _ => parts.push((argument, from)),
        }
        for (part, wanted) in parts {
            if let Err(clash) = self.types.unify(part.ty, wanted) {
                let infix = argument.span.start < function.span.start;
                let noun = if infix { "operand" } else { "argument" };
                let title = format!("this {noun} of {} has the wrong type", name());
                return fault(self.mismatch(part.span, part.ty, wanted, clash, &title));
            }
        }
        Ok(to)
    }

    fn not_a_function(
        &mut self,
        function: &TypedExpr,
        argument: &TypedExpr,
        name: &str,
    ) -> Diagnostic {
        let title = match function.kind {
            TypedExprKind::Apply(..) => format!("{name} is given too many arguments"),
            _ => "this is applied to an argument, but is not a function".to_owned(),
        };
        Diagnostic::error(function.span, title)
            .label(format!("expected a function, found `{}`", self.types.show(function.ty)))
            .related(argument.span, "the argument")
            .hint("is an operator, a comma or a `;` missing between the two?")
    }

    /// Types a match. Where `params` or `result` is not given, the first rule sets it.
    pub(super) fn clauses(
        &mut self,
        rules: &'a [MatchRule<'a>],
        params: Option<&[Ty]>,
        mut result: Option<Ty>,
        match_kind: MatchKind,
        span: Span,
    ) -> Checked<&'a [Clause<'a>]> {
        let mut params: SmallVec<[Ty; 4]> = params.unwrap_or_default().into();
        let clauses = self.each(rules, |this, rule| {
            let mut bound = Bound::default();
            let patterns =
                this.each(rule.patterns, |this, pattern| this.pattern(pattern, &mut bound))?;
            bound.distinct_from(0)?;
            if params.is_empty() {
                params.extend(patterns.iter().map(|pattern| pattern.ty));
            }
            for (pattern, &param) in patterns.iter().zip(&params) {
                this.expect(pattern.span, pattern.ty, param, "this pattern has the wrong type")?;
            }
            let mark = this.scope().mark();
            for (name, var, ty) in bound.variables {
                this.bind(name.text, this.variable_value(var, &[], ty));
            }
            let body = this.expr(&rule.body)?;
            this.scope().leave(mark);
            let title = match match_kind {
                MatchKind::Handler => {
                    "a handler must give the type of the expression that it guards"
                }
                _ => "this result differs in type from the other cases, or from a recursive call",
            };
            this.expect(result_span(&body), body.ty, *result.get_or_insert(body.ty), title)?;
            Ok(Clause { patterns, body })
        })?;
        let plain = |pattern: &TypedPattern| {
            matches!(pattern.kind, TypedPatternKind::Any | TypedPatternKind::Variable(_))
        };
        if clauses.len() > 1 || !clauses[0].patterns.iter().all(plain) {
            self.check_later(match_kind, clauses.iter().map(|clause| clause.patterns), span);
        }
        Ok(clauses)
    }

    fn primitive(
        &mut self,
        is_host: bool,
        name: &str,
        ty: Ty,
        span: Span,
    ) -> Checked<Denotation<'a>> {
        let operation = match is_host {
            true => host::lookup(name).map(|(name, _)| Operation::Prim(Prim::Host(name))),
            false => initial::operation(name),
        };
        let (Some(operation), Some((from, _))) = (operation, self.types.as_arrow(ty)) else {
            return fault(Diagnostic::error(
                span,
                format!("there is no primitive function `{name}`"),
            ));
        };
        Ok(Denotation::Primitive(
            operation,
            match (operation, self.types.node(from)) {
                (Operation::Identity, _) => 1,
                (_, TypeNode::Apply(Head::Tuple, fields)) => fields.len(),
                _ => 1,
            },
        ))
    }
}

/// Where a term's value comes from, to point at less than a whole `let`.
fn result_span(term: &TypedExpr) -> Span {
    match term.kind {
        TypedExprKind::Let(_, body) => body.span,
        _ => term.span,
    }
}

/// How a message calls the function at the head of an application.
fn head_name<'a>(function: &'a Expr<'a>) -> impl Fn() -> String {
    move || {
        let mut head = function;
        while let ExprKind::Apply(inner, _) = head.kind {
            head = inner;
        }
        match head.kind {
            ExprKind::Name(name) => format!("`{name}`"),
            ExprKind::Selector(label) => format!("`#{label}`"),
            _ => "the function".to_owned(),
        }
    }
}
