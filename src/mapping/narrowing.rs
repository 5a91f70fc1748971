//! Fitting a geometry to a column that holds no arcs or no heights.
//!
//! Import narrows the geometry, and puts the original in the row's detail. Export narrows that
//! original again: if the result is what the column holds, nobody has edited it, and the original
//! goes out.

use crate::model::{Geometry, GeometryType, Position, arc};

/// What a geometry has to give up to fit a column.
#[derive(Debug, Clone, Copy)]
pub struct Narrowing {
    pub loses_arcs: bool,
    pub loses_heights: bool,
}

impl Narrowing {
    pub fn of(geometry: &Geometry, column: GeometryType) -> Self {
        Self {
            loses_arcs: !column.curved && geometry.has_arcs(),
            loses_heights: !column.heights && geometry.has_heights(),
        }
    }

    pub fn loses_anything(self) -> bool {
        self.loses_arcs || self.loses_heights
    }

    pub fn apply(self, geometry: &mut Geometry) {
        if self.loses_arcs {
            arc::stroke(geometry);
        }
        if self.loses_heights {
            for position in geometry.positions_mut() {
                position.z = None;
            }
        }
    }
}

/// Whether the stored geometry is what became of the one that was sent.
pub fn narrows_to(sent: &Geometry, column: GeometryType, stored: &Geometry) -> bool {
    let mut narrowed = sent.clone();
    Narrowing::of(sent, column).apply(&mut narrowed);
    if narrowed.positions().count() != stored.positions().count() {
        return false;
    }
    let mut pairs = narrowed.positions().zip(stored.positions());
    pairs.all(|(sent, stored)| is_unmoved(*sent, *stored))
}

fn is_unmoved(sent: Position, stored: Position) -> bool {
    /// Leaves room for a reprojection there and back.
    const RELATIVE_TOLERANCE: f64 = 1e-9;
    let tolerance = RELATIVE_TOLERANCE * sent.x.abs().max(sent.y.abs());
    sent.distance(stored) <= tolerance && sent.z.is_none_or(|z| stored.z == Some(z))
}
