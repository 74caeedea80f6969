//! The process around a live router: its file, its signals, and its notices to systemd.

use hopcache_config::Registry;
use hopcache_config::router::{RouterFile, RouterMap};
use hopcache_core::scheme::Map;
use hopcache_diagnostics::{Error, Result};
use hopcache_ndn::{NamedTopology, Service, Settings};
use hopcache_sim::topology_view;
use sd_notify::NotifyState;
use signal_hook::consts::SIGHUP;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

type BoxedMap<'a> = Box<dyn Map + 'a>;

self_cell::self_cell!(
    /// A network, and the scheme's view of it.
    struct OwnedMap {
        owner: RouterMap,
        #[covariant]
        dependent: BoxedMap,
    }
);

struct Topology {
    map: OwnedMap,
    names: Vec<String>,
    digest: u64,
}

impl Topology {
    fn new(map: RouterMap, mean_size: u64) -> Self {
        let network = &map.network;
        let capacities = Vec::from_iter(map.caches.iter().map(|cache| cache.capacity));
        let mut hasher = DefaultHasher::new();
        format!(
            "{:?}",
            (network.nodes(), network.links(), capacities, mean_size)
        )
        .hash(&mut hasher);
        Self {
            names: network.ids().map(|id| network.name(id).into()).collect(),
            digest: hasher.finish(),
            map: OwnedMap::new(map, |map| {
                Box::new(topology_view(&map.network, &map.caches, mean_size))
            }),
        }
    }
}

impl NamedTopology for Topology {
    fn map(&self) -> &dyn Map {
        &**self.map.borrow_dependent()
    }

    fn names(&self) -> &[String] {
        &self.names
    }

    fn digest(&self) -> u64 {
        self.digest
    }
}

/// Reads the router's file again on SIGHUP, and stops the router once `stop` is set.
pub struct RouterService<'a> {
    path: &'a Path,
    registry: &'a Registry,
    is_emulated: bool,
    stop: Arc<AtomicBool>,
    reload: Arc<AtomicBool>,
}

/// It does nothing unless systemd has started the process.
fn notify(states: &[NotifyState]) {
    if let Err(error) = sd_notify::notify(states) {
        log::warn!("cannot notify systemd: {error}");
    }
}

impl<'a> RouterService<'a> {
    pub fn new(
        path: &'a Path,
        registry: &'a Registry,
        is_emulated: bool,
        stop: Arc<AtomicBool>,
    ) -> Result<Self> {
        let reload = Arc::default();
        signal_hook::flag::register(SIGHUP, Arc::clone(&reload))
            .map_err(|error| Error::failure(format!("cannot catch signals: {error}")))?;
        Ok(Self {
            path,
            registry,
            is_emulated,
            stop,
            reload,
        })
    }

    pub fn load(&self) -> Result<Settings> {
        let RouterFile { mut config, map } = RouterFile::load(self.path, self.registry)?;
        config.is_emulated = self.is_emulated;
        let topology = map.map(|map| Box::new(Topology::new(map, config.mean_size)) as _);
        Ok(Settings { config, topology })
    }
}

impl Service for RouterService<'_> {
    fn should_stop(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    fn take_reload(&mut self) -> Option<std::result::Result<Settings, String>> {
        if !self.reload.load(Ordering::Relaxed) {
            return None;
        }
        self.reload.store(false, Ordering::Relaxed);
        let time = NotifyState::monotonic_usec_now().ok();
        notify(&Vec::from_iter(
            [NotifyState::Reloading].into_iter().chain(time),
        ));
        Some(self.load().map_err(|error| error.to_string()))
    }

    fn on_ready(&mut self) {
        notify(&[NotifyState::Ready]);
    }
}
