//! Several changes to one key, in file order, as one.

use crate::mapping::{Cell, Detail, Layout, Row};
use crate::model::{Change, Problem};
use crate::store::apply::Op;

pub struct Fold {
    /// What the first change asks of the stored feature.
    condition: Option<(Op, Row)>,
    /// The state so far: a patch, a whole record, or a deletion.
    net: Row,
    first_change: Change,
    pub count: u64,
}

impl Fold {
    pub fn new(row: Row) -> Self {
        let condition = match row.change {
            Change::Insert => Some(Op::MustMatch),
            Change::Update => Some(Op::MustExist),
            _ => None,
        };
        Self { condition: condition.map(|op| (op, row.clone())), first_change: row.change, net: row, count: 1 }
    }

    /// Adds the next change, and returns what is wrong with it.
    pub fn add(&mut self, next: Row, layout: &Layout) -> Option<Problem> {
        self.count += 1;
        let (line, name, earlier) = (next.line, next.name(), self.net.line);
        let deleted = self.net.change == Change::Delete;
        let problem = match next.change {
            _ if layout.key.is_empty() && next.class != self.net.class => Some(Problem::error(
                "key-clash",
                format!("a feature of another code has this key in the same table, on line {earlier}"),
                "Make `$code` a part of the table's `key`, or give each code its own table.",
            )),
            Change::Update if deleted => Some(Problem::error(
                "unknown-key",
                format!("the file updates a feature that it deleted on line {earlier}"),
                "Insert it again, or leave the deletion out.",
            )),
            Change::Insert if !deleted && !same_content(&self.net, &next, layout) => Some(Problem::error(
                "key-exists",
                format!("the file inserts a feature whose key it used on line {earlier}"),
                "Send it as an update, or give the new feature a key of its own.",
            )),
            Change::Replace if !deleted => Some(Problem::warning(
                "key-repeated",
                format!("the record replaces the one with the same key on line {earlier}"),
                "Send one current record for each object.",
            )),
            _ => None,
        };
        match next.change {
            Change::Upsert | Change::Update if !deleted => self.patch(next, layout),
            Change::Upsert => self.net = Row { change: Change::Replace, ..next },
            _ => self.net = next,
        }
        problem.map(|problem| problem.at(line).of(name))
    }

    fn patch(&mut self, next: Row, layout: &Layout) {
        let mut detail = Detail::parse(self.net.detail.as_deref());
        let is_mentioned = |slot: &str| {
            layout.columns.iter().zip(&next.cells).any(|(column, cell)| column.name == slot && cell.is_mentioned())
        };
        detail.retain(|slot| !is_mentioned(slot));
        detail.overlay(Detail::parse(next.detail.as_deref()));
        self.net.detail = detail.to_json();
        for (column, cell) in next.cells.into_iter().enumerate().filter(|(_, cell)| cell.is_mentioned()) {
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
        self.condition.into_iter().chain([(op, self.net)])
    }
}

fn same_content(one: &Row, other: &Row, layout: &Layout) -> bool {
    let is_null = |cell: &Cell| matches!(cell, Cell::Absent | Cell::Null);
    let same = |n| one.cell(n) == other.cell(n) || is_null(one.cell(n)) && is_null(other.cell(n));
    (0..layout.columns.len()).all(same) && one.detail == other.detail
}
