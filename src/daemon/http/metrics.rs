//! The daemon's state in Prometheus's text format.
//!
//! The gauges are declared in three tables: of the daemon, of each folder and of each export. A
//! test holds their names against `docs/monitoring.md`.

use std::fmt::Write;

use jiff::Timestamp;

use crate::daemon::state::{ExportState, FolderState, Snapshot};

struct Gauge<T> {
    /// Without the prefix `geobridge_`.
    name: &'static str,
    help: &'static str,
    /// Without a value there is no sample.
    value: fn(&T) -> Option<f64>,
}

const OF_DAEMON: &[Gauge<Snapshot>] = &[
    Gauge {
        name: "start_timestamp_seconds",
        help: "When the daemon started.",
        value: |daemon| Some(seconds(daemon.started)),
    },
    Gauge {
        name: "database_up",
        help: "Whether the database can be used.",
        value: |daemon| Some(daemon.database_fault.is_none().into()),
    },
    Gauge {
        name: "reload_failed",
        help: "Whether the last reload was rejected.",
        value: |daemon| Some(daemon.failed_reload.is_some().into()),
    },
];

const OF_FOLDER: &[Gauge<FolderState>] = &[
    Gauge {
        name: "folder_served",
        help: "0 while another daemon works in the folder.",
        value: |folder| Some(folder.served.into()),
    },
    Gauge {
        name: "folder_faulty",
        help: "Whether a fault keeps the folder from working.",
        value: |folder| Some(folder.fault.is_some().into()),
    },
    Gauge {
        name: "folder_held",
        help: "Whether later files are held after a refusal.",
        value: |folder| Some(folder.held.is_some().into()),
    },
    Gauge {
        name: "folder_waiting_files",
        help: "Files in the folder.",
        value: |folder| Some(folder.waiting_count as f64),
    },
    Gauge {
        name: "folder_oldest_waiting_seconds",
        help: "How long the oldest file has waited.",
        value: |folder| Some(folder.oldest_waiting.map_or(0.0, seconds_since)),
    },
    Gauge {
        name: "folder_last_scan_timestamp_seconds",
        help: "When the folder was last read.",
        value: |folder| folder.last_scan.map(seconds),
    },
];

const OF_EXPORT: &[Gauge<ExportState>] = &[
    Gauge {
        name: "export_failed",
        help: "Whether the last run failed.",
        value: |export| Some(export.last_failure.is_some().into()),
    },
    Gauge {
        name: "export_overdue",
        help: "Whether a run is late or has failed.",
        value: |export| Some(export.overdue.into()),
    },
    Gauge {
        name: "export_next_run_timestamp_seconds",
        help: "The run that is owed or comes next.",
        value: |export| export.next_run.map(seconds),
    },
    Gauge {
        name: "export_last_success_timestamp_seconds",
        help: "When a run last succeeded.",
        value: |export| export.last_success.as_ref().map(|run| seconds(run.at)),
    },
    Gauge {
        name: "export_last_features",
        help: "Features in the last file.",
        value: |export| export.last_success.as_ref().map(|run| run.features as f64),
    },
];

fn seconds(time: Timestamp) -> f64 {
    time.as_second() as f64
}

fn seconds_since(time: Timestamp) -> f64 {
    (seconds(Timestamp::now()) - seconds(time)).max(0.0)
}

pub fn render(snapshot: &Snapshot) -> String {
    let mut text = MetricsText::default();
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
    for FolderState { name, counters, .. } in &snapshot.folders {
        for (status, count) in [
            ("applied", counters.applied),
            ("duplicate", counters.duplicate),
            ("refused", counters.refused),
            ("checked", counters.checked),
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
struct MetricsText {
    written: String,
    /// The metric that the next samples are of.
    family: &'static str,
}

impl MetricsText {
    fn family(&mut self, name: &'static str, kind: &str, help: &str) {
        self.family = name;
        let _ = writeln!(
            self.written,
            "# HELP geobridge_{name} {help}\n# TYPE geobridge_{name} {kind}"
        );
    }

    fn sample(&mut self, labels: &[(&str, &str)], value: f64) {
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

    /// Each gauge for each item. `label` gives the name and the value that tell an item apart.
    fn gauges<T>(
        &mut self,
        gauges: &[Gauge<T>],
        items: &[T],
        label: fn(&T) -> Option<(&str, &str)>,
    ) {
        for gauge in gauges {
            self.family(gauge.name, "gauge", gauge.help);
            for item in items {
                if let Some(value) = (gauge.value)(item) {
                    self.sample(label(item).as_slice(), value);
                }
            }
        }
    }
}

fn escaped(label: &str) -> String {
    label
        .replace('\\', r"\\")
        .replace('"', "\\\"")
        .replace('\n', r"\n")
}
