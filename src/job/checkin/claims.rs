//! What the keys of a returned file stand for: features of the check-out, or new ones.

use foldhash::{HashMap, HashSet};

use super::{Added, Return};
use crate::failure::Result;
use crate::format::{Conventions, Identifiers};
use crate::job::load::Loaded;
use crate::job::load::changes::{Address, Changes, Meaning};
use crate::job::receipt::{NewKey, Receipt};
use crate::model::{Change, Problem, Problems, Target, Text};
use crate::store::Tx;
use crate::store::catalog::{self, Relation};
use crate::store::checkouts::{self, CheckoutFeature};
use crate::table::{Cell, Layout, Row, generated_id};

#[derive(Default)]
pub struct Claims {
    meanings: HashMap<Address, Meaning>,
    /// For links that name no class.
    targets: HashMap<Target, Address>,
    deletions: HashMap<usize, Vec<Row>>,
}

impl Claims {
    /// Returns the routes on which it implies deletions.
    pub fn apply_to(self, changes: &mut Changes<'_>) -> Vec<usize> {
        for (target, address) in self.targets {
            changes.targets.entry(target).or_insert(address);
        }
        let mut routes: Vec<usize> = self.deletions.keys().copied().collect();
        routes.sort_unstable();
        (changes.meanings, changes.implied) = (self.meanings, self.deletions);
        routes
    }
}

/// A feature that the check-out does not know.
struct Newcomer {
    identity: Text,
    handle: Text,
    id: Text,
    /// As `crate::store::checkins::are_taken` wants it.
    key: Vec<String>,
}

fn meaning_of(held: &CheckoutFeature) -> Meaning {
    Meaning {
        source: held.source.clone(),
        id: held.source_id.clone(),
        reassigned: held.added && held.handle != held.source_id,
        resent: held.added,
    }
}

/// For each newcomer, whether it needs another key.
fn taken_in<'a>(
    tx: &mut Tx<'_>,
    relations: impl Iterator<Item = &'a Relation>,
    layout: &Layout,
    newcomers: &[Newcomer],
) -> Result<Vec<bool>> {
    // An object that shared its key in the file gets a plain one, so that it can be checked out
    // again.
    let mut taken: Vec<bool> = newcomers
        .iter()
        .map(|new| new.handle != new.identity)
        .collect();
    let keys: Vec<_> = newcomers.iter().map(|new| new.key.clone()).collect();
    for relation in relations.filter(|_| !keys.is_empty()) {
        for (taken, here) in taken.iter_mut().zip(crate::store::checkins::are_taken(
            tx, relation, layout, &keys,
        )?) {
            *taken |= here;
        }
    }
    Ok(taken)
}

impl Return {
    /// Only after the last file of a delivery is it known which features the holder left out.
    pub fn claim(
        &mut self,
        tx: &mut Tx<'_>,
        relations: &[Relation],
        loaded: &mut Loaded,
        is_last: bool,
        receipt: &mut Receipt,
        problems: &mut Problems,
    ) -> Result<Claims> {
        let mut claims = Claims::default();
        for route in loaded.routes() {
            let layout = loaded.importer.layout(route);
            let relation = catalog::find(relations, &layout.table);
            let newcomers = self.recognise(
                loaded,
                route,
                relation.and_then(|relation| relation.id),
                &mut claims,
                problems,
            )?;
            let per_file = loaded.format.conventions.identifiers == Identifiers::PerFile
                && layout.identity.is_source_id();
            let shares_keys = |other: &&Relation| {
                other.table.name == layout.table || per_file && other.table.owned
            };
            let taken = taken_in(tx, relations.iter().filter(shares_keys), layout, &newcomers)?;
            self.admit(
                tx,
                layout,
                newcomers.into_iter().zip(taken).collect(),
                &mut claims,
                receipt,
            )?;
        }
        for held in &self.held {
            let Some(relation) = relations
                .iter()
                .find(|relation| relation.id == Some(held.table_id))
            else {
                continue;
            };
            let address = (Text::new(&relation.table.name), held.handle.clone());
            claims.targets.insert(
                Target::Object {
                    class: None,
                    id: held.handle.clone(),
                },
                address.clone(),
            );
            claims
                .meanings
                .entry(address)
                .or_insert_with(|| meaning_of(held));
        }
        if is_last
            && !self.keep
            && !self.flags_changes
            && self.is_whole(&loaded.format.conventions, problems)?
        {
            claims.deletions = self.left_out(relations, loaded)?;
        }
        Ok(claims)
    }

    /// Matches a route's rows with the check-out's features, and returns the others.
    fn recognise(
        &mut self,
        loaded: &Loaded,
        route: usize,
        table_id: Option<i32>,
        claims: &mut Claims,
        problems: &mut Problems,
    ) -> Result<Vec<Newcomer>> {
        let (layout, conventions) = (loaded.importer.layout(route), &loaded.format.conventions);
        let of_table = self
            .held
            .iter()
            .enumerate()
            .filter(|(_, held)| Some(held.table_id) == table_id);
        let places: HashMap<(&str, bool), usize> = of_table
            .map(|(place, held)| ((held.handle.as_str(), held.added), place))
            .collect();
        let carries_keys = conventions.carried_key.is_some() && layout.identity.is_source_id();
        let (mut newcomers, mut seen) = (Vec::new(), HashSet::default());
        loaded.each_named(route, |row| {
            self.flags_changes |= conventions.deletions
                && matches!(
                    row.change,
                    Change::Insert | Change::Update | Change::Delete | Change::Earlier
                );
            let identity = layout.identity_of(&row);
            if row.change == Change::Auxiliary || !seen.insert(identity.clone()) {
                return Ok(());
            }
            let handle = Some(generated_id::sent_key(&identity))
                .filter(|key| !key.is_empty())
                .unwrap_or(&identity);
            let inserts = row.change == Change::Insert;
            let added = places
                .get(&(handle, true))
                .filter(|_| inserts || !carries_keys);
            let original = places
                .get(&(handle, false))
                .filter(|place| !inserts || !carries_keys && self.held[**place].writable);
            // Where objects may share a key, a copy of a checked-out one is a new feature.
            let is_free = |place: &&usize| {
                conventions.identifiers == Identifiers::PerClass || !self.claimed.contains(*place)
            };
            match added.or(original).filter(is_free) {
                Some(&place) => {
                    self.claimed.insert(place);
                    claims.meanings.insert(
                        (Text::new(&layout.table), identity),
                        meaning_of(&self.held[place]),
                    );
                }
                None if matches!(
                    row.change,
                    Change::Update | Change::Delete | Change::Earlier
                ) =>
                {
                    problems.push(
                        crate::model::catalogue::checkins::outside_checkout()
                            .at(row.line)
                            .of(row.name()),
                    );
                }
                None => {
                    let own = layout.identity.key().iter().map(|column| {
                        row.cell(*column)
                            .first()
                            .map(Text::to_string)
                            .unwrap_or_default()
                    });
                    let key = if layout.identity.is_source_id() {
                        vec![row.id.to_string()]
                    } else {
                        own.collect()
                    };
                    newcomers.push(Newcomer {
                        handle: handle.into(),
                        identity,
                        id: row.id,
                        key,
                    });
                }
            }
            Ok(())
        })?;
        Ok(newcomers)
    }

    /// Lets new features keep their keys, unless those are taken.
    fn admit(
        &mut self,
        tx: &mut Tx<'_>,
        layout: &Layout,
        newcomers: Vec<(Newcomer, bool)>,
        claims: &mut Claims,
        receipt: &mut Receipt,
    ) -> Result<()> {
        let mut fresh =
            checkouts::new_keys(tx, newcomers.iter().filter(|(_, taken)| *taken).count())?
                .into_iter();
        for (
            Newcomer {
                identity,
                handle,
                id,
                ..
            },
            reassigned,
        ) in newcomers
        {
            let id = if reassigned {
                fresh.next().unwrap_or(id)
            } else {
                id
            };
            let table = Text::new(&layout.table);
            receipt.new_keys.push(NewKey {
                table: layout.table.clone(),
                sent: generated_id::sent_key(&handle).to_owned(),
                assigned: id.to_string(),
            });
            let meaning = Meaning {
                source: self.source.as_str().into(),
                id: id.clone(),
                reassigned,
                resent: false,
            };
            claims.meanings.insert((table.clone(), identity), meaning);
            self.added.push(Added { table, handle, id });
        }
        Ok(())
    }

    /// The writable features that still exist, each with whether the file lacks it.
    fn writable(&self) -> impl Iterator<Item = (&CheckoutFeature, bool)> {
        let existing = self
            .held
            .iter()
            .enumerate()
            .filter(|(_, held)| held.writable && !held.deleted);
        existing.map(|(place, held)| (held, !self.claimed.contains(&place)))
    }

    /// A file that flags no changes is whole, unless it lacks most of the check-out.
    fn is_whole(&self, conventions: &Conventions, problems: &mut Problems) -> Result<bool> {
        let (lacks, all) = (
            self.writable().filter(|(_, lacking)| *lacking).count(),
            self.writable().count(),
        );
        if self.force || lacks * 2 <= all || lacks <= 2 && lacks < all {
            return Ok(true);
        }
        // In a format that flags deletions alone, this is what a file of changes looks like.
        let flags_only_deletions = conventions.deletions && !conventions.marks_checkouts;
        if flags_only_deletions && (lacks < all || !self.added.is_empty()) {
            let message = format!(
                "the file lacks {lacks} of the {all} checked-out features, so it counts as changes only"
            );
            let remedy =
                "Nothing, unless those features were to be deleted; they are as they were.";
            problems.push(Problem::warning("checkin-partial", message, remedy));
            return Ok(false);
        }
        let message = format!(
            "the file flags no changes, so it counts as whole, and it lacks {lacks} of the {all} checked-out features"
        );
        let remedy = "Return the whole file, or deliver this part with --keep. If the deletion is meant, use --force.";
        Err(Problem::error("checkin-deletes-most", message, remedy).into())
    }

    /// A whole file deletes the writable features that it lacks.
    fn left_out(
        &self,
        relations: &[Relation],
        loaded: &mut Loaded,
    ) -> Result<HashMap<usize, Vec<Row>>> {
        let mut deletions: HashMap<usize, Vec<Row>> = HashMap::default();
        for (held, _) in self.writable().filter(|(_, lacking)| *lacking) {
            let Some(relation) = relations
                .iter()
                .find(|relation| relation.id == Some(held.table_id))
            else {
                continue;
            };
            let Some(route) = loaded.importer.route_to(&relation.table.name)? else {
                continue;
            };
            let class = Text::new(&relation.table.name);
            let mut row = Row {
                change: Change::Delete,
                class,
                source: Some(held.source.clone()),
                id: held.source_id.clone(),
                ..Row::default()
            };
            for (column, value) in loaded
                .importer
                .layout(route)
                .identity
                .key()
                .iter()
                .zip(&held.key)
            {
                *row.cell_mut(*column) = Cell::One(value.into());
            }
            deletions.entry(route).or_default().push(row);
        }
        Ok(deletions)
    }
}
