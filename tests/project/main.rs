//! Keeps the code, the manual and the project's own rules in agreement. It needs no database.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

mod codes;
mod layers;
mod links;
mod names;

use std::path::{Path, PathBuf};

/// A file of the project, by its path from the root.
struct ProjectFile {
    path: PathBuf,
    text: String,
}

impl ProjectFile {
    /// Whether it holds nothing but tests.
    fn is_test(&self) -> bool {
        let mut steps = self.path.iter();
        steps.any(|step| step == "tests" || step == "tests.rs")
    }

    /// What comes before its own unit tests, and those.
    fn code_and_tests(&self) -> (&str, &str) {
        if self.is_test() {
            return ("", &self.text);
        }
        let tests = self.text.split_once("#[cfg(test)]\nmod tests {");
        tests.unwrap_or((&self.text, ""))
    }
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn read(path: &str) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

/// The files with this extension under a folder.
fn files(folder: impl AsRef<Path>, extension: &str) -> Vec<ProjectFile> {
    let mut found = Vec::new();
    for entry in root().join(&folder).read_dir().unwrap() {
        let entry = entry.unwrap();
        let path = folder.as_ref().join(entry.file_name());
        if entry.path().is_dir() {
            found.extend(files(path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            let text = std::fs::read_to_string(entry.path()).unwrap();
            found.push(ProjectFile { path, text });
        }
    }
    found
}

fn lines_without_comments(source: &str) -> impl Iterator<Item = &str> {
    source
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"))
}

/// The name that a text starts with.
fn leading_name(text: &str) -> &str {
    let mut names = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    names.next().unwrap()
}
