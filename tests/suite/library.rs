//! The built-in Standard ML libraries, and the workloads that are written with them.
//!
//! The `.ok` files of `revision`, `smlnj`, `directories` and `readers` are what SML/NJ 110.79 prints.
//! Except for `widths` and `mpl`, the others, and the checksums here, are what Poly/ML prints after
//! `benches/polyml/prelude.sml`.

use std::fs::{self, File};

use crate::harness::{Folder, Ran, all_agreed, command, project, workspan};

const PROGRAMS: &str = "tests/sml/library";

fn prints_what_is_expected(name: &str) {
    let path = project(PROGRAMS).join(name).with_extension("sml");
    let arguments = ["check", path.to_str().unwrap(), "--threads", "2", "--json"];
    let check = all_agreed(Folder::empty().workspan(&arguments));
    assert_eq!(check["output"], fs::read_to_string(path.with_extension("ok")).unwrap());
}

macro_rules! programs {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            prints_what_is_expected(stringify!($name));
        }
    )*};
}

programs!(lists integers words reals widths text vectors times streams forks sequences mpl);
programs!(revision smlnj directories readers);

#[test]
fn a_throw_may_leave_a_callcc_that_is_still_running() {
    let text = "open SMLofNJ.Cont
        fun product xs = callcc (fn k => foldl (fn (0, _) => throw k ~1 | (x, p) => x * p) 1 xs);
        (product [2, 3], product [2, 0, 3], callcc (fn k => 1 + callcc (fn _ => throw k 5 handle Div => 0)),
         callcc (fn _ => 1 div 0) handle Div => 7)";
    Folder::with("a.sml", text).workspan(&["run", "a.sml"]).exits(0).prints("(6, ~1, 5, 7)");
}

#[test]
fn code_that_counts_on_31_bits_gets_a_warning() {
    let run = |text: &str| Folder::with("a.sml", text).workspan(&["run", "a.sml"]).exits(0);
    run("val top : Word31.word = 0wx7FFFFFFF; top + 0w1 = 0w0").complains("write `Word31.+`");
    run("structure I = Int31; I.fromInt 1 * 2").complains("write `Int31.+`");
    assert_eq!(run("(Word31.+ (0wx7FFFFFFF, 0w1), 1 + 2, (0w1 : Word8.word) + 0w1)").stderr, "");

    let generator = "structure Random210 = struct
        fun randomInt i = 7 * i fun randomReal i = real (randomInt i) / real (valOf Int.maxInt) end";
    let with = |main: &str| {
        let folder =
            Folder::with("a.sml", format!("use \"r.sml\"; {main}")).and("r.sml", generator);
        folder.workspan(&["run", "a.sml"]).exits(0)
    };
    with("Random210.randomReal 1").complains("random reals are not uniform");
    assert_eq!(with("Random210.randomInt 1").stderr, "");
}

#[test]
fn what_needs_smlnjs_runtime_ends_the_program() {
    for (call, name) in [
        ("size (Unsafe.cast [1])", "Unsafe.cast between different types"),
        ("Word8Vector.length (Unsafe.blastWrite 1.0)", "Unsafe.blastWrite"),
        (
            "let open SMLofNJ.Cont in callcc (fn k => throw k 1 handle _ => 2) end",
            "past a handler of every exception",
        ),
        (
            "let open SMLofNJ.Cont val r = ref NONE in callcc (fn k => r := SOME k); throw (valOf (!r)) () end",
            "a callcc that has returned",
        ),
    ] {
        let folder = Folder::with("a.sml", format!("fun main n = {call} handle _ => n"));
        folder.workspan(&["run", "a.sml"]).exits(0);
        folder
            .workspan(&["run", "a.sml", "1"])
            .exits(1)
            .complains(&format!("{name} is not supported"));
    }
    let copy = "Array.sub (Unsafe.cast (Array.array (8, 0w0 : Word8.word)), 0) + 1.0";
    let ran = Folder::with("a.sml", copy).workspan(&["run", "a.sml"]);
    ran.exits(0).prints("1.0").complains("this cast copies its array");
}

#[test]
fn seq_keeps_to_its_bounds() {
    let path = format!("{PROGRAMS}/bounds.sml");
    for (entry, work, depth) in [
        ("constant", "1", "1"),
        ("flat", "n", "1"),
        ("reductions", "n", "log n"),
        ("scans", "n", "log n"),
        ("merge", "n", "log n"),
        ("sort", "n log n", "log^2 n"),
        ("collect", "n log n", "log^2 n"),
        ("sequential", "n", "n"),
    ] {
        let sizes = "--sizes=2^8,2^9,2^10,2^11,2^12,2^13,2^14,2^15";
        let arguments = ["growth", &path, "--entry", entry, "--focus=measured", sizes, "--json"];
        let found = workspan(&arguments).exits(0).json();
        assert_eq!([&found["work"]["class"], &found["depth"]["class"]], [work, depth], "{entry}");
    }
}

#[test]
fn the_workloads_give_their_checksums_on_every_engine() {
    for (name, checksum) in [
        ("mcss", "1924"),
        ("parens", "(0, 98)"),
        ("samplesort", "254605"),
        ("quickhull", "(31, 1781586808)"),
        ("bfs", "(200, 616)"),
        ("union", "(194550, 10)"),
        ("nbody", "3104327"),
        ("mandelbrot", "14316"),
        ("strassen", "425288"),
        ("karatsuba", "29394"),
        ("wordcount", "(154, 14)"),
    ] {
        let check = all_agreed(workspan(&["check", name, "--threads", "2", "--json"]));
        assert_eq!(check["engines"][0]["value"], checksum, "{name}");
    }
}

#[test]
fn primitives_cost_one_or_their_size() {
    for (expression, work) in [
        ("Int.+ (1, 2)", 1),
        ("Word8.andb (0w1, 0w2)", 1),
        ("Math.sin (real 1)", 2),
        ("String.size (\"abc\" ^ \"de\")", 6),
        ("Array.sub (Array.array (10, 0), 3)", 11),
        ("ForkJoin.alloc 1000 : int array", 1),
        ("ForkJoin.par (fn () => 1, fn () => 2)", 4),
        ("IntInf.pow (2, 640)", 11),
        ("exnMessage Div", 2),
    ] {
        let folder = Folder::with("a.sml", format!("val x = {expression}"));
        let cost = folder.workspan(&["cost", "a.sml", "--json"]).exits(0).json();
        assert_eq!(cost["work"], work, "{expression}");
    }
}

const APPENDS_ITS_INPUT: &str = r#"
    val log = TextIO.openAppend "log"
    val () = TextIO.output (log, TextIO.inputAll TextIO.stdIn)
    val () = TextIO.closeOut log
    val () = print (TextIO.inputAll (TextIO.openIn "log"))"#;

#[test]
fn every_run_reads_the_input_and_only_one_writes() {
    let folder = Folder::with("a.sml", APPENDS_ITS_INPUT).and("log", "old ").and("input", "new");
    let input = File::open(folder.path().join("input")).unwrap();
    let check =
        all_agreed(Ran::of(command(folder.path(), &["check", "a.sml", "--json"]).stdin(input)));
    assert_eq!(check["output"], "old new");
    assert_eq!(fs::read_to_string(folder.path().join("log")).unwrap(), "old new");
}

#[test]
fn the_sandbox_says_why_it_refuses() {
    let folder = Folder::with("a.sml", APPENDS_ITS_INPUT);
    folder.workspan(&["run", "a.sml", "--sandbox"]).exits(1).complains("refused by --sandbox");
    assert!(!folder.path().join("log").exists());
}

#[test]
fn exiting_runs_the_last_action_first_and_flushes_files() {
    let source = r#"
        val () = app (fn s => OS.Process.atExit (fn () => print s)) (CommandLine.arguments ())
        val () = TextIO.output (TextIO.openOut "left open", "kept")
        val () = OS.Process.exit OS.Process.success handle _ => print "caught""#;
    let folder = Folder::with("a.sml", source);
    assert_eq!(folder.workspan(&["run", "a.sml", "--", "a", "b"]).exits(0).stdout, "ba");
    assert_eq!(fs::read_to_string(folder.path().join("left open")).unwrap(), "kept");
}

fn output_of(source: &str, flags: &[&str], variables: &[(&str, &str)]) -> String {
    let folder = Folder::with("a.sml", source);
    let mut run = command(folder.path(), &[&["run", "a.sml"], flags].concat());
    Ran::of(run.envs(variables.iter().copied())).exits(0).stdout
}

#[test]
fn an_added_member_is_opened_but_hides_no_name() {
    let source = r#"
        structure Lists = struct open List end
        open String Lists Vector Array
        val () = print (concatWithMap "" Int.toString (concatMap Fn.id [toList (array (2, 1))]))"#;
    let own = "fun toList () = \"own\" open Vector val () = print (toList ())";
    assert_eq!(output_of(source, &[], &[]), "11");
    assert_eq!(output_of(own, &[], &[]), "own");
    assert_eq!(
        output_of("open Array List val () = print (sub (array (1, \"a\"), 0))", &[], &[]),
        "a"
    );
}

#[test]
fn local_dates_follow_the_zone_except_in_the_sandbox() {
    let source = r#"
        val summer = Date.fromTimeLocal (Time.fromSeconds 1593561600)
        val () = print (Date.fmt "%F %R %Z " summer ^ Time.fmt 0 (Date.toTime summer))"#;
    let zone = [("TZ", "EST5EDT,M3.2.0,M11.1.0")];
    assert_eq!(output_of(source, &[], &zone), "2020-06-30 20:00 EDT 1593561600");
    assert_eq!(output_of(source, &["--sandbox"], &zone), "2020-07-01 00:00 UTC 1593561600");
}

#[test]
fn what_smlnj_lacks_or_gets_wrong_follows_the_documentation() {
    let source = r#"
        exception Mine
        val () = MLton.Exn.addExnMessager (fn Mine => SOME "mine" | _ => NONE)
        val cell = ref "old"
        val sleep = TimeLimit.timeLimit (Time.fromMilliseconds 1) OS.Process.sleep
        val () = TextIO.closeOut (TextIO.openOut "f")
        val () = OS.FileSys.setTime ("f", SOME (Time.fromSeconds 7))
        val () = print (String.concatWith " "
          [exnMessage Mine, exnMessage Div, Ref.exchange (cell, "new"), !cell,
           OS.Path.mkRelative {path = "/a/b", relativeTo = "/"},
           Word8.toString (Word8Vector.sub (PackRealBig.toBytes 1.0, 1)),
           Real32.toString (PackReal32Little.fromBytes (PackReal32Little.toBytes 2.5)),
           concat (ListMergeSort.sort (fn (a, b) => size a > size b) ["bb", "c", "a", "b"]),
           (sleep (Time.fromMilliseconds 5); "") handle TimeLimit.TimeOut => "late",
           Time.toString (OS.FileSys.modTime "f"),
           Time.toString (#utime (#children (MLton.Rusage.rusage ())))])
        val () = Posix.Process.exit 0w0
        val () = print "not reached""#;
    assert_eq!(output_of(source, &[], &[]), "mine Div old new a/b F0 2.5 cabbb late 7.000 0.000");
}
