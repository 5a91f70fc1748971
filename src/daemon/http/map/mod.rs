//! A delivery's changes as inline SVG.
//!
//! Each kind of change is a layer: [`shapes`] where they are few, and a grid of [`squares`] where
//! they are many. The [`frame`] fits the ground into the picture.

mod frame;
mod shapes;
mod squares;
#[cfg(test)]
mod tests;

use maud::{Markup, html};

use super::layout::empty;
use crate::job::status::{ChangeMap, DeliveryMap, DeliveryMaps, LayerContent, LayerKind, System};
use crate::model::{Crs, Extent};
use frame::{GroundUnit, MapFrame, WIDTH};

/// All the ground that the picture of these changes shows.
pub fn ground_in_view(changes: &ChangeMap) -> Extent {
    MapFrame::around(changes.extent, changes.easting_unit).extent()
}

pub fn draw(maps: &DeliveryMaps) -> Markup {
    match maps {
        DeliveryMaps::Pruned => {
            empty("There is no map, because the history of this delivery has been pruned.")
        }
        DeliveryMaps::BySystem(maps) if maps.is_empty() => empty(
            "There is no map: the changed features have no geometry, or their tables are gone.",
        ),
        DeliveryMaps::BySystem(maps) => html! { @for map in maps { (figure(map)) } },
    }
}

/// A layer's class in the style sheet.
fn class(kind: LayerKind) -> &'static str {
    match kind {
        LayerKind::Inserted => "inserted",
        LayerKind::Updated => "updated",
        LayerKind::Former => "former",
        LayerKind::Deleted => "deleted",
    }
}

fn name_in_legend(kind: LayerKind) -> &'static str {
    match kind {
        LayerKind::Inserted => "Inserted",
        LayerKind::Updated => "Changed",
        LayerKind::Former => "Before the change",
        LayerKind::Deleted => "Deleted",
    }
}

fn figure(map: &DeliveryMap) -> Markup {
    let changes = &map.changes;
    let frame = MapFrame::around(changes.extent, changes.easting_unit);
    let unit = frame.unit(&map.system);
    let view_box = format!("0 0 {WIDTH} {}", frame.height);
    html! {
        figure {
            svg.map viewBox=(view_box) role="img" aria-label="Where the changes lie" {
                g.around { (shapes::draw(&map.surroundings, &frame)) }
                @for (depth, layer) in (0..).zip(&changes.layers) {
                    g.(class(layer.kind)) {
                        @match &layer.content {
                            LayerContent::Shapes(geometries) => (shapes::draw(geometries, &frame)),
                            LayerContent::Squares(grid) => {
                                (squares::draw(grid, changes, &frame, depth))
                            }
                        }
                    }
                }
                (frame.scale_bar(unit))
            }
            (legend(map, unit))
        }
    }
}

fn legend(map: &DeliveryMap, unit: GroundUnit) -> Markup {
    let changes = &map.changes;
    let mut kinds: Vec<LayerKind> = changes.layers.iter().map(|layer| layer.kind).collect();
    kinds.sort();
    html! {
        figcaption {
            @for kind in kinds { (layer_switch(class(kind), name_in_legend(kind))) }
            @if !map.surroundings.is_empty() { (layer_switch("around", "Other features today")) }
            span.quiet.system { (system_name(changes.srid, &map.system)) }
            @if changes.has_grid() {
                small {
                    "Too many to draw one by one. A square is " (unit.length(changes.square_side))
                    " wide; the stronger its colour, the more features have their middle in it."
                }
            }
        }
    }
}

/// The style sheet hides the layer of this class while the box is not ticked.
fn layer_switch(class: &str, name: &str) -> Markup {
    html! { label.(class) { input type="checkbox" checked; (name) } }
}

fn system_name(srid: i32, system: &System) -> String {
    match system.crs {
        Crs::Epsg(code) => format!("EPSG:{code}"),
        Crs::Local => "Local coordinates".to_owned(),
        _ => format!("SRID {srid}"),
    }
}
