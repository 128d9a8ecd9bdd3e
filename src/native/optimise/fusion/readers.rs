//! How the code after a vector's range reads it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits::deep;
use crate::native::ir::{Atom, Block, Function, IntOp, Op, Place, Stmt, Transfer, Var, Vars};
use crate::native::optimise::effects::Callees;
use crate::native::optimise::halving::Halving;
use crate::native::optimise::jump_threading::jumps_out;

/// An estimate, on which only the time depends.
pub struct Readers {
    /// How often each element is read. It is at least 1.
    pub reads: usize,
    /// Whether a loop that is not parallel goes through the whole vector.
    pub in_series: bool,
}

/// How an index moves with the loops, ranges and recursions around it.
#[derive(Clone, Copy, Default)]
struct Sweep {
    /// A bit for each that it moves with.
    levels: u32,
    /// Whether it has been multiplied, as the start of a block is.
    is_scaled: bool,
}

struct Survey<'a> {
    vars: &'a Vars,
    vector: Atom,
    places: &'a [Place],
    sweeps: FxHashMap<Var, Sweep>,
    /// The recursions that read the vector, each with how many of its uses have been met.
    recursions: FxHashMap<Atom, u32>,
    /// How many things repeat around the present code, and whether any of them is parallel.
    depth: u32,
    is_parallel: bool,
    in_series: bool,
}

impl Readers {
    /// Nothing if the vector is used in any other way, or if an element may be read many times.
    pub fn of(region: &Block, vector: Var, places: &[Place], vars: &Vars) -> Option<Self> {
        let (sweeps, recursions) = Default::default();
        let vector = Atom::Var(vector);
        let mut survey = Survey {
            vars,
            vector,
            places,
            sweeps,
            recursions,
            depth: 0,
            is_parallel: false,
            in_series: false,
        };
        let reads = survey.block(region).filter(|&reads| reads > 0)?;
        survey
            .recursions
            .values()
            .all(|&calls| calls == 1)
            .then_some(Self { reads, in_series: survey.in_series })
    }
}

impl Survey<'_> {
    fn sweep(&self, atom: Atom) -> Sweep {
        atom.var().and_then(|var| self.sweeps.get(&var)).copied().unwrap_or_default()
    }

    fn is_watched(&self, atom: &Atom) -> bool {
        *atom == self.vector || self.recursions.contains_key(atom)
    }

    fn block(&mut self, block: &Block) -> Option<usize> {
        let (mut indices, mut reads) = (FxHashSet::default(), 0);
        for stmt in &block.stmts {
            match stmt {
                Stmt::Op(_, Op::Fetch(place), at) if at[0] == self.vector => {
                    let sweep = self.sweep(at[1]);
                    let is_once = sweep.levels.count_ones() == self.depth
                        && (self.depth < 2 || sweep.is_scaled);
                    (is_once && self.places.contains(place)).then_some(())?;
                    self.in_series |= self.depth > 0 && !self.is_parallel;
                    reads += usize::from(self.depth > 0 && indices.insert(at[1]));
                }
                Stmt::Op(_, _, operands) if operands.iter().any(|atom| self.is_watched(atom)) => {
                    return None;
                }
                Stmt::Op(var, op, operands) => self.op(*var, *op, operands),
                Stmt::Bind(vars, transfer) => {
                    if let Transfer::Values(atoms) = transfer {
                        let same: Vec<Sweep> = atoms.iter().map(|&atom| self.sweep(atom)).collect();
                        self.sweeps.extend(vars.iter().copied().zip(same));
                    }
                    reads += deep(|| self.transfer(transfer))?;
                }
                Stmt::Functions(group) => {
                    let mut is_reader = false;
                    stmt.each_atom(&mut |atom| is_reader |= self.is_watched(&atom));
                    match &group[..] {
                        _ if !is_reader => {}
                        [function] => reads += self.recursion(function)?,
                        _ => return None,
                    }
                }
            }
        }
        Some(reads + deep(|| self.transfer(&block.tail))?)
    }

    fn op(&mut self, var: Option<Var>, op: Op, operands: &[Atom]) {
        if let (Some(var), Op::Checked(how, _) | Op::Exact(how)) = (var, op) {
            let [a, b] = [0, 1].map(|at| self.sweep(operands[at]));
            let is_scaled = a.is_scaled || b.is_scaled || how == IntOp::Mul;
            self.sweeps.insert(var, Sweep { levels: a.levels | b.levels, is_scaled });
        }
    }

    /// The reads of a body that is repeated, with these variables moving on from these values.
    fn repeated(
        &mut self,
        moving: &[(Var, Atom)],
        is_parallel: bool,
        body: &Block,
    ) -> Option<usize> {
        let level = 1u32.checked_shl(self.depth)?;
        for &(var, first) in moving {
            let first = self.sweep(first);
            self.sweeps.insert(var, Sweep { levels: first.levels | level, ..first });
        }
        let outer = (self.depth, self.is_parallel);
        (self.depth, self.is_parallel) = (self.depth + 1, self.is_parallel || is_parallel);
        let reads = self.block(body);
        (self.depth, self.is_parallel) = outer;
        reads
    }

    fn recursion(&mut self, function: &Function) -> Option<usize> {
        let halving = Halving::of(function, self.vars).filter(|_| self.depth == 0)?;
        // Whether it forks is not asked, since a sequential build is to be like the parallel one.
        let reads =
            self.repeated(&[(function.params[halving.start], Atom::Int(0))], true, &function.body);
        self.recursions.insert(Atom::Var(function.name), 0);
        reads
    }

    fn transfer(&mut self, transfer: &Transfer) -> Option<usize> {
        let mut atoms = transfer.atoms();
        if let Transfer::Call(callee, _) = transfer
            && let Some(calls) = self.recursions.get_mut(callee).filter(|_| self.depth == 0)
        {
            *calls += 1;
            atoms.pop();
        }
        (!atoms.iter().any(|atom| self.is_watched(atom))).then_some(())?;
        match transfer {
            Transfer::Range(range) => {
                self.repeated(&[(range.index, Atom::Int(0))], true, &range.body)
            }
            Transfer::Loop(this) => {
                let steps = this.steps().into_iter().zip(this.params.iter().zip(&this.start));
                let counters =
                    steps.filter(|(step, _)| step.is_some_and(|step| step != Atom::Int(0)));
                let counters: Vec<_> =
                    counters.map(|(_, (&param, &first))| (param, first)).collect();
                self.repeated(&counters, false, &this.body)
            }
            Transfer::Switch(..) => transfer
                .blocks()
                .into_iter()
                .try_fold(0, |most, arm| Some(self.block(arm)?.max(most))),
            // A handler seldom runs.
            Transfer::Try(this) => self.block(&this.handler).and(self.block(&this.body)),
            _ => transfer.blocks().into_iter().map(|block| self.block(block)).sum(),
        }
    }
}

/// Whether the region's last transfer reads every element unless it fails, always ends, and has no
/// effect; and nothing before it can fail either.
pub fn is_consumer(
    region: &Block,
    has_tail: bool,
    vector: Var,
    length: Atom,
    callees: &Callees,
    vars: &Vars,
) -> bool {
    let (last, before) = match region.stmts.split_last() {
        _ if has_tail => (&region.tail, &region.stmts[..]),
        Some((Stmt::Bind(_, last), before)) => (last, before),
        _ => return false,
    };
    let is_harmless = |stmt: &Stmt| match stmt {
        Stmt::Op(_, Op::NewVector { .. }, operands) => operands[0] == length,
        Stmt::Op(_, op, operands) => op.removable() && !operands.contains(&Atom::Var(vector)),
        Stmt::Bind(_, transfer) => is_absurdity_test(transfer),
        Stmt::Functions(_) => true,
    };
    let mut coverage = Coverage { vars, vector, length, functions: FxHashMap::default() };
    let (mut calls, mut is_bounded) = (0, true);
    region.each_block(&mut |block| {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Functions(group) => {
                    coverage.functions.extend(group.iter().map(|one| (one.name, &**one)))
                }
                Stmt::Op(_, Op::NewVector { .. }, operands) => is_bounded &= operands[0] == length,
                _ => {}
            }
        }
        is_bounded &= !block.transfers().any(|transfer| matches!(transfer, Transfer::Loop(_)));
        calls +=
            block.transfers().filter(|transfer| matches!(transfer, Transfer::Call(..))).count();
    });
    // A recursion that covers the vector accounts for three calls.
    is_bounded
        && before.iter().all(is_harmless)
        && callees.is_pure(region)
        && !jumps_out(last, &mut FxHashSet::default())
        && coverage.transfer(last) == Some(calls)
}

/// Whether it is what fusion leaves in place of a vector, or does even less.
fn is_absurdity_test(transfer: &Transfer) -> bool {
    let is_plain = |arm: &&Block| {
        matches!(arm.tail, Transfer::Values(_))
            && matches!(arm.stmts[..], [] | [Stmt::Op(_, Op::NewVector { .. }, _)])
    };
    matches!(transfer, Transfer::Switch(..)) && transfer.blocks().iter().all(is_plain)
}

struct Coverage<'a> {
    vars: &'a Vars,
    vector: Var,
    length: Atom,
    functions: FxHashMap<Var, &'a Function>,
}

impl Coverage<'_> {
    fn reads(&self, stmt: &Stmt, index: Var) -> bool {
        matches!(stmt, Stmt::Op(_, Op::Fetch(_), at) if at[..] == [self.vector, index].map(Atom::Var))
    }

    fn block(&self, block: &Block) -> Option<usize> {
        block.transfers().find_map(|transfer| deep(|| self.transfer(transfer)))
    }

    /// If it reads every element or fails, the number of calls in the code by which it does so.
    fn transfer(&self, transfer: &Transfer) -> Option<usize> {
        match transfer {
            Transfer::Range(range) if range.count == self.length => {
                range.body.stmts.iter().any(|stmt| self.reads(stmt, range.index)).then_some(0)
            }
            Transfer::Try(this) if this.handler.raises() => self.block(&this.body),
            Transfer::Switch(subject, cases, other)
                if *subject == self.length && matches!(cases[..], [(0, _)]) =>
            {
                self.block(other)
            }
            Transfer::Call(callee, args) => {
                let function = self.functions.get(&callee.var()?)?;
                let halving = Halving::of(function, self.vars)?;
                let is_whole =
                    [args[halving.start], args[halving.extent]] == [Atom::Int(0), self.length];
                let reads = |stmt: &&Stmt| self.reads(stmt, function.params[halving.start]);
                (is_whole && halving.leaf.stmts.iter().any(reads)).then_some(3)
            }
            _ => None,
        }
    }
}
