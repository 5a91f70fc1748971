//! The coordinate system of an export.

use super::Plan;
use crate::failure::{Failure, Result};
use crate::model::area::{Area, Fit};
use crate::store::systems::{self, System};
use crate::store::{Tx, scan};

impl Plan {
    pub(super) fn choose_system(&mut self, tx: &mut Tx<'_>) -> Result<()> {
        self.srid = match self.file.srid.or(self.format.conventions.required_srid) {
            Some(wanted) => wanted,
            None => self.default_srid(tx)?,
        };
        self.require_reprojectable()?;
        let is_placeless = self.srid == 0 && self.selected().all(|outlet| outlet.srid.is_none());
        self.system = if is_placeless {
            System::default()
        } else {
            systems::describe(tx, self.srid)?
        };
        for outlet in &mut self.outlets {
            outlet.exporter.srid = self.srid;
            outlet.is_geographic = match outlet.srid {
                Some(srid) if srid != self.srid => systems::describe(tx, srid)?.is_geographic(),
                _ => self.system.is_geographic(),
            };
        }
        Ok(())
    }

    /// The tables' own system, unless the partner could not tell it from the file or would not
    /// expect degrees.
    fn default_srid(&self, tx: &mut Tx<'_>) -> Result<i32> {
        let selected = self
            .selected()
            .filter_map(|outlet| outlet.srid)
            .min_by_key(|srid| *srid == 0);
        let own = selected
            .or_else(|| self.outlets.iter().find_map(|outlet| outlet.srid))
            .unwrap_or(0);
        if own == 0 || self.format.conventions.has_own_tables() {
            return Ok(own);
        }
        let (assumed, in_degrees) = (
            self.format.conventions.assumed_srid,
            systems::describe(tx, own)?.is_geographic(),
        );
        if assumed.is_none() && !in_degrees {
            return Ok(own);
        }
        let delivered = scan::delivered_srid(tx, &self.schema, self.format.name)?;
        match (delivered, assumed) {
            (Some(delivered), _) => Ok(delivered),
            (None, Some(assumed)) if in_degrees && self.lies_in(tx, assumed)? => Ok(assumed),
            _ => Ok(own),
        }
    }

    fn lies_in(&self, tx: &mut Tx<'_>, srid: i32) -> Result<bool> {
        for outlet in self.selected() {
            if let Some(position) = self.scan(outlet).some_position(tx, srid)? {
                return Ok(
                    Area::of(srid).is_some_and(|area| matches!(area.fit(position), Fit::Inside))
                );
            }
        }
        Ok(false)
    }

    fn require_reprojectable(&self) -> Result<()> {
        let srid = self.srid;
        match self
            .selected()
            .find(|outlet| outlet.srid.is_some_and(|own| (own == 0) != (srid == 0)))
        {
            Some(outlet) => Err(Failure::Usage(format!(
                "table {} cannot be written in SRID {srid}: a local system cannot be reprojected",
                outlet.table()
            ))),
            None => Ok(()),
        }
    }
}
