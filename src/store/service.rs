//! What daemons keep in the database about their folders and schedules.
