//! The cores that threads run on. Only Linux says which; elsewhere nothing is known or changed.

use std::sync::{Mutex, OnceLock};

/// The number of cores that this process may use: those in its affinity mask and its cgroup's quota.
pub fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// Moves the calling thread off the cores that others have taken, and takes one.
pub fn settle_apart(taken: &Mutex<Vec<u32>>) {
    let mut taken = super::lock(taken);
    if current_core().is_some_and(|core| taken.contains(&core)) {
        move_off(taken.iter().copied());
    }
    taken.extend(current_core());
}

/// The core that the calling thread is on.
#[cfg(target_os = "linux")]
pub fn current_core() -> Option<u32> {
    // SAFETY: the call asks nothing of its caller.
    u32::try_from(unsafe { libc::sched_getcpu() }).ok()
}

/// Moves the calling thread to a core that is not among these, if it may use one, without tying it
/// there. The system can take many milliseconds to part two busy threads that it woke on one core.
#[cfg(target_os = "linux")]
pub fn move_off(taken: impl Iterator<Item = u32>) {
    let size = size_of::<libc::cpu_set_t>();
    // SAFETY: all zeroes is the empty set, each call gets a set of that size, and only cores within
    // a set are cleared. A set that is empty is refused, which changes nothing.
    unsafe {
        let mut allowed: libc::cpu_set_t = std::mem::zeroed();
        if libc::sched_getaffinity(0, size, &raw mut allowed) != 0 {
            return;
        }
        let mut free = allowed;
        for core in taken.map(|core| core as usize).filter(|&core| core < 8 * size) {
            libc::CPU_CLR(core, &mut free);
        }
        if libc::sched_setaffinity(0, size, &raw const free) == 0 {
            libc::sched_setaffinity(0, size, &raw const allowed);
        }
    }
}

#[cfg(not(target_os = "linux"))]
pub fn current_core() -> Option<u32> {
    None
}

#[cfg(not(target_os = "linux"))]
pub fn move_off(_taken: impl Iterator<Item = u32>) {}
