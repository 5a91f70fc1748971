//! Proposing a conversion table from sample files, showing a stored one, and checking one.

mod infer;

pub use infer::infer;

use crate::failure::{Failure, Result};
use crate::mapping::check::{self, Finding, Place};
use crate::mapping::{self, Comments, Document, Mapping};
use crate::store::{Session, inspect, mappings, systems};

fn to_yaml(mapping: &Mapping, comments: &Comments) -> Result<String> {
    mapping::to_yaml(mapping, comments).map_err(|error| Failure::Fault(error.to_string()))
}

/// A schema's tables as YAML, with a document for each format.
pub fn show(session: &mut Session, schema: &str, format: Option<&str>) -> Result<String> {
    let format = format.map(super::format_named).transpose()?;
    let mut stored = mappings::stored::<Mapping>(&mut session.begin()?, schema)?;
    stored.retain(|mapping| format.is_none_or(|format| format.name == mapping.format));
    if stored.is_empty() {
        let of_format = format
            .map(|format| format!(" {}", format.name))
            .unwrap_or_default();
        return Err(Failure::Usage(format!(
            "schema {schema} has no conversion table, as no{of_format} file went into it"
        )));
    }
    let documents = stored.into_iter().map(|mut mapping| {
        mapping.schema = Some(schema.to_owned());
        // The rules of an earlier table stay stored, behind the later one's, so that their rows can
        // be exported.
        for rule in check::misplaced(&mapping) {
            mapping.tables[rule].inferred = true;
        }
        to_yaml(&mapping, &Comments::new())
    });
    Ok(documents.collect::<Result<Vec<_>>>()?.join("---\n"))
}

/// Adds to a table's findings what is seldom meant, what cannot be reversed, and what the database
/// has against it. Returns why the database was not asked, if it was not.
pub fn check(
    document: &mut Document,
    schema: Option<&str>,
    connect: impl FnOnce() -> Result<Session>,
) -> Option<Failure> {
    let Document {
        mapping, findings, ..
    } = document;
    findings.extend(check::pitfalls(mapping));
    findings.extend(check::irreversible(mapping));
    let schema = schema
        .or(mapping.schema.as_deref())
        .unwrap_or(&mapping.format);
    match connect().and_then(|mut session| against_database(&mut session, schema, mapping)) {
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
    session: &mut Session,
    schema: &str,
    mapping: &Mapping,
) -> Result<Vec<Finding>> {
    let tx = &mut session.begin_snapshot(true)?;
    let existing = inspect::schema(tx, schema)?;
    let mut findings = check::against_tables(mapping, &existing);
    let of_rules = mapping
        .tables
        .iter()
        .enumerate()
        .map(|(index, rule)| (Place::of_rule(index), rule.srid));
    for (place, srid) in of_rules.chain([(Place::root().child("file"), mapping.file.srid)]) {
        if let Some(srid) = srid.filter(|srid| check::SRIDS.contains(srid))
            && !systems::is_known(tx, srid)?
        {
            findings.push(Finding::error(
                place.child("srid"),
                format!("SRID {srid} is not in spatial_ref_sys"),
            ));
        }
    }
    let tables = mapping.tables.iter().map(|rule| &rule.table);
    let to_be_made: Vec<&str> = tables
        .chain(mapping.views.keys())
        .map(String::as_str)
        .collect();
    for (name, query) in &mapping.views {
        let place = Place::root().child("views").child(name);
        if existing.tables.iter().any(|table| table.name == *name) {
            findings.push(Finding::error(
                place,
                format!("view `{name}` cannot be made, as a table has its name"),
            ));
        } else if let Some(objection) = inspect::objection(tx, schema, query, &to_be_made)? {
            findings.push(Finding::error(
                place,
                format!("view `{name}` cannot be made: {objection}"),
            ));
        }
    }
    Ok(findings)
}
