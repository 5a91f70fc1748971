//! The slots of a row's `detail` that the store must know.
//!
//! `detail` is a JSON object, and each of its members is a slot. Only the mapping understands them.
//! But a deletion needs those that name the feature. Two of them say how a file named it, not what
//! it is, and so never count as a change. The SQL function `geobridge.essence` leaves the same two
//! out.

/// What a feature says of itself, such as its class.
pub const FEATURE: &str = "$";
/// The record's name within its file.
pub const RECORD: &str = "$record";
/// How the file spelt the key.
pub const KEYS: &str = "$keys";

/// Whether a slot may differ without that being a change.
pub fn is_incidental(slot: &str) -> bool {
    slot == RECORD || slot == KEYS
}
