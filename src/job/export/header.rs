//! What an export says about itself.
//!
//! A header has fields that no table holds, such as a map sheet's name. They come from the latest
//! file of the same format and source, or from a feed's first file. The system and the classes are
//! the export's own.

use super::{Filter, Plan};
use crate::failure::Result;
use crate::model::{Class, Header, Text};
use crate::store::{Tx, deliveries};

/// `sources` are those of the rows.
pub(super) fn header(tx: &mut Tx<'_>, plan: &Plan, sources: &[Text]) -> Result<Header> {
    let mut header = match &plan.header {
        Some(agreed) => agreed.clone(),
        None => latest_header(tx, plan, sources)?,
    };
    header.crs = plan.system.crs.clone();
    header.classes = classes(tx, plan)?;
    Ok(header)
}

fn latest_header(tx: &mut Tx<'_>, plan: &Plan, sources: &[Text]) -> Result<Header> {
    let source = single_source(sources);
    let mut header = deliveries::latest_header(tx, &plan.home, plan.format.name, source)?;
    // A header that names one of several sources would claim the others' features for it.
    if source.is_none() && names_one_of(&header, sources) {
        header = Header::default();
    }
    // Where the header has native data, that says in the format's own terms whose file it is.
    if header.native.is_empty() {
        header.source = source.map(str::to_owned);
    }
    Ok(header)
}

/// Rows that people drew have the default source, and go out as part of the one that files brought.
fn single_source(sources: &[Text]) -> Option<&str> {
    match sources {
        [only] => Some(only),
        [one, other] if one == "default" => Some(other),
        [one, other] if other == "default" => Some(one),
        _ => None,
    }
}

fn names_one_of(header: &Header, sources: &[Text]) -> bool {
    let mut values = header.fields.values();
    values.any(|value| sources.iter().any(|source| source == value))
}

fn classes(tx: &mut Tx<'_>, plan: &Plan) -> Result<Vec<Class>> {
    // An auxiliary record may be any row of any table, so its class must be declared.
    let declares_all = plan.format.conventions.auxiliary_records;
    let everything = Filter::default();
    let mut classes = Vec::new();
    for table in &plan.tables {
        if !table.selected && !declares_all {
            continue;
        }
        let codes = match table.exporter.class_column() {
            Some(column) if declares_all => {
                plan.scan_with(table, &everything).distinct(tx, column)?
            }
            _ => Vec::new(),
        };
        for class in table.exporter.classes(codes) {
            add_class(&mut classes, class);
        }
    }
    Ok(classes)
}

/// A class that is in several tables gets the fields of them all.
fn add_class(classes: &mut Vec<Class>, mut class: Class) {
    let Some(known) = classes.iter_mut().find(|known| known.name == class.name) else {
        classes.push(class);
        return;
    };
    class
        .fields
        .retain(|field| known.fields.iter().all(|other| other.name != field.name));
    known.fields.append(&mut class.fields);
}
