//! What the daemon remembers in the database.
