//! From the core to the IR, making every cost an explicit tick.

mod big;
mod build;
mod copy;
mod data;
mod equality;
mod forks;
mod functions;
mod host;
mod meter;
mod notices;
mod patterns;
mod places;
mod primitives;
mod races;
mod same;
mod scalars;
mod sequences;
mod streams;
mod strings;
mod update;

use rustc_hash::FxHashMap;

use super::CodeOptions;
use super::host::HostCalls;
use super::ir::{Atom, Atoms, Block, Kind, Op, Place, Stmt, Transfer, Try, Unit, Vars};
use super::layout::Layouts;
use super::probe::Probes;
use super::probe::races::DetectorBox;
use super::statics::Statics;
use crate::core::{Arm, Decl, ExprId, ExprKind, Failure, Focus, Program, Type, VarId};
use crate::error::Error;
use crate::limits::deep;
use crate::profile::ForkSites;
use crate::source::Span;

/// What the lowered code refers to by address, and what reading its result needs.
pub struct Tables {
    pub layouts: Layouts,
    pub statics: Statics,
    pub hosts: HostCalls,
    /// The static words in which the program leaves its value's slots.
    pub result: i64,
    /// A word in which `Mode::Callers` leaves the site of the latest call into a library.
    pub caller: i64,
}

struct Lowering<'a> {
    program: &'a Program,
    options: CodeOptions,
    focus: Option<&'a Focus>,
    layouts: Layouts,
    statics: Statics,
    hosts: HostCalls,
    probes: &'a mut Probes,
    vars: Vars,
    /// The statements of the block being built.
    stmts: Vec<Stmt>,
    /// The slots of each core variable.
    bound: Vec<Atoms>,
    /// Whether each expression asked about costs nothing.
    free: FxHashMap<ExprId, bool>,
    equalities: equality::Equalities,
    /// The one object of each constructor position that has a header and no payload.
    bare_constructors: FxHashMap<u32, Atom>,
    hidden_inputs: u32,
    /// In profiling code, the present context, and the forks that are sites.
    context: Option<Atom>,
    sites: Option<ForkSites>,
    /// The present frame, if an observer needs to know of calls; or the site from which the present
    /// function was reached, if the build needs that.
    frame: Option<Atom>,
    /// Whether the race detector is told of forks and of effects.
    watches: bool,
    /// As in `Tables`.
    caller: i64,
    /// Whether the expression being lowered ends its lambda's body.
    in_tail: bool,
    /// The innermost expression being lowered.
    lowering: Span,
    /// The match or the declaration whose patterns are being lowered.
    matching: Span,
    error: Option<Error>,
}

pub fn lower(
    program: &Program,
    options: CodeOptions,
    focus: Option<&Focus>,
    probes: &mut Probes,
) -> Result<(Unit, Tables), Error> {
    let mut statics = Statics::new();
    let mut layouts = Layouts::new(program, options);
    let result = statics.words(layouts.slots(program[program.main].ty).iter().map(|_| 0));
    let caller = statics.words([u64::MAX]);
    let watches = options.races && races::has_effects(program, &layouts);
    let events = options.events();
    let has_frames = events.calls || events.charges || watches || options.notes_callers;
    probes.detector = options.races.then(|| DetectorBox::new(program, options));
    let mut this = Lowering {
        program,
        options,
        focus,
        layouts,
        hosts: HostCalls::new(&statics),
        statics,
        probes,
        vars: Vars::default(),
        stmts: Vec::new(),
        bound: vec![Atoms::new(); program.variables.len()],
        free: FxHashMap::default(),
        equalities: equality::Equalities::new(program),
        bare_constructors: FxHashMap::default(),
        hidden_inputs: 0,
        context: None,
        sites: options.profiles.then(|| ForkSites::of(program)),
        frame: has_frames.then_some(Atom::Int(0)),
        watches,
        caller,
        in_tail: false,
        lowering: Span::COMMAND_LINE,
        matching: Span::COMMAND_LINE,
        error: None,
    };
    let mut root = this.block(|this| {
        this.set_up();
        this.watch_start();
        for (offset, slot) in (0..).step_by(8).zip(this.value(program.main)) {
            let words = Atom::Static(Kind::Pointer, result);
            this.effect(Op::Store(Place::at(offset)), &[words, Atom::Int(0), slot]);
        }
        Transfer::default()
    });
    root.stmts.insert(0, this.equality_functions());
    let Lowering { layouts, statics, hosts, vars, error, .. } = this;
    probes.detector.iter_mut().for_each(|detector| detector.complete(program, &statics));
    error.map_or(Ok((Unit { vars, root }, Tables { layouts, statics, hosts, result, caller })), Err)
}

impl Lowering<'_> {
    fn value(&mut self, id: ExprId) -> Atoms {
        let in_tail = std::mem::replace(&mut self.in_tail, false);
        let transfer = self.transfer(id);
        self.in_tail = in_tail;
        match transfer {
            Transfer::Values(atoms) => atoms,
            transfer => {
                let kinds = self.layouts.slots(self.program[id].ty);
                self.bind(transfer, &kinds)
            }
        }
    }

    /// The value of an expression whose type has one slot.
    fn word(&mut self, id: ExprId) -> Atom {
        self.value(id)[0]
    }

    fn body(&mut self, id: ExprId) -> Block {
        self.block(|this| this.transfer(id))
    }

    fn transfer(&mut self, id: ExprId) -> Transfer {
        let outer = std::mem::replace(&mut self.lowering, self.program[id].span);
        let transfer = deep(|| self.form(id));
        self.lowering = outer;
        transfer
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn form(&mut self, id: ExprId) -> Transfer {
        let program = self.program;
        let (ty, span) = (program[id].ty, program[id].span);
        let one = |atom| Transfer::Values([atom][..].into());
        match &program[id].kind {
            ExprKind::Var(var, _) => Transfer::Values(self.bound[var.0 as usize].clone()),
            ExprKind::Const(constant) => one(self.literal(constant, ty, span)),
            ExprKind::Lambda(_) => one(self.lambda(id)),
            ExprKind::Apply(function, argument) => {
                let function = self.word(*function);
                let argument = self.value(*argument);
                self.apply(function, argument, span, self.in_tail)
            }
            ExprKind::Tuple(parts) => {
                let slots = parts.iter().flat_map(|&part| self.value(part)).collect();
                Transfer::Values(self.tuple(ty, slots))
            }
            ExprKind::Parallel(parts, price) => self.parallel(parts, *price, id),
            ExprKind::Vector(parts) => one(self.vector_literal(parts, id)),
            ExprKind::Map(function, vector) => one(self.map(*function, *vector, id)),
            ExprKind::Tabulate(function, count) => one(self.tabulate(*function, *count, id)),
            ExprKind::Construct(constructor, payload) => {
                let payload = payload.map(|payload| self.value(payload)).unwrap_or_default();
                Transfer::Values(self.construct(ty, *constructor, payload))
            }
            ExprKind::Exception(tag, payload) => {
                let payload = payload.map(|payload| self.value(payload));
                one(self.exception(*tag, payload))
            }
            ExprKind::Prim(prim, operands) => Transfer::Values(self.primitive(*prim, operands, id)),
            ExprKind::If(test, yes, no) => {
                let test = self.word(*test);
                self.charge(span);
                Transfer::branch(test, self.body(*yes), self.body(*no))
            }
            ExprKind::Match(subject, arms, price) => {
                let slots = self.value(*subject);
                self.charge_if(*price, span);
                self.note_caller(span);
                let unmatched = self.failure(Failure::Match, span);
                self.arms(&slots, program[*subject].ty, arms, unmatched, span)
            }
            ExprKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.declare(decl));
                self.transfer(*body)
            }
            ExprKind::Raise(exception) => {
                let exception = self.word(*exception);
                self.note_caller(span);
                Transfer::Raise(exception, self.site_atom(span))
            }
            ExprKind::Handle(body, arms) => self.handle(*body, arms, span),
            ExprKind::TypeLambda(_) | ExprKind::Instantiate(_) => {
                self.unsupported("`Fun` or `inst`", span)
            }
            ExprKind::LetCc(..) | ExprKind::Throw(..) => {
                self.unsupported("`letcc` or `throw`", span)
            }
        }
    }

    fn unsupported(&mut self, form: &str, span: Span) -> Transfer {
        let place = self.program.sources.locate(span);
        self.error.get_or_insert(Error::Unsupported(format!(
            "the native machine has no {form}, which {place} uses; `run --machine e` has it"
        )));
        self.fail(Failure::Fail, span)
    }

    fn handle(&mut self, body: ExprId, arms: &[Arm], span: Span) -> Transfer {
        let open_forks = self.open_forks();
        let body = self.block(|this| {
            let slots = this.value(body);
            this.charge(span);
            Transfer::Values(slots)
        });
        let caught = [self.vars.fresh(Kind::Pointer), self.vars.fresh(Kind::Word)];
        let [exception, site] = caught.map(Atom::Var);
        let handler = self.block(|this| {
            this.watch_unwinding(open_forks);
            this.charge(span);
            this.arms(&[exception], Type::EXCEPTION, arms, [exception, site], span)
        });
        Transfer::Try(Box::new(Try { body, caught, handler }))
    }

    fn declare(&mut self, decl: &Decl) {
        match decl {
            Decl::Bind { pattern, expr, price, span } => {
                let slots = self.value(*expr);
                self.charge_if(*price, *span);
                self.note_caller(*span);
                self.bind_pattern(pattern, &slots, self.program[*expr].ty, *span);
            }
            Decl::Generic { var, expr, .. } => self.bound[var.0 as usize] = self.value(*expr),
            Decl::Functions { members, .. } => self.functions(members),
            Decl::Exception(var) => {
                let tag = self.new_tag(*var);
                self.assign(*var, &[tag]);
            }
        }
    }

    fn assign(&mut self, var: VarId, slots: &[Atom]) {
        self.bound[var.0 as usize] = slots.into();
    }
}
