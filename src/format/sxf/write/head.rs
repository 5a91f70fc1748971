//! The start of a file: the first line, the legend of made-up numbers, and the passport.

use std::fmt::Write;

use encoding_rs::WINDOWS_1251;

use super::END;
use super::numbering::Numbering;
use super::semantics::is_plain;
use crate::format::Conversions;
use crate::format::output::{encodable, fits, single_line};
use crate::format::sxf::passport::{self, Passport, SHEET};
use crate::format::sxf::syntax::{self, Keyword, Line};
use crate::model::{Feature, Header};

/// The kept passport, or an empty one, with the source as its sheet if it names none.
pub fn passport(header: &Header) -> Passport {
    let mut passport = Passport::from_native(&header.native);
    passport
        .fields
        .retain(|field, value| passport::is_readable(*field, value));
    if let Some(source) = header
        .source
        .as_ref()
        .filter(|_| passport.sheet().is_none())
    {
        passport.fields.insert(SHEET, source.clone());
    }
    passport
}

/// Gives a UTF-8 twin to each name that Windows-1251 cannot spell.
pub fn add_twins(passport: &mut Passport) {
    let unspellable = passport
        .fields
        .iter()
        .filter(|(_, value)| !fits(value, WINDOWS_1251));
    let twins: Vec<_> = unspellable
        .filter_map(|(field, it)| Some((passport::twin_of(*field)?, it.clone())))
        .collect();
    for (twin, value) in twins {
        passport.fields.entry(twin).or_insert(value);
    }
}

/// How conversions name the passport.
pub fn subject() -> Feature {
    Feature::new("the passport")
}

pub fn write(
    out: &mut String,
    passport: &Passport,
    legends: [&Numbering; 2],
    conversions: &mut Conversions,
) {
    out.extend([&spelt(&passport.title, conversions), END]);
    for numbering in legends {
        for (number, name) in numbering.legend() {
            let _ = write!(
                out,
                "// {} {number}: {}{END}",
                numbering.what,
                escaped(name)
            );
        }
    }
    for (field, value) in &passport.fields {
        let has_twin =
            passport::twin_of(*field).is_some_and(|twin| passport.fields.contains_key(&twin));
        let value = if passport::is_twin(*field) {
            let value = single_line(value, &subject(), conversions);
            WINDOWS_1251
                .decode_without_bom_handling(value.as_bytes())
                .0
                .into_owned()
        } else if has_twin {
            spelt(value, &mut Conversions::default())
        } else {
            spelt(value, conversions)
        };
        let _ = write!(out, "P{field:03} {value}{END}");
    }
    for record in &passport.others {
        let record = spelt(record, conversions);
        if matches!(Line::of(&record), Some(Line::Record(Keyword::Unknown, _))) {
            out.extend([&record, END]);
        }
    }
}

fn spelt(text: &str, conversions: &mut Conversions) -> String {
    let subject = subject();
    single_line(
        &encodable(text, WINDOWS_1251, &subject, conversions),
        &subject,
        conversions,
    )
    .into_owned()
}

/// A name for a comment: readable, and followed by its exact spelling if that differs.
fn escaped(name: &str) -> String {
    let mut text = spelt(name, &mut Conversions::default());
    if !is_plain(name) {
        text.push(' ');
        syntax::push_hex(&mut text, name);
    }
    text
}
