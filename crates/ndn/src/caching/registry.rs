//! The schemes that the router has been compiled for.

use super::{Caching, Running};
use crate::Config;
use hopcache_core::driver::{Context, Run, Station};
use hopcache_core::param::Info;
use hopcache_core::policy::Foresight;
use hopcache_core::scheme::{Map, Need, Scheme, Site};
use hopcache_core::schemes;

type Start = for<'a> fn(&Config, Site, &'a dyn Map) -> Box<dyn Caching + 'a>;

/// A scheme, and the router's way to start it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SchemeEntry {
    /// Its name, citation and parameters.
    pub info: Info,
    /// See [`Scheme::NEEDS`].
    pub needs: &'static [Need],
    pub(crate) counters: &'static [&'static str],
    pub(crate) start: Start,
}

impl SchemeEntry {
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
    let run = Run { params: &config.params, map, seed: config.seed, foresight: &Foresight::default() };
    let mut station =
        (site.slots > 0 || S::AT_EVERY_ROUTER).then(|| Station::<S>::new(site, &config.cache, run));
    station.iter_mut().for_each(|station| station.node.note_departures());
    Box::new(Running { station, context: Context::new::<S>(), map })
}

/// The schemes that a router's file may name. The default holds the built-in ones.
#[derive(Clone, Debug)]
pub struct Registry(Vec<SchemeEntry>);

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self(Vec::new());
        schemes::register_all(&mut registry);
        registry
    }
}

impl Registry {
    /// Every scheme, those that cannot run live too.
    pub fn schemes(&self) -> &[SchemeEntry] {
        &self.0
    }
}

impl schemes::Registry for Registry {
    fn register<S: Scheme>(&mut self) {
        self.0.push(SchemeEntry { info: S::INFO, needs: S::NEEDS, counters: S::COUNTERS, start: start::<S> });
    }
}
