//! The writer: declarations, then a record for each feature, all with checksums.
//!
//! [`schema`] decides how the classes are declared and named, and [`header`] writes that. Each
//! feature then becomes a record: its first line here, its positions in [`geometry`], and the rest
//! in [`content`]. Two sorts of record may follow it: one for each part of its geometry that the
//! record cannot hold, and an auxiliary one for each point that it refers to and the export lacks.

mod content;
mod dictionary;
mod geometry;
mod header;
mod names;
mod output;
mod points;
mod schema;
mod shape;

pub(super) use names::fits_field;

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::path::Path;

use content::ContentWriter;
use geometry::PositionWriter;
use names::{RecordNames, generated_name, identifier, optional_identifier};
use output::SwdeOutput;
use points::WrittenPoints;
use schema::{PART_OF, SPATIAL_TYPES, SwdeSchema, base_type};
use shape::{AnnotatedShape, ShapeElement};
use smallvec::SmallVec;

use super::arc;
use super::declarations::Declarations;
use super::native::{self, RecordNative};
use super::syntax::{self, AUXILIARY, BaseType, CURRENT, ChecksumScope, EARLIER};
use crate::format::{Conversions, Substitutes, WriteOptions, Writer};
use crate::model::{Change, Crs, Feature, Header, Part, Position, Shape, Text};

pub(super) fn create(
    path: &Path,
    header: &Header,
    options: &WriteOptions,
) -> io::Result<Box<dyn Writer>> {
    let mut declarations: Declarations = native::load(&header.native);
    Ok(Box::new(SwdeWriter {
        out: SwdeOutput::new(File::create(path)?),
        schema: SwdeSchema::new(&header.classes, &mut declarations, &options.substitutes),
        unwritten_header: Some((declarations, header.crs.clone())),
        comments: options.comments(),
        clockwise_sign: arc::clockwise_sign(&options.settings),
        points: WrittenPoints::default(),
        records: RecordNames::default(),
        waiting_points: Vec::new(),
    }))
}

struct SwdeWriter {
    out: SwdeOutput,
    schema: SwdeSchema,
    /// Waits for the first call that can count its conversions.
    unwritten_header: Option<(Declarations, Crs)>,
    comments: Vec<String>,
    clockwise_sign: f64,
    points: WrittenPoints,
    records: RecordNames,
    /// Points that stand on points which may yet come.
    waiting_points: Vec<Feature>,
}

impl Writer for SwdeWriter {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        self.write_header(conversions);
        let base = base_type(feature.kind, |family| {
            parts(feature).any(|part| part.family() == family)
        });
        if base != BaseType::Point {
            self.write_waiting_points(conversions)?;
            return self.write_feature(feature, base, conversions);
        }
        if let Some(id) = key(feature) {
            self.points
                .add(&feature.class, &id, first_point(feature), feature.change)?;
        }
        let mut stands_on = feature.shapes.iter().flat_map(|shape| &shape.point_refs);
        if stands_on.any(|point| !self.points.has(point)) {
            self.waiting_points.push(feature.clone());
            return Ok(());
        }
        self.write_feature(feature, base, conversions)
    }

    fn finish(mut self: Box<Self>, conversions: &mut Conversions) -> io::Result<()> {
        self.write_header(conversions);
        self.write_waiting_points(conversions)?;
        self.records.check_links()?;
        conversions.substitutes = Substitutes {
            classes: self.schema.types.substitutes(),
            fields: self.schema.fields.substitutes(),
        };
        self.out.close(ChecksumScope::Section);
        self.out.close(ChecksumScope::File);
        self.out.flush()
    }
}

fn parts(feature: &Feature) -> impl Iterator<Item = &Part> {
    feature
        .shapes
        .iter()
        .flat_map(|shape| &shape.geometry.parts)
}

fn first_point(feature: &Feature) -> Option<Position> {
    parts(feature).find_map(|part| match part {
        Part::Point(position) => Some(*position),
        _ => None,
    })
}

fn key(feature: &Feature) -> Option<Text> {
    feature.id().filter(|id| !id.is_empty())
}

/// A current record has the status that it came with, as long as that still means current.
fn status(change: Change, native: &RecordNative) -> &str {
    match (change, native.status.as_deref()) {
        (Change::Delete | Change::Earlier, _) => EARLIER,
        (Change::Auxiliary, _) => AUXILIARY,
        (_, Some(sent)) if syntax::change(sent) == Some(Change::Replace) => sent,
        _ => CURRENT,
    }
}

/// The fields of a record's first line, as they are written.
#[derive(Default)]
struct RecordStart<'a> {
    base: BaseType,
    code: &'a str,
    class: &'a str,
    id: &'a str,
    record: &'a str,
    status: &'a str,
}

impl RecordStart<'_> {
    fn write(&self, out: &mut SwdeOutput) {
        out.open(ChecksumScope::Record);
        out.line(&[
            self.base.tag(),
            self.code,
            self.class,
            self.id,
            self.record,
            self.status,
        ]);
    }
}

/// A point, line or ring that its feature's own record cannot hold.
type SurplusElement<'a> = (&'a AnnotatedShape<'a>, ShapeElement<'a>);

impl SwdeWriter {
    fn write_header(&mut self, conversions: &mut Conversions) {
        if let Some((declarations, crs)) = self.unwritten_header.take() {
            header::write(
                &mut self.out,
                declarations,
                &crs,
                &self.comments,
                conversions,
            );
        }
    }

    fn write_waiting_points(&mut self, conversions: &mut Conversions) -> io::Result<()> {
        for point in &std::mem::take(&mut self.waiting_points) {
            self.write_feature(point, BaseType::Point, conversions)?;
        }
        Ok(())
    }

    fn write_feature(
        &mut self,
        feature: &Feature,
        base: BaseType,
        conversions: &mut Conversions,
    ) -> io::Result<()> {
        let native: RecordNative = native::load(&feature.native);
        let key = key(feature);
        let class = self
            .schema
            .types
            .get_and_count(&feature.class, feature, conversions);
        let id = optional_identifier(key.as_deref(), feature, conversions);
        if feature.key.len() > 1 {
            let rule = "The parts of a key are joined into one identifier.";
            conversions.count("key-joined", rule, feature);
        }
        let code = optional_identifier(feature.code.as_deref(), feature, conversions);
        let record = self.record_name(feature);
        let status = status(feature.change, &native);
        let start = RecordStart {
            base,
            code: &code,
            class: &class,
            id: &id,
            record: &record,
            status,
        };
        start.write(&mut self.out);

        let point_id = match base {
            BaseType::Point => key.as_deref(),
            _ => None,
        };
        let mut shapes = SmallVec::<[_; 1]>::new();
        for shape in &feature.shapes {
            shapes.push(self.annotate(feature, point_id, shape));
        }
        let surplus = self.write_geometry(feature, base, &shapes, conversions);
        let mut content = ContentWriter {
            out: &mut self.out,
            schema: &mut self.schema,
            records: &mut self.records,
            feature,
            conversions,
        };
        content.write(&native.comments);
        self.out.close(ChecksumScope::Record);

        if !surplus.is_empty() {
            self.write_part_records(feature, &start, &surplus, conversions);
        }
        self.write_auxiliary_points(feature, conversions);
        if self.out.has_infinite {
            let name = feature.name();
            let message = format!("{name} has a coordinate that is no finite number");
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        self.out.drain()
    }

    /// The record identifier, IDR, which is empty if the feature has none.
    fn record_name<'a>(&mut self, feature: &'a Feature) -> Cow<'a, str> {
        match feature.record.as_deref() {
            None | Some("") => Cow::Borrowed(""),
            Some(record) => {
                // The name holds within one file, so nothing is lost with its spelling.
                let uncounted = &mut Conversions::default();
                self.records.claim(identifier(record, feature, uncounted))
            }
        }
    }

    /// `point_id` is the feature's identifier if it is a point, to which others may refer.
    fn annotate<'a>(
        &mut self,
        feature: &Feature,
        point_id: Option<&str>,
        shape: &'a Shape,
    ) -> AnnotatedShape<'a> {
        let mut points = self.points.resolve(shape);
        if let Some(id) = point_id {
            for point in &mut points {
                if let Some(target) = point
                    && !self.points.try_stand_on(&feature.class, id, target)
                {
                    *point = None;
                }
            }
        }
        AnnotatedShape::new(shape, points)
    }

    fn position_writer<'a>(
        &'a mut self,
        feature: &'a Feature,
        conversions: &'a mut Conversions,
    ) -> PositionWriter<'a> {
        PositionWriter {
            out: &mut self.out,
            types: &mut self.schema.types,
            clockwise_sign: self.clockwise_sign,
            feature,
            conversions,
        }
    }

    /// A record has one point, or lines, or areas. Writes those, and returns the other elements.
    fn write_geometry<'a>(
        &mut self,
        feature: &Feature,
        base: BaseType,
        shapes: &'a [AnnotatedShape<'a>],
        conversions: &mut Conversions,
    ) -> Vec<SurplusElement<'a>> {
        let mut writer = self.position_writer(feature, conversions);
        let mut surplus = Vec::new();
        let mut is_full = false;
        for shape in shapes {
            for element in shape.elements() {
                if !is_full && SPATIAL_TYPES.contains(&(base, element.family())) {
                    writer.element(shape, element);
                    is_full = base == BaseType::Point;
                } else {
                    surplus.push((shape, element));
                }
            }
        }
        surplus
    }

    /// Writes a record for the surplus areas, one for the lines, and one for each point. They link
    /// to the feature's own record, `whole`.
    fn write_part_records(
        &mut self,
        feature: &Feature,
        whole: &RecordStart<'_>,
        surplus: &[SurplusElement<'_>],
        conversions: &mut Conversions,
    ) {
        let rule = "Geometry that a record's type cannot hold is written as records of <type>_RP, \
            _RL or _RO.";
        let mut number = 0;
        for (base, family) in SPATIAL_TYPES {
            let elements: Vec<_> = surplus
                .iter()
                .filter(|(_, element)| element.family() == family)
                .collect();
            let per_record = if base == BaseType::Point {
                1
            } else {
                usize::MAX
            };
            for record in elements.chunks(per_record) {
                conversions.count("geometry-split", rule, feature);
                number += 1;
                let id = match whole.id {
                    "" => String::new(),
                    id => format!("{id}.{number}"),
                };
                let class = self
                    .schema
                    .types
                    .get(&generated_name(&feature.class, base.tag()));
                let start = RecordStart {
                    base,
                    class: &class,
                    id: &id,
                    status: whole.status,
                    ..RecordStart::default()
                };
                start.write(&mut self.out);
                for (shape, element) in record {
                    self.position_writer(feature, conversions)
                        .element(shape, *element);
                }
                if !whole.id.is_empty() {
                    let link = self.schema.fields.get(PART_OF);
                    self.out.line(&["WG", &link, whole.class, whole.id]);
                }
                self.out.close(ChecksumScope::Record);
            }
        }
    }

    /// Writes the points that the feature refers to and the export lacks.
    fn write_auxiliary_points(&mut self, feature: &Feature, conversions: &mut Conversions) {
        for (point, position) in self.points.unwritten.drain(..) {
            let start = RecordStart {
                base: BaseType::Point,
                class: &self.schema.types.get(&point.class),
                id: &identifier(&point.id, feature, conversions),
                status: AUXILIARY,
                ..RecordStart::default()
            };
            start.write(&mut self.out);
            self.out.coordinates(position);
            self.out.close(ChecksumScope::Record);
        }
    }
}
