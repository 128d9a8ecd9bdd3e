//! What profiling code and graph-recording code do at the bounds of parts side by side.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;

use super::body::Body;
use crate::limits::deep;
use crate::native::ir::{Block, IntCC, Op, Stmt, Transfer};
use crate::native::probe::graph::{Counts, report_join, report_part, restart};
use crate::native::probe::log::{DEEPEST_END, DEEPEST_START, FORK, HEADER_WORDS};
use crate::native::probe::services::{compact, forget, join};
use crate::runtime::abi::Registers;

const LOG_NEXT: usize = offset_of!(Registers, recording.next);
const LOG_END: usize = offset_of!(Registers, recording.end);
const LOG_FORK: usize = offset_of!(Registers, recording.fork);

/// The parts of one fork or range, while their code is written.
#[derive(Clone, Copy)]
pub enum Parts {
    Unwatched,
    /// They have a header in the log.
    Logged,
    Graphed {
        /// Work and depth.
        start: [Value; 2],
        /// The work at the start of the part under way.
        part_start: Variable,
        /// The greatest depth of the parts since the last that was reported.
        quiet: Variable,
        /// If not, the parts are too small for that, and only the whole is.
        are_reported: bool,
    },
}

/// No brief part has this much work, short of being thousands of lines long.
const SMALL_PART: u64 = 1 << 10;

impl Parts {
    pub fn are_each_reported(self) -> bool {
        matches!(self, Parts::Graphed { are_reported: true, .. })
    }
}

fn has_bulk_work(block: &Block) -> bool {
    block.stmts.iter().any(|stmt| matches!(stmt, Stmt::Op(_, Op::TickBy, _)))
        || deep(|| block.transfers().flat_map(Transfer::blocks).any(has_bulk_work))
}

impl Body<'_, '_> {
    /// Writes the code of some parts. Those inside one instruction have no costs.
    pub fn with_parts<T>(&mut self, have_costs: bool, write: impl FnOnce(&mut Self) -> T) -> T {
        let parts = match self.emitter.options {
            options if have_costs && options.profiles => self.open_logged(),
            options if have_costs && options.grain.is_some() => {
                let (start, zero) = (self.now(), self.int(0));
                let [part_start, quiet] = [start[0], zero].map(|value| {
                    let variable = self.builder.declare_var(I64);
                    self.builder.def_var(variable, value);
                    variable
                });
                Parts::Graphed { start, part_start, quiet, are_reported: true }
            }
            _ => Parts::Unwatched,
        };
        let outer = std::mem::replace(&mut self.parts, parts);
        let written = write(self);
        self.parts = outer;
        written
    }

    /// Whether the code records a graph that is too coarse to show this part or anything in it.
    pub fn is_below_grain(&self, part: &Block) -> bool {
        self.emitter.options.grain.is_some_and(|grain| grain >= SMALL_PART)
            && part.is_brief()
            && !has_bulk_work(part)
    }

    /// Leaves a range's elements out of the graph if they are below its grain.
    pub fn report_only_the_whole(&mut self, element: &Block) {
        let is_small = self.is_below_grain(element);
        if let Parts::Graphed { are_reported, .. } = &mut self.parts {
            *are_reported = !is_small;
        }
    }

    fn open_logged(&mut self) -> Parts {
        self.end_run();
        let (header, outer) = (self.log_position(), self.register(LOG_FORK));
        let mut words =
            [self.builder.ins().iadd_imm_s(header, 8 * HEADER_WORDS as i64); HEADER_WORDS];
        words[0] = self.builder.ins().iadd_imm_s(outer, FORK as i64);
        self.set_register(LOG_FORK, header);
        self.log(header, &words);
        Parts::Logged
    }

    pub fn log_position(&mut self) -> Value {
        self.register(LOG_NEXT)
    }

    pub fn log(&mut self, position: Value, words: &[Value]) {
        self.store_all(words, position, 0);
        let next = self.builder.ins().iadd_imm_s(position, 8 * words.len() as i64);
        self.set_register(LOG_NEXT, next);
        let end = self.register(LOG_END);
        let full = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, next, end);
        self.unlikely(full, |this, onward| {
            this.ask(compact as *const (), &[]);
            this.jump(onward, &[]);
        });
    }

    /// A part of this depth has ended. The deepest before it, if any, had that one.
    pub fn part_ended(&mut self, depth: Value, deepest: Option<Value>) {
        match self.parts {
            Parts::Unwatched => {}
            Parts::Logged => self.keep_deeper(depth, deepest),
            Parts::Graphed { start, part_start, quiet, are_reported } => {
                let before = self.builder.use_var(quiet);
                let after = self.builder.ins().smax(before, depth);
                self.builder.def_var(quiet, after);
                if !are_reported {
                    return;
                }
                let ([work, _], began) = (self.now(), self.builder.use_var(part_start));
                self.builder.def_var(part_start, work);
                self.if_crossed(began, work, |this| {
                    let reached = this.builder.ins().iadd(start[1], depth);
                    this.report(
                        report_part as *const (),
                        [began, start[1], work, reached, before],
                        start[0],
                    );
                    let zero = this.int(0);
                    this.builder.def_var(quiet, zero);
                });
            }
        }
    }

    /// Drops from the log either the part that has ended or the deepest before it. Which is hard to
    /// predict, so there is no branch.
    fn keep_deeper(&mut self, depth: Value, deepest: Option<Value>) {
        let (header, mut end) = (self.register(LOG_FORK), self.log_position());
        if let Some(deepest) = deepest {
            let [old_start, old_end] =
                [DEEPEST_START, DEEPEST_END].map(|word| self.load(header, 8 * word));
            let deeper = self.builder.ins().icmp(IntCC::SignedGreaterThan, depth, deepest);
            let start = self.builder.ins().select(deeper, old_end, old_start);
            end = self.builder.ins().select(deeper, end, old_end);
            self.store(start, header, 8 * DEEPEST_START);
            self.set_register(LOG_NEXT, end);
        }
        self.store(end, header, 8 * DEEPEST_END);
    }

    /// The parts have been joined.
    pub fn parts_ended(&mut self) {
        match self.parts {
            Parts::Unwatched => {}
            Parts::Logged => {
                let header = self.register(LOG_FORK);
                let marked = self.load(header, 0);
                let outer = self.builder.ins().iadd_imm_s(marked, -(FORK as i64));
                self.set_register(LOG_FORK, outer);
            }
            Parts::Graphed { start, quiet, .. } => {
                let ([work, depth], quiet) = (self.now(), self.builder.use_var(quiet));
                self.if_crossed(start[0], work, |this| {
                    this.report(
                        report_join as *const (),
                        [start[0], start[1], work, depth, quiet],
                        work,
                    );
                });
            }
        }
    }

    /// A bulk instruction has been charged this much work beyond its first unit.
    pub fn widened(&mut self, before: [Value; 2]) {
        let [work, depth] = self.now();
        self.if_crossed(before[0], work, |this| {
            let [began, from] = before.map(|count| this.builder.ins().iadd_imm_s(count, -1));
            let one = this.int(1);
            this.report(report_join as *const (), [began, from, work, depth, one], work);
        });
    }

    /// Runs `report` if the work has reached a multiple of the grain since `from`. Then so has that of
    /// each fork around this one, as the builder needs; and no fork of a whole grain is missed.
    fn if_crossed(&mut self, from: Value, to: Value, report: impl FnOnce(&mut Self)) {
        let grain = self.emitter.options.grain.expect("the build records a graph");
        let changed = self.builder.ins().bxor(from, to);
        let crossed =
            self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, changed, grain as i64);
        self.unlikely(crossed, |this, onward| {
            report(this);
            this.jump(onward, &[]);
        });
    }

    fn report(&mut self, service: *const (), report: Counts<Value>, operand: Value) {
        let (registers, builder) = (self.registers(), self.listener());
        self.store_all(&report, registers, offset_of!(Registers, scratch));
        self.ask(service, &[builder, operand]);
    }

    /// Forgets the forks of the setting up.
    pub fn restart_graph(&mut self) {
        if self.emitter.options.grain.is_some() {
            let builder = self.listener();
            self.ask(restart as *const (), &[builder]);
        }
    }

    /// The service that joins a record, and its operands: the runtime's own, or one around it.
    pub fn joining(&mut self, service: *const (), record: Value) -> (*const (), Vec<Value>) {
        match self.parts {
            Parts::Logged => (join as *const (), vec![record, self.int(service as i64)]),
            _ => (service, vec![record]),
        }
    }

    /// Drops what the tasks of an abandoned record counted.
    pub fn forget_tasks(&mut self, record: Value) {
        if self.emitter.options.profiles {
            self.ask(forget as *const (), &[record]);
        }
    }
}
