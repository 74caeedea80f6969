//! Lays out a chart: chooses the ranges and ticks of its axes, and makes room for its text.
//!
//! By default a chart is as wide as one column of a paper, and its text prints at 8 points. From
//! top to bottom it has the plot area, the x axis's tick labels, that axis's title, and the legend.

use super::axis::{AxisRange, Scale};
use super::model::{Chart, ChartKind, Series};
use crate::drawing::{
    Dimension, Point, Size, UNITS_PER_MM, compact_number, elide_middle, text_width, wrap,
};

pub(super) const FONT_SIZE: u32 = 14;
pub(super) const LINE_HEIGHT: f64 = 20.0;
/// The width of one column of a two-column paper.
pub(super) const DEFAULT_WIDTH_MM: f64 = 85.0;

const TOP_MARGIN: f64 = 18.0;
const RIGHT_MARGIN: f64 = 18.0;
/// The height of the x axis's ticks with their labels, if those are not slanted.
const X_TICKS_HEIGHT: f64 = 30.0;
/// The space above the legend, and below it.
pub(super) const LEGEND_PADDING: f64 = 4.0;
/// The width of a series' sample in the legend, with the space around it.
const LEGEND_SAMPLE_WIDTH: f64 = 54.0;
/// The least space between two labels on the x axis.
const X_LABEL_GAP: f64 = 10.0;

/// The plot area is the rectangle within the axes.
const MIN_PLOT_AREA: Size = Size::new(120.0, 40.0);
/// The default height of the plot area, as a fraction of the chart's width.
const ASPECT_RATIO: f64 = 0.55;
/// In a dot plot: the least height of a category's row, and of each series within a row.
const MIN_CATEGORY_HEIGHT: f64 = 24.0;
const MIN_SERIES_HEIGHT: f64 = 9.0;
/// In a dot plot: the most that the chart grows for the categories' names, and the width that is
/// kept for the rest.
const MAX_CATEGORY_WIDTH: f64 = 340.0;
const DOT_PLOT_WIDTH: f64 = 200.0;

/// The space between the data and each end of an axis, as a fraction of the data's span.
const AXIS_PADDING: f64 = 0.04;
/// Unless its scale is chosen, an axis is logarithmic if its values span about a hundredfold.
const MIN_LOG_RATIO: f64 = 99.0;

/// The size that a chart should have when printed. What is `None` is chosen to suit the chart.
#[derive(Clone, Copy, Default)]
pub(super) struct RequestedSize {
    pub width_mm: Option<f64>,
    pub height_mm: Option<f64>,
}

/// A labelled position on an axis.
pub(super) struct Tick {
    pub value: f64,
    pub label: String,
}

/// How one axis is drawn.
pub(super) struct AxisLayout {
    pub range: AxisRange,
    pub ticks: Vec<Tick>,
    pub title_lines: Vec<String>,
}

/// The labels of the series, in a grid below the chart.
pub(super) struct Legend {
    /// One for each series, or none at all if no series has a label.
    pub labels: Vec<String>,
    pub columns: usize,
    pub column_width: f64,
}

impl Legend {
    fn new(series: &[Series], chart_width: f64) -> Self {
        let mut labels = Vec::new();
        if series.iter().any(|series| !series.label.is_empty()) {
            let max_width = chart_width - LEGEND_SAMPLE_WIDTH;
            for series in series {
                labels.push(elide_middle(&series.label, FONT_SIZE, max_width));
            }
        }
        let column_width = LEGEND_SAMPLE_WIDTH + max_text_width(&labels);
        let columns = ((chart_width / column_width) as usize).clamp(1, labels.len().max(1));
        Self {
            labels,
            columns,
            column_width,
        }
    }

    pub fn height(&self) -> f64 {
        LINE_HEIGHT * self.labels.len().div_ceil(self.columns) as f64
    }
}

/// Where the parts of a chart lie, in picture units.
pub(super) struct ChartLayout {
    /// The size of the whole chart.
    pub size: Size,
    /// The top left corner of the plot area.
    pub plot_corner: Point,
    pub plot_size: Size,
    pub x_axis: AxisLayout,
    pub y_axis: AxisLayout,
    /// Whether the x axis's labels are slanted, because they do not fit side by side.
    pub has_slanted_labels: bool,
    pub legend: Legend,
}

impl ChartLayout {
    /// Lays out a chart. It is larger than requested if the text would leave too small a plot area.
    pub fn new(chart: &Chart, requested: RequestedSize) -> Self {
        let width = match requested.width_mm {
            Some(mm) => mm * UNITS_PER_MM,
            None => default_width(chart),
        };

        // What lies below the plot area depends only on the width.
        let legend = Legend::new(&chart.series, width);
        let x_title = wrap(&chart.x_axis.title, FONT_SIZE, width - 10.0);
        let max_x_label_width = 0.4 * width;
        let x_categories = &chart.x_axis.categories;
        let x_category_width = max_text_width(x_categories);
        let width_side_by_side = (x_category_width + X_LABEL_GAP) * x_categories.len() as f64;
        let has_slanted_labels = width_side_by_side > width - 90.0;
        let slant_room = if has_slanted_labels {
            0.6 * x_category_width.min(max_x_label_width)
        } else {
            0.0
        };
        let x_axis_height = X_TICKS_HEIGHT + slant_room + LINE_HEIGHT * x_title.len() as f64;
        let bottom_margin = x_axis_height + LEGEND_PADDING + legend.height() + LEGEND_PADDING;

        // That settles the plot area's height, and so the y axis and the room that it needs.
        let plot_height = match requested.height_mm {
            Some(mm) => mm * UNITS_PER_MM - TOP_MARGIN - bottom_margin,
            None => default_plot_height(chart, width),
        };
        let plot_height = plot_height.max(MIN_PLOT_AREA.height);
        let y_title = wrap(
            &chart.y_axis.title,
            FONT_SIZE,
            plot_height + 2.0 * TOP_MARGIN,
        );
        let max_y_label_width = width - DOT_PLOT_WIDTH.min(0.6 * width);
        let y_ticks = ticks(chart, Dimension::Y, plot_height, max_y_label_width);
        let y_label_width = max_text_width(y_ticks.iter().map(|tick| &tick.label));
        let y_axis_width = LINE_HEIGHT * y_title.len() as f64 + y_label_width + 16.0;
        let left_margin = y_axis_width.max(slant_room);

        // The x axis gets the width that is left.
        let plot_width = (width - left_margin - RIGHT_MARGIN).max(MIN_PLOT_AREA.width);
        Self {
            size: Size {
                width: left_margin + plot_width + RIGHT_MARGIN,
                height: TOP_MARGIN + plot_height + bottom_margin,
            },
            plot_corner: Point::new(left_margin, TOP_MARGIN),
            plot_size: Size::new(plot_width, plot_height),
            x_axis: AxisLayout {
                range: axis_range(chart, Dimension::X),
                ticks: ticks(chart, Dimension::X, plot_width, max_x_label_width),
                title_lines: x_title,
            },
            y_axis: AxisLayout {
                range: axis_range(chart, Dimension::Y),
                ticks: y_ticks,
                title_lines: y_title,
            },
            has_slanted_labels,
            legend,
        }
    }

    /// Converts a point from the units of the data to its position in the picture.
    pub fn to_picture(&self, point: Point) -> Point {
        self.plot_corner.offset(
            self.x_axis.range.fraction(point.x) * self.plot_size.width,
            (1.0 - self.y_axis.range.fraction(point.y)) * self.plot_size.height,
        )
    }
}

fn max_text_width<'a>(texts: impl IntoIterator<Item = &'a String>) -> f64 {
    let widths = texts.into_iter().map(|text| text_width(text, FONT_SIZE));
    widths.fold(0.0, f64::max)
}

/// One column of a paper, or more for a dot plot whose categories have long names.
fn default_width(chart: &Chart) -> f64 {
    let category_width = max_text_width(&chart.y_axis.categories).min(MAX_CATEGORY_WIDTH);
    (DEFAULT_WIDTH_MM * UNITS_PER_MM).max(category_width + DOT_PLOT_WIDTH)
}

fn default_plot_height(chart: &Chart, chart_width: f64) -> f64 {
    if chart.y_axis.is_categorical() {
        let row_height = MIN_CATEGORY_HEIGHT.max(MIN_SERIES_HEIGHT * chart.series.len() as f64);
        row_height * chart.y_axis.categories.len() as f64
    } else {
        ASPECT_RATIO * chart_width
    }
}

/// The ticks of an axis that is `length` units long. A category's name is shortened to
/// `max_label_width`.
fn ticks(chart: &Chart, dimension: Dimension, length: f64, max_label_width: f64) -> Vec<Tick> {
    let axis = chart.axis(dimension);
    if axis.is_categorical() {
        let tick = |(name, position): (&String, u32)| Tick {
            value: position.into(),
            label: elide_middle(name, FONT_SIZE, max_label_width),
        };
        return axis.categories.iter().zip(1..).map(tick).collect();
    }

    let label_width = |value| text_width(&compact_number(value), FONT_SIZE);
    let min_gap = |a, b| match dimension {
        Dimension::X => (label_width(a).midpoint(label_width(b)) + X_LABEL_GAP) / length,
        Dimension::Y => 1.3 * LINE_HEIGHT / length,
    };
    let tick = |value| Tick {
        value,
        label: compact_number(value),
    };
    let values = axis_range(chart, dimension).ticks(&axis.swept_values, min_gap);
    values.into_iter().map(tick).collect()
}

/// How far the data reaches along one axis. With no data, `min` is greater than `max`.
struct DataExtent {
    /// The smallest value, without its error bar.
    min_value: f64,
    /// The lowest and the highest point, with the error bars.
    min: f64,
    max: f64,
}

impl DataExtent {
    fn of(chart: &Chart, dimension: Dimension) -> Self {
        let has_error_bars = dimension == chart.measured_dimension();
        let mut min = f64::INFINITY;
        let mut max = f64::NEG_INFINITY;
        for point in chart.points() {
            let half_width = point.ci95.filter(|_| has_error_bars).unwrap_or(0.0);
            min = min.min(point.at[dimension] - half_width);
            max = max.max(point.at[dimension] + half_width);
        }
        Self {
            min_value: chart.min_value(dimension),
            min,
            max,
        }
    }
}

/// Chooses the scale and the ends of an axis, so that it covers the data with a little to spare.
fn axis_range(chart: &Chart, dimension: Dimension) -> AxisRange {
    let axis = chart.axis(dimension);
    if axis.is_categorical() {
        return AxisRange {
            min: 0.5,
            max: axis.categories.len() as f64 + 0.5,
            scale: Scale::Linear,
        };
    }

    let extent = DataExtent::of(chart, dimension);
    let DataExtent { min_value, max, .. } = extent;
    // Time and cumulative percentages are not made logarithmic unasked.
    let may_be_logarithmic = match chart.kind {
        ChartKind::TimeSeries { .. } => dimension == Dimension::Y,
        ChartKind::Steps => dimension == Dimension::X,
        ChartKind::Curves | ChartKind::Dots => true,
    };
    let is_logarithmic = match axis.scale {
        Some(Scale::Linear) => false,
        Some(Scale::Logarithmic) => min_value > 0.0 && min_value <= max,
        None => may_be_logarithmic && min_value > 1e-12 && max >= MIN_LOG_RATIO * min_value,
    };
    if is_logarithmic {
        logarithmic_range(&extent)
    } else {
        linear_range(chart, dimension, &extent)
    }
}

fn logarithmic_range(extent: &DataExtent) -> AxisRange {
    // An error bar may reach zero, so it is cut off at half the smallest value.
    let min = extent.min.max(extent.min_value / 2.0);
    let padding_factor = libm::pow(extent.max / min, AXIS_PADDING).max(1.02);
    AxisRange {
        min: min / padding_factor,
        max: extent.max * padding_factor,
        scale: Scale::Logarithmic,
    }
}

fn linear_range(chart: &Chart, dimension: Dimension, extent: &DataExtent) -> AxisRange {
    let has_data = extent.min <= extent.max;
    let (min, max) = if !has_data {
        (0.0, 1.0)
    } else if extent.min_value < 0.0 {
        (extent.min, extent.max)
    } else {
        // If no value is negative, error bars are cut off at zero.
        (extent.min.max(0.0), extent.max)
    };

    // The floor keeps the axis from having no length when all values are equal.
    let min_padding = if max == 0.0 { 0.5 } else { 1e-9 };
    let padding = ((max - min) * AXIS_PADDING)
        .max(max.abs() * 0.002)
        .max(min_padding);

    let is_near_zero = min >= 0.0 && (min < 0.25 * max || min < padding);
    let is_time = dimension == Dimension::X && matches!(chart.kind, ChartKind::TimeSeries { .. });
    let starts_at_zero = is_time || (is_near_zero && dimension == chart.measured_dimension());
    AxisRange {
        min: if starts_at_zero { 0.0 } else { min - padding },
        max: max + padding,
        scale: Scale::Linear,
    }
}
