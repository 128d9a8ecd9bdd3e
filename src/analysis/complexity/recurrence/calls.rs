//! Records each recursive call of one run: the sizes of its arguments, its own cost, and which of
//! its calls are side by side.
//!
//! The function's body is made to begin with a call of whatever a cell holds. Just before the measured
//! call, the driver puts there a probe that writes the sizes to the tape. The probe's cost is ignored.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::analysis::complexity::driver::code::Code;
use crate::analysis::complexity::driver::{self, Addition};
use crate::analysis::complexity::inputs::{Anatomy, Arguments, Family};
use crate::analysis::complexity::runner::Runner;
use crate::core::{
    Arm, Call, Cost, Decl, Ending, Event, ExprId, ExprKind, FunctionId, Lambda, Observer, Pattern,
    Price, Prim, Program, ShapeId, ShapeKind, Type, TypeKind, VarId,
};
use crate::limits::{Limits, deep};
use crate::primitives::host::Tape;
use crate::semantics;
use crate::source::Span;

/// No program can have these names.
const CELL: &str = "<cell>";
const PROBE: &str = "<probe>";
/// The cost semantics is slow, so a run that builds and measures its inputs for longer is given up.
const MOST_STEPS: u64 = 1_000_000;

/// One call of the function.
#[derive(Default)]
pub struct Frame {
    /// Of each argument that can be measured. It is empty for a call that only built the input.
    pub sizes: Vec<i64>,
    pub steps: Vec<Step>,
}

pub enum Step {
    Own(Cost),
    /// A recursive call, by its position among the frames.
    Call(usize),
    Fork,
    EndPart,
    Join,
}

/// A driver that records the calls.
pub struct Recorder {
    program: Program,
    /// The lambdas whose application is a call.
    calls: Vec<ExprId>,
    /// How many sizes each call has.
    pub width: usize,
}

impl Recorder {
    /// Nothing if the function is not declared by a lambda, or no argument of it can be measured.
    pub fn new(runner: &Runner) -> Option<Recorder> {
        let arguments = runner.arguments;
        let original = &arguments.anatomy.catalogue.program;
        let lambdas = curried(original, arguments.lambda?)?;
        let owner = lambdas[0].1.owner;
        let parameters = arguments.signature.parameters.get(..lambdas.len())?;
        let types: Vec<Type> = parameters.iter().map(|&it| arguments.anatomy[it].ty).collect();
        let mut width = 0;
        let probe = |code: &Code| probe(code, arguments, &types, &mut width);
        let program =
            driver::program(arguments, runner.slicer, &runner.run_limits(), probe).ok()?;
        if width == 0 {
            return None;
        }

        let cell = VarId(program.variables.iter().position(|it| &*it.name == CELL)? as u32);
        let chains = (0..program.exprs.len() as u32).filter_map(|at| curried(&program, ExprId(at)));
        let is_instance = |chain: &Vec<(ExprId, Lambda)>| {
            chain[0].1.owner == owner
                && chain.iter().map(|it| program[it.1.param].ty).eq(types.iter().copied())
        };
        let chains: Vec<_> = chains.filter(is_instance).collect();
        let (code, mut calls) = (Code(RefCell::new(program)), Vec::new());
        for chain in chains {
            let (id, lambda) = chain.last()?.clone();
            let TypeKind::Ref(ty) = code.kind(code.ty(code.var(cell))) else { return None };
            let held = code.prim(Prim::Read, &[code.var(cell)], ty);
            let params = code.tuple(chain.iter().map(|it| code.var(it.1.param)).collect());
            let body = code.then(code.apply(held, params), lambda.body);
            code.0.borrow_mut().exprs[id.0 as usize].kind =
                ExprKind::Lambda(Lambda { body, ..lambda });
            calls.push(id);
        }
        Some(Recorder { program: code.0.into_inner(), calls, width })
    }

    /// The calls of one run, in the order in which they began.
    pub fn record(
        &self,
        runner: &Runner,
        family: &Family,
        n: u64,
        sample: usize,
    ) -> Option<Vec<Frame>> {
        let world = runner.world(&runner.arguments.tape(family, n, runner.seed(sample)), true);
        let limits = Limits { steps: Some(MOST_STEPS), ..runner.run_limits() };
        let mut log = Log { recorder: self, frames: Vec::new(), probed: Vec::new() };
        let outcome = semantics::observe(&self.program, &world, &limits, None, &mut log).ok()?;
        let Log { mut frames, probed, .. } = log;
        let sizes = world.tape.take_written();
        for (&frame, sizes) in probed.iter().zip(sizes.chunks(self.width)) {
            frames[frame].sizes = sizes.to_vec();
        }
        let is_whole =
            matches!(outcome.ending, Ending::Value(_)) && sizes.len() == probed.len() * self.width;
        is_whole.then_some(frames)
    }
}

/// The lambdas of a named function from this one on, as far as that which completes a call.
fn curried(program: &Program, first: ExprId) -> Option<Vec<(ExprId, Lambda)>> {
    let mut chain = Vec::new();
    for expr in std::iter::successors(Some(first), |&it| program.next_stage(it)) {
        let ExprKind::Lambda(lambda) = &program[expr].kind else { break };
        chain.push((expr, lambda.clone()));
        if lambda.is_call {
            return Some(chain).filter(|chain| chain[0].1.owner == lambda.owner);
        }
    }
    None
}

/// The cell, and the effect that puts the probe in it. `width` becomes the number of sizes.
fn probe(code: &Code, arguments: &Arguments, types: &[Type], width: &mut usize) -> Addition {
    let params = code.variable(code.intern(TypeKind::Tuple { fields: types.into(), labels: None }));
    let idle = || code.lambda(code.variable(code.ty(code.var(params))), code.unit(), Price::Free);
    let ty = code.ty(idle());
    let cell_type = code.intern(TypeKind::Ref(ty));
    let cell = code.0.borrow_mut().add_variable(CELL.into(), cell_type);
    let probe = code.variable(ty);
    let put = |function| code.prim(Prim::Write, &[code.var(cell), function], Type::UNIT);

    let mut sizer = Sizer {
        code,
        anatomy: arguments.anatomy,
        functions: FxHashMap::default(),
        members: Vec::new(),
    };
    // Measuring a size may call the function itself.
    let mut effects = vec![code.bind(Pattern::Any, put(idle()))];
    for argument in arguments.sized().into_iter().map(|at| &arguments.list[at]) {
        let value =
            (argument.path[0] < types.len()).then(|| code.select(code.var(params), &argument.path));
        if let Some(size) = value.and_then(|value| sizer.size(argument.shape, value)) {
            effects.push(
                code.bind(Pattern::Any, code.prim(Prim::Host(Tape::WRITE), &[size], Type::UNIT)),
            );
            *width += 1;
        }
    }
    let owner = code.0.borrow_mut().add_function(PROBE.to_owned(), Span::COMMAND_LINE);
    let body = code.after(effects, put(code.var(probe)));
    let lambda = Lambda { param: params, body, price: Price::Free, owner, is_call: true };
    sizer.members.push((probe, code.add(ExprKind::Lambda(lambda), ty)));
    let functions = Decl::Functions { params: Vec::new(), members: sizer.members };
    let first = code.bind(Pattern::Var(cell), code.prim(Prim::NewRef, &[idle()], cell_type));
    Some((first, code.after(vec![functions], put(code.var(probe)))))
}

/// Writes the code that measures a value, as the generator counts its size.
struct Sizer<'a> {
    code: &'a Code,
    anatomy: &'a Anatomy<'a>,
    functions: FxHashMap<ShapeId, VarId>,
    members: Vec<(VarId, ExprId)>,
}

impl Sizer<'_> {
    fn size(&mut self, shape: ShapeId, value: ExprId) -> Option<ExprId> {
        let (code, anatomy) = (self.code, self.anatomy);
        let is_plain = |it: &ShapeId| {
            !anatomy.recurs(shape, *it)
                || matches!(anatomy[*it].kind, ShapeKind::Data(_) | ShapeKind::Tuple(_))
        };
        match (&anatomy[shape].kind, code.kind(anatomy[shape].ty)) {
            _ if anatomy.is_recursive(shape) => {
                anatomy.within(shape).iter().all(is_plain).then(|| self.nodes(shape, value))
            }
            (ShapeKind::Built { size, .. }, _) => {
                Some(code.apply(anatomy.catalogue[(*size)?], value))
            }
            (ShapeKind::Atom | ShapeKind::Given(_), _) if anatomy[shape].ty == Type::INT => {
                Some(value)
            }
            (ShapeKind::Atom, TypeKind::BigInt) => {
                Some(code.prim(Prim::Host("IntInf.toInt"), &[value], Type::INT))
            }
            (ShapeKind::Sequence(_), TypeKind::Vector(_) | TypeKind::Array(_)) => {
                Some(code.prim(Prim::Length, &[value], Type::INT))
            }
            (ShapeKind::Sequence(_), _) => Some(code.recursion(value, Type::INT, |again, list| {
                let rest = code.variable(anatomy[shape].ty);
                let cell = Pattern::Tuple(vec![Pattern::Any, Pattern::Var(rest)]);
                let body = code.plus(code.int(1), code.apply(code.var(again), code.var(rest)));
                let cons = Arm { pattern: Pattern::Construct(1, Some(Box::new(cell))), body };
                code.cases(
                    code.var(list),
                    vec![cons, Arm { pattern: Pattern::Any, body: code.int(0) }],
                )
            })),
            _ => None,
        }
    }

    fn nodes(&mut self, shape: ShapeId, value: ExprId) -> ExprId {
        let (code, ty) = (self.code, self.anatomy[shape].ty);
        if let Some(&function) = self.functions.get(&shape) {
            return code.apply(code.var(function), value);
        }
        let function = code.variable(code.intern(TypeKind::Arrow(ty, Type::INT)));
        self.functions.insert(shape, function);
        let param = code.variable(ty);
        let body = deep(|| self.nodes_within(shape, param));
        self.members.push((function, code.lambda(param, body, Price::Free)));
        code.apply(code.var(function), value)
    }

    fn nodes_within(&mut self, shape: ShapeId, value: VarId) -> ExprId {
        let (code, anatomy) = (self.code, self.anatomy);
        let ShapeKind::Data(payloads) = &anatomy[shape].kind else {
            let fields = anatomy[shape].kind.parts().into_iter().enumerate();
            return fields.filter(|it| anatomy.recurs(shape, it.1)).fold(
                code.int(0),
                |sum, (at, field)| {
                    code.plus(sum, self.nodes(field, code.select(code.var(value), &[at])))
                },
            );
        };
        let mut arms = Vec::new();
        for (at, payload) in (0..).zip(payloads) {
            if let Some(payload) = payload.filter(|&it| anatomy.recurs(shape, it)) {
                let inside = code.variable(anatomy[payload].ty);
                let pattern = Pattern::Construct(at, Some(Box::new(Pattern::Var(inside))));
                let own = code.int((payloads.len() > 1).into());
                arms.push(Arm {
                    pattern,
                    body: code.plus(own, self.nodes(payload, code.var(inside))),
                });
            }
        }
        arms.push(Arm { pattern: Pattern::Any, body: code.int(0) });
        code.cases(code.var(value), arms)
    }
}

struct Log<'r> {
    recorder: &'r Recorder,
    frames: Vec<Frame>,
    /// The frames whose sizes have been written, in that order.
    probed: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Within {
    Driver,
    Probe,
    Frame(usize),
}

impl Log<'_> {
    fn owner(&self, lambda: ExprId) -> FunctionId {
        match &self.recorder.program[lambda].kind {
            ExprKind::Lambda(lambda) => lambda.owner,
            _ => FunctionId::TOP,
        }
    }
}

impl Observer for Log<'_> {
    type Context = Within;

    fn top(&self) -> Within {
        Within::Driver
    }

    fn call(&mut self, caller: Within, Call { lambda, .. }: Call) -> Within {
        match caller {
            Within::Probe => caller,
            Within::Frame(frame) if self.recorder.program[self.owner(lambda)].name == PROBE => {
                self.probed.push(frame);
                Within::Probe
            }
            _ if self.recorder.calls.contains(&lambda) => {
                let callee = self.frames.len();
                if let Within::Frame(frame) = caller {
                    self.frames[frame].steps.push(Step::Call(callee));
                }
                self.frames.push(Frame::default());
                Within::Frame(callee)
            }
            _ => caller,
        }
    }

    fn event(&mut self, within: Within, event: Event) {
        let Within::Frame(frame) = within else { return };
        let steps = &mut self.frames[frame].steps;
        match (event, steps.last_mut()) {
            (Event::Charge { cost, .. }, Some(Step::Own(own))) => *own = own.then(cost),
            (Event::Charge { cost, .. }, _) => steps.push(Step::Own(cost)),
            (Event::Fork { .. }, _) => steps.push(Step::Fork),
            (Event::EndPart, _) => steps.push(Step::EndPart),
            (Event::Join, _) => steps.push(Step::Join),
            _ => {}
        }
    }
}
