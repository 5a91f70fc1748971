//! A grid of counts as SVG.
//!
//! There is a path for each shade, and in it a stroke for each run of neighbouring squares. The
//! stroke is as wide as a square, and its dashes cut it into squares again.

use std::fmt::Write;

use maud::{Markup, html};

use super::frame::MapFrame;
use crate::job::status::{ChangeMap, Square};
use crate::model::Position;

const OPACITIES: [f64; 4] = [0.25, 0.45, 0.65, 0.85];

/// The squares are smaller by `depth`, the number of layers below them, so that those still show.
pub fn draw(squares: &[Square], map: &ChangeMap, frame: &MapFrame, depth: u8) -> Markup {
    let corner = frame.place(Position::new(map.extent.west, map.extent.north));
    let side = map.square_side * frame.scale;
    let filled = (1.0 - 0.3 * f64::from(depth)).max(0.2);
    let transform = format!(
        "translate({:.1} {:.1}) scale({side:.4}) translate(0 .5)",
        corner.x, corner.y
    );
    let stroke_width = format!("{filled:.1}");
    let dashes = format!("{filled:.1} {:.1}", 1.0 - filled);
    let dash_offset = format!("{:.2}", (filled - 1.0) / 2.0);
    html! {
        g.squares.lowest[depth == 0] transform=(transform) stroke-width=(stroke_width)
            stroke-dasharray=(dashes) stroke-dashoffset=(dash_offset) {
            @for (data, opacity) in shades(squares).iter().zip(OPACITIES) {
                @if !data.is_empty() { path opacity=(opacity) d=(data) {} }
            }
        }
    }
}

/// The path of each shade. The scale is logarithmic, so that a town does not make the countryside
/// look alike.
pub(super) fn shades(squares: &[Square]) -> [String; 4] {
    let most = f64::from(squares.iter().map(|square| square.count).max().unwrap_or(1));
    let limits = [0.25, 0.5, 0.75].map(|share| most.powf(share));
    let mut paths: [String; 4] = Default::default();
    for run in squares.chunk_by(|left, right| continues_run(left, right, &limits)) {
        let first = &run[0];
        let path = &mut paths[shade(first, &limits)];
        let _ = write!(path, "M{} {}h{}", first.column, first.row, run.len());
    }
    paths
}

/// How many of the limits the square's count reaches.
fn shade(square: &Square, limits: &[f64]) -> usize {
    let count = f64::from(square.count);
    limits.iter().filter(|limit| count >= **limit).count()
}

fn continues_run(left: &Square, right: &Square, limits: &[f64]) -> bool {
    let are_neighbours = left.row == right.row && left.column + 1 == right.column;
    are_neighbours && shade(left, limits) == shade(right, limits)
}
