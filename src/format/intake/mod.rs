//! From a delivered file to inputs of known format and encoding.
