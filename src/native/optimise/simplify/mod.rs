//! One forward pass that copies the program, inlining calls and folding what it then knows.

mod inline;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::facts::{Facts, Origin};
use super::fold::{Folded, Folder};
use super::interval::Interval;
use super::{Rewrite, Rewrites, fuse_checks, granularity, recursion};
use crate::limits::deep;
use crate::native::CodeOptions;
use crate::native::ir::{
    Atom, Atoms, Block, FloatCC, Fork, Function, IntCC, IntOp, Join, Kind, Loop, Op, Range, Stmt,
    Traits, Transfer, Try, Unit, Var, Vars, atoms_of,
};
use inline::Inlining;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Wrappers are still kept apart.
    Early,
    Late,
    Last,
}

enum Label {
    Kept { name: Var, used: bool },
    Inlined(Vec<Var>, Rc<Block>),
}

/// What the variables of the code being read stand for in the code being written.
#[derive(Default)]
struct Renaming {
    atoms: FxHashMap<Var, Atom>,
    labels: FxHashMap<Var, Label>,
}

struct Simplifier<'a> {
    vars: &'a mut Vars,
    rewrites: &'a mut Rewrites,
    options: CodeOptions,
    phase: Phase,
    facts: Facts,
    renaming: Renaming,
    stmts: Vec<Stmt>,
    /// The function being written.
    function: Var,
    root: Var,
    traits: Traits,
    /// Whether the block being written is the root's own.
    at_root: bool,
    /// Whether it is within a `Bind` of its function, and so has no tail calls.
    in_binding: bool,
    /// Statements and transfers written so far.
    size: usize,
    /// How many of them were written before the current function.
    start: usize,
    fuel: &'a mut usize,
    inlining: Inlining,
    changed: bool,
}

/// Gives whether another pass might find more to do.
pub fn simplify(
    unit: &mut Unit,
    options: CodeOptions,
    phase: Phase,
    fuel: &mut usize,
    rewrites: &mut Rewrites,
) -> bool {
    let root = unit.vars.fresh(Kind::Closure);
    let mut this = Simplifier {
        function: root,
        root,
        vars: &mut unit.vars,
        rewrites,
        options,
        phase,
        facts: Facts::default(),
        renaming: Renaming::default(),
        stmts: Vec::new(),
        traits: Traits::default(),
        at_root: true,
        in_binding: false,
        size: 0,
        start: 0,
        fuel,
        inlining: Inlining::default(),
        changed: false,
    };
    let tail = this.splice(&unit.root);
    unit.root = Block { stmts: this.stmts, tail };
    this.changed
}

impl Simplifier<'_> {
    fn atom(&self, atom: Atom) -> Atom {
        let atom =
            atom.var().and_then(|var| self.renaming.atoms.get(&var)).map_or(atom, |&new| new);
        self.facts
            .interval(atom)
            .single()
            .map_or(atom, |n| Atom::constant(self.vars.kind_of(atom), n))
    }

    fn atoms(&self, atoms: &[Atom]) -> Atoms {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    fn alias(&mut self, vars: &[Var], atoms: &[Atom]) {
        self.renaming.atoms.extend(vars.iter().copied().zip(atoms.iter().copied()));
    }

    fn rename(&mut self, vars: &[Var]) -> Vec<Var> {
        let fresh: Vec<Var> = vars.iter().map(|&var| self.vars.like(var)).collect();
        self.alias(vars, &atoms_of(&fresh));
        fresh
    }

    /// Copies a block, under facts that `assume` adds for it alone.
    fn nested(&mut self, block: &Block, assume: impl FnOnce(&mut Facts)) -> Block {
        let (mark, outer) = (self.facts.mark(), std::mem::take(&mut self.stmts));
        let at_root = std::mem::replace(&mut self.at_root, false);
        assume(&mut self.facts);
        let tail = self.splice(block);
        self.size += 1;
        self.at_root = at_root;
        self.facts.release(mark);
        Block { stmts: std::mem::replace(&mut self.stmts, outer), tail }
    }

    fn block(&mut self, block: &Block) -> Block {
        self.nested(block, |_| {})
    }

    /// Copies a block's statements into the current one.
    fn splice(&mut self, block: &Block) -> Transfer {
        deep(|| {
            for stmt in &block.stmts {
                match stmt {
                    Stmt::Op(var, op, operands) => self.op(*var, *op, self.atoms(operands)),
                    Stmt::Bind(vars, transfer) => match self.bound(transfer) {
                        Transfer::Values(atoms) => self.alias(vars, &atoms),
                        // After a match that fails, the rest may read a value at the wrong type.
                        raise @ Transfer::Raise(..) => {
                            self.rewrites.note(Rewrite::DropUnreachable);
                            return raise;
                        }
                        transfer => {
                            let vars = self.rename(vars);
                            self.stmts.push(Stmt::Bind(vars, transfer));
                            self.size += 1;
                        }
                    },
                    Stmt::Functions(group) => self.functions(group),
                }
            }
            self.transfer(&block.tail)
        })
    }

    fn bound(&mut self, transfer: &Transfer) -> Transfer {
        let outer = std::mem::replace(&mut self.in_binding, true);
        let transfer = self.transfer(transfer);
        self.in_binding = outer;
        transfer
    }

    fn op(&mut self, var: Option<Var>, op: Op, mut operands: Atoms) {
        if let (Op::Checked(IntOp::Add | IntOp::Mul, _), [Atom::Int(_), Atom::Var(_)]) =
            (op, &operands[..])
        {
            operands.swap(0, 1);
        }
        if let (Op::Compare(IntCC::Equal), &[flag, Atom::Int(0)]) = (op, &operands[..])
            && let Some(&Origin::RealEquality(a, b)) = self.facts.origin(flag)
        {
            return self.op(var, Op::CompareReal(FloatCC::NotEqual), [a, b].into());
        }
        // To keep both ways of calling the focus would inline it twice.
        if op == Op::InFocus && (self.traits.in_focus || self.in_binding) {
            self.rewrites.note(Rewrite::FoldInFocus);
            return self.alias(var.as_slice(), &[Atom::Int(-i64::from(self.traits.in_focus))]);
        }
        let kind = var.map_or(Kind::Word, |var| self.vars.kind(var));
        let mut folder = Folder { facts: &self.facts, vars: self.vars, rewrites: self.rewrites };
        let (op, bounds) = match folder.fold(op, &operands, kind) {
            Folded::Known(atom) => return self.alias(var.as_slice(), &[atom]),
            Folded::Sum(base, offset) => {
                return self.op(
                    var,
                    Op::Exact(IntOp::Add),
                    [Atom::Var(base), Atom::Int(offset)].into(),
                );
            }
            Folded::Remains(op, bounds) => (op, bounds),
        };
        if op.repeatable()
            && let Some(earlier) = self.facts.recall(op, &operands, self.function)
        {
            self.rewrites.note(Rewrite::ReuseResult);
            return self.alias(var.as_slice(), &[earlier]);
        }
        if self.phase == Phase::Last
            && fuse_checks::fuse(op, &operands, &mut self.stmts, &self.facts, self.vars)
        {
            self.rewrites.note(Rewrite::FuseChecks);
            return self.facts.assume(IntCC::NotEqual, operands[0], Atom::Int(0));
        }
        let result = self.rename(var.as_slice()).pop();
        if op.repeatable() {
            self.facts.remember(
                op,
                &operands,
                self.function,
                result.map_or(Atom::Int(0), Atom::Var),
            );
        }
        let origin = match op {
            Op::Compare(test) => Some(Origin::Comparison(test, operands[0], operands[1])),
            Op::New { tag } => Some(Origin::Object { tag, fields: operands.clone() }),
            Op::CompareReal(FloatCC::Equal) => Some(Origin::RealEquality(operands[0], operands[1])),
            Op::Cast => Some(Origin::Cast(operands[0])),
            Op::NewMutable { .. } => Some(Origin::Mutable),
            Op::NewVector { .. } => {
                self.facts.assume(
                    IntCC::UnsignedLessThanOrEqual,
                    operands[0],
                    Atom::Int(Interval::LENGTH.high),
                );
                Some(Origin::Vector { length: operands[0] })
            }
            Op::Guard(..) => {
                self.facts.assume(IntCC::NotEqual, operands[0], Atom::Int(0));
                None
            }
            _ => self.facts.affine_result(op, &operands).map(Origin::Affine),
        };
        if let Some(result) = result {
            self.facts.bound(result, bounds);
            self.facts.origins.extend(origin.map(|origin| (result, origin)));
        }
        self.size += usize::from(!op.is_bookkeeping());
        self.stmts.push(Stmt::Op(result, op, operands));
    }

    fn functions(&mut self, group: &[Rc<Function>]) {
        let names = self.rename(&group.iter().map(|function| function.name).collect::<Vec<_>>());
        self.facts.origins.extend(names.iter().map(|&name| (name, Origin::Function(None))));
        // Wrappers come first, so that the rest of their group can see through them.
        let mut members: Vec<_> = group.iter().zip(names).collect();
        members.sort_by_key(|(function, _)| !function.traits.wrapper);
        let group =
            members.into_iter().map(|(function, name)| self.function(function, name)).collect();
        self.stmts.push(Stmt::Functions(group));
    }

    fn function(&mut self, old: &Function, name: Var) -> Rc<Function> {
        let traits =
            Traits { wrapper: old.traits.wrapper && self.phase == Phase::Early, ..old.traits };
        self.changed |= old.traits.wrapper;
        let (outer, start) = ((self.function, self.traits, self.start), self.size);
        (self.function, self.traits, self.start) = (name, traits, start);
        let params = self.rename(&old.params);
        let in_binding = std::mem::replace(&mut self.in_binding, false);
        let body = self.block(&old.body);
        self.in_binding = in_binding;
        (self.function, self.traits, self.start) = outer;
        let function =
            Rc::new(Function { name, params, results: old.results.clone(), body, traits });
        if traits.wrapper || !traits.recursive || traits.measure.is_some() {
            let known = Some((Rc::clone(&function), self.size - start));
            self.facts.origins.insert(name, Origin::Function(known));
        }
        function
    }

    fn transfer(&mut self, transfer: &Transfer) -> Transfer {
        match transfer {
            Transfer::Values(atoms) => Transfer::Values(self.atoms(atoms)),
            Transfer::Call(callee, args) => self.call(self.atom(*callee), self.atoms(args)),
            Transfer::Switch(subject, cases, other) => {
                self.switch(self.atom(*subject), cases, other)
            }
            Transfer::Join(join) => self.join(join),
            Transfer::Loop(old) => self.repeat(old),
            Transfer::Jump(label, args) => self.jump(*label, self.atoms(args)),
            Transfer::Raise(exception, site) => {
                Transfer::Raise(self.atom(*exception), self.atom(*site))
            }
            Transfer::Try(old) => {
                let body = self.block(&old.body);
                let caught = self.rename(&old.caught);
                let handler = self.block(&old.handler);
                Transfer::Try(Box::new(Try { body, caught: [caught[0], caught[1]], handler }))
            }
            Transfer::Fork(old) => {
                let parts = old.parts.each_ref().map(|part| self.block(part));
                let fork = Fork { id: self.vars.like(old.id), parts, results: old.results.clone() };
                let transfer =
                    granularity::dissolve(fork, self.options, self.vars, &mut self.stmts);
                if !matches!(transfer, Transfer::Fork(_)) {
                    self.rewrites.note(Rewrite::DissolveFork);
                    self.changed = true;
                }
                transfer
            }
            Transfer::Range(old) => {
                let count = self.atom(old.count);
                let index = self.rename(&[old.index])[0];
                self.facts.bound(index, Interval::LENGTH);
                let below = |facts: &mut Facts| {
                    facts.assume(IntCC::SignedLessThan, Atom::Var(index), count)
                };
                let body = self.nested(&old.body, below);
                let strip = old.strip.as_ref().map(|strip| self.nested(strip, below));
                Transfer::Range(Box::new(Range { index, count, body, strip, ..**old }))
            }
            Transfer::Focus(body) if self.traits.in_focus => {
                self.rewrites.note(Rewrite::FoldInFocus);
                self.splice(body)
            }
            Transfer::Focus(body) => Transfer::Focus(Box::new(self.block(body))),
            Transfer::Site(body) => Transfer::Site(Box::new(self.block(body))),
        }
    }

    fn switch(&mut self, subject: Atom, cases: &[(i64, Block)], other: &Block) -> Transfer {
        let bounds = self.facts.interval(subject);
        let before = cases.len();
        let mut cases: Vec<&(i64, Block)> =
            cases.iter().filter(|(key, _)| bounds.has(*key)).collect();
        let covered = bounds.high.abs_diff(bounds.low) < cases.len() as u64;
        let other = cases.pop_if(|_| covered).map_or(other, |(_, block)| block);
        if cases.len() < before {
            self.rewrites.note(Rewrite::DropCase);
        }
        let is = |test, key| move |facts: &mut Facts| facts.assume(test, subject, Atom::Int(key));
        match cases[..] {
            [] => self.splice(other),
            // What follows a test that raises stays in this block, where its facts last longer.
            [&(key, ref case)] if case.raises() != other.raises() => {
                let (raising, going_on, when) = match case.raises() {
                    true => (case, other, [IntCC::Equal, IntCC::NotEqual]),
                    false => (other, case, [IntCC::NotEqual, IntCC::Equal]),
                };
                let mut arms = [self.nested(raising, is(when[0], key)), Block::default()];
                arms.rotate_left(usize::from(!case.raises()));
                let [case, other] = arms;
                self.stmts.push(Stmt::Bind(
                    Vec::new(),
                    Transfer::Switch(subject, vec![(key, case)], Box::new(other)),
                ));
                is(when[1], key)(&mut self.facts);
                if !going_on.stmts.is_empty() {
                    self.rewrites.note(Rewrite::FlattenRaise);
                }
                self.splice(going_on)
            }
            _ => {
                let copy = |(key, block): &&(i64, Block)| {
                    (*key, self.nested(block, is(IntCC::Equal, *key)))
                };
                let copied = cases.iter().map(copy).collect();
                let other = self.nested(other, |facts| {
                    cases.iter().for_each(|(key, _)| is(IntCC::NotEqual, *key)(facts));
                });
                Transfer::Switch(subject, copied, Box::new(other))
            }
        }
    }

    fn keep_label(&mut self, old: Var) -> Var {
        let name = self.vars.like(old);
        self.renaming.labels.insert(old, Label::Kept { name, used: false });
        name
    }

    fn join(&mut self, join: &Join) -> Transfer {
        if join.inline {
            self.rewrites.note(Rewrite::InlineJoin);
            let label = Label::Inlined(join.params.clone(), Rc::clone(&join.target));
            self.renaming.labels.insert(join.label, label);
            return self.splice(&join.scope);
        }
        let label = self.keep_label(join.label);
        let mut scope = self.block(&join.scope);
        if let Some(Label::Kept { used: false, .. }) = self.renaming.labels.get(&join.label) {
            self.rewrites.note(Rewrite::DropJoin);
            self.stmts.append(&mut scope.stmts);
            return std::mem::take(&mut scope.tail);
        }
        let params = self.rename(&join.params);
        Transfer::join(label, params, self.block(&join.target), scope)
    }

    fn repeat(&mut self, old: &Loop) -> Transfer {
        let start = self.atoms(&old.start);
        let label = self.keep_label(old.label);
        let params = self.rename(&old.params);
        for ((&param, &first), trend) in params.iter().zip(&start).zip(recursion::trends(old)) {
            let bounds = trend.from(self.facts.interval(first));
            if bounds != Interval::ANY {
                self.rewrites.note(Rewrite::BoundLoopVariable);
                self.facts.bound(param, bounds);
            }
        }
        let body = self.block(&old.body);
        Transfer::Loop(Box::new(Loop { label, params, start, body, pace: old.pace }))
    }

    fn jump(&mut self, label: Var, args: Atoms) -> Transfer {
        match self.renaming.labels.get_mut(&label).expect("a jump is within its label's scope") {
            Label::Kept { name, used } => {
                *used = true;
                Transfer::Jump(*name, args)
            }
            Label::Inlined(params, target) => {
                let (params, target) = (params.clone(), Rc::clone(target));
                self.alias(&params, &args);
                self.splice(&target)
            }
        }
    }
}
