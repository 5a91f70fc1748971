//! Several changes to one key, in file order, as one.
//!
//! A stage takes one acting row for each key. So a file that inserts a feature and then updates it
//! gives one row with the final state, and another that only asks for the insert's condition.

use crate::mapping::Detail;
use crate::model::catalogue::keys;
use crate::model::{Change, Problem};
use crate::store::apply::Op;
use crate::table::{Cell, Layout, Row};

pub struct Fold {
    /// What the changes ask of the stored feature.
    conditions: Vec<(Op, Row)>,
    /// The state so far: a patch, a whole record, or a deletion.
    net: Row,
    first_change: Change,
    pub count: u64,
}

impl Fold {
    pub fn new(row: Row) -> Self {
        let conditions = match row.change {
            Change::Insert => vec![(Op::MustMatch, row.clone())],
            Change::Update => vec![(Op::MustExist, row.clone())],
            _ => Vec::new(),
        };
        Self {
            conditions,
            first_change: row.change,
            net: row,
            count: 1,
        }
    }

    /// Adds the next change, and returns what is wrong with it.
    pub fn add(&mut self, next: Row, layout: &Layout) -> Option<Problem> {
        self.count += 1;
        let problem = self
            .objection(&next, layout)
            .map(|problem| next.locate(problem));
        let deleted = self.net.change == Change::Delete;
        if next.change == Change::Insert && self.is_patch() && problem.is_none() {
            self.conditions
                .push((Op::MustMatch, self.beyond_patch(&next, layout)));
        }
        match next.change {
            Change::Upsert | Change::Update if !deleted => self.patch(next, layout),
            Change::Upsert => {
                self.net = Row {
                    change: Change::Replace,
                    ..next
                }
            }
            _ => self.net = next,
        }
        problem
    }

    fn objection(&self, next: &Row, layout: &Layout) -> Option<Problem> {
        let (earlier, deleted) = (self.net.line, self.net.change == Change::Delete);
        Some(match next.change {
            _ if layout.identity.is_source_id() && next.class != self.net.class => {
                keys::sent_under_another_code(earlier)
            }
            Change::Update if deleted => keys::update_after_deletion(earlier),
            Change::Insert if !deleted && !self.agrees_with(next, layout) => {
                keys::insert_of_sent_feature(earlier)
            }
            Change::Replace if !deleted => keys::key_repeated(earlier),
            _ => return None,
        })
    }

    /// Whether the state so far leaves some of the feature as it is stored.
    fn is_patch(&self) -> bool {
        matches!(self.net.change, Change::Upsert | Change::Update)
    }

    /// Whether a whole record has the state so far, as far as the file tells that.
    fn agrees_with(&self, record: &Row, layout: &Layout) -> bool {
        let columns_agree = (0..layout.columns.len()).all(|column| {
            let (own, other) = (self.net.cell(column), record.cell(column));
            let is_left_as_stored = self.is_patch() && !own.is_mentioned();
            own == other || is_null(own) && is_null(other) || is_left_as_stored
        });
        columns_agree && (self.is_patch() || self.net.detail == record.detail)
    }

    /// The part of a whole record that the patch says nothing of, and so has to be stored already.
    fn beyond_patch(&self, record: &Row, layout: &Layout) -> Row {
        let mut rest = Row {
            change: Change::Update,
            ..record.clone()
        };
        for column in
            (0..layout.columns.len()).filter(|column| !layout.identity.key().contains(column))
        {
            if self.net.cell(column).is_mentioned() {
                *rest.cell_mut(column) = Cell::Absent;
            } else if *record.cell(column) == Cell::Absent {
                *rest.cell_mut(column) = Cell::Null;
            }
        }
        rest
    }

    fn patch(&mut self, next: Row, layout: &Layout) {
        let mut detail = Detail::parse(self.net.detail.as_deref());
        detail.retain(|slot| !mentions_column(&next, layout, slot));
        detail.overlay(Detail::parse(next.detail.as_deref()));
        self.net.detail = detail.to_json();
        for (column, cell) in next
            .cells
            .into_iter()
            .enumerate()
            .filter(|(_, cell)| cell.is_mentioned())
        {
            *self.net.cell_mut(column) = cell;
        }
    }

    /// The rows to stage.
    pub fn finish(self) -> impl Iterator<Item = (Op, Row)> {
        let op = match (self.net.change, self.first_change) {
            (Change::Delete, Change::Delete) => Op::Delete,
            (Change::Delete, _) => Op::Discard,
            _ => Op::Put,
        };
        self.conditions.into_iter().chain([(op, self.net)])
    }
}

fn is_null(cell: &Cell) -> bool {
    matches!(cell, Cell::Absent | Cell::Null)
}

fn mentions_column(row: &Row, layout: &Layout, name: &str) -> bool {
    let mut cells = layout.columns.iter().zip(&row.cells);
    cells.any(|(column, cell)| column.name == name && cell.is_mentioned())
}
