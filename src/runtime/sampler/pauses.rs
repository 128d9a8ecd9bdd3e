//! What the system has taken from this thread: its core, or time to give it pages.

use cpu_time::ThreadTime;

use crate::runtime::clock::Nanos;

/// The thread's totals when they were last looked at.
#[derive(Default)]
pub struct Pauses {
    off_core: i64,
    page_faults: i64,
}

#[derive(Clone, Copy, Default)]
pub struct Pause {
    pub off_core: Nanos,
    pub faulted: bool,
}

impl Pauses {
    /// What has happened since the last call. This takes two system calls.
    pub fn take(&mut self, now: Nanos) -> Pause {
        let off_core = now as i64 - ThreadTime::now().as_duration().as_nanos() as i64;
        let before = std::mem::replace(self, Pauses { off_core, page_faults: page_faults() });
        Pause {
            off_core: (off_core - before.off_core).max(0) as Nanos,
            faulted: self.page_faults != before.page_faults,
        }
    }
}

/// Those of the whole process, whose other threads are asleep.
fn page_faults() -> i64 {
    // SAFETY: all zeroes is a valid `rusage`, and the call writes only there.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &raw mut usage);
        usage
    };
    usage.ru_minflt + usage.ru_majflt
}
