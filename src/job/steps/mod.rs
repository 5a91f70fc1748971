//! The steps by which a file gets into tables. An import and a check-in are two callers of them.
//!
//! Each step takes what it needs and returns what it found, and none knows who calls it. In order:
//!
//! | Step | Does |
//! |---|---|
//! | [`Delivery::begin`] | waits for the schema, and opens an entry in the delivery log |
//! | [`each_member`] | goes through an archive's members, or the one file |
//! | [`StoredSchema::read`] | follows what people did to the tables, and finds the rules |
//! | [`read()`] | maps every feature to a row, and finds every problem of the file alone |
//! | [`TableWriter`] | gives the rows to their tables, one by one |
//! | [`follow_up()`] | checks links, moves what stands on a moved point, and creates views |
//! | [`StoredMapping::update`] | stores the conversion table, for later files and exports |

mod delivery;
mod follow_up;
mod moves;
mod permit;
mod points;
mod read;
mod schema;
mod stages;
mod target;
mod write;

pub use delivery::{Delivered, Delivery, MemberPlace, Submission, each_member};
pub use follow_up::follow_up;
pub use permit::{ChangeKind, Permit};
pub use read::{MappedFile, read};
pub use schema::{GivenMapping, StoredMapping, StoredSchema, digest};
pub use stages::{Stages, apply_stage};
pub use target::TargetSchema;
pub use write::{Aftermath, TableWriter};
