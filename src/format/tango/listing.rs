//! From geometry to a list of points, and keeping a sender's own list where it says more.

use std::collections::VecDeque;

use foldhash::HashMap;
use serde_json::Value;

use super::outline::{self, Remark, Traced, place};
use super::vertex::{ARC, VISIBLE, Vertex};
use crate::model::{Kind, Native, Part, Path};

/// In a shape's native: its B records, or only their statuses where the rest follows from the
/// geometry.
const POINTS: &str = "points";
const STATUSES: &str = "statuses";

/// Replaces `out` by the plainest list that gives these parts.
pub(super) fn list<'a>(parts: impl IntoIterator<Item = &'a Part>, out: &mut Vec<Vertex>) {
    out.clear();
    let mut rings = 0;
    for part in parts {
        match part {
            Part::Point(position) => out.push(Vertex::new(*position, None)),
            Part::Line(path) => push_path(out, path),
            Part::Area(paths) => {
                for ring in paths {
                    push_ring(out, ring, rings == 0);
                    rings += 1;
                }
            }
        }
    }
    if let Some(last) = out.last_mut().filter(|_| rings > 0) {
        last.status = Some(VISIBLE);
    }
}

/// Each further ring is a detour from the first point and back, so that the links enclose no area.
fn push_ring(out: &mut Vec<Vertex>, ring: &Path, is_first: bool) {
    push_path(out, ring);
    if let Some(home) = out.first().filter(|_| !is_first) {
        out.push(Vertex::new(home.position, Some(0)));
    }
}

fn push_path(out: &mut Vec<Vertex>, path: &Path) {
    let start = out.len();
    out.extend(
        path.points
            .iter()
            .map(|point| Vertex::new(*point, Some(VISIBLE))),
    );
    let vertices = &mut out[start..];
    for middle in &path.arcs {
        if let Some(vertex) = vertices.get_mut(middle.wrapping_sub(1)) {
            vertex.status = Some(VISIBLE | ARC);
        }
    }
    if let Some(last) = vertices.last_mut() {
        last.status = Some(0);
    }
}

/// Keeps what the geometry does not say about the points that were `sent`. `plain` is scratch
/// space.
pub(super) fn keep(
    kind: Kind,
    sent: &[Vertex],
    traced: &Traced,
    plain: &mut Vec<Vertex>,
    native: &mut Native,
) {
    let parts = &traced.geometry.parts;
    list(parts, plain);
    let mut repaired = Vec::new();
    let sent = if traced.remarked(Remark::RingClosed) || traced.remarked(Remark::TooFewPoints) {
        repaired.clone_from(plain);
        carry_over(kind, sent, parts, &mut repaired);
        &repaired
    } else {
        sent
    };
    if sent == plain.as_slice() {
        return;
    }
    // Flags belong to a point, and must not pass to another when the geometry is edited.
    let differs_in_spelling = |(sent, plain): (&Vertex, &Vertex)| {
        sent.is_bare()
            && sent.position == plain.position
            && sent.status.is_none_or(|status| status == VISIBLE)
    };
    if sent.len() == plain.len() && sent.iter().zip(plain.iter()).all(differs_in_spelling) {
        let mut statuses = String::new();
        for vertex in sent {
            vertex.print_status(&mut statuses);
            statuses.push(',');
        }
        native.insert(STATUSES.into(), statuses.into());
    } else {
        native.insert(POINTS.into(), sent.iter().map(Vertex::to_record).collect());
    }
}

/// Replaces `out` by the list for these parts: the kept one if it still gives them.
pub(super) fn restore(kind: Kind, parts: &[Part], native: &Native, out: &mut Vec<Vertex>) {
    list(parts, out);
    let kept: Vec<Vertex> = match (native.get(POINTS), native.get(STATUSES)) {
        (Some(Value::Array(records)), _) => records
            .iter()
            .filter_map(|record| Vertex::parse(record.as_str()?).ok())
            .collect(),
        (_, Some(Value::String(statuses))) => {
            let statuses = statuses
                .split_terminator(',')
                .map(|status| (!status.is_empty()).then_some(VISIBLE));
            out.iter()
                .zip(statuses)
                .map(|(vertex, status)| Vertex::new(vertex.position, status))
                .collect()
        }
        _ => return,
    };
    if gives(kind, &kept, parts) {
        *out = kept;
    } else if native.contains_key(POINTS) {
        carry_over(kind, &kept, parts, out);
    }
}

/// Whether the list reads as these parts, without repairs.
fn gives(kind: Kind, vertices: &[Vertex], parts: &[Part]) -> bool {
    outline::trace(
        kind,
        vertices,
        parts.iter().map(|part| part.paths().len()).sum(),
    )
    .is_some_and(|traced| {
        traced.geometry.parts.as_slice() == parts
            && !traced.remarked(Remark::RingClosed)
            && !traced.remarked(Remark::TooFewPoints)
    })
}

/// Gives each point of a plain list the name and flags of the old point at its place. An invisible
/// link stays so if both its ends remain and the geometry allows it.
fn carry_over(kind: Kind, old: &[Vertex], parts: &[Part], plain: &mut Vec<Vertex>) {
    let mut by_place: HashMap<_, VecDeque<usize>> = HashMap::default();
    for (index, vertex) in old.iter().enumerate() {
        by_place
            .entry(place(vertex.position))
            .or_default()
            .push_back(index);
    }
    let mut invisible = Vec::new();
    for index in 0..plain.len() {
        let Some(queue) = by_place.get_mut(&place(plain[index].position)) else {
            continue;
        };
        let Some(before) = (if queue.len() > 1 {
            queue.pop_front()
        } else {
            queue.front().copied()
        }) else {
            continue;
        };
        let ends = old.get(before + 1).zip(plain.get(index + 1));
        if !old[before].has(VISIBLE)
            && ends.is_some_and(|(old, new)| old.position.coincides(new.position))
        {
            invisible.push(index);
        }
        let flags = old[before].status.unwrap_or(0) & !(VISIBLE | ARC);
        let status = plain[index]
            .status
            .map(|status| status | flags)
            .or(old[before].status);
        plain[index] = Vertex {
            position: plain[index].position,
            status,
            ..old[before].clone()
        };
    }
    if !invisible.is_empty() {
        let mut hidden = plain.clone();
        for index in invisible {
            hidden[index].status = hidden[index].status.map(|status| status & !VISIBLE);
        }
        if gives(kind, &hidden, parts) {
            *plain = hidden;
        }
    }
}
