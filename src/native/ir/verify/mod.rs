//! The IR's invariants, which every pass may assume and must keep.
//!
//! - **Scopes.** A variable is used only where it is in scope, and is not bound again there.
//! - **Jumps.** A jump is in tail position within the transfer that binds its label. So it never
//!   leaves a function, a `Bind`, a fork's part, or the body of a range, a `Try`, a focus or a site.
//! - **Kinds.** Each operand, argument and result has the kind that its use needs (`kinds`).
//! - **Snapshots.** The words of a snapshot follow it with nothing between them.
//! - **Strips.** The turns of a strip are brief, and those of one in lanes have the form of `lanes`.
//!   A range's own strip makes no call, and it alone asks for the end of the claim.
//! - **Ticks.** Costs are counted in the build's own way, and where the emitter sees them (`ticks`).

mod kinds;
mod ticks;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lanes::Lanes;
use super::{Atom, Block, Function, Kind, Op, Order, Pace, Stmt, Transfer, Unit, Var, Vars};
use crate::limits::deep;
pub use ticks::Ticks;

/// How often a variable may be bound.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binders {
    /// Once, as the emitter needs.
    Unique,
    /// Again where it is out of scope: some passes copy code, and leave renaming to the simplifier.
    Repeated,
}

/// What is wrong, if anything.
type Verified = Result<(), String>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Binding {
    NotYet,
    InScope,
    Ended,
}

/// Where a block stands.
#[derive(Clone, Copy)]
struct Position<'k> {
    /// The kinds of the values that it must give.
    results: &'k [Kind],
    /// The labels before this one cannot be reached from here.
    first_label: usize,
    /// Whether it is the inside of one instruction.
    in_instruction: bool,
    /// Whether it is within a range's strip.
    has_claim: bool,
}

struct Verifier<'a> {
    vars: &'a Vars,
    binders: Binders,
    ticks: Ticks,
    bindings: Vec<Binding>,
    /// The variables in scope, in the order of their binders.
    scope: Vec<Var>,
    /// Each label in scope: its position in `scope`, and its parameters.
    labels: FxHashMap<Var, (usize, &'a [Var])>,
    functions: FxHashMap<Var, &'a Function>,
    /// The function in which each `Registers` was taken.
    registers: FxHashMap<Var, Option<Var>>,
    /// The innermost function.
    function: Option<Var>,
}

pub fn verify(unit: &Unit, binders: Binders, ticks: Ticks) -> Verified {
    let mut this = Verifier {
        vars: &unit.vars,
        binders,
        ticks,
        bindings: vec![Binding::NotYet; unit.vars.count()],
        scope: Vec::new(),
        labels: FxHashMap::default(),
        functions: FxHashMap::default(),
        registers: FxHashMap::default(),
        function: None,
    };
    let position =
        Position { results: &[], first_label: 0, in_instruction: false, has_claim: false };
    this.lines(&unit.root, position, true).map_err(|fault| match this.function {
        Some(name) => format!("in {}: {fault}", this.name(name)),
        None => fault,
    })
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Verified {
    if holds { Ok(()) } else { Err(fault()) }
}

fn same_kinds(what: impl FnOnce() -> String, found: &[Kind], wanted: &[Kind]) -> Verified {
    let list = |kinds: &[Kind]| kinds.iter().map(Kind::to_string).collect::<Vec<_>>().join(", ");
    require(found == wanted, || {
        format!("{} ({}) where ({}) is needed", what(), list(found), list(wanted))
    })
}

fn check_snapshots(block: &Block) -> Verified {
    let mut snapshot = None;
    for stmt in &block.stmts {
        match stmt {
            Stmt::Op(version, Op::Snapshot(_), _) => snapshot = version.map(Atom::Var),
            Stmt::Op(_, op @ Op::SnapshotWord(_), operands) => {
                let follows = snapshot.is_some() && operands.first() == snapshot.as_ref();
                require(follows, || format!("`{op}` is apart from its snapshot"))?;
            }
            _ => snapshot = None,
        }
    }
    Ok(())
}

fn check_pace(pace: Pace, body: &Block, suits_lanes: impl FnOnce() -> bool) -> Verified {
    require(pace == Pace::Polled || body.is_brief(), || "a strip's turn is not brief".to_owned())?;
    require(pace != Pace::Lanes || suits_lanes(), || "a strip does not suit lanes".to_owned())
}

/// Whether a range's strip ends without a poll.
fn is_bounded(strip: &Block) -> bool {
    !strip.any_transfer(&|transfer| match transfer {
        Transfer::Range(inner) => inner.pace == Pace::Polled,
        _ => matches!(transfer, Transfer::Call(..) | Transfer::Loop(_)),
    })
}

impl<'a> Verifier<'a> {
    fn name(&self, var: Var) -> String {
        self.vars.show(Atom::Var(var))
    }

    fn bind(&mut self, vars: &[Var]) -> Verified {
        for &var in vars {
            let before = std::mem::replace(&mut self.bindings[var.0 as usize], Binding::InScope);
            let free = before == Binding::NotYet
                || (before, self.binders) == (Binding::Ended, Binders::Repeated);
            require(free, || format!("{} is bound twice", self.name(var)))?;
            self.scope.push(var);
        }
        Ok(())
    }

    /// Checks what `within` does with these variables in scope, along with any that it binds.
    fn scoped(&mut self, vars: &[Var], within: impl FnOnce(&mut Self) -> Verified) -> Verified {
        let outer = self.scope.len();
        self.bind(vars)?;
        deep(|| within(self))?;
        for var in self.scope.drain(outer..) {
            self.bindings[var.0 as usize] = Binding::Ended;
        }
        Ok(())
    }

    fn kinds(&self, atoms: &[Atom]) -> Result<Vec<Kind>, String> {
        for var in atoms.iter().filter_map(|atom| atom.var()) {
            let in_scope = self.bindings[var.0 as usize] == Binding::InScope;
            require(in_scope, || format!("{} is out of scope", self.name(var)))?;
            require(self.vars.kind(var) != Kind::Label, || {
                format!("{} is no value", self.name(var))
            })?;
        }
        Ok(atoms.iter().map(|&atom| self.vars.kind_of(atom)).collect())
    }

    fn block(&mut self, params: &[Var], block: &'a Block, position: Position) -> Verified {
        self.scoped(params, |this| this.lines(block, position, false))
    }

    /// The position of code that no jump may leave.
    fn enclosed<'k>(&self, results: &'k [Kind], outer: Position) -> Position<'k> {
        Position { results, first_label: self.scope.len(), ..outer }
    }

    fn lines(&mut self, block: &'a Block, position: Position, is_root: bool) -> Verified {
        ticks::check_block(block, self.ticks, is_root, position.in_instruction)?;
        check_snapshots(block)?;
        for stmt in &block.stmts {
            match stmt {
                Stmt::Op(var, op, operands) => {
                    let kinds = self.kinds(operands)?;
                    require(*op != Op::ClaimEnd || position.has_claim, || {
                        format!("`{op}` is outside a range's strip")
                    })?;
                    self.check_registers(*var, *op, operands)?;
                    kinds::check(
                        self.vars,
                        *op,
                        operands,
                        &kinds,
                        var.map(|var| self.vars.kind(var)),
                    )
                    .map_err(|fault| {
                        format!("`{}` {fault}", self.vars.show_op(*var, *op, operands))
                    })?;
                    self.bind(var.as_slice())?;
                }
                Stmt::Bind(vars, transfer) => {
                    let results = self.vars.kinds(vars);
                    self.transfer(transfer, self.enclosed(&results, position))?;
                    self.bind(vars)?;
                }
                Stmt::Functions(group) => self.group(group, position)?,
            }
        }
        self.transfer(&block.tail, position)
    }

    /// What lies in the worker's registers does not survive a poll, which any call may make.
    fn check_registers(&mut self, result: Option<Var>, op: Op, operands: &[Atom]) -> Verified {
        if op == Op::Registers {
            self.registers.extend(result.map(|var| (var, self.function)));
        }
        operands.iter().filter_map(|atom| atom.var()).try_for_each(|var| {
            let near = self.registers.get(&var).is_none_or(|&owner| owner == self.function);
            require(near, || format!("the registers {} are used across a call", self.name(var)))
        })
    }

    fn group(&mut self, group: &'a [Rc<Function>], position: Position) -> Verified {
        for function in group {
            let what = || format!("the function {} is", self.name(function.name));
            same_kinds(what, &[self.vars.kind(function.name)], &[Kind::Closure])?;
            self.bind(&[function.name])?;
            self.functions.insert(function.name, function);
        }
        for function in group {
            let outer = self.function.replace(function.name);
            self.block(
                &function.params,
                &function.body,
                self.enclosed(&function.results, position),
            )?;
            self.function = outer;
        }
        Ok(())
    }

    /// Checks a block from which a jump to the label gives values to these parameters.
    fn labelled(
        &mut self,
        label: Var,
        params: &'a [Var],
        within: impl FnOnce(&mut Self) -> Verified,
    ) -> Verified {
        require(self.vars.kind(label) == Kind::Label, || {
            format!("{} is no label", self.name(label))
        })?;
        self.labels.insert(label, (self.scope.len(), params));
        self.scoped(&[label], within)?;
        self.labels.remove(&label);
        Ok(())
    }

    fn transfer(&mut self, transfer: &'a Transfer, position: Position) -> Verified {
        let (atoms, results) = (self.kinds(&transfer.atoms())?, position.results);
        let text = |text: &'static str| move || text.to_owned();
        match transfer {
            Transfer::Values(_) => same_kinds(text("a block gives"), &atoms, results),
            Transfer::Call(callee, args) => self.call(*callee, &atoms[..args.len()], results),
            Transfer::Raise(..) => {
                same_kinds(text("a raise has"), &atoms, &[Kind::Pointer, Kind::Word])
            }
            Transfer::Jump(label, _) => {
                let what = || format!("the jump to {}", self.name(*label));
                let &(at, params) =
                    self.labels.get(label).ok_or_else(|| what() + " is out of its scope")?;
                require(at >= position.first_label, || what() + " is not in tail position")?;
                same_kinds(|| what() + " passes", &atoms, &self.vars.kinds(params))
            }
            Transfer::Switch(_, cases, _) => {
                let tests_null = atoms[0].points() && matches!(cases[..], [(0, _)]);
                require(atoms[0] == Kind::Word || tests_null, || {
                    format!("a switch is on a {}", atoms[0])
                })?;
                let keys: FxHashSet<i64> = cases.iter().map(|(key, _)| *key).collect();
                require(keys.len() == cases.len(), text("a switch has two cases with one key"))?;
                transfer.blocks().into_iter().try_for_each(|arm| self.block(&[], arm, position))
            }
            Transfer::Join(join) => {
                self.labelled(join.label, &join.params, |this| {
                    this.block(&[], &join.scope, position)
                })?;
                self.block(&join.params, &join.target, position)
            }
            Transfer::Loop(this) => {
                same_kinds(text("a loop starts from"), &atoms, &self.vars.kinds(&this.params))?;
                check_pace(this.pace, &this.body, || Lanes::of_loop(this, self.vars).is_some())?;
                self.labelled(this.label, &this.params, |verifier| {
                    verifier.block(&this.params, &this.body, position)
                })
            }
            Transfer::Try(this) => {
                let caught = self.vars.kinds(&this.caught);
                same_kinds(text("a handler catches"), &caught, &[Kind::Pointer, Kind::Word])?;
                self.block(&[], &this.body, self.enclosed(results, position))?;
                self.block(&this.caught, &this.handler, position)
            }
            Transfer::Fork(fork) => {
                same_kinds(text("a fork gives"), &fork.results.concat(), results)?;
                self.scoped(&[fork.id], |this| {
                    let mut parts = fork.parts.iter().zip(&fork.results);
                    parts.try_for_each(|(part, results)| {
                        this.block(&[], part, this.enclosed(results, position))
                    })
                })
            }
            Transfer::Range(range) => {
                same_kinds(text("a range gives"), &[], results)?;
                same_kinds(
                    text("a range counts with"),
                    &[atoms[0], self.vars.kind(range.index)],
                    &[Kind::Word; 2],
                )?;
                let mut inside = self.enclosed(&[], position);
                inside.in_instruction |= range.order != Order::SideBySide;
                check_pace(range.pace, &range.body, || {
                    Lanes::of_range(range, self.vars).is_some()
                })?;
                self.scoped(&[range.index], |this| {
                    this.block(&[], &range.body, inside)?;
                    let Some(strip) = &range.strip else { return Ok(()) };
                    let fits = range.pace == Pace::Polled && range.body.is_brief();
                    require(fits && is_bounded(strip), text("a range's strip may not end soon"))?;
                    this.block(
                        &[],
                        strip,
                        Position { results: &[Kind::Word], has_claim: true, ..inside },
                    )
                })
            }
            Transfer::Focus(body) | Transfer::Site(body) => {
                self.block(&[], body, self.enclosed(results, position))
            }
        }
    }

    fn call(&self, callee: Atom, args: &[Kind], results: &[Kind]) -> Verified {
        let what =
            |does: &'static str| move || format!("the call of {} {does}", self.vars.show(callee));
        same_kinds(what("is of a"), &[self.vars.kind_of(callee)], &[Kind::Closure])?;
        let Some(function) = callee.var().and_then(|name| self.functions.get(&name)) else {
            return Ok(());
        };
        same_kinds(what("passes"), args, &self.vars.kinds(&function.params))?;
        same_kinds(what("gives"), &function.results, results)
    }
}
