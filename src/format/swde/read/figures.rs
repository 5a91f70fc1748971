//! The figures by which a file is authorised.
//!
//! Section 57.2 of the specification has the sender sign a document that gives the number of
//! comments, and the characters, records and checksum of each section. They are counted here, line
//! by line, so that a receipt can be compared with that document. Line ends are no characters.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::json;

use crate::format::swde::syntax::{ChecksumScope, SwdeLine, SwdeSection, SwdeTag};

const SECTIONS: [SwdeSection; 4] = [
    SwdeSection::Context,
    SwdeSection::Attributes,
    SwdeSection::Types,
    SwdeSection::Objects,
];

#[derive(Default, Serialize)]
struct SectionFigures {
    characters: usize,
    records: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    checksum: Option<u32>,
}

#[derive(Default)]
pub(super) struct AuthorisationFigures {
    comment_lines: u64,
    comment_characters: usize,
    /// In the order of [`SECTIONS`].
    sections: [Option<SectionFigures>; 4],
    open_section: Option<SwdeSection>,
    checksum: Option<u32>,
    pub has_checksums: bool,
    pub has_end_mark: bool,
}

impl AuthorisationFigures {
    #[inline]
    pub fn count(&mut self, line: SwdeLine<'_>, text: &str) {
        self.comment_lines += u64::from(line.tag == SwdeTag::Comment);
        if line.tag == SwdeTag::Comment || !text.ends_with(';') {
            self.comment_characters += characters(line.comment());
        }
        if let SwdeTag::Section(section) = line.tag {
            self.open_section = Some(section);
        }
        if let Some(section) = self.open_section {
            let figures = self.sections[section as usize].get_or_insert_default();
            figures.characters += characters(text);
            if counts_as_record(line.tag) {
                figures.records += 1;
            } else if line.ends(ChecksumScope::Section) {
                figures.checksum = line.stated_checksum();
                self.open_section = None;
            }
        }
        self.has_checksums |= matches!(line.tag, SwdeTag::End { checked: true, .. });
        if line.ends_file() {
            self.checksum = line.stated_checksum();
            self.has_end_mark = true;
        }
    }

    /// The figures as a receipt gives them.
    pub fn by_name(&self) -> BTreeMap<String, serde_json::Value> {
        let mut sections = BTreeMap::new();
        for (section, figures) in SECTIONS.iter().zip(&self.sections) {
            if let Some(figures) = figures {
                sections.insert(section.tag(), figures);
            }
        }
        let mut figures = BTreeMap::from([
            ("comment_lines".into(), json!(self.comment_lines)),
            ("comment_characters".into(), json!(self.comment_characters)),
            ("sections".into(), json!(sections)),
        ]);
        if let Some(checksum) = self.checksum {
            figures.insert("checksum".into(), json!(checksum));
        }
        figures
    }
}

#[inline]
fn counts_as_record(tag: SwdeTag) -> bool {
    matches!(
        tag,
        SwdeTag::Record(_)
            | SwdeTag::Terrain
            | SwdeTag::DefineType
            | SwdeTag::Context { .. }
            | SwdeTag::DeclareAttribute
            | SwdeTag::DeclareRelation
    )
}

fn characters(text: &str) -> usize {
    if text.is_ascii() {
        text.len()
    } else {
        text.chars().count()
    }
}
