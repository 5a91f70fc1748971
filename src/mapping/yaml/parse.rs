//! YAML to a tree of [`Node`]s.
//!
//! The tree is built from a parser's events. Aliases and `<<` are resolved by copying, so there are
//! bounds on depth and on the size of the copies: a few lines of aliases could fill the memory.

use foldhash::HashMap;
use indexmap::IndexMap;
use serde_saphyr::granit_parser::{Event, Marker, Parser, ScanError, StrInput};

use super::node::{LineColumn, Node, NodeContent};
use crate::mapping::check::Finding;

const DEEPEST: usize = 32;
/// How many bytes aliases may add to a table, with a few dozen counted for each node.
const ALIAS_BUDGET: usize = 32 << 20;
const MERGE_KEY: &str = "<<";

/// The text's one document. A mistake that ends the parsing is the error, and the others go to
/// `findings`.
pub fn parse(text: &str, findings: &mut Vec<Finding>) -> Result<Node, Finding> {
    let mut builder = TreeBuilder {
        text,
        events: Parser::new_from_str(text),
        anchors: HashMap::default(),
        budget: ALIAS_BUDGET,
        findings,
    };
    let Some(document) = builder.node(0)? else {
        let empty = Finding::error(LineColumn::START, "the conversion table is empty");
        return Err(empty.help("it needs `format` and `tables`"));
    };
    while let Some(next) = builder.node(0)? {
        if !next.is_blank() {
            let help = "give each table a file of its own; `mapping show --format` prints one";
            return Err(
                Finding::error(next.start, "a second YAML document starts here").help(help),
            );
        }
    }
    Ok(document)
}

struct TreeBuilder<'a> {
    text: &'a str,
    events: Parser<'a, StrInput<'a>>,
    anchors: HashMap<usize, Node>,
    /// What is left of [`ALIAS_BUDGET`].
    budget: usize,
    findings: &'a mut Vec<Finding>,
}

impl TreeBuilder<'_> {
    /// The next node, or `None` at the end of its list, its map or the text.
    fn node(&mut self, depth: usize) -> Result<Option<Node>, Finding> {
        while let Some(next) = self.events.next() {
            let (event, span) = next.map_err(|error| explain(&error, self.text))?;
            let start = line_column(&span.start);
            if depth > DEEPEST {
                let message = "this is nested too deeply for a conversion table";
                return Err(Finding::error(start, message));
            }
            let anchor = event.anchor_id();
            let is_tagged = event.tag().is_some();
            if event.tag().is_some_and(|tag| !tag.is_yaml_core_schema()) {
                let message = "YAML reads a word that starts with `!` as a tag";
                self.findings
                    .push(Finding::error(start, message).help("quote it"));
            }
            let content = match event {
                Event::Scalar { style, .. } if style.is_omitted() => NodeContent::Word {
                    text: String::new(),
                    bare: true,
                },
                Event::Scalar { value, style, .. } => NodeContent::Word {
                    text: value.into_owned(),
                    bare: style.is_plain() && !is_tagged,
                },
                Event::SequenceStart { .. } => NodeContent::List(self.items(depth + 1)?),
                Event::MappingStart { .. } => NodeContent::Map(self.entries(depth + 1)?),
                Event::Alias { anchor_id, .. } => return self.alias(anchor_id, start).map(Some),
                Event::SequenceEnd { .. } | Event::MappingEnd { .. } | Event::StreamEnd { .. } => {
                    break;
                }
                _ => continue,
            };
            let node = Node { start, content };
            if let Some(anchor) = anchor {
                self.pay_for_copy(&node, start)?;
                self.anchors.insert(anchor, node.clone());
            }
            return Ok(Some(node));
        }
        Ok(None)
    }

    fn items(&mut self, depth: usize) -> Result<Vec<Node>, Finding> {
        let mut items = Vec::new();
        while let Some(item) = self.node(depth)? {
            items.push(item);
        }
        Ok(items)
    }

    fn entries(&mut self, depth: usize) -> Result<IndexMap<String, Node>, Finding> {
        let mut entries = IndexMap::new();
        // A key that was merged in may be given again, so these are only the map's own.
        let mut line_of_key: HashMap<String, usize> = HashMap::default();
        while let Some(key) = self.node(depth)? {
            let Some(mut value) = self.node(depth)? else {
                break;
            };
            value.start = key.start;
            let NodeContent::Word { text, bare } = key.content else {
                let help = "give each its own entry, or quote it";
                self.findings
                    .push(Finding::error(key.start, "a key is one word").help(help));
                continue;
            };
            if bare && text == MERGE_KEY {
                self.merge(value, &mut entries);
            } else if let Some(first) = line_of_key.get(&text) {
                let message = format!("`{text}` is given twice; the first is on line {first}");
                self.findings.push(Finding::error(key.start, message));
            } else {
                line_of_key.insert(text.clone(), key.start.line);
                entries.insert(text, value);
            }
        }
        Ok(entries)
    }

    /// Adds the entries of a map, or of a list of maps, that `entries` lacks.
    fn merge(&mut self, node: Node, entries: &mut IndexMap<String, Node>) {
        match node.content {
            NodeContent::Map(merged) => {
                for (key, value) in merged {
                    entries.entry(key).or_insert(value);
                }
            }
            NodeContent::List(maps) => {
                for map in maps {
                    self.merge(map, entries);
                }
            }
            NodeContent::Word { .. } => {
                let message = "`<<` takes a map, as in `<<: *name`";
                self.findings.push(Finding::error(node.start, message));
            }
        }
    }

    fn alias(&mut self, anchor: usize, start: LineColumn) -> Result<Node, Finding> {
        // The parser knows the anchor, so only a node that is not finished can be missing.
        let Some(node) = self.anchors.get(&anchor).cloned() else {
            return Err(Finding::error(start, "this alias holds itself"));
        };
        self.pay_for_copy(&node, start)?;
        Ok(Node { start, ..node })
    }

    fn pay_for_copy(&mut self, copied: &Node, at: LineColumn) -> Result<(), Finding> {
        let size = copied.size();
        if size > self.budget || copied.depth() > DEEPEST {
            return Err(Finding::error(at, "aliases make this table too large"));
        }
        self.budget -= size;
        Ok(())
    }
}

fn line_column(marker: &Marker) -> LineColumn {
    LineColumn {
        line: marker.line().max(1),
        column: marker.col() + 1,
    }
}

/// The parser's error, with the usual cause if the line shows one.
fn explain(error: &ScanError, text: &str) -> Finding {
    let at = line_column(error.marker());
    let line = text.lines().nth(at.line - 1).unwrap_or_default();
    let help = if line.trim_start_matches(' ').starts_with('\t') || error.info().contains("tab") {
        "indent with blanks; YAML allows no tabs there"
    } else if line.contains('*') {
        "YAML reads a word that starts with `*` as an alias; quote it, as in \"*\""
    } else if line.contains("[]") {
        "within braces a word with brackets needs quotes; quote it, as in \"text[]\""
    } else {
        "check the indentation and the brackets; if a word holds one of : , # [ ] { } or starts \
         with a sign, quote it"
    };
    Finding::error(at, format!("this is not YAML: {}", error.info())).help(help)
}
