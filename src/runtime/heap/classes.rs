//! The sizes of cells. A class is `2 * size index + holds_pointers`, as in `abi::class_of`.

use crate::runtime::abi::CELL_SIZES;

pub const BLOCK: usize = 32 << 10;
/// Anything larger has a span to itself.
pub const LARGEST_CELL: usize = 64 << 10;
pub const SMALLEST_CELL: usize = CELL_SIZES[0] as usize;

const LARGEST_INLINE: usize = CELL_SIZES[CELL_SIZES.len() - 1] as usize;
/// Above the inline sizes there are four to each doubling.
const SIZES: usize = CELL_SIZES.len() + 4 * (LARGEST_CELL / LARGEST_INLINE).ilog2() as usize;
pub const INLINE_CLASSES: usize = 2 * CELL_SIZES.len();
pub const CLASSES: usize = 2 * SIZES;

pub const fn cell_size(class: usize) -> usize {
    match (class / 2).checked_sub(CELL_SIZES.len()) {
        None => CELL_SIZES[class / 2] as usize,
        Some(step) => ((LARGEST_INLINE / 4) << (step / 4)) * (5 + step % 4),
    }
}

pub const fn holds_pointers(class: usize) -> bool {
    class % 2 == 1
}

/// The size index for each number of words up to the largest inline size.
static INLINE_INDEX: [u8; LARGEST_INLINE / 8 + 1] = {
    let mut table = [0; LARGEST_INLINE / 8 + 1];
    let mut words = 1;
    while words < table.len() {
        let index = table[words - 1];
        table[words] = index + (8 * words > CELL_SIZES[index as usize] as usize) as u8;
        words += 1;
    }
    table
};

/// The class for an object of at most `LARGEST_CELL` bytes.
#[inline]
pub fn class_for(bytes: usize, holds_pointers: bool) -> usize {
    let index = if bytes <= LARGEST_INLINE {
        usize::from(INLINE_INDEX[bytes.div_ceil(8)])
    } else {
        let power = (bytes - 1).ilog2();
        let quarter = ((bytes - 1) >> (power - 2)) - 4;
        CELL_SIZES.len() + 4 * (power - LARGEST_INLINE.ilog2()) as usize + quarter
    };
    2 * index + usize::from(holds_pointers)
}

/// The bytes that an object of this size takes.
pub fn allocated_size(bytes: usize) -> usize {
    if bytes <= LARGEST_CELL {
        cell_size(class_for(bytes, false))
    } else {
        bytes.next_multiple_of(8)
    }
}

/// The fewest blocks that cells of this size fill to within an eighth.
pub fn span_blocks(cell: usize) -> usize {
    let mut blocks = 1;
    while blocks * BLOCK % cell > blocks * BLOCK / 8 {
        blocks += 1;
    }
    blocks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::abi::class_of;

    #[test]
    fn every_size_gets_the_smallest_cell_that_holds_it() {
        for bytes in 1..=LARGEST_CELL {
            let class = class_for(bytes, true);
            assert!(class < CLASSES && holds_pointers(class) && cell_size(class) >= bytes);
            assert!(class < 2 || cell_size(class - 2) < bytes);
            assert_eq!(class_of(bytes as u64, true), (class < INLINE_CLASSES).then_some(class));
        }
    }
}
