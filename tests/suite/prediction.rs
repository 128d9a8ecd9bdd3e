//! `calibrate`, `--target` and the limits of a prediction.
//!
//! Each target here is so extreme in one way that the machine's noise cannot change the answer.

use std::fs;

use serde_json::Value;

use crate::harness::{Folder, has_fields, project, workspan};

/// With every figure given, nothing is calibrated.
fn target(bandwidth: &str, steal: &str) -> String {
    format!(
        "schema = 1\ncores = 64\nbandwidth = {bandwidth}\ncore_bandwidth = 1e12\ncache = 1e6\n\
         core_cache = 1e4\nwake = 0\nsteal = {steal}\ncollection = 0\nallocation = 0\nslowdown = 0\n"
    )
}

/// Sums n words, several times over.
const STREAM: &str = "(* check: 10 *)
fun sum (s, 0) = 0
  | sum (s, times) = Seq.reduce op+ 0 s + sum (s, times - 1)
fun main n = sum (Seq.tabulate (fn i => i) n, 4)";

const SPIN: &str =
    "fun spin (0, x) = x | spin (n, x) = spin (n - 1, (48271 * x + 1) mod 2147483647)\n";

fn predict(program: &str, target: &str, arguments: &str) -> Value {
    let folder = Folder::with("a.sml", program).and("big.toml", target);
    let command = format!("predict a.sml --target big.toml --json {arguments}");
    folder.workspan(&Vec::from_iter(command.split(' '))).exits(0).json()
}

fn last_row(prediction: &Value) -> (f64, &str) {
    let row = prediction["rows"].as_array().unwrap().last().unwrap();
    let [low, predicted, high] =
        ["predicted_low", "predicted", "predicted_high"].map(|name| row[name].as_f64().unwrap());
    assert!(low <= predicted && predicted <= high, "{row}");
    (predicted, row["limit"].as_str().unwrap())
}

#[test]
fn bandwidth_limits_a_stream_and_not_what_stays_in_the_cache() {
    let narrow = predict(STREAM, &target("1e8", "0"), "2e6 --focus sum");
    let threads = narrow["rows"].as_array().unwrap().iter().map(|row| row["threads"].clone());
    assert_eq!(Vec::from_iter(threads), [1, 2, 4, 8, 16, 32, 64]);
    assert_eq!((&narrow["target"], &narrow["cores"]), (&"big".into(), &64.into()));
    assert!(matches!(last_row(&narrow), (..1.1, "memory")), "{narrow}");

    let wide = predict(STREAM, &target("1e15", "0"), "2e6 --focus sum --threads 8");
    assert!(last_row(&wide).0 > 4.0, "{wide}");
    let program =
        format!("{SPIN}fun main n = ForkJoin.reducem op+ 0 (0, n) (fn i => spin (1000, i))");
    let cached = predict(&program, &target("1e8", "0"), "5000 --threads 8");
    assert!(last_row(&cached).0 > 4.0, "{cached}");
}

#[test]
fn copies_and_writes_are_traffic_too() {
    for body in [
        "Array.copy {src = a, dst = b, di = 0}",
        "Array.modify (fn x => x + 1) a",
        "Array.modifyi (fn (i, _) => i) a",
    ] {
        let program = format!(
            "fun pass (a : int array, b : int array) = {body}
             fun all arrays = ForkJoin.parfor 1 (0, 16) (fn i => pass (Vector.sub (arrays, i)))
             fun main n = all (Vector.tabulate (16, fn _ => (Array.array (n, 1), Array.array (n, 2))))"
        );
        let found = predict(&program, &target("1e8", "0"), "1e5 --focus all --threads 8");
        assert!(matches!(last_row(&found), (..1.2, "memory")), "{body}: {found}");
    }
}

#[test]
fn expensive_steals_make_short_phases_slower_than_one_thread() {
    let program = format!(
        "{SPIN}fun main 0 = () | main n =
           (ForkJoin.par (fn () => spin (20000, n), fn () => spin (20000, 1)); main (n - 1))"
    );
    let found = predict(&program, &target("1e15", "5e-3"), "100 --threads 2");
    assert!(matches!(last_row(&found), (..0.5, "scheduling")), "{found}");
}

#[test]
fn a_serial_loop_is_limited_by_depth() {
    let found = predict(&format!("{SPIN}fun main n = spin (n, 1)"), &target("1e15", "0"), "1e6");
    assert_eq!(last_row(&found), (1.0, "depth"));
    assert_eq!(found["rows"][0]["limit"], "none");
}

#[test]
fn a_program_is_told_the_number_of_processors_that_is_predicted() {
    let program = format!(
        "{SPIN}val p = MLton.Parallel.numberOfProcessors
         fun run f = f ()
         fun main n = run (fn () => ForkJoin.reducem op+ 0 (0, p) (fn i => spin (n div p, i)))"
    );
    let found = predict(&program, &target("1e15", "0"), "2e6 --focus run --threads 1,3,16");
    let speedup = |row: usize| found["rows"][row]["predicted"].as_f64().unwrap();
    assert!((1.5..=3.0).contains(&speedup(1)) && speedup(2) > 5.0, "{found}");
    assert!(found["notes"].to_string().contains("numberOfProcessors"), "{found}");
}

#[test]
fn a_program_that_fails_on_more_processors_is_predicted_with_a_warning() {
    let program =
        "fun main n = if MLton.Parallel.numberOfProcessors > 4 then raise Size else n + 1";
    let found = predict(program, &target("1e15", "0"), "1 --threads 2,8");
    assert!(found["warnings"].to_string().contains("told of 8 processors"), "{found}");
}

#[test]
fn what_calibrate_writes_is_a_target() {
    let folder = Folder::empty();
    let figures = folder.workspan(&["calibrate", "--out", "here.toml", "--json"]).exits(0).json();
    has_fields(&figures, "name cores speed bandwidth core_bandwidth cache steal wake slowdown");
    assert!(figures["bandwidth"].as_f64() >= figures["core_bandwidth"].as_f64(), "{figures}");
    let arguments = ["predict", "fib", "20", "--target", "here.toml", "--threads", "1,4096"];
    folder.workspan(&arguments).exits(0).prints("gain nothing");
    folder
        .workspan(&["calibrate", "--out", "no/such/folder.toml"])
        .exits(2)
        .complains("cannot write");
}

#[test]
fn stored_shipped_and_short_descriptions_open() {
    let short =
        Folder::with("short.toml", "\u{feff}schema = 1\r\ncores = 3\r\nbandwidth = 110e9\r\n");
    for (path, name, cores) in [
        (project("tests/stored/target-1.toml"), "AMD EPYC", 2),
        ("xeon-72".into(), "xeon-72", 72),
        (short.path().join("short.toml"), "short", 3),
    ] {
        let arguments = ["predict", "fib", "12", "--json", "--target", path.to_str().unwrap()];
        let found = workspan(&arguments).exits(0).json();
        assert_eq!(found["target"], name);
        assert_eq!(found["rows"].as_array().unwrap().last().unwrap()["threads"], cores);
    }
}

#[test]
fn a_wrong_description_is_refused_before_anything_runs() {
    let folder = Folder::with("bad.toml", "bandwith = 1e9").and("a.sml", "val () = print \"ran\"");
    for command in ["predict a.sml", "report a.sml", "compare a.sml a.sml"] {
        for (file, words) in
            [("bad.toml", "did you mean `bandwidth`?"), ("none.toml", "no such file")]
        {
            let arguments = Vec::from_iter(command.split(' ').chain(["--target", file]));
            assert_eq!(folder.workspan(&arguments).exits(2).complains(words).stdout, "");
        }
    }
}

#[test]
fn a_report_and_a_comparison_are_for_their_target() {
    let folder = Folder::with("a.sml", STREAM).and("big.toml", target("1e7", "0"));
    let run = |command: &str| {
        let command = command.replacen(' ', " --target big.toml --runs 1 --out out --json ", 1);
        folder.workspan(&Vec::from_iter(command.split(' '))).exits(0).json()
    };
    let report = run("report a.sml 5e5");
    let verdict = report["verdict"].as_str().unwrap();
    assert!(verdict.contains("on big, with 64 cores") && verdict.contains("memory from 2 cores"));
    assert_eq!(last_row(&report["predict"]).1, "memory");
    has_fields(&report["speedup"], "dropped_rounds");
    let plot = fs::read_to_string(folder.path().join("out/speedup.svg")).unwrap();
    assert!(plot.contains("limit: memory") && plot.contains("measured here"));

    let comparison = run("compare a.sml a.sml -- 5e5");
    let last = comparison["programs"][0]["predictions"].as_array().unwrap().last().unwrap();
    assert_eq!((&last["threads"], &last["limit"]), (&64.into(), &"memory".into()));
    // It reads 16 MB at 10 MB a second.
    assert!(last["seconds"].as_f64().unwrap() > 0.2, "{last}");
}
