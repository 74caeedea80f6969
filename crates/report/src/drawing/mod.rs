//! Vector pictures made of lines, markers and text, and their SVG, PNG and PDF files.
//!
//! Only this module knows the graphics libraries, kuva and resvg. Lengths are in picture units,
//! which are SVG pixels. The origin is the top left corner, and y points down.

mod export;
mod fonts;
mod geometry;
mod picture;
mod png;
mod text;

pub(crate) use export::ImageFormat;
pub(crate) use geometry::{Dimension, Point, Rect, Size};
pub use picture::Picture;
pub(crate) use picture::{INK, Marker, Shape, Stroke, TextAnchor, UNITS_PER_MM, WHITE};
pub(crate) use text::{
    compact_number, elide_end, elide_middle, replace_forbidden_chars, text_width, wrap,
};
