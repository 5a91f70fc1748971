//! The only ways in which a name or a text gets into SQL.

use std::fmt::{self, Display};

use postgres::types::{ToSql, Type};

/// An identifier, quoted.
#[derive(Clone, Copy)]
pub struct Ident<'a>(pub &'a str);

impl Display for Ident<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "\"{}\"", self.0.replace('"', "\"\""))
    }
}

/// A text constant, quoted.
#[derive(Clone, Copy)]
pub struct Literal<'a>(pub &'a str);

impl Display for Literal<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "E'{}'",
            self.0.replace('\\', "\\\\").replace('\'', "''")
        )
    }
}

pub fn qualified(schema: &str, name: &str) -> String {
    format!("{}.{}", Ident(schema), Ident(name))
}

pub fn joined(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    joined(items, ", ")
}

pub fn text_array(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    format!(
        "array[{}]::text[]",
        list(
            items
                .into_iter()
                .map(|item| Literal(item.as_ref()).to_string())
        )
    )
}

/// All the conditions, or `true`.
pub fn all(conditions: impl IntoIterator<Item = impl Display>) -> String {
    Some(joined(conditions, " and "))
        .filter(|sql| !sql.is_empty())
        .unwrap_or_else(|| "true".to_owned())
}

/// One of the conditions, or `false`.
pub fn any(conditions: impl IntoIterator<Item = impl Display>) -> String {
    let sql = joined(conditions, " or ");
    if sql.is_empty() {
        "false".to_owned()
    } else {
        format!("({sql})")
    }
}

/// The template with each `{name}` replaced. What is put in is not looked at again.
pub fn fill(template: &str, parts: &[(&str, &dyn Display)]) -> String {
    let mut pieces = template.split('{');
    let mut sql = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let known = piece
            .split_once('}')
            .and_then(|(name, rest)| Some((parts.iter().find(|part| part.0 == name)?.1, rest)));
        match known {
            Some((part, rest)) => sql.extend([part.to_string().as_str(), rest]),
            None => sql.extend(["{", piece]),
        }
    }
    sql
}

/// A file of `sql/statements`, with the given parts filled in.
macro_rules! statement {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/sql/statements/", $name, ".sql"))
    };
    ($name:literal, $($part:ident = $value:expr),+ $(,)?) => {
        $crate::store::untyped::fill(statement!($name), &[$((stringify!($part), &$value as &dyn std::fmt::Display)),+])
    };
}

pub(super) use statement;

/// A text as the parameter of a typed query, which takes one round trip where a prepared one takes
/// two.
pub fn text(value: &(impl ToSql + Sync)) -> (&(dyn ToSql + Sync), Type) {
    (value, Type::TEXT)
}

/// A count that the server returned.
pub fn count(row: &postgres::Row, column: usize) -> Result<u64, postgres::Error> {
    row.try_get::<_, i64>(column).map(i64::unsigned_abs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        assert_eq!(qualified("a\"; drop", "b"), r#""a""; drop"."b""#);
        assert_eq!(Literal(r"it's \").to_string(), r"E'it''s \\'");
        assert_eq!(
            fill("{a} '{x,0}' {b}", &[("a", &"{b}"), ("b", &2)]),
            "{b} '{x,0}' 2"
        );
    }
}
