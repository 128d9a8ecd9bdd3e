//! Decides how each function gets at the variables around it.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ir::{Atom, Block, Function, Kind, Stmt, Transfer, Unit, Var, Vars};
use crate::limits::deep;

/// A recursive function must keep extra arguments across its calls, so past this many it is
/// cheaper to read them from a closure.
const MOST_PASSED_IN_RECURSION: usize = 2;

#[derive(Debug)]
pub enum Passing {
    /// It is only ever called, and each call adds these arguments.
    Arguments(Vec<Var>),
    /// It takes a closure that holds its code's address and then these. With none, that is static.
    Closure(Vec<Var>),
}

#[derive(Default)]
pub struct Plan<'a> {
    pub functions: FxHashMap<Var, (&'a Function, Passing)>,
    /// What the right part of each fork needs, by its id, and each range's body, by its index.
    pub tasks: FxHashMap<Var, Vec<Var>>,
    /// The position of each of the root's variables that a function uses.
    pub globals: FxHashMap<Var, usize>,
}

pub fn plan(unit: &Unit) -> Plan<'_> {
    let mut uses = FreeVariables { depths: vec![0; unit.vars.count()], ..FreeVariables::default() };
    uses.block(&unit.root);
    let mut planner = Planner { vars: &unit.vars, uses, plan: Plan::default() };
    planner.block(&unit.root, true);
    planner.plan
}

/// Finds the free variables of each function and task, and the functions used as values.
#[derive(Default)]
struct FreeVariables {
    /// The number of functions and tasks around each variable's binder.
    depths: Vec<usize>,
    open: Vec<FxHashSet<Var>>,
    free: FxHashMap<Var, Vec<Var>>,
    escaping: FxHashSet<Var>,
}

impl FreeVariables {
    fn define(&mut self, vars: &[Var]) {
        vars.iter().for_each(|var| self.depths[var.0 as usize] = self.open.len());
    }

    fn refer(&mut self, var: Var) {
        let depth = self.open.len();
        if let Some(free) = self.open.last_mut().filter(|_| self.depths[var.0 as usize] < depth) {
            free.insert(var);
        }
    }

    fn values(&mut self, atoms: &[Atom]) {
        for var in atoms.iter().filter_map(|atom| atom.var()) {
            self.escaping.insert(var);
            self.refer(var);
        }
    }

    fn enclosed(&mut self, name: Var, params: &[Var], blocks: &[&Block]) {
        self.open.push(FxHashSet::default());
        self.define(params);
        blocks.iter().for_each(|block| self.block(block));
        let free = Vec::from_iter(self.open.pop().unwrap_or_default());
        free.iter().for_each(|&var| self.refer(var));
        self.free.insert(name, free);
    }

    fn block(&mut self, block: &Block) {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Op(var, _, operands) => {
                    self.values(operands);
                    self.define(var.as_slice());
                }
                Stmt::Bind(vars, transfer) => {
                    deep(|| self.transfer(transfer));
                    self.define(vars);
                }
                Stmt::Functions(group) => {
                    group.iter().for_each(|function| self.define(&[function.name]));
                    for function in group {
                        deep(|| self.enclosed(function.name, &function.params, &[&function.body]));
                    }
                }
            }
        }
        deep(|| self.transfer(&block.tail));
    }

    fn transfer(&mut self, transfer: &Transfer) {
        match transfer {
            Transfer::Call(callee, args) => {
                callee.var().into_iter().for_each(|var| self.refer(var));
                self.values(args);
            }
            Transfer::Fork(fork) => {
                self.block(&fork.parts[0]);
                self.enclosed(fork.id, &[], &[&fork.parts[1]]);
            }
            Transfer::Range(range) => {
                self.values(&[range.count]);
                self.enclosed(range.index, &[range.index], &transfer.blocks());
            }
            _ => {
                self.values(&transfer.atoms());
                self.define(transfer.binders());
                transfer.blocks().into_iter().for_each(|block| self.block(block));
            }
        }
    }
}

struct Planner<'a> {
    vars: &'a Vars,
    uses: FreeVariables,
    plan: Plan<'a>,
}

impl<'a> Planner<'a> {
    /// The words that code with these free variables must be given.
    fn needed(&self, free: impl IntoIterator<Item = Var>) -> Vec<Var> {
        let mut needed = Vec::new();
        for var in free {
            match self.plan.functions.get(&var) {
                Some((_, Passing::Arguments(extra))) => needed.extend(extra),
                Some((_, Passing::Closure(held))) if held.is_empty() => {}
                _ => needed.push(var),
            }
        }
        needed.retain(|var| !self.plan.globals.contains_key(var));
        needed.sort_unstable();
        needed.dedup();
        needed
    }

    fn block(&mut self, block: &'a Block, is_root: bool) {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Op(..) => {}
                Stmt::Bind(_, transfer) => deep(|| self.transfer(transfer)),
                Stmt::Functions(group) => deep(|| self.group(group, is_root)),
            }
        }
        deep(|| self.transfer(&block.tail));
    }

    fn transfer(&mut self, transfer: &'a Transfer) {
        let task = match transfer {
            Transfer::Fork(fork) => Some(fork.id),
            Transfer::Range(range) => Some(range.index),
            _ => None,
        };
        if let Some(task) = task {
            let needed = self.needed(self.uses.free[&task].iter().copied());
            self.plan.tasks.insert(task, needed);
        }
        transfer.blocks().into_iter().for_each(|block| self.block(block, false));
    }

    fn group(&mut self, group: &'a [Rc<Function>], is_root: bool) {
        let names: FxHashSet<Var> = group.iter().map(|function| function.name).collect();
        let free = group.iter().flat_map(|function| &self.uses.free[&function.name]);
        let mut outside = self.needed(free.copied().filter(|var| !names.contains(var)));
        if is_root {
            // A context belongs to one task, so it is always passed.
            for var in outside.extract_if(.., |&mut var| self.vars.kind(var) != Kind::Context) {
                self.plan.globals.insert(var, self.plan.globals.len());
            }
        }
        let too_many = outside.len() > MOST_PASSED_IN_RECURSION && group[0].traits.recursive;
        let has_closure = |name: &Var| too_many || self.uses.escaping.contains(name);
        let mut shared = outside.clone();
        if !outside.is_empty() {
            shared.extend(group.iter().map(|function| function.name).filter(has_closure));
        }
        for function in group {
            let others = shared.iter().copied().filter(|&var| var != function.name).collect();
            let passing = match has_closure(&function.name) {
                true => Passing::Closure(others),
                false => Passing::Arguments(others),
            };
            self.plan.functions.insert(function.name, (function, passing));
        }
        group
            .iter()
            .for_each(|function| self.block(&function.body, function.traits.continues_root));
    }
}
