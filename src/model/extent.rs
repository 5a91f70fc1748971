//! The bounding box of positions.
//!
//! A box is never empty: it starts at one position and grows by union. Heights play no part.

use serde::{Deserialize, Serialize};

use super::Position;

/// A bounding box.
///
/// ```
/// use geobridge::model::{Extent, Position};
///
/// let corners = [Position::new(10.0, 5.0), Position::new(0.0, 20.0)];
/// let extent = Extent::of(&corners).unwrap();
/// assert_eq!((extent.west, extent.north), (0.0, 20.0));
/// assert!(extent.grown(1.0).contains(Position::new(11.0, 5.0)));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Extent {
    /// The least easting.
    pub west: f64,
    /// The least northing.
    pub south: f64,
    /// The greatest easting.
    pub east: f64,
    /// The greatest northing.
    pub north: f64,
}

impl Extent {
    /// The box that holds just this position.
    pub fn at(position: Position) -> Self {
        Self {
            west: position.x,
            south: position.y,
            east: position.x,
            north: position.y,
        }
    }

    /// The smallest box around the positions; `None` if there are none.
    pub fn of<'a>(positions: impl IntoIterator<Item = &'a Position>) -> Option<Self> {
        positions
            .into_iter()
            .map(|position| Self::at(*position))
            .reduce(Self::union)
    }

    /// The smallest box around both.
    pub fn union(self, other: Self) -> Self {
        Self {
            west: self.west.min(other.west),
            south: self.south.min(other.south),
            east: self.east.max(other.east),
            north: self.north.max(other.north),
        }
    }

    /// The box with this margin all round.
    pub fn grown(self, margin: f64) -> Self {
        Self {
            west: self.west - margin,
            south: self.south - margin,
            east: self.east + margin,
            north: self.north + margin,
        }
    }

    /// Whether the position is in the box or on its edge.
    pub fn contains(self, position: Position) -> bool {
        (self.west..=self.east).contains(&position.x)
            && (self.south..=self.north).contains(&position.y)
    }
}
