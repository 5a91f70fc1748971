//! ZIP and gzip: finds the members that hold data, and loses none of them.

mod directory;
mod spool;

use std::io::{self, BufReader, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;
use zip::result::ZipError;

use super::Member;
use super::content::{Content, HEAD, Packing, readable_formats};
use crate::format::{FORMATS, Format, Input, Limits, ReadError};
use crate::model::{Problem, Problems};
use spool::Spool;

/// An archive in an archive is common enough. A third level is a mistake or a trap.
const DEEPEST: usize = 2;
/// How much of a gzip file is unpacked to see whether it is cut short.
const GZIP_TRIAL: u64 = 512 << 20;

/// The members that hold data, in name order, and the names of the others.
pub(super) fn unpack(
    archive: &Input,
    packing: Packing,
    named: Option<&'static Format>,
    limits: &Limits,
    problems: &mut Problems,
) -> Result<(Vec<Member>, Vec<String>), ReadError> {
    let spool = Spool::new(archive.size(), limits)?;
    let mut unpacker = Unpacker {
        named,
        limits,
        problems,
        spool,
        depth: 0,
        entries: 0,
        members: Vec::new(),
        skipped: Vec::new(),
    };
    unpacker.open(archive, packing, None)?;
    if unpacker.members.is_empty() {
        let remedy = format!("Ask the sender for {}.", readable_formats());
        return Err(Problem::error(
            "archive-empty",
            "the archive holds no file that geobridge reads",
            remedy,
        )
        .into());
    }
    Ok((unpacker.members, unpacker.skipped))
}

pub(super) fn is_whole(archive: &Input, packing: Packing) -> io::Result<bool> {
    if packing == Packing::Zip {
        return Ok(directory::declared_entries(archive)?.is_some());
    }
    match io::copy(
        &mut MultiGzDecoder::new(archive.raw()).take(GZIP_TRIAL),
        &mut io::sink(),
    )
    .map_err(unreadable)
    {
        Err(ReadError::Io(error)) => Err(error),
        unpacked => Ok(unpacked.is_ok()),
    }
}

struct Unpacker<'a> {
    named: Option<&'static Format>,
    limits: &'a Limits,
    problems: &'a mut Problems,
    spool: Spool<'a>,
    depth: usize,
    entries: u64,
    members: Vec<Member>,
    skipped: Vec<String>,
}

impl Unpacker<'_> {
    fn open(
        &mut self,
        archive: &Input,
        packing: Packing,
        name: Option<&str>,
    ) -> Result<(), ReadError> {
        if self.depth == DEEPEST {
            let message = "there is an archive in an archive in an archive";
            return Err(Problem::error(
                "archive-nested",
                message,
                "Send the files in one ZIP archive.",
            )
            .into());
        }
        self.depth += 1;
        match packing {
            Packing::Zip => self.open_zip(archive, name)?,
            Packing::Gzip => self.take(&mut MultiGzDecoder::new(archive.raw()), name, 0)?,
        }
        self.depth -= 1;
        Ok(())
    }

    fn open_zip(&mut self, archive: &Input, parent: Option<&str>) -> Result<(), ReadError> {
        // The directory is held in memory, so its size is checked before it is read.
        let declared = directory::declared_entries(archive)?
            .ok_or_else(|| damaged("its directory is missing"))?;
        self.check_room_for(declared)?;
        let mut zip = ZipArchive::new(BufReader::new(archive.raw())).map_err(zip_fault)?;
        self.check_room_for(zip.len() as u64)?;
        self.entries += zip.len() as u64;
        if zip.has_duplicate_names() {
            let message = "several members of the archive have the same name";
            return Err(Problem::error(
                "archive-duplicate",
                message,
                "Pack each file once, under its own name.",
            )
            .into());
        }
        for entry in directory::files(&zip, parent).map_err(zip_fault)? {
            if entry.is_litter {
                self.skipped.push(entry.name);
                continue;
            }
            let member = if entry.is_encrypted {
                Err(encrypted())
            } else {
                zip.by_index(entry.index).map_err(zip_fault)
            };
            let taken =
                member.and_then(|mut member| self.take(&mut member, Some(&entry.name), entry.size));
            taken.map_err(|fault| within(fault, &entry.name))?;
        }
        Ok(())
    }

    fn check_room_for(&self, entries: u64) -> Result<(), ReadError> {
        if self.entries.saturating_add(entries) > self.limits.members as u64 {
            return Err(Limits::exceeded(
                "members",
                self.limits.members,
                "the number of files in the archive",
            )
            .into());
        }
        Ok(())
    }

    /// Keeps, opens, skips or refuses one member. What a lone gzip file holds has no name, and is
    /// never skipped.
    fn take(
        &mut self,
        member: &mut dyn Read,
        name: Option<&str>,
        declared_size: u64,
    ) -> Result<(), ReadError> {
        let mut head = Vec::new();
        member
            .take(HEAD as u64)
            .read_to_end(&mut head)
            .map_err(unreadable)?;
        let content = Content::of(&head, self.named);
        if let Some(name) = name
            && let Some(what) = harmless(content, name)
        {
            self.skip(name, what);
            return self.spool.charge(head.len() as u64);
        }
        let mut whole = head.as_slice().chain(member);
        if let Content::Archive(packing) = content {
            let inner = self.spool.store(&mut whole, declared_size)?;
            return self.open(&inner, packing, name);
        }
        let format = content.format(self.named)?;
        let input = self.spool.store(&mut whole, declared_size)?;
        self.members.push(Member {
            name: name.map(str::to_owned),
            format,
            input,
        });
        Ok(())
    }

    fn skip(&mut self, name: &str, what: &str) {
        let mut warning = Problem::warning(
            "member-skipped",
            format!("{name} in the archive is {what}, and is skipped"),
            format!(
                "If it holds data to load, send that as {}.",
                readable_formats()
            ),
        );
        warning.file = Some(name.to_owned());
        self.problems.push(warning);
        self.skipped.push(name.to_owned());
    }
}

/// What the member is, if nothing is lost without it. One that is named like data and is nothing
/// recognisable is taken for damaged data.
fn harmless(content: Content, name: &str) -> Option<&'static str> {
    let extension = Path::new(name).extension().unwrap_or_default();
    let named_like_data = FORMATS
        .iter()
        .any(|format| extension.eq_ignore_ascii_case(format.extension));
    match content {
        Content::Stranger(stranger) if !stranger.holds_data => Some(stranger.name),
        Content::Empty if !named_like_data => Some("empty"),
        Content::Unknown if !named_like_data => Some("in no format that geobridge reads"),
        _ => None,
    }
}

fn within(mut fault: ReadError, member: &str) -> ReadError {
    if let ReadError::Refused(problem) = &mut fault {
        problem.file.get_or_insert_with(|| member.to_owned());
    }
    fault
}

/// Tells the machine's failure to read from the archive's failure to make sense.
fn unreadable(error: impl Into<io::Error>) -> ReadError {
    let error = error.into();
    match error.kind() {
        kind if kind == io::ErrorKind::ResourceBusy || error.raw_os_error().is_some() => {
            ReadError::Io(error)
        }
        io::ErrorKind::Unsupported => ReadError::from(Problem::error(
            "archive-unsupported",
            format!("the archive is packed in a way that geobridge does not unpack ({error})"),
            "Pack it as a single ZIP archive with the Deflate method, or send the files themselves.",
        )),
        _ => damaged(error),
    }
}

/// The crate's own conversion would hide what the operating system said.
fn zip_fault(error: ZipError) -> ReadError {
    match error {
        ZipError::Io(error) => unreadable(error),
        other => unreadable(other),
    }
}

fn damaged(cause: impl std::fmt::Display) -> ReadError {
    let message = format!("the archive is damaged or cut short: {cause}");
    Problem::error("archive-damaged", message, "Pack and send it again.").into()
}

fn encrypted() -> ReadError {
    Problem::error(
        "archive-encrypted",
        "the member is encrypted",
        "Send the archive without a password.",
    )
    .into()
}
