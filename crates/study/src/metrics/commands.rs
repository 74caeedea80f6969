//! The figures of `hopcache size` and `hopcache bound`.

metrics! {
    SIZE: "`hopcache size`",
    "The figures are those at the size found, or else those of caches that hold everything.",
    also [
        super::HIT_RATIO, super::RETRANSMISSION_HIT_RATIO, super::ORIGIN_RATIO, super::LATENCY, super::UNSERVED
    ];
    LARGEST_CACHE = Total("cache_size", CacheUnits, "Largest cache", "The largest cache; empty if no size was found");
    ALL_CACHES = Total("total_size", CacheUnits, "All caches", "All caches together; empty if no size was found");
    ORIGIN_LOAD = Mean("origin_load", Share, "Origin load", "`origin_requests` / `requests`");
    ORIGIN_RATE = Mean("origin_rate", PerSecond, "Requests at the origins", "`origin_requests` / `seconds`");
}

metrics! {
    BOUNDS: "`hopcache bound`",
    "Each row is for one `routing` and one `measure`.",
    also [];
    UNCACHED = Mean("uncached", Cost, "No caches", "The mean cost of a request with no caches");
    BOUND = Mean("bound", Cost, "Bound", "No fixed placement has a lower mean cost");
    PLACED = Mean("placed", Cost, "Placement", "The mean cost with the best placement that was found");
    GAP = Mean("gap", Share, "Gap", "(`placed` − `bound`) / `bound`. The optimum lies between the two");
    COPIES = Total("copies", Count, "Copies", "The number of copies in that placement");
}
