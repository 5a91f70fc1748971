//! The elements of the format.
//!
//! Their names in a file are a few letters each, to keep it small. The specification wants them in
//! lower case, but does not keep to that itself, so any case is read.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum GasTag {
    /// `<ec>`: the root of an ordinary file.
    Exchange,
    /// `<ecw>`: the root of the writable part of a check-out.
    WritableExchange,
    /// `<ecr>`: the root of a check-out's read-only surroundings.
    ReadOnlyExchange,
    /// `<fc>`: the features of one kind.
    Collection,
    /// `<f>`
    Feature,
    /// `<k>`
    Key,
    /// `<p>`
    Property,
    /// `<g>`
    Geometry,
    /// `<po>`
    Point,
    /// `<sec>`: a continuous line, made of segments and arcs or of one circle.
    Sector,
    /// `<se>`: a run of straight edges.
    Segment,
    /// `<c>`
    Coordinates,
    /// `<r>`
    Radius,
    /// `<ar>`
    Arc,
    /// `<ci>`
    Circle,
    /// `<reg>`: one or more areas.
    Region,
    /// `<lr>`
    OuterRing,
    /// `<h>`
    Hole,
    /// `<txt>`
    Text,
    /// `<d>`
    Dimension,
    /// `<dp>`
    DimensionPoint,
    Unknown,
}

impl GasTag {
    #[inline]
    pub fn from_name(name: &[u8]) -> Self {
        match Self::from_exact_name(name) {
            Self::Unknown => Self::from_loose_name(name),
            known => known,
        }
    }

    /// In any letter case, and with any namespace prefix.
    #[cold]
    fn from_loose_name(name: &[u8]) -> Self {
        let local_name = name.rsplit(|byte| *byte == b':').next().unwrap_or(name);
        Self::from_exact_name(&local_name.to_ascii_lowercase())
    }

    #[inline]
    fn from_exact_name(name: &[u8]) -> Self {
        match name {
            b"ec" => Self::Exchange,
            b"ecw" => Self::WritableExchange,
            b"ecr" => Self::ReadOnlyExchange,
            b"fc" => Self::Collection,
            b"f" => Self::Feature,
            b"k" => Self::Key,
            b"p" => Self::Property,
            b"g" => Self::Geometry,
            b"po" => Self::Point,
            b"sec" => Self::Sector,
            b"se" => Self::Segment,
            b"c" => Self::Coordinates,
            b"r" => Self::Radius,
            b"ar" => Self::Arc,
            b"ci" => Self::Circle,
            b"reg" => Self::Region,
            b"lr" => Self::OuterRing,
            b"h" => Self::Hole,
            b"txt" => Self::Text,
            b"d" => Self::Dimension,
            b"dp" => Self::DimensionPoint,
            _ => Self::Unknown,
        }
    }

    /// The name that a message shows.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exchange => "ec",
            Self::WritableExchange => "ecw",
            Self::ReadOnlyExchange => "ecr",
            Self::Collection => "fc",
            Self::Feature => "f",
            Self::Key => "k",
            Self::Property => "p",
            Self::Geometry => "g",
            Self::Point => "po",
            Self::Sector => "sec",
            Self::Segment => "se",
            Self::Coordinates => "c",
            Self::Radius => "r",
            Self::Arc => "ar",
            Self::Circle => "ci",
            Self::Region => "reg",
            Self::OuterRing => "lr",
            Self::Hole => "h",
            Self::Text => "txt",
            Self::Dimension => "d",
            Self::DimensionPoint => "dp",
            Self::Unknown => "unknown",
        }
    }

    pub fn is_root(self) -> bool {
        matches!(
            self,
            Self::Exchange | Self::WritableExchange | Self::ReadOnlyExchange
        )
    }

    /// Whether it is a feature or holds features. After an error, reading resumes at such a tag.
    pub fn is_feature_or_above(self) -> bool {
        self.is_root() || matches!(self, Self::Collection | Self::Feature)
    }
}
