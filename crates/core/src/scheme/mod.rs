//! The trait that a caching scheme implements, and all that a scheme may see and do.
//!
//! A scheme is written as what one router does. The driver makes one value of it for each cache,
//! forwards packets, and calls the hooks. Clients and origins run no scheme: a request starts
//! with the default tag, and an origin's Data carries the tag that the request brought.

mod map;
mod packet;
mod profile;
mod router;
mod site;
mod wire;

use crate::param::{Info, Params};
pub use crate::store::Store;
use crate::{Item, Key, NodeId};
pub use map::Map;
pub use packet::{Message, NoMessage, Packet, Step};
pub use profile::Profile;
pub use router::Router;
pub use site::{Neighbour, Setup, Site};
pub use wire::{Reader, Wire, Writer};

/// What one router does about caching. Every hook has a default that caches nothing.
pub trait Scheme: Sized + Send + 'static {
    /// Its name, citation and parameters.
    const INFO: Info;
    /// What it needs beyond one router's knowledge.
    const NEEDS: &'static [Need] = &[];
    /// Whether routers with no cache run it too.
    const AT_EVERY_ROUTER: bool = false;
    /// What the tag adds to each request and each Data packet, in bytes.
    const TAG_BYTES: u64 = 0;
    /// The names of what it counts with [`Router::count`].
    const COUNTERS: &'static [&'static str] = &[];
    /// Ratios to report, each as its name, a counter, and a counter or result column below.
    const RATIOS: &'static [[&'static str; 3]] = &[];

    /// Whether it steers requests to caches, though none of its needs implies it. Routes to them take memory.
    #[doc(hidden)]
    const STEERS: bool = false;

    /// What rides on a request, and then on its Data.
    type Tag: Copy + Default + Send + Wire;
    /// What routers send each other; [`NoMessage`] if nothing.
    type Message: Message;

    /// The state of one router, before any packet.
    fn new(setup: &Setup<Self>) -> Self;

    /// Whether a request may be served off its route to the origin. That decides which bound holds.
    fn leaves_path(_params: &Params) -> bool {
        false
    }

    /// About how many bytes its tables take at a cache of `slots` items that has seen so many `names`.
    #[doc(hidden)]
    fn table_bytes(_params: &Params, _slots: u64, _names: u64) -> u64 {
        0
    }

    /// Seconds between calls of [`on_tick`](Self::on_tick), if it wants them.
    fn period(&self) -> Option<f64> {
        None
    }

    /// The share of the cache to set aside as a second, independent store.
    fn local_share(&self) -> f64 {
        0.0
    }

    /// Whether its Data always retraces the request. Only then can one request wait for another's.
    fn retraces(&self) -> bool {
        true
    }

    /// Whether a built-in scheme has had to forget names to keep to its `table_size`.
    #[doc(hidden)]
    fn has_overflowed(&self) -> bool {
        false
    }

    /// Whether the directory lists a copy here although it is lost, so that a request comes and brings it back.
    #[doc(hidden)]
    #[inline(always)]
    fn awaits(&self, _key: Key) -> bool {
        false
    }

    /// A request for `key` may come soon. A built-in scheme prefetches what it will read.
    #[doc(hidden)]
    #[inline(always)]
    fn expect(&self, _key: Key) {}

    /// A request arrives. One that is not served here may then wait for the Data of another.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Self::Tag>) -> Step {
        if router.lookup(request.item.key) {
            Step::Serve
        } else {
            Step::Forward
        }
    }

    /// A neighbour took [`Step::Ask`]. Returns whether this router serves.
    fn on_ask(&mut self, router: &mut Router<Self>, request: &mut Packet<Self::Tag>) -> bool {
        router.lookup(request.item.key)
    }

    /// The neighbour that this router asked did not serve.
    fn on_refusal(
        &mut self,
        _router: &mut Router<Self>,
        _request: &mut Packet<Self::Tag>,
        _neighbour: NodeId,
    ) -> Step {
        Step::Forward
    }

    /// This router serves the request; its Data leaves after the call.
    #[inline(always)]
    fn on_serve(&mut self, _router: &mut Router<Self>, _request: &mut Packet<Self::Tag>) {}

    /// Data arrives from another node.
    #[inline(always)]
    fn on_data(&mut self, _router: &mut Router<Self>, _data: &mut Packet<Self::Tag>) {}

    /// The tag of the Data for a request that waited here, from the tag that the request `brought`
    /// and the `data`'s tag after [`on_data`](Self::on_data). By default this router stands in for
    /// an origin, so what the caches below chose for themselves holds.
    fn join(brought: Self::Tag, _data: Self::Tag) -> Self::Tag {
        brought
    }

    /// A message arrives from the router `from`.
    fn on_message(&mut self, _router: &mut Router<Self>, _from: NodeId, _message: Self::Message) {}

    /// An item that this router asked for with [`Router::fetch`] arrives.
    fn on_fetched(&mut self, router: &mut Router<Self>, item: Item) {
        router.store(item);
    }

    /// An item has left the store unasked: its time ran out, or the router failed.
    fn on_lost(&mut self, _router: &mut Router<Self>, _item: Item) {}

    /// A multiple of the period has come. It fires before any request at or after that time.
    fn on_tick(&mut self, _router: &mut Router<Self>) {}
}

/// Something that a lone router lacks. A scheme that uses the map, the directory, a fetch or a
/// direct return without declaring it does not compile, and a driver that cannot supply a need refuses
/// the scheme by name.
///
/// ```
/// # use hopcache_core::{param::Info, scheme::*};
/// struct Central(f64);
///
/// impl Scheme for Central {
///     const INFO: Info = Info::new("central", "Knows its own betweenness.");
///     const NEEDS: &'static [Need] = &[Need::Map];
///     type Tag = ();
///     type Message = NoMessage;
///
///     fn new(setup: &Setup<Self>) -> Self {
///         Self(setup.map().betweenness(setup.site.id))
///     }
/// }
/// # std::hint::black_box(Central::new as fn(&Setup<Central>) -> Central);
/// ```
///
/// The same without its `NEEDS`:
///
/// ```compile_fail
/// # use hopcache_core::{param::Info, scheme::*};
/// struct Central(f64);
///
/// impl Scheme for Central {
///     const INFO: Info = Info::new("central", "Knows its own betweenness.");
///     type Tag = ();
///     type Message = NoMessage;
///
///     fn new(setup: &Setup<Self>) -> Self {
///         Self(setup.map().betweenness(setup.site.id))
///     }
/// }
/// # std::hint::black_box(Central::new as fn(&Setup<Central>) -> Central);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// The whole topology: see [`Map`].
    Map,
    /// Where every copy is, at every moment: see [`Router::nearest_copy`].
    Directory,
    /// Data that does not retrace its request: see [`Router::return_direct`].
    DirectReturn,
    /// One router that hears from all the others.
    Controller,
    /// Nodes that are grouped: see [`Map::cluster`].
    Clusters,
    /// Caches that are filled before the first request.
    Placement,
    /// Items that no client has asked for: see [`Router::fetch`].
    Prefetch,
    /// A [`Placement`](Self::Placement) that is worked out from the demand, for the least of what the
    /// parameter `measure` names.
    Demand,
}

impl Need {
    /// The need, in words.
    pub fn describe(self) -> &'static str {
        match self {
            Self::Map => "a map of the network",
            Self::Directory => "a directory of all copies",
            Self::DirectReturn => "Data that leaves the request's path",
            Self::Controller => "a controller",
            Self::Clusters => "clusters",
            Self::Placement => "a table of what each cache holds",
            Self::Demand => "the demand, known beforehand",
            Self::Prefetch => "fetches of its own",
        }
    }

    pub(crate) const fn declared_by<S: Scheme>(self) -> bool {
        let mut index = 0;
        while index < S::NEEDS.len() && S::NEEDS[index] as u8 != self as u8 {
            index += 1;
        }
        index < S::NEEDS.len()
    }
}
