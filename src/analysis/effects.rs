//! What can make two runs of a program differ, and the notes that say so.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::Invocation;
use super::engine::Evaluation;
use super::races::{self, Race, RacePlan, Reach, Standing};
use crate::core::{Expr, ExprId, ExprKind, Focus, Prim, Program, TypeKind};
use crate::error::Error;
use crate::native;
use crate::primitives::Gauge;
use crate::sml::SINGLE_THREADED;

#[derive(Clone, Copy, Debug, Default)]
pub struct Effects {
    pub forks: bool,
    /// Whether it writes refs or arrays, other than those that the library keeps to itself.
    pub has_writes: bool,
    /// Whether it uses compare-and-swap or fetch-and-add.
    pub has_atomics: bool,
    pub reads_command_line: bool,
}

impl Effects {
    pub fn of(program: &Program) -> Effects {
        let has_writes = !native::written_containers(program).is_empty();
        let mut effects = Effects { has_writes, ..Effects::default() };
        for expr in &program.exprs {
            match &expr.kind {
                ExprKind::Parallel(parts, _) | ExprKind::Vector(parts) => {
                    effects.forks |= parts.len() > 1;
                }
                ExprKind::Map(..) | ExprKind::Tabulate(..) => effects.forks = true,
                ExprKind::Prim(Prim::CompareSwap | Prim::FetchAdd, _) => effects.has_atomics = true,
                ExprKind::Prim(Prim::Host("Process.argument"), _) => {
                    effects.reads_command_line = true
                }
                _ => {}
            }
        }
        effects
    }

    /// Whether the cost may legitimately depend on the schedule.
    pub fn schedule_matters(self) -> bool {
        self.forks && self.has_atomics
    }
}

pub const ATOMICS: &str = "the program uses compare-and-swap or fetch-and-add in parallel, so its \
                           work and depth may depend on the schedule";
pub const CLOCK: &str = "the program reads the clock or the machine's counters, so its work and \
                         depth may differ from run to run";
const PROCESSORS: &str = "the program reads `numberOfProcessors`, so its work and depth may depend \
                          on the number of threads";
const UNCHECKED: &str = "parallel parts write to refs or arrays. If they race, the work and depth \
                         may depend on the schedule; `workspan races` will tell";

/// A run up to this size is searched for races in passing, which takes some tenths of a second.
const MOST_WORK_SEARCHED: u64 = 100_000_000;
/// The work outside a focus is not counted, so there the whole run must also have been this short.
const LONGEST_SEARCHED: Duration = Duration::from_millis(250);
/// Only a program that waits for another processor should need this.
const SEARCH_TIME: Duration = Duration::from_secs(5);

/// What may be done to cells that parts of a fork share with the focus, as far as the text shows.
#[derive(Clone, Copy, Default)]
pub struct Mutation {
    plain: bool,
    atomic: bool,
}

impl Mutation {
    pub fn is_possible(self) -> bool {
        self.plain || self.atomic
    }

    pub fn in_parallel(program: &Program, focus: Option<&Focus>) -> Mutation {
        let written: FxHashSet<ExprId> = native::written_containers(program).into_iter().collect();
        if written.is_empty() {
            return Mutation::default();
        }
        let (mut updates, mut touched) = (Vec::new(), FxHashSet::default());
        let evaluated = Reach::of(program).evaluated(program.main, focus);
        // Writes outside the focus can be side by side with it only if a fork calls it.
        let is_forked = |expr: &Expr| {
            matches!(&expr.kind, ExprKind::Lambda(lambda)
                if lambda.is_call
                    && focus.is_some_and(|focus| focus.contains(lambda.owner))
                    && evaluated.contains(&(lambda.body, Standing { in_fork: true, in_focus: true })))
        };
        let outside_matters = program.exprs.iter().any(is_forked);
        for (id, Standing { in_fork, in_focus }) in evaluated {
            if !in_focus && !outside_matters {
                continue;
            }
            let (ExprKind::Prim(prim, operands), true) = (&program[id].kind, in_fork) else {
                continue;
            };
            let file = program.sources.file(program[id].span.file);
            let is_claimed = file.is_some_and(|it| it.library && it.name == SINGLE_THREADED);
            for &operand in operands {
                let ty = program[operand].ty;
                if is_claimed && matches!(program.types[ty], TypeKind::Array(_)) {
                    continue;
                }
                touched.extend(in_focus.then_some(ty));
                let is_atomic = matches!(prim, Prim::CompareSwap | Prim::FetchAdd);
                updates.extend(written.contains(&operand).then_some((ty, is_atomic)));
            }
        }
        // A pattern may read any ref.
        let is_ref = |ty| matches!(program.types[ty], TypeKind::Ref(_));
        updates.retain(|&(ty, _)| touched.contains(&ty) || is_ref(ty) && !touched.is_empty());
        let any = |atomic| updates.iter().any(|&(_, is_atomic)| is_atomic == atomic);
        Mutation { plain: any(false), atomic: any(true) }
    }
}

impl Invocation {
    /// Why the work and depth of this run may not be those of the next, races aside.
    pub fn caveats(&self, run: &Evaluation) -> Vec<String> {
        let atomics = Mutation::in_parallel(&self.program, self.focus.as_ref()).atomic;
        atomics
            .then_some(ATOMICS)
            .into_iter()
            .chain(self.reading_caveats(run))
            .map(String::from)
            .collect()
    }

    /// As `caveats`, with races too. A short run is repeated to find them.
    pub fn count_caveats(&self, run: &Evaluation) -> Result<Vec<String>, Error> {
        let possible = Mutation::in_parallel(&self.program, self.focus.as_ref());
        let is_short = run.counted().work.0 <= MOST_WORK_SEARCHED
            && (self.focus.is_none() || run.statistics.processor_time <= LONGEST_SEARCHED);
        let found = match possible.is_possible() && is_short {
            true => races::find_within(self, RacePlan::of(self), SEARCH_TIME)?.ok(),
            false => None,
        };
        let mut notes = Vec::new();
        if let Some(found) = found {
            let matters = |race: &&Race| {
                race.changes_reads() && (self.focus.is_none() || race.conflict.in_focus)
            };
            notes.extend(found.races.iter().chain(&found.silenced).find(matters).map(|race| {
                let race = race.summary();
                format!(
                    "mutation in parallel makes {race}, so the work and depth may depend on the \
                     schedule; see `workspan races`"
                )
            }));
            let contention = found.contention.iter().find(matters).filter(|_| possible.atomic);
            notes.extend(contention.map(|_| ATOMICS.to_owned()));
        } else if possible.atomic {
            notes.push(ATOMICS.to_owned());
        } else if possible.plain {
            notes.push(UNCHECKED.to_owned());
        }
        notes.extend(self.reading_caveats(run).map(String::from));
        Ok(notes)
    }

    fn reading_caveats(&self, run: &Evaluation) -> impl Iterator<Item = &'static str> {
        let counts = |gauge| match &self.focus {
            // The library reads this one before the program starts.
            focus if gauge == Gauge::Processors => {
                run.readings.has(gauge) && uses_processors(&self.program, focus.as_ref())
            }
            None => run.readings.has(gauge),
            Some(_) => run.readings.has_in_focus(gauge),
        };
        let varies = [Gauge::Clock, Gauge::Counter, Gauge::Worker].into_iter().any(counts);
        let processors = !varies && counts(Gauge::Processors);
        [varies.then_some(CLOCK), processors.then_some(PROCESSORS)].into_iter().flatten()
    }
}

/// Whether the program, or the focus, does more with the number of processors than to name it.
pub fn uses_processors(program: &Program, focus: Option<&Focus>) -> bool {
    Reach::of(program).uses(focus, |kind| {
        matches!(kind, ExprKind::Prim(Prim::Host(name), _) if Gauge::of_host(name) == Some(Gauge::Processors))
    })
}
