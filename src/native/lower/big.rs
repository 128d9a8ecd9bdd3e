//! Big integers that are small, which need neither the heap nor the host. Each operation on them
//! costs 1, as it does in the host. `native::big` has their encoding.

use super::Lowering;
use super::sequences::WORDS;
use crate::native::big::BIAS;
use crate::native::ir::{Atom, Atoms, IntCC, IntOp, Kind, Op, Place, Transfer, Var};

/// What a host function does to small operands.
#[derive(Clone, Copy)]
enum Quick {
    /// It cannot overflow 64 bits.
    Binary(IntOp),
    Multiply,
    Divide(IntOp),
    Compare(IntCC),
    Negate,
    Absolute,
    FromInt,
    ToInt,
}

fn quick(name: &str) -> Option<Quick> {
    use Quick::*;
    Some(match name.strip_prefix("IntInf.")? {
        "add" => Binary(IntOp::Add),
        "sub" => Binary(IntOp::Sub),
        "andb" => Binary(IntOp::And),
        "orb" => Binary(IntOp::Or),
        "xorb" => Binary(IntOp::Xor),
        "mul" => Multiply,
        "div" => Divide(IntOp::Div),
        "mod" => Divide(IntOp::Mod),
        "quot" => Divide(IntOp::Quot),
        "rem" => Divide(IntOp::Rem),
        "less" => Compare(IntCC::SignedLessThan),
        "lessEq" => Compare(IntCC::SignedLessThanOrEqual),
        "greater" => Compare(IntCC::SignedGreaterThan),
        "greaterEq" => Compare(IntCC::SignedGreaterThanOrEqual),
        "neg" => Negate,
        "abs" => Absolute,
        "fromInt" => FromInt,
        "toInt" => ToInt,
        _ => return None,
    })
}

fn one(atom: Atom) -> Transfer {
    Transfer::Values([atom][..].into())
}

impl Lowering<'_> {
    /// The result of the host function of this name, which `call` calls if that is needed.
    pub(super) fn unless_small(
        &mut self,
        name: &str,
        operands: &[Atoms],
        call: impl FnOnce(&mut Self) -> Atoms,
    ) -> Atoms {
        // An observer is told the size of each call.
        let Some(quick) = quick(name).filter(|_| self.options.observed.is_none()) else {
            return call(self);
        };
        self.with_shortcut(call, |this, general| this.on_small(quick, &operands.concat(), general))
    }

    fn on_small(&mut self, quick: Quick, operands: &[Atom], general: Var) -> Transfer {
        if let Quick::FromInt = quick {
            return self.encoded(operands[0], general);
        }
        let words = [operands[0], operands[operands.len() - 1]].map(|big| self.cast(big));
        let are_small = self.are_small(words);
        self.provided(are_small, general, |this| {
            let [a, b] = words.map(|word| this.int(IntOp::Add, word, Atom::Int(BIAS)));
            let (op, a, b) = match quick {
                Quick::Compare(test) => return one(this.compare(test, words[0], words[1])),
                Quick::ToInt | Quick::FromInt => return one(a),
                Quick::Binary(op) | Quick::Divide(op) => (op, a, b),
                Quick::Multiply => (IntOp::Mul, a, b),
                Quick::Negate => (IntOp::Sub, Atom::Int(0), a),
                Quick::Absolute => (IntOp::Max, a, this.int(IntOp::Sub, Atom::Int(0), a)),
            };
            let is_safe = match quick {
                Quick::Divide(_) => this.compare(IntCC::NotEqual, b, Atom::Int(0)),
                Quick::Multiply => {
                    let overflows = this.op(Op::Overflows(op), &[a, b], Kind::Word);
                    this.not(overflows)
                }
                _ => Atom::Int(1),
            };
            this.provided(is_safe, general, |this| {
                let number = this.int(op, a, b);
                this.encoded(number, general)
            })
        })
    }

    fn encoded(&mut self, number: Atom, general: Var) -> Transfer {
        let word = self.int(IntOp::Sub, number, Atom::Int(BIAS));
        let is_small = self.compare(IntCC::SignedLessThan, word, Atom::Int(0));
        self.provided(is_small, general, |this| one(this.op(Op::Cast, &[word], Kind::Pointer)))
    }

    fn cast(&mut self, big: Atom) -> Atom {
        self.op(Op::Cast, &[big], Kind::Word)
    }

    fn are_small(&mut self, [a, b]: [Atom; 2]) -> Atom {
        let both = self.int(IntOp::And, a, b);
        self.compare(IntCC::SignedLessThan, both, Atom::Int(0))
    }

    /// Whether two big integers are equal, and `count` with the comparisons that their vectors would
    /// take: of the lengths, and then of the words as far as one that differs.
    pub(super) fn equal_bigs(
        &mut self,
        count: Atom,
        bigs: [Atom; 2],
        general: Transfer,
    ) -> Transfer {
        let words = bigs.map(|big| self.cast(big));
        let are_small = self.are_small(words);
        let small = self.block(|this| {
            let mut each = |test| words.map(|word| this.compare(test, word, Atom::Int(-BIAS)));
            let (zero, negative) = (each(IntCC::Equal), each(IntCC::SignedLessThan));
            let [lengths, signs] = [zero, negative].map(|[a, b]| this.compare(IntCC::Equal, a, b));
            let magnitudes = this.compare(IntCC::SignedGreaterThan, signs, zero[0]);
            let beyond = this.int(IntOp::Add, magnitudes, Atom::Int(2));
            let more = this.op(Op::Select, &[lengths, beyond, Atom::Int(1)], Kind::Word);
            let equal = this.compare(IntCC::Equal, words[0], words[1]);
            Transfer::Values([equal, this.int(IntOp::Add, count, more)].into())
        });
        Transfer::branch(are_small, small, general.into())
    }

    /// A vector of a big integer's sign word and magnitude.
    pub(super) fn big_words(&mut self, big: Atom) -> Atom {
        let word = self.cast(big);
        let is_small = self.are_small([word; 2]);
        let small = self.block(|this| {
            let number = this.int(IntOp::Add, word, Atom::Int(BIAS));
            let negated = this.int(IntOp::Sub, Atom::Int(0), number);
            let magnitude = this.int(IntOp::Max, number, negated);
            let sign = this.compare(IntCC::SignedLessThan, number, Atom::Int(0));
            let last = this.compare(IntCC::NotEqual, number, Atom::Int(0));
            let length = this.int(IntOp::Add, last, Atom::Int(1));
            let new = Op::NewVector { stride: 8, pointers: false };
            let vector = this.op(new, &[length], Kind::Vector);
            this.effect(Op::Store(WORDS), &[vector, Atom::Int(0), sign]);
            this.effect(Op::Store(WORDS), &[vector, last, magnitude]);
            one(vector)
        });
        let itself = Op::Address(Place::at(0));
        let large = self.block(|this| one(this.op(itself, &[big, Atom::Int(0)], Kind::Vector)));
        self.bind(Transfer::branch(is_small, small, large), &[Kind::Vector])[0]
    }
}
