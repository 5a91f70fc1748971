//! One file of a delivery, from its header to its rows.

use super::delivery::Delivery;
use super::points;
use super::target::Target;
use crate::failure::{Failure, Result};
use crate::format::intake::Member;
use crate::job::checkin;
use crate::job::load::{Loaded, System};
use crate::mapping::spec::FileRules;
use crate::mapping::{Importer, Mapping};
use crate::model::{Crs, Feature, Header, Problem, Problems};
use crate::store::catalog::{self, Relation};
use crate::store::{Tx, deliveries, mappings, systems};

/// Where a member stands in its delivery.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub is_first: bool,
    pub is_last: bool,
    /// An earlier member has an error, so this one is read only for its own problems.
    pub is_doomed: bool,
}

impl Delivery<'_> {
    pub(super) fn apply_member(
        &mut self,
        tx: &mut Tx<'_>,
        member: &Member,
        place: Place,
        problems: &mut Problems,
    ) -> Result<()> {
        let (reading, format) = (&self.options.reading, member.format);
        let schema = match &self.returned {
            Some(returned) => returned.schema.clone(),
            None => self.options.schema_for(member),
        };
        let relations = catalog::relations(tx, &schema)?;
        // A schema whose tables have all been dropped starts afresh.
        let stored = if relations.is_empty() {
            Vec::new()
        } else {
            mappings::stored::<Mapping>(tx, &schema)?
        };
        let stored = stored
            .into_iter()
            .find(|stored| stored.format == format.name);
        let mapping = self.mapping(stored.as_ref(), format.name);

        let (mut reader, rules) = reading.open(member, &mapping, problems)?;
        let source = self.source(tx, member, reader.header(), &schema, problems)?;
        self.receipt.list_member(member, Some(&source));
        if place.is_first {
            self.receipt.source = Some(source.clone());
            self.receipt.duplicate_of = self.applied_before(tx, &schema, &source, &relations)?;
            if self.receipt.duplicate_of.is_some() {
                return Ok(());
            }
        }

        let system = system(tx, reader.header(), &rules, member, problems)?;
        let (srid, declared) = (system.srid().unwrap_or(0), reader.header().classes.clone());
        let mut importer = Importer::new(
            mapping,
            format,
            catalog::tables(&relations),
            declared,
            srid,
            reading.limits,
        );
        let mut target = Target {
            delivery: self.id,
            schema,
            source,
            srid,
            relations,
        };
        points::supply_stored(tx, &target, &mut importer, reader.as_mut())?;
        let mut loaded = Loaded::new(importer, format, system, &rules);
        let is_checkin = self.returned.is_some();
        let prepare = |feature: &mut Feature| {
            if is_checkin {
                checkin::read_carried_key(feature, &format.conventions);
            }
        };
        loaded.read(
            (member, reader.as_mut()),
            prepare,
            self.progress,
            self.receipt,
            problems,
        )?;
        if place.is_doomed || is_checkin && problems.has_errors() {
            return Ok(());
        }
        if problems.has_errors() {
            return self.find_wrong_keys(tx, &mut target, &loaded, problems);
        }

        deliveries::keep_header(
            tx,
            self.id,
            (&target.schema, format.name, &target.source),
            reader.header(),
        )?;
        drop(reader);
        self.write(tx, &mut target, &mut loaded, place, problems)?;
        self.scope_of(&target).cover(loaded.importer.mapping());
        self.keep_mapping(
            tx,
            &target.schema,
            loaded.importer.mapping().clone(),
            stored.as_ref(),
        )
    }

    /// The conversion table that was asked for, else the one that the schema was loaded with.
    fn mapping(&self, stored: Option<&Mapping>, format: &str) -> Mapping {
        let of_checkout = self.returned.as_ref().map(|returned| &returned.mapping);
        let Some(mut mapping) = of_checkout
            .or(self.options.reading.mapping.as_ref())
            .cloned()
        else {
            return stored.cloned().unwrap_or_else(|| Mapping::empty(format));
        };
        if let Some(stored) = stored {
            mapping.inherit_inferred(stored);
        }
        mapping
    }

    fn keep_mapping(
        &self,
        tx: &mut Tx<'_>,
        schema: &str,
        mut used: Mapping,
        stored: Option<&Mapping>,
    ) -> Result<()> {
        if let Some(stored) = stored {
            used.tables
                .iter_mut()
                .for_each(|rule| rule.inherit_geometries(&stored.tables));
            used.inherit(stored, |_| true);
        }
        if self.returned.is_some() {
            // The system that a check-out was written in says nothing of the schema's other files.
            used.file = stored.map(|stored| stored.file.clone()).unwrap_or_default();
        }
        if stored == Some(&used) {
            Ok(())
        } else {
            mappings::store(tx, schema, &used.format, &used)
        }
    }

    fn applied_before(
        &self,
        tx: &mut Tx<'_>,
        schema: &str,
        source: &str,
        tables: &[Relation],
    ) -> Result<Option<i64>> {
        if self.options.force || self.returned.is_some() {
            return Ok(None);
        }
        deliveries::applied_before(
            tx,
            self.receipt.sha256.as_deref().unwrap_or_default(),
            schema,
            source,
            tables,
        )
    }
}

/// The file's coordinate system, as one that the database knows.
fn system(
    tx: &mut Tx<'_>,
    header: &Header,
    rules: &FileRules,
    member: &Member,
    problems: &mut Problems,
) -> Result<System> {
    match (
        System::of(header, rules, &member.format.conventions, problems),
        &header.crs,
    ) {
        (System::Unregistered, Crs::Defined { proj4, wkt, .. }) => {
            Ok(System::Stated(systems::register(tx, proj4, wkt)?))
        }
        (System::Stated(srid), _) if !systems::is_known(tx, srid)? => {
            Err(if rules.srid.is_some() {
                Failure::Usage(format!("SRID {srid} is not in spatial_ref_sys"))
            } else {
                let message = format!("the database does not know the file's system, EPSG:{srid}");
                Problem::error(
                    "crs-unknown",
                    message,
                    "Correct the code, or name the system with --srid.",
                )
                .at(header.crs_line.unwrap_or(0))
                .into()
            })
        }
        (system, _) => Ok(system),
    }
}
