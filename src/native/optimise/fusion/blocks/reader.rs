//! The `map` or `reduce` that reads a vector, and how the vector's blocks do its turns.

use std::mem::take;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{Slot, loop_of, turn_of};
use crate::native::ir::{
    Atom, Atoms, Block, Fork, Function, IntCC, IntOp, Kind, Op, Packing, Place, Range, SiteId,
    Stmt, Traits, Transfer, Var, Vars, atoms_of,
};
use crate::native::optimise::copy::{Copier, Prelude};
use crate::native::optimise::halving::{HIGHEST_START, Halving};
use crate::native::optimise::reductions::{Operator, copied, operators};

/// A reader of up to this size is cheaper to run on a rejected element than a mispredicted branch is.
const MOST_WASTED: usize = 12;

/// A `map` or a `reduce`, as a turn for each of `count` indices from `start`.
pub struct Reader {
    index: Var,
    start: Atom,
    count: Atom,
    /// It gives a term for each operator.
    turn: Block,
    operators: Vec<Operator>,
    forks: bool,
}

/// What is needed to do a reader's turn for a slot.
struct Pusher<'a> {
    reader: &'a Reader,
    vector: Var,
    /// The slot of the reader's first turn.
    first: Atom,
    reads_all: bool,
    /// The sizes of a term, and of twice that, with which no grouping of a sum overflows.
    bounds: [Atom; 2],
}

/// Adds a guard, whose failure ends the attempt.
pub fn require(code: &mut Prelude, vars: &mut Vars, a: Atom, test: IntCC, b: Atom) {
    let holds = code.compare(vars, a, test, b);
    code.guard(holds);
}

fn checked(code: &mut Prelude, vars: &mut Vars, how: IntOp, a: Atom, b: Atom) -> Atom {
    code.op(vars, Op::Checked(how, SiteId(0)), &[a, b], Kind::Word)
}

impl Reader {
    pub fn of_range(range: Range) -> Self {
        let Range { index, count, body: turn, .. } = range;
        Self { index, start: Atom::Int(0), count, turn, operators: Vec::new(), forks: false }
    }

    /// A call of a function that halves a range. What it requires of the arguments is added to `before`.
    pub fn of_reduction(
        function: &Function,
        args: &[Atom],
        before: &mut Vec<Stmt>,
        vars: &mut Vars,
    ) -> Option<Self> {
        let halving = Halving::of(function, vars)?;
        let operators =
            operators(&copied(&halving.combine, &mut Copier::new(vars)), &halving.halves)?;
        let (mut code, [start, extent]) = (Prelude::default(), [halving.start, halving.extent]);
        require(&mut code, vars, args[start], IntCC::UnsignedLessThan, Atom::Int(HIGHEST_START));
        let count = match halving.is_end {
            true => checked(&mut code, vars, IntOp::Sub, args[extent], args[start]),
            false => args[extent],
        };
        before.append(&mut code.stmts);

        let index = vars.fresh(Kind::Word);
        let mut single = args.to_vec();
        (single[start], single[extent]) = (Atom::Var(index), Atom::Int(1));
        if halving.is_end {
            single[extent] = checked(&mut code, vars, IntOp::Add, Atom::Var(index), Atom::Int(1));
        }
        let mut turn =
            copied(&halving.leaf, &mut Copier::new(vars).with(&function.params, &single));
        turn.stmts.splice(0..0, code.stmts);
        let forks = halving.parts.is_some();
        Some(Self { index, start: args[start], count, turn, operators, forks })
    }

    /// The slot that its first turn reads, if each turn reads just the one after the last, and may be
    /// done in any order.
    fn first_slot(&self, vector: Var, code: &mut Prelude, vars: &mut Vars) -> Option<Atom> {
        let (mut indices, mut local) = (FxHashSet::default(), FxHashSet::from_iter([self.index]));
        let mut is_plain = self.turn.is_brief();
        self.turn.each_block(&mut |block| {
            local.extend(block.binders());
            for (_, op, operands) in block.operations() {
                match op {
                    Op::Fetch(_) if operands[0] == Atom::Var(vector) => {
                        _ = indices.insert(operands[1])
                    }
                    Op::Store(_) => is_plain &= operands[1] == Atom::Var(self.index),
                    Op::NewVector { .. } | Op::Load(_) => is_plain = false,
                    _ => {}
                }
            }
        });
        (is_plain && indices.len() == 1).then_some(())?;
        let (mut index, mut first) = (indices.into_iter().next()?.var()?, self.start);
        let is_fixed = |atom: Atom| atom.var().is_none_or(|var| !local.contains(&var));
        while index != self.index {
            let (_, op, operands) = self.turn.operations().find(|(var, ..)| *var == Some(index))?;
            matches!(op, Op::Exact(IntOp::Add) | Op::Checked(IntOp::Add, _)).then_some(())?;
            let fixed = operands.iter().position(|&atom| is_fixed(atom))?;
            first = checked(code, vars, IntOp::Add, first, operands[fixed]);
            index = operands[1 - fixed].var()?;
        }
        Some(first)
    }

    /// Whether a turn is cheap, and seldom fails on an element that the filter has rejected.
    fn may_be_wasted(&self, vector: Var) -> bool {
        let is_unread = |stmt: &&Stmt| !matches!(stmt, Stmt::Op(_, Op::Fetch(_), at) if at[0] == Atom::Var(vector));
        let is_cheap = |stmt: &Stmt| match stmt {
            Stmt::Op(_, op, _) => !matches!(op, Op::Guard(..)) && !op.may_allocate(),
            _ => false,
        };
        self.turn.size() <= MOST_WASTED
            && matches!(self.turn.tail, Transfer::Values(_))
            && self.turn.stmts.iter().skip_while(is_unread).all(is_cheap)
    }

    fn ignores_index(&self, vector: Var, lengths: &[Atom]) -> bool {
        let read = [vector, self.index].map(Atom::Var);
        let is_read = |(_, op, at): &(_, Op, &Atoms)| matches!(op, Op::Fetch(_)) && at[..] == read;
        other_uses(&self.turn, read[1], lengths) == self.turn.operations().filter(is_read).count()
    }

    /// The range that filled the vector, doing the reader's turns; and then the reader's results.
    /// `lengths` are the names of the vector's length, of which the first is in scope.
    pub fn fuse(
        &self,
        mut range: Box<Range>,
        each: &Slot,
        base: Option<&Slot>,
        vector: Var,
        lengths: &[Atom],
        vars: &mut Vars,
    ) -> Option<Block> {
        let mut code = Prelude::default();
        let first = self.first_slot(vector, &mut code, vars)?;
        let end = checked(&mut code, vars, IntOp::Add, first, self.count);
        let zero = Atom::Int(0);
        require(&mut code, vars, zero, IntCC::SignedLessThanOrEqual, first);
        require(&mut code, vars, first, IntCC::SignedLessThan, end);
        require(&mut code, vars, end, IntCC::SignedLessThanOrEqual, lengths[0]);
        require(&mut code, vars, zero, IntCC::SignedLessThan, range.count);
        let bound = code.int(vars, IntOp::NaturalDiv, Atom::Int(i64::MAX / 2), self.count);
        let bounds = [bound, code.int(vars, IntOp::Add, bound, bound)];
        let reads_all = first == zero && lengths.contains(&self.count);
        let pusher = Pusher { reader: self, vector, first, reads_all, bounds };

        let units: Atoms = self.operators.iter().map(|it| Atom::Int(it.identity())).collect();
        let opening = match base {
            Some(base) => pusher.push(base, &units, &mut code, vars)?,
            None => units.clone(),
        };
        let kinds = vec![Kind::Word; units.len()];
        let (totals, results) = (vars.fresh_all(&kinds), vars.fresh_all(&kinds));
        let (this, mut turn) = (loop_of(&mut range), Prelude::default());
        let onward = pusher.push(each, &atoms_of(&totals), &mut turn, vars)?;
        turn_of(this).stmts.append(&mut turn.stmts);
        if units.is_empty() {
            code.stmts.push(Stmt::Bind(Vec::new(), Transfer::Range(range)));
            return Some(Block { stmts: code.stmts, tail: Transfer::default() });
        }

        // Each block keeps its totals, which are then reduced.
        this.params.extend(&totals);
        this.start.extend(units.iter().copied());
        let Transfer::Switch(_, cases, turn) = &mut this.body.tail else { return None };
        let Transfer::Jump(_, args) = &mut turn.tail else { return None };
        args.extend(onward);
        cases[0].1.tail = Transfer::Values(atoms_of(&totals));
        let Some(Stmt::Bind(bound, _)) = range.body.stmts.last_mut() else { return None };
        bound.extend(&results);
        if reads_all && each.is_kept.var().is_some() && self.ignores_index(vector, lengths) {
            visit_whole_blocks(&mut range, each.index, lengths, vars);
        }
        let stride = 8 * units.len() as u32;
        let place =
            |at: usize| Place { stride, offset: 8 + 8 * at as i32, packing: Packing::Whole };
        let blocks = range.count;
        let parts =
            code.op(vars, Op::NewVector { stride, pointers: false }, &[blocks], Kind::Vector);
        for (at, total) in atoms_of(&results).into_iter().enumerate() {
            let operands = [parts, Atom::Var(range.index), total][..].into();
            range.body.stmts.push(Stmt::Op(None, Op::Store(place(at)), operands));
        }
        code.stmts.push(Stmt::Bind(Vec::new(), Transfer::Range(range)));
        let tree = self.tree(parts, &(0..units.len()).map(place).collect::<Vec<_>>(), vars);
        let (call, sums) =
            (Transfer::Call(Atom::Var(tree.name), [zero, blocks].into()), vars.fresh_all(&kinds));
        code.stmts.extend([Stmt::Functions(vec![Rc::new(tree)]), Stmt::Bind(sums.clone(), call)]);
        let totals = self.combine(&opening, &atoms_of(&sums), &mut code, vars);
        let values =
            self.operators.iter().zip(totals).map(|(it, total)| it.result(total, &mut code, vars));
        let tail = Transfer::Values(values.collect());
        Some(Block { stmts: code.stmts, tail })
    }

    fn combine(&self, a: &[Atom], b: &[Atom], code: &mut Prelude, vars: &mut Vars) -> Atoms {
        (0..a.len()).map(|at| code.int(vars, self.operators[at].on_words(), a[at], b[at])).collect()
    }

    /// The function that reduces the totals of some blocks, from the first and their number.
    fn tree(&self, parts: Atom, places: &[Place], vars: &mut Vars) -> Function {
        let (name, params) = (vars.fresh(Kind::Closure), vars.fresh_all(&[Kind::Word; 2]));
        let ([start, size], kinds) =
            ([0, 1].map(|at| Atom::Var(params[at])), vec![Kind::Word; places.len()]);
        let [mut leaf, mut node] = [(); 2].map(|()| Prelude::default());
        let fetched =
            places.iter().map(|&it| leaf.op(vars, Op::Fetch(it), &[parts, start], Kind::Word));
        let tail = Transfer::Values(fetched.collect());
        let leaf = Block { stmts: leaf.stmts, tail };

        let half = node.int(vars, IntOp::NaturalDiv, size, Atom::Int(2));
        let middle = node.op(vars, Op::Exact(IntOp::Add), &[start, half], Kind::Word);
        let others = node.op(vars, Op::Exact(IntOp::Sub), &[size, half], Kind::Word);
        let calls = [[start, half], [middle, others]]
            .map(|args| Transfer::Call(Atom::Var(name), args.into()));
        let halves = [(); 2].map(|()| vars.fresh_all(&kinds));
        if self.forks {
            let (id, results) = (vars.fresh(Kind::Label), [kinds.clone(), kinds.clone()]);
            let fork = Fork { id, parts: calls.map(Block::from), results };
            node.stmts.push(Stmt::Bind(halves.concat(), Transfer::Fork(Box::new(fork))));
        } else {
            node.stmts
                .extend(halves.iter().cloned().zip(calls).map(|(to, call)| Stmt::Bind(to, call)));
        }
        let totals = self.combine(&atoms_of(&halves[0]), &atoms_of(&halves[1]), &mut node, vars);
        let node = Block { stmts: node.stmts, tail: Transfer::Values(totals) };
        let body = Transfer::Switch(size, vec![(1, leaf)], Box::new(node)).into();
        Function {
            name,
            params,
            results: kinds,
            body,
            traits: Traits { recursive: true, ..Traits::default() },
        }
    }
}

/// How often a slot's index is used, besides being compared with the vector's length.
fn other_uses(turn: &Block, index: Atom, lengths: &[Atom]) -> usize {
    let mut uses = 0;
    turn.each_atom(&mut |atom| uses += usize::from(atom == index));
    let is_bound = |(_, op, operands): &(_, Op, &Atoms)| {
        *op == Op::Compare(IntCC::UnsignedLessThan)
            && operands[0] == index
            && lengths.contains(&operands[1])
    };
    uses - turn.operations().filter(is_bound).count()
}

/// A filter's block stops at the last element that it keeps. When nothing needs the `slot`, each block but
/// the last may as well go on to its end, in a loop that has a counter and so can be vectorised.
fn visit_whole_blocks(
    range: &mut Range,
    slot: Atom,
    lengths: &[Atom],
    vars: &mut Vars,
) -> Option<()> {
    let (block, blocks) = (Atom::Var(range.index), range.count);
    let this = loop_of(range);
    // One use is for the next slot, and one for the reader's index.
    (other_uses(turn_of(this), slot, lengths) == 2).then_some(())?;
    let counter = this.params.iter().position(|&param| Atom::Var(param) == slot)?;
    let cursor = this.steps().iter().position(|&step| step == Some(Atom::Int(1)))?;
    let start = this.start[cursor];
    let width = range.body.operations().find_map(|(var, op, operands)| {
        let is_product = matches!(op, Op::Exact(IntOp::Mul) | Op::Checked(IntOp::Mul, _));
        (is_product && var == start.var() && operands[0] == block).then(|| operands[1])
    })?;
    let Some(Stmt::Bind(results, original)) = range.body.stmts.pop() else {
        unreachable!("`fill` has matched it")
    };
    let mut code = Prelude::default();
    let end = code.op(vars, Op::Exact(IntOp::Add), &[start, width], Kind::Word);
    let last = code.int(vars, IntOp::Sub, blocks, Atom::Int(1));
    let is_whole = code.compare(vars, block, IntCC::SignedLessThan, last);
    let mut whole = Copier::new(vars).transfer(&original);
    if let Transfer::Loop(this) = &mut whole
        && let [Stmt::Op(_, _, compared)] = &mut this.body.stmts[..]
    {
        *compared = [Atom::Var(this.params[cursor]), end].into();
        this.start.remove(counter);
        let any_slot = Transfer::Values([Atom::Int(0)][..].into());
        this.body.stmts.push(Stmt::Bind(vec![this.params.remove(counter)], any_slot));
        if let Transfer::Jump(_, args) = &mut turn_of(this).tail {
            args.remove(counter);
        }
    }
    range.body.stmts.append(&mut code.stmts);
    range
        .body
        .stmts
        .push(Stmt::Bind(results, Transfer::branch(is_whole, whole.into(), original.into())));
    Some(())
}

impl Pusher<'_> {
    /// Does the turn that reads this slot, if there is one, and gives the new totals.
    fn push(
        &self,
        slot: &Slot,
        totals: &[Atom],
        code: &mut Prelude,
        vars: &mut Vars,
    ) -> Option<Atoms> {
        let (reader, is_eager) = (self.reader, self.reader.may_be_wasted(self.vector));
        let offset = code.int(vars, IntOp::Sub, slot.index, self.first);
        let is_read = match self.reads_all {
            true => Atom::Int(1),
            false => code.compare(vars, offset, IntCC::UnsignedLessThan, reader.count),
        };
        let is_due =
            if is_eager { is_read } else { code.int(vars, IntOp::And, is_read, slot.is_kept) };

        let mut inner = Prelude::default();
        let index = inner.op(vars, Op::Exact(IntOp::Add), &[reader.start, offset], Kind::Word);
        let mut turn = Copier::new(vars).with(&[reader.index], &[index]).block(&reader.turn);
        turn.rewrite(&mut |block| {
            for stmt in &mut block.stmts {
                if let Stmt::Op(Some(var), Op::Fetch(place), ref at) = *stmt
                    && at[0] == Atom::Var(self.vector)
                    && let Some(&(_, word)) = slot.words.iter().rfind(|(it, _)| *it == place)
                {
                    *stmt = Stmt::Bind(vec![var], Transfer::Values([word][..].into()));
                }
            }
        });
        let terms: Vec<Var> = reader.operators.iter().map(|it| vars.fresh(it.kind())).collect();
        inner.stmts.append(&mut turn.stmts);
        inner.stmts.push(Stmt::Bind(terms.clone(), take(&mut turn.tail)));
        let mut words = Atoms::new();
        for (operator, term) in reader.operators.iter().zip(atoms_of(&terms)) {
            let word = operator.prepare(term, self.bounds, &mut inner, vars);
            let choice = [slot.is_kept, word, Atom::Int(operator.identity())];
            words.push(if is_eager {
                inner.op(vars, Op::Select, &choice, Kind::Word)
            } else {
                word
            });
        }
        let tail = Transfer::Values(reader.combine(totals, &words, &mut inner, vars));
        let (done, skipped) = (Block { stmts: inner.stmts, tail }, Transfer::Values(totals.into()));
        let results = vars.fresh_all(&vec![Kind::Word; totals.len()]);
        code.stmts
            .push(Stmt::Bind(results.clone(), Transfer::branch(is_due, done, skipped.into())));
        Some(atoms_of(&results))
    }
}
