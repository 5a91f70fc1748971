//! Reads the sections before the objects: the context, the attributes and the types.
//!
//! Their lines are gathered into [`Declarations`]. A faulty line is reported and passed over. At
//! the end, the declarations give the header its classes, fields and coordinate system.

use foldhash::HashMap;

use super::LineResult;
use super::size::SizeSoFar;
use crate::format::input::Lines;
use crate::format::swde::declarations::{
    self, AttributeType, ContextLine, Declarations, MemberRole, RecordType, TypeMember,
};
use crate::format::swde::problems::{self, form, malformed};
use crate::format::swde::syntax::{BaseType, ChecksumScope, SwdeLine, SwdeSection, SwdeTag};
use crate::format::swde::{crs, native};
use crate::format::{Limits, ReadError};
use crate::model::wording::Phrase;
use crate::model::{Crs, Header, Problems};

/// Reads up to the first line that belongs to the objects or ends the file, which stays the current
/// one.
pub(super) fn read(
    lines: &mut Lines,
    limits: &Limits,
    problems: &mut Problems,
) -> Result<Header, ReadError> {
    let mut parser = DeclarationParser::default();
    parser.declarations.signature = read_signature(lines, problems)?;
    let mut size = SizeSoFar::default();
    while lines.advance()? {
        let line = SwdeLine::parse(lines.line());
        let ends_header = matches!(
            line.tag,
            SwdeTag::Section(SwdeSection::Objects) | SwdeTag::Record(_) | SwdeTag::Terrain
        );
        if ends_header || line.ends_file() {
            if let Err(problem) = parser.expect_section_ended() {
                problems.push(problem.at(lines.number()));
            }
            return Ok(parser.finish(problems));
        }
        if line.tag != SwdeTag::Comment {
            size.add_entry(lines.line());
            size.check(limits, problems::the_header)
                .map_err(|problem| problem.at(lines.number()))?;
        }
        // A last line without an ending may be a fragment, of which the truncation says enough.
        if let Err(problem) = parser.take(line, lines.number())
            && lines.is_terminated()
        {
            problems.push(problem.at(lines.number()).with_value(lines.line()));
        }
    }
    Err(problems::truncated().at(lines.number()).into())
}

/// The first line that is no comment, up to its semicolon.
fn read_signature(lines: &mut Lines, problems: &mut Problems) -> Result<String, ReadError> {
    while lines.advance()? {
        match SwdeLine::parse(lines.line()).tag {
            SwdeTag::Comment => {}
            SwdeTag::Signature => {
                let signature = lines.line().split(';').next().unwrap_or_default();
                if !signature.contains("2.0") {
                    problems.push(problems::version_unknown().at(lines.number()));
                }
                return Ok(signature.trim_ascii().to_owned());
            }
            _ => return Err(problems::signature_missing().at(lines.number()).into()),
        }
    }
    Err(problems::truncated().at(lines.number()).into())
}

#[derive(Default)]
struct DeclarationParser {
    declarations: Declarations,
    section: Option<SwdeSection>,
    /// The type being defined.
    open_type: Option<RecordType>,
    /// Where each attribute and type is in the declarations.
    attribute_indexes: HashMap<String, usize>,
    type_indexes: HashMap<String, usize>,
    crs_line: Option<u64>,
}

impl DeclarationParser {
    fn take(&mut self, line: SwdeLine<'_>, number: u64) -> LineResult {
        match (self.section, line.tag) {
            (_, SwdeTag::Comment) => Ok(()),
            (_, SwdeTag::Section(section)) => {
                let previous_ended = self.expect_section_ended();
                self.section = Some(section);
                previous_ended
            }
            (Some(_), _) if line.ends(ChecksumScope::Section) => {
                self.section = None;
                self.expect_type_ended()
            }
            (Some(SwdeSection::Context), SwdeTag::Context { user }) => {
                self.context(line, user, number)
            }
            (Some(SwdeSection::Attributes), SwdeTag::DeclareAttribute) => self.attribute(line),
            (Some(SwdeSection::Attributes), SwdeTag::DeclareRelation) => self.relation(line),
            (Some(SwdeSection::Types), SwdeTag::DefineType) => self.start_type(line),
            (Some(SwdeSection::Types), _) if line.ends(ChecksumScope::Record) => self.end_type(),
            (Some(SwdeSection::Types), _) => self.member(line),
            (Some(section), _) => Err(problems::line_in_wrong_section(section.tag()).into()),
            (None, _) => Err(problems::line_outside_sections().into()),
        }
    }

    /// Leaves the section, and complains if one was still open.
    fn expect_section_ended(&mut self) -> LineResult {
        self.open_type = None;
        match self.section.take() {
            Some(open) => Err(problems::section_unended(open.tag()).into()),
            None => Ok(()),
        }
    }

    /// Drops the type being defined, and complains if there was one.
    fn expect_type_ended(&mut self) -> LineResult {
        match self.open_type.take() {
            Some(open) => Err(problems::type_unended(&open.name).into()),
            None => Ok(()),
        }
    }

    fn context(&mut self, line: SwdeLine<'_>, user: bool, number: u64) -> LineResult {
        let Some((name, value)) = line.name_and_text() else {
            return Err(malformed(form::context()).into());
        };
        let name = if user {
            name.to_owned()
        } else {
            name.to_ascii_uppercase()
        };
        if !user && name == crs::SYSTEM {
            self.crs_line.get_or_insert(number);
        }
        self.declarations.context.push(ContextLine {
            user,
            name,
            value: value.trim_ascii().to_owned(),
        });
        Ok(())
    }

    fn attribute(&mut self, line: SwdeLine<'_>) -> LineResult {
        let [name, code, length, decimals] = line.values().unwrap_or([""; 4]);
        if name.is_empty() {
            return Err(malformed(form::attribute_declaration()).into());
        }
        let code = code.to_ascii_uppercase();
        let attributes = &mut self.declarations.attributes;
        if let Some(&first) = self.attribute_indexes.get(name) {
            if attributes[first].code != code {
                return Err(problems::declared_twice(name).into());
            }
            return Ok(());
        }

        let is_known_type = declarations::value_type(&code).is_some();
        self.attribute_indexes
            .insert(name.to_owned(), attributes.len());
        attributes.push(AttributeType {
            name: name.to_owned(),
            code,
            length: length.parse().ok(),
            decimals: decimals.parse().ok(),
        });
        if !is_known_type {
            return Err(problems::value_type_unknown(name).into());
        }
        Ok(())
    }

    fn relation(&mut self, line: SwdeLine<'_>) -> LineResult {
        let name = sole_name(line, form::relation_declaration)?;
        self.declarations.relations.push(name.to_owned());
        Ok(())
    }

    /// A type is opened even by a malformed line, so that its members give no further errors.
    fn start_type(&mut self, line: SwdeLine<'_>) -> LineResult {
        let previous_ended = self.expect_type_ended();
        let [name, base] = line.values().unwrap_or([""; 2]);
        // Terrain models are skipped, but their types may be declared.
        let base = if base.eq_ignore_ascii_case("RM") {
            Some(BaseType::Info)
        } else {
            BaseType::parse(base)
        };
        self.open_type = Some(RecordType {
            name: name.to_owned(),
            base: base.unwrap_or_default(),
            members: Vec::new(),
        });
        if name.is_empty() || base.is_none() {
            return Err(malformed(form::type_start()).into());
        }
        previous_ended
    }

    fn end_type(&mut self) -> LineResult {
        let ended = self
            .open_type
            .take()
            .ok_or_else(problems::end_without_type)?;
        let types = &mut self.declarations.types;
        match self.type_indexes.get(&ended.name) {
            Some(&first) if types[first] == ended => {}
            Some(_) => return Err(problems::declared_twice(&ended.name).into()),
            None => {
                self.type_indexes.insert(ended.name.clone(), types.len());
                types.push(ended);
            }
        }
        Ok(())
    }

    /// Takes a line that adds a member to the open type, or qualifies its last one.
    fn member(&mut self, line: SwdeLine<'_>) -> LineResult {
        let Some(RecordType { members, .. }) = &mut self.open_type else {
            return Err(problems::line_outside_types().into());
        };
        match (line.tag, members.last_mut()) {
            (SwdeTag::AttributeField, _) => {
                let name = sole_name(line, form::attribute_field)?;
                members.push(TypeMember::new(MemberRole::Attribute, name));
            }
            (SwdeTag::LinkField, _) => {
                let name = sole_name(line, form::link_field)?;
                members.push(TypeMember::new(MemberRole::Link, name));
            }
            (SwdeTag::Element, _) => {
                let name = sole_name(line, form::element)?;
                members.push(TypeMember::new(MemberRole::Element, name));
            }
            (SwdeTag::Repeats, Some(last)) => last.repeats = true,
            (SwdeTag::Single, Some(last)) => last.repeats = false,
            (SwdeTag::Rename, Some(last)) => {
                sole_name(line, form::field_name)?.clone_into(&mut last.field);
            }
            _ => return Err(problems::line_misplaced_in_type().into()),
        }
        Ok(())
    }

    fn crs(&self, problems: &mut Problems) -> Crs {
        let system = self.declarations.system_value(crs::SYSTEM);
        let zone = self.declarations.system_value(crs::ZONE);
        if let Some(srid) = crs::srid(system, zone) {
            return Crs::Epsg(srid);
        }
        if !system.is_empty() {
            let warning = problems::crs_unknown().with_value(format!("{system}, {zone}"));
            problems.push(warning.at(self.crs_line.unwrap_or(0)));
        }
        Crs::Unstated
    }

    fn finish(self, problems: &mut Problems) -> Header {
        let mut header = Header {
            crs: self.crs(problems),
            crs_line: self.crs_line,
            classes: self.declarations.classes(),
            native: native::store(&self.declarations),
            ..Header::default()
        };
        // The first line of a name counts, and an `NS` line before the user's.
        let mut context = self.declarations.context;
        context.sort_by_key(|line| line.user);
        for line in context {
            header.fields.entry(line.name).or_insert(line.value);
        }
        header
    }
}

/// The name that is a line's only field.
fn sole_name(line: SwdeLine<'_>, form: fn() -> Phrase) -> LineResult<&str> {
    match line.values() {
        Some([name]) if !name.is_empty() => Ok(name),
        _ => Err(malformed(form()).into()),
    }
}
