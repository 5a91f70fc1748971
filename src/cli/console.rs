//! Standard output, standard error and the progress bar.
//!
//! Results go to standard output, so that they can be piped. Warnings, errors and progress go to
//! standard error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use crate::failure::{Failure, Result};
use crate::job::Progress;
use crate::job::text::{Diagnostic, Inert};

/// Work that is done within this time shows no progress bar.
const QUICK_WORK: Duration = Duration::from_millis(200);
const SPINNER_STEP: Duration = Duration::from_millis(200);
const BAR_TEMPLATE: &str = "{spinner} {msg:9} {wide_bar} {percent:>3}% {elapsed}";

/// How a result is printed.
#[derive(Debug, Clone, Copy)]
pub enum OutputStyle {
    Text,
    Json,
}

impl OutputStyle {
    pub fn from_json_flag(json: bool) -> Self {
        if json { Self::Json } else { Self::Text }
    }

    pub fn say(self, result: &(impl Display + Serialize)) -> Result<()> {
        match self {
            Self::Text => say(result),
            Self::Json => say_json(result),
        }
    }
}

/// Prints a line. A reader that has gone, as `head` does, is no error, and must not stop the work.
pub fn say(line: impl Display) -> Result<()> {
    let text = line.to_string();
    match writeln!(std::io::stdout().lock(), "{}", text.trim_end_matches('\n')) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

pub fn say_json(value: &impl Serialize) -> Result<()> {
    let json = serde_json::to_string(value).map_err(|error| Failure::Fault(error.to_string()))?;
    say(json)
}

/// Prints a line to standard error. If that fails, there is nowhere left to say so.
pub fn warn(line: impl Display) {
    let text = line.to_string();
    let _ = writeln!(std::io::stderr().lock(), "{}", text.trim_end_matches('\n'));
}

/// Says why a command did not get done.
pub fn report(failure: &Failure) {
    match failure {
        Failure::Refused(problems) => {
            for problem in problems.listed() {
                warn(Diagnostic {
                    file: None,
                    problem,
                    excerpt: None,
                });
            }
        }
        Failure::Usage(message) | Failure::Unforeseen(message) | Failure::Fault(message) => {
            warn(format_args!("error: {}", inert_lines(message.lines())));
        }
    }
}

/// The lines as one text, in which nothing from a file can steer the terminal.
pub fn inert_lines<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let lines: Vec<String> = lines.map(|line| Inert(line).to_string()).collect();
    lines.join("\n")
}

/// Runs `work` with a progress bar, which shows only in a terminal and only once the work proves
/// long.
pub fn with_progress<T>(work: impl FnOnce(Progress<'_>) -> T) -> T {
    let started = Instant::now();
    let bar = ProgressBar::no_length();
    if let Ok(style) = ProgressStyle::with_template(BAR_TEMPLATE) {
        bar.set_style(style);
    }
    let outcome = work(&|activity, done, total| {
        if !bar.is_hidden() && started.elapsed() > QUICK_WORK {
            show_progress(&bar, activity, done, total);
        }
    });
    bar.finish_and_clear();
    outcome
}

fn show_progress(bar: &ProgressBar, activity: &str, done: u64, total: u64) {
    let is_first_showing = bar.length().is_none();
    if is_first_showing {
        bar.enable_steady_tick(SPINNER_STEP);
    }
    bar.set_length(total.max(done));
    bar.set_position(done);
    bar.set_message(activity.to_owned());
}
