//! Draws a chart: its axes, its series and its legend.
//!
//! Series differ in marker, fill and dashes as well as in colour, so that they can be told apart
//! when printed in grey.

use super::layout::{ChartLayout, FONT_SIZE, LEGEND_PADDING, LINE_HEIGHT, RequestedSize};
use super::model::{Chart, ChartKind, Series};
use crate::drawing::{INK, Marker, Picture, Point, Shape, Stroke, TextAnchor, WHITE, text_width};

/// The palette of M. Okabe and K. Ito, "Color Universal Design", 2002, without its yellow. Most
/// colour-blind readers can tell these colours apart.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#222222", "#cc79a7", "#e69f00", "#56b4e9",
];
const SHAPES: [Shape; 6] = [
    Shape::Circle,
    Shape::Square,
    Shape::TriangleUp,
    Shape::Diamond,
    Shape::TriangleDown,
    Shape::Star,
];
const DASHES: [Option<&str>; 5] = [
    None,
    Some("8 4"),
    Some("2 3"),
    Some("9 3 2 3"),
    Some("14 4"),
];

const AXIS_STROKE: Stroke = Stroke::solid(INK, 1.2);
const TICK_STROKE: Stroke = Stroke::solid(INK, 1.0);
const GRID_STROKE: Stroke = Stroke::solid("#e2e2e2", 1.0);
const WARMUP_STROKE: Stroke = Stroke {
    colour: "#777777",
    width: 1.0,
    dashes: Some("3 3"),
};
const CURVE_WIDTH: f64 = 1.8;
const MARKER_RADIUS: f64 = 4.2;
const TICK_LENGTH: f64 = 5.0;
const SLANT_DEGREES: f64 = -35.0;
/// Half the length of the line across each end of an error bar.
const CAP_HALF_LENGTH: f64 = 4.0;
/// The length of a series' sample line in the legend.
const SAMPLE_LENGTH: f64 = 36.0;

/// A curve with more points than this has markers only at intervals of [`MARKER_SPACING`].
const MAX_MARKED_POINTS: usize = 24;
const MARKER_SPACING: f64 = 75.0;
/// In a dot plot, the fraction of a category's row over which the series are spread.
const DOT_SPREAD: f64 = 0.7;

impl Series {
    fn colour(&self) -> &'static str {
        COLOURS[self.style % COLOURS.len()]
    }

    fn stroke(&self) -> Stroke {
        Stroke {
            colour: self.colour(),
            width: CURVE_WIDTH,
            dashes: DASHES[self.style % DASHES.len()],
        }
    }

    /// Markers are filled and hollow in turn. A shape that comes round again has the other fill.
    fn marker(&self) -> Marker {
        let is_filled = (self.style + self.style / SHAPES.len()).is_multiple_of(2);
        Marker {
            shape: SHAPES[self.style % SHAPES.len()],
            radius: MARKER_RADIUS,
            fill: if is_filled { self.colour() } else { WHITE },
            outline: self.colour(),
        }
    }
}

impl Chart {
    /// Draws the chart at its default size, which suits one column of a paper.
    pub fn draw(&self) -> Picture {
        self.draw_at_size(RequestedSize::default())
    }

    /// Draws the chart. It is larger than requested if its text needs the room.
    pub(super) fn draw_at_size(&self, size: RequestedSize) -> Picture {
        let layout = ChartLayout::new(self, size);
        let mut picture = Picture::new(layout.size);
        draw_axes(&mut picture, &layout);
        draw_axis_titles(&mut picture, &layout);
        if let ChartKind::TimeSeries {
            warmup_end: Some(time),
        } = self.kind
        {
            draw_warmup_end(&mut picture, &layout, time);
        }
        for index in 0..self.series.len() {
            self.draw_series(&mut picture, &layout, index);
        }
        self.draw_legend(&mut picture, &layout);
        picture
    }

    fn draw_series(&self, picture: &mut Picture, layout: &ChartLayout, index: usize) {
        let series = &self.series[index];
        // The series of a dot plot lie one below another within each category's row.
        let shift = match self.kind {
            ChartKind::Dots => DOT_SPREAD * ((index as f64 + 0.5) / self.series.len() as f64 - 0.5),
            _ => 0.0,
        };
        let to_picture = |point: Point| layout.to_picture(point.offset(0.0, -shift));
        let positions: Vec<_> = series
            .points
            .iter()
            .map(|point| to_picture(point.at))
            .collect();

        match self.kind {
            ChartKind::Steps => {
                // The first step rises from zero.
                let first = series.points.first();
                let foot = first.map(|point| to_picture(Point::new(point.at.x, 0.0)));
                picture.line(&staircase(foot, &positions), series.stroke());
            }
            ChartKind::Curves | ChartKind::TimeSeries { .. } if positions.len() > 1 => {
                picture.line(&positions, series.stroke());
            }
            _ => {}
        }
        self.draw_error_bars(picture, series, to_picture);
        self.draw_markers(picture, series, &positions);
    }

    fn draw_error_bars(
        &self,
        picture: &mut Picture,
        series: &Series,
        to_picture: impl Fn(Point) -> Point,
    ) {
        let colour = match self.kind {
            ChartKind::Dots => INK,
            _ => series.colour(),
        };
        let stroke = Stroke::solid(colour, 1.0);
        let along = self.measured_dimension();
        for point in &series.points {
            let Some(half_width) = point.ci95.filter(|&half_width| half_width > 0.0) else {
                continue;
            };
            let ends = [-half_width, half_width]
                .map(|distance| to_picture(point.at.offset_along(along, distance)));
            picture.line(&ends, stroke);
            for end in ends {
                let cap = [-CAP_HALF_LENGTH, CAP_HALF_LENGTH]
                    .map(|distance| end.offset_along(along.other(), distance));
                picture.line(&cap, stroke);
            }
        }
    }

    fn draw_markers(&self, picture: &mut Picture, series: &Series, positions: &[Point]) {
        if positions.len() <= MAX_MARKED_POINTS || self.kind == ChartKind::Dots {
            for &position in positions {
                picture.marker(position, series.marker());
            }
            return;
        }

        // Each series starts at its own offset, so that coinciding curves show all their markers.
        let mut distance_to_next = MARKER_SPACING * (0.1 + 0.38 * series.style as f64).fract();
        let mut previous = positions[0];
        for &position in positions {
            let run = (position.x - previous.x).abs();
            let rise = match self.kind {
                ChartKind::Steps => (position.y - previous.y).abs(),
                _ => 0.0,
            };
            distance_to_next -= run.max(rise);
            previous = position;
            if distance_to_next <= 0.0 {
                picture.marker(position, series.marker());
                distance_to_next = MARKER_SPACING;
            }
        }
    }

    fn draw_legend(&self, picture: &mut Picture, layout: &ChartLayout) {
        let ChartLayout { size, legend, .. } = layout;
        let left = (size.width - legend.columns as f64 * legend.column_width) / 2.0 + 8.0;
        let top = size.height - legend.height() - LEGEND_PADDING;
        for (index, (series, label)) in self.series.iter().zip(&legend.labels).enumerate() {
            let row = (index / legend.columns) as f64;
            let column = (index % legend.columns) as f64;
            let start = Point {
                x: left + column * legend.column_width,
                y: top + LINE_HEIGHT * (row + 0.5),
            };
            if self.kind != ChartKind::Dots {
                picture.line(&[start, start.offset(SAMPLE_LENGTH, 0.0)], series.stroke());
            }
            picture.marker(start.offset(SAMPLE_LENGTH / 2.0, 0.0), series.marker());
            let baseline = start.offset(SAMPLE_LENGTH + 5.0, 5.0);
            picture.text(baseline, label, FONT_SIZE, TextAnchor::Start);
        }
    }
}

/// The corners of a line that starts at `foot`, and goes across and then up from each point to the
/// next.
fn staircase(foot: Option<Point>, points: &[Point]) -> Vec<Point> {
    let mut corners = Vec::from_iter(foot);
    for &[point, next] in points.array_windows() {
        corners.push(point);
        corners.push(Point::new(next.x, point.y));
    }
    corners.extend(points.last());
    corners
}

/// Draws the grid, the ticks with their labels, and the two axes.
fn draw_axes(picture: &mut Picture, layout: &ChartLayout) {
    let Point { x: left, y: top } = layout.plot_corner;
    let right = left + layout.plot_size.width;
    let bottom = top + layout.plot_size.height;

    for tick in &layout.x_axis.ticks {
        let x = left + layout.plot_size.width * layout.x_axis.range.fraction(tick.value);
        let on_axis = Point::new(x, bottom);
        picture.line(&[Point::new(x, top), on_axis], GRID_STROKE);
        picture.line(&[on_axis, on_axis.offset(0.0, TICK_LENGTH)], TICK_STROKE);
        if layout.has_slanted_labels {
            let end = on_axis.offset(4.0, 18.0);
            picture.rotated_text(end, &tick.label, FONT_SIZE, TextAnchor::End, SLANT_DEGREES);
        } else {
            let middle = on_axis.offset(0.0, LINE_HEIGHT);
            picture.text(middle, &tick.label, FONT_SIZE, TextAnchor::Middle);
        }
    }
    for tick in &layout.y_axis.ticks {
        let y = bottom - layout.plot_size.height * layout.y_axis.range.fraction(tick.value);
        let on_axis = Point::new(left, y);
        picture.line(&[on_axis, Point::new(right, y)], GRID_STROKE);
        picture.line(&[on_axis.offset(-TICK_LENGTH, 0.0), on_axis], TICK_STROKE);
        picture.text(
            on_axis.offset(-8.0, 5.0),
            &tick.label,
            FONT_SIZE,
            TextAnchor::End,
        );
    }

    let origin = Point::new(left, bottom);
    picture.line(
        &[layout.plot_corner, origin, Point::new(right, bottom)],
        AXIS_STROKE,
    );
}

fn draw_axis_titles(picture: &mut Picture, layout: &ChartLayout) {
    let Point { x: left, y: top } = layout.plot_corner;
    let centre = Point {
        x: left.midpoint(left + layout.plot_size.width),
        y: top.midpoint(top + layout.plot_size.height),
    };

    let x_title = &layout.x_axis.title_lines;
    let last_baseline = layout.size.height - layout.legend.height() - 14.0;
    let first_baseline = last_baseline - LINE_HEIGHT * (x_title.len() as f64 - 1.0);
    for (index, line) in x_title.iter().enumerate() {
        // The title is centred under its axis, as far as the picture's right edge allows.
        let max_x = layout.size.width - text_width(line, FONT_SIZE) / 2.0 - 2.0;
        let at = Point::new(
            centre.x.min(max_x),
            first_baseline + LINE_HEIGHT * index as f64,
        );
        picture.text(at, line, FONT_SIZE, TextAnchor::Middle);
    }
    for (index, line) in layout.y_axis.title_lines.iter().enumerate() {
        let at = Point::new(15.0 + LINE_HEIGHT * index as f64, centre.y);
        picture.rotated_text(at, line, FONT_SIZE, TextAnchor::Middle, -90.0);
    }
}

/// Draws a vertical line at `time`, with a caption on the side that has more room.
fn draw_warmup_end(picture: &mut Picture, layout: &ChartLayout, time: f64) {
    let bottom = layout.to_picture(Point::new(time, layout.y_axis.range.min));
    let top = layout.to_picture(Point::new(time, layout.y_axis.range.max));
    picture.line(&[bottom, top], WARMUP_STROKE);

    let (shift, anchor) = if time < layout.x_axis.range.max / 2.0 {
        (4.0, TextAnchor::Start)
    } else {
        (-4.0, TextAnchor::End)
    };
    picture.text(
        top.offset(shift, -4.0),
        "end of warm-up",
        FONT_SIZE - 1,
        anchor,
    );
}
