//! Strips: turns of a loop or a range with no poll between them.

use cranelift_codegen::ir::{self as clif, InstBuilder, Value};

use super::body::Body;
use crate::native::ir::lanes::Lanes;
use crate::native::ir::{FEWEST_TURNS, IntCC, Kind, Loop, Pace, Range};

/// The statements and the turns of a range that is run in place. A call, a record and a prelude take
/// about as long as the checks of that many turns.
const LONGEST_IN_PLACE: i32 = 48;
const MOST_IN_PLACE: i64 = 12;

impl<'a> Body<'_, 'a> {
    /// The values from which a loop's scalar code starts, after any vector code.
    pub fn loop_start(&mut self, this: &'a Loop) -> Vec<Value> {
        let start = self.atoms(&this.start);
        if this.pace != Pace::Lanes {
            return start;
        }
        let lanes = Lanes::of_loop(this, self.emitter.vars).expect("it has been verified");
        let (after, turns, [work, depth]) = self.vector_turns(&lanes, &start);
        let [work, slack] =
            [work, work - depth].map(|each| self.builder.ins().imul_imm_s(turns, each));
        self.tick(work, Some(slack));
        after
    }

    /// Runs a range's strip, if it has one, on indices that have been claimed as far as `stop`. If that
    /// does any, the code goes on at `onward`, with a new `state`. Otherwise this gives how far the body
    /// is to go before the next try: as far again as the piece has come since `low`.
    pub fn try_strip(
        &mut self,
        range: &'a Range,
        state: &[Value],
        [low, stop]: [Value; 2],
        onward: clif::Block,
    ) -> Value {
        let Some(strip) = &range.strip else { return stop };
        let (index, deepest) = (state[0], state.get(1).copied());
        let [attempt, few, moved, stuck] = [(); 4].map(|()| self.new_block(&[]));
        let (slow, left) = (self.new_block(&[Kind::Word]), self.builder.ins().isub(stop, index));
        let are_few = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, left, FEWEST_TURNS);
        self.branch(are_few, few, attempt);
        self.enter(few);
        self.jump(slow, &[stop]);

        self.enter(attempt);
        self.values.insert(range.index, index);
        self.claim_end = Some(stop);
        let mark = self.mark(true);
        let mut next = self.protected(
            |this| this.block_values(strip, &[Kind::Word]),
            |this| this.join_counts(mark, deepest),
        );
        next.extend(self.rewind(mark, deepest));
        let has_moved = self.builder.ins().icmp(IntCC::NotEqual, next[0], index);
        self.branch(has_moved, moved, stuck);
        self.enter(moved);
        self.jump(onward, &next);

        self.enter(stuck);
        let done = self.builder.ins().isub(index, low);
        let patience = self.builder.ins().iadd_imm_s(done, 1);
        let turns = self.builder.ins().smin(patience, left);
        let end = self.builder.ins().iadd(index, turns);
        self.jump(slow, &[end]);
        self.enter(slow)[0]
    }

    /// Whether a range is worth a second copy, for when it is short. The root's run only once.
    pub fn may_run_in_place(&self, range: &Range) -> bool {
        let options = self.emitter.options;
        let is_small = range.body.is_within(LONGEST_IN_PLACE) && range.body.is_brief();
        is_small && options.optimise && !options.is_instrumented() && !self.is_root
    }

    /// Divide and conquer makes mostly short vectors, whose ranges take less time than a call.
    pub fn in_place_if_short(&mut self, range: &'a Range, otherwise: impl FnOnce(&mut Self)) {
        let ([short, long, done], count) =
            ([(); 3].map(|()| self.new_block(&[])), self.atom(range.count));
        let is_long = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, count, MOST_IN_PLACE);
        self.branch(is_long, long, short);
        self.enter(short);
        self.loops += 1;
        self.range_in_place(range);
        self.loops -= 1;
        self.jump(done, &[]);
        self.enter(long);
        otherwise(self);
        self.jump(done, &[]);
        self.enter(done);
    }

    /// All the turns of a range, as part of this function and with no poll.
    pub fn range_in_place(&mut self, range: &'a Range) {
        let (mut start, count) = (vec![self.int(0)], self.atom(range.count));
        let mut deepest = self.counts_depth().then_some(start[0]);
        if range.pace == Pace::Lanes {
            let lanes = Lanes::of_range(range, self.emitter.vars).expect("it has been verified");
            let (after, turns, [work, depth]) = self.vector_turns(&lanes, &start);
            let (work, depth) = (self.builder.ins().imul_imm_s(turns, work), self.int(depth));
            let depth = self.builder.ins().select(turns, depth, start[0]);
            let (mark, slack) = (self.mark(true), self.builder.ins().isub(work, depth));
            self.tick(work, Some(slack));
            deepest = self.rewind(mark, None);
            start = after;
        }
        start.extend(deepest);
        let [head, turn, done] =
            [&vec![Kind::Word; start.len()][..], &[], &[]].map(|kinds| self.new_block(kinds));
        self.jump(head, &start);
        let state = self.enter_loop(head);
        let more = self.builder.ins().icmp(IntCC::SignedLessThan, state[0], count);
        self.branch(more, turn, done);
        self.enter(turn);
        let next = self.turn(range, &state, true);
        self.jump(head, &next);
        self.builder.seal_block(head);
        self.enter(done);
        self.advance(state.get(1).copied());
    }

    /// One turn of a range. `state` is the index and, if the code counts, the greatest depth so far.
    pub fn turn(&mut self, range: &'a Range, state: &[Value], brief: bool) -> Vec<Value> {
        self.values.insert(range.index, state[0]);
        let (mark, deepest) = (self.mark(brief), state.get(1).copied());
        self.protected(
            |this| this.block_values(&range.body, &[]),
            |this| this.join_counts(mark, deepest),
        );
        let deepest = self.rewind(mark, deepest);
        [self.builder.ins().iadd_imm_s(state[0], 1)].into_iter().chain(deepest).collect()
    }
}
