//! A table that gives the contents of a trace their origins and sizes.

use hopcache_core::{Key, KeyMap, NodeId};

/// Each content's origins, and its size in bytes if that is given.
#[derive(Debug, Default)]
pub struct Catalogue {
    /// The first origin of each content, and its size.
    pub(super) entries: KeyMap<Key, (NodeId, Option<u64>)>,
    /// All the origins of those contents that have several, in node order.
    replicated: KeyMap<Key, Vec<NodeId>>,
}

impl Catalogue {
    /// Adds an origin to a content. Returns `false` if the content already has another size.
    pub fn add(&mut self, key: Key, origin: NodeId, size: Option<u64>) -> bool {
        let (first, known_size) = self.entries.entry(key).or_insert((origin, size));
        if origin != *first {
            let origins = self.replicated.entry(key).or_insert_with(|| vec![*first]);
            if let Err(position) = origins.binary_search(&origin) {
                origins.insert(position, origin);
            }
        }
        *known_size = known_size.or(size);
        size.is_none() || size == *known_size
    }

    /// Whether any content has several origins.
    pub fn has_replicas(&self) -> bool {
        !self.replicated.is_empty()
    }

    /// The origins of a content, in node order. There are none if it is not listed.
    pub(super) fn origins_of(&self, key: Key) -> &[NodeId] {
        match (self.replicated.get(&key), self.entries.get(&key)) {
            (Some(origins), _) => origins,
            (None, Some((origin, _))) => std::slice::from_ref(origin),
            (None, None) => &[],
        }
    }
}
