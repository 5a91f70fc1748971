//! Writes the sections before the objects.

use super::names::fits_field;
use super::output::Output;
use crate::format::Conversions;
use crate::format::swde::crs;
use crate::format::swde::declarations::{AttributeType, ContextLine, Declarations, Member, Role};
use crate::format::swde::syntax::{SIGNATURE, Scope, Section};
use crate::model::{Crs, Feature};

/// Writes all up to the first line of the section of objects.
pub(super) fn write(
    out: &mut Output,
    mut declarations: Declarations,
    crs: &Crs,
    conversions: &mut Conversions,
) {
    let header = Feature::new("the header");
    if !state_system(&mut declarations, crs) {
        let rule = "The format has no name for the coordinate system, so the file states none.";
        conversions.count("crs-not-stated", rule, &header);
    }
    set(
        &mut declarations.context,
        "DN",
        &jiff::ZonedDateTime::now().date().to_string(),
    );
    declarations.context.sort_by_key(|line| line.user);

    out.open(Scope::File);
    out.push(SIGNATURE).end_line();
    open(out, Section::Context);
    for line in declarations
        .context
        .iter()
        .filter(|line| fits_field(&line.name))
    {
        out.push(if line.user { "NU," } else { "NS," })
            .push(&line.name)
            .push(",");
        out.text(&line.value, &header, conversions).end_line();
    }
    out.close(Scope::Section);

    open(out, Section::Attributes);
    for declared in &declarations.attributes {
        attribute(out, declared);
    }
    for relation in &declarations.relations {
        out.line(&["W", relation]);
    }
    out.close(Scope::Section);

    open(out, Section::Types);
    for record_type in &declarations.types {
        out.open(Scope::Record);
        out.line(&["TD", &record_type.name, record_type.base.tag()]);
        for declared in &record_type.members {
            member(out, declared);
        }
        out.close(Scope::Record);
    }
    out.close(Scope::Section);
    open(out, Section::Objects);
}

fn open(out: &mut Output, section: Section) {
    out.open(Scope::Section);
    out.line(&[section.tag()]);
}

/// Makes the context state the system, and returns false if it cannot.
fn state_system(declarations: &mut Declarations, crs: &Crs) -> bool {
    let sent = crs::srid(
        declarations.system_value("UX"),
        declarations.system_value("OS"),
    );
    let names = match *crs {
        Crs::Epsg(srid) if sent == Some(srid) => return true,
        Crs::Unstated | Crs::Local if sent.is_none() => return true,
        Crs::Epsg(srid) => crs::names(srid),
        _ => None,
    };
    declarations
        .context
        .retain(|line| line.user || !["UX", "OS"].contains(&line.name.as_str()));
    for (name, value) in ["UX", "OS"].into_iter().zip(names.iter().flatten()) {
        set(&mut declarations.context, name, value);
    }
    names.is_some() || matches!(crs, Crs::Unstated | Crs::Local)
}

fn set(context: &mut Vec<ContextLine>, name: &str, value: &str) {
    match context
        .iter_mut()
        .find(|line| !line.user && line.name == name)
    {
        Some(line) => value.clone_into(&mut line.value),
        None => context.push(ContextLine {
            user: false,
            name: name.to_owned(),
            value: value.to_owned(),
        }),
    }
}

fn attribute(
    out: &mut Output,
    AttributeType {
        name,
        code,
        length,
        decimals,
    }: &AttributeType,
) {
    let [length, decimals] =
        [length, decimals].map(|size| size.map(|size| size.to_string()).unwrap_or_default());
    let fields = ["B", name, code, &length, &decimals];
    out.line(if code == "FL" { &fields } else { &fields[..4] });
}

fn member(out: &mut Output, member: &Member) {
    let (tag, unusual_count, rename) = match member.role {
        Role::Attribute => ("TP", member.repeats.then_some("TPW"), "TPN"),
        Role::Link => ("WR", member.repeats.then_some("WW"), "WN"),
        Role::Element => ("WE", (!member.repeats).then_some("WP"), "WN"),
    };
    out.line(&[tag, &member.declared]);
    if let Some(count) = unusual_count {
        out.line(&[count]);
    }
    if member.field != member.declared {
        out.line(&[rename, &member.field]);
    }
}
