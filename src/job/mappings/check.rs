//! `mapping check`: all the findings about a conversion table.
//!
//! Loading it has found the mistakes that it shows by itself. This adds the warnings, and what the
//! database has against it. The database is only read, and the check does without if it must.

use crate::failure::{Failure, Result};
use crate::job::Database;
use crate::mapping::check::{self, Finding};
use crate::mapping::{self, Document, Mapping, YamlPath};
use crate::store::inspect::{Inspection, inspect};
use crate::table::{ExistingSchema, Table};

/// Adds to a table's findings what is seldom meant, what cannot be reversed, and what the database
/// has against it. Returns why the database was not asked, if it was not.
pub fn check(
    document: &mut Document,
    schema: Option<&str>,
    database: Result<Database>,
) -> Option<Failure> {
    let mapping = &document.mapping;
    let findings = &mut document.findings;
    findings.extend(check::pitfalls(mapping));
    findings.extend(check::irreversible(mapping));
    let schema = schema
        .or(mapping.schema.as_deref())
        .unwrap_or(&mapping.format);
    let found = database
        .and_then(|database| inspect(&database, |it| against_database(it, schema, mapping)));
    match found {
        Ok(found) => {
            findings.extend(found);
            None
        }
        Err(failure) => {
            findings.extend(check::reserved_names(mapping));
            Some(failure)
        }
    }
}

fn against_database(
    database: &mut Inspection<'_>,
    schema: &str,
    written: &Mapping,
) -> Result<Vec<Finding>> {
    // A name from before a rename still works, so it is checked as the present one.
    let mut existing = database.schema(schema)?;
    let mut mapping = mapping::with_known_names(written, &existing.tables, None);
    mapping::use_present_names(&mut mapping, &existing.tables);
    let mapping = &mapping;
    existing.tables = existing.tables.iter().map(Table::as_present).collect();

    let mut findings = check::against_tables(mapping, &existing);
    for (index, rule) in mapping.tables.iter().enumerate() {
        findings.extend(unknown_system(
            database,
            &YamlPath::of_rule(index),
            rule.srid,
        )?);
    }
    let file = YamlPath::root().child("file");
    findings.extend(unknown_system(database, &file, mapping.file.srid)?);
    findings.extend(impossible_views(database, schema, mapping, &existing)?);
    Ok(findings)
}

/// `owner` is the part of the table that has this `srid`. One out of range has been reported.
fn unknown_system(
    database: &mut Inspection<'_>,
    owner: &YamlPath,
    srid: Option<i32>,
) -> Result<Option<Finding>> {
    let Some(srid) = srid else { return Ok(None) };
    if !check::SRIDS.contains(&srid) || database.knows_system(srid)? {
        return Ok(None);
    }
    let message = format!("SRID {srid} is not in spatial_ref_sys");
    Ok(Some(Finding::error(owner.child("srid"), message)))
}

fn impossible_views(
    database: &mut Inspection<'_>,
    schema: &str,
    mapping: &Mapping,
    existing: &ExistingSchema,
) -> Result<Vec<Finding>> {
    // A view may use tables and views that the first import will make.
    let tables = mapping.tables.iter().map(|rule| &rule.table);
    let to_be_made: Vec<&str> = tables
        .chain(mapping.views.keys())
        .map(String::as_str)
        .collect();
    let mut findings = Vec::new();
    for (name, query) in &mapping.views {
        let path = YamlPath::root().child("views").child(name);
        if existing.tables.iter().any(|table| table.name == *name) {
            let message = format!("view `{name}` cannot be made, as a table has its name");
            findings.push(Finding::error(path, message));
        } else if let Some(objection) = database.objection(schema, query, &to_be_made)? {
            let message = format!("view `{name}` cannot be made: {objection}");
            findings.push(Finding::error(path, message));
        }
    }
    Ok(findings)
}
