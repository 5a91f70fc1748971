//! What every reader offers.

use std::collections::BTreeMap;
use std::io;

use super::{Limits, Settings};
use crate::model::{Feature, Header, Position, Problem, Problems, Text};

/// Yields a file's features in order. It reports what is wrong with one and goes on to the next, so
/// that one pass finds every problem.
pub trait Reader {
    fn header(&self) -> &Header;

    /// The next feature. One with an error is reported and passed over.
    fn next(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError>;

    /// The points that the file refers to and does not hold. Ask before the first feature.
    fn missing_points(&mut self) -> Result<Vec<ObjectId>, ReadError> {
        Ok(Vec::new())
    }

    /// Tells the reader where a missing point is.
    fn supply_point(&mut self, _point: &ObjectId, _position: Position) {}

    /// What else the file held. Complete after the last feature.
    fn summary(&self) -> Summary;
}

#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    pub limits: Limits,
    pub settings: Settings,
}

/// An object by class and key.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjectId {
    pub class: Text,
    pub id: Text,
}

#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Records that are sound, yet are no feature.
    pub skipped: u64,
    /// Figures that the format's specification asks for, by name.
    pub figures: BTreeMap<String, serde_json::Value>,
}

/// Why reading cannot go on.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    /// The file is at fault.
    #[error("{}", .0.message)]
    Refused(Box<Problem>),
    /// The machine is.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl From<Problem> for ReadError {
    fn from(problem: Problem) -> Self {
        Self::Refused(Box::new(problem))
    }
}
