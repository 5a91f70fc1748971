//! The passport's code lists for ellipsoids and projections, in the terms of PROJ and WKT.

use crate::format::sxf::passport::{
    FIRST_PARALLEL, MERIDIAN, ORIGIN_PARALLEL, SCALE_FACTOR, SECOND_PARALLEL,
};

pub const KRASOVSKY: i32 = 1;
pub const CLARKE_1866: i32 = 5;
pub const WGS_84: i32 = 9;
pub const OWN_ELLIPSOID: i32 = 1000;

/// Code, PROJ's name if it has the same figures, semi-major axis and inverse flattening.
pub const ELLIPSOIDS: [(i32, &str, f64, f64); 21] = [
    (KRASOVSKY, "krass", 6_378_245.0, 298.3),
    (2, "WGS72", 6_378_135.0, 298.26),
    (3, "intl", 6_378_388.0, 297.0),
    (4, "", 6_378_249.145, 293.465),
    (CLARKE_1866, "clrk66", 6_378_206.4, 294.978_698_214),
    (6, "", 6_377_301.243, 300.8017),
    (7, "", 6_377_397.0, 299.14),
    (8, "", 6_377_491.0, 299.3),
    (WGS_84, "WGS84", 6_378_137.0, 298.257_223_563),
    (10, "", 6_378_136.0, 298.257_839),
    (11, "GRS80", 6_378_137.0, 298.257_222_101),
    (12, "", 6_378_136.49, 298.256_45),
    (13, "", 6_378_388.0, 297.0),
    (14, "", 6_378_160.0, 298.25),
    (15, "", 6_378_160.0, 298.247),
    (16, "helmert", 6_378_200.0, 298.3),
    (17, "fschr60m", 6_378_155.0, 298.3),
    (18, "fschr68", 6_378_150.0, 298.3),
    (19, "hough", 6_378_270.0, 297.0),
    (20, "evrst30", 6_377_276.345, 300.8017),
    (21, "aust_SA", 6_378_160.0, 298.25),
];

/// Ellipsoids that PROJ names and the passport gives by their figures.
pub const OTHER_ELLIPSOIDS: [(&str, f64, f64); 3] = [
    ("GSK2011", GSK_2011.0, GSK_2011.1),
    ("bessel", 6_377_397.155, 299.152_812_8),
    ("airy", 6_377_563.396, 299.324_964_6),
];
pub const GSK_2011: (f64, f64) = (6_378_136.5, 298.256_415_1);

/// A passport field, and its name in PROJ and in WKT.
pub type Parameter = (u16, &'static str, &'static str);

const LONGITUDE: Parameter = (MERIDIAN, "lon_0", "central_meridian");
const LATITUDE: Parameter = (ORIGIN_PARALLEL, "lat_0", "latitude_of_origin");
const CENTRE_LONGITUDE: Parameter = (MERIDIAN, "lon_0", "longitude_of_center");
const CENTRE_LATITUDE: Parameter = (ORIGIN_PARALLEL, "lat_0", "latitude_of_center");
const FIRST: Parameter = (FIRST_PARALLEL, "lat_1", "standard_parallel_1");
const SECOND: Parameter = (SECOND_PARALLEL, "lat_2", "standard_parallel_2");
const TRUE_SCALE: Parameter = (FIRST_PARALLEL, "lat_ts", "standard_parallel_1");
const SCALE: Parameter = (SCALE_FACTOR, "k", "scale_factor");

#[derive(Debug)]
pub struct Method {
    /// The values of P119. The first is the one to write.
    pub codes: &'static [i32],
    pub proj: &'static str,
    /// Empty if WKT 1 has no name for it.
    pub wkt: &'static str,
    pub parameters: &'static [Parameter],
}

const fn method(
    codes: &'static [i32],
    proj: &'static str,
    wkt: &'static str,
    parameters: &'static [Parameter],
) -> Method {
    Method {
        codes,
        proj,
        wkt,
        parameters,
    }
}

/// Of the methods for one code, the first that has every parameter in use applies.
pub static METHODS: [Method; 18] = [
    method(
        &[31, 1, 17, 32],
        "tmerc",
        "Transverse_Mercator",
        &[LATITUDE, LONGITUDE, SCALE],
    ),
    method(
        &[22, 2],
        "lcc",
        "Lambert_Conformal_Conic_2SP",
        &[FIRST, SECOND, LATITUDE, LONGITUDE],
    ),
    method(
        &[22, 2],
        "lcc",
        "",
        &[
            FIRST,
            SECOND,
            LATITUDE,
            LONGITUDE,
            (SCALE_FACTOR, "k_0", ""),
        ],
    ),
    method(
        &[30, 4, 24],
        "laea",
        "Lambert_Azimuthal_Equal_Area",
        &[CENTRE_LATITUDE, CENTRE_LONGITUDE],
    ),
    method(
        &[23, 5, 13],
        "stere",
        "Polar_Stereographic",
        &[LATITUDE, LONGITUDE, SCALE],
    ),
    method(
        &[23, 5, 13],
        "stere",
        "",
        &[LATITUDE, TRUE_SCALE, LONGITUDE],
    ),
    method(
        &[7, 6],
        "aeqd",
        "Azimuthal_Equidistant",
        &[CENTRE_LATITUDE, CENTRE_LONGITUDE],
    ),
    method(&[8], "merc", "Mercator_1SP", &[LONGITUDE, SCALE]),
    method(&[8], "merc", "Mercator_2SP", &[TRUE_SCALE, LONGITUDE]),
    method(&[29, 11], "imw_p", "", &[FIRST, SECOND, LONGITUDE]),
    method(&[15], "gnom", "Gnomonic", &[LATITUDE, LONGITUDE]),
    method(&[19], "moll", "Mollweide", &[LONGITUDE]),
    method(
        &[20],
        "eqdc",
        "Equidistant_Conic",
        &[FIRST, SECOND, CENTRE_LATITUDE, CENTRE_LONGITUDE],
    ),
    method(
        &[21],
        "aea",
        "Albers_Conic_Equal_Area",
        &[FIRST, SECOND, CENTRE_LATITUDE, CENTRE_LONGITUDE],
    ),
    method(&[26], "hammer", "", &[LONGITUDE]),
    method(&[27], "eqc", "Equirectangular", &[TRUE_SCALE, LONGITUDE]),
    method(&[27], "eqc", "", &[TRUE_SCALE, LATITUDE, LONGITUDE]),
    method(
        &[28],
        "cea",
        "Cylindrical_Equal_Area",
        &[TRUE_SCALE, LONGITUDE],
    ),
];
