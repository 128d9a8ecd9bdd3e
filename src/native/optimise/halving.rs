//! Recognises a recursion that visits each index of a range once, from left to right, by cutting the
//! range after half of its size, rounded down. `Seq.reduce` is one, and so is a sum written by hand.

use rustc_hash::FxHashMap;

use super::interval::Interval;
use crate::native::ir::{
    Atom, Atoms, Block, Function, IntCC, IntOp, Kind, Op, Stmt, Transfer, Var, Vars, atoms_of,
};

/// A longer function is not studied.
const LONGEST: i32 = 400;
/// If a range starts below this, no sum of its indices overflows.
pub const HIGHEST_START: i64 = 1 << 60;

/// A word as a sum of multiples of the start, the size, half of the size, and 1.
type Form = [i64; 4];

const START: Form = [1, 0, 0, 0];
const SIZE: Form = [0, 1, 0, 0];
const HALF: Form = [0, 0, 1, 0];

fn constant(n: i64) -> Form {
    [0, 0, 0, n]
}

fn sum(a: Form, sign: i64, b: Form) -> Option<Form> {
    let mut total = a;
    for (term, other) in total.iter_mut().zip(b) {
        *term = term.checked_add(other.checked_mul(sign)?)?;
    }
    Some(total)
}

/// Statements that are run in turn, and what follows them.
pub struct Path<'a> {
    pub stmts: Vec<&'a Stmt>,
    pub tail: &'a Transfer,
}

pub struct Halving<'a> {
    /// The positions of the parameter that is the first index, and of the one that says how far to go.
    pub start: usize,
    pub extent: usize,
    /// Whether that is the index after the last, and not the size.
    pub is_end: bool,
    /// What it does for one index. This makes no call of the function.
    pub leaf: Path<'a>,
    /// For more: the results of the two calls, and what follows them, which makes no third.
    pub halves: [Vec<Var>; 2],
    pub combine: Path<'a>,
    /// The ticks before `combine`: those outside a fork, and those of its two parts, if there is one.
    pub ticks: Vec<&'a Stmt>,
    pub parts: Option<[Vec<&'a Stmt>; 2]>,
}

/// Follows a function's code for one index, or for two and more.
#[derive(Default)]
struct Evaluator {
    forms: FxHashMap<Var, Form>,
}

impl Evaluator {
    fn form(&self, atom: Atom) -> Option<Form> {
        match atom {
            Atom::Int(n) => Some(constant(n)),
            _ => self.forms.get(&atom.var()?).copied(),
        }
    }

    fn decide(&self, test: IntCC, a: Atom, b: Atom) -> Option<bool> {
        use IntCC::*;
        let gap = match sum(self.form(a)?, -1, self.form(b)?)? {
            [0, 0, 0, n] => Interval::new(n, n),
            [0, 1, 0, n] => Interval::new(n.checked_add(2)?, i64::MAX),
            [0, -1, 0, n] => Interval::new(i64::MIN, n.checked_sub(2)?),
            _ => return None,
        };
        let (base, bound, holds) = match test {
            Equal | NotEqual => (Equal, 0, test == Equal),
            SignedLessThan | SignedGreaterThanOrEqual => {
                (SignedLessThan, 0, test == SignedLessThan)
            }
            SignedLessThanOrEqual | SignedGreaterThan => {
                (SignedLessThan, 1, test != SignedGreaterThan)
            }
            _ => return None,
        };
        gap.compare(base, Interval::new(bound, bound)).map(|outcome| outcome == holds)
    }

    /// Gives whether the statement only computes a form. The start is taken not to be negative.
    fn step(&mut self, stmt: &Stmt) -> bool {
        use IntOp::*;
        let Stmt::Op(Some(var), op, operands) = stmt else { return false };
        let form = || match (*op, &operands[..]) {
            (Op::Checked(how @ (Add | Sub), _) | Op::Exact(how @ (Add | Sub)), &[a, b]) => {
                sum(self.form(a)?, if how == Add { 1 } else { -1 }, self.form(b)?)
            }
            (Op::Int(Div | Quot | NaturalDiv), &[whole, Atom::Int(2)]) => match self.form(whole)? {
                [starts @ (0 | 2), 1, 0, 0] => Some([starts / 2, 0, 1, 0]),
                _ => None,
            },
            (Op::Compare(test), &[a, b]) => {
                self.decide(test, a, b).map(|holds| constant(holds.into()))
            }
            _ => None,
        };
        // With small factors, nothing overflows where the start and the size are small.
        let is_modest = |form: &Form| form.iter().all(|factor| (-4..=4).contains(factor));
        form().filter(is_modest).map(|form| self.forms.insert(*var, form)).is_some()
    }

    /// The block, as far as its branches can be decided.
    fn follow<'a>(&mut self, mut block: &'a Block) -> Path<'a> {
        let mut stmts = Vec::new();
        loop {
            block.stmts.iter().for_each(|stmt| _ = self.step(stmt));
            stmts.extend(&block.stmts);
            let Transfer::Switch(subject, cases, other) = &block.tail else { break };
            let taken =
                cases.iter().map(|(key, _)| self.decide(IntCC::Equal, *subject, Atom::Int(*key)));
            let Some(taken) = taken.collect::<Option<Vec<bool>>>() else { break };
            block = taken.iter().position(|&is_taken| is_taken).map_or(other, |at| &cases[at].1);
        }
        Path { stmts, tail: &block.tail }
    }
}

impl<'a> Halving<'a> {
    pub fn of(function: &'a Function, vars: &Vars) -> Option<Self> {
        (function.traits.recursive && function.body.is_within(LONGEST)).then_some(())?;
        let (name, params) = (Atom::Var(function.name), atoms_of(&function.params));
        let (mut uses, mut changing) = (0, vec![false; params.len()]);
        function.body.each_atom(&mut |atom| uses += usize::from(atom == name));
        function.body.each_block(&mut |block| {
            for transfer in block.transfers() {
                if let Transfer::Call(_, args) = transfer
                    && transfer.atoms().last() == Some(&name)
                {
                    (0..params.len()).for_each(|at| changing[at] |= args[at] != params[at]);
                }
            }
        });
        let changing: Vec<usize> = (0..params.len()).filter(|&at| changing[at]).collect();
        let (2, &[a, b]) = (uses, &changing[..]) else { return None };
        (vars.kind_of(params[a]) == Kind::Word && vars.kind_of(params[b]) == Kind::Word)
            .then_some(())?;
        let guesses = [(a, b, false), (a, b, true), (b, a, false)];
        guesses
            .into_iter()
            .find_map(|(start, extent, is_end)| Self::with(function, start, extent, is_end))
    }

    fn with(function: &'a Function, start: usize, extent: usize, is_end: bool) -> Option<Self> {
        let arguments =
            |first, size| Some([first, if is_end { sum(first, 1, size)? } else { size }]);
        let evaluator = |size| {
            let params = [start, extent].map(|at| function.params[at]);
            Some(Evaluator { forms: params.into_iter().zip(arguments(START, size)?).collect() })
        };
        let leaf = evaluator(constant(1))?.follow(&function.body);
        let mut node = Node { evaluator: evaluator(SIZE)?, name: function.name, calls: Vec::new() };
        let mut combine = node.evaluator.follow(&function.body);
        let (mut rest, mut ticks, mut parts) = (combine.stmts.into_iter(), Vec::new(), None);
        while node.calls.len() < 2 {
            match rest.next()? {
                Stmt::Bind(vars, Transfer::Fork(fork)) if node.calls.is_empty() => {
                    let (left, right) = vars.split_at(fork.results[0].len());
                    parts =
                        Some([node.part(&fork.parts[0], left)?, node.part(&fork.parts[1], right)?]);
                }
                stmt => node.stmt(stmt, &mut ticks)?,
            }
        }
        combine.stmts = rest.collect();
        let [(left, first), (right, second)] = node.calls.try_into().ok()?;
        let passed = |args: &Atoms| {
            Some([node.evaluator.form(args[start])?, node.evaluator.form(args[extent])?])
        };
        let wanted =
            [arguments(START, HALF)?, arguments(sum(START, 1, HALF)?, sum(SIZE, -1, HALF)?)?];
        let calls = |transfer: &Transfer| transfer.atoms().contains(&Atom::Var(function.name));
        let this =
            Self { start, extent, is_end, leaf, halves: [left, right], combine, ticks, parts };
        ([passed(first)?, passed(second)?] == wanted && !this.leaf.any_transfer(&calls))
            .then_some(this)
    }
}

/// The way to a function's two calls of itself.
struct Node<'a> {
    evaluator: Evaluator,
    name: Var,
    calls: Vec<(Vec<Var>, &'a Atoms)>,
}

impl<'a> Node<'a> {
    fn stmt(&mut self, stmt: &'a Stmt, ticks: &mut Vec<&'a Stmt>) -> Option<()> {
        match stmt {
            Stmt::Bind(vars, Transfer::Call(callee, args)) if *callee == Atom::Var(self.name) => {
                self.calls.push((vars.clone(), args));
            }
            _ if stmt.is_tick() => ticks.push(stmt),
            _ => self.evaluator.step(stmt).then_some(())?,
        }
        Some(())
    }

    /// The ticks of a fork's part that only gives the results of one call, which become `results`.
    fn part(&mut self, part: &'a Block, results: &[Var]) -> Option<Vec<&'a Stmt>> {
        let (mut ticks, before) = (Vec::new(), self.calls.len());
        part.stmts.iter().try_for_each(|stmt| self.stmt(stmt, &mut ticks))?;
        match (&part.tail, &mut self.calls[before..]) {
            (Transfer::Values(values), [(vars, _)]) if *values == atoms_of(vars) => {
                *vars = results.to_vec()
            }
            (Transfer::Call(callee, args), []) if *callee == Atom::Var(self.name) => {
                self.calls.push((results.to_vec(), args));
            }
            _ => return None,
        }
        Some(ticks)
    }
}

impl Path<'_> {
    fn any_transfer(&self, test: &impl Fn(&Transfer) -> bool) -> bool {
        let bound = self.stmts.iter().filter_map(|stmt| match stmt {
            Stmt::Bind(_, transfer) => Some(transfer),
            _ => None,
        });
        let within =
            |transfer: &Transfer| transfer.blocks().iter().any(|block| block.any_transfer(test));
        bound.chain([self.tail]).any(|transfer| test(transfer) || within(transfer))
    }
}
