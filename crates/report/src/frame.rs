//! The layout of a chart: the ranges of its axes, and where its ticks, titles and legend lie. By default a chart is one
//! column of a paper wide, with text of 8 points.

use super::axis::{Axis, Range, Scale, amount};
use super::chart::{Chart, Datum, Kind, Series};
use super::picture::{Anchor, INK, Picture, Point, UNITS_PER_MM, text_width};

const GRID: &str = "#e2e2e2";

pub(super) const FONT: u32 = 14;
pub(super) const COLUMN_MM: f64 = 85.0;
/// The height of a line of text, and of a name's row in a dot plot.
pub(super) const LINE: f64 = 20.0;
const NAME_ROW: f64 = 24.0;
/// The width of a series' sample in the legend, with the space around it.
const SAMPLE: f64 = 54.0;
/// The least size of the area within the axes.
const LEAST_AREA: Point = [120.0, 40.0];

/// Where the parts of a chart lie.
pub(super) struct Frame {
    pub size: Point,
    /// The top left corner of the area within the axes, and its size.
    corner: Point,
    area: Point,
    pub ranges: [Range; 2],
    ticks: [Vec<(f64, String)>; 2],
    is_slanted: bool,
    /// The lines of each axis's title.
    titles: [Vec<String>; 2],
    pub legend: Legend,
}

/// The series' labels, in rows below the chart.
pub(super) struct Legend {
    pub labels: Vec<String>,
    pub columns: usize,
    pub column_width: f64,
}

impl Legend {
    fn new(series: &[Series], width: f64) -> Self {
        let named = series
            .iter()
            .filter(|_| series.iter().any(|series| !series.label.is_empty()));
        let labels: Vec<_> = named
            .map(|series| fitted(&series.label, width - SAMPLE))
            .collect();
        let column_width = SAMPLE + widest(&labels);
        Self {
            columns: ((width / column_width) as usize).clamp(1, labels.len().max(1)),
            column_width,
            labels,
        }
    }

    pub fn height(&self) -> f64 {
        LINE * self.labels.len().div_ceil(self.columns) as f64
    }
}

impl Frame {
    pub fn place(&self, at: Point) -> Point {
        let [x, y] = [0, 1].map(|axis| self.ranges[axis].fraction(at[axis]));
        [
            self.corner[0] + x * self.area[0],
            self.corner[1] + (1.0 - y) * self.area[1],
        ]
    }
}

fn widest<'a>(texts: impl IntoIterator<Item = &'a String>) -> f64 {
    texts
        .into_iter()
        .map(|text| text_width(text, FONT))
        .fold(0.0, f64::max)
}

/// As much of a text as fits a width. Labels mostly differ at one end or the other, so the middle is left out.
fn fitted(text: &str, width: f64) -> String {
    let characters: Vec<_> = text.chars().collect();
    let cut = |kept: usize| {
        let (head, tail) = (
            &characters[..kept.div_ceil(2)],
            &characters[characters.len() - kept / 2..],
        );
        head.iter().chain(&['…']).chain(tail).collect::<String>()
    };
    let mut texts =
        std::iter::once(text.to_string()).chain((0..characters.len().min(200)).rev().map(cut));
    texts
        .find(|text| text_width(text, FONT) <= width)
        .unwrap_or_default()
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

impl Chart {
    /// An axis whose scale is not chosen is logarithmic if its values span 100 times.
    fn range(&self, axis: usize) -> Range {
        if let count @ 1.. = self.axes[axis].names.len() {
            return Range {
                low: 0.5,
                high: count as f64 + 0.5,
                scale: Scale::Linear,
            };
        }
        let data = || self.series.iter().flat_map(|series| &series.data);
        let reach = |datum: &Datum| {
            datum
                .interval
                .filter(|_| axis == self.measured())
                .unwrap_or(0.0)
        };
        let least = self.least(axis);
        let low = data()
            .map(|datum| datum.at[axis] - reach(datum))
            .fold(f64::INFINITY, f64::min);
        let high = data()
            .map(|datum| datum.at[axis] + reach(datum))
            .fold(f64::NEG_INFINITY, f64::max);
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
            return Range {
                low: low / margin,
                high: high * margin,
                scale: Scale::Logarithmic,
            };
        }
        let (low, high) = if low <= high {
            (if least < 0.0 { low } else { low.max(0.0) }, high)
        } else {
            (0.0, 1.0)
        };
        let margin = ((high - low) * 0.04)
            .max(high.abs() * 0.002)
            .max(if high == 0.0 { 0.5 } else { 1e-9 });
        let starts_at_zero =
            low >= 0.0 && (low < 0.25 * high || low < margin) && axis == self.measured();
        let is_clock = axis == 0 && matches!(self.kind, Kind::Course(_));
        let low = if starts_at_zero || is_clock {
            0.0
        } else {
            low - margin
        };
        Range {
            low,
            high: high + margin,
            scale: Scale::Linear,
        }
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
            0 => {
                (text_width(&amount(a), FONT).midpoint(text_width(&amount(b), FONT)) + 10.0)
                    / length
            }
            _ => 1.3 * LINE / length,
        };
        self.range(axis)
            .ticks(swept, room)
            .into_iter()
            .map(|tick| (tick, amount(tick)))
            .collect()
    }

    /// The size is in millimetres. A chart grows past the default width only for long names.
    pub(super) fn frame(&self, [width_mm, height_mm]: [Option<f64>; 2]) -> Frame {
        let names = &self.axes[1].names;
        let default_width = (COLUMN_MM * UNITS_PER_MM).max(widest(names).min(340.0) + 200.0);
        let width = width_mm.map_or(default_width, |mm| mm * UNITS_PER_MM);
        let legend = Legend::new(&self.series, width);
        let x_title = wrapped(&self.axes[0].title, width - 10.0);
        let x_names = &self.axes[0].names;
        let is_slanted = (widest(x_names) + 10.0) * x_names.len() as f64 > width - 90.0;
        let slant = if is_slanted {
            0.6 * widest(x_names).min(0.4 * width)
        } else {
            0.0
        };
        let (top, below) = (
            18.0,
            30.0 + slant + LINE * x_title.len() as f64 + 4.0 + legend.height() + 4.0,
        );
        let row = NAME_ROW.max(9.0 * self.series.len() as f64);
        let natural = if names.is_empty() {
            0.55 * width
        } else {
            row * names.len() as f64
        };
        let area_height = height_mm
            .map_or(natural, |mm| mm * UNITS_PER_MM - top - below)
            .max(LEAST_AREA[1]);

        let y_title = wrapped(&self.axes[1].title, area_height + 2.0 * top);
        let y_ticks = self.ticks(1, area_height, width - 200.0_f64.min(0.6 * width));
        let left =
            (LINE * y_title.len() as f64 + widest(y_ticks.iter().map(|tick| &tick.1)) + 16.0)
                .max(slant);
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
}

pub(super) fn draw_axes(picture: &mut Picture, frame: &Frame) {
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
    picture.line(
        &[[left, top], [left, bottom], [right, bottom]],
        INK,
        1.2,
        "",
    );
    let [x_title, y_title] = &frame.titles;
    let first_line =
        frame.size[1] - frame.legend.height() - 14.0 - LINE * (x_title.len() as f64 - 1.0);
    for (line, index) in x_title.iter().zip(0..) {
        // A title is centred under its axis, as far as the picture's edge allows.
        let x = left
            .midpoint(right)
            .min(frame.size[0] - text_width(line, FONT) / 2.0 - 2.0);
        picture.text(
            [x, first_line + LINE * f64::from(index)],
            line,
            FONT,
            Anchor::Middle,
        );
    }
    for (line, index) in y_title.iter().zip(0..) {
        let at = [15.0 + LINE * f64::from(index), top.midpoint(bottom)];
        picture.turned_text(at, line, FONT, Anchor::Middle, -90.0);
    }
}
