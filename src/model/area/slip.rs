//! A slip: a mistake that moves every coordinate of a file in the same way.
//!
//! The known ones are a smaller unit, swapped axes, reversed signs, and the wrong system. The first
//! three combine. A slip is recognised by undoing it and seeing where the coordinates land, and its
//! problem names the options that undo it on import.

use crate::model::catalogue::coordinates;
use crate::model::wording::{Argument, Phrase};
use crate::model::{Position, Problem};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Slip {
    /// The unit that the coordinates are really in, if not metres.
    unit: Option<SmallUnit>,
    swapped: bool,
    negated: bool,
    /// The system that the coordinates are really in.
    srid: Option<i32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum SmallUnit {
    Millimetres,
    Centimetres,
}

impl SmallUnit {
    fn cause(self) -> Phrase {
        match self {
            Self::Millimetres => coordinates::in_millimetres(),
            Self::Centimetres => coordinates::in_centimetres(),
        }
    }

    fn in_metres(self) -> f64 {
        match self {
            Self::Millimetres => 0.001,
            Self::Centimetres => 0.01,
        }
    }
}

/// The two ways to tell an import how to undo a slip.
struct Correction {
    /// For the command line.
    flags: String,
    /// For a conversion table.
    settings: Argument,
}

impl Slip {
    /// This unit alone, with swapped axes, with reversed signs, and with both.
    fn in_unit(unit: Option<SmallUnit>) -> [Self; 4] {
        let plain = Self {
            unit,
            ..Self::default()
        };
        let swapped = Self {
            swapped: true,
            ..plain
        };
        [plain, swapped, plain.and_negated(), swapped.and_negated()]
    }

    fn and_negated(self) -> Self {
        Self {
            negated: true,
            ..self
        }
    }

    /// Swapped axes, dropped signs, and both.
    pub(super) fn of_axes() -> impl Iterator<Item = Self> {
        let [_no_slip, slips @ ..] = Self::in_unit(None);
        slips.into_iter()
    }

    /// A smaller unit, alone and with each slip of the axes.
    pub(super) fn of_units() -> impl Iterator<Item = Self> {
        let in_millimetres = Self::in_unit(Some(SmallUnit::Millimetres));
        let in_centimetres = Self::in_unit(Some(SmallUnit::Centimetres));
        in_millimetres.into_iter().chain(in_centimetres)
    }

    /// Coordinates that are really in the system `srid`.
    pub(super) fn of_system(srid: i32) -> Self {
        Self {
            srid: Some(srid),
            ..Self::default()
        }
    }

    /// Where the position would be without this slip of the unit and the axes.
    pub(super) fn undo(self, position: Position) -> Position {
        let scale = self.unit.map_or(1.0, SmallUnit::in_metres);
        let factor = if self.negated { -scale } else { scale };
        if self.swapped {
            Position::new(position.y * factor, position.x * factor)
        } else {
            Position::new(position.x * factor, position.y * factor)
        }
    }

    /// The error for coordinates that were meant to be in `srid`.
    pub fn problem(self, srid: i32) -> Problem {
        let Correction { flags, settings } = self.correction();
        coordinates::slip(srid, self.causes(), &flags, settings)
    }

    /// The error for a file that names no system, and would fit the `assumed` one but for the slip.
    pub(super) fn problem_without_system(self, assumed: i32) -> Problem {
        let with_system = Self {
            srid: self.srid.or(Some(assumed)),
            ..self
        };
        let Correction { flags, settings } = with_system.correction();
        coordinates::no_system_and_slip(assumed, self.causes(), &flags, settings)
    }

    fn causes(self) -> Argument {
        let mut causes = Vec::new();
        if let Some(unit) = self.unit {
            causes.push(unit.cause());
        }
        if self.swapped {
            causes.push(coordinates::axes_swapped());
        }
        if self.negated {
            causes.push(coordinates::signs_reversed());
        }
        if let Some(srid) = self.srid {
            causes.push(coordinates::wrong_system(srid));
        }
        Argument::list(causes, coordinates::between_causes())
    }

    fn correction(self) -> Correction {
        let mut flags = Vec::new();
        let mut settings = Vec::new();
        if let Some(srid) = self.srid {
            flags.push(format!("--srid {srid}"));
            settings.push(format!("`srid: {srid}`"));
        }
        if let Some(scale) = self.unit.map(SmallUnit::in_metres) {
            flags.push(format!("--scale {scale}"));
            settings.push(format!("`scale: {scale}`"));
        }
        if self.swapped {
            flags.push("--swap-axes".to_owned());
            settings.push("`swap_axes: true`".to_owned());
        }
        if self.negated {
            flags.push("--negate".to_owned());
            settings.push("`negate: true`".to_owned());
        }
        Correction {
            flags: flags.join(" "),
            settings: Argument::list(settings, coordinates::between_settings()),
        }
    }
}
