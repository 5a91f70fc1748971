//! A conversion table as text.
//!
//! YAML would make a number of `007` and a truth value of `NO`, and both are codes here. So
//! `parse` gives a tree of words as they were spelt, and in `read` each word gets its meaning
//! from the place where it stands. Both note a mistake and go on, so that one pass finds them all.

mod node;
mod parse;
mod read;
mod reader;
mod schema;
mod write;

pub use node::{LineColumn, Node, YamlPath};
pub use parse::parse;
pub use read::read;
pub use schema::json_schema;
pub use write::{Comments, write};
