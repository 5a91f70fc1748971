//! The start of a file: the first line, the legend of generated numbers, and the passport.
//!
//! The passport is the sender's if the export has one. The file is in Windows-1251, so a name in
//! other letters is spelt in ASCII, and given exactly in its UTF-8 twin where the format has one.

use std::fmt::Write;

use encoding_rs::WINDOWS_1251;

use super::LINE_END;
use super::numbering::Numbering;
use super::semantics::is_plain;
use crate::format::Conversions;
use crate::format::output::{encodable, fits, single_line};
use crate::format::sxf::passport::{self, Passport, SHEET};
use crate::format::sxf::syntax;
use crate::model::{Feature, Header};

/// The sender's passport, or an empty one, with the source as its sheet if it names none.
pub fn passport(header: &Header) -> Passport {
    let mut passport = Passport::from_native(&header.native);
    passport
        .fields
        .retain(|field, value| passport::is_readable(*field, value));
    if passport.sheet().is_none()
        && let Some(source) = &header.source
    {
        passport.fields.insert(SHEET, source.clone());
    }
    passport
}

/// Gives a UTF-8 twin to each name that Windows-1251 cannot spell.
pub fn add_twins(passport: &mut Passport) {
    for (field, value) in passport.fields.clone() {
        if let Some(twin) = passport::twin_of(field)
            && !fits(&value, WINDOWS_1251)
        {
            passport.fields.entry(twin).or_insert(value);
        }
    }
}

/// How conversions name the passport.
pub fn subject() -> Feature {
    Feature::new("the passport")
}

pub fn write(
    out: &mut String,
    passport: &Passport,
    comments: &[String],
    legends: [&Numbering; 2],
    conversions: &mut Conversions,
) {
    out.extend([&encodable_line(&passport.title, conversions), LINE_END]);
    for comment in comments {
        out.extend(["// ", comment, LINE_END]);
    }
    for numbering in legends {
        let subject = numbering.subject;
        for (number, name) in numbering.legend() {
            let _ = write!(
                out,
                "// {subject} {number}: {}{LINE_END}",
                legend_name(name)
            );
        }
    }
    for (&field, value) in &passport.fields {
        let has_twin =
            passport::twin_of(field).is_some_and(|twin| passport.fields.contains_key(&twin));
        let value = if passport::is_twin(field) {
            utf8_line(value, conversions)
        } else if has_twin {
            // The twin has the exact name, so nothing is lost.
            encodable_line(value, &mut Conversions::default())
        } else {
            encodable_line(value, conversions)
        };
        out.extend([&passport::field_name(field), " ", &value, LINE_END]);
    }
    for record in &passport.others {
        let record = encodable_line(record, conversions);
        if syntax::is_unknown_record(&record) {
            out.extend([&record, LINE_END]);
        }
    }
}

/// The text on one line, in letters that Windows-1251 has.
fn encodable_line(text: &str, conversions: &mut Conversions) -> String {
    let subject = subject();
    let text = encodable(text, WINDOWS_1251, &subject, conversions);
    single_line(&text, &subject, conversions).into_owned()
}

/// The letters whose bytes in Windows-1251 are the text on one line in UTF-8.
fn utf8_line(text: &str, conversions: &mut Conversions) -> String {
    let text = single_line(text, &subject(), conversions);
    let (letters, _) = WINDOWS_1251.decode_without_bom_handling(text.as_bytes());
    letters.into_owned()
}

/// A name for a comment: readable, and followed by its exact spelling if that differs.
fn legend_name(name: &str) -> String {
    let mut text = encodable_line(name, &mut Conversions::default());
    if !is_plain(name) {
        text.push(' ');
        syntax::push_hex(&mut text, name);
    }
    text
}
