//! Features to rows.
//!
//! [`Importer::row`] finds the route for a feature's class, starts a [`RowDraft`], and has one step
//! for each part of the feature fill it: `description`, `values`, `links` and `shapes`. A step
//! moves what it can into cells, and the rest into the detail.
//!
//! The conversion table grows on the way. The [`RuleBook`] infers a rule for a class that has none,
//! and a [`Destination`] infers a column for a name that its rule lacks. Columns also widen to what
//! the file brings, so a route's layout is final only when the whole file has been read.

mod declared;
mod description;
mod destination;
mod draft;
mod links;
mod omissions;
mod rule_book;
mod shapes;
#[cfg(test)]
mod tests;
mod values;

use foldhash::HashMap;

use super::route::Route;
use super::{Mapping, spec};
use crate::failure::{Failure, Result};
use crate::format::{Format, Limits};
use crate::model::catalogue::files::limit_exceeded;
use crate::model::catalogue::values::number_of_tables;
use crate::model::{Change, Class, Feature, Kind, Problems, Text};
use crate::table::{Layout, Row, Table};
use declared::DeclaredFields;
use destination::Destination;
use draft::RowDraft;
use omissions::{Omissions, Omitted};
use rule_book::RuleBook;

/// A file may have any number of classes, and they must not fill the memory.
const MOST_REMEMBERED_CLASSES: usize = 100_000;

/// Turns one file's features into rows, and extends the mapping by what it has to infer.
pub struct Importer {
    rules: RuleBook,
    declared: DeclaredFields,
    /// The system of the file's coordinates.
    srid: i32,
    /// One for each rule that has been used so far. Callers name a route by its index.
    routes: Vec<Route>,
    /// `None` for a class that no rule takes.
    route_by_class: HashMap<(Text, Option<Kind>), Option<usize>>,
    omissions: Omissions,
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
        Self {
            rules: RuleBook::new(mapping, format, tables, limits),
            declared: DeclaredFields::new(declared, &format.conventions),
            srid,
            routes: Vec::new(),
            route_by_class: HashMap::default(),
            omissions: Omissions::new(limits.columns),
        }
    }

    /// The route and the row of a feature, or `None` if it has no table.
    pub fn row(
        &mut self,
        feature: Feature,
        problems: &mut Problems,
    ) -> Result<Option<(usize, Row)>> {
        let line = feature.line;
        self.convert(feature, problems)
            .map_err(|failure| at_line(failure, line))
    }

    fn convert(
        &mut self,
        mut feature: Feature,
        problems: &mut Problems,
    ) -> Result<Option<(usize, Row)>> {
        let Some(route) = self.route_for_class(&feature.class, kind_to_match(&feature))? else {
            self.leave_out(&feature, problems);
            return Ok(None);
        };
        let destination = &mut Destination {
            route: &mut self.routes[route],
            rules: &mut self.rules,
            declared: &self.declared,
        };
        let omissions = &mut self.omissions;
        let mut draft = RowDraft::start(&mut feature, destination.route, problems, omissions);

        if matches!(feature.change, Change::Delete | Change::Auxiliary) {
            values::take_key(&mut feature, destination.route, &mut draft);
        } else {
            description::take(&mut feature, destination, &mut draft);
            values::take(&mut feature, destination, &mut draft)?;
            links::take(&mut feature, destination, &mut draft)?;
            shapes::take(&mut feature, self.srid, destination, &mut draft)?;
        }

        let code = feature.code.unwrap_or(feature.class);
        let row = draft.finish(code, destination.route);
        Ok(row.map(|row| (route, row)))
    }

    /// Counts or refuses a feature that no rule takes, unless it is only there to be referred to.
    fn leave_out(&mut self, feature: &Feature, problems: &mut Problems) {
        if feature.change != Change::Auxiliary {
            let policy = self.rules.mapping.unmapped.codes;
            let (class, line) = (&feature.class, feature.line);
            self.omissions
                .note(policy, Omitted::Code, class, line, problems);
        }
    }

    /// How many features `unmapped: skip` left out. It warns of them, and of skipped attributes.
    pub fn report_skipped(&self, problems: &mut Problems) -> u64 {
        self.omissions.report(problems);
        self.omissions.skipped_features()
    }

    /// The conversion table, with all that has been inferred so far.
    pub fn mapping(&self) -> &Mapping {
        &self.rules.mapping
    }

    pub fn layout(&self, route: usize) -> &Layout {
        &self.routes[route].layout
    }

    /// Whether geobridge made the route's rule.
    pub fn is_inferred(&self, route: usize) -> bool {
        self.rules.rule(self.routes[route].rule).inferred
    }

    /// The first code that a route's rule spells out.
    pub fn class_of(&self, route: usize) -> Text {
        let rule = self.rules.rule(self.routes[route].rule);
        rule.codes.literals().next().unwrap_or_default().into()
    }

    /// The columns of a route that hold the record's own identifier.
    pub fn identifier_columns(&self, route: usize) -> impl Iterator<Item = usize> {
        self.routes[route].columns_from(spec::ID)
    }

    /// The table that holds, or would hold, a class.
    pub fn table_of(&mut self, class: &Text) -> Result<Option<Text>> {
        self.rules.table_of(class)
    }

    /// The route of the first rule for this table, for changing rows that the file does not hold.
    pub fn route_to(&mut self, table: &str) -> Result<Option<usize>> {
        let rules = &self.mapping().tables;
        let Some(rule) = rules.iter().position(|rule| rule.table == table) else {
            return Ok(None);
        };
        self.route_for_rule(rule, None).map(Some)
    }

    fn route_for_class(&mut self, class: &Text, kind: Option<Kind>) -> Result<Option<usize>> {
        let key = (class.clone(), kind);
        if let Some(route) = self.route_by_class.get(&key) {
            return Ok(*route);
        }
        let route = match self.rules.find_or_infer(class, kind) {
            Some(rule) => Some(self.route_for_rule(rule, Some(class))?),
            None => None,
        };
        if self.route_by_class.len() < MOST_REMEMBERED_CLASSES {
            self.route_by_class.insert(key, route);
        }
        Ok(route)
    }

    /// The route of a rule, made ready for the class that is about to take it.
    fn route_for_rule(&mut self, rule: usize, class: Option<&str>) -> Result<usize> {
        let index = match self.routes.iter().position(|route| route.rule == rule) {
            Some(known) => known,
            None => self.add_route(rule, class)?,
        };
        let route = &mut self.routes[index];
        if self.rules.table_has_one_class(rule) {
            route.layout.class = None;
        }
        if let Some(class) = class {
            let mut destination = Destination {
                route,
                rules: &mut self.rules,
                declared: &self.declared,
            };
            destination.add_declared_fields(class)?;
        }
        Ok(index)
    }

    /// The declarations of `class`, or else of the rule's first code, give new columns their types.
    fn add_route(&mut self, rule_index: usize, class: Option<&str>) -> Result<usize> {
        let most = self.rules.limits.tables;
        if self.routes.len() >= most {
            return Err(limit_exceeded(number_of_tables(), "tables", most).into());
        }
        let rule = self.rules.rule(rule_index);
        let first_code = rule.codes.literals().next();
        let class = class.or(first_code.as_deref());
        let route = Route::new(
            rule_index,
            rule,
            self.rules.existing_table(&rule.table),
            &self.rules.format.conventions,
            |name| self.declared.field(class?, name),
        )?;
        self.routes.push(route);
        Ok(self.routes.len() - 1)
    }
}

/// A feature that states no kind and has no geometry, such as a deletion, fits a rule of any kind.
fn kind_to_match(feature: &Feature) -> Option<Kind> {
    if feature.kind.is_some() {
        return feature.kind;
    }
    match feature.implied_kind() {
        Kind::Info => None,
        implied => Some(implied),
    }
}

/// Gives the problem of a limit its line, since a limit does not know which feature passed it.
fn at_line(failure: Failure, line: u64) -> Failure {
    if let Failure::Refused(problems) = &failure
        && let [only] = problems.listed()
    {
        return only.clone().at(line).into();
    }
    failure
}
