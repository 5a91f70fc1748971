//! From a delivered file to text in a known format and encoding, whatever it is called or packed
//! in.

mod archive;
mod complete;
mod content;
mod digest;
mod encoding;
mod excerpt;
mod stranger;
#[cfg(test)]
mod tests;

pub use complete::looks_complete;
pub use encoding::encoding_by_name;
use excerpt::excerpt;

use std::collections::BTreeMap;
use std::fs::File;

use encoding_rs::{Encoding, UTF_8};

use super::{Format, Input, Limits, ReadError};
use crate::model::Problems;
use content::{Content, HEAD};

/// What the user has named, and so is not detected.
#[derive(Debug, Clone, Copy, Default)]
pub struct Choice {
    pub format: Option<&'static Format>,
    pub encoding: Option<&'static Encoding>,
}

/// One file to read.
#[derive(Debug)]
pub struct Member {
    /// Its name inside an archive. Only for showing: it is never a path.
    pub name: Option<String>,
    pub format: &'static Format,
    pub input: Input,
}

impl Member {
    /// How a receipt names its encoding.
    pub fn encoding_name(&self) -> String {
        self.input.encoding().name().to_lowercase()
    }

    /// The text of the lines with these numbers, fit to print. A file that is not text has none.
    pub fn excerpt(&self, lines: &[u64]) -> BTreeMap<u64, String> {
        excerpt(&self.input, lines)
    }
}

/// All that one delivered file holds.
#[derive(Debug)]
pub struct Package {
    /// In name order, and never empty.
    pub members: Vec<Member>,
    /// The names of the members that hold no data.
    pub skipped: Vec<String>,
    /// SHA-256 of the delivered bytes.
    pub digest: [u8; 32],
}

/// Recognises a file, unpacks it if it is an archive, and finds the encoding of each member.
pub fn unpack(
    file: File,
    choice: Choice,
    limits: &Limits,
    problems: &mut Problems,
) -> Result<Package, ReadError> {
    let delivered = Input::from_file(file, UTF_8)?;
    if delivered.size() > limits.file_size {
        return Err(Limits::exceeded("file_size", limits.file_size, "the file").into());
    }
    let ((members, skipped), digest) = digest::beside(&delivered, || {
        let (members, skipped) = match Content::of(&delivered.bytes_at(0, HEAD)?, choice.format) {
            Content::Archive(kind) => {
                archive::unpack(&delivered, kind, choice.format, limits, problems)?
            }
            other => (
                vec![Member {
                    name: None,
                    format: other.format(choice.format)?,
                    input: delivered.clone(),
                }],
                vec![],
            ),
        };
        let members = members
            .into_iter()
            .map(|member| with_encoding(member, choice, problems));
        Ok((members.collect::<Result<_, _>>()?, skipped))
    })?;
    Ok(Package {
        members,
        skipped,
        digest,
    })
}

fn with_encoding(
    member: Member,
    choice: Choice,
    problems: &mut Problems,
) -> Result<Member, ReadError> {
    let Some(reading) = &member.format.reading else {
        return Ok(member);
    };
    let mut own = Problems::default();
    let input = encoding::detect(&member.input, reading, choice.encoding, &mut own)?;
    problems.absorb(own, member.name.as_deref());
    Ok(Member { input, ..member })
}
