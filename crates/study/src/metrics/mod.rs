//! Every figure that hopcache reports, each declared once with its name, unit and definition.
//!
//! The CSV and JSON output, the tables, the plots, `hopcache size` and `hopcache list columns` all take
//! them from here. To add a figure, declare it in one of this folder's files and compute it in `measure.rs`.

/// Declares a [`Group`], and a constant for each of its metrics.
macro_rules! metrics {
    ($group:ident: $heading:literal, $about:literal, also [$($shared:path),*];
     $($constant:ident = $kind:ident($name:literal, $unit:ident, $title:literal, $definition:literal);)*) => {
        $(pub(crate) const $constant: &super::Metric = &super::Metric {
            name: $name,
            kind: super::Kind::$kind,
            unit: super::Unit::$unit,
            title: $title,
            definition: $definition,
        };)*
        pub(super) const $group: super::Group =
            super::Group { heading: $heading, about: $about, metrics: &[$($constant,)* $($shared),*] };
    };
}

pub(crate) mod commands;
pub(crate) mod link;
pub(crate) mod node;
mod whole;

pub(crate) use whole::*;

/// What a figure's number means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unit {
    /// A number of things or events, which the title names.
    Count,
    /// From 0 to 1 in files; tables and plots show it as a percentage.
    Share,
    /// A quotient with no unit, which is shown as it is.
    Ratio,
    Hops,
    Milliseconds,
    Seconds,
    Bytes,
    BytesPerSecond,
    PerSecond,
    /// Items or bytes, whichever the study's caches count.
    CacheUnits,
    /// Hops or milliseconds, whichever the row's `measure` says.
    Cost,
}

impl Unit {
    /// What a stored value is multiplied by, for a table or a plot.
    pub const fn scale(self) -> f64 {
        if matches!(self, Self::Share) {
            100.0
        } else {
            1.0
        }
    }

    /// The unit of a value so multiplied; empty if it needs none.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Share => "%",
            Self::Hops => "hops",
            Self::Milliseconds => "ms",
            Self::Seconds => "s",
            Self::Bytes => "bytes",
            Self::BytesPerSecond => "bytes/s",
            Self::PerSecond => "1/s",
            Self::Count | Self::Ratio | Self::CacheUnits | Self::Cost => "",
        }
    }

    /// The unit of a stored value, for the reference.
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::Share => "share, 0 to 1",
            Self::Ratio => "ratio",
            Self::CacheUnits => "items or bytes",
            Self::Cost => "ms or hops",
            other => other.symbol(),
        }
    }
}

/// How a figure comes from a run's counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    /// A sum over the run.
    Total,
    /// A ratio or a mean. With replications it has a `_ci95` column.
    Mean,
}

/// One column of results.
#[derive(Debug, PartialEq)]
pub(crate) struct Metric {
    pub name: &'static str,
    pub kind: Kind,
    pub unit: Unit,
    /// What a plot's axis calls it, without the unit.
    pub title: &'static str,
    pub definition: &'static str,
}

impl Metric {
    /// Its title, with the unit that tables and plots show it in.
    pub fn axis_title(&self) -> String {
        match self.unit.symbol() {
            "" => self.title.into(),
            symbol => format!("{} ({symbol})", self.title),
        }
    }
}

/// The metrics under one heading of the reference.
pub(crate) struct Group {
    pub heading: &'static str,
    pub about: &'static str,
    pub metrics: &'static [&'static Metric],
}

/// The groups whose metrics are columns of `hopcache run`.
const OF_RESULTS: [Group; 4] = [EVERY_RUN, PACKET_ENGINE, BOUND, COMPARISON];

/// Every group, in the order of the reference.
pub(crate) fn groups() -> impl Iterator<Item = Group> {
    OF_RESULTS
        .into_iter()
        .chain([node::NODE, link::LINK, commands::SIZE, commands::BOUNDS])
}

/// The metric behind a column of results. A class's column, such as `video.hit_ratio`, has that of the
/// whole workload. A scheme's own counters have none.
pub(crate) fn of_column(column: &str) -> Option<&'static Metric> {
    let name = column
        .rsplit_once('.')
        .map_or(column, |(_class, name)| name);
    OF_RESULTS
        .iter()
        .flat_map(|group| group.metrics)
        .copied()
        .find(|metric| metric.name == name)
}
