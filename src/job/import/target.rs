//! Where a file's rows go, and making its tables ready for them.

use crate::failure::Result;
use crate::job::load::Loaded;
use crate::model::{Problem, Problems};
use crate::store::apply::{self, Origin, RowSink};
use crate::store::catalog::{self, Relation};
use crate::store::{Tx, tables};
use crate::table::{Holds, Layout};

pub(super) struct Target {
    pub delivery: i64,
    pub schema: String,
    pub source: String,
    /// The system of the file's coordinates.
    pub srid: i32,
    pub relations: Vec<Relation>,
}

impl Target {
    pub fn relation(&self, table: &str) -> Option<&Relation> {
        catalog::find(&self.relations, table)
    }

    pub fn origin(&self) -> Origin<'_> {
        Origin {
            source: &self.source,
            srid: self.srid,
        }
    }

    /// Creates the layout's table with the rows that `produce` gives, and returns their number.
    pub fn first_load(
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

    /// A route's table, created or widened as need be, with its history running.
    pub fn prepare(&mut self, tx: &mut Tx<'_>, loaded: &Loaded, route: usize) -> Result<Relation> {
        let layout = loaded.importer.layout(route);
        let Some(existing) = self.relation(&layout.table) else {
            let relation = tables::create(tx, &self.schema, layout, self.srid)?;
            return self.complete(tx, relation, layout);
        };
        let relation = tables::fit(
            tx,
            existing,
            layout,
            self.srid,
            &loaded.format.conventions.spelling,
        )?;
        self.manage(tx, relation, layout, None)
    }

    fn complete(
        &mut self,
        tx: &mut Tx<'_>,
        relation: Relation,
        layout: &Layout,
    ) -> Result<Relation> {
        tables::complete(tx, &relation, layout)?;
        tables::analyze(tx, &relation)?;
        self.manage(tx, relation, layout, Some(self.delivery))
    }

    fn manage(
        &mut self,
        tx: &mut Tx<'_>,
        mut relation: Relation,
        layout: &Layout,
        created_by: Option<i64>,
    ) -> Result<Relation> {
        let managed = tables::manage(tx, &mut relation, layout, created_by)?;
        tables::create_views(tx, &managed, layout)?;
        self.relations
            .retain(|known| known.table.name != relation.table.name);
        self.relations.push(relation.clone());
        Ok(relation)
    }

    /// Warns if a table that nobody chose a system for has another one than the file.
    pub fn report_reprojection(&self, loaded: &Loaded, route: usize, problems: &mut Problems) {
        let layout = loaded.importer.layout(route);
        let other = layout.columns.iter().find_map(|column| match column.holds {
            Holds::Geometry {
                of: Some(_),
                srid: Some(own),
            } if own != self.srid && own != 0 => Some(own),
            _ => None,
        });
        if let Some(other) = other.filter(|_| loaded.importer.is_inferred(route)) {
            let message = format!(
                "table {} has SRID {other}, so SRID {} is reprojected to it",
                layout.table, self.srid
            );
            let remedy =
                "To keep the coordinates as they were sent, use a --schema for each system.";
            problems.push(Problem::warning("crs-reprojected", message, remedy));
        }
    }

    /// A view may join tables that no file has had rows for yet, so those are created empty.
    pub fn create_mapping_views(&mut self, tx: &mut Tx<'_>, loaded: &mut Loaded) -> Result<()> {
        let mapping = loaded.importer.mapping();
        let is_gap = |letter: char| !letter.is_alphanumeric() && letter != '_';
        let is_used = |table: &String| {
            mapping
                .views
                .values()
                .any(|query| query.split(is_gap).any(|word| word == table))
        };
        let used: Vec<String> = mapping
            .tables
            .iter()
            .map(|rule| rule.table.clone())
            .filter(is_used)
            .collect();
        for table in used {
            if self.relation(&table).is_none()
                && let Some(route) = loaded.importer.route_to(&table)?
            {
                self.prepare(tx, loaded, route)?;
            }
        }
        tables::create_mapping_views(tx, &self.schema, &loaded.importer.mapping().views)
    }
}
