//! The passes between lowering and emission. None changes a value, a failure or a count.
//!
//! `tests/ir` has a text file for each, which shows where it fires and where it must not.

mod affine;
mod copy;
mod dead_code;
mod effects;
mod facts;
mod fold;
mod fuse_checks;
mod fusion;
mod granularity;
mod halving;
mod hoist_lengths;
mod if_conversion;
mod interval;
mod jump_threading;
mod merge_tests;
mod modulo_cons;
mod mutual_arguments;
mod promote_refs;
mod recursion;
mod reductions;
mod reuse;
mod rewrites;
mod simplify;
mod split;
mod strips;
mod tail_calls;
#[cfg(test)]
mod tests;
mod unroll;

use super::ir::{Binders, Block, Unit, Vars, verify};
use super::{CodeOptions, Dump};
use crate::error::Error;
use effects::Callees;
pub use rewrites::{Rewrite, Rewrites};
use simplify::Phase;

/// Each round can only open up what the one before it inlined, and few programs need more.
const MOST_ROUNDS: u32 = 8;
/// By then every call of a wrapper that can be seen through has been.
const WRAPPER_ROUNDS: u32 = 2;
/// Inlining may add this many times the program's size, and this much more for a small one.
const GROWTH: (usize, usize) = (8, 100_000);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    /// Stands for the code that the first pass is given.
    Lower,
    DeadCode,
    /// As `DeadCode`, and it threads jumps and makes loops.
    Restructure,
    Simplify,
    HoistMutualArguments,
    PromoteRefs,
    ChooseExtremes,
    Fuse,
    FuseBlocks,
    ReuseVectors,
    FlattenReductions,
    LoopConstructors,
    MergeTailCalls,
    MergeTests,
    Unroll,
    HoistLengths,
    MineStrips,
    /// As `Simplify` without inlining, and it fuses checks.
    FuseChecks,
    IfConvert,
    Vectorise,
    Split,
    Outline,
}

impl Pass {
    /// Each pass, with its name on the command line.
    pub const NAMED: [(&str, Pass); 22] = [
        ("lower", Self::Lower),
        ("dead-code", Self::DeadCode),
        ("restructure", Self::Restructure),
        ("simplify", Self::Simplify),
        ("hoist-mutual-arguments", Self::HoistMutualArguments),
        ("promote-refs", Self::PromoteRefs),
        ("choose-extremes", Self::ChooseExtremes),
        ("fuse", Self::Fuse),
        ("fuse-blocks", Self::FuseBlocks),
        ("reuse-vectors", Self::ReuseVectors),
        ("flatten-reductions", Self::FlattenReductions),
        ("loop-constructors", Self::LoopConstructors),
        ("merge-tail-calls", Self::MergeTailCalls),
        ("merge-tests", Self::MergeTests),
        ("unroll", Self::Unroll),
        ("hoist-lengths", Self::HoistLengths),
        ("mine-strips", Self::MineStrips),
        ("fuse-checks", Self::FuseChecks),
        ("if-convert", Self::IfConvert),
        ("vectorise", Self::Vectorise),
        ("split", Self::Split),
        ("outline", Self::Outline),
    ];

    /// Whether it may copy code, and leave the renaming to the simplifier.
    fn copies(self) -> bool {
        matches!(self, Self::Restructure | Self::MergeTests | Self::Unroll | Self::HoistLengths)
    }

    fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }
}

struct Pipeline<'a> {
    unit: &'a mut Unit,
    options: CodeOptions,
    dump: Option<Dump>,
    rewrites: Rewrites,
    /// The statements and transfers that the last removal of dead code met.
    size: usize,
    /// The statements that inlining may still add.
    fuel: usize,
    /// How often `Simplify` has run since wrappers were last made.
    round: u32,
    /// Whether each variable is bound only once.
    is_renamed: bool,
}

/// Readies a unit for emission, optimising it if the options says so.
pub fn prepare(
    unit: &mut Unit,
    options: CodeOptions,
    dump: Option<Dump>,
) -> Result<Rewrites, Error> {
    let mut this = Pipeline::new(unit, options, dump);
    this.run(Pass::Lower)?;
    this.run(if options.optimise { Pass::Restructure } else { Pass::DeadCode })?;
    if options.optimise {
        this.fuel += GROWTH.0 * this.size;
        this.settle()?;
        if this.run(Pass::HoistMutualArguments)? {
            this.run(Pass::DeadCode)?;
            this.settle()?;
        }
        // A graph takes any tick that is computed for one instruction.
        let may_select = options.grain.is_none();
        // An instrument that names lines or objects is told of the program as it was written.
        if !options.is_instrumented() || options.grain.is_some() {
            if this.run(Pass::PromoteRefs)? {
                this.settle()?;
            }
            if (may_select && this.run(Pass::ChooseExtremes)?) | this.run(Pass::Fuse)? {
                this.run(Pass::Simplify)?;
                this.run(Pass::DeadCode)?;
            }
            if !options.counts && !options.is_instrumented() && this.run(Pass::FuseBlocks)? {
                this.run(Pass::DeadCode)?;
                this.settle()?;
            }
            this.run(Pass::ReuseVectors)?;
        }
        if !options.is_instrumented() {
            this.run(Pass::FlattenReductions)?;
            this.run(Pass::LoopConstructors)?;
        }
        this.run(Pass::MergeTailCalls)?;
        this.run(Pass::MergeTests)?;
        this.run(Pass::Unroll)?;
        this.settle()?;
        this.run(Pass::HoistLengths)?;
        if !options.is_instrumented() {
            this.run(Pass::MineStrips)?;
        }
        // These hide facts from the simplifier, so they come last.
        this.run(Pass::FuseChecks)?;
        if may_select {
            this.run(Pass::IfConvert)?;
        }
        this.run(Pass::DeadCode)?;
        this.run(Pass::Vectorise)?;
    }
    this.run(Pass::Split)?;
    if options.forks {
        this.run(Pass::Outline)?;
    }
    this.show(None);
    // This costs little beside emission, and a wrong answer is worse than none.
    this.verify("the last pass", Binders::Unique)?;
    Ok(this.rewrites)
}

impl<'a> Pipeline<'a> {
    fn new(unit: &'a mut Unit, options: CodeOptions, dump: Option<Dump>) -> Self {
        Self {
            unit,
            options,
            dump,
            rewrites: Rewrites::default(),
            size: 0,
            fuel: GROWTH.1,
            round: 0,
            is_renamed: true,
        }
    }

    fn settle(&mut self) -> Result<(), Error> {
        self.round = 0;
        while (self.run(Pass::Simplify)? | self.run(Pass::Restructure)?) && self.round < MOST_ROUNDS
        {
        }
        Ok(())
    }

    /// Gives whether another round might find more to do.
    fn run(&mut self, pass: Pass) -> Result<bool, Error> {
        let changed = self.apply(pass);
        self.show(Some(pass));
        if self.options.verify {
            // Only these leave no variable bound twice, whatever they are given.
            let renames = matches!(pass, Pass::Lower | Pass::Simplify | Pass::FuseChecks);
            self.is_renamed = renames || (self.is_renamed && !pass.copies());
            let binders = if self.is_renamed { Binders::Unique } else { Binders::Repeated };
            self.verify(&format!("the pass `{}`", pass.name()), binders)?;
        }
        Ok(changed)
    }

    fn apply(&mut self, pass: Pass) -> bool {
        let Self { unit, options, rewrites, .. } = self;
        let rule: fn(&mut Block, &mut Vars, &mut Rewrites) = match pass {
            Pass::Lower => return false,
            Pass::DeadCode | Pass::Restructure => {
                let summary = dead_code::remove(unit, pass == Pass::Restructure, rewrites);
                self.size = summary.size;
                return summary.changed;
            }
            Pass::Simplify => {
                let phase = if self.round < WRAPPER_ROUNDS { Phase::Early } else { Phase::Late };
                self.round += 1;
                return simplify::simplify(unit, *options, phase, &mut self.fuel, rewrites);
            }
            Pass::FuseChecks => {
                return simplify::simplify(unit, *options, Phase::Last, &mut 0, rewrites);
            }
            Pass::Split => {
                let longest =
                    if options.short_pieces { split::LONGEST_IN_TESTS } else { split::LONGEST };
                split::Splitter { longest, vars: &mut unit.vars, rewrites }.split(&mut unit.root);
                return false;
            }
            Pass::Fuse => return fusion::fuse(unit, options.counts, rewrites),
            Pass::FuseBlocks => return fusion::push(unit, rewrites),
            Pass::ReuseVectors => {
                let rule = &mut |block: &mut Block, callees: &Callees| {
                    reuse::reuse_vectors(block, callees, &mut unit.vars, rewrites)
                };
                Callees::default().rewrite(&mut unit.root, rule);
                return false;
            }
            Pass::FlattenReductions => {
                unit.root.rewrite(&mut |block| {
                    reductions::flatten_reductions(block, options.counts, &mut unit.vars, rewrites)
                });
                return false;
            }
            Pass::LoopConstructors => modulo_cons::loop_constructors,
            Pass::MergeTailCalls => tail_calls::merge_tail_calls,
            Pass::MineStrips => strips::mine_strips,
            Pass::Vectorise => strips::vectorise,
            Pass::MergeTests => merge_tests::merge_tests,
            Pass::Unroll => unroll::unroll,
            Pass::HoistLengths => hoist_lengths::hoist_lengths,
            Pass::HoistMutualArguments => mutual_arguments::hoist_mutual_arguments,
            Pass::PromoteRefs => promote_refs::promote_refs,
            Pass::ChooseExtremes => if_conversion::choose_extremes,
            Pass::IfConvert => if_conversion::convert,
            Pass::Outline => granularity::outline,
        };
        let (Unit { root, vars }, before) = (unit, rewrites.clone());
        root.rewrite(&mut |block| rule(block, vars, rewrites));
        *rewrites != before
    }

    fn show(&self, after: Option<Pass>) {
        if let Some(dump) = self.dump.filter(|dump| dump.after == after) {
            (dump.print)(&format!(
                "; after {}\n{}",
                after.map_or("the last pass", Pass::name),
                self.unit
            ));
        }
    }

    fn verify(&self, after: &str, binders: Binders) -> Result<(), Error> {
        verify(self.unit, binders, self.options.ticks()).map_err(|fault| {
            Error::Internal(format!("the intermediate code is invalid after {after}: {fault}"))
        })
    }
}
