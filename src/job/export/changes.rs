//! Whether an export holds changes, and which.
//!
//! The store knows what changed in a [`Window`] of the history. What counts as a change also
//! depends on how a reader of the format will take the file, and that is added here.

use super::Plan;
use crate::failure::Result;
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

/// The changes after a delivery or a time.
pub(super) fn since(tx: &mut Tx<'_>, when: &str, plan: &Plan) -> Result<Window> {
    plan.require_history()?;
    let mut window = Window::since(tx, when, &plan.selected_relations())?;
    fit_to_reader(tx, &mut window, plan)?;
    Ok(window)
}

/// Adds what the history does not show as a change, but a reader must be sent.
pub(super) fn fit_to_reader(tx: &mut Tx<'_>, window: &mut Window, plan: &Plan) -> Result<()> {
    window.resend_altered(tx, &plan.selected_relations())?;
    let conventions = &plan.format.conventions;
    if conventions.class_identifies() {
        identify_by_class(window, plan);
    }
    if conventions.auxiliary_records {
        resend_rows_at_moved_points(tx, window, plan)?;
    }
    Ok(())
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
