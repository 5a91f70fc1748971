//! Lines and their fields.

use serde::{Deserialize, Serialize};

use crate::model::{Change, Kind, Position, number};

pub(super) const SIGNATURE: &str = "SWDE.w.2.00.(C) GUGiK 2000;";
/// The status of an ordinary record: the current version of an object of the database.
pub(super) const CURRENT: &str = "11";

/// The base type of a record, which says what geometry it has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Base {
    #[default]
    Info,
    Composite,
    Point,
    Line,
    Area,
}

impl Base {
    pub fn parse(text: &str) -> Option<Self> {
        if let Tag::Record(base) = Tag::parse(text) {
            Some(base)
        } else {
            None
        }
    }

    pub fn tag(self) -> &'static str {
        match self {
            Self::Info => "RD",
            Self::Composite => "RC",
            Self::Point => "RP",
            Self::Line => "RL",
            Self::Area => "RO",
        }
    }

    pub fn kind(self) -> Kind {
        match self {
            Self::Info => Kind::Info,
            Self::Composite => Kind::Composite,
            Self::Point => Kind::Point,
            Self::Line => Kind::Line,
            Self::Area => Kind::Area,
        }
    }

    /// A record without an application type is of its base type.
    pub fn or_type(self, stated: &str) -> &str {
        if stated.is_empty() {
            self.tag()
        } else {
            stated
        }
    }
}

/// The sections of a file, in their order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Section {
    Context,
    Attributes,
    Types,
    Objects,
}

impl Section {
    pub fn tag(self) -> &'static str {
        match self {
            Self::Context => "SN",
            Self::Attributes => "SP",
            Self::Types => "ST",
            Self::Objects => "SO",
        }
    }
}

/// What an end line closes, and a checksum covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    Record,
    Section,
    File,
}

/// What a line's first field makes of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Tag {
    Signature,
    Comment,
    Section(Section),
    End { scope: Scope, checked: bool },
    Context { user: bool },
    DeclareAttribute,
    DeclareRelation,
    DefineType,
    AttributeField,
    LinkField,
    Element,
    Repeats,
    Single,
    Rename,
    Record(Base),
    Terrain,
    Value,
    ObjectLink,
    RecordLink,
    Position,
    ContourStart,
    ContourEnd,
    ContourSign,
    ContourName,
    VertexName,
    Close,
    Straight,
    Arc { major: bool },
    Unknown,
}

impl Tag {
    #[inline]
    fn exact(word: &[u8]) -> Self {
        match word {
            b"P" => Self::Position,
            b"D" => Self::Value,
            b"C" => Self::Comment,
            b"K" => Self::ContourSign,
            b"B" => Self::DeclareAttribute,
            b"W" => Self::DeclareRelation,
            b"X" | b"XC" => Self::End {
                scope: Scope::Record,
                checked: word.len() == 2,
            },
            b"SX" | b"SXC" => Self::End {
                scope: Scope::Section,
                checked: word.len() == 3,
            },
            b"SWDEX" | b"SWDEXC" => Self::End {
                scope: Scope::File,
                checked: word.len() == 6,
            },
            b"RD" => Self::Record(Base::Info),
            b"RC" => Self::Record(Base::Composite),
            b"RP" => Self::Record(Base::Point),
            b"RL" => Self::Record(Base::Line),
            b"RO" => Self::Record(Base::Area),
            b"RM" => Self::Terrain,
            b"GL" => Self::ContourStart,
            b"GX" => Self::ContourEnd,
            b"PZ" => Self::Close,
            b"IL" => Self::ContourName,
            b"IP" => Self::VertexName,
            b"OL" => Self::Straight,
            b"OAM" | b"OAD" => Self::Arc {
                major: word == b"OAD",
            },
            b"WG" => Self::ObjectLink,
            b"WL" => Self::RecordLink,
            b"SN" => Self::Section(Section::Context),
            b"SP" => Self::Section(Section::Attributes),
            b"ST" => Self::Section(Section::Types),
            b"SO" => Self::Section(Section::Objects),
            b"NS" | b"NU" => Self::Context {
                user: word == b"NU",
            },
            b"TD" => Self::DefineType,
            b"TP" => Self::AttributeField,
            b"WR" => Self::LinkField,
            b"WE" => Self::Element,
            b"TPW" | b"WW" => Self::Repeats,
            b"WP" => Self::Single,
            b"TPN" | b"WN" => Self::Rename,
            _ => Self::Unknown,
        }
    }

    #[inline]
    fn parse(word: &str) -> Self {
        match Self::exact(word.as_bytes()) {
            Self::Unknown => Self::loose(word),
            tag => tag,
        }
    }

    #[cold]
    fn loose(word: &str) -> Self {
        let word = word.trim_ascii().to_ascii_uppercase();
        if word.starts_with("SWDE.") {
            Self::Signature
        } else {
            Self::exact(word.as_bytes())
        }
    }
}

/// A line, split after its first field.
#[derive(Debug, Clone, Copy)]
pub(super) struct Line<'a> {
    pub tag: Tag,
    /// Starts with the separator, if there is one.
    rest: &'a str,
}

/// The fields of a line that ends in a semicolon, and the comment after it.
pub(super) struct Fields<'a, const N: usize> {
    pub values: [&'a str; N],
    pub comment: &'a str,
}

fn split_field(text: &str) -> (&str, &str) {
    text.split_at(
        text.bytes()
            .position(|byte| matches!(byte, b',' | b';'))
            .unwrap_or(text.len()),
    )
}

impl<'a> Line<'a> {
    #[inline]
    pub fn parse(text: &'a str) -> Self {
        // Most lines are these two.
        match text.as_bytes() {
            [b'P', b',', ..] => Self {
                tag: Tag::Position,
                rest: &text[1..],
            },
            [b'D', b',', ..] => Self {
                tag: Tag::Value,
                rest: &text[1..],
            },
            _ => Self::parse_any(text),
        }
    }

    fn parse_any(text: &'a str) -> Self {
        let (word, rest) = split_field(text);
        let tag = match Tag::parse(word) {
            Tag::Unknown if word.trim_ascii().is_empty() && !rest.starts_with(',') => Tag::Comment,
            tag => tag,
        };
        Self { tag, rest }
    }

    /// The next `N` fields without their blanks; absent ones are empty. `None` if there are more.
    #[inline]
    pub fn fields<const N: usize>(self) -> Option<Fields<'a, N>> {
        let (mut values, mut rest, mut count) = ([""; N], self.rest, 0);
        while let Some(text) = rest.strip_prefix(',') {
            let (field, after) = split_field(text);
            match values.get_mut(count) {
                Some(value) => *value = field.trim_ascii(),
                None if field.trim_ascii().is_empty() => {}
                None => return None,
            }
            (rest, count) = (after, count + 1);
        }
        Some(Fields {
            values,
            comment: rest.get(1..).unwrap_or_default(),
        })
    }

    pub fn values<const N: usize>(self) -> Option<[&'a str; N]> {
        self.fields().map(|fields| fields.values)
    }

    /// The name in the second field, and all that follows it, for lines that run to their end.
    pub fn name_and_text(self) -> Option<(&'a str, &'a str)> {
        let (name, rest) = split_field(self.rest.strip_prefix(',')?);
        let text = if rest.is_empty() {
            rest
        } else {
            rest.strip_prefix(',')?
        };
        Some((name.trim_ascii(), text)).filter(|(name, _)| !name.is_empty())
    }

    /// The field and the value of a `D` line. A blank before the marker shows that the line has one
    /// after every comma, so the value's first is not its own.
    pub fn attribute(self) -> Option<(&'a str, &'a str)> {
        let (name, text) = self.name_and_text()?;
        if let Some(value) = text.strip_prefix("D,") {
            return Some((name, value));
        }
        let (marker, value) = text.split_once(',').unwrap_or((text, ""));
        let value = if marker.starts_with([' ', '\t']) {
            value.strip_prefix([' ', '\t']).unwrap_or(value)
        } else {
            value
        };
        marker
            .trim_ascii()
            .eq_ignore_ascii_case("D")
            .then_some((name, value))
    }

    /// The comment that the line is or ends in.
    pub fn comment(self) -> &'a str {
        match self.tag {
            Tag::Value | Tag::Context { .. } => "",
            Tag::Comment => self.rest.get(1..).unwrap_or_default(),
            _ => memchr::memchr(b';', self.rest.as_bytes()).map_or("", |end| &self.rest[end + 1..]),
        }
    }

    /// Whether blanks, and nothing else, follow the semicolon.
    pub fn ends_in_stray_blanks(self) -> bool {
        self.rest.ends_with([' ', '\t']) && self.rest.trim_ascii_end().ends_with(';')
    }

    /// Without its semicolon, the end mark may be what a cut left of a longer one.
    pub fn ends_file(self) -> bool {
        matches!(
            self.tag,
            Tag::End {
                scope: Scope::File,
                ..
            }
        ) && self.rest.contains(';')
    }
}

/// What a `P` line says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Place<'a> {
    At(Position),
    Object { class: &'a str, id: &'a str },
    Record(&'a str),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PlaceFault {
    Form,
    Number,
}

impl<'a> Place<'a> {
    #[inline]
    pub fn parse(fields: [&'a str; 4]) -> Result<Self, PlaceFault> {
        let coordinate = |text| number::parse(text).ok_or(PlaceFault::Number);
        match fields {
            ["P" | "p", class, id, ""] if !id.is_empty() => Ok(Self::Object {
                class: Base::Point.or_type(class),
                id,
            }),
            ["K" | "k", record, "", ""] if !record.is_empty() => Ok(Self::Record(record)),
            ["G" | "g", north, east, height] => {
                let z = if height.is_empty() {
                    None
                } else {
                    Some(coordinate(height)?)
                };
                Ok(Self::At(Position {
                    x: coordinate(east)?,
                    y: coordinate(north)?,
                    z,
                }))
            }
            _ => Err(PlaceFault::Form),
        }
    }
}

/// What a record's ST_OBJ asks for.
pub(super) fn change(status: &str) -> Option<Change> {
    match status.as_bytes() {
        [b'2'] | [b'2', b'0'..=b'9'] => Some(Change::Auxiliary),
        [] | [b'0'..=b'9'] | [b'0'..=b'9', b'0' | b'1'] => Some(Change::Replace),
        [b'0'..=b'9', b'2'] => Some(Change::Earlier),
        _ => None,
    }
}

fn statements(text: &str) -> impl DoubleEndedIterator<Item = Line<'_>> {
    text.split(['\r', '\n', '\x1a', '\u{feff}'])
        .map(Line::parse)
        .filter(|line| line.tag != Tag::Comment)
}

pub(super) fn starts_file(head: &str) -> bool {
    statements(head)
        .next()
        .is_some_and(|line| line.tag == Tag::Signature)
}

pub(super) fn ends_file(tail: &str) -> bool {
    statements(tail).any(Line::ends_file)
}
