//! Restarts the scheme without emptying the Content Store.
//!
//! A scheme may keep its own records of what it has stored, so it cannot be handed a full store. The
//! packets of its predecessor therefore stay outside its view. They are served without its hooks, and
//! the oldest are evicted as the scheme fills the cache.

use super::Forwarder;
use hopcache_core::Capacity;
use std::rc::Rc;

impl Forwarder {
    /// Replaces the scheme with a new one, of the present configuration and topology.
    pub(super) fn restart_scheme(&mut self) {
        let config = &self.config;
        let site = self.topology.own_site(config);
        self.scheme = (config.scheme.start)(config, site, self.topology.clone());
        self.fingerprint = config.scheme.fingerprint();
        self.outstanding_work -= self.prefetch_queue.len() as i64;
        self.prefetch_queue.clear();
        self.scheme.set_time(self.scheme_time);
        if !config.is_emulated {
            self.schedule_tick(self.scheme_time);
        }
        self.inherited = self.cs.inherit_all();
        self.trim_inherited();
    }

    /// Gives the cache another size, until the next reload.
    pub fn resize_cache(&mut self, capacity: Capacity) {
        if capacity != self.config.cache.capacity {
            Rc::make_mut(&mut self.config).cache.capacity = capacity;
            self.restart_scheme();
        }
    }

    /// Evicts the inherited packets for which there is no room, or whose time to live has ended.
    pub(super) fn trim_inherited(&mut self) {
        while let Some(&key) = self.inherited.last() {
            if let Some(entry) = self.cs.get(key).filter(|entry| entry.is_inherited) {
                let cache = &self.config.cache;
                let used = match cache.capacity {
                    Capacity::Bytes(_) => self.cs.bytes,
                    _ => self.cs.len(),
                };
                let age = (self.now - entry.stored_at) as f64 / 1e3;
                if used as u64 <= cache.capacity.amount()
                    && cache.ttl.is_none_or(|ttl| age < ttl)
                    && self.config.scheme.info.name != "none"
                {
                    return;
                }
                self.cs.remove(key);
            }
            self.inherited.pop();
        }
    }
}
