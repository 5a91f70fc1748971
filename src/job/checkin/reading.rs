//! Reading a check-out's file so that it says what the tables said.
//!
//! The writer replaced the names that its format cannot hold, and put some things into attributes.
//! A [`RestoringReader`] undoes that. It serves the sent file and the returned one alike.

use foldhash::HashMap;

use super::pieces::{Irregular, PieceJoiner};
use crate::format::{Conventions, ObjectId, ReadError, Reader, Substitutes, Summary, WrittenAs};
use crate::job::load::OpenFile;
use crate::model::{Change, Feature, Header, KeyPart, Position, Problems, Target, Text};

/// Has the file read through a [`RestoringReader`].
pub(super) fn restoring<'a>(
    file: OpenFile<'a>,
    substitutes: &Substitutes,
    irregular: &Irregular,
) -> OpenFile<'a> {
    let classes = OriginalNames::of(&substitutes.classes);
    let fields = OriginalNames::of(&substitutes.fields);
    let mut header = file.reader.header().clone();
    for class in &mut header.classes {
        classes.restore(&mut class.name);
        for field in &mut class.fields {
            fields.restore(&mut field.name);
        }
    }
    let reader = RestoringReader {
        inner: file.reader,
        conventions: &file.member.format.conventions,
        header,
        classes,
        fields,
        joiner: PieceJoiner::new(irregular.clone()),
        is_at_end: false,
    };
    OpenFile {
        reader: Box::new(reader),
        ..file
    }
}

/// By what was written, the name that it stands for.
struct OriginalNames(HashMap<Text, Text>);

impl OriginalNames {
    fn of(substitutes: &WrittenAs) -> Self {
        let pairs = substitutes.clone().into_iter();
        Self(pairs.map(|(name, written)| (written, name)).collect())
    }

    fn restore(&self, name: &mut Text) {
        if let Some(original) = self.0.get(name) {
            name.clone_from(original);
        }
    }
}

struct RestoringReader {
    inner: Box<dyn Reader>,
    conventions: &'static Conventions,
    header: Header,
    classes: OriginalNames,
    fields: OriginalNames,
    joiner: PieceJoiner,
    is_at_end: bool,
}

impl RestoringReader {
    fn restore(&self, feature: &mut Feature) {
        self.classes.restore(&mut feature.class);
        for attribute in &mut feature.attributes {
            self.fields.restore(&mut attribute.name);
        }
        for link in &mut feature.links {
            self.fields.restore(&mut link.name);
            if let Target::Object {
                class: Some(class), ..
            } = &mut link.target
            {
                self.classes.restore(class);
            }
        }
        (self.conventions.restore)(feature);
        if let Some(name) = self.conventions.carried_key {
            read_carried_key(feature, name);
        }
    }
}

/// Where identifiers do not survive the holder's software, an attribute has the key, and a feature
/// without it is new. The file's own identifier still names the record for links.
fn read_carried_key(feature: &mut Feature, name: &str) {
    feature.record = feature.id();
    let carried = feature
        .attributes
        .extract_if(.., |attribute| attribute.name.eq_ignore_ascii_case(name))
        .last()
        .and_then(|attribute| attribute.value);
    match carried.as_deref().map(str::trim) {
        None | Some("") => feature.change = Change::Insert,
        Some(key) => feature.key = [KeyPart::unnamed(key)].into(),
    }
}

impl Reader for RestoringReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        while !self.is_at_end {
            let Some(mut feature) = self.inner.next(problems)? else {
                self.is_at_end = true;
                break;
            };
            self.restore(&mut feature);
            if let Some(whole) = self.joiner.add(feature, problems) {
                return Ok(Some(whole));
            }
        }
        Ok(self.joiner.next_incomplete(problems))
    }

    fn missing_points(&mut self) -> Result<Vec<ObjectId>, ReadError> {
        self.inner.missing_points()
    }

    fn supply_point(&mut self, point: &ObjectId, position: Position) {
        self.inner.supply_point(point, position);
    }

    fn summary(&self) -> Summary {
        self.inner.summary()
    }
}
