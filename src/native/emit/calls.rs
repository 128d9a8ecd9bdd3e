//! Calls and closures.

use std::rc::Rc;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, Type, Value};
use cranelift_module::{FuncId, Module};

use super::body::Body;
use super::{RESULT_REGISTERS, inner_signature, signature};
use crate::native::ir::{Atom, Function, Kind};
use crate::native::plan::Passing;

enum Callee {
    Known(clif::FuncRef),
    Code(clif::SigRef, Value),
}

impl Body<'_, '_> {
    pub fn import(&mut self, id: FuncId) -> clif::FuncRef {
        let declare = || self.emitter.module.declare_func_in_func(id, self.builder.func);
        *self.imports.entry(id).or_insert_with(declare)
    }

    fn types_of(&self, values: &[Value]) -> Vec<Type> {
        values.iter().map(|&value| self.builder.func.dfg.value_type(value)).collect()
    }

    /// Polls, and gives what to call with which operands.
    fn prepare(&mut self, callee: Atom, args: &[Atom], results: &[Kind]) -> (Callee, Vec<Value>) {
        self.end_run();
        self.poll_call();
        let mut operands = vec![self.top];
        operands.extend(self.atoms(args));
        let plan = self.emitter.plan;
        let Some((function, passing)) = callee.var().and_then(|name| plan.functions.get(&name))
        else {
            let closure = self.atom(callee);
            operands.push(closure);
            let signature = inner_signature(self.types_of(&operands[1..]), results);
            let signature = self.builder.import_signature(signature);
            return (Callee::Code(signature, self.load(closure, 0)), operands);
        };
        match passing {
            Passing::Arguments(extra) => operands.extend(self.vars(extra)),
            Passing::Closure(held) if held.is_empty() => operands.push(self.int(0)),
            Passing::Closure(_) => operands.push(self.atom(callee)),
        }
        let id = self.emitter.function(function.name);
        (Callee::Known(self.import(id)), operands)
    }

    pub fn call(&mut self, callee: Atom, args: &[Atom], results: &[Kind]) -> Vec<Value> {
        let call = match self.prepare(callee, args, results) {
            (Callee::Known(function), operands) => self.builder.ins().call(function, &operands),
            (Callee::Code(signature, code), operands) => {
                self.builder.ins().call_indirect(signature, code, &operands)
            }
        };
        let mut values = self.builder.inst_results(call).to_vec();
        self.check(values.remove(0));
        results.iter().zip(&values).for_each(|(&kind, &value)| _ = self.noted(kind, value));
        if let Some(rest) = results.get(RESULT_REGISTERS..) {
            values.extend(self.load_all(rest, self.top, 0));
        }
        values
    }

    pub fn tail_call(&mut self, callee: Atom, args: &[Atom], results: &[Kind]) {
        let (callee, operands) = self.prepare(callee, args, results);
        self.flush_counters();
        match callee {
            Callee::Known(function) => self.builder.ins().return_call(function, &operands),
            Callee::Code(signature, code) => {
                self.builder.ins().return_call_indirect(signature, code, &operands)
            }
        };
    }

    /// Stores the results that go back in memory, and gives the others.
    pub fn spill_results<'v>(&mut self, results: &'v [Value]) -> &'v [Value] {
        let Some((in_registers, rest)) = results.split_at_checked(RESULT_REGISTERS) else {
            return results;
        };
        self.store_all(rest, self.top, 0);
        in_registers
    }

    /// Calls a C function that neither fails nor collects.
    pub fn foreign(
        &mut self,
        address: Value,
        operands: &[Value],
        returns: &[Type],
    ) -> Option<Value> {
        let signature = signature(self.emitter.host_convention(), self.types_of(operands), returns);
        let signature = self.builder.import_signature(signature);
        let call = self.builder.ins().call_indirect(signature, address, operands);
        self.builder.inst_results(call).first().copied()
    }

    /// Makes the closures of a group. They may hold each other, so all exist before any is filled.
    pub fn closures(&mut self, group: &[Rc<Function>]) {
        let plan = self.emitter.plan;
        let mut made = Vec::new();
        for function in group {
            if let Passing::Closure(held) = &plan.functions[&function.name].1
                && !held.is_empty()
            {
                // The collector follows the code's address too, to the globals that it reads.
                let closure = self.allocate(1 + held.len(), true);
                self.roots.pointers.insert(closure);
                self.values.insert(function.name, closure);
                made.push((function.name, closure, held));
            }
        }
        let last = made.last().map(|&(name, ..)| name);
        for (name, closure, held) in made {
            let id = self.emitter.function(name);
            let function = self.import(id);
            let mut words = vec![self.builder.ins().func_addr(I64, function)];
            words.extend(self.vars(held));
            self.store_all(&words, closure, 0);
            // It may have become old while the later ones were allocated.
            for (var, offset) in held.iter().zip((8..).step_by(8)) {
                if Some(name) != last && group.iter().any(|member| member.name == *var) {
                    let address = self.builder.ins().iadd_imm_s(closure, offset);
                    self.dirty_card(address);
                }
            }
        }
    }
}
