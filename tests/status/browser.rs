//! Headless Chromium, driven through its debugging pipe.
//!
//! A thread reads the pipe, so that each wait for the browser can have a time limit. The browser
//! has a process group of its own, which is killed in the end whatever has become of the test.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};
use serde_json::{Value, json};

use crate::site::Site;
use crate::support::wait;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run \
    --disable-background-networking --disable-component-update --disable-sync --no-proxy-server \
    --remote-debugging-pipe";

/// For one answer or one page. It is long, since Chromium starts slowly on a busy machine.
const TIME_LIMIT: Duration = Duration::from_mins(2);
/// How long Chromium gets to end by itself.
const TIME_TO_CLOSE: Duration = Duration::from_secs(5);

pub struct Browser {
    process: Child,
    messages: Receiver<Value>,
    time_limit: Duration,
    session: Option<Value>,
    calls: u64,
    events: Vec<Value>,
    profile: tempfile::TempDir,
}

fn start_chromium(profile: &Path) -> Child {
    // The pipe is descriptors 3 and 4.
    let script = r#"exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;
    let mut command = Command::new("sh");
    command
        .args(["-c", script, "sh"])
        .args(FLAGS.split_whitespace());
    // As root, Chromium starts only without its sandbox.
    if rustix::process::geteuid().is_root() {
        command.arg("--no-sandbox");
    }
    command
        .arg(format!("--user-data-dir={}", profile.display()))
        .arg("about:blank")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .process_group(0)
        .spawn()
        .unwrap()
}

/// Each message is JSON that ends in a NUL. Returns when the pipe closes.
fn forward_messages(pipe: ChildStdout, messages: &Sender<Value>) {
    for bytes in BufReader::new(pipe).split(0).map_while(Result::ok) {
        // The last one may be cut short.
        if let Ok(message) = serde_json::from_slice(&bytes) {
            let _ = messages.send(message);
        }
    }
}

impl Browser {
    pub fn start() -> Self {
        let profile = tempfile::tempdir().unwrap();
        let mut process = start_chromium(profile.path());
        let pipe = process.stdout.take().unwrap();
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || forward_messages(pipe, &sender));
        let mut browser = Self {
            process,
            messages,
            time_limit: TIME_LIMIT,
            session: None,
            calls: 0,
            events: Vec::new(),
            profile,
        };
        let target = browser.call("Target.createTarget", &json!({"url": "about:blank"}));
        let tab = browser.call(
            "Target.attachToTarget",
            &json!({"targetId": target["targetId"], "flatten": true}),
        );
        browser.session = Some(tab["sessionId"].clone());
        for domain in ["Page", "Network", "Log"] {
            browser.call(&format!("{domain}.enable"), &json!({}));
        }
        browser
    }

    /// The next message. `awaited` has been waited for `since` then, and names it in a failure.
    fn receive(&self, awaited: &str, since: Instant) -> Value {
        let limit = self.time_limit;
        let received = match limit.checked_sub(since.elapsed()) {
            Some(time_left) => self.messages.recv_timeout(time_left),
            None => Err(RecvTimeoutError::Timeout),
        };
        match received {
            Ok(message) => message,
            Err(RecvTimeoutError::Timeout) => {
                panic!("gave up waiting for {awaited} from chromium after {limit:?}")
            }
            Err(RecvTimeoutError::Disconnected) => {
                panic!("chromium ended before {awaited}; it must be on PATH, and keep running")
            }
        }
    }

    fn call(&mut self, method: &str, parameters: &Value) -> Value {
        self.calls += 1;
        let mut call = json!({"id": self.calls, "method": method, "params": parameters});
        if let Some(session) = &self.session {
            call["sessionId"] = session.clone();
        }
        // This cannot block: the pipe holds far more than the one call that is ever under way.
        let mut pipe = self.process.stdin.as_ref().unwrap();
        pipe.write_all(format!("{call}\0").as_bytes())
            .expect("chromium must be on PATH, and keep running");
        let awaited = format!("the answer to {method}");
        let sent = Instant::now();
        loop {
            let mut message = self.receive(&awaited, sent);
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    fn events(&self, method: &str) -> impl Iterator<Item = &Value> {
        self.events
            .iter()
            .filter(move |event| event["method"] == method)
            .map(|event| &event["params"])
    }

    /// Loads a page, which must ask nothing of others and draw no complaint from the browser.
    pub fn open(&mut self, site: &Site, path: &str) {
        self.events.clear();
        self.call("Page.navigate", &json!({"url": site.url(path)}));
        let awaited = format!("the page {path}");
        let requested = Instant::now();
        while self.events("Page.loadEventFired").next().is_none() {
            let event = self.receive(&awaited, requested);
            self.events.push(event);
        }
        for request in self.events("Network.requestWillBeSent") {
            let url = request["request"]["url"].as_str().unwrap();
            assert!(url.starts_with(&site.url("/")), "{request}");
        }
        assert_eq!(self.events("Log.entryAdded").next(), None);
    }

    /// Follows the first link that the selector finds.
    pub fn follow(&mut self, site: &Site, selector: &str) {
        let path = self.evaluate(&format!(
            "(a => a.pathname + a.search)(document.querySelector({selector:?}))"
        ));
        self.open(site, path.as_str().unwrap());
    }

    pub fn resize(&mut self, width: u32) {
        let screen =
            json!({"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false});
        self.call("Emulation.setDeviceMetricsOverride", &screen);
    }

    pub fn evaluate(&mut self, script: &str) -> Value {
        let mut outcome = self.call(
            "Runtime.evaluate",
            &json!({"expression": script, "returnByValue": true}),
        );
        assert!(outcome["exceptionDetails"].is_null(), "{script}: {outcome}");
        outcome["result"]["value"].take()
    }

    /// The visible text of each element that the selector finds, with single blanks between its
    /// words.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let text = r"it => (it.innerText ?? it.textContent).replace(/\s+/g, ' ').trim()";
        let script = format!("[...document.querySelectorAll({selector:?})].map({text})");
        serde_json::from_value(self.evaluate(&script)).unwrap()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // When its pipe closes, Chromium tidies up and ends, and so closes ours.
        drop(self.process.stdin.take());
        let closed = Instant::now();
        while let Some(time_left) = TIME_TO_CLOSE.checked_sub(closed.elapsed()) {
            if self.messages.recv_timeout(time_left).is_err() {
                break;
            }
        }
        // Until the process is waited for, no other can get its number.
        let _ = kill_process_group(Pid::from_child(&self.process), Signal::KILL);
        let _ = self.process.wait();
    }
}

/// Whether any process has this text in its command line.
fn is_running_with(text: &str) -> bool {
    std::fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .any(|process| {
            let command_line = std::fs::read(process.path().join("cmdline")).unwrap_or_default();
            String::from_utf8_lossy(&command_line).contains(text)
        })
}

#[test]
fn a_frozen_browser_fails_its_test_and_is_not_left_behind() {
    let mut browser = Browser::start();
    let profile = browser.profile.path().display().to_string();
    assert!(is_running_with(&profile));
    browser.time_limit = Duration::from_secs(1);
    kill_process_group(Pid::from_child(&browser.process), Signal::STOP).unwrap();

    let failure = std::thread::spawn(move || browser.evaluate("1"))
        .join()
        .unwrap_err();
    assert_eq!(
        failure.downcast_ref::<String>().unwrap(),
        "gave up waiting for the answer to Runtime.evaluate from chromium after 1s"
    );
    wait("the browser is gone", || !is_running_with(&profile));
}
