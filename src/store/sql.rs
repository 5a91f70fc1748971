//! The only ways in which a name or a text gets into SQL.
//!
//! A connection runs nothing but constants and values of type [`Sql`]. Those are made by [`sql!`]
//! from a constant, or by [`statement!`] from a file of `sql/statements`. Both fill `{name}` like
//! `format!`, but take only a [`Fragment`]: other SQL, a number, an [`Ident`] or a [`Literal`]. A
//! `String` is none, so text that has not been quoted does not compile.
//!
//! ```text
//! let source = Literal(source);
//! sql!("select {column} from {table} where source = {source}",
//!     column = Ident(name), table = relation.name(), source)
//! ```

use std::fmt::{self, Display};

use postgres::types::{ToSql, Type};

/// A statement, or a part of one, in which every name and text from outside is quoted.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Sql(String);

impl Sql {
    /// A keyword or another piece that the source code spells out.
    pub fn constant(text: &'static str) -> Self {
        Self(text.to_owned())
    }

    /// SQL that the server itself wrote, such as a column's type, its default or a view's query.
    pub fn from_server(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    /// SQL that the administrator wrote as SQL: `--where`, or a view of a conversion table.
    /// Nothing from a delivered file may come here.
    pub fn from_administrator(text: &str) -> Self {
        Self(text.to_owned())
    }

    /// For [`sql!`] and [`statement!`] alone, which have checked the arguments.
    pub fn from_macro(filled: fmt::Arguments<'_>) -> Self {
        Self(filled.to_string())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Display for Sql {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

/// A value that is safe in SQL as it displays.
pub trait Fragment: Display {}

impl Fragment for Sql {}
impl Fragment for Ident<'_> {}
impl Fragment for Literal<'_> {}
impl Fragment for Alias {}
impl Fragment for bool {}
impl Fragment for i32 {}
impl Fragment for i64 {}
impl Fragment for u32 {}
impl Fragment for u64 {}
impl Fragment for usize {}
impl Fragment for f64 {}
impl<T: Fragment> Fragment for &T {}

/// The name of a table, a column or the like. It displays quoted.
#[derive(Debug, Clone, Copy)]
pub struct Ident<'a>(pub &'a str);

impl Display for Ident<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "\"{}\"", self.0.replace('"', "\"\""))
    }
}

/// A text constant. It displays quoted, whatever `standard_conforming_strings` is.
#[derive(Debug, Clone, Copy)]
pub struct Literal<'a>(pub &'a str);

impl Display for Literal<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let escaped = self.0.replace('\\', "\\\\").replace('\'', "''");
        let prefix = if self.0.contains('\\') { "E" } else { "" };
        write!(out, "{prefix}'{escaped}'")
    }
}

/// What a statement calls one of its rows, as in `from pipes as stored`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Alias(pub &'static str);

impl Alias {
    pub fn column(self, name: &str) -> Sql {
        sql!("{row}.{column}", row = self, column = Ident(name))
    }

    /// Whether the row has this value in the column.
    pub fn has_value(self, column: &str, value: &str) -> Sql {
        sql!(
            "{column} = {value}",
            column = self.column(column),
            value = Literal(value)
        )
    }
}

impl Display for Alias {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.0)
    }
}

/// SQL from a template. Each `{name}` has an argument, `name = value` or just `name`.
macro_rules! sql {
    ($template:expr $(, $name:ident $(= $value:expr)?)* $(,)?) => {
        // Through `concat!`, the template cannot capture a variable unchecked.
        $crate::store::sql::Sql::from_macro(format_args!(
            concat!($template)
            $(, $name = $crate::store::sql::checked(
                &$crate::store::sql::argument!($name $(= $value)?)
            ))*
        ))
    };
}
pub(super) use sql;

/// A file of `sql/statements`. Without arguments it is a constant. With them it is filled as by
/// [`sql!`], and a brace of its own is doubled.
macro_rules! statement {
    ($file:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/sql/statements/", $file, ".sql"))
    };
    ($file:literal, $($arguments:tt)+) => {
        $crate::store::sql::sql!($crate::store::sql::statement!($file), $($arguments)+)
    };
}
pub(super) use statement;

/// The value of `name = value`, or of just `name`.
macro_rules! argument {
    ($name:ident) => {
        $name
    };
    ($name:ident = $value:expr) => {
        $value
    };
}
pub(super) use argument;

/// Compiles only for a [`Fragment`].
pub fn checked<T: Fragment>(fragment: &T) -> &T {
    fragment
}

pub fn qualified(schema: &str, name: &str) -> Sql {
    sql!(
        "{schema}.{name}",
        schema = Ident(schema),
        name = Ident(name)
    )
}

pub fn joined(items: impl IntoIterator<Item = impl Fragment>, separator: &'static str) -> Sql {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    Sql(items.join(separator))
}

/// The items with commas between them.
pub fn list(items: impl IntoIterator<Item = impl Fragment>) -> Sql {
    joined(items, ", ")
}

/// The items with a comma before each, to go on with a list that has begun. There may be none.
pub fn further(items: impl IntoIterator<Item = impl Fragment>) -> Sql {
    joined(items.into_iter().map(|item| sql!(", {item}", item)), "")
}

pub fn text_array(items: impl IntoIterator<Item = impl AsRef<str>>) -> Sql {
    let literals = items
        .into_iter()
        .map(|item| sql!("{item}", item = Literal(item.as_ref())));
    sql!("array[{literals}]::text[]", literals = list(literals))
}

/// All the conditions, or `true` if there are none.
pub fn all(conditions: impl IntoIterator<Item = Sql>) -> Sql {
    let all = joined(conditions, " and ");
    if all.0.is_empty() { sql!("true") } else { all }
}

/// One of the conditions, or `false` if there are none.
pub fn any(conditions: impl IntoIterator<Item = Sql>) -> Sql {
    let any = joined(conditions, " or ");
    if any.0.is_empty() {
        sql!("false")
    } else {
        sql!("({any})", any)
    }
}

/// A text as the parameter of a typed query.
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
        assert_eq!(qualified("a\"; drop", "b").as_str(), r#""a""; drop"."b""#);
        assert_eq!(Literal(r"it's \").to_string(), r"E'it''s \\'");
    }

    #[test]
    fn what_is_put_in_is_not_looked_at_again() {
        let a = Sql::constant("{b}");
        assert_eq!(
            sql!("{a} '{{x,0}}' {b}", a, b = 2).as_str(),
            "{b} '{x,0}' 2"
        );
    }

    #[test]
    fn no_conditions_are_all_true_and_none_is() {
        assert_eq!((all([]), any([])), (sql!("true"), sql!("false")));
    }
}
