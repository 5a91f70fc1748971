//! From a geometry to the list of points that its B records hold.
//!
//! Every geometry has a *plain list*: the simplest one that reads back as it. A sender's list may
//! say more, such as the names of points, or say the same in another way. Only then does the reader
//! [`remember`] it as native data. The writer can [`restore`] it while the geometry is unchanged.
//! After an edit it writes the plain list, in which points that have not moved get their names and
//! flags back.

use std::collections::VecDeque;

use foldhash::HashMap;
use serde_json::Value;

use super::native;
use super::outline::{self, TracedGeometry, place};
use super::vertex::{ARC, TangoVertex, VISIBLE};
use crate::model::{Kind, Native, Part, Path};

/// The status of a point whose link is not drawn.
const INVISIBLE: i64 = 0;

/// Replaces `out` by the plain list of these parts.
fn fill_plain_list(parts: &[Part], out: &mut Vec<TangoVertex>) {
    out.clear();
    let mut has_ring = false;
    for part in parts {
        match part {
            Part::Point(position) => out.push(TangoVertex::new(*position, None)),
            Part::Line(path) => push_path(out, path),
            Part::Area(rings) => {
                for ring in rings {
                    push_path(out, ring);
                    if has_ring {
                        return_to_first_point(out);
                    }
                    has_ring = true;
                }
            }
        }
    }
    // The specification's examples end an outline so.
    if has_ring && let Some(last) = out.last_mut() {
        last.status = Some(VISIBLE);
    }
}

/// Makes each further ring a detour from the first point and back, so that the invisible links
/// enclose no area.
fn return_to_first_point(out: &mut Vec<TangoVertex>) {
    if let Some(first) = out.first() {
        out.push(TangoVertex::new(first.position, Some(INVISIBLE)));
    }
}

/// Appends a path's points, with an invisible link to whatever comes next.
fn push_path(out: &mut Vec<TangoVertex>, path: &Path) {
    let start = out.len();
    let points = path.points.iter();
    out.extend(points.map(|point| TangoVertex::new(*point, Some(VISIBLE))));
    let vertices = &mut out[start..];
    for middle in &path.arcs {
        // A path marks an arc at its middle, and the format at its start.
        if let Some(arc_start) = vertices.get_mut(middle.wrapping_sub(1)) {
            arc_start.status = Some(VISIBLE | ARC);
        }
    }
    if let Some(last) = vertices.last_mut() {
        last.status = Some(INVISIBLE);
    }
}

/// Stores what the geometry does not say about the points that were `sent`. `plain` is scratch
/// space.
pub(super) fn remember(
    kind: Kind,
    sent: &[TangoVertex],
    traced: &TracedGeometry,
    plain: &mut Vec<TangoVertex>,
    native: &mut Native,
) {
    let parts = &traced.geometry.parts;
    fill_plain_list(parts, plain);
    // A list that lacked points is stored with them, so that an export does not repeat the flaw.
    let mut repaired = Vec::new();
    let sent = if traced.has_added_points() {
        repaired.clone_from(plain);
        carry_over(kind, sent, parts, &mut repaired);
        &repaired
    } else {
        sent
    };
    if sent == plain.as_slice() {
        return;
    }
    if differs_only_in_plain_statuses(sent, plain) {
        let mut statuses = String::new();
        for vertex in sent {
            vertex.print_status(&mut statuses);
            statuses.push(',');
        }
        native.insert(native::STATUSES.into(), statuses.into());
    } else {
        let records = sent.iter().map(TangoVertex::to_record).collect();
        native.insert(native::POINTS.into(), records);
    }
}

/// Whether the points are the plain list's, each with a status that is empty or 1. Any other status
/// is stored with its point, so that its flags cannot pass to another when the geometry is edited.
fn differs_only_in_plain_statuses(sent: &[TangoVertex], plain: &[TangoVertex]) -> bool {
    sent.len() == plain.len()
        && sent.iter().zip(plain).all(|(sent, plain)| {
            sent.has_only_numbers()
                && sent.position == plain.position
                && matches!(sent.status, None | Some(VISIBLE))
        })
}

/// Replaces `out` by the list for these parts: the one that was sent, if it still gives them.
pub(super) fn restore(kind: Kind, parts: &[Part], native: &Native, out: &mut Vec<TangoVertex>) {
    fill_plain_list(parts, out);
    let sent = if let Some(Value::Array(records)) = native.get(native::POINTS) {
        parse_records(records)
    } else if let Some(statuses) = native::text(native, native::STATUSES) {
        with_statuses(out, statuses)
    } else {
        return;
    };
    if reads_as(kind, &sent, parts) {
        *out = sent;
    } else if native.contains_key(native::POINTS) {
        carry_over(kind, &sent, parts, out);
    }
}

fn parse_records(records: &[Value]) -> Vec<TangoVertex> {
    records
        .iter()
        .filter_map(Value::as_str)
        .filter_map(|record| TangoVertex::parse(record).ok())
        .collect()
}

/// A plain list with the statuses that [`remember`] stored for it.
fn with_statuses(plain: &[TangoVertex], statuses: &str) -> Vec<TangoVertex> {
    let mut vertices = Vec::with_capacity(plain.len());
    for (vertex, status) in plain.iter().zip(statuses.split_terminator(',')) {
        let status = if status.is_empty() {
            None
        } else {
            Some(VISIBLE)
        };
        vertices.push(TangoVertex::new(vertex.position, status));
    }
    vertices
}

/// Whether the list reads as these parts, without repairs.
fn reads_as(kind: Kind, vertices: &[TangoVertex], parts: &[Part]) -> bool {
    let most_rings = parts.iter().map(|part| part.paths().len()).sum();
    let Some(traced) = outline::trace(kind, vertices, most_rings) else {
        return false;
    };
    traced.geometry.parts.as_slice() == parts && !traced.has_added_points()
}

/// Gives each point of a plain list the name and flags of the old point at its place. An invisible
/// link stays so if both its ends remain and the geometry allows it.
fn carry_over(kind: Kind, old: &[TangoVertex], parts: &[Part], plain: &mut Vec<TangoVertex>) {
    let mut old_points = PointsByPlace::new(old);
    let mut invisible_links = Vec::new();
    for index in 0..plain.len() {
        let Some(old_index) = old_points.take(&plain[index]) else {
            continue;
        };
        if !old[old_index].has(VISIBLE)
            && let Some(old_end) = old.get(old_index + 1)
            && let Some(new_end) = plain.get(index + 1)
            && old_end.position.coincides(new_end.position)
        {
            invisible_links.push(index);
        }
        plain[index] = merged(&plain[index], &old[old_index]);
    }
    if invisible_links.is_empty() {
        return;
    }
    let mut with_invisible_links = plain.clone();
    for index in invisible_links {
        if let Some(status) = &mut with_invisible_links[index].status {
            *status &= !VISIBLE;
        }
    }
    if reads_as(kind, &with_invisible_links, parts) {
        *plain = with_invisible_links;
    }
}

/// The position and the link of a plain point, with all else that an old one had.
fn merged(plain: &TangoVertex, old: &TangoVertex) -> TangoVertex {
    let old_flags = old.status.unwrap_or(0) & !(VISIBLE | ARC);
    let status = match plain.status {
        Some(link) => Some(link | old_flags),
        None => old.status,
    };
    TangoVertex {
        position: plain.position,
        status,
        ..old.clone()
    }
}

/// The indexes of a list's points at each place. An outline can pass a place several times.
struct PointsByPlace(HashMap<(u64, u64), VecDeque<usize>>);

impl PointsByPlace {
    fn new(vertices: &[TangoVertex]) -> Self {
        let mut indexes: HashMap<_, VecDeque<usize>> = HashMap::default();
        for (index, vertex) in vertices.iter().enumerate() {
            indexes
                .entry(place(vertex.position))
                .or_default()
                .push_back(index);
        }
        Self(indexes)
    }

    /// The next point at the place of this one. The last is given as often as it is asked for.
    fn take(&mut self, vertex: &TangoVertex) -> Option<usize> {
        let indexes = self.0.get_mut(&place(vertex.position))?;
        if indexes.len() > 1 {
            indexes.pop_front()
        } else {
            indexes.front().copied()
        }
    }
}
