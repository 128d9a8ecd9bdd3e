//! The folder that `report` writes, and its page in a browser.

use std::fs;
use std::mem::discriminant;
use std::os::unix::fs::MetadataExt;
use std::process::Command;

use serde_json::Value;

use crate::command_line::FIB;
use crate::harness::{Folder, Ran};

const QUICKLY: [&str; 6] = ["--runs", "2", "--threads", "1,2", "--out", "out"];
const HOSTILE_FILE: &str = "=<img src=x onerror=alert(1)>|[a](b)`&.sml";
const HOSTILE: &str = "(* </td><script>alert(2)</script> *)
    fun <*> n = if n < 2 then n else op+ (ForkJoin.par (fn () => <*> (n - 1), fn () => <*> (n - 2)))
    fun main (_ : bool) = (<*> 9, \"</svg><script>alert(3)</script>\")";

fn report(folder: &Folder, arguments: &[&str]) -> Ran {
    folder.workspan(&[&["report"], arguments, &QUICKLY].concat()).exits(0)
}

fn read(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path().join("out").join(name)).unwrap_or_else(|_| panic!("no {name}"))
}

fn listed(folder: &Folder) -> Vec<String> {
    let object: Value = serde_json::from_str(&read(folder, "report.json")).unwrap();
    let files: Vec<String> = serde_json::from_value(object["files"].clone()).unwrap();
    assert!(files.iter().any(|name| name == "report.html"), "{files:?}");
    files
}

#[test]
fn a_report_opens_with_its_verdict_and_replaces_only_its_own_files() {
    let earlier = r#"{"schema": 1, "files": ["stale.svg", "../fib.mml"]}"#;
    let folder = Folder::with("fib.mml", FIB).and("out/report.json", earlier);
    let folder = folder.and("out/stale.svg", "").and("out/notes.md", "mine");
    let ran = report(&folder, &["fib.mml", "10"]).prints("All engines agree").prints("predicted");
    let verdict = ran.stdout.lines().next().unwrap();
    let cause = "98% of the critical path is the recursion of `fib`, line 1: 9 calls in a row.";
    assert!(verdict.starts_with("Parallelism is 14.7, ") && verdict.contains(cause), "{verdict}");
    assert!(read(&folder, "report.md").contains(verdict));

    let files = listed(&folder);
    let plots = "speedup time growth parallelism flame-work flame-depth timeline".split(' ');
    for name in plots.map(|plot| format!("{plot}.svg")).chain(["speedup.csv".to_owned()]) {
        assert!(files.contains(&name), "no {name} among {files:?}");
    }
    assert_eq!(fs::read_dir(folder.path().join("out")).unwrap().count(), files.len() + 1);
    assert_eq!(read(&folder, "notes.md"), "mine");
    assert!(folder.path().join("fib.mml").exists());
}

/// The `report.json` that version 0.1.0 wrote for `FIB` on 10, with the flags `QUICKLY`.
const STORED: &str = include_str!("../stored/report-0.1.0.json");

/// A folder as that version left it, with one file of the user's.
fn stored_folder() -> Folder {
    let folder = Folder::with("fib.mml", FIB).and("out/report.json", STORED);
    let plots = listed(&folder).into_iter().filter(|name| name != "report.json");
    plots.fold(folder, |folder, name| folder.and(&format!("out/{name}"), "old")).and("out/mine", "")
}

/// Asserts that `now` has every field of `stored`, at any depth, with a value of the same type.
fn assert_keeps_fields(now: &Value, stored: &Value, path: &str) {
    // Which sizes `growth` reaches, and so which of its fields are null, depends on the machine.
    let nullable = path.starts_with("report.growth.") && (now.is_null() || stored.is_null());
    assert!(nullable || discriminant(now) == discriminant(stored), "{path}: {stored} is now {now}");
    for (field, value) in stored.as_object().into_iter().flatten() {
        let kept = now.get(field).unwrap_or_else(|| panic!("{path}.{field} is gone"));
        assert_keeps_fields(kept, value, &format!("{path}.{field}"));
    }
    if let (Some(now), Some(stored)) = (now.get(0), stored.get(0)) {
        assert_keeps_fields(now, stored, &format!("{path}[0]"));
    }
}

#[test]
fn a_report_over_one_of_the_first_release_keeps_its_files_and_fields() {
    let folder = stored_folder();
    let stored_files = listed(&folder);
    report(&folder, &["fib.mml", "10"]);
    let files = listed(&folder);
    for name in stored_files {
        assert!(files.contains(&name) && read(&folder, &name) != "old", "{name}");
    }
    let [now, stored] = [&read(&folder, "report.json"), STORED]
        .map(|text| serde_json::from_str::<Value>(text).unwrap());
    assert_keeps_fields(&now, &stored, "report");
}

#[test]
fn a_report_of_the_first_release_is_read_for_the_files_to_remove() {
    let folder = stored_folder().and("a.mml", "1");
    report(&folder, &["a.mml", "--gallery"]);
    let entries = fs::read_dir(folder.path().join("out")).unwrap();
    let mut left: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
    left.sort();
    assert_eq!(left, ["flame-depth.svg", "mine", "report.md", "speedup.svg"]);
}

#[test]
fn a_program_with_no_work_gets_a_report() {
    let folder = Folder::with("a.mml", "1");
    let object = report(&folder, &["a.mml", "--json"]).json();
    assert_eq!((object["work"].as_u64(), object["agree"].as_bool()), (Some(0), Some(true)));
    let verdict = object["verdict"].as_str().unwrap();
    assert!(
        verdict.starts_with("Parallelism is 1.00, so more cores will hardly help"),
        "{verdict}"
    );
    for name in listed(&folder) {
        assert!(!read(&folder, &name).contains("NaN"), "{name}");
    }
}

#[test]
fn a_gallery_is_markdown_with_the_pictures_that_it_shows() {
    let folder = Folder::with("a.mml", "map(fn x => x + 1, index(9))");
    report(&folder, &["a.mml", "--gallery"]);
    assert_eq!(fs::read_dir(folder.path().join("out")).unwrap().count(), 3);
    let markdown = read(&folder, "report.md");
    assert!(markdown.matches("](").count() == 2 && !markdown.contains("## Timeline"), "{markdown}");
    assert!(read(&folder, "speedup.svg").starts_with("<svg"));
}

#[test]
fn hostile_names_and_values_stay_text() {
    let folder = Folder::with(HOSTILE_FILE, HOSTILE);
    report(&folder, &[HOSTILE_FILE, "true"]);
    for name in listed(&folder).iter().filter(|name| !name.ends_with(".json")) {
        let text = read(&folder, name);
        if name.ends_with(".csv") {
            let mut cells = text.split([',', '\n']).map(|cell| cell.trim_start_matches('"'));
            assert!(cells.all(|cell| !cell.starts_with('=')), "{name}");
        } else {
            assert!(
                ["<img", "<script", "<*>"].iter().all(|markup| !text.contains(markup)),
                "{name}"
            );
        }
    }
    assert!(read(&folder, "profile.csv").contains(&format!("'{HOSTILE_FILE}")));
    assert!(!read(&folder, "report.md").contains("[a](b)"));
    assert!(read(&folder, "report.html").contains("&lt;script&gt;alert(2)"));
}

/// Loads the page in frames as wide as a phone and a laptop, and records how each was laid out.
const VIEWER: &str = r#"<!doctype html><body><script>
for (const width of [360, 1280]) {
  const frame = document.body.appendChild(document.createElement("iframe"));
  frame.style = `width: ${width}px; height: 800px; border: 0`;
  frame.onload = () => {
    const page = frame.contentDocument, root = page.documentElement;
    const all = selector => [...page.querySelectorAll(selector)];
    const shown = all("svg").filter(svg => svg.getBoundingClientRect().height > 0);
    const facts = [
      width,
      root.scrollWidth <= root.clientWidth ? "fits" : "overflows",
      shown.length === all("figure").length && shown.length >= 6 ? "drawn" : "undrawn",
      all("script, img, link, iframe, [src], [href^=http]").length ? "fetches" : "alone",
      page.querySelector(".verdict").innerText.split(" ")[0],
    ];
    document.body.append(facts.join(" ") + ";");
  };
  frame.src = "out/report.html";
}
</script>"#;

#[test]
fn the_page_fits_a_phone_and_a_laptop() {
    let starts = |name: &&str| {
        Command::new(name).arg("--version").output().is_ok_and(|it| it.status.success())
    };
    let Some(browser) = ["chromium", "chromium-browser", "google-chrome"].into_iter().find(starts)
    else {
        let under_ci = std::env::var("CI").is_ok_and(|ci| !["", "0", "false"].contains(&&*ci));
        assert!(!under_ci, "Chromium is not installed, and under CI this test may not be skipped");
        eprintln!("skipped: Chromium is not installed");
        return;
    };
    let folder = Folder::with(HOSTILE_FILE, HOSTILE).and("viewer.html", VIEWER);
    report(&folder, &[HOSTILE_FILE, "true"]);
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom";
    // Chromium refuses to start its sandbox as root.
    let is_root = fs::metadata(folder.path()).unwrap().uid() == 0;
    let mut chromium = Command::new(browser);
    chromium.args(flags.split_whitespace()).args(is_root.then_some("--no-sandbox"));
    chromium.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    let seen = Ran::of(chromium.arg(folder.path().join("viewer.html"))).exits(0);
    seen.prints("360 fits drawn alone Parallelism;").prints("1280 fits drawn alone Parallelism;");
}
