//! A YAML document as a tree whose nodes know their lines.
//!
//! The checks work on rules and not on text, so they name a part of a conversion table by a
//! [`YamlPath`]. The tree turns that back into a [`LineColumn`].

use std::fmt::Display;

use indexmap::IndexMap;

use crate::mapping::check::nearest;

/// A place in the text. Both count from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LineColumn {
    pub line: usize,
    pub column: usize,
}

impl LineColumn {
    pub const START: Self = Self { line: 1, column: 1 };
}

/// A part of a conversion table, by the keys and list indexes that lead to it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct YamlPath(Vec<String>);

impl YamlPath {
    pub fn root() -> Self {
        Self(Vec::new())
    }

    pub fn of_rule(index: usize) -> Self {
        Self::root().child("tables").child(index)
    }

    pub fn child(&self, step: impl Display) -> Self {
        let mut steps = self.0.clone();
        steps.push(step.to_string());
        Self(steps)
    }

    pub fn depth(&self) -> usize {
        self.0.len()
    }
}

#[derive(Debug, Clone)]
pub struct Node {
    /// Where it starts or, if it has a key, where that does.
    pub start: LineColumn,
    pub content: NodeContent,
}

#[derive(Debug, Clone)]
pub enum NodeContent {
    /// A `bare` word has no quotes.
    Word {
        text: String,
        bare: bool,
    },
    List(Vec<Node>),
    Map(IndexMap<String, Node>),
}

impl Node {
    pub fn is_word(&self) -> bool {
        matches!(self.content, NodeContent::Word { .. })
    }

    pub fn is_map(&self) -> bool {
        matches!(self.content, NodeContent::Map(_))
    }

    /// Nothing is written, as after `key:`.
    pub fn is_omitted(&self) -> bool {
        self.bare_word() == Some("")
    }

    /// Nothing or `~`, which unlike `null` cannot be meant as a code.
    pub fn is_blank(&self) -> bool {
        matches!(self.bare_word(), Some("" | "~"))
    }

    /// Nothing, or any of YAML's words for it.
    pub fn is_null(&self) -> bool {
        matches!(self.bare_word(), Some("" | "~" | "null" | "Null" | "NULL"))
    }

    fn bare_word(&self) -> Option<&str> {
        match &self.content {
            NodeContent::Word { text, bare: true } => Some(text),
            _ => None,
        }
    }

    /// The start of what the path leads to, or of as much of it as is there.
    pub fn locate(&self, path: &YamlPath) -> LineColumn {
        let mut node = self;
        for step in &path.0 {
            match node.child(step) {
                Some(child) => node = child,
                None => break,
            }
        }
        node.start
    }

    /// A mistyped key is read as the one that was meant, so it is found by that too.
    fn child(&self, step: &str) -> Option<&Self> {
        match &self.content {
            NodeContent::Word { .. } => None,
            NodeContent::List(items) => items.get(step.parse::<usize>().ok()?),
            NodeContent::Map(entries) => entries
                .get(step)
                .or_else(|| entries.get(nearest(step, entries.keys())?)),
        }
    }

    /// Its size in memory, roughly.
    pub fn size(&self) -> usize {
        let inside = match &self.content {
            NodeContent::Word { text, .. } => text.len(),
            NodeContent::List(items) => items.iter().map(Self::size).sum(),
            NodeContent::Map(entries) => {
                let sizes = entries.iter().map(|(key, node)| key.len() + node.size());
                sizes.sum()
            }
        };
        size_of::<Self>() + inside
    }

    /// How many levels of nodes lie below it.
    pub fn depth(&self) -> usize {
        let deepest_child = match &self.content {
            NodeContent::Word { .. } => None,
            NodeContent::List(items) => items.iter().map(Self::depth).max(),
            NodeContent::Map(entries) => entries.values().map(Self::depth).max(),
        };
        deepest_child.map_or(0, |depth| depth + 1)
    }
}
