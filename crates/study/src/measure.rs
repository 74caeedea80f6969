//! From the counts of one run to its figures. `metrics/` defines them.

use crate::course::steps;
use crate::figures::{Figure, Figures, Measured, quotient};
use crate::metrics::{self as m, link, node};
use hopcache_core::driver::Activity;
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_sim::network::Role;
use hopcache_sim::{Congestion, Outcome, Overlap, Scenario, SchemeEntry, Service, Traffic};
use std::ops::Range;

/// The figures of a run, without its scheme's own and with no caveats yet.
pub(crate) fn measure(scenario: &Scenario, outcome: &Outcome, detail: bool) -> Measured {
    let (all, requests) = (outcome.all_service(), outcome.requests.iter().sum());
    let activity: Activity = outcome.caches.iter().map(|cache| cache.activity).sum();
    let directions = 0..outcome.traffic.len();
    let mut whole = service(requests, &all);
    whole.count(m::EVICTIONS, activity.evictions);
    whole.ratio(m::BYTE_HIT_RATIO, all.cache_bytes, all.bytes());
    whole.ratio(m::ORIGIN_RATIO, all.origin_hits as f64, requests as f64);
    whole.set(m::ORIGIN_BYTES, outcome.origin_bytes);
    whole.ratio(m::PATH_STRETCH, all.stretch, all.served() as f64);
    whole.count(m::REQUEST_HOPS, all.request_hops);
    whole.count(m::CONTENT_HOPS, all.content_hops + all.branch_hops);
    whole.count(m::BRANCH_HOPS, all.branch_hops);
    storage(&mut whole, scenario, outcome, activity);
    traffic(&mut whole, outcome, directions.clone());
    whole.set(
        m::MAX_LINK_LOAD,
        directions
            .clone()
            .filter_map(|index| load(outcome, index))
            .reduce(f64::max),
    );
    whole.set(m::SECONDS, outcome.seconds);
    whole.count(m::UNSERVED, all.unserved);
    for (metric, share) in [
        (m::LATENCY_P50, 0.5),
        (m::LATENCY_P90, 0.9),
        (m::LATENCY_P95, 0.95),
        (m::LATENCY_P99, 0.99),
    ] {
        whole.set(metric, outcome.latencies.percentile(share));
    }
    whole.count(m::WARMUP_REQUESTS, outcome.timeline.warmup_requests());
    whole.count(
        m::SETTLED,
        outcome.timeline.has_settled(scenario.is_steady()).into(),
    );
    whole.count(
        m::ORIGIN_REQUESTS,
        answers_of(Role::Origin, scenario, outcome),
    );
    if let Some(overlap) = &outcome.overlap {
        packets(&mut whole, scenario, outcome, overlap);
    }
    classes(&mut whole, scenario, outcome);
    let held_at_first = outcome
        .timeline
        .measured
        .first()
        .map_or(0, |first| first.stored);
    let held_at_last: u64 = outcome
        .caches
        .iter()
        .map(|cache| cache.items.len() as u64)
        .sum();
    Measured {
        whole,
        nodes: scenario
            .network
            .ids()
            .filter(|_| detail)
            .map(|id| of_node(scenario, outcome, id))
            .collect(),
        links: directions
            .filter(|_| detail)
            .map(|index| of_link(outcome, index))
            .collect(),
        latencies: outcome.latencies.bands().collect(),
        timeline: steps(&outcome.timeline),
        caveats: Vec::new(),
        growth: held_at_last.saturating_sub(held_at_first),
    }
}

/// Adds a scheme's counters, and the ratios that it declares.
pub(crate) fn add_counters(
    figures: &mut Figures,
    scheme: &SchemeEntry,
    outcome: &Outcome,
) -> Result<()> {
    for (&name, &count) in scheme.counters.iter().zip(&outcome.counters) {
        figures.add_own(Figure {
            name: name.into(),
            is_ratio: false,
            value: Some(count as f64),
        })?;
    }
    for &[name, above, below] in scheme.ratios {
        // A column of the packet engine has no value in the other.
        let value = |column: &str| match figures.find(column) {
            Some(figure) => Ok(figure.value),
            None if m::of_column(column).is_some() => Ok(None),
            None => Err(Error::new(format!(
                "the scheme's ratio {} is of no column {}",
                quote(name),
                quote(column)
            ))
            .help("name its own counters, or columns that `hopcache list columns` shows")),
        };
        let value = value(above)?
            .zip(value(below)?)
            .and_then(|(above, below)| quotient(above, below));
        figures.add_own(Figure {
            name: name.into(),
            is_ratio: true,
            value,
        })?;
    }
    Ok(())
}

fn answers_of(role: Role, scenario: &Scenario, outcome: &Outcome) -> u64 {
    scenario
        .network
        .with_role(role)
        .iter()
        .map(|node| outcome.answers[node.index()])
        .sum()
}

fn service(requests: u64, service: &Service) -> Figures {
    let (mut figures, served) = (Figures::default(), service.served() as f64);
    figures.count(m::REQUESTS, requests);
    figures.count(m::CACHE_HITS, service.cache_hits);
    figures.count(m::ORIGIN_HITS, service.origin_hits);
    figures.ratio(m::HIT_RATIO, service.cache_hits as f64, requests as f64);
    figures.ratio(m::MEAN_HOPS, service.request_hops as f64, served);
    figures.ratio(m::LATENCY, service.latency_ms, served);
    figures
}

fn classes(whole: &mut Figures, scenario: &Scenario, outcome: &Outcome) {
    let classes = scenario
        .workload
        .classes()
        .into_iter()
        .zip(outcome.requests.iter().zip(&outcome.service));
    for (class, (&requests, served)) in classes.filter(|class| !class.0.is_empty()) {
        let mut figures = service(requests, served);
        figures.ratio(m::BYTE_HIT_RATIO, served.cache_bytes, served.bytes());
        figures.count(m::UNSERVED, served.unserved);
        if outcome.overlap.is_some() {
            delayed(&mut figures, requests, served);
        }
        let named = |figure: Figure| Figure {
            name: format!("{class}.{}", figure.name).into(),
            ..figure
        };
        whole.0.extend(figures.0.into_iter().map(named));
    }
}

fn storage(figures: &mut Figures, scenario: &Scenario, outcome: &Outcome, activity: Activity) {
    let capacities = || scenario.caches.iter().map(|cache| cache.capacity);
    let unit = capacities()
        .find(|size| size.amount() > 0)
        .unwrap_or(Capacity::Items(0));
    let capacity = capacities().map(|size| size.amount() as f64).sum();
    let items = || outcome.caches.iter().flat_map(|cache| &cache.items);
    let mut held: Vec<_> = items()
        .map(|item| (item.key, unit.cost(item.size)))
        .collect();
    let room = |held: &[(u64, u64)]| held.iter().map(|entry| entry.1 as f64).sum();
    figures.count(m::INSERTIONS, activity.insertions);
    figures.count(m::EXPIRATIONS, activity.expirations);
    figures.count(m::STORED_ITEMS, held.len() as u64);
    figures.set(
        m::STORED_BYTES,
        items().map(|item| item.size as f64).sum::<f64>(),
    );
    figures.ratio(m::UTILISATION, room(&held), capacity);
    held.sort_unstable();
    held.dedup_by_key(|entry| entry.0);
    figures.ratio(m::DIVERSITY, room(&held), capacity);
}

/// The bytes a second of one direction of a link. A queue goes on sending after the last request, so where the
/// bytes need longer than the requests span, they are spread over that longer time.
fn load(outcome: &Outcome, direction: usize) -> Option<f64> {
    let bytes = outcome.traffic[direction].bytes(outcome.tag_bytes);
    let needed = outcome.overlap.as_ref().map_or(0.0, |overlap| {
        bytes * overlap.links[direction].seconds_per_byte
    });
    (outcome.seconds > 0.0).then(|| bytes / outcome.seconds.max(needed))
}

fn traffic(figures: &mut Figures, outcome: &Outcome, directions: Range<usize>) {
    let links = &outcome.traffic[directions.clone()];
    let sum = |of: &dyn Fn(&Traffic) -> f64| links.iter().map(of).sum::<f64>();
    let bytes = sum(&|link| link.bytes(outcome.tag_bytes));
    let control = sum(&|link| link.control_bytes);
    let tags = sum(&|link| (link.requests + link.data) as f64) * outcome.tag_bytes as f64;
    figures.set(
        m::CONTROL_MESSAGES,
        sum(&|link| link.control_messages as f64),
    );
    figures.set(m::CONTROL_BYTES, control);
    figures.set(m::TAG_BYTES, tags);
    figures.set(m::LINK_BYTES, bytes);
    figures.ratio(m::CONTROL_SHARE, control + tags, bytes);
    let loads: Option<f64> = directions.map(|direction| load(outcome, direction)).sum();
    figures.set(
        m::LINK_LOAD,
        loads.and_then(|loads| quotient(loads, links.len() as f64)),
    );
}

fn delayed(figures: &mut Figures, requests: u64, service: &Service) {
    figures.count(m::DELAYED_HITS, service.delayed_hits);
    figures.ratio(
        m::DELAYED_HIT_RATIO,
        service.delayed_hits as f64,
        requests as f64,
    );
}

fn packets(whole: &mut Figures, scenario: &Scenario, outcome: &Outcome, overlap: &Overlap) {
    let (all, requests) = (outcome.all_service(), outcome.requests.iter().sum());
    delayed(whole, requests, &all);
    whole.count(m::RETRANSMISSIONS, overlap.retransmissions);
    whole.count(m::PIT_EXPIRATIONS, overlap.pit_expirations);
    congestion(whole, &overlap.links, outcome);
    let busiest = overlap
        .links
        .iter()
        .filter_map(|link| utilisation(link, outcome))
        .reduce(f64::max);
    whole.set(m::MAX_LINK_UTILISATION, busiest);
    whole.count(m::RETRANSMISSION_HITS, all.retransmission_hits);
    whole.ratio(
        m::RETRANSMISSION_HIT_RATIO,
        all.retransmission_hits as f64,
        requests as f64,
    );
    whole.count(
        m::CACHE_ANSWERS,
        answers_of(Role::Router, scenario, outcome),
    );
}

/// `None` for a link with no bandwidth. As with [`load`], a queue's sending after the last request lengthens the time.
fn utilisation(link: &Congestion, outcome: &Outcome) -> Option<f64> {
    (link.seconds_per_byte > 0.0 && outcome.seconds > 0.0)
        .then(|| link.busy / outcome.seconds.max(link.busy))
}

fn congestion(figures: &mut Figures, links: &[Congestion], outcome: &Outcome) {
    let sum = |of: &dyn Fn(&Congestion) -> f64| links.iter().map(of).sum::<f64>();
    figures.set(m::QUEUE_DROPS, sum(&|link| link.drops as f64));
    figures.set(m::LINK_LOSSES, sum(&|link| link.losses as f64));
    figures.ratio(
        m::QUEUE_DELAY,
        1e3 * sum(&|link| link.waited),
        sum(&|link| link.packets as f64),
    );
    let used: Vec<_> = links
        .iter()
        .filter_map(|link| utilisation(link, outcome))
        .collect();
    figures.ratio(m::LINK_UTILISATION, used.iter().sum(), used.len() as f64);
}

fn of_link(outcome: &Outcome, direction: usize) -> Figures {
    let mut figures = Figures::default();
    traffic(&mut figures, outcome, direction..direction + 1);
    figures.count(link::REQUESTS, outcome.traffic[direction].requests);
    figures.count(link::DATA, outcome.traffic[direction].data);
    if let Some(overlap) = &outcome.overlap {
        congestion(&mut figures, &overlap.links[direction..=direction], outcome);
    }
    figures
}

fn of_node(scenario: &Scenario, outcome: &Outcome, id: NodeId) -> Figures {
    let (cache, answers) = (&outcome.caches[id.index()], outcome.answers[id.index()]);
    let mut figures = Figures::default();
    figures.count(
        node::CACHE_SIZE,
        scenario.caches[id.index()].capacity.amount(),
    );
    figures.count(node::HITS, outcome.hits[id.index()]);
    if let Some(overlap) = &outcome.overlap {
        figures.count(node::DELAYED_HITS, overlap.delayed_hits[id.index()]);
    }
    figures.count(node::LOOKUPS, cache.activity.lookups);
    figures.ratio(
        node::HIT_RATIO,
        answers as f64,
        cache.activity.lookups as f64,
    );
    figures.count(m::INSERTIONS, cache.activity.insertions);
    figures.count(m::EVICTIONS, cache.activity.evictions);
    figures.count(m::STORED_ITEMS, cache.items.len() as u64);
    figures.set(
        m::STORED_BYTES,
        cache.items.iter().map(|item| item.size as f64).sum::<f64>(),
    );
    figures.count(node::ANSWERS, answers);
    figures
}
