//! Lines and their fields.
//!
//! A line is fields with commas between them. The first is its tag, which says what the line is.
//! Most lines end in a semicolon, which a comment may follow; values and context lines run to the
//! end of the line instead. [`SwdeLine::parse`] reads only the tag, and the caller then asks for
//! the fields that such a line has. Nothing here allocates for a well-spelt line.

use serde::{Deserialize, Serialize};

use crate::model::{Change, Kind, Position, number};

pub(super) const SIGNATURE: &str = "SWDE.w.2.00.(C) GUGiK 2000;";
/// The status of an ordinary record: the current version of an object of the database.
pub(super) const CURRENT: &str = "11";
/// The status of a version that has been replaced or deleted.
pub(super) const EARLIER: &str = "12";
/// The status of a record that is only there to be referred to.
pub(super) const AUXILIARY: &str = "21";

/// The base type of a record, which says what geometry it has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum BaseType {
    #[default]
    Info,
    Composite,
    Point,
    Line,
    Area,
}

impl BaseType {
    pub fn parse(text: &str) -> Option<Self> {
        if let SwdeTag::Record(base) = SwdeTag::parse(text) {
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
pub(super) enum SwdeSection {
    Context,
    Attributes,
    Types,
    Objects,
}

impl SwdeSection {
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
pub(super) enum ChecksumScope {
    Record,
    Section,
    File,
}

/// What a line's first field makes of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum SwdeTag {
    /// The file's first line, `SWDE.w.…`.
    Signature,
    /// `C`, or a blank line.
    Comment,
    /// `SN`, `SP`, `ST` or `SO`.
    Section(SwdeSection),
    /// `X`, `SX` or `SWDEX`; with a `C` at the end if a checksum follows.
    End {
        scope: ChecksumScope,
        checked: bool,
    },
    /// `NS`, or the user's `NU`.
    Context {
        user: bool,
    },
    /// `B`.
    DeclareAttribute,
    /// `W`.
    DeclareRelation,
    /// `TD`, the first line of a type.
    DefineType,
    /// `TP`.
    AttributeField,
    /// `WR`.
    LinkField,
    /// `WE`, the link by which parts belong to a composite.
    Element,
    /// `TPW` or `WW`: the field before may repeat.
    Repeats,
    /// `WP`: it may not.
    Single,
    /// `TPN` or `WN`: it has another name in records.
    Rename,
    /// The first line of a record.
    Record(BaseType),
    /// `RM`, the first line of a terrain model.
    Terrain,
    /// `D`.
    Value,
    /// `WG`.
    ObjectLink,
    /// `WL`.
    RecordLink,
    /// `P`.
    Position,
    /// `GL`. A contour is one line or ring of a record.
    ContourStart,
    /// `GX`.
    ContourEnd,
    /// `K`: the ring is an outer one or a hole.
    ContourSign,
    /// `IL`.
    ContourName,
    /// `IP`.
    VertexName,
    /// `PZ`: the contour returns to its first vertex.
    Close,
    /// `OL`: a straight segment leads to the next vertex.
    Straight,
    /// `OAM`, or `OAD` for more than a half circle: an arc leads to the next vertex.
    Arc {
        major: bool,
    },
    Unknown,
}

impl SwdeTag {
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
                scope: ChecksumScope::Record,
                checked: word.len() == 2,
            },
            b"SX" | b"SXC" => Self::End {
                scope: ChecksumScope::Section,
                checked: word.len() == 3,
            },
            b"SWDEX" | b"SWDEXC" => Self::End {
                scope: ChecksumScope::File,
                checked: word.len() == 6,
            },
            b"RD" => Self::Record(BaseType::Info),
            b"RC" => Self::Record(BaseType::Composite),
            b"RP" => Self::Record(BaseType::Point),
            b"RL" => Self::Record(BaseType::Line),
            b"RO" => Self::Record(BaseType::Area),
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
            b"SN" => Self::Section(SwdeSection::Context),
            b"SP" => Self::Section(SwdeSection::Attributes),
            b"ST" => Self::Section(SwdeSection::Types),
            b"SO" => Self::Section(SwdeSection::Objects),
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

    /// The tag of a word with blanks around it, or in small letters.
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
pub(super) struct SwdeLine<'a> {
    pub tag: SwdeTag,
    /// Starts with the separator, if there is one.
    rest: &'a str,
}

/// The fields of a line that ends in a semicolon, and the comment after it.
pub(super) struct LineFields<'a, const N: usize> {
    pub values: [&'a str; N],
    pub comment: &'a str,
}

/// The first field, and the rest from its separator on.
fn split_field(text: &str) -> (&str, &str) {
    let separator = text.bytes().position(|byte| matches!(byte, b',' | b';'));
    text.split_at(separator.unwrap_or(text.len()))
}

impl<'a> SwdeLine<'a> {
    #[inline]
    pub fn parse(text: &'a str) -> Self {
        // Most lines are these two.
        match text.as_bytes() {
            [b'P', b',', ..] => Self {
                tag: SwdeTag::Position,
                rest: &text[1..],
            },
            [b'D', b',', ..] => Self {
                tag: SwdeTag::Value,
                rest: &text[1..],
            },
            _ => Self::parse_any(text),
        }
    }

    fn parse_any(text: &'a str) -> Self {
        let (word, rest) = split_field(text);
        let tag = match SwdeTag::parse(word) {
            SwdeTag::Unknown if word.trim_ascii().is_empty() && !rest.starts_with(',') => {
                SwdeTag::Comment
            }
            tag => tag,
        };
        Self { tag, rest }
    }

    /// The next `N` fields without their blanks; absent ones are empty. `None` if there are more.
    #[inline]
    pub fn fields<const N: usize>(self) -> Option<LineFields<'a, N>> {
        let mut values = [""; N];
        let mut rest = self.rest;
        let mut count = 0;
        while let Some(text) = rest.strip_prefix(',') {
            let (field, after) = split_field(text);
            match values.get_mut(count) {
                Some(value) => *value = field.trim_ascii(),
                None if field.trim_ascii().is_empty() => {}
                None => return None,
            }
            rest = after;
            count += 1;
        }
        Some(LineFields {
            values,
            comment: rest.get(1..).unwrap_or_default(),
        })
    }

    /// As [`Self::fields`], without the comment.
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
        let name = name.trim_ascii();
        (!name.is_empty()).then_some((name, text))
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
            SwdeTag::Value | SwdeTag::Context { .. } => "",
            SwdeTag::Comment => self.rest.get(1..).unwrap_or_default(),
            _ => memchr::memchr(b';', self.rest.as_bytes()).map_or("", |end| &self.rest[end + 1..]),
        }
    }

    /// Whether blanks, and nothing else, follow the semicolon.
    pub fn ends_in_stray_blanks(self) -> bool {
        self.rest.ends_with([' ', '\t']) && self.rest.trim_ascii_end().ends_with(';')
    }

    /// The checksum that an end line gives.
    pub fn stated_checksum(self) -> Option<u32> {
        let [checksum] = self.values()?;
        checksum.parse().ok()
    }

    /// Whether it is the last line of this scope.
    #[inline]
    pub fn ends(self, wanted: ChecksumScope) -> bool {
        matches!(self.tag, SwdeTag::End { scope, .. } if scope == wanted)
    }

    /// Without its semicolon, the end mark may be what a cut left of a longer one.
    pub fn ends_file(self) -> bool {
        self.ends(ChecksumScope::File) && self.rest.contains(';')
    }
}

/// What a `P` line says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum PositionSource<'a> {
    /// `P,G`: coordinates.
    At(Position),
    /// `P,P`: wherever this point object is.
    Object { class: &'a str, id: &'a str },
    /// `P,K`: wherever the point record with this identifier is.
    Record(&'a str),
}

/// Why a `P` line says nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PositionFault {
    Malformed,
    NotANumber,
}

#[inline]
fn coordinate(text: &str) -> Result<f64, PositionFault> {
    number::parse(text).ok_or(PositionFault::NotANumber)
}

impl<'a> PositionSource<'a> {
    #[inline]
    pub fn parse(fields: [&'a str; 4]) -> Result<Self, PositionFault> {
        match fields {
            ["P" | "p", class, id, ""] if !id.is_empty() => Ok(Self::Object {
                class: BaseType::Point.or_type(class),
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
            _ => Err(PositionFault::Malformed),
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

/// The lines that are no comments.
fn statements(text: &str) -> impl DoubleEndedIterator<Item = SwdeLine<'_>> {
    text.split(['\r', '\n', '\x1a', '\u{feff}'])
        .map(SwdeLine::parse)
        .filter(|line| line.tag != SwdeTag::Comment)
}

/// Whether a file that starts with this text is SWDE.
pub(super) fn starts_file(head: &str) -> bool {
    statements(head)
        .next()
        .is_some_and(|line| line.tag == SwdeTag::Signature)
}

/// Whether a file that ends in this text has its end mark.
pub(super) fn ends_file(tail: &str) -> bool {
    statements(tail).any(SwdeLine::ends_file)
}
