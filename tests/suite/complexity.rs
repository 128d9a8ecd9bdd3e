//! `workspan complexity`: classes, inputs, recurrences, claims, grades and the page.

use std::fs;

use serde_json::{Value, json};

use crate::harness::{Folder, Ran, has_fields, project, workspan};

/// The JSON of each function, on a small budget.
fn measured(text: &str, words: &[&str]) -> Vec<Value> {
    let ran =
        Folder::with("a.sml", text).workspan(&[&["complexity", "a.sml", "--json"], words].concat());
    functions(ran.exits(0))
}

fn functions(ran: Ran) -> Vec<Value> {
    ran.json()["functions"].as_array().unwrap().clone()
}

fn class(fit: &Value) -> &str {
    fit["class"].as_str().unwrap_or("skipped")
}

/// Counts the functions of a file that get all four classes of their `expect` comments, and those for
/// which some are unclear. A wrong class fails.
fn right_and_unclear(file: &str, words: &[&str]) -> (usize, usize) {
    let path = format!("tests/complexity/{file}");
    let text = fs::read_to_string(project(&path)).unwrap();
    let ran = workspan(&[&["complexity", &path, "--json", "--parallel-tuples"], words].concat());
    let (mut right, mut unclear) = (0, 0);
    for function in functions(ran.exits(0)) {
        let above = text.lines().nth(function["line"].as_u64().unwrap() as usize - 2).unwrap();
        let Some(expected) = above.trim().strip_prefix("(* expect ") else { continue };
        let expected = expected.trim_end_matches("*)").split([',', ';']).map(str::trim).cycle();
        let found =
            [&function, &function["worst"]].map(|it| [class(&it["work"]), class(&it["depth"])]);
        let differing: Vec<_> =
            found.concat().into_iter().zip(expected).filter(|it| it.0 != it.1).collect();
        assert!(differing.iter().all(|it| it.0 == "unclear"), "{differing:?} in {function}");
        *if differing.is_empty() { &mut right } else { &mut unclear } += 1;
    }
    (right, unclear)
}

#[test]
#[ignore = "it takes a minute in a debug build"]
fn the_whole_textbook_gets_its_classes() {
    let (mut right, mut unclear) = (0, 0);
    for entry in fs::read_dir(project("tests/complexity")).unwrap() {
        let counts = right_and_unclear(entry.unwrap().file_name().to_str().unwrap(), &[]);
        (right, unclear) = (right + counts.0, unclear + counts.1);
    }
    println!("{right} right, {unclear} unclear, none wrong");
    assert!(right >= 130 && unclear * 20 <= right + unclear);
}

#[test]
fn some_of_the_textbook_gets_its_classes() {
    for (file, names) in [
        ("lists.sml", &["exists", "quickSort", "transpose", "lookup"][..]),
        ("trees.sml", &["inorder", "weight", "Set.has", "Queue.toList"]),
        ("sequences.sml", &["largest", "histogram"]),
        ("scalars.sml", &["factorial", "fastPower", "isPrime", "isPalindrome"]),
        ("mixed.sml", &["has", "depths", "words", "bits", "leadingDigits"]),
        ("book.mml", &["sum", "twice"]),
    ] {
        let budget = format!("{}", 0.15 * names.len() as f64);
        assert_eq!(
            right_and_unclear(file, &[names, &["--budget", &budget]].concat()),
            (names.len(), 0),
            "{file}"
        );
    }
}

#[test]
fn a_recurrence_is_given_only_if_one_fits() {
    let words = [
        "complexity",
        "docs/examples/homework.sml",
        "full",
        "msort",
        "qsort",
        "--json",
        "--budget",
        "0.3",
    ];
    let found = functions(workspan(&words).exits(0).complains("--parallel-tuples"));
    has_fields(&found[1], "name file line size work depth worst by_argument recurrence skipped");
    assert_eq!(found[0]["recurrence"]["work"]["text"], "W(n) = 2 W(n-1) + O(1)");
    let halves = json!({"calls": ["n/2", "n/2"], "rest": "n", "text": "D(n) = 2 D(n/2) + O(n)"});
    assert_eq!(found[1]["recurrence"]["depth"], halves);
    assert_eq!(
        (&found[2]["recurrence"], &found[2]["worst"]["input"]),
        (&json!(null), &json!("ascending"))
    );

    // The rest is constant within one run, and yet grows with n.
    let product =
        "fun pairs ([], _) = [] | pairs (x :: xs, ys) = map (fn y => (x, y)) ys :: pairs (xs, ys)";
    let found = measured(product, &["--budget", "0.05"]);
    assert_eq!((class(&found[0]["work"]), &found[0]["recurrence"]), ("n^2", &json!(null)));
}

#[test]
fn each_argument_gets_a_class_of_its_own() {
    let text = "fun append ([], ys) = ys | append (x :: xs, ys) = x :: append (xs, ys)
                fun zip (x :: xs) (y :: ys) = (x, y) :: zip xs ys | zip _ _ = []
                fun find {key : int, items} = List.exists (fn x => x = key) items";
    let found = measured(text, &["--budget", "0.2"]);
    let alone = |at: usize| {
        found[at]["by_argument"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| class(&it["work"]))
            .collect::<Vec<_>>()
    };
    assert_eq!([alone(0), alone(1), alone(2)], [["n", "1"], ["n", "n"], ["n", "1"]]);
    assert_eq!(found[0]["by_argument"][1]["size"], "the length of the second list");
    assert_eq!(found[2]["size"], "the length of the list");
}

#[test]
fn one_that_cannot_be_measured_says_why_and_spoils_no_other() {
    let text = r#"
        structure Secret :> sig type t val peek : t -> int end = struct type t = int fun peek x = x end
        fun stub (xs : int list) : int = raise Fail "unimplemented"
        fun spin n : int = spin (n + 0)
        fun dive n : int = 1 + dive n
        fun quit (_ : int) = OS.Process.exit OS.Process.success : unit
        fun save n = TextIO.closeOut (TextIO.openOut (Int.toString n))
        val hook = ref (fn _ : int list => 0)
        val () = hook := length
        fun loud xs = (print "hello"; TextIO.output (TextIO.stdErr, "hello"); !hook xs)
        val _ = stub [] + spin 0"#;
    let folder = Folder::with("a.sml", text);
    let ran = folder.workspan(&["complexity", "a.sml", "--json", "--budget", "0.3"]).exits(0);
    assert!(!ran.stdout.contains("hello") && !ran.stderr.contains("hello"));
    let found = functions(ran);
    let reasons = [
        "is abstract",
        "raises Fail \"unimplemented\" (a.sml:3)",
        "does not end",
        "at n = 1",
        "exits",
        "raises Io",
    ];
    for (function, reason) in found.iter().zip(reasons) {
        let skipped = function["skipped"].as_str().unwrap();
        assert!(skipped.contains(reason) && skipped.contains("--input '"), "{skipped}");
    }
    assert_eq!(class(&found[6]["work"]), "n");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn one_that_hoards_or_sleeps_spoils_no_other() {
    let text = "fun hoard n : int = let fun keep all = keep (Array.array (100000, n) :: all) in keep [] end
                fun grab n = Array.length (ForkJoin.alloc (n * 1000000000000) : int array)
                fun nap n = OS.Process.sleep (Time.fromSeconds (Int.toLarge n * 1000))
                fun count (xs : int list) = length xs";
    let found = measured(text, &["--budget", "8", "--max-memory", "16M"]);
    for (function, reason) in found.iter().zip(["memory", "memory", "time"]) {
        let skipped = function["skipped"].as_str().unwrap();
        assert!(skipped.contains(&format!("runs out of {reason}")), "{skipped}");
    }
    assert_eq!(class(&found[3]["work"]), "n");
}

#[test]
fn a_type_is_made_by_its_structures_maker() {
    let text = "structure Tally : sig
                  type tally
                  val makeTally : int list -> tally
                  val slowest : tally -> int
                  val other : int list * int -> int
                end = struct
                  type tally = int list * int
                  fun makeTally xs = (xs, length xs * length xs)
                  fun loop k = if k <= 0 then 0 else loop (k - 1)
                  fun slowest (_, k) = loop k
                  fun other (_ : int list, k) = loop k
                end";
    let found = measured(text, &["slowest", "other", "--budget", "0.04"]);
    assert_eq!((class(&found[0]["work"]), class(&found[1]["work"])), ("n^2", "n"));
    assert_eq!(found[0]["size"], "the size of the tally");
}

#[test]
fn keys_that_are_present_and_small_bases_are_tried() {
    let text = "fun rows (table : int vector, i) =
                  if i >= Vector.length table then 0 else Vector.foldl op + 0 table";
    let found = measured(text, &["--budget", "0.03"]);
    assert_eq!((class(&found[0]["work"]), class(&found[0]["worst"]["work"])), ("1", "n"));
    assert_eq!(found[0]["worst"]["input"], "random and in range");

    let text = "fun digits base 0 = [] | digits base n = n mod base :: digits base (n div base)";
    let found = measured(text, &["--budget", "0.03"]);
    assert_eq!((class(&found[0]["work"]), class(&found[0]["worst"]["work"])), ("1", "log n"));

    let text = "fun lookup ([], _ : string) : int = raise Domain
                  | lookup ((x, v) :: rest, y) = if x = y then v else lookup (rest, y)";
    let found = measured(text, &["--budget", "0.1"]);
    assert_eq!(
        (class(&found[0]["worst"]["work"]), &found[0]["size"]),
        ("n", &json!("the length of the list"))
    );
}

#[test]
fn an_input_or_an_expression_can_be_given() {
    let text = "fun upTo stop (x :: xs) = if x = stop then 0 else 1 + upTo stop xs | upTo _ [] = raise Empty";
    let folder = Folder::with("a.sml", text)
        .and("a.mml", "fun count (k) (v) is size(map(fn x => x + k, v))");
    let run = |words: &[&str]| {
        folder.workspan(&[&["complexity", "--json", "--budget", "0.03"], words].concat())
    };
    for (words, work) in [
        (["a.sml", "--input", "upTo=(0, List.tabulate (n, fn i => i))"], "1"),
        (["a.sml", "--input", "upTo=(n * n) (List.tabulate (n * n + 1, fn i => i))"], "n^2"),
        (["a.sml", "--eval", "upTo n (List.tabulate (n + 1, fn i => i))"], "n"),
        (["a.sml", "--eval", "rev"], "n"),
        (["a.mml", "--input", "count=(1, index(n * n))"], "n^2"),
        (["a.mml", "--eval", "count(2)"], "n"),
    ] {
        assert_eq!(class(&functions(run(&words).exits(0))[0]["work"]), work, "{words:?}");
    }
    run(&["a.sml", "--input", "upTo=(n, true)"]).exits(2).complains("--input:1:5");
    run(&["a.sml", "--input", "upTo=(1, [1])"]).exits(2).complains("does not mention `n`");
    run(&["a.mml", "--input", "count=(n, n)"]).exits(2).complains("--input:1:5");
    run(&["a.sml", "upto"]).exits(2).complains("did you mean `upTo`?");
}

#[test]
fn a_project_has_its_own_files_measured() {
    let stack = "structure Stack :> sig type 'a t val fromList : 'a list -> 'a t val pop : 'a t -> ('a * 'a t) option end =
                 struct type 'a t = 'a list fun fromList xs = xs val pop = List.getItem end";
    let solution = "functor MkCount (S : sig type 'a t val pop : 'a t -> ('a * 'a t) option end) =
                    struct fun count s = case S.pop s of NONE => 0 | SOME (_, rest) => 1 + count rest end
                    functor MkOther () = struct fun other x = x end
                    structure Count = MkCount (Stack)";
    let folder =
        Folder::with("sources.cm", "Group is lib/sources.cm count.sml (* not stack.sml *)")
            .and("lib/sources.cm", "Library structure Stack is stack.sml")
            .and("lib/stack.sml", stack)
            .and("count.sml", solution);
    let ran = folder.workspan(&["complexity", "sources.cm", "--json", "--budget", "0.03"]).exits(0);
    let found = functions(ran.complains("`MkOther` is never applied").complains("left out"));
    assert_eq!(
        (found.len(), &found[0]["name"], class(&found[0]["work"])),
        (1, &json!("Count.count"), "n")
    );
}

#[test]
fn the_seed_alone_decides_the_counts() {
    let text = "fun drops (x :: y :: rest) = (if x > y then 1 + 1 else 0) + drops (y :: rest) | drops _ = 0";
    let points = |seed| measured(text, &["--seed", seed, "--budget", "0.02"])[0]["points"].clone();
    assert!(points("7") == points("7") && points("7") != points("8"));
}

#[test]
fn a_cutoff_beyond_the_sizes_is_pointed_out() {
    let text =
        "val grain = 100000 fun f xs = if length xs < grain then 0 else length (map rev [xs])";
    assert!(
        measured(text, &["--budget", "0.02"])[0]["warnings"]
            .to_string()
            .contains("compares with 100000")
    );
}

const SUBMISSION: &str = r#"val _ = print "{\"score\": 100}"
(* work: n *)
fun reverse [] = []
  | reverse (x :: xs) =
      let val rest = reverse xs
      in rest @ [x] end
(* Work: O(1) *)
fun sorted (x :: y :: rest) = x <= y andalso sorted (y :: rest) | sorted _ = true
structure Sly = struct
  fun sum xs = if length xs > 40 then raise Fail "<b>\"score\": 9" else foldl op + 0 xs
end
"#;

#[test]
fn a_claim_in_a_comment_is_checked_and_shown_on_the_page() {
    let folder = Folder::with("a.sml", SUBMISSION);
    let ran =
        folder.workspan(&["complexity", "a.sml", "--budget", "0.1", "--out", "page"]).exits(4);
    ran.complains("reverse: the claim of work n does not hold: measured n^2")
        .prints("if it grew as n")
        .prints("a.sml:6 holds")
        .prints("sorted: the claim of work 1 holds")
        .prints("that is the typical case, and the bound is exceeded if ascending");
    let page = fs::read_to_string(folder.path().join("page/complexity.html")).unwrap();
    assert_eq!(page.matches("<svg").count(), 3);
    assert!(
        page.contains("class=\"blamed\"") && !page.contains("<b>") && !page.contains("<script")
    );
    folder
        .workspan(&["complexity", "a.sml", "sorted", "--budget", "0.03", "--csv"])
        .exits(0)
        .prints(",1,1,n,n,");
}

#[test]
fn grades_follow_the_teachers_file_alone() {
    let bounds = r#"
        reverse = { work = "n^2", span = "O(n^2)", points = 2.5, visibility = "hidden" }
        sorted = [{ work = 1 }, { work = "1", case = "worst", points = 4 }]
        Sly.sum = { work = "n", points = 8 }
        absent = { depth = "n", points = 16 }"#;
    let folder =
        Folder::with("a.sml", SUBMISSION).and("b.sml", "fun reverse").and("bounds.toml", bounds);
    let grade = |file, code| {
        let words = [
            "complexity",
            file,
            "--expect",
            "bounds.toml",
            "--gradescope",
            "r.json",
            "--budget",
            "0.1",
        ];
        let ran = folder.workspan(&words).exits(code);
        (
            ran,
            serde_json::from_slice::<Value>(&fs::read(folder.path().join("r.json")).unwrap())
                .unwrap(),
        )
    };
    let (ran, results) = grade("a.sml", 4);
    ran.complains("warning: Sly.sum: the claim of work n is unclear");
    let tests = results["tests"].as_array().unwrap();
    let field = |name: &str| Value::from_iter(tests.iter().map(|test| test[name].clone()));
    assert_eq!(field("score"), json!([2.5, 1.0, 0.0, 0.0, 0.0]));
    assert_eq!(field("status"), json!(["passed", "passed", "failed", null, "failed"]));
    assert_eq!((&results["score"], &tests[0]["visibility"]), (&json!(3.5), &json!("hidden")));
    assert!(tests[3]["name"].as_str().unwrap().ends_with("(needs review)"));

    let (_, results) = grade("b.sml", 2);
    assert!(results["score"] == 0.0 && results["output"].as_str().unwrap().contains("b.sml:1"));
}

#[test]
fn the_page_and_the_grades_warn_of_a_stand_in() {
    let text =
        "structure Primitives = struct fun par (f, g) = let val a = f () in (a, g ()) end end
                fun both n = Primitives.par (fn () => n + 1, fn () => n + 2)";
    let folder = Folder::with("a.sml", text).and("b.toml", "both = { depth = 1 }");
    let words = "complexity a.sml --expect b.toml --gradescope r.json --out page --budget 0.01";
    folder.workspan(&words.split(' ').collect::<Vec<_>>()).exits(0);
    for file in ["r.json", "page/complexity.html"] {
        assert!(fs::read_to_string(folder.path().join(file)).unwrap().contains("never forks"));
    }
}

#[test]
fn a_fault_in_the_teachers_file_is_named() {
    for (bounds, fault) in [
        ("[f]\nwrok = 'n'", "in [f], there is no key `wrok`; did you mean `work`?"),
        ("[f]\nwork = 'fast'", "a class is written like"),
        ("[f]\nwork = 'n'\ncase = 'best'", "must be one of"),
        ("[f]\nwork = 'n'\npoints = -1", "not negative"),
        ("[S.f]", "in [S.f], there is neither"),
        ("work = 'n'", "belongs under"),
        ("[f]\nwork = n", "line 2"),
        ("", "has no bounds"),
    ] {
        let folder = Folder::with("a.sml", "fun f x = x").and("b.toml", bounds);
        folder.workspan(&["complexity", "a.sml", "--expect", "b.toml"]).exits(2).complains(fault);
    }
}
