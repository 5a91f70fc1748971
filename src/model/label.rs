//! Texts and dimensions that are drawn with a geometry.
//!
//! Both belong to a [`Shape`](super::Shape). Where their points are among its geometry, they name
//! the part that holds them, so that they move when somebody edits the geometry.

use serde::{Deserialize, Serialize};

use super::{Native, Position, Text};

/// A text on the map.
///
/// ```
/// use geobridge::model::{Alignment, Horizontal, Label, Position, Vertical};
///
/// // A street name that runs to the north-east, centred on its position.
/// let mut label = Label::new("Mill Lane", Position::new(120.0, 45.0));
/// label.angle = 45.0;
/// label.alignment = Some(Alignment {
///     horizontal: Horizontal::Center,
///     vertical: Vertical::Middle,
/// });
/// assert_eq!(label.leader, None);
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Label {
    /// Lines are separated by `\n`.
    pub text: String,
    /// Where it stands.
    pub position: Position,
    /// The part of the geometry on whose first point the label stands, and with which it moves.
    pub part: Option<usize>,
    /// The direction in which it reads, in degrees anticlockwise from east.
    pub angle: f64,
    /// Which point of the text is on the position, if the file says.
    pub alignment: Option<Alignment>,
    /// The sender's name for this sort of label.
    pub name: Option<Text>,
    /// In millimetres on paper.
    pub height: Option<f64>,
    /// Where its leader line points.
    pub leader: Option<Position>,
    /// What only its format understands about the label.
    pub native: Native,
}

impl Label {
    /// A level text that stands on no part of the geometry.
    pub fn new(text: impl Into<String>, position: Position) -> Self {
        Self {
            text: text.into(),
            position,
            ..Self::default()
        }
    }
}

/// The point of the text that lies on the label's position.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Alignment {
    /// Along the text.
    pub horizontal: Horizontal,
    /// Across the text.
    pub vertical: Vertical,
}

/// Where along a text its position is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Horizontal {
    /// At its left end.
    Left,
    /// Halfway along.
    Center,
    /// At its right end.
    Right,
}

/// Where across a text its position is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Vertical {
    /// At the top of the letters.
    Top,
    /// Halfway up the letters.
    Middle,
    /// On the line that the letters stand on.
    Baseline,
    /// At the bottom of the letters.
    Bottom,
}

/// A dimension. Its points are a line of the geometry: the first ends the extension line, and the
/// others are measured, so `n` points have `n - 2` segments.
///
/// ```
/// use geobridge::model::{Dimension, DimensionSegment, Part, Path, Position, Shape};
///
/// // Five metres from a wall to a valve, drawn two metres to the north of them.
/// let points = [(0.0, 2.0), (0.0, 0.0), (5.0, 0.0)].map(|(x, y)| Position::new(x, y));
/// let mut shape = Shape::new(Part::Line(Path::straight(points.to_vec())).into());
/// let mut dimension = Dimension::default();
/// dimension.segments.push(DimensionSegment { text: Some("5.0".to_owned()), offset: None });
/// assert_eq!(shape.geometry.positions().count(), dimension.segments.len() + 2);
/// shape.dimensions.push(dimension);
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Dimension {
    /// The part of the geometry that holds its points.
    pub part: usize,
    /// Whether each segment is measured from the first measured point, not from the one before.
    pub from_origin: bool,
    /// The direction along which it measures.
    pub angle: f64,
    /// One for each measured point after the first.
    pub segments: Vec<DimensionSegment>,
    /// What only its format understands about the dimension.
    #[serde(skip)]
    pub native: Native,
}

/// One measured stretch of a [`Dimension`].
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct DimensionSegment {
    /// Shown in place of the measured length.
    pub text: Option<String>,
    /// The text's offset along the dimension, as the sender gave it.
    pub offset: Option<f64>,
}
