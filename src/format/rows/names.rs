//! Names for columns and layers that differ in more than letter case.
//!
//! PostgreSQL tells `Name` from `name`, but SQLite and most GIS programs do not. A writer also adds
//! names of its own, such as `labels`, which a table may already have.

use foldhash::HashSet;

/// The names that are taken, in lower case.
#[derive(Default)]
pub struct UniqueNames(HashSet<String>);

impl UniqueNames {
    /// Marks a name as taken, whether it already was or not.
    pub fn reserve(&mut self, name: &str) {
        self.0.insert(name.to_ascii_lowercase());
    }

    /// The wanted name, with a number after it if it is taken.
    pub fn claim(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        let mut suffix = 1;
        while !self.0.insert(name.to_ascii_lowercase()) {
            suffix += 1;
            name = format!("{wanted}_{suffix}");
        }
        name
    }
}
