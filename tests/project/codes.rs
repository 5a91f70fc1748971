//! The manual lists every code that a receipt or an export's report can hold, and each problem code
//! has a test.

use std::collections::BTreeSet;
use std::process::Command;

use crate::{files, lines_without_comments, read};

fn generated_page() -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_geobridge"));
    let output = command.args(["generate", "problems"]).output().unwrap();
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

fn problem_codes(page: &str) -> BTreeSet<&str> {
    let headings = page.lines().filter_map(|line| line.strip_prefix("### "));
    let codes: BTreeSet<&str> = headings.map(|heading| heading.trim_matches('`')).collect();
    assert!(codes.contains("unknown-key"), "the search misses codes");
    codes
}

#[test]
fn the_page_of_problems_is_the_generated_one() {
    assert!(
        read("docs/problems.md") == generated_page(),
        "run: cargo run -- generate problems > docs/problems.md"
    );
}

#[test]
fn each_problem_code_is_named_in_a_test() {
    let sources: Vec<_> = ["src", "tests"]
        .iter()
        .flat_map(|folder| files(folder, "rs"))
        .collect();
    let mut words = BTreeSet::new();
    for file in sources
        .iter()
        .filter(|file| !file.path.starts_with("tests/project"))
    {
        for line in lines_without_comments(file.code_and_tests().1) {
            // Only texts count, since a code of one word may also be the name of a variable.
            for text in line.split('"').skip(1).step_by(2) {
                words.extend(text.split(|letter: char| !letter.is_alphanumeric() && letter != '-'));
            }
        }
    }
    let page = generated_page();
    let untested: Vec<_> = problem_codes(&page).difference(&words).copied().collect();
    assert!(untested.is_empty(), "no test names {untested:?}");
}

#[test]
fn the_manual_lists_every_conversion_code() {
    let sources = files("src", "rs");
    let mut codes = BTreeSet::new();
    for file in &sources {
        for arguments in file.code_and_tests().0.split(".count(").skip(1) {
            if let Some(literal) = arguments.trim_start().strip_prefix('"') {
                codes.extend(literal.split('"').next());
            }
        }
    }
    assert!(codes.contains("transliterated"), "the search misses codes");

    let pages = files("docs", "md");
    let lines = pages.iter().flat_map(|page| page.text.lines());
    let rows: String = lines.filter(|line| line.starts_with('|')).collect();
    codes.retain(|code| !rows.contains(&format!("`{code}`")));
    assert!(codes.is_empty(), "no table in docs/ lists {codes:?}");
}
