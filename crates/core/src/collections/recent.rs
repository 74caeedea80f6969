//! A bounded list of names that forgets the least recently used.

use super::Slots;
use crate::Key;

#[derive(Clone)]
pub(crate) struct Recent<V = ()> {
    slots: Slots<V>,
    limit: usize,
}

impl<V: Copy + Default> Recent<V> {
    /// A list of at most `limit` names, and at least one.
    pub fn new(limit: usize) -> Self {
        Self {
            slots: Slots::default(),
            limit: limit.max(1),
        }
    }

    /// The memory of a list that holds so many names.
    pub fn bytes_for(names: u64) -> u64 {
        Slots::<V>::bytes_for(names.min(1 << 40) as usize) as u64
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.slots.len() >= self.limit
    }

    #[inline(always)]
    pub fn expect(&self, key: Key) {
        self.slots.expect(key);
    }

    /// The name's value, leaving the order alone.
    #[inline(always)]
    pub fn peek(&mut self, key: Key) -> Option<&mut V> {
        self.slots.find(key).map(|slot| self.slots.value_mut(slot))
    }

    /// Moves the name to the front, listing it first if need be.
    #[inline(always)]
    pub fn touch(&mut self, key: Key) -> &mut V {
        match self.slots.find(key) {
            Some(slot) => {
                self.slots.make_newest(slot);
                self.slots.value_mut(slot)
            }
            None => self.add(key),
        }
    }

    /// Lists a name that is not listed, at the front.
    #[inline(always)]
    pub fn add(&mut self, key: Key) -> &mut V {
        let slot = match self.is_full() {
            false => self.slots.insert(key, V::default()),
            true => self.slots.replace_oldest(key, V::default()).0,
        };
        self.slots.value_mut(slot)
    }

    #[inline]
    pub fn remove(&mut self, key: Key) -> Option<V> {
        self.slots.find(key).map(|slot| self.slots.remove(slot).1)
    }

    pub fn change_all(&mut self, change: impl Fn(V) -> V) {
        for slot in self.slots.slots().collect::<Vec<_>>() {
            let value = self.slots.value_mut(slot);
            *value = change(*value);
        }
    }
}
