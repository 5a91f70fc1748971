//! Features that did not go out as one object of their own kind.
//!
//! In TANGO and SXF, an object has one geometry of one kind. So a feature may become several
//! objects with one key, its *pieces*, and one without geometry may become an object of another
//! kind. Read as they are, those would be new features, or belong to other tables.

use foldhash::HashMap;
use indexmap::IndexMap;

use crate::failure::Result;
use crate::format::Reader;
use crate::model::catalogue::checkins::pieces_disagree;
use crate::model::{Attribute, Change, Feature, Kind, Problems, Text};

/// Such features of a check-out, by their handles.
#[derive(Clone, Default)]
pub(super) struct Irregular(HashMap<Text, SentObjects>);

#[derive(Clone)]
struct SentObjects {
    /// That of each piece.
    kinds: Vec<Option<Kind>>,
    /// What each piece repeats.
    description: (Text, Vec<Attribute>),
    /// The kind that leads to the feature's table, if its rule asks for one.
    own_kind: Option<Kind>,
}

fn description_of(feature: &Feature) -> (Text, Vec<Attribute>) {
    (feature.class.clone(), feature.attributes.clone())
}

impl Irregular {
    /// Adds those of a sent file, in which a feature's pieces follow each other. `own_kinds` are by
    /// handle.
    pub fn add_file(
        &mut self,
        reader: &mut dyn Reader,
        own_kinds: &HashMap<&str, Option<Kind>>,
    ) -> Result<()> {
        let mut ignored = Problems::default();
        let mut current: Option<(Text, SentObjects)> = None;
        while let Some(feature) = reader.next(&mut ignored)? {
            let handle = feature.id().unwrap_or_default();
            if let Some((_, objects)) = current.as_mut().filter(|(last, _)| *last == handle) {
                objects.kinds.push(feature.kind);
                continue;
            }
            self.add(current.take());
            current = own_kinds.get(handle.as_str()).map(|own_kind| {
                let objects = SentObjects {
                    kinds: vec![feature.kind],
                    description: description_of(&feature),
                    own_kind: *own_kind,
                };
                (handle, objects)
            });
        }
        self.add(current);
        Ok(())
    }

    fn add(&mut self, feature: Option<(Text, SentObjects)>) {
        self.0.extend(feature.filter(|(_, objects)| {
            objects.kinds.len() > 1
                || objects
                    .own_kind
                    .is_some_and(|own| objects.kinds != [Some(own)])
        }));
    }
}

/// Makes one feature of its pieces again.
pub(super) struct PieceJoiner {
    irregular: Irregular,
    /// The pieces so far of the features that have more to come.
    waiting: IndexMap<Text, Vec<Feature>>,
}

impl PieceJoiner {
    pub fn new(irregular: Irregular) -> Self {
        Self {
            irregular,
            waiting: IndexMap::new(),
        }
    }

    /// The feature that this object is or completes. Further objects with its key are copies.
    pub fn add(&mut self, object: Feature, problems: &mut Problems) -> Option<Feature> {
        let handle = object.id().unwrap_or_default();
        // An object without a carried key has the holder's own number, which may be any.
        let is_new = object.change == Change::Insert;
        let Some(sent) = self.irregular.0.get(&handle).filter(|_| !is_new) else {
            return Some(object);
        };
        let pieces = self.waiting.entry(handle.clone()).or_default();
        pieces.push(object);
        if pieces.len() < sent.kinds.len() {
            return None;
        }
        let pieces = self.waiting.swap_remove(&handle)?;
        joined(pieces, &self.irregular.0.remove(&handle)?, problems)
    }

    /// At the end of the file: a feature of which the holder has deleted some pieces.
    pub fn next_incomplete(&mut self, problems: &mut Problems) -> Option<Feature> {
        let (handle, pieces) = self.waiting.pop()?;
        joined(pieces, self.irregular.0.get(&handle)?, problems)
    }
}

/// The feature has the class and attributes of whichever piece the holder has edited.
fn joined(pieces: Vec<Feature>, sent: &SentObjects, problems: &mut Problems) -> Option<Feature> {
    let mut pieces = pieces.into_iter();
    let mut whole = pieces.next()?;
    for piece in pieces {
        let description = description_of(&piece);
        if description != sent.description && description != description_of(&whole) {
            if description_of(&whole) != sent.description {
                problems.push(pieces_disagree().at(piece.line).of(piece.name()));
            }
            (whole.class, whole.attributes) = description;
        }
        add_shapes(&mut whole, piece);
    }
    if sent.own_kind.is_some() && sent.kinds.contains(&whole.kind) {
        whole.kind = sent.own_kind;
    }
    Some(whole)
}

fn add_shapes(whole: &mut Feature, piece: Feature) {
    for mut shape in piece.shapes {
        let Some(own) = whole.shapes.first_mut() else {
            whole.shapes.push(shape);
            continue;
        };
        let earlier_parts = own.geometry.parts.len();
        for part in shape.labels.iter_mut().filter_map(|it| it.part.as_mut()) {
            *part += earlier_parts;
        }
        own.geometry.parts.append(&mut shape.geometry.parts);
        own.labels.append(&mut shape.labels);
        // It describes the points of one piece alone.
        own.native.clear();
    }
}
