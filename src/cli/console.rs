//! Standard output, standard error and the progress bar.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::failure::{Failure, Result};
use crate::job::Progress;
use crate::job::text::{Diagnostic, Inert};

/// Prints a line. A reader that has gone, as `head` does, is no error, and must not stop the work.
pub fn say(line: impl Display) -> Result<()> {
    let text = line.to_string();
    match writeln!(std::io::stdout().lock(), "{}", text.trim_end_matches('\n')) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

pub fn say_json(value: &impl serde::Serialize) -> Result<()> {
    say(serde_json::to_string(value).map_err(|error| Failure::Fault(error.to_string()))?)
}

pub fn warn(line: impl Display) {
    let _ = writeln!(
        std::io::stderr().lock(),
        "{}",
        line.to_string().trim_end_matches('\n')
    );
}

pub fn report(failure: &Failure) {
    match failure {
        Failure::Refused(problems) => {
            problems.listed().iter().for_each(|problem| {
                warn(Diagnostic {
                    file: None,
                    problem,
                    excerpt: None,
                })
            });
        }
        Failure::Usage(message) | Failure::Fault(message) => {
            warn(format_args!(
                "error: {}",
                message
                    .lines()
                    .map(|line| Inert(line).to_string())
                    .collect::<Vec<_>>()
                    .join("\n")
            ));
        }
    }
}

/// Runs `work` with a progress bar, which shows only in a terminal and only once the work proves long.
pub fn with_progress<T>(work: impl FnOnce(Progress<'_>) -> T) -> T {
    let started = Instant::now();
    let bar = ProgressBar::no_length();
    if let Ok(style) =
        ProgressStyle::with_template("{spinner} {msg:9} {wide_bar} {percent:>3}% {elapsed}")
    {
        bar.set_style(style);
    }
    let done = work(&|what, done, total| {
        if !bar.is_hidden() && started.elapsed() > Duration::from_millis(200) {
            if bar.length().is_none() {
                bar.enable_steady_tick(Duration::from_millis(200));
            }
            bar.set_length(total.max(done));
            bar.set_position(done);
            bar.set_message(what.to_owned());
        }
    });
    bar.finish_and_clear();
    done
}
