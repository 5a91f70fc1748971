//! Whose identifiers a file holds.

use std::path::Path;

use sha2::{Digest, Sha256};

use super::delivery::Delivery;
use crate::failure::{Failure, Result};
use crate::format::intake::Member;
use crate::format::{Identifiers, Input};
use crate::job::text::hex;
use crate::model::{Header, Problem, Problems};
use crate::store::{Tx, deliveries};

/// Replaces each `{name}` by what `value` gives for it.
fn expand(template: &str, value: impl Fn(&str) -> Result<String>) -> Result<String> {
    let mut pieces = template.split('{');
    let mut source = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (name, rest) = piece.split_once('}').unwrap_or((piece, ""));
        source.extend([value(name)?.as_str(), rest]);
    }
    Ok(source)
}

fn unknown_placeholder(name: &str) -> Failure {
    Failure::Usage(format!(
        "a source can hold {{file}}, {{prefix}} and {{header.NAME}}, but not {{{name}}}"
    ))
}

/// Finds a mistyped placeholder before any file does.
pub fn check_source(template: &str) -> Result<()> {
    if template.trim().is_empty() {
        return Err(Failure::Usage("a source cannot be empty".to_owned()));
    }
    let check = |name: &str| {
        let is_known = matches!(name, "file" | "prefix") || name.starts_with("header.");
        if is_known {
            Ok(String::new())
        } else {
            Err(unknown_placeholder(name))
        }
    };
    expand(template, check).map(drop)
}

fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

impl Delivery<'_> {
    /// The source of a member: its check-out's, the one that was given, the file's own, or the
    /// default.
    pub(super) fn source(
        &self,
        tx: &mut Tx<'_>,
        member: &Member,
        header: &Header,
        schema: &str,
        problems: &mut Problems,
    ) -> Result<String> {
        if let Some(returned) = &self.returned {
            return Ok(returned.source.clone());
        }
        if let Some(template) = &self.options.source {
            return expand(template, |name| placeholder(name, self.name, header));
        }
        if let Some(source) = &header.source {
            return Ok(source.clone());
        }
        if member.format.conventions.identifiers == Identifiers::PerClass {
            return Ok("default".to_owned());
        }
        let source = self.made_up_source(tx, member, schema)?;
        let message = format!(
            "the file's identifiers hold only within it, so it is a source of its own: {source}"
        );
        let remedy = "To make later files update these features, give them all one --source.";
        problems.push(Problem::warning("source-made-up", message, remedy));
        Ok(source)
    }

    /// The file's name and a hash of its content. The same content under another name is the same
    /// source.
    fn made_up_source(&self, tx: &mut Tx<'_>, member: &Member, schema: &str) -> Result<String> {
        let is_whole_file = member.name.is_none() && member.input.size() == self.receipt.size;
        let digest = match &self.receipt.sha256 {
            Some(digest) if is_whole_file => digest.clone(),
            _ => digest_of(&member.input)?,
        };
        let ending = format!("#{}", &digest[..12]);
        let name = base_name(member.name.as_deref().unwrap_or(self.name));
        Ok(deliveries::source_ending_in(tx, schema, &ending)?
            .unwrap_or_else(|| format!("{name}{ending}")))
    }
}

/// What `{name}` stands for in the source of a file.
fn placeholder(name: &str, file: &str, header: &Header) -> Result<String> {
    let stem = Path::new(base_name(file))
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let value = match (name, name.strip_prefix("header.")) {
        ("file", _) => Some(stem.as_ref()),
        ("prefix", _) => stem.split(['_', '-', ' ']).next(),
        (_, Some(field)) => header
            .fields
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(field))
            .map(|(_, value)| value.trim()),
        _ => return Err(unknown_placeholder(name)),
    };
    match value {
        Some(value) if !value.is_empty() => Ok(value.to_owned()),
        _ => {
            let message = format!("the source is taken from {name}, which is empty");
            Err(Problem::error(
                "source-missing",
                message,
                "Fill it in and send the file again.",
            )
            .into())
        }
    }
}

fn digest_of(input: &Input) -> Result<String> {
    let (mut digest, mut buffer, mut offset) = (Sha256::new(), vec![0; 1 << 16], 0);
    loop {
        match input.read_at(&mut buffer, offset)? {
            0 => return Ok(hex(&digest.finalize())),
            read => {
                digest.update(&buffer[..read]);
                offset += read as u64;
            }
        }
    }
}
