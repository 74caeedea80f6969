//! The needs that a scheme declares, so that a driver can refuse a scheme that it cannot run.

#[cfg(doc)]
use super::Router;
use super::Scheme;

/// Knowledge or an ability that a single router does not have. A scheme lists its needs in
/// [`Scheme::NEEDS`].
///
/// A scheme that calls a method of [`Router`] without declaring the need that it has fails to
/// compile. (`cargo build` reports the error; `cargo check` may not.) A driver that cannot meet
/// a need refuses to run the scheme, and says which need it is.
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
/// Without its `NEEDS`, the same scheme does not compile:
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
    /// The whole topology and its routes: see [`Map`](super::Map).
    Map,
    /// The location of every copy at every moment: see [`Router::nearest_copy`].
    Directory,
    /// Data that does not retrace the path of its request: see [`Router::return_direct`].
    DirectReturn,
    /// A central router to which all the others send reports.
    Controller,
    /// A topology whose nodes are grouped into clusters: see [`Map::cluster`](super::Map::cluster).
    Clusters,
    /// Caches that the driver fills before the first request.
    Placement,
    /// Fetching items that no client has requested: see [`Router::fetch`].
    Prefetch,
    /// A [`Placement`](Self::Placement) that is computed from the known demand. It minimises the
    /// quantity that the scheme's parameter `measure` names.
    Demand,
    /// The bandwidth, load and queue of the router's links: see [`Router::link`].
    Links,
    /// The class, age and attributes of contents: see [`Router::class`], [`Router::age`] and
    /// [`Router::attribute`].
    Contents,
}

impl Need {
    /// Returns a phrase for messages and help, such as "a map of the network".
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
            Self::Links => "the load and queues of its links",
            Self::Contents => "the class, age and attributes of contents",
        }
    }

    /// Returns whether `S` lists this need. Iterators and `==` are not available in a `const fn`,
    /// hence the loop and the casts.
    pub(crate) const fn declared_by<S: Scheme>(self) -> bool {
        let mut index = 0;
        while index < S::NEEDS.len() && S::NEEDS[index] as u8 != self as u8 {
            index += 1;
        }
        index < S::NEEDS.len()
    }
}
