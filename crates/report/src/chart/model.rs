//! What a chart shows, in the units of its data: its kind, its axes and its series.

use super::axis::Axis;
use crate::drawing::{Dimension, Point};

/// One point of a series.
#[derive(Clone, Copy)]
pub(super) struct DataPoint {
    /// Its values on the two axes.
    pub at: Point,
    /// Half the width of the 95% confidence interval of the measured figure.
    pub ci95: Option<f64>,
}

impl DataPoint {
    /// A point without a confidence interval.
    pub fn exact(x: f64, y: f64) -> Self {
        Self {
            at: Point::new(x, y),
            ci95: None,
        }
    }
}

/// The points that are drawn in one style, such as those of one scheme.
pub(super) struct Series {
    /// Its name in the legend.
    pub label: String,
    /// Selects the colour, the dashes and the marker. A number looks the same in every chart.
    pub style: usize,
    /// In the order in which a curve joins them.
    pub points: Vec<DataPoint>,
}

/// How the series of a chart are drawn.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ChartKind {
    /// Straight lines join the points.
    Curves,
    /// Curves whose x axis is time. A vertical line marks the end of the warm-up, if it is given.
    TimeSeries { warmup_end: Option<f64> },
    /// Each y value holds until the next point, as in a cumulative distribution.
    Steps,
    /// A dot plot: categories lie along the y axis, and the measured figure along the x axis.
    Dots,
}

/// A chart that is ready to be drawn.
pub struct Chart {
    pub(super) kind: ChartKind,
    pub(super) x_axis: Axis,
    pub(super) y_axis: Axis,
    pub(super) series: Vec<Series>,
}

impl Chart {
    /// The title of the y axis.
    pub fn y_title(&self) -> &str {
        &self.y_axis.title
    }

    pub(super) fn axis(&self, dimension: Dimension) -> &Axis {
        match dimension {
            Dimension::X => &self.x_axis,
            Dimension::Y => &self.y_axis,
        }
    }

    pub(super) fn axis_mut(&mut self, dimension: Dimension) -> &mut Axis {
        match dimension {
            Dimension::X => &mut self.x_axis,
            Dimension::Y => &mut self.y_axis,
        }
    }

    /// The dimension of the measured figure, along which error bars lie.
    pub(super) fn measured_dimension(&self) -> Dimension {
        match self.kind {
            ChartKind::Dots => Dimension::X,
            _ => Dimension::Y,
        }
    }

    /// The points of all series.
    pub(super) fn points(&self) -> impl Iterator<Item = &DataPoint> {
        self.series.iter().flat_map(|series| &series.points)
    }

    /// The smallest value on an axis, or infinity if the chart has no points.
    pub(super) fn min_value(&self, dimension: Dimension) -> f64 {
        let values = self.points().map(|point| point.at[dimension]);
        values.fold(f64::INFINITY, f64::min)
    }

    /// If an axis shows swept numbers as evenly spaced categories, makes it show them as numbers.
    pub(super) fn make_axis_numeric(&mut self, dimension: Dimension) {
        let axis = self.axis_mut(dimension);
        if !axis.is_categorical() || axis.swept_values.is_empty() {
            return;
        }
        axis.categories.clear();
        let values = axis.swept_values.clone();
        for point in self.series.iter_mut().flat_map(|series| &mut series.points) {
            let category = point.at[dimension] as usize - 1;
            point.at[dimension] = values[category];
        }
    }
}
