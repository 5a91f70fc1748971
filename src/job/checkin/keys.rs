//! What the keys of a returned file stand for: features of the check-out, or new ones.
//!
//! The holder's files call each checked-out feature by a *handle*. A row with such a key is that
//! feature, whatever its source and identifier are in the table. Any other row is a new feature.
//! The holder cannot know which keys the office has used since, so a new feature whose key is taken
//! gets another, and the receipt says which.

use foldhash::{HashMap, HashSet};

use super::returned::ReturnedCheckout;
use crate::failure::Result;
use crate::format::{Conventions, Identifiers};
use crate::job::load::{OpenFile, ResolvedKey, ResolvedKeys, RowAddress};
use crate::job::receipt::{NewKey, Receipt};
use crate::job::steps::MappedFile;
use crate::model::catalogue::checkins::outside_checkout;
use crate::model::{Change, Feature, KeyPart, Problems, Target, Text};
use crate::store::Relation;
use crate::store::alterations::Need;
use crate::store::checkouts::{self, CheckoutFeature};
use crate::store::{Tx, checkins};
use crate::table::{Identity, Layout, Row, generated_id};

/// Resolves the keys of a check-in's files, and remembers which features they had.
pub(super) struct KeyResolver<'a> {
    checkout: &'a ReturnedCheckout,
    /// The places, among the check-out's features, of those that a file has had.
    returned: HashSet<usize>,
    flags_changes: bool,
    added: Vec<AddedFeature>,
}

/// A feature that the holder has added, under the identifier that it gets.
pub(super) struct AddedFeature {
    pub table: Text,
    pub handle: Text,
    pub source_id: Text,
}

/// A row that is none of the check-out's features.
struct NewRow {
    identity: Text,
    handle: Text,
    source_id: Text,
    /// As [`checkins::are_taken`] wants it.
    key: Vec<String>,
    needs_other_key: bool,
}

/// The places of one table's features, by handle and by whether the holder added them.
type FeaturesByHandle<'a> = HashMap<(&'a str, bool), usize>;

impl<'a> KeyResolver<'a> {
    pub fn new(checkout: &'a ReturnedCheckout) -> Self {
        Self {
            checkout,
            returned: HashSet::default(),
            flags_changes: false,
            added: Vec::new(),
        }
    }

    pub fn checkout(&self) -> &'a ReturnedCheckout {
        self.checkout
    }

    pub fn added(&self) -> &[AddedFeature] {
        &self.added
    }

    /// Whether a file has said what changed, and so need not be whole.
    pub fn flags_changes(&self) -> bool {
        self.flags_changes
    }

    /// The writable features that still exist, each with whether a file has had it.
    pub fn writable(&self) -> impl Iterator<Item = (&'a CheckoutFeature, bool)> {
        let features = self.checkout.features.iter().enumerate();
        features
            .filter(|(_, feature)| feature.writable && !feature.deleted)
            .map(|(place, feature)| (feature, self.returned.contains(&place)))
    }

    /// Finds out what each key of the file stands for.
    pub fn resolve(
        &mut self,
        tx: &mut Tx<'_>,
        file: &MappedFile,
        receipt: &mut Receipt,
        problems: &mut Problems,
    ) -> Result<ResolvedKeys> {
        let mut resolved = ResolvedKeys::default();
        for route in file.loaded.routes() {
            let layout = file.loaded.importer.layout(route);
            let mut new_rows = self.match_rows(file, route, &mut resolved, problems)?;
            mark_taken_keys(tx, file, layout, &mut new_rows)?;
            let relation = file.target.relation(&layout.table);
            let table = relation.map_or(&*layout.table, |it| it.table.present_name());
            self.add_features(tx, (layout, table), new_rows, &mut resolved, receipt)?;
        }

        // A link may point at a feature of the check-out that the file does not hold.
        for feature in &self.checkout.features {
            let Some(relation) = table_of(feature, &file.target.relations) else {
                continue;
            };
            let address = RowAddress::new(&relation.table.name, feature.handle.clone());
            let target = Target::Object {
                class: None,
                id: feature.handle.clone(),
            };
            resolved.link_targets.insert(target, address.clone());
            resolved
                .keys
                .entry(address)
                .or_insert_with(|| key_of(feature));
        }
        Ok(resolved)
    }

    /// Matches a route's rows with the check-out's features, and returns the others.
    fn match_rows(
        &mut self,
        file: &MappedFile,
        route: usize,
        resolved: &mut ResolvedKeys,
        problems: &mut Problems,
    ) -> Result<Vec<NewRow>> {
        let layout = file.loaded.importer.layout(route);
        let conventions = &file.loaded.format.conventions;
        let by_handle = self.features_of(file.target.relation(&layout.table));
        let mut new_rows = Vec::new();
        let mut seen = HashSet::default();
        file.loaded.each_row(route, |row| {
            let needs_feature = matches!(
                row.change,
                Change::Update | Change::Delete | Change::Earlier
            );
            let is_flagged = needs_feature || row.change == Change::Insert;
            self.flags_changes |= conventions.deletions && is_flagged;
            let identity = layout.identity_of(&row);
            if row.change == Change::Auxiliary || !seen.insert(identity.clone()) {
                return Ok(());
            }
            let handle = handle_in(&identity);
            if let Some(place) = self.feature_for(&row, handle, &by_handle, layout, conventions) {
                self.returned.insert(place);
                let key = key_of(&self.checkout.features[place]);
                resolved
                    .keys
                    .insert(RowAddress::new(&layout.table, identity), key);
            } else if needs_feature {
                problems.push(row.locate(outside_checkout()));
            } else {
                new_rows.push(NewRow::of(row, identity, layout));
            }
            Ok(())
        })?;
        Ok(new_rows)
    }

    fn features_of(&self, relation: Option<&Relation>) -> FeaturesByHandle<'a> {
        let table_id = relation.and_then(|relation| relation.id);
        let features = self.checkout.features.iter().enumerate();
        features
            .filter(|(_, feature)| Some(feature.table_id) == table_id)
            .map(|(place, feature)| ((feature.handle.as_str(), feature.added), place))
            .collect()
    }

    /// The place of the check-out's feature that a row stands for.
    fn feature_for(
        &self,
        row: &Row,
        handle: &str,
        by_handle: &FeaturesByHandle<'_>,
        layout: &Layout,
        conventions: &Conventions,
    ) -> Option<usize> {
        let inserts = row.change == Change::Insert;
        let added = by_handle.get(&(handle, true)).copied();
        let checked_out = by_handle.get(&(handle, false)).copied();
        let carries_keys = conventions.carried_key.is_some() && layout.identity.is_source_id();
        let place = match (carries_keys, inserts) {
            // A row without a carried key has the holder's own identifier, as their additions do.
            (true, true) => added,
            (true, false) => checked_out,
            // The holder may give a new feature the key of one that was only there to be seen.
            (false, true) => {
                added.or(checked_out.filter(|place| self.checkout.features[*place].writable))
            }
            (false, false) => added.or(checked_out),
        }?;
        // Where objects may share a key, a copy of a checked-out one is a new feature.
        let is_copy =
            conventions.identifiers == Identifiers::PerFile && self.returned.contains(&place);
        (!is_copy).then_some(place)
    }

    /// Gives new features their identifiers: their own keys, unless those are taken. `table` is
    /// the present name of the layout's.
    fn add_features(
        &mut self,
        tx: &mut Tx<'_>,
        (layout, table): (&Layout, &str),
        new_rows: Vec<NewRow>,
        resolved: &mut ResolvedKeys,
        receipt: &mut Receipt,
    ) -> Result<()> {
        let wanted = new_rows.iter().filter(|row| row.needs_other_key).count();
        let mut free_keys = checkouts::new_keys(tx, wanted)?.into_iter();
        for row in new_rows {
            let source_id = if row.needs_other_key {
                free_keys.next().unwrap_or(row.source_id)
            } else {
                row.source_id
            };
            receipt.new_keys.push(NewKey {
                table: table.to_owned(),
                sent: generated_id::sent_key(&row.handle).to_owned(),
                assigned: source_id.to_string(),
            });
            let key = ResolvedKey {
                source: self.checkout.source.as_str().into(),
                source_id: source_id.clone(),
                is_reassigned: row.needs_other_key,
                was_sent_before: false,
            };
            resolved
                .keys
                .insert(RowAddress::new(&layout.table, row.identity), key);
            self.added.push(AddedFeature {
                table: Text::new(&layout.table),
                handle: row.handle,
                source_id,
            });
        }
        Ok(())
    }
}

impl NewRow {
    fn of(row: Row, identity: Text, layout: &Layout) -> Self {
        let key = match &layout.identity {
            Identity::SourceId => vec![row.id.to_string()],
            Identity::Key(columns) => columns
                .iter()
                .map(|column| {
                    row.cell(*column)
                        .first()
                        .map(Text::to_string)
                        .unwrap_or_default()
                })
                .collect(),
        };
        let handle = Text::new(handle_in(&identity));
        Self {
            // An object that shared its key in the file gets a plain one, so that it can be checked
            // out again.
            needs_other_key: handle != identity,
            identity,
            handle,
            source_id: row.id,
            key,
        }
    }
}

/// The key that a row was sent with or, if it had none, the identifier that was generated for it.
fn handle_in(identity: &str) -> &str {
    match generated_id::sent_key(identity) {
        "" => identity,
        key => key,
    }
}

fn key_of(feature: &CheckoutFeature) -> ResolvedKey {
    ResolvedKey {
        source: feature.source.clone(),
        source_id: feature.source_id.clone(),
        is_reassigned: feature.added && feature.handle != feature.source_id,
        was_sent_before: feature.added,
    }
}

pub(super) fn table_of<'r>(
    feature: &CheckoutFeature,
    relations: &'r [Relation],
) -> Option<&'r Relation> {
    relations
        .iter()
        .find(|relation| relation.id == Some(feature.table_id))
}

/// Marks the new rows whose key a stored feature has.
fn mark_taken_keys(
    tx: &mut Tx<'_>,
    file: &MappedFile,
    layout: &Layout,
    new_rows: &mut [NewRow],
) -> Result<()> {
    if new_rows.is_empty() {
        return Ok(());
    }
    let holds_across_tables = file.loaded.format.conventions.identifiers == Identifiers::PerFile
        && layout.identity.is_source_id();
    let keys: Vec<Vec<String>> = new_rows.iter().map(|row| row.key.clone()).collect();
    for relation in &file.target.relations {
        if relation.table.name == layout.table || holds_across_tables && relation.table.owned {
            relation.require(Need::Rows)?;
            let taken = checkins::are_taken(tx, relation, layout, &keys)?;
            for (row, is_taken) in new_rows.iter_mut().zip(taken) {
                row.needs_other_key |= is_taken;
            }
        }
    }
    Ok(())
}

/// Has the file's features read with the keys that a check-out gave them.
pub(super) fn with_carried_keys(file: OpenFile<'_>) -> OpenFile<'_> {
    OpenFile {
        adjust: read_carried_key,
        ..file
    }
}

/// Where identifiers do not survive the holder's software, an attribute has the key, and a feature
/// without it is new. The file's own identifier still names the record for links.
pub(super) fn read_carried_key(feature: &mut Feature, conventions: &Conventions) {
    let Some(name) = conventions.carried_key else {
        return;
    };
    feature.record = feature.id();
    let carried = feature
        .attributes
        .extract_if(.., |attribute| attribute.name.eq_ignore_ascii_case(name))
        .last()
        .and_then(|attribute| attribute.value);
    match carried.as_deref().map(str::trim) {
        None | Some("") => feature.change = Change::Insert,
        Some(key) => feature.key = [KeyPart::unnamed(key)].into(),
    }
}
