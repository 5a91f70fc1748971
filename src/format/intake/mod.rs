//! From a delivered file to inputs in known formats, whatever it is called or packed in.
//!
//! [`unpack`] tells what a file is by its first bytes ([`recognise`]). If that is an archive, it
//! does the same for each member ([`archive`]). Then each member's format prepares it for reading,
//! which for a text format means finding its encoding. [`looks_complete`] tells the daemon
//! beforehand whether a file has all arrived.
//!
//! Nothing here names a format, or asks whether it is text: all goes through
//! [`Reading`](super::Reading).

mod archive;
mod complete;
mod digest;
mod foreign;
mod recognise;
#[cfg(test)]
mod tests;

pub use super::text::encoding_by_name;
pub use complete::looks_complete;

use std::collections::BTreeMap;
use std::fs::File;
use std::io;

use encoding_rs::{Encoding, UTF_8};

use super::{CheckoutMark, FORMATS, FeedMark, FileStart, Format, Input, Limits, Mark, ReadError};
use crate::model::Problems;
use crate::model::catalogue::files;
use recognise::{FileContent, Recogniser};

/// What the user has named, and so is not detected.
#[derive(Debug, Clone, Copy, Default)]
pub struct Choice {
    pub format: Option<&'static Format>,
    pub encoding: Option<&'static Encoding>,
}

/// One file to read: a member of an archive, or the delivered file itself.
#[derive(Debug)]
pub struct Member {
    /// Its name inside an archive. Only for showing: it is never a path.
    pub name: Option<String>,
    pub format: &'static Format,
    pub input: Input,
    /// The feed or check-out that it says it belongs to.
    pub mark: Option<Mark>,
}

impl Member {
    /// How a receipt names its encoding.
    pub fn encoding_name(&self) -> String {
        match self.format.reading {
            Some(reading) => reading.encoding_name(&self.input),
            None => self.input.encoding().name().to_lowercase(),
        }
    }

    /// The text of the lines with these numbers, fit to print. A file that is not text has none.
    pub fn excerpt(&self, lines: &[u64]) -> BTreeMap<u64, String> {
        match self.format.reading {
            Some(reading) => reading.excerpt(&self.input, lines),
            None => BTreeMap::new(),
        }
    }

    pub fn feed_mark(&self) -> Option<&FeedMark> {
        match &self.mark {
            Some(Mark::Feed(mark)) => Some(mark),
            _ => None,
        }
    }

    pub fn checkout_mark(&self) -> Option<&CheckoutMark> {
        match &self.mark {
            Some(Mark::Checkout(mark)) => Some(mark),
            _ => None,
        }
    }

    /// SHA-256 of its input.
    pub fn digest(&self) -> io::Result<[u8; 32]> {
        digest::compute(&self.input)
    }

    /// Has the format make the input ready to be opened.
    fn prepare(
        &mut self,
        named_encoding: Option<&'static Encoding>,
        problems: &mut Problems,
    ) -> Result<(), ReadError> {
        // A format that is not read refuses the file when it is opened.
        let Some(reading) = self.format.reading else {
            return Ok(());
        };
        let mut own_problems = Problems::default();
        let prepared = reading.prepare(&self.input, named_encoding, &mut own_problems);
        self.input = prepared.map_err(|fault| in_member(fault, self.name.as_deref()))?;
        self.mark = reading.mark(&self.input)?;
        problems.absorb(own_problems, self.name.as_deref());
        Ok(())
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

/// A [`Package`] before its digest is known.
#[derive(Debug, Default)]
struct FoundMembers {
    members: Vec<Member>,
    skipped: Vec<String>,
}

/// Recognises a file, unpacks it if it is an archive, and prepares each member for reading.
pub fn unpack(
    file: File,
    choice: Choice,
    limits: &Limits,
    problems: &mut Problems,
) -> Result<Package, ReadError> {
    unpack_among(FORMATS, file, choice, limits, problems)
}

/// As [`unpack`], with these formats as the known ones.
fn unpack_among(
    formats: &'static [&'static Format],
    file: File,
    choice: Choice,
    limits: &Limits,
    problems: &mut Problems,
) -> Result<Package, ReadError> {
    let delivered = Input::from_file(file, UTF_8)?;
    if delivered.size() > limits.file_size {
        return Err(files::limit_exceeded(files::the_file(), "file_size", limits.file_size).into());
    }
    let recogniser = Recogniser::new(formats, choice.format);
    let (found, digest) = digest::compute_during(&delivered, || {
        let mut found = find_members(&delivered, recogniser, limits, problems)?;
        for member in &mut found.members {
            member.prepare(choice.encoding, problems)?;
        }
        Ok(found)
    })?;
    Ok(Package {
        members: found.members,
        skipped: found.skipped,
        digest,
    })
}

fn find_members(
    delivered: &Input,
    recogniser: Recogniser,
    limits: &Limits,
    problems: &mut Problems,
) -> Result<FoundMembers, ReadError> {
    let head = delivered.bytes_at(0, FileStart::LENGTH)?;
    let content = recogniser.content_of(&head);
    if let FileContent::Archive(packing) = content {
        return archive::unpack(delivered, packing, recogniser, limits, problems);
    }
    let only = Member {
        name: None,
        format: recogniser.format_for(content)?,
        input: delivered.clone(),
        mark: None,
    };
    Ok(FoundMembers {
        members: vec![only],
        skipped: Vec::new(),
    })
}

/// Marks a refusal as being about this member, unless it names one further in.
fn in_member(mut fault: ReadError, member: Option<&str>) -> ReadError {
    if let ReadError::Refused(problem) = &mut fault
        && problem.file.is_none()
    {
        problem.file = member.map(str::to_owned);
    }
    fault
}
