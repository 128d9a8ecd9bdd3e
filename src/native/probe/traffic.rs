//! The services through which graph-recording code reports its accesses to sampled cache lines.
//!
//! Each is safe to call only from such code, with its worker's registers and its own listener.

use super::ListenerCell;
use super::graph::recorder;
use crate::profile::traffic::{LINE_BYTES, is_sampled};
use crate::runtime::abi::Registers;

/// The flags beside a line's number in the operand of `report_line`.
pub const WRITES: u64 = 1;
pub const FOCUSED: u64 = 2;
pub const FLAG_BITS: u32 = 2;

/// `access` is a line's number, shifted to make room for the flags.
pub unsafe extern "C" fn report_line(
    registers: *mut Registers,
    _: *mut u64,
    listener: &ListenerCell,
    access: u64,
) {
    // SAFETY: the contract at the top of this file.
    unsafe {
        let (line, writes) = (access >> FLAG_BITS, access & WRITES != 0);
        let counted = access & FOCUSED == 0 || (*registers).in_focus != 0;
        recorder(listener).traffic.touch(line, writes, (*registers).work, counted);
        let last = &mut (*registers).last_lines;
        last[usize::from(writes)] = line;
        // The code may skip the next access only if no other line has come between.
        if last[usize::from(!writes)] != line {
            last[usize::from(!writes)] = 0;
        }
    }
}

/// A copy, whose source, target and length in bytes are in the scratch words.
pub unsafe extern "C" fn report_copy(
    registers: *mut Registers,
    top: *mut u64,
    listener: &ListenerCell,
    flags: u64,
) {
    // SAFETY: the contract at the top of this file.
    unsafe {
        let [from, to, bytes] = std::array::from_fn(|at| (*registers).scratch[at]);
        for (start, flags) in [(from, flags), (to, flags | WRITES)] {
            let lines = start / LINE_BYTES..(start + bytes).div_ceil(LINE_BYTES);
            for line in lines.filter(|&line| is_sampled(line)) {
                report_line(registers, top, listener, line << FLAG_BITS | flags);
            }
        }
    }
}
