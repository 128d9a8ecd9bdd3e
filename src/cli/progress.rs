//! A line on the terminal that says what a long command is doing.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::analysis::Progress;
use crate::report::text;

const TICK: Duration = Duration::from_millis(250);

/// Drawn only when told of a step, and only on a terminal. Dropping it clears the line.
pub struct Spinner(ProgressBar);

impl Spinner {
    pub fn start() -> Spinner {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}");
        let bar = ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
        let logging = tracing::enabled!(tracing::Level::INFO);
        Spinner(if logging { ProgressBar::hidden() } else { bar })
    }

    /// One that also moves during a step, for a command that leaves the other cores free.
    pub fn ticking() -> Spinner {
        let spinner = Spinner::start();
        if !spinner.0.is_hidden() {
            spinner.0.enable_steady_tick(TICK);
        }
        spinner
    }
}

impl Progress for Spinner {
    fn step(&self, doing: &str) {
        tracing::info!("{}", text::printable(doing));
        self.0.set_message(text::printable(doing));
        self.0.tick();
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
