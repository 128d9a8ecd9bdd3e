//! Strip mining: runs many turns of a loop or a range with no poll, and without the checks that
//! one test beforehand can settle.
//!
//! A *prelude* chooses how many turns to do, and tests the conditions of `motion` at the first turn
//! and the last. The *strip* is a copy of the turn without them. If the prelude gives up, the original
//! code runs, and fails where it always did.

mod motion;
mod turn;

use super::{Rewrite, Rewrites};
use crate::native::ir::lanes::Lanes;
use crate::native::ir::{
    Atom, Atoms, Block, IntCC, IntOp, Kind, Loop, Op, Pace, Range, Stmt, Transfer, Vars, atoms_of,
};
use turn::Turn;

/// The turns of a loop between polls: about a microsecond of them, as in a range's claim.
const MOST_TURNS: i64 = 1024;
/// A longer body, exits and all, is not worth studying.
const LONGEST_BODY: i32 = 150;

/// Rewrites the innermost loops and ranges of this block.
pub fn mine_strips(block: &mut Block, vars: &mut Vars, rewrites: &mut Rewrites) {
    for transfer in block.transfers_mut() {
        match transfer {
            Transfer::Range(range) if range.body.is_brief() && is_plain(&range.body) => {
                range.strip = range_strip(range, vars);
                range.strip.iter().for_each(|_| rewrites.note(Rewrite::StripRange));
            }
            Transfer::Loop(this) if is_plain(&this.body) => {
                mine_loop(this, vars).into_iter().for_each(|()| rewrites.note(Rewrite::StripLoop));
            }
            _ => {}
        }
    }
}

/// Marks the strips of this block that suit vector instructions.
pub fn vectorise(block: &mut Block, vars: &mut Vars, rewrites: &mut Rewrites) {
    for transfer in block.transfers_mut() {
        match transfer {
            Transfer::Range(range)
                if range.pace == Pace::Strip && Lanes::of_range(range, vars).is_some() =>
            {
                range.pace = Pace::Lanes;
                rewrites.note(Rewrite::VectoriseRange);
            }
            Transfer::Loop(this)
                if this.pace == Pace::Strip && Lanes::of_loop(this, vars).is_some() =>
            {
                this.pace = Pace::Lanes;
                rewrites.note(Rewrite::VectoriseLoop);
            }
            _ => {}
        }
    }
}

fn is_plain(body: &Block) -> bool {
    let is_odd = |transfer: &Transfer| matches!(transfer, Transfer::Focus(_) | Transfer::Site(_));
    body.is_within(LONGEST_BODY)
        && !body.any_transfer(&is_odd)
        && !body.any_op(&|op| op == Op::Registers)
}

fn range_strip(range: &Range, vars: &mut Vars) -> Option<Block> {
    let (from, index, offset) =
        (Atom::Var(range.index), vars.fresh(Kind::Word), vars.fresh(Kind::Word));
    let mut turn = Turn::new(vars, None, &range.body, &[range.index]);
    let end = turn.motions.prelude.op(turn.copier.vars, Op::ClaimEnd, &[], Kind::Word);
    let left = turn.motions.prelude.int(turn.copier.vars, IntOp::Sub, end, from);
    turn.motions.limit(turn.copier.vars, left);
    turn.induction(range.index, index, from, Atom::Int(1));
    let mut body = turn.block(&range.body);
    turn.is_worthwhile(&body).then_some(())?;

    let (mut prelude, count) = turn.motions.conclude(vars, MOST_TURNS);
    let sum = Stmt::Op(Some(index), Op::Exact(IntOp::Add), [from, Atom::Var(offset)].into());
    body.stmts.insert(0, sum);
    let strip = Range { index: offset, count, body, pace: Pace::Strip, strip: None, ..*range };
    prelude.stmts.push(Stmt::Bind(Vec::new(), Transfer::Range(Box::new(strip))));
    let reached = prelude.int(vars, IntOp::Add, from, count);
    let values = |index| Transfer::Values([index][..].into());
    Some(prelude.finish(values(reached), &values(from)))
}

/// Makes the loop's body try a strip first.
fn mine_loop(this: &mut Loop, vars: &mut Vars) -> Option<()> {
    let steps = this.steps();
    let moves = |step: &Option<Atom>| step.is_some_and(|step| step != Atom::Int(0));
    let counter = steps.iter().position(|&step| step == Some(Atom::Int(1)));
    let counter = counter.or(steps.iter().position(moves))?;

    let kinds = vars.kinds(&this.params);
    let (outer, params) = (vars.fresh_all(&kinds), vars.fresh_all(&kinds));
    let mut turn = Turn::new(vars, Some(this.label), &this.body, &this.params);
    let label = turn.copier.bind(&[this.label])[0];
    for (at, &old) in this.params.iter().enumerate() {
        match steps[at] {
            Some(step) => turn.induction(old, params[at], Atom::Var(outer[at]), step),
            None => _ = turn.copier.names.insert(old, Atom::Var(params[at])),
        }
    }
    let mut body = turn.block(&this.body);
    (body.is_brief() && turn.is_worthwhile(&body)).then_some(())?;
    // The copy reads a fixed parameter from outside the strip, which only hands its own on.
    body.rewrite(&mut |block| match &mut block.tail {
        Transfer::Jump(to, args) if *to == label => {
            let fixed = (0..args.len()).filter(|&at| steps[at] == Some(Atom::Int(0)));
            fixed.for_each(|at| args[at] = Atom::Var(params[at]));
        }
        _ => {}
    });

    let retries = turn.may_recover;
    let (mut prelude, count) = turn.motions.conclude(vars, MOST_TURNS);
    let distance = prelude.int(vars, IntOp::Mul, count, steps[counter]?);
    prelude.require_nonzero(distance);
    let end = prelude.int(vars, IntOp::Add, Atom::Var(outer[counter]), distance);

    let [again, slow] = [(); 2].map(|()| vars.fresh(Kind::Label));
    let mut onward = atoms_of(&params);
    onward.extend(retries.then_some(Atom::Int(0)));
    let more = vars.fresh(Kind::Word);
    let test = [Atom::Var(params[counter]), end].into();
    let body = Block {
        stmts: vec![Stmt::Op(Some(more), Op::Compare(IntCC::NotEqual), test)],
        tail: Transfer::branch(Atom::Var(more), body, Transfer::Jump(again, onward).into()),
    };
    let strip = Loop { label, params, start: atoms_of(&outer), body, pace: Pace::Strip };
    let give_up = Transfer::Jump(slow, Atoms::new());
    let mut attempt = prelude.finish(Transfer::Loop(Box::new(strip)), &give_up);

    let start = std::mem::replace(&mut this.start, atoms_of(&outer));
    let whole =
        Loop { label: again, params: outer, start, body: Block::default(), pace: Pace::Polled };
    let original = std::mem::replace(this, whole);
    let original = match retries {
        true => one_turn(original, this, &mut attempt, give_up, vars),
        false => Transfer::Loop(Box::new(original)).into(),
    };
    this.body = Transfer::join(slow, Vec::new(), original, attempt).into();
    Some(())
}

/// One turn of the original loop, which goes on with `whole`. That counts the turns since its last
/// strip, and now makes its `attempt` only when their number is zero or a power of two.
fn one_turn(
    mut original: Loop,
    whole: &mut Loop,
    attempt: &mut Block,
    give_up: Transfer,
    vars: &mut Vars,
) -> Block {
    let [slow_turns, next, less, waits] = [(); 4].map(|()| vars.fresh(Kind::Word));
    whole.params.push(slow_turns);
    whole.start.push(Atom::Int(0));
    let op =
        |var, op, other| Stmt::Op(Some(var), Op::Int(op), [Atom::Var(slow_turns), other].into());
    *attempt = Block {
        stmts: vec![op(less, IntOp::Sub, Atom::Int(1)), op(waits, IntOp::And, Atom::Var(less))],
        tail: Transfer::branch(Atom::Var(waits), give_up.into(), std::mem::take(attempt)),
    };
    original.body.rewrite(&mut |block| match &mut block.tail {
        Transfer::Jump(label, args) if *label == original.label => {
            *label = whole.label;
            args.push(Atom::Var(next));
        }
        _ => {}
    });
    let names = Stmt::Bind(original.params, Transfer::Values(original.start));
    original.body.stmts.splice(0..0, [names, op(next, IntOp::Add, Atom::Int(1))]);
    original.body
}
