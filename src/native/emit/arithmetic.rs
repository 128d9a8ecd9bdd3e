//! Operations on words and reals.

use cranelift_codegen::ir::types::{F32, F64, F64X2, I32, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, MemFlagsData, Opcode, Type, Value};

use super::body::Body;
use crate::core::{Failure, MathFn};
use crate::native::ir::{FloatCC, IntCC, IntOp, RealOp, SiteId};

extern "C" fn math(function: MathFn, x: f64, y: f64) -> f64 {
    function.apply(x, y)
}

impl Body<'_, '_> {
    pub fn checked(
        &mut self,
        op: IntOp,
        a: Value,
        b: Value,
        constant: Option<i64>,
        site: SiteId,
    ) -> Value {
        let (result, overflow) = self.overflowing(op, a, b, constant);
        self.fault_unless(overflow, false, Failure::Overflow, site);
        result
    }

    /// The result with wrapping, and whether it wrapped.
    pub fn overflowing(
        &mut self,
        op: IntOp,
        a: Value,
        b: Value,
        constant: Option<i64>,
    ) -> (Value, Value) {
        match (op, constant) {
            // A sum with a constant overflows just if it moves the wrong way, and a comparison is
            // cheaper to branch on than Cranelift's overflow flag.
            (IntOp::Add | IntOp::Sub, Some(n)) => {
                let result = self.integer(op, a, b, None);
                let rises = (n > 0) == (op == IntOp::Add);
                let wrong = if rises { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
                (result, self.builder.ins().icmp(wrong, result, a))
            }
            (IntOp::Mul, Some(n @ 1..)) => {
                let (low, high) = (i64::MIN / n, i64::MAX / n);
                let shifted = self.builder.ins().iadd_imm_s(a, low.wrapping_neg());
                let outside = self.builder.ins().icmp_imm_s(
                    IntCC::UnsignedGreaterThan,
                    shifted,
                    high.wrapping_sub(low),
                );
                (self.integer(op, a, b, None), outside)
            }
            (IntOp::Add, _) => self.builder.ins().sadd_overflow(a, b),
            (IntOp::Sub, _) => self.builder.ins().ssub_overflow(a, b),
            _ => self.builder.ins().smul_overflow(a, b),
        }
    }

    /// `constant` is `b`, if that is known.
    pub fn integer(&mut self, op: IntOp, a: Value, b: Value, constant: Option<i64>) -> Value {
        use IntOp::*;
        if let (Div | Mod | NaturalDiv | NaturalMod, Some(divisor @ 1..)) = (op, constant) {
            return self.by_constant(op, a, divisor);
        }
        let ins = self.builder.ins();
        match op {
            Add => ins.iadd(a, b),
            Sub => ins.isub(a, b),
            Mul => ins.imul(a, b),
            And => ins.band(a, b),
            Or => ins.bor(a, b),
            Xor => ins.bxor(a, b),
            ShiftLeft => ins.ishl(a, b),
            ShiftRight => ins.ushr(a, b),
            ShiftRightSigned => ins.sshr(a, b),
            Max => ins.smax(a, b),
            Min => ins.smin(a, b),
            Quot => ins.sdiv(a, b),
            Rem => ins.srem(a, b),
            UnsignedDiv | NaturalDiv => ins.udiv(a, b),
            UnsignedMod | NaturalMod => ins.urem(a, b),
            Div => {
                let quotient = ins.sdiv(a, b);
                let product = self.builder.ins().imul(quotient, b);
                let remainder = self.builder.ins().isub(a, product);
                let adjust = self.rounded_up(remainder, b);
                self.builder.ins().iadd(quotient, adjust)
            }
            Mod => {
                let remainder = ins.srem(a, b);
                let adjust = self.rounded_up(remainder, b);
                let extra = self.builder.ins().band(adjust, b);
                self.builder.ins().iadd(remainder, extra)
            }
        }
    }

    /// A word as the sum of another and a constant, found by looking through so many additions.
    /// Neighbouring elements then share one address.
    pub fn split_constant(&mut self, word: Value, depth: u32) -> (Value, i64) {
        let made = |this: &Self, value| {
            let dfg = &this.builder.func.dfg;
            dfg.value_def(value).inst().map(|inst| dfg.insts[inst])
        };
        let Some(InstructionData::Binary {
            opcode: opcode @ (Opcode::Iadd | Opcode::Isub),
            args: [a, b],
        }) = made(self, word).filter(|_| depth > 0)
        else {
            return (word, 0);
        };
        match (opcode, made(self, b)) {
            (_, Some(InstructionData::UnaryImm { opcode: Opcode::Iconst, imm })) => {
                let ((rest, more), n) = (self.split_constant(a, depth - 1), imm.bits());
                (
                    rest,
                    if opcode == Opcode::Iadd {
                        more.wrapping_add(n)
                    } else {
                        more.wrapping_sub(n)
                    },
                )
            }
            (Opcode::Iadd, _) => match self.split_constant(b, depth - 1) {
                (_, 0) => (word, 0),
                (rest, more) => (self.builder.ins().iadd(a, rest), more),
            },
            _ => (word, 0),
        }
    }

    /// -1 if a division that left this remainder was rounded up, and otherwise 0.
    fn rounded_up(&mut self, remainder: Value, divisor: Value) -> Value {
        let signs = self.builder.ins().bxor(remainder, divisor);
        let differ = self.builder.ins().sshr_imm_u(signs, 63);
        self.builder.ins().select(remainder, differ, remainder)
    }

    /// Division that rounds down, by a positive constant, with a shift or a multiplication.
    fn by_constant(&mut self, op: IntOp, a: Value, divisor: i64) -> Value {
        let wants_quotient = matches!(op, IntOp::Div | IntOp::NaturalDiv);
        let bits = i64::from(64 - (divisor - 1).leading_zeros());
        if divisor.count_ones() == 1 {
            let ins = self.builder.ins();
            return if wants_quotient {
                ins.sshr_imm_u(a, bits)
            } else {
                ins.band_imm_s(a, divisor - 1)
            };
        }
        // The complement of a negative number's quotient is the quotient of its complement.
        let sign =
            matches!(op, IntOp::Div | IntOp::Mod).then(|| self.builder.ins().sshr_imm_u(a, 63));
        let natural = sign.map_or(a, |sign| self.builder.ins().bxor(a, sign));
        // With 63 bits to divide, a reciprocal of 64 bits is exact.
        let reciprocal = self.int((1u128 << (63 + bits)).div_ceil(divisor as u128) as i64);
        let high = self.builder.ins().umulhi(natural, reciprocal);
        let quotient = self.builder.ins().ushr_imm_u(high, bits - 1);
        let quotient = sign.map_or(quotient, |sign| self.builder.ins().bxor(quotient, sign));
        if wants_quotient {
            return quotient;
        }
        let product = self.builder.ins().imul_imm_s(quotient, divisor);
        self.builder.ins().isub(a, product)
    }

    /// A vector register with this real in its first lane. Only vectors can be chosen between without
    /// a branch.
    fn in_first_lane(&mut self, real: Value) -> Value {
        let dfg = &self.builder.func.dfg;
        match dfg.value_def(real).inst().map(|inst| dfg.insts[inst]) {
            Some(InstructionData::BinaryImm8 { opcode: Opcode::Extractlane, arg, imm: 0 }) => arg,
            _ => self.builder.ins().splat(F64X2, real),
        }
    }

    /// `RealOp::Max` or `RealOp::Min`, in each lane.
    pub fn extreme(&mut self, op: RealOp, a: Value, b: Value) -> Value {
        let (low, high) = if op == RealOp::Max { (b, a) } else { (a, b) };
        let is_beyond = self.builder.ins().fcmp(FloatCC::LessThan, low, high);
        let is_nan = self.builder.ins().fcmp(FloatCC::NotEqual, b, b);
        let ordered = self.blend(F64X2, is_beyond, a, b);
        self.blend(F64X2, is_nan, a, ordered)
    }

    /// The lanes of `a` where the mask is set, and those of `b` elsewhere.
    pub fn blend(&mut self, ty: Type, mut mask: Value, a: Value, b: Value) -> Value {
        if ty == F64X2 {
            mask = self.builder.ins().bitcast(ty, MemFlagsData::new(), mask);
        }
        self.builder.ins().bitselect(mask, a, b)
    }

    pub fn real(&mut self, op: RealOp, a: Value, b: Value) -> Value {
        let plain = MemFlagsData::new();
        let ins = self.builder.ins();
        match op {
            RealOp::Add => ins.fadd(a, b),
            RealOp::Sub => ins.fsub(a, b),
            RealOp::Mul => ins.fmul(a, b),
            RealOp::Div => ins.fdiv(a, b),
            RealOp::Neg => ins.fneg(a),
            RealOp::Abs => ins.fabs(a),
            RealOp::Max | RealOp::Min => {
                let [a, b] = [a, b].map(|real| self.in_first_lane(real));
                let chosen = self.extreme(op, a, b);
                self.builder.ins().extractlane(chosen, 0)
            }
            RealOp::Sqrt => ins.sqrt(a),
            RealOp::Floor => ins.floor(a),
            RealOp::Ceil => ins.ceil(a),
            RealOp::Trunc => ins.trunc(a),
            RealOp::Round => ins.nearest(a),
            RealOp::FromInteger { bits, signed } => {
                let ty = if bits == 32 { F32 } else { F64 };
                let real =
                    if signed { ins.fcvt_from_sint(ty, a) } else { ins.fcvt_from_uint(ty, a) };
                if bits == 32 { self.builder.ins().fpromote(F64, real) } else { real }
            }
            RealOp::ToInt => ins.fcvt_to_sint_sat(I64, a),
            RealOp::FromBits(64) => ins.bitcast(F64, plain, a),
            RealOp::ToBits(64) => ins.bitcast(I64, plain, a),
            RealOp::Narrow => {
                let single = ins.fdemote(F32, a);
                self.builder.ins().fpromote(F64, single)
            }
            RealOp::FromBits(_) => {
                let bits = ins.ireduce(I32, a);
                let single = self.builder.ins().bitcast(F32, plain, bits);
                self.builder.ins().fpromote(F64, single)
            }
            RealOp::ToBits(_) => {
                let single = ins.fdemote(F32, a);
                let bits = self.builder.ins().bitcast(I32, plain, single);
                self.widen(bits, false)
            }
            RealOp::Math(function) => {
                let (address, function) =
                    (self.int(math as *const () as i64), self.int(function as i64));
                self.foreign(address, &[function, a, b], &[F64]).expect("it has a result")
            }
        }
    }
}
