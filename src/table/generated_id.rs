//! The `source_id` of a feature that has no key, or shares one with another.
//!
//! It is the key as it was sent, `~`, and a hash of the feature's content. So the same feature gets
//! the same identifier when it is sent again, wherever it stands in the file.

use compact_str::format_compact;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::model::Text;

const DIGITS: usize = 16;

/// The suffix as a pattern for SQL.
pub const SUFFIX_PATTERN: &str = "~[0-9a-f]{16}$";

/// [`is_shared`] as a pattern for SQL.
pub const SHARED_PATTERN: &str = ".~[0-9a-f]{16}$";

/// How a source that was generated for a file ends, as a pattern for SQL.
pub const SOURCE_PATTERN: &str = "#[0-9a-f]{12}$";

/// `copy` counts the features before this one with the same key and content.
pub fn new(key: &str, content_hash: u64, copy: u64) -> Text {
    let hash = xxh3_64_with_seed(&content_hash.to_le_bytes(), copy);
    format_compact!("{key}~{hash:016x}")
}

/// Whether it was generated for a feature that shares its key with another.
pub fn is_shared(id: &str) -> bool {
    (1..id.len()).contains(&sent_key(id).len())
}

/// The key that the file gave, which is empty if it gave none.
pub fn sent_key(id: &str) -> &str {
    match id.rsplit_once('~') {
        Some((key, suffix)) if is_hash(suffix) => key,
        _ => id,
    }
}

fn is_hash(text: &str) -> bool {
    text.len() == DIGITS
        && text
            .bytes()
            .all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}
