//! From coordinates to the picture, and its scale.

use maud::{Markup, html};

use crate::model::{Extent, Position};
use crate::store::systems::System;

/// The picture's units. They are finer than a screen's pixels, so whole numbers do.
pub const WIDTH: f64 = 1600.0;
const HEIGHTS: (f64, f64) = (800.0, 1200.0);
const MARGIN: f64 = 100.0;

const EARTH_RADIUS: f64 = 6_378_137.0;

pub struct Frame {
    pub height: f64,
    /// Picture units for a unit of northing.
    pub scale: f64,
    centre: Position,
    squeeze: f64,
}

/// What a unit of northing is on the ground.
#[derive(Debug, Clone, Copy)]
pub enum Unit {
    Metres(f64),
    Unknown,
}

impl Frame {
    pub fn around(extent: Extent, squeeze: f64) -> Self {
        let (width, height) = (
            (extent.east - extent.west) * squeeze,
            extent.north - extent.south,
        );
        // A lone point has no size, so it gets some tens of metres. Only degrees are squeezed.
        let least = if squeeze < 1.0 { 0.0004 } else { 40.0 };
        let least = if width.max(height) > 0.0 {
            least / 4.0
        } else {
            least
        };
        let scale = ((WIDTH - 2.0 * MARGIN) / width.max(least))
            .min((HEIGHTS.1 - 2.0 * MARGIN) / height.max(least));
        let centre = Position::new(
            extent.west.midpoint(extent.east),
            extent.south.midpoint(extent.north),
        );
        Self {
            height: (height * scale + 2.0 * MARGIN).max(HEIGHTS.0).round(),
            scale,
            centre,
            squeeze,
        }
    }

    pub fn place(&self, position: Position) -> Position {
        Position::new(
            WIDTH / 2.0 + (position.x - self.centre.x) * self.squeeze * self.scale,
            self.height / 2.0 - (position.y - self.centre.y) * self.scale,
        )
    }

    /// All that the picture shows.
    pub fn extent(&self) -> Extent {
        let (across, up) = (
            WIDTH / 2.0 / self.scale / self.squeeze,
            self.height / 2.0 / self.scale,
        );
        let Position { x, y, .. } = self.centre;
        Extent {
            west: x - across,
            south: y - up,
            east: x + across,
            north: y + up,
        }
    }

    pub fn unit(&self, system: &System) -> Unit {
        let has = |wanted| {
            system
                .proj4
                .iter()
                .flat_map(|text| text.split_whitespace())
                .any(|word| word == wanted)
        };
        if system.is_geographic() {
            Unit::Metres(EARTH_RADIUS.to_radians())
        } else if has("+proj=merc") {
            // Mercator's metres shrink towards the poles.
            Unit::Metres(1.0 / (self.centre.y / EARTH_RADIUS).cosh())
        } else if has("+units=m") {
            Unit::Metres(1.0)
        } else {
            Unit::Unknown
        }
    }

    /// A round length of up to a fifth of the width.
    pub fn scale_bar(&self, unit: Unit) -> Markup {
        let longest = WIDTH / 5.0 / self.scale * unit.factor();
        let power = 10_f64.powf(longest.log10().floor());
        let round = [5.0, 2.0]
            .into_iter()
            .map(|step| step * power)
            .find(|length| *length <= longest)
            .unwrap_or(power);
        let length = round / unit.factor();
        let (width, base) = ((length * self.scale).round(), self.height - 30.0);
        html! { g.scale {
            path d={ "M30 " (base - 14.0) "v14h" (width) "v-14" } {}
            text x=(width + 46.0) y=(base) { (unit.length(length)) }
        } }
    }
}

impl Unit {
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
