//! Charts of results: curves, step curves and dot plots.
//!
//! A [`Chart`] (`model`) holds series of data points and two axes. It is made in three steps:
//!
//! 1. `builder`, `column` and `sweep` build it from results. `plot` does so for a user's options.
//! 2. `layout` chooses the ranges and ticks of its axes, and the place of each part.
//! 3. `render` draws it as a [`Picture`](crate::Picture).

mod axis;
mod builder;
mod column;
mod filter;
mod layout;
mod miss_ratio;
mod model;
mod plot;
mod render;
mod sweep;

pub use builder::ChartBuilder;
pub(crate) use builder::{distinct_values, varying_keys};
pub(crate) use column::XVariable;
pub use model::Chart;
pub use plot::{AxisOptions, Plot, PlotOptions};
pub use sweep::swept_curves;

/// A value of this magnitude or more is not plotted, because arithmetic on it might overflow.
pub(crate) const MAX_PLOTTED_VALUE: f64 = 1e100;
