//! Lambdas. A curried one becomes a worker that takes all of its arguments at once, and wrappers
//! that collect them, which the optimiser inlines.

use std::rc::Rc;

use super::Lowering;
use crate::core::{ExprId, ExprKind, Lambda, Pattern, Program, VarId};
use crate::limits::deep;
use crate::native::ir::{
    Atom, Atoms, Block, Function, Kind, Op, Stmt, Traits, Transfer, Var, atoms_of,
};

/// A longer chain of lambdas is cut, since each wrapper holds all of the arguments before it.
const MOST_CURRIED: usize = 12;

/// A lambda, and the matches that take its parameter apart before the next lambda.
struct Stage<'a> {
    id: ExprId,
    lambda: &'a Lambda,
    splits: Vec<ExprId>,
}

impl<'a> Lowering<'a> {
    pub(super) fn lambda(&mut self, id: ExprId) -> Atom {
        let name = self.vars.fresh(Kind::Closure);
        let group = self.define(name, id);
        self.note_allocation();
        self.stmts.push(Stmt::Functions(group));
        Atom::Var(name)
    }

    pub(super) fn functions(&mut self, members: &[(VarId, ExprId)]) {
        let names = self.vars.fresh_all(&vec![Kind::Closure; members.len()]);
        for (&(var, _), &name) in members.iter().zip(&names) {
            self.assign(var, &[Atom::Var(name)]);
        }
        let group = members.iter().zip(names).flat_map(|(&(_, id), name)| self.define(name, id));
        let group = group.collect();
        self.note_closures(members.first().map(|&(_, id)| id));
        self.stmts.push(Stmt::Functions(group));
    }

    /// Comes just before the functions of which this lambda is the first.
    fn note_closures(&mut self, lambda: Option<ExprId>) {
        let outer = self.lowering;
        self.lowering = lambda.map_or(outer, |id| self.program[id].span);
        self.note_allocation();
        self.lowering = outer;
    }

    pub(super) fn is_focused(&self, lambda: &Lambda) -> bool {
        lambda.is_call && self.focus.is_some_and(|focus| focus.contains(lambda.owner))
    }

    /// The lambda, and those that it returns at once.
    fn stages(&self, first: ExprId) -> Vec<Stage<'a>> {
        let mut stages = Vec::new();
        let mut id = first;
        while let ExprKind::Lambda(lambda) = &self.program[id].kind {
            let mut stage = Stage { id, lambda, splits: Vec::new() };
            id = lambda.body;
            while let Some((_, _, body)) = as_split(self.program, id) {
                stage.splits.push(id);
                id = body;
            }
            stages.push(stage);
            if self.is_focused(lambda) || stages.len() == MOST_CURRIED {
                break;
            }
        }
        stages
    }

    fn define(&mut self, name: Var, id: ExprId) -> Vec<Rc<Function>> {
        let stages = self.stages(id);
        if stages.last().is_some_and(|stage| stage.lambda.is_call) {
            self.vars.set_name(name, &self.program[stages[0].lambda.owner].name);
        }
        if stages.len() == 1 && !self.is_focused(stages[0].lambda) {
            return vec![self.worker(name, &stages)];
        }
        let worker = self.vars.like(name);
        let worker = self.worker(worker, &stages);
        // A partial application must not keep an argument that the body never uses.
        let mut unused = worker.params.clone();
        unused.retain(|&param| self.vars.kind(param).points());
        worker.body.strike_used(&mut unused);
        vec![self.wrapper(name, &stages, (&worker, &unused), Atoms::new()), worker]
    }

    fn parameter(&mut self, lambda: &Lambda) -> Vec<Var> {
        let kinds = self.layouts.slots(self.program[lambda.param].ty);
        let params = self.vars.fresh_all(&kinds);
        self.assign(lambda.param, &atoms_of(&params));
        params
    }

    fn worker(&mut self, name: Var, stages: &[Stage]) -> Rc<Function> {
        let mut params = stages.iter().flat_map(|stage| self.parameter(stage.lambda)).collect();
        let (last, earlier) = stages.split_last().expect("a lambda is its own first stage");
        let build = |this: &mut Self| {
            // The wrappers have paid for these.
            for &split in earlier.iter().flat_map(|stage| &stage.splits) {
                let (subject, pattern, _) = as_split(this.program, split).expect("a split");
                let slots = this.value(subject);
                this.bind_pattern(
                    pattern,
                    &slots,
                    this.program[subject].ty,
                    this.program[split].span,
                );
            }
            this.enter(last.lambda, last.id);
            this.transfer(last.lambda.body)
        };
        let body = self.passed(&mut params, |this| this.block(build));
        let results = self.layouts.slots(self.program[last.lambda.body].ty);
        let traits = Traits { in_focus: self.is_focused(last.lambda), ..Traits::default() };
        Rc::new(Function { name, params, results, body, traits })
    }

    fn wrapper(
        &mut self,
        name: Var,
        stages: &[Stage],
        (worker, unused): (&Function, &[Var]),
        mut held: Atoms,
    ) -> Rc<Function> {
        let stage = &stages[0];
        let mut params = self.parameter(stage.lambda);
        for &param in &params {
            let is_used = !unused.contains(&worker.params[held.len()]);
            held.push(if is_used { Atom::Var(param) } else { self.padding(self.vars.kind(param)) });
        }
        let build = |this: &mut Self| {
            if stages.len() == 1 {
                held.extend(this.context.or(this.frame));
                return this.call_worker(stage.lambda, worker.name, held);
            }
            this.enter(stage.lambda, stage.id);
            for &split in &stage.splits {
                if let ExprKind::Match(_, _, price) = this.program[split].kind {
                    this.charge_if(price, this.program[split].span);
                }
            }
            let next = this.vars.fresh(Kind::Closure);
            let function = deep(|| this.wrapper(next, &stages[1..], (worker, unused), held));
            this.note_closures(Some(stage.id));
            this.stmts.push(Stmt::Functions(vec![function]));
            Transfer::Values(atoms_of(&[next]))
        };
        let body = self.passed(&mut params, |this| this.block(build));
        let results = self.layouts.slots(self.program[stage.lambda.body].ty);
        let traits = Traits { wrapper: true, ..Traits::default() };
        Rc::new(Function { name, params, results, body, traits })
    }

    fn call_worker(&mut self, lambda: &Lambda, worker: Var, args: Atoms) -> Transfer {
        let call = || Transfer::Call(Atom::Var(worker), args.clone());
        if !self.is_focused(lambda) {
            return call();
        }
        let inside = self.op(Op::InFocus, &[], Kind::Word);
        Transfer::branch(
            inside,
            call().into(),
            Transfer::Focus(Box::new(Block::from(call()))).into(),
        )
    }
}

/// The subject, pattern and body of a match that only names the parts of a variable.
fn as_split(program: &Program, id: ExprId) -> Option<(ExprId, &Pattern, ExprId)> {
    fn only_names(pattern: &Pattern) -> bool {
        match pattern {
            Pattern::Any | Pattern::Var(_) => true,
            Pattern::Layered(_, inner) => deep(|| only_names(inner)),
            Pattern::Tuple(parts) => deep(|| parts.iter().all(only_names)),
            _ => false,
        }
    }
    let ExprKind::Match(subject, arms, _) = &program[id].kind else { return None };
    let [arm] = &arms[..] else { return None };
    let plain = matches!(program[*subject].kind, ExprKind::Var(..)) && only_names(&arm.pattern);
    plain.then_some((*subject, &arm.pattern, arm.body))
}
