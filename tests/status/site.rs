//! A daemon with `http` set, and plain requests to it.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::process::Child;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::Duration;

use crate::support::{Bridge, wait};

pub const SURVEY: &str = "folders: [{name: survey, path: drop, schema: gas, settle: 50ms}]";

/// Longer than any page may take.
const TIME_LIMIT: Duration = Duration::from_mins(2);

/// The daemon is killed when this is dropped.
pub struct Site {
    address: SocketAddr,
    daemon: Child,
}

pub struct Answer {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Site {
    /// Returns once it is healthy.
    pub fn start(bridge: &Bridge, configuration: &str) -> Self {
        // An address of its own, so that no other test can take the port before the daemon does.
        static NEXT: AtomicU8 = AtomicU8::new(2);
        let host = Ipv4Addr::new(127, 0, 0, NEXT.fetch_add(1, Ordering::Relaxed));
        let address = TcpListener::bind((host, 0)).unwrap().local_addr().unwrap();
        std::fs::create_dir_all(bridge.path("drop")).unwrap();
        bridge.file(
            "geobridge.yaml",
            format!("http: {address}\n{configuration}\n"),
        );
        let log = std::fs::File::create(bridge.path("daemon.log")).unwrap();
        let daemon = bridge
            .command("run --config geobridge.yaml")
            .stderr(log)
            .spawn()
            .unwrap();
        let mut site = Self { address, daemon };
        wait("the daemon is healthy", || {
            assert!(
                site.daemon.try_wait().unwrap().is_none(),
                "{}",
                bridge.read("daemon.log", "utf-8")
            );
            TcpStream::connect(address).is_ok() && site.get("/healthz").status == 200
        });
        site
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    pub fn request(&self, method: &str, path: &str) -> Answer {
        let mut stream = TcpStream::connect(self.address).unwrap();
        stream.set_read_timeout(Some(TIME_LIMIT)).unwrap();
        stream
            .write_all(format!("{method} {path} HTTP/1.0\r\n\r\n").as_bytes())
            .unwrap();
        let mut answer = String::new();
        stream
            .read_to_string(&mut answer)
            .expect("the daemon must answer in time");
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        Answer {
            status: head.split(' ').nth(1).unwrap().parse().unwrap(),
            head: head.into(),
            body: body.into(),
        }
    }

    pub fn get(&self, path: &str) -> Answer {
        self.request("GET", path)
    }

    /// Waits until the page holds this text, and returns it.
    #[track_caller]
    pub fn shows(&self, path: &str, text: &str) -> String {
        let mut body = String::new();
        wait(&format!("{path} shows {text}"), || {
            body = self.get(path).body;
            body.contains(text)
        });
        body
    }

    /// Waits until `/metrics` has this sample, which is written without its prefix.
    #[track_caller]
    pub fn reports(&self, sample: &str) -> String {
        self.shows("/metrics", &format!("\ngeobridge_{sample}\n"))
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        let _ = self.daemon.kill();
        let _ = self.daemon.wait();
    }
}
