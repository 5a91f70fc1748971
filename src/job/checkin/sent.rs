//! What a check-out sent, as rows.
//!
//! Its stored files are read just as the returned one is, by the same reader and conversion table.
//! So whatever the format lost on the way out is lost in both, and shows as no difference.

use std::io;

use foldhash::{HashMap, HashSet};

use super::candidates::RowHashes;
use super::keys;
use super::pieces::Irregular;
use super::reading::restoring;
use super::returned::ReturnedCheckout;
use crate::failure::Result;
use crate::format::Identifiers;
use crate::format::intake::{Choice, Member};
use crate::job::format_named;
use crate::job::load::{NetChanges, OpenFile, ProblemSieve, ReadingOptions};
use crate::job::receipt::{Counts, Receipt};
use crate::job::steps::{self, Delivery, GivenMapping, MappedFile, StoredSchema, TargetSchema};
use crate::mapping::spec::FileRules;
use crate::model::{Kind, Problems, Text};
use crate::store::{Tx, checkouts};
use crate::table::{Layout, Row};

/// The check-out's writable file and, once it is needed, the read-only one.
pub(super) struct SentFiles<'a> {
    delivery: Delivery<'a>,
    checkout: &'a ReturnedCheckout,
    irregular: Irregular,
    sieve: ProblemSieve,
    /// By the places of their features.
    rows: HashMap<usize, SentRow>,
    /// The rows whose keys are none of the features', since the format had to respell those. They
    /// are by table and key.
    strays: HashMap<(Text, Text), SentRow>,
    layouts: Vec<Layout>,
    has_surroundings: bool,
}

/// A row, packed so that a large check-out fits in memory.
struct SentRow {
    /// An index into the layouts.
    layout: usize,
    packed: Box<[u8]>,
}

impl<'a> SentFiles<'a> {
    pub fn read(
        tx: &mut Tx<'_>,
        delivery: Delivery<'a>,
        checkout: &'a ReturnedCheckout,
    ) -> Result<Self> {
        let mut sent = Self {
            delivery,
            checkout,
            irregular: Irregular::default(),
            sieve: ProblemSieve::learning(),
            rows: HashMap::default(),
            strays: HashMap::default(),
            layouts: Vec::new(),
            has_surroundings: false,
        };
        let writable = true;
        sent.add_file(tx, writable)?;
        Ok(sent)
    }

    /// Adds the read-only file, unless that has been done. Tells whether it is new.
    pub fn add_surroundings(&mut self, tx: &mut Tx<'_>) -> Result<bool> {
        if std::mem::replace(&mut self.has_surroundings, true) {
            return Ok(false);
        }
        let writable = false;
        self.add_file(tx, writable)?;
        Ok(true)
    }

    /// Reads a file that has come back.
    pub fn read_returned(
        &self,
        tx: &mut Tx<'_>,
        member: &Member,
        receipt: &mut Receipt,
        problems: &mut Problems,
    ) -> Result<MappedFile> {
        let options = self.delivery.options;
        let mut reading = options.reading.clone();
        // A drop folder's rules are for its other files. Flags are meant for this one.
        if options.sender.is_some() {
            reading.file = FileRules::default();
        }
        let (mut file, target) = self.open(tx, member, &reading, problems)?;
        file.sieve = Some(self.sieve.sifting());
        steps::read(tx, self.delivery, file, target, receipt, problems)
    }

    fn open<'m>(
        &self,
        tx: &mut Tx<'_>,
        member: &'m Member,
        reading: &ReadingOptions,
        problems: &mut Problems,
    ) -> Result<(OpenFile<'m>, TargetSchema)> {
        let checkout = self.checkout;
        let (schema, source) = (checkout.issued.schema.clone(), checkout.source.clone());
        let given = GivenMapping::Stored(&checkout.mapping);
        let stored = StoredSchema::read(tx, &schema, member.format, given, problems)?;
        let file = reading.open(member, stored.mapping.for_file(), problems)?;
        let guards = self.delivery.options.least_guards();
        Ok((
            restoring(file, &checkout.substitutes, &self.irregular),
            TargetSchema::new(self.delivery.id, schema, source, stored.relations, guards),
        ))
    }

    fn add_file(&mut self, tx: &mut Tx<'_>, writable: bool) -> Result<()> {
        let format = format_named(&self.checkout.issued.format)?;
        let reading = ReadingOptions {
            choice: Choice {
                format: Some(format),
                encoding: None,
            },
            limits: self.delivery.options.reading.limits,
            ..ReadingOptions::default()
        };
        let stored = checkouts::files::fetch(tx, self.checkout.issued.id, writable)?;
        let package = reading.unpack(&stored, &mut Receipt::default(), &mut Problems::default())?;
        for member in &package.members {
            let earlier_strays = self.strays.keys().cloned().collect::<HashSet<_>>();
            self.add_rows(tx, member, &reading)?;
            // That is rare, so the file is searched for such features only now.
            if self.strays.len() > earlier_strays.len()
                && format.conventions.identifiers == Identifiers::PerFile
            {
                let (mut file, _) = self.open(tx, member, &reading, &mut Problems::default())?;
                let own_kinds = own_kinds(self.checkout, &file);
                self.irregular.add_file(file.reader.as_mut(), &own_kinds)?;
                self.strays.retain(|key, _| earlier_strays.contains(key));
                self.add_rows(tx, member, &reading)?;
            }
        }
        Ok(())
    }

    /// What is wrong with the file is the office's affair, so nothing is reported.
    fn add_rows(
        &mut self,
        tx: &mut Tx<'_>,
        member: &Member,
        reading: &ReadingOptions,
    ) -> Result<()> {
        let ignored = &mut Problems::default();
        let (mut file, target) = self.open(tx, member, reading, ignored)?;
        file.sieve = Some(self.sieve.clone());
        let file = steps::read(
            tx,
            self.delivery,
            file,
            target,
            &mut Receipt::default(),
            ignored,
        )?;
        self.sieve = file
            .loaded
            .sieve
            .clone()
            .unwrap_or_else(ProblemSieve::learning);

        let mut changes = NetChanges::of(&file.loaded)?.under(keys::by_handles(self.checkout));
        for route in file.loaded.routes() {
            let layout = file.loaded.importer.layout(route);
            self.layouts.push(layout.clone());
            let mentions_all = false;
            changes.emit(
                route,
                mentions_all,
                &mut Counts::default(),
                ignored,
                &mut |_, row| {
                    let sent = SentRow {
                        layout: self.layouts.len() - 1,
                        packed: postcard::to_stdvec(row).map_err(io::Error::other)?.into(),
                    };
                    match row.checked_out {
                        Some(place) => self.rows.insert(place, sent),
                        None => self.strays.insert(stray_name(layout, row), sent),
                    };
                    Ok(None)
                },
            )?;
        }
        Ok(())
    }

    /// Whether the feature at this place is in a file that has been read.
    pub fn has_feature(&self, place: usize) -> bool {
        self.rows.contains_key(&place)
    }

    pub fn has_stray(&self, layout: &Layout, row: &Row) -> bool {
        !self.strays.is_empty() && self.strays.contains_key(&stray_name(layout, row))
    }

    /// The hashes of the feature at this place, as it went out.
    pub fn hashes(&self, place: usize) -> Result<Option<RowHashes>> {
        let sent = self.unpack(self.rows.get(&place))?;
        Ok(sent.map(|(row, layout)| RowHashes::of(&row, layout)))
    }

    /// The row that went out for a returned one, with its own layout.
    pub fn row_for(&self, layout: &Layout, returned: &Row) -> Result<Option<(Row, &Layout)>> {
        self.unpack(match returned.checked_out {
            Some(place) => self.rows.get(&place),
            None if returned.source.is_none() => self.strays.get(&stray_name(layout, returned)),
            None => None,
        })
    }

    fn unpack(&self, sent: Option<&SentRow>) -> Result<Option<(Row, &Layout)>> {
        let Some(sent) = sent else {
            return Ok(None);
        };
        let row = postcard::from_bytes(&sent.packed).map_err(io::Error::other)?;
        Ok(Some((row, &self.layouts[sent.layout])))
    }
}

fn stray_name(layout: &Layout, row: &Row) -> (Text, Text) {
    (Text::new(&layout.table), layout.identity_of(row))
}

/// By handle, the kind that the rules for each feature's table ask for, if they do.
fn own_kinds<'a>(
    checkout: &'a ReturnedCheckout,
    file: &OpenFile<'_>,
) -> HashMap<&'a str, Option<Kind>> {
    let mut kinds = HashMap::default();
    for feature in checkout.features.iter().filter(|feature| !feature.added) {
        if let Some(relation) = checkout.table_of(feature) {
            let first_rule = file.mapping.rules_for(&relation.table.name).next();
            kinds.insert(feature.handle.as_str(), first_rule.and_then(|it| it.kind));
        }
    }
    kinds
}
