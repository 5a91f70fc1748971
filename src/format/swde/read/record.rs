//! Reads one record, line by line, into a feature.
//!
//! Values and links go straight into the feature. Positions and the lines around them go into a
//! [`RecordGeometry`], which becomes the feature's shape at the record's last line. A record with
//! an error is read to its end, so that its other errors are found too, but gives no feature.

use super::LineResult;
use super::geometry::{ArcTo, Contour, ElementName, RecordGeometry, RecordVertex};
use super::points::{PointFault, PointIndex};
use super::size::SizeSoFar;
use crate::format::Limits;
use crate::format::swde::arc::RadiusArc;
use crate::format::swde::label;
use crate::format::swde::native::{self, RecordNative};
use crate::format::swde::problems::{self, form, malformed};
use crate::format::swde::syntax::{
    self, BaseType, CURRENT, PositionFault, PositionSource, SwdeLine, SwdeTag,
};
use crate::model::wording::Phrase;
use crate::model::{
    Attribute, Change, Feature, KeyPart, Label, Link, Position, Problem, Problems, Severity, Shape,
    Target, Text, number,
};

/// So many bytes of a point's name cost no more than the vertex, which has its own limit.
const UNCOUNTED_NAME_BYTES: usize = 64;

/// The record being read. One value serves all records, to reuse its buffers.
#[derive(Default)]
pub(super) struct RecordParser {
    /// See [`crate::format::swde::arc::clockwise_sign`].
    clockwise_sign: f64,
    /// The file is cut short, which explains why points are missing.
    pub is_file_cut: bool,
    /// The first error that was left out because another one explains it.
    pub unreported: Option<Problem>,
    /// How many attributes the record before had.
    expected_attributes: usize,

    feature: Feature,
    base: BaseType,
    native: RecordNative,
    labels: Vec<Label>,
    geometry: RecordGeometry,
    geometry_state: GeometryState,
    /// The contour whose `GX` has yet to come.
    contour: Option<Contour>,
    size: SizeSoFar,
    /// Repairs, which are only worth reporting if the record has no error.
    warnings: Vec<Problem>,
    failed: bool,
    /// The record's first line ends in blanks, so those at the end of its values are not their own.
    is_padded: bool,
}

#[derive(Default, Clone, Copy, PartialEq, Eq)]
enum GeometryState {
    #[default]
    Sound,
    /// A position is unknown, so there is no geometry to make.
    Incomplete,
    /// A line of the geometry was out of place, and that has been reported.
    OutOfOrder,
}

impl RecordParser {
    pub fn new(clockwise_sign: f64) -> Self {
        Self {
            clockwise_sign,
            ..Self::default()
        }
    }

    /// Takes a record's first line, and forgets the record before.
    pub fn start(
        &mut self,
        base: BaseType,
        line: SwdeLine<'_>,
        number: u64,
        problems: &mut Problems,
    ) {
        self.feature = Feature {
            line: number,
            kind: Some(base.kind()),
            ..Feature::new(base.tag())
        };
        self.feature
            .attributes
            .reserve_exact(self.expected_attributes);
        self.base = base;
        self.native = RecordNative::default();
        self.labels.clear();
        self.geometry.clear();
        self.geometry_state = GeometryState::Sound;
        self.contour = None;
        self.size = SizeSoFar::default();
        self.warnings.clear();
        self.failed = false;
        self.is_padded = line.ends_in_stray_blanks();
        if let Err(problem) = self.identify(line) {
            self.report(*problem, number, problems);
        }
    }

    fn identify(&mut self, line: SwdeLine<'_>) -> LineResult {
        let [code, class, id, record, status] = self.fields(line, form::record_start)?;
        self.feature.class = self.base.or_type(class).into();
        self.feature.code = non_empty(code);
        self.feature.key.extend(non_empty(id).map(KeyPart::unnamed));
        self.feature.record = non_empty(record);
        if status == CURRENT {
            return Ok(());
        }
        let Some(change) = syntax::change(status) else {
            return Err(problems::status_invalid().with_value(status).into());
        };
        self.feature.change = change;
        if change == Change::Replace {
            self.native.status = Some(status.to_owned());
        }
        if status.bytes().any(|digit| digit > b'2') {
            return Err(problems::status_unknown().with_value(status).into());
        }
        Ok(())
    }

    /// Reports a problem as this record's, at `line` unless it has a line of its own.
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
    pub fn check_size(&self, limits: &Limits) -> LineResult {
        self.size
            .check(limits, problems::the_record)
            .map_err(|problem| problem.at(self.feature.line).of(self.feature.name()).into())
    }

    /// Takes a line between the record's first and last.
    #[inline]
    pub fn take(
        &mut self,
        line: SwdeLine<'_>,
        text: &str,
        number: u64,
        points: &PointIndex,
    ) -> LineResult {
        match line.tag {
            SwdeTag::Value => self.value(line, text),
            SwdeTag::ObjectLink | SwdeTag::RecordLink => self.link(line, text),
            SwdeTag::Comment => {
                self.comment(line.comment());
                Ok(())
            }
            SwdeTag::Position => self.position(line, number, points),
            SwdeTag::ContourStart => self.start_contour(line, number),
            SwdeTag::ContourEnd => self.end_contour(line),
            SwdeTag::ContourSign => self.contour_sign(line),
            SwdeTag::ContourName => self.contour_name(line),
            SwdeTag::Close => self.close_contour(line),
            SwdeTag::VertexName => self.vertex_name(line),
            SwdeTag::Straight => self.straight(line),
            SwdeTag::Arc { major } => self.arc(line, major, number),
            _ => Err(problems::line_unknown_in_record().into()),
        }
    }

    /// The fields of a line that has this form. A comment after them is taken too.
    #[inline]
    fn fields<'a, const N: usize>(
        &mut self,
        line: SwdeLine<'a>,
        form: fn() -> Phrase,
    ) -> LineResult<[&'a str; N]> {
        let fields = line.fields().ok_or_else(|| malformed(form()))?;
        if !fields.comment.is_empty() {
            self.comment(fields.comment);
        }
        Ok(fields.values)
    }

    #[inline]
    fn value(&mut self, line: SwdeLine<'_>, text: &str) -> LineResult {
        let (name, mut value) = line.attribute().ok_or_else(|| malformed(form::value()))?;
        if self.is_padded {
            value = value.trim_ascii_end();
        }
        self.size.add_entry(text);
        self.feature.attributes.push(Attribute::new(name, value));
        Ok(())
    }

    fn comment(&mut self, text: &str) {
        if text.trim_ascii().is_empty() {
            return;
        }
        self.size.add_entry(text);
        match label::parse(text) {
            Some(label) => self.labels.push(label),
            None => self.native.comments.push(text.trim_ascii().to_owned()),
        }
    }

    fn link(&mut self, line: SwdeLine<'_>, text: &str) -> LineResult {
        self.size.add_entry(text);
        let (name, target) = if line.tag == SwdeTag::ObjectLink {
            let [name, class, id] = self.fields(line, form::object_link)?;
            let class = non_empty(class);
            let id = id.into();
            (name, Target::Object { class, id })
        } else {
            let [name, record] = self.fields(line, form::record_link)?;
            (name, Target::Record(record.into()))
        };
        if name.is_empty() {
            return Err(problems::link_unnamed().into());
        }
        let (Target::Object { id, .. } | Target::Record(id)) = &target;
        if id.is_empty() {
            return Err(problems::link_empty(name).into());
        }
        self.feature.links.push(Link::new(name, target));
        Ok(())
    }

    /// One misplaced line puts the next ones out of place too, so only the first is reported.
    fn out_of_order(&mut self, error: fn() -> Problem) -> LineResult {
        if self.geometry_state == GeometryState::OutOfOrder {
            return Ok(());
        }
        self.geometry_state = GeometryState::OutOfOrder;
        Err(error().into())
    }

    fn position(&mut self, line: SwdeLine<'_>, number: u64, points: &PointIndex) -> LineResult {
        self.size.vertices += 1;
        let is_in_place = match &self.contour {
            Some(contour) => !contour.closed,
            None => self.base == BaseType::Point && self.geometry.vertices.is_empty(),
        };
        match self.locate(line, number, points) {
            Ok(Some(vertex)) => self.geometry.vertices.push(vertex),
            Ok(None) => self.add_unknown_vertex(),
            Err(problem) => {
                self.add_unknown_vertex();
                return Err(problem);
            }
        }
        if !is_in_place {
            return self.out_of_order(problems::position_misplaced);
        }
        Ok(())
    }

    /// The lines that follow a position need a vertex to belong to, even if it is nowhere.
    fn add_unknown_vertex(&mut self) {
        self.geometry.vertices.push(RecordVertex::default());
        if self.geometry_state == GeometryState::Sound {
            self.geometry_state = GeometryState::Incomplete;
        }
    }

    /// The vertex of a `P` line. `None` if its point cannot be found, and that needs no report.
    #[inline]
    fn locate(
        &mut self,
        line: SwdeLine<'_>,
        number: u64,
        points: &PointIndex,
    ) -> LineResult<Option<RecordVertex>> {
        let fields = self.fields(line, form::position)?;
        let source = PositionSource::parse(fields).map_err(|fault| match fault {
            PositionFault::Malformed => malformed(form::position()),
            PositionFault::NotANumber => problems::coordinate_invalid(),
        })?;
        match points.locate(source) {
            Ok((position, point)) => {
                if let Some(point) = &point {
                    let name_bytes = point.class.len() + point.id.len();
                    self.size.bytes += name_bytes.saturating_sub(UNCOUNTED_NAME_BYTES);
                }
                Ok(Some(RecordVertex::new(position, point)))
            }
            // An earlier or auxiliary record can do without its geometry.
            Err(_) if self.feature.change != Change::Replace => Ok(None),
            Err(fault) if fault == PointFault::Broken || self.is_file_cut => {
                self.failed = true;
                self.unreported.get_or_insert_with(|| {
                    fault.problem(source).at(number).of(self.feature.name())
                });
                Ok(None)
            }
            Err(fault) => Err(fault.problem(source).into()),
        }
    }

    fn start_contour(&mut self, line: SwdeLine<'_>, number: u64) -> LineResult {
        let start = self.geometry.vertices.len();
        let unended = self.contour.replace(Contour {
            line: number,
            vertices: start..start,
            ..Contour::default()
        });
        self.size.entries += 1;
        let [] = self.fields(line, form::contour_start)?;
        if !matches!(self.base, BaseType::Line | BaseType::Area) {
            return self.out_of_order(problems::contour_in_wrong_record);
        }
        if unended.is_some() {
            return self.out_of_order(problems::previous_contour_unended);
        }
        Ok(())
    }

    fn end_contour(&mut self, line: SwdeLine<'_>) -> LineResult {
        let Some(contour) = self.contour.take() else {
            return self.out_of_order(problems::end_without_contour);
        };
        let [] = self.fields(line, form::contour_end)?;
        if contour.vertices.start == self.geometry.vertices.len() {
            return Err(problems::contour_empty().into());
        }
        if self.geometry_state != GeometryState::Sound {
            return Ok(());
        }
        if let Err(problem) = self
            .geometry
            .add_contour(contour, self.base, &mut self.warnings)
        {
            self.geometry_state = GeometryState::Incomplete;
            // An earlier version's arcs need not fit where its points are now.
            if self.feature.change == Change::Replace {
                return Err(problem);
            }
        }
        Ok(())
    }

    fn contour_sign(&mut self, line: SwdeLine<'_>) -> LineResult {
        let is_hole = match self.fields(line, form::contour_sign)? {
            ["+"] => false,
            ["-"] => true,
            _ => return Err(malformed(form::contour_sign()).into()),
        };
        let Some(contour) = &mut self.contour else {
            return self.out_of_order(problems::line_outside_contours);
        };
        contour.hole = is_hole;
        Ok(())
    }

    fn contour_name(&mut self, line: SwdeLine<'_>) -> LineResult {
        let name = self.element_name(line)?;
        let Some(contour) = &mut self.contour else {
            return self.out_of_order(problems::line_outside_contours);
        };
        if let Some(name) = name
            && contour.name.replace(name).is_some()
        {
            return Err(problems::contour_named_twice().into());
        }
        Ok(())
    }

    fn close_contour(&mut self, line: SwdeLine<'_>) -> LineResult {
        let [] = self.fields(line, form::contour_close)?;
        let Some(contour) = &mut self.contour else {
            return self.out_of_order(problems::line_outside_contours);
        };
        contour.closed = true;
        Ok(())
    }

    /// What an `IL` or `IP` line says, if anything.
    fn element_name(&mut self, line: SwdeLine<'_>) -> LineResult<Option<ElementName>> {
        let [code, name] = self.fields(line, form::element_name)?;
        self.size.bytes += code.len() + name.len();
        if code.is_empty() && name.is_empty() {
            return Ok(None);
        }
        Ok(Some(Box::new([code.to_owned(), name.to_owned()])))
    }

    /// The latest vertex of the open contour.
    fn contour_vertex(&mut self) -> Option<&mut RecordVertex> {
        let start = self.contour.as_ref()?.vertices.start;
        self.geometry.vertices[start..].last_mut()
    }

    fn vertex_name(&mut self, line: SwdeLine<'_>) -> LineResult {
        let name = self.element_name(line)?;
        let vertex = if self.base == BaseType::Point && self.contour.is_none() {
            self.geometry.vertices.last_mut()
        } else {
            self.contour_vertex()
        };
        let Some(vertex) = vertex else {
            return self.out_of_order(problems::line_without_vertex);
        };
        if name.is_some() {
            if vertex.name.is_some() {
                return Err(problems::vertex_line_repeated().into());
            }
            vertex.name = name;
        }
        Ok(())
    }

    fn straight(&mut self, line: SwdeLine<'_>) -> LineResult {
        let [] = self.fields(line, form::straight)?;
        self.connect(None)
    }

    fn arc(&mut self, line: SwdeLine<'_>, major: bool, number: u64) -> LineResult {
        let [radius] = self.fields(line, form::arc)?;
        let radius = number::parse(radius).ok_or_else(problems::radius_invalid)?;
        let radius = radius * self.clockwise_sign;
        self.connect(Some(Box::new(ArcTo {
            stated: RadiusArc { radius, major },
            line: number,
            middle: Position::default(),
        })))
    }

    /// Says how the latest vertex is joined to the next: by an arc, or else straight.
    fn connect(&mut self, arc: Option<Box<ArcTo>>) -> LineResult {
        let Some(vertex) = self.contour_vertex() else {
            return self.out_of_order(problems::line_without_vertex);
        };
        if vertex.arc.is_some() {
            return Err(problems::vertex_line_repeated().into());
        }
        vertex.arc = arc;
        Ok(())
    }

    /// Takes the record's last line, and returns its feature if it had no error.
    pub fn finish(
        &mut self,
        line: SwdeLine<'_>,
        number: u64,
        problems: &mut Problems,
    ) -> Option<Feature> {
        self.comment(line.comment());
        if self.contour.is_some()
            && let Err(problem) = self.out_of_order(problems::last_contour_unended)
        {
            self.report(*problem, number, problems);
        }
        if self.failed {
            return None;
        }
        self.add_shape();
        for warning in std::mem::take(&mut self.warnings) {
            self.report(warning, self.feature.line, problems);
        }
        self.feature.native = native::store(&self.native);
        self.expected_attributes = self.feature.attributes.len();
        Some(std::mem::take(&mut self.feature))
    }

    /// Gives the feature its geometry and labels, if it has either.
    fn add_shape(&mut self) {
        let mut shape = Shape {
            labels: std::mem::take(&mut self.labels),
            ..Shape::default()
        };
        let is_spatial = !matches!(self.base, BaseType::Info | BaseType::Composite);
        if self.geometry_state == GeometryState::Sound && !self.geometry.vertices.is_empty() {
            self.geometry
                .move_into(&mut shape, self.base, &mut self.warnings);
        } else if is_spatial && self.feature.change == Change::Replace {
            self.warnings.push(problems::record_without_positions());
        }
        if !shape.geometry.is_empty() || !shape.labels.is_empty() {
            self.feature.shapes.push(shape);
        }
    }
}

#[inline]
fn non_empty(field: &str) -> Option<Text> {
    (!field.is_empty()).then(|| field.into())
}
