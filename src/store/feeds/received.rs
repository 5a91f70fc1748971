//! Where a schema stands in the feeds that other databases send to it.
//!
//! Each applied file is noted with its delivery. It counts until that is undone, or the schema's
//! tables are dropped.

use jiff::Timestamp;

use crate::failure::Result;
use crate::store::deliveries::{ids_of, timestamp};
use crate::store::sql::statement;
use crate::store::{Relation, Tx};

#[derive(Clone, Copy)]
pub struct ReceivedFile {
    pub sequence: i64,
    pub written_at: Timestamp,
}

/// One feed, as one schema reads it.
#[derive(Clone, Copy)]
pub struct ReceivedFeed<'a> {
    pub token: &'a str,
    pub schema: &'a str,
    /// The schema's tables as they are now.
    pub relations: &'a [Relation],
}

impl ReceivedFeed<'_> {
    pub fn latest(self, tx: &mut Tx<'_>) -> Result<Option<ReceivedFile>> {
        let query = statement!("feeds/last_received");
        let row = tx.query_opt(query, &[&self.token, &self.schema, &ids_of(self.relations)])?;
        Ok(row.map(|row| ReceivedFile {
            sequence: row.get("sequence"),
            written_at: timestamp(row.get("written_at")),
        }))
    }

    pub fn note(self, tx: &mut Tx<'_>, delivery: i64, file: ReceivedFile) -> Result<()> {
        let insert = "insert into geobridge.received_feed_file
            (delivery, schema_name, token, sequence, written_at, table_ids)
            values ($1, $2, $3, $4, $5::text::timestamptz, $6)";
        let written_at = file.written_at.to_string();
        let table_ids = ids_of(self.relations);
        tx.execute(
            insert,
            &[
                &delivery,
                &self.schema,
                &self.token,
                &file.sequence,
                &written_at,
                &table_ids,
            ],
        )?;
        Ok(())
    }
}
