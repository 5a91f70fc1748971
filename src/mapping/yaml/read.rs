//! The tree to a [`Mapping`], with every mistake on the way.
//!
//! There is a function for each part of the syntax. What it cannot understand it reports and
//! replaces by the default, so that the checks can still judge the rest.

use indexmap::IndexMap;

use super::node::{Node, NodeContent};
use super::reader::NodeReader;
use crate::format::FORMATS;
use crate::mapping::check::Finding;
use crate::mapping::spec::{
    Codes, ColumnRule, FileRules, GeometryRule, ID, LinkRule, Mapping, Short, TableRule, Unlisted,
    Unmapped, UnmappedRules,
};
use crate::model::Kind;

const POLICIES: [(&str, Unmapped); 4] = [
    ("keep", Unmapped::Keep),
    ("add", Unmapped::Add),
    ("skip", Unmapped::Skip),
    ("refuse", Unmapped::Refuse),
];
const UNLISTED: [(&str, Unlisted); 2] = [("refuse", Unlisted::Refuse), ("keep", Unlisted::Keep)];
const KINDS: [(&str, Kind); 7] = [
    ("point", Kind::Point),
    ("line", Kind::Line),
    ("area", Kind::Area),
    ("text", Kind::Text),
    ("info", Kind::Info),
    ("template", Kind::Template),
    ("composite", Kind::Composite),
];

/// All of the table that can be understood. A rule keeps its place in the list even if it is wrong.
pub fn read(root: &Node, findings: &mut Vec<Finding>) -> Mapping {
    const KEYS: &[&str] = &[
        "description",
        "format",
        "schema",
        "file",
        "unmapped",
        "tables",
        "views",
    ];
    let reader = &mut NodeReader { findings };
    let entries = reader.known_entries(root, KEYS);
    if entries.get("format").is_none() {
        reader.note(Finding::error(root.start, "`format` is missing"));
    }
    Mapping {
        format: format_name(reader, entries.get("format")),
        description: reader.optional_text(entries.get("description")),
        schema: reader.optional_text(entries.get("schema")),
        file: file_rules(reader, entries.get("file")),
        unmapped: Short(unmapped_rules(reader, entries.get("unmapped"))),
        tables: table_rules(reader, entries.get("tables")),
        views: reader.entries(entries.get("views"), NodeReader::text),
    }
}

fn format_name(reader: &mut NodeReader<'_>, node: Option<&Node>) -> String {
    let choices: Vec<_> = FORMATS
        .iter()
        .map(|format| (format.name, format.name))
        .collect();
    let name = reader.choice(node, "format", &choices);
    name.unwrap_or_default().to_owned()
}

fn file_rules(reader: &mut NodeReader<'_>, node: Option<&Node>) -> FileRules {
    const KEYS: &[&str] = &["srid", "scale", "swap_axes", "negate", "settings"];
    let Some(node) = node else {
        return FileRules::default();
    };
    let entries = reader.known_entries(node, KEYS);
    FileRules {
        srid: reader.srid(entries.get("srid")),
        scale: reader.number(entries.get("scale")),
        swap_axes: reader.switch(entries.get("swap_axes")),
        negate: reader.switch(entries.get("negate")),
        settings: reader
            .entries(entries.get("settings"), NodeReader::text)
            .into_iter()
            .collect(),
    }
}

fn unmapped_rules(reader: &mut NodeReader<'_>, node: Option<&Node>) -> UnmappedRules {
    let Some(node) = node else {
        return UnmappedRules::default();
    };
    if node.is_word() {
        return UnmappedRules::both(policy(reader, Some(node)).unwrap_or_default());
    }
    let entries = reader.known_entries(node, &["codes", "attributes"]);
    UnmappedRules {
        codes: policy(reader, entries.get("codes")).unwrap_or_default(),
        attributes: policy(reader, entries.get("attributes")).unwrap_or_default(),
    }
}

fn policy(reader: &mut NodeReader<'_>, node: Option<&Node>) -> Option<Unmapped> {
    reader.choice(node, "policy", &POLICIES)
}

fn table_rules(reader: &mut NodeReader<'_>, node: Option<&Node>) -> Vec<TableRule> {
    let Some(node) = node else {
        return Vec::new();
    };
    if let NodeContent::List(rules) = &node.content {
        return rules.iter().map(|rule| table_rule(reader, rule)).collect();
    }
    if !node.is_null() {
        let help = "start each rule with `- table:`";
        reader.note(Finding::error(node.start, "`tables` is a list").help(help));
    }
    Vec::new()
}

fn table_rule(reader: &mut NodeReader<'_>, node: &Node) -> TableRule {
    const KEYS: &[&str] = &[
        "table", "match", "kind", "comment", "srid", "unmapped", "inferred", "key", "key_name",
        "geometry", "set", "columns", "links",
    ];
    let entries = reader.known_entries(node, KEYS);
    TableRule {
        table: reader
            .optional_text(entries.get("table"))
            .unwrap_or_default(),
        codes: codes(reader, entries.get("match")),
        kind: reader.choice(entries.get("kind"), "kind", &KINDS),
        comment: reader.optional_text(entries.get("comment")),
        srid: reader.srid(entries.get("srid")),
        unmapped: policy(reader, entries.get("unmapped")),
        inferred: reader.switch(entries.get("inferred")),
        key: key_columns(reader, entries.get("key")),
        key_name: reader.optional_text(entries.get("key_name")),
        geometry: rules_by_column(reader, entries.get("geometry")),
        set: reader.entries(entries.get("set"), constant),
        columns: rules_by_column(reader, entries.get("columns")),
        links: rules_by_column(reader, entries.get("links")),
    }
}

fn codes(reader: &mut NodeReader<'_>, node: Option<&Node>) -> Codes {
    let Some(node) = node else {
        return Codes::default();
    };
    if matches!(&node.content, NodeContent::List(items) if items.is_empty()) {
        let help = "leave it out to match all";
        reader.note(Finding::error(node.start, "`match` lists no code").help(help));
    }
    Codes(reader.texts(node))
}

/// A lone column holds the record's identifier, whatever the file calls it.
fn key_columns(
    reader: &mut NodeReader<'_>,
    node: Option<&Node>,
) -> IndexMap<String, Short<ColumnRule>> {
    let mut key = rules_by_column(reader, node);
    if key.len() == 1 && !node.is_some_and(Node::is_map) {
        key[0] = Short(ColumnRule::named(ID));
    }
    key
}

fn constant(reader: &mut NodeReader<'_>, node: &Node) -> Option<String> {
    if node.is_null() {
        let help = "leave the column out or, if the word is meant, quote it";
        return reader.mistake(Finding::error(node.start, "a constant cannot be null").help(help));
    }
    reader.text(node)
}

/// Rules by column. Columns that are only named, alone or in a list, get the default rule.
fn rules_by_column<T: RuleSyntax>(
    reader: &mut NodeReader<'_>,
    node: Option<&Node>,
) -> IndexMap<String, Short<T>> {
    let Some(node) = node.filter(|node| !node.is_null()) else {
        return IndexMap::new();
    };
    if node.is_map() {
        return reader.entries(Some(node), |reader, rule| {
            Some(Short(T::read(reader, rule)))
        });
    }
    let columns = reader.texts(node).into_iter();
    columns.map(|column| (column, Short::default())).collect()
}

/// The ways to write the rule of one column.
trait RuleSyntax: Default {
    /// The rule that a lone word stands for.
    fn short_form(word: &str) -> Self;

    fn long_form(reader: &mut NodeReader<'_>, map: &Node) -> Self;

    fn read(reader: &mut NodeReader<'_>, node: &Node) -> Self {
        if node.is_map() {
            return Self::long_form(reader, node);
        }
        if node.is_omitted() {
            return Self::default();
        }
        match reader.text(node) {
            Some(word) => Self::short_form(&word),
            None => Self::default(),
        }
    }
}

impl RuleSyntax for ColumnRule {
    fn short_form(word: &str) -> Self {
        Self::named(word)
    }

    fn long_form(reader: &mut NodeReader<'_>, map: &Node) -> Self {
        const KEYS: &[&str] = &[
            "from", "type", "repeats", "values", "unlisted", "default", "required", "factor",
            "comment",
        ];
        let entries = reader.known_entries(map, KEYS);
        let written_type = reader.value_type(entries.get("type"));
        let is_array = written_type
            .as_ref()
            .is_some_and(|written| written.is_array);
        Self {
            from: reader.optional_text(entries.get("from")),
            holds: written_type.map(|written| written.of),
            repeats: reader.switch(entries.get("repeats")) || is_array,
            values: reader.entries(entries.get("values"), listed_value),
            unlisted: reader
                .choice(entries.get("unlisted"), "policy", &UNLISTED)
                .unwrap_or_default(),
            default: default_value(reader, entries.get("default")),
            required: reader.switch(entries.get("required")),
            factor: reader.number(entries.get("factor")),
            comment: reader.optional_text(entries.get("comment")),
        }
    }
}

impl RuleSyntax for GeometryRule {
    fn short_form(word: &str) -> Self {
        Self::named(word)
    }

    fn long_form(reader: &mut NodeReader<'_>, map: &Node) -> Self {
        let entries = reader.known_entries(map, &["from", "orientation", "label"]);
        Self {
            from: reader.optional_text(entries.get("from")),
            orientation: reader.optional_text(entries.get("orientation")),
            label: reader.optional_text(entries.get("label")),
        }
    }
}

impl RuleSyntax for LinkRule {
    fn short_form(word: &str) -> Self {
        Self::named(word)
    }

    fn long_form(reader: &mut NodeReader<'_>, map: &Node) -> Self {
        let entries = reader.known_entries(map, &["from", "type_column", "repeats", "comment"]);
        Self {
            from: reader.optional_text(entries.get("from")),
            type_column: reader.optional_text(entries.get("type_column")),
            repeats: reader.switch(entries.get("repeats")),
            comment: reader.optional_text(entries.get("comment")),
        }
    }
}

/// In a list of values, the empty text stands for null.
fn listed_value(reader: &mut NodeReader<'_>, node: &Node) -> Option<String> {
    if says_null(node) {
        return Some(String::new());
    }
    reader.text(node)
}

fn default_value(reader: &mut NodeReader<'_>, node: Option<&Node>) -> Option<String> {
    let node = node?;
    if says_null(node) {
        return None;
    }
    reader.text(node)
}

/// Null has to be spelt out, since nothing at all is more likely a slip.
fn says_null(node: &Node) -> bool {
    node.is_null() && !node.is_omitted()
}
