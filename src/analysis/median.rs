//! Medians.

/// The middle value, or the mean of the two middle ones. Nothing if there are no values.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let lower = values.len().checked_sub(1)? / 2;
    Some(values[lower].midpoint(values[values.len() / 2]))
}

/// The value with a quarter of the others below it. Interference only adds time, so for timings this
/// is a typical undisturbed one.
pub fn lower_quartile(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 4).copied()
}

/// The item with the median key, for things that cannot be averaged. Of two middle items it is the
/// lower.
pub fn median_by_key<T, K: Ord>(mut items: Vec<T>, key: impl FnMut(&T) -> K) -> Option<T> {
    items.sort_by_cached_key(key);
    let lower = items.len().checked_sub(1)? / 2;
    Some(items.swap_remove(lower))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_even_and_empty_samples() {
        assert_eq!(median([9.0, 1.0, 2.0]), Some(2.0));
        assert_eq!(median([9.0, 1.0, 2.0, 4.0]), Some(3.0));
        assert_eq!((median([]), lower_quartile([])), (None, None));
        assert_eq!(lower_quartile([9.0, 1.0, 2.0, 4.0, 3.0]), Some(2.0));
        assert_eq!(median_by_key(vec!["ccc", "a", "dddd", "bb"], |it| it.len()), Some("bb"));
        assert_eq!(median_by_key(Vec::<u8>::new(), |&it| it), None);
    }
}
