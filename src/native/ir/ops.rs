//! Operations: the steps that neither branch nor call.

pub use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};

use crate::core::{Failure, MathFn};
use crate::native::probe::Probe;

/// An index into the source positions that the code can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SiteId(pub u32);

/// Operations on 64 bits. They wrap, and a division's operands have been checked beforehand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntOp {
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
    /// Rounding toward negative infinity.
    Div,
    Mod,
    /// Rounding toward zero.
    Quot,
    Rem,
    UnsignedDiv,
    UnsignedMod,
    /// Both operands are known not to be negative, which allows shorter code.
    NaturalDiv,
    NaturalMod,
}

impl IntOp {
    pub fn divides(self) -> bool {
        use IntOp::*;
        matches!(self, Div | Mod | Quot | Rem | UnsignedDiv | UnsignedMod | NaturalDiv | NaturalMod)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RealOp {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Abs,
    /// The first operand if it is beyond the second, or if that is a NaN; and otherwise the second.
    Max,
    Min,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    Round,
    Math(MathFn),
    /// Rounds through `f32`.
    Narrow,
    /// To the nearest real of this width.
    FromInteger {
        bits: u8,
        signed: bool,
    },
    ToInt,
    FromBits(u8),
    ToBits(u8),
}

/// How one word is kept in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Packing {
    Whole,
    Narrow { bits: u8, signed: bool },
}

/// Memory at `base + index * stride + offset`. Its operands are the base and the index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub stride: u32,
    pub offset: i32,
    pub packing: Packing,
}

impl Place {
    /// A word at a fixed distance from the base.
    pub fn at(offset: i32) -> Self {
        Self { stride: 0, offset, packing: Packing::Whole }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Int(IntOp),
    /// `Add`, `Sub` or `Mul`, failing with `Overflow`.
    Checked(IntOp, SiteId),
    /// `Add`, `Sub` or `Mul`, known not to overflow.
    Exact(IntOp),
    /// Whether `Add`, `Sub` or `Mul` would overflow.
    Overflows(IntOp),
    /// Gives 0 or 1.
    Compare(IntCC),
    Real(RealOp),
    CompareReal(FloatCC),
    /// Keeps the low bits, and extends them again.
    Extend {
        bits: u8,
        signed: bool,
    },
    /// The tag in the low bits of a pointer.
    Tag,
    /// The bits of a pointer as a word; or a negative word, which is no address, as a pointer.
    Cast,
    /// `(test, if so, if not)`.
    Select,
    /// Its operand, which the optimiser may not look at.
    Opaque,
    /// Fails unless its operand is nonzero.
    Guard(Failure, SiteId),

    /// An object of these words. The pointer has the tag added to it.
    New {
        tag: u8,
    },
    /// An object of these words, which may be written later.
    NewMutable {
        pointers: bool,
    },
    /// A vector or an array of this length, with nothing in it yet.
    NewVector {
        stride: u32,
        pointers: bool,
    },
    Length,
    /// Reads what never changes.
    Fetch(Place),
    Load(Place),
    Store(Place),
    /// As `Load`, and later accesses stay after it.
    LoadAcquire(Place),
    /// As `Store`, and earlier accesses stay before it.
    StoreRelease(Place),
    /// Gives the version word at the place. The `SnapshotWord`s that follow at once are read with
    /// it, all from one write.
    Snapshot(Place),
    /// `(snapshot)`: the word with this index after the version word.
    SnapshotWord(u8),
    /// `(place, words..)`: writes the words after a version word, atomically.
    StoreVersioned(Place),
    /// `(place, version, words..)`: the same, if the version word is unchanged. Gives 1 if it was.
    StoreConditional(Place),
    /// Where the place is, as any kind of pointer.
    Address(Place),
    /// `(place, old, new)`, atomically.
    CompareSwap(Place),
    FetchAdd(Place),
    FetchMax(Place),
    /// Earlier accesses are seen before later ones.
    Fence,

    /// In a range's `strip`, the end of the indices that it may do.
    ClaimEnd,
    /// A pointer to the worker's registers.
    Registers,
    /// A call of a `runtime::abi::Service` at this address, giving its reply.
    Service(usize),
    /// A call of a C function at this address, on words, with no result.
    Foreign(usize),

    Tick {
        work: u32,
        depth: u32,
    },
    /// `(work, depth)`, known only at run time.
    TickBy,
    /// What profiling code has in place of ticks.
    Probe(Probe),
    /// Setting up is over.
    StartClock,
    /// Nonzero only inside a focused call. It lets a tail call do without a `Focus`.
    InFocus,
}

impl Op {
    /// Whether it always gives the same result for the same operands, or always fails.
    pub fn repeatable(self) -> bool {
        matches!(self, Self::Checked(..) | Self::Guard(..)) || self.is_pure()
    }

    fn is_pure(self) -> bool {
        use Op::*;
        matches!(
            self,
            Int(_)
                | Exact(_)
                | Overflows(_)
                | Cast
                | Compare(_)
                | Real(_)
                | CompareReal(_)
                | Extend { .. }
                | Tag
                | Select
                | Length
                | Fetch(_)
                | Address(_)
        )
    }

    /// Whether it may be left out when its result is not used.
    pub fn removable(self) -> bool {
        use Op::*;
        self.is_pure()
            || matches!(
                self,
                Opaque
                    | New { .. }
                    | NewMutable { .. }
                    | Load(_)
                    | LoadAcquire(_)
                    | Snapshot(_)
                    | SnapshotWord(_)
                    | ClaimEnd
                    | Registers
                    | InFocus
                    | Probe(self::Probe::Step(_) | self::Probe::Allocation(_))
            )
    }

    pub fn may_allocate(self) -> bool {
        use Op::*;
        matches!(self, New { .. } | NewMutable { .. } | NewVector { .. } | Service(_))
    }

    pub fn is_tick(self) -> bool {
        matches!(
            self,
            Self::Tick { .. } | Self::TickBy | Self::Probe(Probe::Event(_) | Probe::Repeat(_))
        )
    }

    /// Whether it is left out of the size of code, so that every mode inlines alike.
    pub fn is_bookkeeping(self) -> bool {
        self.is_tick() || matches!(self, Self::Probe(_))
    }
}
