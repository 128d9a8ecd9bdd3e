//! The bounds of a program's functions: as a table, as JSON, as grades, and as a page.

pub mod gradescope;
pub mod json;
pub mod page;

use super::{Cell, Table, format, text};
use crate::analysis::complexity::claims::{Judgement, Verdict};
use crate::analysis::complexity::{
    ArgumentGrowth, Case, Complexity, Figures, FunctionComplexity, Recurrence, Skip,
};
use crate::analysis::growth::Fit;
use crate::profile::Measure;

pub const CAVEAT: &str = "These are fits to exact counts on generated inputs, not proofs. The worst case is the worst that was tried.";
/// A name or a size that is longer than this is cut in the table.
const WIDEST_CELL: usize = 60;

fn measure_name(measure: Measure) -> &'static str {
    if measure == Measure::Work { "work" } else { "depth" }
}

/// The whole answer, for a terminal.
pub fn text(complexity: &Complexity) -> String {
    let mut paragraphs = vec![table(complexity).text()];
    let remarks = complexity.functions.iter().flat_map(|function| {
        remarks(function)
            .into_iter()
            .map(|remark| text::printable(&format!("{}: {remark}", function.name)) + "\n")
    });
    paragraphs.push(remarks.collect());
    let judged = complexity
        .functions
        .iter()
        .flat_map(|it| it.judgements.iter().map(move |judgement| (&it.name, judgement)));
    let missing = missing(complexity);
    paragraphs.push(
        judged
            .chain(missing)
            .map(|(name, it)| format!("{}: {}", text::printable(name), judgement(it)))
            .collect(),
    );
    paragraphs.push(format!("{CAVEAT}\n"));
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    paragraphs.join("\n")
}

/// The judgements about functions that the program does not have.
pub fn missing(complexity: &Complexity) -> impl Iterator<Item = (&String, &Judgement)> {
    let grades = complexity.grades.iter().filter(|grade| grade.is_missing);
    grades.flat_map(|grade| grade.judgements.iter().map(|it| (&grade.expectation.name, it)))
}

fn table(complexity: &Complexity) -> Table {
    let mut table = Table::new(["function", "n is", "work", "depth", "worst case", "recurrence"]);
    for function in &complexity.functions {
        let name = text::shorten(&function.name, WIDEST_CELL);
        let Ok(figures) = &function.figures else {
            table.row([name, "not measured".to_owned()].map(Cell::Text));
            continue;
        };
        let Case { work, depth, .. } = &figures.typical;
        let mut rows = vec![[
            name,
            text::shorten(&figures.size, WIDEST_CELL),
            work.name(),
            depth.name(),
            worst(figures),
        ]];
        for argument in alone(figures) {
            let [work, depth] = [&argument.work, &argument.depth]
                .map(|it| if argument.skipped.is_some() { "fails".to_owned() } else { it.name() });
            rows.push([
                String::new(),
                format!("  {} alone", argument.phrase),
                work,
                depth,
                String::new(),
            ]);
        }
        let recurrences = recurrences(figures);
        rows.resize(rows.len().max(recurrences.len()), Default::default());
        for (at, row) in rows.into_iter().enumerate() {
            table.row(
                row.into_iter()
                    .chain(recurrences.get(at).map(|it| it.text.clone()))
                    .map(Cell::Text),
            );
        }
    }
    table
}

/// The arguments alone, unless there is only one, or nothing grows with any of them or with all.
fn alone(figures: &Figures) -> &[ArgumentGrowth] {
    let works = figures.by_argument.iter().filter(|it| it.skipped.is_none()).map(|it| &it.work);
    let grows = works.chain([&figures.typical.work]).any(|work| work.name() != "1");
    if grows && figures.by_argument.len() > 1 { &figures.by_argument } else { &[] }
}

/// That for depth is left out if it is that for work.
fn recurrences(figures: &Figures) -> Vec<&Recurrence> {
    let both = figures.recurrence.iter().flat_map(|it| [&it.work, &it.depth]);
    let mut both: Vec<&Recurrence> = both.flatten().collect();
    both.dedup_by(|a, b| (&a.calls, &a.rest) == (&b.calls, &b.rest));
    both
}

/// `n^2 work, if ascending`; or nothing, if no family has a worse class.
fn worst(figures: &Figures) -> String {
    let class = |measure| {
        format!("{} {}", figures.worst_for(measure).fit(measure).name(), measure_name(measure))
    };
    let name = |measure| figures.worst_for(measure).fit(measure).name();
    let input = |measure| figures.worst_for(measure).input();
    match figures.worse()[..] {
        [first, ..] if input(first) == figures.typical.input() && name(first) == "unclear" => {
            "unclear".to_owned()
        }
        [work, depth] if input(work) == input(depth) && name(work) == name(depth) => {
            format!("{} and depth, if {}", class(work), input(work))
        }
        [work, depth] if input(work) == input(depth) => {
            format!("{} and {}, if {}", class(work), class(depth), input(work))
        }
        ref worse => worse
            .iter()
            .map(|&it| format!("{}, if {}", class(it), input(it)))
            .collect::<Vec<_>>()
            .join("; "),
    }
}

/// Why a function has no figures, and what to type.
pub fn skipped(function: &FunctionComplexity, Skip { reason, input }: &Skip) -> String {
    let Some(input) = input else { return reason.clone() };
    let flag = format!("{}={input}", function.name).replace('\'', "'\\''");
    format!("{reason}; give an input that suits it, as in --input '{flag}'")
}

/// What the table has no room for.
fn remarks(function: &FunctionComplexity) -> Vec<String> {
    let figures = match &function.figures {
        Ok(figures) => figures,
        Err(skip) => {
            return [skipped(function, skip)]
                .into_iter()
                .chain(function.warnings.clone())
                .collect();
        }
    };
    let (typical, mut remarks) = (&figures.typical, Vec::new());
    let call = |case: &Case| format!("{} {}", function.name, case.example);
    let first = figures.mishaps.first().filter(|it| it.input == "random" || it.input == "given");
    match first {
        Some(mishap) if typical.input() != mishap.input || typical.is_in_range() => {
            remarks.push(format!(
                "{}, so the figures are for inputs such as {}",
                mishap.sentence(),
                call(typical)
            ));
        }
        _ => {}
    }
    let is_told = |input: &str| !remarks.is_empty() && first.is_some_and(|it| it.input == input);
    let mishaps = figures
        .mishaps
        .iter()
        .filter(|it| (it.is_endless || it.input == typical.input()) && !is_told(&it.input));
    remarks.extend(mishaps.map(|it| it.sentence()).take(2).collect::<Vec<_>>());
    for measure in Measure::BOTH.into_iter().filter(|&it| typical.fit(it).class().is_none()) {
        remarks.push(format!("its {} is {}", measure_name(measure), class(typical.fit(measure))));
    }
    if !figures.worse().is_empty() && figures.worst().input() != typical.input() {
        remarks.push(format!("the worst inputs tried are like {}", call(figures.worst())));
    }
    remarks.extend(function.warnings.iter().cloned());
    remarks
}

/// A class; or `unclear`, with those that would fit.
fn class(fit: &Fit) -> String {
    match (fit.class(), &fit.candidates()[..]) {
        (None, [only]) => format!("unclear (perhaps {only})"),
        (None, few @ ([_, _] | [_, _, _])) => format!("unclear ({})", few.join(" or ")),
        _ => fit.name(),
    }
}

/// The verdict on a claim in one line.
pub fn headline(Judgement { claim, verdict, case, reason, .. }: &Judgement) -> String {
    let claimed = format!(
        "{}{} {}",
        if claim.is_worst { "worst-case " } else { "" },
        measure_name(claim.measure),
        claim.bound
    );
    let measured = case.as_ref().map(|case| {
        let input = if ["random", "given"].contains(&case.input()) {
            String::new()
        } else {
            format!(" if {}", case.input())
        };
        format!("measured {}{input}", class(case.fit(claim.measure)))
    });
    let details: Vec<&str> = measured.iter().chain(reason).map(String::as_str).collect();
    let verdict = match verdict {
        Verdict::Holds => "holds",
        Verdict::Unclear => "is unclear",
        Verdict::Misses => "does not hold",
        Verdict::Unmeasured => "cannot be checked",
    };
    format!("the claim of {claimed} {verdict}: {}", details.join("; "))
}

/// The counts that decided a claim, beside what it allows.
fn counts(Judgement { claim, verdict, case, .. }: &Judgement) -> Option<Table> {
    let points = case.as_ref().filter(|_| *verdict != Verdict::Holds)?.last_points();
    let first = points.first().map(|point| (point.n, claim.measure.of(point.cost)))?;
    let mut table =
        Table::new(["n", measure_name(claim.measure), &format!("if it grew as {}", claim.bound)]);
    for point in points {
        let allowed = claim.allows(first, point.n).round() as u64;
        table.row([point.n, claim.measure.of(point.cost), allowed].map(Cell::Count));
    }
    Some(table)
}

fn excess(judgement: &Judgement) -> Option<String> {
    let excess = judgement.excess.as_ref()?;
    let line = text::shorten(&excess.text, 2 * WIDEST_CELL);
    Some(format!(
        "{} holds {} of the excess: {line}",
        excess.place.label(),
        format::share(excess.share)
    ))
}

/// The verdict on a claim, and the evidence unless it holds.
fn judgement(judgement: &Judgement) -> String {
    let evidence = counts(judgement).map(|table| table.text()).into_iter().chain(excess(judgement));
    let evidence: Vec<String> = evidence.collect();
    let headline = headline(judgement);
    let lines = headline.lines().map(|line| format!("{}\n", text::printable(line)));
    lines
        .chain(
            evidence
                .iter()
                .flat_map(|it| it.lines())
                .map(|line| format!("  {}\n", text::printable(line))),
        )
        .collect()
}

/// A row for each function. Its headings follow the fields of the JSON.
pub fn csv(complexity: &Complexity) -> String {
    let headings = "name file line size work depth worst_work worst_depth worst_input work_recurrence depth_recurrence claims skipped";
    let mut table = Table::new(headings.split(' '));
    for function in &complexity.functions {
        let mut cells = vec![
            function.name.clone(),
            function.place.file.clone(),
            function.place.line.to_string(),
        ];
        if let Ok(figures) = &function.figures {
            cells.push(figures.size.clone());
            cells.extend(Measure::BOTH.map(|it| figures.typical.fit(it).name()));
            cells.extend(Measure::BOTH.map(|it| figures.worst_for(it).fit(it).name()));
            cells.push(figures.worst().input().to_owned());
            let both = figures.recurrence.iter().flat_map(|it| [&it.work, &it.depth]);
            cells.extend(both.map(|it| it.as_ref().map(|it| it.text.clone()).unwrap_or_default()));
        }
        cells.resize(headings.split(' ').count() - 2, String::new());
        let verdict = function.judgements.iter().map(|it| it.verdict).max();
        cells.push(verdict.map(|it| format!("{it:?}").to_lowercase()).unwrap_or_default());
        cells.extend(function.figures.as_ref().err().map(|skip| skipped(function, skip)));
        table.row(cells.into_iter().map(Cell::Text));
    }
    table.csv()
}
