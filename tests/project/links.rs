//! Every link within the manual leads to a file that exists, and to a heading that it has.

use std::path::Path;

use crate::{ProjectFile, files, read, root};

/// The targets of a page's links, without those to the web.
fn targets(page: &str) -> impl Iterator<Item = &str> {
    let after_openings = page.split("](").skip(1);
    let targets = after_openings.filter_map(|rest| rest.split(')').next());
    targets.filter(|target| !target.contains("://"))
}

/// A heading as a link names it.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase();
    words.replace(is_punctuation, "").replace(' ', "-")
}

fn is_punctuation(letter: char) -> bool {
    !letter.is_alphanumeric() && !" -_".contains(letter)
}

fn leads_somewhere(page: &Path, target: &str) -> bool {
    let (file, wanted) = target.split_once('#').unwrap_or((target, ""));
    let mut path = root().join(page);
    if !file.is_empty() {
        path.set_file_name(file);
    }
    if wanted.is_empty() {
        return path.exists();
    }
    let text = std::fs::read_to_string(path).unwrap_or_default();
    let mut headings = text.lines().filter(|line| line.starts_with('#'));
    headings.any(|heading| anchor(heading) == wanted)
}

#[test]
fn the_links_of_the_manual_lead_somewhere() {
    let readme = Path::new("README.md");
    assert!(leads_somewhere(readme, "docs/importing.md#receipts"));
    assert!(!leads_somewhere(readme, "docs/importing.md#recipes"));

    let mut pages = files("docs", "md");
    pages.push(ProjectFile {
        path: readme.to_owned(),
        text: read("README.md"),
    });
    let mut broken = Vec::new();
    for page in &pages {
        for target in targets(&page.text) {
            if !leads_somewhere(&page.path, target) {
                broken.push(format!("{}: {target}", page.path.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
