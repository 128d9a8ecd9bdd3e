//! Every rewrite that the passes make, and how often each fired, so that tests can tell that they
//! reach them all.

macro_rules! rewrites {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Rewrite {
            $($(#[$doc])* $name,)*
        }

        impl Rewrite {
            pub const ALL: &[Rewrite] = &[$(Self::$name,)*];
        }
    };
}

rewrites! {
    // `dead_code`, `jump_threading` and `recursion`.
    DropOperation,
    DropFunction,
    DropJoinParameter,
    ThreadJumps,
    MakeLoop,
    /// The static argument transformation, on arguments that are functions, and on the vectors of a
    /// recursion that halves a range.
    HoistFunctionArguments,

    // `simplify` and `granularity`.
    InlineCall,
    /// A call of a known size, within what `UnrollBySize` made.
    InlineSizedCall,
    InlineJoin,
    DropJoin,
    DropCase,
    /// What follows a test that raises leaves the test's arm.
    FlattenRaise,
    /// What follows a raise is dropped.
    DropUnreachable,
    ReuseResult,
    BoundLoopVariable,
    FoldInFocus,
    DissolveFork,
    Outline,

    // `fold`.
    FoldConstant,
    FoldIdentity,
    FoldAffine,
    FoldComparison,
    /// Two exceptions' tags, or two refs, that were made apart differ.
    FoldDistinctObjects,
    FoldExtend,
    FoldSelect,
    ForwardField,
    ForwardLength,
    ForwardTag,
    DropOverflowCheck,
    DropGuard,
    NaturalDivision,

    HoistMutualArguments,
    PromoteRef,
    FuseAfterDryRun,
    FuseIntoConsumer,
    /// The blocks of a `filter` or a `scan` do the turns of its reader.
    PushToReader,
    ReuseVector,
    OverwriteVector,
    FlattenReduction,
    LoopConstructor,
    MergeTailCalls,
    MergeTests,
    UnrollBySize,
    /// The bounds checks of a call unrolled by size become one.
    HoistBoundsCheck,
    /// A small function takes in a copy of itself at each of its calls.
    InlineSelf,
    PeelBaseCase,
    HoistLength,
    FuseChecks,

    // `strips`.
    StripLoop,
    StripRange,
    VectoriseLoop,
    VectoriseRange,

    // `if_conversion`.
    IfConvert,
    /// A choice of the greater or the less of two numbers becomes one instruction.
    ChooseExtreme,
    MergeLoads,
    MergeStores,
    MergeGuards,
    SpeculateLength,

    SplitRoot,
    SplitFunction,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rewrites([u32; Rewrite::ALL.len()]);

impl Default for Rewrites {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Rewrites {
    pub fn note(&mut self, rewrite: Rewrite) {
        self.0[rewrite as usize] += 1;
    }

    /// Each rewrite that fired, and how often.
    pub fn fired(&self) -> Vec<(Rewrite, u32)> {
        Rewrite::ALL.iter().copied().zip(self.0).filter(|&(_, times)| times > 0).collect()
    }
}
