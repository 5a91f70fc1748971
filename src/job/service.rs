//! What the daemon remembers in the database, and what it asks there about its configuration.
//!
//! It remembers its attempts at files, its held folders and the runs of its exports. Those involve
//! no format and no conversion table, so they are the store's functions as they are.

pub use crate::store::service::{
    ExportSuccess, ScheduleRecord, begin_attempt, begin_run, cut_off_daemon, fail_run,
    files_before, finish_run, forget_file, give_up_attempt, hold, holds, mark_connection,
    may_use_schema, register_schedule, resume, schedules,
};

use crate::failure::Result;
use crate::store::{Session, systems};

/// Whether the database has a coordinate system of this number.
pub fn knows_srid(session: &mut Session, srid: i32) -> Result<bool> {
    let mut tx = session.begin()?;
    systems::is_known(&mut tx, srid)
}
