//! What every reader offers.
//!
//! A [`Reader`] has read the header when it is opened, and then yields a feature at a time. What is
//! wrong with one record goes to the caller's `Problems`. Only what makes the rest of the file
//! unreadable is a [`ReadError`].

use std::collections::BTreeMap;
use std::io;

use super::{Limits, Settings};
use crate::model::{Feature, Header, Position, Problem, Problems, Text};

/// Yields a file's features in order. It reports what is wrong with one and goes on to the next, so
/// that one pass finds every problem. [`Format::open`](super::Format::open) makes one.
///
/// ```
/// use geobridge::format::{Format, Input, ReadOptions};
/// use geobridge::model::Problems;
///
/// let text = "[OBIEKTY]\n\
///             A,TREE,1,7\nB,,500000,east\n\
///             A,TREE,1,8\nB,,500000,600000\n";
/// let input = Input::from_bytes(text.as_bytes(), encoding_rs::UTF_8);
/// let tango = Format::by_name("tango").ok_or("no such format")?;
/// let mut problems = Problems::default();
/// let mut reader = tango.open(&input, &ReadOptions::default(), &mut problems)?;
///
/// let mut names = Vec::new();
/// while let Some(feature) = reader.next(&mut problems)? {
///     names.push(feature.name());
/// }
/// assert_eq!(names, ["TREE 8"]);
/// assert_eq!(problems.listed()[0].line, Some(3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Reader {
    /// What the file says about itself.
    fn header(&self) -> &Header;

    /// The next feature. One with an error is reported and passed over.
    fn next(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError>;

    /// The points that the file refers to and does not hold. Ask before the first feature.
    ///
    /// There are none in a format whose vertices always have coordinates of their own.
    fn missing_points(&mut self) -> Result<Vec<ObjectId>, ReadError> {
        Ok(Vec::new())
    }

    /// Tells the reader where a missing point is.
    fn supply_point(&mut self, _point: &ObjectId, _position: Position) {}

    /// What else the file held. Complete after the last feature.
    fn summary(&self) -> Summary;
}

/// How a file is to be read. Start from the default, and set what differs.
///
/// ```
/// use geobridge::format::ReadOptions;
///
/// let mut options = ReadOptions::default();
/// options.limits.vertices = 5_000_000;
/// options.settings.insert("arc_point".to_owned(), "centre".to_owned());
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Bounds on what the file may hold.
    pub limits: Limits,
    /// Choices where the format's specification leaves room.
    pub settings: Settings,
}

/// An object by class and key, as [`Reader::missing_points`] names it.
///
/// ```
/// use std::collections::HashMap;
///
/// use geobridge::format::{ObjectId, ReadError, Reader};
/// use geobridge::model::Position;
///
/// fn supply_points(
///     reader: &mut dyn Reader,
///     known: &HashMap<ObjectId, Position>,
/// ) -> Result<(), ReadError> {
///     for point in reader.missing_points()? {
///         if let Some(position) = known.get(&point) {
///             reader.supply_point(&point, *position);
///         }
///     }
///     Ok(())
/// }
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjectId {
    /// The class, as in [`Feature::class`].
    pub class: Text,
    /// The key, as [`Feature::id`] gives it.
    pub id: Text,
}

/// What a file held besides its features.
///
/// ```
/// use geobridge::format::{Format, Input, ReadOptions};
/// use geobridge::model::Problems;
///
/// let tango = Format::by_name("tango").ok_or("no such format")?;
/// let input = Input::from_bytes(b"[OBIEKTY]\nA,TREE,1,7\nB,,1,2\n", encoding_rs::UTF_8);
/// let mut problems = Problems::default();
/// let mut reader = tango.open(&input, &ReadOptions::default(), &mut problems)?;
/// while reader.next(&mut problems)?.is_some() {}
/// assert_eq!(reader.summary().skipped, 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Records that are sound, yet are no feature.
    pub skipped: u64,
    /// Figures that the format's specification asks for, by name.
    pub figures: BTreeMap<String, serde_json::Value>,
}

/// Why reading cannot go on.
///
/// ```
/// use geobridge::format::{Format, Input, ReadError, ReadOptions};
/// use geobridge::model::Problems;
///
/// let tango = Format::by_name("tango").ok_or("no such format")?;
/// let input = Input::from_bytes(b"[OPCJE]\nUk\xb3ad=92\n", encoding_rs::UTF_8);
/// match tango.open(&input, &ReadOptions::default(), &mut Problems::default()) {
///     Err(ReadError::Refused(problem)) => {
///         assert_eq!(problem.code, "encoding-invalid");
///         assert_eq!(problem.line, Some(2));
///     }
///     Err(ReadError::Io(error)) => return Err(error.into()),
///     Ok(_) => panic!("the second line is not UTF-8"),
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    /// The file is at fault.
    #[error("{}", .0.message)]
    Refused(Box<Problem>),
    /// The machine is at fault, so another attempt may succeed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl From<Problem> for ReadError {
    fn from(problem: Problem) -> Self {
        Self::Refused(Box::new(problem))
    }
}
