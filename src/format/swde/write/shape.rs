//! A shape as it is to be written: which points, lines and rings, in what order, with what names.
//!
//! The shape's native data tells how the sender had it. But the geometry may have been edited
//! since, so each piece of that data is used only if it still fits.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::format::swde::native::{self, ShapeNative};
use crate::model::ring::nesting::{self, RingRole};
use crate::model::{Family, Part, Path, PointRef, Shape, number};

/// A point, a line or a ring, and its place in its shape.
#[derive(Clone, Copy)]
pub(super) struct ShapeElement<'a> {
    pub part: &'a Part,
    /// Its place among the paths of the part.
    index_in_part: usize,
    /// Its place among the paths of the shape.
    index_in_shape: usize,
    /// The index of its first position in the shape.
    pub offset: usize,
}

impl<'a> ShapeElement<'a> {
    pub fn family(self) -> Family {
        self.part.family()
    }

    /// `None` for a point.
    pub fn path(self) -> Option<&'a Path> {
        self.part.paths().get(self.index_in_part)
    }

    pub fn is_hole(self) -> bool {
        self.index_in_part > 0
    }
}

/// Most shapes have one or two.
type ShapeElements<'a> = SmallVec<[ShapeElement<'a>; 2]>;

/// A shape with what is known of its vertices. They go by the index of their position.
pub(super) struct AnnotatedShape<'a> {
    shape: &'a Shape,
    /// The point that each vertex refers to. It is empty if none does.
    points: Vec<Option<&'a PointRef>>,
    native: ShapeNative,
    /// For a vertex, which of the native data's vertex names is its own.
    name_entries: HashMap<usize, usize>,
}

impl<'a> AnnotatedShape<'a> {
    pub fn new(shape: &'a Shape, points: Vec<Option<&'a PointRef>>) -> Self {
        let mut native: ShapeNative = native::load(&shape.native);
        let path_counts = shape.geometry.parts.iter().map(|part| part.paths().len());
        if native.paths.len() != path_counts.sum::<usize>() {
            native.paths.clear();
        }
        let mut annotated = Self {
            shape,
            points,
            native,
            name_entries: HashMap::default(),
        };
        if !annotated.native.vertices.is_empty() {
            annotated.find_named_vertices();
        }
        annotated
    }

    #[inline]
    pub fn point(&self, index: usize) -> Option<&'a PointRef> {
        self.points.get(index).copied().flatten()
    }

    /// The code and name for a vertex's `IP` line.
    #[inline]
    pub fn vertex_name(&self, index: usize) -> Option<&[String; 2]> {
        let entry = *self.name_entries.get(&index)?;
        Some(&self.native.vertices[entry].name)
    }

    /// The code and name for a line's or ring's `IL` line.
    pub fn path_name(&self, element: ShapeElement<'_>) -> Option<&[String; 2]> {
        self.native.paths.get(element.index_in_shape)
    }

    /// The radius that the sender gave the arc with this middle, if it had to be stored.
    pub fn sent_radius(&self, middle_index: usize) -> Option<f64> {
        number::parse(self.native.radii.get(&middle_index.to_string())?)
    }

    /// A name stays with its vertex if an edit has shifted that, and is dropped if it has moved it.
    fn find_named_vertices(&mut self) {
        let mut anchors = Vec::new();
        for (index, position) in self.shape.geometry.positions().enumerate() {
            anchors.push(native::anchor(*position, self.point(index)));
        }
        let mut shifted = HashMap::default();
        for (entry, name) in self.native.vertices.iter().enumerate() {
            if anchors.get(name.vertex) == Some(&name.at) {
                self.name_entries.insert(name.vertex, entry);
            } else {
                shifted.insert(&name.at, entry);
            }
        }
        for (index, anchor) in anchors.iter().enumerate() {
            if let Some(entry) = shifted.remove(anchor) {
                self.name_entries.entry(index).or_insert(entry);
            }
        }
    }

    /// In the order of the sender's file, if a reader would make the same areas of that.
    pub fn elements(&self) -> ShapeElements<'a> {
        let elements = self.elements_in_own_order();
        let has_sent_order = self.native.order.len() == elements.len()
            && self.shape.geometry.family() == Some(Family::Area);
        if !has_sent_order {
            return elements;
        }
        let mut as_sent = elements.clone();
        as_sent.sort_by_key(|element| self.native.order[element.index_in_shape]);
        if is_read_in_own_order(&as_sent) {
            as_sent
        } else {
            elements
        }
    }

    fn elements_in_own_order(&self) -> ShapeElements<'a> {
        let mut elements = ShapeElements::new();
        let mut index_in_shape = 0;
        let mut offset = 0;
        for part in &self.shape.geometry.parts {
            if let Part::Point(_) = part {
                elements.push(ShapeElement {
                    part,
                    index_in_part: 0,
                    index_in_shape,
                    offset,
                });
                offset += 1;
            }
            for (index_in_part, path) in part.paths().iter().enumerate() {
                elements.push(ShapeElement {
                    part,
                    index_in_part,
                    index_in_shape,
                    offset,
                });
                index_in_shape += 1;
                offset += path.points.len();
            }
        }
        elements
    }
}

/// Whether a reader would put these rings back into the order that they have in their shape.
fn is_read_in_own_order(elements: &[ShapeElement<'_>]) -> bool {
    let rings = elements.iter().filter_map(|element| {
        let role = RingRole::from_flag(element.is_hole());
        Some((element.path()?, role))
    });
    let read_back = nesting::by_role(rings).areas.concat();
    let indexes = read_back.iter().map(|ring| elements[*ring].index_in_shape);
    indexes.eq(0..elements.len())
}
