//! The password file, `~/.pgpass`: lines of `host:port:database:user:password`.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::{fs, io};

#[derive(Default)]
pub(super) struct Passfile {
    content: Vec<u8>,
    ignored: Option<String>,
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
                ignored: None,
            },
            Err(cause) => {
                let note = format!("the password file {} was ignored: {cause}", path.display());
                Self {
                    content: Vec::new(),
                    ignored: Some(note),
                }
            }
        }
    }

    /// Why the file was not used.
    pub fn ignored(&self) -> Option<&str> {
        self.ignored.as_deref()
    }

    /// The password on the first line that fits a host, port, database and user.
    pub fn password(&self, wanted: [&str; 4]) -> Option<Vec<u8>> {
        self.content
            .split(|&byte| byte == b'\n')
            .filter(|line| !line.starts_with(b"#"))
            .find_map(|line| {
                let mut rest = line.strip_suffix(b"\r").unwrap_or(line);
                for wanted in wanted {
                    let (value, after) = field(rest);
                    if !rest.starts_with(b"*:") && value != wanted.as_bytes() {
                        return None;
                    }
                    rest = after?;
                }
                Some(field(rest).0)
            })
    }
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
fn field(line: &[u8]) -> (Vec<u8>, Option<&[u8]>) {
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
