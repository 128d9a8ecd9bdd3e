//! Work and critical path by function and by line.

pub mod allocation;
mod loops;
mod reference;
#[cfg(test)]
mod tests;
mod what_if;

pub use loops::{CriticalLoop, LoopKind};
pub use what_if::{WhatIf, WhatIfAnalysis, resolve};

use super::Invocation;
use super::engine::Evaluation;
use crate::core::FunctionId;
use crate::error::Error;
use crate::native::{Compiled, Mode, ProfileRequest};
use crate::profile::{Profile, RawProfile, Scope};
use crate::runtime::{Pool, RunOptions};
use reference::Attribution;

#[derive(Clone, Debug)]
pub struct Profiled {
    pub profile: Profile,
    /// The run that it describes, which may have failed.
    pub evaluation: Evaluation,
}

/// Rows for the user's functions and for the focus; and, if asked, for all of the library's.
pub fn scope(invocation: &Invocation, library: bool) -> Scope {
    Scope { library, named: invocation.focus.iter().flat_map(|focus| focus.0.clone()).collect() }
}

/// Profiles one native run.
#[cfg(test)]
pub fn profile(invocation: &Invocation, threads: usize, scope: &Scope) -> Result<Profiled, Error> {
    Profiler::new(invocation, threads)?.run(scope, &[], &invocation.run_options())
}

/// An invocation's profiling build, which serves any scope and any what-if.
pub struct Profiler<'a> {
    invocation: &'a Invocation,
    code: Compiled,
    pool: Pool,
}

impl<'a> Profiler<'a> {
    pub fn new(invocation: &'a Invocation, threads: usize) -> Result<Self, Error> {
        Ok(Profiler {
            invocation,
            code: invocation.compile(Mode::Profiling)?,
            pool: invocation.pool(threads)?,
        })
    }

    /// The own instructions of the `weightless` functions add no depth.
    pub fn run(
        &mut self,
        scope: &Scope,
        weightless: &[FunctionId],
        options: &RunOptions,
    ) -> Result<Profiled, Error> {
        let (evaluation, raw) = self.count(scope, weightless, false, options)?;
        Ok(Profiled { evaluation, profile: raw.profile(&self.invocation.program) })
    }

    /// Runs the program once more, for the loop that makes its critical path long.
    pub fn critical_loop(&mut self) -> Result<Option<CriticalLoop>, Error> {
        let (_, raw) = self.count(&Scope::default(), &[], true, &self.invocation.run_options())?;
        Ok(raw.call_tree.and_then(|tree| loops::critical_loop(&tree, &self.invocation.program)))
    }

    fn count(
        &mut self,
        scope: &Scope,
        weightless: &[FunctionId],
        call_tree: bool,
        options: &RunOptions,
    ) -> Result<(Evaluation, RawProfile), Error> {
        let Profiler { invocation, code, pool } = self;
        let request = ProfileRequest {
            program: &invocation.program,
            focus: invocation.focus.as_ref(),
            scope,
            weightless,
            call_tree,
        };
        let (evaluation, raw) = code
            .profile(request, |code| invocation.execute(code, pool, &invocation.world(), options));
        Ok((evaluation?, raw))
    }
}

/// As `Profiler::run`, but by the cost semantics.
pub fn by_reference(
    invocation: &Invocation,
    scope: &Scope,
    weightless: &[FunctionId],
) -> Result<Profiled, Error> {
    let mut attribution = Attribution::new(&invocation.program, scope, weightless);
    let evaluation = invocation.interpret(
        |_, world, limits, focus| attribution.evaluate(world, limits, focus),
        &invocation.world(),
        invocation.limits(),
    )?;
    Ok(Profiled { profile: attribution.profile(), evaluation })
}
