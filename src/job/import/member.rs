//! One file of a delivery, from its header to its rows.

use super::write::Target;
use super::{Delivery, points, source, sync};
use crate::failure::{Failure, Result};
use crate::format::intake::Member;
use crate::job::load::{Loaded, System};
use crate::mapping::spec::FileRules;
use crate::mapping::{Importer, Mapping};
use crate::model::{Crs, Header, Problem, Problems};
use crate::store::{Tx, catalog, deliveries, mappings, systems};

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
        let (options, format) = (self.options, member.format);
        let schema =
            self.returned.as_ref().map_or_else(|| options.schema_for(member), |returned| returned.schema.clone());
        let stored = mappings::stored(tx, &schema)?.into_iter().find(|stored| stored.format == format.name);
        let mapping = self.mapping(stored.as_ref(), format.name);
        let (mut reader, rules) = options.reading.open(member, &mapping, problems)?;
        let source = self.source(tx, member, reader.header(), &schema, problems)?;
        self.receipt.list_member(member, Some(&source));
        let relations = catalog::relations(tx, &schema)?;
        if place.is_first {
            self.receipt.source = Some(source.clone());
            // A schema that was dropped since holds nothing of the file any more.
            if !options.force && !relations.is_empty() && self.returned.is_none() {
                let sha256 = self.receipt.sha256.as_deref().unwrap_or_default();
                self.receipt.duplicate_of = deliveries::applied_before(tx, sha256, &schema, &source)?;
            }
            if self.receipt.duplicate_of.is_some() {
                return Ok(());
            }
        }
        let system = system(tx, reader.header(), &rules, member, problems)?;
        let srid = system.srid().unwrap_or(0);
        let declared = reader.header().classes.clone();
        let mut importer =
            Importer::new(mapping, format, catalog::tables(&relations), declared, srid, options.reading.limits);
        let mut target = Target { schema, source, srid, relations };
        points::supply_stored(tx, &target, &mut importer, reader.as_mut())?;
        let mut loaded = Loaded::new(importer, format, system, &rules);
        let returned = self.returned.as_ref();
        let prepare = |feature: &mut _| {
            returned.into_iter().for_each(|_| crate::job::checkin::read_carried_key(feature, &format.conventions));
        };
        loaded.read((member, reader.as_mut()), prepare, self.progress, self.receipt, problems)?;
        if place.is_doomed || problems.has_errors() {
            return Ok(());
        }
        deliveries::keep_header(tx, self.id, (&target.schema, format.name, &target.source), reader.header())?;
        drop(reader);
        self.write(tx, &mut target, &mut loaded, place, problems)?;
        let mut mapping = loaded.importer.mapping().clone();
        self.scopes.push(sync::Scope::new(&target, &mapping));
        stored.iter().for_each(|stored| mapping.inherit(stored, |_| true));
        if stored.as_ref() != Some(&mapping) {
            mappings::store(tx, &target.schema, &mapping)?;
        }
        Ok(())
    }

    /// The conversion table that was asked for, else the one that the schema was loaded with.
    fn mapping(&self, stored: Option<&Mapping>, format: &str) -> Mapping {
        let given = self.returned.as_ref().map(|returned| &returned.mapping).or(self.options.reading.mapping.as_ref());
        let Some(mut mapping) = given.cloned() else {
            return stored.cloned().unwrap_or_else(|| Mapping::empty(format));
        };
        stored.into_iter().for_each(|stored| mapping.inherit_inferred(stored));
        mapping
    }

    fn source(
        &self,
        tx: &mut Tx<'_>,
        member: &Member,
        header: &Header,
        schema: &str,
        problems: &mut Problems,
    ) -> Result<String> {
        if let Some(returned) = &self.returned {
            return Ok(returned.source.clone());
        }
        let is_whole_file = member.name.is_none() && member.input.size() == self.receipt.size;
        let digest = self.receipt.sha256.as_deref().filter(|_| is_whole_file);
        source::source_of(tx, self.options.source.as_deref(), (self.name, digest), (member, header), schema, problems)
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
    match (System::of(header, rules, &member.format.conventions, problems), &header.crs) {
        (System::Unregistered, Crs::Defined { proj4, wkt, .. }) => {
            Ok(System::Stated(systems::register(tx, proj4, wkt)?))
        }
        (System::Stated(srid), _) if !systems::is_known(tx, srid)? => Err(if rules.srid.is_some() {
            Failure::Usage(format!("SRID {srid} is not in spatial_ref_sys"))
        } else {
            let message = format!("the database does not know the file's system, EPSG:{srid}");
            Problem::error("crs-unknown", message, "Correct the code, or name the system with --srid.")
                .at(header.crs_line.unwrap_or(0))
                .into()
        }),
        (system, _) => Ok(system),
    }
}
