//! The sizes and origins of a store's items. In many studies all items have the same size and
//! origin, and the table then takes no memory.

use crate::collections::{Slot, prefetch};
use crate::{Item, Key, NodeId};

/// What an [`Item`] has besides its key. It is packed to take 12 bytes instead of 16.
#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(4))]
struct Metadata {
    origin: NodeId,
    size: u64,
}

/// The metadata of the item in each slot.
#[derive(Default)]
pub(super) struct MetadataTable {
    /// Reaches only as far as the highest slot whose item has differed from `common`.
    by_slot: Vec<Metadata>,
    /// The metadata of every slot beyond the end of `by_slot`.
    common: Metadata,
    /// By how much the sizes given to [`replace`](Self::replace) have exceeded the common one. A
    /// store of equal items thus counts the bytes that it writes at no cost.
    excess_bytes: f64,
}

impl MetadataTable {
    pub const BYTES_PER_ITEM: usize = size_of::<Metadata>();

    /// Takes the size and origin of `item` as the common ones. The store must be empty.
    pub fn set_common(&mut self, item: Item) {
        self.common = Metadata {
            origin: item.origin,
            size: item.size,
        };
    }

    /// Reassembles the item in `slot`, whose key is `key`.
    #[inline]
    pub fn item(&self, slot: Slot, key: Key) -> Item {
        let Metadata { origin, size } = *self.by_slot.get(slot as usize).unwrap_or(&self.common);
        Item::new(key, size, origin)
    }

    #[inline]
    pub fn prefetch(&self, slot: Slot) {
        prefetch(&self.by_slot, slot as usize);
    }

    #[inline]
    pub fn set(&mut self, slot: Slot, Item { origin, size, .. }: Item) {
        if let Some(stored) = self.by_slot.get_mut(slot as usize) {
            *stored = Metadata { origin, size };
        } else if (size ^ self.common.size) | u64::from(origin.0 ^ self.common.origin.0) != 0 {
            self.extend(slot, origin, size);
        }
    }

    /// Does the same as [`set`](Self::set), and counts the item's bytes as written.
    #[inline]
    pub fn replace(&mut self, slot: Slot, Item { origin, size, .. }: Item) {
        if let Some(stored) = self.by_slot.get_mut(slot as usize) {
            *stored = Metadata { origin, size };
        } else if (size ^ self.common.size) | u64::from(origin.0 ^ self.common.origin.0) != 0 {
            self.extend(slot, origin, size);
        } else {
            return;
        }
        if size != self.common.size {
            self.excess_bytes += (size as i64 - self.common.size as i64) as f64;
        }
    }

    /// Returns the bytes of the items in the last `count` calls of [`replace`](Self::replace), which
    /// must be all since [`reset_replaced_bytes`](Self::reset_replaced_bytes).
    pub fn replaced_bytes(&self, count: u64) -> f64 {
        count as f64 * self.common.size as f64 + self.excess_bytes
    }

    pub fn reset_replaced_bytes(&mut self) {
        self.excess_bytes = 0.0;
    }

    /// Grows `by_slot` to include `slot`, whose item differs from the common one.
    #[cold]
    fn extend(&mut self, slot: Slot, origin: NodeId, size: u64) {
        self.by_slot.resize(slot as usize, self.common);
        self.by_slot.push(Metadata { origin, size });
    }
}
