//! SWDE.

use super::{Conventions, Format};

pub(super) static FORMAT: Format = Format {
    name: "swde",
    title: "SWDE",
    extension: "swd",
    conventions: Conventions::PLAIN,
    reading: None,
    create: |_, _, _| Err(std::io::ErrorKind::Unsupported.into()),
};
