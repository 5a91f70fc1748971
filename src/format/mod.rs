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

pub(crate) use conventions::{Conventions, Identifiers, Language, Layout, Reading, Setting};
pub use input::Input;
pub use limits::Limits;
pub use reader::{ObjectId, ReadError, ReadOptions, Reader, Summary};
pub use writer::{Conversion, Conversions, WriteOptions, Writer};

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use crate::model::{Header, Problem, Problems};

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
    pub(crate) reading: Option<Reading>,
    pub(crate) create: CreateWriter,
}

impl Format {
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
        (self.create)(path, header, options)
    }
}
