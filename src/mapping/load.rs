//! Reading a conversion table from its YAML.

use std::path::Path;

use super::Mapping;
use crate::failure::{Failure, Result};

/// Reads the table in this file. A relative path starts at `base`.
pub fn load(name: &str, base: &Path) -> Result<Mapping> {
    let path = base.join(name);
    let text = std::fs::read_to_string(&path).map_err(|error| Failure::at_path(&path, &error))?;
    serde_saphyr::from_str(&text).map_err(|error| Failure::Usage(format!("{name}: {error}")))
}
