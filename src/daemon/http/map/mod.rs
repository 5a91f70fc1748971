//! A delivery's changes as inline SVG: shapes where they are few, and a grid of counts where they
//! are many.

mod frame;
mod shapes;
mod squares;
#[cfg(test)]
mod tests;

use maud::{Markup, html};

use super::layout::empty;
use crate::failure::Result;
use crate::model::{Crs, Geometry};
use crate::store::overview::{self, Content, Mark, Sheet};
use crate::store::systems::{self, System};
use crate::store::{Tx, history};
use frame::{Frame, WIDTH};

/// A map for each coordinate system, since not all can be transformed into each other.
pub fn draw(tx: &mut Tx<'_>, delivery: i64) -> Result<Markup> {
    if !history::is_whole_for(tx, delivery)? {
        return Ok(empty(
            "There is no map, because the history of this delivery has been pruned.",
        ));
    }
    let relations = overview::relations(tx, delivery)?;
    let mut figures = Vec::new();
    for sheet in overview::sheets(tx, delivery, &relations)? {
        let frame = Frame::around(sheet.extent, sheet.squeeze);
        let system = systems::describe(tx, sheet.srid)?;
        let surroundings =
            if is_counted(&sheet) || relations.iter().all(|it| it.created_by == Some(delivery)) {
                Vec::new()
            } else {
                overview::surroundings(tx, &relations, sheet.srid, frame.extent())?
            };
        figures.push(figure(&sheet, &frame, &system, &surroundings));
    }
    if figures.is_empty() {
        return Ok(empty(
            "There is no map: the changed features have no geometry, or their tables are gone.",
        ));
    }
    Ok(html! { @for figure in figures { (figure) } })
}

fn is_counted(sheet: &Sheet) -> bool {
    sheet
        .layers
        .iter()
        .any(|layer| matches!(layer.content, Content::Squares(_)))
}

/// A mark's class in the style sheet, and its name in the legend.
fn names(mark: Mark) -> (&'static str, &'static str) {
    match mark {
        Mark::Inserted => ("inserted", "Inserted"),
        Mark::Updated => ("updated", "Changed"),
        Mark::Former => ("former", "Before the change"),
        Mark::Deleted => ("deleted", "Deleted"),
    }
}

fn figure(sheet: &Sheet, frame: &Frame, system: &System, surroundings: &[Geometry]) -> Markup {
    let mut marks: Vec<Mark> = sheet.layers.iter().map(|layer| layer.mark).collect();
    marks.sort();
    let background = (!surroundings.is_empty()).then_some(("around", "Other features today"));
    let unit = frame.unit(system);
    html! { figure {
        svg.map viewBox={ "0 0 " (WIDTH) " " (frame.height) } role="img" aria-label="Where the changes lie" {
            g.around { (shapes::draw(surroundings, frame)) }
            @for (depth, layer) in (0..).zip(&sheet.layers) {
                g.(names(layer.mark).0) { @match &layer.content {
                    Content::Shapes(geometries) => (shapes::draw(geometries, frame)),
                    Content::Squares(counted) => (squares::draw(counted, sheet, frame, depth)),
                } }
            }
            (frame.scale_bar(unit))
        }
        figcaption {
            // The style sheet hides a layer whose box is not ticked.
            @for (class, name) in marks.into_iter().map(names).chain(background) {
                label.(class) { input type="checkbox" checked; (name) }
            }
            span.quiet.system { (system_name(sheet.srid, system)) }
            @if is_counted(sheet) {
                small {
                    "Too many to draw one by one. A square is " (unit.length(sheet.side))
                    " wide; the stronger its colour, the more features have their middle in it."
                }
            }
        }
    } }
}

fn system_name(srid: i32, system: &System) -> String {
    match system.crs {
        Crs::Epsg(code) => format!("EPSG:{code}"),
        Crs::Local => "Local coordinates".to_owned(),
        _ => format!("SRID {srid}"),
    }
}
