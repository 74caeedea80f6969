//! Curves and dot plots. Series differ in marker, fill and dashes as well as in colour, so that
//! they can be told apart in grey. By default a chart is one column of a paper wide, with text of 8 points.

use super::axis::{Axis, Range, Scale, amount};
use super::picture::{Anchor, INK, Picture, Point, Shape, UNITS_PER_MM, WHITE, shortened, text_width};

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
const GRID: &str = "#e2e2e2";

const FONT: u32 = 14;
const COLUMN_MM: f64 = 85.0;
/// The height of a line of text, and of a name's row in a dot plot.
const LINE: f64 = 20.0;
const NAME_ROW: f64 = 24.0;
/// The width of a series' sample in the legend, with the space around it.
const SAMPLE: f64 = 54.0;
/// The least size of the area within the axes.
const LEAST_AREA: Point = [120.0, 40.0];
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

pub(crate) struct Chart {
    pub kind: Kind,
    pub axes: [Axis; 2],
    pub series: Vec<Series>,
}

/// Where the parts of a chart lie.
struct Frame {
    size: Point,
    /// The top left corner of the area within the axes, and its size.
    corner: Point,
    area: Point,
    ranges: [Range; 2],
    ticks: [Vec<(f64, String)>; 2],
    is_slanted: bool,
    /// The lines of each axis's title.
    titles: [Vec<String>; 2],
    legend: Legend,
}

/// The series' labels, in rows below the chart.
struct Legend {
    labels: Vec<String>,
    columns: usize,
    column_width: f64,
}

impl Legend {
    fn new(series: &[Series], width: f64) -> Self {
        let named = series.iter().filter(|_| series.iter().any(|series| !series.label.is_empty()));
        let labels: Vec<_> = named.map(|series| fitted(&series.label, width - SAMPLE)).collect();
        let column_width = SAMPLE + widest(&labels);
        Self {
            columns: ((width / column_width) as usize).clamp(1, labels.len().max(1)),
            column_width,
            labels,
        }
    }

    fn height(&self) -> f64 {
        LINE * self.labels.len().div_ceil(self.columns) as f64
    }
}

impl Frame {
    fn place(&self, at: Point) -> Point {
        let [x, y] = [0, 1].map(|axis| self.ranges[axis].fraction(at[axis]));
        [self.corner[0] + x * self.area[0], self.corner[1] + (1.0 - y) * self.area[1]]
    }
}

fn widest<'a>(texts: impl IntoIterator<Item = &'a String>) -> f64 {
    texts.into_iter().map(|text| text_width(text, FONT)).fold(0.0, f64::max)
}

/// As much of a text as fits a width.
fn fitted(text: &str, width: f64) -> String {
    let mut texts = (2..=text.chars().count().clamp(2, 200)).rev().map(|most| shortened(text, most));
    texts.find(|text| text_width(text, FONT) <= width).unwrap_or_default()
}

/// A text in lines that fit a width, broken at spaces.
fn wrapped(text: &str, width: f64) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if text_width(&format!("{line} {word}"), FONT) <= width => {
                *line += &format!(" {word}")
            }
            _ => lines.push(fitted(word, width)),
        }
    }
    lines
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

    /// An axis whose scale is not chosen is logarithmic if its values span 100 times.
    fn range(&self, axis: usize) -> Range {
        if let count @ 1.. = self.axes[axis].names.len() {
            return Range { low: 0.5, high: count as f64 + 0.5, scale: Scale::Linear };
        }
        let data = || self.series.iter().flat_map(|series| &series.data);
        let reach = |datum: &Datum| datum.interval.filter(|_| axis == self.measured()).unwrap_or(0.0);
        let least = self.least(axis);
        let low = data().map(|datum| datum.at[axis] - reach(datum)).fold(f64::INFINITY, f64::min);
        let high = data().map(|datum| datum.at[axis] + reach(datum)).fold(f64::NEG_INFINITY, f64::max);
        let may_be_log = match self.kind {
            Kind::Course(_) => axis == 1,
            Kind::Steps => axis == 0,
            _ => true,
        };
        let is_log = match self.axes[axis].scale {
            Some(scale) => scale == Scale::Logarithmic && least > 0.0 && least <= high,
            None => may_be_log && least > 1e-12 && high >= 99.0 * least,
        };
        if is_log {
            let low = low.max(least / 2.0);
            let margin = libm::pow(high / low, 0.04).max(1.02);
            return Range { low: low / margin, high: high * margin, scale: Scale::Logarithmic };
        }
        let (low, high) =
            if low <= high { (if least < 0.0 { low } else { low.max(0.0) }, high) } else { (0.0, 1.0) };
        let margin = ((high - low) * 0.04).max(high.abs() * 0.002).max(if high == 0.0 { 0.5 } else { 1e-9 });
        let starts_at_zero = low >= 0.0 && (low < 0.25 * high || low < margin) && axis == self.measured();
        let is_clock = axis == 0 && matches!(self.kind, Kind::Course(_));
        let low = if starts_at_zero || is_clock { 0.0 } else { low - margin };
        Range { low, high: high + margin, scale: Scale::Linear }
    }

    /// The ticks of an axis that is so long, each with its text. A name is cut to `longest_name`.
    fn ticks(&self, axis: usize, length: f64, longest_name: f64) -> Vec<(f64, String)> {
        let Axis { names, swept, .. } = &self.axes[axis];
        if !names.is_empty() {
            return names
                .iter()
                .zip(1..)
                .map(|(name, at)| (f64::from(at), fitted(name, longest_name)))
                .collect();
        }
        let room = |a, b| match axis {
            0 => (text_width(&amount(a), FONT).midpoint(text_width(&amount(b), FONT)) + 10.0) / length,
            _ => 1.3 * LINE / length,
        };
        self.range(axis).ticks(swept, room).into_iter().map(|tick| (tick, amount(tick))).collect()
    }

    /// The size is in millimetres. A chart grows past the default width only for long names.
    fn frame(&self, [width_mm, height_mm]: [Option<f64>; 2]) -> Frame {
        let names = &self.axes[1].names;
        let default_width = (COLUMN_MM * UNITS_PER_MM).max(widest(names).min(340.0) + 200.0);
        let width = width_mm.map_or(default_width, |mm| mm * UNITS_PER_MM);
        let legend = Legend::new(&self.series, width);
        let x_title = wrapped(&self.axes[0].title, width - 10.0);
        let x_names = &self.axes[0].names;
        let is_slanted = (widest(x_names) + 10.0) * x_names.len() as f64 > width - 90.0;
        let slant = if is_slanted { 0.6 * widest(x_names).min(0.4 * width) } else { 0.0 };
        let (top, below) = (18.0, 30.0 + slant + LINE * x_title.len() as f64 + 4.0 + legend.height() + 4.0);
        let row = NAME_ROW.max(9.0 * self.series.len() as f64);
        let natural = if names.is_empty() { 0.55 * width } else { row * names.len() as f64 };
        let area_height = height_mm.map_or(natural, |mm| mm * UNITS_PER_MM - top - below).max(LEAST_AREA[1]);

        let y_title = wrapped(&self.axes[1].title, area_height + 2.0 * top);
        let y_ticks = self.ticks(1, area_height, width - 200.0_f64.min(0.6 * width));
        let left =
            (LINE * y_title.len() as f64 + widest(y_ticks.iter().map(|tick| &tick.1)) + 16.0).max(slant);
        let area = [(width - left - 18.0).max(LEAST_AREA[0]), area_height];
        Frame {
            size: [left + area[0] + 18.0, top + area_height + below],
            corner: [left, top],
            area,
            ranges: [0, 1].map(|axis| self.range(axis)),
            ticks: [self.ticks(0, area[0], 0.4 * width), y_ticks],
            is_slanted,
            titles: [x_title, y_title],
            legend,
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
            let [bottom, top] = [frame.ranges[1].low, frame.ranges[1].high].map(|y| frame.place([time, y]));
            picture.line(&[bottom, top], "#777777", 1.0, "3 3");
            let is_early = time < frame.ranges[0].high / 2.0;
            let (shift, anchor) = if is_early { (4.0, Anchor::Start) } else { (-4.0, Anchor::End) };
            picture.text([top[0] + shift, top[1] - 4.0], "end of warm-up", FONT - 1, anchor);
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

fn draw_axes(picture: &mut Picture, frame: &Frame) {
    let [left, top] = frame.corner;
    let [right, bottom] = [left + frame.area[0], top + frame.area[1]];
    for (tick, text) in &frame.ticks[0] {
        let x = left + frame.area[0] * frame.ranges[0].fraction(*tick);
        picture.line(&[[x, top], [x, bottom]], GRID, 1.0, "");
        picture.line(&[[x, bottom], [x, bottom + 5.0]], INK, 1.0, "");
        match frame.is_slanted {
            true => picture.turned_text([x + 4.0, bottom + 18.0], text, FONT, Anchor::End, -35.0),
            false => picture.text([x, bottom + 20.0], text, FONT, Anchor::Middle),
        }
    }
    for (tick, text) in &frame.ticks[1] {
        let y = bottom - frame.area[1] * frame.ranges[1].fraction(*tick);
        picture.line(&[[left, y], [right, y]], GRID, 1.0, "");
        picture.line(&[[left - 5.0, y], [left, y]], INK, 1.0, "");
        picture.text([left - 8.0, y + 5.0], text, FONT, Anchor::End);
    }
    picture.line(&[[left, top], [left, bottom], [right, bottom]], INK, 1.2, "");
    let [x_title, y_title] = &frame.titles;
    let first_line = frame.size[1] - frame.legend.height() - 14.0 - LINE * (x_title.len() as f64 - 1.0);
    for (line, index) in x_title.iter().zip(0..) {
        // A title is centred under its axis, as far as the picture's edge allows.
        let x = left.midpoint(right).min(frame.size[0] - text_width(line, FONT) / 2.0 - 2.0);
        picture.text([x, first_line + LINE * f64::from(index)], line, FONT, Anchor::Middle);
    }
    for (line, index) in y_title.iter().zip(0..) {
        let at = [15.0 + LINE * f64::from(index), top.midpoint(bottom)];
        picture.turned_text(at, line, FONT, Anchor::Middle, -90.0);
    }
}
