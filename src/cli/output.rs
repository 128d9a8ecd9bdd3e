//! The two streams: results go to standard output, and everything else to standard error.

use std::cell::Cell;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::builder::styling::{AnsiColor, Style};
use serde::Serialize;

use crate::error::Error;
use crate::report::{json, text};
use crate::runtime::process;
use crate::source::{Diagnostic, Sources};

/// Writes a result. If nobody reads it any more, the process ends quietly.
pub fn print(result: impl AsRef<[u8]>) -> Result<(), Error> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(result.as_ref()).and_then(|()| stdout.flush()) {
        Ok(()) => Ok(()),
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
        Err(cause) => Err(Error::Usage(format!("cannot write to standard output: {cause}"))),
    }
}

static QUIET: AtomicBool = AtomicBool::new(false);

/// Whether to hide what the program prints, in every command.
pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

pub fn is_quiet() -> bool {
    QUIET.load(Ordering::Relaxed)
}

/// What is to be shown of a program's output.
pub fn shown(printed: &[u8]) -> &[u8] {
    if is_quiet() { &[] } else { printed }
}

/// Shows what the program printed, so that what follows starts on a line of its own.
pub fn program_output(printed: &[u8]) -> Result<(), Error> {
    let printed = shown(printed);
    print(printed)?;
    if printed.last().is_some_and(|&last| last != b'\n') { print("\n") } else { Ok(()) }
}

pub fn json(result: &impl Serialize, printed: &[u8]) -> Result<(), Error> {
    print(json::line(&json::WithStandIns::new(result, &super::stand_ins::shown()), shown(printed)))
}

/// Whether standard error takes colour.
pub fn colour() -> bool {
    let set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    !set("NO_COLOR") && (set("CLICOLOR_FORCE") || io::stderr().is_terminal() && !dumb)
}

/// Writes to standard error. There is nowhere to report that this has failed.
pub fn tell(message: &str) {
    let _ = writeln!(io::stderr().lock(), "{}", message.trim_end());
}

fn tell_as(kind: &str, hue: AnsiColor, message: &str) {
    let style = if colour() { hue.on_default().bold() } else { Style::new() };
    let lines: Vec<String> = message.lines().map(text::printable).collect();
    tell(&format!("{style}{kind}{style:#}: {}", lines.join("\n")));
}

pub fn warn(message: &str) {
    tell_as("warning", AnsiColor::Yellow, message);
}

pub fn note(message: &str) {
    tell_as("note", AnsiColor::Cyan, message);
}

pub fn diagnostics(diagnostics: &[Diagnostic], sources: &Sources) {
    for diagnostic in diagnostics {
        tell(&diagnostic.render(sources, colour()));
    }
}

/// Keeps other threads from ending the process until the job is done.
fn exclusively<T>(job: impl FnOnce() -> T) -> T {
    static LOCK: Mutex<()> = Mutex::new(());
    // A job that panics comes here again, to end the process.
    thread_local!(static HELD: Cell<bool> = const { Cell::new(false) });
    if HELD.replace(true) {
        return job();
    }
    let _lock = LOCK.lock();
    let result = job();
    HELD.set(false);
    result
}

/// Does a short job that neither Ctrl-C nor `--timeout` may leave half done.
pub fn uninterrupted<T>(job: impl FnOnce() -> T) -> T {
    exclusively(|| process::deferring_interrupts(job))
}

/// Reports an error and exits with its code. Of threads that race here, only one prints.
pub fn end_with(error: &Error) -> ! {
    end_explaining(error, || {})
}

/// The same, with a job between the two that may take long.
pub fn end_explaining(error: &Error, explain: impl FnOnce()) -> ! {
    exclusively(|| {
        match error {
            Error::Source(fault) => tell(&fault.0.render(&fault.1, colour())),
            _ => tell_as("error", AnsiColor::Red, &error.to_string()),
        }
        if let Error::Internal(_) = error {
            let version = env!("CARGO_PKG_VERSION");
            note(&format!(
                "please report this, with the program and the command (workspan {version})"
            ));
        }
        explain();
        std::process::exit(exit_code(error))
    })
}

fn exit_code(error: &Error) -> i32 {
    match error {
        Error::Failed(_) => 1,
        Error::Source(_) if error.is_limit() => 3,
        Error::Usage(_) | Error::Source(_) | Error::Unsupported(_) => 2,
        Error::Limit(_) => 3,
        Error::Disagreement(_) => 4,
        Error::Internal(_) => 5,
    }
}
