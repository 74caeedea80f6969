//! The scenarios for which the approximation would be wrong, each refused with its reason.

use super::bands::Band;
use crate::law;
use hopcache_core::Capacity;
use hopcache_diagnostics::{Error, Result};
use hopcache_sim::workload::Class;
use hopcache_sim::{Aggregation, Engine, Scenario};

/// Where sizes vary, a cache must hold this many of the largest items. With fewer, the estimate
/// is off by more than one percentage point.
const FEWEST_ITEMS: u64 = 10;
/// The greatest share of requests that may be expected to find a PIT entry.
const MOST_DELAYED: f64 = 0.005;

const SIMULATE: &str = "simulate this study with `hopcache run`";

pub(super) fn check_demand(scenario: &Scenario, classes: &[Class]) -> Result<()> {
    if classes.is_empty()
        || classes.iter().any(|class| law::steady(class).is_none())
        || !scenario.is_steady()
    {
        let error = Error::new(
            "an estimate needs Zipf demand that is steady and alike for all clients (no `change_at`, \
             `regional` or `interests`), and no failures",
        );
        return Err(error.help(SIMULATE));
    }
    Ok(())
}

/// The approximation takes requests to be independent. A viewer's chunks come together, and a run of them that is
/// long against a cache sweeps it clean.
pub(super) fn check_chunks(slots: u64, classes: &[Class]) -> Result<()> {
    let longest = classes
        .iter()
        .map(|class| law::reach_of_chunks(class).sum())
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

/// How much of a cache the items can fill, in its own unit.
pub(super) fn usable_room(capacity: Capacity, classes: &[Class]) -> Result<u64> {
    let Capacity::Bytes(bytes) = capacity else {
        return Ok(capacity.amount());
    };
    let of_chunk = |class: &Class, size: u64| size.div_ceil(class.chunks.into());
    let least = classes
        .iter()
        .map(|class| of_chunk(class, class.sizes.min))
        .min()
        .unwrap_or(1);
    let greatest = classes
        .iter()
        .map(|class| of_chunk(class, class.sizes.max))
        .max()
        .unwrap_or(1);
    if least == greatest || least > bytes {
        return Ok(bytes - bytes % least);
    }
    if greatest > bytes / FEWEST_ITEMS {
        let error = Error::new(format!(
            "the largest item has {greatest} bytes and a cache has {bytes}; where sizes vary, the estimate holds only \
             for caches of at least {FEWEST_ITEMS} times the largest item"
        ));
        return Err(error.help(format!("{SIMULATE}, or cut the contents into `chunks`")));
    }
    Ok(bytes)
}

/// The estimate is of the instant engine. It stands for the packet engine only where the two agree.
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
    // A request can find a PIT entry only if another for its item was made within one round trip before it.
    let under_way = scenario.workload.request_rate().unwrap_or(0.0) * longest_ms / 1e3;
    let overlapping = |band: &Band| band.items * band.rate * -libm::expm1(-under_way * band.rate);
    if bands.iter().map(overlapping).sum::<f64>() > MOST_DELAYED {
        let aggregates = protocol.aggregation != Aggregation::Off;
        return refuse(if aggregates {
            "Interest aggregation, which is frequent at this rate"
        } else {
            "requests that overlap, which is frequent at this rate"
        });
    }
    Ok(())
}
