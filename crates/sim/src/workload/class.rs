//! The description of one kind of synthetic demand.

use super::Zipf;
use hopcache_core::NodeId;

/// The names of one class's items lie within a span of this many; the next class's follow.
pub const CLASS_KEYS: u64 = 1_000_000_000_000_000;

/// The sizes of contents in bytes: each has its own, uniform between these two.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sizes {
    /// The least.
    pub min: u64,
    /// The greatest.
    pub max: u64,
}

/// How many contents each client asks for: each has its own number, uniform between these two.
/// These are a client's tastes, and have nothing to do with Interest packets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interests {
    /// The fewest.
    pub min: u64,
    /// The most, which the catalogue must have.
    pub max: u64,
}

impl Interests {
    /// The memory for one content of one client.
    pub(crate) const BYTES_EACH: f64 = 16.0;
}

/// How a ranking of a fixed catalogue differs over time and between places.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Drift {
    /// The times at which the ranking changes, in order.
    pub change_at: Vec<f64>,
    /// How many contents rise from the bottom to the top at each change. The rest slide down.
    pub change_by: u64,
    /// The share of requests that follow their region's own ranking.
    pub regional: f64,
}

/// Which contents are chosen.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Popularity {
    /// A fixed catalogue. Until it drifts, a content's name is its rank.
    Ranked(Zipf, Drift),
    /// Contents are born as a Poisson process, and each is requested at a steady rate for this
    /// many seconds. On average as many are alive as the law has ranks, and each takes the weight
    /// of a rank drawn at random.
    ShotNoise(Zipf, f64),
    /// A fixed catalogue, of which each client asks for only a few contents. Those are drawn with equal
    /// chances, and keep the weights of their ranks.
    Restricted(Zipf, Interests),
}

impl From<Zipf> for Popularity {
    fn from(zipf: Zipf) -> Self {
        Self::Ranked(zipf, Drift::default())
    }
}

/// A client that makes some of a class's requests.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Member {
    /// The client.
    pub client: NodeId,
    /// Its share of the requests, against the other members' weights.
    pub weight: f64,
    /// Its region, from 0.
    pub region: u32,
}

/// Viewers who arrive at random, choose a content, and ask for its chunks in order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Class {
    /// What its figures are reported under, in a mix.
    pub name: String,
    /// Which contents are chosen.
    pub popularity: Popularity,
    /// Viewers a second, over all clients.
    pub rate: f64,
    /// Who the viewers are; if empty, all clients alike.
    pub audience: Vec<Member>,
    /// The sizes of whole contents.
    pub sizes: Sizes,
    /// The chunks of equal size in a content.
    pub chunks: u32,
    /// The chance that a viewer goes on to the next chunk.
    pub retention: f64,
    /// Seconds between a viewer's requests.
    pub chunk_interval: f64,
}

impl Class {
    /// One viewer a second, for whole contents.
    pub fn new(popularity: Popularity, sizes: Sizes) -> Self {
        let (name, audience) = (String::new(), Vec::new());
        Self {
            name,
            popularity,
            rate: 1.0,
            audience,
            sizes,
            chunks: 1,
            retention: 1.0,
            chunk_interval: 0.0,
        }
    }

    /// How many items there are at one time.
    pub(super) fn items(&self) -> u64 {
        let (Popularity::Ranked(zipf, _)
        | Popularity::ShotNoise(zipf, _)
        | Popularity::Restricted(zipf, _)) = &self.popularity;
        zipf.contents * u64::from(self.chunks)
    }

    pub(super) fn mean_size(&self) -> f64 {
        self.sizes
            .min
            .midpoint(self.sizes.max)
            .div_ceil(self.chunks.into()) as f64
    }

    /// The mean number of requests a second.
    pub(crate) fn request_rate(&self) -> f64 {
        let chunks = f64::from(self.chunks);
        if self.retention == 1.0 {
            return self.rate * chunks;
        }
        self.rate * (1.0 - libm::pow(self.retention, chunks)) / (1.0 - self.retention)
    }
}
