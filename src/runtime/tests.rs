//! The runtime under Rust functions that do by hand what generated code does.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::abi::*;
use super::{Pool, RunOptions, arch, services};
use crate::limits::{Deadline, Limit, Limits};
use crate::primitives::World;

/// A value, or the status of a failure.
type Answer = Result<u64, u64>;
type Body = fn(Task, u64) -> Answer;

#[derive(Clone, Copy)]
struct Task {
    registers: *mut Registers,
    top: *mut u64,
}

static FORK: Descriptor = Descriptor { entry: call, words: 3, unwritten: 0, is_range: false };
static RANGE: Descriptor = Descriptor { entry: piece, words: 6, unwritten: 0, is_range: true };

/// The payload is a body and its operand, which the result replaces.
unsafe extern "C" fn call(
    registers: *mut Registers,
    top: *mut u64,
    payload: *mut u64,
    _: u64,
    _: u64,
) -> u64 {
    // SAFETY: `fork` and `run` write such a payload.
    let (body, operand) = unsafe { &mut *payload.cast::<Payload>() }.parts();
    body(Task { registers, top }, *operand).map(|value| *operand = value).err().unwrap_or(OK)
}

/// The payload is a body, and the vector for its results.
unsafe extern "C" fn piece(
    registers: *mut Registers,
    top: *mut u64,
    payload: *mut u64,
    low: u64,
    high: u64,
) -> u64 {
    // SAFETY: `fill` writes such a payload.
    let Payload { body, operand } = unsafe { payload.cast::<Payload>().read() };
    Task { registers, top }.fill(operand, low, high, body).err().unwrap_or(OK)
}

#[repr(C)]
struct Payload {
    body: Body,
    operand: u64,
}

impl Payload {
    fn parts(&mut self) -> (Body, &mut u64) {
        (self.body, &mut self.operand)
    }
}

fn load(address: u64, word: u64) -> u64 {
    // SAFETY: the programs below read only their own records and objects.
    unsafe { ((address + 8 * word) as *const u64).read_volatile() }
}

fn store(address: u64, word: u64, value: u64) {
    // SAFETY: as for `load`.
    unsafe { ((address + 8 * word) as *mut u64).write_volatile(value) }
}

impl Task {
    fn register(self, offset: usize) -> u64 {
        self.registers as u64 + offset as u64
    }

    fn service(self, service: Service, a: u64, b: u64) -> Answer {
        // SAFETY: the programs below keep the contract.
        unsafe {
            service(self.registers, self.top, a, b);
            let Registers { status, reply, .. } = *self.registers;
            if status == OK { Ok(reply) } else { Err(status) }
        }
    }

    fn keeping<T>(self, words: &[u64], action: impl FnOnce() -> T) -> T {
        // SAFETY: the registers are this worker's.
        unsafe { services::keeping(self.registers, words, action) }
    }

    /// Counts one unit of work, and polls.
    fn step(self) -> Answer {
        let work = self.register(std::mem::offset_of!(Registers, work));
        store(work, 0, load(work, 0) + 1);
        // SAFETY: the registers are this worker's.
        let limit = unsafe { (*self.registers).limit.load(Relaxed) };
        let gap = arch::stack_position() as i64 - self.top as i64;
        if gap < limit { self.service(services::poll, 0, 0) } else { Ok(0) }
    }

    fn raise(self, exception: u64) -> Answer {
        store(self.register(std::mem::offset_of!(Registers, exception)), 0, exception);
        Err(RAISED)
    }

    fn push(self, words: &[u64]) -> (u64, Task) {
        (0..).zip(words).for_each(|(index, &word)| store(self.top as u64, index, word));
        (self.top as u64, Task { top: self.top.wrapping_add(words.len()), ..self })
    }

    fn fork(self, left: (Body, u64), right: (Body, u64)) -> Result<(u64, u64), u64> {
        let (record, above) =
            self.push(&[&raw const FORK as u64, right.0 as usize as u64, right.1]);
        let first = left.0(above, left.1);
        let promoted = load(record, 0) % 2 == 1;
        if promoted && first.is_err() {
            above.service(services::abandon, record, 0)?;
        }
        let first = first?;
        self.keeping(&[first], || {
            if promoted && above.service(services::join_fork, record, 0)? == 0 {
                return Ok((first, load(record, 2)));
            }
            Ok((first, right.0(self, right.1)?))
        })
    }

    fn fill(self, vector: u64, low: u64, high: u64, body: Body) -> Answer {
        let (record, above) =
            self.push(&[&raw const RANGE as u64, 0, low, high, body as usize as u64, vector]);
        let elements = || loop {
            above.step()?;
            let index = load(record, RANGE_NEXT as u64);
            if index == load(record, RANGE_END as u64) {
                return Ok(vector);
            }
            store(record, RANGE_NEXT as u64, index + 1);
            store(vector, 1 + index, body(above, index)?);
            let address = (vector + 8 + 8 * index) as usize;
            // SAFETY: the registers are this worker's.
            unsafe { services::note_stores(self.registers, address..address + 8) };
        };
        let answer: Answer = elements();
        if load(record, RANGE_PIECES as u64) != 0 {
            let join = if answer.is_ok() { services::join_range } else { services::abandon };
            above.service(join, record, 0)?;
        }
        answer
    }

    fn tabulate(self, length: u64, body: Body) -> Answer {
        self.fill(self.service(services::allocate, length, 2 * 8 + 1)?, 0, length, body)
    }

    fn pair(self, first: u64, second: u64) -> Answer {
        let class = class_of(16, true).unwrap() as u64;
        let cell = self.keeping(&[first, second], || self.service(services::refill, class, 0))?;
        store(cell, 0, first);
        store(cell, 1, second);
        Ok(cell)
    }
}

fn run(pool: &mut Pool, options: &RunOptions, body: Body, operand: u64) -> (Finish, u64) {
    let mut globals = [body as usize as u64, operand];
    let launch = Launch {
        entry: call,
        globals: globals.as_mut_ptr_range(),
        stack_maps: Default::default(),
        focused: false,
        max_steps: None,
        has_atomics: false,
    };
    // SAFETY: the programs below keep the contract.
    let finish = unsafe { pool.run(&launch, &World::default(), options) };
    (finish, globals[1])
}

/// Runs a program at 1, 2 and 8 threads, lazily and eagerly.
fn everywhere(limits: &Limits, body: Body, operand: u64, check: impl Fn(Finish, u64)) {
    for threads in [1, 2, 8] {
        let mut pool = Pool::new(threads, limits).unwrap();
        for eager in [false, true] {
            let options = RunOptions {
                eager_promotion: eager,
                eager_collection: eager,
                timeline: true,
                ..RunOptions::default()
            };
            let (finish, value) = run(&mut pool, &options, body, operand);
            check(finish, value);
        }
    }
}

fn expect_value(body: Body, operand: u64, expected: u64) {
    everywhere(&Limits::default(), body, operand, |finish, value| {
        assert!(matches!(finish.end, End::Returned), "{:?}", finish.end);
        assert_eq!(value, expected);
    });
}

fn expect_exception(limits: &Limits, body: Body, expected: u64) {
    everywhere(limits, body, 0, |finish, _| {
        let raised = matches!(finish.end, End::Raised { exception, .. } if exception == expected);
        assert!(raised, "{:?}", finish.end);
    });
}

fn expect_limit(limits: &Limits, body: Body, expected: Limit) {
    everywhere(limits, body, 0, |finish, _| {
        let stopped = matches!(finish.end, End::Stopped(Stop::Limit(limit)) if limit == expected);
        assert!(stopped, "{:?}", finish.end);
    });
}

fn fib(task: Task, n: u64) -> Answer {
    task.step()?;
    if n < 2 { Ok(n) } else { task.fork((fib, n - 1), (fib, n - 2)).map(|(a, b)| a + b) }
}

fn count(task: Task, steps: u64) -> Answer {
    (0..steps).try_for_each(|_| task.step().map(drop)).map(|()| steps)
}

fn fail_late(task: Task, exception: u64) -> Answer {
    count(task, 50_000)?;
    task.raise(exception)
}

fn descend(task: Task, _: u64) -> Answer {
    task.step()?;
    Ok(descend(task, 0)? + 1)
}

fn hoard(task: Task, mut list: u64) -> Answer {
    loop {
        let vector = || task.step().and_then(|_| task.service(services::allocate, 4_000, 2 * 8));
        list = task.pair(task.keeping(&[list], vector)?, list)?;
    }
}

fn tree(task: Task, depth: u64) -> Answer {
    task.step()?;
    if depth == 0 {
        return Ok(0);
    }
    let (left, right) = task.fork((tree, depth - 1), (tree, depth - 1))?;
    // A tag in the low bits, as datatypes have.
    Ok(task.pair(left, right)? + 3)
}

fn nodes(tree: u64) -> u64 {
    if tree == 0 { 0 } else { 1 + nodes(load(tree - 3, 0)) + nodes(load(tree - 3, 1)) }
}

#[test]
fn forks_give_the_value_and_the_work_of_a_sequential_run() {
    everywhere(&Limits::default(), fib, 20, |finish, value| {
        assert_eq!((value, finish.work), (6765, 21_891));
    });
}

#[test]
fn an_idle_worker_steals_from_a_part_that_never_forks_again() {
    fn until_stolen(task: Task, flag: u64) -> Answer {
        while load(flag, 0) == 0 {
            task.step()?;
        }
        Ok(0)
    }
    let body: Body = |task, _| {
        let flag = task.pair(0, 0)?;
        let set: Body = |_, flag| {
            store(flag, 0, 1);
            Ok(7)
        };
        Ok(task.fork((until_stolen, flag), (set, flag))?.1)
    };
    let options = RunOptions { timeline: true, ..RunOptions::default() };
    let (finish, value) = run(&mut Pool::new(2, &Limits::default()).unwrap(), &options, body, 0);
    let super::Statistics { elapsed, steals, spent, timeline, .. } = finish.statistics;
    let timeline = timeline.unwrap();
    assert_eq!((value, steals, timeline.steals.len()), (7, 1, 1));
    assert_eq!(spent.working + spent.idle + spent.scheduling + spent.collecting, 2 * elapsed);
    assert!(timeline.workers.iter().all(|slices| slices.last().unwrap().end == elapsed));
}

#[test]
fn long_spines_lean_either_way() {
    fn left(task: Task, n: u64) -> Answer {
        task.step()?;
        if n == 0 { Ok(0) } else { task.fork((left, n - 1), (count, 1)).map(|(a, b)| a + b) }
    }
    fn right(task: Task, n: u64) -> Answer {
        if n == 0 { Ok(0) } else { task.fork((count, 1), (right, n - 1)).map(|(a, b)| a + b) }
    }
    expect_value(left, 20_000, 20_000);
    expect_value(right, 20_000, 20_000);
}

#[test]
fn nested_ranges_run_every_index_once() {
    let body: Body = |task, length| {
        let rows = task.tabulate(length, |task, row| task.tabulate(row, |_, column| Ok(column)))?;
        let sum = |row| (1..=load(row, 0)).map(|index| load(row, index)).sum::<u64>();
        Ok((1..=length).map(|index| sum(load(rows, index))).sum())
    };
    expect_value(body, 100, 100 * 99 * 98 / 6);
}

#[test]
fn the_leftmost_failure_wins_and_cancels_the_rest() {
    let limits = Limits { stack: 4 << 20, memory: 32 << 20, ..Limits::default() };
    expect_exception(&limits, |task, _| Ok(task.fork((fail_late, 1), (count, u64::MAX))?.0), 1);
    expect_exception(&limits, |task, _| Ok(task.fork((fail_late, 1), (Task::raise, 2))?.0), 1);
    expect_exception(&limits, |task, _| Ok(task.fork((fail_late, 1), (descend, 0))?.0), 1);
    let element: Body = |task, index| match index {
        ..5 => count(task, 5_000),
        5 => fail_late(task, index),
        _ if index % 2 == 0 => task.raise(index),
        _ => fib(task, 90),
    };
    everywhere(
        &limits,
        |task, element| {
            let vector = task.service(services::allocate, 40, 2 * 8)?;
            // SAFETY: the operand is the body above.
            task.fill(vector, 0, 40, unsafe {
                std::mem::transmute::<usize, Body>(element as usize)
            })
        },
        element as usize as u64,
        |finish, _| {
            assert!(matches!(finish.end, End::Raised { exception: 5, .. }), "{:?}", finish.end);
        },
    );
}

#[test]
fn a_greedy_right_part_does_not_take_down_the_left() {
    let limits = Limits { memory: 16 << 20, ..Limits::default() };
    fn left(task: Task, _: u64) -> Answer {
        for _ in 0..50 {
            count(task, 2_000)?;
            task.service(services::allocate, 100_000, 2 * 8)?;
        }
        task.raise(1)
    }
    expect_exception(&limits, |task, _| Ok(task.fork((left, 0), (hoard, 0))?.0), 1);
}

#[test]
fn limits_stop_a_run() {
    let limits = Limits { stack: 4 << 20, memory: 16 << 20, ..Limits::default() };
    expect_limit(&limits, descend, Limit::Stack(4 << 20));
    expect_limit(
        &limits,
        |task, _| Ok(task.fork((hoard, 0), (hoard, 0))?.0),
        Limit::Memory(16 << 20),
    );
    let absurd = Limit::Vector { length: 1 << 60, memory: 16 << 20 };
    expect_limit(&limits, |task, _| task.tabulate(1 << 60, count), absurd);
    let allowed = Duration::from_millis(5);
    let limits = Limits { deadline: Some(Deadline { start: Instant::now(), allowed }), ..limits };
    expect_limit(&limits, |task, _| fib(task, 90), Limit::Time(allowed));
}

#[test]
fn collection_keeps_what_is_reachable() {
    expect_value(|task, depth| tree(task, depth).map(nodes), 9, 511);
}

#[test]
fn garbage_is_reused_around_a_long_list_and_a_large_vector() {
    let body: Body = |task, length| {
        let trees = task.tabulate(10_000, |task, _| tree(task, 2))?;
        let mut list = 0;
        for item in 0..length {
            list = task.keeping(&[trees], || task.pair(item, list))?;
            let garbage = task.keeping(&[trees, list], || {
                task.step()?;
                task.pair(0, 0)?;
                task.service(services::allocate, item % 100, 2 * 8)
            })?;
            (1..=item % 100).step_by(16).for_each(|index| store(garbage, index, 1));
        }
        let cells =
            std::iter::successors(Some(list), |&it| Some(load(it, 1)).filter(|&it| it != 0));
        let in_trees: u64 = (1..=10_000).map(|index| nodes(load(trees, index))).sum();
        Ok(cells.map(|cell| load(cell, 0)).sum::<u64>() + in_trees)
    };
    let limits = Limits { memory: 16 << 20, ..Limits::default() };
    for threads in [1, 2, 8] {
        let mut pool = Pool::new(threads, &limits).unwrap();
        let (finish, value) = run(&mut pool, &RunOptions::default(), body, 100_000);
        assert!(finish.statistics.collections >= 2, "{finish:?}");
        assert_eq!(value, 100_000 * 99_999 / 2 + 30_000);
    }
}

#[test]
fn a_long_vector_of_pointers_starts_zeroed_in_reused_memory() {
    fn stale_words(task: Task, length: u64) -> Answer {
        let mut stale = 0;
        for _ in 0..8 {
            let vector = task.service(services::allocate, length, 2 * 8 + 1)?;
            for index in (1..=length).rev().step_by(509) {
                stale += u64::from(load(vector, index) != 0);
                store(vector, index, 1);
            }
            stale += u64::from(load(vector, 0) != length);
        }
        Ok(stale)
    }
    let both: Body = |task, n| task.fork((stale_words, n), (stale_words, n)).map(|(a, b)| a + b);
    expect_value(both, 200_001, 0);
    let cancelled: Body = |task, _| Ok(task.fork((fail_late, 1), (stale_words, 2_000_000))?.0);
    expect_exception(&Limits::default(), cancelled, 1);
}
