//! The fit, on series whose formulas are known.

use super::doubts::confirm;
use super::{Fit, GrowthClass};

/// Each class's exponent and power of the logarithm, in order of growth.
fn classes() -> [(f64, i32); 12] {
    let (karatsuba, strassen) = (3f64.log2(), 7f64.log2());
    [
        (0.0, 0),
        (0.0, 1),
        (0.0, 2),
        (0.0, 3),
        (0.5, 0),
        (1.0, 0),
        (1.0, 1),
        (1.0, 2),
        (karatsuba, 0),
        (2.0, 0),
        (strassen, 0),
        (3.0, 0),
    ]
}

/// A term, with the rounding that programs do.
fn term((exponent, logs): (f64, i32), n: f64) -> f64 {
    (n.powf(exponent) + 1e-6).floor() * n.log2().ceil().powi(logs)
}

fn fit(sizes: impl IntoIterator<Item = u64>, mut count: impl FnMut(f64) -> f64) -> Fit {
    let points = sizes.into_iter().map(|n| (n, count(n as f64).round() as u64));
    Fit::of(&points.filter(|point| point.1 < 40_000_000_000).collect::<Vec<_>>())
}

fn doublings() -> impl Iterator<Item = u64> {
    (0..=20).map(|power| 1 << power)
}

#[test]
fn every_class_is_named_in_spite_of_large_lower_terms() {
    let mut random = fastrand::Rng::with_seed(1);
    for (position, leading) in classes().into_iter().enumerate() {
        for _ in 0..2 {
            let mut terms = vec![(random.u32(1..10), leading)];
            let lower = classes().into_iter().take(position).filter(|low| low.0 % 0.5 == 0.0);
            let lower = random.choose_multiple(lower, 3);
            terms.extend(lower.into_iter().map(|low| (random.u32(100..10_000), low)));
            let count = |n| terms.iter().map(|&(times, of)| f64::from(times) * term(of, n)).sum();
            let expected = GrowthClass::power(leading.0, leading.1);
            assert_eq!(fit(doublings(), count).class(), Some(expected), "{terms:?}");
        }
    }
}

#[test]
fn a_few_round_sizes_are_enough() {
    for leading in classes() {
        let count = |n| 6.0 * term(leading, n) + 40.0;
        let expected = Some(GrowthClass::power(leading.0, leading.1));
        assert_eq!(fit([10, 30, 100, 300, 500, 800], count).class(), expected);
        assert_eq!(fit([25, 100, 400, 1600], count).class(), expected);
    }
}

#[test]
fn noise_may_hide_a_class_but_gives_no_other() {
    let (mut random, mut named) = (fastrand::Rng::with_seed(2), 0);
    for leading in classes() {
        let count = |n| (9.0 * term(leading, n) + 20.0) * (0.95 + random.f64() / 10.0);
        if let Some(class) = fit(doublings(), count).class() {
            assert_eq!(class, GrowthClass::power(leading.0, leading.1));
            named += 1;
        }
    }
    assert!(named >= 10, "{named}");
}

#[test]
fn the_larger_sizes_decide() {
    let grain = |n: f64| if n <= 1024.0 { 5.0 * n } else { 5120.0 + 9.0 * (n / 1024.0).log2() };
    assert_eq!(fit(doublings(), grain).name(), "log n");
    let two_paths = |n: f64| (30.0 * n.log2() + 47.0).max(31.0 * n.log2() + 38.0);
    assert_eq!(fit(doublings(), two_paths).name(), "log n");
}

#[test]
fn the_residues_of_blocking_lead_to_no_higher_class() {
    let blocked = |n: f64| 49.0 * n - 30.0 * (n / (8.0 * n.log2().max(1.0))).ceil();
    assert_eq!(fit(doublings(), blocked).name(), "n");
}

#[test]
fn bases_and_unusual_exponents_are_fitted() {
    let fibonacci = |n: f64| 11.0 * (1.618_033_988_75f64.powf(n) / 5f64.sqrt()).round() - 8.0;
    assert_eq!(fit(5..30, fibonacci).name(), "1.62^n");
    assert_eq!(fit([10, 15, 20, 25, 30], fibonacci).name(), "1.62^n");
    assert_eq!(fit(1..24, |n| n.exp2() * (3.0 * n + 9.0) + 1000.0 * n * n).name(), "2^n");
    assert_eq!(fit(doublings(), |n| 9.0 * n.powf(5f64.log2()) - 4.0 * n).name(), "n^2.32");
}

#[test]
fn what_has_no_class_is_unclear() {
    let linear: GrowthClass = "n".parse().unwrap();
    let mut random = fastrand::Rng::with_seed(3);
    assert_eq!(fit(doublings(), |_| 10f64.powf(1.0 + 5.0 * random.f64())).name(), "unclear");

    let few = fit([1, 2, 4], |n| n * n);
    assert_eq!((few.class(), few.grows_faster_than(linear)), (None, None));

    let factorial = fit(1..13, |n| (1..=n as u64).product::<u64>() as f64 * 5.0);
    assert_eq!((factorial.class(), factorial.grows_faster_than(linear)), (None, Some(true)));
}

#[test]
fn counts_of_zero_are_constant() {
    assert_eq!(fit(0..10, |_| 0.0).name(), "1");
}

/// The candidates for counts at sizes that double from 1.
fn confirmed(counts: impl IntoIterator<Item = u64>) -> Vec<String> {
    let points: Vec<_> = doublings().zip(counts).collect();
    confirm(Fit::of(&points), &points).candidates()
}

#[test]
fn a_class_that_may_be_off_by_a_logarithm_is_doubted() {
    // The depth of quicksort on an ascending Seq: n log n, with a small coefficient.
    let quicksort =
        [4, 197, 645, 1781, 5013, 15317, 43845, 104741, 235156, 501396, 1045396, 2157204];
    assert_eq!(confirmed(quicksort), ["n", "n log n"]);

    // Selection by the median of medians: n, with a lower term that fades slowly.
    fn selection(n: u64) -> u64 {
        if n < 4 { 3 } else { 7 * n + 11 + selection(n / 5) + selection(7 * n / 10) }
    }
    assert!(confirmed(doublings().take(18).map(selection)).contains(&"n".to_owned()));
}

#[test]
fn costs_that_alternate_or_jump_once_raise_no_doubt() {
    let levels = |(level, n): (u64, u64)| n * (50 + 40 * level + 20 * (level % 2) + level % 3 / 2);
    assert_eq!(confirmed((0..).zip(doublings()).map(levels)), ["n log n"]);
    let jump = |(level, n): (u64, u64)| n * (50 + 140 * level + if level > 16 { 90 } else { 0 });
    assert_eq!(confirmed((0..).zip(doublings()).map(jump)), ["n log n"]);
}

#[test]
fn a_base_that_is_nearly_a_usual_one_is_doubted() {
    let count = |n: u64| (9.0 * 2.05f64.powi(n as i32) * (1.0 + (n * n % 7) as f64 / 1e3)) as u64;
    let points: Vec<_> = (4..24).map(|n| (n, count(n))).collect();
    assert_eq!(confirm(Fit::of(&points), &points).candidates(), ["2.05^n", "2^n"]);
}

#[test]
fn a_power_that_the_counts_fall_behind_is_doubted() {
    // Fibonacci by doubling with no sharing, whose exponent is 1.77, as far as its result fits an int.
    fn calls(n: u64) -> u64 {
        let more = |larger| 10 + 2 * calls(n / 2) + larger * calls(n / 2 + 1);
        if n <= 2 { 1 } else { more(1 + n % 2) + 2 * (n % 2) }
    }
    let sizes = [1, 2].into_iter().chain((4..=92).step_by(4));
    let points: Vec<_> = sizes.map(|n| (n, calls(n))).collect();
    assert_eq!(confirm(Fit::of(&points), &points).candidates(), ["n^2", "n^1.78"]);
}
