//! Rows and tables: the terms in which the mapping and the store meet.
//!
//! The mapping turns a feature into a [`Row`] of a [`Layout`], and the store puts that into a
//! [`Table`]. Neither needs the other, since both depend on this module alone. Nothing here does
//! I/O.

mod columns;
pub mod generated_id;
mod identity;
mod layout;
mod row;
pub mod slots;

pub use columns::{
    Column, Constraints, ExistingSchema, Holds, OWN_COLUMNS, OtherNames, SOURCE_AND_ID, Table,
};
pub use identity::{Identity, join_key, split_key};
pub use layout::Layout;
pub use row::{Cell, PendingLink, Row, feature_name};
