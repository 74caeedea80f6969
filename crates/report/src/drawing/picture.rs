//! A picture, and the lines, markers and text that can be added to it.

use super::geometry::{Point, Size};
use super::text::replace_forbidden_chars;
pub(crate) use kuva::render::render::TextAnchor;
use kuva::render::render::{PathData, Primitive, Scene};
use std::f64::consts::TAU;

/// The colour of text, axes and outlines.
pub(crate) const INK: &str = "#222222";
pub(crate) const WHITE: &str = "#ffffff";
/// Picture units in a printed millimetre. At this scale, text of size 14 prints at 8 points.
pub(crate) const UNITS_PER_MM: f64 = 14.0 / 8.0 * 72.0 / 25.4;

const FONT_FAMILIES: &str = "DejaVu Sans, Verdana, Liberation Sans, Arial, sans-serif";
/// The width of a marker's outline.
const OUTLINE_WIDTH: f64 = 1.2;

/// How a line is drawn.
#[derive(Clone, Copy)]
pub(crate) struct Stroke {
    pub colour: &'static str,
    pub width: f64,
    /// The lengths of dashes and gaps in turn, as in SVG's `stroke-dasharray`. A solid line has
    /// `None`.
    pub dashes: Option<&'static str>,
}

impl Stroke {
    pub const fn solid(colour: &'static str, width: f64) -> Self {
        Self {
            colour,
            width,
            dashes: None,
        }
    }
}

/// The shape of a [`Marker`].
#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Circle,
    Square,
    Diamond,
    TriangleUp,
    TriangleDown,
    Star,
}

/// A small outlined shape that marks a data point or a node.
#[derive(Clone, Copy)]
pub(crate) struct Marker {
    pub shape: Shape,
    /// The radius if the shape is a circle. The other shapes are scaled to look about as large.
    pub radius: f64,
    pub fill: &'static str,
    pub outline: &'static str,
}

/// A vector drawing, which can be saved as SVG, PNG or PDF.
pub struct Picture {
    pub(super) scene: Scene,
}

impl Picture {
    /// An empty picture. Its size is rounded up to whole units.
    pub(crate) fn new(size: Size) -> Self {
        let mut scene = Scene::new(size.width.ceil(), size.height.ceil());
        scene.font_family = Some(FONT_FAMILIES.into());
        Self { scene }
    }

    /// The printed size, in millimetres.
    pub(crate) fn size_mm(&self) -> Size {
        Size::new(
            self.scene.width / UNITS_PER_MM,
            self.scene.height / UNITS_PER_MM,
        )
    }

    /// Adds one line of text. `at` is on its baseline, at the part of it that `anchor` names.
    pub(crate) fn text(&mut self, at: Point, text: &str, font_size: u32, anchor: TextAnchor) {
        self.rotated_text(at, text, font_size, anchor, 0.0);
    }

    /// Adds one line of text, rotated clockwise about `at`.
    pub(crate) fn rotated_text(
        &mut self,
        at: Point,
        text: &str,
        font_size: u32,
        anchor: TextAnchor,
        degrees: f64,
    ) {
        // kuva would typeset anything between two unescaped dollar signs as mathematics.
        let content = replace_forbidden_chars(text).replace('$', "\\$");
        self.scene.add(Primitive::Text {
            x: at.x,
            y: at.y,
            content,
            size: font_size,
            anchor,
            rotate: (degrees != 0.0).then_some(degrees),
            bold: false,
            color: Some(INK.into()),
        });
    }

    /// Adds a line that passes through the points in order.
    pub(crate) fn line(&mut self, points: &[Point], stroke: Stroke) {
        self.scene.add(Primitive::PolyLine {
            points: points.iter().map(|point| (point.x, point.y)).collect(),
            stroke: stroke.colour.into(),
            stroke_width: stroke.width,
            stroke_dasharray: stroke.dashes.map(Into::into),
        });
    }

    /// Adds a marker.
    pub(crate) fn marker(&mut self, centre: Point, marker: Marker) {
        let radius = marker.radius;
        let corners = match marker.shape {
            Shape::Circle => return self.circle(centre, marker),
            Shape::Square => regular_polygon(centre, radius, 4, 0.5),
            Shape::Diamond => regular_polygon(centre, radius, 4, 0.0),
            Shape::TriangleUp => regular_polygon(centre, radius, 3, 0.0),
            Shape::TriangleDown => regular_polygon(centre, radius, 3, 0.5),
            Shape::Star => star(centre, radius),
        };
        self.scene.add(Primitive::Path(Box::new(PathData {
            d: closed_path(&corners),
            fill: Some(marker.fill.into()),
            stroke: marker.outline.into(),
            stroke_width: OUTLINE_WIDTH,
            opacity: None,
            stroke_dasharray: None,
        })));
    }

    fn circle(&mut self, centre: Point, marker: Marker) {
        self.scene.add(Primitive::Circle {
            cx: centre.x,
            cy: centre.y,
            r: marker.radius,
            fill: marker.fill.into(),
            fill_opacity: None,
            stroke: Some(marker.outline.into()),
            stroke_width: Some(OUTLINE_WIDTH),
        });
    }

    /// Calls `draw`, and gives whatever it adds a tooltip in the SVG.
    pub(crate) fn with_tooltip(&mut self, tooltip: &str, draw: impl FnOnce(&mut Self)) {
        self.scene.add(Primitive::GroupStart {
            transform: None,
            title: Some(replace_forbidden_chars(tooltip)),
            extra_attrs: None,
        });
        draw(self);
        self.scene.add(Primitive::GroupEnd);
    }
}

/// The point of a circle that lies a fraction `turns` of the way round, clockwise from the top.
fn on_circle(centre: Point, radius: f64, turns: f64) -> Point {
    Point::new(
        centre.x + radius * libm::sin(TAU * turns),
        centre.y - radius * libm::cos(TAU * turns),
    )
}

/// The corners of a polygon that looks as large as a circle of `radius`. With a `rotation` of 0 a
/// corner is at the top, and with 0.5 a side is.
fn regular_polygon(centre: Point, radius: f64, sides: u32, rotation: f64) -> Vec<Point> {
    let corner = |index: u32| {
        let turns = (f64::from(index) + rotation) / f64::from(sides);
        on_circle(centre, 1.3 * radius, turns)
    };
    (0..sides).map(corner).collect()
}

/// The corners of a five-pointed star that looks as large as a circle of `radius`.
fn star(centre: Point, radius: f64) -> Vec<Point> {
    let corner = |index: u32| {
        let is_tip = index.is_multiple_of(2);
        let scale = if is_tip { 1.55 } else { 0.65 };
        on_circle(centre, radius * scale, f64::from(index) / 10.0)
    };
    (0..10).map(corner).collect()
}

/// The SVG path data of a polygon.
fn closed_path(corners: &[Point]) -> String {
    let coordinates: Vec<_> = corners
        .iter()
        .map(|Point { x, y }| format!("{x:.2} {y:.2}"))
        .collect();
    format!("M {} Z", coordinates.join(" L "))
}
