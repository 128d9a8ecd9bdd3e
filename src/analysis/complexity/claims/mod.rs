//! Bounds that someone claims for a function, and whether they hold.

mod comments;
mod excess;
mod expectations;

use serde::Serialize;

pub use comments::above;
pub use excess::Excess;
pub use expectations::{Expectation, read as read_expectations};

use super::runner::Runner;
use super::{Case, Figures};
use crate::analysis::growth::{Fit, GrowthClass};
use crate::profile::Measure;

/// The base of an exponential that is fitted to inexact counts may be off by this factor.
const BASE_ERROR: f64 = 1.05;

#[derive(Clone, Copy, Debug)]
pub struct Claim {
    pub measure: Measure,
    /// An upper bound.
    pub bound: GrowthClass,
    /// Whether it is about the worst family, and not the typical one.
    pub is_worst: bool,
}

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Holds,
    Unclear,
    Misses,
    /// The function is missing, or has no figures.
    Unmeasured,
}

#[derive(Clone, Debug)]
pub struct Judgement {
    pub claim: Claim,
    pub verdict: Verdict,
    /// The case that decided.
    pub case: Option<Case>,
    /// Why it is unclear or unmeasured, or what limits it if it holds.
    pub reason: Option<String>,
    pub excess: Option<Excess>,
}

impl Claim {
    pub fn unmeasured(self, reason: &str) -> Judgement {
        let reason = Some(reason.to_owned());
        Judgement { claim: self, verdict: Verdict::Unmeasured, case: None, reason, excess: None }
    }

    pub fn judge(self, figures: &Figures, runner: &Runner) -> Judgement {
        let decided =
            if self.is_worst { figures.worst_for(self.measure) } else { &figures.typical };
        let exceeds = |fit: &Fit| self.is_exceeded_by(fit);
        let others = figures.suspects.iter().chain([&figures.typical]).filter(|_| self.is_worst);
        let doubt = others.into_iter().find(|case| exceeds(case.fit(self.measure)) != Some(false));
        // An exception on another family is a precondition, but on this one it hides the larger sizes.
        let cut = figures.mishaps.iter().find(|it| match it.input == decided.family.name {
            true => !it.is_overflow && it.n > decided.points.last().map_or(0, |point| point.n),
            false => self.is_worst && it.is_endless,
        });
        let unclear =
            || Some("the counts do not show whether it grows faster than that".to_owned());
        let (verdict, case, reason) = match (exceeds(decided.fit(self.measure)), doubt, cut) {
            (Some(true), ..) => (Verdict::Misses, decided, None),
            (None, ..) => (Verdict::Unclear, decided, unclear()),
            (_, Some(case), _) => (Verdict::Unclear, case, unclear()),
            (_, _, Some(mishap)) => (Verdict::Unclear, decided, Some(mishap.sentence())),
            _ if runner.out_of_time => {
                (Verdict::Unclear, decided, Some("it ran out of time".to_owned()))
            }
            _ => {
                let worst = figures.worst_for(self.measure);
                let but = format!(
                    "that is the typical case, and the bound is exceeded if {}",
                    worst.input()
                );
                let is_exceeded = exceeds(worst.fit(self.measure)) == Some(true);
                (Verdict::Holds, decided, is_exceeded.then_some(but))
            }
        };
        let excess =
            (verdict == Verdict::Misses).then(|| excess::find(runner, case, self)).flatten();
        Judgement { claim: self, verdict, case: Some(case.clone()), reason, excess }
    }

    /// Nothing if the fit does not say.
    fn is_exceeded_by(self, fit: &Fit) -> Option<bool> {
        let exceeds = fit.grows_faster_than(self.bound).filter(|_| !fit.candidates().is_empty())?;
        match self.bound {
            GrowthClass::Exponential { base } if exceeds && !fit.exact => fit
                .grows_faster_than(GrowthClass::exponential(base * BASE_ERROR))
                .filter(|&far| far),
            _ => Some(exceeds),
        }
    }

    /// What the bound allows at size `n`, if it is just met by `count` at size `from`.
    pub fn allows(self, (from, count): (u64, u64), n: u64) -> f64 {
        count as f64 * (self.bound.ln_at(n as f64) - self.bound.ln_at(from as f64)).exp()
    }
}
