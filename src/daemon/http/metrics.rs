//! The daemon's state in Prometheus's text format.

use std::fmt::Write;

use jiff::Timestamp;

use crate::daemon::state::{ExportState, FolderState, Snapshot};

/// A gauge's name, its help, and its value for a folder or an export. Without a value there is no
/// sample.
type Gauge<T> = (&'static str, &'static str, fn(&T) -> Option<f64>);

const OF_DAEMON: &[Gauge<Snapshot>] = &[
    (
        "start_timestamp_seconds",
        "When the daemon started.",
        |all| Some(seconds(all.started)),
    ),
    ("database_up", "Whether the database can be used.", |all| {
        Some(all.database_fault.is_none().into())
    }),
    (
        "reload_failed",
        "Whether the last reload was rejected.",
        |all| Some(all.failed_reload.is_some().into()),
    ),
];

const OF_FOLDER: &[Gauge<FolderState>] = &[
    (
        "folder_served",
        "0 while another daemon works in the folder.",
        |it| Some(it.served.into()),
    ),
    (
        "folder_faulty",
        "Whether a fault keeps the folder from working.",
        |it| Some(it.fault.is_some().into()),
    ),
    (
        "folder_held",
        "Whether later files are held after a refusal.",
        |it| Some(it.held.is_some().into()),
    ),
    ("folder_waiting_files", "Files in the folder.", |it| {
        Some(it.waiting_count as f64)
    }),
    (
        "folder_oldest_waiting_seconds",
        "How long the oldest file has waited.",
        |it| {
            Some(it.oldest_waiting.map_or(0.0, |since| {
                (seconds(Timestamp::now()) - seconds(since)).max(0.0)
            }))
        },
    ),
    (
        "folder_last_scan_timestamp_seconds",
        "When the folder was last read.",
        |it| it.last_scan.map(seconds),
    ),
];

const OF_EXPORT: &[Gauge<ExportState>] = &[
    ("export_failed", "Whether the last run failed.", |it| {
        Some(it.last_failure.is_some().into())
    }),
    (
        "export_overdue",
        "Whether a run is late or has failed.",
        |it| Some(it.overdue.into()),
    ),
    (
        "export_next_run_timestamp_seconds",
        "The run that is owed or comes next.",
        |it| it.next_run.map(seconds),
    ),
    (
        "export_last_success_timestamp_seconds",
        "When a run last succeeded.",
        |it| it.last_success.as_ref().map(|run| seconds(run.at)),
    ),
    ("export_last_features", "Features in the last file.", |it| {
        it.last_success.as_ref().map(|run| run.features as f64)
    }),
];

fn seconds(time: Timestamp) -> f64 {
    time.as_second() as f64
}

pub fn render(snapshot: &Snapshot) -> String {
    let mut text = Exposition::default();
    text.family("build_info", "gauge", "The daemon's version.");
    text.sample(&[("version", env!("CARGO_PKG_VERSION"))], 1.0);
    text.gauges(OF_DAEMON, std::slice::from_ref(snapshot), |_| None);
    text.gauges(OF_FOLDER, &snapshot.folders, |folder| {
        Some(("folder", &folder.name))
    });
    text.family(
        "deliveries_total",
        "counter",
        "Files that this daemon has finished.",
    );
    for FolderState {
        name, counters: it, ..
    } in &snapshot.folders
    {
        for (status, count) in [
            ("applied", it.applied),
            ("duplicate", it.duplicate),
            ("refused", it.refused),
            ("checked", it.checked),
        ] {
            text.sample(&[("folder", name), ("status", status)], count as f64);
        }
    }
    text.family(
        "folder_faults_total",
        "counter",
        "Tries that ended in a fault, after which the file waited.",
    );
    for folder in &snapshot.folders {
        text.sample(&[("folder", &folder.name)], folder.counters.faults as f64);
    }
    text.gauges(OF_EXPORT, &snapshot.exports, |export| {
        Some(("export", &export.name))
    });
    text.written
}

#[derive(Default)]
struct Exposition {
    written: String,
    family: &'static str,
}

impl Exposition {
    fn family(&mut self, name: &'static str, kind: &str, help: &str) {
        self.family = name;
        let _ = writeln!(
            self.written,
            "# HELP geobridge_{name} {help}\n# TYPE geobridge_{name} {kind}"
        );
    }

    fn sample(&mut self, labels: &[(&str, &str)], value: f64) {
        let escaped = |text: &str| {
            text.replace('\\', r"\\")
                .replace('"', "\\\"")
                .replace('\n', r"\n")
        };
        let labels: Vec<String> = labels
            .iter()
            .map(|(name, text)| format!("{name}=\"{}\"", escaped(text)))
            .collect();
        let labels = if labels.is_empty() {
            String::new()
        } else {
            format!("{{{}}}", labels.join(","))
        };
        let _ = writeln!(self.written, "geobridge_{}{labels} {value}", self.family);
    }

    fn gauges<T>(
        &mut self,
        gauges: &[Gauge<T>],
        items: &[T],
        label: fn(&T) -> Option<(&str, &str)>,
    ) {
        for (name, help, value_of) in gauges {
            self.family(name, "gauge", help);
            for (item, value) in items
                .iter()
                .filter_map(|item| Some((item, value_of(item)?)))
            {
                self.sample(label(item).as_slice(), value);
            }
        }
    }
}
