//! What an argument that is a function does. It always takes constant time.

use super::Anatomy;
use crate::core::{Scalar, ShapeId, ShapeKind, Type, TypeKind};

/// How deep within its arguments a function looks for a number.
const DEEPEST_FIELD: usize = 4;

pub struct Callback {
    /// The types of its curried arguments.
    pub arguments: Vec<Type>,
    pub result: ShapeId,
    pub behaviour: Behaviour,
}

#[derive(PartialEq)]
pub enum Behaviour {
    /// Gives an `order`, whose constructors `LESS`, `EQUAL` and `GREATER` have these positions.
    Compare([Operand; 2], [u32; 3]),
    /// `<=` or `=`, as the tape says.
    Relate([Operand; 2]),
    /// Tests whether a number is even, or else gives the same bool every time.
    Test(Option<Operand>),
    /// Gives a part of its arguments.
    Pass(Operand),
    /// Gives a value that was made beforehand.
    Constant,
}

/// An argument, or a field of a field of one.
#[derive(Clone, PartialEq)]
pub struct Operand {
    pub argument: usize,
    pub fields: Vec<usize>,
    pub ty: Type,
}

impl Anatomy<'_> {
    pub fn callback(&self, function: ShapeId) -> Callback {
        let (mut arguments, mut result) = (Vec::new(), function);
        while let ShapeKind::Function(from, to) = self[result].kind {
            // A function in a recursive type, such as a stream's tail, only delays the rest of it.
            if self.is_recursive(result) {
                let (arguments, result) = if arguments.is_empty() {
                    (vec![self[from].ty], to)
                } else {
                    (arguments, result)
                };
                return Callback { arguments, result, behaviour: Behaviour::Constant };
            }
            arguments.push(self[from].ty);
            result = to;
        }
        let whole = |(argument, &ty): (usize, &Type)| Operand { argument, fields: Vec::new(), ty };
        let wholes: Vec<_> = arguments.iter().enumerate().map(whole).collect();
        let parts: Vec<_> = wholes.iter().flat_map(|whole| self.operands(whole)).collect();
        let ty = self[result].ty;
        let behaviour = match (self.keys(&wholes), self.order(result)) {
            (Some(keys), Some(order)) => Behaviour::Compare(keys, order),
            (Some(keys), None) if ty == Type::BOOL => Behaviour::Relate(keys),
            _ if ty == Type::BOOL => Behaviour::Test(
                parts.into_iter().find(|it| [Type::INT, Type::CHAR].contains(&it.ty)),
            ),
            _ if self.is_collection(result) && self.can_make(result) => Behaviour::Constant,
            _ => parts
                .into_iter()
                .rfind(|it| it.ty == ty)
                .map_or(Behaviour::Constant, Behaviour::Pass),
        };
        Callback { arguments, result, behaviour }
    }

    fn fields(&self, whole: &Operand) -> Vec<Operand> {
        let TypeKind::Tuple { fields, .. } = &self.catalogue.program.types[whole.ty] else {
            return Vec::new();
        };
        let field = |(at, &ty): (usize, &Type)| Operand {
            argument: whole.argument,
            fields: [&whole.fields[..], &[at]].concat(),
            ty,
        };
        fields.iter().enumerate().map(field).collect()
    }

    /// An operand, and then all that is in it.
    fn operands(&self, whole: &Operand) -> Vec<Operand> {
        let fields =
            if whole.fields.len() < DEEPEST_FIELD { self.fields(whole) } else { Vec::new() };
        let inner = fields.iter().flat_map(|field| self.operands(field));
        [whole.clone()].into_iter().chain(inner).collect()
    }

    /// If the arguments are two of one type: the first part of each that has an order.
    fn keys(&self, wholes: &[Operand]) -> Option<[Operand; 2]> {
        let pair = if let [only] = wholes { self.fields(only) } else { wholes.to_vec() };
        let [left, right] = &pair[..] else { return None };
        let is_ordered = |operand: &Operand| match self.catalogue.program.types[operand.ty] {
            TypeKind::Scalar(scalar) => scalar != Scalar::Bool,
            TypeKind::BigInt => true,
            _ => operand.ty == Type::STRING,
        };
        let key = |side| self.operands(side).into_iter().find(is_ordered);
        (left.ty == right.ty).then_some([key(left)?, key(right)?])
    }

    fn order(&self, shape: ShapeId) -> Option<[u32; 3]> {
        let types = &self.catalogue.program.types;
        let TypeKind::Data(id, _) = types[self[shape].ty] else { return None };
        let constructors = &types.datatype(id).constructors;
        let position = |name| {
            let found =
                constructors.iter().position(|it| &*it.name == name && it.payload.is_none());
            found.map(|at| at as u32)
        };
        Some([position("LESS")?, position("EQUAL")?, position("GREATER")?])
    }
}
