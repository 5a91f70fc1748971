//! Texts and dimensions that are drawn with a geometry.

use serde::{Deserialize, Serialize};

use super::{Native, Position, Text};

/// A text on the map.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Label {
    /// Lines are separated by `\n`.
    pub text: String,
    pub position: Position,
    /// The part of the geometry on whose first point the label stands, and with which it moves.
    pub part: Option<usize>,
    pub angle: f64,
    pub alignment: Option<Alignment>,
    /// The sender's name for this sort of label.
    pub name: Option<Text>,
    /// In millimetres on paper.
    pub height: Option<f64>,
    /// Where its leader line points.
    pub leader: Option<Position>,
    pub native: Native,
}

impl Label {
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
    pub horizontal: Horizontal,
    pub vertical: Vertical,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Horizontal {
    Left,
    Center,
    Right,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Vertical {
    Top,
    Middle,
    Baseline,
    Bottom,
}

/// A dimension. Its points are a line of the geometry: the first ends the extension line, and the
/// others are measured, so `n` points have `n - 2` segments.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Dimension {
    /// The part of the geometry that holds its points.
    pub part: usize,
    /// Whether each segment is measured from the first measured point, not from the one before.
    pub from_origin: bool,
    /// The direction along which it measures.
    pub angle: f64,
    pub segments: Vec<DimensionSegment>,
    #[serde(skip)]
    pub native: Native,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct DimensionSegment {
    /// Shown in place of the measured length.
    pub text: Option<String>,
    /// The text's offset along the dimension, as the sender gave it.
    pub offset: Option<f64>,
}
