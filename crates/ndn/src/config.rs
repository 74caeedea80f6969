//! How a router is set up. `docs/router.md` says what each setting means.

use crate::wire::{MAX_PACKET_BYTES, NameBuf, TAG_HEADER};
use crate::{Address, SchemeEntry};
use hopcache_core::driver::CacheConfig;
use hopcache_core::param::{Params, Value};
use hopcache_core::scheme::Map;
use hopcache_core::strategy::{self, StrategyConfig, StrategyEntry};
pub use ipnet::IpNet;
use std::hash::{BuildHasher, RandomState};
use std::net::{IpAddr, SocketAddr};
use std::sync::LazyLock;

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
    /// The permissions of its Unix sockets, unless the umask is to decide them.
    pub socket_mode: Option<u32>,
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
    /// The strategy of each prefix. A later choice replaces an earlier one for the same prefix.
    pub strategy_choices: Vec<(NameBuf, StrategyConfig)>,
    /// The strategies that a command may choose.
    pub strategies: Vec<StrategyEntry>,
    /// The names of the parts of the network that this router is in. A forwarding hint ends here if
    /// it is a prefix of one of them.
    pub regions: Vec<NameBuf>,
    /// Who may register routes under `/localhop/nfd`. With any, this router is a hub.
    pub remote_registrations: Vec<RemoteRegistration>,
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

/// The choices in NFD's sample file.
fn default_strategy_choices() -> Vec<(NameBuf, StrategyConfig)> {
    let choice = |prefix, name| {
        let entry = strategy::ALL.iter().find(|entry| entry.info.name == name);
        (
            NameBuf::parse(prefix).expect("it is a name"),
            StrategyConfig::for_router(*entry.expect("it is built in")),
        )
    };
    // A local application should learn at once that nothing on this machine serves a name.
    let mut localhost = choice("/localhost", "multicast");
    localhost.1.params.set("nacks", Value::Flag(true));
    vec![
        choice("/", "best-route"),
        localhost,
        choice("/localhost/nfd", "best-route"),
        choice("/ndn/broadcast", "multicast"),
    ]
}

impl Config {
    /// A router with no cache, which listens nowhere. Its name and seed are random, and stay the same
    /// within a process, so that a reload does not change them.
    pub fn new(scheme: SchemeEntry) -> Self {
        static RANDOM: LazyLock<[u64; 2]> = LazyLock::new(|| [random_u64(), random_u64()]);
        Self {
            name: format!("router-{:08x}", RANDOM[0] as u32),
            listen: Vec::new(),
            socket_mode: None,
            metrics: None,
            cache: CacheConfig::default(),
            mean_size: 1024,
            params: Params::defaults(&scheme.info),
            scheme,
            seed: RANDOM[1],
            neighbours: Vec::new(),
            routes: Vec::new(),
            strategy_choices: default_strategy_choices(),
            strategies: strategy::ALL.into(),
            regions: Vec::new(),
            remote_registrations: Vec::new(),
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

/// Lets the peers at some hosts register routes to themselves.
#[derive(Clone, Debug)]
pub struct RemoteRegistration {
    /// The hosts. A peer on a Unix socket counts as 127.0.0.1.
    pub from: Vec<IpNet>,
    /// The prefix under which they may register.
    pub prefix: NameBuf,
}

/// The limits on the sizes of a router's tables.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RouterLimits {
    /// The maximum number of faces, besides those in the configuration.
    pub faces: usize,
    /// The maximum number of routes that commands add, and also of their strategy choices.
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
pub trait NamedTopology {
    /// The topology.
    fn map(&self) -> &dyn Map;
    /// The name of each node, indexed by node id. It includes this router and its neighbours.
    fn names(&self) -> &[String];
    /// A hash of the nodes, links and cache sizes, which tells whether a reload has changed them.
    fn digest(&self) -> u64;
}

/// All that a router's file says.
pub struct Settings {
    /// The router's own settings.
    pub config: Config,
    /// The network, if the file describes it.
    pub topology: Option<Box<dyn NamedTopology>>,
}
