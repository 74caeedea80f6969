//! The router as it is compiled for one scheme.

use super::{Caching, Running};
use crate::Config;
use hopcache_core::driver::{Context, Run, Station};
use hopcache_core::policy::Foresight;
use hopcache_core::scheme::{Map, Need, Profile, Scheme, Site};
use hopcache_core::schemes;

type Start = for<'a> fn(&Config, Site, &'a dyn Map) -> Box<dyn Caching + 'a>;

/// A scheme, and the router's way to start it.
#[derive(Clone, Copy, Debug)]
pub struct SchemeEntry {
    profile: Profile,
    pub(crate) start: Start,
}

impl SchemeEntry {
    /// The built-in schemes, those that cannot run live too.
    pub fn all() -> Vec<Self> {
        schemes::all()
    }

    /// A need of the scheme that no real router can meet.
    pub fn obstacle(&self) -> Option<Need> {
        let is_met = |need: &Need| matches!(need, Need::Map | Need::Controller | Need::Prefetch);
        self.needs.iter().copied().find(|need| !is_met(need))
    }

    /// Tells its tags from other schemes'. It is never 0.
    pub(crate) fn fingerprint(&self) -> u16 {
        (xxhash_rust::xxh3::xxh3_64(self.info.name.as_bytes()) as u16).max(1)
    }
}

fn start<'a, S: Scheme>(config: &Config, site: Site, map: &'a dyn Map) -> Box<dyn Caching + 'a> {
    let run = Run {
        params: &config.params,
        map,
        seed: config.seed,
        foresight: &Foresight::default(),
    };
    let mut station =
        (site.slots > 0 || S::AT_EVERY_ROUTER).then(|| Station::<S>::new(site, &config.cache, run));
    station
        .iter_mut()
        .for_each(|station| station.node.note_departures());
    Box::new(Running {
        station,
        context: Context::new(S::COUNTERS.len()),
        map,
    })
}

impl schemes::Compiled for SchemeEntry {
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
