//! A table rule bound to its table: which column takes which part of a feature.
//!
//! Binding looks each column of the rule up in the table. One that exists stands as it is. One that
//! is missing gets the type that the rule or the file asks for, if geobridge may add it. The
//! columns make up the route's [`Layout`], and everything else here names them by their index in
//! it. Import may bind more columns later, as a file brings names that the rule lacks.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::spec::{self, ColumnRule, GeometryRule, LinkRule, TableRule};
use super::value::Converter;
use crate::failure::{Failure, Result};
use crate::format::{Conventions, Identifiers};
use crate::model::{Field, FieldType, Text, ValueType};
use crate::table::{Column, Holds, Layout, OWN_COLUMNS, OtherNames, Table};

/// In a table that geobridge makes, the column for a feature's code.
pub const CODE_COLUMN: &str = "code";

pub struct Route {
    /// The index of its rule among the mapping's.
    pub rule: usize,
    pub layout: Layout,
    /// The table, if it exists.
    pub table: Option<Table>,
    /// The [`CODE_COLUMN`], if the table has it and the rule does not use it for something else.
    pub code_column: Option<usize>,
    pub values: Vec<ValueRoute>,
    pub shapes: Vec<ShapeRoute>,
    pub links: Vec<LinkRoute>,
    /// Indexes into `values`, by the canonical form of `from`. Several columns may read one
    /// attribute.
    pub values_by_name: HashMap<Text, SmallVec<[usize; 1]>>,
    /// A rule that names no geometry means all of them.
    pub names_geometries: bool,
    /// Those of the format whose names the rule has.
    pub conventions: &'static Conventions,
    /// The system of new geometry columns, if the rule states one.
    srid: Option<i32>,
}

/// The column of an attribute, of a part of the key, or of the record's identifier or code.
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

/// The columns of a geometry.
pub struct ShapeRoute {
    pub from: Text,
    pub column: usize,
    pub orientation: Option<usize>,
    pub label: Option<usize>,
}

/// The columns of a link: for its target's identifier, and for its target's table.
pub struct LinkRoute {
    pub from: Text,
    pub column: usize,
    pub type_column: Option<usize>,
}

/// Whether a column is named under `key` or under `columns`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ValueRole {
    Key,
    Attribute,
}

impl Route {
    /// `index` is that of the rule, and `declared` gives what the file says of an attribute or
    /// link.
    pub fn new<'a>(
        index: usize,
        rule: &TableRule,
        table: Option<&Table>,
        conventions: &'static Conventions,
        declared: impl Fn(&str) -> Option<&'a Field>,
    ) -> Result<Self> {
        let mut route = Self {
            rule: index,
            layout: Layout {
                table: rule.table.clone(),
                comment: rule.table_comment(),
                ..Layout::default()
            },
            table: table.cloned(),
            code_column: None,
            values: Vec::new(),
            shapes: Vec::new(),
            links: Vec::new(),
            values_by_name: HashMap::default(),
            names_geometries: !rule.geometry.is_empty(),
            conventions,
            srid: rule.srid,
        };
        let has_code_column =
            table.is_none_or(|table| table.owned && table.column(CODE_COLUMN).is_some());
        if has_code_column && !rule.names_column(CODE_COLUMN) {
            route.code_column = Some(route.bind(CODE_COLUMN, Holds::TEXT, None)?);
        }
        for (name, column) in &rule.key {
            let field = declared(column.name_in_file(name));
            route.add_value(name, column, field, ValueRole::Key)?;
        }
        for (name, column) in &rule.columns {
            let field = declared(column.name_in_file(name));
            route.add_value(name, column, field, ValueRole::Attribute)?;
        }
        for (name, value) in &rule.set {
            route.add_constant(name, value)?;
        }
        for (name, link) in &rule.links {
            route.add_link(name, link, declared(link.name_in_file(name)))?;
        }
        for (name, geometry) in &rule.geometry {
            route.add_shape(name, geometry)?;
        }
        let identifiers_may_clash = conventions.identifiers == Identifiers::PerClass
            && rule.key.is_empty()
            && !rule.inferred;
        if identifiers_may_clash {
            let from_code = route.columns_from(spec::CODE).next();
            route.layout.class = route.code_column.or(from_code);
        }
        Ok(route)
    }

    /// Whether geobridge may add columns to the table.
    pub fn can_grow(&self) -> bool {
        self.table.as_ref().is_none_or(|table| table.owned)
    }

    /// Whether the layout has this column.
    pub fn has_column(&self, name: &str) -> bool {
        self.layout.columns.iter().any(|column| column.name == name)
    }

    /// The table's column of this name, whether the layout has it or not.
    pub fn existing_column(&self, name: &str) -> Option<&Column> {
        self.table.as_ref()?.column(name)
    }

    /// Whether the table has a column that is called so now, but known by another name.
    pub fn has_column_renamed_to(&self, name: &str) -> bool {
        let mut columns = self.table.iter().flat_map(|table| &table.columns);
        columns.any(|column| column.other_names.present.as_deref() == Some(name))
    }

    pub fn present_table_name(&self) -> &str {
        let table = self.table.as_ref();
        table.map_or(&self.layout.table, Table::present_name)
    }

    pub fn column_name(&self, column: usize) -> &str {
        &self.layout.columns[column].name
    }

    pub fn is_array(&self, column: usize) -> bool {
        let holds = self.layout.columns[column].holds;
        matches!(holds, Holds::Value { array: true, .. })
    }

    /// The value columns that have this `from`.
    pub fn columns_from(&self, from: &'static str) -> impl Iterator<Item = usize> {
        self.values
            .iter()
            .filter(move |value| value.from == from)
            .map(|value| value.column)
    }

    /// The index in `shapes` of the file's geometry with this name.
    pub fn shape_named(&self, name: &str) -> Option<usize> {
        self.shapes
            .iter()
            .position(|shape| shape.from == name || !self.conventions.named_shapes)
    }

    /// The index in `links` of the file's link with this name. The same spelling comes first.
    pub fn link_named(&self, name: &str) -> Option<usize> {
        if let Some(index) = self.links.iter().position(|link| link.from == name) {
            return Some(index);
        }
        let canonical = self.conventions.canonical_name;
        self.links
            .iter()
            .position(|link| canonical(&link.from) == canonical(name))
    }

    /// Makes the column an array if it may be one, and tells whether it is.
    pub fn make_array(&mut self, column: usize) -> bool {
        let is_key = self.layout.identity.key().contains(&column);
        let column = &mut self.layout.columns[column];
        let Holds::Value { array, .. } = &mut column.holds else {
            return false;
        };
        *array |= !is_key && !column.fixed;
        *array
    }

    pub fn add_value(
        &mut self,
        name: &str,
        rule: &ColumnRule,
        declared: Option<&Field>,
        used_as: ValueRole,
    ) -> Result<()> {
        let is_key = used_as == ValueRole::Key;
        let from = rule.name_in_file(name);
        let wanted = Holds::Value {
            of: wanted_type(rule, declared),
            array: !is_key && (rule.repeats || declared.is_some_and(|field| field.repeats)),
        };
        let comment = rule.comment.as_deref().unwrap_or(spec::unescaped(from));
        let column = self.bind(name, wanted, Some(comment))?;

        let bound = &self.layout.columns[column];
        let type_is_chosen = rule.chosen_type().is_some() || bound.fixed;
        // A text column takes any value, but the rule's type still has to hold.
        let holds = match bound.holds {
            Holds::Value { of, .. } if of != ValueType::Text => of,
            _ => rule.holds.unwrap_or_default(),
        };
        if let Some(default) = &rule.default
            && holds.parse(default).is_none()
        {
            return Err(self.mistake(name, &format!("cannot hold its default {default:?}")));
        }

        let canonical = (self.conventions.canonical_name)(from);
        self.note_special_attribute(&canonical, column, holds);
        if is_key {
            self.layout.identity.add_key_column(column);
        }
        let with_this_name = self.values_by_name.entry(canonical.into()).or_default();
        with_this_name.push(self.values.len());
        self.values.push(ValueRoute {
            from: from.into(),
            column,
            converter: Converter {
                rule: rule.clone(),
                holds,
                has_zone: self.layout.columns[column].has_zone,
            },
            is_key,
            widens: self.can_grow() && !is_key && !type_is_chosen && rule.values.is_empty(),
            is_declared_typed: declared
                .is_some_and(|field| field.holds != FieldType::Value(ValueType::Text)),
        });
        Ok(())
    }

    /// Tells the layout of a column whose attribute dates a record, or identifies it officially.
    fn note_special_attribute(&mut self, canonical: &str, column: usize, holds: ValueType) {
        let is_date = matches!(holds, ValueType::Timestamp | ValueType::Date);
        if is_date && self.conventions.verified_at == Some(canonical) {
            self.layout.verified_at = Some(column);
        }
        if self.conventions.official_identifiers.contains(&canonical) {
            self.layout.official_identifier.get_or_insert(column);
        }
    }

    fn add_constant(&mut self, name: &str, value: &str) -> Result<()> {
        let column = self.bind(name, Holds::TEXT, None)?;
        if let Holds::Value { of, .. } = self.layout.columns[column].holds
            && of.parse(value).is_none()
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
        let from = rule.name_in_file(name);
        let wanted = Holds::Value {
            of: ValueType::Text,
            array: rule.repeats || declared.is_some_and(|field| field.repeats),
        };
        let comment = rule.comment.as_deref().unwrap_or(from);
        let column = self.bind(name, wanted, Some(comment))?;

        // A user's table may do without the column for the target's table, unless the rule names
        // it.
        let type_name = rule.type_column_of(name);
        let has_type_column = self.can_grow()
            || self.existing_column(&type_name).is_some()
            || rule.type_column.is_some();
        let mut type_column = None;
        if has_type_column {
            let comment = format!("The table that {name} refers to");
            type_column = Some(self.bind(&type_name, wanted, Some(&comment))?);
        }
        self.links.push(LinkRoute {
            from: from.into(),
            column,
            type_column,
        });
        Ok(())
    }

    pub fn add_shape(&mut self, name: &str, rule: &GeometryRule) -> Result<()> {
        let from = rule.name_in_file(name);
        let wanted = Holds::Geometry {
            of: None,
            srid: None,
        };
        let comment = self.conventions.named_shapes.then_some(from);
        let column = self.bind(name, wanted, comment)?;
        let bound = &mut self.layout.columns[column];
        if let Holds::Geometry { of, srid } = &mut bound.holds {
            // A type that may change starts empty, and becomes what this file needs.
            if !bound.fixed {
                *of = None;
            }
            *srid = srid.or(self.srid);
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
        let wanted = Holds::Value {
            of: ValueType::Real,
            array: false,
        };
        self.bind(name, wanted, Some("Degrees anticlockwise from east"))
    }

    /// Adds a column to the layout: the existing one, or else one that holds what is `wanted`.
    fn bind(&mut self, name: &str, wanted: Holds, comment: Option<&str>) -> Result<usize> {
        if self.has_column(name) {
            return Err(self.mistake(name, "is named twice in one rule"));
        }
        let column = match self.existing_column(name) {
            Some(existing) if existing.holds.is_geometry() == wanted.is_geometry() => {
                existing.clone()
            }
            Some(_) if wanted.is_geometry() => return Err(self.mistake(name, "is no geometry")),
            Some(_) => return Err(self.mistake(name, "is a geometry")),
            None if !self.can_grow() => return Err(self.mistake(name, "does not exist")),
            None if OWN_COLUMNS.contains(&name) => {
                return Err(self.mistake(name, "is one of geobridge's own"));
            }
            None => Column {
                name: name.to_owned(),
                other_names: OtherNames::default(),
                holds: wanted,
                comment: comment.filter(|text| !text.is_empty()).map(str::to_owned),
                fixed: false,
                is_generated: false,
                has_zone: false,
            },
        };
        self.layout.columns.push(column);
        Ok(self.layout.columns.len() - 1)
    }

    /// The rule does not fit the table, which is no fault of the file.
    fn mistake(&self, column: &str, what: &str) -> Failure {
        let table = self.present_table_name();
        Failure::Usage(format!(
            "column {column} of table {table} {what}; `geobridge mapping check` shows the line"
        ))
    }
}

/// The type for a new column. With a list of values, the file's type says nothing of the column's.
fn wanted_type(rule: &ColumnRule, declared: Option<&Field>) -> ValueType {
    if let Some(chosen) = rule.chosen_type() {
        return chosen;
    }
    match declared.map(|field| field.holds) {
        Some(FieldType::Value(of)) if rule.values.is_empty() => of,
        _ => ValueType::Text,
    }
}
