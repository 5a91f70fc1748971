//! gas XML.

use super::{Conventions, Format};

pub(super) static FORMAT: Format = Format {
    name: "gasxml",
    title: "gas XML",
    extension: "xml",
    conventions: Conventions::PLAIN,
    reading: None,
    create: |_, _, _| Err(std::io::ErrorKind::Unsupported.into()),
};
