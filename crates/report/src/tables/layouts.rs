//! The columns and footnotes of the tables of `hopcache bound`, `estimate`, `size` and `curve`.

use super::column::ColumnFormat;
use super::ranking::BOUND_CAVEAT;
use super::result_table::{Footnote, TableLayout};
use hopcache_results::metrics::{self, commands, node};

/// The table of `hopcache bound`.
pub const BOUNDS: TableLayout = TableLayout {
    columns: &[
        ColumnFormat::text("routing"),
        ColumnFormat::text("measure"),
        ColumnFormat::metric("no caches", commands::UNCACHED, 3),
        ColumnFormat::metric("bound", commands::BOUND, 3),
        ColumnFormat::metric("placement", commands::PLACED, 3),
        ColumnFormat::metric("gap %", commands::GAP, 2),
        ColumnFormat::metric("copies", commands::COPIES, 0),
    ],
    footnotes: &[
        Footnote::Always("Means for a request; latency is the round trip in ms."),
        Footnote::Always(BOUND_CAVEAT),
    ],
};

/// The table of `hopcache estimate`.
pub const ESTIMATES: TableLayout = TableLayout {
    columns: &[
        ColumnFormat::text("scheme"),
        ColumnFormat::metric("latency ms", metrics::LATENCY, 3),
        ColumnFormat::metric("simulated", metrics::LATENCY, 3).with_name("simulated_latency_ms"),
        ColumnFormat::metric("hops", metrics::MEAN_HOPS, 3),
        ColumnFormat::metric("simulated", metrics::MEAN_HOPS, 3).with_name("simulated_mean_hops"),
        ColumnFormat::metric("hit %", metrics::HIT_RATIO, 2),
        ColumnFormat::metric("simulated", metrics::HIT_RATIO, 2).with_name("simulated_hit_ratio"),
    ],
    footnotes: &[Footnote::Always(
        "By Che's approximation, for caches that have settled. --simulate shows its error.",
    )],
};

/// The table of `hopcache size`.
pub const SIZES: TableLayout = TableLayout {
    columns: &[
        ColumnFormat::text("scheme"),
        ColumnFormat::text("unit"),
        ColumnFormat::metric("largest cache", commands::LARGEST_CACHE, 0),
        ColumnFormat::metric("all caches", commands::ALL_CACHES, 0),
        ColumnFormat::metric("hit %", metrics::HIT_RATIO, 2),
        ColumnFormat::metric("byte hit %", metrics::BYTE_HIT_RATIO, 2),
        ColumnFormat::metric("origin load %", commands::ORIGIN_LOAD, 2),
        ColumnFormat::metric("origin requests/s", commands::ORIGIN_RATE, 2),
        ColumnFormat::metric("origin bytes", metrics::ORIGIN_BYTES, 0),
        ColumnFormat::metric("latency ms", metrics::LATENCY, 3),
        ColumnFormat::metric("cost", metrics::COST, 4),
        ColumnFormat::metric("unserved", metrics::UNSERVED, 0),
        ColumnFormat::text("outcome"),
    ],
    footnotes: &[Footnote::IfMissing(
        commands::LARGEST_CACHE,
        "Where the size is -, the figures are those of caches that hold everything.",
    )],
};

/// The table of `hopcache curve`.
pub const CURVES: TableLayout = TableLayout {
    columns: &[
        ColumnFormat::text("policy"),
        ColumnFormat::metric("cache size", commands::CURVE_SIZE, 0),
        ColumnFormat::text("unit"),
        ColumnFormat::metric("hit %", metrics::HIT_RATIO, 2),
        ColumnFormat::metric("byte hit %", metrics::BYTE_HIT_RATIO, 2),
        ColumnFormat::text("method"),
        ColumnFormat::metric("sampled %", commands::SAMPLED_SHARE, 2),
    ],
    footnotes: &[Footnote::IfBelowOne(
        commands::SAMPLED_SHARE,
        "An estimate comes from a sample of the objects, in a scaled cache. --exact avoids estimates.",
    )],
};

/// The table of `--per-node`.
pub const NODES: TableLayout = TableLayout {
    columns: &[
        ColumnFormat::text("scheme"),
        ColumnFormat::text("node"),
        ColumnFormat::text("role"),
        ColumnFormat::metric("lookups", node::LOOKUPS, 0),
        ColumnFormat::metric("answers", node::ANSWERS, 0),
        ColumnFormat::metric("hit %", node::HIT_RATIO, 2),
        ColumnFormat::metric("sent bytes", node::SENT_BYTES, 0),
        ColumnFormat::metric("received bytes", node::RECEIVED_BYTES, 0),
        ColumnFormat::metric("offload %", node::OFFLOAD, 2),
        ColumnFormat::metric("latency ms", node::LATENCY, 3),
    ],
    footnotes: &[Footnote::Always("--format csv gives every figure.")],
};

/// The table of `--contents`.
pub const CONTENTS: TableLayout = TableLayout {
    columns: &[
        ColumnFormat::text("scheme"),
        ColumnFormat::text("node"),
        ColumnFormat::text("content"),
        ColumnFormat::text("size"),
        ColumnFormat::text("replication"),
    ],
    footnotes: &[],
};

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tables::Format;
    use hopcache_results::{ResultLine, ResultTable};

    /// The output of `hopcache size` for a sweep that found these sizes, one at each point.
    fn size_tables(sizes: &[Option<f64>]) -> String {
        let line = |(point, &size): (usize, &Option<f64>)| ResultLine {
            point,
            swept: vec![point.into()],
            cells: vec![
                ("scheme", "lce".into()),
                (commands::LARGEST_CACHE.name, size.into()),
                (commands::ORIGIN_RATE.name, None::<f64>.into()),
            ],
        };
        let table = ResultTable {
            swept: vec!["seed".into()],
            lines: sizes.iter().enumerate().map(line).collect(),
        };
        let mut out = Vec::new();
        SIZES.write(&table, Format::Table, &mut out).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn a_missing_size_is_explained_only_if_there_is_one() {
        let footnote = "Where the size is -";
        assert!(!size_tables(&[Some(10.0), Some(20.0)]).contains(footnote));
        assert!(size_tables(&[None, Some(20.0)]).contains(footnote));
        assert!(size_tables(&[Some(10.0), None]).contains(footnote));
    }
}
