//! What the declaration of a metric consists of.

use super::counts::Counts;
use hopcache_sim::{PacketStats, Prices};

/// One column of results.
#[derive(Debug)]
pub struct Metric {
    /// The column's name in CSV and JSON.
    pub name: &'static str,
    /// Whether it is a total or a mean.
    pub kind: Kind,
    /// The unit of its values.
    pub unit: Unit,
    /// What a plot's axis calls it, without the unit.
    pub title: &'static str,
    /// Its definition for the reference, in Markdown.
    pub definition: &'static str,
    pub(crate) formula: Formula,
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

/// How a metric's value follows from the counts of a run. The value is `None` if it is undefined, as
/// a mean over no requests is.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Formula {
    /// Both engines give this column.
    Always(fn(&Counts) -> Option<f64>),
    /// Only the packet engine gives this column.
    PacketEngine(fn(&Counts, &PacketStats) -> Option<f64>),
    /// Only a study that has prices gives this column.
    WithPrices(fn(&Counts, Prices) -> f64),
    /// The value needs more than one run, so the code that compares the runs sets it.
    FromSeveralRuns,
}

/// Whether a figure grows with the length of the run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A sum over the run.
    Total,
    /// A ratio or a mean. With replications it has a `_ci95` column.
    Mean,
}

/// What a figure's number means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    /// A number of things or events, which the title names.
    Count,
    /// From 0 to 1 in files. Tables and plots show it as a percentage.
    Share,
    /// A quotient with no unit, which is shown as it is.
    Ratio,
    /// Links crossed.
    Hops,
    /// Milliseconds.
    Milliseconds,
    /// Seconds.
    Seconds,
    /// Bytes.
    Bytes,
    /// Bytes a second.
    BytesPerSecond,
    /// Events a second.
    PerSecond,
    /// Items or bytes, whichever the study's caches count.
    CacheUnits,
    /// Hops or milliseconds, whichever the row's `measure` says.
    Cost,
    /// The currency of the study's prices.
    Money,
}

impl Unit {
    /// What a stored value is multiplied by for a table or a plot.
    pub const fn scale(self) -> f64 {
        if matches!(self, Self::Share) {
            100.0
        } else {
            1.0
        }
    }

    /// The unit of a value that has been multiplied by [`scale`](Self::scale), if it needs one.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Share => "%",
            Self::Hops => "hops",
            Self::Milliseconds => "ms",
            Self::Seconds => "s",
            Self::Bytes => "bytes",
            Self::BytesPerSecond => "bytes/s",
            Self::PerSecond => "1/s",
            Self::Count | Self::Ratio | Self::CacheUnits | Self::Cost | Self::Money => "",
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
            Self::Money => "the prices' currency",
            other => other.symbol(),
        }
    }
}

/// The metrics under one heading of the reference.
pub struct Group {
    /// The heading, in Markdown.
    pub heading: &'static str,
    /// What holds for all of its metrics.
    pub about: &'static str,
    /// Its metrics.
    pub metrics: &'static [&'static Metric],
}
