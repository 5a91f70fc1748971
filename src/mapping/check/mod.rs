//! What is wrong with a conversion table: in itself, on the way back, and against the tables that
//! exist.
//!
//! Each check takes a mapping and returns [`Finding`]s. They are for the table's author, so unlike
//! a file's problems they have no codes.
//!
//! | Check | Finds | Runs |
//! |---|---|---|
//! | [`rules()`], [`shadowed`] | mistakes in the table itself | whenever it is loaded |
//! | [`pitfalls()`] | what is seldom meant | in `mapping check` |
//! | [`irreversible`] | what export cannot undo | in `mapping check` |
//! | [`against_tables`] | what the database rules out | in `mapping check`, if it can connect |
//! | [`reserved_names`] | what the database might rule out | in `mapping check`, if it cannot |

mod finding;
mod order;
mod pitfalls;
mod reverse;
mod rules;
mod tables;
mod walk;

pub use finding::{Finding, nearest};
pub use order::{Understood, misplaced, shadowed};
pub use pitfalls::pitfalls;
pub use reverse::irreversible;
pub use rules::{SRIDS, rules};
pub use tables::{against_tables, reserved_names};

use crate::model::ValueType;

fn is_number(of: ValueType) -> bool {
    matches!(
        of,
        ValueType::Integer | ValueType::Numeric | ValueType::Real
    )
}
