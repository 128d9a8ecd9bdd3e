//! Blocks, branches, loops and failures.

use std::cmp::Ordering;
use std::mem::offset_of;

use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use cranelift_frontend::Switch;

use super::body::{Body, Handler};
use super::pressure::early_results;
use crate::core::Failure;
use crate::limits::deep;
use crate::native::ir::{Atom, Block, IntCC, Kind, Op, Pace, SiteId, Stmt, Transfer, Try};
use crate::native::statics::TAG_BYTES;
use crate::runtime::abi::{RAISED, Registers};
use crate::runtime::services::{enter_focus, leave_focus};

/// The low bits of a fault say which failure it is, and the rest at which site.
const FAILURE_BITS: i64 = 4;
/// Up to this many cases are compared in turn. Cranelift would jump through a table for even two, which
/// takes about as many instructions as four comparisons.
const MOST_COMPARED: usize = 4;

/// Where a transfer's values go.
#[derive(Clone, Copy)]
pub enum Exit {
    Return,
    To(clif::Block),
}

impl<'a> Body<'_, 'a> {
    fn statements(&mut self, block: &'a Block) {
        self.profiling.has_begun = true;
        let early = early_results(block, self.emitter.vars);
        let mut frame = None;
        for (at, stmt) in block.stmts.iter().enumerate() {
            match stmt {
                Stmt::Op(var, op, operands) if op.may_allocate() => {
                    self.allocating(|this| this.op(*var, *op, operands, &[]))
                }
                Stmt::Op(var, op, operands) => {
                    self.op(*var, *op, operands, &block.stmts[at + 1..]);
                    if let Some(var) = var.filter(|var| early.contains(var)) {
                        let value = self.var(var);
                        frame = Some(self.park(value, frame));
                    }
                }
                Stmt::Bind(vars, transfer) => {
                    let values = self.transfer_values(transfer, &self.emitter.vars.kinds(vars));
                    self.define(vars, &values);
                }
                Stmt::Functions(group) => self.allocating(|this| this.closures(group)),
            }
        }
    }

    pub fn block(&mut self, block: &'a Block, exit: Exit, kinds: &[Kind]) {
        self.statements(block);
        deep(|| self.transfer(&block.tail, exit, kinds));
    }

    pub fn block_values(&mut self, block: &'a Block, kinds: &[Kind]) -> Vec<Value> {
        self.statements(block);
        self.transfer_values(&block.tail, kinds)
    }

    fn transfer_values(&mut self, transfer: &'a Transfer, kinds: &[Kind]) -> Vec<Value> {
        deep(|| match transfer {
            Transfer::Values(atoms) => self.atoms(atoms),
            Transfer::Call(callee, args) => self.call(*callee, args, kinds),
            Transfer::Fork(fork) => self.fork(fork),
            Transfer::Range(range) => self.range(range),
            Transfer::Focus(body) => self.focus(body, kinds),
            Transfer::Site(body) => self.site(body, kinds),
            _ => {
                let after = self.new_block(kinds);
                self.transfer(transfer, Exit::To(after), kinds);
                self.enter(after)
            }
        })
    }

    fn deliver(&mut self, values: &[Value], exit: Exit) {
        self.end_run();
        match exit {
            Exit::Return => self.leave(values),
            Exit::To(block) => self.jump_apart(block, values),
        }
    }

    fn transfer(&mut self, transfer: &'a Transfer, exit: Exit, kinds: &[Kind]) {
        if matches!(transfer, Transfer::Loop(_) | Transfer::Jump(..) | Transfer::Raise(..)) {
            self.end_run();
        }
        match transfer {
            Transfer::Call(callee, args) if matches!(exit, Exit::Return) => {
                self.tail_call(*callee, args, kinds)
            }
            Transfer::Switch(subject, cases, other) => {
                self.switch(*subject, cases, other, exit, kinds)
            }
            Transfer::Join(join) => {
                let target = self.new_block(&self.emitter.vars.kinds(&join.params));
                // It is the host's way of doing what the scope has a shortcut for.
                if let Some((_, Op::Registers, _)) = join.target.operations().next() {
                    self.builder.set_cold_block(target);
                }
                self.labels.insert(join.label, (target, false));
                self.block(&join.scope, exit, kinds);
                if self.arrivals.contains_key(&target) {
                    let params = self.enter(target);
                    self.define(&join.params, &params);
                    self.block(&join.target, exit, kinds);
                }
            }
            Transfer::Loop(this) => {
                let head = self.new_block(&self.emitter.vars.kinds(&this.params));
                self.labels.insert(this.label, (head, this.pace == Pace::Polled));
                let start = self.loop_start(this);
                let start: Vec<Value> = start.into_iter().map(|value| self.apart(value)).collect();
                self.jump(head, &start);
                let params = self.enter_loop(head);
                self.loop_heads.push(head);
                self.define(&this.params, &params);
                self.polled = false;
                self.loops += 1;
                self.block(&this.body, exit, kinds);
                self.loops -= 1;
                self.loop_heads.pop();
                self.builder.seal_block(head);
            }
            Transfer::Jump(label, args) => {
                let (block, polls) = self.labels[label];
                if polls {
                    self.poll_turn();
                }
                let args = self.atoms(args);
                self.jump_apart(block, &args);
            }
            Transfer::Raise(exception, site) => {
                let (exception, site) = (self.atom(*exception), self.atom(*site));
                self.raise(exception, site);
            }
            Transfer::Try(this) => self.attempt(this, exit, kinds),
            _ => {
                let values = self.transfer_values(transfer, kinds);
                self.deliver(&values, exit);
            }
        }
    }

    /// A real as a copy that Cranelift cannot see through. No register keeps a real across a call, and
    /// one that a loop shared with such code might be spilled in each turn.
    fn apart(&mut self, value: Value) -> Value {
        if !self.builder.func.dfg.value_type(value).is_float() {
            return value;
        }
        let zero = self.builder.ins().f64const(0.0);
        self.builder.ins().bor(value, zero)
    }

    /// A jump, with copies of the reals that it takes out of the innermost loop.
    fn jump_apart(&mut self, block: clif::Block, args: &[Value]) {
        let head = self.loop_heads.last().filter(|&&head| head != block);
        let params = head.map_or(Vec::new(), |&head| self.builder.block_params(head).to_vec());
        let leaves = |&arg: &Value| if params.contains(&arg) { self.apart(arg) } else { arg };
        let args: Vec<Value> = args.iter().map(leaves).collect();
        self.jump(block, &args);
    }

    fn switch(
        &mut self,
        subject: Atom,
        cases: &'a [(i64, Block)],
        other: &'a Block,
        exit: Exit,
        kinds: &[Kind],
    ) {
        let subject = self.atom(subject);
        let arms: Vec<&Block> = cases.iter().map(|(_, block)| block).chain([other]).collect();
        let starts: Vec<clif::Block> = arms
            .iter()
            .map(|arm| if arm.fails() { self.cold_block(&[]) } else { self.new_block(&[]) })
            .collect();
        match cases {
            [(key, case)] => {
                // A branch's second block comes straight after it, which suits the rest of a loop.
                let leaves = |arm: &Block| match arm.tail {
                    Transfer::Jump(..) if arm.stmts.is_empty() => 2,
                    Transfer::Values(_) | Transfer::Raise(..) => 1,
                    _ => 0,
                };
                let (test, taken) = match leaves(case).cmp(&leaves(other)) {
                    Ordering::Greater => (IntCC::Equal, 0),
                    Ordering::Less => (IntCC::NotEqual, 1),
                    _ if *key == 0 => (IntCC::NotEqual, 1),
                    _ => (IntCC::Equal, 0),
                };
                let holds = self.builder.ins().icmp_imm_s(test, subject, *key);
                self.branch(holds, starts[taken], starts[1 - taken]);
            }
            [earlier @ .., (last, _)] if cases.len() <= MOST_COMPARED => {
                for (&(key, _), &start) in earlier.iter().zip(&starts) {
                    let (holds, next) = (
                        self.builder.ins().icmp_imm_s(IntCC::Equal, subject, key),
                        self.new_block(&[]),
                    );
                    self.branch(holds, start, next);
                    self.enter(next);
                }
                let holds = self.builder.ins().icmp_imm_s(IntCC::Equal, subject, *last);
                self.branch(holds, starts[earlier.len()], starts[cases.len()]);
            }
            _ => {
                let mut switch = Switch::new();
                for (&(key, _), &start) in cases.iter().zip(&starts) {
                    switch.set_entry((key as u64).into(), start);
                }
                switch.emit(&mut self.builder, subject, starts[cases.len()]);
                self.arrivals.extend(starts.iter().map(|&start| (start, self.polled)));
            }
        }
        let pending = self.profiling.pending;
        for (arm, start) in arms.into_iter().zip(starts) {
            self.profiling.pending = pending;
            self.enter(start);
            self.block(arm, exit, kinds);
        }
    }

    /// Writes `body`, which must end its block, and then `failed` if anything in it can fail.
    pub fn guarded(&mut self, body: impl FnOnce(&mut Self), failed: impl FnOnce(&mut Self, Value)) {
        let status = self.cold_block(&[Kind::Word]);
        let outer = std::mem::replace(&mut self.handler, Handler { status, fault: None });
        body(self);
        // A failure brings its own events.
        let pending = std::mem::take(&mut self.profiling.pending);
        if let Some(fault) = self.handler.fault {
            let params = self.enter(fault);
            let fault = params[0];
            self.count_failed_run(&params[1..]);
            let failure = self.builder.ins().band_imm_u(fault, (1 << FAILURE_BITS) - 1);
            let offset = self.builder.ins().imul_imm_s(failure, TAG_BYTES);
            let exception = self.builder.ins().iadd_imm_s(offset, self.emitter.statics.failures);
            let site = self.builder.ins().ushr_imm_u(fault, FAILURE_BITS);
            self.raise(exception, site);
        }
        self.handler = outer;
        if self.arrivals.contains_key(&status) {
            let status = self.enter(status)[0];
            failed(self, status);
        }
        self.profiling.pending = pending;
    }

    /// The values of `body`. If it fails, `cleanup` runs before the failure goes on.
    pub fn protected(
        &mut self,
        body: impl FnOnce(&mut Self) -> Vec<Value>,
        cleanup: impl FnOnce(&mut Self),
    ) -> Vec<Value> {
        let after = self.new_block(&[]);
        let mut values = Vec::new();
        self.guarded(
            |this| {
                values = body(this);
                this.jump(after, &[]);
            },
            |this, status| {
                cleanup(this);
                this.fail(status);
            },
        );
        self.enter(after);
        values
    }

    fn raise(&mut self, exception: Value, site: Value) {
        self.set_register(offset_of!(Registers, exception), exception);
        self.set_register(offset_of!(Registers, raised_at), site);
        let status = self.int(RAISED as i64);
        self.fail(status);
    }

    pub fn fail(&mut self, status: Value) {
        self.jump(self.handler.status, &[status]);
    }

    /// Goes on only if the status is zero.
    pub fn check(&mut self, status: Value) {
        self.unlikely(status, |this, _| this.fail(status));
    }

    /// Fails if the test is nonzero, or if it is zero when `expected` is true.
    pub fn fault_unless(&mut self, test: Value, expected: bool, failure: Failure, site: SiteId) {
        let (cold, next) = (self.cold_block(&[]), self.new_block(&[]));
        if expected {
            self.branch(test, next, cold)
        } else {
            self.branch(test, cold, next)
        }
        self.enter(cold);
        let mut args = vec![self.int((i64::from(site.0) << FAILURE_BITS) + failure as i64)];
        args.extend(self.failed_run());
        let fault =
            self.handler.fault.unwrap_or_else(|| self.cold_block(&vec![Kind::Word; args.len()]));
        self.handler.fault = Some(fault);
        self.jump(fault, &args);
        self.enter(next);
    }

    fn attempt(&mut self, this: &'a Try, exit: Exit, kinds: &[Kind]) {
        self.guarded(
            |body| {
                let values = body.block_values(&this.body, kinds);
                body.deliver(&values, exit);
            },
            |body, status| {
                let stopped = body.builder.ins().icmp_imm_s(IntCC::NotEqual, status, RAISED as i64);
                body.unlikely(stopped, |body, _| body.fail(status));
                let caught = [offset_of!(Registers, exception), offset_of!(Registers, raised_at)];
                let caught = caught.map(|offset| body.register(offset));
                // The register is a root, and would keep what the exception carries.
                let none = body.int(0);
                body.set_register(offset_of!(Registers, exception), none);
                body.define(&this.caught, &caught);
                body.block(&this.handler, exit, kinds);
            },
        );
    }

    fn focus(&mut self, body: &'a Block, kinds: &[Kind]) -> Vec<Value> {
        let was_inside = self.in_focus();
        let cross = |this: &mut Self, service, inside| {
            this.end_run();
            this.mask_ticks();
            let is_outermost = this.builder.ins().icmp_imm_s(IntCC::Equal, was_inside, 0);
            this.unlikely(is_outermost, |this, next| {
                this.service_status(service, this.top, &[]);
                let inside = this.int(inside);
                this.set_register(offset_of!(Registers, in_focus), inside);
                this.jump(next, &[]);
            });
        };
        cross(self, enter_focus as *const (), -1);
        let leave = |this: &mut Self| cross(this, leave_focus as *const (), 0);
        let values = self.protected(|this| this.block_values(body, kinds), leave);
        leave(self);
        values
    }
}
