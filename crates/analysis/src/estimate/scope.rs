//! Refuses, with a reason, the scenarios for which the approximation would be wrong.

use super::bands::Band;
use super::cache::{Admission, Eviction};
use crate::popularity;
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_sim::workload::TrafficClass;
use hopcache_sim::{Aggregation, Engine, Feature, Scenario};

/// Where sizes vary, a cache must hold this many of the largest items. With fewer, the estimate is
/// off by more than one percentage point.
const MIN_ITEMS: u64 = 10;
/// The maximum share of the requests that may be expected to find a PIT entry.
const MAX_DELAYED_SHARE: f64 = 0.005;

/// The advice that goes with most of the errors.
const SIMULATE: &str = "simulate this study with `hopcache run`";

/// The approximation needs the same steady popularity at every client, on a network that never
/// changes.
pub(super) fn check_demand(scenario: &Scenario, classes: &[TrafficClass]) -> Result<()> {
    if classes.is_empty()
        || classes
            .iter()
            .any(|class| popularity::steady_zipf(class).is_none())
        || !scenario.is_steady()
    {
        let error = Error::new(
            "an estimate needs Zipf demand that is steady and alike for all clients (no `change_at`, \
             `regional` or `interests`), and no failures",
        );
        return Err(error.help(SIMULATE));
    }
    if let Some(feature) = scenario.first_of(&Feature::ALL) {
        let error = Error::new(format!(
            "the estimate has no model of {}",
            feature.in_words()
        ));
        return Err(error.help(SIMULATE));
    }
    Ok(())
}

/// The approximation assumes independent requests. A viewer's chunks come together, and a run of
/// chunks that is long compared with a cache flushes that cache.
pub(super) fn check_chunks(slots: u64, classes: &[TrafficClass]) -> Result<()> {
    let longest = classes
        .iter()
        .map(|class| popularity::chunk_shares(class).sum())
        .fold(0.0, f64::max);
    if longest > 1.0 && 2.0 * longest > slots as f64 {
        let error = Error::new(format!(
            "a viewer asks for {longest:.1} chunks in a row and a cache holds {slots}; the estimate holds only for \
             caches of at least twice a viewer's chunks"
        ));
        return Err(error.help(SIMULATE));
    }
    Ok(())
}

/// The eviction policy of a node's cache, if the approximation has a model of it.
pub(super) fn eviction_at(
    scenario: &Scenario,
    node: NodeId,
    admission: Admission,
) -> Result<Eviction> {
    let cache = &scenario.caches[node.index()];
    let name = quote(scenario.network.name(node));
    let refuse = |message: String, help: &str| Err(Error::new(message).help(help));
    if cache.ttl.is_some() {
        return refuse(
            format!("the estimate knows no `ttl`, which {name} has"),
            "leave it out",
        );
    }
    match (cache.policy.entry.info.name, admission) {
        ("lru", _) => Ok(Eviction::Lru),
        (_, Admission::NameList(_)) => refuse(
            format!("2-lru is estimated only with lru, which {name} lacks"),
            "use lru",
        ),
        ("fifo", _) => Ok(Eviction::Fifo),
        ("random", _) => Ok(Eviction::Random),
        (other, _) => refuse(
            format!("there is no estimate for the policy {other}, which {name} has"),
            "use lru, fifo or random",
        ),
    }
}

/// How much of a cache the items can fill, in the unit of its capacity.
pub(super) fn usable_capacity(capacity: Capacity, classes: &[TrafficClass]) -> Result<u64> {
    let Capacity::Bytes(bytes) = capacity else {
        return Ok(capacity.amount());
    };
    let chunk_size = |class: &TrafficClass, size: u64| size.div_ceil(class.chunks.into());
    let min_size = classes
        .iter()
        .map(|class| chunk_size(class, class.sizes.min))
        .min()
        .unwrap_or(1);
    let max_size = classes
        .iter()
        .map(|class| chunk_size(class, class.sizes.max))
        .max()
        .unwrap_or(1);
    if min_size == max_size || min_size > bytes {
        return Ok(bytes - bytes % min_size);
    }
    if max_size > bytes / MIN_ITEMS {
        let error = Error::new(format!(
            "the largest item has {max_size} bytes and a cache has {bytes}; where sizes vary, the estimate holds only \
             for caches of at least {MIN_ITEMS} times the largest item"
        ));
        return Err(error.help(format!("{SIMULATE}, or cut the contents into `chunks`")));
    }
    Ok(bytes)
}

/// The approximation models the instant engine. It can stand for the packet engine only where the
/// two agree: without queues, losses, timeouts or overlapping requests.
pub(super) fn check_engine(scenario: &Scenario, bands: &[Band]) -> Result<()> {
    let Engine::Packet(protocol) = scenario.engine else {
        return Ok(());
    };
    let network = &*scenario.network;
    let refuse = |cause: &str| {
        let error = Error::new(format!("the estimate has no model of {cause}"));
        Err(error.help(format!(
            "{SIMULATE}, or estimate without that with --set engine=instant"
        )))
    };
    if network
        .links()
        .iter()
        .any(|link| link.bandwidth.is_finite() || link.loss > 0.0)
    {
        return refuse("the links' bandwidth or loss");
    }

    let longest_ms = network.longest_round_trip_ms();
    if protocol.timeout.min(protocol.lifetime) <= longest_ms / 1e3 {
        return refuse("a timeout or a lifetime that is shorter than a round trip");
    }

    // A request can find a PIT entry only if another request for the same item was made within one
    // round trip before it.
    let requests_per_round_trip =
        scenario.workload.request_rate().unwrap_or(0.0) * longest_ms / 1e3;
    let overlapping =
        |band: &Band| band.items * band.rate * -libm::expm1(-requests_per_round_trip * band.rate);
    if bands.iter().map(overlapping).sum::<f64>() > MAX_DELAYED_SHARE {
        let aggregates = protocol.aggregation != Aggregation::Off;
        return refuse(if aggregates {
            "Interest aggregation, which is frequent at this rate"
        } else {
            "requests that overlap, which is frequent at this rate"
        });
    }
    Ok(())
}
