//! Writes the sections before the objects.
//!
//! The context repeats the sender's lines, with today's date and the export's coordinate system.
//! The attributes and types are written as the schema has left them in the declarations.

use super::names::fits_field;
use super::output::SwdeOutput;
use crate::format::Conversions;
use crate::format::swde::crs;
use crate::format::swde::declarations::{
    AttributeType, ContextLine, Declarations, MemberRole, RecordType, TypeMember,
};
use crate::format::swde::syntax::{ChecksumScope, SIGNATURE, SwdeSection};
use crate::model::{Crs, Feature};

/// The context line that gives the day on which the file was made.
const DATE: &str = "DN";

/// Writes all up to the first line of the section of objects.
pub(super) fn write(
    out: &mut SwdeOutput,
    mut declarations: Declarations,
    crs: &Crs,
    comments: &[String],
    conversions: &mut Conversions,
) {
    // Conversions are counted by feature, so the header stands in as one.
    let subject = Feature::new("the header");
    if !state_system(&mut declarations, crs) {
        let rule = "The format has no name for the coordinate system, so the file states none.";
        conversions.count("crs-not-stated", rule, &subject);
    }
    let today = jiff::ZonedDateTime::now().date().to_string();
    set_context(&mut declarations.context, DATE, &today);
    declarations.context.sort_by_key(|line| line.user);

    out.open(ChecksumScope::File);
    out.push(SIGNATURE).end_line();

    open_section(out, SwdeSection::Context);
    for comment in comments {
        out.push("C;").push(comment).end_line();
    }
    for line in &declarations.context {
        if fits_field(&line.name) {
            let tag = if line.user { "NU," } else { "NS," };
            out.push(tag).push(&line.name).push(",");
            out.text(&line.value, &subject, conversions).end_line();
        }
    }
    out.close(ChecksumScope::Section);

    open_section(out, SwdeSection::Attributes);
    for attribute in &declarations.attributes {
        write_attribute(out, attribute);
    }
    for relation in &declarations.relations {
        out.line(&["W", relation]);
    }
    out.close(ChecksumScope::Section);

    open_section(out, SwdeSection::Types);
    for record_type in &declarations.types {
        write_type(out, record_type);
    }
    out.close(ChecksumScope::Section);

    open_section(out, SwdeSection::Objects);
}

fn open_section(out: &mut SwdeOutput, section: SwdeSection) {
    out.open(ChecksumScope::Section);
    out.line(&[section.tag()]);
}

/// Makes the context state the system, and returns false if it cannot. The sender's own spelling
/// stays if it means the same.
fn state_system(declarations: &mut Declarations, crs: &Crs) -> bool {
    let sent = crs::srid(
        declarations.system_value(crs::SYSTEM),
        declarations.system_value(crs::ZONE),
    );
    let names = match *crs {
        Crs::Epsg(srid) if sent == Some(srid) => return true,
        Crs::Unstated | Crs::Local if sent.is_none() => return true,
        Crs::Epsg(srid) => crs::system_and_zone(srid),
        _ => None,
    };
    let context = &mut declarations.context;
    context.retain(|line| line.user || (line.name != crs::SYSTEM && line.name != crs::ZONE));
    let Some((system, zone)) = names else {
        return matches!(crs, Crs::Unstated | Crs::Local);
    };
    set_context(context, crs::SYSTEM, system);
    set_context(context, crs::ZONE, &zone);
    true
}

/// Gives an `NS` line its value, and adds the line if it is not there.
fn set_context(context: &mut Vec<ContextLine>, name: &str, value: &str) {
    let existing = context
        .iter_mut()
        .find(|line| !line.user && line.name == name);
    match existing {
        Some(line) => value.clone_into(&mut line.value),
        None => context.push(ContextLine {
            user: false,
            name: name.to_owned(),
            value: value.to_owned(),
        }),
    }
}

fn write_attribute(out: &mut SwdeOutput, attribute: &AttributeType) {
    let AttributeType { name, code, .. } = attribute;
    let length = size_field(attribute.length);
    if code == "FL" {
        out.line(&["B", name, code, &length, &size_field(attribute.decimals)]);
    } else {
        out.line(&["B", name, code, &length]);
    }
}

fn size_field(size: Option<u32>) -> String {
    size.map(|size| size.to_string()).unwrap_or_default()
}

fn write_type(out: &mut SwdeOutput, record_type: &RecordType) {
    out.open(ChecksumScope::Record);
    out.line(&["TD", &record_type.name, record_type.base.tag()]);
    for member in &record_type.members {
        write_member(out, member);
    }
    out.close(ChecksumScope::Record);
}

fn write_member(out: &mut SwdeOutput, member: &TypeMember) {
    let (tag, rename_tag) = match member.role {
        MemberRole::Attribute => ("TP", "TPN"),
        MemberRole::Link => ("WR", "WN"),
        MemberRole::Element => ("WE", "WN"),
    };
    out.line(&[tag, &member.declared]);
    // Elements repeat unless a line says otherwise, and the others do not.
    match member.role {
        MemberRole::Attribute if member.repeats => out.line(&["TPW"]),
        MemberRole::Link if member.repeats => out.line(&["WW"]),
        MemberRole::Element if !member.repeats => out.line(&["WP"]),
        _ => {}
    }
    if member.field != member.declared {
        out.line(&[rename_tag, &member.field]);
    }
}
