//! Cranelift itself: its settings, and compiling the functions, on several cores if there are many.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module, ModuleError, ModuleReloc};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::roots::CallSites;
use crate::error::Error;
use crate::runtime::cores;

/// Functions wait until they have this many instructions in all, which is enough to share out.
const BATCH_INSTRUCTIONS: usize = 40_000;
const MOST_THREADS: usize = 8;
const ALIGNMENT: u64 = 32;

pub fn target(optimise: bool, verify: bool) -> Result<OwnedTargetIsa, Error> {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if optimise { "speed" } else { "none" }),
        ("enable_verifier", if verify { "true" } else { "false" }),
        ("preserve_frame_pointers", "true"),
        ("enable_pinned_reg", "true"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).expect("Cranelift has this setting");
    }
    cranelift_native::builder()
        .map_err(str::to_owned)
        .and_then(|isa| isa.finish(settings::Flags::new(flags)).map_err(|error| error.to_string()))
        .map_err(|cause| Error::Unsupported(format!("no native code for this processor: {cause}")))
}

struct Uncompiled {
    id: FuncId,
    function: Function,
    optimise: bool,
}

struct MachineCode {
    id: FuncId,
    alignment: u64,
    bytes: Vec<u8>,
    relocations: Vec<ModuleReloc>,
    call_sites: CallSites,
}

pub struct Backend {
    /// Without optimisation, and with it.
    targets: [OwnedTargetIsa; 2],
    waiting: Vec<Uncompiled>,
    instructions: usize,
    pool: Option<ThreadPool>,
    /// Of each function that has been defined.
    pub call_sites: Vec<(FuncId, CallSites)>,
}

impl Backend {
    pub fn new(verify: bool) -> Result<Self, Error> {
        Ok(Self {
            targets: [target(false, verify)?, target(true, verify)?],
            waiting: Vec::new(),
            instructions: 0,
            pool: None,
            call_sites: Vec::new(),
        })
    }

    pub fn add(
        &mut self,
        id: FuncId,
        function: Function,
        optimise: bool,
        module: &mut JITModule,
    ) -> Result<(), Box<ModuleError>> {
        self.instructions += function.dfg.num_insts();
        self.waiting.push(Uncompiled { id, function, optimise });
        if self.instructions < BATCH_INSTRUCTIONS {
            return Ok(());
        }
        if self.pool.is_none() {
            // Without more threads, this one does it all.
            self.pool =
                ThreadPoolBuilder::new().num_threads(cores().min(MOST_THREADS)).build().ok();
        }
        self.flush(module)
    }

    /// Compiles and defines every function that waits.
    pub fn flush(&mut self, module: &mut JITModule) -> Result<(), Box<ModuleError>> {
        let waiting = std::mem::take(&mut self.waiting);
        self.instructions = 0;
        let compile = |context: &mut Context, uncompiled| self.compile(context, uncompiled);
        let compiled: Result<Vec<MachineCode>, _> = match &self.pool {
            Some(pool) => {
                pool.install(|| waiting.into_par_iter().map_init(Context::new, compile).collect())
            }
            None => {
                let mut context = Context::new();
                waiting.into_iter().map(|uncompiled| compile(&mut context, uncompiled)).collect()
            }
        };
        for MachineCode { id, alignment, bytes, relocations, call_sites } in compiled? {
            module.define_function_bytes(id, alignment, &bytes, &relocations)?;
            self.call_sites.push((id, call_sites));
        }
        Ok(())
    }

    fn compile(
        &self,
        context: &mut Context,
        Uncompiled { id, function, optimise }: Uncompiled,
    ) -> Result<MachineCode, Box<ModuleError>> {
        context.clear();
        context.func = function;
        context.set_disasm(tracing::enabled!(tracing::Level::TRACE));
        let target = &*self.targets[usize::from(optimise)];
        context.compile(target, &mut ControlPlane::default()).map_err(ModuleError::from)?;
        let code = context.compiled_code().expect("it has just been compiled");
        if let Some(text) = &code.vcode {
            tracing::trace!("{id}:\n{text}");
        }
        let relocations = code.buffer.relocs().iter();
        Ok(MachineCode {
            id,
            alignment: ALIGNMENT.max(code.buffer.alignment.into()),
            bytes: code.code_buffer().to_vec(),
            call_sites: CallSites::of(code),
            relocations: relocations
                .map(|one| ModuleReloc::from_mach_reloc(one, &context.func, id))
                .collect(),
        })
    }
}
