//! The figures that need several runs: those that compare a scheme with the optimum and with the
//! other schemes, and that of sampling.

use super::metric::Formula::FromSeveralRuns;

metrics! {
    BOUND: "The bound",
    "`bound = true` adds these columns. They compare a scheme with the best *fixed placement*, in \
     which each cache holds the same items for the whole run, \
     [for the routing that the row's scheme uses](../optimum.md).";

    BOUND_HOPS = Mean("bound_hops", Hops, "Bound on the distance",
        "A lower bound: no fixed placement has a lower `mean_hops`.", FromSeveralRuns);
    BOUND_LATENCY = Mean("bound_latency_ms", Milliseconds, "Bound on the round trip",
        "A lower bound: no fixed placement has a lower `latency_ms`.", FromSeveralRuns);
    PLACED_HOPS = Mean("placed_hops", Hops, "Distance with the best placement",
        "The expected `mean_hops` of the best placement that was found.", FromSeveralRuns);
    PLACED_LATENCY = Mean("placed_latency_ms", Milliseconds, "Round trip with the best placement",
        "The expected `latency_ms` of the best placement that was found, on idle links.",
        FromSeveralRuns);
    UNCACHED_HOPS = Mean("uncached_hops", Hops, "Expected distance with no caches",
        "The expected `mean_hops` with no caches.", FromSeveralRuns);
    UNCACHED_LATENCY = Mean("uncached_latency_ms", Milliseconds,
        "Expected round trip with no caches",
        "The expected `latency_ms` with no caches, on idle links.", FromSeveralRuns);
    BASELINE_HOPS = Mean("baseline_hops", Hops, "Distance with no caches",
        "The `mean_hops` of the scheme `none`, simulated on the same requests.", FromSeveralRuns);
    BASELINE_LATENCY = Mean("baseline_latency_ms", Milliseconds, "Round trip with no caches",
        "The `latency_ms` of the scheme `none`, simulated on the same requests.", FromSeveralRuns);
    SAVING_HOPS = Mean("saving_share_hops", Share, "Share of the attainable saving in hops",
        "The hops that the scheme saves, `baseline_hops` − `mean_hops`, divided by \
         [the most that a fixed placement could save](../optimum.md#the-saving). It is empty if the \
         scheme or `none` leaves a request unserved.",
        FromSeveralRuns);
    SAVING_LATENCY = Mean("saving_share_latency", Share, "Share of the attainable saving",
        "The time that the scheme saves, `baseline_latency_ms` − `latency_ms`, divided by the most \
         that a fixed placement could save. It is empty in the same cases.",
        FromSeveralRuns);
}

metrics! {
    SAMPLING: "Sampling",
    "A `sample` below 1 adds this column. All others are then \
     [estimates for the whole run](../sampling.md).";

    SAMPLED_REQUESTS = Total("sampled_requests", Count, "Requests in the samples",
        "The measured requests that were simulated, in all samples together.", FromSeveralRuns);
}

metrics! {
    COMPARISON: "The comparison",
    "These columns compare the schemes at one point of a sweep. \
     [The ranking](../results.md#the-ranking) explains the order and the ties.";

    RANK = Total("rank", Count, "Rank",
        "The row's place in the ranking, from 1. Rows that tie have the same rank.",
        FromSeveralRuns);
    LATENCY_VS_BEST = Mean("latency_vs_best_ms", Milliseconds, "Round trip above the best scheme's",
        "This row's `latency_ms` minus that of the first row of the ranking. Its confidence \
         interval is that of the differences in each replication.",
        FromSeveralRuns);
}
