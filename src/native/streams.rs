//! Buffers through which generated code writes and reads single bytes with no call of the host.
//!
//! Each belongs to the first worker that uses it in a run, and serves the stream that this last used twice
//! running. Any other byte takes a call. Before each call that concerns streams or files, whoever makes it
//! tells the host what has gone through the buffers, so the host sees everything in order. Only the
//! failure of a write is late: the next write or flush of that stream reports it.

use std::borrow::Cow;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicI64, AtomicU8, AtomicUsize};
use std::sync::{Mutex, PoisonError};

use crate::primitives::World;
use crate::primitives::blocking::aside;
use crate::primitives::host::{Abort, Datum, Reply, lookup};

/// A call of the host for each so many bytes takes a few percent of their time.
pub const CAPACITY: usize = 1024;
const NO_STREAM: i64 = -1;
const STANDARD_OUTPUT: i64 = 1;
const STANDARD_ERROR: i64 = 2;

/// What a host function has to do with the buffers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Unrelated,
    WritesByte,
    ReadsByte,
    /// It writes or flushes the stream that is its first operand.
    Writes,
    Related,
}

impl Role {
    pub fn of(name: &str) -> Self {
        match name.split_once('.') {
            Some(("Stream", "writeByte")) => Self::WritesByte,
            Some(("Stream", "byte")) => Self::ReadsByte,
            Some(("Stream", "write" | "flush")) => Self::Writes,
            Some(("Stream" | "File" | "Process", _)) => Self::Related,
            _ => Self::Unrelated,
        }
    }
}

/// Generated code uses it if `owner` is its registers' address, and `stream` is the one that it wants.
#[repr(C)]
pub struct Buffer {
    pub owner: AtomicUsize,
    pub stream: AtomicI64,
    /// Output: a byte that takes a call, or 256. Input: the position of the first byte in its stream.
    pub mark: AtomicI64,
    /// Output: how many bytes the owner has added. Input: how many there are.
    pub length: AtomicUsize,
    /// Output: how many the host has been given. Input: how many reach as far as the furthest read.
    pub used: AtomicUsize,
    /// The stream of the owner's last call.
    last: AtomicI64,
    pub bytes: [AtomicU8; CAPACITY],
}

impl Default for Buffer {
    fn default() -> Self {
        let (owner, mark, length, used) = Default::default();
        let [stream, last] = [NO_STREAM; 2].map(AtomicI64::new);
        Self { owner, stream, mark, length, used, last, bytes: [const { AtomicU8::new(0) }; _] }
    }
}

impl Buffer {
    fn reset(&self) {
        [&self.owner, &self.length, &self.used].iter().for_each(|word| word.store(0, Relaxed));
        [&self.stream, &self.last].iter().for_each(|word| word.store(NO_STREAM, Relaxed));
    }

    /// Whether this worker, which has just made a call for this stream, is to fill the buffer.
    fn is_due(&self, worker: usize, stream: i64) -> bool {
        let owner = self.owner.compare_exchange(0, worker, Relaxed, Relaxed).err();
        owner.is_none_or(|owner| owner == worker) && self.last.swap(stream, Relaxed) == stream
    }
}

#[derive(Default)]
pub struct Streams {
    pub output: Buffer,
    pub input: Buffer,
    /// Each stream whose buffered bytes could not be written, and the host's answer. The lock is held
    /// while a buffer is emptied or given to a stream.
    failures: Mutex<Vec<(i64, i64)>>,
    has_failures: AtomicUsize,
}

fn call(name: &str, world: &World, operands: &[Datum]) -> Result<Reply, Abort> {
    lookup(name).expect("the host has streams").1(world, operands)
}

impl Streams {
    pub fn reset(&self) {
        self.output.reset();
        self.input.reset();
        self.locked(Vec::clear);
    }

    /// Whoever waits for the lock is at a safepoint, so its holder may wait for a collection.
    fn locked<T>(&self, act: impl FnOnce(&mut Vec<(i64, i64)>) -> T) -> T {
        aside(0, || {
            let failures = &mut self.failures.lock().unwrap_or_else(PoisonError::into_inner);
            let result = act(failures);
            self.has_failures.store(failures.len(), Relaxed);
            result
        })
    }

    /// Gives the host the bytes that have been written.
    pub fn drain(&self, world: &World) -> Result<(), Abort> {
        let Buffer { stream, length, used, bytes, .. } = &self.output;
        if length.load(Acquire) == used.load(Acquire) {
            return Ok(());
        }
        self.locked(|failures| {
            let (stream, end) = (stream.load(Relaxed), length.load(Acquire));
            let bytes: Vec<u8> =
                bytes[used.load(Relaxed)..end].iter().map(|byte| byte.load(Relaxed)).collect();
            let reply =
                call("Stream.write", world, &[Datum::Int(stream), Datum::Bytes(Cow::Owned(bytes))]);
            used.store(end, Release);
            if let Datum::Int(failure @ ..0) = reply?.result {
                failures.push((stream, failure));
            }
            Ok(())
        })
    }

    /// Tells the host of the furthest byte that has been read, which a closed stream keeps.
    fn report_reads(&self, world: &World) -> Result<(), Abort> {
        let Buffer { stream, mark, used, .. } = &self.input;
        if used.load(Relaxed) == 0 {
            return Ok(());
        }
        let (stream, end) =
            self.locked(|_| (stream.load(Relaxed), mark.load(Relaxed) + used.load(Relaxed) as i64));
        call("Stream.byte", world, &[Datum::Int(stream), Datum::Int(end - 1)]).map(drop)
    }

    /// Makes a call that has this role, for the worker with registers at this address.
    pub fn around(
        &self,
        (role, worker): (Role, usize),
        world: &World,
        operands: &[Datum],
        function: impl FnOnce() -> Result<Reply, Abort>,
    ) -> Result<Reply, Abort> {
        self.drain(world)?;
        let [stream, position] = [0, 1].map(|at| match operands.get(at) {
            Some(&Datum::Int(n)) => n,
            _ => NO_STREAM,
        });
        if role == Role::Related {
            self.report_reads(world)?;
        } else if role != Role::ReadsByte && self.has_failures.load(Relaxed) > 0 {
            let failure =
                self.locked(|all| all.extract_if(.., |failure| failure.0 == stream).last());
            if let Some((_, answer)) = failure {
                return Ok(Reply { result: Datum::Int(answer), cost: 1 });
            }
        }
        let reply = function()?;
        match (role, &reply.result) {
            (Role::WritesByte, Datum::Int(0))
                if stream != STANDARD_ERROR && self.output.is_due(worker, stream) =>
            {
                self.locked(|_| {
                    let Buffer { mark, length, used, .. } = &self.output;
                    [length, used].iter().for_each(|count| count.store(0, Relaxed));
                    self.output.stream.store(stream, Relaxed);
                    // A line is shown as soon as it ends.
                    mark.store(if stream == STANDARD_OUTPUT { b'\n'.into() } else { 256 }, Relaxed);
                });
            }
            (Role::ReadsByte, Datum::Int(0..256)) if self.input.is_due(worker, stream) => {
                self.refill(world, stream, position)?;
            }
            _ => {}
        }
        Ok(reply)
    }

    fn refill(&self, world: &World, stream: i64, position: i64) -> Result<(), Abort> {
        self.report_reads(world)?;
        let ready =
            call("Stream.ready", world, &[stream, position, CAPACITY as i64].map(Datum::Int))?;
        if let Datum::Bytes(ready) = ready.result {
            self.locked(|_| {
                let Buffer { mark, length, used, bytes, .. } = &self.input;
                bytes.iter().zip(&*ready).for_each(|(slot, &byte)| slot.store(byte, Relaxed));
                self.input.stream.store(stream, Relaxed);
                mark.store(position, Relaxed);
                length.store(ready.len(), Relaxed);
                used.store(0, Relaxed);
            });
        }
        Ok(())
    }
}
