//! Bounds on the value of a word, which let checks be left out.

use crate::native::ir::{IntCC, IntOp};

/// The signed values from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const ANY: Self = Self::new(i64::MIN, i64::MAX);
    pub const FLAG: Self = Self::new(0, 1);
    /// No address space holds a longer vector.
    pub const LENGTH: Self = Self::new(0, 1 << 57);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub fn of_width(bits: u8, signed: bool) -> Self {
        match signed {
            true => Self::new(-1 << (bits - 1), (1 << (bits - 1)) - 1),
            false => Self::new(0, (1 << bits) - 1),
        }
    }

    pub fn single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn is_natural(self) -> bool {
        self.low >= 0
    }

    pub fn contains(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn has(self, n: i64) -> bool {
        self.contains(Self::new(n, n))
    }

    /// The values in both; none, if that would be empty.
    pub fn meet(self, other: Self) -> Option<Self> {
        let both = Self::new(self.low.max(other.low), self.high.min(other.high));
        (both.low <= both.high).then_some(both)
    }

    pub fn join(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The results of `Add`, `Sub` or `Mul` that fit in a word, and whether all of them do.
    pub fn exact(self, op: IntOp, other: Self) -> (Self, bool) {
        let corners = [self.low, self.high].map(i128::from).map(|a| {
            [other.low, other.high].map(i128::from).map(|b| match op {
                IntOp::Add => a + b,
                IntOp::Sub => a - b,
                _ => a * b,
            })
        });
        let corners = corners.as_flattened();
        let clamp = |n: &i128| (*n).clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        let (low, high) = corners
            .iter()
            .map(clamp)
            .fold((i64::MAX, i64::MIN), |(low, high), n| (low.min(n), high.max(n)));
        (Self::new(low, high), corners.iter().all(|&n| i64::try_from(n).is_ok()))
    }

    /// The results of an operation that wraps.
    pub fn apply(self, op: IntOp, other: Self) -> Self {
        use IntOp::*;
        let (a, b) = (self, other);
        if let (Some(x), Some(y)) = (a.single(), b.single()) {
            return evaluate(op, x, y).map_or(Self::ANY, |n| Self::new(n, n));
        }
        let shift = b.single().map(|count| count & 63);
        match (op, shift) {
            (Add | Sub | Mul, _) => match a.exact(op, b) {
                (result, true) => result,
                _ => Self::ANY,
            },
            (And, _) if a.is_natural() && b.is_natural() => Self::new(0, a.high.min(b.high)),
            (And, _) if a.is_natural() || b.is_natural() => {
                Self::new(0, if a.is_natural() { a.high } else { b.high })
            }
            (Or | Xor, _) if a.is_natural() && b.is_natural() => {
                let ones = u64::MAX.checked_shr((a.high | b.high).leading_zeros()).unwrap_or(0);
                Self::new(if op == Or { a.low.max(b.low) } else { 0 }, ones as i64)
            }
            (ShiftRightSigned, Some(count)) => Self::new(a.low >> count, a.high >> count),
            (ShiftRight, Some(count)) if a.is_natural() => {
                Self::new(a.low >> count, a.high >> count)
            }
            (ShiftRight, Some(count)) if count > 0 => Self::new(0, (u64::MAX >> count) as i64),
            (Max, _) => Self::new(a.low.max(b.low), a.high.max(b.high)),
            (Min, _) => Self::new(a.low.min(b.low), a.high.min(b.high)),
            (Div | NaturalDiv, _) if b.low > 0 => {
                let low = a.low.div_euclid(b.low).min(a.low.div_euclid(b.high));
                Self::new(low, a.high.div_euclid(b.low).max(a.high.div_euclid(b.high)))
            }
            (Quot | NaturalDiv, _) if b.is_natural() => a.join(Self::new(0, 0)),
            // A divisor of zero has failed by now.
            (Mod | UnsignedMod | NaturalMod, _) if b.is_natural() => {
                Self::new(0, (b.high - 1).max(0))
            }
            (Rem, _) if b.is_natural() => Self::new(-b.high, b.high),
            _ => Self::ANY,
        }
    }

    /// The outcome of a comparison, if these bounds settle it.
    pub fn compare(self, test: IntCC, other: Self) -> Option<bool> {
        match test {
            IntCC::Equal if self.meet(other).is_none() => Some(false),
            IntCC::Equal => (self.single().is_some() && self == other).then_some(true),
            IntCC::SignedLessThan if self.high < other.low => Some(true),
            IntCC::SignedLessThan => (self.low >= other.high).then_some(false),
            IntCC::UnsignedLessThan if self.is_natural() && other.is_natural() => {
                self.compare(IntCC::SignedLessThan, other)
            }
            _ => None,
        }
    }
}

fn evaluate(op: IntOp, x: i64, y: i64) -> Option<i64> {
    use num_integer::Integer;
    let (ux, uy) = (x as u64, y as u64);
    Some(match op {
        IntOp::Add => x.wrapping_add(y),
        IntOp::Sub => x.wrapping_sub(y),
        IntOp::Mul => x.wrapping_mul(y),
        IntOp::And => x & y,
        IntOp::Or => x | y,
        IntOp::Xor => x ^ y,
        IntOp::ShiftLeft => x.wrapping_shl(y as u32),
        IntOp::ShiftRight => ux.wrapping_shr(y as u32) as i64,
        IntOp::ShiftRightSigned => x.wrapping_shr(y as u32),
        IntOp::Max => x.max(y),
        IntOp::Min => x.min(y),
        IntOp::Div => x.checked_div(y).map(|_| Integer::div_floor(&x, &y))?,
        IntOp::Mod => x.checked_rem(y).map(|_| x.mod_floor(&y))?,
        IntOp::Quot | IntOp::NaturalDiv => x.checked_div(y)?,
        IntOp::Rem | IntOp::NaturalMod => x.checked_rem(y)?,
        IntOp::UnsignedDiv => ux.checked_div(uy)? as i64,
        IntOp::UnsignedMod => ux.checked_rem(uy)? as i64,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use IntOp::*;

    #[test]
    fn every_result_lies_within_its_interval() {
        let points = [
            i64::MIN,
            i64::MIN + 1,
            -1 << 40,
            -9,
            -2,
            -1,
            0,
            1,
            2,
            7,
            63,
            64,
            1 << 32,
            i64::MAX - 1,
            i64::MAX,
        ];
        let intervals: Vec<_> = (points.iter())
            .flat_map(|&low| {
                points
                    .iter()
                    .filter(move |&&high| low <= high)
                    .map(move |&high| Interval::new(low, high))
            })
            .collect();
        let mut random = fastrand::Rng::with_seed(1);
        for op in [
            Add,
            Sub,
            Mul,
            And,
            Or,
            Xor,
            ShiftLeft,
            ShiftRight,
            ShiftRightSigned,
            Max,
            Min,
            Div,
            Mod,
            Quot,
            Rem,
            UnsignedDiv,
            UnsignedMod,
            NaturalDiv,
            NaturalMod,
        ] {
            for (a, b) in intervals.iter().flat_map(|a| intervals.iter().map(move |b| (*a, *b))) {
                let result = a.apply(op, b);
                let mut pick =
                    |i: Interval| [i.low, i.high, random.i64(i.low..=i.high)][random.usize(..3)];
                let (x, y) = (pick(a), pick(b));
                let applies = !matches!(op, NaturalDiv | NaturalMod) || (x >= 0 && y >= 0);
                if let Some(n) = evaluate(op, x, y).filter(|_| applies) {
                    assert!(result.has(n), "{op:?} {x} {y} = {n}, outside {result:?}");
                }
            }
        }
    }
}
