//! The Rust functions that generated code calls, apart from the runtime's.

use std::borrow::Cow;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};

use super::big;
use super::statics::Statics;
use super::streams::{Role, Streams};
use crate::core::{Failure, Scalar, Type, TypeKind, Types};
use crate::primitives::blocking::{LONG, aside};
use crate::primitives::host::{Abort, Datum, Scheduled, copying};
use crate::primitives::{Gauge, World};
use crate::runtime::abi::{OK, Registers, Stop};
use crate::runtime::services::{allocate, begin_host_call, end_host_call, keeping, stop};

/// The scratch words in which a host call leaves its result, its cost, and its exception or zero.
pub const RESULT_WORD: usize = 0;
pub const COST_WORD: usize = 1;
pub const RAISED_WORD: usize = 2;

const MOST_OPERANDS: usize = 3;

#[derive(Clone, Copy)]
enum Shape {
    Int,
    Real,
    Bytes,
    Big,
}

struct HostCall {
    function: Scheduled,
    operands: Vec<Shape>,
    gauge: Option<Gauge>,
    role: Role,
    shared: Arc<Shared>,
}

struct Shared {
    /// The world of the run that is under way.
    world: AtomicPtr<World>,
    /// The exception for each of `Failure::ALL`.
    failures: [i64; Failure::ALL.len()],
    streams: Streams,
}

/// The calls of host functions in one program.
pub struct HostCalls {
    calls: Vec<Arc<HostCall>>,
    shared: Arc<Shared>,
}

fn shape(ty: Type, types: &Types) -> Option<Shape> {
    match types[ty] {
        TypeKind::Scalar(Scalar::Real(_)) => Some(Shape::Real),
        TypeKind::Scalar(_) => Some(Shape::Int),
        TypeKind::BigInt => Some(Shape::Big),
        TypeKind::Vector(item) | TypeKind::Array(item) => {
            matches!(types.scalar(item)?, Scalar::Char | Scalar::Word(8)).then_some(Shape::Bytes)
        }
        _ => (ty == Type::UNIT).then_some(Shape::Int),
    }
}

impl HostCalls {
    pub fn new(statics: &Statics) -> Self {
        let failures = Failure::ALL.map(|failure| statics.failure(failure));
        Self {
            calls: Vec::new(),
            shared: Arc::new(Shared {
                world: AtomicPtr::default(),
                failures,
                streams: Streams::default(),
            }),
        }
    }

    /// The first operand of `call_host`, if the host has such a function.
    pub fn add(
        &mut self,
        name: &str,
        operands: &[Type],
        result: Type,
        types: &Types,
    ) -> Option<i64> {
        shape(result, types).filter(|_| operands.len() <= MOST_OPERANDS)?;
        let call = Arc::new(HostCall {
            function: Scheduled::lookup(name)?,
            operands: operands.iter().map(|&ty| shape(ty, types)).collect::<Option<_>>()?,
            gauge: Gauge::of_host(name),
            role: Role::of(name),
            shared: Arc::clone(&self.shared),
        });
        let address = Arc::as_ptr(&call) as i64;
        self.calls.push(call);
        Some(address)
    }

    /// Sets the world for the next run, which must end while it is borrowed.
    pub fn set_world(&self, world: &World) {
        self.shared.world.store(std::ptr::from_ref(world).cast_mut(), Ordering::Release);
        self.shared.streams.reset();
    }

    pub fn streams(&self) -> &Streams {
        &self.shared.streams
    }
}

/// The elements of a vector.
///
/// # Safety
/// `vector` must be the address of a live vector of `T`.
pub unsafe fn elements<'a, T>(vector: u64) -> &'a [T] {
    let length = vector as *const u64;
    // SAFETY: a vector is its length and then its elements.
    unsafe { std::slice::from_raw_parts(length.add(1).cast(), *length as usize) }
}

/// A new vector of these elements, unless the task has been stopped.
///
/// # Safety
/// As for a service.
unsafe fn new_vector<T: Copy>(
    registers: *mut Registers,
    top: *mut u64,
    items: &[T],
) -> Option<u64> {
    // SAFETY: the runtime replies with room for a length and that many elements.
    unsafe {
        allocate(registers, top, items.len() as u64, 2 * size_of::<T>() as u64);
        let vector = ((*registers).status == OK).then_some((*registers).reply)?;
        let copy =
            || std::ptr::copy_nonoverlapping(items.as_ptr(), (vector + 8) as *mut T, items.len());
        match copying(size_of_val(items)) {
            ..LONG => copy(),
            expected => {
                begin_host_call(registers, top);
                keeping(registers, &[vector], || aside(expected, copy));
                end_host_call(registers).then_some(())?;
            }
        }
        Some(vector)
    }
}

/// A service that calls a host function on the operands in the scratch words.
///
/// # Safety
/// `call` must come from `HostCalls::add`, and the operands must have the types given there.
pub unsafe extern "C" fn call_host(registers: *mut Registers, top: *mut u64, call: u64, _: u64) {
    // SAFETY: the caller's promise.
    unsafe {
        let call = &*(call as *const HostCall);
        let words: [u64; MOST_OPERANDS] = std::array::from_fn(|at| (*registers).scratch[at]);
        let words = &words[..call.operands.len()];
        keeping(registers, words, || call_with(registers, top, call, words));
    }
}

#[inline(always)]
unsafe fn call_with(registers: *mut Registers, top: *mut u64, call: &HostCall, words: &[u64]) {
    // SAFETY: as for `call_host`. The operands are roots, and the world outlives the run.
    unsafe {
        let mut rooms = [[0; 2]; MOST_OPERANDS];
        // They only borrow, and to drop them would slow every call.
        let mut operands = ManuallyDrop::new([const { Datum::Int(0) }; MOST_OPERANDS]);
        let mut length = 0;
        let given = call.operands.iter().zip(words).zip(&mut rooms);
        for (operand, ((shape, &word), room)) in operands.iter_mut().zip(given) {
            let datum = match shape {
                Shape::Int => Datum::Int(word as i64),
                Shape::Real => Datum::Real(f64::from_bits(word)),
                Shape::Bytes => Datum::Bytes(Cow::Borrowed(elements(word))),
                Shape::Big => Datum::Big(Cow::Borrowed(big::words(word, room))),
            };
            length += match &datum {
                Datum::Bytes(bytes) => bytes.len(),
                Datum::Big(words) => words.len(),
                _ => 0,
            };
            std::ptr::write(operand, datum);
        }
        let world = &*call.shared.world.load(Ordering::Acquire);
        if let Some(gauge) = call.gauge.filter(|_| (*registers).in_focus != 0) {
            world.logbook.note_in_focus(gauge);
        }
        begin_host_call(registers, top);
        let operands = &operands[..call.operands.len()];
        let function = || call.function.call(world, operands, length);
        let reply = match call.role {
            Role::Unrelated => function(),
            role => {
                call.shared.streams.around((role, registers as usize), world, operands, function)
            }
        };
        (*registers).scratch[RAISED_WORD] = 0;
        match &reply {
            _ if !end_host_call(registers) => {}
            Ok(reply) => {
                let result = match &reply.result {
                    Datum::Int(n) => Some(*n as u64),
                    Datum::Real(x) => Some(x.to_bits()),
                    Datum::Bytes(bytes) => new_vector(registers, top, bytes),
                    Datum::Big(words) => match big::small(words) {
                        Some(word) => Some(word as u64),
                        None => new_vector(registers, top, words),
                    },
                };
                (*registers).scratch[RESULT_WORD] = result.unwrap_or(0);
                (*registers).scratch[COST_WORD] = reply.cost;
            }
            Err(Abort::Raise(failure)) => {
                (*registers).scratch[RAISED_WORD] = call.shared.failures[*failure as usize] as u64;
            }
            Err(Abort::Exit(status)) => stop(registers, top, Stop::Exit(*status)),
            Err(Abort::Limit(limit)) => stop(registers, top, Stop::Limit(*limit)),
        }
    }
}
