//! Features to rows.

mod infer;
mod links;
mod shapes;
mod values;

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::Mapping;
use super::detail::{self, DetailWriter, FeatureSlot, Tagged};
use super::route::Route;
use super::spec::{self, Unmapped};
use crate::failure::{Failure, Result};
use crate::format::{Format, Limits};
use crate::model::{Change, Class, Feature, Kind, Problem, Problems, Text};
use crate::table::{Cell, Layout, Row, Table};

/// The name of a key that a format must name, when nothing says otherwise.
pub const USUAL_KEY_NAME: &str = "ID";

/// An entry of a B-tree holds 2,704 bytes, and the source needs some of them.
const LONGEST_KEY: usize = 2000;

/// Turns one file's features into rows, and extends the mapping by what it has to infer.
pub struct Importer {
    mapping: Mapping,
    format: &'static Format,
    limits: Limits,
    /// The system of the file's coordinates.
    srid: i32,
    tables: Vec<Table>,
    declared: Vec<Class>,
    routes: Vec<Route>,
    /// `None` for a class that no rule takes.
    route_of: HashMap<(Text, Option<Kind>), Option<usize>>,
    table_of: HashMap<Text, Option<Text>>,
    /// What `unmapped: skip` left out, with its first line and its count.
    skipped: BTreeMap<(&'static str, Text), (u64, u64)>,
}

/// A row in the making.
struct Draft<'a> {
    route: usize,
    row: Row,
    detail: DetailWriter,
    problems: &'a mut Problems,
}

impl Draft<'_> {
    fn report(&mut self, problem: Problem) {
        self.problems
            .push(problem.at(self.row.line).of(self.row.name()));
    }
}

impl Importer {
    /// `tables` are those that the schema has, and `declared` the classes that the file declares.
    pub fn new(
        mapping: Mapping,
        format: &'static Format,
        tables: Vec<Table>,
        declared: Vec<Class>,
        srid: i32,
        limits: Limits,
    ) -> Self {
        let (routes, route_of, table_of, skipped) = Default::default();
        Self {
            mapping,
            format,
            limits,
            srid,
            tables,
            declared,
            routes,
            route_of,
            table_of,
            skipped,
        }
    }

    pub fn mapping(&self) -> &Mapping {
        &self.mapping
    }

    pub fn layout(&self, route: usize) -> &Layout {
        &self.routes[route].layout
    }

    /// Whether geobridge made the route's rule.
    pub fn is_inferred(&self, route: usize) -> bool {
        self.mapping.tables[self.routes[route].rule].inferred
    }

    /// How many features `unmapped: skip` left out. It warns of them, and of skipped attributes.
    pub fn report_skipped(&self, problems: &mut Problems) -> u64 {
        for ((what, name), (line, count)) in &self.skipped {
            let message = format!(
                "{what} {name} is not in the conversion table, and was skipped {count} times"
            );
            problems.push(
                Problem::warning(
                    "unmapped-skipped",
                    message,
                    "Add a rule for it if it matters.",
                )
                .at(*line),
            );
        }
        self.skipped
            .iter()
            .filter(|((what, _), _)| *what == "code")
            .map(|(_, (_, count))| count)
            .sum()
    }

    /// The route and the row of a feature, or `None` if it has no table.
    pub fn row(
        &mut self,
        feature: Feature,
        problems: &mut Problems,
    ) -> Result<Option<(usize, Row)>> {
        let line = feature.line;
        self.convert(feature, problems)
            .map_err(|failure| match failure {
                // A limit does not know which feature passed it.
                Failure::Refused(found) if found.listed().len() == 1 => {
                    found.listed()[0].clone().at(line).into()
                }
                other => other,
            })
    }

    fn convert(
        &mut self,
        mut feature: Feature,
        problems: &mut Problems,
    ) -> Result<Option<(usize, Row)>> {
        let kind = feature
            .kind
            .or_else(|| Some(feature.implied_kind()).filter(|kind| *kind != Kind::Info));
        let Some(route) = self.route(&feature.class, kind)? else {
            if feature.change != Change::Auxiliary {
                self.leave_out(
                    self.mapping.unmapped.codes,
                    "code",
                    &feature.class,
                    feature.line,
                    problems,
                );
            }
            return Ok(None);
        };
        let row = Row {
            line: feature.line,
            change: feature.change,
            class: feature.class.clone(),
            id: source_id(&feature),
            record: feature.record.take(),
            cells: Vec::with_capacity(self.routes[route].layout.columns.len()),
            ..Row::default()
        };
        let mut draft = Draft {
            route,
            row,
            detail: DetailWriter::default(),
            problems,
        };
        let whole = !matches!(feature.change, Change::Delete | Change::Auxiliary);
        if whole {
            self.describe(&mut feature, &mut draft);
        }
        self.take_values(&mut feature, whole, &mut draft)?;
        if whole {
            self.take_links(&mut feature, &mut draft)?;
            self.take_shapes(&mut feature, &mut draft)?;
        }
        let Draft {
            mut row, detail, ..
        } = draft;
        let Route {
            layout,
            code_column,
            ..
        } = &self.routes[route];
        if let Some(column) = code_column {
            *row.cell_mut(*column) = Cell::One(feature.code.unwrap_or(feature.class));
        }
        for (column, value) in &layout.constants {
            *row.cell_mut(*column) = Cell::One(value.clone());
        }
        if row.id.is_empty() {
            row.id = layout.identity_of(&row);
        }
        if row.id.len() > LONGEST_KEY {
            let message = format!(
                "the key has {} bytes, and an index holds {LONGEST_KEY} at most",
                row.id.len()
            );
            let problem =
                Problem::error("key-too-long", message, "Give the feature a shorter key.");
            problems.push(problem.at(row.line).of(row.name()));
            return Ok(None);
        }
        row.detail = detail.finish();
        Ok(Some((route, row)))
    }

    /// Keeps what the feature says of itself and neither the rule nor a column will tell.
    fn describe(&mut self, feature: &mut Feature, draft: &mut Draft<'_>) {
        let route = &self.routes[draft.route];
        let rule = &mut self.mapping.tables[route.rule];
        let code = feature.code.as_ref().filter(|code| **code != feature.class);
        let class_is_told =
            code.is_none() && (route.code_column.is_some() || rule.codes.single().is_some());
        let slot = FeatureSlot {
            class: (!class_is_told).then(|| feature.class.clone()),
            code: code.cloned(),
            kind: feature
                .kind
                .filter(|kind| rule.kind.is_none() && *kind != feature.implied_kind()),
            native: Tagged::new(self.format.name, std::mem::take(&mut feature.native)),
        };
        if slot != FeatureSlot::default() {
            draft.detail.put(detail::FEATURE, &slot);
        }
        if let Some(record) = &draft.row.record {
            draft.detail.put(detail::RECORD, record);
        }
        let Some(first) = feature
            .key
            .first()
            .filter(|_| self.format.conventions.named_keys)
        else {
            return;
        };
        let is_usual = feature.key.len() == 1 && first.name == USUAL_KEY_NAME;
        if !is_usual && rule.key.is_empty() && rule.key_name.is_none() && route.table.is_none() {
            rule.key_name = Some(first.name.to_string());
        }
        if !is_usual || rule.key_name.is_some() {
            draft.detail.put(
                detail::KEYS,
                &feature
                    .key
                    .iter()
                    .map(|part| &part.name)
                    .collect::<Vec<_>>(),
            );
        }
    }

    /// Counts or refuses what no rule names.
    fn leave_out(
        &mut self,
        policy: Unmapped,
        what: &'static str,
        name: &Text,
        line: u64,
        problems: &mut Problems,
    ) {
        if policy == Unmapped::Refuse {
            let message = format!("{what} {name} is not in the conversion table");
            let remedy = "Use the agreed codes and names, or have a rule added for it.";
            problems.push(Problem::error("unmapped", message, remedy).at(line));
        } else {
            let name = if self.skipped.len() < self.limits.columns {
                name.clone()
            } else {
                Text::new("(others)")
            };
            self.skipped.entry((what, name)).or_insert((line, 0)).1 += 1;
        }
    }

    fn unmapped_attributes(&self, route: usize) -> Unmapped {
        self.mapping
            .unmapped_attributes(&self.mapping.tables[self.routes[route].rule])
    }

    fn route(&mut self, class: &Text, kind: Option<Kind>) -> Result<Option<usize>> {
        const MOST_REMEMBERED: usize = 100_000;
        let key = (class.clone(), kind);
        if let Some(route) = self.route_of.get(&key) {
            return Ok(*route);
        }
        let route = match self.rule_for(class, kind) {
            Some(rule) => Some(self.route_for_rule(rule, Some(class))?),
            None => None,
        };
        if self.route_of.len() < MOST_REMEMBERED {
            self.route_of.insert(key, route);
        }
        Ok(route)
    }

    /// The route of a rule. `class` is the first class to take it, whose declarations type new
    /// columns.
    fn route_for_rule(&mut self, rule: usize, class: Option<&str>) -> Result<usize> {
        let route = if let Some(known) = self.routes.iter().position(|route| route.rule == rule) {
            known
        } else {
            if self.routes.len() >= self.limits.tables {
                return Err(
                    Limits::exceeded("tables", self.limits.tables, "the number of tables").into(),
                );
            }
            let table = self
                .tables
                .iter()
                .find(|table| table.name == self.mapping.tables[rule].table);
            let named = self.mapping.tables[rule].codes.literals().next();
            let declared = |name: &str| self.declaration(class.or(named.as_deref())?, name);
            let route = Route::new(
                (rule, &self.mapping.tables[rule]),
                table,
                &self.format.conventions,
                declared,
            )?;
            self.routes.push(route);
            self.routes.len() - 1
        };
        let own = &self.mapping.tables[rule];
        let alone = self
            .mapping
            .tables
            .iter()
            .filter(|other| other.table == own.table)
            .count()
            == 1;
        if alone && own.codes.single().is_some() {
            self.routes[route].layout.class = None;
        }
        if let Some(class) = class {
            self.add_declared(route, class)?;
        }
        Ok(route)
    }

    /// The route of the first rule for this table, for changing rows that the file does not hold.
    pub fn route_to(&mut self, table: &str) -> Result<Option<usize>> {
        let rule = self
            .mapping
            .tables
            .iter()
            .position(|rule| rule.table == table);
        rule.map(|rule| self.route_for_rule(rule, None)).transpose()
    }

    /// The first code that a route's rule spells out.
    pub fn class_of(&self, route: usize) -> Text {
        self.mapping.tables[self.routes[route].rule]
            .codes
            .literals()
            .next()
            .unwrap_or_default()
            .into()
    }

    /// The columns of a route that hold the record's own identifier.
    pub fn identifier_columns(&self, route: usize) -> impl Iterator<Item = usize> {
        self.routes[route]
            .values
            .iter()
            .filter(|value| value.from == spec::ID)
            .map(|value| value.column)
    }
}

/// The parts of a composite key go by name, so that their order in the file does not matter.
fn source_id(feature: &Feature) -> Text {
    if let [only] = feature.key.as_slice() {
        return only.value.clone();
    }
    let mut parts: Vec<_> = feature.key.iter().collect();
    parts.sort_by_key(|part| part.name.to_lowercase());
    crate::table::join_key(parts.into_iter().map(|part| part.value.as_str()))
}
