//! The services through which code on one thread reports the forks that cross a grain.
//!
//! Each finds a [`Counts`] in the scratch words. It is safe to call only from graph-recording code,
//! with its worker's registers and its own listener.

use super::{GraphRecorder, Listener, ListenerCell};
use crate::core::Cost;
use crate::profile::traffic::TrafficBuilder;
use crate::runtime::abi::Registers;

/// The start of a part or a fork as work and depth, then its end; and then the greatest depth of
/// the parts that have gone unreported since the last that was reported.
pub type Counts<T> = [T; 5];

pub(super) unsafe fn recorder<'a>(listener: &ListenerCell) -> &'a mut GraphRecorder {
    let Listener::Graph(mut recorder) = listener.get() else { unreachable!("no graph listens") };
    // SAFETY: `Compiled::record` lends the recorder for the whole run, and only one thread reports.
    unsafe { recorder.as_mut() }
}

unsafe fn read(registers: *mut Registers) -> (Cost, Cost, u64) {
    // SAFETY: the contract at the top of this file.
    let words = unsafe { &(*registers).scratch };
    (Cost::new(words[0], words[1]), Cost::new(words[2], words[3]), words[4])
}

pub unsafe extern "C" fn report_part(
    registers: *mut Registers,
    _: *mut u64,
    listener: &ListenerCell,
    fork_work: u64,
) {
    // SAFETY: the contract at the top of this file.
    let (builder, (start, end, quiet)) =
        unsafe { (&mut recorder(listener).graph, read(registers)) };
    builder.part(start, end);
    builder.unreported_parts(Cost::new(fork_work, start.depth.0), start.work, quiet);
}

pub unsafe extern "C" fn report_join(
    registers: *mut Registers,
    _: *mut u64,
    listener: &ListenerCell,
    _: u64,
) {
    // SAFETY: the contract at the top of this file.
    let (builder, (start, end, quiet)) =
        unsafe { (&mut recorder(listener).graph, read(registers)) };
    builder.unreported_parts(start, end.work, quiet);
    builder.join(start, end);
}

/// Setting up is over, and the counts start again from zero.
pub unsafe extern "C" fn restart(_: *mut Registers, _: *mut u64, listener: &ListenerCell, _: u64) {
    // SAFETY: the contract at the top of this file.
    let recorder = unsafe { recorder(listener) };
    recorder.graph.clear();
    recorder.traffic = TrafficBuilder::default();
}
