//! The cadastre's own model, for files that declare none.

use std::borrow::Cow;

use super::declarations::{AttributeType, Member, RecordType, Role};
use super::syntax::Base::{self, Area, Composite, Info, Line, Point};

const PREFIX: &str = "G5";

/// Attributes by value type, without the prefix.
const ATTRIBUTES: [(&str, &str); 6] = [
    (
        "NO",
        "BPP DZP FUZ GSP KDK LIZ LPP OBP PLC PRZ PSL RBB RBM RPP RWD RWDZ RWL RWZ RZG SCN STB STI TAR TJR TLOK TPZ WRT ZRD",
    ),
    (
        "ZN",
        "DIM DOS GMN IDB IDD IDJ IDK IDL IDM IDR IDT IJR IPZ KOD KRJ LPIS LPRG MIM MSC NAZ NIP NOS NPE NPRG NRA NRG NRL \
         NRO NRP NRR NRZ NSK NSR NZR NZW OBL OFU OIM OPD OPR OZK OZR OZU PCZ PIM PWJ RGN RZN STZ SYG ULC WJD",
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
const TYPES: [(&str, Base, &str, &str); 25] = [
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

pub(super) fn attributes() -> impl Iterator<Item = AttributeType> {
    ATTRIBUTES.into_iter().flat_map(|(holds, names)| {
        names
            .split_whitespace()
            .map(move |name| AttributeType::new(format!("{PREFIX}{name}"), holds))
    })
}

pub(super) fn types() -> Vec<RecordType> {
    let whole = TYPES
        .into_iter()
        .map(|(name, base, values, links)| record_type("", name, base, values, links));
    let areas = TYPES.into_iter().filter(|(_, base, ..)| *base == Area);
    let descriptive =
        areas.map(|(name, _, values, links)| record_type("O_", name, Info, values, links));
    let geometric = GEOMETRIC_HALVES
        .into_iter()
        .map(|(name, values)| record_type("G_", name, Area, values, ""));
    whole.chain(descriptive).chain(geometric).collect()
}

fn record_type(half: &str, name: &str, base: Base, values: &str, links: &str) -> RecordType {
    let mut members = Vec::new();
    for (role, names) in [
        (Role::Attribute, values),
        (Role::Attribute, DATES),
        (Role::Link, links),
    ] {
        members.extend(names.split_whitespace().map(|name| Member {
            repeats: name.ends_with('*'),
            ..Member::new(role, &format!("{PREFIX}{}", name.trim_end_matches('*')))
        }));
    }
    RecordType {
        name: format!("{PREFIX}{half}{name}"),
        base,
        members,
    }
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
