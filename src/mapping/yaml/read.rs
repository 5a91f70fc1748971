//! The tree to a [`Mapping`], with every mistake on the way.

use indexmap::IndexMap;

use super::tree::{Content, Node};
use super::words::Reader;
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
    let mut reader = Reader { findings };
    let [description, format, schema, file, unmapped, tables, views] = reader.fields(
        root,
        [
            "description",
            "format",
            "schema",
            "file",
            "unmapped",
            "tables",
            "views",
        ],
    );
    let formats: Vec<_> = FORMATS
        .iter()
        .map(|format| (format.name, format.name))
        .collect();
    let format = match format {
        Some(node) => reader.choice(node, "format", &formats),
        None => reader.mistake(Finding::error(root.mark, "`format` is missing")),
    };
    Mapping {
        description: reader.optional(description),
        format: format.unwrap_or_default().to_owned(),
        schema: reader.optional(schema),
        file: file.map(|node| reader.file(node)).unwrap_or_default(),
        unmapped: Short(
            unmapped
                .map(|node| reader.unmapped(node))
                .unwrap_or_default(),
        ),
        tables: tables.map(|node| reader.tables(node)).unwrap_or_default(),
        views: views
            .map(|node| reader.entries(node, Reader::text))
            .unwrap_or_default(),
    }
}

impl Reader<'_> {
    fn optional(&mut self, node: Option<&Node>) -> Option<String> {
        self.text(node?)
    }

    fn is_set(&mut self, node: Option<&Node>) -> bool {
        node.and_then(|node| self.flag(node)).unwrap_or(false)
    }

    fn policy(&mut self, node: Option<&Node>) -> Option<Unmapped> {
        self.choice(node?, "policy", &POLICIES)
    }

    fn file(&mut self, node: &Node) -> FileRules {
        let [srid, scale, swap_axes, negate, settings] =
            self.fields(node, ["srid", "scale", "swap_axes", "negate", "settings"]);
        FileRules {
            srid: srid.and_then(|node| self.srid(node)),
            scale: scale.and_then(|node| self.number(node)),
            swap_axes: self.is_set(swap_axes),
            negate: self.is_set(negate),
            settings: settings
                .into_iter()
                .flat_map(|node| self.entries(node, Self::text))
                .collect(),
        }
    }

    fn unmapped(&mut self, node: &Node) -> UnmappedRules {
        if node.is_word() {
            let both = self.policy(Some(node)).unwrap_or_default();
            return UnmappedRules {
                codes: both,
                attributes: both,
            };
        }
        let [codes, attributes] = self
            .fields(node, ["codes", "attributes"])
            .map(|node| self.policy(node).unwrap_or_default());
        UnmappedRules { codes, attributes }
    }

    fn tables(&mut self, node: &Node) -> Vec<TableRule> {
        if let Content::List(rules) = &node.content {
            return rules.iter().map(|rule| self.table(rule)).collect();
        }
        if !node.is_null() {
            self.findings.push(
                Finding::error(node.mark, "`tables` is a list")
                    .help("start each rule with `- table:`"),
            );
        }
        Vec::new()
    }

    fn table(&mut self, node: &Node) -> TableRule {
        #[rustfmt::skip]
        let [table, codes, kind, comment, srid, unmapped, inferred, key, key_name, geometry, set, columns, links] =
            self.fields(node, [
                "table", "match", "kind", "comment", "srid", "unmapped", "inferred", "key", "key_name", "geometry",
                "set", "columns", "links",
            ]);
        TableRule {
            table: self.optional(table).unwrap_or_default(),
            codes: codes.map(|node| self.codes(node)).unwrap_or_default(),
            kind: kind.and_then(|node| self.choice(node, "kind", &KINDS)),
            comment: self.optional(comment),
            srid: srid.and_then(|node| self.srid(node)),
            unmapped: self.policy(unmapped),
            inferred: self.is_set(inferred),
            key: self.key(key),
            key_name: self.optional(key_name),
            geometry: self.by_column(geometry, GeometryRule::named, Self::geometry),
            set: set
                .map(|node| self.entries(node, Self::constant))
                .unwrap_or_default(),
            columns: self.by_column(columns, ColumnRule::named, Self::column),
            links: self.by_column(links, LinkRule::named, Self::link),
        }
    }

    /// One word, or a list of them.
    fn texts(&mut self, node: &Node) -> Vec<String> {
        match &node.content {
            Content::List(items) => items.iter().filter_map(|item| self.text(item)).collect(),
            _ => self.text(node).into_iter().collect(),
        }
    }

    fn codes(&mut self, node: &Node) -> Codes {
        if matches!(&node.content, Content::List(items) if items.is_empty()) {
            self.findings.push(
                Finding::error(node.mark, "`match` lists no code")
                    .help("leave it out to match all"),
            );
        }
        Codes(self.texts(node))
    }

    /// A lone column holds the record's identifier, whatever the file calls it.
    fn key(&mut self, node: Option<&Node>) -> IndexMap<String, Short<ColumnRule>> {
        let mut key = self.by_column(node, ColumnRule::named, Self::column);
        if key.len() == 1 && !node.is_some_and(|node| matches!(node.content, Content::Map(_))) {
            key[0] = Short(ColumnRule::named(ID));
        }
        key
    }

    /// Rules by column. Columns that are only named, alone or in a list, get the default rule.
    fn by_column<T: Default>(
        &mut self,
        node: Option<&Node>,
        short: fn(&str) -> T,
        long: fn(&mut Self, &Node) -> T,
    ) -> IndexMap<String, Short<T>> {
        let Some(node) = node.filter(|node| !node.is_null()) else {
            return IndexMap::new();
        };
        if !matches!(node.content, Content::Map(_)) {
            return self
                .texts(node)
                .into_iter()
                .map(|column| (column, Short::default()))
                .collect();
        }
        self.entries(node, |reader, rule| {
            Some(Short(match rule.content {
                Content::Map(_) => long(reader, rule),
                _ if rule.is_omitted() => T::default(),
                _ => reader.text(rule).as_deref().map(short).unwrap_or_default(),
            }))
        })
    }

    fn column(&mut self, node: &Node) -> ColumnRule {
        let [
            from,
            holds,
            repeats,
            values,
            unlisted,
            default,
            required,
            factor,
            comment,
        ] = self.fields(
            node,
            [
                "from", "type", "repeats", "values", "unlisted", "default", "required", "factor",
                "comment",
            ],
        );
        let (holds, is_array) = holds.and_then(|node| self.value_type(node)).unzip();
        ColumnRule {
            from: self.optional(from),
            holds,
            repeats: self.is_set(repeats) || is_array == Some(true),
            values: values
                .map(|node| self.entries(node, Self::listed_value))
                .unwrap_or_default(),
            unlisted: unlisted
                .and_then(|node| self.choice(node, "policy", &UNLISTED))
                .unwrap_or_default(),
            default: default
                .and_then(|node| self.listed_value(node))
                .filter(|_| !default.is_some_and(Node::is_null)),
            required: self.is_set(required),
            factor: factor.and_then(|node| self.number(node)),
            comment: self.optional(comment),
        }
    }

    /// A list's empty text stands for null.
    fn listed_value(&mut self, node: &Node) -> Option<String> {
        if node.is_null() && !node.is_omitted() {
            Some(String::new())
        } else {
            self.text(node)
        }
    }

    fn constant(&mut self, node: &Node) -> Option<String> {
        if node.is_null() {
            let help = "leave the column out or, if the word is meant, quote it";
            return self.mistake(Finding::error(node.mark, "a constant cannot be null").help(help));
        }
        self.text(node)
    }

    fn geometry(&mut self, node: &Node) -> GeometryRule {
        let [from, orientation, label] = self
            .fields(node, ["from", "orientation", "label"])
            .map(|it| self.optional(it));
        GeometryRule {
            from,
            orientation,
            label,
        }
    }

    fn link(&mut self, node: &Node) -> LinkRule {
        let [from, type_column, repeats, comment] =
            self.fields(node, ["from", "type_column", "repeats", "comment"]);
        LinkRule {
            from: self.optional(from),
            type_column: self.optional(type_column),
            repeats: self.is_set(repeats),
            comment: self.optional(comment),
        }
    }
}
