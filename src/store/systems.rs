//! Coordinate systems, as PostGIS knows them.
//!
//! A system is a row of `spatial_ref_sys`, and SRID 0 stands for a local one. A file may define a
//! system that has no EPSG code. That gets a row of its own, under an SRID from the users' range.

use xxhash_rust::xxh3::xxh3_64;

use super::Tx;
use crate::failure::{Failure, Result};
use crate::model::Crs;

/// PostGIS leaves the SRIDs from here to 998,999 to its users.
const FIRST_OWN_SRID: i32 = 910_000;
const OWN_SRIDS: u64 = 80_000;
const AUTHORITY: &str = "geobridge";

/// A system with the definitions that a writer may put in its file.
#[derive(Debug, Clone, Default)]
pub struct System {
    pub crs: Crs,
    pub wkt: Option<String>,
    pub proj4: Option<String>,
}

impl System {
    /// Whether its coordinates are degrees.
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

/// The system with this SRID. An unknown one is the user's mistake.
pub fn describe(tx: &mut Tx<'_>, srid: i32) -> Result<System> {
    if srid == 0 {
        return Ok(System {
            crs: Crs::Local,
            ..System::default()
        });
    }
    let query = "select upper(auth_name) = 'EPSG' as is_epsg, auth_srid,
        srtext::text, proj4text::text from spatial_ref_sys where srid = $1";
    let Some(row) = tx.query_opt(query, &[&srid])? else {
        return Err(Failure::Usage(format!(
            "SRID {srid} is not in spatial_ref_sys"
        )));
    };
    let wkt: Option<String> = row.get("srtext");
    let proj4: Option<String> = row.get("proj4text");
    let crs = match (row.get("is_epsg"), row.get("auth_srid")) {
        (Some(true), Some(code)) => Crs::Epsg(code),
        _ => defined_by(
            wkt.clone().unwrap_or_default(),
            proj4.clone().unwrap_or_default(),
        ),
    };
    Ok(System { crs, wkt, proj4 })
}

fn defined_by(wkt: String, proj4: String) -> Crs {
    // WKT starts with the name, as in `PROJCS["name", …`.
    let name = wkt.split('"').nth(1).unwrap_or_default().to_owned();
    Crs::Defined { name, proj4, wkt }
}

pub fn is_known(tx: &mut Tx<'_>, srid: i32) -> Result<bool> {
    if srid == 0 {
        return Ok(true);
    }
    let rows = tx.query("select from spatial_ref_sys where srid = $1", &[&srid])?;
    Ok(!rows.is_empty())
}

/// The SRID of a definition, which is registered if it is new. It comes from the definition's hash,
/// so that databases mostly agree on it.
pub fn register(tx: &mut Tx<'_>, proj4: &str, wkt: &str) -> Result<i32> {
    let find = "select min(srid) from spatial_ref_sys where srid >= $1 and proj4text = $2";
    let insert = "insert into spatial_ref_sys values ($1, $2, $1, $3, $4) on conflict do nothing";
    let mut offset = xxh3_64(proj4.as_bytes());
    loop {
        if let Some(srid) = tx.query_one(find, &[&FIRST_OWN_SRID, &proj4])?.get(0) {
            return Ok(srid);
        }
        // If another definition has this SRID, nothing is inserted, and the next one is tried.
        let srid = FIRST_OWN_SRID + i32::try_from(offset % OWN_SRIDS).unwrap_or(0);
        tx.execute(insert, &[&srid, &AUTHORITY, &wkt, &proj4])?;
        offset = offset.wrapping_add(1);
    }
}
