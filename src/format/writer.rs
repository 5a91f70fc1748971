//! What every writer offers.
//!
//! A [`Writer`] gets the header when it is created, then a feature at a time, and is then finished.
//! The features may come from any format, or from tables that people made.

use std::io;

use super::{Conversions, Mark, Settings, Substitutes};
use crate::model::Feature;

/// Writes features of any origin. What the format cannot say is converted by a rule, and counted.
/// [`Format::create`](super::Format::create) makes one.
///
/// The header declares every class that may follow. For a format with tables of its own, a feature
/// has its class's attributes and geometries, in the declared order.
///
/// ```
/// use geobridge::format::{Conversions, Format, WriteOptions};
/// use geobridge::model::{
///     Class, Crs, Feature, GeometryType, Header, Part, Position, Shape, ShapeField,
/// };
///
/// let mut trees = Class::new("trees");
/// trees.shapes.push(ShapeField { name: "geom".into(), holds: GeometryType::POINT });
/// let mut header = Header::default();
/// header.crs = Crs::Epsg(4326);
/// header.classes.push(trees);
///
/// let mut tree = Feature::new("trees");
/// tree.shapes.push(Shape::new(Part::Point(Position::new(21.0, 52.0)).into()));
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("trees.geojson");
/// let geojson = Format::by_name("geojson").ok_or("no such format")?;
/// let mut conversions = Conversions::default();
/// let mut writer = geojson.create(&path, &header, &WriteOptions::default())?;
/// writer.write(&tree, &mut conversions)?;
/// writer.finish(&mut conversions)?;
///
/// assert!(std::fs::read_to_string(&path)?.contains(r#""coordinates":[21.0,52.0]"#));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Writer {
    /// Adds a feature to the file.
    ///
    /// An error of kind [`io::ErrorKind::InvalidData`] means that no rule fits; its text says why.
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()>;

    /// Ends the file, and hands all of it to the operating system. Without this, the file is not
    /// whole.
    fn finish(self: Box<Self>, conversions: &mut Conversions) -> io::Result<()>;
}

/// How a file is to be written. Start from the default, and set what differs.
///
/// ```
/// use geobridge::format::WriteOptions;
///
/// let mut options = WriteOptions::default();
/// options.crs_proj4 = Some("+proj=longlat +datum=WGS84".to_owned());
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// Choices where the format's specification leaves room.
    pub settings: Settings,
    /// The coordinate system's definition as well-known text, for formats that embed it.
    pub crs_wkt: Option<String>,
    /// The same as a PROJ string, for formats that state a system by its parameters.
    pub crs_proj4: Option<String>,
    /// A comment for the head of the file, in a format that has them. It is one line of plain
    /// ASCII.
    pub(crate) remark: Option<String>,
    /// The feed or check-out that the file belongs to.
    pub(crate) mark: Option<Mark>,
    /// Those of earlier files, which this one must repeat.
    pub(crate) substitutes: Substitutes,
    /// The classes whose `fid` repeats or is null in some row, and so cannot number the rows.
    pub(crate) with_unfit_fid: Vec<String>,
}

impl WriteOptions {
    /// The texts of the comments at the head of a text file.
    pub(super) fn comments(&self) -> Vec<String> {
        let mark = self.mark.as_ref().map(Mark::to_string);
        mark.into_iter().chain(self.remark.clone()).collect()
    }
}
