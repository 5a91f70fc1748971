//! Links whose targets the file lacks. The database may yet have them.
//!
//! They are gathered while the rows are written, and looked up in one query for each table. Only
//! those that are not there either get a warning.

use std::collections::BTreeMap;

use crate::model::catalogue::keys;
use crate::model::{Problem, Problems, Target, Text};
use crate::table::{PendingLink, Row};

/// Bounds the memory that a file of nothing but such links takes.
const MOST_NOTED: usize = 100_000;

#[derive(Default)]
pub struct Dangling {
    /// By the target's table, if that is known, and its key: the first warning, and how many there
    /// are.
    links: BTreeMap<Option<Text>, BTreeMap<Text, (Problem, u64)>>,
}

impl Dangling {
    pub(super) fn note(&mut self, row: &Row, link: &PendingLink, problems: &mut Problems) {
        let noted = self.links.entry(link.table.clone()).or_default();
        match &link.target {
            Target::Object { id, .. } if noted.len() < MOST_NOTED || noted.contains_key(id) => {
                noted
                    .entry(id.clone())
                    .or_insert_with(|| (warning(row, link), 0))
                    .1 += 1;
            }
            _ => problems.push(warning(row, link)),
        }
    }

    /// The keys that links seek in a table.
    pub fn sought_in(&self, table: &str) -> Vec<Text> {
        self.links
            .get(&Some(table.into()))
            .into_iter()
            .flat_map(BTreeMap::keys)
            .cloned()
            .collect()
    }

    pub fn found_in(&mut self, table: &str, keys: &[Text]) {
        if let Some(noted) = self.links.get_mut(&Some(table.into())) {
            for key in keys {
                noted.remove(key);
            }
        }
    }

    /// Warns of the links that are still dangling.
    pub fn report(self, problems: &mut Problems) {
        let mut all: Vec<_> = self
            .links
            .into_values()
            .flat_map(BTreeMap::into_values)
            .collect();
        all.sort_by_key(|(problem, _)| problem.line);
        for (problem, count) in all {
            problems.count_more(&problem, count - 1);
            problems.push(problem);
        }
    }
}

fn warning(row: &Row, link: &PendingLink) -> Problem {
    row.locate(match &link.target {
        Target::Object {
            class: Some(class),
            id,
        } => keys::link_to_missing_feature(&link.name, class, id),
        Target::Object { class: None, id } => keys::link_to_missing_object(&link.name, id),
        Target::Record(record) => keys::link_to_missing_record(&link.name, record),
    })
}
