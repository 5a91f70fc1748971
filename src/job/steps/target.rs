//! Where a file's rows go, and making the tables there ready for them.
//!
//! A table is created or widened just before its rows are written. [`TargetSchema`] follows those
//! changes, so that it always has the tables as this transaction sees them.

use crate::failure::Result;
use crate::format::Format;
use crate::job::load::Loaded;
use crate::model::Problems;
use crate::model::catalogue::geometry;
use crate::store::apply::{self, Guards, RowOrigin, RowSink};
use crate::store::relation::{self, Relation};
use crate::store::{ManagedTable, Tx, tables};
use crate::table::{Holds, Layout};

/// A schema, as one file of a delivery writes to it.
pub struct TargetSchema {
    pub delivery: i64,
    pub schema: String,
    pub source: String,
    /// The system of the file's coordinates, once it has been read.
    pub srid: i32,
    pub relations: Vec<Relation>,
    pub guards: Guards,
}

impl TargetSchema {
    pub fn new(
        delivery: i64,
        schema: String,
        source: String,
        relations: Vec<Relation>,
        guards: Guards,
    ) -> Self {
        Self {
            delivery,
            schema,
            source,
            srid: 0,
            relations,
            guards,
        }
    }

    pub fn relation(&self, table: &str) -> Option<&Relation> {
        relation::find(&self.relations, table)
    }

    pub(super) fn origin(&self) -> RowOrigin<'_> {
        RowOrigin {
            source: &self.source,
            srid: self.srid,
            guards: self.guards,
        }
    }

    /// Creates the layout's table with the rows that `produce` gives, and returns their number.
    pub(super) fn first_load(
        &mut self,
        tx: &mut Tx<'_>,
        layout: &Layout,
        produce: impl FnOnce(&mut RowSink<'_>) -> Result<()>,
    ) -> Result<u64> {
        let relation = tables::create(tx, &self.schema, layout, self.srid)?;
        let inserted = apply::first_load(tx, &relation, layout, self.origin(), produce)?;
        self.complete(tx, relation, layout)?;
        Ok(inserted)
    }

    /// A layout's table, created or widened as need be, with its history running.
    pub fn prepare(
        &mut self,
        tx: &mut Tx<'_>,
        format: &Format,
        layout: &Layout,
        problems: &mut Problems,
    ) -> Result<ManagedTable> {
        let Some(existing) = self.relation(&layout.table) else {
            let relation = tables::create(tx, &self.schema, layout, self.srid)?;
            return self.complete(tx, relation, layout);
        };
        let spelling = &format.conventions.spelling;
        tables::hold(tx, existing)?;
        let relation = tables::fit(tx, existing, layout, self.srid, spelling)?;
        self.manage(tx, relation, layout, None, problems)
    }

    /// Gives a table that this delivery has created its indexes and its history.
    fn complete(
        &mut self,
        tx: &mut Tx<'_>,
        relation: Relation,
        layout: &Layout,
    ) -> Result<ManagedTable> {
        tables::complete(tx, &relation, layout)?;
        tables::analyze(tx, &relation)?;
        // No column of a new table has had another name, so there is nothing to warn of.
        self.manage(
            tx,
            relation,
            layout,
            Some(self.delivery),
            &mut Problems::default(),
        )
    }

    fn manage(
        &mut self,
        tx: &mut Tx<'_>,
        mut relation: Relation,
        layout: &Layout,
        created_by: Option<i64>,
        problems: &mut Problems,
    ) -> Result<ManagedTable> {
        let managed = tables::manage(tx, &mut relation, layout, created_by)?;
        tables::remember_names(tx, &mut relation, layout, problems)?;
        tables::create_views(tx, &managed, layout)?;
        self.relations
            .retain(|known| known.table.name != relation.table.name);
        self.relations.push(relation);
        Ok(managed)
    }

    /// Whether a geometry of the layout goes to a column in another system than the file's.
    pub(super) fn reprojects(&self, layout: &Layout) -> bool {
        layout.columns.iter().any(|column| {
            matches!(column.holds, Holds::Geometry { srid: Some(own), .. } if own != self.srid)
        })
    }

    /// Warns if a table that nobody chose a system for has another one than the file.
    pub(super) fn report_reprojection(
        &self,
        loaded: &Loaded,
        route: usize,
        problems: &mut Problems,
    ) {
        if !loaded.importer.is_inferred(route) {
            return;
        }
        let layout = loaded.importer.layout(route);
        for column in &layout.columns {
            if let Holds::Geometry {
                of: Some(_),
                srid: Some(own),
            } = column.holds
                && own != self.srid
                && own != 0
            {
                problems.push(geometry::reprojected(&layout.table, own, self.srid));
                return;
            }
        }
    }

    /// Creates the views of the conversion table. One may join tables that no file has had rows for
    /// yet, so those are created empty.
    pub(super) fn create_mapping_views(
        &mut self,
        tx: &mut Tx<'_>,
        loaded: &mut Loaded,
    ) -> Result<()> {
        let mapping = loaded.importer.mapping();
        let used_tables: Vec<String> = mapping
            .tables
            .iter()
            .map(|rule| rule.table.clone())
            .filter(|table| mapping.views.values().any(|query| has_word(query, table)))
            .collect();
        for table in used_tables {
            if self.relation(&table).is_none()
                && let Some(route) = loaded.importer.route_to(&table)?
            {
                let layout = loaded.importer.layout(route);
                self.prepare(tx, loaded.format, layout, &mut Problems::default())?;
            }
        }
        tables::create_mapping_views(tx, &self.schema, &loaded.importer.mapping().views)
    }
}

fn has_word(query: &str, wanted: &str) -> bool {
    query
        .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .any(|word| word == wanted)
}
