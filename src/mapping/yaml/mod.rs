//! A conversion table as text.
//!
//! YAML would make a number of `007` and a truth value of `NO`, and both are codes here. So the
//! text is parsed into a tree of words as they were spelt, and each word gets its meaning from the
//! place where it stands.

mod read;
mod schema;
mod tree;
mod words;
mod write;

pub use read::read;
pub use schema::json_schema;
pub use tree::{Mark, Node, parse};
pub use write::{Comments, write};
