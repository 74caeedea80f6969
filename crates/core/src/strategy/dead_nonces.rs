//! The Dead Nonce List, which detects a loop after the Interest's PIT entry has gone.

use crate::KeyMap;
use std::collections::VecDeque;
use std::hash::Hash;

/// How long NFD remembers a nonce, in seconds.
const LIFETIME: f64 = 6.0;

/// Interests that were sent, and whose PIT entries have gone. `K` identifies one, as by its name and nonce.
pub struct DeadNonces<K> {
    /// When each is forgotten.
    deadlines: KeyMap<K, f64>,
    /// The same, earliest first.
    queue: VecDeque<(K, f64)>,
}

impl<K> Default for DeadNonces<K> {
    fn default() -> Self {
        Self {
            deadlines: KeyMap::default(),
            queue: VecDeque::new(),
        }
    }
}

impl<K: Copy + Eq + Hash> DeadNonces<K> {
    /// Remembers an Interest, and forgets those whose time has come.
    pub fn insert(&mut self, interest: K, now: f64) {
        while let Some((old, deadline)) = self.queue.pop_front_if(|(_, deadline)| *deadline <= now)
        {
            if self.deadlines.get(&old) == Some(&deadline) {
                self.deadlines.remove(&old);
            }
        }
        self.deadlines.insert(interest, now + LIFETIME);
        self.queue.push_back((interest, now + LIFETIME));
    }

    /// Returns whether an Interest is remembered.
    pub fn contains(&self, interest: &K, now: f64) -> bool {
        (self.deadlines.get(interest)).is_some_and(|&deadline| deadline > now)
    }
}
