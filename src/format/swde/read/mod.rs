//! The reader, which streams a file's records as features.
//!
//! It goes through the file several times:
//!
//! 1. [`header`] reads the sections before the objects, as soon as the file is opened.
//! 2. [`points`] finds every point record, because a vertex may refer to one that comes later. The
//!    same pass counts the [`figures`].
//! 3. [`verify`] checks the checksums, if the file has any.
//! 4. [`objects`] goes on from where the header ended. It hands the lines of each record to
//!    [`record`], which makes a feature of them with the help of [`geometry`].

mod figures;
mod geometry;
mod header;
mod objects;
mod points;
mod record;
mod size;
mod verify;

use figures::AuthorisationFigures;
use objects::ObjectsSection;
use points::PointIndex;

use super::syntax::SwdeLine;
use super::{arc, problems};
use crate::format::input::Lines;
use crate::format::{Input, Limits, ObjectId, ReadError, ReadOptions, Reader, Summary};
use crate::model::{Feature, Header, Position, Problem, Problems};

/// What comes of taking a line. The problem may be a mere warning, and reading goes on after it.
/// It is boxed so that the result is small for the many lines that have none.
type LineResult<T = ()> = Result<T, Box<Problem>>;

pub(super) fn open(
    input: &Input,
    options: &ReadOptions,
    problems: &mut Problems,
) -> Result<Box<dyn Reader>, ReadError> {
    let mut lines = input.lines(options.limits.line_length);
    let header = header::read(&mut lines, &options.limits, problems)?;
    Ok(Box::new(SwdeReader {
        input: input.clone(),
        limits: options.limits,
        lines,
        header,
        figures: AuthorisationFigures::default(),
        phase: ReaderPhase::Opened,
        objects: ObjectsSection::new(arc::clockwise_sign(&options.settings)),
    }))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ReaderPhase {
    Opened,
    /// The caller may now supply the points that the file lacks.
    PointsIndexed,
    ReadingRecords,
    Finished,
}

struct SwdeReader {
    input: Input,
    limits: Limits,
    lines: Lines,
    header: Header,
    figures: AuthorisationFigures,
    phase: ReaderPhase,
    objects: ObjectsSection,
}

impl SwdeReader {
    fn index_points(&mut self) -> Result<(), ReadError> {
        if self.phase == ReaderPhase::Opened {
            self.objects.points = PointIndex::build(&self.input, &self.limits, &mut self.figures)?;
            self.phase = ReaderPhase::PointsIndexed;
        }
        Ok(())
    }

    fn start_records(&mut self, problems: &mut Problems) -> Result<(), ReadError> {
        self.index_points()?;
        self.objects.points.follow_references();
        self.objects.record.is_file_cut = !self.figures.has_end_mark;
        if self.figures.has_checksums {
            verify::checksums(&self.input, &self.limits, problems)?;
        }
        self.phase = ReaderPhase::ReadingRecords;
        // The line that ended the header has yet to be taken.
        let line = SwdeLine::parse(self.lines.line());
        self.objects.take(line, &self.lines, problems);
        Ok(())
    }

    fn finish(&mut self, problems: &mut Problems) -> Result<(), ReadError> {
        self.phase = ReaderPhase::Finished;
        // The caller has more to do, and the index can be large.
        self.objects.points = PointIndex::default();
        if !self.figures.has_end_mark {
            return Err(problems::truncated().at(self.lines.number()).into());
        }
        // A record was dropped for an error elsewhere. If none was found, the file must not pass.
        if let Some(problem) = self.objects.record.unreported.take()
            && !problems.has_errors()
        {
            problems.push(problem);
        }
        Ok(())
    }
}

impl Reader for SwdeReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        match self.phase {
            ReaderPhase::Opened | ReaderPhase::PointsIndexed => self.start_records(problems)?,
            ReaderPhase::ReadingRecords => {}
            ReaderPhase::Finished => return Ok(None),
        }
        while self.lines.advance()? {
            let line = SwdeLine::parse(self.lines.line());
            if self.objects.is_end_of_record(line) {
                let feature = self.objects.end_record(line, self.lines.number(), problems);
                if feature.is_some() {
                    return Ok(feature);
                }
            } else {
                self.objects.take(line, &self.lines, problems);
                let size = self.objects.record.check_size(&self.limits);
                size.map_err(ReadError::Refused)?;
            }
        }
        self.finish(problems)?;
        Ok(None)
    }

    fn missing_points(&mut self) -> Result<Vec<ObjectId>, ReadError> {
        self.index_points()?;
        Ok(self.objects.points.missing())
    }

    fn supply_point(&mut self, point: &ObjectId, position: Position) {
        self.objects.points.supply(point, position);
    }

    fn summary(&self) -> Summary {
        Summary {
            skipped: self.objects.skipped,
            figures: self.figures.by_name(),
        }
    }
}
