//! Each problem that a feature can have on its way into a row, with its wording.

use serde_json::{Value, json};

use super::*;
use crate::model::{
    Attribute, Family, Field, FieldType, GeometryType, KeyPart, Link, Part, Position, Shape,
    Target, ValueType,
};
use crate::table::{Column, Holds, OtherNames};

/// The parts of a test's importer. Its one rule takes every class to table `t`.
#[derive(Default)]
struct Setup {
    /// More keys of the rule.
    rule: Value,
    /// Those of a table that the user made. Without any, the table is new.
    columns: Vec<(&'static str, Holds)>,
    declared: Vec<Class>,
}

impl Setup {
    fn with_rule(rule: Value) -> Self {
        Self {
            rule,
            ..Self::default()
        }
    }

    fn importer(mut self) -> Importer {
        self.rule["table"] = json!("t");
        let mapping = json!({ "format": "gasxml", "tables": [self.rule] });
        let mut tables = Vec::new();
        if !self.columns.is_empty() {
            tables.push(Table {
                name: "t".to_owned(),
                columns: self.columns.into_iter().map(fixed_column).collect(),
                ..Table::default()
            });
        }
        Importer::new(
            serde_json::from_value(mapping).unwrap(),
            Format::by_name("gasxml").unwrap(),
            tables,
            self.declared,
            5514,
            Limits::default(),
        )
    }

    /// Imports the feature, and gives each problem as `severity code: message`.
    fn problems(self, feature: Feature) -> Vec<String> {
        let mut importer = self.importer();
        let mut problems = Problems::default();
        importer.row(feature, &mut problems).unwrap();
        importer.report_skipped(&mut problems);
        let listed = problems.listed().iter();
        listed
            .map(|it| format!("{:?} {}: {}", it.severity, it.code, it.message))
            .collect()
    }
}

fn fixed_column((name, holds): (&str, Holds)) -> Column {
    Column {
        name: name.to_owned(),
        holds,
        comment: None,
        fixed: true,
        is_generated: false,
        has_zone: false,
        other_names: OtherNames::default(),
    }
}

/// A column for one geometry without arcs or heights.
fn plain_geometry(family: Family) -> Holds {
    let of = GeometryType {
        family,
        multiple: false,
        curved: false,
        heights: false,
    };
    Holds::Geometry {
        of: Some(of),
        srid: Some(5514),
    }
}

/// A valve with these values of attribute `DN`.
fn with_values(values: &[&str]) -> Feature {
    let mut feature = Feature::new("valve");
    for value in values {
        feature.attributes.push(Attribute {
            name: "DN".into(),
            value: Some((*value).into()),
        });
    }
    feature
}

/// A valve with a point of each name. The points have heights.
fn with_points(names: &[&str]) -> Feature {
    let mut position = Position::new(1.0, 2.0);
    position.z = Some(3.0);
    let mut feature = Feature::new("valve");
    for name in names {
        let mut shape = Shape::new([Part::Point(position)].into_iter().collect());
        shape.name = (*name).into();
        feature.shapes.push(shape);
    }
    feature
}

/// The rule for column `dn`, which takes attribute `DN`.
fn dn_column(mut rule: Value) -> Setup {
    rule["from"] = json!("DN");
    Setup::with_rule(json!({ "columns": { "dn": rule } }))
}

#[test]
fn a_required_value_must_be_there() {
    assert_eq!(
        dn_column(json!({ "required": true })).problems(with_values(&[])),
        ["Error value-missing: DN is required, but has no value"]
    );
}

#[test]
fn a_wrong_value_is_not_a_missing_one_as_well() {
    let setup = dn_column(json!({ "type": "integer", "required": true }));
    assert_eq!(
        setup.problems(with_values(&["wide"])),
        ["Error value-type: the value of DN is no integer, as column dn needs"]
    );
}

#[test]
fn an_unlisted_value_is_refused_or_stored() {
    let refusing = dn_column(json!({ "values": { "1": "a" } }));
    assert_eq!(
        refusing.problems(with_values(&["2"])),
        ["Error value-unlisted: the value of DN is not in its list"]
    );
    let storing = dn_column(json!({ "values": { "1": "a" }, "unlisted": "keep" }));
    assert_eq!(
        storing.problems(with_values(&["2"])),
        ["Warning value-unlisted: the value of DN is not in its list, and is stored as it came"]
    );
}

#[test]
fn a_declared_type_widens_to_what_is_sent() {
    for (sent, widened) in [("1.5", "numeric"), ("007", "text"), ("wide", "text")] {
        let mut class = Class::new("valve");
        class.fields.push(Field {
            name: "DN".into(),
            holds: FieldType::Value(ValueType::Integer),
            repeats: false,
        });
        let mut setup = dn_column(json!({}));
        setup.declared.push(class);
        let warning = format!(
            "Warning type-widened: DN is declared integer, which would lose this value; column dn \
             is {widened}"
        );
        assert_eq!(setup.problems(with_values(&[sent])), [warning]);
    }
}

#[test]
fn a_users_column_holds_no_second_value() {
    let mut setup = dn_column(json!({}));
    setup.columns.push(("dn", Holds::TEXT));
    let warning = "Warning column-too-narrow: DN repeats, but column dn holds one value; the \
                   others are kept for export only";
    assert_eq!(setup.problems(with_values(&["1", "2"])), [warning]);
}

#[test]
fn a_users_column_holds_no_second_link() {
    let mut setup = Setup::with_rule(json!({ "links": { "pipe": "On" } }));
    setup.columns.push(("pipe", Holds::TEXT));
    let mut feature = Feature::new("valve");
    for record in ["a", "b"] {
        let target = Target::Record(record.into());
        feature.links.push(Link::new("On", target));
    }
    assert_eq!(
        setup.problems(feature),
        ["Error column-too-narrow: link On repeats, but column pipe holds one"]
    );
}

#[test]
fn a_users_geometry_column_keeps_its_type() {
    let no_heights = "Warning column-too-narrow: column geom holds no heights; the original is \
                      kept for export only";
    let no_point = "Error geometry-type: column geom holds a LineString, and this is a Point";
    for (family, problem) in [(Family::Point, no_heights), (Family::Line, no_point)] {
        let mut setup = Setup::with_rule(json!({ "geometry": { "geom": "at" } }));
        setup.columns.push(("geom", plain_geometry(family)));
        assert_eq!(setup.problems(with_points(&["at"])), [problem]);
    }
}

#[test]
fn two_geometries_cannot_share_a_column() {
    assert_eq!(
        Setup::default().problems(with_points(&["at", "at"])),
        ["Error geometry-repeated: geometry at is given twice"]
    );
}

#[test]
fn a_feature_whose_geometry_misses_the_column_gets_a_warning() {
    let setup = Setup::with_rule(json!({ "geometry": { "geom": "route" } }));
    assert_eq!(
        setup.problems(with_points(&["at"])),
        ["Warning geometry-unmapped: geometry at has no column, so it is kept for export only"]
    );
}

#[test]
fn a_key_must_fit_an_index() {
    let mut feature = Feature::new("valve");
    feature.key.push(KeyPart::unnamed("k".repeat(2001)));
    assert_eq!(
        Setup::default().problems(feature),
        ["Error key-too-long: the key has 2001 bytes, and an index holds 2000 at most"]
    );
}

#[test]
fn what_no_rule_names_is_refused_or_counted() {
    let refusing = Setup::with_rule(json!({ "unmapped": "refuse" }));
    assert_eq!(
        refusing.problems(with_values(&["1"])),
        ["Error unmapped: attribute DN is not in the conversion table"]
    );
    let skipping = Setup::with_rule(json!({ "unmapped": "skip" }));
    let warning = "Warning unmapped-skipped: attribute DN is not in the conversion table, and was \
                   skipped 2 times";
    assert_eq!(skipping.problems(with_values(&["1", "2"])), [warning]);
}
