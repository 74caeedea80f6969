//! A drawing that can be saved as SVG, PNG and PDF. Only this file knows the library.

use super::fonts;
use hopcache_diagnostics::{Error, Result, printable};
use kuva::backend::pdf::{PageSize, PdfBackend};
use kuva::backend::raster::RasterBackend;
use kuva::backend::svg::SvgBackend;
pub(super) use kuva::render::render::TextAnchor as Anchor;
use kuva::render::render::{PathData, Primitive, Scene};
use std::collections::BTreeSet;
use std::f64::consts::TAU;
use std::fmt::Write;

pub(super) type Point = [f64; 2];

pub(super) const INK: &str = "#222222";
pub(super) const WHITE: &str = "#ffffff";
/// The drawing's units in a printed millimetre. Text of size 14 is then 8 points.
pub(super) const UNITS_PER_MM: f64 = 14.0 / 8.0 * 72.0 / 25.4;
/// Pixels of a PNG to one unit of the drawing: 315 to the printed inch.
const PNG_SCALE: f32 = 2.5;

/// The format of a file.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    Svg,
    Png,
    Pdf,
}

impl Ending {
    pub const ALL: [(&str, Self); 3] = [("svg", Self::Svg), ("png", Self::Png), ("pdf", Self::Pdf)];
}

/// A user's text as the library must be given it: it would set what lies between `$` as mathematics.
fn literal(text: &str) -> String {
    legal(text).replace('$', "\\$")
}

/// Without the characters that XML forbids.
pub(super) fn legal(text: &str) -> String {
    printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}

/// At most `most` characters.
pub(super) fn shortened(text: &str, most: usize) -> String {
    match text.chars().count() > most {
        true => text.chars().take(most - 1).chain(['…']).collect(),
        false => text.into(),
    }
}

/// About how wide a text is.
pub(super) fn text_width(text: &str, size: u32) -> f64 {
    let width = |c: char| match c {
        _ if "iljtfr.,:;()' -".contains(c) => 0.4,
        _ if "mwMW%@".contains(c) || c > '\u{2E80}' => 1.0,
        _ if c.is_uppercase() => 0.72,
        _ => 0.64,
    };
    text.chars().map(width).sum::<f64>() * f64::from(size)
}

/// A circle, or a regular polygon with so many corners, turned by a share of one side.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Circle,
    Polygon(u32, f64),
    Star,
}

impl Shape {
    pub const TRIANGLE: Self = Self::Polygon(3, 0.0);
    pub const SQUARE: Self = Self::Polygon(4, 0.5);
}

pub struct Picture(Scene);

fn path_through(points: &[Point]) -> String {
    let mut path = String::new();
    for (index, [x, y]) in points.iter().enumerate() {
        _ = write!(
            path,
            "{}{x:.2} {y:.2} ",
            if index == 0 { "M " } else { "L " }
        );
    }
    path
}

impl Picture {
    pub(super) fn new(width: f64, height: f64) -> Self {
        let mut scene = Scene::new(width.ceil(), height.ceil());
        scene.font_family = Some("DejaVu Sans, Verdana, Liberation Sans, Arial, sans-serif".into());
        Self(scene)
    }

    pub(super) fn size_mm(&self) -> [f64; 2] {
        [self.0.width, self.0.height].map(|length| length / UNITS_PER_MM)
    }

    pub(super) fn text(&mut self, at: Point, text: &str, size: u32, anchor: Anchor) {
        self.turned_text(at, text, size, anchor, 0.0);
    }

    /// Turned clockwise by some degrees.
    pub(super) fn turned_text(
        &mut self,
        [x, y]: Point,
        text: &str,
        size: u32,
        anchor: Anchor,
        degrees: f64,
    ) {
        let (content, color, rotate) = (
            literal(text),
            Some(INK.into()),
            (degrees != 0.0).then_some(degrees),
        );
        self.0.add(Primitive::Text {
            x,
            y,
            content,
            size,
            anchor,
            rotate,
            bold: false,
            color,
        });
    }

    /// `dashes` are the lengths of strokes and gaps; none for a solid line.
    pub(super) fn line(&mut self, points: &[Point], colour: &str, width: f64, dashes: &str) {
        let stroke_dasharray = (!dashes.is_empty()).then(|| dashes.into());
        let (points, stroke) = (points.iter().map(|&[x, y]| (x, y)).collect(), colour.into());
        self.0.add(Primitive::PolyLine {
            points,
            stroke,
            stroke_width: width,
            stroke_dasharray,
        });
    }

    pub(super) fn polygon(&mut self, corners: &[Point], fill: &str, edge: &str) {
        let (d, fill, stroke) = (path_through(corners) + "Z", Some(fill.into()), edge.into());
        let data = PathData {
            d,
            fill,
            stroke,
            stroke_width: 1.2,
            opacity: None,
            stroke_dasharray: None,
        };
        self.0.add(Primitive::Path(Box::new(data)));
    }

    pub(super) fn mark(&mut self, shape: Shape, [cx, cy]: Point, r: f64, fill: &str, edge: &str) {
        let corner = |turn: f64, r: f64| {
            [
                cx + r * libm::sin(TAU * turn),
                cy - r * libm::cos(TAU * turn),
            ]
        };
        let corners: Vec<_> = match shape {
            Shape::Circle => {
                let (fill, stroke, stroke_width) = (fill.into(), Some(edge.into()), Some(1.2));
                return self.0.add(Primitive::Circle {
                    cx,
                    cy,
                    r,
                    fill,
                    fill_opacity: None,
                    stroke,
                    stroke_width,
                });
            }
            Shape::Polygon(count, turn) => (0..count)
                .map(|n| corner((f64::from(n) + turn) / f64::from(count), 1.3 * r))
                .collect(),
            Shape::Star => (0..10)
                .map(|n| corner(f64::from(n) / 10.0, r * [1.55, 0.65][n as usize % 2]))
                .collect(),
        };
        self.polygon(&corners, fill, edge);
    }

    /// What `draw` adds shows `title` under the pointer.
    pub(super) fn titled(&mut self, title: &str, draw: impl FnOnce(&mut Self)) {
        self.0.add(Primitive::GroupStart {
            transform: None,
            title: Some(legal(title)),
            extra_attrs: None,
        });
        draw(self);
        self.0.add(Primitive::GroupEnd);
    }

    /// It scales to the width that it is given.
    pub fn svg(&self) -> String {
        let view = format!("<svg viewBox=\"0 0 {} {}\"", self.0.width, self.0.height);
        SvgBackend::new()
            .render_scene(&self.0)
            .replacen("<svg", &view, 1)
    }

    /// The bytes of its file in one format. A PDF has the printed size.
    pub(super) fn file(&self, ending: Ending) -> Result<Vec<u8>> {
        match ending {
            Ending::Svg => Ok(self.svg().into_bytes()),
            Ending::Png => self.png(),
            Ending::Pdf => {
                fonts::family_for(&self.unbundled_characters());
                let [width, height] = self.size_mm().map(|mm| mm / 25.4);
                PdfBackend::new()
                    .with_page_size(PageSize::inches(width, height))
                    .render_scene(&self.0)
                    .map_err(failed)
            }
        }
    }

    /// The characters of its texts that need one of the system's fonts.
    fn unbundled_characters(&self) -> BTreeSet<char> {
        let texts = self.0.elements.iter().filter_map(|element| match element {
            Primitive::Text { content, .. } => Some(content),
            _ => None,
        });
        texts
            .flat_map(|text| text.chars())
            .filter(|&character| fonts::is_unbundled(character))
            .collect()
    }

    fn png(&self) -> Result<Vec<u8>> {
        if let Some(family) = fonts::family_for(&self.unbundled_characters()) {
            return fonts::png(&self.svg(), PNG_SCALE, family).map_err(failed);
        }
        // The library's rasteriser neither scales dashes nor carries them past a corner.
        let mut solid = Self::new(self.0.width, self.0.height).0;
        for element in &self.0.elements {
            match element {
                Primitive::PolyLine {
                    points,
                    stroke,
                    stroke_width,
                    stroke_dasharray: Some(dashes),
                } => {
                    let lengths: Vec<_> = dashes
                        .split(' ')
                        .filter_map(|length| length.parse().ok())
                        .collect();
                    for points in strokes(points, &lengths) {
                        let (stroke, stroke_width) = (stroke.clone(), *stroke_width);
                        solid.add(Primitive::PolyLine {
                            points,
                            stroke,
                            stroke_width,
                            stroke_dasharray: None,
                        });
                    }
                }
                other => solid.add(other.clone()),
            }
        }
        RasterBackend::new()
            .with_scale(PNG_SCALE)
            .render_scene(&solid)
            .map_err(failed)
    }
}

fn failed(fault: String) -> Error {
    Error::failure(format!("cannot draw a plot: {fault}"))
}

/// Cuts a line into strokes and gaps of these lengths, and returns the strokes.
fn strokes(points: &[(f64, f64)], lengths: &[f64]) -> Vec<Vec<(f64, f64)>> {
    let mut lengths = lengths.iter().copied().cycle();
    let (mut pieces, mut left) = (
        vec![Vec::from_iter(points.first().copied())],
        lengths.next(),
    );
    for &[mut from, to] in points.array_windows() {
        let mut distance = libm::hypot(to.0 - from.0, to.1 - from.1);
        while let Some(step) = left.filter(|&step| step < distance && distance.is_finite()) {
            from = (
                from.0 + (to.0 - from.0) * step / distance,
                from.1 + (to.1 - from.1) * step / distance,
            );
            pieces
                .last_mut()
                .into_iter()
                .for_each(|piece| piece.push(from));
            pieces.push(vec![from]);
            (distance, left) = (distance - step, lengths.next());
        }
        pieces
            .last_mut()
            .into_iter()
            .for_each(|piece| piece.push(to));
        left = left.map(|left| left - distance);
    }
    pieces.into_iter().step_by(2).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_dash_goes_round_a_corner() {
        let strokes = super::strokes(&[(0.0, 0.0), (8.0, 0.0), (8.0, 4.0)], &[4.0, 2.0]);
        assert_eq!(
            strokes,
            [
                vec![(0.0, 0.0), (4.0, 0.0)],
                vec![(6.0, 0.0), (8.0, 0.0), (8.0, 2.0)]
            ]
        );
    }
}
