//! Records a program's cost graph: whole if it is small, and otherwise folded.

use super::Invocation;
use super::engine::Evaluation;
use crate::core::{Call, Cost, Event, Observer, Program, Work};
use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::native::{GraphRecorder, Mode};
use crate::profile::traffic::Traffic;
use crate::profile::{CostGraph, GraphBuilder, Role, Scope, SourceLine};
use crate::runtime::Pool;
use crate::semantics;
use crate::source::Span;

/// Up to this much work, the graph is recorded whole.
const MOST_WHOLE: u64 = 1 << 19;
/// The work outside a focus that the cost semantics may do while recording it.
const MOST_UNFOCUSED: u64 = 1 << 22;
/// A larger graph is cut into about this many grains.
const GRAINS: u64 = 1 << 15;
/// `MOST_WHOLE` and `GRAINS` for a graph that is to be drawn.
const MOST_DRAWN: u64 = 2_000;
const GRAINS_DRAWN: u64 = 32;

/// A graph that is small enough to look at.
pub struct Drawing {
    pub graph: CostGraph,
    /// The line of each instruction in sequential order, once for each unit of its work. Empty if
    /// the program is too large for that.
    pub lines: Vec<SourceLine>,
}

pub struct Recording {
    pub graph: CostGraph,
    /// Empty if the graph is whole, as so short a run has little.
    pub traffic: Traffic,
}

/// The graph of a program whose work is known, from a run on a pool of one thread.
pub fn record(invocation: &Invocation, work: Work, pool: &mut Pool) -> Result<Recording, Error> {
    if work.0 <= MOST_WHOLE
        && let Some(whole) = whole(invocation, None)?
    {
        return Ok(Recording { graph: whole.graph, traffic: Traffic::default() });
    }
    natively(invocation, work.0 / GRAINS, pool)
}

pub fn drawing(invocation: &Invocation, cost: Cost, scope: &Scope) -> Result<Drawing, Error> {
    if cost.work.0 <= MOST_DRAWN
        && let Some(whole) = whole(invocation, Some(scope))?
    {
        return Ok(whole);
    }
    Ok(Drawing { graph: folded(invocation, cost.work.0 / GRAINS_DRAWN)?, lines: Vec::new() })
}

pub fn folded(invocation: &Invocation, grain: u64) -> Result<CostGraph, Error> {
    Ok(natively(invocation, grain, &mut invocation.pool(1)?)?.graph)
}

fn natively(invocation: &Invocation, grain: u64, pool: &mut Pool) -> Result<Recording, Error> {
    let (run, recorder) = invocation.compile(Mode::Graph { grain })?.record(|code| {
        invocation.execute(code, pool, &invocation.world(), &invocation.run_options())
    });
    let GraphRecorder { graph, traffic } = recorder;
    Ok(Recording { graph: graph.finish(run?.counted()), traffic: traffic.finish() })
}

/// By the cost semantics, unless that takes too long or too much memory. With a scope, lines are kept.
fn whole(invocation: &Invocation, scope: Option<&Scope>) -> Result<Option<Drawing>, Error> {
    let mut observer = GraphObserver::new(&invocation.program, scope);
    match observer.run(invocation, &Limits { steps: Some(MOST_UNFOCUSED), ..*invocation.limits() })
    {
        Err(Error::Limit(limit)) if !matches!(limit, Limit::Time(_)) => Ok(None),
        Err(error) => Err(error),
        Ok(_) => {
            let GraphObserver { builder, now, lines, .. } = observer;
            Ok(Some(Drawing { graph: builder.finish(now), lines }))
        }
    }
}

struct GraphObserver<'p> {
    program: &'p Program,
    scope: Option<&'p Scope>,
    builder: GraphBuilder,
    lines: Vec<SourceLine>,
    /// The work done, and the depth reached.
    now: Cost,
    open: Vec<PendingJoin>,
}

struct PendingJoin {
    start: Cost,
    part_start: Cost,
    /// Where the join would be, were there no more parts.
    end: Cost,
}

impl<'p> GraphObserver<'p> {
    fn new(program: &'p Program, scope: Option<&'p Scope>) -> Self {
        let builder = GraphBuilder::new(1);
        GraphObserver {
            program,
            scope,
            builder,
            lines: Vec::new(),
            now: Cost::ZERO,
            open: Vec::new(),
        }
    }

    fn run(&mut self, invocation: &Invocation, limits: &Limits) -> Result<Evaluation, Error> {
        invocation.interpret(
            |program, world, limits, focus| semantics::observe(program, world, limits, focus, self),
            &invocation.world(),
            limits,
        )
    }

    fn charge(&mut self, span: Span, cost: Cost) {
        let start = self.now;
        self.now = start.then(cost);
        if cost.work.0 > cost.depth.0 {
            self.builder.join(start, self.now);
        }
        if self.scope.is_some() {
            let line = SourceLine::of(&self.program.sources, span);
            self.lines.resize(self.now.work.0 as usize, line);
        }
    }

    fn end_part(&mut self) {
        let fork = self.open.last_mut().expect("a part is in a fork");
        self.builder.part(fork.part_start, self.now);
        fork.end = Cost { depth: fork.end.depth.max(self.now.depth), ..self.now };
        self.now.depth = fork.start.depth;
        fork.part_start = self.now;
    }

    fn join(&mut self) {
        let fork = self.open.pop().expect("a join follows its fork");
        self.builder.join(fork.start, fork.end);
        self.now = fork.end;
    }
}

impl Observer for GraphObserver<'_> {
    /// In hidden library code, the user's application that called it.
    type Context = Option<Span>;

    fn top(&self) -> Option<Span> {
        None
    }

    fn call(&mut self, caller: Option<Span>, call: Call) -> Option<Span> {
        let role = self.scope?.role(self.program, call.lambda);
        (role == Role::Hidden).then(|| caller.unwrap_or(call.site))
    }

    fn event(&mut self, caller: Option<Span>, event: Event) {
        match event {
            Event::Charge { span, cost } => self.charge(caller.unwrap_or(span), cost),
            Event::Fork { .. } => {
                self.open.push(PendingJoin { start: self.now, part_start: self.now, end: self.now })
            }
            Event::EndPart => self.end_part(),
            Event::Join => self.join(),
            Event::Allocate { .. } | Event::Access { .. } => {}
        }
    }
}
