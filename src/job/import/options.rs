//! How a file is to be applied.
//!
//! The flags of `import` and `checkin` and the keys of a drop folder all come to these options.

use serde::Deserialize;

use crate::format::intake::Member;
use crate::job::checkin;
use crate::job::load::ReadingOptions;
use crate::job::steps::Permit;
use crate::store::apply::{EditGuard, Guards};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// Insert and update
    #[default]
    Merge,
    /// Also delete the source's features that the file lacks
    Sync,
}

#[derive(Debug, Clone, Default)]
pub struct ImportOptions {
    pub reading: ReadingOptions,
    pub schema: Option<String>,
    /// May hold `{file}`, `{prefix}` and `{header.NAME}`.
    pub source: Option<String>,
    pub mode: Mode,
    pub dry_run: bool,
    pub force: bool,
    /// Refuse a file that would overwrite what people have edited.
    pub protect_edits: bool,
    pub permit: Permit,
    pub checkin: checkin::Request,
    /// Who the log says sent the file, and so gets its receipt: a drop folder. If there is none,
    /// that is whoever runs the command.
    pub sender: Option<String>,
}

impl ImportOptions {
    /// For changes that are not a file's own word on a feature: a check-in's, which have been
    /// merged with the office's, and those that follow a moved point.
    pub(in crate::job) fn least_guards(&self) -> Guards {
        Guards {
            forbidden: self.permit.forbidden(),
            hides_stored_values: self.sender.is_some(),
            ..Guards::default()
        }
    }

    /// For the records of an ordinary file.
    pub(in crate::job) fn guards(&self) -> Guards {
        Guards {
            keeps_sources_apart: !self.force,
            edits: if self.protect_edits {
                EditGuard::Refuse
            } else {
                EditGuard::Warn
            },
            ..self.least_guards()
        }
    }

    /// The schema that was given, else the conversion table's, else the format's name.
    pub(in crate::job) fn schema_for(&self, member: &Member) -> String {
        let of_mapping = self
            .reading
            .mapping
            .as_ref()
            .and_then(|mapping| mapping.schema.as_deref());
        self.schema
            .as_deref()
            .or(of_mapping)
            .unwrap_or(member.format.name)
            .to_owned()
    }
}
