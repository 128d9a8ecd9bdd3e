//! A whole program, with its entry already applied to its arguments.

use std::ops::Index;
use std::sync::Arc;

use super::{Decl, Expr, ExprId, ExprKind, Price, Prim, Type, Types, VarId};
use crate::source::{Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub u32);

impl FunctionId {
    /// The `<top>` row: whatever is in no named function.
    pub const TOP: FunctionId = FunctionId(0);
}

/// A named function of the source. Its specialised copies share one entry.
#[derive(Clone, Debug)]
pub struct Function {
    /// Qualified by the structures around it, as in `Mergesort.sort`.
    pub name: String,
    /// Other qualified names that the program gives it.
    pub aliases: Vec<String>,
    /// Its name at its declaration.
    pub span: Span,
}

impl Function {
    /// Of its qualified names, the first that goes through the fewest structures.
    pub fn plainest_name(&self) -> &str {
        let names = std::iter::once(&self.name).chain(&self.aliases);
        let qualified = names.filter(|name| name.contains('.'));
        qualified.min_by_key(|name| name.matches('.').count()).unwrap_or(&self.name)
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Arc<str>,
    pub ty: Type,
}

/// How values are printed. Nothing else may depend on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    MinMl,
    StandardMl,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub sources: Sources,
    pub types: Types,
    pub exprs: Vec<Expr>,
    pub variables: Vec<Variable>,
    pub functions: Vec<Function>,
    /// The built-in libraries, evaluated first and at no cost. Specialisation drops each
    /// declaration whose variables are unused, so none may be there for its effect alone.
    pub setup: Vec<Decl>,
    pub main: ExprId,
    /// The type of `main`, as the dialect writes it.
    pub type_name: String,
    pub notation: Notation,
}

impl Program {
    /// The program `()`, to be built upon.
    pub fn new(notation: Notation) -> Self {
        let span = Span::COMMAND_LINE;
        Self {
            sources: Sources::default(),
            types: Types::default(),
            exprs: vec![Expr { kind: ExprKind::Tuple(Vec::new()), ty: Type::UNIT, span }],
            variables: Vec::new(),
            functions: vec![Function { name: "<top>".to_owned(), aliases: Vec::new(), span }],
            setup: Vec::new(),
            main: ExprId(0),
            type_name: "unit".to_owned(),
            notation,
        }
    }

    pub fn add(&mut self, kind: ExprKind, ty: Type, span: Span) -> ExprId {
        self.exprs.push(Expr { kind, ty, span });
        ExprId(self.exprs.len() as u32 - 1)
    }

    pub fn add_variable(&mut self, name: Arc<str>, ty: Type) -> VarId {
        self.variables.push(Variable { name, ty });
        VarId(self.variables.len() as u32 - 1)
    }

    /// Whether this is the free lambda that a `while` becomes, each application of which is a turn.
    pub fn is_loop(&self, id: ExprId) -> bool {
        matches!(&self[id].kind, ExprKind::Lambda(lambda)
            if lambda.price == Price::Free && matches!(self[lambda.body].kind, ExprKind::If(..)))
    }

    pub fn add_function(&mut self, name: String, span: Span) -> FunctionId {
        self.functions.push(Function { name, aliases: Vec::new(), span });
        FunctionId(self.functions.len() as u32 - 1)
    }

    /// The lambda that takes the next curried argument after this one's.
    pub fn next_stage(&self, lambda: ExprId) -> Option<ExprId> {
        let ExprKind::Lambda(lambda) = &self[lambda].kind else { return None };
        let mut body = lambda.body;
        loop {
            match &self[body].kind {
                ExprKind::Match(_, arms, _) if arms.len() == 1 => body = arms[0].body,
                kind => return matches!(kind, ExprKind::Lambda(_)).then_some(body),
            }
        }
    }

    /// Whether an expression is a syntactic value, which has no cost and no effect.
    pub fn is_value(&self, expr: ExprId) -> bool {
        let mut waiting = vec![expr];
        while let Some(expr) = waiting.pop() {
            match &self[expr].kind {
                ExprKind::Var(..) | ExprKind::Const(_) | ExprKind::Lambda(_) => {}
                ExprKind::Tuple(parts) | ExprKind::Prim(Prim::VectorOf, parts) => {
                    waiting.extend(parts);
                }
                ExprKind::Construct(_, payload) | ExprKind::Exception(_, payload) => {
                    waiting.extend(payload);
                }
                _ => return false,
            }
        }
        true
    }

    /// Whether two of these parts are not values, so that side by side is not the same as in turn.
    pub fn has_two_computations(&self, parts: &[ExprId]) -> bool {
        // The last part, which in a list nests deepest, is looked into only if it decides.
        let Some((&last, others)) = parts.split_last() else { return false };
        match others.iter().filter(|&&part| !self.is_value(part)).take(2).count() {
            0 => false,
            1 => !self.is_value(last),
            _ => true,
        }
    }
}

impl Index<ExprId> for Program {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0 as usize]
    }
}

impl Index<VarId> for Program {
    type Output = Variable;

    fn index(&self, id: VarId) -> &Variable {
        &self.variables[id.0 as usize]
    }
}

impl Index<FunctionId> for Program {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }
}

/// The functions whose outermost calls alone are counted and timed. A call runs from the
/// application to its last curried argument, which is counted, until it returns or fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Focus(pub Vec<FunctionId>);

impl Focus {
    pub fn contains(&self, function: FunctionId) -> bool {
        self.0.contains(&function)
    }
}
