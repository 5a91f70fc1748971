//! Which tables an export reads, by which rules, and in which system.

use std::collections::BTreeSet;

use super::{Selection, rules};
use crate::failure::{Failure, Result};
use crate::format::Format;
use crate::job::{check_settings, format_named};
use crate::mapping::spec::FileRules;
use crate::mapping::{Exporter, Mapping};
use crate::model::Problem;
use crate::store::catalog::{self, Relation};
use crate::store::scan::{self, Filter, Scan};
use crate::store::systems::System;
use crate::store::{Session, Tx, locks, mappings, tables};

/// One table rule, with its table.
pub struct Outlet {
    pub relation: Relation,
    pub exporter: Exporter,
    /// The format whose names and identifiers its rows have.
    pub origin: &'static Format,
    /// If not, its rows are exported only as auxiliary records.
    pub selected: bool,
    /// The table's own system, if it has geometry.
    pub srid: Option<i32>,
    pub(super) is_geographic: bool,
}

impl Outlet {
    pub fn table(&self) -> &str {
        &self.relation.table.name
    }

    pub fn holds_points(&self) -> bool {
        self.exporter
            .layout()
            .columns
            .iter()
            .any(|column| column.holds.takes_points())
    }
}

pub struct Plan {
    pub schema: String,
    pub format: &'static Format,
    pub outlets: Vec<Outlet>,
    pub filter: Filter,
    /// The conversion table of the format itself, if there is one.
    pub mapping: Option<Mapping>,
    /// What the file does not say about itself.
    pub file: FileRules,
    pub srid: i32,
    pub system: System,
}

/// Plans and runs `job` in one snapshot, with the tables held from before it was taken.
pub fn in_snapshot<T>(
    session: &mut Session,
    selection: &Selection,
    format: Option<&'static Format>,
    read_only: bool,
    job: impl FnOnce(&mut Tx<'_>, &mut Plan) -> Result<T>,
) -> Result<T> {
    let schema = schema_of(selection, format)?;
    let mut known = catalog::relations(&mut session.begin()?, &schema)?;
    loop {
        let mut tx = session.begin_snapshot(read_only)?;
        let needs_all = selection.tables.is_empty() && selection.mapping.is_none();
        let is_named = |name: &String| {
            selection.tables.contains(name)
                || selection
                    .mapping
                    .iter()
                    .flat_map(|mapping| &mapping.tables)
                    .any(|rule| rule.table == *name)
        };
        let held: Vec<&Relation> = known
            .iter()
            .filter(|it| needs_all || it.id.is_some() || is_named(&it.table.name))
            .collect();
        scan::hold_still(&mut tx, &held)?;
        let mut plan = Plan::new(&mut tx, selection, format)?;
        if plan
            .outlets
            .iter()
            .all(|outlet| catalog::find(&known, outlet.table()).is_some())
        {
            let done = job(&mut tx, &mut plan)
                .map_err(|failure| as_failure_to_read(failure, selection))?;
            tx.commit()?;
            return Ok(done);
        }
        known = catalog::relations(&mut tx, &schema)?;
    }
}

/// The server's errors are worded for rows that are being stored.
fn as_failure_to_read(failure: Failure, selection: &Selection) -> Failure {
    let Failure::Refused(problems) = &failure else {
        return failure;
    };
    let Some(rejection) = problems
        .listed()
        .iter()
        .find(|problem| problem.code == "database-rejects")
    else {
        return failure;
    };
    if selection.filter.condition.is_some() {
        return Failure::Usage(
            "--where fails on some row, as a cast or a division can; psql will show why".to_owned(),
        );
    }
    let message = "the database cannot select or reproject a row";
    let remedy = "Give each geometry an SRID and coordinates that lie in it, or leave the row out with --where.";
    Problem::error("not-exportable", message, remedy)
        .with_value(rejection.value.clone().unwrap_or_default())
        .into()
}

fn schema_of(selection: &Selection, format: Option<&Format>) -> Result<String> {
    let of_mapping = selection
        .mapping
        .as_ref()
        .map(|mapping| mapping.schema.as_deref().unwrap_or(&mapping.format));
    let of_format = format
        .filter(|format| !format.conventions.has_own_tables())
        .map(|format| format.name);
    let schema = selection.schema.as_deref().or(of_mapping).or(of_format);
    schema.map(str::to_owned).ok_or_else(|| {
        Failure::Usage("say which tables are meant, with --schema or --mapping".to_owned())
    })
}

impl Plan {
    /// Without a `format`, it is that of the conversion table.
    pub fn new(
        tx: &mut Tx<'_>,
        selection: &Selection,
        format: Option<&'static Format>,
    ) -> Result<Self> {
        let schema = schema_of(selection, format)?;
        let relations = catalog::relations(tx, &schema)?;
        let stored = mappings::stored(tx, &schema)?;
        let format = match (format, selection.mapping.as_ref().or(stored.first())) {
            (Some(format), _) => format,
            (None, Some(mapping)) => format_named(&mapping.format)?,
            (None, None) => {
                return Err(Failure::Usage(format!(
                    "no file was imported into schema {schema}, so say which --format is meant"
                )));
            }
        };
        let mut plan = Self {
            schema,
            format,
            outlets: Vec::new(),
            filter: selection.filter.clone(),
            mapping: None,
            file: FileRules::default(),
            srid: 0,
            system: System::default(),
        };
        for mapping in rules::mappings_for(selection, stored, catalog::tables(&relations), format)?
        {
            plan.add_outlets(tx, &mapping, &relations, selection)?;
            if mapping.format == format.name {
                let own = plan.mapping.get_or_insert_with(|| mapping.clone());
                own.inherit(&mapping, |_| true);
            }
        }
        plan.check_tables(selection, &relations)?;
        plan.filter.check(
            tx,
            &plan
                .selected()
                .map(|outlet| &outlet.relation)
                .collect::<Vec<_>>(),
        )?;
        plan.find_link_tables(tx)?;
        let given = FileRules {
            srid: selection.srid,
            settings: selection.settings.clone(),
            ..FileRules::default()
        };
        plan.file = plan
            .mapping
            .as_ref()
            .map(|mapping| mapping.file.clone())
            .unwrap_or_default()
            .under(&given);
        check_settings(&plan.file.settings)?;
        plan.choose_system(tx)?;
        plan.order_outlets();
        Ok(plan)
    }

    /// The rules of one table come together, and points before what may stand on them.
    fn order_outlets(&mut self) {
        let tables: Vec<String> = self
            .outlets
            .iter()
            .map(|outlet| outlet.table().to_owned())
            .collect();
        let points_first = self.format.conventions.auxiliary_records;
        self.outlets.sort_by_cached_key(|outlet| {
            (
                points_first && !outlet.holds_points(),
                tables.iter().position(|table| table == outlet.table()),
            )
        });
    }

    fn add_outlets(
        &mut self,
        tx: &mut Tx<'_>,
        mapping: &Mapping,
        relations: &[Relation],
        selection: &Selection,
    ) -> Result<()> {
        let origin = format_named(&mapping.format)?;
        let earlier = self.outlets.len();
        for (index, rule) in mapping.tables.iter().enumerate() {
            let is_taken = self.outlets[..earlier]
                .iter()
                .any(|outlet| outlet.table() == rule.table);
            let Some(relation) = catalog::find(relations, &rule.table).filter(|_| !is_taken) else {
                continue;
            };
            let selected = selection.tables.is_empty() || selection.tables.contains(&rule.table);
            if !selected && relation.id.is_none() {
                continue;
            }
            let exporter = Exporter::new(mapping, index, &relation.table, (origin, self.format))?;
            let mut outlet = Outlet {
                relation: relation.clone(),
                exporter,
                origin,
                selected,
                srid: None,
                is_geographic: false,
            };
            outlet.srid = self.scan(&outlet).table_srid(tx)?;
            self.outlets.push(outlet);
        }
        Ok(())
    }

    fn check_tables(&self, selection: &Selection, relations: &[Relation]) -> Result<()> {
        let schema = &self.schema;
        let mut known: Vec<&str> = self.outlets.iter().map(Outlet::table).collect();
        if selection.mapping.is_none() {
            known = relations
                .iter()
                .map(|relation| relation.table.name.as_str())
                .collect();
        }
        known.dedup();
        let unknown = selection
            .tables
            .iter()
            .find(|table| !known.contains(&table.as_str()));
        if let Some(unknown) = unknown.filter(|_| !known.is_empty()) {
            let known = known.join(", ");
            return Err(Failure::Usage(format!(
                "schema {schema} has no table {unknown} to export; it has: {known}"
            )));
        }
        match self.selected().count() {
            0 => Err(Failure::Usage(format!(
                "schema {schema} has no tables to export"
            ))),
            2.. if self.format.conventions.single_table => Err(Failure::Usage(format!(
                "a {} file holds one table; choose with --table among: {}",
                self.format.title,
                known.join(", ")
            ))),
            _ => Ok(()),
        }
    }

    /// A link in a user's own table may have no column for its target's table.
    fn find_link_tables(&mut self, tx: &mut Tx<'_>) -> Result<()> {
        for index in 0..self.outlets.len() {
            for column in self.outlets[index].exporter.untyped_links() {
                let candidates: Vec<&Relation> =
                    self.outlets.iter().map(|outlet| &outlet.relation).collect();
                let table = self
                    .scan(&self.outlets[index])
                    .link_table(tx, &column, &candidates)?;
                self.outlets[index]
                    .exporter
                    .link_tables
                    .extend(table.map(|table| (column, table)));
            }
        }
        Ok(())
    }

    /// A mistyped source must not pass for an empty one.
    pub fn require_known_source(&self, tx: &mut Tx<'_>) -> Result<()> {
        let Some(wanted) = &self.filter.source else {
            return Ok(());
        };
        let mut known = BTreeSet::new();
        for outlet in &self.outlets {
            known.extend(
                Scan {
                    filter: &Filter::default(),
                    ..self.scan(outlet)
                }
                .sources_present(tx)?,
            );
            if known.contains(wanted.as_str()) {
                return Ok(());
            }
        }
        if known.is_empty() {
            return Ok(());
        }
        let known = known.into_iter().take(20).collect::<Vec<_>>().join(", ");
        Err(Failure::Usage(format!(
            "schema {} has no features of source {wanted}; it has: {known}",
            self.schema
        )))
    }

    pub fn selected(&self) -> impl Iterator<Item = &Outlet> {
        self.outlets.iter().filter(|outlet| outlet.selected)
    }

    pub fn table_ids(&self) -> Vec<i32> {
        self.selected()
            .filter_map(|outlet| outlet.relation.id)
            .collect()
    }

    pub fn scan<'a>(&'a self, outlet: &'a Outlet) -> Scan<'a> {
        let stroke = self.system.is_geographic() && !outlet.is_geographic;
        Scan {
            relation: &outlet.relation,
            layout: outlet.exporter.layout(),
            filter: &self.filter,
            srid: self.srid,
            stroke,
        }
    }

    /// Starts to record the changes of selected tables that no file was ever applied to.
    pub fn start_history(&mut self, tx: &mut Tx<'_>) -> Result<()> {
        if self.selected().all(|outlet| outlet.relation.id.is_some()) {
            return Ok(());
        }
        locks::write_to_schemas(tx, std::slice::from_ref(&self.schema))?;
        for outlet in self
            .outlets
            .iter()
            .filter(|outlet| outlet.selected && outlet.relation.id.is_none())
        {
            let mut relation = tables::reload(tx, &self.schema, outlet.table())?;
            tables::manage(tx, &mut relation, outlet.exporter.layout(), None)?;
        }
        Ok(())
    }
}
