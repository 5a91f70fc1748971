//! The administrator's command, which hears of each delivery or export.
//!
//! Each folder and export has a [`CommandQueue`], whose thread runs the command for one event after
//! another. So a slow or failing command holds no file up.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::fs::{MemfdFlags, memfd_create};
use rustix::process::{Pid, Signal, kill_process_group};

/// How many events may wait for a slow command.
const BACKLOG: usize = 10_000;
/// How much of a failed command's standard error is logged.
const LOGGED_ERROR_BYTES: usize = 500;
/// The bounds of the pause between two looks at whether a command has ended.
const SHORTEST_POLL: Duration = Duration::from_millis(1);
const LONGEST_POLL: Duration = Duration::from_millis(100);

#[derive(Debug, Clone)]
pub struct EventCommand {
    pub program: PathBuf,
    pub arguments: Vec<String>,
    pub directory: PathBuf,
    pub timeout: Duration,
}

/// What a sender can choose reaches the command only through its environment and standard input.
pub struct CommandEvent {
    /// `delivery` or `export`.
    pub kind: &'static str,
    /// Of the folder or the export.
    pub name: String,
    pub status: &'static str,
    pub file: PathBuf,
    pub receipt: String,
}

impl EventCommand {
    /// Runs the command to its end, or until its time is up.
    pub fn run(&self, event: &CommandEvent) -> io::Result<()> {
        let mut input = file_in_memory("receipt")?;
        let errors = file_in_memory("errors")?;
        writeln!(input, "{}", event.receipt)?;
        input.rewind()?;
        let child = Command::new(&self.program)
            .args(&self.arguments)
            .current_dir(&self.directory)
            .env("GEOBRIDGE_EVENT", event.kind)
            .env("GEOBRIDGE_NAME", &event.name)
            .env("GEOBRIDGE_STATUS", event.status)
            .env("GEOBRIDGE_FILE", &event.file)
            .env_remove("NOTIFY_SOCKET")
            .stdin(input)
            .stdout(Stdio::null())
            .stderr(errors.try_clone()?)
            // A group of its own, so that its children can be ended with it.
            .process_group(0)
            .spawn()?;
        let status = self.wait(child)?;
        if status.success() {
            return Ok(());
        }
        let mut buffer = [0; LOGGED_ERROR_BYTES];
        let length = errors.read_at(&mut buffer, 0)?;
        let complaint = String::from_utf8_lossy(&buffer[..length]);
        Err(io::Error::other(format!("{status}; {}", complaint.trim())))
    }

    fn wait(&self, mut child: Child) -> io::Result<ExitStatus> {
        let started = Instant::now();
        while started.elapsed() < self.timeout {
            if let Some(status) = child.try_wait()? {
                return Ok(status);
            }
            let pause = started.elapsed() / 4;
            thread::sleep(pause.clamp(SHORTEST_POLL, LONGEST_POLL));
        }
        kill_process_group(Pid::from_child(&child), Signal::KILL)?;
        child.wait()?;
        let timeout = humantime::format_duration(self.timeout);
        Err(io::Error::other(format!("it was ended after {timeout}")))
    }

    fn run_for_each(&self, events: Receiver<CommandEvent>) {
        for event in events {
            if let Err(error) = self.run(&event) {
                let fault = error.to_string();
                tracing::error!(name = event.name, file = ?event.file, fault, "the command failed");
            }
        }
    }
}

/// Files, unlike pipes, never block on a command that does not read or that leaves a child behind.
fn file_in_memory(name: &str) -> io::Result<File> {
    Ok(memfd_create(name, MemfdFlags::CLOEXEC)?.into())
}

/// Runs a command for one event after another, beside the work. Dropping it waits for those that
/// are left.
pub struct CommandQueue {
    /// `None` if no command is configured.
    runner: Option<CommandThread>,
}

struct CommandThread {
    events: SyncSender<CommandEvent>,
    thread: JoinHandle<()>,
}

impl CommandQueue {
    pub fn start(command: Option<EventCommand>) -> Self {
        let Some(command) = command else {
            return Self { runner: None };
        };
        let (events, receiver) = mpsc::sync_channel(BACKLOG);
        let thread = thread::spawn(move || command.run_for_each(receiver));
        Self {
            runner: Some(CommandThread { events, thread }),
        }
    }

    /// Never waits. If the queue is full, the event is dropped.
    pub fn push(&self, event: CommandEvent) {
        let Some(runner) = &self.runner else {
            return;
        };
        let file = event.file.clone();
        if runner.events.try_send(event).is_err() {
            tracing::error!(
                ?file,
                "the command is too far behind, and is not run for this file"
            );
        }
    }
}

impl Drop for CommandQueue {
    fn drop(&mut self) {
        if let Some(CommandThread { events, thread }) = self.runner.take() {
            drop(events);
            let _ = thread.join();
        }
    }
}
