//! The line by which a file states its feed or its check-out.
//!
//! A writer puts it where other programs ignore it, which in a text format is a comment:
//!
//! ```text
//! geobridge feed city 5f0c2a9e41d7b386 file 4 follows 3 written 2026-03-02T01:00:00Z
//! geobridge check-out job7 9b1e6c0d27a4f853 writable
//! ```
//!
//! Names are used again, and in many databases, so a random *token* follows each. Files are out
//! there with these lines, so their wording never changes. Further words may be added at the end.

use std::fmt::{self, Display};

use jiff::Timestamp;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::model::Purpose;

/// What is escaped in a name, so that it is one word of plain ASCII.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Mark {
    Feed(FeedMark),
    Checkout(CheckoutMark),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct FeedMark {
    pub name: String,
    pub token: String,
    /// The file's number in its feed, from 1.
    pub sequence: i64,
    /// It suits a reader who has this file, or any later one. It is 0 if the file needs none.
    pub follows: i64,
    pub written_at: Timestamp,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct CheckoutMark {
    pub name: String,
    pub token: String,
    /// Which of the check-out's two files it is.
    pub purpose: Purpose,
}

impl Mark {
    /// The mark that a comment's text is, if it is one.
    pub fn parse(comment: &str) -> Option<Self> {
        let mut words = comment.split_ascii_whitespace();
        if words.next()? != "geobridge" {
            return None;
        }
        let (subject, name, token) = (words.next()?, words.next()?, words.next()?);
        let name = percent_decode_str(name).decode_utf8().ok()?.into_owned();
        if name.contains('\0') || !is_token(token) {
            return None;
        }
        let token = token.to_owned();
        match subject {
            "feed" => Some(Self::Feed(FeedMark {
                name,
                token,
                sequence: number_after("file", &mut words)?,
                follows: number_after("follows", &mut words)?,
                written_at: word_after("written", &mut words)?.parse().ok()?,
            })),
            "check-out" => Some(Self::Checkout(CheckoutMark {
                name,
                token,
                purpose: purpose_named(words.next()?)?,
            })),
            _ => None,
        }
    }
}

fn is_token(word: &str) -> bool {
    word.len() <= 64 && word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn word_after<'a>(label: &str, words: &mut impl Iterator<Item = &'a str>) -> Option<&'a str> {
    words.next().filter(|word| *word == label)?;
    words.next()
}

fn number_after<'a>(label: &str, words: &mut impl Iterator<Item = &'a str>) -> Option<i64> {
    let number: u32 = word_after(label, words)?.parse().ok()?;
    Some(number.into())
}

fn purpose_named(word: &str) -> Option<Purpose> {
    match word {
        "writable" => Some(Purpose::Writable),
        "read-only" => Some(Purpose::ReadOnly),
        _ => None,
    }
}

/// An XML comment cannot hold two hyphens in a row.
fn as_word(name: &str) -> String {
    let escaped = utf8_percent_encode(name, ESCAPED).to_string();
    escaped.replace("--", "%2D%2D")
}

impl Display for Mark {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Feed(feed) => write!(
                out,
                "geobridge feed {} {} file {} follows {} written {}",
                as_word(&feed.name),
                feed.token,
                feed.sequence,
                feed.follows,
                feed.written_at
            ),
            Self::Checkout(checkout) => {
                let role = match checkout.purpose {
                    Purpose::ReadOnly => "read-only",
                    _ => "writable",
                };
                let name = as_word(&checkout.name);
                write!(out, "geobridge check-out {name} {} {role}", checkout.token)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_name_gives_a_safe_comment_and_comes_back(name in "(--|[ %>\n;žЖa-c-]){1,8}") {
            let mark = Mark::Feed(FeedMark {
                name,
                token: "0af3".to_owned(),
                sequence: 4,
                follows: 1,
                written_at: Timestamp::UNIX_EPOCH,
            });
            let line = mark.to_string();
            prop_assert!(line.is_ascii() && !line.contains(['\n', '>']) && !line.contains("--"));
            prop_assert_eq!(Mark::parse(&format!(" {line} and more")), Some(mark));
        }
    }

    #[test]
    fn other_comments_are_no_marks() {
        for comment in [
            "geobridge",
            "made by geobridge check-out job 0af3 writable",
            "geobridge check-out job token writable",
            "geobridge check-out %00 0af3 writable",
            "geobridge feed city 0af3 file -1 follows 0 written 2026-03-02T01:00:00Z",
        ] {
            assert_eq!(Mark::parse(comment), None, "{comment}");
        }
    }
}
