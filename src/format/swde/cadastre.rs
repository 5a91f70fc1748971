//! The cadastre's standard attributes and types, for files that declare none.
//!
//! The tables follow the specification's list of objects. Every name in them starts with `G5`,
//! which is left out here. An area type also comes in two halves, which some programs send apart:
//! `G5G_…` has the geometry, and `G5O_…` the description.

use std::borrow::Cow;

use super::declarations::{AttributeType, MemberRole, RecordType, TypeMember};
use super::syntax::BaseType::{self, Area, Composite, Info, Line, Point};

const PREFIX: &str = "G5";

/// Attributes by value type, without the prefix.
const ATTRIBUTES: [(&str, &str); 6] = [
    (
        "NO",
        "BPP DZP FUZ GSP KDK LIZ LPP OBP PLC PRZ PSL RBB RBM RPP RWD RWDZ RWL RWZ RZG SCN STB \
         STI TAR TJR TLOK TPZ WRT ZRD",
    ),
    (
        "ZN",
        "DIM DOS GMN IDB IDD IDJ IDK IDL IDM IDR IDT IJR IPZ KOD KRJ LPIS LPRG MIM MSC NAZ NIP NOS \
         NPE NPRG NRA NRG NRL NRO NRP NRR NRZ NSK NSR NZR NZW OBL OFU OIM OPD OPR OZK OZR OZU \
         PCZ PIM PWJ RGN RZN STZ SYG ULC WJD",
    ),
    ("DN", "DTA DTD DTP DTZ DUP DWR DWW DZZ"),
    ("DH", "DTU DTW"),
    ("FL", "LKN LKP PEU PEW PPP"),
    ("UL", "UD"),
];

/// Every type has these after its own attributes.
const DATES: &str = "DTW DTU";

/// Each type's base, attributes and links; `*` marks what repeats. Names are spelt as real files
/// have them.
const TYPES: [(&str, BaseType, &str, &str); 25] = [
    ("JEW", Area, "IDJ PEW NAZ", "RKRG*"),
    ("OBR", Area, "NRO PEW NAZ", "RKRG* RJEW"),
    ("RST", Area, "IDR", "RKRG*"),
    (
        "OSF",
        Info,
        "STI PLC PSL NIP NZW PIM DIM OIM MIM OBL DOS",
        "RADR*",
    ),
    ("MLZ", Info, "", "RŻONA RMĄŻ"),
    ("INS", Info, "STI NPE NSK RGN NIP NZR NRR NSR", "RADR"),
    ("OSZ", Info, "STI NPE NSK RGN NIP", "RSKD* RSZD* RADR"),
    ("JDR", Composite, "TJR IJR RWŁ RGN LPIS GSP", "ROBR"),
    ("UDZ", Info, "UD", "RPOD RWŁS"),
    ("UDW", Info, "RWD UD DWW", "RPOD RWŁD"),
    ("JRZ", Info, "PRZ UD", "RDOK* RJRW RJRO"),
    (
        "DZE",
        Area,
        "IDD IDR NOS WRT DWR PEW DZP RZN DWW",
        "RADR* RPWŁ* RPWD* RKRG* RJDR",
    ),
    ("KLU", Info, "OFU OZU OZK PEW", "RDZE"),
    (
        "BUD",
        Area,
        "IDB FUZ WRT DWR RBB RBM PEW LKP LKN PEU RZN SCN",
        "RADR* RPWŁ* RPWD* RKRG* RDOK* RJDR RDZE*",
    ),
    (
        "LKL",
        Info,
        "IDL TLOK PEW PPP LIZ LPP RPP* WRT DWR",
        "RJDR RADR RPWŁ* RDOK* RBUD",
    ),
    ("UZG", Area, "IDT OFU PEW", "RKRG* ROBR"),
    ("KKL", Area, "IDK OZU OZK PEW", "RKRG* ROBR"),
    (
        "ADR",
        Info,
        "TAR NAZ KRJ WJD PWJ GMN ULC NRA NRL MSC KOD PCZ",
        "",
    ),
    ("PZG", Point, "NRP OZR STB ZRD BPP RZG NPRG LPRG", "RKRG*"),
    (
        "ZMN",
        Info,
        "NRZ STZ TPZ RWZ DTA DZZ DTZ NAZ",
        "RDOK* ROBJ* RPOD*",
    ),
    ("DOK", Info, "IDM KDK DTD DTP NSR SYG OPD", "RDOK*"),
    ("GRN", Line, "NRG OZR RZG LPRG", "RKRG*"),
    ("DZW", Composite, "IPZ RGN LPIS GSP RWDZ OPR DUP", "RDOK*"),
    ("UDD", Info, "UD", "RPOD RWPZ"),
    ("PDZ", Info, "UD", "RPRZ REPZ*"),
];

/// The attributes of each area type's geometric half. Its descriptive half has all but the
/// geometry.
const GEOMETRIC_HALVES: [(&str, &str); 7] = [
    ("JEW", "IDJ NAZ"),
    ("OBR", "NRO NAZ"),
    ("RST", "IDR"),
    ("DZE", "IDD"),
    ("BUD", "IDB FUZ"),
    ("UZG", "IDT OFU PEW"),
    ("KKL", "IDK OZU OZK PEW"),
];

pub(super) fn attributes() -> Vec<AttributeType> {
    let mut attributes = Vec::new();
    for (type_code, names) in ATTRIBUTES {
        for name in names.split_whitespace() {
            attributes.push(AttributeType::new(format!("{PREFIX}{name}"), type_code));
        }
    }
    attributes
}

/// The whole types, then the descriptive halves, then the geometric ones.
pub(super) fn types() -> Vec<RecordType> {
    let mut types = Vec::new();
    for (name, base, attributes, links) in TYPES {
        types.push(record_type(name, base, attributes, links));
    }
    for (name, base, attributes, links) in TYPES {
        if base == Area {
            types.push(record_type(&format!("O_{name}"), Info, attributes, links));
        }
    }
    for (name, attributes) in GEOMETRIC_HALVES {
        types.push(record_type(&format!("G_{name}"), Area, attributes, ""));
    }
    types
}

fn record_type(name: &str, base: BaseType, attributes: &str, links: &str) -> RecordType {
    let members = members(MemberRole::Attribute, attributes)
        .chain(members(MemberRole::Attribute, DATES))
        .chain(members(MemberRole::Link, links));
    RecordType {
        name: format!("{PREFIX}{name}"),
        base,
        members: members.collect(),
    }
}

fn members(role: MemberRole, names: &str) -> impl Iterator<Item = TypeMember> {
    names.split_whitespace().map(move |name| TypeMember {
        repeats: name.ends_with('*'),
        ..TypeMember::new(role, &format!("{PREFIX}{}", name.trim_end_matches('*')))
    })
}

/// The cadastre's names come with and without their accents, and the specification has `RKRK`
/// beside `RKRG`.
pub(super) fn canonical_name(name: &str) -> Cow<'_, str> {
    match name {
        "G5RKRK" => Cow::Borrowed("G5RKRG"),
        _ if name.is_ascii() || !name.starts_with(PREFIX) => Cow::Borrowed(name),
        _ => Cow::Owned(deunicode::deunicode(name)),
    }
}
