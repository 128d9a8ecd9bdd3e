//! Gradescope's `results.json`, as its "Autograder Specifications" describe it.
//!
//! Nothing that a submission prints gets here. Its names and messages appear only within strings that
//! are marked as plain text.

use serde::Serialize;

use super::{CAVEAT, judgement, measure_name};
use crate::analysis::complexity::Grade;
use crate::analysis::complexity::claims::Verdict;

const REVIEW: &str = "needs review";

#[derive(Serialize)]
struct Results<'a> {
    score: f64,
    output: String,
    output_format: &'static str,
    test_output_format: &'static str,
    test_name_format: &'static str,
    tests: Vec<Test<'a>>,
}

#[derive(Serialize)]
struct Test<'a> {
    name: String,
    score: f64,
    max_score: f64,
    /// An unclear fit has neither passed nor failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<&'static str>,
    output: String,
    tags: Vec<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    visibility: Option<&'a str>,
    extra_data: ExtraData,
}

#[derive(Serialize)]
struct ExtraData {
    verdict: Verdict,
}

/// `trouble` is why the submission as a whole could not be measured, or not as its course means.
pub fn results(grades: &[Grade], trouble: Option<&str>) -> String {
    let tests: Vec<Test> = grades.iter().map(test).collect();
    let unclear = grades.iter().filter(|grade| grade.verdict() == Verdict::Unclear).count();
    let review =
        format!("{unclear} of these bounds could not be decided, and a person must grade them. ");
    let output = format!("{}{}", if unclear > 0 { &review } else { "" }, trouble.unwrap_or(CAVEAT));
    let results = Results {
        score: tests.iter().map(|test| test.score).sum::<f64>() + 0.0,
        output,
        output_format: "text",
        test_output_format: "text",
        test_name_format: "text",
        tests,
    };
    serde_json::to_string_pretty(&results).expect("the results are plain data") + "\n"
}

fn test(grade: &Grade) -> Test<'_> {
    let (expectation, verdict) = (&grade.expectation, grade.verdict());
    let bounds =
        expectation.claims.iter().map(|it| format!("{} {}", measure_name(it.measure), it.bound));
    let case = if expectation.claims.iter().any(|claim| claim.is_worst) {
        " in the worst case"
    } else {
        ""
    };
    let mut name = format!("{}: {}{case}", expectation.name, bounds.collect::<Vec<_>>().join(", "));
    let mut output: String = grade.judgements.iter().map(judgement).collect();
    if verdict == Verdict::Unclear {
        name += &format!(" ({REVIEW})");
        output += "This is neither a pass nor a fail. It scores 0 until a person has graded it.\n";
    }
    Test {
        name,
        score: if verdict == Verdict::Holds { expectation.points } else { 0.0 },
        max_score: expectation.points,
        status: match verdict {
            Verdict::Holds => Some("passed"),
            Verdict::Unclear => None,
            Verdict::Misses | Verdict::Unmeasured => Some("failed"),
        },
        output,
        tags: Vec::from_iter((verdict == Verdict::Unclear).then_some(REVIEW)),
        visibility: expectation.visibility.as_deref(),
        extra_data: ExtraData { verdict },
    }
}
