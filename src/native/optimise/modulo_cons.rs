//! Tail recursion modulo cons. A function that ends in `x :: f y` makes the cell first, and goes round a
//! loop that fills in its last field. A deep recursion would mispredict each return, and the collector
//! would scan its frames.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::copy::{Copier, Prelude};
use super::jump_threading::{each_end, jumps_out};
use super::{Rewrite, Rewrites};
use crate::native::ir::{
    Atom, Atoms, Block, Function, IntCC, IntOp, Kind, Loop, Op, Pace, Place, Stmt, Transfer, Var,
    Vars, atoms_of, own,
};

/// A longer function is not copied, and its calls are a small part of its time.
const LONGEST: i32 = 80;
/// After this many cells the original goes on, so that endless recursion still ends at the stack's limit.
const MOST_CELLS: i64 = 1 << 20;

const NULL: Atom = Atom::Static(Kind::Pointer, 0);

/// Rewrites the functions that this block defines.
pub fn loop_constructors(block: &mut Block, vars: &mut Vars, rewrites: &mut Rewrites) {
    for mut stmt in std::mem::take(&mut block.stmts) {
        if let Stmt::Functions(group) = &mut stmt
            && let [function] = &mut group[..]
            && let Some(original) = rewrite(own(function), vars)
        {
            block.stmts.push(Stmt::Functions(vec![Rc::new(original)]));
            rewrites.note(Rewrite::LoopConstructor);
        }
        block.stmts.push(stmt);
    }
}

/// If the block ends by putting the result of a call of `name` in a new object, and counts nothing after
/// the call: the object's tag, and the field's position.
fn constructor(end: &Block, name: Var) -> Option<(u8, usize)> {
    let [
        ..,
        Stmt::Bind(results, Transfer::Call(callee, _)),
        Stmt::Op(Some(cell), Op::New { tag }, fields),
    ] = &end.stmts[..]
    else {
        return None;
    };
    let is_result = |field: &Atom| results[..] == *field.var().as_slice();
    let gives_cell =
        matches!(&end.tail, Transfer::Values(values) if values[..] == [Atom::Var(*cell)]);
    (gives_cell
        && *callee == Atom::Var(name)
        && fields.iter().filter(|it| is_result(it)).count() == 1)
        .then_some(())?;
    Some((*tag, fields.iter().position(is_result)?))
}

/// Gives a copy of the function as it was, which it now needs.
fn rewrite(function: &mut Function, vars: &mut Vars) -> Option<Function> {
    let name = function.name;
    (function.traits.recursive
        && function.results == [Kind::Pointer]
        && function.body.is_within(LONGEST))
    .then_some(())?;
    let (mut shape, mut is_stuck) = (None, false);
    each_end(&mut function.body, &mut |end| {
        shape = shape.or(constructor(end, name));
        is_stuck |= jumps_out(&end.tail, &mut FxHashSet::default());
    });
    let (tag, field) = shape.filter(|_| !is_stuck)?;
    let mut copier = Copier::new(vars);
    copier.bind(&[name]);
    let mut original = copier.function(function);
    original.traits.cold = true;

    let state = [Kind::Pointer, Kind::Pointer, Kind::Word].map(|kind| vars.fresh(kind));
    let ([head, last, cells], label) = (state.map(Atom::Var), vars.fresh(Kind::Label));
    let hole = Place::at(8 * field as i32 - i32::from(tag));
    // Puts a value after the cells so far, and gives the first of them all.
    let link = |value| {
        let store = Stmt::Op(None, Op::Store(hole), [last, Atom::Int(0), value][..].into());
        Block { stmts: vec![store], tail: one(head) }
    };
    each_end(&mut function.body, &mut |end| {
        let value = vars.fresh(Kind::Pointer);
        if constructor(end, name) != Some((tag, field)) {
            // With no cell waiting for its result, a tail call must stay one.
            let (tail, mut linked) = (std::mem::take(&mut end.tail), link(Atom::Var(value)));
            linked.stmts.insert(0, Stmt::Bind(vec![value], Copier::new(vars).transfer(&tail)));
            end.tail = Transfer::branch(cells, linked, tail.into());
            return;
        }
        let (Some(Stmt::Op(_, _, mut fields)), Some(Stmt::Bind(_, Transfer::Call(_, mut args)))) =
            (end.stmts.pop(), end.stmts.pop())
        else {
            unreachable!("it has been matched")
        };
        fields[field] = NULL;
        let mut code = Prelude::default();
        let object = code.op(vars, Op::NewMutable { pointers: true }, &fields, Kind::Pointer);
        let cell = code.op(
            vars,
            Op::Address(Place::at(tag.into())),
            &[object, Atom::Int(0)],
            Kind::Pointer,
        );
        let first = Transfer::branch(cells, link(cell), one(cell).into());
        code.stmts.push(Stmt::Bind(vec![value], first));
        let more = code.int(vars, IntOp::Add, cells, Atom::Int(1));
        let goes_on = code.compare(vars, more, IntCC::NotEqual, Atom::Int(MOST_CELLS));
        let rest = vars.fresh(Kind::Pointer);
        let stmts = vec![
            Stmt::Bind(vec![rest], Transfer::Call(Atom::Var(original.name), args.clone())),
            Stmt::Op(None, Op::Store(hole), [cell, Atom::Int(0), Atom::Var(rest)][..].into()),
        ];
        args.extend([Atom::Var(value), cell, more]);
        end.stmts.append(&mut code.stmts);
        let finish = Block { stmts, tail: one(Atom::Var(value)) };
        end.tail = Transfer::branch(goes_on, Transfer::Jump(label, args).into(), finish);
    });
    let outer = vars.fresh_all(&vars.kinds(&function.params));
    let start: Atoms = atoms_of(&outer).into_iter().chain([NULL, NULL, Atom::Int(0)]).collect();
    let params = [std::mem::replace(&mut function.params, outer), state.to_vec()].concat();
    let body = std::mem::take(&mut function.body);
    function.body =
        Transfer::Loop(Box::new(Loop { label, params, start, body, pace: Pace::Polled })).into();
    Some(original)
}

fn one(atom: Atom) -> Transfer {
    Transfer::Values([atom][..].into())
}
