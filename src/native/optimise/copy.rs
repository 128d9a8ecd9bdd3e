//! Copies of code in which every binder is new, and small aids to writing code.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::core::Failure;
use crate::limits::deep;
use crate::native::ir::{
    Atom, Atoms, Block, Fork, Function, IntCC, IntOp, Join, Kind, Loop, Op, Range, SiteId, Stmt,
    Transfer, Try, Var, Vars, atoms_of,
};

pub struct Copier<'a> {
    pub vars: &'a mut Vars,
    /// What each variable of the original is in the copy, unless it is the same.
    pub names: FxHashMap<Var, Atom>,
}

impl<'a> Copier<'a> {
    pub fn new(vars: &'a mut Vars) -> Self {
        Self { vars, names: FxHashMap::default() }
    }

    /// The same, with these atoms in place of these variables.
    pub fn with(mut self, vars: &[Var], atoms: &[Atom]) -> Self {
        self.names.extend(vars.iter().copied().zip(atoms.iter().copied()));
        self
    }

    pub fn atom(&self, atom: Atom) -> Atom {
        atom.var().and_then(|var| self.names.get(&var)).map_or(atom, |&new| new)
    }

    pub fn atoms(&self, atoms: &[Atom]) -> Atoms {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    fn name(&self, var: Var) -> Var {
        self.atom(Atom::Var(var)).var().expect("a label or a function stays a variable")
    }

    pub fn bind(&mut self, vars: &[Var]) -> Vec<Var> {
        let fresh: Vec<Var> = vars.iter().map(|&var| self.vars.like(var)).collect();
        self.names.extend(vars.iter().copied().zip(atoms_of(&fresh)));
        fresh
    }

    pub fn block(&mut self, block: &Block) -> Block {
        deep(|| Block {
            stmts: block.stmts.iter().map(|stmt| self.stmt(stmt)).collect(),
            tail: self.transfer(&block.tail),
        })
    }

    pub fn stmt(&mut self, stmt: &Stmt) -> Stmt {
        match stmt {
            Stmt::Op(var, op, operands) => {
                let operands = self.atoms(operands);
                Stmt::Op(self.bind(var.as_slice()).pop(), *op, operands)
            }
            Stmt::Bind(vars, transfer) => {
                let transfer = self.transfer(transfer);
                Stmt::Bind(self.bind(vars), transfer)
            }
            Stmt::Functions(group) => {
                group.iter().for_each(|function| _ = self.bind(&[function.name]));
                Stmt::Functions(group.iter().map(|old| Rc::new(self.function(old))).collect())
            }
        }
    }

    /// Its name must have been bound already.
    pub fn function(&mut self, old: &Function) -> Function {
        let (name, params) = (self.name(old.name), self.bind(&old.params));
        let body = self.block(&old.body);
        Function { name, params, results: old.results.clone(), body, traits: old.traits }
    }

    pub fn transfer(&mut self, transfer: &Transfer) -> Transfer {
        match transfer {
            Transfer::Values(atoms) => Transfer::Values(self.atoms(atoms)),
            Transfer::Call(callee, args) => Transfer::Call(self.atom(*callee), self.atoms(args)),
            Transfer::Jump(label, args) => Transfer::Jump(self.name(*label), self.atoms(args)),
            Transfer::Raise(exception, site) => {
                Transfer::Raise(self.atom(*exception), self.atom(*site))
            }
            Transfer::Switch(subject, cases, other) => {
                let subject = self.atom(*subject);
                let cases = cases.iter().map(|(key, case)| (*key, self.block(case))).collect();
                Transfer::Switch(subject, cases, Box::new(self.block(other)))
            }
            Transfer::Join(old) => {
                let (label, scope) = (self.bind(&[old.label])[0], self.block(&old.scope));
                let (params, target) = (self.bind(&old.params), Rc::new(self.block(&old.target)));
                Transfer::Join(Box::new(Join { label, params, target, scope, inline: old.inline }))
            }
            Transfer::Loop(old) => {
                let (start, label) = (self.atoms(&old.start), self.bind(&[old.label])[0]);
                let (params, body) = (self.bind(&old.params), self.block(&old.body));
                Transfer::Loop(Box::new(Loop { label, params, start, body, pace: old.pace }))
            }
            Transfer::Try(old) => {
                let (body, caught) = (self.block(&old.body), self.bind(&old.caught));
                let handler = self.block(&old.handler);
                Transfer::Try(Box::new(Try { body, caught: [caught[0], caught[1]], handler }))
            }
            Transfer::Fork(old) => {
                let (id, results) = (self.vars.like(old.id), old.results.clone());
                let parts = old.parts.each_ref().map(|part| self.block(part));
                Transfer::Fork(Box::new(Fork { id, parts, results }))
            }
            Transfer::Range(old) => {
                let (count, index) = (self.atom(old.count), self.bind(&[old.index])[0]);
                let (body, strip) = (self.block(&old.body), old.strip.as_ref());
                let strip = strip.map(|strip| self.block(strip));
                Transfer::Range(Box::new(Range { index, count, body, strip, ..**old }))
            }
            Transfer::Focus(body) => Transfer::Focus(Box::new(self.block(body))),
            Transfer::Site(body) => Transfer::Site(Box::new(self.block(body))),
        }
    }
}

/// Straight-line code that gives up as soon as one of its requirements does not hold.
#[derive(Default)]
pub struct Prelude {
    /// Statements, and then what must be nonzero after them.
    passed: Vec<(Vec<Stmt>, Atom)>,
    pub stmts: Vec<Stmt>,
}

impl Prelude {
    pub fn op(&mut self, vars: &mut Vars, op: Op, operands: &[Atom], kind: Kind) -> Atom {
        let var = vars.fresh(kind);
        self.stmts.push(Stmt::Op(Some(var), op, operands.into()));
        Atom::Var(var)
    }

    pub fn int(&mut self, vars: &mut Vars, op: IntOp, a: Atom, b: Atom) -> Atom {
        self.op(vars, Op::Int(op), &[a, b], Kind::Word)
    }

    pub fn compare(&mut self, vars: &mut Vars, a: Atom, test: IntCC, b: Atom) -> Atom {
        self.op(vars, Op::Compare(test), &[a, b], Kind::Word)
    }

    /// Gives up by raising, for code under a handler that falls back on the original.
    pub fn guard(&mut self, holds: Atom) {
        self.stmts.push(Stmt::Op(
            None,
            Op::Guard(Failure::Overflow, SiteId(0)),
            [holds][..].into(),
        ));
    }

    pub fn require_nonzero(&mut self, holds: Atom) {
        self.passed.push((std::mem::take(&mut self.stmts), holds));
    }

    pub fn require(&mut self, vars: &mut Vars, a: Atom, test: IntCC, b: Atom) {
        let holds = self.compare(vars, a, test, b);
        self.require_nonzero(holds);
    }

    /// A sum, a difference or a product, which must not overflow.
    pub fn exactly(&mut self, vars: &mut Vars, op: IntOp, a: Atom, b: Atom) -> Atom {
        let overflows = self.op(vars, Op::Overflows(op), &[a, b], Kind::Word);
        self.require(vars, overflows, IntCC::Equal, Atom::Int(0));
        self.op(vars, Op::Exact(op), &[a, b], Kind::Word)
    }

    /// The code, ending in `tail`; or in `otherwise`, if it gives up.
    pub fn finish(self, tail: Transfer, otherwise: &Transfer) -> Block {
        let nest = |rest, (stmts, holds)| Block {
            stmts,
            tail: Transfer::branch(holds, rest, otherwise.clone().into()),
        };
        self.passed.into_iter().rev().fold(Block { stmts: self.stmts, tail }, nest)
    }
}
