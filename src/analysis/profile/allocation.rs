//! Where a program that ran out of memory allocates.

use std::time::Duration;

use crate::analysis::Invocation;
use crate::error::Error;
use crate::limits::Limit;
use crate::native::{Build, Mode, ProfileRequest};
use crate::profile::{Profile, Scope};
use crate::runtime::RunOptions;

/// The second run gets this long, and this many times the first run's processor time. Profiling has
/// taken seven times as long as a plain run, but not on programs that mostly allocate.
const GRACE: Duration = Duration::from_secs(10);
const SLOWDOWN: u32 = 4;

pub fn is_out_of_memory(error: &Error) -> bool {
    matches!(error, Error::Limit(Limit::Memory(_) | Limit::Vector { .. }))
}

/// The profile of a run on one thread, as far as it gets, and whether its time ran out. It has no
/// focus, since memory is used up outside one too.
pub fn until_stopped(invocation: &Invocation, effort: Duration) -> Result<(Profile, bool), Error> {
    let build = Build { focus: None, ..invocation.build(Mode::Profiling) };
    let mut code = invocation.compile_build(&build)?;
    let mut pool = invocation.pool_within(GRACE + SLOWDOWN * effort)?;
    let (program, scope) = (&invocation.program, &Scope::default());
    let request = ProfileRequest { program, focus: None, scope, weightless: &[], call_tree: false };
    let (run, raw) = code
        .profile(request, |code| code.run(&mut pool, &invocation.world(), &RunOptions::default()));
    Ok((raw.profile(program), matches!(run, Err(Error::Limit(Limit::Time(_))))))
}
