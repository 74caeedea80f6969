//! A small hash table from nodes to values, for one that is read for every packet.
//!
//! Node identifiers are small and distinct, so their low bits serve as the hash. Collisions are
//! resolved by linear probing, in a table that is at most a quarter full.

use crate::NodeId;

/// A map from which no node is ever removed.
pub(crate) struct NodeMap<V> {
    /// The length is a power of two.
    entries: Box<[Option<(NodeId, V)>]>,
    len: usize,
}

impl<V: Copy> Default for NodeMap<V> {
    fn default() -> Self {
        Self {
            entries: [None; 8].into(),
            len: 0,
        }
    }
}

impl<V: Copy> NodeMap<V> {
    /// Returns the position that `node` has, or would be given.
    #[inline(always)]
    fn position(&self, node: NodeId) -> usize {
        let mask = self.entries.len() - 1;
        let mut position = node.index() & mask;
        while self.entries[position].is_some_and(|(other, _)| other != node) {
            position = (position + 1) & mask;
        }
        position
    }

    #[inline(always)]
    pub fn get(&self, node: NodeId) -> Option<V> {
        self.entries[self.position(node)].map(|(_, value)| value)
    }

    /// Returns the value of `node`, after giving it this one if it has none.
    #[inline(always)]
    pub fn get_or_insert(&mut self, node: NodeId, value: V) -> &mut V {
        let mut position = self.position(node);
        if self.entries[position].is_none() {
            position = self.make_room(node);
        }
        let (_, value) = self.entries[position].get_or_insert((node, value));
        value
    }

    /// Returns the position for a new node, and doubles the table first if necessary.
    #[cold]
    fn make_room(&mut self, node: NodeId) -> usize {
        self.len += 1;
        if 4 * self.len > self.entries.len() {
            let larger = vec![None; 2 * self.entries.len()].into();
            for (other, value) in std::mem::replace(&mut self.entries, larger)
                .into_iter()
                .flatten()
            {
                self.entries[self.position(other)] = Some((other, value));
            }
        }
        self.position(node)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_with_the_same_low_bits_keep_their_own_values() {
        let node = |number: u32| NodeId(u32::MAX - 64 * number);
        let mut map = NodeMap::default();
        for number in 0..100 {
            assert_eq!(map.get(node(number)), None);
            assert_eq!(*map.get_or_insert(node(number), number), number);
        }
        assert!((0..100).all(|number| *map.get_or_insert(node(number), 0) == number));
    }
}
