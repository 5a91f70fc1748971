//! The features that a feed has sent, in `geobridge.feed_feature`.
//!
//! Each is noted with the identifier that it first went out under, and has that from then on. So a
//! newcomer never takes the identifier of a feature that the reader has. Each also has a *stub*:
//! its key and class. From that its deletion can be written even where the history has no record.

use serde_json::Value as Json;

use crate::failure::Result;
use crate::model::{Change, Text};
use crate::store::planner::by_hashing;
use crate::store::scan::{ROW, Rows, Scan};
use crate::store::sql::{self, Literal, Sql, sql, statement};
use crate::store::{Tx, feature_rows};
use crate::table::{Cell, Row, generated_id, slots};

/// The record of one feed, as one of its files adds to it.
#[derive(Debug, Clone, Copy)]
pub struct SentFeatures {
    pub feed: i32,
    /// The number of the file that is being written.
    pub sequence: i64,
    /// The number of the file that the reader is known to have.
    pub follows: i64,
}

/// The rows of one rule of a conversion table.
pub struct SentRule<'a> {
    pub scan: Scan<'a>,
    /// The columns that tell a row's class.
    pub class_columns: Vec<&'a str>,
    /// Whether the reader takes a row of another class for another feature.
    pub class_identifies: bool,
}

/// How a rule's features that are new to the feed get their identifiers.
#[allow(
    clippy::struct_excessive_bools,
    reason = "independent facts about the reader"
)]
pub struct IdentifierRules<'a> {
    pub wanted: WantedIdentifier<'a>,
    /// No two features with the same namespace may have one identifier. Without one, they may.
    pub namespace: Option<&'a str>,
    /// The reader has these features already, under the identifiers that they want.
    pub are_known: bool,
    /// The reader hears of deletions, so another feature may then have the identifier.
    pub deletions_free_identifiers: bool,
    /// The reader cannot tell apart what has no key, or shares one, by a generated identifier.
    pub needs_own_key: bool,
    /// An identifier must be a number of 31 bits.
    pub needs_number: bool,
}

/// The identifier that a feature would have in a whole export.
pub enum WantedIdentifier<'a> {
    Key,
    SourceId,
    /// With a number before it: `first` for the first source, and `step` more for each next one.
    Prefixed {
        sources: &'a [Text],
        first: usize,
        step: usize,
    },
}

/// A feature that goes out under another identifier than its `source_id`.
pub struct RenamedFeature {
    pub table: Text,
    pub source: Text,
    pub source_id: Text,
    pub identifier: Text,
}

impl SentFeatures {
    /// Notes these rows as sent or, if they are gone, as deleted.
    pub fn note(
        self,
        tx: &mut Tx<'_>,
        rule: &SentRule<'_>,
        rows: Rows<'_>,
        identifiers: &IdentifierRules<'_>,
    ) -> Result<()> {
        let deleted_in = matches!(rows, Rows::Gone(_)).then_some(self.sequence);
        let table = &rule.scan.relation.table.name;
        let namespace = identifiers.namespace.unwrap_or(table);
        let may_be_shared = identifiers.are_known || identifiers.namespace.is_none();
        let (source, source_id) = rule.source_and_id();
        for query in rule.scan.queries(tx, rows)? {
            let insert = statement!(
                "feeds/note_features",
                source,
                source_id,
                wanted = identifiers.wanted.sql(&source_id),
                stub = rule.stub(),
                rows = query.from,
                is_fit = identifiers.is_fit(),
                may_be_shared,
                deletions_free_identifiers = identifiers.deletions_free_identifiers,
            );
            tx.execute(&insert, &[&self.feed, table, &deleted_in, &namespace])?;
        }
        Ok(())
    }

    /// Notes as deleted what the reader may have and the rule no longer selects. Returns those
    /// rows, with no more than their keys and classes.
    pub fn note_lost(self, tx: &mut Tx<'_>, rule: &SentRule<'_>) -> Result<Vec<Row>> {
        let (source, source_id) = rule.source_and_id();
        let update = statement!(
            "feeds/lost_features",
            feed = self.feed,
            sequence = self.sequence,
            follows = self.follows,
            table = Literal(&rule.scan.relation.table.name),
            rule = Literal(&rule.name()),
            present = rule.scan.selected(),
            row = ROW,
            source,
            source_id,
            has_noted_class = rule.has_noted_class(),
        );
        let rows = by_hashing(tx, |tx| tx.query(&update, &[]))?;
        Ok(rows.iter().map(|row| rule.deletion(row)).collect())
    }

    pub fn renamed(self, tx: &mut Tx<'_>) -> Result<Vec<RenamedFeature>> {
        let query = "select table_name, source, source_id, identifier from geobridge.feed_feature
            where feed = $1 and identifier <> source_id";
        let rows = tx.query(query, &[&self.feed])?;
        let features = rows.iter().map(|row| RenamedFeature {
            table: row.get::<_, &str>(0).into(),
            source: row.get::<_, &str>(1).into(),
            source_id: row.get::<_, &str>(2).into(),
            identifier: row.get::<_, &str>(3).into(),
        });
        Ok(features.collect())
    }
}

impl SentRule<'_> {
    /// A table's rules have different constants, unless they select the same rows.
    fn name(&self) -> String {
        let layout = self.scan.layout;
        let mut constants: Vec<String> = layout
            .constants
            .iter()
            .map(|(column, value)| format!("{}={value}", layout.columns[*column].name))
            .collect();
        constants.sort();
        constants.join(",")
    }

    fn text_of(&self, column: &str) -> Sql {
        let value = self.scan.relation.value(ROW, column);
        sql!(r#"({value}::text collate "C")"#, value)
    }

    /// What a row is noted under. Key columns are joined as [`crate::table::join_key`] does it.
    fn source_and_id(&self) -> (Sql, Sql) {
        let key = self.scan.layout.key_names();
        let parts: Vec<Sql> = key.map(|it| self.text_of(it)).collect();
        match parts.as_slice() {
            [] => (
                ROW.column(feature_rows::SOURCE),
                ROW.column(feature_rows::SOURCE_ID),
            ),
            [only] => (sql!("''::text"), only.clone()),
            _ => {
                let escaped = parts.iter().map(|part| {
                    sql!(
                        r"replace(replace({part}, E'\\', E'\\\\'), '|', E'\\|')",
                        part
                    )
                });
                let key = sql!("concat_ws('|', {parts})", parts = sql::list(escaped));
                (sql!("''::text"), key)
            }
        }
    }

    fn stub(&self) -> Sql {
        let layout = self.scan.layout;
        let columns = layout.key_names().chain(self.class_columns.iter().copied());
        let cells = columns.map(|column| {
            sql!(
                "{name}, {text}",
                name = Literal(column),
                text = self.text_of(column)
            )
        });
        let is_keyed = layout.key_names().next().is_some();
        statement!(
            "feeds/stub",
            rule = Literal(&self.name()),
            is_keyed,
            row = ROW,
            feature_slot = Literal(slots::FEATURE),
            keys_slot = Literal(slots::KEYS),
            cells = sql::further(cells),
        )
    }

    fn has_noted_class(&self) -> Sql {
        let columns = self.class_columns.iter().filter(|_| self.class_identifies);
        sql::all(columns.map(|column| {
            sql!(
                "{class} is not distinct from noted.stub->>{name}",
                class = self.text_of(column),
                name = Literal(column),
            )
        }))
    }

    fn deletion(&self, noted: &postgres::Row) -> Row {
        let stub: Json = noted.get("stub");
        let source = stub["$source"].as_str().unwrap_or(noted.get("source"));
        let id = stub["$id"].as_str().unwrap_or(noted.get("source_id"));
        let cells = self.scan.layout.columns.iter().map(|column| {
            let text = stub[&column.name].as_str();
            text.map_or(Cell::Null, |text| Cell::One(text.into()))
        });
        Row {
            change: Change::Delete,
            source: Some(source.into()),
            id: id.into(),
            cells: cells.collect(),
            detail: stub.get("$detail").map(Json::to_string),
            ..Row::default()
        }
    }
}

impl WantedIdentifier<'_> {
    fn sql(&self, key: &Sql) -> Sql {
        let source_id = ROW.column(feature_rows::SOURCE_ID);
        match self {
            Self::Key => key.clone(),
            Self::SourceId => source_id,
            // A feature that came without a key needs no prefix.
            Self::Prefixed {
                sources,
                first,
                step,
            } => sql!(
                "(case when {source_id} ~ ('^' || {generated}) then '' else {first} + {step}
                    * coalesce(array_position({sources}, {source}) - 1, {count}) || '-' end
                || {source_id})",
                source_id,
                generated = Literal(generated_id::SUFFIX_PATTERN),
                first,
                step,
                sources = sql::text_array(*sources),
                source = ROW.column(feature_rows::SOURCE),
                count = sources.len(),
            ),
        }
    }
}

impl IdentifierRules<'_> {
    /// Whether the identifier `wanted` will do for the reader, if no other feature has it.
    fn is_fit(&self) -> Sql {
        let mut tests = Vec::new();
        if self.needs_own_key {
            // The reader has a feature without a key under its generated identifier.
            let generated = Literal(if self.are_known {
                generated_id::SHARED_PATTERN
            } else {
                generated_id::SUFFIX_PATTERN
            });
            tests.push(sql!("wanted !~ {generated}", generated));
        }
        if self.needs_number {
            tests.push(sql!(
                "wanted ~ '^[1-9][0-9]*$' and (length(wanted), wanted) <= (10, '2147483647')"
            ));
        }
        sql::all(tests)
    }
}
