//! Names and identifiers that fit in a field, and stay distinct.

use std::borrow::Cow;
use std::io;

use encoding_rs::ISO_8859_2;
use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64;

use crate::format::Conversions;
use crate::format::output::fits;
use crate::format::swde::catalogue::canonical_name;
use crate::format::swde::key::{Key, KeySet};
use crate::model::{Feature, Text};

/// Whether a reader gets this text back from a field.
#[inline]
pub(super) fn fits_field(text: &str) -> bool {
    if text
        .bytes()
        .all(|byte| byte.is_ascii_graphic() && byte != b',' && byte != b';')
    {
        return !text.is_empty();
    }
    let separates = |letter: char| letter.is_control() || letter == ',' || letter == ';';
    text.trim_ascii() == text && !text.contains(separates) && fits(text, ISO_8859_2)
}

fn is_name_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || "_-/\\.ĄĆĘŁŃÓŚŹŻąćęłńóśźż".contains(letter)
}

/// The text in the letters that the specification allows in names.
pub(super) fn spelt(text: &str) -> String {
    let mut spelt = String::new();
    for letter in text.chars() {
        if is_name_letter(letter) {
            spelt.push(letter);
        } else {
            let ascii = deunicode::deunicode_char(letter)
                .filter(|ascii| !ascii.is_empty())
                .unwrap_or("_");
            spelt.extend(
                ascii
                    .chars()
                    .map(|letter| if is_name_letter(letter) { letter } else { '_' }),
            );
        }
    }
    if spelt.is_empty() {
        "_".to_owned()
    } else {
        spelt
    }
}

/// A changed identifier ends in a hash of the original. So it is distinct, and the same in every
/// link and every export, with nothing to remember.
#[inline]
pub(super) fn identifier<'a>(
    text: &'a str,
    feature: &Feature,
    conversions: &mut Conversions,
) -> Cow<'a, str> {
    if fits_field(text) {
        return Cow::Borrowed(text);
    }
    let rule = "An identifier or code that no field can hold is respelt, and ends in a hash of the original.";
    conversions.count("identifier-changed", rule, feature);
    Cow::Owned(format!("{}-{:016x}", spelt(text), xxh3_64(text.as_bytes())))
}

/// A name of the writer's own making. No stored name has a NUL, so it is taken for none; it is
/// written with an underscore.
pub(super) fn derived(name: &str, suffix: &str) -> String {
    format!("{name}\0{suffix}")
}

/// The written names of types, or of fields.
pub(super) struct Names {
    /// Names that came from this format stay as they were, even where they broke its rules.
    lenient: bool,
    written: HashMap<Text, Text>,
    taken: HashSet<String>,
    /// The taken names that are changed ones.
    generated: HashSet<String>,
    suffix: usize,
}

impl Names {
    /// The `expected` names that need no change are never displaced by a changed one.
    pub fn new<'a>(lenient: bool, expected: impl Iterator<Item = &'a str>) -> Self {
        let mut names = Self {
            lenient,
            written: HashMap::default(),
            taken: HashSet::default(),
            generated: HashSet::default(),
            suffix: 1,
        };
        for name in expected {
            if names.allows(name) {
                names.get(name);
            }
        }
        names
    }

    fn allows(&self, name: &str) -> bool {
        fits_field(name) && (self.lenient || name.chars().all(is_name_letter))
    }

    #[inline]
    pub fn get(&mut self, name: &str) -> Text {
        self.written
            .get(name)
            .cloned()
            .unwrap_or_else(|| self.add(name))
    }

    #[inline]
    pub fn counted(
        &mut self,
        name: &str,
        feature: &Feature,
        conversions: &mut Conversions,
    ) -> Text {
        let written = self.get(name);
        if written != name {
            conversions.count(
                "name-changed",
                "A name is spelt in the letters that the format allows.",
                feature,
            );
        }
        written
    }

    #[cold]
    fn add(&mut self, name: &str) -> Text {
        let mut written = name.to_owned();
        if !self.allows(name) || self.generated.contains(&*canonical_name(name)) {
            let stem = spelt(name);
            written.clone_from(&stem);
            while self.taken.contains(&*canonical_name(&written)) {
                self.suffix += 1;
                written = format!("{stem}_{}", self.suffix);
            }
            self.generated.insert(canonical_name(&written).into_owned());
        }
        self.taken.insert(canonical_name(&written).into_owned());
        self.written
            .entry(name.into())
            .or_insert(written.into())
            .clone()
    }
}

/// Record identifiers, which must be unique in a file although its rows came from several.
#[derive(Default)]
pub(super) struct RecordNames {
    used: KeySet,
    repeated: KeySet,
    linked: KeySet,
    renamed: u64,
}

impl RecordNames {
    /// The name, or another if a record has it already.
    pub fn claim<'a>(&mut self, name: Cow<'a, str>) -> Cow<'a, str> {
        let hash = Key::record(&name);
        if self.used.insert(hash) {
            return name;
        }
        self.repeated.insert(hash);
        loop {
            self.renamed += 1;
            let other = format!("{name}.{}", self.renamed);
            let hash = Key::record(&other);
            if !self.linked.contains(&hash) && self.used.insert(hash) {
                return Cow::Owned(other);
            }
        }
    }

    pub fn note_link(&mut self, name: &str) {
        self.linked.insert(Key::record(name));
    }

    /// A link to a name that several records had could lead to the wrong one.
    pub fn check_links(&self) -> io::Result<()> {
        if self.repeated.is_disjoint(&self.linked) {
            return Ok(());
        }
        let message = "a link names a record identifier (IDR) that several rows share; export one source at a time";
        Err(io::Error::new(io::ErrorKind::InvalidData, message))
    }
}
