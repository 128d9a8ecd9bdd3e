//! Lists of thread counts.

use std::collections::BTreeSet;

/// The larger machines that tables give predictions for by default.
pub const LARGER_MACHINES: [usize; 3] = [8, 64, 512];

/// Every count up to four, then powers of two, and the number of cores itself.
pub fn ladder(cores: usize) -> Vec<usize> {
    (1..=cores).filter(|&count| count <= 4 || count.is_power_of_two() || count == cores).collect()
}

/// The powers of two below `most`, and that.
pub fn doublings(most: usize) -> Vec<usize> {
    in_order((0..=most.ilog2()).map(|power| 1 << power).chain([most]))
}

/// The counts in rising order, without repeats.
pub fn in_order(counts: impl IntoIterator<Item = usize>) -> Vec<usize> {
    BTreeSet::from_iter(counts).into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::ladder;

    #[test]
    fn the_ladder_ends_at_the_cores() {
        assert_eq!(ladder(1), [1]);
        assert_eq!(ladder(6), [1, 2, 3, 4, 6]);
        assert_eq!(ladder(32), [1, 2, 3, 4, 8, 16, 32]);
    }
}
