//! Names in files to names in the database.
//!
//! A name becomes lower-case ASCII, so that SQL needs no quotes for it. If it is then too long,
//! reserved or taken, it gets a hash of the original as a suffix.

use xxhash_rust::xxh3::xxh3_64_with_seed;

const LONGEST_COLUMN: usize = 63;
/// Leaves room for the names of the table's views.
const LONGEST_TABLE: usize = LONGEST_COLUMN - "_dimensions".len();

/// An underscore and six hexadecimal digits.
const SUFFIX_LENGTH: usize = 7;

/// The columns of every table that geobridge creates, and PostgreSQL's own.
const RESERVED: [&str; 12] = [
    "fid",
    "source",
    "source_id",
    "code",
    "geom",
    "detail",
    "tableoid",
    "xmin",
    "cmin",
    "xmax",
    "cmax",
    "ctid",
];

/// A table's views, indexes and sequence have its name with one of these.
const RESERVED_ENDINGS: [&str; 6] = [
    "_labels",
    "_dimensions",
    "_pkey",
    "_source_id_key",
    "_idx",
    "_fid_seq",
];

/// Lower-case ASCII, with one underscore for whatever else stands between letters.
pub fn plain(name: &str) -> String {
    let mut plain = String::new();
    let mut follows_gap = false;
    for letter in deunicode::deunicode(name).chars() {
        if letter.is_ascii_alphanumeric() || letter == '_' {
            if follows_gap && !plain.is_empty() {
                plain.push('_');
            }
            plain.push(letter.to_ascii_lowercase());
            follows_gap = false;
        } else if letter != '\'' {
            // An apostrophe is how a Russian soft sign is transliterated, and parts no words.
            follows_gap = true;
        }
    }
    if plain.is_empty() {
        "unnamed".to_owned()
    } else {
        plain
    }
}

/// The suffix comes from the original name, so it is the same in every database.
fn unique(original: &str, longest: usize, taken: impl Fn(&str) -> bool) -> String {
    let plain = plain(original);
    let stem = &plain[..plain.len().min(longest - SUFFIX_LENGTH)];
    let mut name = plain.clone();
    let mut attempt = 0;
    while name.len() > longest || taken(&name) {
        let hash = xxh3_64_with_seed(original.as_bytes(), attempt) >> 40;
        name = format!("{stem}_{hash:06x}");
        attempt += 1;
    }
    name
}

/// A name for a new column, which is neither reserved nor `taken`.
pub fn column(original: &str, taken: impl Fn(&str) -> bool) -> String {
    unique(original, LONGEST_COLUMN, |name| {
        RESERVED.contains(&name) || taken(name)
    })
}

/// A name for a new table, which is neither reserved nor `taken`.
pub fn table(original: &str, taken: impl Fn(&str) -> bool) -> String {
    unique(original, LONGEST_TABLE, |name| {
        RESERVED_ENDINGS.iter().any(|end| name.ends_with(end)) || taken(name)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_become_lower_case_ascii() {
        let names = [
            "Úsek plynovodu",
            "NR_DZIAŁKI",
            "_s.Obręb.n",
            " DN (mm) ",
            "Площадь",
            "\"; --",
        ];
        assert_eq!(
            names.map(plain),
            [
                "usek_plynovodu",
                "nr_dzialki",
                "_s_obreb_n",
                "dn_mm",
                "ploshchad",
                "unnamed"
            ]
        );
    }

    #[test]
    fn a_name_that_cannot_stand_gets_a_suffix() {
        for name in ["Geom", "xmin", "Typ", &"long".repeat(20)] {
            let made = column(name, |name| name == "typ");
            assert!(
                made != plain(name) && made.len() <= 63 && made.starts_with(&plain(name)[..3]),
                "{made}"
            );
        }
        assert_ne!(
            column("Typ", |name| name == "typ"),
            column("TYP", |name| name == "typ")
        );
    }
}
