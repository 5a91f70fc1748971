//! FlatGeobuf.

use super::{Conventions, Format};

pub(super) static FORMAT: Format = Format {
    name: "fgb",
    title: "FlatGeobuf",
    extension: "fgb",
    conventions: Conventions::PLAIN,
    reading: None,
    create: |_, _, _| Err(std::io::ErrorKind::Unsupported.into()),
};
