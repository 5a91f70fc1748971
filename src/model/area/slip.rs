//! A mistake that moves every coordinate of a file in the same way.

use crate::model::{Position, Problem};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Slip {
    unit: Option<Unit>,
    swapped: bool,
    negated: bool,
    /// The system that the coordinates are really in.
    srid: Option<i32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Unit {
    Millimetres,
    Centimetres,
}

impl Unit {
    fn name(self) -> &'static str {
        match self {
            Self::Millimetres => "millimetres",
            Self::Centimetres => "centimetres",
        }
    }

    fn scale(self) -> f64 {
        match self {
            Self::Millimetres => 0.001,
            Self::Centimetres => 0.01,
        }
    }
}

impl Slip {
    fn in_unit(unit: Option<Unit>) -> [Self; 4] {
        [(false, false), (true, false), (false, true), (true, true)].map(|(swapped, negated)| {
            Self {
                unit,
                swapped,
                negated,
                srid: None,
            }
        })
    }

    /// Swapped axes, dropped signs, and both.
    pub(super) fn of_axes() -> impl Iterator<Item = Self> {
        Self::in_unit(None).into_iter().skip(1)
    }

    /// A smaller unit, alone and with each slip of the axes.
    pub(super) fn of_units() -> impl Iterator<Item = Self> {
        [Some(Unit::Millimetres), Some(Unit::Centimetres)]
            .into_iter()
            .flat_map(Self::in_unit)
    }

    pub(super) fn of_system(srid: i32) -> Self {
        Self::default().with_system(srid)
    }

    pub(super) fn with_system(self, srid: i32) -> Self {
        Self {
            srid: self.srid.or(Some(srid)),
            ..self
        }
    }

    pub(super) fn undo(self, position: Position) -> Position {
        let factor = self.unit.map_or(1.0, Unit::scale) * if self.negated { -1.0 } else { 1.0 };
        let (x, y) = if self.swapped {
            (position.y, position.x)
        } else {
            (position.x, position.y)
        };
        Position::new(x * factor, y * factor)
    }

    /// The error for coordinates that were meant to be in `srid`.
    pub fn problem(self, srid: i32) -> Problem {
        let message = format!(
            "the coordinates lie far outside the area of EPSG:{srid}: {}",
            self.cause()
        );
        Problem::error("coordinates-slip", message, self.remedy())
    }

    pub(super) fn cause(self) -> String {
        let causes = [
            self.unit.map(|unit| format!("they are in {}", unit.name())),
            self.swapped.then(|| "the axes are swapped".to_owned()),
            self.negated
                .then(|| "the signs are dropped or reversed".to_owned()),
            self.srid
                .map(|srid| format!("that is the wrong zone or system, as they fit EPSG:{srid}")),
        ];
        causes
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(", and ")
    }

    pub(super) fn remedy(self) -> String {
        let settings = [
            self.srid
                .map(|srid| (format!("--srid {srid}"), format!("`srid: {srid}`"))),
            self.unit
                .map(Unit::scale)
                .map(|scale| (format!("--scale {scale}"), format!("`scale: {scale}`"))),
            self.swapped
                .then(|| ("--swap-axes".to_owned(), "`swap_axes: true`".to_owned())),
            self.negated
                .then(|| ("--negate".to_owned(), "`negate: true`".to_owned())),
        ];
        let (flags, keys): (Vec<_>, Vec<_>) = settings.into_iter().flatten().unzip();
        format!(
            "Give {}, or set {} under `file:` in a conversion table.",
            flags.join(" "),
            keys.join(" and ")
        )
    }
}
