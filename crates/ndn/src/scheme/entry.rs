//! The registry entry through which a router starts a scheme that is chosen at run time.

use super::{DynScheme, SchemeAdapter};
use crate::Config;
use hopcache_core::driver::{CachingRouter, HookContext, RunSetup};
use hopcache_core::policy::LookupLogs;
use hopcache_core::scheme::{Map, Need, Profile, Scheme, Site};
use hopcache_core::schemes;
use std::rc::Rc;

/// Starts a scheme on one router.
type Constructor = fn(&Config, Site, Rc<dyn Map>) -> Box<dyn DynScheme>;

/// A scheme's description, and a constructor that starts the scheme on a live router.
#[derive(Clone, Copy, Debug)]
pub struct SchemeEntry {
    profile: Profile,
    pub(crate) start: Constructor,
}

impl SchemeEntry {
    /// All built-in schemes, including those that cannot run live.
    pub fn all() -> Vec<Self> {
        schemes::all()
    }

    /// The first of the scheme's needs that a live router cannot meet, if there is one.
    pub fn unmet_need(&self) -> Option<Need> {
        let is_met = |need: &Need| matches!(need, Need::Map | Need::Controller | Need::Prefetch);
        self.needs.iter().copied().find(|need| !is_met(need))
    }

    /// A hash of the scheme's name, which is sent with each tag so that routers ignore the tags of
    /// other schemes. It is never 0, which on the wire means no scheme.
    pub(crate) fn fingerprint(&self) -> u16 {
        (xxhash_rust::xxh3::xxh3_64(self.info.name.as_bytes()) as u16).max(1)
    }
}

fn start<S: Scheme>(config: &Config, site: Site, map: Rc<dyn Map>) -> Box<dyn DynScheme> {
    let run = RunSetup {
        params: &config.params,
        map: &*map,
        seed: config.seed,
        lookup_logs: &LookupLogs::default(),
    };
    let mut caching_router = (site.slots > 0 || S::AT_EVERY_ROUTER)
        .then(|| CachingRouter::<S>::new(site, &config.cache, run));
    if let Some(caching_router) = &mut caching_router {
        // The forwarder must learn of each eviction, to free the packet in the Content Store.
        caching_router.state.record_departures();
    }
    Box::new(SchemeAdapter {
        caching_router,
        context: HookContext::new(S::COUNTERS.len()),
        map,
    })
}

impl schemes::FromScheme for SchemeEntry {
    fn of<S: Scheme>() -> Self {
        Self {
            profile: Profile::of::<S>(),
            start: start::<S>,
        }
    }
}

impl std::ops::Deref for SchemeEntry {
    type Target = Profile;

    fn deref(&self) -> &Profile {
        &self.profile
    }
}
