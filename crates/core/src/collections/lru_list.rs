//! A bounded list of keys that drops the least recently used one when it is full.

use super::{MAX_ESTIMATED_ENTRIES, SlotTable};
use crate::Key;
use crate::scheme::Lookahead;

/// At most `max_keys` keys in order of use, each with a value. Schemes use it to remember items
/// that they do not store.
#[derive(Clone)]
pub(crate) struct LruList<V = ()> {
    table: SlotTable<V>,
    max_keys: usize,
}

impl<V: Copy + Default> LruList<V> {
    /// Creates a list with room for `max_keys` keys, and for at least one.
    pub fn new(max_keys: usize) -> Self {
        Self {
            table: SlotTable::default(),
            max_keys: max_keys.max(1),
        }
    }

    /// Estimates the memory, in bytes, of a list that holds `keys` keys.
    pub fn bytes_for(keys: u64) -> u64 {
        SlotTable::<V>::bytes_for(keys.min(MAX_ESTIMATED_ENTRIES) as usize) as u64
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.table.len() >= self.max_keys
    }

    /// Prefetches into the CPU cache the memory that [`touch`](Self::touch) will read, for a request
    /// that misses the store.
    #[inline(always)]
    pub fn prefetch(&self, stage: Lookahead) {
        let oldest = self.table.oldest().unwrap_or(0);
        match stage {
            Lookahead::Request(key) => {
                self.table.prefetch(key);
                self.table.prefetch_slot(oldest);
            }
            Lookahead::Miss(key) => {
                self.table
                    .prefetch_slot(self.table.likely_slot(key).unwrap_or(oldest));
                self.table.prefetch_replacement();
            }
            Lookahead::FirstRequest(_) | Lookahead::Hit(_) | Lookahead::HitSoon(_) => {}
        }
    }

    /// Returns the value of `key`, without changing the order.
    #[inline]
    pub fn peek(&mut self, key: Key) -> Option<&mut V> {
        self.table.find(key).map(|slot| self.table.value_mut(slot))
    }

    /// Makes `key` the most recently used, and returns its value. A key that is absent is inserted
    /// with the default value.
    #[inline(always)]
    pub fn touch(&mut self, key: Key) -> &mut V {
        match self.table.find(key) {
            Some(slot) => {
                self.table.make_newest(slot);
                self.table.value_mut(slot)
            }
            None => self.insert_new(key),
        }
    }

    /// Inserts a key that is absent as the most recently used, with the default value.
    #[inline(always)]
    pub fn insert_new(&mut self, key: Key) -> &mut V {
        let slot = if self.is_full() {
            let (slot, _dropped_key) = self.table.replace_oldest(key, V::default());
            slot
        } else {
            self.table.insert(key, V::default())
        };
        self.table.value_mut(slot)
    }

    #[inline]
    pub fn remove(&mut self, key: Key) -> Option<V> {
        let slot = self.table.find(key)?;
        let (_, value) = self.table.remove(slot);
        Some(value)
    }
}
