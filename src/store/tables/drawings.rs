//! The views that let a GIS draw a table's labels and dimensions.
//!
//! Both are stored in a row's detail, where a GIS cannot see them. So a table that has them gets
//! the views `…_labels` and `…_dimensions`, with a geometry for each. A view's comment lists the
//! geometry columns that it draws from, which tells when the table has gained another.

use super::views::{ExistingView, MARK, set_comment};
use crate::failure::Result;
use crate::store::Relation;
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
    /// Under the table's known name, and then under its present one.
    fn views_of(self, relation: &Relation) -> [Sql; 2] {
        let suffix = match self {
            Self::Labels => "labels",
            Self::Dimensions => "dimensions",
        };
        let table = &relation.table;
        [table.name.as_str(), table.present_name()]
            .map(|name| sql::qualified(relation.schema(), &format!("{name}_{suffix}")))
    }

    /// The table's view, with its name. One from before a rename of the table still serves.
    fn find_view(
        self,
        tx: &mut Tx<'_>,
        relation: &Relation,
    ) -> Result<(Sql, Option<ExistingView>)> {
        let [known, present] = self.views_of(relation);
        if known != present
            && let Some(existing) = ExistingView::find(tx, &known)?
        {
            return Ok((known, Some(existing)));
        }
        let existing = ExistingView::find(tx, &present)?;
        Ok((present, existing))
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

/// Has the next file make the views anew, since they may draw a table that this one replaces.
pub(in crate::store) fn outdate_views(tx: &mut Tx<'_>, relation: &Relation) -> Result<()> {
    for annotation in [Annotation::Labels, Annotation::Dimensions] {
        if let (view, Some(existing)) = annotation.find_view(tx, relation)?
            && existing.is_made_by_geobridge()
        {
            tx.batch_execute(&set_comment(&view, MARK))?;
        }
    }
    Ok(())
}

fn create_view(
    tx: &mut Tx<'_>,
    table: &ManagedTable,
    layout: &Layout,
    annotation: Annotation,
) -> Result<()> {
    let (view, existing) = annotation.find_view(tx, table)?;
    let columns = drawn_columns(table, layout);
    let names = columns.iter().map(|column| table.present_name(column.name));
    let comment = format!("{MARK} {}", names.collect::<Vec<_>>().join(", "));
    if let Some(existing) = existing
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
        Some(text) => table.value(ROW, text),
        None => sql!("null"),
    };
    let mut detail = table.value(ROW, "detail");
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
        geometry = table.value(ROW, column.name),
        text,
        detail,
        table = table.name(),
        row = ROW,
        side_table,
    )
}
