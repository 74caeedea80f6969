//! The figures of `hopcache size`, `hopcache bound` and `hopcache curve`.

use super::metric::Formula::FromSeveralRuns;
use super::network::{
    BYTE_HIT_RATIO, COST, HIT_RATIO, LATENCY, ORIGIN_BYTES, ORIGIN_RATIO, UNSERVED,
};
use super::packet::{RETRANSMISSION_BYTE_HIT_RATIO, RETRANSMISSION_HIT_RATIO};

metrics! {
    SIZE: "`hopcache size`",
    "The figures are those at the size that was found. If none was found, they are those of caches \
     that can hold everything.";

    LARGEST_CACHE = Total("cache_size", CacheUnits, "Largest cache",
        "The size of the largest cache. It is empty if no size was found.", FromSeveralRuns);
    ALL_CACHES = Total("total_size", CacheUnits, "All caches",
        "The size of all caches together. It is empty if no size was found.", FromSeveralRuns);
    HIT_RATIO;
    ORIGIN_RATIO;
    ORIGIN_RATE = Mean("origin_rate", PerSecond, "Requests at the origins",
        "The rate at which origins answer Interests: `origin_requests` / `seconds`.",
        FromSeveralRuns);
    LATENCY;
    UNSERVED;
    ORIGIN_LOAD = Mean("origin_load", Share, "Origin load",
        "The Interests that origins answer for each request: `origin_requests` / `requests`.",
        FromSeveralRuns);
    RETRANSMISSION_HIT_RATIO;
    BYTE_HIT_RATIO;
    ORIGIN_BYTES;
    RETRANSMISSION_BYTE_HIT_RATIO;
    COST;
}

metrics! {
    BOUNDS: "`hopcache bound`",
    "Each row is for one `routing` and one `measure`. The cost of a request is its round-trip time \
     in ms if the `measure` is `latency`, and its hops if the `measure` is `hops`.";

    UNCACHED = Mean("uncached", Cost, "No caches",
        "The mean cost of a request with no caches.", FromSeveralRuns);
    BOUND = Mean("bound", Cost, "Bound",
        "A lower bound: no fixed placement has a lower mean cost.", FromSeveralRuns);
    PLACED = Mean("placed", Cost, "Placement",
        "The mean cost with the best placement that was found. The optimum lies between `bound` and \
         this.",
        FromSeveralRuns);
    GAP = Mean("gap", Share, "Gap",
        "How far that placement is from the bound: (`placed` − `bound`) / `bound`.",
        FromSeveralRuns);
    COPIES = Total("copies", Count, "Copies",
        "How many copies of items that placement stores.", FromSeveralRuns);
}

metrics! {
    CURVE: "`hopcache curve`",
    "Each row is for one `policy` at one size, whose `unit` is `items` or `bytes`. Its `method` is \
     `exact` or `estimate`.";

    CURVE_SIZE = Total("cache_size", CacheUnits, "Cache size",
        "The size of the cache.", FromSeveralRuns);
    HIT_RATIO;
    BYTE_HIT_RATIO;
    SAMPLED_SHARE = Mean("sampled_share", Share, "Sampled objects",
        "The share of the objects that an estimate comes from. It is 1 for an exact figure.",
        FromSeveralRuns);
}
