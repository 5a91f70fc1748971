//! Readers and writers: from a file's bytes to features, and back.
//!
//! A [`Format`] opens an [`Input`] as a [`Reader`], which yields one
//! [`Feature`](crate::model::Feature) after another. It creates a [`Writer`], which takes features
//! of any origin. Both stream, so a file need not fit in memory, and neither needs a database.
//!
//! | Name | Format | Read | Written |
//! |---|---|---|---|
//! | `gasxml` | Czech gas XML | yes | yes |
//! | `swde` | SWDE 2.00 | yes | yes |
//! | `tango` | TANGO 1.00 | yes | yes |
//! | `sxf` | text SXF | yes | yes |
//! | `gpkg` | GeoPackage | | yes |
//! | `geojson` | GeoJSON | | yes |
//! | `fgb` | FlatGeobuf | | yes |
//!
//! A reader reports what is wrong with a record as a [`Problem`](crate::model::Problem), and goes
//! on. A writer converts what its format cannot say by a fixed rule, and counts that in
//! [`Conversions`].
//!
//! # Example
//!
//! This reads TANGO in UTF-8, and writes it in the format's own code page.
//!
//! ```
//! use geobridge::format::{Conversions, Format, Input, ReadOptions, WriteOptions};
//! use geobridge::model::Problems;
//!
//! let tango = Format::by_name("tango").ok_or("no such format")?;
//! let text = "[OPCJE]\nUkład=92\n[OBIEKTY]\nA,TREE,1,7\nB,,500000,600000\nC,SPECIES=oak\n";
//! let input = Input::from_bytes(text.as_bytes(), encoding_rs::UTF_8);
//! let mut problems = Problems::default();
//! let mut reader = tango.open(&input, &ReadOptions::default(), &mut problems)?;
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("trees.tng");
//! let mut conversions = Conversions::default();
//! let mut writer = tango.create(&path, reader.header(), &WriteOptions::default())?;
//! while let Some(feature) = reader.next(&mut problems)? {
//!     writer.write(&feature, &mut conversions)?;
//! }
//! writer.finish(&mut conversions)?;
//!
//! assert!(!problems.has_errors());
//! assert!(conversions.is_empty());
//! let written = std::fs::read(&path)?;
//! let (written, _, _) = encoding_rs::WINDOWS_1250.decode(&written);
//! assert!(written.contains("C,SPECIES=oak"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// What the formats share.
mod conventions;
mod conversions;
mod input;
pub(crate) mod intake;
mod limits;
mod mark;
mod output;
mod reader;
mod reading;
mod rows;
mod substitutes;
mod text;
mod writer;

// The formats. Each is one folder, and one line in `FORMATS`.
mod fgb;
mod gasxml;
mod geojson;
mod gpkg;
mod swde;
mod sxf;
mod tango;

#[cfg(test)]
mod tests;

pub(crate) use conventions::{Conventions, Identifiers, Setting, TableScheme};
pub use conversions::{Conversion, Conversions};
pub use input::Input;
pub use limits::Limits;
pub(crate) use mark::{CheckoutMark, FeedMark, Mark};
pub use reader::{ObjectId, ReadError, ReadOptions, Reader, Summary};
pub(crate) use reading::{FileStart, Reading};
pub(crate) use substitutes::{Substitutes, WrittenAs};
pub(crate) use text::{Language, TextReading};
pub use writer::{WriteOptions, Writer};

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use crate::model::catalogue::{Section, files};
use crate::model::{Header, Problems, Purpose};

/// Every format that geobridge knows.
///
/// ```
/// use geobridge::format::FORMATS;
///
/// let format = FORMATS.iter().find(|format| format.extension == "tng");
/// assert_eq!(format.map(|format| format.title), Some("TANGO"));
/// ```
pub static FORMATS: &[&Format] = &[
    &gasxml::FORMAT,
    &swde::FORMAT,
    &tango::FORMAT,
    &sxf::FORMAT,
    &gpkg::FORMAT,
    &geojson::FORMAT,
    &fgb::FORMAT,
];

/// Choices where a specification leaves room, by name. Each format's page in the manual lists its
/// own.
///
/// ```
/// use geobridge::format::{Settings, WriteOptions};
///
/// let mut options = WriteOptions::default();
/// options.settings = Settings::from([("arcs".to_owned(), "split".to_owned())]);
/// ```
pub type Settings = BTreeMap<String, String>;

type CreateWriter = fn(&Path, &Header, &WriteOptions) -> io::Result<Box<dyn Writer>>;

/// One file format. It may be read, written, or both.
///
/// ```
/// use geobridge::format::Format;
///
/// let format = Format::by_name("gpkg").ok_or("no such format")?;
/// assert_eq!(format.title, "GeoPackage");
/// assert_eq!(format.extension, "gpkg");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Format {
    /// As flags and conversion tables spell it.
    pub name: &'static str,
    /// As people call it.
    pub title: &'static str,
    /// What the names of its files usually end in, without the dot.
    pub extension: &'static str,
    pub(crate) conventions: Conventions,
    /// Absent for a format that is only written. This and `create` are private, so that the layers
    /// above say what they want a format for, as with `for_import`, and not what sort it is.
    reading: Option<&'static dyn Reading>,
    /// Absent for a format that is only read.
    create: Option<CreateWriter>,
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
    /// The format with this [`name`](Self::name), in either case.
    ///
    /// ```
    /// use geobridge::format::Format;
    ///
    /// assert!(Format::by_name("SWDE").is_some());
    /// assert!(Format::by_name("shapefile").is_none());
    /// ```
    pub fn by_name(name: &str) -> Option<&'static Self> {
        FORMATS
            .iter()
            .copied()
            .find(|format| format.name.eq_ignore_ascii_case(name))
    }

    /// Reads a file's header, and returns the reader of its features.
    ///
    /// A format that is only written refuses with the problem `format-not-readable`.
    ///
    /// ```
    /// use geobridge::format::{Format, Input, ReadOptions};
    /// use geobridge::model::{Crs, Problems};
    ///
    /// let tango = Format::by_name("tango").ok_or("no such format")?;
    /// let text = "[OPCJE]\nUkład=92\n[OBIEKTY]\n";
    /// let input = Input::from_bytes(text.as_bytes(), encoding_rs::UTF_8);
    /// let reader = tango.open(&input, &ReadOptions::default(), &mut Problems::default())?;
    /// assert_eq!(reader.header().crs, Crs::Epsg(2180));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn open(
        &self,
        input: &Input,
        options: &ReadOptions,
        problems: &mut Problems,
    ) -> Result<Box<dyn Reader>, ReadError> {
        match self.reading {
            Some(reading) => reading.open(input, options, problems),
            None => Err(files::format_not_readable(self.title).into()),
        }
    }

    /// Starts to write the file at `path`, replacing what it holds.
    ///
    /// A format that is only read fails with [`io::ErrorKind::Unsupported`], and leaves the file
    /// alone.
    ///
    /// ```
    /// use geobridge::format::{Conversions, Format, WriteOptions};
    /// use geobridge::model::Header;
    ///
    /// let geojson = Format::by_name("geojson").ok_or("no such format")?;
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("empty.geojson");
    /// let writer = geojson.create(&path, &Header::default(), &WriteOptions::default())?;
    /// writer.finish(&mut Conversions::default())?;
    /// assert!(std::fs::read_to_string(&path)?.contains("FeatureCollection"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn create(
        &self,
        path: &Path,
        header: &Header,
        options: &WriteOptions,
    ) -> io::Result<Box<dyn Writer>> {
        match self.create {
            Some(create) => create(path, header, options),
            None => Err(io::Error::new(
                io::ErrorKind::Unsupported,
                self.not_written(),
            )),
        }
    }

    /// The format, if files of it can be imported.
    pub(crate) fn for_import(&'static self) -> Result<&'static Self, Unsupported> {
        if self.reading.is_none() {
            return Err(Unsupported(files::format_not_readable(self.title).message));
        }
        Ok(self)
    }

    /// The format, if tables can be exported to it.
    pub(crate) fn for_export(&'static self) -> Result<&'static Self, Unsupported> {
        if self.create.is_none() {
            return Err(self.not_written());
        }
        Ok(self)
    }

    /// The format, if a file of it can go out and come back.
    pub(crate) fn for_checkout(&'static self) -> Result<&'static Self, Unsupported> {
        if self.reading.is_none() {
            let message = format!("{} is not read, so it cannot be checked in", self.name);
            return Err(Unsupported(message));
        }
        self.for_export()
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

    fn not_written(&self) -> Unsupported {
        Unsupported(format!("{} is read, but not written", self.title))
    }
}

/// Which of a check-out's files has this name, whatever has been added to it since.
pub(crate) fn purpose_in_name(file: &str) -> Purpose {
    let file = file.to_lowercase();
    if file.contains(WRITABLE_MARK) {
        Purpose::Writable
    } else if file.contains(READ_ONLY_MARK) {
        Purpose::ReadOnly
    } else {
        Purpose::Exchange
    }
}
