//! All that the runtime knows about particular processors.

use std::arch::asm;

/// An address within the calling frame.
#[inline(always)]
pub fn stack_position() -> usize {
    psm::stack_pointer() as usize
}

/// Starts to bring an address into the cache.
#[inline(always)]
pub fn prefetch(address: usize) {
    // SAFETY: a prefetch never faults, and changes nothing that a program can see.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("prefetcht0 [{}]", in(reg) address, options(nostack, preserves_flags, readonly));
        #[cfg(target_arch = "aarch64")]
        asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, preserves_flags, readonly));
    }
}
