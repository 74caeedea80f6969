//! A random network that is small enough for its best placement to be found by trying every one.
//!
//! The search shares no code with the product, so it checks `hopcache bound` independently.

use crate::random_case::pick;
use crate::support::*;
use hopcache_core::Rng;

/// The study that reads the files of [`TinyNetwork::files`].
pub const TINY_STUDY: &str = "scheme = 'lce'
[topology]
kind = 'tables'
nodes = 'nodes.csv'
links = 'links.csv'
[workload]
kind = 'trace'
path = 'trace.csv'
origins = 'origins.csv'";

const ROUTERS: usize = 4;
const ITEMS: usize = 4;

/// The delay of the link from a router to its client or its origin, in milliseconds.
const ACCESS_DELAY_MS: f64 = 1.0;

/// A value for each pair of routers.
type Matrix = [[f64; ROUTERS]; ROUTERS];

/// The routers that hold an item. Bit `r` stands for router `r`.
type Holders = usize;

fn holds(holders: Holders, router: usize) -> bool {
    holders >> router & 1 == 1
}

/// Which caches may serve a request.
#[derive(Clone, Copy)]
pub enum Routing {
    OnPath,
    Nearest,
}

/// What a placement minimises.
#[derive(Clone, Copy)]
pub enum Measure {
    Hops,
    Latency,
}

impl Measure {
    /// Returns the cost of crossing a link and coming back.
    fn link_cost(self, delay_ms: f64) -> f64 {
        match self {
            Self::Hops => 1.0,
            Self::Latency => 2.0 * delay_ms,
        }
    }
}

struct Item {
    bytes: u64,
    /// The router to which the item's origin is attached.
    origin: usize,
}

/// A connected mesh with a client at each router, and an origin at each of the first two.
pub struct TinyNetwork {
    /// The delay of each link in milliseconds, or infinity where there is no link. The delays are
    /// random, so that no two routes tie.
    delays: Matrix,
    /// The size of each router's cache, in bytes.
    capacities: [u64; ROUTERS],
    items: [Item; ITEMS],
    /// How often each item is requested by the client of each router.
    requests: [[u64; ROUTERS]; ITEMS],
}

impl TinyNetwork {
    pub fn new(rng: &mut Rng) -> Self {
        // A link from each router to an earlier one, its parent, keeps the network connected.
        let parents: [_; ROUTERS] = std::array::from_fn(|router| rng.below(router as u64) as usize);
        let mut delays = [[f64::INFINITY; ROUTERS]; ROUTERS];
        for (a, b) in router_pairs() {
            if b == parents[a] || rng.chance(0.4) {
                delays[a][b] = (1 + rng.below(9000)) as f64 / 1000.0;
                delays[b][a] = delays[a][b];
            }
        }

        let max_bytes = pick(rng, &[1, 3]);
        Self {
            delays,
            capacities: std::array::from_fn(|_| rng.below(2 * max_bytes + 1)),
            items: std::array::from_fn(|_| Item {
                bytes: 1 + rng.below(max_bytes),
                origin: rng.below(2) as usize,
            }),
            requests: std::array::from_fn(|_| {
                std::array::from_fn(|_| 1 + rng.below(6) * rng.below(6))
            }),
        }
    }

    /// Writes the network and its requests as tables, beside `study.toml`.
    pub fn files(&self) -> Folder {
        let mut nodes = "node,role,cache_size\no0,origin,\no1,origin,\n".to_string();
        let mut links = "a,b,delay_ms\no0,r0,1\no1,r1,1\n".to_string();
        for a in 0..ROUTERS {
            nodes += &format!("r{a},router,{} B\nc{a},client,\n", self.capacities[a]);
            links += &format!("c{a},r{a},1\n");
            for b in (0..a).filter(|&b| self.delays[a][b].is_finite()) {
                links += &format!("r{a},r{b},{}\n", self.delays[a][b]);
            }
        }

        let mut trace = "client,content\n".to_string();
        let mut origins = "content,origin,size\n".to_string();
        for (item, Item { bytes, origin }) in self.items.iter().enumerate() {
            origins += &format!("{item},o{origin},{bytes}\n");
            for (client, &count) in self.requests[item].iter().enumerate() {
                trace += &format!("c{client},{item}\n").repeat(count as usize);
            }
        }

        Folder::with(&[
            ("study.toml", TINY_STUDY),
            ("nodes.csv", &nodes),
            ("links.csv", &links),
            ("trace.csv", &trace),
            ("origins.csv", &origins),
        ])
    }

    /// Returns the lowest mean cost of a request, over all placements that fit the caches.
    pub fn optimum(&self, routing: Routing, measure: Measure) -> f64 {
        let route_delays = self.shortest_paths(|delay| delay);
        let distances = self.shortest_paths(|delay| measure.link_cost(delay));
        let request_cost = |client, origin, holders| match routing {
            Routing::OnPath => self.on_path_cost(client, origin, holders, measure, &route_delays),
            Routing::Nearest => nearest_cost(client, origin, holders, measure, &distances),
        };

        // The cost of all requests for one item depends only on which routers hold that item.
        let mut item_costs = [[0.0; 1 << ROUTERS]; ITEMS];
        for (item, costs) in item_costs.iter_mut().enumerate() {
            for (holders, cost) in costs.iter_mut().enumerate() {
                for (client, &count) in self.requests[item].iter().enumerate() {
                    *cost += count as f64 * request_cost(client, self.items[item].origin, holders);
                }
            }
        }

        // A placement is the holders of every item, packed side by side into one number.
        let mut min_cost = f64::INFINITY;
        for packed in 0..1usize << (ITEMS * ROUTERS) {
            let placement: [Holders; ITEMS] =
                std::array::from_fn(|item| (packed >> (item * ROUTERS)) % (1 << ROUTERS));
            if self.fits(&placement) {
                let cost = (0..ITEMS)
                    .map(|item| item_costs[item][placement[item]])
                    .sum();
                min_cost = min_cost.min(cost);
            }
        }
        min_cost / self.requests.as_flattened().iter().sum::<u64>() as f64
    }

    fn fits(&self, placement: &[Holders; ITEMS]) -> bool {
        (0..ROUTERS).all(|router| {
            let stored = (0..ITEMS).filter(|&item| holds(placement[item], router));
            stored.map(|item| self.items[item].bytes).sum::<u64>() <= self.capacities[router]
        })
    }

    /// Returns the length of the shortest path between each two routers, where `length` maps a
    /// link's delay to its length. This is the Floyd-Warshall algorithm (Floyd, "Algorithm 97:
    /// Shortest Path", 1962): for each k in turn, d(a, b) = min(d(a, b), d(a, k) + d(k, b)).
    fn shortest_paths(&self, length: impl Fn(f64) -> f64) -> Matrix {
        let mut lengths = self.delays;
        for (a, row) in lengths.iter_mut().enumerate() {
            for link in row.iter_mut().filter(|delay| delay.is_finite()) {
                *link = length(*link);
            }
            row[a] = 0.0;
        }
        for via in 0..ROUTERS {
            for (a, b) in router_pairs() {
                lengths[a][b] = lengths[a][b].min(lengths[a][via] + lengths[via][b]);
                lengths[b][a] = lengths[a][b];
            }
        }
        lengths
    }

    /// Returns the cost of a request that follows the route of least delay to its origin, until it
    /// meets a copy.
    fn on_path_cost(
        &self,
        client: usize,
        origin: usize,
        holders: Holders,
        measure: Measure,
        route_delays: &Matrix,
    ) -> f64 {
        let access = measure.link_cost(ACCESS_DELAY_MS);
        let mut cost = access;
        let mut router = client;
        while !holds(holders, router) {
            if router == origin {
                return cost + access;
            }
            let delay_via = |&next: &usize| self.delays[router][next] + route_delays[next][origin];
            let next = (0..ROUTERS)
                .min_by(|a, b| delay_via(a).total_cmp(&delay_via(b)))
                .unwrap();
            cost += measure.link_cost(self.delays[router][next]);
            router = next;
        }
        cost
    }
}

/// Returns the cost of a request that goes to the nearest copy, or to the origin if that is nearer.
fn nearest_cost(
    client: usize,
    origin: usize,
    holders: Holders,
    measure: Measure,
    distances: &Matrix,
) -> f64 {
    let access = measure.link_cost(ACCESS_DELAY_MS);
    let to_origin = distances[client][origin] + access;
    let to_copies = (0..ROUTERS)
        .filter(|&router| holds(holders, router))
        .map(|router| distances[client][router]);
    access + to_copies.fold(to_origin, f64::min)
}

/// Returns each pair of different routers once, with the later router first.
fn router_pairs() -> impl Iterator<Item = (usize, usize)> {
    (0..ROUTERS).flat_map(|a| (0..a).map(move |b| (a, b)))
}
