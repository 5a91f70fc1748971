//! Whose identifiers a file holds.

use sha2::{Digest, Sha256};

use crate::failure::{Failure, Result};
use crate::format::intake::Member;
use crate::format::{Identifiers, Input};
use crate::job::load::hex;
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
    Failure::Usage(format!("a source can hold {{file}}, {{prefix}} and {{header.NAME}}, but not {{{name}}}"))
}

/// Finds a mistyped placeholder before any file does.
pub fn check_source(template: &str) -> Result<()> {
    let is_known = |name: &str| matches!(name, "file" | "prefix") || name.starts_with("header.");
    match expand(template, |name| if is_known(name) { Ok(name.to_owned()) } else { Err(unknown_placeholder(name)) })?
        .trim()
    {
        "" => Err(Failure::Usage("a source cannot be empty".to_owned())),
        _ => Ok(()),
    }
}

fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// `file` is the name of the delivered file, and `digest` its checksum.
pub(super) fn source_of(
    tx: &mut Tx<'_>,
    given: Option<&str>,
    (file, digest): (&str, Option<&str>),
    (member, header): (&Member, &Header),
    schema: &str,
    problems: &mut Problems,
) -> Result<String> {
    if let Some(template) = given {
        let stem = std::path::Path::new(base_name(file)).file_stem().unwrap_or_default().to_string_lossy();
        return expand(template, |name| {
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
            let missing = || {
                Problem::error(
                    "source-missing",
                    format!("the source is taken from {name}, which is empty"),
                    "Fill it in and send the file again.",
                )
            };
            Ok(value.filter(|value| !value.is_empty()).ok_or_else(missing)?.to_owned())
        });
    }
    if let Some(source) = &header.source {
        return Ok(source.clone());
    }
    if member.format.conventions.identifiers == Identifiers::PerClass {
        return Ok("default".to_owned());
    }
    let digest = match digest {
        Some(digest) => digest.to_owned(),
        None => digest_of(&member.input)?,
    };
    // The same content under another name is the same source.
    let ending = format!("#{}", &digest[..12]);
    let fresh = || format!("{}{ending}", base_name(member.name.as_deref().unwrap_or(file)));
    let source = deliveries::source_ending_in(tx, schema, &ending)?.unwrap_or_else(fresh);
    let message = format!("the file's identifiers hold only within it, so it is a source of its own: {source}");
    problems.push(Problem::warning(
        "source-made-up",
        message,
        "To make later files update these features, give them all one --source.",
    ));
    Ok(source)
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
