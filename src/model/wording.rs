//! The words of a problem, held as a template and its arguments.
//!
//! A [`Template`] is English text with placeholders. A [`Phrase`] is a template with the facts that
//! fill it, and becomes text only when it is displayed. So a translation needs nothing but another
//! template for each `id`. That holds as long as no argument is English: words that vary are
//! themselves phrases, which [`phrases!`] declares.
//!
//! | In a template | Gives |
//! |---|---|
//! | `{table}` | the argument `table` |
//! | `{count:point/points}` | `1 point`, `2 points` |
//! | any other brace | itself |

use std::fmt::{self, Display};

use super::Text;

/// A file can put a whole megabyte where a name belongs.
const LONGEST_TEXT: usize = 600;

/// A text with placeholders.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Template {
    /// Names the text in every language.
    pub id: &'static str,
    pub english: &'static str,
}

/// A part of a [`Template`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TemplatePiece {
    Words(&'static str),
    Placeholder {
        name: &'static str,
        /// The singular and the plural of what a number counts.
        noun: Option<(&'static str, &'static str)>,
    },
}

impl Template {
    pub fn pieces(self) -> Vec<TemplatePiece> {
        let mut pieces = Vec::new();
        let mut rest = self.english;
        while let Some((before, after)) = rest.split_once('{') {
            pieces.push(TemplatePiece::Words(before));
            let (piece, remainder) =
                leading_placeholder(after).unwrap_or((TemplatePiece::Words("{"), after));
            pieces.push(piece);
            rest = remainder;
        }
        pieces.push(TemplatePiece::Words(rest));
        pieces
    }
}

/// The placeholder at the start of a text that follows a `{`, and what comes after it.
fn leading_placeholder(text: &'static str) -> Option<(TemplatePiece, &'static str)> {
    let (inside, rest) = text.split_once('}')?;
    let (name, noun) = match inside.split_once(':') {
        Some((name, forms)) => (name, Some(forms.split_once('/')?)),
        None => (inside, None),
    };
    let is_name = !name.is_empty()
        && name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    is_name.then_some((TemplatePiece::Placeholder { name, noun }, rest))
}

/// A fact that a message states.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Argument {
    /// A name or a figure, which is the same in every language.
    Verbatim(String),
    /// A whole number, on which the form of a noun may depend.
    Number(i128),
    Phrase(Phrase),
    /// Several facts, with words such as ` or ` between them.
    List {
        items: Vec<Argument>,
        separator: Phrase,
    },
}

impl Argument {
    pub fn list(items: impl IntoIterator<Item = impl Into<Self>>, separator: Phrase) -> Self {
        let items = items.into_iter().map(Into::into).collect();
        Self::List { items, separator }
    }
}

impl Display for Argument {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Verbatim(text) => out.write_str(text),
            Self::Number(number) => write!(out, "{number}"),
            Self::Phrase(phrase) => write!(out, "{phrase}"),
            Self::List { items, separator } => {
                for (place, item) in items.iter().enumerate() {
                    if place > 0 {
                        write!(out, "{separator}")?;
                    }
                    write!(out, "{item}")?;
                }
                Ok(())
            }
        }
    }
}

impl From<Phrase> for Argument {
    fn from(phrase: Phrase) -> Self {
        Self::Phrase(phrase)
    }
}

macro_rules! verbatim_arguments {
    ($($of:ty),*) => {$(
        impl From<$of> for Argument {
            fn from(value: $of) -> Self {
                Self::Verbatim(shortened(value.to_string()))
            }
        }
    )*};
}
verbatim_arguments!(&str, String, &String, Text, &Text, char, f64);

macro_rules! number_arguments {
    ($($of:ty),*) => {$(
        impl From<$of> for Argument {
            fn from(number: $of) -> Self {
                Self::Number(i128::try_from(number).unwrap_or(i128::MAX))
            }
        }
    )*};
}
number_arguments!(u8, u16, u32, u64, usize, i32, i64);

/// The arguments of a template, by name.
pub type NamedArguments = Vec<(&'static str, Argument)>;

/// A template with its arguments: a whole message, a remedy, or a few words of one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Phrase {
    pub template: Template,
    pub arguments: NamedArguments,
}

impl Phrase {
    fn argument(&self, wanted: &str) -> Option<&Argument> {
        let (_, argument) = self.arguments.iter().find(|(name, _)| *name == wanted)?;
        Some(argument)
    }
}

/// An argument is never taken for a template, so braces in a file's text stay as they are.
impl Display for Phrase {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for piece in self.template.pieces() {
            match piece {
                TemplatePiece::Words(words) => out.write_str(words)?,
                TemplatePiece::Placeholder { name, noun } => match (self.argument(name), noun) {
                    (Some(Argument::Number(1)), Some((singular, _))) => {
                        write!(out, "1 {singular}")?;
                    }
                    (Some(number), Some((_, plural))) => write!(out, "{number} {plural}")?,
                    (Some(argument), None) => write!(out, "{argument}")?,
                    (None, _) => write!(out, "{{{name}}}")?,
                },
            }
        }
        Ok(())
    }
}

/// Cuts a text that is too long to show.
pub fn shortened(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(LONGEST_TEXT) {
        text.truncate(end);
        text.push('…');
    }
    text
}

/// Declares functions that give the words which vary within a message, each as a [`Phrase`].
///
/// ```text
/// phrases! {
///     fn the_header() = "the header";
///     fn the_point(class: &str, id: &str) = "the point {class} {id}";
/// }
/// ```
macro_rules! phrases {
    ($(
        $(#[$attribute:meta])*
        fn $function:ident($($parameter:ident: $of:ty),* $(,)?) = $english:literal;
    )*) => {$(
        $(#[$attribute])*
        pub fn $function($($parameter: $of),*) -> $crate::model::wording::Phrase {
            $crate::model::wording::Phrase {
                template: $crate::model::wording::Template {
                    id: concat!(module_path!(), "::", stringify!($function)),
                    english: $english,
                },
                arguments: vec![$((stringify!($parameter), $parameter.into())),*],
            }
        }
    )*};
}
pub(crate) use phrases;

phrases! {
    /// Separates the items of a plain list.
    fn comma() = ", ";
    /// Separates the items of a list of choices.
    fn or() = " or ";
}

#[cfg(test)]
mod tests {
    use super::*;

    phrases! {
        fn lacks(name: &str, count: u64) = "{name} lacks {count:point/points}";
        fn advice(what: Argument) = "write { id: $id } for {what}";
    }

    #[test]
    fn a_noun_agrees_with_its_number() {
        assert_eq!(lacks("A", 1).to_string(), "A lacks 1 point");
        assert_eq!(lacks("A", 0).to_string(), "A lacks 0 points");
    }

    #[test]
    fn an_argument_is_not_taken_for_a_template() {
        assert_eq!(lacks("{count}", 2).to_string(), "{count} lacks 2 points");
    }

    #[test]
    fn phrases_nest_and_other_braces_stay() {
        let both = Argument::list([lacks("A", 1), lacks("B", 2)], or());
        assert_eq!(
            advice(both).to_string(),
            "write { id: $id } for A lacks 1 point or B lacks 2 points"
        );
    }

    #[test]
    fn the_same_arguments_fill_a_template_of_another_language() {
        let mut phrase = lacks("A", 2);
        phrase.template.english = "{count:bod/body} chybí v {name}";
        assert_eq!(phrase.to_string(), "2 body chybí v A");
    }
}
