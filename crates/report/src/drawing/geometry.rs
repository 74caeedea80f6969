//! Points, sizes and rectangles in the plane.

use std::ops::{Index, IndexMut};

/// One of the two directions of the plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dimension {
    X,
    Y,
}

impl Dimension {
    /// The direction at right angles to this one.
    pub fn other(self) -> Self {
        match self {
            Self::X => Self::Y,
            Self::Y => Self::X,
        }
    }
}

/// A position. Indexing it with a [`Dimension`] gives that coordinate.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The point moved by `dx` and `dy`.
    pub fn offset(self, dx: f64, dy: f64) -> Self {
        Self::new(self.x + dx, self.y + dy)
    }

    /// The point moved by `distance` in one dimension.
    pub fn offset_along(mut self, dimension: Dimension, distance: f64) -> Self {
        self[dimension] += distance;
        self
    }
}

impl Index<Dimension> for Point {
    type Output = f64;

    fn index(&self, dimension: Dimension) -> &f64 {
        match dimension {
            Dimension::X => &self.x,
            Dimension::Y => &self.y,
        }
    }
}

impl IndexMut<Dimension> for Point {
    fn index_mut(&mut self, dimension: Dimension) -> &mut f64 {
        match dimension {
            Dimension::X => &mut self.x,
            Dimension::Y => &mut self.y,
        }
    }
}

/// A width and a height.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub width: f64,
    pub height: f64,
}

impl Size {
    pub const fn new(width: f64, height: f64) -> Self {
        Self { width, height }
    }
}

/// An upright rectangle in a picture.
#[derive(Clone, Copy)]
pub(crate) struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    /// The rectangle with this centre.
    pub fn around(centre: Point, half_width: f64, half_height: f64) -> Self {
        Self {
            left: centre.x - half_width,
            top: centre.y - half_height,
            right: centre.x + half_width,
            bottom: centre.y + half_height,
        }
    }

    /// Whether the two rectangles share more than an edge.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }
}
