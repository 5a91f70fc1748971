//! The choices that the specification leaves open, and that a user makes with `--setting`.
//!
//! Each is declared as a [`Setting`], whose first value is the default, and is read into an enum.

use crate::format::{Setting, Settings};

pub(super) const ARCS: Setting = Setting {
    name: "arcs",
    values: &["keep", "split"],
};

pub(super) const ARC_POINT: Setting = Setting {
    name: "arc_point",
    values: &["on-arc", "centre"],
};

/// Where the writer may put arcs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ArcPolicy {
    /// Wherever the geometry has them.
    Keep,
    /// At most one in a sector and none in a ring, for a receiver that takes nothing else.
    Split,
}

impl ArcPolicy {
    pub fn from_settings(settings: &Settings) -> Self {
        match settings.get(ARCS.name).map(String::as_str) {
            Some("split") => Self::Split,
            _ => Self::Keep,
        }
    }
}

/// What `c2` of an arc is. The specification's word for it can mean either.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ArcPoint {
    OnArc,
    Centre,
}

impl ArcPoint {
    pub fn from_settings(settings: &Settings) -> Self {
        match settings.get(ARC_POINT.name).map(String::as_str) {
            Some("centre") => Self::Centre,
            _ => Self::OnArc,
        }
    }
}
