//! The intermediate representation (IR), in which every value is spread over machine words.
//!
//! Tuples are gone, costs are explicit ticks, and functions still nest. `verify` has the invariants.

mod atoms;
pub mod lanes;
mod ops;
#[cfg(test)]
pub mod parse;
mod print;
mod verify;
mod walk;

use std::rc::Rc;

pub use atoms::{Atom, Atoms, Kind, Var, Vars, atoms_of};
pub use ops::{FloatCC, IntCC, IntOp, Op, Packing, Place, RealOp, SiteId};
pub use verify::{Binders, Ticks, verify};
pub use walk::own;

#[derive(Clone, Debug)]
pub enum Stmt {
    Op(Option<Var>, Op, Atoms),
    Bind(Vec<Var>, Transfer),
    /// Functions that see each other.
    Functions(Vec<Rc<Function>>),
}

/// A transfer of control, which ends a block or gives the values of a `Bind`.
#[derive(Clone, Debug)]
pub enum Transfer {
    Values(Atoms),
    Call(Atom, Atoms),
    Switch(Atom, Vec<(i64, Block)>, Box<Block>),
    Join(Box<Join>),
    Loop(Box<Loop>),
    Jump(Var, Atoms),
    /// The exception, and the site at which it was raised.
    Raise(Atom, Atom),
    Try(Box<Try>),
    Fork(Box<Fork>),
    Range(Box<Range>),
    /// A call of the focus. It does nothing more than its block within another.
    Focus(Box<Block>),
    /// The parts of a fork whose site a profile shows.
    Site(Box<Block>),
}

/// `scope`, from which a jump to the label goes on with `target`.
#[derive(Clone, Debug)]
pub struct Join {
    pub label: Var,
    pub params: Vec<Var>,
    pub target: Rc<Block>,
    pub scope: Block,
    /// Whether the target is best copied to where the jumps are.
    pub inline: bool,
}

/// `body`, from which a jump to the label starts it again.
#[derive(Clone, Debug)]
pub struct Loop {
    pub label: Var,
    pub params: Vec<Var>,
    pub start: Atoms,
    pub body: Block,
    pub pace: Pace,
}

/// The fewest turns that are worth a strip. The tests before one take about as long as their checks.
pub const FEWEST_TURNS: i64 = 8;

/// How the turns of a loop or a range are run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    Polled,
    /// They are brief and their number is bounded, so there is no poll, and no part is shared.
    Strip,
    /// As `Strip`, and several at once where that is safe. See `lanes`.
    Lanes,
}

#[derive(Clone, Debug)]
pub struct Try {
    pub body: Block,
    /// The exception and its site.
    pub caught: [Var; 2],
    pub handler: Block,
}

/// Two parts side by side. It gives the values of the left one and then of the right one.
#[derive(Clone, Debug)]
pub struct Fork {
    /// Only a name for this fork.
    pub id: Var,
    pub parts: [Block; 2],
    pub results: [Vec<Kind>; 2],
}

/// Runs `body` for each index below `count`, for its effects.
#[derive(Clone, Debug)]
pub struct Range {
    pub index: Var,
    pub count: Atom,
    pub body: Block,
    pub order: Order,
    pub pace: Pace,
    /// A quicker way to do what `body` does for some indices from `index` on, below `Op::ClaimEnd`. It
    /// gives the first that it has left undone.
    pub strip: Option<Block>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Applications, whose costs compose side by side.
    SideBySide,
    /// The inside of one instruction: parallel, with no ticks.
    Bulk,
    /// The inside of one instruction, in order, with no ticks.
    InTurn,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub stmts: Vec<Stmt>,
    pub tail: Transfer,
}

#[derive(Debug)]
pub struct Function {
    pub name: Var,
    pub params: Vec<Var>,
    pub results: Vec<Kind>,
    pub body: Block,
    pub traits: Traits,
}

/// What is known of a function and of its uses.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    /// It only passes its arguments on, so it is inlined even within its own group.
    pub wrapper: bool,
    pub recursive: bool,
    /// Its one use is a call.
    pub called_once: bool,
    /// It runs only inside a focused call.
    pub in_focus: bool,
    /// It is the rest of the root, and so runs once.
    pub continues_root: bool,
    /// It is seldom called, so it is not worth making larger.
    pub cold: bool,
    /// The next run of the simplifier inlines it wherever this is known.
    pub measure: Option<Measure>,
}

/// How much a call has to do: the parameter at `end`, less the one at `start`.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    pub start: Option<usize>,
    pub end: usize,
}

/// A whole program.
#[derive(Debug)]
pub struct Unit {
    pub vars: Vars,
    pub root: Block,
}
