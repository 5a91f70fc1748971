//! Bounds on what one delivery may hold, well above real use.
//!
//! They keep a damaged or hostile file from filling the memory or the disk. Whatever finds a file
//! past one refuses it with `limit-exceeded`, and names the field, so that a user can raise it.

use serde::{Deserialize, Serialize};

/// Bounds on what one delivery may hold. A [`Reader`](super::Reader) checks those for a line, a
/// header and a feature; the program checks the others.
///
/// ```
/// use geobridge::format::{Format, Input, ReadError, ReadOptions};
/// use geobridge::model::Problems;
///
/// let mut options = ReadOptions::default();
/// options.limits.line_length = 10;
///
/// let tango = Format::by_name("tango").ok_or("no such format")?;
/// let input = Input::from_bytes(b"; a comment that is too long\n", encoding_rs::UTF_8);
/// let opened = tango.open(&input, &options, &mut Problems::default());
/// assert!(matches!(opened, Err(ReadError::Refused(problem)) if problem.code == "limit-exceeded"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in a file.
    pub file_size: u64,
    /// Bytes in an archive's members together.
    pub unpacked_size: u64,
    /// How many times its own size an archive may unpack to, once past 64 MiB.
    pub packing_ratio: u64,
    /// Files in an archive.
    pub members: usize,
    /// Bytes in a line, or in one XML tag or text.
    pub line_length: usize,
    /// Depth of XML elements.
    pub nesting: usize,
    /// Vertices in a feature.
    pub vertices: usize,
    /// Attributes, links, labels and other entries in a feature, or in a header.
    pub attributes: usize,
    /// Bytes of text in a feature, or in a header.
    pub feature_size: usize,
    /// Tables that one delivery writes to.
    pub tables: usize,
    /// Columns in a table.
    pub columns: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            file_size: 16 << 30,
            unpacked_size: 16 << 30,
            packing_ratio: 200,
            members: 10_000,
            line_length: 1 << 20,
            nesting: 32,
            vertices: 1_000_000,
            attributes: 20_000,
            feature_size: 16 << 20,
            tables: 300,
            columns: 1000,
        }
    }
}

impl Limits {
    /// The name and value of the first limit that a feature of this size is past. Its `entries` are
    /// all that counts as an attribute.
    #[inline]
    pub(super) fn passed_by_feature(
        &self,
        vertices: u64,
        entries: usize,
        bytes: usize,
    ) -> Option<(&'static str, usize)> {
        if vertices > self.vertices as u64 {
            Some(("vertices", self.vertices))
        } else if entries > self.attributes {
            Some(("attributes", self.attributes))
        } else if bytes > self.feature_size {
            Some(("feature_size", self.feature_size))
        } else {
            None
        }
    }
}
