//! If-conversion: turns branches between arms that do nearly the same into selections, which cannot be
//! mispredicted: the inner steps of filters, merges and binary searches.

use rustc_hash::FxHashMap;

use super::{Rewrite, Rewrites};
use crate::native::ir::{
    Atom, Atoms, Block, FloatCC, IntCC, IntOp, Kind, Op, RealOp, Stmt, Transfer, Var, Vars,
};

/// What may be done needlessly, and chosen between, to save one branch.
const MOST_SPECULATED: u32 = 6;
const MOST_SELECTED: u32 = 5;

type Step<'a> = (Option<Var>, Op, &'a Atoms);

/// Rewrites the two-way switches of this block, but not of those within it.
pub fn convert(block: &mut Block, vars: &mut Vars, rewrites: &mut Rewrites) {
    convert_some(block, vars, rewrites, false);
}

/// The same, for those that only choose the greater or the less of two numbers. That hides nothing
/// from the simplifier, so it may come early.
pub fn choose_extremes(block: &mut Block, vars: &mut Vars, rewrites: &mut Rewrites) {
    convert_some(block, vars, rewrites, true);
}

fn convert_some(block: &mut Block, vars: &mut Vars, rewrites: &mut Rewrites, only_extremes: bool) {
    block.prefix_transfers(|transfer, before| {
        let Transfer::Switch(subject, cases, other) = transfer else { return };
        let [(key, case)] = &mut cases[..] else { return };
        let key = Atom::constant(vars.kind_of(*subject), *key);
        let mut merge = Merge::new(vars);
        // Only ticks come between a comparison and its branch.
        if let Some(Stmt::Op(Some(var), op, operands)) = before.iter().rfind(|stmt| !stmt.is_tick())
            && let (true, &[a, b]) =
                (*subject == Atom::Var(*var) && key == Atom::Int(0), &operands[..])
        {
            merge.comparison = Some((*subject, *op, [a, b]));
        }
        merge.test = merge.op(Op::Compare(IntCC::Equal), [*subject, key].into(), Kind::Word);
        let Some(tail) = merge.arms([case, other]) else { return };
        let is_extreme =
            merge.rewrites == [Rewrite::IfConvert, Rewrite::ChooseExtreme] && merge.selected == 1;
        if is_extreme || !only_extremes {
            merge.rewrites.into_iter().for_each(|rewrite| rewrites.note(rewrite));
            before.append(&mut merge.stmts);
            *transfer = tail;
        }
    });
}

/// The operation, as it may be done even when its arm is not the one chosen.
fn speculated(op: Op) -> Option<Op> {
    use IntOp::*;
    match op {
        Op::Int(
            op @ (Add | Sub | And | Or | Xor | ShiftLeft | ShiftRight | ShiftRightSigned | Max
            | Min),
        )
        | Op::Exact(op) => Some(Op::Int(op)),
        Op::CompareReal(_) | Op::Real(RealOp::Max | RealOp::Min) => Some(op),
        Op::Compare(_) | Op::Extend { .. } | Op::Tag | Op::Select | Op::Length => Some(op),
        _ => None,
    }
}

struct Merge<'a> {
    vars: &'a mut Vars,
    /// Nonzero if the first arm is chosen.
    test: Atom,
    /// The operation that made a word which is zero if the first arm is chosen, if it is at hand.
    comparison: Option<(Atom, Op, [Atom; 2])>,
    stmts: Vec<Stmt>,
    aliases: FxHashMap<Var, Atom>,
    /// The work and depth of each arm that have not been counted yet.
    ticks: [[Atom; 2]; 2],
    speculated: u32,
    selected: u32,
    rewrites: Vec<Rewrite>,
}

impl<'a> Merge<'a> {
    fn new(vars: &'a mut Vars) -> Self {
        let (test, ticks) = (Atom::Int(0), [[Atom::Int(0); 2]; 2]);
        Self {
            vars,
            test,
            comparison: None,
            stmts: Vec::new(),
            aliases: FxHashMap::default(),
            ticks,
            speculated: 0,
            selected: 0,
            rewrites: vec![Rewrite::IfConvert],
        }
    }

    fn op(&mut self, op: Op, operands: Atoms, kind: Kind) -> Atom {
        let var = self.vars.fresh(kind);
        self.stmts.push(Stmt::Op(Some(var), op, operands));
        Atom::Var(var)
    }

    /// The result of an operation with no effect, and whether it had been done already.
    fn shared(&mut self, op: Op, operands: Atoms, kind: Kind) -> (Atom, bool) {
        let earlier = self.stmts.iter().find_map(|stmt| match stmt {
            Stmt::Op(var, same, of) if *same == op && *of == operands => *var,
            _ => None,
        });
        earlier.map_or_else(|| (self.op(op, operands, kind), false), |var| (Atom::Var(var), true))
    }

    fn atom(&self, atom: Atom) -> Atom {
        atom.var().and_then(|var| self.aliases.get(&var)).map_or(atom, |&alias| alias)
    }

    fn choose(&mut self, a: Atom, b: Atom) -> Option<Atom> {
        let (a, b) = (self.atom(a), self.atom(b));
        if let Some((op, operands)) = self.extreme(b, a).filter(|_| a != b) {
            self.rewrites.push(Rewrite::ChooseExtreme);
            self.selected += 1;
            return Some(self.shared(op, operands, self.vars.kind_of(a)).0);
        }
        match [a, b].map(|atom| self.vars.kind_of(atom)) {
            _ if a == b => Some(a),
            // Any other choice between reals takes a branch anyway.
            [Kind::Real | Kind::Context, _] => None,
            [kind, other] if kind != other => None,
            [kind, _] => {
                let (chosen, free) = self.shared(Op::Select, [self.test, a, b][..].into(), kind);
                self.selected += u32::from(!free);
                Some(chosen)
            }
        }
    }

    /// One operation for `yes` if the comparison holds and `no` if not, where these are the greater
    /// and the less of its operands. `Real.max` takes two steps: its test for a NaN, and then the rest.
    fn extreme(&self, yes: Atom, no: Atom) -> Option<(Op, Atoms)> {
        use IntCC::*;
        let (holds, op, [x, y]) = self.comparison?;
        let (in_order, swapped) = ([yes, no] == [x, y], [yes, no] == [y, x]);
        let select = Some((Op::Select, [holds, yes, no][..].into()));
        let is_greater = match op {
            Op::Compare(SignedGreaterThan | SignedGreaterThanOrEqual) => true,
            Op::Compare(SignedLessThan | SignedLessThanOrEqual) => false,
            Op::CompareReal(FloatCC::NotEqual) => return select.filter(|_| x == y && no == y),
            Op::CompareReal(FloatCC::GreaterThan) => true,
            Op::CompareReal(FloatCC::LessThan) => false,
            _ => return None,
        };
        if let Op::Compare(_) = op {
            let how = if is_greater == in_order { IntOp::Max } else { IntOp::Min };
            return (in_order || swapped).then(|| (Op::Int(how), [x, y].into()));
        }
        let made = |atom| {
            self.stmts.iter().find_map(|stmt| match stmt {
                Stmt::Op(var, op, operands) if var.map(Atom::Var) == Some(atom) => {
                    Some((*op, &operands[..]))
                }
                _ => None,
            })
        };
        match made(no) {
            Some((Op::Select, &[is_nan, first, second]))
                if [yes, first, second] == [x, x, y]
                    && made(is_nan) == Some((Op::CompareReal(FloatCC::NotEqual), &[y, y])) =>
            {
                Some((Op::Real(if is_greater { RealOp::Max } else { RealOp::Min }), [x, y].into()))
            }
            _ => select.filter(|_| in_order || swapped),
        }
    }

    fn choose_all(&mut self, a: &[Atom], b: &[Atom]) -> Option<Atoms> {
        a.iter().zip(b).map(|(&a, &b)| self.choose(a, b)).collect()
    }

    /// Does an arm's statements as far as one that cannot be speculated, and gives that one.
    fn advance<'s>(
        &mut self,
        arm: usize,
        stmts: &mut impl Iterator<Item = &'s Stmt>,
    ) -> Option<Option<Step<'s>>> {
        for stmt in stmts {
            match stmt {
                Stmt::Op(_, Op::Tick { work, depth }, _) => {
                    self.count(arm, [*work, *depth].map(|n| Atom::Int(n.into())))
                }
                Stmt::Op(_, Op::TickBy, amounts) => {
                    self.count(arm, [amounts[0], amounts[1]].map(|atom| self.atom(atom)))
                }
                Stmt::Op(var, op, operands) => {
                    let (Some(var), Some(op)) = (*var, speculated(*op)) else {
                        return Some(Some((*var, *op, operands)));
                    };
                    if op == Op::Length {
                        // What the other arm loads may be an unwritten slot, which it has yet to check.
                        if self.rewrites.contains(&Rewrite::MergeLoads)
                            && self.atom(operands[0]) != operands[0]
                        {
                            return None;
                        }
                        self.rewrites.push(Rewrite::SpeculateLength);
                    }
                    let operands = operands.iter().map(|&atom| self.atom(atom)).collect();
                    let (result, free) = self.shared(op, operands, self.vars.kind(var));
                    self.speculated += u32::from(!free);
                    self.aliases.insert(var, result);
                }
                Stmt::Bind(bound, Transfer::Values(values)) => {
                    let values: Atoms = values.iter().map(|&atom| self.atom(atom)).collect();
                    self.aliases.extend(bound.iter().copied().zip(values));
                }
                _ => return None,
            }
            if self.speculated > 2 * MOST_SPECULATED {
                return None;
            }
        }
        Some(None)
    }

    fn count(&mut self, arm: usize, amounts: [Atom; 2]) {
        for (which, amount) in amounts.into_iter().enumerate() {
            self.ticks[arm][which] = match (self.ticks[arm][which], amount) {
                (Atom::Int(a), Atom::Int(b)) => Atom::Int(a + b),
                (a, b) => self.shared(Op::Int(IntOp::Add), [a, b].into(), Kind::Word).0,
            };
        }
    }

    /// Counts the chosen arm's ticks. That adds nothing to the merge's price, so code which counts
    /// takes the same shape as code which does not.
    fn flush(&mut self) -> Option<()> {
        let [a, b] = std::mem::replace(&mut self.ticks, [[Atom::Int(0); 2]; 2]);
        let selected = self.selected;
        let amounts = self.choose_all(&a, &b)?;
        self.selected = selected;
        let fixed = |at: usize| u32::try_from(amounts[at].bits()?).ok();
        match (fixed(0), fixed(1)) {
            (Some(0), _) => {}
            (Some(work), Some(depth)) => {
                self.stmts.push(Stmt::Op(None, Op::Tick { work, depth }, Atoms::new()))
            }
            _ => self.stmts.push(Stmt::Op(None, Op::TickBy, amounts)),
        }
        Some(())
    }

    fn arms(&mut self, [a, b]: [&Block; 2]) -> Option<Transfer> {
        let (mut first, mut second) = (a.stmts.iter(), b.stmts.iter());
        loop {
            let steps = (self.advance(0, &mut first)?, self.advance(1, &mut second)?);
            self.flush()?;
            match steps {
                (Some(a), Some(b)) => self.both(a, b)?,
                (None, None) => break,
                _ => return None,
            }
        }
        let tail = match (&a.tail, &b.tail) {
            (Transfer::Values(a), Transfer::Values(b)) => Transfer::Values(self.choose_all(a, b)?),
            (Transfer::Jump(label, a), Transfer::Jump(same, b)) if label == same => {
                Transfer::Jump(*label, self.choose_all(a, b)?)
            }
            _ => return None,
        };
        (self.speculated <= MOST_SPECULATED && self.selected <= MOST_SELECTED).then_some(tail)
    }

    /// Does once what each arm does on its own operands.
    fn both(&mut self, (var, op, a): Step, (other_var, other, b): Step) -> Option<()> {
        let operands = self.choose_all(a, b)?;
        match (op, other) {
            (Op::Guard(failure, _), Op::Guard(same, _)) if failure == same => {
                self.rewrites.push(Rewrite::MergeGuards);
                let first =
                    Transfer::branch(self.test, Block::failing(Vec::new(), op), Block::default());
                let report = Block::failing(vec![Stmt::Bind(Vec::new(), first)], other);
                self.stmts.push(Stmt::Bind(
                    Vec::new(),
                    Transfer::branch(operands[0], Block::default(), report),
                ));
            }
            (Op::Store(_), _) if op == other => {
                self.rewrites.push(Rewrite::MergeStores);
                self.stmts.push(Stmt::Op(None, op, operands));
            }
            (Op::Fetch(_) | Op::Load(_), _) if op == other => {
                let kind = Some(self.vars.kind(var?))
                    .filter(|&kind| other_var.is_some_and(|var| self.vars.kind(var) == kind))?;
                self.rewrites.push(Rewrite::MergeLoads);
                let loaded = self.op(op, operands, kind);
                self.aliases.extend([(var?, loaded), (other_var?, loaded)]);
            }
            _ => return None,
        }
        (self.selected <= MOST_SELECTED).then_some(())
    }
}
