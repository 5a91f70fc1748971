//! The start of a file: its first line, the passport, and `.DAT`.
//!
//! Each field is stored as text, with its line for later warnings. Only a wrong first line and a
//! passed limit stop the reading; any other faulty line is reported and passed over.

use std::collections::BTreeMap;

use encoding_rs::Encoding;

use super::count::DeclaredCount;
use crate::format::input::Lines;
use crate::format::sxf::passport::{self, Passport};
use crate::format::sxf::problems;
use crate::format::sxf::syntax::{self, SxfKeyword, SxfLine};
use crate::format::{Limits, ReadError};
use crate::model::catalogue::files::limit_exceeded;
use crate::model::{Problem, Problems, number};

#[derive(Default)]
pub struct FileHead {
    pub passport: Passport,
    /// The line of each field.
    pub field_lines: BTreeMap<u16, u64>,
    /// The count after `.DAT`.
    pub objects: Option<DeclaredCount>,
}

impl FileHead {
    /// Stops at the line that ends the passport.
    pub fn read(
        lines: &mut Lines,
        encoding: &'static Encoding,
        limits: &Limits,
        problems: &mut Problems,
    ) -> Result<Self, ReadError> {
        let mut head = Self::default();
        let mut bytes = 0;
        while lines.advance()? {
            let text = lines.line().trim_ascii();
            let number = lines.number();
            let Some(line) = SxfLine::of(text) else {
                continue;
            };
            bytes += text.len();
            head.check_limits(bytes, number, limits)?;
            let problem = match line {
                _ if head.passport.title.is_empty() => head.title(line, number)?,
                SxfLine::Record(
                    keyword @ (SxfKeyword::Dat | SxfKeyword::Obj | SxfKeyword::End),
                    rest,
                ) => {
                    match (keyword, syntax::whole(rest)) {
                        (SxfKeyword::Dat, Some(count)) => {
                            head.objects = Some(DeclaredCount::new(count, number));
                        }
                        _ => problems.push(problems::object_count_missing().at(number)),
                    }
                    return Ok(head);
                }
                SxfLine::Record(SxfKeyword::Unknown, _) => {
                    head.passport.others.push(text.to_owned());
                    let (keyword, _) = syntax::first_word(text);
                    Some(problems::keyword_unknown(keyword))
                }
                _ => head.field(text, number, encoding),
            };
            if let Some(problem) = problem {
                problems.push(problem.at(number));
            }
        }
        Err(problems::truncated().at(lines.number()).into())
    }

    fn check_limits(&self, bytes: usize, line: u64, limits: &Limits) -> Result<(), ReadError> {
        let entries = self.field_lines.len() + self.passport.others.len();
        let (name, limit) = if bytes > limits.feature_size {
            ("feature_size", limits.feature_size)
        } else if entries > limits.attributes {
            ("attributes", limits.attributes)
        } else {
            return Ok(());
        };
        let error = limit_exceeded(problems::the_passport(), name, limit);
        Err(error.at(line).into())
    }

    /// Takes the first line, and returns a warning if its edition is unknown.
    fn title(&mut self, line: SxfLine<'_>, number: u64) -> Result<Option<Problem>, ReadError> {
        let (keyword, edition) = match line {
            SxfLine::Record(SxfKeyword::Sxf, edition) => (".SXF", edition),
            SxfLine::Record(SxfKeyword::Sit, edition) => (".SIT", edition),
            _ => return Err(problems::title_missing().at(number).into()),
        };
        self.passport.title = match edition {
            "" => format!("{keyword} 4.0"),
            _ => format!("{keyword} {edition}"),
        };
        let (edition_number, _) = syntax::first_word(edition);
        Ok(match number::parse(edition_number) {
            Some(3.0 | 4.0) => None,
            _ => Some(problems::edition_unknown().with_value(edition)),
        })
    }

    /// Takes a line that should be a field, and returns what is wrong with it.
    fn field(&mut self, text: &str, line: u64, encoding: &'static Encoding) -> Option<Problem> {
        let (name, value) = syntax::first_word(text);
        let Some(field) = passport::field_number(name) else {
            return Some(problems::field_malformed().with_value(text));
        };
        let value = if passport::is_twin(field) {
            passport::twin_text(value, encoding)
        } else {
            value.to_owned()
        };
        self.field_lines.insert(field, line);
        let earlier = self.passport.fields.insert(field, value.clone());

        let name = passport::field_name(field);
        if !passport::is_known(field) {
            Some(problems::keyword_unknown(&name))
        } else if earlier.is_some_and(|earlier| earlier != value) {
            Some(problems::field_repeated(&name))
        } else if !passport::is_readable(field, &value) {
            Some(problems::field_invalid(&name).with_value(value))
        } else {
            None
        }
    }
}
