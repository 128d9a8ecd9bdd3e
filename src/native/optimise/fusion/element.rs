//! The code that computes one element of a vector.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::native::ir::{
    Atom, Atoms, Block, IntOp, Kind, Op, Order, Place, Range, RealOp, Stmt, Transfer, Var, Vars,
    atoms_of,
};
use crate::native::optimise::copy::Copier;

/// A longer element is not copied.
const LONGEST: i32 = 120;

pub struct Element {
    pub index: Var,
    /// It gives the element's words.
    pub body: Block,
    pub places: Vec<Place>,
    kinds: Vec<Kind>,
    pub reads_memory: bool,
}

/// What it takes to compute an element again.
#[derive(Clone, Copy, Default)]
pub struct Price {
    /// Roughly, in simple instructions.
    pub steps: usize,
    /// Whether it has a check that no strip can take out of the dry run.
    pub checks_data: bool,
}

/// How a word depends on the index.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Dependence {
    Fixed,
    Linear,
    Data,
}

fn stored(stmt: &Stmt, vector: Var, index: Var) -> Option<(Place, Atom)> {
    match stmt {
        Stmt::Op(_, Op::Store(place), operands)
            if operands[..2] == atoms_of(&[vector, index])[..] =>
        {
            Some((*place, operands[2]))
        }
        _ => None,
    }
}

/// Whether running a block may be seen in a failure, a count, or its not ending.
fn is_noticed(block: &Block) -> bool {
    let is_long = |transfer: &Transfer| {
        matches!(
            transfer,
            Transfer::Raise(..) | Transfer::Call(..) | Transfer::Loop(_) | Transfer::Range(_)
        )
    };
    block.any_op(&|op| !op.removable()) || block.any_transfer(&is_long)
}

impl Element {
    /// How many stores fill an element, if the range fills the whole vector and only ends by doing so.
    pub fn stores(range: &Range, vector: Var, length: Atom) -> Option<usize> {
        let is_store = |stmt: &&Stmt| stored(stmt, vector, range.index).is_some();
        let stores = range.body.stmts.iter().rev().take_while(is_store).count();
        let is_plain =
            range.body.is_within(LONGEST) && matches!(range.body.tail, Transfer::Values(_));
        (is_plain && stores > 0 && range.count == length && range.order != Order::InTurn)
            .then_some(stores)
    }

    pub fn of(range: &Range, vector: Var, vars: &mut Vars) -> Self {
        let mut copier = Copier::new(vars);
        let (index, mut body) = (copier.bind(&[range.index])[0], copier.block(&range.body));
        let (mut places, mut words) = (Vec::new(), Atoms::new());
        while let Some((place, word)) =
            body.stmts.last().and_then(|last| stored(last, vector, index))
        {
            body.stmts.pop();
            places.push(place);
            words.push(word);
        }
        let kinds = words.iter().map(|&word| vars.kind_of(word)).collect();
        body.tail = Transfer::Values(words);
        let mut reads_memory = false;
        body.each_atom(&mut |atom| reads_memory |= vars.is_traced(atom));
        Self { index, body, places, kinds, reads_memory }
    }

    /// Nothing, unless it is brief and is sure to give the same words each time.
    pub fn price(&self) -> Option<Price> {
        let is_odd =
            |transfer: &Transfer| matches!(transfer, Transfer::Try(_) | Transfer::Focus(_));
        let varies = |op: Op| !op.repeatable() && !op.is_tick();
        (self.body.is_brief() && !self.body.any_transfer(&is_odd) && !self.body.any_op(&varies))
            .then_some(())?;
        let mut price = Price::default();
        let mut words = FxHashMap::from_iter([(self.index, Dependence::Linear)]);
        self.body.each_block(&mut |block| {
            words.extend(block.binders().map(|var| (var, Dependence::Data)));
            let of = |words: &FxHashMap<_, _>, atom: Atom| {
                atom.var().and_then(|var| words.get(&var).copied()).unwrap_or(Dependence::Fixed)
            };
            for (var, op, operands) in block.operations().filter(|(_, op, _)| !op.is_tick()) {
                let each: Vec<Dependence> = operands.iter().map(|&atom| of(&words, atom)).collect();
                let result = dependence(op, &each);
                words.extend(var.map(|var| (var, result)));
                price.checks_data |= result == Dependence::Data && !op.removable();
                if result != Dependence::Fixed {
                    price.steps += steps(op, operands, &each);
                }
            }
            for transfer in block.transfers() {
                if let Transfer::Switch(subject, ..) = transfer {
                    let may_fail = transfer.blocks().iter().any(|arm| arm.fails());
                    price.checks_data |= may_fail && of(&words, *subject) == Dependence::Data;
                    price.steps += if may_fail { 0 } else { 4 };
                }
            }
        });
        Some(price)
    }

    /// Puts a copy in place of each read of the vector among a block's own statements. Unless it is
    /// `checked`, the copy has neither checks nor ticks.
    pub fn replace_reads(&self, block: &mut Block, vector: Var, checked: bool, vars: &mut Vars) {
        let mut known: FxHashMap<Atom, Vec<Var>> = FxHashMap::default();
        for stmt in std::mem::take(&mut block.stmts) {
            let (var, place, index) = match stmt {
                Stmt::Op(Some(var), Op::Fetch(place), ref at) if at[0] == Atom::Var(vector) => {
                    (var, place, at[1])
                }
                _ => {
                    block.stmts.push(stmt);
                    continue;
                }
            };
            let words = known.entry(index).or_insert_with(|| {
                let mut copy = Copier::new(vars).with(&[self.index], &[index]).block(&self.body);
                if !checked {
                    copy.rewrite(&mut drop_checks);
                }
                let words = vars.fresh_all(&self.kinds);
                block.stmts.append(&mut copy.stmts);
                block.stmts.push(Stmt::Bind(words.clone(), std::mem::take(&mut copy.tail)));
                words
            });
            let at = self.places.iter().position(|&known| known == place).expect("a stored place");
            block.stmts.push(Stmt::Bind(vec![var], Transfer::Values(atoms_of(&words[at..=at]))));
        }
    }

    /// What remains of the code when its words are not needed, if anything does.
    pub fn dry_run(&self) -> Option<Block> {
        let (mut needed, mut stmts) = (FxHashSet::default(), Vec::new());
        for stmt in self.body.stmts.iter().rev() {
            let alone = Block { stmts: vec![stmt.clone()], tail: Transfer::default() };
            if is_noticed(&alone) || alone.binders().any(|var| needed.contains(&Atom::Var(var))) {
                alone.each_atom(&mut |atom| _ = needed.insert(atom));
                stmts.push(stmt.clone());
            }
        }
        stmts.reverse();
        (!stmts.is_empty()).then(|| Block { stmts, tail: Transfer::default() })
    }
}

fn dependence(op: Op, operands: &[Dependence]) -> Dependence {
    use {Dependence::*, IntOp::*};
    match (op, operands.iter().copied().max().unwrap_or(Fixed)) {
        (_, Fixed) => Fixed,
        (Op::Checked(Mul, _) | Op::Exact(Mul) | Op::Int(Div | NaturalDiv), most)
            if operands.contains(&Fixed) =>
        {
            most
        }
        (
            Op::Checked(Add | Sub, _) | Op::Exact(Add | Sub) | Op::Compare(_) | Op::Guard(..),
            most,
        ) => most,
        _ => Data,
    }
}

/// The weights are rough ratios of throughput on a recent x86 core.
fn steps(op: Op, operands: &[Atom], each: &[Dependence]) -> usize {
    match (op, operands) {
        (Op::Guard(..), _) => 0,
        (Op::Compare(_), _) if !each.contains(&Dependence::Data) => 0,
        (Op::Int(how), &[_, Atom::Int(n)]) if how.divides() => {
            if n.count_ones() == 1 {
                1
            } else {
                6
            }
        }
        (Op::Int(how), _) if how.divides() => 30,
        (Op::Real(RealOp::Div | RealOp::Sqrt), _) => 20,
        (Op::Real(RealOp::Math(_)), _) => 80,
        // It may miss the cache.
        (Op::Fetch(_), _) if each.contains(&Dependence::Data) => 30,
        _ => 1,
    }
}

/// For code that is known not to fail, and has been counted.
fn drop_checks(block: &mut Block) {
    block.stmts.retain_mut(|stmt| match stmt {
        Stmt::Op(_, op, _) => {
            if let Op::Checked(how, _) = *op {
                *op = Op::Exact(how);
            }
            !op.is_tick() && !matches!(op, Op::Guard(..))
        }
        _ => true,
    });
    for transfer in block.transfers_mut() {
        if let Transfer::Switch(_, cases, other) = transfer
            && let [(_, case)] = &mut cases[..]
            && case.raises() != other.raises()
        {
            *transfer = Transfer::scope(std::mem::take(if case.raises() { other } else { case }));
        }
    }
}
