//! The catalogue of problems: each code once, with its severity, its messages and their remedies.
//!
//! Nothing else in geobridge words a problem. A place that finds one calls a function of the
//! catalogue with the facts, such as `keys::update_after_deletion(line)`, and adds the line and the
//! feature. The problem holds on to the template and the facts, so that it can be worded again in
//! another language.
//!
//! The catalogue is made of [`Section`]s. Those here hold the codes that any format can get. A
//! format's own codes, and its own messages for the shared ones, are a section in its folder.
//! `docs/problems.md` is generated from them all.

pub mod checkins;
pub mod checkouts;
pub mod coordinates;
pub mod database;
pub mod exports;
pub mod feeds;
pub mod files;
pub mod folders;
pub mod geometry;
pub mod history;
pub mod keys;
pub mod records;
pub mod tables;
pub mod values;

use super::Severity;
use super::wording::Template;

/// The sections that belong to no format, in the order of the reference page.
pub static SECTIONS: &[&Section] = &[
    &files::SECTION,
    &records::SECTION,
    &coordinates::SECTION,
    &geometry::SECTION,
    &keys::SECTION,
    &values::SECTION,
    &tables::SECTION,
    &database::SECTION,
    &exports::SECTION,
    &history::SECTION,
    &feeds::SECTION,
    &checkouts::SECTION,
    &checkins::SECTION,
    &folders::SECTION,
];

/// The codes and messages of one subject.
#[derive(Debug)]
pub struct Section {
    pub title: &'static str,
    pub codes: &'static [&'static Code],
    /// A message may be for a code of another section.
    pub messages: &'static [&'static Message],
}

/// One kind of problem. Users' programs rely on its name, so that never changes.
#[derive(Debug)]
pub struct Code {
    pub name: &'static str,
    pub severity: Severity,
    /// When it occurs, in Markdown, for the reference page.
    pub cause: &'static str,
}

/// One way in which a code occurs, with what to do about it.
#[derive(Debug)]
pub struct Message {
    pub code: &'static Code,
    /// The code's severity, unless the message states its own.
    pub severity: Severity,
    pub text: Template,
    pub remedy: Template,
    /// The names of the arguments, which a test compares with those in the two templates.
    #[cfg(test)]
    pub parameters: &'static [&'static str],
}

/// Declares a module's `SECTION`, a constant for each code, and a function for each message.
///
/// ```text
/// section! {
///     "Keys and changes";
///
///     UNKNOWN_KEY = Error("unknown-key", "The file updates a feature that does not exist.") {
///         fn update_after_deletion(line: u64) {
///             message: "the file updates a feature that it deleted on line {line}",
///             remedy: "Insert it again, or leave the deletion out.",
///         }
///     }
///
///     // Further messages for a code that another section declares.
///     SYNTAX {
///         fn stray_text() { message: "…", remedy: "…" }
///     }
/// }
/// ```
///
/// A few codes are an error in one place and a warning in another. There the message starts with
/// `severity: Warning,` or `severity: Error,`. A new code has one severity, unless a flag chooses
/// it.
macro_rules! section {
    (
        $title:literal;
        $(
            $code:ident $(= $severity:ident($name:literal, $cause:literal $(,)?))? {
                $(
                    $(#[$attribute:meta])*
                    fn $function:ident($($parameter:ident: $of:ty),* $(,)?) {
                        $(severity: $own_severity:ident,)?
                        message: $text:expr,
                        remedy: $remedy:expr $(,)?
                    }
                )*
            }
        )*
    ) => {
        pub static SECTION: $crate::model::catalogue::Section = $crate::model::catalogue::Section {
            title: $title,
            codes: &[$($({
                // Only a code that has a name here is declared here.
                let _name: &str = $name;
                &$code
            },)?)*],
            messages: &[$($(&$function::MESSAGE,)*)*],
        };

        $(
            $(
                pub const $code: $crate::model::catalogue::Code = $crate::model::catalogue::Code {
                    name: $name,
                    severity: $crate::model::Severity::$severity,
                    cause: $cause,
                };
            )?

            $(
                mod $function {
                    #[allow(clippy::wildcard_imports, reason = "it is a part of its parent")]
                    use super::*;

                    pub const MESSAGE: $crate::model::catalogue::Message =
                        $crate::model::catalogue::Message {
                            code: &$code,
                            severity: [
                                $($crate::model::Severity::$own_severity,)?
                                $code.severity,
                            ][0],
                            text: $crate::model::wording::Template {
                                id: concat!(module_path!(), "::message"),
                                english: $text,
                            },
                            remedy: $crate::model::wording::Template {
                                id: concat!(module_path!(), "::remedy"),
                                english: $remedy,
                            },
                            #[cfg(test)]
                            parameters: &[$(stringify!($parameter)),*],
                        };
                }

                $(#[$attribute])*
                #[cold]
                pub fn $function($($parameter: $of),*) -> $crate::model::Problem {
                    $crate::model::Problem::from_catalogue(
                        &$function::MESSAGE,
                        vec![$((stringify!($parameter), $parameter.into())),*],
                    )
                }
            )*
        )*
    };
}
pub(crate) use section;
