//! Curves and dot plots. Series differ in marker, fill and dashes as well as in colour, so that
//! they can be told apart in grey.

use super::picture::{Anchor, INK, Picture, Point, Shape, WHITE, literal, shortened, text_width};
use kuva::render::axis::{add_axes_and_grid, add_labels_and_title};
use kuva::render::layout::{ComputedLayout, Layout, TickFormat};
use kuva::render::render_utils::compute_tick_step;
use std::sync::Arc;

/// Those of Okabe and Ito, which most colour-blind readers can tell apart, without the yellow.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#222222", "#cc79a7", "#e69f00", "#56b4e9"];
const SHAPES: [Shape; 6] = [
    Shape::Circle,
    Shape::SQUARE,
    Shape::TRIANGLE,
    Shape::Polygon(4, 0.0),
    Shape::Polygon(3, 0.5),
    Shape::Star,
];
const DASHES: [&str; 5] = ["", "8 4", "2 3", "9 3 2 3", "14 4"];

const FONT: u32 = 14;
/// The size of the area within the axes.
const AREA: Point = [460.0, 320.0];
const LEGEND_ROW: f64 = 22.0;
/// A curve with more points than this has a marker on only a few.
const MARKED: usize = 24;
const MARK_GAP: f64 = 75.0;

#[derive(Clone, Default)]
pub(crate) struct Axis {
    pub title: String,
    /// If any, the values are positions in this list, from 1.
    pub names: Vec<String>,
}

impl Axis {
    pub fn of(title: &str) -> Self {
        Self { title: title.into(), names: Vec::new() }
    }
}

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

pub(crate) struct Chart {
    pub kind: Kind,
    pub axes: [Axis; 2],
    pub series: Vec<Series>,
}

/// Short, and the same in every tick of an axis.
pub(super) fn amount(value: f64) -> String {
    let (scale, suffix) = match value.abs() {
        size if size >= 1e15 || (size > 1e-12 && size < 1e-4) => return format!("{value:.1e}"),
        1e12.. => (1e12, "T"),
        1e9.. => (1e9, "G"),
        1e6.. => (1e6, "M"),
        1e4.. => (1e3, "k"),
        _ => (1.0, ""),
    };
    format!("{}{suffix}", (value / scale * 1e7).round() / 1e7 + 0.0)
}

impl Series {
    fn colour(&self) -> &'static str {
        COLOURS[self.style % COLOURS.len()]
    }

    fn line(&self, picture: &mut Picture, points: &[Point]) {
        picture.line(points, self.colour(), 1.8, DASHES[self.style % DASHES.len()]);
    }

    fn mark(&self, picture: &mut Picture, at: Point) {
        let is_filled = (self.style + self.style / SHAPES.len()).is_multiple_of(2);
        let fill = if is_filled { self.colour() } else { WHITE };
        picture.mark(SHAPES[self.style % SHAPES.len()], at, 4.2, fill, self.colour());
    }
}

impl Chart {
    /// The axis along which intervals lie.
    fn measured(&self) -> usize {
        usize::from(self.kind != Kind::Dots)
    }

    /// The ends of an axis, and whether it is logarithmic, which it is if the values span 100 times.
    fn range(&self, axis: usize) -> (f64, f64, bool) {
        if let count @ 1.. = self.axes[axis].names.len() {
            return (0.5, count as f64 + 0.5, false);
        }
        let data = || self.series.iter().flat_map(|series| &series.data);
        let reach = |datum: &Datum| datum.interval.filter(|_| axis == self.measured()).unwrap_or(0.0);
        let least = data().map(|datum| datum.at[axis]).fold(f64::INFINITY, f64::min);
        let low = data().map(|datum| datum.at[axis] - reach(datum)).fold(f64::INFINITY, f64::min);
        let high = data().map(|datum| datum.at[axis] + reach(datum)).fold(f64::NEG_INFINITY, f64::max);
        let may_be_log = match self.kind {
            Kind::Course(_) => axis == 1,
            Kind::Steps => axis == 0,
            _ => true,
        };
        if may_be_log && least > 1e-12 && high >= 99.0 * least {
            return (least / 1.3, high * 1.3, true);
        }
        let (low, high) = if low <= high { (low.max(least.min(0.0)), high) } else { (0.0, 1.0) };
        let margin = ((high - low) * 0.04).max(high.abs() * 0.002).max(if high == 0.0 { 0.5 } else { 1e-9 });
        let starts_at_zero = low >= 0.0 && (low < 0.25 * high || low < margin) && axis == self.measured();
        let is_clock = axis == 0 && matches!(self.kind, Kind::Course(_));
        (if starts_at_zero || is_clock { 0.0 } else { low - margin }, high + margin, false)
    }

    fn layout(&self, names: &[Vec<String>; 2], legend: Point) -> Layout {
        let [(x0, x1, log_x), (y0, y1, log_y)] = [0, 1].map(|axis| self.range(axis));
        let widest = |names: &[String]| names.iter().map(|name| text_width(name, FONT)).fold(0.0, f64::max);
        let is_crowded = (widest(&names[0]) + 10.0) * names[0].len() as f64 > AREA[0];
        let slant = if is_crowded { 0.6 * widest(&names[0]) } else { 0.0 };
        let ticks = [amount(y0), amount(y1), amount(y0 + compute_tick_step(y0, y1, 6))];
        let digits = ticks.iter().map(|tick| tick.len().min(6)).max().unwrap_or(0) as f64;
        let left =
            if names[1].is_empty() { 44.0 + 9.0 * digits } else { 24.0 + widest(&names[1]) }.max(slant);
        let height = if names[1].is_empty() { AREA[1] } else { 26.0 * names[1].len() as f64 };
        let (right, top, bottom) =
            (24.0 + legend[0], 16.0, 58.0 + slant + (legend[1] - height - 50.0).max(0.0));
        let mut layout = Layout::new((x0, x1), (y0, y1))
            .with_x_axis_min(x0)
            .with_x_axis_max(x1)
            .with_y_axis_min(y0)
            .with_y_axis_max(y1)
            .with_width(left + AREA[0] + right)
            .with_height(top + height + bottom)
            .with_force_margins(left, right)
            .with_force_margins_y(top, bottom)
            .with_x_label(literal(&self.axes[0].title))
            .with_y_label(literal(&self.axes[1].title))
            .with_tick_size(FONT)
            .with_label_size(FONT + 1)
            .with_ticks(6)
            .with_tick_format(TickFormat::Custom(Arc::new(amount)));
        (layout.log_x, layout.log_y) = (log_x, log_y);
        let listed = |names: &Vec<String>| {
            (!names.is_empty()).then(|| names.iter().map(|name| literal(name)).collect())
        };
        (layout.x_categories, layout.y_categories) = (listed(&names[0]), listed(&names[1]));
        if is_crowded { layout.with_x_tick_rotate(-35.0) } else { layout }
    }

    pub fn draw(&self) -> Picture {
        let names = [0, 1].map(|axis| self.axes[axis].names.iter().map(|name| shortened(name, 32)).collect());
        let labels: Vec<_> = self.series.iter().map(|series| shortened(&series.label, 32)).collect();
        let widest = labels.iter().map(|label| text_width(label, FONT)).fold(0.0, f64::max);
        let legend = if widest > 0.0 { [52.0 + widest, LEGEND_ROW * labels.len() as f64] } else { [0.0; 2] };
        let layout = self.layout(&names, legend);
        let frame = ComputedLayout::from_layout(&layout);
        let mut picture = Picture::new(frame.width, frame.height);
        add_axes_and_grid(&mut picture.0, &frame, &layout);
        add_labels_and_title(&mut picture.0, &frame, &layout);
        let ranges = [0, 1].map(|axis| self.range(axis));
        let place = |at: Point| {
            let [x, y] = [0, 1].map(|axis| at[axis].max(ranges[axis].0).min(ranges[axis].1));
            [frame.map_x(x), frame.map_y(y)]
        };
        if let Kind::Course(Some(time)) = self.kind {
            let [bottom, top] = [ranges[1].0, ranges[1].1].map(|y| place([time, y]));
            picture.line(&[bottom, top], "#777777", 1.0, "3 3");
            let (shift, anchor) =
                if time < ranges[0].1 / 2.0 { (4.0, Anchor::Start) } else { (-4.0, Anchor::End) };
            picture.text([top[0] + shift, top[1] - 3.0], "end of warm-up", FONT - 3, anchor);
        }
        for row in (1..=self.axes[1].names.len()).map(|row| row as f64) {
            picture.line(&[ranges[0].0, ranges[0].1].map(|x| place([x, row])), "#dddddd", 1.0, "");
        }
        for (series, index) in self.series.iter().zip(0..) {
            self.draw_series(&mut picture, series, &place);
            if widest > 0.0 {
                let [x, y] =
                    [frame.width - legend[0] - 8.0, frame.margin_top + LEGEND_ROW * (f64::from(index) + 0.5)];
                if self.kind != Kind::Dots {
                    series.line(&mut picture, &[[x, y], [x + 42.0, y]]);
                }
                series.mark(&mut picture, [x + 21.0, y]);
                picture.text([x + 48.0, y + 5.0], &labels[index as usize], FONT, Anchor::Start);
            }
        }
        picture
    }

    fn draw_series(&self, picture: &mut Picture, series: &Series, place: &dyn Fn(Point) -> Point) {
        let points: Vec<_> = series.data.iter().map(|datum| place(datum.at)).collect();
        match self.kind {
            Kind::Steps => {
                let floor = series.data.first().map(|first| place([first.at[0], 0.0]));
                let stairs = points.windows(2).flat_map(|pair| [pair[0], [pair[1][0], pair[0][1]]]);
                series.line(
                    picture,
                    &floor.into_iter().chain(stairs).chain(points.last().copied()).collect::<Vec<_>>(),
                );
            }
            Kind::Curves | Kind::Course(_) if points.len() > 1 => series.line(picture, &points),
            _ => {}
        }
        let along = self.measured();
        for datum in &series.data {
            let Some(half) = datum.interval.filter(|&half| half > 0.0) else { continue };
            let ends = [-half, half].map(|reach| {
                place([0, 1].map(|axis| datum.at[axis] + if axis == along { reach } else { 0.0 }))
            });
            let cap = |end: Point| {
                [-4.0, 4.0].map(|side| [0, 1].map(|axis| end[axis] + if axis == along { 0.0 } else { side }))
            };
            let colour = if self.kind == Kind::Dots { INK } else { series.colour() };
            [ends, cap(ends[0]), cap(ends[1])].iter().for_each(|line| picture.line(line, colour, 1.0, ""));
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
