//! A loop that makes a vector of scalars in each turn, for the next turn alone, fills a dead one of the
//! same length: the last turn's, if each element needs only the one that it replaces, and otherwise that
//! of the turn before. It is still in the cache, and there is nothing to collect.

use rustc_hash::{FxHashMap, FxHashSet};

use super::copy::Prelude;
use super::effects::Callees;
use super::fusion::Element;
use super::{Rewrite, Rewrites};
use crate::native::ir::{Atom, Atoms, Block, IntOp, Kind, Loop, Op, Stmt, Transfer, Var, Vars};

/// A longer loop is not studied.
const LONGEST: usize = 1000;
const MOST_EXITS: usize = 8;

/// Rewrites the loops of this block.
pub fn reuse_vectors(
    block: &mut Block,
    callees: &Callees,
    vars: &mut Vars,
    rewrites: &mut Rewrites,
) {
    for transfer in block.transfers_mut() {
        let Transfer::Loop(this) = transfer else { continue };
        for at in 0..this.params.len() {
            if let Some(new) = successor(this, at, callees, vars) {
                rewrites.note(reuse(this, at, new, vars));
            }
        }
    }
}

/// The one path from a loop's head to its one jump back, if that has only branches out of the loop.
fn turn(this: &Loop) -> Option<(Vec<&Block>, &Atoms)> {
    let repeats = |block: &&Block| {
        block.any_transfer(&|it| matches!(it, Transfer::Jump(to, _) if *to == this.label))
    };
    let mut blocks = vec![&this.body];
    loop {
        match &blocks[blocks.len() - 1].tail {
            Transfer::Jump(label, args) if *label == this.label => return Some((blocks, args)),
            tail @ Transfer::Switch(..) if blocks.len() < MOST_EXITS => {
                let onward: Vec<&Block> = tail.blocks().into_iter().filter(repeats).collect();
                blocks.push(*onward.first().filter(|_| onward.len() == 1)?);
            }
            _ => return None,
        }
    }
}

/// The vector that the turn makes and passes for this parameter, if it lets neither of them escape.
fn successor(this: &Loop, at: usize, callees: &Callees, vars: &Vars) -> Option<Var> {
    (vars.kind(this.params[at]) == Kind::Vector).then_some(())?;
    let (blocks, args) = turn(this)?;
    let stmts: Vec<Stmt> = blocks.iter().flat_map(|block| &block.stmts).cloned().collect();
    let new = args[at].var()?;
    let makes = |stmt: &Stmt| matches!(stmt, Stmt::Op(var, Op::NewVector { pointers: false, .. }, _) if *var == Some(new));
    stmts.iter().any(makes).then_some(())?;

    let whole = Block { stmts, tail: Transfer::default() };
    (whole.size() <= LONGEST).then_some(())?;
    // A function of the turn may hold either, so it may only be called.
    let mut watched: FxHashSet<Atom> = [this.params[at], new].map(Atom::Var).into_iter().collect();
    let mut escapes = false;
    whole.each_block(&mut |block| {
        for stmt in &block.stmts {
            if let Stmt::Functions(group) = stmt {
                watched.extend(group.iter().map(|function| Atom::Var(function.name)));
            }
        }
        let any = |atoms: &[Atom]| atoms.iter().any(|atom| watched.contains(atom));
        for (_, op, operands) in block.operations() {
            let is_access = matches!(op, Op::Length | Op::Fetch(_) | Op::Load(_) | Op::Store(_));
            escapes |= any(&operands[usize::from(is_access)..]);
        }
        for transfer in block.transfers() {
            escapes |= match transfer {
                Transfer::Call(_, args) => any(args),
                _ => any(&transfer.atoms()),
            };
        }
    });
    let passed = args.iter().filter(|arg| watched.contains(arg)).count();
    // The spare vector must not be kept during calls that may keep many more like it.
    (!escapes && passed == 1 && callees.is_closed(&whole)).then_some(new)
}

/// If the range that fills `new` may overwrite `old`, the words that must be zero for that. It must read
/// `old` only at its own index plus one of those, and nothing after it may read `old` at all, nor call
/// one of the `holders` of `old`.
fn overwrites(
    after: &Block,
    old: Atom,
    holders: &FxHashSet<Atom>,
    new: Var,
    length: Atom,
) -> Option<Vec<Atom>> {
    let Some(Stmt::Bind(_, Transfer::Range(range))) = after.stmts.first() else { return None };
    Element::stores(range, new, length)?;
    let (index, mut local) = (Atom::Var(range.index), FxHashSet::from_iter([range.index]));
    let (mut offsets, mut zeros) = (FxHashMap::from_iter([(index, Atom::Int(0))]), Vec::new());
    range.body.each_block(&mut |block| local.extend(block.binders()));
    let (mut uses, mut harmless) = (0, 0);
    range.body.each_block(&mut |block| {
        for (var, op, operands) in block.operations() {
            match (op, &operands[..]) {
                (
                    Op::Checked(IntOp::Add, _) | Op::Exact(IntOp::Add),
                    &[Atom::Var(offset), other],
                ) if other == index && !local.contains(&offset) => {
                    offsets.extend(var.map(|sum| (Atom::Var(sum), Atom::Var(offset))));
                }
                (Op::Fetch(_), &[vector, at]) if vector == old && offsets.contains_key(&at) => {
                    zeros.push(offsets[&at]);
                    harmless += 1;
                }
                _ => harmless += usize::from(op == Op::Length && operands[0] == old),
            }
        }
    });
    after.each_atom(&mut |atom| uses += usize::from(atom == old || holders.contains(&atom)));
    (uses == harmless).then_some(zeros)
}

/// The loop gains the length of the parameter's vector, and, unless that is overwritten, a spare one with
/// its length. A length is -1 for a vector that came from outside.
fn reuse(this: &mut Loop, at: usize, new: Var, vars: &mut Vars) -> Rewrite {
    let kinds = [Kind::Word, Kind::Vector, Kind::Word];
    let [old_length, spare, spare_length] = kinds.map(|kind| vars.fresh(kind));
    let (old, mut length, mut added) = (Atom::Var(this.params[at]), Atom::Int(-1), 0);
    let mut holders = FxHashSet::default();
    this.body.each_block(&mut |block| {
        for stmt in &block.stmts {
            let (Stmt::Functions(group), mut holds) = (stmt, false) else { continue };
            stmt.each_atom(&mut |atom| holds |= atom == old || holders.contains(&atom));
            holders.extend(group.iter().filter(|_| holds).map(|function| Atom::Var(function.name)));
        }
    });
    this.body.rewrite(&mut |block| {
        let makes = |stmt: &Stmt| matches!(stmt, Stmt::Op(var, ..) if *var == Some(new));
        let Some(position) = block.stmts.iter().position(makes) else { return };
        let mut after = Block {
            stmts: block.stmts.split_off(position + 1),
            tail: std::mem::take(&mut block.tail),
        };
        let Some(Stmt::Op(_, op, operands)) = block.stmts.pop() else {
            unreachable!("it was found")
        };
        length = operands[0];
        let zeros = overwrites(&after, old, &holders, new, length);
        let (dead, dead_length) =
            if zeros.is_some() { (old, old_length) } else { (Atom::Var(spare), spare_length) };
        added = if zeros.is_some() { 1 } else { 3 };

        let [mut test, mut make] = [(); 2].map(|()| Prelude::default());
        let gap = test.int(vars, IntOp::Xor, Atom::Var(dead_length), length);
        let misfit =
            zeros.into_iter().flatten().fold(gap, |all, zero| test.int(vars, IntOp::Or, all, zero));
        let one = |atom| Transfer::Values([atom][..].into());
        let tail = one(make.op(vars, op, &operands, Kind::Vector));
        let choice = Transfer::branch(misfit, Block { stmts: make.stmts, tail }, one(dead).into());
        block.stmts.append(&mut test.stmts);
        block.stmts.push(Stmt::Bind(vec![new], choice));
        block.stmts.append(&mut after.stmts);
        block.tail = std::mem::take(&mut after.tail);
    });
    this.params.extend(&[old_length, spare, spare_length][..added]);
    this.start.extend_from_slice(&[Atom::Int(-1), this.start[at], Atom::Int(-1)][..added]);
    this.body.rewrite(&mut |block| match &mut block.tail {
        Transfer::Jump(label, args) if *label == this.label => {
            args.extend_from_slice(&[length, old, Atom::Var(old_length)][..added]);
        }
        _ => {}
    });
    if added == 1 { Rewrite::OverwriteVector } else { Rewrite::ReuseVector }
}
