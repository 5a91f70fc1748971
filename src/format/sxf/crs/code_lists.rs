//! The passport's code lists, and what its ellipsoids and projections are in PROJ and WKT.
//!
//! The codes are those of the notes to the specification's table of passport fields. Only the ones
//! that decide something here are named.

use crate::format::sxf::passport::{
    FALSE_EASTING, FALSE_NORTHING, FIRST_PARALLEL, MERIDIAN, ORIGIN_PARALLEL, SCALE_FACTOR,
    SECOND_PARALLEL,
};

/// Values of P002.
pub mod map_type {
    pub const TOPOGRAPHIC_SK_42: i32 = 1;
    pub const CITY_PLAN: i32 = 4;
    pub const LARGE_SCALE_PLAN: i32 = 5;
    pub const AERONAUTICAL: i32 = 6;
    pub const NAUTICAL: i32 = 7;
    pub const BLANK: i32 = 9;
    pub const UTM_NAD_27: i32 = 10;
    pub const UTM_WGS_84: i32 = 11;
    pub const UTM_OWN_ELLIPSOID: i32 = 12;
    pub const TOPOGRAPHIC_SK_63: i32 = 13;
    pub const TOPOGRAPHIC_SK_95: i32 = 14;
    pub const UTM_OWN_ORIGIN: i32 = 15;
}

/// Values of P116.
pub mod system {
    pub const SK_42: i32 = 1;
    pub const WGS_84: i32 = 2;
    pub const LOCAL: i32 = 4;
    pub const SK_63: i32 = 5;
    /// A plane that the other fields define.
    pub const CONVENTIONAL: i32 = 6;
    pub const RADIANS: i32 = 7;
    pub const DEGREES: i32 = 8;
    pub const SK_95: i32 = 9;
    pub const GSK_2011: i32 = 10;
}

/// Values of P119. Several projections have two.
pub mod projection {
    pub const GAUSS_KRUGER: i32 = 1;
    pub const CONFORMAL_CONIC: i32 = 2;
    pub const TRANSVERSE_EQUAL_AREA: i32 = 4;
    pub const NORMAL_STEREOGRAPHIC: i32 = 5;
    pub const NORMAL_EQUIDISTANT: i32 = 6;
    pub const OBLIQUE_EQUIDISTANT: i32 = 7;
    pub const MERCATOR: i32 = 8;
    pub const MODIFIED_POLYCONIC: i32 = 11;
    pub const POLAR_STEREOGRAPHIC: i32 = 13;
    pub const GNOMONIC: i32 = 15;
    pub const UTM: i32 = 17;
    pub const EQUIDISTANT_CONIC: i32 = 20;
    pub const EQUAL_AREA_CONIC: i32 = 21;
    pub const NORMAL_CONFORMAL_CONIC: i32 = 22;
    pub const POLAR_CONFORMAL: i32 = 23;
    pub const NORMAL_EQUAL_AREA: i32 = 24;
    pub const INTERNATIONAL_POLYCONIC: i32 = 29;
    pub const OBLIQUE_EQUAL_AREA: i32 = 30;
    pub const TRANSVERSE_MERCATOR: i32 = 31;
    pub const SK_63: i32 = 32;
}

/// Values of P708.
pub mod shift_type {
    /// Three shifts to WGS 84.
    pub const MOLODENSKY: i32 = 3;
    /// Seven parameters to WGS 84.
    pub const HELMERT: i32 = 7;
    /// Seven parameters to PZ-90.02.
    pub const HELMERT_TO_PZ_90: i32 = 14;
}

// Values of P118.
pub const KRASOVSKY: i32 = 1;
pub const CLARKE_1866: i32 = 5;
pub const WGS_84: i32 = 9;
/// P710 and P711 give the figures.
pub const OWN_ELLIPSOID: i32 = 1000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ellipsoid {
    pub semi_major_axis: f64,
    /// 0 for a sphere.
    pub inverse_flattening: f64,
}

impl Ellipsoid {
    pub const GSK_2011: Self = Self::new(6_378_136.5, 298.256_415_1);

    pub const fn new(semi_major_axis: f64, inverse_flattening: f64) -> Self {
        Self {
            semi_major_axis,
            inverse_flattening,
        }
    }

    pub fn by_code(code: i32) -> Option<Self> {
        let (_, _, axis, flattening) = ELLIPSOIDS
            .into_iter()
            .find(|(listed, ..)| *listed == code)?;
        Some(Self::new(axis, flattening))
    }

    pub fn by_proj_name(name: &str) -> Option<Self> {
        match name {
            "" => None,
            // The passport has no codes for these, and gives them by their figures.
            "GSK2011" => Some(Self::GSK_2011),
            "bessel" => Some(Self::new(6_377_397.155, 299.152_812_8)),
            "airy" => Some(Self::new(6_377_563.396, 299.324_964_6)),
            _ => {
                let (code, ..) = ELLIPSOIDS
                    .into_iter()
                    .find(|(_, listed, ..)| *listed == name)?;
                Self::by_code(code)
            }
        }
    }

    /// The first code that has these figures.
    pub fn code(self) -> Option<i32> {
        let (code, ..) = ELLIPSOIDS
            .into_iter()
            .find(|(_, _, axis, flattening)| Self::new(*axis, *flattening) == self)?;
        Some(code)
    }
}

/// Code, PROJ's name if it has the same figures, semi-major axis and inverse flattening.
const ELLIPSOIDS: [(i32, &str, f64, f64); 21] = [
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

/// A passport field, and its name in PROJ and in WKT.
pub type ProjectionParameter = (u16, &'static str, &'static str);

const LONGITUDE: ProjectionParameter = (MERIDIAN, "lon_0", "central_meridian");
const LATITUDE: ProjectionParameter = (ORIGIN_PARALLEL, "lat_0", "latitude_of_origin");
const CENTRE_LONGITUDE: ProjectionParameter = (MERIDIAN, "lon_0", "longitude_of_center");
const CENTRE_LATITUDE: ProjectionParameter = (ORIGIN_PARALLEL, "lat_0", "latitude_of_center");
const FIRST: ProjectionParameter = (FIRST_PARALLEL, "lat_1", "standard_parallel_1");
const SECOND: ProjectionParameter = (SECOND_PARALLEL, "lat_2", "standard_parallel_2");
const TRUE_SCALE: ProjectionParameter = (FIRST_PARALLEL, "lat_ts", "standard_parallel_1");
const SCALE: ProjectionParameter = (SCALE_FACTOR, "k", "scale_factor");

/// The parameters that every projection has besides its own.
pub const FALSE_ORIGIN: [ProjectionParameter; 2] = [
    (FALSE_EASTING, "x_0", "false_easting"),
    (FALSE_NORTHING, "y_0", "false_northing"),
];

#[derive(Debug)]
pub struct ProjectionMethod {
    /// The values of P119. The first is the one to write.
    pub codes: &'static [i32],
    pub proj: &'static str,
    /// Empty if WKT 1 has no name for it.
    pub wkt: &'static str,
    pub parameters: &'static [ProjectionParameter],
}

const fn method(
    codes: &'static [i32],
    proj: &'static str,
    wkt: &'static str,
    parameters: &'static [ProjectionParameter],
) -> ProjectionMethod {
    ProjectionMethod {
        codes,
        proj,
        wkt,
        parameters,
    }
}

/// Of the methods for one code, the first that has every parameter in use applies.
pub static METHODS: [ProjectionMethod; 18] = [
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
