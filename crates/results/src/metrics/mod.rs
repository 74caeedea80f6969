//! Every figure that hopcache reports.
//!
//! A metric is declared once, with its column name, unit, definition and formula. The CSV and JSON
//! output, the tables, the plots and `hopcache list columns` all take it from there. So a new figure
//! that follows from the simulator's counts is one more entry in one of these files:
//!
//! ```text
//! HIT_RATIO = Mean("hit_ratio", Share, "Hit ratio",
//!     "The share of requests that caches served: `cache_hits` / `requests`.",
//!     Always(|run| ratio(run.service.cache_hits, run.requests)));
//! ```
//!
//! The entries that have a formula become columns in the order of their declaration.

/// Declares a [`Group`], and a constant for each of its metrics. An entry that is only a name lists
/// a metric of another group.
macro_rules! metrics {
    ($group:ident: $heading:literal, $about:literal; $(
        $constant:ident $(= $kind:ident(
            $name:literal, $unit:ident, $title:literal, $definition:literal, $formula:expr
        ))?;
    )+) => {
        $($(
            #[doc = concat!("The column `", $name, "`.")]
            pub const $constant: &super::Metric = &super::Metric {
                name: $name,
                kind: super::Kind::$kind,
                unit: super::Unit::$unit,
                title: $title,
                definition: $definition,
                formula: $formula,
            };
        )?)+
        pub(crate) const $group: super::Group = super::Group {
            heading: $heading,
            about: $about,
            metrics: &[$($constant),+],
        };
    };
}

mod bound;
pub mod commands;
mod counts;
pub mod level;
pub mod link;
mod metric;
mod network;
pub mod node;
mod packet;

pub use bound::*;
pub(crate) use counts::Counts;
pub(crate) use metric::Formula;
pub use metric::{Group, Kind, Metric, Unit};
pub use network::*;
pub use packet::*;

/// The metrics that each class of a mixed workload also has, as in `video.hit_ratio`.
pub(crate) const OF_CLASS: [&Metric; 11] = [
    REQUESTS,
    CACHE_HITS,
    ORIGIN_HITS,
    HIT_RATIO,
    MEAN_HOPS,
    LATENCY,
    BYTE_HIT_RATIO,
    UNSERVED,
    DELAYED_HITS,
    DELAYED_HIT_RATIO,
    REQUESTED_BYTES,
];

/// The groups whose metrics are columns of `hopcache run`.
const OF_RESULTS: [Group; 5] = [EVERY_RUN, PACKET_ENGINE, BOUND, SAMPLING, COMPARISON];

/// Every group, in the order of the reference.
pub fn groups() -> impl Iterator<Item = Group> {
    let others = [
        node::NODE,
        link::LINK,
        level::LEVEL,
        commands::SIZE,
        commands::BOUNDS,
        commands::CURVE,
    ];
    OF_RESULTS.into_iter().chain(others)
}

/// The metric behind a column of results. A class's column, such as `video.hit_ratio`, has the
/// metric of the whole workload. A scheme's own counters have none.
pub fn of_column(column: &str) -> Option<&'static Metric> {
    let (prefix, name) = column.rsplit_once('.').unwrap_or(("", column));
    let of_level = prefix.starts_with("level").then_some(level::LEVEL.metrics);
    (of_level.into_iter().flatten())
        .chain(OF_RESULTS.iter().flat_map(|group| group.metrics))
        .copied()
        .find(|metric| metric.name == name)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn no_two_columns_of_the_results_share_a_name() {
        let mut names = BTreeSet::new();
        for metric in super::OF_RESULTS.iter().flat_map(|group| group.metrics) {
            assert!(names.insert(metric.name), "{}", metric.name);
        }
    }
}
