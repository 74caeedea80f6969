//! Values that several runs need. Each is computed once, by the first run that asks for it.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub(super) struct Memo<K, V> {
    cells: Mutex<HashMap<K, Arc<OnceLock<V>>>>,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self {
            cells: Mutex::default(),
        }
    }
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    /// The cell for a key, and whether this call created it.
    fn cell(&self, key: K) -> (Arc<OnceLock<V>>, bool) {
        let mut cells = self.cells.lock().unwrap_or_else(PoisonError::into_inner);
        let is_new = !cells.contains_key(&key);
        (cells.entry(key).or_default().clone(), is_new)
    }

    /// The value for a key. If another thread is computing it, this waits.
    ///
    /// `compute` must not use the thread pool: its thread could then take up a task that asks for the
    /// same key, and wait for itself.
    pub fn get(&self, key: K, compute: impl FnOnce() -> V) -> V {
        let (cell, _) = self.cell(key);
        cell.get_or_init(compute).clone()
    }

    /// Computes the value for a key, unless another thread has begun to. It never waits.
    pub fn compute_if_unclaimed(&self, key: K, compute: impl FnOnce() -> V) {
        let (cell, is_new) = self.cell(key);
        if is_new {
            cell.get_or_init(compute);
        }
    }
}
