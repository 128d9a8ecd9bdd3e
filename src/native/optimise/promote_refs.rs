//! A ref that a loop writes, and that never leaves its function, becomes variables. The counter of a
//! `while` loop is then like any other.

use rustc_hash::FxHashSet;

use super::jump_threading::jumps_out;
use super::{Rewrite, Rewrites};
use crate::limits::deep;
use crate::native::ir::{Atom, Atoms, Block, Kind, Op, Stmt, Transfer, Var, Vars, atoms_of, own};

/// The refs of a longer block are not studied, as each is followed through all of it.
const LONGEST: usize = 1500;

/// Promotes the refs that this block makes.
pub fn promote_refs(block: &mut Block, vars: &mut Vars, rewrites: &mut Rewrites) {
    let makes = |stmt: &Stmt| matches!(stmt, Stmt::Op(_, Op::NewMutable { .. }, _));
    if !block.stmts.iter().any(makes) || block.size() > LONGEST {
        return;
    }
    for at in (0..block.stmts.len()).rev() {
        let Stmt::Op(Some(cell), Op::NewMutable { .. }, first) = &block.stmts[at] else { continue };
        let (first, kinds) =
            (first.clone(), first.iter().map(|&word| vars.kind_of(word)).collect());
        let mut this =
            Promoter { cell: Atom::Var(*cell), kinds, vars, labels: FxHashSet::default() };
        if this.is_local(block) {
            block.stmts.remove(at);
            this.block(block, first, None);
            rewrites.note(Rewrite::PromoteRef);
        }
    }
}

struct Promoter<'a> {
    cell: Atom,
    kinds: Vec<Kind>,
    vars: &'a mut Vars,
    /// The labels that now take the ref's words too.
    labels: FxHashSet<Var>,
}

impl Promoter<'_> {
    /// If a statement reads or writes a word of the ref, its position, and what is written.
    fn access(&self, stmt: &Stmt) -> Option<(usize, Option<Atom>)> {
        let Stmt::Op(var, op, operands) = stmt else { return None };
        let (place, word, written) = match *op {
            Op::Load(place) | Op::LoadAcquire(place) => (place, Atom::Var((*var)?), None),
            Op::Store(place) | Op::StoreRelease(place) => (place, operands[2], Some(operands[2])),
            _ => return None,
        };
        let at = place.offset as usize / 8;
        let fits = operands[0] == self.cell && self.kinds.get(at) == Some(&self.vars.kind_of(word));
        fits.then_some((at, written))
    }

    fn writes(&self, blocks: &[&Block]) -> bool {
        let mut found = false;
        for block in blocks {
            block.each_block(&mut |block| {
                found |=
                    block.stmts.iter().any(|stmt| matches!(self.access(stmt), Some((_, Some(_)))));
            });
        }
        found
    }

    /// Whether the block only reads and writes the ref, some loop writes it, and no handler, part or
    /// function could see a write.
    fn is_local(&self, block: &Block) -> bool {
        let (mut uses, mut accesses, mut loops, mut is_seen) = (0, 0, false, false);
        block.each_atom(&mut |atom| uses += usize::from(atom == self.cell));
        block.each_block(&mut |block| {
            for stmt in &block.stmts {
                accesses += usize::from(self.access(stmt).is_some());
                if let Stmt::Functions(_) = stmt {
                    stmt.each_atom(&mut |atom| is_seen |= atom == self.cell);
                }
            }
            for transfer in block.transfers() {
                match transfer {
                    Transfer::Switch(..) | Transfer::Join(_) => {}
                    Transfer::Loop(_) => loops |= self.writes(&transfer.blocks()),
                    Transfer::Try(_) if jumps_out(transfer, &mut FxHashSet::default()) => {
                        is_seen = true
                    }
                    _ => is_seen |= self.writes(&transfer.blocks()),
                }
            }
        });
        uses == accesses && loops && !is_seen
    }

    /// `words` are the ref's at the start. If the kinds of the block's values are given, it is to give
    /// the ref's words after them.
    fn block(&mut self, block: &mut Block, mut words: Atoms, gives: Option<&[Kind]>) {
        for mut stmt in std::mem::take(&mut block.stmts) {
            match (self.access(&stmt), &mut stmt) {
                (Some((at, Some(written))), _) => {
                    words[at] = written;
                    continue;
                }
                (Some((at, None)), Stmt::Op(var, ..)) => {
                    stmt =
                        Stmt::Bind(Vec::from_iter(*var), Transfer::Values(words[at..=at].into()));
                }
                (_, Stmt::Bind(vars, transfer)) if self.writes(&transfer.blocks()) => {
                    self.transfer(transfer, &words, Some(&self.vars.kinds(vars)));
                    words = self.bind(vars);
                }
                (_, Stmt::Bind(_, transfer)) => self.transfer(transfer, &words, None),
                _ => {}
            }
            block.stmts.push(stmt);
        }
        use Transfer::*;
        if let Some(kinds) = gives
            && let Call(..) | Try(_) | Fork(_) | Range(_) | Focus(_) | Site(_) = block.tail
        {
            let results = self.vars.fresh_all(kinds);
            let mut last = std::mem::replace(&mut block.tail, Values(atoms_of(&results)));
            self.transfer(&mut last, &words, None);
            block.stmts.push(Stmt::Bind(results, last));
        }
        self.transfer(&mut block.tail, &words, gives);
    }

    /// Adds variables for the ref's words, and gives them.
    fn bind(&mut self, vars: &mut Vec<Var>) -> Atoms {
        let words = self.vars.fresh_all(&self.kinds);
        vars.extend(&words);
        atoms_of(&words)
    }

    fn transfer(&mut self, transfer: &mut Transfer, words: &Atoms, gives: Option<&[Kind]>) {
        deep(|| match transfer {
            Transfer::Values(values) if gives.is_some() => values.extend_from_slice(words),
            Transfer::Jump(label, args) if self.labels.contains(label) => {
                args.extend_from_slice(words)
            }
            Transfer::Join(join) if self.writes(&[&join.scope]) => {
                self.labels.insert(join.label);
                self.block(&mut join.scope, words.clone(), gives);
                let words = self.bind(&mut join.params);
                self.block(own(&mut join.target), words, gives);
            }
            Transfer::Loop(this) if self.writes(&[&this.body]) => {
                self.labels.insert(this.label);
                this.start.extend_from_slice(words);
                let words = self.bind(&mut this.params);
                self.block(&mut this.body, words, gives);
            }
            _ => {
                for (block, _) in transfer.blocks_mut() {
                    self.block(block, words.clone(), gives);
                }
            }
        });
    }
}
