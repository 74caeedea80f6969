//! Streams of requests: drawn from a model, or replayed from a trace.

mod arrivals;
mod blocks;
mod catalogue;
mod class;
mod clients;
mod origins;
mod read_ahead;
mod request;
mod restricted;
mod sampler;
mod stream;
mod synthetic;
mod trace;
mod zipf;

pub(crate) use blocks::BlockSample;
pub use catalogue::Catalogue;
pub use class::{
    AudienceMember, CLASS_KEYS, ContentsPerClient, Drift, Popularity, SizeRange, TrafficClass,
};
pub use hopcache_formats::trace::{LeftOut, Outdated, TraceEvent};
pub use origins::{ItemOrigins, Producers};
pub(crate) use request::{BATCH_SIZE, RequestSource};
pub use request::{DEFAULT_SIZE, Request};
pub use stream::{RequestStream, Span, StreamStep};
pub use trace::TraceWorkload;
pub use zipf::Zipf;

use crate::topology::Network;
use hopcache_core::Key;
use hopcache_diagnostics::Result;

/// A description of the requests, from which a seed gives an actual stream.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Workload {
    /// One class or more, drawn at random.
    Synthetic(Vec<TrafficClass>),
    /// Read from a file.
    Trace(TraceWorkload),
}

impl Workload {
    /// The names of the traffic classes. Unless a trace has a column of classes, it has one class,
    /// with an empty name.
    pub fn classes(&self) -> Vec<&str> {
        match self {
            Self::Synthetic(classes) => classes.iter().map(|class| class.name.as_str()).collect(),
            Self::Trace(trace) if trace.classes.is_empty() => vec![""],
            Self::Trace(trace) => trace.classes.iter().map(String::as_str).collect(),
        }
    }

    /// The traffic classes of a synthetic workload; none for a trace.
    pub fn synthetic_classes(&self) -> &[TrafficClass] {
        match self {
            Self::Synthetic(classes) => classes,
            Self::Trace(_) => &[],
        }
    }

    /// The producers of each synthetic class, or those of a trace.
    fn producers(&self) -> Vec<&Producers> {
        match self {
            Self::Synthetic(classes) => classes.iter().map(|class| &class.producers).collect(),
            Self::Trace(trace) => vec![&trace.producers],
        }
    }

    /// Whether the workload has a content, which is named by the key of its first chunk. That is not
    /// known of a trace.
    pub fn has_content(&self, key: Key) -> Option<bool> {
        let Self::Synthetic(classes) = self else {
            return None;
        };
        let number = key.wrapping_sub(1);
        let offset = number % CLASS_KEYS;
        let class = classes.get((number / CLASS_KEYS) as usize);
        Some(class.is_some_and(|class| {
            let is_endless = matches!(class.popularity, Popularity::ShotNoise(..));
            offset.is_multiple_of(class.chunks.into()) && (is_endless || offset < class.items())
        }))
    }

    /// Whether any content has several origins.
    pub fn has_replicas(&self) -> bool {
        if let Self::Trace(trace) = self
            && let Some(catalogue) = &trace.catalogue
        {
            return catalogue.has_replicas();
        }
        self.producers().iter().any(|of| of.replicas > 1)
    }

    /// The requests that `seed` gives on `network`.
    fn open<'a>(&'a self, network: &'a Network, seed: u64) -> Result<Box<dyn RequestSource + 'a>> {
        Ok(match self {
            Self::Synthetic(classes) => synthetic::open(classes, network, seed),
            Self::Trace(trace) => Box::new(trace::TraceSource::new(trace, network, seed)?),
        })
    }

    /// The sum of a quantity over the traffic classes, or `None` for a trace.
    fn sum_over_classes(&self, quantity: impl Fn(&TrafficClass) -> f64) -> Option<f64> {
        match self {
            Self::Synthetic(classes) => Some(classes.iter().map(quantity).sum()),
            Self::Trace(_) => None,
        }
    }

    /// The mean number of requests per second, or `None` for a trace.
    pub fn request_rate(&self) -> Option<f64> {
        self.sum_over_classes(TrafficClass::request_rate)
    }

    /// How many items exist at one time, or `None` for a trace.
    pub fn items(&self) -> Option<f64> {
        self.sum_over_classes(|class| class.items() as f64)
    }

    /// The bytes of the items that exist at one time, or `None` for a trace.
    pub fn bytes(&self) -> Option<f64> {
        self.sum_over_classes(|class| class.items() as f64 * class.mean_size())
    }

    /// Whether its requests say how old a copy may be.
    pub fn has_ttls(&self) -> bool {
        matches!(self, Self::Trace(trace) if trace.trace.contents().ttls)
    }

    /// The mean size of a requested item, in bytes.
    pub fn mean_size(&self) -> Result<u64> {
        if let Self::Trace(trace) = self {
            return trace.mean_size();
        }
        let bytes = self.sum_over_classes(|class| class.request_rate() * class.mean_size());
        Ok(bytes
            .zip(self.request_rate())
            .map_or(DEFAULT_SIZE, |(bytes, rate)| (bytes / rate).round() as u64))
    }
}
