//! The figures of one level of the caches.

use super::counts::count;
use super::metric::Formula::Always;

metrics! {
    LEVEL: "Each level",
    "If caches have [levels](../caches.md#levels), the whole network and each node have these columns \
     for each level, as in `level1.hits` and `level2.written_bytes`.";

    HITS = Total("hits", Count, "Hits",
        "The lookups that found their item in this level.",
        Always(|level| count(level.level_activities().map(|own| own.hits).sum())));
    WRITTEN_BYTES = Total("written_bytes", Bytes, "Data written",
        "The bytes of the items that entered this level, from the network or from another level.",
        Always(|level| Some(level.level_activities().map(|own| own.written_bytes).sum())));
}
