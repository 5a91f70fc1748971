//! Starting a table's history, and noting what files know its columns by.

use postgres::types::Type;

use crate::failure::{Failure, Result};
use crate::model::Problems;
use crate::model::catalogue::tables::column_name_reused;
use crate::store::alterations::{Alteration, Need, repairs};
use crate::store::identity::{self, IdentitySql};
use crate::store::sql::{Literal, statement};
use crate::store::{ManagedTable, Relation, Tx};
use crate::table::{Identity, Layout, OWN_COLUMNS, SOURCE_AND_ID};

/// Fails unless rows can be written to the table as it was read, which may be minutes ago. From now
/// until the transaction ends, nobody can alter it.
pub fn hold(tx: &mut Tx<'_>, relation: &Relation) -> Result<()> {
    relation.require(Need::Writing)?;
    let (table, catalog) = (relation.name(), &relation.catalog);
    let columns = relation.columns().iter();
    let (names, types): (Vec<_>, Vec<_>) = columns.map(|it| (&it.name, &it.noted_type)).unzip();
    let query = statement!("tables/is_unaltered", name = Literal(table.as_str()), table);
    let parameters = [
        (&catalog.oid as _, Type::OID),
        (&names as _, Type::TEXT_ARRAY),
        (&types as _, Type::TEXT_ARRAY),
        (&catalog.has_row_security as _, Type::BOOL),
    ];
    if tx.query_typed_one(&query, &parameters)?.get(0) {
        return Ok(());
    }
    Err(Failure::Fault(format!(
        "table {} was altered while the file was read",
        catalog.full_name()
    )))
}

/// Starts to record the table's changes, unless that has begun. `created_by` is the delivery that
/// made it.
pub fn manage(
    tx: &mut Tx<'_>,
    relation: &mut Relation,
    layout: &Layout,
    created_by: Option<i64>,
) -> Result<ManagedTable> {
    relation.require(Need::History)?;
    if let Some(managed) = ManagedTable::of(relation) {
        return Ok(managed);
    }
    if let Some(identity) = identity_under(relation, layout) {
        relation.identity = Some(identity);
    }
    let table = relation.name();
    let identity = IdentitySql::of_table(relation);
    if identity.is_empty() {
        return Err(Failure::Usage(format!(
            "{table} has no primary key; give it one, or name its `key` in the conversion table"
        )));
    }
    if created_by.is_none() && relation.table.owned {
        // Somebody has made it as a copy of one of geobridge's.
        repairs::carry_out(tx, relation)?;
        *relation = relation.altered_to(super::reload(tx, &table)?, &[]);
    }

    let key: Vec<&str> = identity.names().collect();
    let owned = relation.table.owned;
    let manage = "select geobridge.manage($1::oid, $2, $3, $4)";
    let row = tx.query_one(manage, &[&relation.catalog.oid, &key, &owned, &created_by])?;
    let table_id: i32 = row.get(0);
    if relation.table.other_names.present.is_some() {
        let update = "update geobridge.managed_table set known_as = $2 where id = $1";
        tx.execute(update, &[&table_id, &relation.table.name])?;
    }
    let own_columns = OWN_COLUMNS.into_iter().filter(|_| owned);
    relation.lasting_names = own_columns.chain(key).map(str::to_owned).collect();
    Ok(ManagedTable::register(relation, table_id))
}

/// The identity that a layout gives a table, in place of its primary key.
fn identity_under(relation: &Relation, layout: &Layout) -> Option<Identity<String>> {
    if !layout.identity.is_source_id() {
        let of_layout = IdentitySql::of_layout(relation, layout);
        return identity::from_columns(of_layout.names().map(str::to_owned).collect());
    }
    // Columns with these names serve only if the layout does not fill them with something else.
    let has_free_source_columns = SOURCE_AND_ID.iter().all(|name| {
        relation.column(name).is_some() && layout.columns.iter().all(|column| column.name != *name)
    });
    has_free_source_columns.then_some(Identity::SourceId)
}

/// Whether the layout has columns whose names do not last yet. While a column's name is passing to
/// another, the answer is no: that is left to the next file, whose sender must hear of it.
pub fn has_new_names(relation: &Relation, layout: &Layout) -> bool {
    let mut alterations = relation.findings.alterations.iter();
    let mut columns = layout.columns.iter();
    !alterations.any(|it| matches!(it, Alteration::NameLeftToNewColumn { .. }))
        && columns.any(|column| !relation.lasting_names.contains(&column.name))
}

/// Makes the names of the layout's columns last through renames, since a file is about to fill
/// them. Warns of a column that gets the values which another has had so far.
pub fn remember_names(
    tx: &mut Tx<'_>,
    relation: &mut Relation,
    layout: &Layout,
    problems: &mut Problems,
) -> Result<()> {
    let mut is_news = false;
    for alteration in std::mem::take(&mut relation.findings.alterations) {
        if let Alteration::NameLeftToNewColumn { name, renamed_to } = alteration {
            let table = relation.table.present_name();
            problems.push(column_name_reused(&name, table, &renamed_to));
            is_news = true;
        }
    }
    for column in &layout.columns {
        if !relation.lasting_names.contains(&column.name) {
            relation.lasting_names.push(column.name.clone());
            is_news = true;
        }
    }
    if is_news {
        let known = &relation.lasting_names;
        let present: Vec<&str> = known.iter().map(|it| relation.present_name(it)).collect();
        let update = "select geobridge.know_columns($1, $2, $3)";
        tx.execute(update, &[&relation.id, &present, known])?;
    }
    Ok(())
}
