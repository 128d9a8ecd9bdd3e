//! Ways to look through transfers and blocks.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Atom, Atoms, Block, Fork, IntOp, Join, Loop, Op, Range, Stmt, Transfer, Var};
use crate::limits::deep;

impl Default for Transfer {
    fn default() -> Self {
        Self::Values(Atoms::new())
    }
}

impl Transfer {
    pub fn branch(test: Atom, yes: Block, no: Block) -> Self {
        Self::Switch(test, vec![(0, no)], Box::new(yes))
    }

    /// The block itself, which the simplifier puts in line.
    pub fn scope(block: Block) -> Self {
        Self::Switch(Atom::Int(0), Vec::new(), Box::new(block))
    }

    pub fn join(label: Var, params: Vec<Var>, target: Block, scope: Block) -> Self {
        Self::Join(Box::new(Join { label, params, target: Rc::new(target), scope, inline: false }))
    }

    /// The atoms that it uses itself, outside its blocks.
    pub fn atoms(&self) -> SmallVec<[Atom; 4]> {
        match self {
            Self::Values(atoms) | Self::Jump(_, atoms) => atoms[..].into(),
            Self::Call(callee, args) => args.iter().chain([callee]).copied().collect(),
            Self::Switch(subject, ..) => [*subject][..].into(),
            Self::Loop(this) => this.start[..].into(),
            Self::Raise(exception, site) => [*exception, *site][..].into(),
            Self::Range(range) => [range.count][..].into(),
            Self::Join(_) | Self::Try(_) | Self::Fork(_) | Self::Focus(_) | Self::Site(_) => {
                SmallVec::new()
            }
        }
    }

    /// The variables that it binds in its blocks.
    pub fn binders(&self) -> &[Var] {
        match self {
            Self::Join(join) => &join.params,
            Self::Loop(this) => &this.params,
            Self::Try(this) => &this.caught,
            Self::Range(range) => std::slice::from_ref(&range.index),
            _ => &[],
        }
    }

    pub fn blocks(&self) -> SmallVec<[&Block; 2]> {
        match self {
            Self::Values(_) | Self::Call(..) | Self::Jump(..) | Self::Raise(..) => SmallVec::new(),
            Self::Switch(_, cases, other) => {
                cases.iter().map(|(_, block)| block).chain([&**other]).collect()
            }
            Self::Join(join) => [&join.scope, &*join.target].into(),
            Self::Loop(this) => [&this.body].into_iter().collect(),
            Self::Try(this) => [&this.body, &this.handler].into(),
            Self::Fork(fork) => fork.parts.iter().collect(),
            Self::Range(range) => [&range.body].into_iter().chain(&range.strip).collect(),
            Self::Focus(body) | Self::Site(body) => [&**body].into_iter().collect(),
        }
    }

    pub fn each_block<'a>(&'a self, visit: &mut impl FnMut(&'a Block)) {
        self.blocks().into_iter().for_each(|block| deep(|| block.each_block(visit)));
    }

    pub fn each_atom(&self, visit: &mut impl FnMut(Atom)) {
        self.atoms().into_iter().for_each(&mut *visit);
        self.blocks().into_iter().for_each(|block| block.each_atom(visit));
    }

    /// Its blocks, each with whether it is in tail position.
    pub fn blocks_mut(&mut self) -> SmallVec<[(&mut Block, bool); 2]> {
        match self {
            Self::Values(_) | Self::Call(..) | Self::Jump(..) | Self::Raise(..) => SmallVec::new(),
            Self::Switch(_, cases, other) => {
                let cases = cases.iter_mut().map(|(_, block)| block);
                cases.chain([&mut **other]).map(|block| (block, true)).collect()
            }
            Self::Join(join) => [(&mut join.scope, true), (own(&mut join.target), true)].into(),
            Self::Loop(this) => [(&mut this.body, true)].into_iter().collect(),
            Self::Try(this) => [(&mut this.body, false), (&mut this.handler, true)].into(),
            Self::Fork(fork) => fork.parts.iter_mut().map(|part| (part, false)).collect(),
            Self::Range(range) => {
                let Range { body, strip, .. } = &mut **range;
                [body].into_iter().chain(strip).map(|block| (block, false)).collect()
            }
            Self::Focus(body) | Self::Site(body) => [(&mut **body, false)].into_iter().collect(),
        }
    }
}

/// Parts of the program are shared only while the simplifier reads them.
pub fn own<T>(shared: &mut Rc<T>) -> &mut T {
    Rc::get_mut(shared).expect("no pass outlives its borrows")
}

impl From<Transfer> for Block {
    fn from(tail: Transfer) -> Self {
        Self { stmts: Vec::new(), tail }
    }
}

impl Default for Block {
    fn default() -> Self {
        Transfer::default().into()
    }
}

impl Block {
    /// Its transfers, without those inside them.
    pub fn transfers(&self) -> impl Iterator<Item = &Transfer> {
        let bound = self.stmts.iter().filter_map(|stmt| match stmt {
            Stmt::Bind(_, transfer) => Some(transfer),
            _ => None,
        });
        bound.chain([&self.tail])
    }

    /// Whether a transfer that running this block can reach, without a call, passes the test.
    pub fn any_transfer(&self, test: &impl Fn(&Transfer) -> bool) -> bool {
        let within =
            |transfer: &Transfer| transfer.blocks().iter().any(|block| block.any_transfer(test));
        deep(|| self.transfers().any(test) || self.transfers().any(within))
    }

    /// Visits it and each block within it, those of functions too, from the outside in.
    pub fn each_block<'a>(&'a self, visit: &mut impl FnMut(&'a Block)) {
        visit(self);
        for stmt in &self.stmts {
            match stmt {
                Stmt::Op(..) => {}
                Stmt::Bind(_, inner) => inner.each_block(visit),
                Stmt::Functions(group) => {
                    group.iter().for_each(|function| deep(|| function.body.each_block(visit)))
                }
            }
        }
        self.tail.each_block(visit);
    }

    /// Visits each use of an atom within it.
    pub fn each_atom(&self, visit: &mut impl FnMut(Atom)) {
        self.each_block(&mut |block| {
            block.operations().flat_map(|(_, _, operands)| operands).copied().for_each(&mut *visit);
            block.transfers().flat_map(Transfer::atoms).for_each(&mut *visit);
        });
    }

    /// Its own operations.
    pub fn operations(&self) -> impl Iterator<Item = (Option<Var>, Op, &Atoms)> {
        self.stmts.iter().filter_map(|stmt| match stmt {
            Stmt::Op(var, op, operands) => Some((*var, *op, operands)),
            _ => None,
        })
    }

    pub fn any_op(&self, test: &impl Fn(Op) -> bool) -> bool {
        let mut found = false;
        self.each_block(&mut |block| found |= block.operations().any(|(_, op, _)| test(op)));
        found
    }

    /// The values that its own statements and transfers bind.
    pub fn binders(&self) -> impl Iterator<Item = Var> {
        let own = self.stmts.iter().flat_map(|stmt| match stmt {
            Stmt::Op(var, ..) => var.as_slice(),
            Stmt::Bind(vars, _) => vars,
            Stmt::Functions(_) => &[],
        });
        own.chain(self.transfers().flat_map(Transfer::binders)).copied()
    }

    /// The statements and the blocks in it, ticks aside.
    pub fn size(&self) -> usize {
        let counts = |stmt: &&Stmt| !matches!(stmt, Stmt::Op(_, op, _) if op.is_bookkeeping());
        let mut size = 0;
        self.each_block(&mut |block| size += 1 + block.stmts.iter().filter(counts).count());
        size
    }

    /// Whether it ends within a number of instructions that its text bounds.
    pub fn is_brief(&self) -> bool {
        let calls_host =
            |stmt: &Stmt| matches!(stmt, Stmt::Op(_, Op::Service(_) | Op::Foreign(_), _));
        let is_long = |transfer: &Transfer| {
            matches!(transfer, Transfer::Call(..) | Transfer::Loop(_) | Transfer::Range(_))
        };
        !self.stmts.iter().any(calls_host)
            && !self.transfers().any(is_long)
            && deep(|| self.transfers().flat_map(Transfer::blocks).all(Block::is_brief))
    }

    /// Whether it has at most this many statements and transfers, ticks aside, and no functions.
    pub fn is_within(&self, mut budget: i32) -> bool {
        fn spend(block: &Block, budget: &mut i32) -> bool {
            let mut counted = block
                .stmts
                .iter()
                .filter(|stmt| !matches!(stmt, Stmt::Op(_, op, _) if op.is_bookkeeping()));
            *budget -= 1;
            counted.all(|stmt| {
                *budget -= 1;
                *budget >= 0 && !matches!(stmt, Stmt::Functions(_))
            }) && *budget >= 0
                && block
                    .transfers()
                    .all(|transfer| transfer.blocks().iter().all(|inner| spend(inner, budget)))
        }
        spend(self, &mut budget)
    }

    /// Removes from `vars` those that it uses, in its functions too.
    pub fn strike_used(&self, vars: &mut Vec<Var>) {
        let strike = |vars: &mut Vec<Var>, atoms: &[Atom]| {
            vars.retain(|&var| !atoms.contains(&Atom::Var(var)))
        };
        let mut waiting = vec![self];
        while let Some(block) = waiting.pop().filter(|_| !vars.is_empty()) {
            for stmt in &block.stmts {
                match stmt {
                    Stmt::Op(_, _, operands) => strike(vars, operands),
                    Stmt::Bind(..) => {}
                    Stmt::Functions(group) => waiting.extend(group.iter().map(|it| &it.body)),
                }
            }
            for transfer in block.transfers() {
                strike(vars, &transfer.atoms());
                waiting.extend(transfer.blocks());
            }
        }
    }

    pub fn raises(&self) -> bool {
        matches!(self.tail, Transfer::Raise(..))
    }

    /// These statements, and then the failure of this guard.
    pub fn failing(mut stmts: Vec<Stmt>, guard: Op) -> Self {
        stmts.push(Stmt::Op(None, guard, [Atom::Int(0)][..].into()));
        Self { stmts, tail: Transfer::default() }
    }

    /// Whether it raises, or was made by `failing`.
    pub fn fails(&self) -> bool {
        self.raises()
            || matches!(self.stmts.last(), Some(Stmt::Op(_, Op::Guard(..), test)) if test[0] == Atom::Int(0))
    }

    /// Its transfers, without those inside them.
    pub fn transfers_mut(&mut self) -> impl Iterator<Item = &mut Transfer> {
        let bound = self.stmts.iter_mut().filter_map(|stmt| match stmt {
            Stmt::Bind(_, transfer) => Some(transfer),
            _ => None,
        });
        bound.chain([&mut self.tail])
    }

    /// Visits its transfers, each with the statements before it, to which the visit may add.
    pub fn prefix_transfers(&mut self, mut visit: impl FnMut(&mut Transfer, &mut Vec<Stmt>)) {
        for mut stmt in std::mem::take(&mut self.stmts) {
            if let Stmt::Bind(_, transfer) = &mut stmt {
                visit(transfer, &mut self.stmts);
            }
            self.stmts.push(stmt);
        }
        visit(&mut self.tail, &mut self.stmts);
    }

    /// Applies a rule to every block, those of functions too, from the inside out.
    pub fn rewrite(&mut self, rule: &mut impl FnMut(&mut Block)) {
        for stmt in &mut self.stmts {
            if let Stmt::Functions(group) = stmt {
                group.iter_mut().for_each(|function| deep(|| own(function).body.rewrite(rule)));
            }
        }
        for (block, _) in self.transfers_mut().flat_map(Transfer::blocks_mut) {
            deep(|| block.rewrite(rule));
        }
        rule(self);
    }
}

impl Stmt {
    pub fn each_atom(&self, visit: &mut impl FnMut(Atom)) {
        match self {
            Self::Op(_, _, operands) => operands.iter().copied().for_each(visit),
            Self::Bind(_, transfer) => transfer.each_atom(visit),
            Self::Functions(group) => {
                group.iter().for_each(|function| function.body.each_atom(visit))
            }
        }
    }

    pub fn may_allocate(&self) -> bool {
        match self {
            Self::Op(_, op, _) => op.may_allocate(),
            Self::Bind(..) => false,
            Self::Functions(_) => true,
        }
    }

    pub fn is_tick(&self) -> bool {
        matches!(self, Self::Op(_, op, _) if op.is_tick())
    }
}

impl Drop for Block {
    /// Blocks nest as deeply as the source does.
    fn drop(&mut self) {
        let parts = (std::mem::take(&mut self.stmts), std::mem::take(&mut self.tail));
        deep(|| drop(parts));
    }
}

impl Fork {
    /// Whether another worker could save this one any time worth having.
    pub fn is_worth_sharing(&self) -> bool {
        !self.parts.iter().any(Block::is_brief)
    }
}

impl Loop {
    /// What each turn adds to each parameter, where that is always the same.
    pub fn steps(&self) -> Vec<Option<Atom>> {
        let (mut sums, mut jumps) = (FxHashMap::default(), Vec::new());
        let mut local: FxHashSet<Var> = self.params.iter().copied().collect();
        self.body.each_block(&mut |block| {
            local.extend(block.binders());
            for stmt in &block.stmts {
                if let Stmt::Op(
                    Some(var),
                    Op::Checked(op, _) | Op::Exact(op) | Op::Int(op),
                    terms,
                ) = stmt
                {
                    sums.insert(*var, (*op, terms[0], terms[1]));
                }
            }
            if let Transfer::Jump(label, args) = &block.tail {
                jumps.extend((*label == self.label).then_some(args));
            }
        });
        let step = |param: Atom, arg: Atom| match sums.get(&arg.var()?) {
            _ if arg == param => Some(Atom::Int(0)),
            Some(&(IntOp::Add, a, b)) if a == param => Some(b),
            Some(&(IntOp::Add, a, b)) if b == param => Some(a),
            Some(&(IntOp::Sub, a, Atom::Int(n))) if a == param => n.checked_neg().map(Atom::Int),
            _ => None,
        };
        let common = |(at, &param): (usize, &Var)| {
            let mut steps = jumps.iter().map(|args| step(Atom::Var(param), args[at]));
            let first = steps.next()??;
            let is_fixed = first.var().is_none_or(|var| !local.contains(&var));
            (is_fixed && steps.all(|other| other == Some(first))).then_some(first)
        };
        self.params.iter().enumerate().map(common).collect()
    }
}
