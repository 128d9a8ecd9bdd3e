//! Fusion, strips, small big integers and buffered bytes, as a user sees them.

use crate::harness::{Folder, all_agreed, project, workspan};

fn checked_output(name: &str) -> String {
    let path = project("tests/native").join(name);
    let check =
        all_agreed(workspan(&["check", path.to_str().unwrap(), "--threads", "2", "--json"]));
    check["output"].as_str().unwrap().to_owned()
}

#[test]
fn long_loops_keep_their_results_and_first_failures() {
    let output = checked_output("loops.sml");
    let expected = "Overflow 9223372036854775803 4611686018427387898 Div 9223372030926249001 Overflow \
                    Overflow 1061930 Subscript 8398 1 1791";
    assert_eq!(output.split_whitespace().collect::<Vec<_>>().join(" "), expected);
}

#[test]
fn small_big_integers_agree_with_the_host() {
    assert!(checked_output("small-integers.sml").contains(" 9223372036854775808 "));
}

#[test]
fn a_pipeline_makes_no_vector() {
    let source = "fun main n = Seq.reduce op+ 0 (Seq.map (fn x => x mod 3) (Seq.tabulate (fn i => i + 1) n))";
    let folder = Folder::with("a.sml", source);
    for command in ["run", "cost"] {
        let ran =
            folder.workspan(&[command, "a.sml", "30000000", "--max-memory", "100M", "--json"]);
        assert_eq!(ran.exits(0).json()["value"], "30000000");
    }
    folder.workspan(&["run", "a.sml", "1e15"]).exits(3);
}

#[test]
fn a_run_makes_no_vector_for_a_filter_or_a_scan_that_is_reduced() {
    let source = "fun main n =
          (Seq.reduce op+ 0 (Seq.map (fn x => x div 2) (Seq.filter (fn x => x mod 8 > 0) (Seq.tabulate (fn i => i) n))),
           Seq.reduce Int.max 0 (Seq.scanIncl op+ 0 (Seq.tabulate (fn i => 2 - i mod 4) n)))";
    let folder = Folder::with("a.sml", source);
    let ran = folder.workspan(&["run", "a.sml", "20000000", "--max-memory", "100M", "--json"]);
    assert_eq!(ran.exits(0).json()["value"], "(87499995000000, 10000001)");
}

#[test]
fn single_bytes_keep_their_order_among_other_writes_and_reads() {
    let source = r#"
        val (one, two) = (TextIO.openOut "one", TextIO.openOut "two")
        fun put (stream, n) = if n = 0 then () else (TextIO.output1 (stream, chr (48 + n mod 10)); put (stream, n - 1))
        fun spin n = if n = 0 then () else spin (n - 1)
        val () = (put (one, 2500); put (two, 3); TextIO.output (one, "|"); put (one, 3))
        val _ = ForkJoin.par (fn () => spin 20000, fn () => put (one, 4))
        val () = (put (one, 2); TextIO.closeOut one; TextIO.flushOut two)
        val (first, second) = (TextIO.openIn "one", TextIO.openIn "two")
        fun echo (stream, n) =
          if n = 0 then ()
          else (Option.app (fn c => if n < 15 then TextIO.output1 (TextIO.stdOut, c) else ()) (TextIO.input1 stream);
                echo (stream, n - 1))
        val () = (echo (first, 2512); print " "; echo (second, 5))"#;
    let check =
        Folder::with("a.sml", source).workspan(&["check", "a.sml", "--threads", "2", "--json"]);
    assert_eq!(all_agreed(check)["output"], "21|321432121 321");
}

#[test]
fn a_function_that_builds_a_list_keeps_its_tail_calls_and_the_limit_on_its_stack() {
    let source = "val next : (int -> int list) ref = ref (fn _ => [])
        fun build (k, n) = if k = 0 then !next n else k :: build (k - 1, n)
        val () = next := (fn n => if n = 0 then [] else build (if n = 1 then 3 else 0, n - 1))
        fun main (k, n) = length (build (k, n))";
    let folder = Folder::with("a.sml", source);
    let run =
        |arguments| folder.workspan(&["run", "a.sml", arguments, "--max-stack", "16M", "--json"]);
    assert_eq!(run("(0, 5000000)").exits(0).json()["value"], "3");
    run("(100000000, 0)").exits(3);
}
