//! The views that let a GIS draw a table's labels and dimensions.
//!
//! Both are stored in a row's detail, where a GIS cannot see them. So a table that has them gets
//! the views `…_labels` and `…_dimensions`, with a geometry for each. A view's comment lists the
//! geometry columns that it draws from, which tells when the table has gained another.

use super::views::{ExistingView, MARK};
use crate::failure::Result;
use crate::store::catalog::Relation;
use crate::store::identity::IdentitySql;
use crate::store::sql::{self, Alias, Literal, Sql, sql, statement};
use crate::store::{ManagedTable, Tx};
use crate::table::{Holds, Layout};

const ROW: Alias = Alias("own");

#[derive(Clone, Copy)]
enum Annotation {
    Labels,
    Dimensions,
}

impl Annotation {
    fn view_of(self, relation: &Relation) -> Sql {
        let suffix = match self {
            Self::Labels => "labels",
            Self::Dimensions => "dimensions",
        };
        let name = format!("{}_{suffix}", relation.table.name);
        sql::qualified(&relation.schema, &name)
    }
}

/// A geometry column that a view draws from.
struct DrawnColumn<'a> {
    name: &'a str,
    srid: i32,
    /// The column that holds the text of its first label.
    text: Option<&'a str>,
}

/// Creates the views that the layout's rows need, or extends them to new geometry columns.
pub fn create_views(tx: &mut Tx<'_>, table: &ManagedTable, layout: &Layout) -> Result<()> {
    if layout.has_labels {
        create_view(tx, table, layout, Annotation::Labels)?;
    }
    if layout.has_dimensions {
        create_view(tx, table, layout, Annotation::Dimensions)?;
    }
    Ok(())
}

fn create_view(
    tx: &mut Tx<'_>,
    table: &ManagedTable,
    layout: &Layout,
    annotation: Annotation,
) -> Result<()> {
    let view = annotation.view_of(table);
    let columns = drawn_columns(table, layout);
    let names: Vec<&str> = columns.iter().map(|column| column.name).collect();
    let comment = format!("{MARK} {}", names.join(", "));
    if let Some(existing) = ExistingView::find(tx, &view)?
        && (!existing.is_made_by_geobridge() || existing.comment == comment)
    {
        return Ok(());
    }
    // All is drawn in the system of the first column.
    let Some(srid) = columns.first().map(|first| first.srid) else {
        return Ok(());
    };
    let drawings = columns.iter().map(|column| match annotation {
        Annotation::Labels => labels(table, column, srid),
        Annotation::Dimensions => dimensions(table, column, srid),
    });
    let create = statement!(
        "tables/create_drawing_view",
        view,
        drawings = sql::joined(drawings, " union all "),
        comment = Literal(&comment),
    );
    Ok(tx.batch_execute(&create)?)
}

fn drawn_columns<'a>(relation: &'a Relation, layout: &'a Layout) -> Vec<DrawnColumn<'a>> {
    let mut columns = Vec::new();
    for column in &relation.table.columns {
        if let Holds::Geometry { srid, .. } = column.holds {
            columns.push(DrawnColumn {
                name: &column.name,
                srid: srid.unwrap_or(0),
                text: label_text(layout, &column.name),
            });
        }
    }
    columns
}

/// The column that holds the text of a geometry column's first label.
fn label_text<'a>(layout: &'a Layout, geometry: &str) -> Option<&'a str> {
    let (_, text) = layout
        .label_texts
        .iter()
        .find(|(column, _)| layout.columns[*column].name == geometry)?;
    Some(&layout.columns[*text].name)
}

fn labels(table: &ManagedTable, column: &DrawnColumn<'_>, srid: i32) -> Sql {
    let mut first_text = sql!("label->>'text'");
    let mut default_labels = sql!("null");
    if column.text.is_some() {
        first_text = sql!(r#"feature."$text""#);
        // A row that somebody drew has a text and no detail. Its label stands on its first vertex.
        default_labels = Sql::constant(r#"'[{"part": 0, "angle": 0}]'"#);
    }
    statement!(
        "tables/labels_of_column",
        rows = drawn_rows(table, column),
        name = Literal(column.name),
        srid,
        column_srid = column.srid,
        first_text,
        default_labels,
    )
}

fn dimensions(table: &ManagedTable, column: &DrawnColumn<'_>, srid: i32) -> Sql {
    statement!(
        "tables/dimensions_of_column",
        rows = drawn_rows(table, column),
        name = Literal(column.name),
        srid,
    )
}

/// `feature_rows` will not do here: it names every column, and a view of it would pin them all.
fn drawn_rows(table: &ManagedTable, column: &DrawnColumn<'_>) -> Sql {
    let key = IdentitySql::of_table(table).history_key(ROW);
    let fid = match IdentitySql::of_row(table).values(ROW).as_slice() {
        [only] => only.clone(),
        _ => sql!("{key}::text", key),
    };
    let text = match column.text {
        Some(text) => ROW.column(text),
        None => sql!("null"),
    };
    let mut detail = ROW.column("detail");
    let mut side_table = Sql::default();
    if !table.table.owned {
        detail = sql!("side.detail");
        side_table = sql!(
            "left join geobridge.kept as side on side.table_id = {table_id} and side.key = {key}",
            table_id = table.id(),
            key,
        );
    }
    statement!(
        "tables/drawn_rows",
        fid,
        geometry = ROW.column(column.name),
        text,
        detail,
        table = table.name(),
        row = ROW,
        side_table,
    )
}
