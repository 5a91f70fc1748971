//! TANGO.

use super::{Conventions, Format};

pub(super) static FORMAT: Format = Format {
    name: "tango",
    title: "TANGO",
    extension: "tng",
    conventions: Conventions::PLAIN,
    reading: None,
    create: |_, _, _| Err(std::io::ErrorKind::Unsupported.into()),
};
