//! The password file, `~/.pgpass`: lines of `host:port:database:user:password`.
//!
//! The first line whose four leading fields fit gives the password. A field of `*` fits anything,
//! and a backslash escapes the next byte. The file is read as bytes, since a password need not be
//! UTF-8.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::{fs, io};

#[derive(Default)]
pub(super) struct Passfile {
    content: Vec<u8>,
    why_ignored: Option<String>,
}

impl Passfile {
    /// A file that cannot be used is no error, since the server may ask for no password.
    pub fn read(path: Option<&Path>) -> Self {
        let Some(path) = path else {
            return Self::default();
        };
        match read_private(path) {
            Ok(content) => Self {
                content,
                why_ignored: None,
            },
            Err(cause) => {
                let note = format!("the password file {} was ignored: {cause}", path.display());
                Self {
                    content: Vec::new(),
                    why_ignored: Some(note),
                }
            }
        }
    }

    pub fn why_ignored(&self) -> Option<&str> {
        self.why_ignored.as_deref()
    }

    /// The password on the first line that fits a host, port, database and user.
    pub fn password(&self, wanted: [&str; 4]) -> Option<Vec<u8>> {
        self.content
            .split(|&byte| byte == b'\n')
            .filter(|line| !line.starts_with(b"#"))
            .find_map(|line| password_if_line_fits(line, wanted))
    }
}

fn password_if_line_fits(line: &[u8], wanted: [&str; 4]) -> Option<Vec<u8>> {
    let mut rest = line.strip_suffix(b"\r").unwrap_or(line);
    for wanted_value in wanted {
        let is_wildcard = rest.starts_with(b"*:");
        let (value, after) = first_field(rest);
        if !is_wildcard && value != wanted_value.as_bytes() {
            return None;
        }
        rest = after?;
    }
    let (password, _) = first_field(rest);
    Some(password)
}

fn read_private(path: &Path) -> io::Result<Vec<u8>> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    }
    if metadata.mode() & 0o077 != 0 {
        return Err(io::Error::other(
            "its permissions let others read it (chmod 600)",
        ));
    }
    fs::read(path)
}

/// The first field without its escapes, and what follows its colon.
fn first_field(line: &[u8]) -> (Vec<u8>, Option<&[u8]>) {
    let mut value = Vec::new();
    let mut bytes = line.iter();
    while let Some(&byte) = bytes.next() {
        match byte {
            b':' => return (value, Some(bytes.as_slice())),
            b'\\' => value.push(bytes.next().copied().unwrap_or(byte)),
            _ => value.push(byte),
        }
    }
    (value, None)
}
