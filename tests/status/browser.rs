//! Headless Chromium, driven through its debugging pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::site::Site;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --no-proxy-server --remote-debugging-pipe";

pub struct Browser {
    process: Child,
    answers: BufReader<ChildStdout>,
    session: Option<Value>,
    calls: u64,
    events: Vec<Value>,
    _profile: tempfile::TempDir,
}

impl Browser {
    pub fn start() -> Self {
        let profile = tempfile::tempdir().unwrap();
        // The pipe is descriptors 3 and 4. As root, Chromium starts only without its sandbox.
        let mut process = Command::new("sh")
            .args([
                "-c",
                r#"exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#,
                "sh",
            ])
            .args(FLAGS.split_whitespace())
            .args(
                rustix::process::geteuid()
                    .is_root()
                    .then_some("--no-sandbox"),
            )
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .arg("about:blank")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap());
        let mut browser = Self {
            process,
            answers,
            session: None,
            calls: 0,
            events: Vec::new(),
            _profile: profile,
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

    fn receive(&mut self) -> Value {
        let mut message = Vec::new();
        self.answers.read_until(0, &mut message).unwrap();
        message
            .pop()
            .expect("chromium must be on PATH, and keep running");
        serde_json::from_slice(&message).unwrap()
    }

    fn call(&mut self, method: &str, parameters: &Value) -> Value {
        self.calls += 1;
        let mut call = json!({"id": self.calls, "method": method, "params": parameters});
        if let Some(session) = &self.session {
            call["sessionId"] = session.clone();
        }
        self.process
            .stdin
            .as_ref()
            .unwrap()
            .write_all(format!("{call}\0").as_bytes())
            .unwrap();
        loop {
            let mut message = self.receive();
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
        while self.events("Page.loadEventFired").next().is_none() {
            let event = self.receive();
            self.events.push(event);
        }
        for request in self.events("Network.requestWillBeSent") {
            assert!(
                request["request"]["url"]
                    .as_str()
                    .unwrap()
                    .starts_with(&site.url("/")),
                "{request}"
            );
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
        serde_json::from_value(self.evaluate(&format!(
            "[...document.querySelectorAll({selector:?})].map({text})"
        )))
        .unwrap()
    }
}

impl Drop for Browser {
    /// Waiting closes the pipe, upon which Chromium ends all its processes.
    fn drop(&mut self) {
        let _ = self.process.wait();
    }
}
