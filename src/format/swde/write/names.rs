//! Names and identifiers that fit in a field, and stay distinct.
//!
//! The format has no quoting, so a text with a separator, or with a letter that ISO 8859-2 lacks,
//! must be respelt. Two texts may then look alike. The names of types and fields are few, so they
//! are remembered and told apart by a number. Identifiers are many, so they get a hash instead.

use std::borrow::Cow;
use std::io;

use encoding_rs::ISO_8859_2;
use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64;

use crate::format::output::fits;
use crate::format::swde::cadastre::canonical_name;
use crate::format::swde::name_hash::{NameHash, NameHashSet};
use crate::format::{Conversions, WrittenAs};
use crate::model::{Feature, Text};

/// Whether a reader gets this text back from a field.
#[inline]
pub(in crate::format::swde) fn fits_field(text: &str) -> bool {
    let is_plain = text
        .bytes()
        .all(|byte| byte.is_ascii_graphic() && byte != b',' && byte != b';');
    if is_plain {
        return !text.is_empty();
    }
    text.trim_ascii() == text && !text.contains(ends_field) && fits(text, ISO_8859_2)
}

fn ends_field(letter: char) -> bool {
    letter.is_control() || letter == ',' || letter == ';'
}

fn is_name_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || "_-/\\.ĄĆĘŁŃÓŚŹŻąćęłńóśźż".contains(letter)
}

/// The text in the letters that the specification allows in names.
pub(super) fn respelt(text: &str) -> String {
    let mut name = String::new();
    for letter in text.chars() {
        if is_name_letter(letter) {
            name.push(letter);
            continue;
        }
        let ascii = match deunicode::deunicode_char(letter) {
            None | Some("") => "_",
            Some(ascii) => ascii,
        };
        for letter in ascii.chars() {
            name.push(if is_name_letter(letter) { letter } else { '_' });
        }
    }
    if name.is_empty() {
        name.push('_');
    }
    name
}

pub(super) fn count_name_changed(feature: &Feature, conversions: &mut Conversions) {
    let rule = "A name is spelt in the letters that the format allows.";
    conversions.count("name-changed", rule, feature);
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
    let rule = "An identifier or code that no field can hold is respelt, and ends in a hash of \
        the original.";
    conversions.count("identifier-changed", rule, feature);
    let hash = xxh3_64(text.as_bytes());
    Cow::Owned(format!("{}-{hash:016x}", respelt(text)))
}

/// As [`identifier`], for a field that may be left empty.
#[inline]
pub(super) fn optional_identifier<'a>(
    text: Option<&'a str>,
    feature: &Feature,
    conversions: &mut Conversions,
) -> Cow<'a, str> {
    match text {
        None | Some("") => Cow::Borrowed(""),
        Some(text) => identifier(text, feature, conversions),
    }
}

/// A name of the writer's own making. Its NUL, which no stored name has, keeps it apart from all
/// others, and is written as an underscore.
pub(super) fn generated_name(name: &str, suffix: &str) -> String {
    format!("{name}\0{suffix}")
}

/// Which names are written as they are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum NameRule {
    /// Those in the letters that the specification allows.
    Specified,
    /// Any that a field can hold. Names that came from SWDE stay, even if they broke its rules.
    AsSent,
}

/// The written names of types, or of fields.
pub(super) struct WrittenNames {
    rule: NameRule,
    written: HashMap<Text, Text>,
    /// The written names in their canonical form, by which a reader tells them apart.
    taken: HashSet<String>,
    /// The taken names that are changed ones.
    changed: HashSet<String>,
    last_suffix: usize,
}

impl WrittenNames {
    /// The `expected` names that need no change are displaced by no changed one, unless an
    /// `earlier` file had that.
    pub fn new<'a>(
        rule: NameRule,
        earlier: &WrittenAs,
        expected: impl Iterator<Item = &'a str>,
    ) -> Self {
        let canonical = earlier
            .values()
            .map(|name| canonical_name(name).into_owned());
        let changed: HashSet<String> = canonical.collect();
        let mut names = Self {
            rule,
            written: earlier.clone().into_iter().collect(),
            taken: changed.clone(),
            changed,
            last_suffix: 1,
        };
        for name in expected {
            if names.allows(name) {
                names.get(name);
            }
        }
        names
    }

    /// Those of the names that came from outside the writer. A database cannot store the others.
    pub fn substitutes(&self) -> WrittenAs {
        let names = self.written.clone().into_iter();
        names
            .filter(|(name, written)| name != written && !name.contains('\0'))
            .collect()
    }

    fn allows(&self, name: &str) -> bool {
        fits_field(name) && (self.rule == NameRule::AsSent || name.chars().all(is_name_letter))
    }

    /// What is written for this name.
    #[inline]
    pub fn get(&mut self, name: &str) -> Text {
        match self.written.get(name) {
            Some(written) => written.clone(),
            None => self.add(name),
        }
    }

    /// As [`Self::get`], and counts a conversion if the name had to change.
    #[inline]
    pub fn get_and_count(
        &mut self,
        name: &str,
        feature: &Feature,
        conversions: &mut Conversions,
    ) -> Text {
        let written = self.get(name);
        if written != name {
            count_name_changed(feature, conversions);
        }
        written
    }

    #[cold]
    fn add(&mut self, name: &str) -> Text {
        let mut written = name.to_owned();
        if !self.allows(name) || self.changed.contains(&*canonical_name(name)) {
            let stem = respelt(name);
            written.clone_from(&stem);
            while self.taken.contains(&*canonical_name(&written)) {
                self.last_suffix += 1;
                written = format!("{stem}_{}", self.last_suffix);
            }
            self.changed.insert(canonical_name(&written).into_owned());
        }
        self.taken.insert(canonical_name(&written).into_owned());
        let written = Text::from(written);
        self.written.insert(name.into(), written.clone());
        written
    }
}

/// Record identifiers, which must be unique in a file although its rows came from several.
#[derive(Default)]
pub(super) struct RecordNames {
    used: NameHashSet,
    repeated: NameHashSet,
    linked: NameHashSet,
    renamed: u64,
}

impl RecordNames {
    /// The name, or another if a record has it already.
    pub fn claim<'a>(&mut self, name: Cow<'a, str>) -> Cow<'a, str> {
        let hash = NameHash::record(&name);
        if self.used.insert(hash) {
            return name;
        }
        self.repeated.insert(hash);
        loop {
            self.renamed += 1;
            let other = format!("{name}.{}", self.renamed);
            let hash = NameHash::record(&other);
            if !self.linked.contains(&hash) && self.used.insert(hash) {
                return Cow::Owned(other);
            }
        }
    }

    pub fn note_link(&mut self, name: &str) {
        self.linked.insert(NameHash::record(name));
    }

    /// A link to a name that several records had could lead to the wrong one.
    pub fn check_links(&self) -> io::Result<()> {
        if self.repeated.is_disjoint(&self.linked) {
            return Ok(());
        }
        let message = "a link names a record identifier (IDR) that several rows share; export \
            one source at a time";
        Err(io::Error::new(io::ErrorKind::InvalidData, message))
    }
}
