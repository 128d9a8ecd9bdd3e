//! Polls, and other calls into the runtime.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Inst, InstBuilder, Value};

use super::body::{Body, TRUSTED};
use crate::native::ir::IntCC;
use crate::runtime::abi::Registers;
use crate::runtime::services::poll;

impl Body<'_, '_> {
    /// Takes `top` and a service's operands. It saves every register that a C function may change,
    /// so code around a rare call keeps its values in registers.
    pub fn trampoline(&mut self, service: usize, params: &[Value]) {
        let frame = self.builder.ins().get_frame_pointer(I64);
        self.set_register(offset_of!(Registers, frame), frame);
        let mut operands = [&[self.registers()], params].concat();
        operands.resize(4, params[0]);
        let service = self.int(service as i64);
        self.foreign(service, &operands, &[]);
        self.builder.ins().return_(&[]);
    }

    fn call_service(&mut self, service: *const (), top: Value, operands: &[Value]) -> Inst {
        let id = self.emitter.trampoline(service as usize, operands.len());
        let trampoline = self.import(id);
        self.builder.ins().call(trampoline, &[&[top], operands].concat())
    }

    /// Calls a service that neither fails nor collects, and gives its reply.
    pub fn ask(&mut self, service: *const (), operands: &[Value]) -> Value {
        let call = self.call_service(service, self.top, operands);
        self.roots.harmless.insert(call);
        self.register(offset_of!(Registers, reply))
    }

    /// Calls a service, and gives its status.
    pub fn service_status(&mut self, service: *const (), top: Value, operands: &[Value]) -> Value {
        self.call_service(service, top, operands);
        self.register(offset_of!(Registers, status))
    }

    /// Calls a service that may fail, and gives its reply.
    pub fn service(&mut self, service: *const (), top: Value, operands: &[Value]) -> Value {
        let status = self.service_status(service, top, operands);
        self.check(status);
        self.register(offset_of!(Registers, reply))
    }

    fn poll_if(&mut self, test: Value) {
        let due = self.beat_is_due();
        let (cold, next) = (self.cold_block(&[]), self.new_block(&[]));
        if let Some(due) = due {
            let not_due = self.new_block(&[]);
            self.branch(due, cold, not_due);
            self.enter(not_due);
        }
        self.branch(test, cold, next);
        self.enter(cold);
        if due.is_some() {
            self.flush_counters();
        }
        self.service(poll as *const (), self.top, &[]);
        self.jump(next, &[]);
        self.enter(next);
    }

    /// The poll before a function's first call, which is also its stack check.
    pub fn poll_call(&mut self) {
        self.show_steps();
        if !self.polled {
            let sp = self.builder.ins().get_stack_pointer(I64);
            let room = self.builder.ins().isub(sp, self.top);
            let limit = self.register(offset_of!(Registers, limit));
            let short = self.builder.ins().icmp(IntCC::SignedLessThan, room, limit);
            self.poll_if(short);
            self.polled = true;
        }
    }

    /// The poll at the end of a loop's turn. Only an interrupt sets the top byte of the limit.
    pub fn poll_turn(&mut self) {
        self.show_steps();
        if !self.polled {
            let registers = self.registers();
            let byte = offset_of!(Registers, limit) as i32
                + if cfg!(target_endian = "little") { 7 } else { 0 };
            let interrupted = self.builder.ins().uload8(I64, TRUSTED, registers, byte);
            self.poll_if(interrupted);
        }
    }
}
