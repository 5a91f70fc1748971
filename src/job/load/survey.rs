//! Looks at each feature's coordinates: where they lie, and whether its areas are valid.
//!
//! A wrong system or swapped axes put features in the wrong place without any other sign. So each
//! position is held against the area in which the file's system is used. Whether the system itself
//! is wrong is known only at the end of the file, and the features' own problems wait until then.

use foldhash::HashMap;

use super::OpenFile;
use crate::format::{Conventions, TableScheme};
use crate::job::receipt::Receipt;
use crate::mapping::Placement;
use crate::mapping::spec::FileRules;
use crate::model::area::{self, Area, Fit};
use crate::model::catalogue::geometry;
use crate::model::{
    Change, Crs, Extent, Feature, Header, Position, Problem, Problems, Text, validity,
};

/// What is known of a file's coordinate system before its coordinates are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileCrs {
    Stated(i32),
    /// It holds if the coordinates lie there.
    Assumed(i32),
    /// The file defines one that has no SRID yet.
    Unregistered,
    Unknown,
}

impl FileCrs {
    pub fn of(file: &OpenFile<'_>, problems: &mut Problems) -> Self {
        let header = file.reader.header();
        let conventions = &file.member.format.conventions;
        match (file.rules.srid, &header.crs) {
            (Some(given), Crs::Epsg(own)) if given != *own => {
                let line = header.crs_line.unwrap_or(0);
                problems.push(geometry::system_overridden(*own, given).at(line));
                Self::Stated(given)
            }
            (Some(srid), _) | (None, &Crs::Epsg(srid)) => Self::Stated(srid),
            (None, Crs::Local) => Self::Stated(0),
            (None, Crs::Defined { .. }) => Self::Unregistered,
            (None, Crs::Unstated) => conventions
                .assumed_srid
                .map_or(Self::Unknown, Self::Assumed),
        }
    }

    pub fn srid(self) -> Option<i32> {
        match self {
            Self::Stated(srid) | Self::Assumed(srid) => Some(srid),
            Self::Unregistered | Self::Unknown => None,
        }
    }
}

pub struct Survey {
    crs: FileCrs,
    area: Option<Area>,
    placement: Option<Placement>,
    extent: Option<Extent>,
    /// The first position, with its line and feature.
    first: Option<(Position, u64, String)>,
    any_inside: bool,
    outside_area: Problems,
    kinds: HashMap<Text, u64>,
}

impl Survey {
    pub fn new(crs: FileCrs, rules: &FileRules) -> Self {
        let (area, placement) = (crs.srid().and_then(Area::of), Placement::of(rules));
        Self {
            crs,
            area,
            placement,
            extent: None,
            first: None,
            any_inside: false,
            outside_area: Problems::default(),
            kinds: HashMap::default(),
        }
    }

    /// Also brings the coordinates to the system's own unit and axes. Returns the problem of a
    /// feature that lies outside the system's area.
    pub fn look_at(
        &mut self,
        feature: &mut Feature,
        conventions: &Conventions,
        problems: &mut Problems,
    ) -> Option<Problem> {
        self.count(feature, conventions);
        if let Some(placement) = self.placement {
            placement.read(feature);
        }
        if feature.change == Change::Delete {
            return None;
        }
        let mut misfit = None;
        for shape in &feature.shapes {
            for position in shape.geometry.positions() {
                let here = Extent::at(*position);
                self.extent = Some(self.extent.map_or(here, |extent| extent.union(here)));
                self.first
                    .get_or_insert_with(|| (*position, feature.line, feature.name()));
                match self
                    .area
                    .as_ref()
                    .map_or(Fit::Inside, |area| area.fit(*position))
                {
                    Fit::Inside => self.any_inside = true,
                    other => misfit = misfit.or(Some(other)),
                }
            }
            if let Some(flaw) = validity::flaw(&shape.geometry) {
                let problem = geometry::invalid_area(flaw.what, flaw.near.x, flaw.near.y);
                problems.push(about(feature, problem));
            }
        }
        let problem = match misfit? {
            Fit::Slip(slip) => slip.problem(self.crs.srid()?),
            _ => area::outside(self.crs.srid()?),
        };
        Some(about(feature, problem))
    }

    /// Holds such a problem back until the end of the file.
    pub fn note_misfit(&mut self, misfit: Option<Problem>) {
        if let Some(problem) = misfit {
            self.outside_area.push(problem);
        }
    }

    fn count(&mut self, feature: &Feature, conventions: &Conventions) {
        const MOST_KINDS: usize = 1000;
        let by_kind = feature
            .kind
            .filter(|_| conventions.tables == TableScheme::TablePerKind);
        let kind = by_kind.map_or(feature.class.as_str(), |kind| kind.plural());
        if let Some(count) = self.kinds.get_mut(kind) {
            *count += 1;
        } else {
            let kind = if self.kinds.len() < MOST_KINDS {
                kind.chars().take(100).collect()
            } else {
                Text::new("others")
            };
            *self.kinds.entry(kind).or_default() += 1;
        }
    }

    pub fn report(&mut self, header: &Header, receipt: &mut Receipt, problems: &mut Problems) {
        for (kind, count) in self.kinds.drain() {
            receipt.features += count;
            *receipt.kinds.entry(kind.into()).or_default() += count;
        }
        receipt.extent = receipt
            .extent
            .into_iter()
            .chain(self.extent)
            .reduce(Extent::union);
        let is_wrong = self.crs == FileCrs::Unknown
            || matches!(self.crs, FileCrs::Assumed(_)) && !self.any_inside;
        if let Some((position, line, feature)) = self.first.take().filter(|_| is_wrong) {
            problems.push(
                area::crs_missing(position, self.crs.srid())
                    .at(header.crs_line.unwrap_or(line))
                    .of(feature),
            );
        } else {
            receipt.srid = receipt.srid.or(self.crs.srid());
            problems.absorb(std::mem::take(&mut self.outside_area), None);
        }
    }
}

fn about(feature: &Feature, problem: Problem) -> Problem {
    problem.at(feature.line).of(feature.name())
}
