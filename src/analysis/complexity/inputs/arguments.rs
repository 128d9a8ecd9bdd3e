//! A function's arguments one by one, with its tuples taken apart, and the words for their sizes.

use rustc_hash::FxHashMap;

use super::Anatomy;
use crate::core::{
    CallSignature, Decl, ExprId, ExprKind, Notation, Pattern, Program, ShapeId, ShapeKind, Type,
    TypeKind, VarId,
};

use crate::limits::deep;

const ORDINALS: [&str; 6] = ["first", "second", "third", "fourth", "fifth", "sixth"];

pub struct Arguments<'a> {
    pub anatomy: &'a Anatomy<'a>,
    pub signature: &'a CallSignature,
    /// In the order of the tape.
    pub list: Vec<Argument>,
    /// The function's outermost lambda, if it is declared as one.
    pub lambda: Option<ExprId>,
}

pub struct Argument {
    pub shape: ShapeId,
    pub role: Role,
    /// The curried argument's position, and then the fields that lead to this one.
    pub path: Vec<usize>,
    name: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Number,
    Collection,
    /// It has no size.
    Other,
}

impl Argument {
    /// An ordering and an equality have one type, so only a name can tell them apart.
    pub fn is_named_for_equality(&self) -> bool {
        let name = self.name.as_deref().unwrap_or_default().to_lowercase();
        let is_ordering =
            ["leq", "geq", "less", "greater", "oreq"].iter().any(|it| name.contains(it));
        !is_ordering && (name == "==" || name.contains("eq") || name.contains("same"))
    }
}

impl<'a> Arguments<'a> {
    pub fn of(anatomy: &'a Anatomy<'a>, signature: &'a CallSignature) -> Self {
        let program = &anatomy.catalogue.program;
        let lambda = declared_lambda(program, anatomy.catalogue[signature.function]);
        let mut names = lambda.map(|lambda| parameter_names(program, lambda)).unwrap_or_default();
        let parameters = signature.parameters.iter().enumerate().rev();
        let mut waiting: Vec<_> = parameters.map(|(at, &shape)| (vec![at], shape, None)).collect();
        let mut list = Vec::new();
        while let Some((path, shape, label)) = waiting.pop() {
            let role = match (&anatomy[shape].kind, &program.types[anatomy[shape].ty]) {
                (ShapeKind::Tuple(fields), TypeKind::Tuple { labels, .. })
                    if !anatomy.is_recursive(shape) =>
                {
                    waiting.extend(fields.iter().enumerate().rev().map(|(at, &field)| {
                        let label = labels.as_ref().map(|labels| labels[at].to_string());
                        ([&path[..], &[at]].concat(), field, label)
                    }));
                    continue;
                }
                _ if anatomy.is_collection(shape) => Role::Collection,
                _ if anatomy.is_number(shape) => Role::Number,
                _ => Role::Other,
            };
            list.push(Argument { shape, role, name: label.or(names.remove(&path)), path });
        }
        Arguments { anatomy, signature, list, lambda }
    }

    /// The positions of the arguments that have a role.
    pub fn with_role(&self, role: Role) -> Vec<usize> {
        (0..self.list.len()).filter(|&at| self.list[at].role == role).collect()
    }

    pub fn sized(&self) -> Vec<usize> {
        (0..self.list.len()).filter(|&at| self.list[at].role != Role::Other).collect()
    }

    pub fn is_given(&self) -> bool {
        self.list.iter().any(|it| matches!(self.anatomy[it.shape].kind, ShapeKind::Given(_)))
    }

    /// Whether any shape that goes into the arguments passes a test.
    pub fn any_within(&self, test: impl Fn(ShapeId) -> bool) -> bool {
        self.list.iter().any(|it| self.anatomy.within(it.shape).into_iter().any(&test))
    }

    /// Why no input can be made, if none can.
    pub fn obstacle(&self) -> Option<String> {
        let anatomy = self.anatomy;
        let Some(argument) = self.list.iter().find(|it| !anatomy.can_make(it.shape)) else {
            return self.list.is_empty().then(|| "it takes no input".to_owned());
        };
        let within = anatomy.within(argument.shape).into_iter();
        let mut lacking: Vec<_> = within.filter(|&it| !anatomy.can_make(it)).collect();
        lacking.sort_by_key(|&it| !matches!(anatomy[it].kind, ShapeKind::Opaque));
        let noun = anatomy.noun(lacking[0]);
        Some(match (&anatomy[lacking[0]].kind, anatomy.catalogue.program.notation) {
            (ShapeKind::Opaque, Notation::StandardMl) => format!(
                "the type `{noun}` is abstract, and no `fromList`, `tabulate` or `insert` builds it"
            ),
            (ShapeKind::Opaque, Notation::MinMl) => format!("no {noun} can be generated"),
            _ => format!("no `{noun}` is finite"),
        })
    }

    /// `the list`, `the second list`, or `the number k`.
    pub fn phrase(&self, at: usize) -> String {
        let alike: Vec<_> =
            self.sized().into_iter().filter(|&it| self.noun(it) == self.noun(at)).collect();
        let (noun, rank) = (self.noun(at), alike.iter().position(|&it| it == at).unwrap_or(0));
        match (&self.list[at].name, ORDINALS.get(rank)) {
            (Some(name), _) if self.list[at].role == Role::Number && self.sized().len() > 1 => {
                format!("the {noun} {name}")
            }
            _ if alike.len() == 1 => format!("the {noun}"),
            (_, Some(ordinal)) => format!("the {ordinal} {noun}"),
            (_, None) => format!("{noun} {}", rank + 1),
        }
    }

    fn noun(&self, at: usize) -> &str {
        let Argument { shape, role, .. } = self.list[at];
        if role == Role::Number { "number" } else { self.anatomy.noun(shape) }
    }

    /// What n is when these arguments have that size.
    pub fn size(&self, sized: &[usize]) -> String {
        if self.is_given() {
            return "as in the input given".to_owned();
        }
        let mut sizes: Vec<String> = Vec::new();
        for &at in sized {
            let alike =
                |all: &[usize]| all.iter().filter(|&&it| self.noun(it) == self.noun(at)).count();
            let is_each = alike(sized) > 1 && alike(sized) == alike(&self.sized());
            let which = if is_each { format!("each {}", self.noun(at)) } else { self.phrase(at) };
            let Argument { shape, role, .. } = self.list[at];
            let is_sequence = match self.anatomy[shape].kind {
                ShapeKind::Built { .. } => self.noun(at) == "Seq",
                _ => self.anatomy.is_linear(shape) || self.anatomy.is_string(shape),
            };
            let measure = if is_sequence { "length" } else { "size" };
            let size = match self.anatomy.row(shape) {
                _ if role == Role::Number => which,
                Some(_) => format!("the {measure} of {which} and of its elements"),
                None => format!("the {measure} of {which}"),
            };
            sizes.extend((!sizes.contains(&size)).then_some(size));
        }
        sizes.join(", and ")
    }

    /// An expression in `n` of about the right form for `--input`.
    pub fn suggestion(&self) -> String {
        let parameters: Vec<_> =
            self.signature.parameters.iter().map(|&it| self.sketch(it)).collect();
        if let [only] = &parameters[..] {
            only.clone()
        } else {
            format!("({})", parameters.join(", "))
        }
    }

    fn sketch(&self, shape: ShapeId) -> String {
        let anatomy = self.anatomy;
        let program = &anatomy.catalogue.program;
        let is_int = |shape: ShapeId| {
            anatomy[shape].ty == Type::INT
                && matches!(anatomy[shape].kind, ShapeKind::Atom | ShapeKind::Generic)
        };
        match (&anatomy[shape].kind, &program.types[anatomy[shape].ty]) {
            _ if is_int(shape) => "n".to_owned(),
            _ if anatomy.is_string(shape) => "CharVector.tabulate (n, fn _ => chr 97)".to_owned(),
            (ShapeKind::Tuple(fields), TypeKind::Tuple { labels: None, .. })
                if !anatomy.is_recursive(shape) =>
            {
                let fields = fields.iter().map(|&it| deep(|| self.sketch(it)));
                format!("({})", fields.collect::<Vec<_>>().join(", "))
            }
            (&ShapeKind::Sequence(item), ty) => {
                let item = if is_int(item) { "i" } else { "..." };
                match (program.notation, ty) {
                    (Notation::MinMl, _) => format!("map(fn i => {item}, index(n))"),
                    (_, TypeKind::Vector(_)) => format!("Vector.tabulate (n, fn i => {item})"),
                    (_, TypeKind::Array(_)) => format!("Array.tabulate (n, fn i => {item})"),
                    _ => format!("List.tabulate (n, fn i => {item})"),
                }
            }
            (&ShapeKind::Built { from, .. }, _) if anatomy.noun(shape) == "Seq" => {
                let is_of_ints =
                    matches!(anatomy[from].kind, ShapeKind::Sequence(it) if is_int(it));
                format!("Seq.tabulate (fn i => {}) n", if is_of_ints { "i" } else { "..." })
            }
            (ShapeKind::Function(..), _) => "fn x => ...".to_owned(),
            (ShapeKind::Atom, _) => "...".to_owned(),
            _ => format!("<{} of size n>", anatomy.noun(shape)),
        }
    }
}

fn declared_lambda(program: &Program, function: ExprId) -> Option<ExprId> {
    let (ExprKind::Var(var, _), ExprKind::Let(decls, _)) =
        (&program[function].kind, &program[program.main].kind)
    else {
        return None;
    };
    decls.iter().find_map(|decl| match decl {
        Decl::Functions { members, .. } => members.iter().find(|it| it.0 == *var).map(|it| it.1),
        _ => None,
    })
}

/// The first name that the function's patterns give to each part of its arguments.
fn parameter_names(program: &Program, mut expr: ExprId) -> FxHashMap<Vec<usize>, String> {
    let (mut paths, mut names) = (FxHashMap::<VarId, Vec<usize>>::default(), FxHashMap::default());
    let path_of = |paths: &FxHashMap<_, Vec<usize>>, expr: ExprId| match program[expr].kind {
        ExprKind::Var(var, _) => paths.get(&var).cloned(),
        _ => None,
    };
    let mut note = |path: Vec<usize>, var: VarId| {
        if &*program[var].name != "_" {
            names.entry(path).or_insert_with(|| program[var].name.to_string());
        }
    };
    loop {
        let (subject, arms) = match &program[expr].kind {
            ExprKind::Lambda(lambda) => {
                note(vec![paths.len()], lambda.param);
                paths.insert(lambda.param, vec![paths.len()]);
                expr = lambda.body;
                continue;
            }
            ExprKind::Match(subject, arms, _) => (*subject, arms),
            _ => return names,
        };
        let mut waiting: Vec<(Option<Vec<usize>>, &Pattern)> = Vec::new();
        for arm in arms.iter().rev() {
            match (&program[subject].kind, &arm.pattern) {
                (ExprKind::Tuple(subjects), Pattern::Tuple(parts)) => {
                    waiting.extend(subjects.iter().map(|&it| path_of(&paths, it)).zip(parts));
                }
                (_, pattern) => waiting.push((path_of(&paths, subject), pattern)),
            }
        }
        while let Some(next) = waiting.pop() {
            match next {
                (Some(path), Pattern::Var(var) | Pattern::Layered(var, _)) => note(path, *var),
                (Some(path), Pattern::Tuple(parts)) => {
                    waiting.extend((0..).map(|at| Some([&path[..], &[at]].concat())).zip(parts));
                }
                _ => {}
            }
        }
        let [only] = &arms[..] else { return names };
        expr = only.body;
    }
}
