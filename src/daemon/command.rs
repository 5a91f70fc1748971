//! The administrator's command, which hears of each delivery or export.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, ExitStatus, Stdio};
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::fs::{MemfdFlags, memfd_create};
use rustix::process::{Pid, Signal, kill_process_group};

/// How many events may wait for a slow command.
const BACKLOG: usize = 10_000;
/// How much of a failed command's standard error is logged.
const COMPLAINT: usize = 500;

#[derive(Debug, Clone)]
pub struct Command {
    pub program: PathBuf,
    pub arguments: Vec<String>,
    pub directory: PathBuf,
    pub timeout: Duration,
}

/// What a sender can choose reaches the command only through its environment and standard input.
pub struct Event {
    /// `delivery` or `export`.
    pub kind: &'static str,
    /// Of the folder or the export.
    pub name: String,
    pub status: &'static str,
    pub file: PathBuf,
    pub receipt: String,
}

impl Command {
    pub fn run(&self, event: &Event) -> io::Result<()> {
        // Files, unlike pipes, never block on a command that does not read or that leaves a child
        // behind.
        let in_memory = |name| memfd_create(name, MemfdFlags::CLOEXEC).map(File::from);
        let (mut input, errors) = (in_memory("receipt")?, in_memory("errors")?);
        writeln!(input, "{}", event.receipt)?;
        input.rewind()?;
        let variables: [(_, OsString); 4] = [
            ("GEOBRIDGE_EVENT", event.kind.into()),
            ("GEOBRIDGE_NAME", event.name.clone().into()),
            ("GEOBRIDGE_STATUS", event.status.into()),
            ("GEOBRIDGE_FILE", event.file.clone().into()),
        ];
        let mut command = std::process::Command::new(&self.program);
        command
            .args(&self.arguments)
            .current_dir(&self.directory)
            .envs(variables)
            .env_remove("NOTIFY_SOCKET");
        command
            .stdin(input)
            .stdout(Stdio::null())
            .stderr(errors.try_clone()?)
            .process_group(0);
        let status = self.wait(command.spawn()?)?;
        if status.success() {
            return Ok(());
        }
        let mut complaint = [0; COMPLAINT];
        let length = errors.read_at(&mut complaint, 0)?;
        Err(io::Error::other(format!(
            "{status}; {}",
            String::from_utf8_lossy(&complaint[..length]).trim()
        )))
    }

    fn wait(&self, mut child: Child) -> io::Result<ExitStatus> {
        let started = Instant::now();
        while started.elapsed() < self.timeout {
            if let Some(status) = child.try_wait()? {
                return Ok(status);
            }
            thread::sleep(
                (started.elapsed() / 4).clamp(Duration::from_millis(1), Duration::from_millis(100)),
            );
        }
        kill_process_group(Pid::from_child(&child), Signal::KILL)?;
        child.wait()?;
        Err(io::Error::other(format!(
            "it was ended after {}",
            humantime::format_duration(self.timeout)
        )))
    }
}

/// Runs a command for one event after another, beside the work. Dropping it waits for those that
/// are left.
pub struct Announcer(Option<(SyncSender<Event>, JoinHandle<()>)>);

impl Announcer {
    pub fn start(command: Option<Command>) -> Self {
        Self(command.map(|command| {
            let (sender, events) = mpsc::sync_channel::<Event>(BACKLOG);
            let run_each = move || {
                for event in events {
                    if let Err(error) = command.run(&event) {
                        let fault = error.to_string();
                        tracing::error!(name = event.name, file = ?event.file, fault, "the command failed");
                    }
                }
            };
            (sender, thread::spawn(run_each))
        }))
    }

    pub fn announce(&self, event: Event) {
        let file = event.file.clone();
        if self
            .0
            .as_ref()
            .is_some_and(|(sender, _)| sender.try_send(event).is_err())
        {
            tracing::error!(
                ?file,
                "the command is too far behind, and is not run for this file"
            );
        }
    }
}

impl Drop for Announcer {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.0.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}
