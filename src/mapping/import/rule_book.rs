//! Which rule takes a class.
//!
//! The first rule that matches wins. If none does and the conversion table stores unmapped codes,
//! a rule is inferred and appended, for a table that is named after the class or its kind.

use foldhash::HashMap;

use crate::failure::Result;
use crate::format::{Format, Limits, TableScheme};
use crate::mapping::spec::{Codes, TableRule, Unmapped};
use crate::mapping::{Mapping, names};
use crate::model::catalogue::files::limit_exceeded;
use crate::model::catalogue::values::number_of_classes_referred_to;
use crate::model::{Kind, Text};
use crate::table::Table;

/// A conversion table in use, with what it needs to grow.
pub struct RuleBook {
    pub mapping: Mapping,
    pub format: &'static Format,
    pub limits: Limits,
    existing_tables: Vec<Table>,
    /// The answers of [`Self::table_of`] so far.
    table_by_class: HashMap<Text, Option<Text>>,
}

impl RuleBook {
    pub fn new(
        mapping: Mapping,
        format: &'static Format,
        existing_tables: Vec<Table>,
        limits: Limits,
    ) -> Self {
        Self {
            mapping,
            format,
            limits,
            existing_tables,
            table_by_class: HashMap::default(),
        }
    }

    pub fn rule(&self, index: usize) -> &TableRule {
        &self.mapping.tables[index]
    }

    pub fn existing_table(&self, name: &str) -> Option<&Table> {
        self.existing_tables.iter().find(|table| table.name == name)
    }

    /// Whether the rule matches one code, and no other rule fills its table.
    pub fn table_has_one_class(&self, index: usize) -> bool {
        let rule = self.rule(index);
        self.mapping.rules_for(&rule.table).count() == 1 && rule.codes.single().is_some()
    }

    /// The index of the first rule that takes the class, or of a new one if unmapped codes are
    /// stored.
    pub fn find_or_infer(&mut self, class: &str, kind: Option<Kind>) -> Option<usize> {
        let rules = &self.mapping.tables;
        if let Some(index) = rules.iter().position(|rule| takes(rule, class, kind)) {
            return Some(index);
        }
        if !self.mapping.unmapped.codes.is_stored() {
            return None;
        }
        let rule = self.inferred_rule(class, kind);
        self.mapping.tables.push(rule);
        Some(self.mapping.tables.len() - 1)
    }

    /// The table that holds, or would hold, a class.
    pub fn table_of(&mut self, class: &Text) -> Result<Option<Text>> {
        if let Some(table) = self.table_by_class.get(class) {
            return Ok(table.clone());
        }
        let most = self.limits.tables;
        if self.table_by_class.len() >= most {
            return Err(limit_exceeded(number_of_classes_referred_to(), "tables", most).into());
        }
        let rule = self.find_or_infer(class, None);
        let table = rule.map(|index| Text::new(&self.rule(index).table));
        self.table_by_class.insert(class.clone(), table.clone());
        Ok(table)
    }

    fn inferred_rule(&self, class: &str, kind: Option<Kind>) -> TableRule {
        let mut rule = TableRule {
            unmapped: Some(Unmapped::Add),
            inferred: true,
            ..TableRule::default()
        };
        let subject = if self.format.conventions.tables == TableScheme::TablePerKind {
            let kind = kind.unwrap_or(Kind::Info);
            rule.kind = Some(kind);
            kind.plural()
        } else {
            rule.codes = Codes::only(class);
            class
        };
        rule.table = names::table(subject, |name| self.is_table_name_taken(name));
        rule
    }

    /// A table that somebody else made gets a file's rows only through a rule that names it.
    fn is_table_name_taken(&self, name: &str) -> bool {
        let mut tables = self.existing_tables.iter();
        self.mapping.has_rule_for(name)
            || tables.any(|table| table.other_names.present.as_deref() == Some(name))
            || self.existing_table(name).is_some_and(|table| !table.owned)
    }
}

fn takes(rule: &TableRule, class: &str, kind: Option<Kind>) -> bool {
    let kind_fits = rule.kind.is_none() || kind.is_none() || rule.kind == kind;
    kind_fits && rule.codes.matches(class)
}
