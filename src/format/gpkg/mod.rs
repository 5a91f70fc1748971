//! GeoPackage.

use super::{Conventions, Format};

pub(super) static FORMAT: Format = Format {
    name: "gpkg",
    title: "GeoPackage",
    extension: "gpkg",
    conventions: Conventions::PLAIN,
    reading: None,
    create: |_, _, _| Err(std::io::ErrorKind::Unsupported.into()),
};
