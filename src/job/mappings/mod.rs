//! The jobs about conversion tables: proposing one from sample files, showing a stored one, and
//! checking one.
//!
//! The `mapping` module judges and writes conversion tables. Here is what needs files or the
//! database for that.

mod check;
mod infer;
mod system_guess;

pub use check::check;
pub use infer::infer;

use crate::failure::{Failure, Result};
use crate::mapping::check::misplaced;
use crate::mapping::{self, Comments, Mapping};
use crate::store::{Session, alterations, mappings, relation};

/// A schema's conversion tables as YAML, with a document for each format.
pub fn show(session: &mut Session, schema: &str, format: Option<&str>) -> Result<String> {
    let format = format.map(super::format_named).transpose()?;
    let tx = &mut session.begin()?;
    let relations = alterations::read_schema(tx, schema, &[])?;
    let tables = relation::tables(&relations);
    let (_, bodies) = mappings::of_tables::<Mapping>(tx, schema, &relations)?;
    let mut stored: Vec<Mapping> = bodies.into_iter().map(|body| body.mapping).collect();
    if let Some(format) = format {
        stored.retain(|mapping| mapping.format == format.name);
    }
    if stored.is_empty() {
        let file = match format {
            Some(format) => format!("{} file", format.name),
            None => "file".to_owned(),
        };
        return Err(Failure::Usage(format!(
            "schema {schema} has no conversion table, as no {file} went into it"
        )));
    }
    let mut documents = Vec::new();
    for mapping in stored {
        let mut mapping = mapping::stored_with_known_names(&mapping, &tables);
        mapping::use_present_names(&mut mapping, &tables);
        mapping.schema = Some(schema.to_owned());
        // The rules of an earlier table stay stored, behind the later one's, so that their rows can
        // be exported. As inferred rules they may be unreachable, so what is shown still loads.
        for rule in misplaced(&mapping) {
            mapping.tables[rule].inferred = true;
        }
        documents.push(to_yaml(&mapping, &Comments::new())?);
    }
    Ok(documents.join("---\n"))
}

fn to_yaml(mapping: &Mapping, comments: &Comments) -> Result<String> {
    mapping::to_yaml(mapping, comments).map_err(|error| Failure::Fault(error.to_string()))
}
