//! Proposing a conversion table from sample files, and checking one.
