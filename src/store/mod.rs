//! The database.

pub mod connect;
