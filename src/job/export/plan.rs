//! Which tables an export reads, by which rules, and in which system.

use super::Selection;
use crate::failure::{Failure, Result};
use crate::format::{self, Format};
use crate::job::{check_settings, format_named};
use crate::mapping::spec::{FileRules, Unmapped};
use crate::mapping::{self, Exporter, Holds, Mapping};
use crate::model::Family;
use crate::store::catalog::{self, Relation};
use crate::store::scan::{self, Filter, Scan};
use crate::store::systems::{self, System};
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
    is_geographic: bool,
}

impl Outlet {
    pub fn table(&self) -> &str {
        &self.relation.table.name
    }

    pub fn holds_points(&self) -> bool {
        let holds_points = |holds| matches!(holds, Holds::Geometry { of: Some(of), .. } if matches!(of.family, Family::Point | Family::Mixed));
        self.exporter.layout().columns.iter().any(|column| holds_points(column.holds))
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
                || selection.mapping.iter().flat_map(|mapping| &mapping.tables).any(|rule| rule.table == *name)
        };
        let held: Vec<&Relation> =
            known.iter().filter(|it| needs_all || it.id.is_some() || is_named(&it.table.name)).collect();
        scan::hold_still(&mut tx, &held)?;
        let mut plan = Plan::new(&mut tx, selection, format)?;
        if plan.outlets.iter().all(|outlet| catalog::find(&known, outlet.table()).is_some()) {
            let done = job(&mut tx, &mut plan)?;
            tx.commit()?;
            return Ok(done);
        }
        known = catalog::relations(&mut tx, &schema)?;
    }
}

fn schema_of(selection: &Selection, format: Option<&Format>) -> Result<String> {
    let of_mapping = selection.mapping.as_ref().map(|mapping| mapping.schema.as_deref().unwrap_or(&mapping.format));
    let of_format = format.filter(|format| format.reading.is_some()).map(|format| format.name);
    let schema = selection.schema.as_deref().or(of_mapping).or(of_format);
    schema
        .map(str::to_owned)
        .ok_or_else(|| Failure::Usage("say which tables are meant, with --schema or --mapping".to_owned()))
}

impl Plan {
    /// Without a `format`, it is that of the conversion table.
    pub fn new(tx: &mut Tx<'_>, selection: &Selection, format: Option<&'static Format>) -> Result<Self> {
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
        for mapping in mappings_for(selection, stored, &relations, format)? {
            plan.add_outlets(tx, &mapping, &relations, selection)?;
            if mapping.format == format.name {
                let own = plan.mapping.get_or_insert_with(|| mapping.clone());
                own.inherit(&mapping, |_| true);
            }
        }
        plan.check_tables(selection)?;
        let given = FileRules { srid: selection.srid, settings: selection.settings.clone(), ..FileRules::default() };
        plan.file = plan.mapping.as_ref().map(|mapping| mapping.file.clone()).unwrap_or_default().under(&given);
        check_settings(&plan.file.settings)?;
        plan.choose_system(tx)?;
        if format.conventions.auxiliary_records {
            plan.outlets.sort_by_key(|outlet| !outlet.holds_points());
        }
        Ok(plan)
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
            let is_taken = self.outlets[..earlier].iter().any(|outlet| outlet.table() == rule.table);
            let Some(relation) = catalog::find(relations, &rule.table).filter(|_| !is_taken) else { continue };
            let selected = selection.tables.is_empty() || selection.tables.contains(&rule.table);
            if !selected && relation.id.is_none() {
                continue;
            }
            let exporter = Exporter::new(mapping, index, &relation.table, (origin, self.format))?;
            let mut outlet =
                Outlet { relation: relation.clone(), exporter, origin, selected, srid: None, is_geographic: false };
            outlet.srid = self.scan(&outlet).table_srid(tx)?;
            self.outlets.push(outlet);
        }
        Ok(())
    }

    fn check_tables(&self, selection: &Selection) -> Result<()> {
        let mut known: Vec<&str> = self.outlets.iter().map(Outlet::table).collect();
        known.dedup();
        let schema = &self.schema;
        if let Some(unknown) = selection.tables.iter().find(|table| !known.contains(&table.as_str())) {
            return Err(Failure::Usage(format!(
                "schema {schema} has no table {unknown} to export; it has: {}",
                known.join(", ")
            )));
        }
        match self.selected().count() {
            0 => Err(Failure::Usage(format!("schema {schema} has no tables to export"))),
            2.. if self.format.conventions.single_table => Err(Failure::Usage(format!(
                "a {} file holds one table; choose with --table among: {}",
                self.format.title,
                known.join(", ")
            ))),
            _ => Ok(()),
        }
    }

    fn choose_system(&mut self, tx: &mut Tx<'_>) -> Result<()> {
        let own = || self.selected().filter_map(|outlet| outlet.srid);
        let has_geometry = own().next().is_some();
        let wanted = self.file.srid.or(self.format.conventions.required_srid);
        self.srid = wanted
            .or_else(|| own().find(|srid| *srid != 0))
            .or_else(|| self.outlets.iter().find_map(|it| it.srid).filter(|_| !has_geometry))
            .unwrap_or(0);
        if let Some(local) = self
            .selected()
            .find(|outlet| outlet.srid.is_some_and(|srid| srid != self.srid && (srid == 0 || self.srid == 0)))
        {
            let (table, srid) = (local.table(), self.srid);
            return Err(Failure::Usage(format!(
                "table {table} cannot be written in SRID {srid}: a local system cannot be reprojected"
            )));
        }
        self.system = systems::describe(tx, self.srid)?;
        if !has_geometry && self.srid == 0 {
            self.system = System::default();
        }
        for outlet in &mut self.outlets {
            outlet.is_geographic = match outlet.srid {
                Some(srid) if srid != self.srid => systems::describe(tx, srid)?.is_geographic(),
                _ => self.system.is_geographic(),
            };
        }
        Ok(())
    }

    pub fn selected(&self) -> impl Iterator<Item = &Outlet> {
        self.outlets.iter().filter(|outlet| outlet.selected)
    }

    pub fn table_ids(&self) -> Vec<i32> {
        self.selected().filter_map(|outlet| outlet.relation.id).collect()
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
        for outlet in self.outlets.iter().filter(|outlet| outlet.selected && outlet.relation.id.is_none()) {
            let mut relation = tables::reload(tx, &self.schema, outlet.table())?;
            tables::manage(tx, &mut relation, outlet.exporter.layout(), None)?;
        }
        Ok(())
    }
}

/// The conversion tables to export by. A table is exported by the first that names it.
fn mappings_for(
    selection: &Selection,
    mut stored: Vec<Mapping>,
    relations: &[Relation],
    format: &'static Format,
) -> Result<Vec<Mapping>> {
    let tables = catalog::tables(relations);
    stored.sort_by_key(|mapping| mapping.format != format.name);
    let mut chosen = match selection.mapping.clone() {
        Some(mut given) => {
            // If the schema was loaded with this table, the tables of the codes that it kept belong to it.
            let was_used = |stored: &&Mapping| {
                stored.format == given.format
                    && given.tables.iter().all(|rule| {
                        stored.tables.iter().any(|it| it.table == rule.table && it.inferred == rule.inferred)
                    })
            };
            if let Some(stored) = stored.iter().find(was_used) {
                given.inherit_inferred(stored);
            }
            vec![given]
        }
        None => stored,
    };
    if format.conventions.layout == format::Layout::Columns {
        chosen.iter_mut().for_each(one_rule_per_table);
    }
    for mapping in &mut chosen {
        mapping::adopt_tables(mapping, &tables, &format_named(&mapping.format)?.conventions, false);
    }
    if selection.mapping.is_none() {
        let mut others = Mapping::empty(format.name);
        let is_named = |name: &str| chosen.iter().flat_map(|mapping| &mapping.tables).any(|rule| rule.table == name);
        let unnamed: Vec<_> = tables.into_iter().filter(|table| !is_named(&table.name)).collect();
        mapping::adopt_tables(&mut others, &unnamed, &format.conventions, true);
        chosen.extend(Some(others).filter(|others| !others.tables.is_empty()));
    }
    Ok(chosen)
}

/// A format with tables of its own gets each table once, with all its columns.
fn one_rule_per_table(mapping: &mut Mapping) {
    let mut rules: Vec<mapping::spec::TableRule> = Vec::new();
    for mut rule in std::mem::take(&mut mapping.tables) {
        if let Some(first) = rules.iter_mut().find(|first| first.table == rule.table) {
            first.set.clear();
        } else {
            rule.unmapped = Some(Unmapped::Add);
            rules.push(rule);
        }
    }
    mapping.tables = rules;
}
