//! The code of each operation.

use cranelift_codegen::ir::{AtomicRmwOp, InstBuilder};

use super::body::Body;
use crate::native::ir::{Atom, FloatCC, Kind, Op, Stmt, Var};
use crate::native::layout::LOW_TAGS;

impl Body<'_, '_> {
    /// Does an operation, and defines its variable. `rest` are the statements after it.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn op(&mut self, var: Option<Var>, op: Op, operands: &[Atom], rest: &[Stmt]) {
        let kind = var.map_or(Kind::Word, |var| self.emitter.vars.kind(var));
        // A probe's context is no machine word, and a snapshot has read its words already.
        let evaluates = !matches!(op, Op::Probe(_) | Op::SnapshotWord(_) | Op::TickBy);
        let values = if evaluates { self.atoms(operands) } else { Vec::new() };
        let constant = match operands.last() {
            Some(&Atom::Int(n)) => Some(n),
            _ => None,
        };
        self.sample_operation(op, &values);
        self.write_barrier(op, operands, &values);
        let result = match op {
            Op::Int(op) | Op::Exact(op) => self.integer(op, values[0], values[1], constant),
            Op::Checked(op, site) => self.checked(op, values[0], values[1], constant, site),
            Op::Overflows(op) => {
                let overflows = self.overflowing(op, values[0], values[1], constant).1;
                self.widen(overflows, false)
            }
            Op::Compare(test) => {
                let holds = self.builder.ins().icmp(test, values[0], values[1]);
                self.widen(holds, false)
            }
            // Cranelift finds a minimum or a maximum only in a less-than.
            Op::CompareReal(FloatCC::GreaterThan) => {
                let holds = self.builder.ins().fcmp(FloatCC::LessThan, values[1], values[0]);
                self.widen(holds, false)
            }
            Op::CompareReal(test) => {
                let holds = self.builder.ins().fcmp(test, values[0], values[1]);
                self.widen(holds, false)
            }
            Op::Real(op) => self.real(op, values[0], values[values.len() - 1]),
            Op::Extend { bits, signed } => self.extend(values[0], bits, signed),
            Op::Tag => self.builder.ins().band_imm_u(values[0], i64::from(LOW_TAGS) - 1),
            Op::Select => self.builder.ins().select(values[0], values[1], values[2]),
            Op::Opaque | Op::Cast => values[0],
            Op::Guard(failure, site) => return self.fault_unless(values[0], true, failure, site),

            Op::New { tag } => {
                let points = operands.iter().any(|&atom| self.emitter.vars.is_traced(atom));
                let object = self.object(&values, points);
                self.builder.ins().iadd_imm_s(object, i64::from(tag))
            }
            Op::NewMutable { pointers } => self.object(&values, pointers),
            Op::NewVector { stride, pointers } => self.vector(values[0], stride, pointers),
            Op::Length => self.load(values[0], 0),
            Op::Fetch(place) | Op::Load(place) => self.load_place(place, &values, kind),
            Op::Store(place) => return self.store_place(place, &values),
            Op::LoadAcquire(place) => self.load_acquire(place, &values, kind),
            Op::StoreRelease(place) => return self.store_release(place, &values),
            Op::Snapshot(place) => self.snapshot(place, &values, rest),
            Op::SnapshotWord(_) => return,
            Op::StoreVersioned(place) => return self.store_versioned(place, &values),
            Op::StoreConditional(place) => self.store_conditional(place, &values),
            Op::Address(place) => self.address(place, &values),
            Op::CompareSwap(place) => self.compare_swap(place, &values),
            Op::FetchAdd(place) => self.modify(AtomicRmwOp::Add, place, &values),
            Op::FetchMax(place) => self.modify(AtomicRmwOp::Smax, place, &values),
            Op::Fence => {
                self.builder.ins().fence();
                return;
            }

            Op::ClaimEnd => self.claim_end.expect("it is within a strip"),
            Op::Registers => self.registers(),
            Op::Service(address) => {
                self.end_run();
                self.allocating_service(address as *const (), &values)
            }
            Op::Foreign(address) => {
                let address = self.int(address as i64);
                self.foreign(address, &values, &[]);
                return;
            }

            Op::Tick { work, depth } => {
                let slack = (work != depth).then(|| self.int((work - depth).into()));
                let work = self.int(work.into());
                return self.tick(work, slack);
            }
            Op::TickBy => return self.tick_by(operands[0], operands[1]),
            Op::Probe(probe) => return self.probe(var, probe, operands),
            Op::StartClock => return self.start_clock(),
            Op::InFocus => self.in_focus(),
        };
        self.define(var.as_slice(), &[result]);
    }
}
