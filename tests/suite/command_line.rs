//! Flags, exit codes and JSON fields of `run`, `cost`, `check`, `speedup` and `compare`.

use serde_json::{Value, json};

use crate::harness::{Folder, Ran, all_agreed, has_fields, workspan};

pub const FIB: &str = "fun fib (n : int) : int is
    if n < 2 then n else let a be fib(n - 1) and b be fib(n - 2) in a + b";

#[test]
fn run_gives_the_value_on_each_machine() {
    let folder = Folder::with("fib.mml", FIB);
    assert_eq!(folder.workspan(&["run", "fib.mml", "10"]).exits(0).stdout, "55\n");
    for (machine, steps) in [("native", Value::Null), ("e", json!(971)), ("p", json!(66))] {
        let run = folder.workspan(&["run", "fib.mml", "10", "--machine", machine, "--json"]);
        let run = run.exits(0).json();
        has_fields(&run, "failure output threads seconds steals");
        assert_eq!([&run["value"], &run["type"], &run["machine"]], ["55", "int", machine]);
        assert_eq!(run["steps"], steps);
    }
}

#[test]
fn cost_is_the_same_on_both_engines() {
    let folder = Folder::with("fib.mml", FIB);
    for engine in ["native", "reference"] {
        let cost = folder.workspan(&["cost", "fib.mml", "10", "--engine", engine, "--json"]);
        let cost = cost.exits(0).json();
        has_fields(&cost, "value failure type output seconds");
        assert_eq!([&cost["work"], &cost["depth"]], [971, 66]);
        assert_eq!(cost["parallelism"], 971.0 / 66.0);
    }
    let free = Folder::with("a.mml", "1").workspan(&["cost", "a.mml", "--json"]).exits(0).json();
    assert_eq!(free["parallelism"], 1.0);
}

#[test]
fn negative_numbers_are_arguments() {
    let folder = Folder::with("a.mml", "fun main a b c is [a + 0, b, c]");
    let ran = folder.workspan(&["run", "a.mml", "-4", "--threads", "1", "-2^4", "-1_000"]);
    assert_eq!(ran.exits(0).stdout, "[-4, -16, -1000]\n");
}

#[test]
fn a_failure_is_exit_1_and_still_has_its_json() {
    let folder = Folder::with("a.mml", "1 +\n 1 / 0");
    for command in ["run", "cost"] {
        let ran = folder.workspan(&[command, "a.mml", "--json"]).exits(1);
        let object = ran.complains("uncaught Div, raised at a.mml:2:").json();
        has_fields(&object, "value failure_argument raised_at");
        assert_eq!((&object["value"], &object["failure"]), (&Value::Null, &json!("Div")));
    }
    folder.workspan(&["check", "a.mml"]).exits(0).prints("All engines agree");
    folder.workspan(&["speedup", "a.mml"]).exits(1).complains("Div");
}

#[test]
fn an_uncaught_exception_shows_its_argument() {
    let folder = Folder::with("a.sml", "exception Bad of int\nval _ = raise Bad 7");
    folder.workspan(&["run", "a.sml"]).exits(1).complains("uncaught Bad 7, raised at a.sml:2:");
}

#[test]
fn output_is_shown_once_or_put_in_the_json() {
    let source = "val _ = print (\"<\" ^ String.concat (CommandLine.arguments ()) ^ \">\")";
    let folder = Folder::with("a.sml", source);
    assert_eq!(folder.workspan(&["run", "a.sml", "--", "-N", "3"]).exits(0).stdout, "<-N3>");
    for command in ["cost", "check", "speedup"] {
        let text = folder.workspan(&[command, "a.sml", "--", "x"]).exits(0).stdout;
        assert!(text.starts_with("<x>\n") && text.matches("<x>").count() == 1, "{text}");
        let object = folder.workspan(&[command, "a.sml", "--json", "--", "x"]).exits(0).json();
        assert_eq!(object["output"], "<x>");
    }
}

#[test]
fn a_focus_must_exist_and_be_called() {
    let folder = Folder::with("a.mml", format!("{FIB}\nfun idle n is n\nfun main n is fib(n) + 1"));
    let focused = |name| folder.workspan(&["cost", "a.mml", "10", "--json", "--focus", name]);
    assert_eq!(focused("fib").exits(0).json()["work"], 971);
    focused("fob").exits(2).complains("did you mean `fib`?");
    focused("idle").exits(2).complains("never called");
}

#[test]
fn bad_flags_are_exit_2() {
    let bad: [&[&str]; 5] = [
        &["run", "fib", "--threads", "0"],
        &["run", "fib", "--max-memory", "lots"],
        &["run", "fib", "--machine", "e", "--trace-out", "t.json"],
        &["speedup", "fib", "--csv", "--json"],
        &["compare", "fib"],
    ];
    for arguments in bad {
        assert_eq!(workspan(arguments).exits(2).complains("error").stdout, "");
    }
}

#[test]
fn check_runs_every_engine_on_a_workloads_smaller_arguments() {
    let check = all_agreed(workspan(&["check", "scan", "--threads", "1,3", "--stress", "--json"]));
    let engines = check["engines"].as_array().unwrap();
    assert_eq!(engines.len(), 8);
    for engine in engines {
        has_fields(engine, "name threads value failure work depth skipped");
        assert_eq!((&engine["skipped"], &engine["value"]), (&Value::Null, &json!("576300")));
    }
}

#[test]
fn a_large_input_is_not_called_agreement_and_is_checked_smaller() {
    let folder = Folder::with("fib.mml", FIB);
    let arguments = ["check", "fib.mml", "20", "--budget", "10000", "--json"];
    let check = folder.workspan(&arguments).exits(0).json();
    assert_eq!(check["against"], "native-sequential");
    has_fields(&check["engines"][0], "agrees");
    assert!(check["engines"][0]["skipped"].is_string() && check["engines"][0]["agrees"].is_null());
    assert_eq!([&check["smaller"]["subject"], &check["smaller"]["against"]], ["fib 10", "e"]);
    let text = folder.workspan(&arguments[..5]).exits(0);
    assert!(
        !text
            .prints("skipped on fib 20")
            .stdout
            .contains("agree with the sequential machine on fib 20")
    );
}

#[test]
fn check_gives_a_race_as_the_likely_cause() {
    // In lock step the right part writes first; in turn it writes last.
    let source = "val r = ref 0
        fun spin 0 = () | spin n = spin (n - 1)
        val _ = ForkJoin.par (fn () => (spin 50; r := 1), fn () => r := 2)
        val _ = print (Int.toString (!r))";
    let ran = Folder::with("a.sml", source).workspan(&["check", "a.sml", "--json"]).exits(4);
    assert_eq!(ran.complains("mutation in parallel").json()["agree"], false);
}

#[test]
fn check_allows_printed_timings_but_not_a_value_from_the_clock() {
    let source = "fun now () = Time.toMicroseconds (Time.now ())
        val _ = print (LargeInt.toString (now ()) ^ \"\\n\")
        fun main (_ : int) = now ()";
    let folder = Folder::with("a.sml", source);
    folder.workspan(&["check", "a.sml"]).exits(0).complains("only in timings");
    folder.workspan(&["check", "a.sml", "1"]).exits(4).complains("reads the clock");
}

#[test]
fn speedup_has_its_fields_even_for_a_tiny_program() {
    let folder = Folder::with("fib.mml", FIB);
    let arguments = ["speedup", "fib.mml", "10", "--threads", "2,1,3", "--runs", "3"];
    let speedup = folder.workspan(&[&arguments[..], &["--json"]].concat()).exits(0).json();
    has_fields(&speedup, "work depth cores sequential_seconds");
    let rows = speedup["rows"].as_array().unwrap();
    assert_eq!(rows.len(), 3);
    for (threads, row) in (1..).zip(rows) {
        let real = |field: &str| row[field].as_f64().unwrap();
        assert_eq!(row["threads"], threads);
        assert_eq!(row["samples"].as_array().unwrap().len(), 3);
        assert_eq!(row["oversubscribed"], threads > speedup["cores"].as_u64().unwrap());
        assert!(real("low") <= real("speedup") && real("speedup") <= real("high"));
        assert!(real("seconds") > 0.0 && real("predicted") > 0.0 && real("blelloch_greiner") > 0.0);
        assert_eq!(real("upper"), threads as f64);
        assert!((real("brent") - 971.0 / (905.0 / threads as f64 + 66.0)).abs() < 1e-9);
    }
    let csv = folder.workspan(&[&arguments[..], &["--csv"]].concat()).exits(0).stdout;
    assert!(csv.starts_with("threads,seconds,speedup,") && csv.lines().count() == 4, "{csv}");
}

#[test]
fn compare_writes_one_table_and_one_plot() {
    let folder = Folder::with("a.mml", FIB).and("b.mml", FIB.replace(" and b", " in let b"));
    let arguments =
        ["compare", "a.mml", "b.mml", "--runs", "1", "--threads", "1,2000", "--json", "--", "10"];
    let comparison = folder.workspan(&arguments).exits(0).json();
    assert_eq!(comparison["same_value"], true);
    let [a, b] = [0, 1].map(|at| &comparison["programs"][at]);
    assert!(a["depth"] == 66 && b["depth"].as_u64() > Some(66));
    assert_eq!(a["predictions"][1]["threads"], 2000);
    let plot = std::fs::read_to_string(folder.path().join("reports/compare/compare.svg")).unwrap();
    assert!(plot.contains("a.mml") && plot.contains("b.mml"));
    let table = std::fs::read_to_string(folder.path().join("reports/compare/compare.csv")).unwrap();
    assert!(table.contains("\na.mml,971,66,") && table.contains("\nb.mml,"), "{table}");
}

#[test]
fn workloads_are_listed_and_printed() {
    workspan(&["workloads"]).exits(0).prints("mergesort");
    assert_eq!(workspan(&["workloads", "fib"]).stdout, include_str!("../../workloads/fib.mml"));
    assert_eq!(workspan(&["workloads", "--json"]).json()["workloads"][0]["name"], "fib");
    workspan(&["workloads", "mergsort"]).exits(2).complains("did you mean `mergesort`?");
}

#[test]
fn help_has_examples_and_completions_have_flags() {
    workspan(&["--help"]).exits(0).prints("Examples:");
    for command in
        "run cost check speedup predict profile growth compare trace report workloads".split(' ')
    {
        workspan(&[command, "--help"]).exits(0).prints(&format!("  workspan {command}"));
    }
    workspan(&["growth", "--help"]).prints("or of {n} after").prints("-- -N {n}");
    workspan(&["completions", "bash"]).exits(0).prints("--max-steps");
}

/// Standard error's comment lines: the builds that `--dump-ir` printed, and after which pass.
fn dump_headings(ran: &Ran) -> Vec<&str> {
    ran.stderr.lines().filter_map(|line| line.strip_prefix("; ")).collect()
}

#[test]
fn every_command_that_loads_a_program_dumps_each_of_its_builds_once() {
    let folder = Folder::with("a.mml", FIB);
    for (command, builds) in [
        ("run a.mml 5", "parallel"),
        ("run a.mml 5 --machine e", "parallel"),
        ("run a.mml 5 --machine c", "parallel"),
        ("trace a.mml 2", "parallel"),
        ("cost a.mml 5", "counting"),
        ("cost a.mml 5 --engine reference", "parallel"),
        ("check a.mml 5", "sequential parallel counting race-detecting"),
        ("races a.mml 5", "race-detecting"),
        ("speedup a.mml 5 --runs 1", "counting sampled sequential parallel"),
        ("predict a.mml 30 --threads 2", "sampled cost-graph"),
        ("profile a.mml 5", "profiling"),
        ("growth a.mml --sizes 2,4,6,8", "counting"),
        (
            "compare a.mml fib --runs 1 -- 5",
            "counting sampled sequential parallel counting sampled sequential parallel",
        ),
        (
            "report a.mml 5 --runs 1",
            "counting sampled sequential parallel race-detecting profiling",
        ),
    ] {
        let mut arguments: Vec<&str> = command.split(' ').collect();
        arguments.splice(1..1, ["--dump-ir", "--json"]);
        let ran = folder.workspan(&arguments).exits(0).complains("fun fib");
        ran.json();
        let headings = dump_headings(&ran);
        let named = headings.iter().filter_map(|line| line.strip_prefix("the ")?.split(' ').next());
        assert_eq!(named.collect::<Vec<_>>().join(" "), builds, "{command}");
        assert!(headings.chunks(2).all(|pair| pair[1] == "after the last pass"), "{headings:?}");
    }
}

#[test]
fn a_dump_can_follow_a_named_pass() {
    let run = |flag| workspan(&["run", "fib", flag, "10"]);
    let lowered = run("--dump-ir=lower").exits(0);
    assert_eq!(dump_headings(&lowered), ["the parallel build of fib", "after lower"]);
    assert_eq!(lowered.stdout, "55\n");
    assert_eq!(run("--dump-ir").exits(0).stdout, "55\n");
    assert_eq!(run("--sandbox").exits(0).stderr, "");
    run("--dump-ir=simplfy").exits(2).complains("similar value exists: 'simplify'");
}

#[test]
fn verbose_logs_go_to_standard_error() {
    let ran =
        workspan(&["run", "fib", "10", "-v"]).exits(0).complains("compile").complains("steals");
    assert_eq!(ran.stdout, "55\n");
}
