//! A traffic class: the description of one kind of synthetic demand.

use super::blocks::BlockSample;
use super::origins::Producers;
use super::zipf::Zipf;
use hopcache_core::NodeId;

/// How many keys are reserved for each class. The items of class `n`, counted from 0, have keys
/// from `n × CLASS_KEYS + 1`.
pub const CLASS_KEYS: u64 = 1_000_000_000_000_000;

/// The range of content sizes in bytes. Each content has its own size, uniform in this range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SizeRange {
    /// The minimum size.
    pub min: u64,
    /// The maximum size.
    pub max: u64,
}

/// How many different contents a client asks for: a study's `interests` key, which has nothing to
/// do with Interest packets. Each client has its own number, uniform in this range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ContentsPerClient {
    /// The minimum number.
    pub min: u64,
    /// The maximum number, which must not exceed the size of the catalogue.
    pub max: u64,
}

impl ContentsPerClient {
    /// The memory for one content of one client.
    pub(crate) const BYTES_EACH: f64 = 16.0;
}

/// How a ranking of a fixed catalogue differs over time and between places.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Drift {
    /// The times at which the ranking changes, in seconds and in order.
    pub change_at: Vec<f64>,
    /// How many contents rise from the bottom to the top at each change. The rest slide down.
    pub change_by: u64,
    /// The client's region, from 0. See [`Drift::regional`].
    pub regional: f64,
}

/// How viewers choose contents.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Popularity {
    /// A fixed catalogue with independent requests. Until the ranking drifts, contents are numbered
    /// in order of rank.
    Ranked(Zipf, Drift),
    /// The shot-noise model. Contents are born as a Poisson process, and each is requested at a
    /// steady rate for a lifetime of this many seconds. On average as many contents are alive as
    /// the Zipf distribution has ranks, and each takes the weight of a rank drawn at random.
    ShotNoise(Zipf, f64),
    /// A fixed catalogue, of which each client asks for only a few contents. A client's contents
    /// are drawn uniformly, and keep the weights of their ranks.
    Restricted(Zipf, ContentsPerClient),
}

impl From<Zipf> for Popularity {
    fn from(zipf: Zipf) -> Self {
        Self::Ranked(zipf, Drift::default())
    }
}

/// A client that makes some of a class's requests.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AudienceMember {
    /// The client.
    pub client: NodeId,
    /// The client's share of the requests, relative to the other members' weights.
    pub weight: f64,
    /// Its region, from 0.
    pub region: u32,
}

/// Viewers who arrive at random, choose a content, and ask for its chunks in order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrafficClass {
    /// The name under which the class's results are reported, if there are several classes.
    pub name: String,
    /// How viewers choose contents.
    pub popularity: Popularity,
    /// New viewers per second, over all clients.
    pub rate: f64,
    /// The clients at which viewers arrive. If it is empty, all clients have equal shares.
    pub audience: Vec<AudienceMember>,
    /// The sizes of whole contents.
    pub sizes: SizeRange,
    /// The number of chunks in a content, which are of equal size.
    pub chunks: u32,
    /// The probability that a viewer goes on to the next chunk.
    pub retention: f64,
    /// Seconds between a viewer's requests.
    pub chunk_interval: f64,
    /// The origins of the contents.
    pub producers: Producers,
    /// The contents that are requested, if not all are. `rate` is then that of their viewers.
    pub(crate) sample: Option<BlockSample>,
}

impl TrafficClass {
    /// A class with one viewer per second, and one chunk per content.
    pub fn new(popularity: Popularity, sizes: SizeRange) -> Self {
        Self {
            name: String::new(),
            popularity,
            rate: 1.0,
            audience: Vec::new(),
            sizes,
            chunks: 1,
            retention: 1.0,
            chunk_interval: 0.0,
            producers: Producers::default(),
            sample: None,
        }
    }

    /// The distribution of popularity over ranks.
    pub fn zipf(&self) -> Zipf {
        let (Popularity::Ranked(zipf, _)
        | Popularity::ShotNoise(zipf, _)
        | Popularity::Restricted(zipf, _)) = self.popularity;
        zipf
    }

    /// How many items, that is chunks, exist at one time.
    pub(super) fn items(&self) -> u64 {
        self.zipf().contents * u64::from(self.chunks)
    }

    /// The mean size of a chunk, in bytes.
    pub(super) fn mean_size(&self) -> f64 {
        self.sizes
            .min
            .midpoint(self.sizes.max)
            .div_ceil(self.chunks.into()) as f64
    }

    /// The mean number of requests per second:
    /// `rate × (1 + retention + … + retention^(chunks − 1))`.
    pub fn request_rate(&self) -> f64 {
        let chunks = f64::from(self.chunks);
        if self.retention == 1.0 {
            return self.rate * chunks;
        }
        self.rate * (1.0 - libm::pow(self.retention, chunks)) / (1.0 - self.retention)
    }
}
