//! GeoJSON.

use super::{Conventions, Format};

pub(super) static FORMAT: Format = Format {
    name: "geojson",
    title: "GeoJSON",
    extension: "geojson",
    conventions: Conventions::PLAIN,
    reading: None,
    create: |_, _, _| Err(std::io::ErrorKind::Unsupported.into()),
};
