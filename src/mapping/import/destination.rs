//! Where a feature goes, and how that gains a column for a name that its rule lacks.
//!
//! Each `infer_` method chooses a column's name, binds the column in the route, and writes the same
//! into the rule, so that the stored conversion table knows it next time. A user's own table gains
//! no columns: there an existing column of that name is taken over, or else nothing happens.

use super::{DeclaredFields, RuleBook};
use crate::failure::Result;
use crate::mapping::names;
use crate::mapping::route::{Route, ValueRole};
use crate::mapping::spec::{self, ColumnRule, GeometryRule, LinkRule, Short, TableRule, Unmapped};
use crate::model::catalogue::files::limit_exceeded;
use crate::model::catalogue::values::number_of_columns;
use crate::model::{FieldType, Kind};
use crate::table::Column;

/// The column for a geometry that has no name.
const USUAL_GEOMETRY_COLUMN: &str = "geom";

/// A route with its rule, which grow together.
pub struct Destination<'a> {
    pub route: &'a mut Route,
    pub rules: &'a mut RuleBook,
    pub declared: &'a DeclaredFields,
}

/// What a new column is to hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ColumnSort {
    Value,
    Geometry,
}

impl Destination<'_> {
    pub fn rule(&self) -> &TableRule {
        self.rules.rule(self.route.rule)
    }

    pub fn rule_mut(&mut self) -> &mut TableRule {
        &mut self.rules.mapping.tables[self.route.rule]
    }

    /// The name under which the file's native data is stored.
    pub fn format_name(&self) -> &'static str {
        self.rules.format.name
    }

    /// What to do with the attributes, links and geometries that the rule does not name.
    pub fn policy(&self) -> Unmapped {
        self.rules.mapping.unmapped_attributes(self.rule())
    }

    /// Gives each declared field of the class a column, used or not.
    pub fn add_declared_fields(&mut self, class: &str) -> Result<()> {
        if self.policy() != Unmapped::Add || class.is_empty() {
            return Ok(());
        }
        for field in self.declared.of_class(class) {
            if field.holds == FieldType::Link {
                if self.route.link_named(&field.name).is_none() {
                    self.infer_link(class, &field.name)?;
                }
            } else {
                let canonical = (self.route.conventions.canonical_name)(&field.name);
                if !self.route.values_by_name.contains_key(canonical.as_ref()) {
                    self.infer_value(class, &field.name)?;
                }
            }
        }
        Ok(())
    }

    pub fn infer_value(&mut self, class: &str, name: &str) -> Result<()> {
        let prefixed = format!("{}{name}", self.route.conventions.column_prefix);
        let Some(column) = self.choose_column(&prefixed, ColumnSort::Value)? else {
            return Ok(());
        };
        let rule = ColumnRule::named(&spec::escaped(name));
        let declared = self.declared.field(class, name);
        self.route
            .add_value(&column, &rule, declared, ValueRole::Attribute)?;
        self.rule_mut().columns.insert(column, Short(rule));
        Ok(())
    }

    pub fn infer_link(&mut self, class: &str, name: &str) -> Result<()> {
        let original = if name.is_empty() { "link" } else { name };
        let Some(column) = self.choose_column(original, ColumnSort::Value)? else {
            return Ok(());
        };
        let mut rule = LinkRule::named(name);
        let usual_type_column = rule.type_column_of(&column);
        let type_column = self.choose_column(&usual_type_column, ColumnSort::Value)?;
        rule.type_column = type_column.filter(|chosen| *chosen != usual_type_column);
        let declared = self.declared.field(class, name);
        self.route.add_link(&column, &rule, declared)?;
        self.rule_mut().links.insert(column, Short(rule));
        Ok(())
    }

    pub fn infer_shape(&mut self, name: &str) -> Result<()> {
        let Some(column) = self.choose_geometry_column(name)? else {
            return Ok(());
        };
        let mut rule = GeometryRule::default();
        if self.route.conventions.named_shapes {
            rule.from = Some(name.to_owned());
        }
        if self.rule().inferred && self.rule().kind == Some(Kind::Text) {
            rule.label = self.choose_column("text", ColumnSort::Value)?;
        }
        self.route.add_shape(&column, &rule)?;
        self.rule_mut().geometry.insert(column, Short(rule));
        Ok(())
    }

    /// `shape` is an index into the route's `shapes`.
    pub fn infer_orientation(&mut self, shape: usize) -> Result<()> {
        let geometry_column = self.route.shapes[shape].column;
        let geometry = self.route.column_name(geometry_column).to_owned();
        let original = if geometry == USUAL_GEOMETRY_COLUMN {
            "orientation".to_owned()
        } else {
            format!("{geometry}_orientation")
        };
        let Some(name) = self.choose_column(&original, ColumnSort::Value)? else {
            return Ok(());
        };
        let column = self.route.bind_orientation(&name)?;
        self.route.shapes[shape].orientation = Some(column);
        if let Some(rule) = self.rule_mut().geometry.get_mut(&geometry) {
            rule.orientation = Some(name);
        }
        Ok(())
    }

    fn choose_geometry_column(&self, name: &str) -> Result<Option<String>> {
        let route = &*self.route;
        let gets_usual_name = (name.is_empty() || name == USUAL_GEOMETRY_COLUMN)
            && !route.has_column(USUAL_GEOMETRY_COLUMN)
            && route.can_grow();
        let by_name = if gets_usual_name {
            Some(USUAL_GEOMETRY_COLUMN.to_owned())
        } else {
            self.choose_column(name, ColumnSort::Geometry)?
        };
        // A table with one place for a geometry takes it there, whatever that is called.
        let may_ignore_name = route.shapes.is_empty() && (name.is_empty() || !route.can_grow());
        if may_ignore_name && let Some(only) = only_geometry_column(route) {
            return Ok(Some(only.name.clone()));
        }
        Ok(by_name)
    }

    /// The name of the column for what the file calls `original`, or `None` if the table can have
    /// no such column.
    fn choose_column(&self, original: &str, sort: ColumnSort) -> Result<Option<String>> {
        let route = &*self.route;
        let most = self.rules.limits.columns;
        if route.layout.columns.len() >= most {
            let what = number_of_columns(&route.layout.table);
            return Err(limit_exceeded(what, "columns", most).into());
        }
        let name = names::column(original, |name| {
            let existing = route.existing_column(name);
            route.has_column(name)
                || existing.is_none() && route.has_column_renamed_to(name)
                || existing.is_some_and(|column| !can_take_over(column, original, sort))
        });
        let is_available = route.can_grow() || route.existing_column(&name).is_some();
        Ok(is_available.then_some(name))
    }
}

/// Whether an existing column that no rule fills can take what the file calls `original`.
fn can_take_over(column: &Column, original: &str, sort: ColumnSort) -> bool {
    let is_of_sort = column.holds.is_geometry() == (sort == ColumnSort::Geometry);
    // A comment that gives the column's name is that of another attribute, whose name collides with
    // this one's.
    let belongs_to_another = column
        .comment
        .as_ref()
        .is_some_and(|comment| comment != original && names::plain(comment) == column.name);
    is_of_sort && !column.is_generated && !belongs_to_another
}

fn only_geometry_column(route: &Route) -> Option<&Column> {
    let columns = &route.table.as_ref()?.columns;
    let mut geometries = columns.iter().filter(|column| column.holds.is_geometry());
    let first = geometries.next()?;
    geometries.next().is_none().then_some(first)
}
