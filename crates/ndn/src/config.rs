//! How a router is set up. `docs/router.md` says what each setting means.

use crate::wire::{MAX_PACKET_BYTES, NameBuf, TAG_HEADER};
use crate::{Address, SchemeEntry};
use hopcache_core::driver::CacheConfig;
use hopcache_core::param::Params;
use hopcache_core::scheme::Map;
use std::hash::{BuildHasher, RandomState};
use std::net::{IpAddr, SocketAddr};

/// The delay of a link that has none configured. When all links have the same delay, a scheme that
/// compares delays in effect compares hop counts.
pub(crate) const DEFAULT_DELAY_MS: f64 = 1.0;

/// One router's settings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The router's name in its neighbours' configurations and in the topology.
    pub name: String,
    /// The addresses on which it accepts faces.
    pub listen: Vec<Address>,
    /// The address on which it serves Prometheus metrics over HTTP.
    pub metrics: Option<SocketAddr>,
    /// The capacity and eviction policy of its Content Store.
    pub cache: CacheConfig,
    /// The size in bytes that is assumed for Data that the router has not seen yet.
    pub mean_size: u64,
    /// The caching scheme.
    pub scheme: SchemeEntry,
    /// The scheme's parameters.
    pub params: Params,
    /// The seed of the scheme's random numbers.
    pub seed: u64,
    /// The adjacent hopcache routers.
    pub neighbours: Vec<Neighbour>,
    /// Its static routes.
    pub routes: Vec<Route>,
    /// The one-way delay of a link to any peer that is not a neighbour.
    pub origin_delay_ms: f64,
    /// The TLV type of the NDNLPv2 header that carries the scheme's tags.
    pub tag_header: u64,
    /// The size in bytes of the largest UDP datagram to send.
    pub udp_mtu: usize,
    /// The limits on the sizes of its tables.
    pub limits: RouterLimits,
    /// Whether the router is part of an emulation. If so, the [emulation driver](crate::emulation)
    /// sets the scheme's clock, and sends commands on standard input.
    pub is_emulated: bool,
}

/// Returns a random number that differs from one process to the next.
pub(crate) fn random_u64() -> u64 {
    RandomState::new().hash_one(0)
}

impl Config {
    /// A router with a random name and no cache, which listens nowhere.
    pub fn new(scheme: SchemeEntry) -> Self {
        Self {
            name: format!("router-{:08x}", random_u64() as u32),
            listen: Vec::new(),
            metrics: None,
            cache: CacheConfig::default(),
            mean_size: 1024,
            params: Params::defaults(&scheme.info),
            scheme,
            seed: random_u64(),
            neighbours: Vec::new(),
            routes: Vec::new(),
            origin_delay_ms: DEFAULT_DELAY_MS,
            tag_header: TAG_HEADER,
            udp_mtu: MAX_PACKET_BYTES,
            limits: RouterLimits::default(),
            is_emulated: false,
        }
    }
}

/// An adjacent hopcache router, which is trusted to send tags, messages and pushed Data.
#[derive(Clone, Debug)]
pub struct Neighbour {
    /// The name in the neighbour's own configuration.
    pub name: String,
    /// The neighbour's address, or `None` to wait for the neighbour to connect.
    pub via: Option<Address>,
    /// The host from which the neighbour may connect. `None` allows only this machine.
    pub from: Option<IpAddr>,
    /// The link's one-way delay. `None` uses the delay in the topology.
    pub delay_ms: Option<f64>,
}

/// Where a route leads.
#[derive(Clone, Debug, PartialEq)]
pub enum Via {
    /// A neighbour, by its index in [`Config::neighbours`].
    Neighbour(usize),
    /// Any forwarder or producer.
    Address(Address),
}

/// A static route.
#[derive(Clone, Debug)]
pub struct Route {
    /// The name prefix that the route matches.
    pub prefix: NameBuf,
    /// Its next hop.
    pub via: Via,
    /// The cheapest route of a prefix is tried first.
    pub cost: u64,
}

/// The limits on the sizes of a router's tables.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RouterLimits {
    /// The maximum number of faces, besides those in the configuration.
    pub faces: usize,
    /// The maximum number of routes that applications register.
    pub routes: usize,
    /// Bytes for the Pending Interest Table.
    pub pit: usize,
    /// Bytes for packets that wait to be sent.
    pub send_queues: usize,
    /// Bytes for fragments that wait for the rest of their packet.
    pub reassembly: usize,
    /// Bytes for the names of items that a scheme may want to prefetch.
    pub names: usize,
}

impl Default for RouterLimits {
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

/// The topology of the whole network and its nodes' names, for schemes that need a map.
pub struct NamedTopology<'a> {
    /// The topology.
    pub map: &'a dyn Map,
    /// The name of each node, indexed by node id. It includes this router and its neighbours.
    pub names: Vec<&'a str>,
}
