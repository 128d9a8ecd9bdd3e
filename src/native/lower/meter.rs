//! Where costs enter the code. Every instruction is charged through here.
//!
//! Profiling code has probes in place of ticks, and each of its functions takes a context. Those of
//! an observed build may take a frame likewise.

use super::Lowering;
use crate::core::{ExprId, Lambda, Price};
use crate::native::ir::{Atom, Atoms, IntOp, Kind, Op, Transfer, Var};
use crate::native::probe::Probe;
use crate::native::probe::counter_map::{ProfileEvent, Step};
use crate::profile::SourceLine;
use crate::source::Span;

impl Lowering<'_> {
    fn line(&self, span: Span) -> SourceLine {
        SourceLine::of(&self.program.sources, span)
    }

    /// One instruction.
    pub(super) fn charge(&mut self, span: Span) {
        self.instruction(|this| ProfileEvent::Instruction(this.line(span)));
        self.notice_charge(span);
    }

    fn instruction(&mut self, event: impl FnOnce(&Self) -> ProfileEvent) {
        match self.context {
            Some(context) => self.effect(Op::Probe(Probe::Event(event(self))), &[context]),
            None if self.options.counts => self.effect(Op::Tick { work: 1, depth: 1 }, &[]),
            None => {}
        }
    }

    pub(super) fn charge_if(&mut self, price: Price, span: Span) {
        if price == Price::Paid {
            self.charge(span);
        }
    }

    /// The rest of an instruction, already charged 1, whose work is max(1, size) and depth 1.
    pub(super) fn charge_wide(&mut self, size: Atom, span: Span) {
        self.charge_rest(size, ProfileEvent::Width(self.line(span)));
    }

    /// The rest of an instruction, already charged 1, whose work and depth are max(1, size).
    pub(super) fn charge_long(&mut self, size: Atom, span: Span) {
        self.charge_rest(size, ProfileEvent::Instruction(self.line(span)));
    }

    fn charge_rest(&mut self, size: Atom, unit: ProfileEvent) {
        self.notice_size(size, unit.depth() > 0);
        if self.options.counts {
            let whole = self.int(IntOp::Max, size, Atom::Int(1));
            let rest = self.int(IntOp::Sub, whole, Atom::Int(1));
            match self.context {
                Some(context) => self.effect(Op::Probe(Probe::Repeat(unit)), &[context, rest]),
                None => self.effect(
                    Op::TickBy,
                    &[rest, if unit.depth() > 0 { rest } else { Atom::Int(0) }],
                ),
            }
        }
    }

    /// Comes just before a statement that may allocate.
    pub(super) fn note_allocation(&mut self) {
        if let Some(context) = self.context {
            self.effect(Op::Probe(Probe::Allocation(self.line(self.lowering))), &[context]);
        }
    }

    /// The context one step from the present one, if the code profiles.
    fn step(&mut self, step: impl FnOnce(&Self) -> Step) -> Option<Atom> {
        let context = self.context?;
        Some(self.op(Op::Probe(Probe::Step(step(self))), &[context], Kind::Context))
    }

    /// Evaluates the built-in libraries, for nothing, and then starts the counts.
    pub(super) fn set_up(&mut self) {
        let root =
            self.options.profiles.then(|| self.op(Op::Probe(Probe::Root), &[], Kind::Context));
        self.context = root;
        self.context = self.step(|_| Step::Setup);
        self.program.setup.iter().for_each(|decl| self.declare(decl));
        self.context = root;
        self.effect(Op::StartClock, &[]);
        self.notice_start();
    }

    /// An application. Only the callee knows whether it is an instruction, so the callee pays.
    pub(super) fn apply(
        &mut self,
        function: Atom,
        mut argument: Atoms,
        span: Span,
        is_tail: bool,
    ) -> Transfer {
        argument.extend(self.step(|this| Step::From(this.line(span))));
        argument.extend(self.callee_frame(span, is_tail));
        Transfer::Call(function, argument)
    }

    /// Builds a function's body, in the context or the frame that is its last parameter.
    pub(super) fn passed<T>(
        &mut self,
        params: &mut Vec<Var>,
        build: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = (self.context, self.frame, self.in_tail);
        let context = self.context.map(|_| self.vars.fresh(Kind::Context));
        let frame = self.frame.map(|_| self.vars.fresh(Kind::Word));
        params.extend(context.or(frame));
        (self.context, self.frame, self.in_tail) =
            (context.map(Atom::Var), frame.map(Atom::Var), true);
        let built = build(self);
        (self.context, self.frame, self.in_tail) = outer;
        built
    }

    /// The start of a lambda's body.
    pub(super) fn enter(&mut self, lambda: &Lambda, id: ExprId) {
        if lambda.price == Price::Paid {
            self.instruction(|_| ProfileEvent::Application(id));
        } else if let Some(context) = self.context.filter(|_| self.program.is_loop(id)) {
            self.effect(Op::Probe(Probe::Event(ProfileEvent::Turn(id))), &[context]);
        }
        self.context = self.step(|_| Step::Into(id));
        self.notice_entry(lambda, id);
    }

    /// Runs the parts that `build` adds for this form, and counts them if it is a fork site.
    pub(super) fn at_site(
        &mut self,
        form: ExprId,
        parts: Atom,
        build: impl FnOnce(&mut Self) -> Atoms,
    ) -> Atoms {
        let is_site = self.sites.as_ref().is_some_and(|sites| sites.contains(form));
        let Some(context) = self.context.filter(|_| is_site) else {
            return self.notice_fork(form, parts, build);
        };
        let line = self.line(self.program[form].span);
        let known = parts.bits().and_then(|parts| u32::try_from(parts).ok());
        self.effect(
            Op::Probe(Probe::Event(ProfileEvent::Fork(line, known.unwrap_or(0)))),
            &[context],
        );
        if known.is_none() {
            self.effect(Op::Probe(Probe::Repeat(ProfileEvent::Part(line))), &[context, parts]);
        }
        let (body, kinds) = self.block_of_values(|this| {
            this.effect(Op::Probe(Probe::Site(line)), &[context]);
            build(this)
        });
        self.bind(Transfer::Site(Box::new(body)), &kinds)
    }
}
