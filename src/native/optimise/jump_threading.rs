//! A switch on the result of a branching transfer becomes jumps from that transfer's ends, so that
//! `andalso`, `compare` and options cost no second test.

use rustc_hash::FxHashSet;

use crate::limits::deep;
use crate::native::ir::{Atom, Atoms, Block, Kind, Stmt, Transfer, Var, Vars, atoms_of};

/// Every end gets its own copy of the switch, so there may not be many of either.
const MOST_CASES: usize = 8;
const MOST_ENDS: usize = 32;

fn last_binding(earlier: &[Stmt]) -> Option<usize> {
    earlier.iter().rposition(|stmt| !stmt.is_tick())
}

/// The variables bound just before this transfer, if it is a switch on one of them that some end of
/// their transfer makes a constant. They must have no use after the switch.
pub fn candidate(transfer: &Transfer, earlier: &mut [Stmt]) -> Option<Vec<Var>> {
    let Transfer::Switch(Atom::Var(subject), cases, _) = transfer else { return None };
    let Stmt::Bind(bound, source) = &mut earlier[last_binding(earlier)?] else { return None };
    let at = bound.iter().position(|var| var == subject)?;
    let (mut ends, mut decided, mut stuck) = (0, false, false);
    for (block, _) in source.blocks_mut().into_iter().filter(|(_, is_tail)| *is_tail) {
        each_end(block, &mut |end| {
            ends += 1;
            stuck |= jumps_out(&end.tail, &mut FxHashSet::default());
            decided |= matches!(&end.tail, Transfer::Values(atoms) if atoms[at].var().is_none());
        });
    }
    let branches = matches!(source, Transfer::Switch(..) | Transfer::Join(_) | Transfer::Loop(_));
    (branches && decided && !stuck && ends <= MOST_ENDS && cases.len() <= MOST_CASES)
        .then(|| bound.clone())
}

/// Whether a jump leaves this transfer, as a handler's may. It must then stay in tail position.
pub fn jumps_out(transfer: &Transfer, inner: &mut FxHashSet<Var>) -> bool {
    match transfer {
        Transfer::Jump(label, _) => return !inner.contains(label),
        Transfer::Join(join) => _ = inner.insert(join.label),
        Transfer::Loop(this) => _ = inner.insert(this.label),
        _ => {}
    }
    transfer.blocks().iter().any(|block| deep(|| jumps_out(&block.tail, inner)))
}

/// Visits each block whose tail gives the values of the whole.
pub fn each_end(block: &mut Block, visit: &mut impl FnMut(&mut Block)) {
    match &mut block.tail {
        Transfer::Jump(..) | Transfer::Raise(..) => {}
        tail @ (Transfer::Switch(..) | Transfer::Join(_) | Transfer::Loop(_)) => {
            tail.blocks_mut().into_iter().for_each(|(inner, _)| deep(|| each_end(inner, visit)));
        }
        _ => visit(block),
    }
}

/// Rewrites a candidate. Each arm binds the same variables again; the simplifier renames them.
pub fn thread(transfer: &mut Transfer, earlier: &mut Vec<Stmt>, vars: &mut Vars) {
    let ticks = earlier.split_off(last_binding(earlier).map_or(0, |at| at + 1));
    let (Some(Stmt::Bind(bound, source)), Transfer::Switch(subject, cases, other)) =
        (earlier.pop(), std::mem::take(transfer))
    else {
        unreachable!("only a candidate is threaded")
    };
    let at = bound
        .iter()
        .position(|&var| Atom::Var(var) == subject)
        .expect("a candidate binds its subject");
    let (keys, mut arms): (Vec<i64>, Vec<Block>) = cases.into_iter().unzip();
    arms.push(*other);
    let labels = vars.fresh_all(&vec![Kind::Label; arms.len()]);

    let mut scope = Block::from(source);
    each_end(&mut scope, &mut |end| {
        let values: Atoms = match std::mem::take(&mut end.tail) {
            Transfer::Values(values) => values,
            transfer => {
                let results = vars.fresh_all(&vars.kinds(&bound));
                let values = atoms_of(&results);
                end.stmts.push(Stmt::Bind(results, transfer));
                values
            }
        };
        let jump = |arm: usize| Transfer::Jump(labels[arm], values.clone());
        end.tail = match values[at] {
            Atom::Int(n) => jump(keys.iter().position(|&key| key == n).unwrap_or(keys.len())),
            subject => {
                let cases = keys.iter().enumerate().map(|(arm, &key)| (key, jump(arm).into()));
                Transfer::Switch(subject, cases.collect(), Box::new(jump(keys.len()).into()))
            }
        };
    });
    for (mut arm, label) in arms.into_iter().zip(labels) {
        arm.stmts.splice(0..0, ticks.iter().cloned());
        scope = Transfer::join(label, bound.clone(), arm, scope).into();
    }
    *transfer = std::mem::take(&mut scope.tail);
}
