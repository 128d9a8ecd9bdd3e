//! The code of each primitive. The match has no wildcard, so a new primitive must be added here.

use super::Lowering;
use super::places::CellRef;
use super::scalars::Operands;
use crate::core::{ExprId, Failure, Prim, Type, TypeKind};
use crate::native::ir::{Atom, Atoms, FloatCC, IntCC, IntOp, RealOp};
use crate::native::layout::Cell;
use crate::source::Span;

impl Lowering<'_> {
    /// `id` is the expression that applies the primitive to these operands.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub(super) fn primitive(&mut self, prim: Prim, operands: &[ExprId], id: ExprId) -> Atoms {
        let program = self.program;
        let (ty, span) = (program[id].ty, program[id].span);
        let types: Vec<Type> = operands.iter().map(|&operand| program[operand].ty).collect();
        let values: Vec<Atoms> = operands.iter().map(|&operand| self.value(operand)).collect();
        // An instruction that fails costs 1, so any more is charged once it is known not to.
        if prim != Prim::VectorOf {
            self.charge(span);
        }
        self.note_caller(span);
        let word = |at: usize| values[at][0];
        let last = |back: usize| &values[values.len() - 1 - back];
        let scalars = || {
            let scalar = |ty| program.types.scalar(ty).expect("the core is well typed");
            Operands { a: word(0), b: last(0)[0], from: scalar(types[0]), to: scalar(ty), span }
        };
        let result = match prim {
            Prim::Add => self.arithmetic(IntOp::Add, RealOp::Add, scalars()),
            Prim::Sub => self.arithmetic(IntOp::Sub, RealOp::Sub, scalars()),
            Prim::Mul => self.arithmetic(IntOp::Mul, RealOp::Mul, scalars()),
            Prim::Div => self.divide(IntOp::Div, scalars()),
            Prim::Mod => self.divide(IntOp::Mod, scalars()),
            Prim::Quot => self.divide(IntOp::Quot, scalars()),
            Prim::Rem => self.divide(IntOp::Rem, scalars()),
            Prim::Neg => self.negate(scalars()),
            Prim::Abs => self.absolute(scalars()),

            Prim::Less => self.order(IntCC::SignedLessThan, FloatCC::LessThan, scalars()),
            Prim::LessEq => {
                self.order(IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual, scalars())
            }
            Prim::Greater => self.order(IntCC::SignedGreaterThan, FloatCC::GreaterThan, scalars()),
            Prim::GreaterEq => {
                self.order(IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual, scalars())
            }
            Prim::Equal => self.equal(types[0], &values[0], &values[1], span),
            Prim::NotEqual => {
                let equal = self.equal(types[0], &values[0], &values[1], span);
                self.not(equal)
            }
            Prim::Same => self.same(types[0], &values[0], &values[1]),
            Prim::Not => self.not(word(0)),

            Prim::And => self.wrapping(IntOp::And, scalars()),
            Prim::Or => self.wrapping(IntOp::Or, scalars()),
            Prim::Xor => self.wrapping(IntOp::Xor, scalars()),
            Prim::Complement => {
                self.wrapping(IntOp::Xor, Operands { b: Atom::Int(-1), ..scalars() })
            }
            Prim::ShiftLeft => self.shift(IntOp::ShiftLeft, scalars()),
            Prim::ShiftRight => self.shift(IntOp::ShiftRight, scalars()),
            Prim::ShiftRightSigned => self.shift_signed(scalars()),
            Prim::Convert => self.convert(scalars()),
            Prim::Reinterpret => self.reinterpret(scalars()),

            Prim::Sqrt => self.real(RealOp::Sqrt, scalars()),
            Prim::Floor => self.real(RealOp::Floor, scalars()),
            Prim::Ceil => self.real(RealOp::Ceil, scalars()),
            Prim::Trunc => self.real(RealOp::Trunc, scalars()),
            Prim::Round => self.real(RealOp::Round, scalars()),
            Prim::Math(function) => self.real(RealOp::Math(function), scalars()),

            Prim::VectorOf => self.vector_of(ty, &values),
            Prim::Index => self.indices(ty, word(0), span),
            Prim::Update => self.update([operands[0], operands[1]], [word(0), word(1)], span),
            Prim::Length => self.length(word(0)),
            Prim::NewRef => {
                self.allocation(id, Atom::Int(1), |this, cell| this.new_ref(cell, &values[0]))
            }
            Prim::Fill => {
                self.allocation(id, word(0), |this, _| this.fill(ty, word(0), &values[1], span))
            }
            Prim::Alloc | Prim::Blank => self.allocation(id, word(0), |this, cell| {
                this.unwritten(cell, word(0), prim == Prim::Alloc || cell.observed, span)
            }),
            Prim::Freeze => {
                let cell = self.cell_of(operands[0]);
                self.freeze(&cell, word(0), ty)
            }
            Prim::Copy => {
                let (source, target) = (self.cell_of(operands[0]), self.cell_of(operands[2]));
                let (from, to) = ([word(0), word(1)], [word(2), word(3)]);
                self.copy((&source, from), (&target, to), word(4), span);
                return Atoms::new();
            }

            Prim::Read => {
                let (cell, at) = self.locate(operands[0], &values, span);
                self.notice_read(&cell, at, Atom::Int(1), span);
                self.watch_read(&cell, at, span);
                return self.read_written(&cell, at, span).slots;
            }
            Prim::Write => {
                let (cell, at) = self.locate(operands[0], &values, span);
                self.notice_write(&cell, at, last(0), span);
                self.write(&cell, at, last(0));
                self.watch_write(&cell, at, span);
                return Atoms::new();
            }
            Prim::CompareSwap => {
                let (cell, at) = self.locate(operands[0], &values, span);
                self.notice_swap(&cell, at, [last(1), last(0)], span);
                self.watch_atomic(&cell, at, span);
                return self.compare_swap(&cell, at, [last(1), last(0)], span);
            }
            Prim::FetchAdd => {
                let (cell, at) = self.locate(operands[0], &values, span);
                self.notice_addition(&cell, at, last(0)[0], span);
                self.watch_atomic(&cell, at, span);
                self.fetch_add(&cell, at, last(0)[0])
            }

            Prim::ExceptionName => self.exception_name(word(0)),
            Prim::Host(name)
                if let Some(test) =
                    super::strings::order(name).filter(|_| self.options.observed.is_none()) =>
            {
                self.in_order(test, [word(0), word(1)], types[0], span)
            }
            Prim::Host(name) => {
                let call = |this: &mut Self| this.host(name, &values, &types, ty, span);
                return self
                    .unless_small(name, &values, |this| this.unless_buffered(name, &values, call));
            }
        };
        [result][..].into()
    }

    fn cell_of(&mut self, container: ExprId) -> Cell {
        self.layouts.cell_of(container, self.program[container].ty)
    }

    /// The ref or the array of the expression `id`, which `make` makes.
    fn allocation(
        &mut self,
        id: ExprId,
        length: Atom,
        make: impl FnOnce(&mut Self, &Cell) -> Atom,
    ) -> Atom {
        let cell = self.cell_of(id);
        let object = make(self, &cell);
        self.notice_allocation(&cell, id, object, length);
        self.watch_allocation(&cell, id, object, length);
        object
    }

    /// The cell that a primitive's first operands name: a ref, or a container and an index.
    fn locate(&mut self, container: ExprId, values: &[Atoms], span: Span) -> (Cell, CellRef) {
        let (cell, base) = (self.cell_of(container), values[0][0]);
        if let TypeKind::Ref(_) = self.program.types[self.program[container].ty] {
            return (cell, [base, Atom::Int(0)]);
        }
        let (index, length) = (values[1][0], self.length(base));
        self.require(index, IntCC::UnsignedLessThan, length, Failure::Subscript, span);
        (cell, [base, index])
    }
}
