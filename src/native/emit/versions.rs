//! Cells with a version word: a sequence lock for each. `layout/README.md` has the protocol.
//!
//! Nothing here polls, so no task is stopped, or waits for a collection, in the middle of a write.

use std::sync::atomic::{AtomicU64, Ordering};

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use crossbeam::utils::Backoff;

use super::body::{Body, TRUSTED};
use crate::native::ir::{IntCC, Kind, Op, Place, Stmt};
use crate::native::layout::WEAK_ORDERING;
use crate::runtime::abi::Registers;

/// The bit of a version that is set during a write.
const WRITING: i64 = 1;

/// Waits for a write to end. Its thread may have lost its core, so this one yields.
unsafe extern "C" fn await_writer(_: *mut Registers, _: *mut u64, version: u64, _: u64) {
    // SAFETY: generated code passes the version word of a cell that it keeps alive.
    let version = unsafe { &*(version as *const AtomicU64) };
    let backoff = Backoff::new();
    while version.load(Ordering::Relaxed) & WRITING as u64 != 0 {
        backoff.snooze();
    }
}

/// The word with this index after the version word.
fn word(index: usize) -> Place {
    Place::at(8 + 8 * index as i32)
}

impl Body<'_, '_> {
    /// Reads the version at the place, and defines the words of it with which `rest` starts.
    pub fn snapshot(&mut self, place: Place, operands: &[Value], rest: &[Stmt]) -> Value {
        let wanted = rest.iter().map_while(|stmt| match *stmt {
            Stmt::Op(Some(var), Op::SnapshotWord(index), _) => Some((var, word(index.into()))),
            _ => None,
        });
        let (vars, places): (Vec<_>, Vec<_>) = wanted.unzip();
        let address = self.address(place, operands);
        let (attempt, version) = self.begin_attempt(address);
        let load = if WEAK_ORDERING { Self::load_acquire } else { Self::load_place };
        let words = places.into_iter().zip(self.emitter.vars.kinds(&vars));
        let words: Vec<Value> = words.map(|(at, kind)| load(self, at, &[address], kind)).collect();
        // Without this barrier, Cranelift reuses the first load of the version, atomic though it is.
        self.builder.ins().sequence_point();
        let now = self.builder.ins().atomic_load(I64, TRUSTED, address);
        self.retry_unless_equal(attempt, address, version, now);
        self.define(&vars, &words);
        version
    }

    pub fn store_versioned(&mut self, place: Place, operands: &[Value]) {
        let address = self.address(place, operands);
        let (attempt, version) = self.begin_attempt(address);
        let found = self.try_lock(address, version);
        self.retry_unless_equal(attempt, address, version, found);
        self.store_and_unlock(address, version, &operands[2..]);
    }

    pub fn store_conditional(&mut self, place: Place, operands: &[Value]) -> Value {
        let (address, version) = (self.address(place, operands), operands[2]);
        let found = self.try_lock(address, version);
        let lost = self.builder.ins().icmp(IntCC::NotEqual, found, version);
        let done = self.new_block(&[Kind::Word]);
        let [no, yes] = [0, 1].map(|flag| self.int(flag));
        self.unlikely(lost, |this, _| this.jump(done, &[no]));
        self.store_and_unlock(address, version, &operands[3..]);
        self.jump(done, &[yes]);
        self.enter(done)[0]
    }

    /// Starts a block that may be repeated, so no load before it is reused. Gives the block, and the
    /// last version that was complete.
    fn begin_attempt(&mut self, address: Value) -> (clif::Block, Value) {
        let attempt = self.new_block(&[]);
        self.jump(attempt, &[]);
        self.enter_loop(attempt);
        let version = self.builder.ins().atomic_load(I64, TRUSTED, address);
        (attempt, self.builder.ins().band_imm_s(version, !WRITING))
    }

    fn retry_unless_equal(&mut self, attempt: clif::Block, address: Value, a: Value, b: Value) {
        let differ = self.builder.ins().icmp(IntCC::NotEqual, a, b);
        self.unlikely(differ, |this, _| {
            this.ask(await_writer as *const (), &[address]);
            this.jump(attempt, &[]);
        });
        self.builder.seal_block(attempt);
    }

    /// Gives the version that it found. If that is this one, the cell is locked.
    fn try_lock(&mut self, address: Value, version: Value) -> Value {
        let locked = self.builder.ins().iadd_imm_s(version, WRITING);
        self.builder.ins().atomic_cas(TRUSTED, address, version, locked)
    }

    fn store_and_unlock(&mut self, address: Value, version: Value, words: &[Value]) {
        // On x86 every store is a release, and Cranelift's atomic one would add a fence.
        let store = if WEAK_ORDERING { Self::store_release } else { Self::store_place };
        let next = self.builder.ins().iadd_imm_s(version, 2 * WRITING);
        let words = words.iter().enumerate().map(|(index, &value)| (word(index), value));
        for (place, value) in words.chain([(Place::at(0), next)]) {
            store(self, place, &[address, address, value]);
        }
    }
}
