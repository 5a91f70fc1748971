//! The server's errors, sorted by who can put them right.

use std::error::Error;

use postgres::error::{DbError, SqlState};

use super::connect::ConnectError;
use crate::failure::Failure;
use crate::model::Problem;

impl From<postgres::Error> for Failure {
    fn from(error: postgres::Error) -> Self {
        let Some(server) = error.as_db_error() else {
            let cause = error
                .source()
                .map(|cause| format!(": {cause}"))
                .unwrap_or_default();
            return Self::Fault(format!("database: {error}{cause}"));
        };
        let message = format!("database: {}", server.message());
        match &server.code().code()[..2] {
            _ if *server.code() == SqlState::OBJECT_IN_USE => locked(server).into(),
            // Connection, transaction state and rollback, resources, locks, shutdown, system,
            // configuration file.
            "08" | "25" | "40" | "53" | "55" | "57" | "58" | "F0" => Self::Fault(message),
            // Authorisation, dependencies, missing database or schema, syntax and access rules,
            // missing features.
            "28" | "2B" | "3D" | "3F" | "42" | "0A" => Self::Usage(message),
            _ if matches!(
                *server.code(),
                SqlState::DATA_CORRUPTED | SqlState::INDEX_CORRUPTED
            ) =>
            {
                Self::Fault(message)
            }
            _ => rejected(server).into(),
        }
    }
}

impl From<ConnectError> for Failure {
    fn from(error: ConnectError) -> Self {
        if error.is_configuration() {
            Self::Usage(error.to_string())
        } else {
            Self::Fault(error.to_string())
        }
    }
}

fn locked(server: &DbError) -> Problem {
    let remedy = "Wait until the check-out is returned or released. Its holder returns it with `geobridge checkin`.";
    Problem::error("locked", server.message(), remedy)
}

/// The server's own words may quote values, so they go where only the sender sees them.
fn rejected(server: &DbError) -> Problem {
    let constraint = server.constraint().unwrap_or_default();
    let table = server.table().or(server.datatype()).unwrap_or_default();
    let message = match *server.code() {
        SqlState::NOT_NULL_VIOLATION => {
            format!(
                "column {} of {table} needs a value",
                server.column().unwrap_or_default()
            )
        }
        SqlState::CHECK_VIOLATION => format!("a value breaks the rule {constraint} of {table}"),
        SqlState::UNIQUE_VIOLATION => {
            format!("another row has the same value, against the rule {constraint} of {table}")
        }
        SqlState::FOREIGN_KEY_VIOLATION => {
            format!("a reference would lead nowhere, against the rule {constraint} of {table}")
        }
        SqlState::EXCLUSION_VIOLATION => {
            format!("it conflicts with another row, against the rule {constraint} of {table}")
        }
        SqlState::STRING_DATA_RIGHT_TRUNCATION => "a text is too long for its column".to_owned(),
        SqlState::NUMERIC_VALUE_OUT_OF_RANGE => "a number is too large for its column".to_owned(),
        SqlState::RAISE_EXCEPTION => "a trigger of the table rejects it".to_owned(),
        SqlState::PROGRAM_LIMIT_EXCEEDED => {
            "a key or a row is too large for the database".to_owned()
        }
        SqlState::TOO_MANY_COLUMNS => {
            "a table would have more columns than the database allows".to_owned()
        }
        SqlState::UNTRANSLATABLE_CHARACTER => {
            let message = "the file has a letter that the database's encoding lacks";
            let remedy = "Use a database in UTF8, or have the letter replaced.";
            return Problem::error("database-encoding", message, remedy)
                .with_value(server.message());
        }
        ref other => format!(
            "the database cannot store a value (SQLSTATE {})",
            other.code()
        ),
    };
    let words = [Some(server.message()), server.detail()]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(": ");
    Problem::error(
        "database-rejects",
        message,
        "Correct the feature and send the file again.",
    )
    .with_value(words)
}
