//! Encodings by the names that people give them.
//!
//! `--encoding` takes the short names that surveyors know, such as `cp1250` and `latin2`, and the
//! labels of the WHATWG Encoding Standard.

use encoding_rs::{
    Encoding, IBM866, ISO_8859_2, KOI8_R, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1251,
};

/// Case and punctuation do not matter. Only what a text format can be written in is known.
pub fn encoding_by_name(name: &str) -> Option<&'static Encoding> {
    let bare: String = name.chars().filter(char::is_ascii_alphanumeric).collect();
    let encoding = match bare.to_ascii_lowercase().as_str() {
        "1250" | "cp1250" | "win1250" | "windows1250" => WINDOWS_1250,
        "1251" | "cp1251" | "win1251" | "windows1251" => WINDOWS_1251,
        "866" | "cp866" | "dos866" | "ibm866" => IBM866,
        "88592" | "iso88592" | "latin2" => ISO_8859_2,
        "koi8r" => KOI8_R,
        "utf8" | "utf8sig" | "utf8bom" => UTF_8,
        "utf16" | "utf16le" | "ucs2" => UTF_16LE,
        "utf16be" => UTF_16BE,
        _ => Encoding::for_label(name.replace('_', "-").as_bytes())?,
    };
    let is_supported = encoding.is_single_byte() || [UTF_8, UTF_16LE, UTF_16BE].contains(&encoding);
    is_supported.then_some(encoding)
}
