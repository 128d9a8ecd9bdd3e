//! All that is measured of one function: its typical case, its worst, and each argument alone.

use rustc_hash::FxHashMap;

use super::inputs::{Arguments, Extent, Family, Role};
use super::runner::{Runner, TroubleKind};
use super::series::Series;
use super::{ArgumentGrowth, Case, Figures, Mishap, constants, recurrence};
use crate::analysis::growth::{self, CostAtSize, FEWEST_POINTS, Fit};
use crate::profile::Measure;

/// Shares of a function's steps, in hundredths. The typical case gets most, since it is always fitted.
const TYPICAL: u64 = 40;
/// A first look at another family, and the counts for fitting one that seems worse.
const GLANCE: u64 = 2;
const RIVAL: u64 = 16;
/// For all the arguments, each alone.
const ALONE: u64 = 24;
/// A series that no formula gives exactly gets this many times its share again, which doubles a quadratic
/// one's size.
const CLARIFICATION: u64 = 5;
/// Once a function has spent this many times its steps, each further series gets only a glance.
const MOST_SPENT: u64 = 5;
/// Exact counts at this many sizes settle a class, even if the next size overflows.
const ENOUGH_EXACT: usize = 10;

/// How much a family's counts may gain on another's, between the root of the largest size and that
/// size. A logarithm gains up to 2, and noise seldom as much as the first of these. Below it a family is
/// not fitted; below the second it is not worse; past the third it is worse even if its class is unclear.
const SUSPECT_GAIN: f64 = 1.1;
const REAL_GAIN: f64 = 1.2;
const PLAIN_GAIN: f64 = 1.6;
/// Of two families of one class, the later is the worse if it costs this many times as much.
const COSTLIER: f64 = 1.25;

/// The size of the other arguments while one grows: small enough for exponentials, and above the
/// usual base cases. If that cuts the function short, they are as large as the one will ever be.
const HELD: u64 = 4;
const HELD_LARGE: u64 = 1024;
const HELD_LARGE_SQUARE: u64 = 64;
/// The size at which numbers are tested for being keys.
const KEY_TEST: u64 = 32;

/// Sizes with their work or their depth, and the grain that was seen among them.
type Counts = (Vec<(u64, u64)>, Option<u64>);

pub struct Study<'r, 'a> {
    runner: &'r mut Runner<'a>,
    arguments: &'a Arguments<'a>,
    /// Families often have the same counts, and so do work and depth.
    fits: FxHashMap<Counts, Fit>,
    mishaps: Vec<Mishap>,
}

impl<'r, 'a> Study<'r, 'a> {
    pub fn new(runner: &'r mut Runner<'a>) -> Self {
        Study {
            arguments: runner.arguments,
            runner,
            fits: FxHashMap::default(),
            mishaps: Vec::new(),
        }
    }

    /// The figures, or why there are none.
    pub fn figures(mut self) -> Result<Figures, String> {
        let series = self.typical()?;
        let typical = self.case(&series);
        let base = self.with_keys(&series);
        let (worst, suspects) = self.worst(&series, &typical, &base);
        let mut sized = self.arguments.sized();
        let by_argument = self.by_argument(&series, &typical, &base);
        sized.retain(|&at| base.extents[at] == Extent::Size);
        let size = match typical.work.name() {
            _ if !sized.is_empty() => self.arguments.size(&sized),
            class if class == "1" => "nothing: no argument has a size".to_owned(),
            _ => "each number in the arguments".to_owned(),
        };
        let recurrence = recurrence::find(self.runner, &typical);
        Ok(Figures {
            size,
            typical,
            worst,
            suspects,
            by_argument,
            recurrence,
            mishaps: self.mishaps,
        })
    }

    fn allowance(&self, hundredths: u64) -> u64 {
        self.runner.steps / 100 * hundredths
    }

    fn fit(&mut self, series: &Series, measure: Measure) -> Fit {
        let points = series.points();
        let counts = points.iter().map(|it| (it.n, measure.of(it.cost))).collect();
        let key = (counts, growth::grain(&points));
        self.fits.entry(key).or_insert_with(|| growth::fit(&points, &[], measure)).clone()
    }

    fn respelt(&self, family: &Family) -> Vec<Family> {
        family.respelt(self.arguments, &constants::characters(&self.runner.program))
    }

    fn case(&mut self, series: &Series) -> Case {
        Case {
            work: self.fit(series, Measure::Work),
            depth: self.fit(series, Measure::Depth),
            points: series.points(),
            samples: series.samples,
            example: self.arguments.example(&series.family, self.runner.seed(0)),
            family: series.family.clone(),
        }
    }

    fn glance(&mut self, family: Family, samples: Option<usize>) -> Series {
        let mut series = Series::new(family, samples);
        let allowance = self.allowance(GLANCE);
        series.double(self.runner, allowance);
        series
    }

    /// Spends a share on a series; but only a little of it if the counts are soon large, and exact.
    fn extend(&mut self, series: &mut Series, hundredths: u64) {
        let left = (self.runner.steps * MOST_SPENT).saturating_sub(self.runner.spent);
        let allowance = self.allowance(hundredths).min(left.max(self.allowance(GLANCE)));
        for (allowance, is_last) in [(allowance / 8, false), (allowance - allowance / 8, true)] {
            series.double(self.runner, allowance);
            if is_last || series.is_steep() {
                series.fill(self.runner, allowance);
            }
            let is_long =
                series.cost(series.top()).is_some_and(|it| it.work.0 >= self.allowance(1) / 4);
            if is_long && self.is_exact(series) {
                break;
            }
        }
    }

    fn is_exact(&mut self, series: &Series) -> bool {
        series.points().len() >= ENOUGH_EXACT
            && Measure::BOTH.iter().all(|&measure| self.fit(series, measure).is_exact())
    }

    /// Spends more on a series whose class is unclear, or may be wrong for want of larger sizes.
    fn clarify(&mut self, series: &mut Series, hundredths: u64) {
        let is_settled = |fit: Fit| fit.is_exact() || fit.name() == "1";
        let is_settled = Measure::BOTH.iter().all(|&measure| is_settled(self.fit(series, measure)));
        if series.breakdown().is_none() && !is_settled {
            self.extend(series, CLARIFICATION * hundredths);
        }
    }

    /// Whether its counts end for want of steps and not in a failure, or are exact as far as they go.
    fn is_sound(&mut self, series: &Series) -> bool {
        match series.breakdown() {
            None => series.points().len() >= FEWEST_POINTS,
            Some((_, trouble)) => trouble.kind == TroubleKind::Overflow && self.is_exact(series),
        }
    }

    fn note_mishap(&mut self, series: &Series) {
        let sporadic =
            || series.troubles.range(8..series.top().max(8)).next().map(|(&n, it)| (n, it));
        if let Some((n, trouble)) = series.breakdown().or_else(sporadic) {
            let mishap = Mishap::new(&series.family, n, trouble);
            self.mishaps.retain(|it| it.input != mishap.input);
            self.mishaps.push(mishap);
        }
    }

    /// Random inputs; or, if the function fails on those, the first family on which it does not.
    fn typical(&mut self) -> Result<Series, String> {
        let family = Family::typical(self.arguments);
        let mut first = Series::new(family.clone(), None);
        self.extend(&mut first, TYPICAL);
        let mut series = if self.is_sound(&first) { first } else { self.fall_back(first)? };
        self.clarify(&mut series, TYPICAL);
        self.note_mishap(&series);
        Ok(series)
    }

    fn fall_back(&mut self, first: Series) -> Result<Series, String> {
        self.note_mishap(&first);
        let mut tried = Vec::new();
        for family in [first.family.fallbacks(self.arguments), self.respelt(&first.family)].concat()
        {
            let mut series = self.glance(family, None);
            if series.breakdown().is_none() {
                self.extend(&mut series, TYPICAL);
                if self.is_sound(&series) {
                    return Ok(series);
                }
            }
            tried.push(series);
        }
        // Holding a number may take away what the cost depends on, so the most expensive is taken.
        let pinned = [1, 0].into_iter().flat_map(|it| first.family.pinned(self.arguments, it));
        let mut pinned: Vec<Series> =
            pinned.collect::<Vec<_>>().into_iter().map(|it| self.glance(it, None)).collect();
        pinned.retain(|series| series.breakdown().is_none() && series.top() > 0);
        let common = pinned.iter().map(Series::top).min().unwrap_or(0);
        if let Some(mut series) =
            pinned.into_iter().rev().max_by_key(|it| it.cost(common).map(|it| it.work))
        {
            self.extend(&mut series, TYPICAL);
            // Unless that leaves nothing that grows, in a function that ends at no size otherwise.
            if self.is_sound(&series) && (self.fit(&series, Measure::Work).name() != "1") {
                return Ok(series);
            }
        }
        let reason = match (self.mishaps.first(), first.top()) {
            (Some(mishap), _) => mishap.sentence(),
            (None, top) => format!("it is too expensive past n = {top}; --budget allows more"),
        };
        let longest = tried.into_iter().rev().chain([first]).max_by_key(|it| it.top());
        let mut longest = longest.ok_or_else(|| reason.clone())?;
        self.extend(&mut longest, TYPICAL);
        if longest.points().len() >= FEWEST_POINTS { Ok(longest) } else { Err(reason) }
    }

    /// The typical family, with those numbers as keys that are only compared with the elements. Such a
    /// number can be stretched along with them, and the cost stays the same.
    fn with_keys(&mut self, typical: &Series) -> Family {
        let mut family = typical.family.clone();
        let mut numbers = self.arguments.with_role(Role::Number);
        numbers.retain(|&at| family.extents[at] == Extent::Size);
        if self.arguments.with_role(Role::Collection).is_empty() || self.arguments.is_given() {
            return family;
        }
        let n = KEY_TEST.min(typical.top() / 2).max(2);
        let most = self.allowance(GLANCE);
        let mut are_keys = |keys: &[usize]| {
            let held = keys.iter().fold(typical.family.clone(), |it, &at| {
                it.with_extent(at, Extent::FixedKey(n / 2))
            });
            let stretched = Family { stride: 3, ..held.clone() };
            (0..3).all(|sample| {
                let [a, b] = [&held, &stretched].map(|it| self.runner.sample(it, n, sample, most));
                matches!((a, b), (Ok(a), Ok(b)) if a.cost == b.cost)
            })
        };
        if !numbers.is_empty() && !are_keys(&numbers) {
            let is_alone = numbers.len() == 1;
            numbers.retain(|&at| !is_alone && are_keys(&[at]));
        }
        numbers.into_iter().for_each(|at| family.extents[at] = Extent::Key);
        family
    }

    /// The worst case for work and for depth, and the other cases that gain on the typical one.
    fn worst(&mut self, series: &Series, typical: &Case, base: &Family) -> ([Case; 2], Vec<Case>) {
        let mut worst = [typical.clone(), typical.clone()];
        let mut suspects = Vec::new();
        for family in [base.rivals(self.arguments), self.respelt(base)].concat() {
            let Some(mut rival) = self.rival(family, series.samples) else { continue };
            let gains = |rival: &Series, worst: &[Case; 2]| {
                [0, 1].map(|at| compare(rival, &worst[at], Measure::BOTH[at]).unwrap_or((1.0, 1.0)))
            };
            if gains(&rival, &worst).iter().any(|&(gain, _)| gain >= SUSPECT_GAIN) {
                self.extend(&mut rival, RIVAL);
            }
            if gains(&rival, &worst).iter().any(|&(gain, _)| gain >= PLAIN_GAIN) {
                self.clarify(&mut rival, RIVAL);
            }
            self.note_mishap(&rival);
            for (at, (gain, ratio)) in gains(&rival, &worst).into_iter().enumerate() {
                let measure = Measure::BOTH[at];
                if gain >= REAL_GAIN {
                    let case = self.case(&rival);
                    if is_worse(case.fit(measure), worst[at].fit(measure), gain) {
                        worst[at] = case;
                        continue;
                    }
                    suspects.push(case);
                }
                let keeps_up = ratio > 1.0 && gain > 1.0 / SUSPECT_GAIN;
                if keeps_up && worst[at].fit(measure).class().is_none() {
                    // An even family that costs more may settle what a noisy one leaves open.
                    self.extend(&mut rival, RIVAL);
                    let (case, open) = (self.case(&rival), worst[at].fit(measure).candidates());
                    let still = compare(&rival, &worst[at], measure).is_some_and(|it| it.1 > 1.0);
                    if still && open.contains(&case.fit(measure).name()) {
                        worst[at] = case;
                        continue;
                    }
                }
                if keeps_up && ratio >= COSTLIER {
                    // It keeps the fits of the family that was counted further.
                    let example = self.arguments.example(&rival.family, self.runner.seed(0));
                    let Case { work, depth, .. } = worst[at].clone();
                    let (family, points) = (rival.family.clone(), rival.points());
                    worst[at] =
                        Case { work, depth, points, samples: rival.samples, example, family };
                }
            }
        }
        if self.runner.out_of_time {
            // Some families were not tried.
            worst = [(); 2].map(|()| Case {
                work: Fit::default(),
                depth: Fit::default(),
                ..typical.clone()
            });
        }
        (worst, suspects)
    }

    /// A glance at a family; or, if the function fails on it, at the nearest on which it does not.
    fn rival(&mut self, family: Family, samples: usize) -> Option<Series> {
        let samples = Some(if family.is_random() { samples.min(4) } else { 1 });
        let in_range = family.brought_in_range(self.arguments);
        // A divisor cannot be 0, nor a base 1.
        let nearby = [
            family.without_zero(1),
            in_range.clone(),
            in_range.and_then(|it| it.without_zero(1)),
            family.without_zero(2),
        ];
        let first = self.glance(family, samples);
        if first.breakdown().is_none() {
            return Some(first);
        }
        for family in nearby.into_iter().flatten() {
            let series = self.glance(family, samples);
            if series.breakdown().is_none() {
                return Some(series);
            }
        }
        self.note_mishap(&first);
        (first.points().len() >= FEWEST_POINTS).then_some(first)
    }

    fn by_argument(
        &mut self,
        series: &Series,
        typical: &Case,
        base: &Family,
    ) -> Vec<ArgumentGrowth> {
        let sized = self.arguments.sized();
        if sized.len() == 1 || self.arguments.is_given() {
            let (work, depth) = (typical.work.clone(), typical.depth.clone());
            let size = self.arguments.size(&sized);
            return vec![ArgumentGrowth {
                size,
                phrase: String::new(),
                work,
                depth,
                skipped: None,
            }];
        }
        let hundredths = (ALONE / sized.len().max(1) as u64).max(1);
        let limit = typical.work.class().filter(|class| !class.is_constant());
        let is_collection =
            |this: &Self, at: usize| this.arguments.list[at].role == Role::Collection;
        let mut all = Vec::new();
        for &at in &sized {
            let mut alone = self.alone(at, base, series.samples, hundredths, false);
            // Beside a short list, a long one that is out of order soon stops a merge or a search.
            if self.fit(&alone, Measure::Work).class().is_none_or(|class| class.is_constant())
                && let Some((limit, sorted)) =
                    limit.zip(base.ascending()).filter(|_| is_collection(self, at))
            {
                let sorted = self.alone(at, &sorted, 1, hundredths, false);
                let class = self.fit(&sorted, Measure::Work).class();
                if self.is_sound(&sorted) && class.is_some_and(|it| !it.grows_faster_than(limit)) {
                    alone = sorted;
                }
            }
            self.clarify(&mut alone, hundredths);
            all.push(alone);
        }
        // If the cost grows with none alone, each is cut short by another, as in `zip`.
        if limit.is_some() && all.iter().all(|alone| self.fit(alone, Measure::Work).name() == "1") {
            all = sized
                .iter()
                .map(|&at| self.alone(at, base, series.samples, hundredths, true))
                .collect();
        }
        let one = |(&at, alone): (&usize, Series)| {
            let skipped = match alone.breakdown() {
                Some((n, trouble)) if !self.is_sound(&alone) => {
                    Some(Mishap::new(base, n, trouble).what_happens)
                }
                _ => None,
            };
            let [work, depth] = Measure::BOTH
                .map(|it| if skipped.is_some() { Fit::default() } else { self.fit(&alone, it) });
            ArgumentGrowth {
                size: self.arguments.size(&[at]),
                phrase: self.arguments.phrase(at),
                work,
                depth,
                skipped,
            }
        };
        sized.iter().zip(all).map(one).collect()
    }

    /// One argument growing while the others are held: small if that will do, and otherwise large.
    fn alone(
        &mut self,
        growing: usize,
        base: &Family,
        samples: usize,
        hundredths: u64,
        is_cut_short: bool,
    ) -> Series {
        let arguments = self.arguments;
        let collections = arguments.with_role(Role::Collection);
        let is_square =
            collections.iter().any(|&at| arguments.anatomy.row(arguments.list[at].shape).is_some());
        let large = if is_square { HELD_LARGE_SQUARE } else { HELD_LARGE };
        let count = |this: &mut Self, number: u64, collection: u64| {
            let mut family = base.with_extent(growing, Extent::Size);
            for at in arguments
                .sized()
                .into_iter()
                .filter(|&at| at != growing && base.extents[at] == Extent::Size)
            {
                family.extents[at] =
                    Extent::Fixed(if collections.contains(&at) { collection } else { number });
            }
            let mut series = Series::new(family, (samples == 1).then_some(1));
            series.largest = if collection == large { large } else { series.largest };
            this.extend(&mut series, hundredths);
            series
        };
        let mut series = count(self, HELD - 1, HELD);
        if !self.is_sound(&series)
            && arguments.with_role(Role::Number).iter().any(|&at| at != growing)
        {
            series = count(self, 1, HELD);
        }
        // A count or an index is cut short by the collection that it runs through.
        let is_count = is_cut_short
            || arguments.list[growing].role == Role::Number
                && base.extents[growing] == Extent::Size;
        let is_cut = |this: &mut Self, series: &Series| {
            is_count && this.fit(series, Measure::Work).name() == "1"
        };
        if collections.iter().any(|&at| at != growing)
            && (!self.is_sound(&series) || is_cut(self, &series))
        {
            let wider = count(self, HELD - 1, large);
            if self.is_sound(&wider) && wider.top() >= large / 4 {
                return wider;
            }
        }
        series
    }
}

/// By what factor a family gains on a case over the upper half of their common sizes, and how many
/// times as much it costs at the largest.
fn compare(rival: &Series, case: &Case, measure: Measure) -> Option<(f64, f64)> {
    let ratio = |point: &CostAtSize| {
        let [own, other] =
            [rival.cost(point.n)?, point.cost].map(|it| measure.of(it).max(1) as f64);
        Some((point.n, own / other))
    };
    let ratios: Vec<(u64, f64)> = case.points.iter().filter_map(ratio).collect();
    let &(top, last) = ratios.last()?;
    let &(_, middle) = ratios.iter().find(|&&(n, _)| n * n >= top)?;
    Some((last / middle, last))
}

fn is_worse(rival: &Fit, worst: &Fit, gain: f64) -> bool {
    match (rival.class(), worst.class()) {
        (_, Some(class)) => match rival.grows_faster_than(class) {
            Some(true) if rival.class().is_some() => true,
            Some(false) if !rival.candidates().is_empty() => false,
            _ => gain >= PLAIN_GAIN,
        },
        (_, None) => gain >= PLAIN_GAIN,
    }
}
