//! How a router is set up. `docs/router.md` says what each setting means.

use crate::wire::{MOST_PACKET_BYTES, NameBuf, TAG_HEADER};
use crate::{Address, SchemeEntry};
use hopcache_core::driver::Cache;
use hopcache_core::param::Params;
use hopcache_core::scheme::Map;
use std::hash::{BuildHasher, RandomState};
use std::net::{IpAddr, SocketAddr};

/// The delay of a link of which nothing is said. With all alike, a scheme counts hops.
pub(crate) const DEFAULT_DELAY_MS: f64 = 1.0;

/// One router's settings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// What its neighbours and the map call it.
    pub name: String,
    /// Where it listens.
    pub listen: Vec<Address>,
    /// Where it serves its metrics.
    pub metrics: Option<SocketAddr>,
    /// Its store.
    pub cache: Cache,
    /// What a packet is taken to weigh before it is seen.
    pub mean_size: u64,
    /// Its scheme.
    pub scheme: SchemeEntry,
    /// The scheme's parameters.
    pub params: Params,
    /// Decides the scheme's random choices.
    pub seed: u64,
    /// The hopcache routers next to it.
    pub neighbours: Vec<Neighbour>,
    /// Its static routes.
    pub routes: Vec<Route>,
    /// The delay of a link to anything but a neighbour, one way.
    pub origin_delay_ms: f64,
    /// The type of the link header that holds tags.
    pub tag_header: u64,
    /// The largest datagram that it sends.
    pub udp_mtu: usize,
    /// The bounds on its memory.
    pub limits: Limits,
    /// Whether an emulation, at the other end of standard input, keeps its scheme's clock.
    pub is_staged: bool,
}

/// A number that differs from run to run.
pub(crate) fn random() -> u64 {
    RandomState::new().hash_one(0)
}

impl Config {
    /// A router with a random name and no cache, which listens nowhere.
    pub fn new(scheme: SchemeEntry) -> Self {
        Self {
            name: format!("router-{:08x}", random() as u32),
            listen: Vec::new(),
            metrics: None,
            cache: Cache::default(),
            mean_size: 1024,
            params: Params::defaults(&scheme.info),
            scheme,
            seed: random(),
            neighbours: Vec::new(),
            routes: Vec::new(),
            origin_delay_ms: DEFAULT_DELAY_MS,
            tag_header: TAG_HEADER,
            udp_mtu: MOST_PACKET_BYTES,
            limits: Limits::default(),
            is_staged: false,
        }
    }
}

/// A router that may send tags, messages and pushes.
#[derive(Clone, Debug)]
pub struct Neighbour {
    /// Its own name.
    pub name: String,
    /// Where to connect to it, if this router does.
    pub via: Option<Address>,
    /// The host that it may connect from; otherwise this machine.
    pub from: Option<IpAddr>,
    /// The link's delay, one way; otherwise the map's.
    pub delay_ms: Option<f64>,
}

/// Where a route leads.
#[derive(Clone, Debug, PartialEq)]
pub enum Via {
    /// One of the neighbours, by its position.
    Neighbour(usize),
    /// Any forwarder or producer.
    Address(Address),
}

/// A static route.
#[derive(Clone, Debug)]
pub struct Route {
    /// The names that take it.
    pub prefix: NameBuf,
    /// Its next hop.
    pub via: Via,
    /// The cheapest route of a prefix is tried first.
    pub cost: u64,
}

/// The bounds on a router's tables. All but the first two are bytes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Faces that are not configured.
    pub faces: usize,
    /// Routes that applications register.
    pub routes: usize,
    /// Pending Interests.
    pub pit: usize,
    /// Packets that wait to be sent.
    pub send_queues: usize,
    /// Fragments that wait for the rest of their packet.
    pub reassembly: usize,
    /// Names that a scheme may want to fetch.
    pub names: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            faces: 1000,
            routes: 10_000,
            pit: 32 << 20,
            send_queues: 32 << 20,
            reassembly: 32 << 20,
            names: 16 << 20,
        }
    }
}

/// The whole network, for a router that is told of it.
pub struct Survey<'a> {
    /// Its topology.
    pub map: &'a dyn Map,
    /// Each node's name. The router and its neighbours are among them.
    pub names: Vec<&'a str>,
}
