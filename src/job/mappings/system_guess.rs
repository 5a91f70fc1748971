//! Guessing the `file` section of a conversion table from where the coordinates lie.
//!
//! If a coordinate system is known or usual, each way in which senders bend coordinates is undone
//! in turn, until their middle lies in the system's area. Failing that, the guess is a system in
//! whose area they lie as they are.

use crate::mapping::Placement;
use crate::mapping::spec::FileRules;
use crate::model::area::{self, Area, Fit};
use crate::model::{Extent, Feature, Part, Position, Shape};

/// What files do not say about their coordinates.
pub struct SystemGuess {
    pub file: FileRules,
    /// One or two sentences for the user.
    pub grounds: String,
}

impl SystemGuess {
    pub fn new(extent: Extent, expected_srid: Option<i32>) -> Self {
        let middle = Position::new(
            extent.west.midpoint(extent.east),
            extent.south.midpoint(extent.north),
        );
        expected_srid
            .and_then(|srid| Self::within(srid, middle))
            .unwrap_or_else(|| Self::by_area(middle))
    }

    /// The first way to read the position that puts it in this system's area.
    fn within(srid: i32, position: Position) -> Option<Self> {
        let area = Area::of(srid)?;
        let mut file = ways_to_read()
            .into_iter()
            .find(|rules| matches!(area.fit(read_as(rules, position)), Fit::Inside))?;
        file.srid = Some(srid);
        let grounds = if Placement::of(&file).is_some() {
            format!("The coordinates fit EPSG:{srid} only if they are read like this.")
        } else {
            format!("The coordinates fit EPSG:{srid}.")
        };
        Some(Self { file, grounds })
    }

    fn by_area(position: Position) -> Self {
        let likely = area::likely_srids(position);
        let grounds = if likely.is_empty() {
            "The coordinates fit none of the usual systems, and 0 is a local one. Ask the sender."
                .to_owned()
        } else {
            let names: Vec<String> = likely.iter().map(|srid| format!("EPSG:{srid}")).collect();
            let names = names.join(" or ");
            format!("The system is a guess: the coordinates fit {names}. Ask the sender.")
        };
        let file = FileRules {
            srid: Some(likely.first().copied().unwrap_or(0)),
            ..FileRules::default()
        };
        Self { file, grounds }
    }
}

/// The ways in which senders write coordinates, the right one first.
fn ways_to_read() -> Vec<FileRules> {
    const MILLIMETRES: f64 = 0.001;
    const CENTIMETRES: f64 = 0.01;
    let mut ways = Vec::new();
    for scale in [None, Some(MILLIMETRES), Some(CENTIMETRES)] {
        for negate in [false, true] {
            for swap_axes in [false, true] {
                ways.push(FileRules {
                    scale,
                    swap_axes,
                    negate,
                    ..FileRules::default()
                });
            }
        }
    }
    ways
}

/// Where import would put a point of a file with these rules.
fn read_as(rules: &FileRules, position: Position) -> Position {
    let Some(placement) = Placement::of(rules) else {
        return position;
    };
    let mut feature = Feature::default();
    let point = [Part::Point(position)].into_iter().collect();
    feature.shapes.push(Shape::new(point));
    placement.read(&mut feature);
    let placed = feature.shapes[0].geometry.positions().next();
    placed.copied().unwrap_or(position)
}
