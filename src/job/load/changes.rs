//! The second pass: each row gets its identifier and its links' targets, and each key one net
//! change.
//!
//! All three need the whole file. A link may point at a record further on, and a key may come again
//! with another change. The rows come back from the spool route by route, and go to a sink that
//! copies them to the database.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::fold::Fold;
use super::{Dangling, Loaded, keys};
use crate::failure::Result;
use crate::format::Identifiers;
use crate::job::receipt::Counts;
use crate::model::catalogue::keys::objects_share_table_key;
use crate::model::{Change, Problems, Target, Text};
use crate::store::apply::{Op, RowSink};
use crate::table::{Cell, Layout, PendingLink, Row, generated_id};

/// A row of a file, by its table and its key.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct RowAddress {
    table: Text,
    key: Text,
}

impl RowAddress {
    pub fn new(table: &str, key: Text) -> Self {
        Self {
            table: Text::new(table),
            key,
        }
    }
}

/// The stored feature that a file's key stands for, when that is not the one with the same key.
#[derive(Debug, Clone)]
pub struct ResolvedKey {
    pub source: Text,
    pub source_id: Text,
    /// The key is a new one, so the columns that hold it change too.
    pub is_reassigned: bool,
    /// The feature came with an earlier file, though this one inserts it again.
    pub was_sent_before: bool,
    /// Its place among the features of a check-out, unless it is new.
    pub checked_out: Option<usize>,
}

/// What is known of a file's keys from outside it.
#[derive(Default)]
pub struct ResolvedKeys {
    pub keys: HashMap<RowAddress, ResolvedKey>,
    /// Where links that name no class lead, if not to a row of the file.
    pub link_targets: HashMap<Target, RowAddress>,
    /// Deletions that the file implies without a record, by route.
    pub deletions: HashMap<usize, Vec<Row>>,
}

/// A file's rows as the changes that they come to.
pub struct NetChanges<'a> {
    loaded: &'a Loaded,
    /// The rows of the file that links without a class lead to.
    link_targets: HashMap<Target, RowAddress>,
    resolved: ResolvedKeys,
    dangling: Dangling,
}

impl<'a> NetChanges<'a> {
    pub fn of(loaded: &'a Loaded) -> Result<Self> {
        Ok(Self {
            loaded,
            link_targets: find_link_targets(loaded)?,
            resolved: ResolvedKeys::default(),
            dangling: Dangling::default(),
        })
    }

    /// The same changes, to the features that the keys stand for.
    pub fn under(self, resolved: ResolvedKeys) -> Self {
        Self { resolved, ..self }
    }

    pub fn loaded(&self) -> &'a Loaded {
        self.loaded
    }

    /// The routes that have changes, in ascending order.
    pub fn routes(&self) -> Vec<usize> {
        let mut routes = self.loaded.routes();
        routes.extend(self.resolved.deletions.keys());
        routes.sort_unstable();
        routes.dedup();
        routes
    }

    pub fn has_implied_deletions(&self, route: usize) -> bool {
        self.resolved.deletions.contains_key(&route)
    }

    /// The links, among the rows that were emitted, whose targets the file lacks.
    pub fn into_dangling(self) -> Dangling {
        self.dangling
    }

    /// Gives a route's net changes to `sink`. With `mentions_all`, it gets the auxiliary records'
    /// keys too.
    pub fn emit(
        &mut self,
        route: usize,
        mentions_all: bool,
        counts: &mut Counts,
        problems: &mut Problems,
        sink: &mut RowSink<'_>,
    ) -> Result<()> {
        let loaded = self.loaded;
        let layout = loaded.importer.layout(route);
        let mut out = ChangeOutput {
            sink,
            counts,
            problems,
        };
        let mut folds: HashMap<Text, Fold> = HashMap::default();
        let mut retired: HashSet<u64> = HashSet::default();
        loaded.each_row(route, |mut row| {
            let repeats = loaded.keys.repeats(layout, &row);
            let is_first_to_retire = loaded
                .keys
                .retired_by(layout, &row)
                .is_some_and(|key| retired.insert(key));
            self.place_links(&mut row, out.problems);
            self.apply_resolved_key(route, &mut row);
            match (row.change, repeats) {
                (Change::Auxiliary, _) => out.auxiliary(&row, mentions_all),
                (Change::Earlier, _) => out.earlier_version(&row, is_first_to_retire),
                (_, Some(total)) => match self.fold(&mut folds, layout, row, total, out.problems) {
                    Some(complete) => out.folded(complete),
                    None => Ok(()),
                },
                (Change::Insert, None) => out.give(Op::Insert, &row),
                (Change::Update, None) => out.give(Op::Update, &row),
                (Change::Delete, None) => out.give(Op::Delete, &row),
                (Change::Replace | Change::Upsert, None) => out.give(Op::Put, &row),
            }
        })?;
        // These keys occur on another route to the same table too.
        for fold in folds.into_iter().collect::<BTreeMap<_, _>>().into_values() {
            out.folded(fold)?;
        }
        for row in self.resolved.deletions.get(&route).into_iter().flatten() {
            out.give(Op::Discard, row)?;
        }
        Ok(())
    }

    /// Adds a row to its key's fold, and returns that once it has all `total` of them.
    fn fold(
        &self,
        folds: &mut HashMap<Text, Fold>,
        layout: &Layout,
        row: Row,
        total: u64,
        problems: &mut Problems,
    ) -> Option<Fold> {
        let identity = layout.identity_of(&row);
        let Some(fold) = folds.get_mut(&identity) else {
            folds.insert(identity, Fold::new(row));
            return None;
        };
        if self.loaded.format.conventions.identifiers == Identifiers::PerFile {
            problems.push(row.locate(objects_share_table_key(&layout.table)));
            fold.count += 1;
        } else if let Some(problem) = fold.add(row, layout) {
            problems.push(problem);
        }
        if fold.count == total {
            folds.remove(&identity)
        } else {
            None
        }
    }

    /// Makes a row the feature that its key stands for.
    fn apply_resolved_key(&self, route: usize, row: &mut Row) {
        if self.resolved.keys.is_empty() {
            return;
        }
        let layout = self.loaded.importer.layout(route);
        let address = RowAddress::new(&layout.table, layout.identity_of(row));
        let Some(key) = self.resolved.keys.get(&address) else {
            return;
        };
        row.source = Some(key.source.clone());
        row.id.clone_from(&key.source_id);
        row.checked_out = key.checked_out;
        if key.was_sent_before && row.change == Change::Insert {
            row.change = Change::Replace;
        }
        match layout.identity.key().last() {
            Some(column) if key.is_reassigned => {
                *row.cell_mut(*column) = Cell::One(key.source_id.clone());
            }
            Some(_) => {}
            None => {
                for column in self.loaded.importer.identifier_columns(route) {
                    *row.cell_mut(column) = Cell::One(key.source_id.clone());
                }
            }
        }
    }

    /// Writes the target of each link into its cell, and notes those that lead out of the file.
    fn place_links(&mut self, row: &mut Row, problems: &mut Problems) {
        for link in std::mem::take(&mut row.pending_links) {
            let (address, is_in_file) = self.target_of(&link);
            let resolved = address
                .as_ref()
                .and_then(|address| self.resolved.keys.get(address));
            if !is_in_file && resolved.is_none() && row.change != Change::Earlier {
                self.dangling.note(row, &link, problems);
            }
            let Some(address) = address else {
                continue;
            };
            let id = resolved.map_or(address.key, |key| key.source_id.clone());
            row.cell_mut(link.column).set(link.place, Some(id));
            if let Some(column) = link.type_column {
                row.cell_mut(column).set(link.place, Some(address.table));
            }
        }
    }

    /// Where a link leads, if that can be told, and whether a feature is known to be there.
    fn target_of(&self, link: &PendingLink) -> (Option<RowAddress>, bool) {
        if let (Target::Object { id, .. }, Some(table)) = (&link.target, &link.table) {
            let is_in_file = self.loaded.keys.is_linkable(keys::hash(table, id));
            return (
                Some(RowAddress {
                    table: table.clone(),
                    key: id.clone(),
                }),
                is_in_file,
            );
        }
        let in_file = self.link_targets.get(&link.target);
        let address = in_file.or_else(|| self.resolved.link_targets.get(&link.target));
        (address.cloned(), address.is_some())
    }
}

/// Finds the rows that links name without saying which class, and so which table, they are in.
fn find_link_targets(loaded: &Loaded) -> Result<HashMap<Target, RowAddress>> {
    let mut targets = HashMap::default();
    let sought = &loaded.keys.sought;
    if sought.is_empty() {
        return Ok(targets);
    }
    for route in loaded.routes() {
        let table = &loaded.importer.layout(route).table;
        loaded.each_row(route, |row| {
            let id = row
                .record
                .clone()
                .unwrap_or_else(|| generated_id::sent_key(&row.id).into());
            let as_object = Target::Object { class: None, id };
            let as_record = row.record.map(Target::Record);
            for name in std::iter::once(as_object).chain(as_record) {
                if sought.contains(&name) {
                    targets
                        .entry(name)
                        .or_insert_with(|| RowAddress::new(table, row.id.clone()));
                }
            }
            Ok(())
        })?;
    }
    Ok(targets)
}

/// Gives changes to a sink, and counts the records that come to none of their own.
struct ChangeOutput<'a, 'sink> {
    sink: &'a mut RowSink<'sink>,
    counts: &'a mut Counts,
    problems: &'a mut Problems,
}

impl ChangeOutput<'_, '_> {
    fn give(&mut self, op: Op, row: &Row) -> Result<()> {
        if let Some(unfit) = (self.sink)(op, row)? {
            self.problems.push(unfit);
        }
        Ok(())
    }

    fn auxiliary(&mut self, row: &Row, is_mentioned: bool) -> Result<()> {
        self.counts.auxiliary += 1;
        if is_mentioned {
            self.give(Op::Mention, row)?;
        }
        Ok(())
    }

    /// A version `retires` its object if the file has no current one.
    fn earlier_version(&mut self, row: &Row, retires: bool) -> Result<()> {
        self.give(Op::Archive, row)?;
        if retires {
            return self.give(Op::Delete, row);
        }
        self.counts.earlier += 1;
        Ok(())
    }

    fn folded(&mut self, fold: Fold) -> Result<()> {
        self.counts.superseded += fold.count - 1;
        fold.finish().try_for_each(|(op, row)| self.give(op, &row))
    }
}
