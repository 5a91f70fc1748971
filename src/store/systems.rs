//! Coordinate systems, as PostGIS knows them.

use xxhash_rust::xxh3::xxh3_64;

use super::Tx;
use crate::failure::{Failure, Result};
use crate::model::Crs;

/// PostGIS leaves the SRIDs from here to 998,999 to its users.
const FIRST_OWN_SRID: i32 = 910_000;
const OWN_SRIDS: u64 = 80_000;
const AUTHORITY: &str = "geobridge";

#[derive(Debug, Clone, Default)]
pub struct System {
    pub crs: Crs,
    pub wkt: Option<String>,
    pub proj4: Option<String>,
}

impl System {
    pub fn is_geographic(&self) -> bool {
        self.proj4
            .as_ref()
            .is_some_and(|text| text.contains("+proj=longlat"))
    }

    /// What reprojected coordinates are rounded to: a millimetre, or about as much in degrees.
    pub fn precision(&self) -> f64 {
        if self.is_geographic() { 1e-9 } else { 1e-3 }
    }
}

pub fn describe(tx: &mut Tx<'_>, srid: i32) -> Result<System> {
    if srid == 0 {
        return Ok(System {
            crs: Crs::Local,
            ..System::default()
        });
    }
    let query = "select upper(auth_name) = 'EPSG', auth_srid, srtext::text, proj4text::text from spatial_ref_sys where srid = $1";
    let row = tx
        .query_opt(query, &[&srid])?
        .ok_or_else(|| Failure::Usage(format!("SRID {srid} is not in spatial_ref_sys")))?;
    let (wkt, proj4): (Option<String>, Option<String>) = (row.get(2), row.get(3));
    let crs = if let (Some(true), Some(code)) = (row.get(0), row.get(1)) {
        Crs::Epsg(code)
    } else {
        let (wkt, proj4) = (
            wkt.clone().unwrap_or_default(),
            proj4.clone().unwrap_or_default(),
        );
        Crs::Defined {
            name: wkt.split('"').nth(1).unwrap_or_default().to_owned(),
            proj4,
            wkt,
        }
    };
    Ok(System { crs, wkt, proj4 })
}

pub fn is_known(tx: &mut Tx<'_>, srid: i32) -> Result<bool> {
    Ok(srid == 0
        || !tx
            .query("select from spatial_ref_sys where srid = $1", &[&srid])?
            .is_empty())
}

/// The SRID of a definition, which is registered if it is new. It comes from the definition's hash,
/// so that databases mostly agree on it.
pub fn register(tx: &mut Tx<'_>, proj4: &str, wkt: &str) -> Result<i32> {
    let find = "select min(srid) from spatial_ref_sys where srid >= $1 and proj4text = $2";
    let mut offset = xxh3_64(proj4.as_bytes());
    loop {
        if let Some(srid) = tx.query_one(find, &[&FIRST_OWN_SRID, &proj4])?.get(0) {
            return Ok(srid);
        }
        let srid = FIRST_OWN_SRID + i32::try_from(offset % OWN_SRIDS).unwrap_or(0);
        let insert =
            "insert into spatial_ref_sys values ($1, $2, $1, $3, $4) on conflict do nothing";
        tx.execute(insert, &[&srid, &AUTHORITY, &wkt, &proj4])?;
        offset = offset.wrapping_add(1);
    }
}
