//! What a feed's reader relies on: its tables, their rules and names, its system and its header.
//!
//! The first file fixes them. They are stored as JSON, so the names of their fields never change.
//! Each later file is planned under them, and then they take in what it has added. An addition is
//! noted with the number of its file, since a reader who lost that file needs it again.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Result};
use crate::format::Substitutes;
use crate::job::export::{ExportedTable, Filter, Plan, Selection, Written};
use crate::mapping::spec::{FileRules, TableRule};
use crate::mapping::{Mapping, growth};
use crate::model::{Header, Native};
use crate::store::Relation;
use crate::store::feeds::Window;
use crate::table::Table;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct FeedTerms {
    name: String,
    format: String,
    schema: String,
    /// `--where`, which a table must fit to be added.
    condition: Option<String>,
    /// `--mapping`, with the known names.
    given: Option<Mapping>,
    /// It has no system until a table has geometry.
    file: FileRules,
    /// A reader may take its source from this. There is none before the first file.
    header: Option<AgreedHeader>,
    substitutes: Substitutes,
    /// By their known names.
    tables: IndexMap<String, AgreedTable>,
    /// The tables that the feed sent before it had terms.
    #[serde(skip)]
    earlier_tables: Vec<i32>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct AgreedHeader {
    source: Option<String>,
    fields: BTreeMap<String, String>,
    native: Native,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct AgreedTable {
    /// Its name in a format that has tables of its own.
    name: String,
    /// The numbers of the tables that have stood under its known name, the present one last.
    ids: Vec<i32>,
    /// The format whose names its rules have.
    format: String,
    rules: Vec<TableRule>,
    /// The latest file in which its rules took other rows, or another table stood in its place.
    resent_in: i64,
    /// By their known names.
    columns: IndexMap<String, AgreedColumn>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct AgreedColumn {
    /// Its name in a format that has tables of its own.
    name: String,
    /// The file in which it joined its table, or its list of values grew.
    added_in: i64,
}

impl FeedTerms {
    /// Those of a feed whose next file is to fix them.
    pub(super) fn open(name: &str, earlier_tables: Vec<i32>) -> Self {
        Self {
            name: name.to_owned(),
            earlier_tables,
            ..Self::default()
        }
    }

    pub(super) fn are_fixed(&self) -> bool {
        self.header.is_some()
    }

    /// The selection under these terms. Flags that contradict them are refused.
    pub(super) fn bind(self, flags: &Selection) -> Result<Selection> {
        if let (Some(agreed), Some(asked)) = (self.file.srid, flags.srid)
            && agreed != asked
        {
            return Err(self.refusal(&format!("is written in SRID {agreed}, not {asked}")));
        }
        for (name, value) in &flags.settings {
            if self.are_fixed() && self.file.settings.get(name) != Some(value) {
                return Err(self.refusal(&format!("is not written with {name}={value}")));
            }
        }
        Ok(Selection {
            mapping: flags.mapping.clone().or_else(|| self.given.clone()),
            terms: Some(Box::new(self)),
            ..flags.clone()
        })
    }

    fn refusal(&self, what: &str) -> Failure {
        Failure::Usage(format!(
            "feed {name} {what}, and its reader relies on that; put it back as it was, or start \
             afresh with `geobridge feeds --drop {name}`",
            name = self.name
        ))
    }

    pub(in crate::job::export) fn has_table(&self, name: &str) -> bool {
        self.tables.contains_key(name)
    }

    pub(in crate::job::export) fn table_names(&self) -> impl Iterator<Item = &String> {
        self.tables.keys()
    }

    /// Whether a table that no flag names belongs to a feed of its whole schema. After the first
    /// file, only those join that files fill.
    pub(in crate::job::export) fn admits(&self, relation: &Relation, stored: &[Mapping]) -> bool {
        let name = &relation.table.name;
        let is_first_file = !self.are_fixed() && self.earlier_tables.is_empty();
        let was_sent = relation
            .id
            .is_some_and(|id| self.earlier_tables.contains(&id));
        let has_rule = stored.iter().any(|mapping| mapping.has_rule_for(name));
        is_first_file || was_sent || self.has_table(name) || has_rule
    }

    /// Puts the agreed rules in the place of today's, with what those add to them.
    pub(in crate::job::export) fn impose(&self, mappings: &mut Vec<Mapping>, tables: &[Table]) {
        for table in tables {
            if let Some(agreed) = self.tables.get(&table.name) {
                growth::impose(mappings, &agreed.format, &agreed.rules, table);
            }
        }
    }

    /// Refuses a conversion table that has been edited, unless the edit only adds to it. `imposed`
    /// are those that the file would be written by.
    pub(in crate::job::export) fn require_obeyed(
        &self,
        given: &Mapping,
        imposed: &[Mapping],
        tables: &[Table],
    ) -> Result<()> {
        if !self.are_fixed() || self.given.as_ref() == Some(given) {
            return Ok(());
        }
        let has_same_file = match &self.given {
            Some(earlier) => earlier.file == given.file,
            None => self.file.under(&given.file) == self.file,
        };
        if !has_same_file {
            return Err(self.refusal("has another `file` in its conversion table"));
        }
        for table in tables.iter().filter(|table| self.has_table(&table.name)) {
            let drops_nothing = match &self.given {
                Some(earlier) => growth::is_within(earlier, given, table),
                None => given.has_rule_for(&table.name),
            };
            let is_obeyed = imposed.iter().any(|it| growth::is_within(given, it, table));
            if !drops_nothing || !is_obeyed {
                let table = table.present_name();
                return Err(self.refusal(&format!("has other rules for table {table}")));
            }
        }
        Ok(())
    }

    /// The table with the names that it first went out under.
    pub(in crate::job::export) fn as_first_sent(&self, table: &Table) -> Table {
        let mut table = table.clone();
        if let Some(agreed) = self.tables.get(&table.name) {
            table.other_names.present = Some(agreed.name.clone());
            for column in &mut table.columns {
                if let Some(sent) = agreed.columns.get(&column.name) {
                    column.other_names.present = Some(sent.name.clone());
                }
            }
        }
        table
    }

    /// What the file does not say about itself, where today's flags and rules say `todays`.
    pub(in crate::job::export) fn file_rules(&self, todays: FileRules) -> FileRules {
        if !self.are_fixed() {
            return todays;
        }
        FileRules {
            srid: self.file.srid.or(todays.srid),
            ..self.file.clone()
        }
    }

    pub(in crate::job::export) fn header(&self) -> Option<Header> {
        let agreed = self.header.clone()?;
        Some(Header {
            source: agreed.source,
            fields: agreed.fields,
            native: agreed.native,
            ..Header::default()
        })
    }

    pub(in crate::job::export) fn substitutes(&self) -> &Substitutes {
        &self.substitutes
    }

    /// Takes in what the plan of file `sequence` adds. Returns the columns that it no longer has.
    pub(super) fn take_in(&mut self, plan: &Plan, sequence: i64) -> Vec<String> {
        plan.format.name.clone_into(&mut self.format);
        self.schema.clone_from(&plan.schema);
        self.condition.clone_from(&plan.filter.condition);
        self.given.clone_from(&plan.given);
        let has_geometry = plan.selected().any(|table| table.srid.is_some());
        self.file = FileRules {
            srid: plan.file.srid.or(has_geometry.then_some(plan.srid)),
            ..plan.file.clone()
        };
        let mut dropped_columns = Vec::new();
        for rules in plan.rules_by_table().filter(|rules| rules[0].selected) {
            let mut table = AgreedTable::of(rules);
            if let Some(earlier) = self.tables.get(rules[0].name()) {
                dropped_columns.extend(earlier.columns_missing_in(&table));
                table.follow(earlier, sequence);
            }
            self.tables.insert(rules[0].name().to_owned(), table);
        }
        dropped_columns
    }

    /// Takes in what is known only once a file has been written.
    pub(super) fn take_in_file(&mut self, written: &Written) {
        self.substitutes.clone_from(&written.substitutes);
        self.header.get_or_insert_with(|| AgreedHeader {
            source: written.header.source.clone(),
            fields: written.header.fields.clone(),
            native: written.header.native.clone(),
        });
    }

    /// Has the rows sent again that an addition after file `follows` may concern.
    pub(super) fn resend_additions(&self, window: &mut Window, relation: &Relation, follows: i64) {
        let Some(table) = self.tables.get(&relation.table.name) else {
            return;
        };
        if table.resent_in > follows || relation.is_view() && follows > 0 {
            window.resend_table(relation);
        }
        for (name, column) in &table.columns {
            if column.added_in > follows {
                window.resend_rows_with_value(relation, name);
            }
        }
    }

    /// The numbers of the plan's tables, and of those in whose place they stand.
    pub(super) fn table_ids_in(&self, plan: &Plan) -> Vec<i32> {
        let tables = plan.selected().filter_map(|it| self.tables.get(it.name()));
        tables.flat_map(|table| table.ids.clone()).collect()
    }

    /// The feed's format, and the selection by which it would export these tables alone.
    pub(super) fn selection_of(&self, tables: &[String]) -> Result<(String, Selection)> {
        if !self.are_fixed() {
            return Err(Failure::Usage(format!(
                "feed {} gets its terms with its next file; add the table after that",
                self.name
            )));
        }
        let selection = Selection {
            schema: Some(self.schema.clone()),
            tables: tables.to_vec(),
            filter: Filter {
                condition: self.condition.clone(),
                ..Filter::default()
            },
            srid: self.file.srid,
            ..Selection::default()
        };
        Ok((self.format.clone(), selection))
    }

    /// Adds those of the plan's tables that the feed lacks.
    pub(super) fn add_tables(&mut self, plan: &Plan) -> Result<()> {
        for rules in plan.rules_by_table().filter(|rules| rules[0].selected) {
            let entry = self.tables.entry(rules[0].name().to_owned());
            entry.or_insert_with(|| AgreedTable::of(rules));
        }
        if plan.format.conventions.single_table && self.tables.len() > 1 {
            return Err(Failure::Usage(format!(
                "a {} file holds one table, so feed {} can have no other",
                plan.format.title, self.name
            )));
        }
        Ok(())
    }
}

impl AgreedTable {
    /// From all the rules of one table.
    fn of(rules: &[ExportedTable]) -> Self {
        let first = &rules[0];
        let columns = rules.iter().flat_map(|it| &it.exporter.layout().columns);
        let columns = columns.map(|column| {
            let name = column.present_name().to_owned();
            (column.name.clone(), AgreedColumn { name, added_in: 0 })
        });
        Self {
            name: first.exporter.table_name().to_owned(),
            ids: first.relation.id.into_iter().collect(),
            format: first.origin.name.to_owned(),
            rules: rules.iter().map(|it| it.exporter.rule().clone()).collect(),
            resent_in: 0,
            columns: columns.collect(),
        }
    }

    /// Notes how file `sequence` differs from the `earlier` ones.
    fn follow(&mut self, earlier: &Self, sequence: i64) {
        let present = std::mem::replace(&mut self.ids, earlier.ids.clone()).pop();
        let is_replaced = self.ids.last().is_some_and(|id| Some(*id) != present);
        self.ids.retain(|id| Some(*id) != present);
        self.ids.extend(present);
        self.resent_in = if is_replaced || !growth::take_same_rows(&self.rules, &earlier.rules) {
            sequence
        } else {
            earlier.resent_in
        };
        for (name, column) in &mut self.columns {
            let mut rules = self.rules.iter().zip(&earlier.rules);
            let is_unchanged =
                rules.all(|(now, old)| now.columns.get(name) == old.columns.get(name));
            column.added_in = match earlier.columns.get(name) {
                Some(sent) if is_unchanged => sent.added_in,
                _ => sequence,
            };
        }
    }

    fn columns_missing_in(&self, other: &Self) -> impl Iterator<Item = String> {
        let columns = self.columns.iter();
        let missing = columns.filter(|(name, _)| !other.columns.contains_key(*name));
        missing.map(|(_, column)| format!("{}.{}", self.name, column.name))
    }
}
