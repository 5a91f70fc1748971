//! The manual lists every code that a receipt or an export's report can hold.

use std::collections::BTreeSet;
use std::path::Path;

/// The text of the files under a folder, without the unit tests.
fn text_under(path: &Path, extension: &str) -> String {
    if path.file_stem().is_some_and(|name| name == "tests") {
        String::new()
    } else if path.is_dir() {
        path.read_dir()
            .unwrap()
            .map(|entry| text_under(&entry.unwrap().path(), extension))
            .collect()
    } else if path.extension().is_some_and(|own| own == extension) {
        std::fs::read_to_string(path).unwrap()
    } else {
        String::new()
    }
}

#[test]
fn the_manual_lists_every_problem_and_conversion_code() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (source, manual) = (
        text_under(&root.join("src"), "rs"),
        text_under(&root.join("docs"), "md"),
    );
    let mut codes = BTreeSet::new();
    for call in ["Problem::error(", "Problem::warning(", ".count("] {
        let literals = source
            .split(call)
            .skip(1)
            .filter_map(|arguments| arguments.trim_start().strip_prefix('"'));
        codes.extend(literals.filter_map(|literal| literal.split('"').next()));
    }
    assert!(
        codes.contains("unknown-key") && codes.contains("transliterated"),
        "the search misses codes"
    );
    let rows: String = manual
        .lines()
        .filter(|line| line.starts_with('|'))
        .collect();
    let unlisted: Vec<_> = codes
        .into_iter()
        .filter(|code| !rows.contains(&format!("`{code}`")))
        .collect();
    assert!(unlisted.is_empty(), "no table in docs/ lists {unlisted:?}");
}
