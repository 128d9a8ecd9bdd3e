//! Cuts very long functions into pieces, since Cranelift's time grows faster than their length.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Rewrite, Rewrites};
use crate::limits::deep;
use crate::native::ir::{
    Atom, Atoms, Block, Function, Kind, Op, Pace, Stmt, Traits, Transfer, Var, Vars, own,
};
use crate::native::probe::Probe;
use crate::native::probe::counter_map::ProfileEvent;

/// The statements and transfers in one piece. Ordinary functions are far shorter.
pub const LONGEST: usize = 3000;
/// The same for tests, in which cuts should fall between statements of every sort.
pub const LONGEST_IN_TESTS: usize = 40;

pub struct Splitter<'a> {
    pub longest: usize,
    pub vars: &'a mut Vars,
    pub rewrites: &'a mut Rewrites,
}

/// The code that will be in the same machine function as a block.
struct Extent {
    size: usize,
    /// The labels outside it that it jumps to.
    exits: Vec<Var>,
}

/// For each statement, and then for the tail, whether a cut may come just before it. A cut is a
/// call, which polls, may collect, and ends a profile's run.
fn cut_points(stmts: &[Stmt]) -> Vec<bool> {
    let mut allowed = vec![true; stmts.len() + 1];
    // Where each `Registers` is, and where each fork within a run opens.
    let (mut registers, mut open) = (FxHashMap::default(), Vec::new());
    let mut after_update = false;
    for (at, stmt) in stmts.iter().enumerate() {
        let Stmt::Op(var, op, operands) = stmt else {
            after_update = false;
            continue;
        };
        match op {
            // The start clears only its own function's ticks, and a site begins with its probe.
            Op::StartClock | Op::Probe(Probe::Site(_)) => allowed[..=at].fill(false),
            Op::SnapshotWord(_) => allowed[at] = false,
            Op::Probe(Probe::Event(ProfileEvent::Open)) => open.push(at),
            Op::Probe(Probe::Event(ProfileEvent::Close)) => {
                allowed[open.pop().map_or(0, |first| first + 1)..=at].fill(false)
            }
            Op::Registers => registers.extend(var.map(|var| (var, at))),
            _ => {}
        }
        // The scratch words are no roots, and a poll may overwrite them.
        for &first in operands.iter().filter_map(|operand| registers.get(&operand.var()?)) {
            allowed[first..=at].fill(false);
        }
        // The runtime must be told of an atomic update before the next poll.
        after_update = matches!(op, Op::CompareSwap(_) | Op::FetchAdd(_) | Op::StoreConditional(_))
            || (after_update && op.removable());
        allowed[at + 1] &= !after_update;
    }
    allowed
}

impl Splitter<'_> {
    pub fn split(mut self, root: &mut Block) {
        self.block(root, &[], true);
    }

    /// From the end backward, makes a function of the rest of the block whenever that is long.
    fn block(&mut self, block: &mut Block, results: &[Kind], is_root: bool) -> Extent {
        let mut extent = deep(|| self.transfer(&mut block.tail, results));
        for (at, may_cut) in cut_points(&block.stmts).into_iter().enumerate().rev() {
            extent.size += match block.stmts.get_mut(at) {
                None => 0,
                Some(Stmt::Op(..)) => 1,
                Some(Stmt::Bind(bound, inner)) => {
                    deep(|| self.transfer(inner, &self.vars.kinds(bound))).size
                }
                Some(Stmt::Functions(group)) => {
                    for function in group.iter_mut().map(own) {
                        deep(|| self.block(&mut function.body, &function.results, false));
                    }
                    usize::from(!is_root)
                }
            };
            if extent.size > self.longest && may_cut && extent.exits.is_empty() {
                self.rewrites.note(if is_root {
                    Rewrite::SplitRoot
                } else {
                    Rewrite::SplitFunction
                });
                let name = self.vars.fresh(Kind::Closure);
                let call = Transfer::Call(Atom::Var(name), Atoms::new());
                let body = Block {
                    stmts: block.stmts.split_off(at),
                    tail: std::mem::replace(&mut block.tail, call),
                };
                let traits = Traits { continues_root: is_root, ..Traits::default() };
                let rest =
                    Function { name, params: Vec::new(), results: results.to_vec(), body, traits };
                block.stmts.push(Stmt::Functions(vec![Rc::new(rest)]));
                extent.size = 1;
            }
        }
        extent
    }

    fn transfer(&mut self, transfer: &mut Transfer, results: &[Kind]) -> Extent {
        let mut extent = Extent { size: 1, exits: Vec::new() };
        let label = match transfer {
            Transfer::Jump(label, _) => return Extent { size: 1, exits: vec![*label] },
            // A cut is a call, which a strip may not make.
            Transfer::Range(range) if range.strip.is_some() => return extent,
            Transfer::Loop(inner) if inner.pace != Pace::Polled => {
                let longest = std::mem::replace(&mut self.longest, usize::MAX);
                extent = self.block(&mut inner.body, results, false);
                self.longest = longest;
                extent.exits.retain(|&exit| exit != inner.label);
                return extent;
            }
            Transfer::Range(range) => {
                self.block(&mut range.body, &[], false);
                return extent;
            }
            Transfer::Fork(fork) => {
                for (part, results) in fork.parts.iter_mut().zip(&fork.results) {
                    extent.size += self.block(part, results, false).size;
                }
                return extent;
            }
            Transfer::Join(join) => Some(join.label),
            Transfer::Loop(inner) => Some(inner.label),
            _ => None,
        };
        for (inner, _) in transfer.blocks_mut() {
            let inner = self.block(inner, results, false);
            extent.size += inner.size;
            extent.exits.extend(inner.exits.into_iter().filter(|&exit| Some(exit) != label));
        }
        extent.exits.sort_unstable();
        extent.exits.dedup();
        extent
    }
}
