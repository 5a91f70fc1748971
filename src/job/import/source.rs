//! Whose identifiers a file holds.
//!
//! Two senders may both have a feature 17, so an identifier counts only with its source. That is
//! the one which was given, else the one which the file states, else `default`. Where identifiers
//! hold only within a file, no default is safe. The file then gets the name of its feed, or else a
//! source generated from its content.

use std::path::Path;

use crate::failure::{Failure, Result};
use crate::format::Identifiers;
use crate::format::intake::Member;
use crate::job::load::OpenFile;
use crate::job::receipt::Receipt;
use crate::job::steps::Delivery;
use crate::job::text::hex;
use crate::model::catalogue::keys;
use crate::model::{Header, Problems};
use crate::store::{Tx, deliveries};

/// The digits of a file's hash in a generated source.
const HASH_DIGITS: usize = 12;

pub(super) fn of_file(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    file: &OpenFile<'_>,
    schema: &str,
    receipt: &Receipt,
    problems: &mut Problems,
) -> Result<String> {
    let header = file.reader.header();
    if let Some(template) = &delivery.options.source {
        return expand(template, |name| {
            placeholder_value(name, delivery.file_name, header)
        });
    }
    if let Some(source) = &header.source {
        return Ok(source.clone());
    }
    if file.member.format.conventions.identifiers == Identifiers::PerClass {
        return Ok("default".to_owned());
    }
    if let Some(feed) = file.member.feed_mark() {
        return Ok(feed.name.clone());
    }
    let source = generate(tx, delivery, file.member, schema, receipt)?;
    problems.push(keys::source_generated(&source));
    Ok(source)
}

/// The file's name and a hash of its content. The same content under another name is the same
/// source.
fn generate(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    member: &Member,
    schema: &str,
    receipt: &Receipt,
) -> Result<String> {
    let is_whole_file = member.name.is_none() && member.input.size() == receipt.size;
    let digest = match &receipt.sha256 {
        Some(digest) if is_whole_file => digest.clone(),
        _ => hex(&member.digest()?),
    };
    let ending = format!("#{}", &digest[..HASH_DIGITS]);
    if let Some(known) = deliveries::source_ending_in(tx, schema, &ending)? {
        return Ok(known);
    }
    let name = base_name(member.name.as_deref().unwrap_or(delivery.file_name));
    Ok(format!("{name}{ending}"))
}

/// Finds a mistyped placeholder before any file does.
pub fn check_source(template: &str) -> Result<()> {
    if template.trim().is_empty() {
        return Err(Failure::Usage("a source cannot be empty".to_owned()));
    }
    expand(template, |name| {
        Placeholder::named(name).map(|_| String::new())
    })?;
    Ok(())
}

/// Replaces each `{name}` by what `value` gives for it.
fn expand(template: &str, value: impl Fn(&str) -> Result<String>) -> Result<String> {
    let mut pieces = template.split('{');
    let mut source = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (name, rest) = piece.split_once('}').unwrap_or((piece, ""));
        source.push_str(&value(name)?);
        source.push_str(rest);
    }
    Ok(source)
}

/// What a given source can take from each file.
enum Placeholder<'a> {
    /// Its name without the extension.
    File,
    /// Its name up to the first `_`, `-` or blank.
    Prefix,
    HeaderField(&'a str),
}

impl<'a> Placeholder<'a> {
    fn named(name: &'a str) -> Result<Self> {
        match (name, name.strip_prefix("header.")) {
            ("file", _) => Ok(Self::File),
            ("prefix", _) => Ok(Self::Prefix),
            (_, Some(field)) => Ok(Self::HeaderField(field)),
            _ => Err(Failure::Usage(format!(
                "a source can hold {{file}}, {{prefix}} and {{header.NAME}}, but not {{{name}}}"
            ))),
        }
    }
}

fn placeholder_value(name: &str, file_name: &str, header: &Header) -> Result<String> {
    let stem = Path::new(base_name(file_name))
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let value = match Placeholder::named(name)? {
        Placeholder::File => Some(stem.as_ref()),
        Placeholder::Prefix => stem.split(['_', '-', ' ']).next(),
        Placeholder::HeaderField(wanted) => header
            .fields
            .iter()
            .find(|(field, _)| field.eq_ignore_ascii_case(wanted))
            .map(|(_, value)| value.trim()),
    };
    match value {
        Some(value) if !value.is_empty() => Ok(value.to_owned()),
        _ => Err(keys::source_missing(name).into()),
    }
}

/// An archive from Windows has backslashes in its names.
fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}
