//! YAML to a tree whose nodes know their lines.

use foldhash::HashMap;
use indexmap::IndexMap;
use serde_saphyr::granit_parser::{Event, Marker, Parser, ScanError, StrInput};

use crate::mapping::check::{Finding, nearest};

const DEEPEST: usize = 32;
/// How many bytes aliases may add to a table, with a few dozen counted for each node.
const ALIAS_BUDGET: usize = 32 << 20;
const MERGE_KEY: &str = "<<";

/// A place in the text. Both count from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    pub line: usize,
    pub column: usize,
}

impl Mark {
    pub const START: Self = Self { line: 1, column: 1 };

    fn of(marker: &Marker) -> Self {
        Self {
            line: marker.line().max(1),
            column: marker.col() + 1,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Node {
    /// Where it starts or, if it has a key, where that does.
    pub mark: Mark,
    pub content: Content,
}

#[derive(Debug, Clone)]
pub enum Content {
    /// A `bare` word has no quotes.
    Word {
        text: String,
        bare: bool,
    },
    List(Vec<Node>),
    Map(IndexMap<String, Node>),
}

impl Node {
    /// The place of what these keys and list indexes lead to, or of as much of it as is there.
    pub fn locate(&self, path: &[String]) -> Mark {
        let Some((step, rest)) = path.split_first() else {
            return self.mark;
        };
        let child = match &self.content {
            Content::Word { .. } => None,
            Content::List(items) => step.parse().ok().and_then(|index: usize| items.get(index)),
            Content::Map(entries) => entries
                .get(step)
                .or_else(|| entries.get(nearest(step, entries.keys())?)),
        };
        child.map_or(self.mark, |child| child.locate(rest))
    }

    /// Its size in memory, roughly, and its depth.
    fn extent(&self) -> (usize, usize) {
        let add = |(size, depth): (usize, usize), (key, child): (usize, &Self)| {
            let (own_size, own_depth) = child.extent();
            (size + key + own_size, depth.max(own_depth + 1))
        };
        let alone = (size_of::<Self>(), 0);
        match &self.content {
            Content::Word { text, .. } => (alone.0 + text.len(), 0),
            Content::List(items) => items.iter().map(|item| (0, item)).fold(alone, add),
            Content::Map(entries) => entries
                .iter()
                .map(|(key, node)| (key.len(), node))
                .fold(alone, add),
        }
    }
}

/// The text's one document. A mistake that ends the parsing is the error, and the others go to
/// `findings`.
pub fn parse(text: &str, findings: &mut Vec<Finding>) -> Result<Node, Finding> {
    let events = Parser::new_from_str(text);
    let mut builder = Builder {
        text,
        events,
        anchors: HashMap::default(),
        budget: ALIAS_BUDGET,
        findings,
    };
    let empty = || {
        Finding::error(Mark::START, "the conversion table is empty")
            .help("it needs `format` and `tables`")
    };
    let document = builder.node(0)?.ok_or_else(empty)?;
    while let Some(next) = builder.node(0)? {
        if !matches!(&next.content, Content::Word { text, bare: true } if text.is_empty() || text == "~")
        {
            let help = "give each table a file of its own; `mapping show --format` prints one";
            return Err(Finding::error(next.mark, "a second YAML document starts here").help(help));
        }
    }
    Ok(document)
}

struct Builder<'a> {
    text: &'a str,
    events: Parser<'a, StrInput<'a>>,
    anchors: HashMap<usize, Node>,
    budget: usize,
    findings: &'a mut Vec<Finding>,
}

impl Builder<'_> {
    /// The next node, or `None` at the end of its list, its map or the text.
    fn node(&mut self, depth: usize) -> Result<Option<Node>, Finding> {
        while let Some(next) = self.events.next() {
            let (event, span) = next.map_err(|error| explain(&error, self.text))?;
            let mark = Mark::of(&span.start);
            if depth > DEEPEST {
                return Err(Finding::error(
                    mark,
                    "this is nested too deeply for a conversion table",
                ));
            }
            let (anchor, is_tagged) = (event.anchor_id(), event.tag().is_some());
            if event.tag().is_some_and(|tag| !tag.is_yaml_core_schema()) {
                self.findings.push(
                    Finding::error(mark, "YAML reads a word that starts with `!` as a tag")
                        .help("quote it"),
                );
            }
            let content = match event {
                Event::Scalar { style, .. } if style.is_omitted() => Content::Word {
                    text: String::new(),
                    bare: true,
                },
                Event::Scalar { value, style, .. } => Content::Word {
                    text: value.into_owned(),
                    bare: style.is_plain() && !is_tagged,
                },
                Event::SequenceStart { .. } => Content::List(
                    std::iter::from_fn(|| self.node(depth + 1).transpose())
                        .collect::<Result<_, _>>()?,
                ),
                Event::MappingStart { .. } => Content::Map(self.entries(depth + 1)?),
                Event::Alias { anchor_id, .. } => return self.alias(anchor_id, mark).map(Some),
                Event::SequenceEnd { .. } | Event::MappingEnd { .. } | Event::StreamEnd { .. } => {
                    break;
                }
                _ => continue,
            };
            let node = Node { mark, content };
            if let Some(anchor) = anchor {
                self.charge(&node, mark)?;
                self.anchors.insert(anchor, node.clone());
            }
            return Ok(Some(node));
        }
        Ok(None)
    }

    fn alias(&mut self, anchor: usize, mark: Mark) -> Result<Node, Finding> {
        let node = self
            .anchors
            .get(&anchor)
            .cloned()
            .ok_or_else(|| Finding::error(mark, "this alias holds itself"))?;
        self.charge(&node, mark)?;
        Ok(Node { mark, ..node })
    }

    fn charge(&mut self, copied: &Node, mark: Mark) -> Result<(), Finding> {
        let (size, depth) = copied.extent();
        let left = self.budget.checked_sub(size).filter(|_| depth <= DEEPEST);
        self.budget =
            left.ok_or_else(|| Finding::error(mark, "aliases make this table too large"))?;
        Ok(())
    }

    fn entries(&mut self, depth: usize) -> Result<IndexMap<String, Node>, Finding> {
        let mut entries = IndexMap::new();
        let mut own_lines: HashMap<String, usize> = HashMap::default();
        while let Some(Node { mark, content: key }) = self.node(depth)? {
            let Some(Node { content, .. }) = self.node(depth)? else {
                break;
            };
            match key {
                Content::Word { text, bare: true } if text == MERGE_KEY => {
                    self.merge(Node { mark, content }, &mut entries);
                }
                Content::Word { text, .. } => {
                    if let Some(first) = own_lines.get(&text) {
                        let message =
                            format!("`{text}` is given twice; the first is on line {first}");
                        self.findings.push(Finding::error(mark, message));
                    } else {
                        own_lines.insert(text.clone(), mark.line);
                        entries.insert(text, Node { mark, content });
                    }
                }
                _ => self.findings.push(
                    Finding::error(mark, "a key is one word")
                        .help("give each its own entry, or quote it"),
                ),
            }
        }
        Ok(entries)
    }

    /// Adds the entries of a map, or of a list of maps, that `entries` lacks.
    fn merge(&mut self, node: Node, entries: &mut IndexMap<String, Node>) {
        match node.content {
            Content::Map(merged) => {
                for (key, value) in merged {
                    entries.entry(key).or_insert(value);
                }
            }
            Content::List(maps) => maps.into_iter().for_each(|map| self.merge(map, entries)),
            Content::Word { .. } => {
                self.findings.push(Finding::error(
                    node.mark,
                    "`<<` takes a map, as in `<<: *name`",
                ));
            }
        }
    }
}

/// The parser's error, with the usual cause if the line shows one.
fn explain(error: &ScanError, text: &str) -> Finding {
    let mark = Mark::of(error.marker());
    let line = text.lines().nth(mark.line - 1).unwrap_or_default();
    let help = if line.trim_start_matches(' ').starts_with('\t') || error.info().contains("tab") {
        "indent with blanks; YAML allows no tabs there"
    } else if line.contains('*') {
        "YAML reads a word that starts with `*` as an alias; quote it, as in \"*\""
    } else if line.contains("[]") {
        "within braces a word with brackets needs quotes; quote it, as in \"text[]\""
    } else {
        "check the indentation and the brackets; if a word holds one of : , # [ ] { } or starts with a sign, quote it"
    };
    Finding::error(mark, format!("this is not YAML: {}", error.info())).help(help)
}
