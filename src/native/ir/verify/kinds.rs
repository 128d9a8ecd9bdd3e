//! The kinds that each operation takes and gives.

use super::{Verified, require, same_kinds};
use crate::native::ir::{Atom, IntCC, IntOp, Kind, Op, Packing, Place, RealOp, Vars};
use crate::native::layout::LOW_TAGS;
use crate::native::probe::Probe;
use crate::native::probe::counter_map::ProfileEvent;
use Kind::{Context, Pointer, Real, Vector, Word};

/// `kinds` are those of the operands.
pub fn check(
    vars: &Vars,
    op: Op,
    operands: &[Atom],
    kinds: &[Kind],
    result: Option<Kind>,
) -> Verified {
    let is = |takes: &[Kind], gives: Option<Kind>| {
        same_kinds(|| "takes".to_owned(), kinds, takes)?;
        same_kinds(|| "gives".to_owned(), result.as_slice(), gives.as_slice())
    };
    let unless = |holds: bool, fault: &str| require(holds, || fault.to_owned());
    // Where any of several kinds will do, the one that is there; or else one that will not match.
    let among = |at: usize, allowed: fn(Kind) -> bool| {
        kinds.get(at).copied().filter(|&kind| allowed(kind)).unwrap_or(Word)
    };
    let in_register = |kind: Kind| kind == Word || kind.points();
    let storable = |kind: Kind| kind != Context;
    let element = |place: Place, kind: Option<Kind>| match place.packing {
        Packing::Whole => kind.filter(|&kind| storable(kind)).unwrap_or(Word),
        Packing::Narrow { .. } => Word,
    };
    let base = |place: Place| if place.stride == 0 { Pointer } else { Vector };
    // The place of a version word, these operands, and then any words to store.
    let versioned = |place: Place, more: &[Kind], gives| {
        let stored = kinds.get(2 + more.len()..).filter(|_| !matches!(op, Op::Snapshot(_)));
        let stored = stored.unwrap_or_default();
        unless(place.packing == Packing::Whole, "has a narrow version")?;
        unless(stored.iter().copied().all(storable), "stores a context")?;
        let fits = place.stride == 0 || 8 * stored.len() < place.stride as usize;
        unless(fits, "stores more than a cell holds")?;
        is(&[&[base(place), Word], more, stored].concat(), gives)
    };
    match op {
        Op::Int(_) => is(&[Word, Word], Some(Word)),
        Op::Checked(how, _) | Op::Exact(how) | Op::Overflows(how) => {
            unless(matches!(how, IntOp::Add | IntOp::Sub | IntOp::Mul), "cannot overflow")?;
            is(&[Word, Word], Some(Word))
        }
        Op::Compare(IntCC::Equal | IntCC::NotEqual) => is(&[among(0, in_register); 2], Some(Word)),
        Op::Compare(_) => is(&[Word, Word], Some(Word)),
        Op::Real(RealOp::FromInteger { .. } | RealOp::FromBits(_)) => is(&[Word], Some(Real)),
        Op::Real(RealOp::ToInt | RealOp::ToBits(_)) => is(&[Real], Some(Word)),
        Op::Real(RealOp::Narrow) => is(&[Real], Some(Real)),
        Op::Real(_) => is(&[Real, Real], Some(Real)),
        Op::CompareReal(_) => is(&[Real, Real], Some(Word)),
        Op::Extend { .. } | Op::Opaque => is(&[Word], Some(Word)),
        Op::Tag => is(&[Pointer], Some(Word)),
        Op::Cast if result == Some(Pointer) => is(&[Word], result),
        Op::Cast => is(&[Pointer], Some(Word)),
        Op::Select => {
            let kind = among(1, storable);
            is(&[among(0, in_register), kind, kind], Some(kind))
        }
        Op::Guard(..) => is(&[among(0, in_register)], None),
        Op::New { tag } => {
            unless(u32::from(tag) < LOW_TAGS, "has too high a tag")?;
            unless(kinds.iter().copied().all(storable), "stores a context")?;
            is(kinds, Some(Pointer))
        }
        Op::NewMutable { pointers } => {
            let hides = !pointers && operands.iter().any(|&atom| vars.is_traced(atom));
            unless(!hides, "hides a pointer from the collector")?;
            unless(kinds.iter().copied().all(storable), "stores a context")?;
            is(kinds, Some(Pointer))
        }
        Op::NewVector { .. } => is(&[Word], Some(Vector)),
        Op::Length => is(&[Vector], Some(Word)),
        Op::Fetch(place) | Op::Load(place) | Op::LoadAcquire(place) => {
            is(&[base(place), Word], Some(element(place, result)))
        }
        Op::Store(place) | Op::StoreRelease(place) => {
            is(&[base(place), Word, element(place, kinds.get(2).copied())], None)
        }
        Op::Snapshot(place) => versioned(place, &[], Some(Word)),
        Op::SnapshotWord(_) => is(&[Word], result.filter(|&kind| storable(kind)).or(Some(Word))),
        Op::StoreVersioned(place) => versioned(place, &[], None),
        Op::StoreConditional(place) => versioned(place, &[Word], Some(Word)),
        Op::Address(_) => {
            let address = result.filter(|kind| kind.points()).unwrap_or(Pointer);
            is(
                &[if kinds.first() == Some(&Vector) { Vector } else { Pointer }, Word],
                Some(address),
            )
        }
        Op::CompareSwap(place) => {
            let kind = element(place, Some(among(2, in_register)));
            is(&[base(place), Word, kind, kind], Some(kind))
        }
        Op::FetchAdd(place) => is(&[base(place), Word, Word], Some(Word)),
        Op::FetchMax(place) => is(&[base(place), Word, Word], None),
        Op::Fence | Op::Tick { .. } | Op::StartClock => is(&[], None),
        Op::Registers => is(&[], Some(Pointer)),
        Op::Service(_) | Op::Foreign(_) => {
            unless(kinds.iter().copied().all(in_register), "takes only words and pointers")?;
            is(kinds, result.filter(|_| matches!(op, Op::Service(_))))
        }
        Op::TickBy => is(&[Word, Word], None),
        Op::InFocus | Op::ClaimEnd => is(&[], Some(Word)),
        Op::Probe(Probe::Root) => is(&[], Some(Context)),
        Op::Probe(Probe::Step(_)) => is(&[Context], Some(Context)),
        Op::Probe(Probe::Event(ProfileEvent::Open | ProfileEvent::Next | ProfileEvent::Close)) => {
            is(&[], None)
        }
        Op::Probe(Probe::Event(_) | Probe::Site(_) | Probe::Allocation(_)) => is(&[Context], None),
        Op::Probe(Probe::Repeat(_)) => is(&[Context, Word], None),
    }
}
