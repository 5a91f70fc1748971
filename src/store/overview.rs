//! What the status page shows of the database.
