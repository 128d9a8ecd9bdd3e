//! Writes the tape of a family's input at one size.
//!
//! Every random choice is a hash of the seed and of its place in the input. So the inputs of one
//! seed begin alike at all sizes, and a function that stops early costs the same on each of them.

use super::family::{Lean, Order};
use super::{Anatomy, Arguments, Behaviour, Extent, Family, Role};
use crate::analysis::growth::is_prime;
use crate::core::{Scalar, ShapeId, ShapeKind, TypeKind};
use crate::limits::deep;

/// The size of a collection within an element.
const SMALL: u64 = 3;
/// The letters of a string that is an element: enough to tell apart those of the largest input.
const LETTERS: u32 = 4;
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// An element, before it has a type.
#[derive(Clone, Copy)]
struct Draw {
    /// From 0 to `range` - 1; a key may be just outside.
    value: i64,
    range: i64,
    salt: u64,
}

/// A recursive value, whose elements can be drawn only once it is known how many they are.
#[derive(Default)]
struct Skeleton {
    pieces: Vec<Piece>,
    /// For each node, its place from left to right.
    places: Vec<usize>,
    placed: usize,
}

enum Piece {
    Word(u64),
    Element { shape: ShapeId, node: usize, field: usize },
}

struct Generator<'a> {
    anatomy: &'a Anatomy<'a>,
    family: &'a Family,
    /// Elements are below this, if it is not the size of their own collection.
    range: Option<u64>,
    /// Whether a relation within the present argument is `=`.
    is_equality: bool,
    words: Vec<i64>,
}

impl Arguments<'_> {
    pub fn tape(&self, family: &Family, n: u64, seed: u64) -> Vec<i64> {
        let n = if family.prime { prime_up_to(n) } else { n };
        let size_of = |at: usize| match family.extents[at] {
            Extent::Size | Extent::Key => n,
            Extent::Fixed(size) | Extent::FixedKey(size) => size,
            Extent::Golden => (n as f64 / GOLDEN_RATIO).round() as u64,
        };
        // A small collection spreads its elements among those of a large one.
        let range = self.with_role(Role::Collection).into_iter().map(size_of).max();
        let mut generator = Generator {
            anatomy: self.anatomy,
            family,
            range,
            is_equality: false,
            words: Vec::new(),
        };
        for (at, argument) in self.list.iter().enumerate() {
            let (shape, salt) = (argument.shape, mix(seed, at as u64));
            generator.is_equality = argument.is_named_for_equality();
            let key = generator.key(range.unwrap_or(n), salt);
            match (argument.role, family.extents[at]) {
                (_, Extent::Key) => generator.element(shape, key, SMALL),
                (Role::Collection, _) => generator.collection(shape, size_of(at), true, salt),
                (_, Extent::FixedKey(value)) => {
                    generator.element(shape, Draw { value: value as i64, ..key }, SMALL);
                }
                (_, Extent::Size) => generator.number(shape, n - u64::from(family.in_range)),
                _ => generator.number(shape, size_of(at)),
            }
        }
        generator.words
    }
}

impl Anatomy<'_> {
    /// The constructors of a datatype that make a larger value; or else those that make a smallest
    /// one, and hold something if any of them does.
    pub fn constructors(&self, data: ShapeId, grows: bool) -> Vec<usize> {
        let ShapeKind::Data(payloads) = &self[data].kind else { return Vec::new() };
        let mut pool: Vec<usize> = (0..payloads.len()).collect();
        pool.retain(|&at| self.height(payloads[at]).is_some());
        let is_larger = |at: usize| match payloads[at] {
            Some(payload) if self.is_recursive(data) => self.recurs(data, payload),
            payload => payload.is_some_and(|payload| self.is_collection(payload)),
        };
        if grows {
            pool.retain(|&at| is_larger(at));
        } else if self.is_recursive(data) && pool.iter().all(|&at| is_larger(at)) {
            pool = Vec::from_iter(pool.into_iter().min_by_key(|&at| self.height(payloads[at])));
        } else if self.is_recursive(data) {
            pool.retain(|&at| !is_larger(at));
            prefer(&mut pool, |at| payloads[at].is_some());
        }
        pool
    }
}

impl Generator<'_> {
    fn word(&mut self, word: u64) {
        self.words.push(word as i64);
    }

    fn key(&self, range: u64, salt: u64) -> Draw {
        let (range, inside) = (range as i64, i64::from(self.family.in_range));
        match (self.family.order, self.family.lean) {
            (Order::Equal, _) => Draw { value: 1, range: 2, salt },
            (Order::Descending, _) | (_, Lean::Left) => Draw { value: inside - 1, range, salt },
            _ => Draw { value: range - inside, range, salt },
        }
    }

    /// The elements of one collection, from left to right.
    fn draws(&self, count: usize, size: u64, salt: u64) -> Vec<Draw> {
        let salts = (0..count as u64).map(|at| mix(salt, at));
        let mut draws: Vec<_> = salts.map(|salt| Draw { value: 1, range: 2, salt }).collect();
        let mut by_rank: Vec<(u64, usize)> = draws.iter().map(|it| it.salt).zip(0..).collect();
        match self.family.order {
            Order::Random => by_rank.sort_unstable(),
            Order::Ascending => {}
            Order::Descending => by_rank.reverse(),
            Order::Equal => return draws,
        }
        let range = self.range.unwrap_or(size).max(1) as i64;
        for (rank, (_, at)) in (0..).zip(by_rank) {
            (draws[at].value, draws[at].range) =
                ((2 * rank + 1) * range / (2 * count as i64), range);
        }
        draws
    }

    /// The draw for a further part of an element.
    fn next(&self, draw: Draw, step: usize) -> Draw {
        let salt = mix(draw.salt, step as u64);
        match self.family.order {
            _ if step == 0 => draw,
            Order::Random => Draw { value: (salt % draw.range as u64) as i64, salt, ..draw },
            Order::Equal => draw,
            _ => Draw { value: (draw.value + step as i64).rem_euclid(draw.range), salt, ..draw },
        }
    }

    fn number(&mut self, shape: ShapeId, value: u64) {
        match self.anatomy[shape].kind {
            ShapeKind::Built { from, .. } => self.number(from, value),
            _ => self.integer(shape, value as i64),
        }
    }

    fn integer(&mut self, shape: ShapeId, value: i64) {
        self.words.push(
            match self.anatomy.catalogue.program.types.scalar(self.anatomy[shape].ty) {
                Some(Scalar::Word(_)) => value.max(0),
                Some(Scalar::Int(bits @ ..64)) => value % (1 << (bits - 1)),
                _ => value,
            },
        );
    }

    /// A value of a given size. The outermost collection has rows of its own size.
    fn collection(&mut self, shape: ShapeId, size: u64, outermost: bool, salt: u64) {
        let anatomy = self.anatomy;
        let inner = |item| {
            if outermost && anatomy.is_linear(shape) && anatomy.is_linear(item) {
                size
            } else {
                SMALL
            }
        };
        match anatomy[shape].kind {
            _ if anatomy.is_recursive(shape) => {
                let mut skeleton = Skeleton::default();
                self.grow(shape, size, salt, &mut skeleton);
                let draws = self.draws(skeleton.placed, size, salt);
                for piece in skeleton.pieces {
                    match piece {
                        Piece::Word(word) => self.word(word),
                        Piece::Element { shape, node, field } => {
                            self.element(
                                shape,
                                self.next(draws[skeleton.places[node]], field),
                                inner(shape),
                            );
                        }
                    }
                }
            }
            ShapeKind::Sequence(item) => {
                self.word(size);
                let inner = inner(item);
                for draw in self.draws(size as usize, size, salt) {
                    self.element(item, draw, inner);
                }
            }
            ShapeKind::Given(_) => self.word(size),
            ShapeKind::Built { from: part, .. } | ShapeKind::Ref(part) => {
                deep(|| self.collection(part, size, outermost, salt));
            }
            ShapeKind::Tuple(ref fields) => {
                for (at, &field) in (0..).zip(fields) {
                    deep(|| self.collection(field, size, outermost, mix(salt, at)));
                }
            }
            ShapeKind::Data(ref payloads) if anatomy.is_collection(shape) => {
                let mut pool = anatomy.constructors(shape, true);
                if pool.is_empty() {
                    pool = anatomy.constructors(shape, false);
                }
                let at = pool[self.family.choice.unwrap_or(0) % pool.len()];
                self.word(at as u64);
                payloads[at]
                    .iter()
                    .for_each(|&it| deep(|| self.collection(it, size, outermost, salt)));
            }
            // A number beside a collection is most often its size.
            _ if anatomy.is_number(shape) => self.number(shape, size),
            _ => self.element(shape, self.key(size.max(1), salt), SMALL),
        }
    }

    /// A value that is small, unless it is a row of `inner` elements.
    fn element(&mut self, shape: ShapeId, draw: Draw, inner: u64) {
        let anatomy = self.anatomy;
        let share = |count: i64| {
            (i128::from(draw.value) * i128::from(count)).div_euclid(draw.range.into()) as i64
        };
        let pick = |count: usize| match self.family.choice {
            Some(choice) => choice % count,
            None => share(count as i64).clamp(0, count as i64 - 1) as usize,
        };
        match anatomy[shape].kind {
            ShapeKind::Atom | ShapeKind::Generic => {
                match anatomy.catalogue.program.types[anatomy[shape].ty] {
                    TypeKind::Scalar(Scalar::Bool) => self.word(pick(2) as u64),
                    TypeKind::Scalar(Scalar::Char) => match self.family.alphabet.len() as i64 {
                        0 => self.words.push(i64::from(b'a') + share(26).clamp(-1, 26)),
                        count => {
                            let at = share(count).clamp(0, count - 1);
                            self.word(self.family.alphabet[at as usize].into());
                        }
                    },
                    TypeKind::Exception => {}
                    _ => self.integer(shape, draw.value * self.family.stride + self.family.offset),
                }
            }
            _ if anatomy.is_string(shape) => {
                let number = share(26_i64.pow(LETTERS)).clamp(0, 26_i64.pow(LETTERS) - 1);
                self.word(LETTERS.into());
                let letter = |place| i64::from(b'a') + number / 26_i64.pow(place) % 26;
                self.words.extend((0..LETTERS).rev().map(letter));
            }
            _ if anatomy.is_recursive(shape) => self.collection(shape, inner, false, draw.salt),
            ShapeKind::Sequence(_) | ShapeKind::Given(_) => {
                self.collection(shape, inner, false, draw.salt)
            }
            ShapeKind::Built { from: part, .. } | ShapeKind::Ref(part) => {
                deep(|| self.element(part, draw, inner));
            }
            ShapeKind::Tuple(ref fields) => {
                for (at, &field) in fields.iter().enumerate() {
                    deep(|| self.element(field, self.next(draw, at), SMALL));
                }
            }
            ShapeKind::Data(ref payloads) => {
                let pool = anatomy.constructors(shape, false);
                let at = pool[pick(pool.len())];
                self.word(at as u64);
                let draw = self.next(draw, usize::from(pool.len() > 1));
                payloads[at].iter().for_each(|&it| deep(|| self.element(it, draw, SMALL)));
            }
            ShapeKind::Function(..) => {
                let callback = anatomy.callback(shape);
                match (callback.behaviour, self.family.test) {
                    (Behaviour::Test(_), None) => self.words.extend([1, 0]),
                    (Behaviour::Test(_), Some(holds)) => self.words.extend([0, i64::from(!holds)]),
                    (Behaviour::Relate(_), _) => self.word(self.is_equality.into()),
                    (Behaviour::Constant, _) => deep(|| self.element(callback.result, draw, SMALL)),
                    _ => {}
                }
            }
            ShapeKind::Opaque => {}
        }
    }

    /// Spends a size on a recursive shape: 1 for each constructor that was chosen for holding more
    /// of it, and 1 for each element of a sequence of it.
    fn grow(&self, shape: ShapeId, size: u64, salt: u64, out: &mut Skeleton) {
        let anatomy = self.anatomy;
        deep(|| match anatomy[shape].kind {
            ShapeKind::Data(ref payloads) => {
                let mut pool =
                    if size > 0 { anatomy.constructors(shape, true) } else { Vec::new() };
                let rest = size - u64::from(!pool.is_empty() && payloads.len() > 1);
                if pool.is_empty() {
                    pool = anatomy.constructors(shape, false);
                } else if size > 1
                    && self.family.lean == Lean::Balanced
                    && self.family.choice.is_none()
                {
                    prefer(&mut pool, |at| payloads[at].is_some_and(|it| anatomy.branches(it)));
                }
                let at = pool[self.family.choice.unwrap_or((salt >> 32) as usize) % pool.len()];
                out.pieces.push(Piece::Word(at as u64));
                self.spread(shape, payloads[at].as_slice(), rest, salt, out);
            }
            ShapeKind::Sequence(item) => {
                let children =
                    vec![item; if anatomy.can_make(item) { size.min(2) as usize } else { 0 }];
                out.pieces.push(Piece::Word(children.len() as u64));
                self.spread(shape, &children, size - children.len() as u64, salt, out);
            }
            ref kind => self.spread(shape, &kind.parts(), size, salt, out),
        });
    }

    /// Shares a size among the parts of one node. Its elements come in order after its first child.
    fn spread(&self, whole: ShapeId, parts: &[ShapeId], size: u64, salt: u64, out: &mut Skeleton) {
        let is_child = |part: ShapeId| self.anatomy.recurs(whole, part);
        let children = parts.iter().filter(|&&part| is_child(part)).count() as u64;
        let has_elements = parts.iter().any(|&part| {
            !is_child(part)
                && !matches!(&self.anatomy[part].kind, ShapeKind::Tuple(it) if it.is_empty())
        });
        let node = out.places.len();
        let place = |out: &mut Skeleton| {
            if has_elements {
                out.places[node] = out.placed;
                out.placed += 1;
            }
        };
        if has_elements {
            out.places.push(0);
        }
        if children < 2 {
            place(out);
        }
        let (mut child, mut field) = (0, 0);
        for &part in parts {
            if !is_child(part) {
                out.pieces.extend(has_elements.then_some(Piece::Element {
                    shape: part,
                    node,
                    field,
                }));
                field += 1;
                continue;
            }
            let share = match self.family.lean {
                Lean::Balanced => (size + children - 1 - child) / children,
                Lean::Left => size * u64::from(child == 0),
                Lean::Right => size * u64::from(child == children - 1),
            };
            self.grow(part, share, mix(salt, child), out);
            if child == 0 && children >= 2 {
                place(out);
            }
            child += 1;
        }
    }
}

/// Keeps only those that pass a test, if any does.
fn prefer(pool: &mut Vec<usize>, test: impl Fn(usize) -> bool) {
    if pool.iter().any(|&at| test(at)) {
        pool.retain(|&at| test(at));
    }
}

/// The output function of SplitMix64. It is ours, so that no update of a library changes an input.
pub fn mix(salt: u64, step: u64) -> u64 {
    let mut x = salt.wrapping_add(step.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

fn prime_up_to(n: u64) -> u64 {
    (1..=n).rev().find(|&k| is_prime(k)).unwrap_or(n)
}
