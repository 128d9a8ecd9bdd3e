//! Sequential stand-ins, and what `--substitute` puts in their place. See `tests/course/common.sml`.

use std::fs;

use serde_json::Value;

use crate::harness::{Folder, Ran, all_agreed, project, workspan};

const YEARS: [&str; 4] = ["2013", "2018", "2014", "2022"];

#[test]
fn each_view_gives_the_courses_results() {
    for year in YEARS {
        let path = format!("tests/course/{year}-results.sml");
        let arguments = ["run", &path, "--substitute", "--no-optimise", "--threads=2", "--json"];
        let run = workspan(&arguments).exits(0).complains(&format!("sequences of {year}")).json();
        assert_eq!(run["output"], fs::read_to_string(project(&path).with_extension("ok")).unwrap());
        let whole = |it: &Value| it["replaced_by"].is_string() && it["kept"][0].is_null();
        assert!(run["stand_ins"].as_array().unwrap().iter().all(whole), "{}", run["stand_ins"]);
    }
}

const SIZES: [f64; 3] = [256.0, 2048.0, 16384.0];

/// Whether counts at `SIZES` grow no faster than a class. Differences take out the constant term.
/// One more factor of log n makes the second at least 1.27 times what the first predicts.
fn is_within(counts: [f64; 3], class: &str) -> bool {
    let [low, middle, high] = SIZES.map(|n| match class {
        "1" => 1.0,
        "log n" => n.log2(),
        "log^2 n" => n.log2().powi(2),
        "n" => n,
        "n log n" => n * n.log2(),
        _ => panic!("no class {class}"),
    });
    let scale = if class == "1" { 0.0 } else { (high - middle) / (middle - low) };
    let predicted = (counts[1] - counts[0]).max(0.0) * scale;
    counts[2] - counts[1] <= 1.15 * predicted + 0.02 * counts[1]
}

#[test]
fn each_function_keeps_to_its_published_bounds() {
    let mut broken = Vec::new();
    for year in YEARS {
        let path = format!("tests/course/{year}-bounds.sml");
        let profiles = SIZES.map(|n| {
            let flags = ["--substitute", "--no-optimise", "--json"];
            workspan(&[&["profile", &path, &n.to_string()], &flags[..]].concat()).exits(0).json()
        });
        for (number, line) in (1..).zip(fs::read_to_string(project(&path)).unwrap().lines()) {
            let Some((_, claim)) = line.split_once("; (* ") else { continue };
            let (work, depth) = claim.trim_end_matches(" *)").split_once(", ").unwrap();
            for (field, class) in [("total_work", work), ("total_depth", depth)] {
                let counts = profiles.each_ref().map(|profile| {
                    let mut rows = profile["lines"].as_array().unwrap().iter();
                    let row = rows.find(|row| row["file"] == *path && row["line"] == number);
                    row.unwrap_or_else(|| panic!("no row for {line}"))[field].as_f64().unwrap()
                });
                if !is_within(counts, class) {
                    broken.push(format!("{line}: {field} is {counts:?}"));
                }
                if line.contains("S.sort") {
                    let smaller = if field == "total_work" { "n" } else { "log n" };
                    assert!(
                        !is_within(counts, smaller),
                        "a lost factor of log n would not be seen"
                    );
                }
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

#[test]
fn single_threaded_sequences_draw_a_note_only_if_tasks_update_them() {
    let cost = |last: &str| {
        let source = format!(
            "use \"{}\"; structure Q = ArraySequence structure S = MkSTSequence (structure Seq = Q)
             val s = S.inject (Q.tabulate (fn i => (i div 2, i)) 9) (S.fromSeq (Q.tabulate id 9));
             {last}",
            project("tests/course/2013.sml").display()
        );
        on(&source, &["cost", "--substitute", "--no-optimise"]).exits(0).stderr.contains("schedule")
    };
    assert!(!cost("Q.length (Q.tabulate (fn _ => S.toSeq s) 9)"));
    assert!(cost("Q.length (Q.tabulate (fn i => S.update (i, 0) s) 9)"));
}

const LEAVES: &str = "
    structure Primitives = struct fun par (f, g) = let val a = f () in (a, g ()) end end
    fun main n =
      if n <= 1 then 1
      else op + (Primitives.par (fn () => main (n div 2), fn () => main (n - n div 2)))";

fn on(source: &str, arguments: &[&str]) -> Ran {
    let arguments = [&[arguments[0], "a.sml"], &arguments[1..]].concat();
    Folder::with("a.sml", source).workspan(&arguments)
}

#[test]
fn a_stand_in_is_noticed_wherever_a_depth_is_given() {
    let warning = "the program's own `Primitives` (a.sml:2) never forks";
    for command in ["cost", "profile", "check", "report"] {
        let ran = on(LEAVES, &[command, "8", "--json"]).exits(0).complains(warning);
        assert_eq!(ran.complains("--substitute").json()["stand_ins"][0]["name"], "Primitives");
    }
    assert_eq!(on(LEAVES, &["run", "8"]).exits(0).stderr, "");

    let growth = ["growth", "--sizes=2^6,2^7,2^8,2^9,2^10,2^11", "--json", "--substitute"];
    assert_eq!(on(LEAVES, &growth[..3]).complains(warning).json()["depth"]["class"], "n");
    let substituted = on(LEAVES, &growth).complains("--substitute replaced `Primitives`");
    assert_eq!(substituted.json()["depth"]["class"], "log n");
}

#[test]
fn what_forks_or_only_shares_a_name_is_left_alone() {
    let forking = "
        fun both (f, g) = ForkJoin.par (f, g)
        structure Primitives = struct val par = both end
        structure ArraySequence = Seq
        structure Seq = struct fun twice f = Primitives.par (f, f) end
        structure Inner = struct structure Seq = List end";
    assert_eq!(on(forking, &["cost"]).exits(0).stderr, "");
    on(forking, &["cost", "--substitute"]).exits(0).complains("no sequential stand-in");

    let tuples = "structure Primitives = struct fun par (f, g) = (f (), g ()) end";
    assert_eq!(on(tuples, &["cost", "--parallel-tuples"]).exits(0).stderr, "");

    let lazy = "
        structure Seq = struct
          datatype 'a seq = Nil | Cons of 'a * (unit -> 'a seq)
          fun map f Nil = Nil | map f (Cons (x, rest)) = Cons (f x, fn () => map f (rest ()))
          fun from n = Cons (n, fn () => from (n + 1))
        end;
        case Seq.map ~ (Seq.from 1) of Seq.Cons (x, _) => x | _ => 0";
    on(lazy, &["run", "--substitute"]).exits(0).prints("~1").complains("left `Seq` (a.sml:2)");
}

const LISTS: &str = "
    struct
      type 'a seq = 'a list
      val version = 3
      fun tabulate f n = List.tabulate (n, f)
      fun count s = length s
      val length = length
      fun nth s i = List.nth (s, i)
      fun reduce f b s = foldl (fn (x, all) => f (all, x)) b s
      fun toList s = s
      fun mapreduce f b g s = foldr g b (map f s)
      local fun add (a, b) = a + b : int in fun total s = reduce add 0 s end
      fun ends s = (hd s, SOME (tl s))
    end";
const SIGNATURE: &str = "
    sig
      type 'a seq
      val version : int
      val tabulate : (int -> 'a) -> int -> 'a seq
      val length : 'a seq -> int
      val count : 'a seq -> int
      val nth : 'a seq -> int -> 'a
      val reduce : ('a * 'a -> 'a) -> 'a -> 'a seq -> 'a
      val toList : 'a seq -> 'a list
      val total : int seq -> int
      val ends : 'a seq -> 'a * 'a seq option
    end";

#[test]
fn an_unknown_member_keeps_the_courses_code() {
    for ascription in [format!(":> {SIGNATURE}"), format!(": {SIGNATURE}")] {
        let source = format!(
            "structure Seq {ascription} = {LISTS}
             fun total n = Seq.total (Seq.tabulate (fn i => i) n)
             val (first, rest) = Seq.ends (Seq.tabulate Int.toString 3);
             (total 4, first, Seq.toList (valOf rest), Seq.count (valOf rest) + Seq.version)"
        );
        let check = all_agreed(
            on(&source, &["check", "--substitute", "--threads=2", "--json"])
                .complains("the course's code is kept for `total` and `version`")
                .complains("sequential code is kept for `count` and `ends`"),
        );
        assert_eq!(check["engines"][0]["value"], r#"(6, "0", ["1", "2"], 5)"#);
        assert_eq!(check["shipped"]["agrees"], true);
        let cost = on(&source, &["cost", "--substitute", "--eval", "total 9999", "--json"]).json();
        assert!(cost["depth"].as_u64() < Some(999), "{cost}");
    }
}

#[test]
fn a_program_that_relies_on_the_representation_is_told_so() {
    let transparent = format!("structure Seq : {SIGNATURE} = {LISTS}; hd (Seq.tabulate ~ 2)");
    on(&transparent, &["run", "--substitute"]).exits(2).complains("loads without --substitute");
    let ran = on(&format!("{transparent} + missing"), &["run", "--substitute"]).exits(2);
    assert!(!ran.complains("`missing`").stderr.contains("--substitute"));

    let fixed = format!("structure Seq : {SIGNATURE} where type 'a seq = 'a list = {LISTS}");
    on(&fixed, &["run", "--substitute"]).exits(0).complains("left `Seq` (a.sml:1) sequential");
}

#[test]
fn check_compares_the_result_with_the_shipped_librarys() {
    let program = |rest| format!("structure Seq = {LISTS}; {rest}");
    let check = ["check", "--substitute", "--threads=1"];
    on(&program("Seq.mapreduce ~ 1 op+ (Seq.tabulate ~ 9)"), &check)
        .exits(0)
        .prints("The shipped library gives the same result");
    let grouped = r#"print ("\n" ^ Int.toString (Seq.reduce op- 0 (Seq.tabulate ~ 4)))"#;
    on(&program(grouped), &check)
        .exits(4)
        .complains("line 2 of the output is")
        .complains("`6` without");
    on(&program("Seq.tabulate ~ 2"), &check).exits(0).complains("was not compared");
}

#[test]
fn the_built_in_seq_has_15_150s_members_without_taking_their_names() {
    let source = "
        datatype tree = Leaf | Node of tree * tree
        open Seq;
        (mapreduce (fn x => x * x) 0 op+ (cons 1 (singleton 2)), null [Node (Leaf, Leaf)])";
    on(source, &["run"]).exits(0).prints("(5, false)");
}

#[test]
fn a_stand_in_of_no_known_course_keeps_the_base_of_its_reductions() {
    let source = r#"
        structure Seq = struct
          type 'a seq = 'a list
          fun tabulate f n = List.tabulate (n, f)
          fun reduce f b s = foldl (fn (x, all) => f (all, x)) b s
        end;
        Seq.reduce op^ "B" (Seq.tabulate Int.toString 3)"#;
    on(source, &["run", "--substitute"]).exits(0).prints("B012");
    let source = format!("structure Seq = {LISTS}; Seq.reduce op+ 100 (Seq.tabulate ~ 3)");
    on(&source, &["run", "--substitute"]).exits(0).prints("97").complains("15-150's");
}
