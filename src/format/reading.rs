//! What a format provides so that its files can be imported.
//!
//! A delivered file goes through the methods of [`Reading`] in order: it is recognised, awaited
//! until it is complete, prepared and opened. Nothing that calls them knows whether the file is
//! text, binary or a database.
//!
//! A text format fills in a [`TextReading`](super::TextReading), which brings the detection of
//! encodings with it. Any other format implements the trait itself. Its [`Input`] may be a part of
//! a larger file, since the members of an archive share one. So a format whose library wants a
//! path, as SQLite does, copies [`Input::raw`] to a temporary file that its reader owns.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::io;
use std::panic::RefUnwindSafe;

use encoding_rs::Encoding;

use super::{Input, Mark, ReadError, ReadOptions, Reader};
use crate::model::Problems;

/// How the files of one format are recognised and opened.
///
/// No method has a default, so that a new format cannot pass a step without deciding on it. The
/// bounds are those that programs rely on in a [`Format`](super::Format), which holds one of these.
pub(crate) trait Reading: Debug + Sync + RefUnwindSafe {
    /// Whether a file that starts so is of the format.
    fn recognises(&self, start: FileStart<'_>) -> bool;

    /// Whether the file has all arrived. The daemon waits for one that has not.
    fn is_complete(&self, input: &Input) -> io::Result<bool>;

    /// The input as [`Self::open`] wants it, such as with its encoding set. This runs once for a
    /// file, however often that is opened.
    fn prepare(
        &self,
        input: &Input,
        named_encoding: Option<&'static Encoding>,
        problems: &mut Problems,
    ) -> Result<Input, ReadError>;

    /// Reads the header of a prepared input, and returns the reader of its features.
    fn open(
        &self,
        input: &Input,
        options: &ReadOptions,
        problems: &mut Problems,
    ) -> Result<Box<dyn Reader>, ReadError>;

    /// The feed or check-out that a prepared input says it belongs to.
    fn mark(&self, input: &Input) -> io::Result<Option<Mark>>;

    /// How a receipt names the encoding of a prepared input's texts.
    fn encoding_name(&self, input: &Input) -> String;

    /// The text of the lines with these numbers, fit to print. A file that is not text has none.
    fn excerpt(&self, input: &Input, lines: &[u64]) -> BTreeMap<u64, String>;
}

/// The start of a file, by which its format is told.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FileStart<'a> {
    /// The first [`Self::LENGTH`] bytes, or all of a shorter file.
    pub bytes: &'a [u8],
    /// The same as text, which may be misread beyond ASCII. It is absent if the bytes have the
    /// signature of something that is no text format's, such as an archive.
    pub text: Option<&'a str>,
}

impl FileStart<'_> {
    /// How many bytes are looked at. Long comments may come before a format's first keyword.
    pub const LENGTH: usize = 1 << 16;
}
