//! Reads one record, line by line.

use super::geometry::{ArcTo, Contour, ElementName, Sketch, Vertex};
use super::points::{Points, Unplaced};
use super::problems::{Size, malformed, not_a_number, syntax, unplaced};
use crate::format::Limits;
use crate::format::swde::arc::Bend;
use crate::format::swde::kept::{self, KeptRecord};
use crate::format::swde::label;
use crate::format::swde::syntax::{self, Base, CURRENT, Line, Place, PlaceFault, Tag};
use crate::model::{
    Attribute, Change, Feature, KeyPart, Label, Link, Position, Problem, Problems, Severity, Shape,
    Target, number,
};

type Outcome<T = ()> = Result<T, Box<Problem>>;

/// The record being read. One value serves all records, to keep its buffers.
#[derive(Default)]
pub(super) struct Record {
    /// See [`crate::format::swde::arc::clockwise_sign`].
    clockwise_sign: f64,
    /// The file is cut short, which explains why points are missing.
    pub is_file_cut: bool,
    /// The first error that was left out because another one explains it.
    pub unreported: Option<Problem>,
    feature: Feature,
    base: Base,
    kept: KeptRecord,
    labels: Vec<Label>,
    sketch: Sketch,
    contour: Option<Contour>,
    size: Size,
    /// How many attributes the record before had.
    expected_attributes: usize,
    warnings: Vec<Problem>,
    failed: bool,
    /// The record's first line ends in blanks, so those at the end of its values are not their own.
    is_padded: bool,
    geometry: Soundness,
}

#[derive(Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Soundness {
    #[default]
    Sound,
    /// A position is unknown, so there is no geometry to make.
    Unplaced,
    /// The geometry's lines were out of order too.
    Disordered,
}

impl Record {
    pub fn new(clockwise_sign: f64) -> Self {
        Self {
            clockwise_sign,
            ..Self::default()
        }
    }

    pub fn start(&mut self, base: Base, line: Line<'_>, number: u64, problems: &mut Problems) {
        self.feature = Feature {
            line: number,
            kind: Some(base.kind()),
            ..Feature::new(base.tag())
        };
        self.feature
            .attributes
            .reserve_exact(self.expected_attributes);
        (self.base, self.kept, self.contour, self.size) =
            (base, KeptRecord::default(), None, Size::default());
        (self.failed, self.geometry) = (false, Soundness::Sound);
        self.is_padded = line.ends_in_stray_blanks();
        self.labels.clear();
        self.warnings.clear();
        self.sketch.clear();
        if let Err(problem) = self.identify(line) {
            self.report(*problem, number, problems);
        }
    }

    fn identify(&mut self, line: Line<'_>) -> Outcome {
        let [code, class, id, record, status] =
            self.fields(line, "RO,code,type,id,record,status;")?;
        let present = |text: &str| (!text.is_empty()).then(|| text.into());
        self.feature.class = self.base.or_type(class).into();
        self.feature.code = present(code);
        self.feature.key.extend(present(id).map(KeyPart::unnamed));
        self.feature.record = present(record);
        if status == CURRENT {
            return Ok(());
        }
        let remedy = "Use 11 for a current record, 12 for an earlier or deleted one, and 21 for an auxiliary one.";
        let invalid = || {
            Problem::error(
                "status-invalid",
                "the record's status, ST_OBJ, is not valid",
                remedy,
            )
        };
        self.feature.change = syntax::change(status).ok_or_else(|| invalid().with_value(status))?;
        self.kept.status = (self.feature.change == Change::Replace).then(|| status.to_owned());
        if status.bytes().any(|digit| digit > b'2') {
            let message =
                "a digit of the record's status, ST_OBJ, has no meaning, so the other decides";
            return Err(Problem::warning("status-unknown", message, remedy)
                .with_value(status)
                .into());
        }
        Ok(())
    }

    #[cold]
    pub fn report(&mut self, problem: Problem, line: u64, problems: &mut Problems) {
        self.failed |= problem.severity == Severity::Error;
        let line = problem.line.unwrap_or(line);
        problems.push(problem.at(line).of(self.feature.name()));
    }

    pub fn first_line(&self) -> u64 {
        self.feature.line
    }

    #[inline]
    pub fn check_size(&self, limits: &Limits) -> Outcome {
        self.size
            .check(limits, "the record")
            .map_err(|problem| problem.at(self.feature.line).of(self.feature.name()).into())
    }

    /// Takes a line between the record's first and last.
    #[inline]
    pub fn take(&mut self, line: Line<'_>, text: &str, number: u64, points: &Points) -> Outcome {
        match line.tag {
            Tag::Value => {
                let (name, value) = line
                    .attribute()
                    .ok_or_else(|| malformed("D,field,D,value"))?;
                let value = if self.is_padded {
                    value.trim_ascii_end()
                } else {
                    value
                };
                self.count_entry(text);
                self.feature.attributes.push(Attribute::new(name, value));
            }
            Tag::ObjectLink | Tag::RecordLink => {
                self.count_entry(text);
                self.link(line)?;
            }
            Tag::Comment => self.comment(line.comment()),
            Tag::Position => self.position(line, number, points)?,
            Tag::ContourStart => self.start_contour(line, number)?,
            Tag::ContourEnd => self.end_contour(line)?,
            Tag::ContourSign | Tag::ContourName | Tag::Close => self.describe_contour(line)?,
            Tag::VertexName | Tag::Straight | Tag::Arc { .. } => {
                self.describe_vertex(line, number)?
            }
            _ => {
                let remedy = "Correct the line. A value that goes on from the line before must be joined to it.";
                return Err(Problem::error("syntax", "this is no line of a record", remedy).into());
            }
        }
        Ok(())
    }

    fn count_entry(&mut self, text: &str) {
        self.size.entries += 1;
        self.size.bytes += text.len();
    }

    #[inline]
    fn fields<'a, const N: usize>(&mut self, line: Line<'a>, form: &str) -> Outcome<[&'a str; N]> {
        let fields = line.fields().ok_or_else(|| malformed(form))?;
        if !fields.comment.is_empty() {
            self.comment(fields.comment);
        }
        Ok(fields.values)
    }

    fn comment(&mut self, text: &str) {
        if text.trim_ascii().is_empty() {
            return;
        }
        self.count_entry(text);
        match label::parse(text) {
            Some(label) => self.labels.push(label),
            None => self.kept.comments.push(text.trim_ascii().to_owned()),
        }
    }

    fn link(&mut self, line: Line<'_>) -> Outcome {
        let (name, id, target) = if line.tag == Tag::ObjectLink {
            let [name, class, id] = self.fields(line, "WG,field,type,id;")?;
            (
                name,
                id,
                Target::Object {
                    class: (!class.is_empty()).then(|| class.into()),
                    id: id.into(),
                },
            )
        } else {
            let [name, record] = self.fields(line, "WL,field,record;")?;
            (name, record, Target::Record(record.into()))
        };
        if name.is_empty() {
            return Err(syntax("the link has no name").into());
        }
        if id.is_empty() {
            let message = format!("the link {name} names no target, and is left out");
            return Err(Problem::warning(
                "link-empty",
                message,
                "Name the target, or omit the line.",
            )
            .into());
        }
        self.feature.links.push(Link::new(name, target));
        Ok(())
    }

    /// One misplaced line puts the next ones out of place too, so only the first is reported.
    fn disorder(&mut self, message: &str) -> Outcome {
        let before = std::mem::replace(&mut self.geometry, Soundness::Disordered);
        if before == Soundness::Disordered {
            Ok(())
        } else {
            Err(syntax(message).into())
        }
    }

    fn position(&mut self, line: Line<'_>, number: u64, points: &Points) -> Outcome {
        self.size.vertices += 1;
        let located = self.locate(line, number, points);
        if !matches!(located, Ok(Some(_))) {
            self.geometry = self.geometry.max(Soundness::Unplaced);
        }
        let in_place = match &self.contour {
            Some(contour) => !contour.closed,
            None => self.base == Base::Point && self.sketch.vertices.is_empty(),
        };
        match located {
            Ok(vertex) => self.sketch.vertices.push(vertex.unwrap_or_default()),
            Err(problem) => {
                self.sketch.vertices.push(Vertex::default());
                return Err(problem);
            }
        }
        if in_place {
            Ok(())
        } else {
            self.disorder(
                "a point record has one position, and others have them between GL and PZ or GX",
            )
        }
    }

    #[inline]
    fn locate(&mut self, line: Line<'_>, number: u64, points: &Points) -> Outcome<Option<Vertex>> {
        const FORM: &str = "P,G,northing,easting,height; or P,P,type,id; or P,K,record;";
        let place = Place::parse(self.fields(line, FORM)?).map_err(|fault| match fault {
            PlaceFault::Form => malformed(FORM),
            PlaceFault::Number => not_a_number("a coordinate"),
        })?;
        match points.locate(place) {
            Ok((position, point)) => {
                // Short names cost no more than the vertex, which has its own limit.
                self.size.bytes += point.as_ref().map_or(0, |point| {
                    (point.class.len() + point.id.len()).saturating_sub(64)
                });
                Ok(Some(Vertex {
                    position,
                    point,
                    name: None,
                    arc: None,
                }))
            }
            Err(_) if self.feature.change != Change::Replace => Ok(None),
            Err(fault) if fault == Unplaced::Broken || self.is_file_cut => {
                self.failed = true;
                self.unreported.get_or_insert_with(|| {
                    unplaced(place, fault).at(number).of(self.feature.name())
                });
                Ok(None)
            }
            Err(fault) => Err(unplaced(place, fault).into()),
        }
    }

    fn start_contour(&mut self, line: Line<'_>, number: u64) -> Outcome {
        let start = self.sketch.vertices.len();
        let unended = self.contour.replace(Contour {
            line: number,
            vertices: start..start,
            ..Contour::default()
        });
        self.size.entries += 1;
        let [] = self.fields(line, "GL;")?;
        match (self.base, unended) {
            (Base::Line | Base::Area, None) => Ok(()),
            (Base::Line | Base::Area, Some(_)) => self.disorder("the GL before this one has no GX"),
            _ => self.disorder("only RL and RO records have GL lines"),
        }
    }

    fn end_contour(&mut self, line: Line<'_>) -> Outcome {
        let Some(contour) = self.contour.take() else {
            return self.disorder("this GX has no GL");
        };
        let [] = self.fields(line, "GX;")?;
        if contour.vertices.start == self.sketch.vertices.len() {
            let message = "a line or ring has no points, and is left out";
            return Err(Problem::warning(
                "geometry-empty",
                message,
                "Give it positions, or omit it.",
            )
            .into());
        }
        if self.geometry != Soundness::Sound {
            return Ok(());
        }
        let added = self.sketch.add(contour, self.base, &mut self.warnings);
        if added.is_err() {
            self.geometry = Soundness::Unplaced;
        }
        // An earlier version's arcs need not fit where its points are now.
        if self.feature.change == Change::Replace {
            added
        } else {
            Ok(())
        }
    }

    fn element_name(&mut self, line: Line<'_>) -> Outcome<Option<ElementName>> {
        let name: [&str; 2] = self.fields(line, "IL,code,name; or IP,code,name;")?;
        self.size.bytes += name[0].len() + name[1].len();
        Ok((name != ["", ""]).then(|| Box::new(name.map(str::to_owned))))
    }

    fn describe_contour(&mut self, line: Line<'_>) -> Outcome {
        let (mut name, mut hole) = (None, None);
        match line.tag {
            Tag::ContourName => name = self.element_name(line)?,
            Tag::ContourSign => match self.fields(line, "K,+; or K,-;")? {
                [sign @ ("+" | "-")] => hole = Some(sign == "-"),
                _ => return Err(malformed("K,+; or K,-;").into()),
            },
            _ => [] = self.fields(line, "PZ;")?,
        }
        let Some(contour) = &mut self.contour else {
            return self.disorder("this line belongs between GL and GX");
        };
        contour.closed |= line.tag == Tag::Close;
        contour.hole = hole.unwrap_or(contour.hole);
        if name.is_some() && std::mem::replace(&mut contour.name, name).is_some() {
            return Err(syntax("the line or ring has a second IL").into());
        }
        Ok(())
    }

    fn describe_vertex(&mut self, line: Line<'_>, number: u64) -> Outcome {
        let (mut name, mut arc) = (None, None);
        match line.tag {
            Tag::VertexName => name = self.element_name(line)?,
            Tag::Arc { major } => {
                let [radius] = self.fields(line, "OAM,radius; or OAD,radius;")?;
                let radius = number::parse(radius).ok_or_else(|| not_a_number("the radius"))?
                    * self.clockwise_sign;
                arc = Some(Box::new(ArcTo {
                    bend: Bend { radius, major },
                    line: number,
                    middle: Position::default(),
                }));
            }
            _ => [] = self.fields(line, "OL;")?,
        }
        let of_point = (self.base == Base::Point && line.tag == Tag::VertexName).then_some(0);
        let start = self
            .contour
            .as_ref()
            .map(|contour| contour.vertices.start)
            .or(of_point);
        let Some(vertex) = start.and_then(|start| self.sketch.vertices[start..].last_mut()) else {
            return self.disorder("this line belongs after a position, between GL and GX");
        };
        if (name.is_some() && vertex.name.is_some())
            || (line.tag != Tag::VertexName && vertex.arc.is_some())
        {
            return Err(syntax("the vertex already has a line of this sort").into());
        }
        vertex.name = name.or(vertex.name.take());
        vertex.arc = arc.or(vertex.arc.take());
        Ok(())
    }

    /// Takes the record's last line, and returns its feature if it had no error.
    pub fn finish(
        &mut self,
        line: Line<'_>,
        number: u64,
        problems: &mut Problems,
    ) -> Option<Feature> {
        self.comment(line.comment());
        if self.contour.is_some()
            && let Err(problem) = self.disorder("the last GL has no GX")
        {
            self.report(*problem, number, problems);
        }
        if self.failed {
            return None;
        }
        let mut shape = Shape {
            labels: std::mem::take(&mut self.labels),
            ..Shape::default()
        };
        if self.geometry == Soundness::Sound && !self.sketch.vertices.is_empty() {
            self.sketch.draw(self.base, &mut shape, &mut self.warnings);
        } else if self.feature.change == Change::Replace
            && !matches!(self.base, Base::Info | Base::Composite)
        {
            let message = "the record has no positions, and is stored without geometry";
            self.warnings.push(Problem::warning(
                "geometry-empty",
                message,
                "Give it positions, if it has any.",
            ));
        }
        for warning in std::mem::take(&mut self.warnings) {
            self.report(warning, self.feature.line, problems);
        }
        if !shape.geometry.is_empty() || !shape.labels.is_empty() {
            self.feature.shapes.push(shape);
        }
        self.feature.native = kept::store(&self.kept);
        self.expected_attributes = self.feature.attributes.len();
        Some(std::mem::take(&mut self.feature))
    }
}
