//! The writer: declarations, then a record for each feature, all with checksums.

mod content;
mod geometry;
mod header;
mod model;
mod names;
mod output;
mod points;

use std::fs::File;
use std::io;
use std::path::Path;

use content::Content;
use geometry::{Element, Pen, Plan};
use model::{Model, PART_OF, SPATIAL, base_of};
use names::{RecordNames, derived, identifier};
use output::Output;
use points::WrittenPoints;
use smallvec::SmallVec;

use super::arc;
use super::declarations::Declarations;
use super::kept::{self, KeptRecord};
use super::syntax::{self, Base, CURRENT, Scope};
use crate::format::{Conversions, WriteOptions, Writer};
use crate::model::{Change, Crs, Feature, Header, Part, Shape, Text};

const EARLIER: &str = "12";
const AUXILIARY: &str = "21";

pub(super) fn create(
    path: &Path,
    header: &Header,
    options: &WriteOptions,
) -> io::Result<Box<dyn Writer>> {
    let mut declarations: Declarations = kept::load(&header.native);
    Ok(Box::new(SwdeWriter {
        out: Output::new(File::create(path)?),
        model: Model::new(&header.classes, &mut declarations),
        header: Some((declarations, header.crs.clone())),
        remark: options.remark.clone(),
        clockwise_sign: arc::clockwise_sign(&options.settings),
        points: WrittenPoints::default(),
        records: RecordNames::default(),
        waiting: Vec::new(),
    }))
}

struct SwdeWriter {
    out: Output,
    model: Model,
    /// Waits for the first call that can count its conversions.
    header: Option<(Declarations, Crs)>,
    remark: Option<String>,
    clockwise_sign: f64,
    points: WrittenPoints,
    records: RecordNames,
    /// Points that stand on points which may yet come.
    waiting: Vec<Feature>,
}

impl Writer for SwdeWriter {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        self.write_header(conversions);
        let parts = || {
            feature
                .shapes
                .iter()
                .flat_map(|shape| &shape.geometry.parts)
        };
        let base = base_of(feature.kind, |family| {
            parts().any(|part| part.family() == family)
        });
        if base != Base::Point {
            self.write_waiting(conversions)?;
        } else if let Some(id) = key(feature) {
            let position = parts().find_map(|part| {
                if let Part::Point(position) = part {
                    Some(*position)
                } else {
                    None
                }
            });
            self.points
                .add(&feature.class, &id, position, feature.change)?;
        }
        if base == Base::Point
            && feature
                .shapes
                .iter()
                .flat_map(|shape| &shape.point_refs)
                .any(|on| !self.points.has(on))
        {
            self.waiting.push(feature.clone());
            return Ok(());
        }
        self.write_feature(feature, base, conversions)
    }

    fn finish(mut self: Box<Self>, conversions: &mut Conversions) -> io::Result<()> {
        self.write_header(conversions);
        self.write_waiting(conversions)?;
        self.records.check_links()?;
        self.out.close(Scope::Section);
        self.out.close(Scope::File);
        self.out.flush()
    }
}

fn key(feature: &Feature) -> Option<Text> {
    feature.id().filter(|id| !id.is_empty())
}

fn status(change: Change, kept: &KeptRecord) -> &str {
    match change {
        Change::Delete | Change::Earlier => EARLIER,
        Change::Auxiliary => AUXILIARY,
        _ => kept
            .status
            .as_deref()
            .filter(|status| syntax::change(status) == Some(Change::Replace))
            .unwrap_or(CURRENT),
    }
}

/// A feature's record as others refer to it.
struct Identity<'a> {
    class: &'a str,
    id: &'a str,
    status: &'a str,
}

impl SwdeWriter {
    fn write_header(&mut self, conversions: &mut Conversions) {
        if let Some((declarations, crs)) = self.header.take() {
            header::write(&mut self.out, declarations, &crs, conversions);
            if let Some(remark) = &self.remark {
                self.out.push("C;").push(remark).end_line();
            }
        }
    }

    fn write_waiting(&mut self, conversions: &mut Conversions) -> io::Result<()> {
        std::mem::take(&mut self.waiting)
            .iter()
            .try_for_each(|point| self.write_feature(point, Base::Point, conversions))
    }

    fn write_feature(
        &mut self,
        feature: &Feature,
        base: Base,
        conversions: &mut Conversions,
    ) -> io::Result<()> {
        let kept: KeptRecord = kept::load(&feature.native);
        let key = key(feature);
        let class = self
            .model
            .types
            .counted(&feature.class, feature, conversions);
        let id = key
            .as_ref()
            .map(|id| identifier(id, feature, conversions))
            .unwrap_or_default();
        let identity = Identity {
            class: &class,
            id: &id,
            status: status(feature.change, &kept),
        };
        self.first_line(feature, base, &identity, conversions);

        let point_id = key.as_deref().filter(|_| base == Base::Point);
        let plans: SmallVec<[_; 1]> = feature
            .shapes
            .iter()
            .map(|shape| self.plan(feature, point_id, shape))
            .collect();
        let (mut others, mut is_full) = (Vec::new(), false);
        for plan in &plans {
            for element in plan.elements() {
                if !is_full && SPATIAL.contains(&(base, element.family())) {
                    self.pen(feature, conversions).element(plan, element);
                    is_full = base == Base::Point;
                } else {
                    others.push((plan, element));
                }
            }
        }
        Content {
            out: &mut self.out,
            model: &mut self.model,
            records: &mut self.records,
            feature,
            conversions,
        }
        .write(&kept.comments);
        self.out.close(Scope::Record);
        if !others.is_empty() {
            self.write_parts(feature, &identity, &others, conversions);
        }
        self.write_stand_ins(feature, conversions);
        if self.out.has_infinite {
            let message = format!(
                "{} has a coordinate that is no finite number",
                feature.name()
            );
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        self.out.drain()
    }

    fn first_line(
        &mut self,
        feature: &Feature,
        base: Base,
        identity: &Identity<'_>,
        conversions: &mut Conversions,
    ) {
        if feature.key.len() > 1 {
            conversions.count(
                "key-joined",
                "The parts of a key are joined into one identifier.",
                feature,
            );
        }
        let code = feature.code.as_deref().filter(|code| !code.is_empty());
        let code = code
            .map(|code| identifier(code, feature, conversions))
            .unwrap_or_default();
        // A record's name holds within one file, so nothing is lost with its spelling.
        let record = feature
            .record
            .as_deref()
            .filter(|record| !record.is_empty());
        let record = record.map(|record| {
            self.records
                .claim(identifier(record, feature, &mut Conversions::default()))
        });
        self.out.open(Scope::Record);
        self.out.line(&[
            base.tag(),
            &code,
            identity.class,
            identity.id,
            &record.unwrap_or_default(),
            identity.status,
        ]);
    }

    fn plan<'a>(
        &mut self,
        feature: &Feature,
        point_id: Option<&str>,
        shape: &'a Shape,
    ) -> Plan<'a> {
        let mut points = self.points.resolve(shape);
        if let Some(id) = point_id {
            for point in &mut points {
                *point = point.filter(|target| self.points.add_alias(&feature.class, id, target));
            }
        }
        Plan::new(shape, points)
    }

    fn pen<'a>(&'a mut self, feature: &'a Feature, conversions: &'a mut Conversions) -> Pen<'a> {
        Pen {
            out: &mut self.out,
            types: &mut self.model.types,
            clockwise_sign: self.clockwise_sign,
            feature,
            conversions,
        }
    }

    /// A record has one point, or lines, or areas. What else a feature has gets records that link
    /// to it.
    fn write_parts(
        &mut self,
        feature: &Feature,
        whole: &Identity<'_>,
        parts: &[(&Plan<'_>, Element<'_>)],
        conversions: &mut Conversions,
    ) {
        let rule = "Geometry that a record's type cannot hold is written as records of <type>_RP, _RL or _RO.";
        let mut number = 0;
        for (base, family) in SPATIAL {
            let elements: Vec<_> = parts
                .iter()
                .filter(|(_, element)| element.family() == family)
                .collect();
            for record in elements.chunks(if base == Base::Point { 1 } else { usize::MAX }) {
                conversions.count("geometry-split", rule, feature);
                number += 1;
                let id = if whole.id.is_empty() {
                    String::new()
                } else {
                    format!("{}.{number}", whole.id)
                };
                let class = self.model.types.get(&derived(&feature.class, base.tag()));
                self.out.open(Scope::Record);
                self.out
                    .line(&[base.tag(), "", &class, &id, "", whole.status]);
                for (plan, element) in record {
                    self.pen(feature, conversions).element(plan, *element);
                }
                if !whole.id.is_empty() {
                    self.out
                        .line(&["WG", &self.model.fields.get(PART_OF), whole.class, whole.id]);
                }
                self.out.close(Scope::Record);
            }
        }
    }

    fn write_stand_ins(&mut self, feature: &Feature, conversions: &mut Conversions) {
        for (point, position) in self.points.unwritten.drain(..) {
            let class = self.model.types.get(&point.class);
            self.out.open(Scope::Record);
            self.out.line(&[
                Base::Point.tag(),
                "",
                &class,
                &identifier(&point.id, feature, conversions),
                "",
                AUXILIARY,
            ]);
            self.out.coordinates(position);
            self.out.close(Scope::Record);
        }
    }
}
