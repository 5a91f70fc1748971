//! text SXF.

use super::{Conventions, Format};

pub(super) static FORMAT: Format = Format {
    name: "sxf",
    title: "text SXF",
    extension: "txf",
    conventions: Conventions::PLAIN,
    reading: None,
    create: |_, _, _| Err(std::io::ErrorKind::Unsupported.into()),
};
