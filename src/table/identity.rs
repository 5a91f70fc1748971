//! What makes two rows one feature.
//!
//! A feature is known either by who sent it and what they call it, or by the values of key columns.
//! [`Identity`] says which. A layout has one for the rows of a file, and a table has one for its
//! history. `store::identity` is the one place that turns either into SQL.

use crate::model::Text;

/// What tells the features of a table apart. `C` names a column.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Identity<C> {
    /// The source, and the identifier within it.
    #[default]
    SourceId,
    /// The values of these columns, whichever source sent them. There is at least one.
    Key(Vec<C>),
}

impl<C> Identity<C> {
    /// By these columns, or else by source and identifier.
    pub fn by_key(columns: Vec<C>) -> Self {
        if columns.is_empty() {
            Self::SourceId
        } else {
            Self::Key(columns)
        }
    }

    pub fn is_source_id(&self) -> bool {
        matches!(self, Self::SourceId)
    }

    /// The key columns, if there are any.
    pub fn key(&self) -> &[C] {
        match self {
            Self::SourceId => &[],
            Self::Key(columns) => columns,
        }
    }

    pub fn add_key_column(&mut self, column: C) {
        match self {
            Self::SourceId => *self = Self::Key(vec![column]),
            Self::Key(columns) => columns.push(column),
        }
    }
}

/// A key as one text. One part stands as it is. Several are joined by `|`, with `\` before a `|` or
/// `\` of their own.
pub fn join_key<'a>(mut parts: impl ExactSizeIterator<Item = &'a str>) -> Text {
    if parts.len() == 1 {
        return parts.next().unwrap_or_default().into();
    }
    parts
        .map(|part| part.replace('\\', "\\\\").replace('|', "\\|"))
        .collect::<Vec<_>>()
        .join("|")
        .into()
}

/// The parts of a key that [`join_key`] made of several.
pub fn split_key(key: &str) -> Vec<Text> {
    let (mut parts, mut part) = (Vec::new(), Text::default());
    let mut letters = key.chars();
    while let Some(letter) = letters.next() {
        match letter {
            '|' => parts.push(std::mem::take(&mut part)),
            '\\' => part.extend(letters.next()),
            other => part.push(other),
        }
    }
    parts.push(part);
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn composite_keys_stay_distinct() {
        for parts in [["a|b", "c"], ["a", "b|c"], ["a\\", ""]] {
            assert_eq!(split_key(&join_key(parts.into_iter())), parts);
        }
    }
}
