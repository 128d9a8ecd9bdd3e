//! Which functions are reductions, in the built-in library or not.
//!
//! A *reducer* has a name that starts with `reduce` or `scan`, and may fork. Its last curried
//! arguments are a combining function, a base, and the elements.

use rustc_hash::FxHashMap;

use crate::analysis::races::Reach;
use crate::core::{
    Decl, ExprId, ExprKind, Lambda, Pattern, Price, Program, Type, TypeKind, Types, VarId,
};
use crate::source::Span;

/// How a reducer is given its elements.
#[derive(Clone, Copy)]
pub enum Elements {
    /// As a range, and a function of an index.
    Indexed,
    /// As a vector, an array or a slice, within so many constructors.
    Stored { wrappers: usize },
}

pub struct Reducer {
    pub element: Type,
    pub elements: Elements,
    pub is_scan: bool,
    /// From the combining function on.
    parameters: Vec<VarId>,
    /// The tuple of those, once `expose_arguments` has made it.
    pub arguments: Option<ExprId>,
    text: Span,
}

impl Reducer {
    pub fn contains(&self, span: Span) -> bool {
        span.file == self.text.file && (self.text.start..self.text.end).contains(&span.start)
    }
}

pub struct Reducers {
    /// By the lambda that takes the last argument.
    all: FxHashMap<ExprId, Reducer>,
    /// For each expression, whether it is a lambda of a function that is named as a reduction is.
    named: Vec<bool>,
}

fn lambda(program: &Program, id: ExprId) -> Option<&Lambda> {
    match &program[id].kind {
        ExprKind::Lambda(lambda) => Some(lambda),
        _ => None,
    }
}

/// The last part of the name of the function that the expression is a lambda of.
fn name(program: &Program, id: ExprId) -> &str {
    let owner = lambda(program, id).map(|lambda| &program[lambda.owner].name);
    owner.and_then(|name| name.rsplit('.').next()).unwrap_or_default()
}

impl Reducers {
    pub fn of(program: &Program) -> Reducers {
        let ids = (0..program.exprs.len() as u32).map(ExprId);
        let is_named =
            |id| ["reduce", "scan", "pareduce"].iter().any(|it| name(program, id).starts_with(it));
        let named: Vec<bool> = ids.clone().map(is_named).collect();
        let mut all = FxHashMap::default();
        if named.contains(&true) {
            let (reach, mut types) = (Reach::of(program), program.types.clone());
            let candidates = ids.filter(|id| named[id.0 as usize]);
            all.extend(candidates.filter_map(|id| recognise(program, &reach, &mut types, id)));
        }
        Reducers { all, named }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn get(&self, lambda: ExprId) -> Option<&Reducer> {
        self.is_named(lambda).then(|| self.all.get(&lambda))?
    }

    pub fn is_named(&self, lambda: ExprId) -> bool {
        self.named[lambda.0 as usize]
    }

    /// Makes each reducer, in a copy of the program, begin with `val _ = (combine, base, ...)`.
    pub fn expose_arguments(&mut self, program: &mut Program) {
        for (&id, reducer) in &mut self.all {
            let span = program[id].span;
            let types: Vec<Type> = reducer.parameters.iter().map(|&var| program[var].ty).collect();
            let mention = |(&var, &ty)| program.add(ExprKind::Var(var, Vec::new()), ty, span);
            let parts = reducer.parameters.iter().zip(&types).map(mention).collect();
            let ty = program.types.tuple(&types);
            let expr = program.add(ExprKind::Tuple(parts), ty, span);
            reducer.arguments = Some(expr);

            let old = lambda(program, id).expect("a reducer is a lambda").clone();
            let bind = Decl::Bind { pattern: Pattern::Any, expr, price: Price::Free, span };
            let body = program.add(ExprKind::Let(vec![bind], old.body), program[old.body].ty, span);
            program.exprs[id.0 as usize].kind = ExprKind::Lambda(Lambda { body, ..old });
        }
    }
}

/// The reducer of which this lambda takes the combining function, with its last lambda.
fn recognise(
    program: &Program,
    reach: &Reach,
    types: &mut Types,
    first: ExprId,
) -> Option<(ExprId, Reducer)> {
    let (mut last, mut parameters) = (first, vec![lambda(program, first)?.param]);
    while !lambda(program, last)?.is_call {
        last = program.next_stage(last)?;
        parameters.push(lambda(program, last)?.param);
    }
    let given: Vec<Type> = parameters.iter().map(|&var| program[var].ty).collect();
    let &[combine, element, ref source @ ..] = &given[..] else { return None };
    let (pair, range) = (types.tuple(&[element; 2]), types.tuple(&[Type::INT; 2]));
    let elements = match *source {
        _ if combine != types.arrow(pair, element) => return None,
        [sequence] => Elements::Stored { wrappers: wrappers(types, sequence, element)? },
        _ if source == [range, types.arrow(Type::INT, element)] => Elements::Indexed,
        _ => return None,
    };
    let reducer = Reducer {
        element,
        elements,
        is_scan: name(program, first).starts_with("scan"),
        parameters,
        arguments: None,
        text: program[first].span,
    };
    let evaluated = reach.evaluated(lambda(program, last)?.body, None);
    evaluated.iter().any(|(_, standing)| standing.in_fork).then_some((last, reducer))
}

/// How many constructors are around the vector, the array or the slice that a sequence is.
fn wrappers(types: &mut Types, mut sequence: Type, element: Type) -> Option<usize> {
    /// A datatype may wrap itself.
    const MOST: usize = 4;
    let holds = |types: &Types, ty| matches!(types[ty], TypeKind::Vector(it) | TypeKind::Array(it) if it == element);
    for wrappers in 0..MOST {
        match types[sequence] {
            TypeKind::Data(id, _) if types.datatype(id).constructors.len() == 1 => {
                sequence = types.payload(sequence, 0)?
            }
            _ => {
                let whole = super::outline::sliced(types, sequence).unwrap_or(sequence);
                return holds(types, whole).then_some(wrappers);
            }
        }
    }
    None
}
