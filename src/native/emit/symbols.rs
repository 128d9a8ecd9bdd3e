//! Names for machine functions. Under `perf`, Cranelift writes them where that looks for them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Routine;
use crate::native::ir::Vars;

const TOP_LEVEL: &str = "top-level";

#[derive(Default)]
pub struct Symbols {
    /// How often each name has been given out.
    taken: FxHashMap<String, u32>,
    /// The source's function whose code is being written.
    pub owner: Option<Rc<str>>,
}

impl Symbols {
    /// The source's function that a routine belongs to, and a name that no other routine has. Code
    /// with no name of its own is named after the function that first refers to it.
    pub fn name(&mut self, routine: Routine, vars: &Vars) -> (Rc<str>, String) {
        let around = || self.owner.clone().unwrap_or_else(|| TOP_LEVEL.into());
        let (owner, part) = match routine {
            Routine::Root(_) => (TOP_LEVEL.into(), ""),
            Routine::Function(function) => match vars.name(function.name) {
                Some(name) => (name.into(), ""),
                None => (around(), " (fn)"),
            },
            Routine::RightPart(_) | Routine::PieceEntry(..) => (around(), " (task)"),
            Routine::Piece(..) => (around(), " (range)"),
            Routine::Trampoline(..) => ("runtime".into(), " (call)"),
        };
        let name = format!("{owner}{part}");
        let copies = self.taken.entry(name.clone()).or_default();
        *copies += 1;
        (owner, if *copies == 1 { name } else { format!("{name} #{copies}") })
    }
}
