//! Curves and dot plots. Series differ in marker, fill and dashes as well as in colour, so that
//! they can be told apart in grey.

use super::axis::Axis;
use super::frame::{FONT, Frame, LINE, draw_axes};
use super::picture::{Anchor, INK, Picture, Point, Shape, WHITE};

/// Those of Okabe and Ito, which most colour-blind readers can tell apart, without the yellow.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#222222", "#cc79a7", "#e69f00", "#56b4e9",
];
const SHAPES: [Shape; 6] = [
    Shape::Circle,
    Shape::SQUARE,
    Shape::TRIANGLE,
    Shape::Polygon(4, 0.0),
    Shape::Polygon(3, 0.5),
    Shape::Star,
];
const DASHES: [&str; 5] = ["", "8 4", "2 3", "9 3 2 3", "14 4"];
/// A curve with more points than this has a marker on only a few.
const MARKED: usize = 24;
const MARK_GAP: f64 = 75.0;

#[derive(Clone, Copy)]
pub(crate) struct Datum {
    pub at: Point,
    /// Half the 95% interval of the measured figure.
    pub interval: Option<f64>,
}

pub(crate) struct Series {
    pub label: String,
    /// Series with the same number look the same in every chart.
    pub style: usize,
    pub data: Vec<Datum>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Curves,
    /// Curves over time, with the end of the warm-up if there is one.
    Course(Option<f64>),
    /// Each value holds until the next.
    Steps,
    /// Markers beside the names on the y axis.
    Dots,
}

pub struct Chart {
    pub(crate) kind: Kind,
    pub(crate) axes: [Axis; 2],
    pub(crate) series: Vec<Series>,
}

impl Series {
    fn colour(&self) -> &'static str {
        COLOURS[self.style % COLOURS.len()]
    }

    fn line(&self, picture: &mut Picture, points: &[Point]) {
        picture.line(
            points,
            self.colour(),
            1.8,
            DASHES[self.style % DASHES.len()],
        );
    }

    fn mark(&self, picture: &mut Picture, at: Point) {
        let is_filled = (self.style + self.style / SHAPES.len()).is_multiple_of(2);
        let fill = if is_filled { self.colour() } else { WHITE };
        picture.mark(
            SHAPES[self.style % SHAPES.len()],
            at,
            4.2,
            fill,
            self.colour(),
        );
    }
}

impl Chart {
    /// The title of the y axis.
    pub fn y_title(&self) -> &str {
        &self.axes[1].title
    }

    /// The axis along which intervals lie.
    pub(super) fn measured(&self) -> usize {
        usize::from(self.kind != Kind::Dots)
    }

    /// The least value on an axis; infinite if there is none.
    pub(super) fn least(&self, axis: usize) -> f64 {
        self.series
            .iter()
            .flat_map(|series| &series.data)
            .map(|datum| datum.at[axis])
            .fold(f64::INFINITY, f64::min)
    }

    /// Puts swept numbers that were set out evenly back at their values.
    pub(super) fn restore_numbers(&mut self, axis: usize) {
        let Axis { names, swept, .. } = &mut self.axes[axis];
        if !names.is_empty() && !swept.is_empty() {
            names.clear();
            for datum in self.series.iter_mut().flat_map(|series| &mut series.data) {
                datum.at[axis] = swept[datum.at[axis] as usize - 1];
            }
        }
    }

    pub fn draw(&self) -> Picture {
        self.draw_sized([None; 2])
    }

    /// With a width and a height in millimetres. It is larger if they leave no room for the axes.
    pub fn draw_sized(&self, size_mm: [Option<f64>; 2]) -> Picture {
        let frame = self.frame(size_mm);
        let mut picture = Picture::new(frame.size[0], frame.size[1]);
        draw_axes(&mut picture, &frame);
        if let Kind::Course(Some(time)) = self.kind {
            let [bottom, top] =
                [frame.ranges[1].low, frame.ranges[1].high].map(|y| frame.place([time, y]));
            picture.line(&[bottom, top], "#777777", 1.0, "3 3");
            let is_early = time < frame.ranges[0].high / 2.0;
            let (shift, anchor) = if is_early {
                (4.0, Anchor::Start)
            } else {
                (-4.0, Anchor::End)
            };
            picture.text(
                [top[0] + shift, top[1] - 4.0],
                "end of warm-up",
                FONT - 1,
                anchor,
            );
        }
        for (index, series) in self.series.iter().enumerate() {
            // The series of a dot plot share each name's row.
            let offset = match self.kind {
                Kind::Dots => 0.7 * ((index as f64 + 0.5) / self.series.len() as f64 - 0.5),
                _ => 0.0,
            };
            self.draw_series(&mut picture, series, &|[x, y]| frame.place([x, y - offset]));
        }
        self.draw_legend(&mut picture, &frame);
        picture
    }

    fn draw_legend(&self, picture: &mut Picture, Frame { size, legend, .. }: &Frame) {
        let left = (size[0] - legend.columns as f64 * legend.column_width) / 2.0 + 8.0;
        let top = size[1] - legend.height() - 4.0;
        for (index, (series, label)) in self.series.iter().zip(&legend.labels).enumerate() {
            let x = left + (index % legend.columns) as f64 * legend.column_width;
            let y = top + LINE * ((index / legend.columns) as f64 + 0.5);
            if self.kind != Kind::Dots {
                series.line(picture, &[[x, y], [x + 36.0, y]]);
            }
            series.mark(picture, [x + 18.0, y]);
            picture.text([x + 41.0, y + 5.0], label, FONT, Anchor::Start);
        }
    }

    fn draw_series(&self, picture: &mut Picture, series: &Series, place: &dyn Fn(Point) -> Point) {
        let points: Vec<_> = series.data.iter().map(|datum| place(datum.at)).collect();
        match self.kind {
            Kind::Steps => {
                let floor = series.data.first().map(|first| place([first.at[0], 0.0]));
                let stairs = points
                    .windows(2)
                    .flat_map(|pair| [pair[0], [pair[1][0], pair[0][1]]]);
                series.line(
                    picture,
                    &floor
                        .into_iter()
                        .chain(stairs)
                        .chain(points.last().copied())
                        .collect::<Vec<_>>(),
                );
            }
            Kind::Curves | Kind::Course(_) if points.len() > 1 => series.line(picture, &points),
            _ => {}
        }
        let along = self.measured();
        for datum in &series.data {
            let Some(half) = datum.interval.filter(|&half| half > 0.0) else {
                continue;
            };
            let ends = [-half, half].map(|reach| {
                place([0, 1].map(|axis| datum.at[axis] + if axis == along { reach } else { 0.0 }))
            });
            let cap = |end: Point| {
                [-4.0, 4.0].map(|side| {
                    [0, 1].map(|axis| end[axis] + if axis == along { 0.0 } else { side })
                })
            };
            let colour = if self.kind == Kind::Dots {
                INK
            } else {
                series.colour()
            };
            [ends, cap(ends[0]), cap(ends[1])]
                .iter()
                .for_each(|line| picture.line(line, colour, 1.0, ""));
        }
        let is_dense = points.len() > MARKED && self.kind != Kind::Dots;
        // Markers of different series are staggered, so that curves that coincide show them all.
        let mut next = MARK_GAP * (0.1 + 0.38 * series.style as f64).fract();
        let mut last = points.first().copied().unwrap_or_default();
        for &at in &points {
            next -= (at[0] - last[0]).abs().max(if self.kind == Kind::Steps {
                (at[1] - last[1]).abs()
            } else {
                0.0
            });
            last = at;
            if !is_dense || next <= 0.0 {
                series.mark(picture, at);
                next = MARK_GAP;
            }
        }
    }
}
