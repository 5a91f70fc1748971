//! The first pass over one file of a delivery, with what the database adds to it.
//!
//! The database knows the file's coordinate system, the tables that its rows must fit, and the
//! points that it refers to but does not hold. No table changes here.

use super::{Delivery, TargetSchema, points};
use crate::failure::{Failure, Result};
use crate::job::load::{FileCrs, Loaded, OpenFile};
use crate::job::receipt::Receipt;
use crate::model::catalogue::geometry;
use crate::model::{Crs, Header, Problems};
use crate::store::alterations::Need;
use crate::store::{Tx, deliveries, relation, systems};

/// A file whose features are rows, and the tables that they are for.
pub struct MappedFile {
    pub loaded: Loaded,
    pub target: TargetSchema,
    header: Header,
}

impl MappedFile {
    /// Stores what the file says about itself, for exports to the same format.
    pub fn store_header(&self, tx: &mut Tx<'_>) -> Result<()> {
        let target = &self.target;
        let owner = (&*target.schema, self.loaded.format.name, &*target.source);
        deliveries::keep_header(tx, target.delivery, owner, &self.header)
    }
}

/// Reads all of a file, and maps each feature to a row.
pub fn read(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    mut file: OpenFile<'_>,
    mut target: TargetSchema,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<MappedFile> {
    let crs = known_system(tx, &file, problems)?;
    target.srid = crs.srid().unwrap_or(0);
    let mut loaded = Loaded::new(&file, crs, relation::tables(&target.relations));
    points::supply_stored(tx, &target, &mut loaded.importer, file.reader.as_mut())?;
    loaded.read(&mut file, |_| (), delivery.progress, receipt, problems)?;
    // The file is not to be blamed for what a broken table made of it.
    for route in loaded.routes() {
        if let Some(relation) = target.relation(&loaded.importer.layout(route).table) {
            relation.require(Need::Writing)?;
        }
    }
    Ok(MappedFile {
        loaded,
        target,
        header: file.reader.header().clone(),
    })
}

/// The file's coordinate system, as one that the database knows.
fn known_system(tx: &mut Tx<'_>, file: &OpenFile<'_>, problems: &mut Problems) -> Result<FileCrs> {
    let header = file.reader.header();
    match (FileCrs::of(file, problems), &header.crs) {
        (FileCrs::Unregistered, Crs::Defined { proj4, wkt, .. }) => {
            Ok(FileCrs::Stated(systems::register(tx, proj4, wkt)?))
        }
        (FileCrs::Stated(srid), _) if !systems::is_known(tx, srid)? => {
            if file.rules.srid.is_some() {
                // The number is the user's, not the file's.
                return Err(Failure::Usage(format!(
                    "SRID {srid} is not in spatial_ref_sys"
                )));
            }
            let line = header.crs_line.unwrap_or(0);
            Err(geometry::system_not_in_database(srid).at(line).into())
        }
        (crs, _) => Ok(crs),
    }
}
