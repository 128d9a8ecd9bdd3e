//! A seeded generator of well-typed Standard ML programs, which print what they compute.
//!
//! Each expression is made to order for a type, most of them from `templates.txt`.
//!
//! - **Programs end.** A function calls only earlier ones, or itself on a smaller counter or on a
//!   child of a node. A function that is assigned to a cell can reach no other.
//! - **They have no races.** A parallel part prints nothing, and assigns only to cells that it made,
//!   or to a slot that a template keeps for it alone.

mod declarations;
mod exprs;
mod patterns;
mod show;
mod templates;
mod types;
mod values;

use super::shrink::Marked;
use types::{CONTAINERS, Constructor, Datatype, NUMBERS, Type};

/// Which implementations are to run a program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Portability {
    Workspan,
    /// Also Poly/ML, after `polyml.sml`. Its `int` has 63 bits, so values of that type stay small
    /// and `Int64` has the edges. It lacks `Real32` and our extensions of the language.
    PolyMl,
}

/// An expression that is in scope.
#[derive(Clone)]
struct Known {
    text: String,
    ty: Type,
    usage: Usage,
    used: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Usage {
    Variable,
    /// A variable whose cell was made in this region, which may therefore assign to it.
    Owned {
        region: usize,
    },
    /// A recursive call. It may be made once, and only where its cost and its effects are allowed for.
    Call(Permissions),
}

#[derive(Clone)]
struct Function {
    name: String,
    type_variables: Vec<String>,
    params: Vec<Type>,
    curried: bool,
    result: Type,
    writes: bool,
    /// An estimate, in expressions evaluated.
    cost: u64,
}

/// What the expression being made may do.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Permissions {
    /// Each parallel part and each function's body is a region of its own.
    region: usize,
    /// Whether it may print, and assign to cells from outside its region.
    writes: bool,
    /// About how often it is evaluated each time that its function is called.
    repeats: u64,
}

struct Generator {
    rng: fastrand::Rng,
    portability: Portability,
    /// One risky choice in this many is taken, so that some programs raise often and some seldom.
    caution: u32,
    /// Each program keeps to a few types and templates, so that those meet each other often.
    scalars: Vec<&'static str>,
    containers: Vec<&'static str>,
    templates: Vec<&'static templates::ExprTemplate>,
    datatypes: Vec<Datatype>,
    exceptions: Vec<Constructor>,
    scope: Vec<Known>,
    functions: Vec<Function>,
    /// The functions that make strings of values, by type.
    printers: Vec<(Type, String)>,
    permissions: Permissions,
    /// The estimated cost of the function being made.
    cost: u64,
    /// How many values of datatypes surround the expression being made.
    nesting: u32,
    names: usize,
}

/// A program, and the name of one of its top-level functions.
pub fn program(seed: u64, portability: Portability) -> (Marked, Option<String>) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let numbers = NUMBERS.iter().map(|&(name, _)| name);
    let numbers =
        numbers.filter(|&name| portability == Portability::Workspan || name != "Real32.real");
    let mut scalars = vec!["int", "int", "int", "bool"];
    scalars.extend(rng.choose_multiple(numbers, 2).repeat(2));
    scalars.extend(rng.choose_multiple(["real", "real", "string", "string", "char"], 2));
    let mut this = Generator {
        portability,
        caution: [3, 6, 20, 100][rng.usize(..4)],
        scalars,
        containers: rng.choose_multiple(CONTAINERS, 3),
        templates: templates::some(&mut rng, portability),
        rng,
        datatypes: Vec::new(),
        exceptions: Vec::new(),
        scope: Vec::new(),
        functions: Vec::new(),
        printers: Vec::new(),
        permissions: Permissions { region: 0, writes: true, repeats: 1 },
        cost: 0,
        nesting: 0,
        names: 0,
    };
    let text = Marked(this.top_level(seed));
    let names = this.functions.into_iter().map(|function| function.name);
    (text, names.rev().find(|name| !name.contains('.')))
}

impl Generator {
    random_choices!();

    fn bind(&mut self, text: String, ty: &Type, usage: Usage) {
        self.scope.push(Known { text, ty: ty.clone(), usage, used: false });
    }

    fn variable(&mut self, ty: &Type) -> String {
        let name = self.fresh("x");
        self.bind(name.clone(), ty, Usage::Variable);
        name
    }

    /// Afterwards, restores the scope and the permissions.
    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.scope.len(), self.functions.len(), self.permissions);
        let made = make(self);
        self.scope.truncate(outer.0);
        self.functions.truncate(outer.1);
        self.permissions = outer.2;
        made
    }

    fn enter_region(&mut self, writes: bool) {
        self.names += 1;
        self.permissions = Permissions { region: self.names, writes, ..self.permissions };
    }

    /// The position in scope of something that is wanted and may be used here; most often a late one.
    fn known(&mut self, wanted: impl Fn(&Known) -> bool) -> Option<usize> {
        let usable = |known: &Known| match known.usage {
            Usage::Variable | Usage::Owned { .. } => true,
            Usage::Call(permissions) => permissions == self.permissions && !known.used,
        };
        let positions = (0..self.scope.len()).rev();
        let found: Vec<_> =
            positions.filter(|&at| usable(&self.scope[at]) && wanted(&self.scope[at])).collect();
        let first = *found.first()?;
        // What is never used is never printed, and the optimiser drops it.
        if !self.scope[first].used
            && (matches!(self.scope[first].usage, Usage::Call(_)) || self.rng.bool())
        {
            return Some(first);
        }
        let reach = self.rng.usize(..found.len());
        Some(found[self.rng.usize(..=reach)])
    }

    fn mention(&mut self, at: usize) -> String {
        self.scope[at].used = true;
        self.scope[at].text.clone()
    }

    /// Shares a size out at random.
    fn share(&mut self, size: u32, among: usize) -> Vec<u32> {
        let mut sizes = vec![0; among];
        for _ in 0..if among == 0 { 0 } else { size } {
            sizes[self.rng.usize(..among)] += 1;
        }
        sizes
    }
}
