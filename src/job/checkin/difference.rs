//! Reduces returned rows to the fields that the holder changed.
//!
//! A *field* is a column, or a slot of the detail that belongs to none. Each is compared with the
//! row that was sent. What is left of a row is an update that mentions only those that differ, and
//! of most rows nothing is left.

use std::collections::BTreeSet;

use super::returned::ReturnedCheckout;
use super::sent::SentFiles;
use crate::failure::Result;
use crate::mapping::Detail;
use crate::model::catalogue::checkins::outside_checkout;
use crate::model::number::has_leading_zero;
use crate::model::{Change, Geometry, Problem, Text};
use crate::store::apply::Op;
use crate::table::{Cell, Holds, Layout, Row, Table, slots};

/// Gathers the holder's changes to the rows of one route.
pub(super) struct Difference<'a> {
    layout: &'a Layout,
    checkout: &'a ReturnedCheckout,
    sent: &'a SentFiles<'a>,
    /// The table's history cannot show what the office has changed. So each update gets a second
    /// row, with the values that its fields went out with.
    pub checks_stored: bool,
    rows: Vec<(Op, Row)>,
    shapes: Vec<ChangedShape>,
    /// How many rows had no change.
    pub unchanged: u64,
}

/// The rows to stage.
pub(super) struct HoldersChanges {
    pub layout: Layout,
    pub rows: Vec<(Op, Row)>,
    /// Each geometry that the updates among them mention.
    pub shapes: Vec<ChangedShape>,
}

/// A geometry column in which the geometry has changed, or the slot beside it.
pub(super) struct ChangedShape {
    /// An index into the rows.
    pub row: usize,
    pub column: usize,
    /// The geometry as it went out.
    pub sent: Geometry,
    /// If not, only its slot has changed.
    pub is_redrawn: bool,
}

/// A returned row beside the sent one.
struct RowPair<'a> {
    returned: &'a Row,
    returned_detail: Detail<'a>,
    sent: &'a Row,
    sent_detail: Detail<'a>,
    sent_layout: &'a Layout,
    /// The fields that earlier parts have changed. What was sent says nothing of those any more.
    delivered: &'a BTreeSet<String>,
}

impl<'a> Difference<'a> {
    pub fn new(
        layout: &'a Layout,
        checkout: &'a ReturnedCheckout,
        sent: &'a SentFiles<'a>,
    ) -> Self {
        Self {
            layout,
            checkout,
            sent,
            checks_stored: false,
            rows: Vec::new(),
            shapes: Vec::new(),
            unchanged: 0,
        }
    }

    /// Takes a row of the returned file. It answers with a problem if that may not change.
    pub fn add(&mut self, op: Op, row: &Row) -> Result<Option<Problem>> {
        let gives_values = matches!(op, Op::Put | Op::Update | Op::Insert);
        let sent = self.sent.row_for(self.layout, row)?;
        let Some((sent, sent_layout)) = sent.filter(|_| gives_values) else {
            self.rows.push((op, row.clone()));
            return Ok(None);
        };
        let delivered = row
            .checked_out
            .and_then(|it| self.checkout.delivered.get(&it));
        let nothing = BTreeSet::new();
        let pair = RowPair {
            returned: row,
            returned_detail: Detail::parse(row.detail.as_deref()),
            sent: &sent,
            sent_detail: Detail::parse(sent.detail.as_deref()),
            sent_layout,
            delivered: delivered.unwrap_or(&nothing),
        };
        let (columns, slots) = (
            pair.changed_columns(self.layout),
            pair.changed_slots(self.layout),
        );
        if columns.is_empty() && slots.is_empty() {
            self.unchanged += 1;
        } else if row.checked_out.is_none() {
            return Ok(Some(row.locate(outside_checkout())));
        } else if op == Op::Insert {
            self.rows.push((op, row.clone()));
        } else {
            self.add_update(op, &pair, &columns, &slots);
        }
        Ok(None)
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The table, if it exists, gains only the columns that the holder has filled. Others are in
    /// the layout because the office has dropped them, or the writer made up an attribute.
    /// Likewise, a column widens only for the holder's own values.
    pub fn finish(mut self, table: Option<&Table>) -> HoldersChanges {
        let mut kept = Vec::new();
        for (place, column) in self.layout.columns.iter().enumerate() {
            kept.push(
                table.is_none_or(|table| table.has_column(&column.name))
                    || self.layout.identity.key().contains(&place)
                    || self.rows.iter().any(|(_, row)| !is_empty(row.cell(place))),
            );
        }
        let mut layout = self.layout.clone();
        for (place, column) in layout.columns.iter_mut().enumerate() {
            if let Some(existing) = table.and_then(|table| table.column(&column.name))
                && self
                    .rows
                    .iter()
                    .all(|(_, row)| fits(row.cell(place), existing.holds))
            {
                column.holds = existing.holds;
            }
        }
        for (_, row) in &mut self.rows {
            let mut is_kept = kept.iter();
            row.cells.retain(|_| is_kept.next() == Some(&true));
        }
        for shape in &mut self.shapes {
            shape.column = kept[..shape.column].iter().filter(|it| **it).count();
        }
        HoldersChanges {
            layout: layout.with_columns(&kept),
            rows: self.rows,
            shapes: self.shapes,
        }
    }

    fn add_update(&mut self, op: Op, pair: &RowPair<'_>, columns: &[usize], slots: &[&str]) {
        let mut update = self.mentioning_nothing(pair.returned);
        let mut as_sent = update.clone();
        let mut slots = slots.to_vec();
        for &column in columns {
            let name = &self.layout.columns[column].name;
            let (returned, sent) = (pair.returned.cell(column), pair.sent_cell(column, name));
            *update.cell_mut(column) = mentioned(returned);
            slots.push(name);
            let is_delivered = pair.delivered.contains(name);
            if !is_delivered {
                *as_sent.cell_mut(column) = mentioned(sent);
            }
            if let (Cell::Geometry(sent), Cell::Geometry(returned)) = (sent, returned) {
                self.shapes.push(ChangedShape {
                    row: self.rows.len(),
                    column,
                    sent: sent.clone(),
                    is_redrawn: sent != returned || is_delivered,
                });
            }
        }
        update.detail = pair.returned_detail.of_update(&slots);
        self.rows.push((op, update));
        if self.checks_stored {
            self.rows.push((Op::AsSent, as_sent));
        }
    }

    /// An update of the row's feature that has only its key.
    fn mentioning_nothing(&self, row: &Row) -> Row {
        let mut update = Row {
            change: Change::Update,
            cells: Vec::new(),
            detail: None,
            ..row.clone()
        };
        for &column in self.layout.identity.key() {
            *update.cell_mut(column) = row.cell(column).clone();
        }
        update
    }
}

impl RowPair<'_> {
    /// A whole record empties what it does not mention, and any other leaves that alone.
    fn is_whole(&self) -> bool {
        !matches!(self.returned.change, Change::Upsert | Change::Update)
    }

    /// The two files may have brought their columns in different orders.
    fn sent_cell(&self, place: usize, name: &str) -> &Cell {
        let columns = &self.sent_layout.columns;
        if columns.get(place).is_some_and(|column| column.name == name) {
            return self.sent.cell(place);
        }
        let place = columns.iter().position(|column| column.name == name);
        place.map_or(&Cell::Absent, |place| self.sent.cell(place))
    }

    /// A value that is only spelt otherwise is no change. Labels belong to their geometry.
    fn changed_columns(&self, layout: &Layout) -> Vec<usize> {
        let mut changed = Vec::new();
        for (place, column) in layout.columns.iter().enumerate() {
            let (name, returned) = (&column.name, self.returned.cell(place));
            if !returned.is_mentioned() && !self.is_whole() {
                continue;
            }
            if self.delivered.contains(name)
                || !have_same_values(returned, self.sent_cell(place, name))
                || column.holds.is_geometry() && self.slot_differs(name)
            {
                changed.push(place);
            }
        }
        changed
    }

    fn changed_slots(&self, layout: &Layout) -> Vec<&str> {
        let mut names: Vec<&str> = self.returned_detail.slots().map(|(name, _)| name).collect();
        if self.is_whole() {
            names.extend(self.sent_detail.slots().map(|(name, _)| name));
            let delivered = self.delivered.iter().map(String::as_str);
            names.extend(delivered.filter(|name| Detail::is_of_no_column(name)));
        }
        names.retain(|name| {
            (self.delivered.contains(*name) || self.slot_differs(name))
                && !slots::is_incidental(name)
                && layout.columns.iter().all(|column| column.name != *name)
        });
        names
    }

    fn slot_differs(&self, name: &str) -> bool {
        self.returned_detail.json(name) != self.sent_detail.json(name)
    }
}

/// Programs do not tell an empty text from null.
fn have_same_values(one: &Cell, other: &Cell) -> bool {
    match (one, other) {
        (Cell::Geometry(_), _) | (_, Cell::Geometry(_)) => one == other,
        _ => is_empty(one) && is_empty(other) || one.values().eq(other.values()),
    }
}

fn is_empty(cell: &Cell) -> bool {
    !matches!(cell, Cell::Geometry(_)) && cell.values().flatten().all(Text::is_empty)
}

/// Whether a column of this type holds the cell's values just as they are spelt.
fn fits(cell: &Cell, holds: Holds) -> bool {
    match holds {
        Holds::Geometry { .. } => is_empty(cell),
        Holds::Value { of, array } => {
            let mut texts = cell.values().flatten();
            (array || !matches!(cell, Cell::Many(_)))
                && texts.all(|text| of.parse(text).is_some() && !has_leading_zero(text))
        }
    }
}

/// The cell of a whole record, as that of an update.
fn mentioned(cell: &Cell) -> Cell {
    match cell {
        Cell::Absent => Cell::Null,
        Cell::Default(value) => Cell::One(value.clone()),
        _ => cell.clone(),
    }
}
