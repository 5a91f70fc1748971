//! Conversion tables: features to rows and back.
//!
//! A [`Mapping`] is a conversion table as data. Each of its table rules, bound to the table as it
//! exists, is a *route*: it knows which column takes which part of a feature. [`Importer`] sends
//! features along the routes, and [`Exporter`] brings rows back. What a feature has beyond its
//! columns travels in the row's [`Detail`], so that export can return all that was sent.
//!
//! Nothing here touches the database.
//!
//! | Module | Job |
//! |---|---|
//! | `spec` | the types of a conversion table |
//! | `yaml`, `load` | reading and writing one as text |
//! | `check` | its mistakes, and the warnings about it |
//! | `propose` | making one for a person from sample rows |
//! | `renames` | carrying one across the renames of its tables and columns |
//! | `growth`, `additions` | what a feed's rules may gain, and what check-ins have inferred |
//! | `route` | binding a rule to its table |
//! | `import`, `export` | the two ways along a route |
//! | `value`, `instant`, `narrowing`, `coordinates`, `detail` | conversions that both ways share |
//! | `names` | the names of inferred tables and columns |

pub mod additions;
pub mod check;
mod coordinates;
mod detail;
mod export;
pub mod growth;
mod import;
mod instant;
mod load;
mod names;
mod narrowing;
pub mod propose;
mod renames;
mod route;
pub mod spec;
mod value;
mod yaml;

pub use coordinates::Placement;
pub use detail::{Detail, point_refs, replace_geometry, stored_geometry};
pub use export::{Exporter, adopt_tables};
pub use import::Importer;
pub use load::{Document, load, shipped};
pub use renames::{known_table_name, stored_with_known_names, use_present_names, with_known_names};
pub use spec::Mapping;
pub use yaml::{Comments, YamlPath, json_schema, write as to_yaml};
