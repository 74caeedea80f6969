//! The [`Scheme`] trait, and the types through which a scheme sees and controls its router.

mod contents;
mod link;
mod lookahead;
mod map;
mod need;
mod outline;
mod outputs;
mod packet;
mod profile;
mod router;
mod site;
mod wire;

use crate::any_scheme::RequestFacts;
use crate::param::{Info, Params};
pub use crate::store::Store;
use crate::{Item, Key, NodeId};
#[doc(hidden)]
pub use contents::{Attributes, Contents};
pub use link::LinkState;
#[doc(hidden)]
pub use lookahead::Lookahead;
pub use map::Map;
pub use need::Need;
#[doc(hidden)]
pub use outline::{NetworkOutline, RouterOutline};
pub use outputs::Learnt;
pub use packet::{Message, NoMessage, Packet, Step};
pub use profile::Profile;
pub use router::Router;
pub use site::{Neighbour, Setup, Site};
pub use wire::{Reader, Wire, Writer};

/// A caching scheme, written as what a single router does.
///
/// A *driver* (one of the two simulators, or the live router) creates one value of the scheme for
/// each router that has a cache. The driver forwards packets and counts the results. The scheme
/// only makes decisions, in *hooks*: the methods whose names begin with `on_`. With the default
/// hooks, a router serves what it holds and stores nothing.
///
/// The terms are those of Named Data Networking (NDN). A request is an Interest, and the reply is
/// Data. The Pending Interest Table (PIT) is where a request waits for Data that an earlier request
/// is already fetching. *Upstream* means toward the item's origin, and *downstream* toward the
/// client.
///
/// # The life of a request
///
/// 1. The request leaves its client with the default [`Tag`](Self::Tag). Clients and origins run no
///    scheme.
/// 2. Each router on the way upstream calls [`on_request`](Self::on_request), which returns a
///    [`Step`]. After [`Step::Ask`], the neighbour calls [`on_ask`](Self::on_ask). If the neighbour
///    does not serve, the router that asked calls [`on_refusal`](Self::on_refusal).
/// 3. The router that serves the request calls [`on_serve`](Self::on_serve). If none does, the
///    origin answers. Either way, the Data starts with the tag that the request ended with.
/// 4. Each router on the way back calls [`on_data`](Self::on_data), which is where most schemes
///    store the item.
/// 5. If other requests have waited in a router's PIT, each gets a copy of the Data, with the tag
///    that [`join`](Self::join) returns. Requests never wait in the instant simulator, where each
///    one ends before the next begins.
///
/// The other hooks report events that are not part of a request: [`on_message`](Self::on_message),
/// [`on_fetched`](Self::on_fetched), [`on_lost`](Self::on_lost), [`on_tick`](Self::on_tick),
/// [`on_warmup_end`](Self::on_warmup_end) and [`on_run_end`](Self::on_run_end).
///
/// # What a hook may do
///
/// Any hook may use its [`Router`] to read and change the store, send messages and add to counters.
/// Changes to the store take effect at once. Messages and fetches leave after the hook returns, so
/// one hook never runs inside another. Anything beyond the knowledge of a single router must be
/// declared in [`NEEDS`](Self::NEEDS).
///
/// For results to be reproducible, take the time from [`Router::now`] and random numbers from
/// [`Router::rng`], and let no decision depend on the iteration order of a hash table.
pub trait Scheme: Sized + Send + 'static {
    /// The scheme's name, help text, citation and parameters.
    const INFO: Info;
    /// What the scheme needs beyond the knowledge of a single router.
    const NEEDS: &'static [Need] = &[];
    /// Whether routers that have no cache run the scheme too. By default they only forward. Set
    /// this if the scheme must act at a request's first router, or see every link of a path.
    const AT_EVERY_ROUTER: bool = false;
    /// The size of the tag in bytes. The simulators add it to every request and Data packet on
    /// every link, and report the total in the column `tag_bytes`. It need not match the size of
    /// the tag's [`Wire`] encoding.
    const TAG_BYTES: u64 = 0;
    /// The names of the scheme's own counters, which [`Router::count`] addresses by index. Each
    /// counter is summed over all routers and becomes a column of the results.
    const COUNTERS: &'static [&'static str] = &[];
    /// Further columns of the results, each given as `[name, numerator, denominator]`. The
    /// numerator and the denominator name one of the [`COUNTERS`](Self::COUNTERS) or a standard
    /// column; any other name makes the run fail.
    const RATIOS: &'static [[&'static str; 3]] = &[];

    /// Whether the scheme uses [`Step::Toward`] although none of its needs implies that. The
    /// estimate of a run's memory then includes the routes to every cache.
    #[doc(hidden)]
    const STEERS: bool = false;

    /// Whether `on_request` only serves or forwards, and the hooks use nothing of a packet but its
    /// item, and ask for no action. The instant simulator then calls `on_data` straight after each miss, which gives
    /// the same result and saves walking back along the route.
    #[doc(hidden)]
    const DECIDES_ALONE: bool = false;

    /// Whether the scheme's tables are so large that all the stages of [`Lookahead`] pay, even with
    /// stores of moderate size.
    #[doc(hidden)]
    const LOOKS_FAR_AHEAD: bool = false;

    /// Whether most requests leave their routes by [`Step::Via`], so that `likely_via` is worth calling.
    #[doc(hidden)]
    const STEERS_EACH_HOP: bool = false;

    /// Estimates the memory, in bytes, of all the routers' lists of other caches' items, which
    /// `table_bytes` leaves out.
    #[doc(hidden)]
    const DIRECTORY_BYTES: Option<fn(&Params, &NetworkOutline) -> f64> = None;

    /// Whether this is [`AnyScheme`](crate::any_scheme::AnyScheme). The simulators' code for the
    /// features that need it is compiled for no other scheme.
    #[doc(hidden)]
    const IS_ANY: bool = false;

    /// The scheme's own header field, which travels on a request and then on its Data. Use `()` for
    /// none. The [`wire!`](crate::wire) macro implements [`Wire`] for a struct or an enum.
    type Tag: Copy + Default + Send + Wire;
    /// The control messages that routers send each other. Use [`NoMessage`] for none.
    type Message: Message;

    /// Creates the scheme's state for one router. It is called before any hook, while the store is
    /// empty.
    fn new(setup: &Setup<Self>) -> Self;

    /// Returns whether, with these parameters, a request may be served by a cache that is not on
    /// its route to the origin. The answer selects the bound on optimal performance that the scheme
    /// is compared with.
    fn leaves_path(_params: &Params) -> bool {
        false
    }

    /// Estimates the memory, in bytes, of the scheme's tables at a cache of `slots` items that has
    /// seen `names` distinct items.
    #[doc(hidden)]
    fn table_bytes(_params: &Params, _slots: u64, _names: u64) -> u64 {
        0
    }

    /// Returns the seconds between calls of [`on_tick`](Self::on_tick), or `None` for no calls. The
    /// period must be above zero, constant, and the same at every router.
    fn period(&self) -> Option<f64> {
        None
    }

    /// Returns the fraction of the capacity, from 0 to 1, to set aside as a second, independent
    /// store. It is read once, after [`new`](Self::new). [`Router::lookup_local`] and
    /// [`Router::store_local`] use that store.
    fn local_share(&self) -> f64 {
        0.0
    }

    /// Returns whether Data always follows its request's path in reverse. A request can wait in the
    /// PIT for another's Data only if it does, so a scheme that calls [`Router::return_direct`]
    /// must return `false`.
    fn retraces(&self) -> bool {
        true
    }

    /// Returns whether a built-in scheme has had to forget items to stay within its `table_size`.
    #[doc(hidden)]
    fn has_overflowed(&self) -> bool {
        false
    }

    /// Returns whether this router has lost its copy of `key` and wants it back. The directory of
    /// copies then still lists the copy, so that a request comes here and its Data restores the
    /// item.
    #[doc(hidden)]
    #[inline]
    fn awaits_refill(&self, _key: Key) -> bool {
        false
    }

    /// Announces a request, so that a built-in scheme can prefetch its table entries into the CPU
    /// cache.
    #[doc(hidden)]
    #[inline]
    fn prefetch(&self, _stage: Lookahead, _store: &Store) {}

    /// Guesses which neighbour a miss for `key` would ask, so that its memory can be prefetched too.
    #[doc(hidden)]
    #[inline]
    fn likely_ask(&self, _key: Key) -> Option<NodeId> {
        None
    }

    /// Guesses the neighbour via which a miss for `key` would be sent, if the request came from `from`.
    #[doc(hidden)]
    #[inline]
    fn likely_via(&self, _key: Key, _from: NodeId) -> Option<NodeId> {
        None
    }

    /// Returns what a tag of [`AnyScheme`](crate::any_scheme::AnyScheme) says of its request.
    #[doc(hidden)]
    #[inline(always)]
    fn request_facts(_tag: &mut Self::Tag) -> Option<&mut RequestFacts> {
        None
    }

    /// Called when a request arrives, before the PIT is consulted. Returns what to do with the
    /// request.
    ///
    /// The default serves the request if [`Router::lookup`] finds the item, and forwards it
    /// otherwise. A request that is forwarded may instead wait in the PIT, and then no router
    /// further upstream sees it. A request that is lost or times out brings no Data, so do not rely
    /// on a matching call of [`on_data`](Self::on_data).
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Self::Tag>) -> Step {
        if router.lookup(request.item.key) {
            Step::Serve
        } else {
            Step::Forward
        }
    }

    /// Called, in place of [`on_request`](Self::on_request), at the neighbour that a [`Step::Ask`]
    /// names. Returns whether this router serves the request, which it may do only if it holds the
    /// item.
    ///
    /// The default serves if [`Router::lookup`] finds the item.
    fn on_ask(&mut self, router: &mut Router<Self>, request: &mut Packet<Self::Tag>) -> bool {
        router.lookup(request.item.key)
    }

    /// Called at the router that returned [`Step::Ask`], if the neighbour did not serve the request
    /// or the link to it is down, and at one that returned [`Step::Via`] for a link that is down.
    /// Returns the next step, which may ask another neighbour.
    ///
    /// The default forwards the request.
    fn on_refusal(
        &mut self,
        _router: &mut Router<Self>,
        _request: &mut Packet<Self::Tag>,
        _neighbour: NodeId,
    ) -> Step {
        Step::Forward
    }

    /// Called at the router that serves a request, after [`on_request`](Self::on_request) or
    /// [`on_ask`](Self::on_ask) has decided to serve and before the Data leaves.
    ///
    /// The Data carries the tag as this hook leaves it. The hook may remove the item from the
    /// store; the Data is sent all the same.
    #[inline]
    fn on_serve(&mut self, _router: &mut Router<Self>, _request: &mut Packet<Self::Tag>) {}

    /// Called when Data arrives from another node, before the Data is passed downstream. It is not
    /// called at the router that served the request.
    ///
    /// It is called once for each Data packet, however many requests are waiting for it (see
    /// [`Packet::aggregated`]). Call [`Router::store`] here to cache the item. Routers further
    /// downstream see any change to the tag.
    #[inline]
    fn on_data(&mut self, _router: &mut Router<Self>, _data: &mut Packet<Self::Tag>) {}

    /// Returns the tag of the Data that is sent to a request that waited in this router's PIT.
    /// `brought` is the tag of that request, and `data` is the tag of the Data after
    /// [`on_data`](Self::on_data).
    ///
    /// The default returns `brought`, as an origin would, so that the choices that downstream
    /// caches wrote into the request still hold. Return `data` if the tag describes what has
    /// happened to the Data upstream.
    fn join(brought: Self::Tag, _data: Self::Tag) -> Self::Tag {
        brought
    }

    /// Called when a message arrives that the router `from` sent with [`Router::send`] or
    /// [`Router::send_upstream`]. Outside the instant simulator messages can be delayed, and any
    /// driver can lose one to a failure.
    fn on_message(&mut self, _router: &mut Router<Self>, _from: NodeId, _message: Self::Message) {}

    /// Called when an item arrives that this router requested with [`Router::fetch`]. The default
    /// stores the item.
    fn on_fetched(&mut self, router: &mut Router<Self>, item: Item) {
        router.store(item);
    }

    /// Called after an item has left the store because its time to live ran out, a request found
    /// it stale, or the router failed. It is also called if a hit that moved up between a cache's
    /// levels has pushed the item out of the last one. A live router whose capacity is in bytes calls
    /// it when a stored item arrives again with another size.
    ///
    /// It is not called for other evictions, which [`Router::store_then`] reports, nor for items that the
    /// scheme removes itself.
    fn on_lost(&mut self, _router: &mut Router<Self>, _item: Item) {}

    /// Called at each multiple of the [`period`](Self::period), before any request at or after that
    /// time.
    fn on_tick(&mut self, _router: &mut Router<Self>) {}

    /// Called in a simulation just before the first measured request, even if the warm-up is empty.
    /// The counters have been reset, so whatever the hook does is measured.
    fn on_warmup_end(&mut self, _router: &mut Router<Self>) {}

    /// Called in a simulation after the last request has ended. This is the place for
    /// [`Router::hand_back`]. Messages and fetches no longer leave.
    fn on_run_end(&mut self, _router: &mut Router<Self>) {}
}
