//! A row in the making.
//!
//! The steps of the import fill its cells and its detail. It also takes the problems that they
//! find, and gives each the feature's line and name.

use super::{Omissions, Omitted};
use crate::mapping::detail::DetailWriter;
use crate::mapping::route::Route;
use crate::mapping::spec::Unmapped;
use crate::model::catalogue::values::key_too_long;
use crate::model::{Change, Feature, Problem, Problems, Text};
use crate::table::{Cell, Row, join_key};

/// An entry of a B-tree holds 2,704 bytes, and the source needs some of them.
const LONGEST_KEY: usize = 2000;

pub struct RowDraft<'a> {
    pub row: Row,
    pub detail: DetailWriter,
    problems: &'a mut Problems,
    omissions: &'a mut Omissions,
}

impl<'a> RowDraft<'a> {
    /// A row with no cells yet. It takes the record's name from the feature.
    pub fn start(
        feature: &mut Feature,
        route: &Route,
        problems: &'a mut Problems,
        omissions: &'a mut Omissions,
    ) -> Self {
        let row = Row {
            line: feature.line,
            change: feature.change,
            class: feature.class.clone(),
            id: source_id(feature),
            record: feature.record.take(),
            cells: Vec::with_capacity(route.layout.columns.len()),
            ..Row::default()
        };
        Self {
            row,
            detail: DetailWriter::default(),
            problems,
            omissions,
        }
    }

    pub fn report(&mut self, problem: Problem) {
        let problem = problem.at(self.row.line).of(self.row.name());
        self.problems.push(problem);
    }

    /// Counts or refuses a part of the feature that the rule does not name.
    pub fn leave_out(&mut self, policy: Unmapped, what: Omitted, name: &Text) {
        self.omissions
            .note(policy, what, name, self.row.line, self.problems);
    }

    /// Says that a slot is empty. Only an update has to, since it leaves what it does not mention.
    pub fn clear_slot(&mut self, slot: &str) {
        if matches!(self.row.change, Change::Upsert | Change::Update) {
            self.detail.put(slot, &());
        }
    }

    /// Adds what every row of the route has. `None` if the row cannot be stored.
    pub fn finish(mut self, code: Text, route: &Route) -> Option<Row> {
        let row = &mut self.row;
        if let Some(column) = route.code_column {
            *row.cell_mut(column) = Cell::One(code);
        }
        for (column, value) in &route.layout.constants {
            *row.cell_mut(*column) = Cell::One(value.clone());
        }
        if row.id.is_empty() {
            row.id = route.layout.identity_of(row);
        }
        let key_length = row.id.len();
        if key_length > LONGEST_KEY {
            self.report(key_too_long(key_length, LONGEST_KEY));
            return None;
        }
        self.row.detail = self.detail.finish();
        Some(self.row)
    }
}

/// The parts of a composite key go by name, so that their order in the file does not matter.
fn source_id(feature: &Feature) -> Text {
    if let [only] = feature.key.as_slice() {
        return only.value.clone();
    }
    let mut parts: Vec<_> = feature.key.iter().collect();
    parts.sort_by_key(|part| part.name.to_lowercase());
    join_key(parts.into_iter().map(|part| part.value.as_str()))
}
