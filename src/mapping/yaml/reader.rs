//! What a node means, given what is expected in its place: a text, a number, a map and so on.
//!
//! Each method of [`NodeReader`] notes a mistake and gives `None`, so that reading can go on.

use indexmap::IndexMap;

use super::node::{Node, NodeContent};
use crate::mapping::check::{Finding, nearest};
use crate::model::ValueType;

/// The spellings of each type, with its own first.
#[rustfmt::skip]
pub const TYPE_SPELLINGS: [(ValueType, &[&str]); 8] = [
    (ValueType::Text, &["text", "string", "varchar", "char", "character", "character varying"]),
    (ValueType::Integer, &["integer", "int", "bigint", "smallint", "int2", "int4", "int8"]),
    (ValueType::Numeric, &["numeric", "decimal", "number"]),
    (ValueType::Real, &["real", "float", "double", "double precision", "float4", "float8"]),
    (ValueType::Boolean, &["boolean", "bool"]),
    (ValueType::Date, &["date"]),
    (ValueType::Time, &["time"]),
    (ValueType::Timestamp, &["timestamp", "datetime"]),
];

/// A type as people write it, such as `text[]`.
pub struct WrittenType {
    pub of: ValueType,
    pub is_array: bool,
}

/// The entries of a map whose keys are known beforehand.
pub struct KnownEntries<'n> {
    keys: &'static [&'static str],
    /// One for each of the keys.
    values: Vec<Option<&'n Node>>,
}

impl<'n> KnownEntries<'n> {
    pub fn get(&self, key: &str) -> Option<&'n Node> {
        debug_assert!(self.keys.contains(&key), "`{key}` is not among the keys");
        self.values[self.index_of(key)?]
    }

    fn index_of(&self, key: &str) -> Option<usize> {
        self.keys.iter().position(|known| *known == key)
    }
}

pub struct NodeReader<'a> {
    pub findings: &'a mut Vec<Finding>,
}

impl NodeReader<'_> {
    pub fn note(&mut self, finding: Finding) {
        self.findings.push(finding);
    }

    /// Notes a mistake, for which there is no value.
    pub fn mistake<T>(&mut self, finding: Finding) -> Option<T> {
        self.note(finding);
        None
    }

    /// A word as it is spelt.
    pub fn text(&mut self, node: &Node) -> Option<String> {
        let NodeContent::Word { text, .. } = &node.content else {
            let help = "if the brackets or the colon are part of it, quote it";
            return self.mistake(Finding::error(node.start, "one value belongs here").help(help));
        };
        if node.is_blank() {
            let help = "if it starts with # or & or is ~, quote it";
            return self.mistake(Finding::error(node.start, "a value is missing").help(help));
        }
        if text.contains('\0') {
            let message = "a text cannot hold a NUL character";
            return self.mistake(Finding::error(node.start, message));
        }
        Some(text.clone())
    }

    /// One word, or a list of them.
    pub fn texts(&mut self, node: &Node) -> Vec<String> {
        match &node.content {
            NodeContent::List(items) => items.iter().filter_map(|item| self.text(item)).collect(),
            _ => self.text(node).into_iter().collect(),
        }
    }

    pub fn optional_text(&mut self, node: Option<&Node>) -> Option<String> {
        self.text(node?)
    }

    /// A switch, which is off unless it is `true`.
    pub fn switch(&mut self, node: Option<&Node>) -> bool {
        let Some(node) = node else { return false };
        let Some(text) = self.text(node) else {
            return false;
        };
        let Ok(is_on) = text.to_lowercase().parse() else {
            let message = format!("`{text}` is neither `true` nor `false`");
            self.note(Finding::error(node.start, message));
            return false;
        };
        is_on
    }

    pub fn number(&mut self, node: Option<&Node>) -> Option<f64> {
        let node = node?;
        let text = self.text(node)?;
        if let Ok(number) = text.parse::<f64>()
            && number.is_finite()
        {
            return Some(number);
        }
        let message = format!("`{text}` is not a number");
        self.mistake(Finding::error(node.start, message).help("write it as in 0.001"))
    }

    pub fn srid(&mut self, node: Option<&Node>) -> Option<i32> {
        let node = node?;
        let text = self.text(node)?;
        if let Ok(srid) = text.to_uppercase().trim_start_matches("EPSG:").parse() {
            return Some(srid);
        }
        let message = format!("`{text}` is not an SRID");
        self.mistake(Finding::error(node.start, message).help("write its number, as in 5514"))
    }

    /// One of a few words, in either case. `what` names them in a finding.
    pub fn choice<T: Copy>(
        &mut self,
        node: Option<&Node>,
        what: &str,
        choices: &[(&str, T)],
    ) -> Option<T> {
        let node = node?;
        let text = self.text(node)?;
        for (name, choice) in choices {
            if name.eq_ignore_ascii_case(&text) {
                return Some(*choice);
            }
        }
        let names = choices.iter().map(|(name, _)| name);
        self.mistake(Finding::unknown(node.start, what, &text, names))
    }

    /// A type by any of its names. A size, as in `varchar(9)`, is allowed and not used.
    pub fn value_type(&mut self, node: Option<&Node>) -> Option<WrittenType> {
        let node = node?;
        let text = self.text(node)?.to_lowercase();
        let element = text.trim_end_matches("[]");
        let before_size = element.split_once('(').map(|(name, _)| name.trim());
        let name = before_size.unwrap_or(element);
        let mut types = TYPE_SPELLINGS.iter();
        let Some((of, _)) = types.find(|(_, spellings)| spellings.contains(&name)) else {
            let known = TYPE_SPELLINGS.map(|(of, _)| of.name());
            return self.mistake(Finding::unknown(node.start, "type", &text, known));
        };
        if before_size.is_some() {
            let own_name = of.name();
            let message = format!("the size in `{text}` is not used: a new column is {own_name}");
            let help = "create the table yourself to have the size";
            self.note(Finding::warning(node.start, message).help(help));
        }
        Some(WrittenType {
            of: *of,
            is_array: element.len() < text.len(),
        })
    }

    /// The entries of a map with any keys, each with what `read` makes of it.
    pub fn entries<T>(
        &mut self,
        node: Option<&Node>,
        mut read: impl FnMut(&mut Self, &Node) -> Option<T>,
    ) -> IndexMap<String, T> {
        let mut entries = IndexMap::new();
        let map = node.and_then(|node| self.map(node));
        for (key, value) in map.into_iter().flatten() {
            if let Some(value) = read(self, value) {
                entries.insert(key.clone(), value);
            }
        }
        entries
    }

    /// The entries of a map whose keys are these. A mistyped key is read as the nearest, so that
    /// the mistakes under it are found in the same pass.
    pub fn known_entries<'n>(
        &mut self,
        node: &'n Node,
        keys: &'static [&'static str],
    ) -> KnownEntries<'n> {
        let mut entries = KnownEntries {
            keys,
            values: vec![None; keys.len()],
        };
        for (key, value) in self.map(node).into_iter().flatten() {
            if let Some(index) = entries.index_of(key) {
                entries.values[index] = Some(value);
                continue;
            }
            self.note(Finding::unknown(value.start, "key", key, keys));
            if let Some(index) = nearest(key, keys).and_then(|meant| entries.index_of(meant)) {
                entries.values[index].get_or_insert(value);
            }
        }
        entries
    }

    fn map<'n>(&mut self, node: &'n Node) -> Option<&'n IndexMap<String, Node>> {
        match &node.content {
            NodeContent::Map(entries) => Some(entries),
            _ if node.is_null() => None,
            _ => {
                let message =
                    "pairs belong here, as in `name: value`, with a blank after the colon";
                self.mistake(Finding::error(node.start, message))
            }
        }
    }
}
