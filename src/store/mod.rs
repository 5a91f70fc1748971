//! The database: tables, staging by binary COPY, set-based apply, history, locks and selection.
//! Nothing here knows a format.

pub mod apply;
pub mod catalog;
pub mod checkouts;
pub mod connect;
mod copy;
pub mod deliveries;
mod error;
pub mod feeds;
pub mod history;
pub mod inspect;
pub mod locks;
pub mod mappings;
mod migrate;
pub mod overview;
mod rows;
pub mod scan;
pub mod service;
mod session;
mod sql;
pub mod systems;
pub mod tables;

pub use session::Session;

/// Dropping one rolls it back, so giving up a job is always safe.
pub type Tx<'a> = postgres::Transaction<'a>;
