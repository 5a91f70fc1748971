//! What an export says about itself.

use super::Plan;
use crate::failure::Result;
use crate::model::{Class, Header, Text};
use crate::store::scan::{Filter, Scan};
use crate::store::{Tx, deliveries};

/// The latest delivery's header, with the export's system and classes. `sources` are those of the
/// rows.
pub(super) fn header(tx: &mut Tx<'_>, plan: &Plan, sources: &[Text]) -> Result<Header> {
    let only = match sources {
        [only] => Some(only.as_str()),
        // Rows that people drew have the default source, and go out as part of the one that files
        // brought.
        [one, other] if one == "default" => Some(other.as_str()),
        [one, other] if other == "default" => Some(one.as_str()),
        _ => None,
    };
    let mut header = deliveries::latest_header(tx, &plan.schema, plan.format.name, only)?;
    // A header that names one of several sources would claim the others' features for it.
    if only.is_none()
        && header
            .fields
            .values()
            .any(|value| sources.iter().any(|source| source == value))
    {
        header = Header::default();
    }
    header.source = only.filter(|_| header.native.is_empty()).map(str::to_owned);
    header.crs = plan.system.crs.clone();
    header.classes = classes(tx, plan)?;
    Ok(header)
}

fn classes(tx: &mut Tx<'_>, plan: &Plan) -> Result<Vec<Class>> {
    let declares_all = plan.format.conventions.auxiliary_records;
    let mut classes: Vec<Class> = Vec::new();
    for outlet in plan
        .outlets
        .iter()
        .filter(|outlet| outlet.selected || declares_all)
    {
        let codes = match outlet.exporter.class_column() {
            Some(column) if declares_all => Scan {
                filter: &Filter::default(),
                ..plan.scan(outlet)
            }
            .distinct(tx, column)?,
            _ => Vec::new(),
        };
        for mut class in outlet.exporter.classes(codes) {
            if let Some(known) = classes.iter_mut().find(|known| known.name == class.name) {
                class
                    .fields
                    .retain(|field| known.fields.iter().all(|it| it.name != field.name));
                known.fields.append(&mut class.fields);
            } else {
                classes.push(class);
            }
        }
    }
    Ok(classes)
}
