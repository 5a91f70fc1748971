//! How files are to be read, whatever is then done with them.
//!
//! `check`, `import`, `checkin` and `mapping infer` all unpack and open a file here, so they read
//! it alike.

use std::fs::File;

use super::ProblemSieve;
use crate::failure::{Failure, Result};
use crate::format::intake::{self, Choice, Member, Package};
use crate::format::{Format, Limits, ReadOptions, Reader};
use crate::job::receipt::Receipt;
use crate::job::text::hex;
use crate::job::{check_settings, format_named};
use crate::mapping::Mapping;
use crate::mapping::spec::FileRules;
use crate::model::Problems;
use crate::model::catalogue::keys;

#[derive(Debug, Clone, Default)]
pub struct ReadingOptions {
    pub mapping: Option<Mapping>,
    /// What comes before the conversion table's own `file`.
    pub file: FileRules,
    pub choice: Choice,
    pub limits: Limits,
}

/// A file whose header has been read.
pub struct OpenFile<'a> {
    pub member: &'a Member,
    pub reader: Box<dyn Reader>,
    pub mapping: Mapping,
    /// What the flags and the conversion table together say of its coordinates and settings.
    pub rules: FileRules,
    pub limits: Limits,
    /// Decides which problems of its features are reported, if not all are.
    pub sieve: Option<ProblemSieve>,
}

impl ReadingOptions {
    /// Checks what the user gave.
    pub fn new(
        mapping: Option<Mapping>,
        file: FileRules,
        format: Option<&str>,
        encoding: Option<&str>,
        limits: Limits,
    ) -> Result<Self> {
        let format = match format {
            Some(name) => Some(Format::for_import(format_named(name)?)?),
            None => None,
        };
        if file
            .scale
            .is_some_and(|scale| !(1e-9..=1e9).contains(&scale))
        {
            return Err(Failure::Usage(
                "a scale is a positive number, such as 0.001".to_owned(),
            ));
        }
        check_settings(&file.settings)?;
        let encoding = encoding.map(encoding_named).transpose()?;
        Ok(Self {
            mapping,
            file,
            choice: Choice { format, encoding },
            limits,
        })
    }

    /// Recognises and unpacks a file, and notes in the receipt what it is.
    pub fn unpack(
        &self,
        file: &File,
        receipt: &mut Receipt,
        problems: &mut Problems,
    ) -> Result<Package> {
        receipt.size = file.metadata()?.len();
        let package = intake::unpack(file.try_clone()?, self.choice, &self.limits, problems)?;
        receipt.sha256 = Some(hex(&package.digest));
        receipt.skipped_files.clone_from(&package.skipped);
        if let Some(first) = package.members.first() {
            receipt.format = Some(first.format.name.to_owned());
            receipt.encoding = Some(first.encoding_name());
        }
        Ok(package)
    }

    /// Opens a member under a conversion table.
    pub fn open<'a>(
        &self,
        member: &'a Member,
        mapping: Mapping,
        problems: &mut Problems,
    ) -> Result<OpenFile<'a>> {
        if !mapping.format.eq_ignore_ascii_case(member.format.name) {
            return Err(keys::wrong_format(member.format.name, &mapping.format).into());
        }
        let rules = mapping.file.under(&self.file);
        check_settings(&rules.settings)?;
        let options = ReadOptions {
            limits: self.limits,
            settings: rules.settings.clone(),
        };
        Ok(OpenFile {
            member,
            reader: member.format.open(&member.input, &options, problems)?,
            mapping,
            rules,
            limits: self.limits,
            sieve: None,
        })
    }
}

fn encoding_named(name: &str) -> Result<&'static encoding_rs::Encoding> {
    intake::encoding_by_name(name)
        .ok_or_else(|| Failure::Usage(format!("there is no encoding {name:?}")))
}
