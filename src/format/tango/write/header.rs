//! Writes all that comes before the first object.
//!
//! The specification's four options are always there. If the header came from a TANGO file, its
//! comments and what its dialect added are written too.

use super::emitter::RecordEmitter;
use crate::format::tango::section::{TangoSection, is_comment};
use crate::format::tango::{native, options};
use crate::model::{Crs, Header};

pub(super) fn write(out: &mut RecordEmitter<'_>, header: &Header) {
    for line in native::list(&header.native, native::COMMENTS) {
        if is_comment(line) {
            out.line(line);
        }
    }
    write_options(out, header);
    write_unknown_sections(out, header);
    out.line("[OBIEKTY]");
    out.unknown_records(&header.native);
}

fn write_options(out: &mut RecordEmitter<'_>, header: &Header) {
    let crs = crs_value(out, header);
    let code_set = sent_option(header, options::CODE_SET).unwrap_or("geobridge");
    let scale = sent_option(header, options::SCALE).unwrap_or("500");
    let specified = [
        (options::VERSION, "1.00"),
        (options::CODE_SET, code_set),
        (options::SCALE, scale),
        (options::CRS, &crs),
    ];
    out.line("[OPCJE]");
    for (name, value) in specified {
        out.line(&format!("{name}={value}"));
    }
    for (name, value) in &header.fields {
        let usual_name = options::usual_name(name);
        let is_written = specified.iter().any(|(written, _)| *written == usual_name);
        // Any other start could make the line a comment or a section.
        if !is_written && name.starts_with(char::is_alphanumeric) {
            out.line(&format!("{name}={value}"));
        }
    }
}

fn sent_option<'a>(header: &'a Header, name: &str) -> Option<&'a str> {
    header.fields.get(name).map(String::as_str)
}

/// The coordinate system: as the sender spelt it, if that is still right.
fn crs_value(out: &mut RecordEmitter<'_>, header: &Header) -> String {
    let srid = match header.crs {
        Crs::Epsg(srid) => Some(srid),
        _ => None,
    };
    let usual_spelling = srid.and_then(options::spell_srid);
    let has_system = !matches!(header.crs, Crs::Unstated | Crs::Local);
    if has_system && usual_spelling.is_none() {
        out.count(
            "system-unstated",
            "The format names only Polish systems, so Układ is left empty.",
        );
        return String::new();
    }
    match sent_option(header, options::CRS) {
        Some(sent) if options::parse_srid(sent) == srid => sent.to_owned(),
        _ => usual_spelling.unwrap_or_default(),
    }
}

/// Leaves out any line that would be read as part of one of the format's own sections.
fn write_unknown_sections(out: &mut RecordEmitter<'_>, header: &Header) {
    let mut section = TangoSection::Options;
    for line in native::list(&header.native, native::SECTIONS) {
        let line = out.writable(line);
        section = TangoSection::opened_by(line.trim_ascii()).unwrap_or(section);
        if section == TangoSection::Unknown {
            out.line(&line);
        }
    }
}
