//! What the keys of a returned file stand for: features of the check-out, or new ones.

use foldhash::{HashMap, HashSet};

use super::{Added, Return};
use crate::failure::Result;
use crate::format::Identifiers;
use crate::job::load::Loaded;
use crate::job::load::changes::{Address, Changes, Meaning};
use crate::job::receipt::{NewKey, Receipt};
use crate::mapping::{Cell, Layout, Row, made_up};
use crate::model::{Change, Problem, Problems, Target, Text};
use crate::store::Tx;
use crate::store::catalog::{self, Relation};
use crate::store::checkouts::{self, Held};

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
    /// As `checkouts::are_taken` wants it.
    key: Vec<String>,
}

fn meaning_of(held: &Held) -> Meaning {
    Meaning {
        source: held.source.clone(),
        id: held.source_id.clone(),
        reassigned: held.added && held.handle != held.source_id,
        resent: held.added,
    }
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
            let newcomers =
                self.recognise(loaded, route, relation.and_then(|relation| relation.id), &mut claims, problems)?;
            self.admit(tx, (relation, layout), newcomers, &mut claims, receipt)?;
        }
        for held in &self.held {
            let Some(relation) = relations.iter().find(|relation| relation.id == Some(held.table_id)) else { continue };
            let address = (Text::new(&relation.table.name), held.handle.clone());
            claims.targets.insert(Target::Object { class: None, id: held.handle.clone() }, address.clone());
            claims.meanings.entry(address).or_insert_with(|| meaning_of(held));
        }
        if is_last && !self.keep && !self.flags_changes {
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
        let of_table = self.held.iter().enumerate().filter(|(_, held)| Some(held.table_id) == table_id);
        let places: HashMap<(&str, bool), usize> =
            of_table.map(|(place, held)| ((held.handle.as_str(), held.added), place)).collect();
        let carries_keys = conventions.carried_key.is_some() && layout.key.is_empty();
        let (mut newcomers, mut seen) = (Vec::new(), HashSet::default());
        loaded.each_named(route, |row| {
            self.flags_changes |= conventions.deletions
                && matches!(row.change, Change::Insert | Change::Update | Change::Delete | Change::Earlier);
            let identity = layout.identity(&row);
            if row.change == Change::Auxiliary || !seen.insert(identity.clone()) {
                return Ok(());
            }
            let handle = Some(made_up::original(&identity)).filter(|key| !key.is_empty()).unwrap_or(&identity);
            let inserts = row.change == Change::Insert;
            let added = places.get(&(handle, true)).filter(|_| inserts || !carries_keys);
            let original =
                places.get(&(handle, false)).filter(|place| !inserts || !carries_keys && self.held[**place].writable);
            // Where objects may share a key, a copy of a checked-out one is a new feature.
            let is_free =
                |place: &&usize| conventions.identifiers == Identifiers::PerClass || !self.claimed.contains(*place);
            match added.or(original).filter(is_free) {
                Some(&place) => {
                    self.claimed.insert(place);
                    claims.meanings.insert((Text::new(&layout.table), identity), meaning_of(&self.held[place]));
                }
                None if matches!(row.change, Change::Update | Change::Delete | Change::Earlier) => {
                    problems.push(checkouts::outside_checkout().at(row.line).of(row.name()));
                }
                None => {
                    let own = layout
                        .key
                        .iter()
                        .map(|column| row.cell(*column).first().map(Text::to_string).unwrap_or_default());
                    let key = if layout.key.is_empty() {
                        vec![self.source.clone(), row.id.to_string()]
                    } else {
                        own.collect()
                    };
                    newcomers.push(Newcomer { handle: handle.into(), identity, id: row.id, key });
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
        (relation, layout): (Option<&Relation>, &Layout),
        newcomers: Vec<Newcomer>,
        claims: &mut Claims,
        receipt: &mut Receipt,
    ) -> Result<()> {
        let keys: Vec<_> = newcomers.iter().map(|newcomer| newcomer.key.clone()).collect();
        let taken = match relation.filter(|_| !keys.is_empty()) {
            Some(relation) => checkouts::are_taken(tx, relation, layout, &keys)?,
            None => vec![false; keys.len()],
        };
        // An object that shared its key in the file gets a plain one, so that it can be checked out again.
        let needs_key: Vec<bool> =
            newcomers.iter().zip(taken).map(|(new, taken)| taken || new.handle != new.identity).collect();
        let mut fresh = checkouts::new_keys(tx, needs_key.iter().filter(|needs| **needs).count())?.into_iter();
        for (Newcomer { identity, handle, id, .. }, reassigned) in newcomers.into_iter().zip(needs_key) {
            let id = if reassigned { fresh.next().unwrap_or(id) } else { id };
            let table = Text::new(&layout.table);
            receipt.new_keys.push(NewKey {
                table: layout.table.clone(),
                sent: made_up::original(&handle).to_owned(),
                assigned: id.to_string(),
            });
            let meaning = Meaning { source: self.source.as_str().into(), id: id.clone(), reassigned, resent: false };
            claims.meanings.insert((table.clone(), identity), meaning);
            self.added.push(Added { table, handle, id });
        }
        Ok(())
    }

    /// A whole file deletes the writable features that it lacks.
    fn left_out(&self, relations: &[Relation], loaded: &mut Loaded) -> Result<HashMap<usize, Vec<Row>>> {
        let writable = || self.held.iter().enumerate().filter(|(_, held)| held.writable && !held.deleted);
        let lacking: Vec<&Held> =
            writable().filter(|(place, _)| !self.claimed.contains(place)).map(|(_, held)| held).collect();
        let (lacks, all) = (lacking.len(), writable().count());
        if !self.force && lacks * 2 > all && (lacks > 2 || lacks == all) {
            return Err(Problem::error(
                "checkin-deletes-most",
                format!("the file flags no changes, so it counts as whole, and it lacks {lacks} of the {all} checked-out features"),
                "Return the whole file, or deliver this part with --keep. If the deletion is meant, use --force.",
            )
            .into());
        }
        let mut deletions: HashMap<usize, Vec<Row>> = HashMap::default();
        for held in lacking {
            let Some(relation) = relations.iter().find(|relation| relation.id == Some(held.table_id)) else { continue };
            let Some(route) = loaded.importer.route_to(&relation.table.name)? else { continue };
            let class = Text::new(&relation.table.name);
            let mut row = Row {
                change: Change::Delete,
                class,
                source: Some(held.source.clone()),
                id: held.source_id.clone(),
                ..Row::default()
            };
            for (column, value) in loaded.importer.layout(route).key.iter().zip(&held.key) {
                *row.cell_mut(*column) = Cell::One(value.into());
            }
            deletions.entry(route).or_default().push(row);
        }
        Ok(deletions)
    }
}
