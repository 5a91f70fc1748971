//! A table rule bound to its table: which column takes which part of a feature.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::spec::{self, ColumnRule, GeometryRule, LinkRule, TableRule};
use super::value::Converter;
use crate::failure::{Failure, Result};
use crate::format::{Conventions, Identifiers};
use crate::model::{Field, FieldType, Geometry, GeometryType, Text, ValueType, arc};
use crate::table::{Column, Holds, Layout, Table};

pub const CODE_COLUMN: &str = "code";

pub struct Route {
    /// Its place among the mapping's rules.
    pub rule: usize,
    pub layout: Layout,
    /// The table, if it exists.
    pub table: Option<Table>,
    pub code_column: Option<usize>,
    pub values: Vec<ValueRoute>,
    pub shapes: Vec<ShapeRoute>,
    pub links: Vec<LinkRoute>,
    /// Places in `values`, by the attribute's canonical name.
    pub attributes: HashMap<Text, SmallVec<[usize; 1]>>,
    /// A rule that names no geometry means all of them.
    pub names_geometries: bool,
    conventions: &'static Conventions,
    srid: Option<i32>,
}

pub struct ValueRoute {
    pub from: Text,
    pub column: usize,
    pub converter: Converter,
    pub is_key: bool,
    /// Nobody chose its type, so it widens when a value does not fit.
    pub widens: bool,
    /// The file declares it as something else than text, whatever the column is.
    pub is_declared_typed: bool,
}

pub struct ShapeRoute {
    pub from: Text,
    pub column: usize,
    pub orientation: Option<usize>,
    pub label: Option<usize>,
}

pub struct LinkRoute {
    pub from: Text,
    pub column: usize,
    pub type_column: Option<usize>,
}

impl Route {
    /// `declared` gives what the file says of an attribute or link.
    pub fn new<'a>(
        (index, rule): (usize, &TableRule),
        table: Option<&Table>,
        conventions: &'static Conventions,
        declared: impl Fn(&str) -> Option<&'a Field>,
    ) -> Result<Self> {
        let comment = rule.comment.clone().or_else(|| rule.codes.single());
        let mut route = Self {
            rule: index,
            layout: Layout {
                table: rule.table.clone(),
                comment,
                ..Layout::default()
            },
            table: table.cloned(),
            code_column: None,
            values: Vec::new(),
            shapes: Vec::new(),
            links: Vec::new(),
            attributes: HashMap::default(),
            names_geometries: !rule.geometry.is_empty(),
            conventions,
            srid: rule.srid,
        };
        let code_is_free = !rule.column_names().any(|name| name == CODE_COLUMN);
        if code_is_free
            && table.is_none_or(|table| table.owned && table.column(CODE_COLUMN).is_some())
        {
            route.code_column = Some(route.bind(CODE_COLUMN, Holds::TEXT, None)?);
        }
        for (is_key, columns) in [(true, &rule.key), (false, &rule.columns)] {
            for (name, column) in columns {
                route.add_value(
                    name,
                    column,
                    declared(column.from.as_deref().unwrap_or(name)),
                    is_key,
                )?;
            }
        }
        for (name, value) in &rule.set {
            route.add_constant(name, value)?;
        }
        for (name, link) in &rule.links {
            route.add_link(name, link, declared(link.from.as_deref().unwrap_or(name)))?;
        }
        for (name, geometry) in &rule.geometry {
            route.add_shape(name, geometry)?;
        }
        if conventions.identifiers == Identifiers::PerClass && rule.key.is_empty() && !rule.inferred
        {
            let of_code = route
                .values
                .iter()
                .find(|value| value.from == spec::CODE)
                .map(|value| value.column);
            route.layout.class = route.code_column.or(of_code);
        }
        Ok(route)
    }

    /// Whether geobridge may add columns to the table.
    pub fn can_grow(&self) -> bool {
        self.table.as_ref().is_none_or(|table| table.owned)
    }

    pub fn has_column(&self, name: &str) -> bool {
        self.layout.columns.iter().any(|column| column.name == name)
    }

    fn mistake(&self, column: &str, what: &str) -> Failure {
        let table = &self.layout.table;
        Failure::Usage(format!(
            "column {column} of table {table} {what}; `geobridge mapping check` shows the line"
        ))
    }

    /// Adds a column to the layout: the existing one, or else one that holds what is `wanted`.
    fn bind(&mut self, name: &str, wanted: Holds, comment: Option<&str>) -> Result<usize> {
        if self.has_column(name) {
            return Err(self.mistake(name, "is named twice in one rule"));
        }
        let column = match self.table.as_ref().and_then(|table| table.column(name)) {
            Some(existing) if existing.holds.is_geometry() != wanted.is_geometry() => {
                return Err(self.mistake(
                    name,
                    if wanted.is_geometry() {
                        "is no geometry"
                    } else {
                        "is a geometry"
                    },
                ));
            }
            Some(existing) => existing.clone(),
            None if !self.can_grow() => return Err(self.mistake(name, "does not exist")),
            None if ["fid", "source", "source_id", "detail"].contains(&name) => {
                return Err(self.mistake(name, "is one of geobridge's own"));
            }
            None => {
                let comment = comment
                    .filter(|comment| !comment.is_empty())
                    .map(str::to_owned);
                Column {
                    name: name.to_owned(),
                    holds: wanted,
                    comment,
                    fixed: false,
                    is_generated: false,
                }
            }
        };
        self.layout.columns.push(column);
        Ok(self.layout.columns.len() - 1)
    }

    pub fn add_value(
        &mut self,
        name: &str,
        rule: &ColumnRule,
        declared: Option<&Field>,
        is_key: bool,
    ) -> Result<()> {
        let from = rule.from.as_deref().unwrap_or(name);
        let declared_type = match declared.map(|field| field.holds) {
            Some(FieldType::Value(of)) if rule.values.is_empty() => Some(of),
            _ => None,
        };
        let of = rule
            .holds
            .or(rule.factor.map(|_| ValueType::Numeric))
            .or(declared_type)
            .unwrap_or_default();
        let array = !is_key && (rule.repeats || declared.is_some_and(|field| field.repeats));
        let original = from
            .strip_prefix('$')
            .filter(|rest| rest.starts_with('$'))
            .unwrap_or(from);
        let column = self.bind(
            name,
            Holds::Value { of, array },
            Some(rule.comment.as_deref().unwrap_or(original)),
        )?;
        let chosen =
            rule.holds.is_some() || rule.factor.is_some() || self.layout.columns[column].fixed;
        let holds = match self.layout.columns[column].holds {
            Holds::Value { of, .. } if of != ValueType::Text => of,
            _ => rule.holds.unwrap_or_default(),
        };
        let widens = self.can_grow() && !is_key && !chosen && rule.values.is_empty();
        let converter = Converter {
            rule: rule.clone(),
            holds,
        };
        if let Some(default) = rule
            .default
            .as_ref()
            .filter(|default| holds.parse(default).is_none())
        {
            return Err(self.mistake(name, &format!("cannot hold its default {default:?}")));
        }
        let canonical = (self.conventions.canonical_name)(from);
        if self.conventions.verified_at == Some(&canonical)
            && matches!(holds, ValueType::Timestamp | ValueType::Date)
        {
            self.layout.verified_at = Some(column);
        }
        if self
            .conventions
            .official_identifiers
            .contains(&canonical.as_ref())
        {
            self.layout.official_identifier.get_or_insert(column);
        }
        if is_key {
            self.layout.identity.add_key_column(column);
        }
        self.attributes
            .entry(canonical.into())
            .or_default()
            .push(self.values.len());
        let is_declared_typed =
            declared.is_some_and(|field| field.holds != FieldType::Value(ValueType::Text));
        self.values.push(ValueRoute {
            from: from.into(),
            column,
            converter,
            is_key,
            widens,
            is_declared_typed,
        });
        Ok(())
    }

    fn add_constant(&mut self, name: &str, value: &str) -> Result<()> {
        let column = self.bind(name, Holds::TEXT, None)?;
        if matches!(self.layout.columns[column].holds, Holds::Value { of, .. } if of.parse(value).is_none())
        {
            return Err(self.mistake(name, &format!("cannot hold the constant {value:?}")));
        }
        self.layout.constants.push((column, value.into()));
        Ok(())
    }

    pub fn add_link(
        &mut self,
        name: &str,
        rule: &LinkRule,
        declared: Option<&Field>,
    ) -> Result<()> {
        let from = rule.from.as_deref().unwrap_or(name);
        let array = rule.repeats || declared.is_some_and(|field| field.repeats);
        let holds = Holds::Value {
            of: ValueType::Text,
            array,
        };
        let column = self.bind(name, holds, Some(rule.comment.as_deref().unwrap_or(from)))?;
        let type_name = rule.type_column_of(name);
        let exists = self
            .table
            .as_ref()
            .is_some_and(|table| table.column(&type_name).is_some());
        let type_column = if self.can_grow() || exists || rule.type_column.is_some() {
            Some(self.bind(
                &type_name,
                holds,
                Some(&format!("The table that {name} refers to")),
            )?)
        } else {
            None
        };
        self.links.push(LinkRoute {
            from: from.into(),
            column,
            type_column,
        });
        Ok(())
    }

    pub fn add_shape(&mut self, name: &str, rule: &GeometryRule) -> Result<()> {
        let from = rule.from.as_deref().unwrap_or(name);
        let comment = Some(from).filter(|_| self.conventions.named_shapes);
        let column = self.bind(
            name,
            Holds::Geometry {
                of: None,
                srid: None,
            },
            comment,
        )?;
        let Column { holds, fixed, .. } = &mut self.layout.columns[column];
        if let Holds::Geometry { of, srid } = *holds {
            *holds = Holds::Geometry {
                of: of.filter(|_| *fixed),
                srid: srid.or(self.srid),
            };
        }
        let mut shape = ShapeRoute {
            from: from.into(),
            column,
            orientation: None,
            label: None,
        };
        if let Some(name) = &rule.orientation {
            shape.orientation = Some(self.bind_orientation(name)?);
        }
        if let Some(name) = &rule.label {
            let label = self.bind(name, Holds::TEXT, Some("The text of the first label"))?;
            self.layout.label_texts.push((column, label));
            shape.label = Some(label);
        }
        self.shapes.push(shape);
        Ok(())
    }

    pub fn bind_orientation(&mut self, name: &str) -> Result<usize> {
        self.bind(
            name,
            Holds::Value {
                of: ValueType::Real,
                array: false,
            },
            Some("Degrees anticlockwise from east"),
        )
    }

    /// Makes the column an array if it may be one, and tells whether it is.
    pub fn make_array(&mut self, column: usize) -> bool {
        let may = !self.layout.identity.key().contains(&column);
        let Column {
            holds: Holds::Value { array, .. },
            fixed,
            ..
        } = &mut self.layout.columns[column]
        else {
            return false;
        };
        *array |= may && !*fixed;
        *array
    }
}

/// What a geometry had to give up to fit a column.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Lost {
    pub arcs: bool,
    pub heights: bool,
}

impl Lost {
    pub fn of(geometry: &Geometry, column: GeometryType) -> Self {
        Self {
            arcs: !column.curved && geometry.has_arcs(),
            heights: !column.heights && geometry.has_heights(),
        }
    }

    pub fn take_from(self, geometry: &mut Geometry) {
        if self.arcs {
            arc::stroke(geometry);
        }
        if self.heights {
            geometry
                .positions_mut()
                .for_each(|position| position.z = None);
        }
    }
}
