//! Fusion of a `filter` or a `scan` with the one `map` or `reduce` that reads it. Its elements cannot be
//! computed from their indices, so the blocks that would store them do the reader's turns instead.
//!
//! That changes the order of things, so it is only an *attempt*, for code that has no effects and does not
//! count. If anything in it fails, the original runs, and fails where it always did.
//!
//! Only the library can freeze an array. This trusts it to fill each slot from just one block.

mod reader;

use std::mem::take;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Fuser;
use crate::native::ir::{
    Atom, Atoms, Block, Function, IntCC, IntOp, Kind, Loop, Op, Order, Place, Range, Stmt,
    Transfer, Try, Var, Vars, atoms_of,
};
use crate::native::optimise::Rewrite;
use crate::native::optimise::copy::{Copier, Prelude};
use crate::native::optimise::effects::Callees;
use crate::native::optimise::jump_threading::jumps_out;
use reader::{Reader, require};

/// A longer region is not copied.
const LONGEST: usize = 600;
/// The statements from a vector to the range that fills it, which are few in the library.
const MOST_BEFORE_FILL: usize = 12;

/// The stores to one slot of the vector.
struct Slot {
    index: Atom,
    words: Vec<(Place, Atom)>,
    /// Zero if the next stores overwrite these.
    is_kept: Atom,
}

impl Fuser<'_> {
    /// Adds an attempt, if this statement makes a vector in blocks and one reader takes it.
    pub(super) fn push(&mut self, block: &mut Block, at: usize, callees: &Callees) -> Option<()> {
        let (vector, made, making) = maker(&block.stmts[at..])?;
        making.iter().any(|stmt| fill(stmt, made).is_some()).then_some(())?;
        let end = self.region_end(block, at + 1, vector, 0)?;
        let (has_tail, end) = (end > block.stmts.len(), end.min(block.stmts.len()));
        let mut later = FxHashSet::default();
        if !has_tail {
            block.stmts[end..]
                .iter()
                .for_each(|it| it.each_atom(&mut |atom| _ = later.insert(atom)));
            block.tail.each_atom(&mut |atom| _ = later.insert(atom));
        }
        let mut results = Vec::new();
        for stmt in &block.stmts[at..end] {
            match stmt {
                Stmt::Op(var, ..) => results.extend(var),
                Stmt::Bind(vars, _) => results.extend(vars),
                Stmt::Functions(group) => {
                    group.iter().all(|it| !later.contains(&Atom::Var(it.name))).then_some(())?
                }
            }
        }
        results.retain(|&var| later.contains(&Atom::Var(var)));
        let tail = if has_tail { block.tail.clone() } else { Transfer::Values(atoms_of(&results)) };
        let mut region = Block { stmts: block.stmts[at..end].to_vec(), tail };
        let is_apart = !jumps_out(&region.tail, &mut FxHashSet::default());
        (is_apart && region.size() <= LONGEST && callees.is_pure(&region)).then_some(())?;

        let label = self.vars.fresh(Kind::Label);
        let attempt = attempt(&region, label, self.vars)?;
        let whole =
            Transfer::join(label, Vec::new(), Copier::new(self.vars).block(&region), attempt);
        if !has_tail {
            region.tail = Transfer::default();
        }
        self.count(&region, -1);
        self.count(&Block::from(whole.clone()), 1);
        block.stmts.drain(at..end);
        match has_tail {
            true => block.tail = whole,
            false => block.stmts.insert(at, Stmt::Bind(results, whole)),
        }
        self.changed = true;
        self.rewrites.note(Rewrite::PushToReader);
        Some(())
    }
}

/// The vector that the first statement makes, its name while it is being filled, and the code for that.
/// The library first asks whether it is short, unless that is known.
fn maker(stmts: &[Stmt]) -> Option<(Var, Var, &[Stmt])> {
    match &stmts[0] {
        Stmt::Op(Some(vector), Op::NewVector { .. }, _) => {
            Some((*vector, *vector, &stmts[..stmts.len().min(MOST_BEFORE_FILL)]))
        }
        Stmt::Bind(vars, Transfer::Switch(_, cases, _)) => match (&vars[..], &cases[..]) {
            (&[vector], [(0, Block { stmts, tail: Transfer::Values(made) })]) => {
                Some((vector, made[0].var()?, stmts))
            }
            _ => None,
        },
        _ => None,
    }
}

/// The loop in a range that fills the vector slot after slot, and what each of its turns stores.
fn fill(stmt: &Stmt, vector: Var) -> Option<Slot> {
    let Stmt::Bind(_, Transfer::Range(range)) = stmt else { return None };
    let (Some(Stmt::Bind(_, Transfer::Loop(this))), Transfer::Values(_)) =
        (range.body.stmts.last(), &range.body.tail)
    else {
        return None;
    };
    let Block { stmts, tail: Transfer::Switch(subject, cases, turn) } = &this.body else {
        return None;
    };
    let ([Stmt::Op(Some(test), Op::Compare(IntCC::SignedLessThan), compared)], [(0, exit)]) =
        (&stmts[..], &cases[..])
    else {
        return None;
    };
    let Transfer::Jump(label, args) = &turn.tail else { return None };
    let counter = this.params.iter().position(|&param| compared[0] == Atom::Var(param))?;
    let step = turn.operations().find_map(|(var, op, operands)| {
        let is_sum = matches!(op, Op::Exact(IntOp::Add) | Op::Checked(IntOp::Add, _));
        (is_sum && var == args[counter].var() && operands[0] == compared[0]).then(|| operands[1])
    })?;
    let slot = slot(&turn.stmts, vector)?;
    let is_plain = range.order != Order::InTurn
        && *subject == Atom::Var(*test)
        && *label == this.label
        && exit.stmts.is_empty()
        && matches!(&exit.tail, Transfer::Values(none) if none.is_empty())
        && turn.is_brief();
    let is_next = slot.index == args[counter] && step == Atom::Int(1);
    (is_plain && (slot.index == compared[0] || is_next)).then_some(Slot { is_kept: step, ..slot })
}

fn is_store(stmt: &Stmt, vector: Var) -> bool {
    matches!(stmt, Stmt::Op(_, Op::Store(_), operands) if operands[0] == Atom::Var(vector))
}

/// What these statements store in the vector, if that is one slot.
fn slot(stmts: &[Stmt], vector: Var) -> Option<Slot> {
    let mut slot = None;
    for stmt in stmts.iter().filter(|stmt| is_store(stmt, vector)) {
        let Stmt::Op(_, Op::Store(place), operands) = stmt else { unreachable!("it is a store") };
        let empty = Slot { index: operands[1], words: Vec::new(), is_kept: Atom::Int(1) };
        let slot = slot.get_or_insert(empty);
        (slot.index == operands[1]).then_some(())?;
        slot.words.push((*place, operands[2]));
    }
    slot
}

fn mentions(block: &Block, names: &[Var]) -> bool {
    let mut found = false;
    block.each_atom(&mut |atom| found |= atom.var().is_some_and(|var| names.contains(&var)));
    found
}

/// A copy of the region without its vector, which jumps to `original` if it will not do.
fn attempt(region: &Block, original: Var, vars: &mut Vars) -> Option<Block> {
    let (vector, made, _) = maker(&region.stmts)?;
    let (mut copier, mut stmts, mut is_short) = (Copier::new(vars), Vec::new(), Atom::Int(0));
    if let Stmt::Bind(_, Transfer::Switch(subject, cases, _)) = &region.stmts[0] {
        (stmts, is_short) = (take(&mut copier.block(&cases[0].1).stmts), *subject);
        copier.names.insert(vector, copier.atom(Atom::Var(made)));
    }
    stmts.extend(region.stmts[usize::from(vector != made)..].iter().map(|it| copier.stmt(it)));
    let mut body = Block { stmts, tail: copier.transfer(&region.tail) };
    without_vector(&mut body, copier.atom(Atom::Var(vector)).var()?, vars)?;
    let give_up = || Block::from(Transfer::Jump(original, Atoms::new()));
    let caught = [Kind::Pointer, Kind::Word].map(|kind| vars.fresh(kind));
    let whole = Transfer::Try(Box::new(Try { body, caught, handler: give_up() }));
    Some(Transfer::branch(is_short, give_up(), whole.into()).into())
}

fn without_vector(body: &mut Block, vector: Var, vars: &mut Vars) -> Option<()> {
    let is_new = |stmt: &Stmt| matches!(stmt, Stmt::Op(Some(var), Op::NewVector { .. }, _) if *var == vector);
    let Stmt::Op(_, _, length) = body.stmts.remove(body.stmts.iter().position(is_new)?) else {
        unreachable!("it has been matched")
    };
    let mut lengths = vec![length[0]];
    body.rewrite(&mut |block| {
        for stmt in &mut block.stmts {
            if let Stmt::Op(Some(var), Op::Length, ref of) = *stmt
                && of[0] == Atom::Var(vector)
            {
                lengths.push(Atom::Var(var));
                *stmt = Stmt::Bind(vec![var], Transfer::Values(length.clone()));
            }
        }
    });
    // A scan stores its base beforehand.
    let (at, each) = (0..).zip(&body.stmts).find_map(|(at, it)| Some((at, fill(it, vector)?)))?;
    let base = slot(&body.stmts[..at], vector);
    let mut rest = Block { stmts: body.stmts.split_off(at + 1), tail: take(&mut body.tail) };
    let Some(Stmt::Bind(_, Transfer::Range(mut range))) = body.stmts.pop() else {
        unreachable!("it has been matched")
    };
    body.stmts.retain(|stmt| base.is_none() || !is_store(stmt, vector));
    turn_of(loop_of(&mut range)).stmts.retain(|stmt| !is_store(stmt, vector));

    let mut names = vec![vector];
    if mentions(&rest, &names) {
        let (reader, results) = reach_reader(&mut body.stmts, &mut rest, &mut names, vars)?;
        let mut fused = reader.fuse(range, &each, base.as_ref(), vector, &lengths, vars)?;
        body.stmts.append(&mut fused.stmts);
        match results {
            Some(results) => body.stmts.push(Stmt::Bind(results, take(&mut fused.tail))),
            None => rest.tail = take(&mut fused.tail),
        }
    } else {
        body.stmts.push(Stmt::Bind(Vec::new(), Transfer::Range(range)));
    }
    body.stmts.append(&mut rest.stmts);
    body.tail = take(&mut rest.tail);
    (!mentions(body, &names)).then_some(())
}

fn loop_of(range: &mut Range) -> &mut Loop {
    match range.body.stmts.last_mut() {
        Some(Stmt::Bind(_, Transfer::Loop(this))) => this,
        _ => unreachable!("`fill` has matched it"),
    }
}

fn turn_of(this: &mut Loop) -> &mut Block {
    match &mut this.body.tail {
        Transfer::Switch(_, _, turn) => turn,
        _ => unreachable!("`fill` has matched it"),
    }
}

/// Moves the code before the first reader from `rest` to `before`, with a guard in place of each branch on
/// the way, and no handlers. Takes out the reader, and gives what it binds, unless it is the tail.
fn reach_reader(
    before: &mut Vec<Stmt>,
    rest: &mut Block,
    names: &mut Vec<Var>,
    vars: &mut Vars,
) -> Option<(Reader, Option<Vec<Var>>)> {
    let mut recursion = None;
    loop {
        let is_tail = rest.stmts.is_empty();
        let mut next = match is_tail {
            true => Block::from(take(&mut rest.tail)),
            false => Block { stmts: vec![rest.stmts.remove(0)], tail: Transfer::default() },
        };
        if !mentions(&next, names) {
            // The blocks now come after it, and might have failed before it ran for ever.
            let is_long = |it: &Transfer| matches!(it, Transfer::Call(..) | Transfer::Loop(_));
            (!is_tail && !next.any_transfer(&is_long)).then_some(())?;
            before.append(&mut next.stmts);
            continue;
        }
        let (results, transfer) = match next.stmts.pop() {
            None => (None, take(&mut next.tail)),
            Some(Stmt::Bind(results, transfer)) => (Some(results), transfer),
            Some(Stmt::Functions(mut group)) if group.len() == 1 && recursion.is_none() => {
                names.push(group[0].name);
                recursion = group.pop();
                continue;
            }
            Some(_) => return None,
        };
        let mut inner = match transfer {
            Transfer::Range(range) => {
                return Some((Reader::of_range(*range), results));
            }
            Transfer::Call(callee, args) => {
                let function =
                    recursion.filter(|it: &Rc<Function>| callee == Atom::Var(it.name))?;
                return Some((Reader::of_reduction(&function, &args, before, vars)?, results));
            }
            Transfer::Try(this) => this.body,
            Transfer::Switch(subject, mut cases, other) if cases.len() == 1 => {
                let (mut code, (key, case)) = (Prelude::default(), cases.pop()?);
                let (test, arm) = match mentions(&case, names) {
                    true => (IntCC::Equal, case),
                    false => (IntCC::NotEqual, *other),
                };
                require(&mut code, vars, subject, test, Atom::Int(key));
                before.append(&mut code.stmts);
                arm
            }
            _ => return None,
        };
        match results {
            Some(results) => inner.stmts.push(Stmt::Bind(results, take(&mut inner.tail))),
            None => rest.tail = take(&mut inner.tail),
        }
        rest.stmts.splice(0..0, take(&mut inner.stmts));
    }
}
