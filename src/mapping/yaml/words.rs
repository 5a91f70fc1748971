//! What a node means, given what is expected in its place. Each method notes a mistake and goes on.

use indexmap::IndexMap;

use super::tree::{Content, Node};
use crate::mapping::check::{Finding, nearest};
use crate::model::ValueType;

/// The spellings of each type, with its own first.
pub const TYPES: [(ValueType, &[&str]); 8] = [
    (
        ValueType::Text,
        &[
            "text",
            "string",
            "varchar",
            "char",
            "character",
            "character varying",
        ],
    ),
    (
        ValueType::Integer,
        &[
            "integer", "int", "bigint", "smallint", "int2", "int4", "int8",
        ],
    ),
    (ValueType::Numeric, &["numeric", "decimal", "number"]),
    (
        ValueType::Real,
        &[
            "real",
            "float",
            "double",
            "double precision",
            "float4",
            "float8",
        ],
    ),
    (ValueType::Boolean, &["boolean", "bool"]),
    (ValueType::Date, &["date"]),
    (ValueType::Time, &["time"]),
    (ValueType::Timestamp, &["timestamp", "datetime"]),
];

impl Node {
    /// Nothing, or one of YAML's words for it.
    pub(super) fn is_null(&self) -> bool {
        matches!(&self.content, Content::Word { text, bare: true } if ["", "~", "null", "Null", "NULL"].contains(&text.as_str()))
    }

    pub(super) fn is_omitted(&self) -> bool {
        matches!(&self.content, Content::Word { text, bare: true } if text.is_empty())
    }

    pub(super) fn is_word(&self) -> bool {
        matches!(self.content, Content::Word { .. })
    }
}

pub struct Reader<'a> {
    pub findings: &'a mut Vec<Finding>,
}

impl Reader<'_> {
    pub fn mistake<T>(&mut self, finding: Finding) -> Option<T> {
        self.findings.push(finding);
        None
    }

    /// A word as it is spelt.
    pub fn text(&mut self, node: &Node) -> Option<String> {
        let error = |message| Finding::error(node.mark, message);
        match &node.content {
            Content::Word { text, bare: true } if text.is_empty() || text == "~" => self.mistake(
                error("a value is missing").help("if it starts with # or & or is ~, quote it"),
            ),
            Content::Word { text, .. } if text.contains('\0') => {
                self.mistake(error("a text cannot hold a NUL character"))
            }
            Content::Word { text, .. } => Some(text.clone()),
            _ => self.mistake(
                error("one value belongs here")
                    .help("if the brackets or the colon are part of it, quote it"),
            ),
        }
    }

    pub fn flag(&mut self, node: &Node) -> Option<bool> {
        let text = self.text(node)?;
        let wrong = || Finding::error(node.mark, format!("`{text}` is neither `true` nor `false`"));
        text.to_lowercase()
            .parse()
            .ok()
            .or_else(|| self.mistake(wrong()))
    }

    pub fn number(&mut self, node: &Node) -> Option<f64> {
        let text = self.text(node)?;
        let wrong = || {
            Finding::error(node.mark, format!("`{text}` is not a number"))
                .help("write it as in 0.001")
        };
        text.parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
            .or_else(|| self.mistake(wrong()))
    }

    pub fn srid(&mut self, node: &Node) -> Option<i32> {
        let text = self.text(node)?;
        let wrong = || {
            Finding::error(node.mark, format!("`{text}` is not an SRID"))
                .help("write its number, as in 5514")
        };
        text.to_uppercase()
            .trim_start_matches("EPSG:")
            .parse()
            .ok()
            .or_else(|| self.mistake(wrong()))
    }

    /// One of a few words, in either case.
    pub fn choice<T: Copy>(&mut self, node: &Node, what: &str, choices: &[(&str, T)]) -> Option<T> {
        let text = self.text(node)?;
        let chosen = choices
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(&text));
        let names = choices.iter().map(|(name, _)| name);
        chosen
            .map(|(_, choice)| *choice)
            .or_else(|| self.mistake(Finding::unknown(node.mark, what, &text, names)))
    }

    /// A type by any of its names, and whether `[]` follows.
    pub fn value_type(&mut self, node: &Node) -> Option<(ValueType, bool)> {
        let text = self.text(node)?.to_lowercase();
        let single = text.trim_end_matches("[]");
        let (name, size) = single
            .split_once('(')
            .map_or((single, None), |(name, size)| (name.trim(), Some(size)));
        let Some((of, _)) = TYPES.iter().find(|(_, names)| names.contains(&name)) else {
            return self.mistake(Finding::unknown(
                node.mark,
                "type",
                &text,
                TYPES.map(|(of, _)| of.name()),
            ));
        };
        if size.is_some() {
            let message = format!(
                "the size in `{text}` is not used: a new column is {}",
                of.name()
            );
            self.findings.push(
                Finding::warning(node.mark, message)
                    .help("create the table yourself to have the size"),
            );
        }
        Some((*of, single.len() < text.len()))
    }

    /// The entries of a map, each with what `read` makes of it.
    pub fn entries<T>(
        &mut self,
        node: &Node,
        mut read: impl FnMut(&mut Self, &Node) -> Option<T>,
    ) -> IndexMap<String, T> {
        let entries = self.map(node).into_iter().flatten();
        entries
            .filter_map(|(name, node)| Some((name.clone(), read(self, node)?)))
            .collect()
    }

    fn map<'n>(&mut self, node: &'n Node) -> Option<&'n IndexMap<String, Node>> {
        match &node.content {
            Content::Map(entries) => Some(entries),
            _ if node.is_null() => None,
            _ => self.mistake(Finding::error(
                node.mark,
                "pairs belong here, as in `name: value`, with a blank after the colon",
            )),
        }
    }

    /// The values of a map whose keys are these. A mistyped key is read as the nearest, so that the
    /// mistakes under it are found in the same pass.
    pub fn fields<'n, const N: usize>(
        &mut self,
        node: &'n Node,
        keys: [&str; N],
    ) -> [Option<&'n Node>; N] {
        let mut values = [None; N];
        for (key, value) in self.map(node).into_iter().flatten() {
            let place_of = |key: &str| keys.iter().position(|known| *known == key);
            if let Some(place) = place_of(key) {
                values[place] = Some(value);
                continue;
            }
            self.findings
                .push(Finding::unknown(value.mark, "key", key, keys));
            if let Some(place) = nearest(key, &keys).and_then(place_of) {
                values[place].get_or_insert(value);
            }
        }
        values
    }
}
