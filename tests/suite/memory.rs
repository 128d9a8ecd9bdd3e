//! The heap, from outside: what is collected, what is kept, and what is said of it.

use std::fs;

use serde_json::Value;

use crate::harness::{Folder, all_agreed, project, workspan};

const MB: u64 = 1_000_000;

fn bytes(object: &Value, field: &str) -> u64 {
    object[field].as_u64().unwrap_or_else(|| panic!("no {field} in {object}"))
}

fn run(text: &str, arguments: &[&str]) -> Value {
    let folder = Folder::with("a.sml", text);
    folder
        .workspan(&[&arguments[..1], &["a.sml", "--json"], &arguments[1..]].concat())
        .exits(0)
        .json()
}

/// Each program of `tests/space` would need over twice the limit if what it names were kept.
#[test]
fn what_the_rest_of_a_program_cannot_reach_is_collected() {
    let read = |path| fs::read_to_string(path).unwrap();
    let prelude = read(project("tests/space/prelude.sml"));
    let mut paths =
        Vec::from_iter(fs::read_dir(project("tests/space")).unwrap().map(|it| it.unwrap().path()));
    paths.retain(|path| !path.ends_with("prelude.sml"));
    assert!(paths.len() > 10);
    for path in paths {
        let text = read(path.clone());
        let value =
            text.strip_prefix("(* value: ").and_then(|rest| rest.split_once('.')).unwrap().0;
        let folder = Folder::with("a.sml", format!("{prelude}{text}"));
        for flags in [&["--threads", "1"][..], &["--threads", "2", "--no-optimise"]] {
            let ran =
                folder.workspan(&[&["run", "a.sml", "1e6", "--max-memory", "20M"], flags].concat());
            assert_eq!(ran.stdout.trim(), value, "{path:?} {flags:?}: {}", ran.stderr);
        }
    }
}

#[test]
fn young_objects_survive_through_old_ones() {
    let program = "tests/runtime/old-to-young.sml";
    all_agreed(workspan(&["check", program, "25", "--stress", "--json"]));
}

#[test]
fn lasting_data_is_marked_in_full_only_a_few_times() {
    let text = "fun spin (0, sum) = sum | spin (k, sum) = spin (k - 1, sum + length (List.tabulate (100, fn i => i)))
        fun main n = let val kept = List.tabulate (300000, fn i => i) in spin (n, 0) + length kept end";
    let ran =
        Folder::with("a.sml", text).workspan(&["run", "a.sml", "100000", "--threads", "1", "-v"]);
    let log = ran.exits(0).prints("10300000").stderr;
    let [full, minor] = ["full=true", "full=false"].map(|word| log.matches(word).count());
    assert!((1..=5).contains(&full) && minor >= 20, "{log}");
}

#[test]
fn allocated_bytes_are_exact_on_any_number_of_threads() {
    let text = "fun upto (0, rest) = rest | upto (k, rest) = upto (k - 1, k :: rest)
        fun main n = ForkJoin.reducem op+ 0 (0, n) (fn k => hd (upto (1000 + k mod 2, [])))";
    let allocated = |command, n, threads| {
        let object = run(text, &[command, n, "--threads", threads]);
        assert!(bytes(&object, "peak_live_bytes") < MB, "{object}");
        bytes(&object, "allocated_bytes")
    };
    let (small, large) = (allocated("run", "1000", "1"), allocated("run", "2000", "1"));
    assert_eq!(large - small, 16 * (1000 * 1000 + 500));
    assert_eq!([allocated("run", "2000", "3"), allocated("cost", "2000", "2")], [large; 2]);
    assert_eq!(bytes(&workspan(&["run", "fib", "10", "--json"]).json(), "allocated_bytes"), 0);
    let reference = run(text, &["cost", "2", "--engine", "reference"]);
    assert!(reference.get("allocated_bytes").is_none());
}

#[test]
fn the_peak_is_near_the_most_that_was_live() {
    let vector = "fun main n = Array.length (Array.array (n, 0))";
    let peak = bytes(&run(vector, &["run", "5000000"]), "peak_live_bytes");
    assert!((40 * MB..41 * MB).contains(&peak), "{peak}");
    let list = "fun upto (0, rest) = rest | upto (k, rest) = upto (k - 1, k :: rest)
        fun main n = length (upto (n, []))";
    let peak = bytes(&run(list, &["cost", "1000000", "--threads", "1"]), "peak_live_bytes");
    assert!((6 * MB..=16 * MB).contains(&peak), "{peak}");
    let ran = Folder::with("a.sml", vector).workspan(&["cost", "a.sml", "5000000"]);
    ran.exits(0).prints("allocated    40.0 MB\npeak live    40.0 MB\n");
}

const ALLOCATES: &str = "fun upto (0, rest) = rest
  | upto (k, rest) =
      upto (k - 1,
            k :: rest)
fun table n = Seq.tabulate (fn i => length (upto (10, []))) n
fun words n = String.size (String.concat (List.tabulate (n, Int.toString)))
val kept = ref (Seq.empty () : int Seq.seq)
fun main n = (kept := table n; words 100)";

#[test]
fn a_profile_gives_allocation_by_function_and_by_line() {
    let whole = bytes(&run(ALLOCATES, &["run", "20000"]), "allocated_bytes");
    for threads in ["1", "3"] {
        let profile = run(ALLOCATES, &["profile", "20000", "--threads", threads]);
        let of = |table: &str, key: &str, value: Value| {
            let mut rows = profile[table].as_array().unwrap().iter();
            bytes(rows.find(|row| row[key] == value).unwrap(), "allocated_bytes")
        };
        assert_eq!(of("functions", "name", "upto".into()), 20000 * 10 * 16);
        assert_eq!(of("lines", "line", 4.into()), 20000 * 10 * 16);
        // What the library allocates goes to the line that called it.
        assert!((8 * 20000..9 * 20000).contains(&of("lines", "line", 5.into())), "{profile}");
        assert!(of("functions", "name", "words".into()) > 100 * 32, "{profile}");
        for table in ["functions", "lines"] {
            let rows = profile[table].as_array().unwrap().iter();
            assert_eq!(rows.map(|row| bytes(row, "allocated_bytes")).sum::<u64>(), whole);
        }
    }
    let reference = run(ALLOCATES, &["profile", "2", "--engine", "reference"]);
    assert_eq!(reference["functions"][0].get("allocated_bytes"), Some(&Value::Null));
}

/// Equality is compiled once for all its callers, and may allocate.
#[test]
fn a_profile_can_compare_big_integers() {
    let text = "fun main n = [IntInf.pow (2, n)] = [IntInf.pow (4, n div 2)]";
    assert_eq!(run(text, &["profile", "100"])["value"], "true");
}

#[test]
fn running_out_of_memory_names_the_lines_that_allocate_most() {
    let text = "val _ = print \"once\\n\"
fun grow kept =
  grow (Seq.tabulate (fn i => i) 1000
        :: kept)
fun main n = if n = 0 then grow [] else
  Array.length (Array.array (n, 0))";
    let folder = Folder::with("a.sml", text);
    for (command, n, line) in
        [("run", "0", 3), ("cost", "0", 3), ("profile", "0", 3), ("run", "1e12", 6)]
    {
        let ran = folder.workspan(&[command, "a.sml", n, "--max-memory", "16M"]).exits(3);
        let lines: Vec<&str> = ran.stderr.lines().collect();
        assert!(lines[0].starts_with("error: ") && lines[0].contains("--max-memory"), "{ran:?}");
        let first = lines.iter().find(|line| line.starts_with("a.sml:")).expect("a line is named");
        assert!(first.starts_with(&format!("a.sml:{line} ")), "{ran:?}");
        assert!(ran.stdout.matches("once").count() <= 1);
    }
}
