//! How generated code holds a big integer: in one word of the kind `Pointer`.
//!
//! One from -2^62 up to 2^62 is *small*. Its word is the number less `BIAS`, which is negative and so
//! no address. Any other is the address of a vector: a sign word, and then the magnitude from its low
//! end. No small number is ever held as a vector.

/// A 64-bit number is small just if subtracting this, with wrapping, gives a negative word.
pub const BIAS: i64 = 1 << 62;

/// The word of the number with this sign word and magnitude, if that is small.
pub fn small(words: &[u64]) -> Option<i64> {
    let number = match *words {
        [] | [_] => 0,
        [sign, magnitude] => i64::try_from(magnitude).ok()? * if sign == 0 { 1 } else { -1 },
        _ => return None,
    };
    Some(number.wrapping_sub(BIAS)).filter(|&word| word < 0)
}

/// The sign word and the magnitude of a big integer. Those of a small one are put in `room`.
///
/// # Safety
/// The word must be a big integer that outlives the result.
pub unsafe fn words(word: u64, room: &mut [u64; 2]) -> &[u64] {
    if word as i64 >= 0 {
        // SAFETY: the caller's promise.
        return unsafe { super::host::elements(word) };
    }
    let number = word as i64 + BIAS;
    *room = [u64::from(number < 0), number.unsigned_abs()];
    &room[..1 + usize::from(number != 0)]
}
