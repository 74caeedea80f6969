//! The sizes and origins of a store's items. They take no memory while all items have the same.

use crate::collections::Slot;
use crate::{Item, Key, NodeId};

/// Packed, to take 12 bytes.
#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(4))]
struct Label {
    origin: NodeId,
    size: u64,
}

#[derive(Default)]
pub(super) struct Labels {
    by_slot: Vec<Label>,
    /// That of every slot beyond those.
    usual: Label,
}

impl Labels {
    pub const BYTES_EACH: usize = size_of::<Label>();

    /// The first item of an empty store is taken to be the usual one.
    pub fn start_with(&mut self, item: Item) {
        self.usual = Label {
            origin: item.origin,
            size: item.size,
        };
    }

    #[inline(always)]
    pub fn item(&self, slot: Slot, key: Key) -> Item {
        let Label { origin, size } = *self.by_slot.get(slot as usize).unwrap_or(&self.usual);
        Item::new(key, size, origin)
    }

    #[inline(always)]
    pub fn set(&mut self, slot: Slot, Item { origin, size, .. }: Item) {
        if let Some(own) = self.by_slot.get_mut(slot as usize) {
            *own = Label { origin, size };
        } else if size != self.usual.size || origin != self.usual.origin {
            self.extend(slot, origin, size);
        }
    }

    #[cold]
    fn extend(&mut self, slot: Slot, origin: NodeId, size: u64) {
        self.by_slot.resize(slot as usize, self.usual);
        self.by_slot.push(Label { origin, size });
    }
}
