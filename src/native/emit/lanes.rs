//! Vector code for the first turns of a strip. `ir::lanes` says which strips have it.
//!
//! It does a *group* of turns at once, and stops before the first group in which a turn might fail.
//! The strip's scalar code goes on from there, so the first failure and its counts are exact. In
//! place of overflow, it tests that operands are narrow enough to rule that out.

use cranelift_codegen::ir::types::{F64, F64X2, I64X2};
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, MemFlagsData, Type, Value};
use rustc_hash::FxHashMap;

use super::body::Body;
use crate::native::ir::lanes::{Carried, Lanes, Spread};
use crate::native::ir::{Atom, IntCC, IntOp, Kind, Op, Place, RealOp, Stmt, Var};

/// A register has two lanes. With two registers to a value, eight values fill the sixteen of x86-64.
const REGISTERS: usize = 2;
const GROUP: i64 = 2 * REGISTERS as i64;
/// A checked sum takes at most 2^12 terms of 50 bits, and starts within 62, so it stays within 64.
const MOST_TURNS: i64 = 1 << 12;
const TERM_BITS: u32 = 50;
const TOTAL_BITS: u32 = 62;
/// 3 * 2^51, near which reals are whole numbers that rise as their bits do.
const SHIFTER: f64 = 6_755_399_441_055_744.0;
/// An element is aligned to eight bytes, and a vector register to sixteen.
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

/// A word or a real in each turn of a group.
type Wide = [Value; REGISTERS];

#[derive(Clone, Copy)]
enum Held {
    Values(Wide),
    /// All ones for 1, and all zeros for 0.
    Masks(Wide),
}

struct Group<'g, 'e, 'a> {
    body: &'g mut Body<'e, 'a>,
    lanes: &'g Lanes<'a>,
    held: FxHashMap<Var, Held>,
    /// The bits, with the sign, that a word has been found to fit in.
    widths: FxHashMap<Atom, u32>,
    /// For each such number of bits, a register with higher ones set if some word does not fit.
    doubts: Vec<(u32, Value)>,
    /// The work and the depth of one turn.
    cost: [i64; 2],
}

impl<'a> Body<'_, 'a> {
    /// Does some turns, from these values of the parameters. Gives their values afterwards, and then
    /// the number of turns done. It counts nothing: the last is the work and the depth of one turn.
    pub fn vector_turns(
        &mut self,
        lanes: &Lanes<'a>,
        start: &[Value],
    ) -> (Vec<Value>, Value, [i64; 2]) {
        let (counter, end) = (start[lanes.counter.0], self.atom(lanes.counter.1));
        let (turns, most) = (self.builder.ins().isub(end, counter), self.int(MOST_TURNS));
        let turns = self.builder.ins().umin(turns, most);
        let mut turns = self.builder.ins().band_imm_s(turns, -GROUP);
        let zero = self.int(0);
        for &[a, b] in &lanes.apart {
            let (a, b) = (self.atom(a), self.atom(b));
            let is_one = self.builder.ins().icmp(IntCC::Equal, a, b);
            turns = self.builder.ins().select(is_one, zero, turns);
        }
        let mut state = vec![zero];
        for (&(_, carried), &first) in lanes.params.iter().zip(start) {
            let Carried::Reduction { how, next } = carried else { continue };
            let checks = |stmt: &Stmt| matches!(stmt, Stmt::Op(var, Op::Checked(..), _) if *var == Some(next));
            if lanes.stmts.iter().any(checks) {
                let shifted = self.builder.ins().iadd_imm_s(first, 1 << (TOTAL_BITS - 1));
                let excess = self.builder.ins().ushr_imm_u(shifted, i64::from(TOTAL_BITS));
                turns = self.builder.ins().select(excess, zero, turns);
            }
            let neutral = if matches!(how, IntOp::Add | IntOp::Xor) { zero } else { first };
            state.extend([self.builder.ins().splat(I64X2, neutral); REGISTERS]);
        }

        let [head, done] = [(); 2].map(|()| {
            let block = self.new_block(&[Kind::Word]);
            (1..state.len()).for_each(|_| _ = self.builder.append_block_param(block, I64X2));
            block
        });
        self.branch_with(turns, (head, &state), (done, &state));
        let state = self.enter_loop(head);
        let (held, widths) = Default::default();
        let mut group = Group { body: self, lanes, held, widths, doubts: Vec::new(), cost: [0; 2] };
        let next = group.write(start, &state, done);
        let cost = group.cost;
        let more = self.builder.ins().icmp(IntCC::NotEqual, next[0], turns);
        self.branch_with(more, (head, &next), (done, &next));
        self.builder.seal_block(head);

        let state = self.enter(done);
        let mut partials = state[1..].chunks(REGISTERS);
        let after = |(&(_, carried), &first): (&(Var, Carried), &Value)| match carried {
            Carried::Counter { step } => self.after_turns(first, step, state[0]),
            Carried::Reduction { how, .. } => {
                let registers = partials.next().expect("each reduction has its registers");
                let lanes = registers.iter().flat_map(|&register| [(register, 0), (register, 1)]);
                lanes.fold(first, |total, (register, lane)| {
                    let part = self.builder.ins().extractlane(register, lane);
                    self.integer(how, total, part, None)
                })
            }
        };
        (lanes.params.iter().zip(start).map(after).collect(), state[0], cost)
    }

    fn after_turns(&mut self, first: Value, step: i64, turns: Value) -> Value {
        if step == 0 {
            return first;
        }
        let distance = self.builder.ins().imul_imm_s(turns, step);
        self.builder.ins().iadd(first, distance)
    }

    fn branch_with(
        &mut self,
        test: Value,
        yes: (clif::Block, &[Value]),
        no: (clif::Block, &[Value]),
    ) {
        let [first, second] =
            [yes.1, no.1].map(|args| Vec::from_iter(args.iter().copied().map(BlockArg::Value)));
        self.builder.ins().brif(test, yes.0, &first, no.0, &second);
    }
}

impl Group<'_, '_, '_> {
    /// `state` is the number of turns done, and then the registers of each reduction. Gives it after
    /// this group, or else takes it to `done`.
    fn write(&mut self, start: &[Value], state: &[Value], done: clif::Block) -> Vec<Value> {
        let lanes = self.lanes;
        let mut partials = state[1..].as_chunks::<REGISTERS>().0.iter();
        for (&(param, carried), &first) in lanes.params.iter().zip(start) {
            match carried {
                Carried::Counter { step } => {
                    let value = self.body.after_turns(first, step, state[0]);
                    self.body.define(&[param], &[value]);
                }
                Carried::Reduction { .. } => {
                    self.held.extend(partials.next().map(|&wide| (param, Held::Values(wide))));
                }
            }
        }
        for stmt in lanes.stmts {
            let Stmt::Op(var, op, operands) = stmt else { unreachable!("a turn has no branch") };
            if let Op::Store(_) = op {
                self.leave_if_in_doubt(done, state);
            }
            match var.map(|var| lanes.spread(Atom::Var(var))) {
                Some(Spread::Linear(_)) => self.body.op(*var, *op, operands, &[]),
                _ => {
                    let result = self.op(*var, *op, operands);
                    self.held.extend(var.zip(result));
                }
            }
        }
        self.leave_if_in_doubt(done, state);
        let mut next = vec![self.body.builder.ins().iadd_imm_s(state[0], GROUP)];
        for &(_, carried) in &lanes.params {
            if let Carried::Reduction { next: total, .. } = carried {
                next.extend(self.values(Atom::Var(total)));
            }
        }
        next
    }

    fn splat(&mut self, n: i64) -> Value {
        self.pair([n; 2])
    }

    fn pair(&mut self, words: [i64; 2]) -> Value {
        let bytes = words.map(i64::to_le_bytes).concat();
        let constant = self.body.builder.func.dfg.constants.insert(bytes.into());
        self.body.builder.ins().vconst(I64X2, constant)
    }

    fn ty(&self, atom: Atom) -> Type {
        if self.body.emitter.vars.kind_of(atom) == Kind::Real { F64X2 } else { I64X2 }
    }

    fn values(&mut self, atom: Atom) -> Wide {
        match (atom.var().and_then(|var| self.held.get(&var)), self.lanes.spread(atom)) {
            (Some(&Held::Values(wide)), _) => wide,
            (Some(&Held::Masks(wide)), _) => wide.map(|mask| self.body.builder.ins().ineg(mask)),
            (None, spread) => {
                let (ty, first) = (self.ty(atom), self.body.atom(atom));
                let first = self.body.builder.ins().splat(ty, first);
                let Spread::Linear(step @ (..=-1 | 1..)) = spread else {
                    return [first; REGISTERS];
                };
                std::array::from_fn(|at| {
                    let gains =
                        self.pair([0, 1].map(|lane| step.wrapping_mul(2 * at as i64 + lane)));
                    self.body.builder.ins().iadd(first, gains)
                })
            }
        }
    }

    /// All ones where a word is nonzero.
    fn masks(&mut self, atom: Atom) -> Wide {
        if let Some(&Held::Masks(wide)) = atom.var().and_then(|var| self.held.get(&var)) {
            return wide;
        }
        let zero = self.splat(0);
        self.values(atom).map(|word| self.body.builder.ins().icmp(IntCC::NotEqual, word, zero))
    }

    fn doubt(&mut self, bits: u32, value: Value) {
        match self.doubts.iter_mut().find(|(known, _)| *known == bits) {
            Some((_, earlier)) => *earlier = self.body.builder.ins().bor(*earlier, value),
            None => self.doubts.push((bits, value)),
        }
    }

    fn width(&self, atom: Atom) -> u32 {
        match (atom, atom.var().and_then(|var| self.held.get(&var))) {
            (Atom::Int(n), _) => 65 - (n ^ (n >> 63)).leading_zeros(),
            (_, Some(Held::Masks(_))) => 2,
            _ => self.widths.get(&atom).copied().unwrap_or(64),
        }
    }

    /// Leaves the group to the scalar code unless the word fits in so many bits. Gives its width.
    fn narrow(&mut self, atom: Atom, bits: u32) -> u32 {
        if self.width(atom) > bits {
            let half = self.splat(1 << (bits - 1));
            for word in self.values(atom) {
                let shifted = self.body.builder.ins().iadd(word, half);
                self.doubt(bits, shifted);
            }
            self.widths.insert(atom, bits);
        }
        self.width(atom).min(bits)
    }

    fn leave_if_in_doubt(&mut self, done: clif::Block, state: &[Value]) {
        let mut all = None;
        for (bits, value) in std::mem::take(&mut self.doubts) {
            let high = self.splat(-1 << bits);
            let excess = self.body.builder.ins().band(value, high);
            all = Some(all.map_or(excess, |all| self.body.builder.ins().bor(all, excess)));
        }
        if let Some(all) = all {
            let (any, next) = (self.body.builder.ins().vany_true(all), self.body.new_block(&[]));
            self.body.branch_with(any, (done, state), (next, &[]));
            self.body.enter(next);
        }
    }

    /// If a test is of whether a word is below a power of two, the word and the exponent.
    fn low_bits(&self, test: Atom) -> Option<(Atom, u32)> {
        self.lanes.stmts.iter().find_map(|stmt| match stmt {
            Stmt::Op(var, Op::Compare(IntCC::UnsignedLessThan), operands) if *var == test.var() => {
                let bound = operands[1].bits().filter(|bound| bound.is_power_of_two())?;
                Some((operands[0], bound.ilog2()))
            }
            _ => None,
        })
    }

    /// Sees that a checked operation does not overflow.
    fn check(&mut self, result: Var, how: IntOp, [a, b]: [Atom; 2]) {
        let sums = |&&(_, carried): &&(Var, Carried)| matches!(carried, Carried::Reduction { next, .. } if next == result);
        if let Some(&(total, _)) = self.lanes.params.iter().find(sums) {
            self.narrow(if a == Atom::Var(total) { b } else { a }, TERM_BITS);
            return;
        }
        let width = if how == IntOp::Mul {
            let (a, b) = if self.width(a) <= self.width(b) { (a, b) } else { (b, a) };
            let first = self.narrow(a, 32);
            first + self.narrow(b, 64 - first)
        } else {
            // This leaves room for some more sums, and a division, which then need no tests of their own.
            let mut operand = |atom| match self.width(atom) {
                64 => self.narrow(atom, 46),
                width => width,
            };
            operand(a).max(operand(b)) + 1
        };
        self.widths.insert(Atom::Var(result), width);
    }

    fn splat_real(&mut self, x: f64) -> Value {
        let real = self.body.builder.ins().f64const(x);
        self.body.builder.ins().splat(F64X2, real)
    }

    /// Words as reals, with a fraction added. Vector conversions are slow or missing, but a small word
    /// can be added to the low bits of `SHIFTER`.
    fn reals(&mut self, atom: Atom, fraction: f64) -> Wide {
        self.narrow(atom, TERM_BITS);
        let (bits, shifter) = (self.splat(SHIFTER.to_bits() as i64), self.splat_real(SHIFTER));
        let fraction = (fraction != 0.0).then(|| self.splat_real(fraction));
        self.values(atom).map(|word| {
            let sum = self.body.builder.ins().iadd(word, bits);
            let shifted = self.body.builder.ins().bitcast(F64X2, MemFlagsData::new(), sum);
            let whole = self.body.builder.ins().fsub(shifted, shifter);
            fraction.map_or(whole, |fraction| self.body.builder.ins().fadd(whole, fraction))
        })
    }

    /// Division that rounds down, by what is the same in each turn. (a + 1/2) / b is at least 1/2b from a
    /// whole number, and with `a` in 50 bits, multiplying by b's reciprocal errs by under 1/4b.
    fn divide(&mut self, result: Var, how: IntOp, a: Atom, b: Atom) -> Wide {
        let wants_quotient = matches!(how, IntOp::Div | IntOp::NaturalDiv);
        let (words, divisor) = (self.values(a), self.body.atom(b));
        let divisors = self.values(b)[0];
        match b {
            Atom::Int(n @ 1..) if n.count_ones() == 1 => {
                self.widths
                    .insert(Atom::Var(result), self.width(if wants_quotient { a } else { b }));
                let (bits, low) = (i64::from(n.ilog2()), self.splat(n - 1));
                return words.map(|word| match wants_quotient {
                    true => self.body.builder.ins().sshr_imm_u(word, bits),
                    false => self.body.builder.ins().band(word, low),
                });
            }
            Atom::Int(1..) => {}
            _ => {
                let zero = self.splat(0);
                let is_unusual =
                    self.body.builder.ins().icmp(IntCC::SignedLessThanOrEqual, divisors, zero);
                self.doubt(0, is_unusual);
            }
        }
        self.narrow(b, TERM_BITS);
        let (one, real) = (
            self.body.builder.ins().f64const(1.0),
            self.body.builder.ins().fcvt_from_sint(F64, divisor),
        );
        let reciprocal = self.body.builder.ins().fdiv(one, real);
        let reciprocal = self.body.builder.ins().splat(F64X2, reciprocal);
        let (reals, bits, shifter) =
            (self.reals(a, 0.5), self.splat(SHIFTER.to_bits() as i64), self.splat_real(SHIFTER));
        self.widths.insert(Atom::Var(result), self.width(if wants_quotient { a } else { b }));
        std::array::from_fn(|at| {
            let builder = &mut self.body.builder;
            let product = builder.ins().fmul(reals[at], reciprocal);
            let whole = builder.ins().floor(product);
            let shifted = builder.ins().fadd(whole, shifter);
            let sum = builder.ins().bitcast(I64X2, MemFlagsData::new(), shifted);
            let quotient = builder.ins().isub(sum, bits);
            if wants_quotient {
                return quotient;
            }
            let multiple = builder.ins().imul(quotient, divisors);
            builder.ins().isub(words[at], multiple)
        })
    }

    /// The address of the group's first element, less the place's offset; and each register's offset.
    fn element(&mut self, place: Place, operands: &[Atom]) -> (Value, [i32; REGISTERS]) {
        let operands = self.body.atoms(&operands[..2]);
        let offsets = std::array::from_fn(|at| place.offset + 16 * at as i32);
        (self.body.element(place, &operands), offsets)
    }

    fn op(&mut self, var: Option<Var>, op: Op, operands: &[Atom]) -> Option<Held> {
        match op {
            Op::Tick { work, depth } => {
                self.cost = [self.cost[0] + i64::from(work), self.cost[1] + i64::from(depth)];
                None
            }
            Op::Guard(..) if let Some((word, bits)) = self.low_bits(operands[0]) => {
                self.values(word).into_iter().for_each(|word| self.doubt(bits, word));
                None
            }
            Op::Guard(..) => {
                for mask in self.masks(operands[0]) {
                    let fails = self.body.builder.ins().bnot(mask);
                    self.doubt(0, fails);
                }
                None
            }
            Op::Store(place) => {
                let (element, offsets) = self.element(place, operands);
                for (value, offset) in self.values(operands[2]).into_iter().zip(offsets) {
                    self.body.builder.ins().store(UNALIGNED, value, element, offset);
                }
                None
            }
            Op::Fetch(place) | Op::Load(place) => {
                let (ty, (element, offsets)) =
                    (self.ty(Atom::Var(var?)), self.element(place, operands));
                let load = |offset| self.body.builder.ins().load(ty, UNALIGNED, element, offset);
                Some(Held::Values(offsets.map(load)))
            }
            Op::Real(RealOp::ToBits(_)) => {
                let reals = self.values(operands[0]);
                let cast = |real| self.body.builder.ins().bitcast(I64X2, MemFlagsData::new(), real);
                Some(Held::Values(reals.map(cast)))
            }
            Op::Real(RealOp::FromInteger { .. }) => {
                Some(Held::Values(self.reals(operands[0], 0.0)))
            }
            Op::Int(how) if how.divides() => {
                Some(Held::Values(self.divide(var?, how, operands[0], operands[1])))
            }
            Op::Select => {
                let (masks, ty) = (self.masks(operands[0]), self.ty(operands[1]));
                let (a, b) = (self.values(operands[1]), self.values(operands[2]));
                let choose = |at: usize| self.body.blend(ty, masks[at], a[at], b[at]);
                Some(Held::Values(std::array::from_fn(choose)))
            }
            Op::Compare(IntCC::Equal)
                if operands[1] == Atom::Int(0) && self.width(operands[0]) == 2 =>
            {
                let masks = self.masks(operands[0]);
                Some(Held::Masks(masks.map(|mask| self.body.builder.ins().bnot(mask))))
            }
            _ => {
                if let Op::Checked(how, _) = op {
                    self.check(var?, how, [operands[0], operands[1]]);
                }
                let a = self.values(operands[0]);
                let b = match op {
                    Op::Int(IntOp::ShiftLeft | IntOp::ShiftRight | IntOp::ShiftRightSigned) => {
                        [self.body.atom(operands[1]); REGISTERS]
                    }
                    _ => self.values(operands[1]),
                };
                let wide = std::array::from_fn(|at| self.binary(op, a[at], b[at]));
                let compares = matches!(op, Op::Compare(_) | Op::CompareReal(_));
                Some(if compares { Held::Masks(wide) } else { Held::Values(wide) })
            }
        }
    }

    fn binary(&mut self, op: Op, a: Value, b: Value) -> Value {
        match op {
            Op::Int(how) | Op::Exact(how) | Op::Checked(how, _) => {
                self.body.integer(how, a, b, None)
            }
            Op::Real(how @ (RealOp::Min | RealOp::Max)) => self.body.extreme(how, a, b),
            Op::Real(how) => self.body.real(how, a, b),
            Op::Compare(test) => self.body.builder.ins().icmp(test, a, b),
            Op::CompareReal(test) => self.body.builder.ins().fcmp(test, a, b),
            _ => unreachable!("`{op}` has no vector form"),
        }
    }
}
