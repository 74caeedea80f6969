//! The built-in schemes. Each is one file and one line of [`all`].

mod betw;
mod cache_filter;
mod cls;
mod cpul;
mod edge;
mod fixed;
mod gain;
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

/// A driver, specialised for one scheme.
pub trait Compiled {
    /// The driver for the scheme `S`.
    fn of<S: Scheme>() -> Self;
}

/// Every built-in scheme, in the order of `hopcache list`.
pub fn all<C: Compiled>() -> Vec<C> {
    vec![
        C::of::<gain::Gain>(),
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
        C::of::<probcache::ProbCache<false>>(),
        C::of::<probcache::ProbCache<true>>(),
        C::of::<pcsl::Pcsl>(),
        C::of::<two_lru::TwoLru>(),
        C::of::<mpc::Mpc>(),
        C::of::<wave::Wave>(),
        C::of::<cls::Cls>(),
        C::of::<nrr::Nrr>(),
        C::of::<partition::Partition>(),
        C::of::<hash::Hash>(),
        C::of::<hash::Split<false>>(),
        C::of::<hash::Split<true>>(),
        C::of::<hash::Clustered>(),
        C::of::<fixed::Fixed<false>>(),
        C::of::<fixed::Fixed<true>>(),
    ]
}

/// What every scheme's file uses.
mod prelude {
    pub use crate::param::{Info, Param, Params};
    pub use crate::scheme::{Message, Need, NoMessage, Packet, Router, Scheme, Setup, Step};
    pub use crate::{Item, Key, NodeId, wire};

    /// How many of so many `names` the list at a cache of `slots` items holds.
    pub fn listed(params: &Params, slots: u64, names: u64) -> u64 {
        ((slots as f64 * params.number("list_ratio")) as u64).min(names)
    }

    /// The `list_ratio` parameter of a scheme that keeps a list of names.
    pub const fn list_ratio(default: f64) -> Param {
        Param::number("list_ratio", default, 0.0, 1e6)
    }

    /// The bound on a scheme's table of request counts.
    pub const TABLE_SIZE: Param =
        Param::table_size("the most names counted at one cache; when full, all counts are halved");

    /// The paper that names LCE, LCD, MCD and Prob.
    pub const LAOUTARIS: &str = "Laoutaris, Syntila and Stavrakakis, \
        Meta algorithms for hierarchical Web caches, 2004";
}
