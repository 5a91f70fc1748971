//! The layers use each other exactly as `docs/architecture.md` says.

use std::collections::{BTreeMap, BTreeSet};

use crate::{ProjectFile, files, leading_name, lines_without_comments, read};

/// For each top-level module, the others that it uses.
type Uses = BTreeMap<String, BTreeSet<String>>;

/// From the rows of the page's table that start with a path under `src`.
fn documented_uses() -> Uses {
    let mut uses = Uses::new();
    for row in read("docs/architecture.md").lines() {
        if let Some(rest) = row.strip_prefix("| `src/") {
            let last_cell = row.trim_end_matches([' ', '|']).rsplit('|').next().unwrap();
            let others = last_cell.split('`').skip(1).step_by(2).map(str::to_owned);
            uses.insert(leading_name(rest).to_owned(), others.collect());
        }
    }
    uses
}

/// The modules from the crate's root down to the file's own.
fn module_path(file: &ProjectFile) -> Vec<String> {
    let path = file.path.with_extension("");
    let steps = path.iter().skip(1).map(|step| step.to_str().unwrap());
    steps
        .filter(|step| *step != "mod")
        .map(str::to_owned)
        .collect()
}

/// The top-level modules that a file names, leaving its tests out.
fn used_by(file: &ProjectFile) -> BTreeSet<String> {
    let up_to_root = "super::".repeat(module_path(file).len());
    let mut used = BTreeSet::new();
    for line in lines_without_comments(file.code_and_tests().0) {
        for root in ["crate::", &up_to_root] {
            for path in line.split(root).skip(1) {
                // A macro's `use super::*` is in a module of its own.
                if !path.starts_with('*') {
                    assert!(!path.starts_with('{'), "import one layer at a time: {line}");
                    used.insert(leading_name(path).to_owned());
                }
            }
        }
    }
    used
}

#[test]
fn the_layers_use_what_the_architecture_page_says() {
    let mut uses = Uses::new();
    for file in files("src", "rs") {
        let layer = module_path(&file).remove(0);
        if layer != "lib" && layer != "main" {
            let others = used_by(&file).into_iter().filter(|used| *used != layer);
            uses.entry(layer.clone()).or_default().extend(others);
        }
    }
    assert_eq!(uses, documented_uses());
}

/// The files, outside tests, whose code has this text.
fn files_with(text: &str) -> BTreeSet<String> {
    let mut paths = BTreeSet::new();
    for file in files("src", "rs") {
        if lines_without_comments(file.code_and_tests().0).any(|line| line.contains(text)) {
            paths.insert(file.path.display().to_string());
        }
    }
    paths
}

#[test]
fn only_the_store_has_a_database_client() {
    let mut outside = files_with("postgres::");
    assert!(
        outside.contains("src/store/client.rs"),
        "the search misses files"
    );
    outside.retain(|path| !path.starts_with("src/store/"));
    // It takes the server's error out of an I/O error.
    assert_eq!(Vec::from_iter(outside), ["src/failure.rs"]);
}

#[test]
fn only_the_macros_make_sql_of_formatted_text() {
    assert_eq!(
        Vec::from_iter(files_with("from_macro(")),
        ["src/store/sql.rs"]
    );
}

#[test]
fn only_the_catalogue_words_a_problem() {
    assert_eq!(files_with("Problem::error("), BTreeSet::new());
    assert_eq!(files_with("Problem::warning("), BTreeSet::new());
}

#[test]
fn no_layer_above_the_formats_names_one() {
    for format in geobridge::format::FORMATS {
        let mut naming = files_with(&format!("\"{}\"", format.name));
        assert!(!naming.is_empty(), "the search misses {}", format.name);
        naming.retain(|path| !path.starts_with("src/format/"));
        assert_eq!(naming, BTreeSet::new(), "{}", format.name);
    }
}
