//! The second pass: each row gets its identifier and its links' targets, and each key one net
//! change.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::dangling::Dangling;
use super::fold::Fold;
use super::{Loaded, keys};
use crate::failure::Result;
use crate::format::Identifiers;
use crate::job::receipt::Counts;
use crate::model::{Change, Problem, Problems, Target, Text};
use crate::store::apply::{Op, RowSink};
use crate::table::{Cell, Layout, Row, generated_id};

/// A feature by table and identifier.
pub type Address = (Text, Text);

/// What a file's key stands for, when that is not itself.
#[derive(Debug, Clone)]
pub struct Meaning {
    pub source: Text,
    pub id: Text,
    /// The key is a new one, so the columns that hold it change too.
    pub reassigned: bool,
    /// The feature came with an earlier file, though this one inserts it again.
    pub resent: bool,
}

pub struct Changes<'a> {
    loaded: &'a Loaded,
    /// Where the sought link targets are.
    pub targets: HashMap<Target, Address>,
    pub meanings: HashMap<Address, Meaning>,
    /// Rows that the file implies, by route.
    pub implied: HashMap<usize, Vec<Row>>,
    pub dangling: Dangling,
}

impl Loaded {
    /// Gives a route's rows to `take`, each with the identifier that the file alone gives it.
    pub fn each_named(&self, route: usize, mut take: impl FnMut(Row) -> Result<()>) -> Result<()> {
        let layout = self.importer.layout(route);
        let all_kept = self.format.conventions.identifiers == Identifiers::PerFile
            && layout.identity.is_source_id();
        let mut twins: HashMap<u64, u64> = HashMap::default();
        self.spool.each(route, |mut row| {
            if row.id.is_empty() || all_kept && self.keys.repeats(layout, &row).is_some() {
                let content = super::content_hash::content_hash(&row, layout);
                let twin = twins.entry(content ^ keys::hash("", &row.id)).or_default();
                row.id = generated_id::new(&row.id, content, *twin);
                *twin += 1;
            }
            take(row)
        })
    }

    pub fn changes(&self) -> Result<Changes<'_>> {
        let mut targets: HashMap<Target, Address> = HashMap::default();
        for route in self
            .routes()
            .into_iter()
            .filter(|_| !self.keys.sought.is_empty())
        {
            let table = Text::new(&self.importer.layout(route).table);
            self.each_named(route, |row| {
                let name = row
                    .record
                    .clone()
                    .unwrap_or_else(|| generated_id::sent_key(&row.id).into());
                let names = [
                    Some(Target::Object {
                        class: None,
                        id: name,
                    }),
                    row.record.map(Target::Record),
                ];
                for name in names
                    .into_iter()
                    .flatten()
                    .filter(|name| self.keys.sought.contains(name))
                {
                    targets
                        .entry(name)
                        .or_insert_with(|| (table.clone(), row.id.clone()));
                }
                Ok(())
            })?;
        }
        Ok(Changes {
            loaded: self,
            targets,
            meanings: HashMap::default(),
            implied: HashMap::default(),
            dangling: Dangling::default(),
        })
    }
}

impl Changes<'_> {
    /// Gives a route's net changes to `sink`. With `mention`, it gets the auxiliary records' keys
    /// too.
    pub fn emit(
        &mut self,
        route: usize,
        mention: bool,
        counts: &mut Counts,
        problems: &mut Problems,
        sink: &mut RowSink<'_>,
    ) -> Result<()> {
        let loaded = self.loaded;
        let layout = loaded.importer.layout(route);
        let mut folds: HashMap<Text, Fold> = HashMap::default();
        let mut retired: HashSet<u64> = HashSet::default();
        let mut give = |op: Op, row: &Row, problems: &mut Problems| -> Result<()> {
            if let Some(unfit) = sink(op, row)? {
                problems.push(unfit);
            }
            Ok(())
        };
        loaded.each_named(route, |mut row| {
            let repeats = loaded.keys.repeats(layout, &row);
            let is_gone = loaded
                .keys
                .retired_by(layout, &row)
                .is_some_and(|key| retired.insert(key));
            self.place_links(&mut row, problems);
            self.give_meaning(route, &mut row);
            match (row.change, repeats) {
                (Change::Auxiliary, _) => {
                    counts.auxiliary += 1;
                    if mention {
                        give(Op::Mention, &row, problems)
                    } else {
                        Ok(())
                    }
                }
                (Change::Earlier, _) => {
                    counts.earlier += u64::from(!is_gone);
                    give(Op::Archive, &row, problems)?;
                    if is_gone {
                        give(Op::Delete, &row, problems)
                    } else {
                        Ok(())
                    }
                }
                (_, Some(total)) => {
                    let Some(fold) = self.fold(&mut folds, layout, row, total, problems) else {
                        return Ok(());
                    };
                    counts.superseded += fold.count - 1;
                    fold.finish()
                        .try_for_each(|(op, row)| give(op, &row, problems))
                }
                (Change::Insert, None) => give(Op::Insert, &row, problems),
                (Change::Update, None) => give(Op::Update, &row, problems),
                (Change::Delete, None) => give(Op::Delete, &row, problems),
                (Change::Replace | Change::Upsert, None) => give(Op::Put, &row, problems),
            }
        })?;
        // These keys occur on another route to the same table too.
        for (_, fold) in folds.into_iter().collect::<BTreeMap<_, _>>() {
            counts.superseded += fold.count - 1;
            fold.finish()
                .try_for_each(|(op, row)| give(op, &row, problems))?;
        }
        self.implied
            .get(&route)
            .into_iter()
            .flatten()
            .try_for_each(|row| give(Op::Discard, row, problems))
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
            let message = format!(
                "another object has the same key, and table {} can hold only one",
                layout.table
            );
            problems.push(
                Problem::error("key-clash", message, "Give each object a key of its own.")
                    .at(row.line)
                    .of(row.name()),
            );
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

    fn give_meaning(&self, route: usize, row: &mut Row) {
        if self.meanings.is_empty() {
            return;
        }
        let layout = self.loaded.importer.layout(route);
        let Some(meaning) = self
            .meanings
            .get(&(Text::new(&layout.table), layout.identity_of(row)))
        else {
            return;
        };
        row.source = Some(meaning.source.clone());
        row.id.clone_from(&meaning.id);
        if meaning.resent && row.change == Change::Insert {
            row.change = Change::Replace;
        }
        if let Some(column) = layout.identity.key().last().filter(|_| meaning.reassigned) {
            *row.cell_mut(*column) = Cell::One(meaning.id.clone());
        } else if layout.identity.is_source_id() {
            for column in self.loaded.importer.identifier_columns(route) {
                *row.cell_mut(column) = Cell::One(meaning.id.clone());
            }
        }
    }

    fn place_links(&mut self, row: &mut Row, problems: &mut Problems) {
        for link in std::mem::take(&mut row.pending_links) {
            let (address, is_in_file) =
                if let (Target::Object { id, .. }, Some(table)) = (&link.target, &link.table) {
                    (
                        Some((table.clone(), id.clone())),
                        self.loaded.keys.is_linkable(keys::hash(table, id)),
                    )
                } else {
                    let address = self.targets.get(&link.target);
                    (address.cloned(), address.is_some())
                };
            let meaning = address
                .as_ref()
                .and_then(|address| self.meanings.get(address));
            if !is_in_file && meaning.is_none() && row.change != Change::Earlier {
                self.dangling.note(row, &link, problems);
            }
            let Some((table, id)) = address else { continue };
            row.cell_mut(link.column).set(
                link.place,
                Some(meaning.map_or(id, |meaning| meaning.id.clone())),
            );
            if let Some(column) = link.type_column {
                row.cell_mut(column).set(link.place, Some(table));
            }
        }
    }
}
