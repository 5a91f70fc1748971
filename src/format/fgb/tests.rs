//! GDAL and the `flatgeobuf` crate read back what is written.

use flatgeobuf::{FallibleStreamingIterator, FgbReader};

use super::FORMAT;
use crate::format::rows::sample::{SAMPLE_VALUES, holds_every_geometry, sample};
use crate::model::Crs;

#[test]
fn gdal_reads_values_and_the_system() {
    let export = sample(&FORMAT, Crs::Epsg(2180));
    export.shows(&[], &SAMPLE_VALUES);
    export.shows(
        &[],
        &[
            "ID[\"EPSG\",2180]",
            "Geometry: Multi Surface",
            "Extent: (19.000000, 49.000000) - (21.000000, 51.000000)",
            "MULTISURFACE (CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (21 50,",
            "fid (Integer64) = 9",
            "= 2020/02/29 00:00:00",
            "gate (String) = 0101000000",
            "= [\"Pond\"]",
        ],
    );
    assert_eq!(
        export.conversions,
        ["geometry-as-text", "label-as-text", "value-left-out"]
    );
    assert_eq!(export.bytes(), sample(&FORMAT, Crs::Epsg(2180)).bytes());
}

#[test]
fn gdal_reads_every_geometry() {
    holds_every_geometry(&FORMAT);
}

#[test]
fn every_buffer_passes_the_verifier() {
    let bytes = sample(&FORMAT, Crs::Epsg(2180)).bytes();
    let mut rows = FgbReader::open(bytes.as_slice())
        .unwrap()
        .select_all_seq()
        .unwrap();
    let mut have_geometry = Vec::new();
    while let Some(row) = rows.next().unwrap() {
        have_geometry.push(row.geometry().is_some());
    }
    assert_eq!(have_geometry, [true, false]);
}
