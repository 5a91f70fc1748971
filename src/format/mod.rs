//! Readers and writers: bytes to features and back. A format is one folder and one line in
//! [`FORMATS`].

mod conventions;
mod input;
pub(crate) mod intake;
mod limits;
mod output;
mod reader;
mod rows;
mod writer;

mod fgb;
mod gasxml;
mod geojson;
mod gpkg;
mod swde;
mod sxf;
mod tango;

pub(crate) use conventions::{
    Conventions, Identifiers, Language, Setting, TableScheme, TextReading,
};
pub use input::Input;
pub use limits::Limits;
pub use reader::{ObjectId, ReadError, ReadOptions, Reader, Summary};
pub use writer::{Conversion, Conversions, WriteOptions, Writer};

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use crate::model::catalogue::Section;
use crate::model::{Header, Problem, Problems, Purpose};

/// Every format that geobridge knows.
pub static FORMATS: &[&Format] = &[
    &gasxml::FORMAT,
    &swde::FORMAT,
    &tango::FORMAT,
    &sxf::FORMAT,
    &gpkg::FORMAT,
    &geojson::FORMAT,
    &fgb::FORMAT,
];

/// Choices where a specification leaves room, by name.
pub type Settings = BTreeMap<String, String>;

type CreateWriter = fn(&Path, &Header, &WriteOptions) -> io::Result<Box<dyn Writer>>;

/// One file format.
#[derive(Debug)]
pub struct Format {
    /// As flags and conversion tables spell it.
    pub name: &'static str,
    /// As people call it.
    pub title: &'static str,
    pub extension: &'static str,
    pub(crate) conventions: Conventions,
    /// Absent for a format that is only written.
    pub(crate) reading: Option<&'static TextReading>,
    pub(crate) create: Option<CreateWriter>,
    /// Its section of the catalogue, if it has problems of its own.
    pub(crate) problems: Option<&'static Section>,
}

/// A format was asked for a job that it cannot do. The text says so to the user.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Unsupported(String);

/// What stands before the extension in the names of a check-out's two files.
const WRITABLE_MARK: &str = ".ecw";
const READ_ONLY_MARK: &str = ".ecr";

impl Format {
    /// The format, if files of it can be imported.
    pub(crate) fn for_import(&'static self) -> Result<&'static Self, Unsupported> {
        match self.reading {
            Some(_) => Ok(self),
            None => Err(Unsupported(format!(
                "{} is written, but not read",
                self.title
            ))),
        }
    }

    /// The format, if tables can be exported to it.
    pub(crate) fn for_export(&'static self) -> Result<&'static Self, Unsupported> {
        Ok(self)
    }

    /// The format, if a file of it can go out and come back.
    pub(crate) fn for_checkout(&'static self) -> Result<&'static Self, Unsupported> {
        match self.reading {
            Some(_) => self.for_export(),
            None => Err(Unsupported(format!(
                "{} is not read, so it cannot be checked in",
                self.name
            ))),
        }
    }

    /// The name of a file with this purpose.
    pub(crate) fn file_name(&self, stem: &str, purpose: Purpose) -> String {
        let mark = match purpose {
            Purpose::Exchange => "",
            Purpose::Writable => WRITABLE_MARK,
            Purpose::ReadOnly => READ_ONLY_MARK,
        };
        format!("{stem}{mark}.{}", self.extension)
    }

    pub fn by_name(name: &str) -> Option<&'static Self> {
        FORMATS
            .iter()
            .copied()
            .find(|format| format.name.eq_ignore_ascii_case(name))
    }

    /// Reads a file's header, and returns the reader of its features.
    pub fn open(
        &self,
        input: &Input,
        options: &ReadOptions,
        problems: &mut Problems,
    ) -> Result<Box<dyn Reader>, ReadError> {
        let Some(reading) = &self.reading else {
            let message = format!("{} is written, but not read", self.title);
            return Err(
                Problem::error("format-not-readable", message, "Load it with ogr2ogr.").into(),
            );
        };
        (reading.open)(input, options, problems)
    }

    /// Starts to write the file at `path`, replacing what it holds.
    pub fn create(
        &self,
        path: &Path,
        header: &Header,
        options: &WriteOptions,
    ) -> io::Result<Box<dyn Writer>> {
        let create = self.create.ok_or(io::ErrorKind::Unsupported)?;
        create(path, header, options)
    }
}

/// Whether a name is that of a check-out's writable file, whatever has been added to it since.
pub(crate) fn is_named_as_writable(file: &str) -> bool {
    file.to_lowercase().contains(WRITABLE_MARK)
}
