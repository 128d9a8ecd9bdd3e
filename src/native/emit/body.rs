//! The state of one machine function while it is written, and how it starts and ends.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, MemFlagsData, Type, Value};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::Module;
use rustc_hash::FxHashMap;

use super::control::Exit;
use super::counters::Counters;
use super::parts::Parts;
use super::profile::Profiling;
use super::roots::RootNotes;
use super::sampling::Traced;
use super::{Emitter, Routine, machine_type};
use crate::native::ir::{Atom, Function, Kind, Var};
use crate::native::plan::Passing;
use crate::runtime::abi::{OK, Registers};

pub const TRUSTED: MemFlagsData = MemFlagsData::trusted();
/// For a load that may be shared, or moved out of a loop. Cranelift requires that nothing writes the
/// word while the function runs, which holds for a global outside the root. It is not for the heap: the
/// load could move to where the object has been freed.
const CONSTANT: MemFlagsData = TRUSTED.with_readonly().with_can_move();

/// Where failures go: a block that takes a status, and one that takes a packed site and failure.
#[derive(Clone, Copy)]
pub struct Handler {
    pub status: clif::Block,
    pub fault: Option<clif::Block>,
}

pub struct Body<'e, 'a> {
    pub emitter: &'e mut Emitter<'a>,
    pub builder: FunctionBuilder<'e>,
    pub values: FxHashMap<Var, Value>,
    /// This function's closure, and the offset in it of each variable that it holds.
    closure: Option<(Value, FxHashMap<Var, i32>)>,
    pub is_root: bool,
    pub top: Value,
    pub handler: Handler,
    /// Each label's block, and whether a jump to it polls.
    pub labels: FxHashMap<Var, (clif::Block, bool)>,
    /// Whether every path here has polled since the function, or the loop's turn, began.
    pub polled: bool,
    /// For each block that has been jumped to, whether every jump had polled.
    pub arrivals: FxHashMap<clif::Block, bool>,
    pub loops: u32,
    pub loop_heads: Vec<clif::Block>,
    /// The end of the indices that a range's strip may do.
    pub claim_end: Option<Value>,
    /// Whether the current block is seldom run. Blocks made from it are taken to be so too.
    cold: bool,
    pub counters: Option<Counters>,
    pub profiling: Profiling,
    pub traced: Option<Traced>,
    /// The innermost fork or range.
    pub parts: Parts,
    /// The caller's pinned register, in a function that the runtime calls.
    pub saved_pin: Option<Value>,
    pub imports: FxHashMap<cranelift_module::FuncId, clif::FuncRef>,
    pub roots: RootNotes,
}

impl<'e, 'a> Body<'e, 'a> {
    pub fn write(
        emitter: &'e mut Emitter<'a>,
        routine: Routine<'a>,
        function: &'e mut clif::Function,
        scratch: &'e mut FunctionBuilderContext,
    ) -> RootNotes {
        let mut builder = FunctionBuilder::new(function, scratch);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        builder.seal_block(entry);
        let params = builder.block_params(entry).to_vec();
        let mut this = Body {
            emitter,
            builder,
            values: FxHashMap::default(),
            closure: None,
            is_root: routine.root().is_some(),
            top: params[0],
            handler: Handler { status: entry, fault: None },
            labels: FxHashMap::default(),
            polled: false,
            arrivals: FxHashMap::default(),
            loops: 0,
            loop_heads: Vec::new(),
            claim_end: None,
            cold: false,
            counters: None,
            profiling: Profiling::default(),
            traced: None,
            parts: Parts::Unwatched,
            saved_pin: None,
            imports: FxHashMap::default(),
            roots: RootNotes::default(),
        };
        match routine {
            Routine::Trampoline(service, _) => this.trampoline(service, &params),
            _ => this.run(routine, &params),
        }
        this.builder.seal_all_blocks();
        this.builder.finalize(this.emitter.module.target_config());
        this.roots
    }

    fn run(&mut self, routine: Routine<'a>, params: &[Value]) {
        if routine.is_entry() {
            self.saved_pin = Some(self.registers());
            self.builder.ins().set_pinned_reg(params[0]);
            self.top = params[1];
        }
        self.start_counting();
        self.begin_task(routine, params);
        self.guarded(
            |this| match routine {
                Routine::Root(root) => {
                    this.block_values(root, &[]);
                    this.leave(&[]);
                }
                Routine::Function(function) => this.function(function, &params[1..]),
                Routine::RightPart(fork) => this.right_part(fork, params[2]),
                Routine::Piece(range, descriptor) => this.piece(range, descriptor, &params[1..]),
                Routine::PieceEntry(range, piece) => this.piece_entry(range, piece, &params[2..]),
                Routine::Trampoline(..) => {}
            },
            |this, status| {
                let types: Vec<Type> =
                    this.builder.func.signature.returns.iter().map(|r| r.value_type).collect();
                let unused: Vec<Value> = types[1..].iter().map(|&ty| this.zero(ty)).collect();
                this.leave_with(status, &unused);
            },
        );
    }

    fn function(&mut self, function: &'a Function, params: &[Value]) {
        let (own, extra) = params.split_at(function.params.len());
        self.define(&function.params, own);
        match &self.emitter.plan.functions[&function.name].1 {
            Passing::Arguments(vars) => self.define(vars, extra),
            Passing::Closure(held) if held.is_empty() => {}
            Passing::Closure(held) => {
                self.values.insert(function.name, extra[0]);
                self.roots.pointers.insert(extra[0]);
                self.closure =
                    Some((extra[0], held.iter().copied().zip((8..).step_by(8)).collect()));
            }
        }
        self.block(&function.body, Exit::Return, &function.results);
    }

    /// Returns normally.
    pub fn leave(&mut self, results: &[Value]) {
        self.end_run();
        let in_registers = self.spill_results(results);
        let status = self.int(OK as i64);
        self.leave_with(status, in_registers);
    }

    fn leave_with(&mut self, status: Value, results: &[Value]) {
        self.flush_counters();
        self.end_task(status);
        if let Some(saved) = self.saved_pin {
            self.builder.ins().set_pinned_reg(saved);
        }
        self.builder.ins().return_(&[&[status], results].concat());
    }

    pub fn define(&mut self, vars: &[Var], values: &[Value]) {
        for (&var, &value) in vars.iter().zip(values) {
            match self.global(var).filter(|_| self.is_root) {
                Some(address) => self.store(value, address, 0),
                None if self.emitter.vars.kind(var) == Kind::Context => {
                    self.receive_context(var, value)
                }
                None => _ = self.values.insert(var, value),
            }
        }
    }

    fn global(&mut self, var: Var) -> Option<Value> {
        let position = *self.emitter.plan.globals.get(&var)?;
        Some(self.int(self.emitter.globals + 8 * position as i64))
    }

    /// Tells the collector of a value, if it is a pointer.
    pub fn noted(&mut self, kind: Kind, value: Value) -> Value {
        if kind.points() {
            self.roots.pointers.insert(value);
        }
        value
    }

    pub fn var(&mut self, var: Var) -> Value {
        let value = self.find(var);
        self.noted(self.emitter.vars.kind(var), value)
    }

    fn find(&mut self, var: Var) -> Value {
        if let Some(link) = self.pass_context(var) {
            return link;
        }
        if let Some(&value) = self.values.get(&var) {
            return value;
        }
        let ty = machine_type(self.emitter.vars.kind(var));
        if let Some((closure, offsets)) = &self.closure
            && let Some(&offset) = offsets.get(&var)
        {
            let value = self.builder.ins().load(ty, TRUSTED, *closure, offset);
            self.roots.captured.push(self.builder.func.dfg.value_def(value).unwrap_inst());
            return value;
        }
        // Outside a loop, reading it again is cheaper than keeping it across a call.
        let flags = if self.loops > 0 && !self.is_root { CONSTANT } else { TRUSTED };
        match self.global(var) {
            Some(address) => self.builder.ins().load(ty, flags, address, 0),
            None => {
                let closure = self.emitter.static_closure(var);
                self.int(closure)
            }
        }
    }

    pub fn vars(&mut self, vars: &[Var]) -> Vec<Value> {
        vars.iter().map(|&var| self.var(var)).collect()
    }

    pub fn atom(&mut self, atom: Atom) -> Value {
        match atom {
            Atom::Var(var) => self.var(var),
            Atom::Int(n) | Atom::Static(_, n) => self.int(n),
            Atom::Real(bits) => self.builder.ins().f64const(f64::from_bits(bits)),
        }
    }

    pub fn atoms(&mut self, atoms: &[Atom]) -> Vec<Value> {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    pub fn int(&mut self, n: i64) -> Value {
        self.builder.ins().iconst(I64, n)
    }

    fn zero(&mut self, ty: Type) -> Value {
        if ty.is_float() { self.builder.ins().f64const(0.0) } else { self.int(0) }
    }

    pub fn load(&mut self, base: Value, offset: usize) -> Value {
        self.builder.ins().load(I64, TRUSTED, base, offset as i32)
    }

    pub fn store(&mut self, value: Value, base: Value, offset: usize) {
        self.builder.ins().store(TRUSTED, value, base, offset as i32);
    }

    /// Words of these kinds, from `offset` on.
    pub fn load_all(&mut self, kinds: &[Kind], base: Value, offset: usize) -> Vec<Value> {
        let load = |(&kind, at): (&Kind, i32)| {
            let value = self.builder.ins().load(machine_type(kind), TRUSTED, base, at);
            self.noted(kind, value)
        };
        kinds.iter().zip((offset as i32..).step_by(8)).map(load).collect()
    }

    pub fn store_all(&mut self, values: &[Value], base: Value, offset: usize) {
        values
            .iter()
            .zip((offset..).step_by(8))
            .for_each(|(&value, at)| self.store(value, base, at));
    }

    pub fn registers(&mut self) -> Value {
        self.builder.ins().get_pinned_reg(I64)
    }

    pub fn register(&mut self, offset: usize) -> Value {
        let registers = self.registers();
        self.load(registers, offset)
    }

    pub fn set_register(&mut self, offset: usize, value: Value) {
        let registers = self.registers();
        self.store(value, registers, offset);
    }

    pub fn in_focus(&mut self) -> Value {
        self.register(offset_of!(Registers, in_focus))
    }

    pub fn new_block(&mut self, kinds: &[Kind]) -> clif::Block {
        let block = self.builder.create_block();
        for &kind in kinds {
            let param = self.builder.append_block_param(block, machine_type(kind));
            self.noted(kind, param);
        }
        if self.cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    pub fn cold_block(&mut self, kinds: &[Kind]) -> clif::Block {
        let block = self.new_block(kinds);
        self.builder.set_cold_block(block);
        block
    }

    /// Goes on in a block to which every jump has been written. Gives its parameters.
    pub fn enter(&mut self, block: clif::Block) -> Vec<Value> {
        let params = self.enter_loop(block);
        self.builder.seal_block(block);
        params
    }

    /// Goes on in a block to which there may be more jumps.
    pub fn enter_loop(&mut self, block: clif::Block) -> Vec<Value> {
        self.builder.switch_to_block(block);
        self.cold = self.builder.func.layout.is_cold(block);
        self.polled = self.arrivals.get(&block).copied().unwrap_or(self.polled);
        self.builder.block_params(block).to_vec()
    }

    fn arrive(&mut self, block: clif::Block) {
        *self.arrivals.entry(block).or_insert(true) &= self.polled;
    }

    pub fn jump(&mut self, block: clif::Block, args: &[Value]) {
        self.arrive(block);
        let args: Vec<BlockArg> = args.iter().copied().map(BlockArg::Value).collect();
        self.builder.ins().jump(block, &args);
    }

    pub fn branch(&mut self, test: Value, yes: clif::Block, no: clif::Block) {
        self.arrive(yes);
        self.arrive(no);
        self.builder.ins().brif(test, yes, &[], no, &[]);
    }

    /// If the test is nonzero, runs `rare`, which is given the block at which to go on, if it does.
    pub fn unlikely(&mut self, test: Value, rare: impl FnOnce(&mut Self, clif::Block)) {
        let (cold, next) = (self.cold_block(&[]), self.new_block(&[]));
        self.branch(test, cold, next);
        self.enter(cold);
        rare(self, next);
        self.enter(next);
    }
}
