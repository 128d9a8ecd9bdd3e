//! The work and depth of a program's functions, with no driver: fits to exact counts on inputs that are
//! generated from their types.
//!
//! `choose` picks the functions. For each, `driver` writes a program that reads its arguments from a tape,
//! which `inputs` generates. `runner` compiles that once, and `study` has it count a `series` of sizes for
//! each family of inputs.

mod choose;
pub mod claims;
mod constants;
mod driver;
mod inputs;
mod recurrence;
mod runner;
mod series;
mod study;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::Duration;

use serde::Serialize;

pub use recurrence::{Recurrence, Recurrences};

use super::growth::{CostAtSize, Fit};
use super::{Progress, Settings, tuples};
use crate::core::{Catalogue, Cost, Subject};
use crate::error::Error;
use crate::load::Input;
use crate::profile::{Measure, Place, SourceLine};
use crate::runtime;
use crate::sml::StandIn;
use crate::source::{FileId, Span};
use choose::Selection;
use claims::{Claim, Expectation, Judgement, Verdict};
use driver::Slicer;
use inputs::{Anatomy, Arguments, Family};
use runner::{Runner, Trouble, TroubleKind};
use study::Study;

/// Each function's share of the budget, unless a budget is given.
const SHARE: Duration = Duration::from_millis(500);
/// A function is measured again with this many times its share, if a claim about it is unclear.
const SECOND_TRY: u32 = 6;
/// Each function that is being measured may take most of a gigabyte.
const MOST_THREADS: usize = 4;
/// As much as the main thread has, on which the compiler otherwise runs.
const THREAD_STACK: usize = 8 << 20;
/// How many sizes are shown as the evidence for a verdict.
const SHOWN_POINTS: usize = 5;

#[derive(Default)]
pub struct Plan {
    /// Functions, structures or files; with none, the functions of the program's own files.
    pub names: Vec<String>,
    /// Names, each with an expression in `n`.
    pub inputs: Vec<(String, String)>,
    pub expectations: Vec<Expectation>,
    /// Whether a function is measured only if it is named or expected.
    pub only_expected: bool,
    pub budget: Option<Duration>,
    pub seed: u64,
}

/// A program that is loaded, with its functions chosen.
pub struct Survey {
    pub catalogue: Catalogue,
    pub stand_ins: Vec<StandIn>,
    selection: Selection,
}

pub struct Complexity {
    pub functions: Vec<FunctionComplexity>,
    /// For each expectation.
    pub grades: Vec<Grade>,
    pub notes: Vec<String>,
    pub stand_ins: Vec<StandIn>,
}

pub struct FunctionComplexity {
    pub name: String,
    pub place: Place,
    /// From its comment to its name.
    pub heading: Span,
    pub type_name: String,
    pub figures: Result<Figures, Skip>,
    pub judgements: Vec<Judgement>,
    pub warnings: Vec<String>,
    /// The advice on `--parallel-tuples`, if it applies to this function.
    advice: Option<&'static str>,
}

pub struct Skip {
    pub reason: String,
    /// An expression for `--input`, if one could help.
    pub input: Option<String>,
}

pub struct Figures {
    /// What n is.
    pub size: String,
    pub typical: Case,
    /// For work, and for depth.
    worst: [Case; 2],
    /// Families that gain on the worst one, but not clearly enough to replace it.
    suspects: Vec<Case>,
    pub by_argument: Vec<ArgumentGrowth>,
    pub recurrence: Option<Recurrences>,
    pub mishaps: Vec<Mishap>,
}

/// A family of inputs, with its counts and their classes.
#[derive(Clone, Debug)]
pub struct Case {
    family: Family,
    /// The arguments at a small size.
    pub example: String,
    pub work: Fit,
    pub depth: Fit,
    /// Each is the mean of `samples` inputs.
    pub points: Vec<CostAtSize>,
    pub samples: usize,
}

#[derive(Serialize)]
pub struct ArgumentGrowth {
    pub size: String,
    /// Such as `the first list`.
    #[serde(skip)]
    pub phrase: String,
    pub work: Fit,
    pub depth: Fit,
    pub skipped: Option<String>,
}

/// A family on which the function fails.
#[derive(Serialize)]
pub struct Mishap {
    pub input: String,
    pub n: u64,
    #[serde(rename = "reason")]
    pub what_happens: String,
    #[serde(skip)]
    pub is_endless: bool,
    #[serde(skip)]
    pub is_overflow: bool,
}

pub struct Grade {
    pub expectation: Expectation,
    /// Whether it is about no function that was measured.
    pub is_missing: bool,
    pub judgements: Vec<Judgement>,
}

impl Figures {
    pub fn worst_for(&self, measure: Measure) -> &Case {
        &self.worst[usize::from(measure == Measure::Depth)]
    }

    /// The measures whose class is worse in the worst case.
    pub fn worse(&self) -> Vec<Measure> {
        let differs = |&it: &Measure| {
            self.worst_for(it).fit(it).candidates() != self.typical.fit(it).candidates()
        };
        Measure::BOTH.into_iter().filter(differs).collect()
    }

    /// The case that is called the worst: that for work, unless only the depth is worse.
    pub fn worst(&self) -> &Case {
        self.worst_for(self.worse().first().copied().unwrap_or(Measure::Work))
    }
}

impl Case {
    pub fn fit(&self, measure: Measure) -> &Fit {
        if measure == Measure::Work { &self.work } else { &self.depth }
    }

    /// The family's name.
    pub fn input(&self) -> &str {
        &self.family.name
    }

    /// Whether its numbers are n - 1, because the function fails on n.
    pub fn is_in_range(&self) -> bool {
        self.family.in_range
    }

    pub fn last_points(&self) -> &[CostAtSize] {
        &self.points[self.points.len().saturating_sub(SHOWN_POINTS)..]
    }
}

impl Mishap {
    fn new(family: &Family, n: u64, trouble: &Trouble) -> Mishap {
        let subject = if trouble.is_early {
            "building its input, or a top-level value that it uses,"
        } else {
            "it"
        };
        Mishap {
            input: family.name.clone(),
            n,
            what_happens: format!("{subject} {} at n = {n}", trouble.text),
            is_endless: !trouble.is_early
                && matches!(trouble.kind, TroubleKind::Steps(_) | TroubleKind::Resource),
            is_overflow: trouble.kind == TroubleKind::Overflow,
        }
    }

    pub fn sentence(&self) -> String {
        match &*self.input {
            "random" | "given" => self.what_happens.clone(),
            input => format!("if {input}, {}", self.what_happens),
        }
    }
}

impl Grade {
    pub fn verdict(&self) -> Verdict {
        self.judgements.iter().map(|it| it.verdict).max().unwrap_or(Verdict::Holds)
    }

    /// The grade of an expectation about which nothing could be measured.
    pub fn unmeasured(expectation: &Expectation, reason: &str) -> Grade {
        let judgements = expectation.claims.iter().map(|claim| claim.unmeasured(reason)).collect();
        Grade { expectation: expectation.clone(), is_missing: true, judgements }
    }
}

impl Survey {
    pub fn load(input: &Input, plan: &Plan) -> Result<Survey, Error> {
        let mut selection = Selection::default();
        let (catalogue, stand_ins) = input.catalogue(&mut |declared, sources| {
            selection = Selection::new(plan, input.has_eval(), declared, sources)?;
            Ok(selection.choices())
        })?;
        // An input from the command line is the user's own fault. One from a teacher is the submission's.
        for (subject, choice) in catalogue.subjects.iter().zip(selection.choices()) {
            if let Err(error) = &subject.signature
                && plan.inputs.iter().any(|(_, input)| choice.input.as_ref() == Some(input))
            {
                return Err(error.clone());
            }
        }
        let survey = Survey { catalogue, stand_ins, selection };
        if survey.catalogue.subjects.is_empty() && plan.expectations.is_empty() {
            let lines = [format!("{} declares no function to measure", input.name)]
                .into_iter()
                .chain(survey.notes());
            return Err(Error::Usage(lines.collect::<Vec<_>>().join("\n")));
        }
        Ok(survey)
    }

    fn notes(&self) -> Vec<String> {
        let Selection { files, left_out, .. } = &self.selection;
        let functor = |(name, _): &(String, FileId)| {
            format!(
                "the functor `{name}` is never applied, so it has no functions yet; add `structure S = {name} (...)`"
            )
        };
        let others = format!(
            "{left_out} functions in other files were left out; name a function, a structure or a file to measure it"
        );
        self.catalogue
            .unapplied
            .iter()
            .filter(|it| files.contains(&it.1))
            .map(functor)
            .chain((*left_out > 0).then_some(others))
            .collect()
    }

    pub fn measure(
        &self,
        input: &Input,
        settings: &Settings,
        plan: &Plan,
        progress: &dyn Progress,
    ) -> Result<Complexity, Error> {
        let subjects = &self.catalogue.subjects;
        let share = plan.budget.map_or(SHARE, |budget| budget / subjects.len().max(1) as u32);
        let (anatomy, slicer) =
            (Anatomy::of(&self.catalogue), Slicer::new(&self.catalogue.program));
        let context =
            Context { input, settings, anatomy: &anatomy, slicer: &slicer, seed: plan.seed };
        let expectations = || plan.expectations.iter().zip(&self.selection.expected);
        let one = |at: usize| {
            let own = expectations()
                .filter(|it| *it.1 == Ok(at))
                .flat_map(|it| it.0.claims.iter().copied());
            context.function(&subjects[at], own.collect(), share)
        };
        let threads =
            if settings.dump_ir.is_some() { 1 } else { runtime::cores().min(MOST_THREADS) };
        let threads = threads.min(settings.limits.threads as usize);
        let tell = |at: usize| {
            progress.step(&format!(
                "measuring {} ({} of {})",
                subjects[at].declared.name,
                at + 1,
                subjects.len()
            ));
        };
        let functions = in_parallel(subjects.len(), threads, &one, &tell)
            .into_iter()
            .collect::<Result<Vec<_>, _>>()?;

        let mut judgements: Vec<_> =
            functions.iter().map(|it| it.judgements.iter().cloned()).collect();
        let grade = |(expectation, expected): (&Expectation, &Result<usize, String>)| match expected
        {
            Ok(at) => {
                let judgements = judgements[*at].by_ref().take(expectation.claims.len()).collect();
                Grade { expectation: expectation.clone(), is_missing: false, judgements }
            }
            Err(reason) => Grade::unmeasured(expectation, reason),
        };
        let grades = expectations().map(grade).collect();
        let mut notes = self.notes();
        // A stand-in has a warning of its own, which is likelier to be the reason.
        if StandIn::warning(&self.stand_ins).is_none() {
            notes.extend(functions.iter().find_map(|it| it.advice).map(str::to_owned));
        }
        Ok(Complexity { functions, grades, notes, stand_ins: self.stand_ins.clone() })
    }
}

/// The result of a job for each position. The caller's thread is told of each job that begins.
///
/// These are not rayon's threads. One of those would start other jobs while it waited for a run of its
/// own, whose deadline would then pass.
fn in_parallel<T: Send>(
    count: usize,
    threads: usize,
    job: &(impl Fn(usize) -> T + Sync),
    tell: &impl Fn(usize),
) -> Vec<T> {
    let (next, (sender, messages)) = (AtomicUsize::new(0), mpsc::channel());
    let mut results: Vec<Option<T>> = (0..count).map(|_| None).collect();
    std::thread::scope(|scope| {
        for sender in vec![sender; threads.min(count)] {
            let next = &next;
            let work = move || {
                for at in std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
                    .take_while(|&at| at < count)
                {
                    let _ = sender.send((at, None));
                    let _ = sender.send((at, Some(job(at))));
                }
            };
            // If the system refuses a thread, the others do its jobs; or else the caller's does.
            let _ = std::thread::Builder::new().stack_size(THREAD_STACK).spawn_scoped(scope, work);
        }
        for (at, result) in messages {
            if result.is_none() {
                tell(at);
            }
            results[at] = result;
        }
    });
    (0..).zip(results).map(|(at, result)| result.unwrap_or_else(|| job(at))).collect()
}

/// What the measurements of all the functions share.
struct Context<'a> {
    input: &'a Input,
    settings: &'a Settings,
    anatomy: &'a Anatomy<'a>,
    slicer: &'a Slicer<'a>,
    seed: u64,
}

impl Context<'_> {
    /// A teacher's claims take the place of those in the function's comment.
    fn function(
        &self,
        subject: &Subject,
        expected: Vec<Claim>,
        share: Duration,
    ) -> Result<FunctionComplexity, Error> {
        let (sources, span) = (&self.anatomy.catalogue.program.sources, subject.declared.span);
        let comments = claims::above(sources, span);
        let unreadable = comments.unreadable.iter().filter(|_| expected.is_empty());
        let warn = |line| {
            format!("`{line}` was not checked; write a bound in terms of n, such as `n log n`")
        };
        let mut function = FunctionComplexity {
            name: subject.declared.name.clone(),
            place: SourceLine::of(sources, span).place(sources),
            heading: Span { start: comments.start, ..span },
            type_name: subject.type_name.clone(),
            figures: Err(Skip { reason: String::new(), input: None }),
            judgements: Vec::new(),
            warnings: unreadable.map(warn).collect(),
            advice: None,
        };
        let claims = if expected.is_empty() { comments.claims } else { expected };
        let known = function.warnings.len();
        for share in [share, share.saturating_mul(SECOND_TRY)] {
            function.warnings.truncate(known);
            self.study(subject, &claims, share, &mut function)?;
            if function.judgements.iter().all(|it| it.verdict != Verdict::Unclear) {
                break;
            }
        }
        if let Err(Skip { reason, .. }) = &function.figures {
            function.judgements = claims.iter().map(|claim| claim.unmeasured(reason)).collect();
        }
        Ok(function)
    }

    fn study(
        &self,
        subject: &Subject,
        claims: &[Claim],
        share: Duration,
        function: &mut FunctionComplexity,
    ) -> Result<(), Error> {
        let arguments = match &subject.signature {
            Ok(signature) => Arguments::of(self.anatomy, signature),
            Err(error) => {
                function.figures = Err(Skip {
                    reason: format!("its type does not fit the input: {error}"),
                    input: None,
                });
                return Ok(());
            }
        };
        let skip = |reason| Skip {
            reason,
            input: (!arguments.list.is_empty() && !arguments.is_given())
                .then(|| arguments.suggestion()),
        };
        if let Some(reason) = arguments.obstacle() {
            function.figures = Err(skip(reason));
            return Ok(());
        }
        let mut runner = match Runner::new(&arguments, self.slicer, self.settings, self.seed, share)
        {
            Ok(runner) => runner,
            Err(error @ Error::Internal(_)) => return Err(error),
            Err(error) => {
                function.figures = Err(Skip { reason: error.to_string(), input: None });
                return self.settings.limits.check_time().map_err(Error::from);
            }
        };
        function.figures = Study::new(&mut runner).figures().map_err(skip);
        runner.fault.take().map_or(Ok(()), Err)?;
        if let Ok(figures) = &function.figures {
            function.judgements =
                claims.iter().map(|claim| claim.judge(figures, &runner)).collect();
            let cost = figures.typical.points.last().map_or(Cost::ZERO, |point| point.cost);
            function.advice = tuples::advice(self.input, &runner.program, cost);
            let top = figures.typical.points.last().map_or(0, |point| point.n);
            function.warnings.extend(constants::cutoff_warning(&runner.program, top));
            let clock = "it reads the clock, so its counts may differ from run to run";
            let time = "it ran out of time before its steps were spent, so another machine may try more sizes";
            let warnings = [(runner.read_clock, clock), (runner.out_of_time, time)];
            function.warnings.extend(warnings.iter().filter(|it| it.0).map(|it| it.1.to_owned()));
        }
        Ok(())
    }
}
