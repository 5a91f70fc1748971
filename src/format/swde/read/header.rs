//! Reads the sections before the objects.

use foldhash::HashMap;

use super::problems::{Size, malformed, syntax, truncated};
use crate::format::input::Lines;
use crate::format::swde::declarations::{
    self, AttributeType, ContextLine, Declarations, Member, RecordType, Role,
};
use crate::format::swde::syntax::{Base, Line, Scope, Section, Tag};
use crate::format::swde::{crs, kept};
use crate::format::{Limits, ReadError};
use crate::model::{Crs, Header, Problem, Problems};

type Outcome = Result<(), Box<Problem>>;

/// Reads up to the first line that belongs to the objects or ends the file, which stays the current
/// one.
pub(super) fn read(
    lines: &mut Lines,
    limits: &Limits,
    problems: &mut Problems,
) -> Result<Header, ReadError> {
    let mut parser = Parser::default();
    parser.declarations.signature = signature(lines, problems)?;
    let mut size = Size::default();
    while lines.advance()? {
        let line = Line::parse(lines.line());
        let ends_header = matches!(
            line.tag,
            Tag::Section(Section::Objects) | Tag::Record(_) | Tag::Terrain
        );
        if ends_header || line.ends_file() {
            if let Err(problem) = parser.expect_section_ended() {
                problems.push(problem.at(lines.number()));
            }
            return Ok(parser.finish(problems));
        }
        if line.tag != Tag::Comment {
            size.entries += 1;
            size.bytes += lines.line().len();
            size.check(limits, "the header")
                .map_err(|problem| problem.at(lines.number()))?;
        }
        // A last line without an ending may be a fragment, of which the truncation says enough.
        if let Err(problem) = parser.take(line, lines.number())
            && lines.is_terminated()
        {
            problems.push(problem.at(lines.number()).with_value(lines.line()));
        }
    }
    Err(truncated().at(lines.number()).into())
}

fn signature(lines: &mut Lines, problems: &mut Problems) -> Result<String, ReadError> {
    while lines.advance()? {
        match Line::parse(lines.line()).tag {
            Tag::Comment => {}
            Tag::Signature => {
                let signature = lines
                    .line()
                    .split(';')
                    .next()
                    .unwrap_or_default()
                    .trim_ascii();
                if !signature.contains("2.0") {
                    let (message, remedy) = (
                        "the file is read as SWDE 2.00, which it does not claim to be",
                        "Export it as version 2.00.",
                    );
                    problems.push(
                        Problem::warning("version-unknown", message, remedy).at(lines.number()),
                    );
                }
                return Ok(signature.to_owned());
            }
            _ => {
                return Err(syntax("the file does not start with SWDE.w.2.00")
                    .at(lines.number())
                    .into());
            }
        }
    }
    Err(truncated().at(lines.number()).into())
}

#[derive(Default)]
struct Parser {
    declarations: Declarations,
    section: Option<Section>,
    /// The type being defined.
    open_type: Option<RecordType>,
    /// Where each attribute and type is in the declarations.
    attributes: HashMap<String, usize>,
    types: HashMap<String, usize>,
    crs_line: Option<u64>,
}

impl Parser {
    fn take(&mut self, line: Line<'_>, number: u64) -> Outcome {
        match (self.section, line.tag) {
            (_, Tag::Comment) => Ok(()),
            (_, Tag::Section(section)) => {
                let ended = self.expect_section_ended();
                self.section = Some(section);
                ended
            }
            (
                Some(_),
                Tag::End {
                    scope: Scope::Section,
                    ..
                },
            ) => {
                self.section = None;
                self.expect_type_ended()
            }
            (Some(Section::Context), Tag::Context { user }) => self.context(line, user, number),
            (Some(Section::Attributes), Tag::DeclareAttribute) => self.attribute(line),
            (Some(Section::Attributes), Tag::DeclareRelation) => {
                self.declarations
                    .relations
                    .push(name(line, "W,name;")?.to_owned());
                Ok(())
            }
            (Some(Section::Types), Tag::DefineType) => self.start_type(line),
            (
                Some(Section::Types),
                Tag::End {
                    scope: Scope::Record,
                    ..
                },
            ) => self.end_type(),
            (Some(Section::Types), _) => self.member(line),
            (Some(section), _) => Err(syntax(format!(
                "this line does not belong in section {}",
                section.tag()
            ))
            .into()),
            (None, _) => Err(syntax("this line is in no section").into()),
        }
    }

    fn expect_section_ended(&mut self) -> Outcome {
        self.open_type = None;
        self.section.take().map_or(Ok(()), |open| {
            Err(syntax(format!("section {} has no SX line", open.tag())).into())
        })
    }

    fn expect_type_ended(&mut self) -> Outcome {
        self.open_type.take().map_or(Ok(()), |open| {
            Err(syntax(format!("type {} has no X line", open.name)).into())
        })
    }

    fn context(&mut self, line: Line<'_>, user: bool, number: u64) -> Outcome {
        let (name, value) = line
            .name_and_text()
            .ok_or_else(|| malformed("NS,name,value"))?;
        let name = if user {
            name.to_owned()
        } else {
            name.to_ascii_uppercase()
        };
        if !user && name == "UX" {
            self.crs_line.get_or_insert(number);
        }
        self.declarations.context.push(ContextLine {
            user,
            name,
            value: value.trim_ascii().to_owned(),
        });
        Ok(())
    }

    fn attribute(&mut self, line: Line<'_>) -> Outcome {
        let fields = line.values::<4>().filter(|[name, ..]| !name.is_empty());
        let [name, code, length, decimals] =
            fields.ok_or_else(|| malformed("B,name,type,length;"))?;
        let (length, decimals) = (length.parse().ok(), decimals.parse().ok());
        let attribute = AttributeType {
            name: name.to_owned(),
            code: code.to_ascii_uppercase(),
            length,
            decimals,
        };
        if let Some(&first) = self.attributes.get(name) {
            let same = self.declarations.attributes[first].code == attribute.code;
            return if same {
                Ok(())
            } else {
                Err(redeclared(name).into())
            };
        }
        let known = declarations::value_type(&attribute.code).is_some();
        self.attributes
            .insert(name.to_owned(), self.declarations.attributes.len());
        self.declarations.attributes.push(attribute);
        if known {
            return Ok(());
        }
        let message = format!("attribute {name} is of an unknown type, and is read as text");
        Err(Problem::warning(
            "value-type-unknown",
            message,
            "Use ZN, FL, NO, UL, LN, DN, HR or DH.",
        )
        .into())
    }

    fn start_type(&mut self, line: Line<'_>) -> Outcome {
        let ended = self.expect_type_ended();
        let [name, base] = line.values().unwrap_or([""; 2]);
        let base = Base::parse(base).or(base.eq_ignore_ascii_case("RM").then_some(Base::Info));
        self.open_type = Some(RecordType {
            name: name.to_owned(),
            base: base.unwrap_or_default(),
            members: Vec::new(),
        });
        if name.is_empty() || base.is_none() {
            Err(malformed("TD,name,RD|RC|RP|RL|RO;").into())
        } else {
            ended
        }
    }

    fn end_type(&mut self) -> Outcome {
        let ended = self
            .open_type
            .take()
            .ok_or_else(|| syntax("this line ends no type"))?;
        match self.types.get(&ended.name) {
            Some(&first) if self.declarations.types[first] != ended => {
                return Err(redeclared(&ended.name).into());
            }
            Some(_) => {}
            None => {
                self.types
                    .insert(ended.name.clone(), self.declarations.types.len());
                self.declarations.types.push(ended);
            }
        }
        Ok(())
    }

    fn member(&mut self, line: Line<'_>) -> Outcome {
        let members = &mut self
            .open_type
            .as_mut()
            .ok_or_else(|| syntax("this line is in no type"))?
            .members;
        match (line.tag, members.last_mut()) {
            (Tag::AttributeField, _) => {
                members.push(Member::new(Role::Attribute, name(line, "TP,name;")?))
            }
            (Tag::LinkField, _) => members.push(Member::new(Role::Link, name(line, "WR,name;")?)),
            (Tag::Element, _) => members.push(Member::new(Role::Element, name(line, "WE,name;")?)),
            (Tag::Repeats | Tag::Single, Some(last)) => last.repeats = line.tag == Tag::Repeats,
            (Tag::Rename, Some(last)) => name(line, "TPN,name;")?.clone_into(&mut last.field),
            _ => return Err(syntax("this line does not belong here in a type").into()),
        }
        Ok(())
    }

    fn crs(&self, problems: &mut Problems) -> Crs {
        let [system, zone] = ["UX", "OS"].map(|name| self.declarations.system_value(name));
        let srid = crs::srid(system, zone);
        if srid.is_none() && !system.is_empty() {
            let problem = Problem::warning(
                "crs-unknown",
                "NS,UX and NS,OS name no coordinate system that is known",
                "State 1965 or 2000 with a zone, or 1992; or give the EPSG code with --srid.",
            );
            problems.push(
                problem
                    .at(self.crs_line.unwrap_or(0))
                    .with_value(format!("{system}, {zone}")),
            );
        }
        srid.map_or(Crs::Unstated, Crs::Epsg)
    }

    fn finish(self, problems: &mut Problems) -> Header {
        // The first line of a name counts, and the system's before the user's.
        let mut context: Vec<_> = self.declarations.context.iter().collect();
        context.sort_by_key(|line| line.user);
        Header {
            crs: self.crs(problems),
            crs_line: self.crs_line,
            fields: context
                .into_iter()
                .rev()
                .map(|line| (line.name.clone(), line.value.clone()))
                .collect(),
            classes: self.declarations.classes(),
            native: kept::store(&self.declarations),
            ..Header::default()
        }
    }
}

fn name<'a>(line: Line<'a>, form: &str) -> Result<&'a str, Box<Problem>> {
    line.values()
        .map(|[name]| name)
        .filter(|name| !name.is_empty())
        .ok_or_else(|| malformed(form).into())
}

fn redeclared(name: &str) -> Problem {
    Problem::warning(
        "declared-twice",
        format!("{name} is declared again in another way; the first declaration holds"),
        "Declare each attribute and type once.",
    )
}
