//! A type's name means one thing, and its methods are where it is.

use std::collections::BTreeMap;
use std::path::Path;

use crate::{ProjectFile, files, leading_name};

/// The name of the type that a line at the top level of a file defines.
fn defined_type(line: &str) -> Option<&str> {
    let item = match line.strip_prefix("pub") {
        Some(rest) if rest.starts_with('(') => rest.split_once(") ")?.1,
        Some(rest) => rest.trim_start(),
        None => line,
    };
    let (keyword, rest) = item.split_once(' ')?;
    matches!(keyword, "struct" | "enum" | "trait" | "type").then(|| leading_name(rest))
}

/// The name of the type whose own methods start at this line.
fn implemented_type(line: &str) -> Option<&str> {
    let rest = line.strip_prefix("impl")?;
    if rest.contains(" for ") || !rest.ends_with('{') {
        return None;
    }
    let after_parameters = if rest.starts_with('<') {
        rest.split_once("> ")?.1
    } else {
        rest
    };
    Some(leading_name(after_parameters.trim_start()))
}

fn definitions(sources: &[ProjectFile]) -> BTreeMap<&str, Vec<&Path>> {
    let mut definitions: BTreeMap<&str, Vec<&Path>> = BTreeMap::new();
    for file in sources {
        for name in file.text.lines().filter_map(defined_type) {
            definitions.entry(name).or_default().push(&file.path);
        }
    }
    assert!(definitions.contains_key("Stage"), "the search misses types");
    definitions
}

#[test]
fn each_type_name_is_defined_once() {
    let sources = files("src", "rs");
    let mut repeated = definitions(&sources);
    repeated.retain(|_, paths| paths.len() > 1);
    assert_eq!(repeated, BTreeMap::new());
}

#[test]
fn the_methods_of_a_type_are_in_its_file() {
    let sources = files("src", "rs");
    let definitions = definitions(&sources);
    let mut checked = 0;
    for file in &sources {
        for name in file.text.lines().filter_map(implemented_type) {
            // A type that a macro defines is not among the definitions.
            if let Some(paths) = definitions.get(name) {
                assert_eq!(paths, &[&file.path], "impl {name}");
                checked += 1;
            }
        }
    }
    assert!(checked > 100, "the search misses methods");
}
