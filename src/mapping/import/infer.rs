//! Rules for what the mapping does not name.

use super::Importer;
use crate::failure::Result;
use crate::format::{Limits, TableScheme};
use crate::mapping::names;
use crate::mapping::spec::{Codes, ColumnRule, GeometryRule, LinkRule, Short, TableRule, Unmapped};
use crate::model::{Field, FieldType, Kind, Text};
use crate::table::Column;

impl Importer {
    /// The first rule that takes the class, or a new one if unmapped codes are kept.
    pub(super) fn rule_for(&mut self, class: &str, kind: Option<Kind>) -> Option<usize> {
        let fits = |rule: &TableRule| {
            rule.kind.zip(kind).is_none_or(|(own, sent)| own == sent) && rule.codes.matches(class)
        };
        if let Some(rule) = self.mapping.tables.iter().position(fits) {
            return Some(rule);
        }
        if matches!(
            self.mapping.unmapped.codes,
            Unmapped::Skip | Unmapped::Refuse
        ) {
            return None;
        }
        let by_kind = (self.format.conventions.tables == TableScheme::TablePerKind)
            .then(|| kind.unwrap_or(Kind::Info));
        // A table that somebody else made gets a file's rows only through a rule that names it.
        let taken = |name: &str| {
            self.mapping.tables.iter().any(|rule| rule.table == name)
                || self
                    .tables
                    .iter()
                    .any(|table| table.name == name && !table.owned)
        };
        self.mapping.tables.push(TableRule {
            table: names::table(by_kind.map_or(class, |kind| kind.plural()), taken),
            codes: if by_kind.is_some() {
                Codes::default()
            } else {
                Codes::only(class)
            },
            kind: by_kind,
            unmapped: Some(Unmapped::Add),
            inferred: true,
            ..TableRule::default()
        });
        Some(self.mapping.tables.len() - 1)
    }

    /// The table that holds, or would hold, a class.
    pub fn table_of(&mut self, class: &Text) -> Result<Option<Text>> {
        if let Some(table) = self.table_of.get(class) {
            return Ok(table.clone());
        }
        if self.table_of.len() >= self.limits.tables {
            return Err(Limits::exceeded(
                "tables",
                self.limits.tables,
                "the number of classes referred to",
            )
            .into());
        }
        let table = self
            .rule_for(class, None)
            .map(|rule| Text::new(&self.mapping.tables[rule].table));
        self.table_of.insert(class.clone(), table.clone());
        Ok(table)
    }

    /// What the file declares of a field: in its class, or else for all classes.
    pub(super) fn declaration(&self, class: &str, name: &str) -> Option<&Field> {
        let canonical = self.format.conventions.canonical_name;
        let name = canonical(name);
        let in_class = |class: &str| {
            let declared = self
                .declared
                .iter()
                .find(|declared| declared.name == class)?;
            declared
                .fields
                .iter()
                .find(|field| canonical(&field.name) == name)
        };
        in_class(class).or_else(|| in_class(""))
    }

    /// Gives each declared field of the class a column, used or not.
    pub(super) fn add_declared(&mut self, route: usize, class: &str) -> Result<()> {
        if self.unmapped_attributes(route) != Unmapped::Add {
            return Ok(());
        }
        let declared = self
            .declared
            .iter()
            .find(|declared| declared.name == class && !class.is_empty());
        for field in declared
            .map(|declared| declared.fields.clone())
            .unwrap_or_default()
        {
            let canonical = (self.format.conventions.canonical_name)(&field.name);
            if field.holds == FieldType::Link {
                if self.link_named(route, &field.name).is_none() {
                    self.infer_link(route, class, &field.name)?;
                }
            } else if !self.routes[route]
                .attributes
                .contains_key(canonical.as_ref())
            {
                self.infer_value(route, class, &field.name)?;
            }
        }
        Ok(())
    }

    /// A name for a new column. A column of that name that no rule fills is taken over if it
    /// `suits`. `None` if the table cannot get one.
    fn column_name(
        &self,
        route: usize,
        original: &str,
        suits: fn(&Column) -> bool,
    ) -> Result<Option<String>> {
        let route = &self.routes[route];
        if route.layout.columns.len() >= self.limits.columns {
            let what = format!("the number of columns in table {}", route.layout.table);
            return Err(Limits::exceeded("columns", self.limits.columns, &what).into());
        }
        let existing = |name: &str| route.table.as_ref().and_then(|table| table.column(name));
        // A comment that gives the column's name is another attribute's, which collides with this
        // one.
        let is_anothers = |column: &Column| {
            column
                .comment
                .as_ref()
                .is_some_and(|it| it != original && names::plain(it) == column.name)
        };
        let taken = |name: &str| {
            route.has_column(name)
                || existing(name).is_some_and(|column| {
                    column.is_generated || !suits(column) || is_anothers(column)
                })
        };
        let name = names::column(original, taken);
        Ok((route.can_grow() || existing(&name).is_some()).then_some(name))
    }

    fn rule_mut(&mut self, route: usize) -> &mut TableRule {
        &mut self.mapping.tables[self.routes[route].rule]
    }

    /// Gives an attribute a column, if the table can have one.
    pub(super) fn infer_value(&mut self, route: usize, class: &str, name: &str) -> Result<()> {
        let original = format!("{}{name}", self.format.conventions.column_prefix);
        let Some(column) = self.column_name(route, &original, holds_values)? else {
            return Ok(());
        };
        let (rule, declared) = (
            ColumnRule::named(&escaped(name)),
            self.declaration(class, name).cloned(),
        );
        self.routes[route].add_value(&column, &rule, declared.as_ref(), false)?;
        self.rule_mut(route).columns.insert(column, Short(rule));
        Ok(())
    }

    pub(super) fn infer_link(&mut self, route: usize, class: &str, name: &str) -> Result<()> {
        let original = if name.is_empty() { "link" } else { name };
        let Some(column) = self.column_name(route, original, holds_values)? else {
            return Ok(());
        };
        let mut rule = LinkRule::named(name);
        let usual = rule.type_column_of(&column);
        rule.type_column = self
            .column_name(route, &usual, holds_values)?
            .filter(|name| *name != usual);
        let declared = self.declaration(class, name).cloned();
        self.routes[route].add_link(&column, &rule, declared.as_ref())?;
        self.rule_mut(route).links.insert(column, Short(rule));
        Ok(())
    }

    pub(super) fn infer_shape(&mut self, route: usize, name: &str) -> Result<()> {
        let own = &self.routes[route];
        let usual =
            (name.is_empty() || name == "geom") && !own.has_column("geom") && own.can_grow();
        let named = if usual {
            Some("geom".to_owned())
        } else {
            self.column_name(route, name, |it| it.holds.is_geometry())?
        };
        // The user's table has one place for a geometry, whatever it is called.
        let mut columns = own
            .table
            .iter()
            .flat_map(|table| &table.columns)
            .filter(|column| column.holds.is_geometry());
        let only = columns
            .next()
            .filter(|_| columns.next().is_none() && own.shapes.is_empty());
        let only = only
            .filter(|_| name.is_empty() || !own.can_grow())
            .map(|column| column.name.clone());
        let Some(column) = only.or(named) else {
            return Ok(());
        };
        let mut rule = if self.format.conventions.named_shapes {
            GeometryRule::named(name)
        } else {
            GeometryRule::default()
        };
        let table_rule = &self.mapping.tables[own.rule];
        if table_rule.inferred && table_rule.kind == Some(Kind::Text) {
            rule.label = self.column_name(route, "text", holds_values)?;
        }
        self.routes[route].add_shape(&column, &rule)?;
        self.rule_mut(route).geometry.insert(column, Short(rule));
        Ok(())
    }

    pub(super) fn infer_orientation(&mut self, route: usize, shape: usize) -> Result<()> {
        let own = &self.routes[route];
        let geometry = own.layout.columns[own.shapes[shape].column].name.clone();
        let original = if geometry == "geom" {
            "orientation".to_owned()
        } else {
            format!("{geometry}_orientation")
        };
        let Some(name) = self.column_name(route, &original, holds_values)? else {
            return Ok(());
        };
        let column = self.routes[route].bind_orientation(&name)?;
        self.routes[route].shapes[shape].orientation = Some(column);
        if let Some(rule) = self.rule_mut(route).geometry.get_mut(&geometry) {
            rule.orientation = Some(name);
        }
        Ok(())
    }
}

fn holds_values(column: &Column) -> bool {
    !column.holds.is_geometry()
}

/// An attribute that is really called `$id` is written `$$id` in a rule.
pub(super) fn escaped(name: &str) -> std::borrow::Cow<'_, str> {
    if name.starts_with('$') {
        format!("${name}").into()
    } else {
        name.into()
    }
}
