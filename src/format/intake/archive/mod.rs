//! ZIP and gzip: finds the members that hold data, and loses none of them.
//!
//! Each member is recognised by its first bytes, as a delivered file is. Data is unpacked into a
//! [`spool`], an archive is opened in turn, and a member that holds no data is skipped. Anything
//! else refuses the whole archive, so that a delivery is never loaded in part.

mod directory;
mod spool;

use std::io::{self, BufReader, Read, Seek};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;
use zip::result::ZipError;

use super::foreign::ForeignFile;
use super::recognise::{FileContent, Packing, Recogniser};
use super::{FoundMembers, Member, in_member};
use crate::format::{FileStart, Input, Limits, ReadError};
use crate::model::catalogue::files;
use crate::model::{Problem, Problems};
use directory::ZipEntry;
use spool::MemberSpool;

/// An archive in an archive is common enough. A third level is a mistake or a trap.
const DEEPEST: usize = 2;
/// How much of a gzip file is unpacked to see whether it is cut short.
const GZIP_TRIAL: u64 = 512 << 20;

/// The members that hold data, in name order, and the names of the others.
pub(super) fn unpack(
    archive: &Input,
    packing: Packing,
    recogniser: Recogniser,
    limits: &Limits,
    problems: &mut Problems,
) -> Result<FoundMembers, ReadError> {
    let mut unpacker = Unpacker {
        recogniser,
        limits,
        problems,
        spool: MemberSpool::new(archive.size(), limits)?,
        depth: 0,
        entries: 0,
        found: FoundMembers::default(),
    };
    unpacker.open(archive, packing, None)?;
    if unpacker.found.members.is_empty() {
        return Err(files::archive_empty(recogniser.readable_titles()).into());
    }
    Ok(unpacker.found)
}

/// Whether an archive has its end: the directory of a ZIP archive, or the checksum of a gzip file.
pub(super) fn is_whole(archive: &Input, packing: Packing) -> io::Result<bool> {
    if packing == Packing::Zip {
        return Ok(directory::declared_entries(archive)?.is_some());
    }
    let mut content = MultiGzDecoder::new(archive.raw()).take(GZIP_TRIAL);
    match io::copy(&mut content, &mut io::sink()).map_err(unreadable) {
        Ok(_) => Ok(true),
        Err(ReadError::Refused(_)) => Ok(false),
        Err(ReadError::Io(error)) => Err(error),
    }
}

/// Goes through a delivered archive, and the archives in it.
struct Unpacker<'a> {
    recogniser: Recogniser,
    limits: &'a Limits,
    problems: &'a mut Problems,
    spool: MemberSpool<'a>,
    /// How many archives are open, one within the other.
    depth: usize,
    /// The entries of all ZIP archives so far.
    entries: u64,
    found: FoundMembers,
}

impl Unpacker<'_> {
    /// `name` is that of the archive itself, if it is a member of another.
    fn open(
        &mut self,
        archive: &Input,
        packing: Packing,
        name: Option<&str>,
    ) -> Result<(), ReadError> {
        if self.depth == DEEPEST {
            return Err(files::archive_nested().into());
        }
        self.depth += 1;
        match packing {
            Packing::Zip => self.open_zip(archive, name)?,
            Packing::Gzip => self.take_member(&mut MultiGzDecoder::new(archive.raw()), name, 0)?,
        }
        self.depth -= 1;
        Ok(())
    }

    fn open_zip(&mut self, archive: &Input, name: Option<&str>) -> Result<(), ReadError> {
        // The directory is held in memory, so its size is checked before it is read.
        let Some(declared) = directory::declared_entries(archive)? else {
            return Err(files::archive_without_directory().into());
        };
        self.check_further_entries(declared)?;
        let mut zip = ZipArchive::new(BufReader::new(archive.raw())).map_err(unreadable_zip)?;
        self.check_further_entries(zip.len() as u64)?;
        self.entries += zip.len() as u64;
        if zip.has_duplicate_names() {
            return Err(files::members_with_one_name().into());
        }
        for entry in directory::files(&zip, name).map_err(unreadable_zip)? {
            if entry.is_system_file {
                self.found.skipped.push(entry.name);
                continue;
            }
            self.take_zip_entry(&mut zip, &entry)
                .map_err(|fault| in_member(fault, Some(&entry.name)))?;
        }
        Ok(())
    }

    fn check_further_entries(&self, further: u64) -> Result<(), ReadError> {
        let limit = self.limits.members;
        if self.entries.saturating_add(further) > limit as u64 {
            let what = files::the_number_of_members();
            return Err(files::limit_exceeded(what, "members", limit).into());
        }
        Ok(())
    }

    fn take_zip_entry(
        &mut self,
        zip: &mut ZipArchive<impl Read + Seek>,
        entry: &ZipEntry,
    ) -> Result<(), ReadError> {
        if entry.is_encrypted {
            return Err(files::member_encrypted().into());
        }
        let mut member = zip.by_index(entry.index).map_err(unreadable_zip)?;
        self.take_member(&mut member, Some(&entry.name), entry.size)
    }

    /// Stores, opens, skips or refuses one member. What a lone gzip file holds has no name, and is
    /// never skipped.
    fn take_member(
        &mut self,
        member: &mut dyn Read,
        name: Option<&str>,
        declared_size: u64,
    ) -> Result<(), ReadError> {
        let mut head = Vec::new();
        member
            .take(FileStart::LENGTH as u64)
            .read_to_end(&mut head)
            .map_err(unreadable)?;
        let content = self.recogniser.content_of(&head);
        if let Some(name) = name
            && let Some(mut warning) = self.reason_to_skip(content, name)
        {
            warning.file = Some(name.to_owned());
            self.problems.push(warning);
            self.found.skipped.push(name.to_owned());
            return self.spool.count_unpacked(head.len() as u64);
        }

        let mut whole = head.as_slice().chain(member);
        if let FileContent::Archive(packing) = content {
            let inner = self.spool.store(&mut whole, declared_size)?;
            return self.open(&inner, packing, name);
        }
        let format = self.recogniser.format_for(content)?;
        let input = self.spool.store(&mut whole, declared_size)?;
        self.found.members.push(Member {
            name: name.map(str::to_owned),
            format,
            input,
            mark: None,
        });
        Ok(())
    }

    /// The warning for a member without which nothing is lost. One that is named like data and is
    /// nothing recognisable is taken for damaged data, and so is not skipped.
    fn reason_to_skip(&self, content: FileContent, name: &str) -> Option<Problem> {
        let recogniser = self.recogniser;
        match content {
            FileContent::Foreign(ForeignFile::Document(kind)) => {
                let formats = recogniser.readable_titles();
                Some(files::document_skipped(name, kind(), formats))
            }
            FileContent::Empty if !recogniser.is_named_like_data(name) => {
                let formats = recogniser.readable_titles();
                Some(files::empty_member_skipped(name, formats))
            }
            FileContent::Unknown if !recogniser.is_named_like_data(name) => {
                let formats = recogniser.readable_titles();
                Some(files::unknown_member_skipped(name, formats))
            }
            _ => None,
        }
    }
}

/// Tells the machine's failure to read from the archive's failure to make sense.
fn unreadable(error: io::Error) -> ReadError {
    // An `Input` says that it is busy when its file has become shorter.
    if error.kind() == io::ErrorKind::ResourceBusy || error.raw_os_error().is_some() {
        ReadError::Io(error)
    } else if error.kind() == io::ErrorKind::Unsupported {
        files::archive_unsupported(error.to_string()).into()
    } else {
        files::archive_damaged(error.to_string()).into()
    }
}

/// The `zip` crate's own conversion would hide what the operating system said.
fn unreadable_zip(error: ZipError) -> ReadError {
    match error {
        ZipError::Io(error) => unreadable(error),
        other => unreadable(other.into()),
    }
}
