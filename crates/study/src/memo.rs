//! Values that several runs need, each worked out once by the first run that asks.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub(crate) struct Memo<K, V>(Mutex<HashMap<K, Arc<OnceLock<V>>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    /// The cell for a key, and whether this is the first time that it is asked for.
    fn cell(&self, key: K) -> (Arc<OnceLock<V>>, bool) {
        let mut cells = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_first = !cells.contains_key(&key);
        (cells.entry(key).or_default().clone(), is_first)
    }

    /// Waits if another thread is working the value out. `work` must not use the thread pool, or it may wait for itself.
    pub fn get(&self, key: K, work: impl FnOnce() -> V) -> V {
        self.cell(key).0.get_or_init(work).clone()
    }

    /// Works a value out, unless another thread has begun to.
    pub fn prepare(&self, key: K, work: impl FnOnce() -> V) {
        if let (cell, true) = self.cell(key) {
            cell.get_or_init(work);
        }
    }
}
