//! Checks of whether the caches and the scheme could do their work.

use super::{Caveat, FinishedRun, REFUSED_ITEMS};
use crate::text::approximate;
use hopcache_core::Capacity;
use hopcache_core::param::Value;
use hopcache_core::policy::PolicyConfig;
use hopcache_core::scheme::Need;
use hopcache_sim::workload::Workload;

pub(super) const NOTHING_STORED: &str = "nothing-stored";
pub(super) const NO_HITS: &str = "no-hits";

fn are_caches_empty(run: &FinishedRun) -> bool {
    let mut caches = run.outcome.caches.iter();
    caches.all(|cache| cache.items.is_empty())
}

pub(super) fn no_room(run: &FinishedRun) -> Option<Caveat> {
    let sizes = run.scenario.caches.iter().map(|cache| cache.capacity);
    let largest = sizes.max_by_key(|size| size.amount())?;
    if largest.amount() == 0 {
        let text = "no router has a cache, so nothing is stored: give a cache size above 0";
        return Some(Caveat::new("no-cache", text));
    }
    let mean_size = run.scenario.mean_size;
    match largest {
        Capacity::Bytes(bytes) if bytes < mean_size => {
            let text = format!(
                "the mean item has {mean_size} bytes and the largest cache has {bytes}, so few \
                 items or none fit: enlarge the caches, or cut the contents into `chunks`"
            );
            Some(Caveat::new("large-items", text))
        }
        _ => None,
    }
}

pub(super) fn refused_items(run: &FinishedRun) -> Option<Caveat> {
    let caches = run.scenario.caches.iter().zip(&run.outcome.caches);
    let mut refusing = caches.filter(|(_, summary)| summary.activity.refusals > 0);
    let of_policy = |policy: &PolicyConfig| of_refusals(policy.entry.info.name);
    refusing.find_map(|(cache, _)| cache.policies().find_map(of_policy))
}

/// The caveat for a policy that has refused items. Some built-in policies refuse an item that fits in
/// the cache, but not in the queue that it would enter first.
pub fn of_refusals(policy: &str) -> Option<Caveat> {
    const OR_SCALE: &str = ", or give the policy `sizes = \"scaled\"`";

    let (queue, alternative) = match policy {
        "s3-fifo" => ("small queue", OR_SCALE),
        "2q" => ("FIFO queue", OR_SCALE),
        "slru" => ("probationary segment", ""),
        _ => return None,
    };
    let text = format!(
        "the policy {policy} did not store some items, because they are too large for its \
             {queue}: to store them, enlarge the caches{alternative}"
    );
    Some(Caveat::new(REFUSED_ITEMS, text))
}

pub(super) fn short_ttl(run: &FinishedRun) -> Option<Caveat> {
    let ttls = run.scenario.caches.iter().filter_map(|cache| cache.ttl);
    let longest_ttl = ttls.reduce(f64::max)?;
    let insertions = run.activity.insertions;
    let expirations = run.activity.expirations;
    let hits = run.outcome.all_service().cache_hits;

    let most_expire_unused = 2 * expirations > insertions && 100 * hits < expirations;
    let placement_has_expired =
        run.scheme.needs.contains(&Need::Placement) && insertions == 0 && are_caches_empty(run);
    let text = format!(
        "items expire before they are requested again: the `ttl` is {} s, and the caches had \
         {hits} hits and {expirations} expirations; lengthen the `ttl`, or raise the `rate`",
        approximate(longest_ttl)
    );
    (most_expire_unused || placement_has_expired).then(|| Caveat::new("short-ttl", text))
}

pub(super) fn long_period(run: &FinishedRun) -> Option<Caveat> {
    let period = run.outcome.limits.unreached_period?;
    let text = format!(
        "the run ends after {} s, before the scheme's first `period` of {} s, so its periodic work \
         is never done: shorten the `period`, or lengthen the warm-up",
        approximate(run.duration()),
        approximate(period)
    );
    Some(Caveat::new("long-period", text))
}

/// The caveat for a run that had no hit, if no other check has explained that.
pub(super) fn no_hits(run: &FinishedRun) -> Option<Caveat> {
    if run.outcome.all_service().cache_hits > 0 {
        return None;
    }
    if run.activity.insertions == 0 && are_caches_empty(run) {
        let text = "no cache stored anything: check the scheme's parameters and any `admission`, and that \
                    requests pass a cache and reach an origin";
        return Some(Caveat::new(NOTHING_STORED, text));
    }
    let text = "there was no cache hit: no item was requested while a cache on its way held it; \
                check the caches' size against the catalogue, and the length of the run";
    Some(Caveat::new(NO_HITS, text))
}

pub(super) fn table_overflow(run: &FinishedRun) -> Option<Caveat> {
    let limits = run.outcome.limits;
    let owner = if limits.scheme_overflowed {
        "scheme"
    } else if limits.policy_overflowed {
        "policy"
    } else {
        return None;
    };
    let text = format!(
        "the {owner}'s table of names overflowed its `table_size`, so names were forgotten: raise \
         it, or leave it out for no limit"
    );
    Some(Caveat::new(&format!("{owner}-table"), text))
}

pub(super) fn untrained(run: &FinishedRun) -> Option<Caveat> {
    let name = run.outcome.limits.untrained?;
    let text = format!(
        "{name} learns at intervals, and at some cache the run ended before the first: lower its \
         `interval`, or lengthen the run"
    );
    Some(Caveat::new("untrained", text))
}

/// A few hundred detours may fail while the caches fill.
pub(super) fn failed_detours(run: &FinishedRun) -> Option<Caveat> {
    let ("gain-relay", &[detours, failed]) = (run.scheme.info.name, &run.outcome.counters[..])
    else {
        return None;
    };
    (failed > 1000 && 4 * failed > detours).then(|| {
        let text = "over a quarter of the detours found no copy, as when copies are evicted soon after they \
            are advertised: `gain` may do better here";
        Caveat::new("failed-detours", text)
    })
}

pub(super) fn warmup_limit(run: &FinishedRun) -> Option<Caveat> {
    if !run.outcome.limits.warmup_was_truncated {
        return None;
    }
    let requests = run.outcome.timeline.warmup_requests();
    let text = match run.scenario.workload {
        Workload::Trace(_) => format!(
            "the caches did not settle on this trace, so the automatic warm-up was cut to {requests} \
             requests: to choose it yourself, give `warmup` as a share, such as \"20%\""
        ),
        _ => format!(
            "the automatic warm-up stopped at its limit of {requests} requests, before the caches \
             had settled: give `warmup` as a larger number"
        ),
    };
    Some(Caveat::new("warmup-limit", text))
}

/// LRU is the default, so the study need not have asked for it, and it gets no caveat.
pub(super) fn unused_policy(run: &FinishedRun) -> Option<Caveat> {
    let policy = run
        .scenario
        .caches
        .iter()
        .filter(|cache| cache.capacity.amount() > 0)
        .filter(|cache| cache.levels.is_empty())
        .map(|cache| cache.policy.entry.info.name)
        .find(|&name| name != "lru")?;
    let by_scheme = run.activity.scheme_evictions;
    let scheme_chose_all = by_scheme > 0 && by_scheme == run.activity.evictions;
    let text = format!("the policy {policy} evicted nothing: the scheme chooses its own victims");
    scheme_chose_all.then(|| Caveat::new("unused-policy", text))
}

/// The parameters `sizes` and `by_size` of some policies matter only if the cache counts bytes.
pub(super) fn unused_sizes(run: &FinishedRun) -> Option<Caveat> {
    let caches = run.scenario.caches.iter();
    let in_items = caches.filter(|cache| matches!(cache.capacity, Capacity::Items(1..)));
    let (policy, name) = in_items
        .flat_map(|cache| cache.policies())
        .find_map(|policy| {
            let (name, _) = policy.params.iter().find(|param| {
                matches!(
                    param,
                    ("sizes", Value::Choice("scaled")) | ("by_size", Value::Flag(true))
                )
            })?;
            Some((policy.entry.info.name, name))
        })?;
    let text = format!(
        "`{name}` has no effect on the policy {policy}, because the caches are sized in items"
    );
    Some(Caveat::new("unused-sizes", text))
}
