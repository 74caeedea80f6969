//! The built-in caching schemes.
//!
//! To add one, write a file in this folder and list the scheme in [`all`]. `lcd.rs` is a short
//! model.
//!
//! In these files, the *server* is the node that answers a request: a cache, or else the origin. A
//! cache is *below* or *downstream of* another if it is nearer the client, and a request's *first
//! cache* is the one nearest the client.

mod betw;
mod cache_filter;
mod cls;
mod cpul;
mod edge;
mod fixed;
mod gain;
mod gain_relay;
mod hash;
mod lcd;
mod lce;
mod lica;
mod mcd;
mod mpc;
mod none;
mod nrr;
mod partition;
mod pbco;
mod pcsl;
mod pgbcs;
mod prob;
mod probcache;
mod random_one;
mod two_lru;
mod wave;

use crate::scheme::Scheme;

/// A value that can be made from any scheme type, such as a driver's entry in its registry of
/// schemes. It lets [`all`] list the schemes once for every driver.
pub trait FromScheme {
    /// Makes the value for the scheme `S`.
    fn of<S: Scheme>() -> Self;
}

/// Returns a value for every built-in scheme, in the order of `hopcache list`.
pub fn all<C: FromScheme>() -> Vec<C> {
    vec![
        C::of::<gain::Gain>(),
        C::of::<gain_relay::GainRelay>(),
        C::of::<cache_filter::CacheFilter>(),
        C::of::<lica::Lica>(),
        C::of::<pgbcs::Pgbcs>(),
        C::of::<pbco::Pbco>(),
        C::of::<cpul::Cpul>(),
        C::of::<none::NoCaching>(),
        C::of::<lce::Lce>(),
        C::of::<lcd::Lcd>(),
        C::of::<mcd::Mcd>(),
        C::of::<edge::Edge>(),
        C::of::<prob::Prob>(),
        C::of::<random_one::RandomOne>(),
        C::of::<betw::Betw>(),
        C::of::<probcache::ProbCache>(),
        C::of::<probcache::ProbCachePlus>(),
        C::of::<pcsl::Pcsl>(),
        C::of::<two_lru::TwoLru>(),
        C::of::<mpc::Mpc>(),
        C::of::<wave::Wave>(),
        C::of::<cls::Cls>(),
        C::of::<nrr::Nrr>(),
        C::of::<partition::Partition>(),
        C::of::<hash::Hash>(),
        C::of::<hash::HashEdge>(),
        C::of::<hash::HashOnPath>(),
        C::of::<hash::ClusteredHash>(),
        C::of::<fixed::Fixed>(),
        C::of::<fixed::BestFixed>(),
    ]
}

/// The imports and helpers that the schemes' files share.
mod prelude {
    pub use crate::collections::Slot;
    pub use crate::param::{Info, Param, Params};
    pub use crate::scheme::{
        Lookahead, Message, Need, NoMessage, Packet, Router, Scheme, Setup, Step, Store,
    };
    pub use crate::{Item, Key, NodeId, wire};

    /// Estimates the entries of a list that the parameter `list_ratio` sizes, at a cache of `slots`
    /// items that has seen `names` distinct items.
    pub fn list_entries(params: &Params, slots: u64, names: u64) -> u64 {
        ((slots as f64 * params.number("list_ratio")) as u64).min(names)
    }

    /// Declares `list_ratio`: the length of a scheme's list of keys, as a multiple of the cache
    /// size.
    pub const fn list_ratio(default: f64) -> Param {
        Param::number("list_ratio", default, 0.0, 1e6)
    }

    /// The parameter that bounds a scheme's table of request counts.
    pub const TABLE_SIZE: Param = Param::table_size(
        "The maximum number of items whose requests one cache counts. When it is reached, all \
         counts are halved.",
    );

    /// The citation of the paper that defines LCE, LCD, MCD and Prob.
    pub const LAOUTARIS: &str = "Laoutaris, Syntila and Stavrakakis, Meta algorithms for \
        hierarchical Web caches, 2004";
}
