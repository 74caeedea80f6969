//! Replaces dashed lines by their separate dashes, for PNG.
//!
//! kuva's rasteriser neither scales a dash pattern with the picture nor continues it past a corner.

use super::geometry::{Point, Size};
use super::picture::Picture;
use kuva::render::render::{Primitive, Scene};

/// A copy of a scene in which each dash is a solid line of its own.
pub(super) fn with_solid_lines(scene: &Scene) -> Scene {
    let mut copy = Picture::new(Size::new(scene.width, scene.height)).scene;
    for element in &scene.elements {
        let Primitive::PolyLine {
            points,
            stroke,
            stroke_width,
            stroke_dasharray: Some(pattern),
        } = element
        else {
            copy.add(element.clone());
            continue;
        };

        let line: Vec<_> = points.iter().map(|&(x, y)| Point::new(x, y)).collect();
        let pattern: Vec<_> = pattern
            .split(' ')
            .filter_map(|length| length.parse().ok())
            .collect();
        for dash in split_into_dashes(&line, &pattern) {
            copy.add(Primitive::PolyLine {
                points: dash.iter().map(|point| (point.x, point.y)).collect(),
                stroke: stroke.clone(),
                stroke_width: *stroke_width,
                stroke_dasharray: None,
            });
        }
    }
    copy
}

/// Cuts a line into pieces whose lengths repeat `pattern`. The pieces are dashes and gaps in turn,
/// and only the dashes are returned.
fn split_into_dashes(line: &[Point], pattern: &[f64]) -> Vec<Vec<Point>> {
    let mut lengths = pattern.iter().copied().cycle();
    let mut next_length = || lengths.next().unwrap_or(f64::INFINITY);

    let mut pieces = Vec::new();
    let mut piece = Vec::from_iter(line.first().copied());
    let mut left_in_piece = next_length();
    for &[mut from, to] in line.array_windows() {
        let mut distance = libm::hypot(to.x - from.x, to.y - from.y);
        while left_in_piece < distance && distance.is_finite() {
            from = from.offset(
                (to.x - from.x) * left_in_piece / distance,
                (to.y - from.y) * left_in_piece / distance,
            );
            piece.push(from);
            pieces.push(piece);
            piece = vec![from];
            distance -= left_in_piece;
            left_in_piece = next_length();
        }
        piece.push(to);
        left_in_piece -= distance;
    }
    pieces.push(piece);
    pieces.into_iter().step_by(2).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(points: &[(f64, f64)]) -> Vec<Point> {
        points.iter().map(|&(x, y)| Point::new(x, y)).collect()
    }

    #[test]
    fn a_dash_goes_round_a_corner() {
        let corner = line(&[(0.0, 0.0), (8.0, 0.0), (8.0, 4.0)]);
        let dashes = [
            line(&[(0.0, 0.0), (4.0, 0.0)]),
            line(&[(6.0, 0.0), (8.0, 0.0), (8.0, 2.0)]),
        ];
        assert_eq!(split_into_dashes(&corner, &[4.0, 2.0]), dashes);
    }
}
