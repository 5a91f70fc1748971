//! A grid of counts as SVG: a path for each shade, and in it a stroke for each run of squares.

use std::fmt::Write;

use maud::{Markup, html};

use super::frame::Frame;
use crate::model::Position;
use crate::store::overview::{Sheet, Square};

const OPACITIES: [f64; 4] = [0.25, 0.45, 0.65, 0.85];

/// The squares are smaller by `depth`, the number of layers below them, so that those still show.
pub fn draw(squares: &[Square], sheet: &Sheet, frame: &Frame, depth: u8) -> Markup {
    let corner = frame.place(Position::new(sheet.extent.west, sheet.extent.north));
    let side = sheet.side * frame.scale;
    let filled = (1.0 - 0.3 * f64::from(depth)).max(0.2);
    let transform = format!(
        "translate({:.1} {:.1}) scale({side:.4}) translate(0 .5)",
        corner.x, corner.y
    );
    html! {
        g.squares.lowest[depth == 0] transform=(transform) stroke-width=(format!("{filled:.1}"))
            stroke-dasharray=(format!("{filled:.1} {:.1}", 1.0 - filled))
            stroke-dashoffset=(format!("{:.2}", (filled - 1.0) / 2.0)) {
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
    let shade = |square: &Square| {
        limits
            .iter()
            .filter(|limit| f64::from(square.count) >= **limit)
            .count()
    };
    let continues =
        |a: &Square, b: &Square| a.row == b.row && a.column + 1 == b.column && shade(a) == shade(b);
    let mut paths: [String; 4] = Default::default();
    for run in squares.chunk_by(continues) {
        let _ = write!(
            paths[shade(&run[0])],
            "M{} {}h{}",
            run[0].column,
            run[0].row,
            run.len()
        );
    }
    paths
}
