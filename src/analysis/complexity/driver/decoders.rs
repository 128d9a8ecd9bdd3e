//! The code that reads a value of each shape from the tape.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::code::Code;
use crate::analysis::complexity::inputs::{Anatomy, Behaviour, Callback, Operand};
use crate::core::{
    Arm, Const, Decl, ExprId, ExprKind, Failure, Pattern, Price, Prim, Scalar, ShapeId, ShapeKind,
    Tag, Type, TypeKind, VarId,
};
use crate::primitives::host::Tape;

pub struct Decoders<'a> {
    code: &'a Code,
    anatomy: &'a Anatomy<'a>,
    functions: RefCell<FxHashMap<ShapeId, VarId>>,
    /// Those that have been called, and not yet written.
    waiting: RefCell<Vec<(ShapeId, VarId)>>,
}

impl<'a> Decoders<'a> {
    pub fn new(code: &'a Code, anatomy: &'a Anatomy<'a>) -> Self {
        Decoders { code, anatomy, functions: RefCell::default(), waiting: RefCell::default() }
    }

    pub fn word(&self) -> ExprId {
        self.code.prim(Prim::Host(Tape::READ), &[], Type::INT)
    }

    /// An expression that reads the next value, within the scope of `declaration`.
    pub fn read(&self, shape: ShapeId) -> ExprId {
        let code = self.code;
        let function = *self.functions.borrow_mut().entry(shape).or_insert_with(|| {
            let function =
                code.variable(code.intern(TypeKind::Arrow(Type::UNIT, self.anatomy[shape].ty)));
            self.waiting.borrow_mut().push((shape, function));
            function
        });
        code.apply(code.var(function), code.unit())
    }

    pub fn declaration(self) -> Decl {
        let (next, mut members) = (|| self.waiting.borrow_mut().pop(), Vec::new());
        while let Some((shape, function)) = next() {
            let param = self.code.variable(Type::UNIT);
            members.push((function, self.code.lambda(param, self.body(shape), Price::Free)));
        }
        Decl::Functions { params: Vec::new(), members }
    }

    fn body(&self, shape: ShapeId) -> ExprId {
        let (code, catalogue, ty) = (self.code, self.anatomy.catalogue, self.anatomy[shape].ty);
        match &self.anatomy[shape].kind {
            _ if !self.anatomy.can_make(shape) => {
                code.add(ExprKind::Raise(self.atom(Type::EXCEPTION)), ty)
            }
            ShapeKind::Atom | ShapeKind::Generic | ShapeKind::Opaque => self.atom(ty),
            ShapeKind::Tuple(fields) => code
                .add(ExprKind::Tuple(fields.iter().map(|&field| self.read(field)).collect()), ty),
            &ShapeKind::Sequence(item) => self.sequence(item, ty),
            &ShapeKind::Ref(content) => code.prim(Prim::NewRef, &[self.read(content)], ty),
            ShapeKind::Function(..) => self.callback(&self.anatomy.callback(shape)),
            ShapeKind::Data(payloads) => {
                let arm = |(at, payload): (usize, &Option<ShapeId>)| Arm {
                    pattern: Pattern::Const(Const::Int(at as i64)),
                    body: code
                        .add(ExprKind::Construct(at as u32, payload.map(|it| self.read(it))), ty),
                };
                code.cases(self.word(), payloads.iter().enumerate().map(arm).collect())
            }
            &ShapeKind::Built { from, build, .. } => code.apply(catalogue[build], self.read(from)),
            &ShapeKind::Given(function) => code.apply(catalogue[function], self.word()),
        }
    }

    fn atom(&self, ty: Type) -> ExprId {
        let code = self.code;
        match code.kind(ty) {
            _ if ty == Type::INT => self.word(),
            TypeKind::Scalar(Scalar::Bool) => code.equal(self.word(), code.int(1)),
            TypeKind::Scalar(_) => code.prim(Prim::Convert, &[self.word()], ty),
            TypeKind::BigInt => code.prim(Prim::Host("IntInf.fromInt"), &[self.word()], ty),
            _ => code.add(ExprKind::Exception(Tag::Builtin(Failure::Match), None), ty),
        }
    }

    fn sequence(&self, item: ShapeId, ty: Type) -> ExprId {
        let code = self.code;
        let next = |again, i| code.apply(code.var(again), code.plus(code.var(i), code.int(1)));
        code.with(self.word(), |length| {
            let is_over = |i| code.equal(code.var(i), code.var(length));
            let fill = |allocate, result: &dyn Fn(ExprId) -> ExprId| {
                let array = code.intern(TypeKind::Array(self.anatomy[item].ty));
                code.with(code.prim(allocate, &[code.var(length)], array), |array| {
                    code.recursion(code.int(0), ty, |again, i| {
                        let operands = [code.var(array), code.var(i), self.read(item)];
                        let write = code.prim(Prim::Write, &operands, Type::UNIT);
                        code.branch(
                            is_over(i),
                            result(code.var(array)),
                            code.then(write, next(again, i)),
                        )
                    })
                })
            };
            match code.kind(ty) {
                TypeKind::Vector(_) => {
                    fill(Prim::Blank, &|array| code.prim(Prim::Freeze, &[array], ty))
                }
                TypeKind::Array(_) => fill(Prim::Alloc, &|array| array),
                _ => code.recursion(code.int(0), ty, |again, i| {
                    let cell = Some(code.tuple(vec![self.read(item), next(again, i)]));
                    let [nil, cons] = [(0, None), (1, cell)]
                        .map(|(at, it)| code.add(ExprKind::Construct(at, it), ty));
                    code.branch(is_over(i), nil, cons)
                }),
            }
        })
    }

    fn callback(&self, callback: &Callback) -> ExprId {
        let (code, ty) = (self.code, self.anatomy[callback.result].ty);
        let params: Vec<VarId> = callback.arguments.iter().map(|&ty| code.variable(ty)).collect();
        let function =
            |body| params.iter().rfold(body, |body, &it| code.lambda(it, body, Price::Paid));
        let get =
            |operand: &Operand| code.select(code.var(params[operand.argument]), &operand.fields);
        let less = |left: &Operand, right: &Operand| {
            let prim = match code.kind(left.ty) {
                TypeKind::Scalar(_) => Prim::Less,
                TypeKind::BigInt => Prim::Host("IntInf.less"),
                _ => Prim::Host("String.less"),
            };
            code.prim(prim, &[get(left), get(right)], Type::BOOL)
        };
        match &callback.behaviour {
            Behaviour::Compare([left, right], positions) => {
                let [below, equal, above] =
                    positions.map(|at| code.add(ExprKind::Construct(at, None), ty));
                function(code.branch(
                    less(left, right),
                    below,
                    code.branch(less(right, left), above, equal),
                ))
            }
            Behaviour::Relate([left, right]) => code.with(self.word(), |is_equality| {
                let at_most = |a, b| code.prim(Prim::Not, &[less(b, a)], ty);
                let no = code.add(ExprKind::Const(Const::Int(0)), ty);
                let equal = code.branch(less(left, right), no, at_most(left, right));
                let is_equality = code.equal(code.var(is_equality), code.int(1));
                code.branch(is_equality, function(equal), function(at_most(left, right)))
            }),
            Behaviour::Test(operand) => code.with(self.word(), |mask| {
                code.with(self.word(), |wanted| {
                    let number = match operand {
                        Some(operand) if operand.ty == Type::INT => get(operand),
                        Some(operand) => code.prim(Prim::Convert, &[get(operand)], Type::INT),
                        None => code.int(0),
                    };
                    let masked = code.prim(Prim::And, &[number, code.var(mask)], Type::INT);
                    function(code.equal(masked, code.var(wanted)))
                })
            }),
            Behaviour::Pass(operand) => function(get(operand)),
            Behaviour::Constant => {
                code.with(self.read(callback.result), |it| function(code.var(it)))
            }
        }
    }
}
