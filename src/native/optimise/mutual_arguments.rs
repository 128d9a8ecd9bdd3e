//! The static argument transformation for mutual recursion. If functions only hand a function argument
//! round, each gets a copy of them all in which that is free, where inlining can make it known.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::copy::Copier;
use super::{Rewrite, Rewrites};
use crate::native::ir::{Atom, Block, Function, Kind, Stmt, Traits, Transfer, Var, Vars, atoms_of};

/// The statements of all the copies. Few of them are used, and the rest are soon dropped.
const MOST_COPIED: usize = 5000;

/// Rewrites the functions that this block defines.
pub fn hoist_mutual_arguments(block: &mut Block, vars: &mut Vars, rewrites: &mut Rewrites) {
    for stmt in &mut block.stmts {
        let Stmt::Functions(group) = stmt else { continue };
        let size = || group.iter().map(|function| function.body.size()).sum::<usize>();
        if group.len() < 2 || group.len() * size() > MOST_COPIED {
            continue;
        }
        let is_closure = |&at: &usize| vars.kind(group[0].params[at]) == Kind::Closure;
        let mut closures = (0..group[0].params.len()).filter(is_closure);
        if let Some(positions) = closures.find_map(|at| handed_round(group, at)) {
            *group =
                (0..group.len()).map(|entry| enclosing(group, entry, &positions, vars)).collect();
            rewrites.note(Rewrite::HoistMutualArguments);
        }
    }
}

/// The position in each function of the parameter that the first has at this one, if the functions
/// only call each other, and always pass it.
fn handed_round(group: &[Rc<Function>], first: usize) -> Option<FxHashMap<Var, usize>> {
    let members: FxHashMap<Atom, &Function> =
        group.iter().map(|one| (Atom::Var(one.name), &**one)).collect();
    let mut positions = FxHashMap::from_iter([(group[0].name, first)]);
    let mut waiting = vec![&*group[0]];
    while let Some(function) = waiting.pop() {
        let (param, mut uses, mut calls) =
            (Atom::Var(function.params[positions[&function.name]]), 0, Vec::new());
        function.body.each_atom(&mut |atom| uses += usize::from(members.contains_key(&atom)));
        function.body.each_block(&mut |block| {
            calls.extend(block.transfers().filter_map(|transfer| match transfer {
                Transfer::Call(callee, args) => Some((*members.get(callee)?, args)),
                _ => None,
            }));
        });
        (uses == calls.len() && !function.traits.wrapper).then_some(())?;
        for (callee, args) in calls {
            let at = args.iter().position(|&arg| arg == param)?;
            match positions.insert(callee.name, at) {
                None => waiting.push(callee),
                Some(earlier) => (earlier == at).then_some(())?,
            }
        }
    }
    (positions.len() == group.len()).then_some(positions)
}

/// The function at `entry`, as one that defines copies of them all and calls its own.
fn enclosing(
    group: &[Rc<Function>],
    entry: usize,
    positions: &FxHashMap<Var, usize>,
    vars: &mut Vars,
) -> Rc<Function> {
    let old = &group[entry];
    let params = vars.fresh_all(&vars.kinds(&old.params));
    let fixed = Atom::Var(params[positions[&old.name]]);
    let mut copier = Copier::new(vars);
    let names = copier.bind(&Vec::from_iter(group.iter().map(|function| function.name)));
    let dropped: FxHashMap<Atom, usize> =
        atoms_of(&names).into_iter().zip(group.iter().map(|one| positions[&one.name])).collect();
    let copy = |function: &Rc<Function>| {
        let mut copy = copier.function(function);
        let param = copy.params.remove(positions[&function.name]);
        copy.body.stmts.insert(0, Stmt::Bind(vec![param], Transfer::Values([fixed][..].into())));
        Rc::new(copy)
    };
    let mut body = Block {
        stmts: vec![Stmt::Functions(group.iter().map(copy).collect())],
        tail: Transfer::Call(Atom::Var(names[entry]), atoms_of(&params)),
    };
    body.rewrite(&mut |block| {
        for transfer in block.transfers_mut() {
            if let Transfer::Call(callee, args) = transfer {
                dropped.get(callee).into_iter().for_each(|&at| _ = args.remove(at));
            }
        }
    });
    let traits = Traits { recursive: false, ..old.traits };
    Rc::new(Function { name: old.name, params, results: old.results.clone(), body, traits })
}
