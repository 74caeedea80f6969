//! The columns that the tables of `hopcache bound`, `estimate` and `size` show.

use super::ranking::NO_BOUND;
use super::sheet::{Shown, TableLayout};
use hopcache_results::metrics::{self, commands};

/// The table of `hopcache bound`.
pub const BOUNDS: TableLayout = TableLayout {
    shown: &[
        Shown::words("routing", "routing"),
        Shown::words("measure", "measure"),
        Shown::of("no caches", commands::UNCACHED, 3),
        Shown::of("bound", commands::BOUND, 3),
        Shown::of("placement", commands::PLACED, 3),
        Shown::of("gap %", commands::GAP, 2),
        Shown::of("copies", commands::COPIES, 0),
    ],
    footnote: &[
        "Means for a request; latency is the round trip in ms.",
        NO_BOUND,
    ],
};

/// The table of `hopcache estimate`.
pub const ESTIMATES: TableLayout = TableLayout {
    shown: &[
        Shown::words("scheme", "scheme"),
        Shown::of("latency ms", metrics::LATENCY, 3),
        Shown::of("simulated", metrics::LATENCY, 3).in_column("simulated_latency_ms"),
        Shown::of("hops", metrics::MEAN_HOPS, 3),
        Shown::of("simulated", metrics::MEAN_HOPS, 3).in_column("simulated_mean_hops"),
        Shown::of("hit %", metrics::HIT_RATIO, 2),
        Shown::of("simulated", metrics::HIT_RATIO, 2).in_column("simulated_hit_ratio"),
    ],
    footnote: &[
        "By Che's approximation, for caches that have settled. --simulate shows its error.",
    ],
};

/// The table of `hopcache size`.
pub const SIZES: TableLayout = TableLayout {
    shown: &[
        Shown::words("scheme", "scheme"),
        Shown::words("unit", "unit"),
        Shown::of("largest cache", commands::LARGEST_CACHE, 0),
        Shown::of("all caches", commands::ALL_CACHES, 0),
        Shown::of("hit %", metrics::HIT_RATIO, 2),
        Shown::of("origin load %", commands::ORIGIN_LOAD, 2),
        Shown::of("origin requests/s", commands::ORIGIN_RATE, 2),
        Shown::of("latency ms", metrics::LATENCY, 3),
        Shown::of("unserved", metrics::UNSERVED, 0),
        Shown::words("outcome", "outcome"),
    ],
    footnote: &["Where the size is -, the figures are those of caches that hold everything."],
};
