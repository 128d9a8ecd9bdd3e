//! Fusion: a vector that is filled by one range, and then only read, is never made. Each read computes
//! its element in place.
//!
//! The range stays as a *dry run*, which stores nothing, and so keeps its costs and its failures.
//!
//! - Usually the dry run comes first. Reads then need no checks and no ticks, and may be anywhere.
//! - In code that does not count, a *consumer* that reads every element once, always ends and has no
//!   effect may check the elements itself. The dry run is then left for when something fails, to find
//!   out whether an element would have failed first.

mod blocks;
mod element;
mod readers;

use rustc_hash::FxHashMap;

use super::copy::Prelude;
use super::effects::Callees;
use super::{Rewrite, Rewrites};
use crate::native::ir::{
    Atom, Atoms, Block, IntCC, Kind, Op, Range, Stmt, Transfer, Try, Unit, Var, Vars, atoms_of,
};
pub use element::Element;
use readers::Readers;

/// The statements from a vector's range to its last read, beyond which it is not studied.
const LONGEST_REGION: usize = 2000;
/// A vector of this length is still asked for, so that an absurd one is reported and not computed.
const ABSURD_LENGTH: i64 = 1 << 36;
/// The most steps that an element may add to each turn of a loop that is not parallel.
const MOST_IN_SERIES: usize = 12;

struct Fuser<'a> {
    vars: &'a mut Vars,
    rewrites: &'a mut Rewrites,
    counts: bool,
    /// How often each vector and each function is used.
    uses: FxHashMap<Var, isize>,
    changed: bool,
}

/// Gives whether it has fused anything.
pub fn fuse(unit: &mut Unit, counts: bool, rewrites: &mut Rewrites) -> bool {
    each_statement(unit, counts, rewrites, Fuser::vector)
}

/// The same for vectors that are filled in blocks, in code that does not count.
pub fn push(unit: &mut Unit, rewrites: &mut Rewrites) -> bool {
    each_statement(unit, false, rewrites, Fuser::push)
}

fn each_statement<'a>(
    unit: &'a mut Unit,
    counts: bool,
    rewrites: &'a mut Rewrites,
    rule: fn(&mut Fuser<'a>, &mut Block, usize, &Callees) -> Option<()>,
) -> bool {
    let mut fuser = Fuser {
        vars: &mut unit.vars,
        rewrites,
        counts,
        uses: FxHashMap::default(),
        changed: false,
    };
    fuser.count(&unit.root, 1);
    // From the end backward, so that each stage is still plain when its turn comes.
    Callees::default().rewrite(&mut unit.root, &mut |block, callees| {
        for at in (0..block.stmts.len()).rev() {
            rule(&mut fuser, block, at, callees);
        }
    });
    fuser.changed
}

impl Fuser<'_> {
    fn count(&mut self, block: &Block, sign: isize) {
        block.each_atom(&mut |atom| {
            if let Some(var) = atom.var().filter(|&var| self.vars.kind(var).points()) {
                *self.uses.entry(var).or_default() += sign;
            }
        });
    }

    /// Fuses the vector that this statement makes, if it makes one and that is worth doing.
    fn vector(&mut self, block: &mut Block, at: usize, callees: &Callees) -> Option<()> {
        let [
            Stmt::Op(Some(vector), Op::NewVector { .. }, length),
            Stmt::Bind(_, Transfer::Range(range)),
            ..,
        ] = &block.stmts[at..]
        else {
            return None;
        };
        let (vector, stores) = (*vector, Element::stores(range, *vector, length[0])?);
        let end = self.region_end(block, at + 2, vector, stores)?;
        let has_tail = end > block.stmts.len();
        let mut region = Block {
            stmts: block.stmts.drain(at..end.min(block.stmts.len())).collect(),
            tail: if has_tail { std::mem::take(&mut block.tail) } else { Transfer::default() },
        };
        self.count(&region, -1);
        let producer: Vec<Stmt> = region.stmts.drain(..2).collect();
        let before = self.rewrite(producer, vector, &mut region, has_tail, callees);
        region.stmts.splice(0..0, before);
        self.count(&region, 1);
        block.stmts.splice(at..at, std::mem::take(&mut region.stmts));
        if has_tail {
            block.tail = std::mem::take(&mut region.tail);
        }
        Some(())
    }

    /// The position after the last statement that may read the vector. The tail counts as one.
    fn region_end(&self, block: &Block, from: usize, vector: Var, stores: usize) -> Option<usize> {
        let mut left = FxHashMap::from_iter([(vector, self.uses.get(&vector)? - stores as isize)]);
        let mut size = 0;
        for at in from..=block.stmts.len() {
            let before = left[&vector];
            if let Some(Stmt::Functions(group)) = block.stmts.get(at) {
                let mut reads = false;
                block.stmts[at].each_atom(&mut |atom| reads |= atom == Atom::Var(vector));
                let names = group.iter().map(|function| function.name).filter(|_| reads);
                left.extend(names.map(|name| (name, self.uses.get(&name).copied().unwrap_or(0))));
            }
            let mut visit = |atom: Atom| {
                size += 1;
                atom.var()
                    .and_then(|var| left.get_mut(&var))
                    .into_iter()
                    .for_each(|left| *left -= 1);
            };
            match block.stmts.get(at) {
                Some(stmt) => stmt.each_atom(&mut visit),
                None => block.tail.each_atom(&mut visit),
            }
            if left.values().all(|&left| left == 0) {
                return (before > 0 || left.len() > 1).then_some(at + 1);
            }
            (size < 3 * LONGEST_REGION).then_some(())?;
        }
        None
    }

    /// Rewrites the region after a vector's two statements. Gives what is to stand in their place.
    fn rewrite(
        &mut self,
        producer: Vec<Stmt>,
        vector: Var,
        region: &mut Block,
        has_tail: bool,
        callees: &Callees,
    ) -> Vec<Stmt> {
        let [
            Stmt::Op(_, new @ Op::NewVector { stride, .. }, _),
            Stmt::Bind(_, Transfer::Range(range)),
        ] = &producer[..]
        else {
            unreachable!("it has been matched")
        };
        let element = Element::of(range, vector, self.vars);
        let Some(readers) = Readers::of(region, vector, &element.places, self.vars) else {
            return producer;
        };
        // What the element reads must not be kept during calls that may make many more like it.
        if element.reads_memory && !callees.is_closed(region) {
            return producer;
        }
        // To store an element and load it again takes about this many steps, once it is out of the cache.
        let budget = 6 + 2 * *stride as usize;
        let again = element.price().filter(|price| {
            let extra =
                (readers.reads - 1) * price.steps + if price.checks_data { price.steps } else { 0 };
            extra <= budget && (!readers.in_series || price.steps <= MOST_IN_SERIES)
        });
        let once = !self.counts
            && again.is_none_or(|price| price.checks_data)
            && readers.reads == 1
            && callees.is_pure(&element.body)
            && readers::is_consumer(region, has_tail, vector, range.count, callees, self.vars);
        if !once && again.is_none() {
            return producer;
        }

        self.changed = true;
        self.rewrites.note(if once { Rewrite::FuseIntoConsumer } else { Rewrite::FuseAfterDryRun });
        region.rewrite(&mut |block| element.replace_reads(block, vector, once, self.vars));
        let mut before = self.refuse_absurd(*new, range.count);
        let dry_run = element.dry_run().map(|body| {
            Stmt::Bind(
                Vec::new(),
                Transfer::Range(Box::new(Range {
                    index: element.index,
                    body,
                    strip: None,
                    ..**range
                })),
            )
        });
        match dry_run {
            Some(dry_run) if once => self.on_failure(region, has_tail, dry_run),
            _ => before.extend(dry_run),
        }
        before
    }

    fn refuse_absurd(&mut self, new: Op, length: Atom) -> Vec<Stmt> {
        let [mut code, mut ask] = [(); 2].map(|()| Prelude::default());
        let is_absurd = code.compare(
            self.vars,
            length,
            IntCC::SignedGreaterThanOrEqual,
            Atom::Int(ABSURD_LENGTH),
        );
        ask.op(self.vars, new, &[length], Kind::Vector);
        let ask = Block { stmts: ask.stmts, tail: Transfer::default() };
        code.stmts.push(Stmt::Bind(Vec::new(), Transfer::branch(is_absurd, ask, Block::default())));
        code.stmts
    }

    /// Has the region's last transfer do the dry run if it fails, before that failure goes on.
    fn on_failure(&mut self, region: &mut Block, has_tail: bool, dry_run: Stmt) {
        let consumer = match region.stmts.last_mut() {
            Some(Stmt::Bind(_, transfer)) if !has_tail => transfer,
            _ => &mut region.tail,
        };
        let caught = [Kind::Pointer, Kind::Word].map(|kind| self.vars.fresh(kind));
        let failure: Atoms = atoms_of(&caught);
        let handler = Block { stmts: vec![dry_run], tail: Transfer::Raise(failure[0], failure[1]) };
        let body = std::mem::take(consumer).into();
        *consumer = Transfer::Try(Box::new(Try { body, caught, handler }));
    }
}
