//! What code may do besides giving values and failing.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits::deep;
use crate::native::ir::{Atom, Block, Function, Op, Stmt, Transfer, Var, own};

/// Whether an operation may change what other code sees.
pub fn is_effect(op: Op) -> bool {
    !(op.removable() || op.repeatable() || op.is_tick() || matches!(op, Op::NewVector { .. }))
}

/// The functions that are known to call only each other, and so never to come back to the code that is
/// being rewritten; each with whether it is also free of effects.
#[derive(Default)]
pub struct Callees(FxHashMap<Var, bool>);

impl Callees {
    /// Applies a rule to every block, from the inside out, with what is known there.
    pub fn rewrite(&mut self, block: &mut Block, rule: &mut impl FnMut(&mut Block, &Self)) {
        for stmt in &mut block.stmts {
            match stmt {
                Stmt::Op(..) => {}
                Stmt::Bind(_, transfer) => self.within(transfer, rule),
                Stmt::Functions(group) => {
                    group
                        .iter_mut()
                        .for_each(|function| deep(|| self.rewrite(&mut own(function).body, rule)));
                    self.learn(group);
                }
            }
        }
        self.within(&mut block.tail, rule);
        rule(block, self);
    }

    fn within(&mut self, transfer: &mut Transfer, rule: &mut impl FnMut(&mut Block, &Self)) {
        transfer.blocks_mut().into_iter().for_each(|(block, _)| deep(|| self.rewrite(block, rule)));
    }

    fn learn(&mut self, group: &[Rc<Function>]) {
        self.0.extend(group.iter().map(|function| (function.name, true)));
        let is_closed = group.iter().all(|function| self.is_closed(&function.body));
        let is_pure = is_closed && group.iter().all(|function| self.is_pure(&function.body));
        for function in group {
            match is_closed {
                true => self.0.insert(function.name, is_pure),
                false => self.0.remove(&function.name),
            };
        }
    }

    fn get(&self, callee: Atom) -> Option<bool> {
        self.0.get(&callee.var()?).copied()
    }

    /// Whether the block calls only these functions.
    pub fn is_closed(&self, block: &Block) -> bool {
        !block.any_transfer(&|transfer| matches!(transfer, Transfer::Call(callee, _) if self.get(*callee).is_none()))
    }

    /// Whether running the block writes only to objects that it has made.
    pub fn is_pure(&self, block: &Block) -> bool {
        self.writes_only(block, &mut FxHashSet::default())
    }

    fn writes_only(&self, block: &Block, made: &mut FxHashSet<Atom>) -> bool {
        let transfer = |transfer: &Transfer, made: &mut FxHashSet<Atom>| match transfer {
            Transfer::Call(callee, _) => self.get(*callee) == Some(true),
            Transfer::Focus(_) => false,
            _ => transfer.blocks().into_iter().all(|inner| deep(|| self.writes_only(inner, made))),
        };
        block.stmts.iter().all(|stmt| match stmt {
            Stmt::Op(var, Op::NewVector { .. } | Op::NewMutable { .. }, _) => {
                made.extend(var.map(Atom::Var));
                true
            }
            Stmt::Op(_, Op::Store(_), operands) => made.contains(&operands[0]),
            Stmt::Op(_, op, _) => !is_effect(*op),
            Stmt::Bind(_, inner) => transfer(inner, made),
            Stmt::Functions(_) => true,
        }) && transfer(&block.tail, made)
    }
}
