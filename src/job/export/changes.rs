//! Whether an export holds changes, and which.
//!
//! The store knows what changed in a [`Window`] of the history. What counts as a change also
//! depends on how a reader of the format will take the file, and that is added here.

use super::Plan;
use crate::failure::{Failure, Result};
use crate::format::Identifiers;
use crate::store::Tx;
use crate::store::feeds::Window;

#[derive(Debug, Clone, Default)]
pub enum Changes {
    /// Not changes, but the present state.
    #[default]
    None,
    /// Those that the named feed has not sent.
    Feed(String),
    /// Those after a delivery or a time.
    Since(String),
}

impl Changes {
    pub(super) fn feed(&self) -> Option<&str> {
        match self {
            Self::Feed(name) => Some(name),
            Self::None | Self::Since(_) => None,
        }
    }

    /// The changes to send, unless the present state is wanted.
    pub(super) fn window(&self, tx: &mut Tx<'_>, plan: &Plan) -> Result<Option<Window>> {
        let relations = plan.selected_relations();
        if !matches!(self, Self::None) {
            plan.require_history()?;
        }
        let mut window = match self {
            Self::None => return Ok(None),
            Self::Feed(_) if relations.iter().any(|it| it.id.is_none() && !it.is_view()) => {
                return Err(Failure::Fault(
                    "a table was created while the export began".to_owned(),
                ));
            }
            Self::Feed(feed) => Window::of_feed(tx, feed)?,
            Self::Since(when) => Window::since(tx, when, &relations)?,
        };
        window.resend_altered(tx, &relations)?;
        let conventions = &plan.format.conventions;
        if conventions.deletions && conventions.identifiers == Identifiers::PerClass {
            identify_by_class(&mut window, plan);
        }
        if conventions.auxiliary_records {
            resend_rows_at_moved_points(tx, &mut window, plan)?;
        }
        Ok(Some(window))
    }
}

/// The reader knows a feature by its class and identifier, so one with a new class is another.
fn identify_by_class(window: &mut Window, plan: &Plan) {
    for table in plan.selected() {
        for column in table.exporter.class_columns() {
            window.identify_by(&table.relation, column);
        }
    }
}

/// The reader moves all that stands on a point along with it, unless it is sent that again.
fn resend_rows_at_moved_points(tx: &mut Tx<'_>, window: &mut Window, plan: &Plan) -> Result<()> {
    let scans: Vec<_> = plan.selected().map(|table| plan.scan(table)).collect();
    for points in plan.selected().filter(|table| table.holds_points()) {
        window.resend_rows_at_moved_points(tx, &plan.scan(points), &scans)?;
    }
    Ok(())
}
