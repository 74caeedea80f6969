//! Streams of requests: drawn from a model, or replayed from a trace.

mod arrivals;
mod class;
mod feed;
mod interests;
mod replay;
mod sampler;
mod synthetic;

use crate::network::{Network, Role};
pub use class::{CLASS_KEYS, Class, Drift, Interests, Member, Popularity, Sizes};
pub use feed::Feed;
use hopcache_core::scheme::Packet;
use hopcache_core::{Item, Key, NodeId, mix, scale};
use hopcache_diagnostics::Result;
pub use replay::{Catalogue, Replay};
pub use sampler::Zipf;

/// The size of an item when nothing gives one.
pub const DEFAULT_SIZE: u64 = 1024;

/// How many requests a source makes at a time: few enough to stay in the processor's first cache.
pub(crate) const BATCH: usize = 256;

/// A client's request for one item.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// Seconds.
    pub time: f64,
    /// What is asked for. The chunks of a content have consecutive names.
    pub item: Item,
    /// Who asks.
    pub client: NodeId,
    /// Which chunk of its content the item is, from 0.
    pub chunk: u32,
    /// Which class of the workload it belongs to.
    pub class: u32,
}

impl Request {
    #[inline(always)]
    pub(crate) fn bytes(&self) -> f64 {
        // Sizes are far below 2^63, and a signed number converts in one instruction.
        self.item.size as i64 as f64
    }

    /// The packet that leaves the client.
    #[inline(always)]
    pub(crate) fn packet<T: Default>(&self) -> Packet<T> {
        Packet::new(
            self.item,
            self.item.key - u64::from(self.chunk),
            self.chunk,
            self.client,
        )
    }
}

/// A description of requests.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Workload {
    /// One class or more, drawn at random.
    Synthetic(Vec<Class>),
    /// Read from a file.
    Trace(Replay),
}

/// Requests in order of time.
pub(crate) trait Source {
    /// Adds the next few requests to an empty batch; none only at the end.
    fn fill(&mut self, batch: &mut Vec<Request>) -> Result<()>;

    /// The item with this name, as far as that is known before it is requested.
    /// `None` if it never can be.
    fn item(&self, key: Key) -> Option<Item>;

    /// See [`Feed::interests_of`].
    fn interests_of(&self, _class: u32, _client: NodeId) -> Option<Vec<(u64, f64)>> {
        None
    }
}

impl Workload {
    /// The names of the classes that its requests fall into.
    pub fn classes(&self) -> Vec<&str> {
        match self {
            Self::Synthetic(classes) => classes.iter().map(|class| class.name.as_str()).collect(),
            Self::Trace(_) => vec![""],
        }
    }

    /// The requests that `seed` gives on `network`.
    fn open<'a>(&'a self, network: &'a Network, seed: u64) -> Result<Box<dyn Source + 'a>> {
        Ok(match self {
            Self::Synthetic(classes) => synthetic::open(classes, network, seed),
            Self::Trace(replay) => Box::new(replay::Player::new(replay, network, seed)?),
        })
    }

    fn sum(&self, of: impl Fn(&Class) -> f64) -> Option<f64> {
        match self {
            Self::Synthetic(classes) => Some(classes.iter().map(of).sum()),
            Self::Trace(_) => None,
        }
    }

    /// The mean number of requests a second, unless it is a trace.
    pub fn request_rate(&self) -> Option<f64> {
        self.sum(Class::request_rate)
    }

    /// How many items there are at one time, unless it is a trace.
    pub fn items(&self) -> Option<f64> {
        self.sum(|class| class.items() as f64)
    }

    /// The mean size of a requested item.
    pub fn mean_size(&self) -> Result<u64> {
        if let Self::Trace(replay) = self {
            return replay.mean_size();
        }
        let bytes = self.sum(|class| class.request_rate() * class.mean_size());
        Ok(bytes
            .zip(self.request_rate())
            .map_or(DEFAULT_SIZE, |(bytes, rate)| (bytes / rate).round() as u64))
    }
}

/// Spreads contents over the origins at random, by their names and the seed alone.
struct Origins {
    nodes: Vec<NodeId>,
    salt: u64,
}

impl Origins {
    fn new(network: &Network, seed: u64) -> Self {
        Self {
            nodes: network.with_role(Role::Origin),
            salt: mix(seed, u64::MAX - 1),
        }
    }

    #[inline(always)]
    fn of(&self, content: Key) -> NodeId {
        self.nodes[spread(self.salt, content, self.nodes.len() as u64) as usize]
    }
}

/// A number below `bound` that depends only on `salt` and `key`.
#[inline]
fn spread(salt: u64, key: Key, bound: u64) -> u64 {
    match bound {
        1 => 0,
        _ => scale(mix(salt, key), bound),
    }
}
