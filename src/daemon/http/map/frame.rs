//! From coordinates on the ground to places in the picture, and the scale bar.
//!
//! Nothing is reprojected. The picture has a fixed width, and the changes are scaled to fill it.
//! North is up, so northings are turned over: in SVG, y grows downwards.

use maud::{Markup, html};

use crate::job::status::System;
use crate::model::{Extent, Position};

/// The picture's units. They are finer than a screen's pixels, so whole numbers do.
pub const WIDTH: f64 = 1600.0;
const LEAST_HEIGHT: f64 = 800.0;
const GREATEST_HEIGHT: f64 = 1200.0;
const MARGIN: f64 = 100.0;

/// How much ground is shown around a lone point, which has no size: some tens of metres.
const POINT_SPAN_IN_METRES: f64 = 40.0;
const POINT_SPAN_IN_DEGREES: f64 = 0.0004;

const EARTH_RADIUS: f64 = 6_378_137.0;

pub struct MapFrame {
    pub height: f64,
    /// Picture units for a unit of northing.
    pub scale: f64,
    centre: Position,
    /// The length of a unit of easting, in units of northing.
    easting_unit: f64,
}

/// What a unit of northing is on the ground.
#[derive(Debug, Clone, Copy)]
pub enum GroundUnit {
    Metres(f64),
    Unknown,
}

impl MapFrame {
    pub fn around(extent: Extent, easting_unit: f64) -> Self {
        let width = (extent.east - extent.west) * easting_unit;
        let height = extent.north - extent.south;
        let is_in_degrees = easting_unit < 1.0;
        let point_span = if is_in_degrees {
            POINT_SPAN_IN_DEGREES
        } else {
            POINT_SPAN_IN_METRES
        };
        let has_size = width.max(height) > 0.0;
        let least_span = if has_size {
            point_span / 4.0
        } else {
            point_span
        };
        let scale_to_fit_width = (WIDTH - 2.0 * MARGIN) / width.max(least_span);
        let scale_to_fit_height = (GREATEST_HEIGHT - 2.0 * MARGIN) / height.max(least_span);
        let scale = scale_to_fit_width.min(scale_to_fit_height);
        let centre = Position::new(
            extent.west.midpoint(extent.east),
            extent.south.midpoint(extent.north),
        );
        Self {
            height: (height * scale + 2.0 * MARGIN).max(LEAST_HEIGHT).round(),
            scale,
            centre,
            easting_unit,
        }
    }

    pub fn place(&self, position: Position) -> Position {
        Position::new(
            WIDTH / 2.0 + (position.x - self.centre.x) * self.easting_unit * self.scale,
            self.height / 2.0 - (position.y - self.centre.y) * self.scale,
        )
    }

    /// All that the picture shows.
    pub fn extent(&self) -> Extent {
        let across = WIDTH / 2.0 / self.scale / self.easting_unit;
        let up = self.height / 2.0 / self.scale;
        let Position { x, y, .. } = self.centre;
        Extent {
            west: x - across,
            south: y - up,
            east: x + across,
            north: y + up,
        }
    }

    pub fn unit(&self, system: &System) -> GroundUnit {
        if system.is_geographic() {
            GroundUnit::Metres(EARTH_RADIUS.to_radians())
        } else if has_parameter(system, "+proj=merc") {
            // Mercator's metres shrink towards the poles.
            GroundUnit::Metres(1.0 / (self.centre.y / EARTH_RADIUS).cosh())
        } else if has_parameter(system, "+units=m") {
            GroundUnit::Metres(1.0)
        } else {
            GroundUnit::Unknown
        }
    }

    /// A round length of up to a fifth of the width.
    pub fn scale_bar(&self, unit: GroundUnit) -> Markup {
        let longest = WIDTH / 5.0 / self.scale * unit.factor();
        let power = 10_f64.powf(longest.log10().floor());
        let round = [5.0, 2.0]
            .into_iter()
            .map(|step| step * power)
            .find(|length| *length <= longest)
            .unwrap_or(power);
        let length = round / unit.factor();
        let width = (length * self.scale).round();
        let base = self.height - 30.0;
        html! { g.scale {
            path d={ "M30 " (base - 14.0) "v14h" (width) "v-14" } {}
            text x=(width + 46.0) y=(base) { (unit.length(length)) }
        } }
    }
}

fn has_parameter(system: &System, wanted: &str) -> bool {
    let definition = system.proj4.as_deref().unwrap_or_default();
    definition.split_whitespace().any(|word| word == wanted)
}

impl GroundUnit {
    fn factor(self) -> f64 {
        match self {
            Self::Metres(metres) => metres,
            Self::Unknown => 1.0,
        }
    }

    /// A length in units of northing, to two digits or the nearest whole.
    pub fn length(self, length: f64) -> String {
        let (figure, name) = match (self, length * self.factor()) {
            (Self::Unknown, figure) => (figure, "units"),
            (Self::Metres(_), metres @ 999.5..) => (metres / 1000.0, "km"),
            (Self::Metres(_), metres) => (metres, "m"),
        };
        let steps = 10_f64.powf((1.0 - figure.log10().floor()).max(0.0));
        format!("{} {name}", (figure * steps).round() / steps)
    }
}
