//! Second thoughts about a class that is fitted to inexact counts.
//!
//! The fit takes its errors for noise. Often they are something else, such as a library's blocks, a
//! lower term that fades slowly, or one seed's luck at every size, and then it can be sure of a wrong
//! class. So the class must also hold on parts of the counts, and agree with their last few doublings.

use super::terms::GrowthTerm::{self, Exponential, Power};
use super::{Fit, GrowthClass};

/// The built-in `Seq` runs blocks of 32 in turn, so smaller sizes follow another formula.
const PAST_BLOCKS: u64 = 64;
/// A part with fewer sizes than this would fit too many classes to confirm any.
const FEWEST_IN_PART: usize = 6;
/// The exponents and powers of the logarithm that a course meets. Any other class is likelier to be a
/// mistake, and is held to more.
const USUAL: [(f64, i32); 11] = [
    (0.0, 0),
    (0.0, 1),
    (0.0, 2),
    (0.5, 0),
    (1.0, 0),
    (1.0, 1),
    (1.58, 0),
    (2.0, 0),
    (2.0, 1),
    (2.81, 0),
    (3.0, 0),
];

/// The bases that a course meets. A fitted one that is within this share of one may well be it.
const USUAL_BASES: [f64; 4] = [1.62, 2.0, 3.0, 4.0];
const NEAR_BASE: f64 = 0.08;
/// An unusual exponent is believed only of counts that rise by this factor. Over less, the sum of two
/// usual powers is much like one between them.
const LEAST_RISE: u64 = 100;

// A *gain* is what the counts, over their leading power of n, add in two doublings. Two, because costs
// often alternate. These bound the last gain over the one before. They were chosen on 1,400 series from
// the textbook functions, the workloads, parallel-ml-bench and simulated recurrences.
/// Under a logarithm the ratio is 1, and these are too far from that.
const FADING: f64 = 0.88;
const GROWING: f64 = 1.3;
/// Under its square the ratio is at least 1.13 up to n = 2^17, unless a lower term is large.
const LEVEL: f64 = 1.08;
/// Under a lower power of n it is at most 0.5. More may be a logarithm's.
const LINGERING: f64 = 0.52;
/// A gain that is a smaller share of the count is not worth a doubt.
const LEAST_GAIN: f64 = 0.03;

/// The fit of these counts, with the other classes that they leave open.
pub fn confirm(fit: Fit, counts: &[(u64, u64)]) -> Fit {
    if fit.exact {
        return fit;
    }
    let fit = on_parts(fit, counts);
    if let Some(GrowthClass::Exponential { base }) = fit.class() {
        let is_near = |usual: &f64| *usual != base && (base / usual - 1.0).abs() < NEAR_BASE;
        let usual = USUAL_BASES.into_iter().find(is_near);
        return usual.into_iter().fold(fit, |fit, base| fit.or(Exponential(base.ln(), 0.0)));
    }
    let (Some(GrowthClass::Power { exponent, log_power }), [first, .., last]) =
        (fit.class(), counts)
    else {
        return fit;
    };
    if last.1 / LEAST_RISE < first.1 && USUAL.iter().all(|usual| usual.0 != exponent) {
        let nearest = USUAL.iter().rfind(|usual| usual.0 < exponent).map_or(0.0, |usual| usual.0);
        return fit.or(Power(nearest, 0)).or(Power(exponent.floor() + 1.0, 0));
    }
    rival(counts, exponent, log_power, fit.noise).into_iter().fold(fit, Fit::or)
}

fn past_blocks(counts: &[(u64, u64)]) -> &[(u64, u64)] {
    &counts[counts.partition_point(|count| count.0 < PAST_BLOCKS)..]
}

fn on_parts(whole: Fit, counts: &[(u64, u64)]) -> Fit {
    if counts.len() <= FEWEST_IN_PART {
        return whole;
    }
    let is_usual = |class| USUAL.iter().any(|&(a, b)| GrowthClass::power(a, b) == class);
    if whole.class().is_some_and(|class| !is_usual(class)) {
        let top = counts.len() - FEWEST_IN_PART.max(counts.len() / 3);
        let parts = [&counts[top..], &counts[..counts.len() - 1]].map(Fit::of);
        return Fit::agreed(&[&[whole][..], &parts].concat());
    }
    let large = past_blocks(counts);
    // Counts that begin later are past a grain, and have been fitted in several ways already.
    if large.len() < FEWEST_IN_PART || counts[0].0 > PAST_BLOCKS {
        return whole;
    }
    let upper = Fit::of(large);
    if upper.candidates().contains(&whole.name()) { whole } else { Fit::agreed(&[whole, upper]) }
}

/// A term that the last doublings suggest in place of n^`exponent` (log n)^`logs`. `noise` is a share of
/// the last count.
fn rival(counts: &[(u64, u64)], exponent: f64, logs: i32, noise: f64) -> Option<GrowthTerm> {
    let ratios = doublings(counts, exponent);
    let ends: Vec<f64> = ratios.iter().rev().step_by(2).copied().collect();
    // From the last one back.
    let gains: Vec<f64> = ends.windows(2).map(|pair| pair[0] - pair[1]).take(3).collect();
    let count = ratios.last().copied().unwrap_or(0.0);
    // What the noise alone could add to a difference of two gains.
    let error = 2.0 * noise * count;
    // One odd count must not raise a doubt, so the last gain is compared with both of those before.
    let before = |choose: fn(f64, f64) -> f64| gains[1..].iter().copied().fold(gains[1], choose);
    let is_notable = |gain: f64| gain > error.max(LEAST_GAIN * count);
    let lingers =
        |last: f64, earlier: f64| is_notable(last.min(earlier)) && last > LINGERING * earlier;
    let other = match (logs, &gains[..]) {
        // The counts fall behind the power as fast as ever, so it is too high.
        (0, &[last, earlier, ..]) if exponent > 0.0 && lingers(-last, -earlier) => {
            return Some(Power(exponent + (ends[0] / ends[1]).log2() / 2.0, 0));
        }
        (0, &[last, earlier, ..]) if lingers(last, earlier) => 1,
        (0, &[last, _, ..]) if is_notable(last) && levels_off(&ratios) => 1,
        (1, &[last, earlier, ..]) if exponent > 0.0 && last < LINGERING * earlier => 0,
        (1, &[last, _, ..]) if last + error < FADING * before(f64::min) => 0,
        (1, &[last, _, ..]) if last - error > GROWING * before(f64::max) => 2,
        // Within the blocks, a logarithm is much like its square.
        (2, _) if past_blocks(counts).len() < FEWEST_IN_PART => 1,
        (2, &[last, earlier, ..]) if last + error < LEVEL * earlier => 1,
        // A high power is much like a lower one that starts late, so it must be plain to see.
        (3, &[last, earlier, first]) if (last - earlier) - (earlier - first) > 2.0 * error => {
            return None;
        }
        (3.., _) => logs - 1,
        _ => return None,
    };
    Some(Power(exponent, other))
}

/// Whether a gain that has been fading lingers in the very last doubling.
fn levels_off(ratios: &[f64]) -> bool {
    let &[.., a, b, c, d] = ratios else { return false };
    b - a > c - b && c - b > 0.0 && (LINGERING.sqrt()..1.0).contains(&((d - c) / (c - b)))
}

/// The counts over n^`exponent`, at the longest run of sizes that each double the one before.
fn doublings(counts: &[(u64, u64)], exponent: f64) -> Vec<f64> {
    let doubled = |count: &&(u64, u64)| {
        counts.iter().find(|next| next.0 > count.0 && next.0 - count.0 == count.0)
    };
    let runs = counts.iter().map(|first| std::iter::successors(Some(first), doubled));
    let ratio = |&(n, count): &(u64, u64)| count as f64 / (n as f64).powf(exponent);
    runs.map(|run| run.map(ratio).collect()).max_by_key(Vec::len).unwrap_or_default()
}
