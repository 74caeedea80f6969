//! The built-in schemes. Each is one file and one line of [`register_all`].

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

/// A driver's list of the schemes that it can run.
pub trait Registry {
    /// Adds the scheme `S`.
    fn register<S: Scheme>(&mut self);
}

/// Adds every built-in scheme, in the order of `hopcache list`.
pub fn register_all(registry: &mut impl Registry) {
    registry.register::<gain::Gain>();
    registry.register::<cache_filter::CacheFilter>();
    registry.register::<lica::Lica>();
    registry.register::<pgbcs::Pgbcs>();
    registry.register::<pbco::Pbco>();
    registry.register::<cpul::Cpul>();
    registry.register::<none::NoCaching>();
    registry.register::<lce::Lce>();
    registry.register::<lcd::Lcd>();
    registry.register::<mcd::Mcd>();
    registry.register::<edge::Edge>();
    registry.register::<prob::Prob>();
    registry.register::<random_one::RandomOne>();
    registry.register::<betw::Betw>();
    registry.register::<probcache::ProbCache<false>>();
    registry.register::<probcache::ProbCache<true>>();
    registry.register::<pcsl::Pcsl>();
    registry.register::<two_lru::TwoLru>();
    registry.register::<mpc::Mpc>();
    registry.register::<wave::Wave>();
    registry.register::<cls::Cls>();
    registry.register::<nrr::Nrr>();
    registry.register::<partition::Partition>();
    registry.register::<hash::Hash>();
    registry.register::<hash::Split<false>>();
    registry.register::<hash::Split<true>>();
    registry.register::<hash::Clustered>();
    registry.register::<fixed::Fixed<false>>();
    registry.register::<fixed::Fixed<true>>();
}

/// What every scheme's file uses.
mod prelude {
    pub use crate::param::{Info, Param, Params};
    pub use crate::scheme::{Message, Need, NoMessage, Packet, Router, Scheme, Setup, Step};
    pub use crate::{Item, Key, NodeId, wire};

    /// The `list_ratio` parameter of a scheme that keeps a list of names.
    pub const fn list_ratio(default: f64) -> Param {
        Param::number("list_ratio", default, 0.0, 1e6)
    }

    /// The bound on a scheme's table of request counts.
    pub const TABLE_SIZE: Param = Param::whole("table_size", 1_000_000, 1, 1 << 31)
        .help("the most names counted at one cache; when full, all counts are halved");

    /// The paper that names LCE, LCD, MCD and Prob.
    pub const LAOUTARIS: &str = "Laoutaris, Syntila and Stavrakakis, \
        Meta algorithms for hierarchical Web caches, 2004";
}
