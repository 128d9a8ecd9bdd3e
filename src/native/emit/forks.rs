//! Forks and ranges, as records that the runtime can turn into tasks.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::FuncId;

use super::Routine;
use super::body::{Body, TRUSTED};
use crate::native::ir::{Fork, IntCC, Kind, Order, Pace, Range, Var};
use crate::runtime::abi::{
    FORK_BEGUN, RANGE_END, RANGE_NEXT, RANGE_PAYLOAD, RANGE_PIECES, Registers,
};
use crate::runtime::services::{abandon, join_fork, join_range};

/// The indices that a range with a brief body claims at a time, with no poll between them.
const BRIEF_CLAIM: i64 = 512;

impl<'a> Body<'_, 'a> {
    fn captured(&self, task: Var) -> &'a [Var] {
        &self.emitter.plan.tasks[&task]
    }

    fn payload_words(&self, task: Var) -> usize {
        self.captured(task).len() + usize::from(self.emitter.options.focused)
    }

    /// Stores what a task needs: the variables that it captures, and whether it is in focus.
    fn store_payload(&mut self, task: Var, record: Value, offset: usize) {
        let mut words = self.vars(self.captured(task));
        words.extend(self.emitter.options.focused.then(|| self.in_focus()));
        self.store_all(&words, record, offset);
    }

    fn load_captured(&mut self, task: Var, record: Value, offset: usize) -> Vec<Value> {
        self.load_all(&self.emitter.vars.kinds(self.captured(task)), record, offset)
    }

    /// The start of a promoted task. Gives the variables that it captured.
    fn adopt(&mut self, task: Var, payload: Value) -> Vec<Value> {
        if self.emitter.options.focused {
            let inside = self.load(payload, 8 * self.captured(task).len());
            self.set_register(offset_of!(Registers, in_focus), inside);
        }
        let mut captured = self.load_captured(task, payload, 0);
        self.adopt_contexts(self.captured(task), &mut captured);
        captured
    }

    pub fn fork(&mut self, fork: &'a Fork) -> Vec<Value> {
        let is_watched = !fork.parts.iter().all(|part| self.is_below_grain(part));
        self.unmasked(&fork.parts, |this| this.with_parts(is_watched, |this| this.both_parts(fork)))
    }

    fn both_parts(&mut self, fork: &'a Fork) -> Vec<Value> {
        let [left, right] = &fork.parts;
        let record = self.top;
        let shared = self.emitter.options.forks && fork.is_worth_sharing();
        if shared {
            self.poll_call();
            let words = 1 + self.payload_words(fork.id).max(fork.results[1].len());
            let descriptor = self.emitter.descriptor(words, false);
            self.emitter.set_entry(descriptor, Routine::RightPart(fork));
            self.emitter.set_unwritten(descriptor, words - 1 - self.payload_words(fork.id));
            let descriptor = self.int(descriptor);
            self.store(descriptor, record, 0);
            self.store_payload(fork.id, record, 8);
            self.top = self.builder.ins().iadd_imm_s(record, 8 * words as i64);
        }
        let above = self.top;

        let mark = self.mark(left.is_brief());
        let mut values = self.protected(
            |this| this.block_values(left, &fork.results[0]),
            |this| {
                this.join_counts(mark, None);
                if shared {
                    let promoted = this.is_promoted(record);
                    this.abandon_if(promoted, record, above);
                }
            },
        );
        let (deepest, mark) = self.next_part(mark, right.is_brief());
        self.top = record;

        values.extend(self.protected(
            |this| match shared {
                true => this.await_or_run(fork, above),
                false => this.block_values(right, &fork.results[1]),
            },
            |this| this.join_counts(mark, deepest),
        ));
        self.join_counts(mark, deepest);
        values
    }

    fn is_promoted(&mut self, record: Value) -> Value {
        let head = self.load(record, 0);
        self.builder.ins().band_imm_u(head, 1)
    }

    fn abandon_if(&mut self, promoted: Value, record: Value, above: Value) {
        self.unlikely(promoted, |this, next| {
            let status = this.service_status(abandon as *const (), above, &[record]);
            this.forget_tasks(record);
            this.check(status);
            this.jump(next, &[]);
        });
    }

    /// The values of a right part whose record is at `top`.
    fn await_or_run(&mut self, fork: &'a Fork, above: Value) -> Vec<Value> {
        let (record, kinds) = (self.top, &fork.results[1]);
        let done = self.new_block(kinds);
        let promoted = self.is_promoted(record);
        self.unlikely(promoted, |this, here| {
            let (join, operands) = this.joining(join_fork as *const (), record);
            let reclaimed = this.service(join, above, &operands);
            this.unlikely(reclaimed, |this, _| this.jump(here, &[]));
            let values = this.load_all(kinds, record, 8);
            this.jump(done, &values);
        });
        self.roots.right_parts.extend(self.builder.current_block());
        // The record has its variables, so no register need keep them across the left part.
        let captured =
            self.captured(fork.id).iter().copied().zip(self.load_captured(fork.id, record, 8));
        let outer: Vec<_> =
            captured.map(|(var, value)| (var, self.values.insert(var, value))).collect();
        let values = self.block_values(&fork.parts[1], kinds);
        self.end_run();
        for (var, value) in outer {
            match value {
                Some(value) => self.values.insert(var, value),
                None => self.values.remove(&var),
            };
        }
        self.jump(done, &values);
        self.enter(done)
    }

    pub fn right_part(&mut self, fork: &'a Fork, payload: Value) {
        let captured = self.adopt(fork.id, payload);
        // The record is a root until the join, which may be long after the part is done with these.
        let head = self.builder.ins().load(I64, TRUSTED, payload, -8);
        let begun = self.builder.ins().bor_imm_u(head, FORK_BEGUN as i64);
        self.builder.ins().store(TRUSTED, begun, payload, -8);
        for (&var, offset) in self.captured(fork.id).iter().zip((0..).step_by(8)) {
            if self.emitter.vars.kind(var).points() {
                let none = self.int(0);
                self.store(none, payload, offset);
            }
        }
        self.define(self.captured(fork.id), &captured);
        let values = self.block_values(&fork.parts[1], &fork.results[1]);
        self.store_all(&values, payload, 0);
        self.leave(&[]);
    }

    pub fn range(&mut self, range: &'a Range) -> Vec<Value> {
        if range.pace != Pace::Polled {
            self.range_in_place(range);
        } else if self.may_run_in_place(range) {
            self.in_place_if_short(range, |this| this.call_range(range));
        } else {
            self.call_range(range);
        }
        Vec::new()
    }

    fn call_range(&mut self, range: &'a Range) {
        let shared = self.emitter.options.forks && range.order != Order::InTurn;
        let words = RANGE_PAYLOAD + self.payload_words(range.index);
        let descriptor = shared.then(|| self.emitter.descriptor(words, true));
        let piece = self.emitter.queue(Routine::Piece(range, descriptor));
        if let Some(descriptor) = descriptor {
            self.emitter.set_entry(descriptor, Routine::PieceEntry(range, piece));
        }
        let bounds = [self.int(0), self.atom(range.count)];
        let captured = self.vars(self.captured(range.index));
        self.call_piece(piece, &bounds, &captured);
    }

    fn call_piece(&mut self, piece: FuncId, bounds: &[Value], captured: &[Value]) {
        self.end_run();
        self.poll_call();
        let piece = self.import(piece);
        let call = self.builder.ins().call(piece, &[&[self.top], bounds, captured].concat());
        self.check(self.builder.inst_results(call)[0]);
    }

    pub fn piece_entry(&mut self, range: &'a Range, piece: FuncId, params: &[Value]) {
        let captured = self.adopt(range.index, params[0]);
        self.call_piece(piece, &params[1..], &captured);
        self.leave(&[]);
    }

    /// A function that takes the bounds of some indices, and what the range captures.
    pub fn piece(&mut self, range: &'a Range, descriptor: Option<i64>, params: &[Value]) {
        self.define(self.captured(range.index), &params[2..]);
        let have_costs = range.order == Order::SideBySide;
        self.with_parts(have_costs, |this| {
            this.report_only_the_whole(&range.body);
            this.indices(range, descriptor, params[0], params[1]);
        });
    }

    fn indices(&mut self, range: &'a Range, descriptor: Option<i64>, low: Value, high: Value) {
        let Some(descriptor) = descriptor else {
            let deepest = self.elements(range, [low, high], None);
            self.advance(deepest);
            return self.leave(&[]);
        };
        let record = self.top;
        let mut header = [self.int(descriptor); RANGE_PAYLOAD];
        (header[RANGE_PIECES], header[RANGE_NEXT], header[RANGE_END]) = (self.int(0), low, high);
        self.store_all(&header, record, 0);
        self.store_payload(range.index, record, 8 * RANGE_PAYLOAD);
        let words = RANGE_PAYLOAD + self.payload_words(range.index);
        self.top = self.builder.ins().iadd_imm_s(record, 8 * words as i64);

        let deepest = self.protected(
            |this| Vec::from_iter(this.elements(range, [low, high], Some(record))),
            |this| {
                let pieces = this.load(record, 8 * RANGE_PIECES);
                this.abandon_if(pieces, record, this.top);
            },
        );
        let deepest = deepest.first().copied();
        let pieces = self.load(record, 8 * RANGE_PIECES);
        self.unlikely(pieces, |this, _| {
            let mark = this.mark(false);
            let (join, operands) = this.joining(join_range as *const (), record);
            let status = this.service_status(join, this.top, &operands);
            this.join_counts(mark, deepest);
            this.fail(status);
        });
        self.advance(deepest);
        self.leave(&[]);
    }

    /// Runs the body for the indices that are not given away. Gives the greatest of their depths,
    /// which has been added already if one fails.
    fn elements(
        &mut self,
        range: &'a Range,
        [low, high]: [Value; 2],
        record: Option<Value>,
    ) -> Option<Value> {
        let brief = range.body.is_brief();
        let counted = self.counts_depth();
        let carried = vec![Kind::Word; 1 + usize::from(counted)];
        let (claim, run, done) =
            (self.new_block(&carried), self.new_block(&[]), self.new_block(&[]));
        let start = [low, self.int(0)];
        self.jump(claim, &start[..carried.len()]);

        let claimed = self.enter_loop(claim);
        self.loops += 1;
        let end = record.map_or(high, |record| self.load(record, 8 * RANGE_END));
        let none = self.builder.ins().icmp(IntCC::SignedGreaterThanOrEqual, claimed[0], end);
        self.branch(none, done, run);
        self.enter(run);
        let mut stop =
            self.builder.ins().iadd_imm_s(claimed[0], if brief { BRIEF_CLAIM } else { 1 });
        if range.strip.is_some() {
            // Elements follow a length, so it is the odd ones of a long vector that suit a vector register.
            stop = self.builder.ins().bor_imm_u(stop, 1);
        }
        if brief {
            stop = self.builder.ins().smin(stop, end);
        }
        if let Some(record) = record {
            self.store(stop, record, 8 * RANGE_NEXT);
        }

        if range.order != Order::SideBySide {
            self.hasten_beat(|this| this.builder.ins().isub(stop, claimed[0]));
        }

        let (turn, onward) = (self.new_block(&carried), self.new_block(&carried));
        let stop = self.try_strip(range, &claimed, [low, stop], onward);
        self.jump(turn, &claimed);
        let state = self.enter_loop(turn);
        let next = self.turn(range, &state, brief);
        if brief {
            let (again, finished) = (self.new_block(&[]), self.new_block(&[]));
            let last = self.builder.ins().icmp(IntCC::Equal, next[0], stop);
            self.branch(last, finished, again);
            self.enter(again);
            self.jump(turn, &next);
            self.enter(finished);
        }
        self.builder.seal_block(turn);
        self.jump(onward, &next);
        let next = self.enter(onward);
        if let Some(record) = record.filter(|_| range.strip.is_some()) {
            // It gives back what it claimed and did not do.
            self.store(next[0], record, 8 * RANGE_NEXT);
        }
        self.poll_turn();
        self.jump(claim, &next);
        self.builder.seal_block(claim);
        self.loops -= 1;

        self.enter(done);
        claimed.get(1).copied()
    }
}
