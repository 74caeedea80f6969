//! Checks of lost, late and queued packets, and of link properties that the engine ignores.

use super::{Caveat, FinishedRun};
use crate::text::approximate;
use hopcache_diagnostics::quote;
use hopcache_sim::Feature;
use hopcache_sim::workload::Workload;

fn queue_drops(run: &FinishedRun) -> u64 {
    let links = run
        .outcome
        .packet_stats
        .iter()
        .flat_map(|stats| &stats.links);
    links.map(|link| link.drops).sum()
}

fn link_losses(run: &FinishedRun) -> u64 {
    let links = run
        .outcome
        .packet_stats
        .iter()
        .flat_map(|stats| &stats.links);
    links.map(|link| link.losses).sum()
}

fn has_nacks(run: &FinishedRun) -> bool {
    run.outcome.traffic.iter().any(|link| link.nacks > 0)
}

fn has_lossy_link(run: &FinishedRun) -> bool {
    let links = run.scenario.network.links();
    links.iter().any(|link| link.loss > 0.0)
}

/// A synthetic workload whose requests are all made before much Data has come back.
pub(super) fn long_round_trip(run: &FinishedRun) -> Option<Caveat> {
    const MIN_ROUND_TRIPS: f64 = 4.0;
    let is_synthetic = matches!(run.scenario.workload, Workload::Synthetic(_));
    if run.outcome.packet_stats.is_none() || !is_synthetic {
        return None;
    }
    let last_request = run.since_start(run.outcome.timeline.measured.last()?.time);
    let round_trip = run.scenario.network.longest_round_trip_ms() / 1e3;
    let text = format!(
        "all requests are made within {} s, and a round trip to an origin takes up to {} s, so the \
         caches have no time to fill: lengthen the warm-up",
        approximate(last_request),
        approximate(round_trip)
    );
    (last_request < MIN_ROUND_TRIPS * round_trip).then(|| Caveat::new("long-round-trip", text))
}

/// Many logs have times in whole seconds, which the packet engine replays as bursts.
pub(super) fn coarse_times(run: &FinishedRun) -> Option<Caveat> {
    let simultaneous = run.outcome.packet_stats.as_ref()?.simultaneous;
    let requests = run.requests();
    let text = format!(
        "{}% of the trace's requests have the same time as the one before, and are sent as bursts; \
         if its times are rounded, queues, drops and delayed hits are overstated: give it finer \
         times",
        approximate(100.0 * simultaneous as f64 / requests as f64)
    );
    (requests >= 100 && 4 * simultaneous > requests).then(|| Caveat::new("coarse-times", text))
}

pub(super) fn unserved(run: &FinishedRun) -> Option<Caveat> {
    let unserved = run.outcome.all_service().unserved;
    if unserved == 0 {
        return None;
    }
    let mut causes = Vec::new();
    if !run.scenario.failures.is_empty() {
        causes.push("a failure");
    }
    if queue_drops(run) > 0 {
        causes.push("full queues");
    }
    if link_losses(run) > 0 && has_lossy_link(run) {
        causes.push("losses");
    }
    if has_nacks(run) {
        causes.push("Interests that the strategy sent in circles or to a dead end");
    }
    if causes.is_empty() {
        causes.push("the `timeout` or the `lifetime`");
    }
    let requests = run.requests();
    let text = format!(
        "{unserved} of {requests} requests ({}%) were unserved, because of {}; latency and hops \
         are of the served requests alone",
        approximate(100.0 * unserved as f64 / requests as f64),
        causes.join(" or ")
    );
    Some(Caveat::new("unserved", text))
}

/// A link that needs more time to send its bytes than the requests span.
pub(super) fn overloaded_link(run: &FinishedRun) -> Option<Caveat> {
    const TOLERANCE: f64 = 1.01;
    let network = &run.scenario.network;
    let outcome = run.outcome;
    let sending_time = |direction: usize| {
        let bits = 8.0 * outcome.traffic[direction].bytes(outcome.tag_bytes);
        bits / network.links()[direction / 2].bandwidth
    };
    let directions = 0..outcome.traffic.len();
    let busiest = directions.max_by(|&a, &b| sending_time(a).total_cmp(&sending_time(b)))?;
    if outcome.seconds <= 0.0 || sending_time(busiest) <= TOLERANCE * outcome.seconds {
        return None;
    }

    let ends = network.links()[busiest / 2].ends;
    let from = quote(network.name(ends[busiest % 2]));
    let to = quote(network.name(ends[1 - busiest % 2]));
    let consequence = match outcome.packet_stats {
        None => "the instant engine ignores bandwidth, so add engine = \"packet\"",
        Some(_) => "it is overloaded, and `link_load` shows it at its bandwidth",
    };
    let text = format!(
        "the link from {from} to {to} needs {} s to send the traffic of {} s of requests: \
         {consequence}",
        approximate(sending_time(busiest)),
        approximate(outcome.seconds)
    );
    Some(Caveat::new("overload", text))
}

/// A map may give its links a loss rate although the study sets none.
pub(super) fn ignored_loss(run: &FinishedRun) -> Option<Caveat> {
    let text = "links have a `loss`, which the instant engine ignores: add engine = \"packet\"";
    let is_ignored = run.outcome.packet_stats.is_none() && has_lossy_link(run);
    is_ignored.then(|| Caveat::new("ignored-loss", text))
}

pub(super) fn early_retransmissions(run: &FinishedRun) -> Option<Caveat> {
    let count = run.outcome.packet_stats.as_ref()?.retransmissions;
    let lost_nothing =
        queue_drops(run) == 0 && link_losses(run) == 0 && run.scenario.failures.is_empty();
    let cause = if has_nacks(run) {
        "Interests met Nacks or waited for each other, and then a client waits for its `timeout`, \
         which raises the mean latency"
    } else if run.scenario.has(Feature::Forwarding) {
        "Interests waited for each other, or the `timeout` or the `lifetime` under [packet] is \
         shorter than a round trip"
    } else {
        "the `timeout` or the `lifetime` under [packet] is shorter than a round trip"
    };
    let text = format!("clients sent {count} retransmissions although no packet was lost: {cause}");
    (count > 0 && lost_nothing).then(|| Caveat::new("early-retransmissions", text))
}

/// More than a tenth of the hits are due to losses, and not to the popularity of contents.
pub(super) fn retransmission_hits(run: &FinishedRun) -> Option<Caveat> {
    let service = run.outcome.all_service();
    let text = format!(
        "{} of the {} cache hits were retransmissions that found their own lost Data; see \
         `retransmission_hits`",
        service.retransmission_hits, service.cache_hits
    );
    let are_many = 10 * service.retransmission_hits > service.cache_hits;
    are_many.then(|| Caveat::new("retransmission-hits", text))
}
