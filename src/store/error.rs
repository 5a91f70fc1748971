//! The server's errors, sorted by who can put them right.
//!
//! | The error is | It becomes | Status |
//! |---|---|---|
//! | one that a sent value is known to cause | a refusal of the file | 1 |
//! | one that may pass, such as a lost connection or a full disk | a fault, to be tried again | 3 |
//! | any other | a matter for the administrator | 2 |
//!
//! The file is at fault only for what is listed here. An error that nobody foresaw comes from the
//! database's set-up, such as a broken trigger, or from geobridge itself. A sound file must not be
//! refused for that: its sender could change nothing, and later files would overtake it.

use std::error::Error;

use postgres::error::{DbError, SqlState};

use super::connect::ConnectError;
use crate::failure::Failure;
use crate::model::Problem;
use crate::model::catalogue::database;

/// The classes of SQLSTATE that may pass: connection, transaction state, rollback, resources,
/// locks, shutdown, system, and the server's configuration file.
const PASSING_CLASSES: [&str; 8] = ["08", "25", "40", "53", "55", "57", "58", "F0"];

/// The classes whose message speaks for itself to an administrator: authorisation, dependencies, a
/// missing database or schema, syntax and access rules, and missing features.
const SET_UP_CLASSES: [&str; 6] = ["28", "2B", "3D", "3F", "42", "0A"];

/// What a type says when it is given a value that it cannot hold.
const UNFIT_VALUE: [SqlState; 15] = [
    SqlState::DATA_EXCEPTION,
    SqlState::CHARACTER_NOT_IN_REPERTOIRE,
    SqlState::DATETIME_FIELD_OVERFLOW,
    SqlState::INTERVAL_FIELD_OVERFLOW,
    SqlState::INVALID_DATETIME_FORMAT,
    SqlState::INVALID_JSON_TEXT,
    SqlState::INVALID_PARAMETER_VALUE,
    SqlState::INVALID_TEXT_REPRESENTATION,
    SqlState::INVALID_TIME_ZONE_DISPLACEMENT_VALUE,
    SqlState::INVALID_XML_COMMENT,
    SqlState::INVALID_XML_CONTENT,
    SqlState::INVALID_XML_DOCUMENT,
    SqlState::INVALID_XML_PROCESSING_INSTRUCTION,
    SqlState::STRING_DATA_LENGTH_MISMATCH,
    SqlState::WITH_CHECK_OPTION_VIOLATION,
];

/// How the names of PostGIS's source files start.
const POSTGIS_FILES: [&str; 4] = ["lwgeom", "gserialized", "geography", "postgis"];

impl From<postgres::Error> for Failure {
    fn from(error: postgres::Error) -> Self {
        match (error.as_db_error(), error.source()) {
            (Some(server), _) => from_server(server),
            (None, Some(cause)) => Self::Fault(format!("database: {error}: {cause}")),
            (None, None) => Self::Fault(format!("database: {error}")),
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

fn from_server(server: &DbError) -> Failure {
    let state = server.code();
    let class = state.code().get(..2).unwrap_or_default();
    let is_corruption = [SqlState::DATA_CORRUPTED, SqlState::INDEX_CORRUPTED].contains(state);
    if *state == SqlState::OBJECT_IN_USE && is_raised(server) {
        // The triggers raise this for a feature that a check-out holds.
        database::locked(server.message()).into()
    } else if *state == SqlState::OBJECT_NOT_IN_PREREQUISITE_STATE {
        // Such as a published table without a replica identity. Waiting mends nothing.
        Failure::Usage(format!("database: {}", server.message()))
    } else if PASSING_CLASSES.contains(&class) || is_corruption {
        Failure::Fault(format!("database: {}", server.message()))
    } else if SET_UP_CLASSES.contains(&class) {
        Failure::Usage(format!("database: {}", server.message()))
    } else if *state == SqlState::UNTRANSLATABLE_CHARACTER {
        database::letter_not_in_encoding()
            .with_value(server.message())
            .into()
    } else if let Some(rejection) = rejection(server) {
        match words_for_sender(server) {
            Some(words) => rejection.with_value(words).into(),
            None => rejection.into(),
        }
    } else {
        unforeseen(server)
    }
}

/// The server's own words, unless they may quote a stored value. Their detail does, since it has
/// whole rows, and so may what a function stumbled over. What a trigger raises is meant to be read.
fn words_for_sender(server: &DbError) -> Option<&str> {
    let is_within_function = server
        .where_()
        .is_some_and(|context| !context.starts_with("COPY"));
    let names_only_rules = server.code().code().starts_with("23");
    (!is_within_function || names_only_rules || is_raised(server)).then(|| server.message())
}

/// Whether a function raised it on purpose.
fn is_raised(server: &DbError) -> bool {
    server.routine() == Some("exec_stmt_raise")
}

/// The problem, if the error is one that a sent value causes.
fn rejection(server: &DbError) -> Option<Problem> {
    let rule = server.constraint().unwrap_or_default();
    let table = server.table().or(server.datatype()).unwrap_or_default();
    Some(match *server.code() {
        SqlState::NOT_NULL_VIOLATION => {
            database::value_needed(server.column().unwrap_or_default(), table)
        }
        SqlState::CHECK_VIOLATION => database::check_broken(rule, table),
        SqlState::UNIQUE_VIOLATION => database::value_not_unique(rule, table),
        SqlState::FOREIGN_KEY_VIOLATION | SqlState::RESTRICT_VIOLATION => {
            database::reference_broken(rule, table)
        }
        SqlState::EXCLUSION_VIOLATION => database::rows_exclude_each_other(rule, table),
        SqlState::STRING_DATA_RIGHT_TRUNCATION => database::text_too_long(),
        SqlState::NUMERIC_VALUE_OUT_OF_RANGE => database::number_too_large(),
        SqlState::RAISE_EXCEPTION => database::trigger_rejects(),
        SqlState::PROGRAM_LIMIT_EXCEEDED => database::row_too_large(),
        SqlState::TOO_MANY_COLUMNS => database::too_many_columns(),
        ref other if is_about_a_value(server) => database::value_not_stored(other.code()),
        _ => return None,
    })
}

fn is_about_a_value(server: &DbError) -> bool {
    let state = server.code();
    if state.code().starts_with("XX") {
        // PostGIS gives its objections to a geometry no state of their own.
        let file = server.file().unwrap_or_default();
        return POSTGIS_FILES.iter().any(|start| file.starts_with(start));
    }
    if server.file() == Some("guc.c") {
        // A setting's wrong value has the same state as a column's.
        return false;
    }
    // Whoever wrote `raise` in a trigger foresaw the case, whatever state they gave it.
    let breaks_constraint = state.code().starts_with("23");
    is_raised(server) || breaks_constraint || UNFIT_VALUE.contains(state)
}

fn unforeseen(server: &DbError) -> Failure {
    // The last line names the outermost function, which for a trigger is its own.
    let place = match server.where_().and_then(|context| context.lines().last()) {
        Some(line) => format!(", in {line}"),
        None => String::new(),
    };
    Failure::Unforeseen(format!(
        "database: {} (SQLSTATE {}{place}); no file is at fault, so have the administrator check \
         the tables' triggers, defaults and rules, or report it as a bug in geobridge",
        server.message(),
        server.code().code(),
    ))
}
