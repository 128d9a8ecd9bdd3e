//! From the IR to machine code, through Cranelift.

mod arithmetic;
mod backend;
mod barrier;
mod body;
mod calls;
mod control;
mod counters;
mod forks;
mod lanes;
mod memory;
mod ops;
mod parts;
mod pressure;
mod profile;
mod roots;
mod sampling;
mod services;
mod strips;
mod symbols;
mod versions;

use std::mem::{ManuallyDrop, offset_of};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self as clif, AbiParam, Signature, Type};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, ModuleError, default_libcall_names};
use rustc_hash::FxHashMap;

use super::CodeOptions;
use super::ir::{Block, Fork, Function, Kind, Range, Transfer, Unit, Var, Vars};
use super::plan::{Passing, Plan, plan};
use super::probe::Probes;
use super::statics::Statics;
use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::runtime::abi::{Descriptor, Entry};
use crate::runtime::stack_maps::StackMaps;
use backend::Backend;
use body::Body;
use roots::MapBuilder;
use symbols::Symbols;

/// Results past these come back at `top`, where there is room for any number of them. With the
/// status, they must fit the registers of Cranelift's tail convention, of which ARM has six.
const RESULT_REGISTERS: usize = if cfg!(target_arch = "x86_64") { 6 } else { 5 };
/// Address space for code: a generous guess for each variable, more with an instrument, and some to spare.
const CODE_BYTES_PER_VARIABLE: usize = 256;
const INSTRUMENTED_GROWTH: usize = 4;
const SPARE_CODE_BYTES: usize = 4 << 20;

/// Machine code, which is freed when this is dropped.
pub struct Code {
    module: ManuallyDrop<JITModule>,
    pub entry: Entry,
    pub globals: Box<[AtomicU64]>,
    pub stack_maps: Arc<StackMaps>,
}

impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: a run borrows its code, so none is under way, and the module is not used again.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}

/// A piece of machine code that is still to be written.
#[derive(Clone, Copy)]
enum Routine<'a> {
    Root(&'a Block),
    Function(&'a Function),
    /// The runtime's way into a fork's right part.
    RightPart(&'a Fork),
    /// The loop over some indices of a range, with its descriptor if it can be shared.
    Piece(&'a Range, Option<i64>),
    /// The runtime's way into that loop.
    PieceEntry(&'a Range, FuncId),
    /// Calls the service at this address on so many operands, saving every register.
    Trampoline(usize, usize),
}

impl Routine<'_> {
    /// The root, or a piece of it.
    fn root(&self) -> Option<&Block> {
        match self {
            Self::Root(root) => Some(root),
            Self::Function(function) if function.traits.continues_root => Some(&function.body),
            _ => None,
        }
    }

    /// Whether the runtime calls it.
    fn is_entry(&self) -> bool {
        matches!(self, Self::Root(_) | Self::RightPart(_) | Self::PieceEntry(..))
    }

    /// Code that runs once takes longer to optimise than to run.
    fn may_repeat(&self) -> bool {
        self.root()
            .is_none_or(|root| root.any_transfer(&|transfer| matches!(transfer, Transfer::Loop(_))))
    }
}

/// What all of a program's functions share while they are written.
struct Emitter<'a> {
    module: &'a mut JITModule,
    vars: &'a Vars,
    plan: &'a Plan<'a>,
    options: CodeOptions,
    statics: &'a mut Statics,
    probes: &'a mut Probes,
    globals: i64,
    /// Those still to be written, each with the name of the source's function that it belongs to.
    routines: Vec<(FuncId, Routine<'a>, Rc<str>)>,
    symbols: Symbols,
    functions: FxHashMap<Var, FuncId>,
    closures: FxHashMap<Var, i64>,
    /// The address of a word for each static closure that there may be.
    closure_table: i64,
    maps: MapBuilder,
    trampolines: FxHashMap<(usize, usize), FuncId>,
    size_classes: [Option<i64>; 2],
    /// Static words that are to hold a function's address.
    patches: Vec<(i64, FuncId)>,
}

fn machine_type(kind: Kind) -> Type {
    if kind == Kind::Real { F64 } else { I64 }
}

fn signature(
    convention: CallConv,
    params: impl IntoIterator<Item = Type>,
    returns: &[Type],
) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params.extend(params.into_iter().map(AbiParam::new));
    signature.returns.extend(returns.iter().copied().map(AbiParam::new));
    signature
}

/// A generated function takes `top` first, and gives a status first.
fn inner_signature(params: impl IntoIterator<Item = Type>, results: &[Kind]) -> Signature {
    let in_registers = results.iter().take(RESULT_REGISTERS).map(|&kind| machine_type(kind));
    let returns: Vec<Type> = [I64].into_iter().chain(in_registers).collect();
    signature(CallConv::Tail, [I64].into_iter().chain(params), &returns)
}

fn new_module(unit: &Unit, options: CodeOptions, limits: &Limits) -> Result<JITModule, Error> {
    let each =
        CODE_BYTES_PER_VARIABLE * if options.is_instrumented() { INSTRUMENTED_GROWTH } else { 1 };
    let bytes = (unit.vars.count() * each + SPARE_CODE_BYTES).min(1 << 30);
    let arena =
        ArenaMemoryProvider::new_with_size(bytes).map_err(|_| Limit::Memory(limits.memory))?;
    let mut builder =
        JITBuilder::with_isa(backend::target(options.optimise, false)?, default_libcall_names());
    builder.memory_provider(Box::new(arena));
    Ok(JITModule::new(builder))
}

/// Why Cranelift made no machine code. Only the size of the whole code can be the program's doing:
/// a function that is too large for Cranelift should have been cut.
fn compile_error(cause: ModuleError, limits: &Limits) -> Error {
    match cause {
        ModuleError::Allocation { .. } => Limit::CodeSize(limits.code_size).into(),
        _ => Error::Internal(format!("Cranelift refused the generated code: {cause:?}")),
    }
}

pub fn emit(
    unit: &Unit,
    options: CodeOptions,
    statics: &mut Statics,
    probes: &mut Probes,
    limits: &Limits,
) -> Result<Code, Error> {
    let plan = plan(unit);
    let globals: Box<[AtomicU64]> = plan.globals.iter().map(|_| AtomicU64::new(0)).collect();
    let mut module = new_module(unit, options, limits)?;
    let closure_table = statics.words(plan.functions.iter().map(|_| 0));
    let closures = closure_table as usize..closure_table as usize + 8 * plan.functions.len();
    let mut pointers = vec![None; globals.len()];
    for (&var, &position) in &plan.globals {
        pointers[position] =
            unit.vars.kind(var).points().then(|| globals[position].as_ptr() as i64);
    }
    let mut emitter = Emitter {
        module: &mut module,
        vars: &unit.vars,
        plan: &plan,
        options,
        statics,
        probes,
        globals: globals.as_ptr() as i64,
        routines: Vec::new(),
        symbols: Symbols::default(),
        functions: FxHashMap::default(),
        closures: FxHashMap::default(),
        closure_table,
        maps: MapBuilder::new(pointers, closures),
        trampolines: FxHashMap::default(),
        size_classes: [None; 2],
        patches: Vec::new(),
    };
    let root = emitter.queue(Routine::Root(&unit.root));
    let stack_maps = Arc::new(emitter.finish(limits)?);
    // SAFETY: the root was written with the signature of an `Entry`.
    let entry =
        unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(root)) };
    Ok(Code { module: ManuallyDrop::new(module), entry, globals, stack_maps })
}

impl<'a> Emitter<'a> {
    fn types(&self, vars: &[Var]) -> Vec<Type> {
        vars.iter().map(|&var| machine_type(self.vars.kind(var))).collect()
    }

    fn host_convention(&self) -> CallConv {
        self.module.isa().default_call_conv()
    }

    fn signature_of(&self, routine: Routine) -> Signature {
        match routine {
            Routine::Root(_) | Routine::RightPart(_) | Routine::PieceEntry(..) => {
                signature(self.host_convention(), [I64; 5], &[I64])
            }
            Routine::Function(function) => {
                let extra = match &self.plan.functions[&function.name].1 {
                    Passing::Arguments(extra) => self.types(extra),
                    Passing::Closure(_) => vec![I64],
                };
                inner_signature([self.types(&function.params), extra].concat(), &function.results)
            }
            Routine::Piece(range, _) => inner_signature(
                [vec![I64; 2], self.types(&self.plan.tasks[&range.index])].concat(),
                &[],
            ),
            Routine::Trampoline(_, operands) => {
                signature(CallConv::PreserveAll, vec![I64; 1 + operands], &[])
            }
        }
    }

    fn queue(&mut self, routine: Routine<'a>) -> FuncId {
        let signature = self.signature_of(routine);
        let (owner, name) = self.symbols.name(routine, self.vars);
        let id = self.module.declare_function(&name, Linkage::Local, &signature);
        let id = id.expect("its name is new");
        self.routines.push((id, routine, owner));
        id
    }

    fn function(&mut self, name: Var) -> FuncId {
        if let Some(&id) = self.functions.get(&name) {
            return id;
        }
        let id = self.queue(Routine::Function(self.plan.functions[&name].0));
        self.functions.insert(name, id);
        id
    }

    fn trampoline(&mut self, service: usize, operands: usize) -> FuncId {
        let known = self.trampolines.get(&(service, operands)).copied();
        let id = known.unwrap_or_else(|| self.queue(Routine::Trampoline(service, operands)));
        self.trampolines.insert((service, operands), id);
        id
    }

    /// The address of the closure of a function that captures nothing.
    fn static_closure(&mut self, name: Var) -> i64 {
        if let Some(&address) = self.closures.get(&name) {
            return address;
        }
        let (address, id) =
            (self.closure_table + 8 * self.closures.len() as i64, self.function(name));
        self.maps.add_static_closure(address, id);
        self.patches.push((address, id));
        self.closures.insert(name, address);
        address
    }

    /// The address of a new descriptor, whose entry is still to be set.
    fn descriptor(&mut self, words: usize, is_range: bool) -> i64 {
        let mut object = [0; size_of::<Descriptor>() / 8];
        object[offset_of!(Descriptor, words) / 8] = words as u64;
        object[offset_of!(Descriptor, is_range) / 8] = is_range.into();
        self.statics.words(object)
    }

    /// Says how many words at the end of a fork's record are only for its results.
    fn set_unwritten(&mut self, descriptor: i64, words: usize) {
        let address = descriptor as usize + offset_of!(Descriptor, unwritten);
        // SAFETY: `statics` keeps the descriptor alive.
        unsafe { &*(address as *const AtomicU64) }.store(words as u64, Ordering::Relaxed);
    }

    fn set_entry(&mut self, descriptor: i64, routine: Routine<'a>) {
        let id = self.queue(routine);
        self.patches.push((descriptor + offset_of!(Descriptor, entry) as i64, id));
    }

    fn finish(mut self, limits: &Limits) -> Result<StackMaps, Error> {
        let (mut backend, mut scratch) =
            (Backend::new(self.options.verify)?, FunctionBuilderContext::new());
        let refused = |cause: Box<ModuleError>| compile_error(*cause, limits);
        while let Some((id, routine, owner)) = self.routines.pop() {
            limits.check_time()?;
            self.symbols.owner = Some(owner);
            let mut function =
                clif::Function::with_name_signature(Default::default(), self.signature_of(routine));
            let mut notes = Body::write(&mut self, routine, &mut function, &mut scratch);
            if !matches!(routine, Routine::Trampoline(..)) {
                self.maps.add(id, &mut function, &mut notes, routine.is_entry());
            }
            backend
                .add(id, function, self.options.optimise && routine.may_repeat(), self.module)
                .map_err(refused)?;
        }
        backend.flush(self.module).map_err(refused)?;
        self.module.finalize_definitions().map_err(|cause| compile_error(cause, limits))?;
        for (address, id) in self.patches {
            // SAFETY: each address is that of a word which `statics` keeps alive.
            let word = unsafe { &*(address as *const AtomicU64) };
            word.store(self.module.get_finalized_function(id) as u64, Ordering::Relaxed);
        }
        let address = |id| self.module.get_finalized_function(id) as usize;
        Ok(self.maps.finish(backend.call_sites.into_iter().map(|(id, it)| (id, address(id), it))))
    }
}
