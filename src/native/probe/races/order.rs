//! The open forks of a sequential run, and which earlier parts are side by side with the present one.

/// The number of a part. Later parts have numbers that are no less, and 0 is outside every fork.
pub type Stamp = u64;

#[derive(Clone, Copy)]
struct OpenFork {
    /// Its parts have stamps from this one on.
    start: Stamp,
    /// The part of the fork around it in which it is, and that part's position.
    outer: (Stamp, u64),
    parts: u64,
    site: u32,
}

/// Generated code reads and writes the public fields. It begins a part by copying `next` to `part`,
/// and setting `position`.
#[repr(C)]
pub struct Order {
    pub part: Stamp,
    /// Above every stamp that an access has been given. A part with no access uses up no number.
    pub next: Stamp,
    /// Which part of the innermost fork is running, from 0.
    pub position: u64,
    /// The length of `open`.
    pub depth: u64,
    /// How many forks of two or more parts there have been.
    pub forks: u64,
    /// The start of the outermost fork.
    floor: Stamp,
    open: Vec<OpenFork>,
}

impl Order {
    pub fn new() -> Order {
        Order { part: 0, next: 1, position: 0, depth: 0, forks: 0, floor: 0, open: Vec::new() }
    }

    /// Whether the next fork will make the stack grow.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.open.len() == self.open.capacity()
    }

    pub fn bytes(&self) -> usize {
        self.open.capacity() * size_of::<OpenFork>()
    }

    #[inline]
    pub fn fork(&mut self, parts: u64, site: u32) {
        if self.depth == 0 {
            self.floor = self.next;
        }
        let outer = (self.part, self.position);
        self.open.push(OpenFork { start: self.next, outer, parts, site });
        self.depth += 1;
        self.forks += u64::from(parts > 1);
    }

    #[inline]
    pub fn join(&mut self) {
        if let Some(fork) = self.open.pop() {
            (self.part, self.position) = fork.outer;
            self.depth -= 1;
        }
    }

    /// The site of the innermost fork, if it has parts that have not begun.
    pub fn unfinished(&self) -> Option<u32> {
        self.open.last().filter(|fork| self.position + 1 < fork.parts).map(|fork| fork.site)
    }

    /// The stamp of an access that is being made, within a fork.
    #[inline(always)]
    pub fn stamp(&mut self) -> Stamp {
        if self.next <= self.part {
            self.next = self.part + 1;
        }
        self.part
    }

    /// Whether an earlier access is from before the outermost fork, or from within the present part.
    #[inline(always)]
    pub fn plainly_precedes(&self, earlier: Stamp) -> bool {
        earlier.wrapping_sub(self.floor) >= self.part - self.floor
    }

    /// Whether an earlier access is side by side with the present part, if that can be told without a
    /// search, or by the fork at this depth.
    #[inline(always)]
    pub fn guess(&self, earlier: Stamp, depth: usize) -> Option<bool> {
        if self.plainly_precedes(earlier) {
            return Some(false);
        }
        match *self.open.get(depth..)? {
            [OpenFork { start, .. }, ..] if earlier < start => None,
            [_] => Some(true),
            [_, ref inner, ..] if earlier < inner.start => Some(earlier < inner.outer.0),
            _ => None,
        }
    }

    /// The site of the fork that sets an earlier access side by side with the present part, if one
    /// does. `depth` is where to look first, and is left where the answer was.
    #[inline(always)]
    pub fn beside(&self, earlier: Stamp, depth: &mut usize) -> Option<u32> {
        let is_beside = self.guess(earlier, *depth).or_else(|| self.search(earlier, depth));
        is_beside?.then(|| self.open[*depth].site)
    }

    #[cold]
    fn search(&self, earlier: Stamp, depth: &mut usize) -> Option<bool> {
        *depth = self.open.partition_point(|fork| fork.start <= earlier) - 1;
        self.guess(earlier, *depth)
    }
}
