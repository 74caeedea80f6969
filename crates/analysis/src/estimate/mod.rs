//! Che's approximation, and its fixed point over a network.
//!
//! Each cache is taken to keep an item for a constant time: after its last use under LRU, and
//! otherwise after it entered. That time is whatever makes the cache full on average.

mod bands;
mod cache;
mod scope;

use crate::law;
use bands::Band;
use cache::{Answer, Keeps, Stream};
use hopcache_core::scheme::Map;
use hopcache_core::{KeyMap, NodeId};
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_sim::workload::Workload;
use hopcache_sim::{Scenario, map_of};

const MOST_ROUNDS: usize = 2000;

/// Which items a cache takes in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Admission {
    /// Each that passes, with this chance.
    Chance(f64),
    /// Those that the next cache up, or the origin, has served.
    CopyDown,
    /// Those whose names are on an LRU list of this many times the cache's size.
    Listed(f64),
}

/// Estimated figures, named as the results' columns are.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Estimated {
    pub hit_ratio: f64,
    pub byte_hit_ratio: f64,
    pub mean_hops: f64,
    pub latency_ms: f64,
}

/// A node on the routes to one origin.
struct Stop {
    node: NodeId,
    /// The next stop, unless the origin is next.
    next: Option<usize>,
    delay_ms: f64,
    /// Its clients' share of each class's requests.
    shares: Vec<f64>,
}

/// A time that is adjusted until what it keeps fills some room.
#[derive(Clone, Copy)]
struct Dial {
    time: f64,
    room: f64,
    filled: f64,
    gain: f64,
    error: f64,
}

impl Dial {
    /// Any item is asked for again within this many requests.
    const FOR_EVER: f64 = 1e40;

    fn new(slots: f64, room: f64) -> Self {
        Self {
            time: slots,
            room,
            filled: 0.0,
            gain: 0.7,
            error: 0.0,
        }
    }

    /// Turns the faster while the error keeps its sign. Returns whether it is at rest.
    fn turn(&mut self) -> bool {
        let error = libm::log(self.room.max(1e-300) / std::mem::take(&mut self.filled).max(1e-300));
        self.gain = (self.gain * if error * self.error > 0.0 { 1.2 } else { 0.6 }).clamp(0.05, 1e3);
        (self.time, self.error) = (
            (self.time * libm::exp((self.gain * error).clamp(-1.0, 1.0))).min(Self::FOR_EVER),
            error,
        );
        error.abs() < 1e-5 || self.time == Self::FOR_EVER
    }
}

struct Model<'a> {
    admission: Admission,
    bands: &'a [Band],
    /// By origin, farthest first.
    stops: KeyMap<NodeId, Vec<Stop>>,
    /// By node: how its cache keeps items, for how long, and for how long it keeps names.
    caches: Vec<Option<(Keeps, [Dial; 2])>>,
    /// For each band and stop, the chance that what it misses is served by the next cache or origin.
    served_above: Vec<Vec<f64>>,
}

fn stops_toward(origin: NodeId, map: &dyn Map, audiences: &[Vec<(NodeId, f64)>]) -> Vec<Stop> {
    let clients = audiences.iter().flatten().map(|member| member.0);
    let routes = clients
        .flat_map(|client| std::iter::successors(Some(client), |&at| map.next_hop(at, origin)));
    let order = |&node: &NodeId| (std::cmp::Reverse(map.hops(node, origin)), node);
    let mut nodes: Vec<_> = routes.filter(|&node| node != origin).collect();
    nodes.sort_by_cached_key(order);
    nodes.dedup();
    let place = |node| nodes.binary_search_by_key(&order(&node), order).ok();
    let stop = |&node: &NodeId| {
        let next = map.next_hop(node, origin).unwrap_or(origin);
        Stop {
            node,
            next: place(next),
            delay_ms: map.site(node).delay_ms(next),
            shares: vec![0.0; audiences.len()],
        }
    };
    let mut stops: Vec<_> = nodes.iter().map(stop).collect();
    for (class, audience) in audiences.iter().enumerate() {
        for (place, share) in audience
            .iter()
            .filter_map(|&(client, share)| Some((place(client)?, share)))
        {
            stops[place].shares[class] += share;
        }
    }
    stops
}

impl Model<'_> {
    /// Sends each band's requests up to its origin, and notes what the caches hold of it.
    fn round(&mut self) -> Estimated {
        let (mut figures, mut bytes) = (Estimated::default(), 0.0);
        // The streams of misses that reach each stop, each with the stop that it comes from.
        let mut arriving = Vec::<Vec<(usize, Stream)>>::new();
        for (band, served_above) in self.bands.iter().zip(&mut self.served_above) {
            let stops = &self.stops[&band.origin];
            arriving.resize(arriving.len().max(stops.len()), Vec::new());
            served_above.resize(stops.len(), 1.0);
            bytes += band.items * band.rate * band.size;
            for (index, stop) in stops.iter().enumerate() {
                let mut streams = std::mem::take(&mut arriving[index]);
                let own = band.rate * stop.shares[band.class];
                streams.extend((own > 0.0).then(|| (index, Stream::poisson(own))));
                if let Some((keeps, dials)) = self.caches[stop.node.index()]
                    .as_mut()
                    .filter(|_| !streams.is_empty())
                {
                    let admits = match self.admission {
                        Admission::CopyDown => Admission::Chance(served_above[index]),
                        other => other,
                    };
                    let Answer { hits, held, misses } =
                        cache::answer(&streams, *keeps, admits, dials.map(|dial| dial.time));
                    dials[0].filled += band.items * band.room * held[0];
                    dials[1].filled += band.items * held[1];
                    for ((from, stream), hit) in streams.iter().zip(hits) {
                        served_above[*from] = served_above[*from].midpoint(hit);
                        figures.hit_ratio += band.items * stream.rate * hit;
                        figures.byte_hit_ratio += band.items * stream.rate * hit * band.size;
                    }
                    streams.clear();
                    streams.extend(misses.map(|misses| (index, misses)));
                }
                let onward = band.items * streams.iter().map(|stream| stream.1.rate).sum::<f64>();
                figures.mean_hops += onward;
                figures.latency_ms += onward * 2.0 * stop.delay_ms;
                stop.next
                    .inspect(|&next| arriving[next].append(&mut streams));
                streams.clear();
                arriving[index] = streams;
            }
        }
        Estimated {
            byte_hit_ratio: figures.byte_hit_ratio / bytes.max(f64::MIN_POSITIVE),
            ..figures
        }
    }
}

fn keeps(scenario: &Scenario, node: NodeId, admission: Admission) -> Result<Keeps> {
    let (cache, name) = (
        &scenario.caches[node.index()],
        quote(scenario.network.name(node)),
    );
    match (cache.policy.entry.info.name, admission) {
        _ if cache.ttl.is_some() => Err(Error::new(format!(
            "the estimate knows no `ttl`, which {name} has"
        ))
        .help("leave it out")),
        ("lru", _) => Ok(Keeps::AfterUse),
        (_, Admission::Listed(_)) => Err(Error::new(format!(
            "2-lru is estimated only with lru, which {name} lacks"
        ))
        .help("use lru")),
        ("fifo", _) => Ok(Keeps::AfterEntry),
        ("random", _) => Ok(Keeps::AtRandom),
        (other, _) => Err(Error::new(format!(
            "there is no estimate for the policy {other}, which {name} has"
        ))
        .help("use lru, fifo or random")),
    }
}

/// The figures that a run with this seed would come to in the end.
pub fn estimate(scenario: &Scenario, seed: u64, admission: Admission) -> Result<Estimated> {
    let classes = if let Workload::Synthetic(classes) = &scenario.workload {
        &classes[..]
    } else {
        &[]
    };
    scope::check_demand(scenario, classes)?;
    let (network, bands) = (&*scenario.network, bands::of(scenario, classes, seed)?);
    scope::check_engine(scenario, &bands)?;
    let map = map_of(network, &scenario.caches, scenario.mean_size);
    let audiences: Vec<_> = classes
        .iter()
        .map(|class| law::audience(class, network))
        .collect();
    let mut caches = vec![None; network.nodes().len()];
    for &node in map
        .caches()
        .iter()
        .filter(|_| admission != Admission::Chance(0.0))
    {
        let site = map.site(node);
        let names = if let Admission::Listed(ratio) = admission {
            site.list_length(ratio) as f64
        } else {
            0.0
        };
        let (keeps, room) = (
            keeps(scenario, node, admission)?,
            scope::usable_room(site.capacity, classes)?,
        );
        scope::check_chunks(site.slots, classes)?;
        let dials = [
            Dial::new(site.slots as f64, room as f64),
            Dial::new(names, names),
        ];
        caches[node.index()] = (room > 0).then_some((keeps, dials));
    }
    let mut stops = KeyMap::default();
    for band in &bands {
        stops
            .entry(band.origin)
            .or_insert_with(|| stops_toward(band.origin, &map, &audiences));
    }
    let mut model = Model {
        admission,
        bands: &bands,
        stops,
        caches,
        served_above: vec![Vec::new(); bands.len()],
    };
    let mut before = Estimated::default();
    for _ in 0..MOST_ROUNDS {
        let figures = model.round();
        let dials = model
            .caches
            .iter_mut()
            .flatten()
            .flat_map(|cache| &mut cache.1);
        let are_at_rest = dials
            .map(Dial::turn)
            .filter(|is_at_rest| !is_at_rest)
            .count()
            == 0;
        if are_at_rest && (figures.mean_hops - before.mean_hops).abs() < 1e-6 {
            return Ok(figures);
        }
        before = figures;
    }
    Err(Error::failure("the estimate does not converge")
        .help("simulate this study with `hopcache run`"))
}
