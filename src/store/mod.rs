//! The database: tables, staging by binary COPY, set-based apply, history, locks and selection.
//!
//! Nothing here knows a format or a conversion table: rows come and go as [`table`](crate::table)
//! has them. Each function works in its caller's transaction, and builds its statements through
//! [`sql`](mod@sql).

pub mod alterations;
pub mod apply;
mod catalog;
pub mod checkins;
pub mod checkouts;
mod client;
pub mod connect;
mod copy;
pub mod deliveries;
mod error;
pub mod feature_rows;
pub mod feeds;
pub mod history;
mod identity;
pub mod inspect;
pub mod locks;
mod managed;
pub mod mappings;
mod migrate;
pub mod overview;
mod planner;
pub mod relation;
pub mod scan;
mod server;
pub mod service;
mod session;
mod sql;
pub mod systems;
pub mod tables;

pub use client::Tx;
pub use managed::ManagedTable;
pub use relation::Relation;
pub use session::Session;
