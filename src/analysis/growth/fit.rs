//! From counts at several sizes to a class of growth, or to "unclear".
//!
//! Each possible leading term is scored by the best formula that it leads (see `regression`), over
//! several hypotheses about rounding and noise. Scores become probabilities, and a class is named
//! if it has nearly all of the probability.

use std::ops::Range;

use serde::Serialize;

use super::GrowthClass;
use super::regression::{Column, ColumnKind, Formula, Response, search};
use super::terms::{self, GrowthTerm, Size};

/// Fewer sizes than this name no class.
pub const FEWEST_POINTS: usize = 4;
/// Of many sizes, only so many are looked at.
const MOST_POINTS: usize = 64;
/// The probability that the plausible terms have together.
const PLAUSIBLE: f64 = 0.9;
/// Noise is seldom as independent as the scores take it to be, so their differences are damped.
const DAMPING: f64 = 1.5;
/// Counts that stray further than this share from the best formula have no class.
const MOST_NOISE: f64 = 0.3;
/// The noise, in instructions, that an exact formula is credited with.
const EXACT: f64 = 0.01;
/// If this many counts fit a formula exactly, no other hypothesis is tried.
const ENOUGH_EXACT: usize = 12;
/// The relative error of a count as an `f64`, after the arithmetic of a fit.
const ROUNDING: f64 = 1e-14;
/// Exponential rates within this share of each other are one candidate.
const SAME_RATE: f64 = 0.01;

// Priors, as scores; see `regression`.
/// For leaving out the small sizes, and again for rounding the logarithms.
const CHOICE_PENALTY: f64 = 2.0;
/// For a count that is left out, on top of the logarithm of its size or of its extrapolation's error.
const UNEXPLAINED_PENALTY: f64 = 1.0;
const EXTRAPOLATED_PENALTY: f64 = 3.0;
/// A fitted exponent with a smaller fractional part is more often a logarithm, and is penalised.
const LOG_LIKE_FRACTION: f64 = 0.15;
const LOG_LIKE_PENALTY: f64 = 4.0;
/// A fitted exponent or rate is taken to be uniform over a range this wide.
const PARAMETER_RANGE: f64 = 3.0;

/// How far a leading exponent may be from the counts' slope on a log-log plot. Lower terms can hide a
/// steeper term, and logarithmic factors add to the slope.
const NEAR_SLOPE: Range<f64> = -0.8..1.6;
/// A fitted power below this exponent is much like a logarithm.
const LEAST_EXPONENT: f64 = 0.2;
/// In the logarithm of a fitted term's growth over the sizes: an exponential that grows less than the
/// first is much like a polynomial, and no 64-bit count comes near the second.
const LEAST_GROWTH: f64 = 4.5;
const MOST_GROWTH: f64 = 100.0;
/// Gauss-Newton iteration, with steps measured in the same logarithm. It converges in a few steps
/// where the term fits at all.
const MOST_ITERATIONS: usize = 8;
const LONGEST_STEP: f64 = 2.0;
const CONVERGED: f64 = 1e-4;

/// The plausible leading terms, the likeliest first. There is none if there are too few sizes.
#[derive(Clone, Debug, Default, Serialize)]
#[serde(into = "FitSummary")]
pub struct Fit {
    plausible: Vec<GrowthTerm>,
    erratic: bool,
    /// Whether the best formula gives the counts at the larger sizes to within an instruction.
    pub exact: bool,
    /// How far they stray from it, as a share of the last.
    pub(super) noise: f64,
}

impl Fit {
    /// `points` are sizes and counts, in order of size and without repeats.
    pub fn of(points: &[(u64, u64)]) -> Fit {
        let all: Vec<_> = points.iter().copied().filter(|point| point.0 > 0).collect();
        // At powers of two, halving leaves no remainders, so formulas are at their simplest.
        let even: Vec<_> = all.iter().copied().filter(|point| point.0.is_power_of_two()).collect();
        if (2 * FEWEST_POINTS..all.len()).contains(&even.len()) && even.last() == all.last() {
            let fit = select(&even, Origin { unit: 1, counts_from_zero: false });
            if fit.exact && matches!(fit.class(), Some(GrowthClass::Power { .. })) {
                return fit;
            }
        }
        let fit = Fit::in_units(&all, 1);
        if fit.plausible.len() < 2 {
            return fit;
        }
        // A rival that is a large share of the rise may still be too small a share of the counts.
        let whole = Fit::measured(&all, Origin { unit: 1, counts_from_zero: true });
        Some(Fit::agreed(&[fit.clone(), whole]))
            .filter(|both| both.class().is_some())
            .unwrap_or(fit)
    }

    /// With logarithms counted from `unit`, which no size is below.
    pub(super) fn in_units(all: &[(u64, u64)], unit: u64) -> Fit {
        Fit::measured(all, Origin { unit, counts_from_zero: false })
    }

    fn measured(all: &[(u64, u64)], origin: Origin) -> Fit {
        let mut spread: Vec<_> =
            all.iter().copied().rev().step_by(all.len().div_ceil(MOST_POINTS).max(1)).collect();
        spread.reverse();
        if spread.len() < FEWEST_POINTS { Fit::default() } else { select(&spread, origin) }
    }

    /// From several fits of one program: the class that one names and all find likeliest, or else all
    /// their candidates. Each fit takes its errors for noise, and can be sure of a wrong class where
    /// they are not.
    pub(super) fn agreed(fits: &[Fit]) -> Fit {
        let leads_all = |term: GrowthTerm| {
            fits.iter().all(|fit| fit.plausible.first().is_some_and(|&own| are_alike(own, term)))
        };
        let erratic = fits.iter().any(|fit| fit.erratic);
        if let Some(sure) =
            fits.iter().find(|fit| matches!(fit.plausible[..], [only] if leads_all(only)))
        {
            return Fit { erratic, ..sure.clone() };
        }
        let mut ranked: Vec<_> =
            fits.iter().flat_map(|fit| fit.plausible.iter().enumerate()).collect();
        ranked.sort_by_key(|&(rank, _)| rank);
        let mut plausible: Vec<GrowthTerm> = Vec::new();
        for (_, &term) in ranked {
            if !plausible.iter().any(|&known| are_alike(known, term)) {
                plausible.push(term);
            }
        }
        Fit {
            erratic: erratic || fits.iter().any(|fit| fit.plausible.is_empty()),
            plausible,
            exact: false,
            noise: fits.iter().map(|fit| fit.noise).fold(0.0, f64::max),
        }
    }

    /// Whether a formula gives the counts exactly, and names their class.
    pub fn is_exact(&self) -> bool {
        self.exact && self.class().is_some()
    }

    /// The same, with one more candidate.
    pub(super) fn or(mut self, term: GrowthTerm) -> Fit {
        self.plausible.push(term);
        self
    }

    /// Nothing if it is unclear.
    pub fn class(&self) -> Option<GrowthClass> {
        match self.plausible[..] {
            [only] if !self.erratic => only.class(),
            _ => None,
        }
    }

    pub fn name(&self) -> String {
        self.class().map_or("unclear".to_owned(), |class| class.to_string())
    }

    /// The names of the plausible terms.
    pub fn candidates(&self) -> Vec<String> {
        if self.erratic { Vec::new() } else { self.plausible.iter().map(|t| t.name()).collect() }
    }

    pub fn may_be_exponential(&self) -> bool {
        self.plausible
            .iter()
            .any(|term| matches!(term, GrowthTerm::Exponential(..) | GrowthTerm::Beyond(_)))
    }

    /// Whether the counts grow faster than a class, if all the plausible terms agree on that.
    pub fn grows_faster_than(&self, class: GrowthClass) -> Option<bool> {
        let mut answers = self.plausible.iter().map(|term| term.grows_faster_than(class));
        answers.next().filter(|&first| answers.all(|answer| answer == first))
    }
}

/// What is published of a fit.
#[derive(Serialize)]
struct FitSummary {
    class: String,
    exponent: Option<f64>,
    log_power: Option<i32>,
    base: Option<f64>,
    candidates: Vec<String>,
}

impl From<Fit> for FitSummary {
    fn from(fit: Fit) -> FitSummary {
        let (exponent, log_power, base) = match fit.class() {
            Some(GrowthClass::Power { exponent, log_power }) => {
                (Some(exponent), Some(log_power), None)
            }
            Some(GrowthClass::Exponential { base }) => (Some(0.0), Some(0), Some(base)),
            None => (None, None, None),
        };
        FitSummary { class: fit.name(), exponent, log_power, base, candidates: fit.candidates() }
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    term: GrowthTerm,
    score: f64,
    /// The noise at the largest size, in instructions.
    noise: f64,
}

/// What logarithms, and the terms' shares of the counts, are measured from.
#[derive(Clone, Copy)]
struct Origin {
    unit: u64,
    /// If not, they are shares of the rise from the first count.
    counts_from_zero: bool,
}

fn select(points: &[(u64, u64)], origin: Origin) -> Fit {
    let mut candidates: Vec<Candidate> = Vec::new();
    for hypothesis in hypotheses(points, origin.unit) {
        let found = hypothesis.candidates(origin.counts_from_zero);
        let is_exact =
            |candidate: &Candidate| candidate.noise <= EXACT && candidate.score.is_finite();
        let settled = hypothesis.sizes.len() >= ENOUGH_EXACT && found.iter().any(is_exact);
        candidates.extend(found);
        if settled {
            break;
        }
    }
    candidates.retain(|candidate| candidate.score.is_finite());
    candidates.sort_by(|a, b| a.score.total_cmp(&b.score));
    let mut distinct: Vec<Candidate> = Vec::new();
    for candidate in candidates {
        if !distinct.iter().any(|better| are_alike(better.term, candidate.term)) {
            distinct.push(candidate);
        }
    }
    let Some(&best) = distinct.first() else { return Fit::default() };
    let odds = |candidate: &Candidate| ((best.score - candidate.score) / DAMPING).exp();
    let mut wanted = PLAUSIBLE * distinct.iter().map(odds).sum::<f64>();
    let plausible = distinct.iter().take_while(|candidate| {
        let needed = wanted > 0.0;
        wanted -= odds(candidate);
        needed
    });
    let largest = points[points.len() - 1].1.max(1) as f64;
    Fit {
        plausible: plausible.map(|candidate| candidate.term).collect(),
        erratic: best.noise > MOST_NOISE * largest,
        exact: best.noise < 1.0,
        noise: best.noise / largest,
    }
}

fn are_alike(a: GrowthTerm, b: GrowthTerm) -> bool {
    match (a, b) {
        (GrowthTerm::Exponential(a, _), GrowthTerm::Exponential(b, _)) => {
            (a - b).abs() < SAME_RATE * a
        }
        _ => a.name() == b.name(),
    }
}

/// One model of the counts: from some size on, with some rounding and some kind of noise.
struct Hypothesis {
    sizes: Vec<Size>,
    counts: Vec<f64>,
    /// How the noise scales at each size.
    scales: Vec<f64>,
    /// The score of the choices made, and of the points left out.
    score: f64,
}

fn hypotheses(points: &[(u64, u64)], unit: u64) -> Vec<Hypothesis> {
    // Small sizes may be below a base case or a grain, and follow no formula.
    let mut starts = vec![0, 2];
    starts.extend([3, 2, 1].map(|quarters| points.len() - points.len() * quarters / 4));
    starts.iter_mut().for_each(|start| *start = (points.len() - FEWEST_POINTS).min(*start));
    starts.sort_unstable();
    starts.dedup();

    let roundings: [fn(f64) -> Size; 4] = [
        |n| Size { n, log: n.log2() },
        |n| Size { n, log: n.log2().ceil() },
        |n| Size { n, log: n.log2().floor() },
        |n| Size { n: n.log2().ceil().exp2(), log: n.log2().ceil() },
    ];
    // Rounding shifts every logarithm alike if each size is another doubled.
    let odd_part = |point: &(u64, u64)| point.0 >> point.0.trailing_zeros();
    let doubled = points.iter().all(|point| odd_part(point) == odd_part(&points[0]));

    let mut hypotheses = Vec::new();
    // Noise may be of one size, or grow with the count's root, or with the count.
    for growth in [0.0, 0.5, 1.0] {
        for &start in &starts {
            let (left_out, kept) = points.split_at(start);
            let counts: Vec<f64> = kept.iter().map(|point| point.1 as f64).collect();
            let scales: Vec<f64> = counts.iter().map(|y| y.max(1.0).powf(growth)).collect();
            let score =
                score_without_formula(left_out) + scales.iter().map(|s| s.ln()).sum::<f64>();
            for (which, round) in roundings.iter().enumerate().take(if doubled { 1 } else { 4 }) {
                hypotheses.push(Hypothesis {
                    sizes: kept.iter().map(|point| round(point.0 as f64).in_units(unit)).collect(),
                    counts: counts.clone(),
                    scales: scales.clone(),
                    score: score + CHOICE_PENALTY * (f64::from(start > 0) + f64::from(which > 0)),
                });
            }
        }
    }
    hypotheses
}

/// The score of counts that are only extrapolated from the two before them, linearly or geometrically.
fn score_without_formula(points: &[(u64, u64)]) -> f64 {
    let score = |at: usize| {
        let count = |back: usize| points[at - back].1 as f64;
        let unexplained = (count(0) + 2.0).ln() + UNEXPLAINED_PENALTY;
        if at < 2 {
            return unexplained;
        }
        let guesses = [2.0 * count(1) - count(2), count(1) * count(1) / count(2).max(1.0)];
        let errors = guesses.map(|guess| (count(0) - guess).abs().max(EXACT));
        unexplained.min(errors[0].min(errors[1]).ln() + EXTRAPOLATED_PENALTY)
    };
    (0..points.len()).map(score).sum()
}

impl Hypothesis {
    fn scaled(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        self.scales.iter().enumerate().map(|(at, scale)| value(at) / scale).collect()
    }

    fn column(&self, term: GrowthTerm, kind: ColumnKind) -> Column {
        Column { values: self.scaled(|at| term.at(self.sizes[at])), kind }
    }

    /// The parameter with which a term alone would join the last count to an earlier one.
    fn slope(&self, term: GrowthTerm) -> f64 {
        let last = self.sizes.len() - 1;
        let earlier = last - (last / 4).max(1);
        let rest = |at: usize| {
            (self.counts[at].max(1.0) / term.with_parameter(0.0).at(self.sizes[at])).ln()
        };
        let sensitivity = |at: usize| term.sensitivity(self.sizes[at].n);
        (rest(last) - rest(earlier)) / (sensitivity(last) - sensitivity(earlier))
    }

    fn candidates(&self, from_zero: bool) -> Vec<Candidate> {
        let least_scale = self.scales.iter().copied().fold(f64::INFINITY, f64::min);
        let largest = self.counts[self.counts.len() - 1] / self.scales[self.scales.len() - 1];
        let floor = (EXACT / least_scale).max(largest * ROUNDING);
        let first_scale =
            if from_zero { 0.0 } else { self.scales[0] / self.scales[self.scales.len() - 1] };
        let response = Response { values: self.scaled(|at| self.counts[at]), floor, first_scale };
        let lower: Vec<_> = terms::lower()
            .map(|(term, penalty)| (term, self.column(term, ColumnKind::Lower { penalty })))
            .collect();

        let slope = self.slope(GrowthTerm::Power(0.0, 0));
        let is_near = |term: &GrowthTerm| NEAR_SLOPE.contains(&(term.parameter() - slope));
        let fixed = terms::leading().filter(|(term, _)| is_near(term) || term.parameter() == 0.0);
        let fixed = fixed.filter_map(|(term, penalty)| {
            let formula =
                search(&response, &[self.column(term, ColumnKind::Leading)], &below(term, &lower));
            Some((term, penalty, formula?))
        });
        let fitted = terms::FITTED.into_iter().filter_map(|(term, penalty)| {
            let (term, formula) = self.fit_parameter(term, &response, &lower)?;
            let log_like = matches!(term, GrowthTerm::Power(a, _) if a.fract() < LOG_LIKE_FRACTION);
            Some((term, penalty + if log_like { LOG_LIKE_PENALTY } else { 0.0 }, formula))
        });
        let led = fixed.chain(fitted).filter(|(term, _, formula)| {
            formula.leads_clearly() || *term == GrowthTerm::Power(0.0, 0)
        });
        let scale = self.scales[self.scales.len() - 1];
        led.map(|(term, penalty, formula)| Candidate {
            term,
            score: self.score + penalty + formula.score,
            noise: formula.noise * scale,
        })
        .collect()
    }

    /// Fits a term's parameter by Gauss-Newton iteration.
    fn fit_parameter(
        &self,
        mut term: GrowthTerm,
        response: &Response,
        lower: &[(GrowthTerm, Column)],
    ) -> Option<(GrowthTerm, Formula)> {
        let reach = term.sensitivity(self.sizes[self.sizes.len() - 1].n);
        term = term.with_parameter(self.slope(term));
        for _ in 0..MOST_ITERATIONS {
            let growth = term.parameter() * reach;
            let is_power = matches!(term, GrowthTerm::Power(..));
            let distinct =
                if is_power { term.parameter() > LEAST_EXPONENT } else { growth > LEAST_GROWTH };
            if !(distinct && growth < MOST_GROWTH) {
                return None;
            }
            let leading = self.column(term, ColumnKind::Leading);
            let slopes = leading.values.iter().zip(&self.sizes);
            let values = slopes.map(|(value, size)| value * term.sensitivity(size.n)).collect();
            let derivative =
                Column { values, kind: ColumnKind::Derivative { range: PARAMETER_RANGE } };
            let own: Vec<_> = match term {
                GrowthTerm::Exponential(rate, degree) => [1.0, 2.0]
                    .iter()
                    .filter(|&&less| degree < 0.0 || less <= degree)
                    .map(|less| GrowthTerm::Exponential(rate, degree - less))
                    .map(|term| self.column(term, ColumnKind::Lower { penalty: 0.0 }))
                    .collect(),
                _ => Vec::new(),
            };
            let mut others = below(term, lower);
            others.extend(&own);
            let formula = search(response, &[leading, derivative], &others)?;
            let step = formula.coefficients[1] / formula.coefficients[0];
            let longest = LONGEST_STEP / reach;
            term = term.with_parameter(term.parameter() + step.clamp(-longest, longest));
            if (step * reach).abs() < CONVERGED {
                return Some((term, formula));
            }
        }
        None
    }
}

fn below(leading: GrowthTerm, lower: &[(GrowthTerm, Column)]) -> Vec<&Column> {
    lower.iter().filter(|(term, _)| term.is_below(leading)).map(|(_, column)| column).collect()
}
