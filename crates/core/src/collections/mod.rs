//! The data structures that stores, policies and schemes share.

mod bloom;
mod by_slot;
mod counts;
mod heap;
mod key_table;
mod list;
mod lru_counts;
mod lru_list;
mod min_tree;
mod node_map;
mod slot_table;

pub(crate) use bloom::BloomFilter;
pub(crate) use by_slot::BySlot;
pub(crate) use counts::RequestCounts;
pub(crate) use heap::{Heap, OrderedF64};
pub(crate) use key_table::KeyTable;
pub(crate) use list::List;
pub(crate) use lru_counts::LruCounts;
pub(crate) use lru_list::LruList;
pub(crate) use min_tree::MinTree;
pub(crate) use node_map::NodeMap;
pub use slot_table::Slot;
pub(crate) use slot_table::SlotTable;

/// The number of entries at which estimates of memory stop growing, so that they cannot overflow.
pub(crate) const MAX_ESTIMATED_ENTRIES: u64 = 1 << 40;

/// A hash map with a fast, fixed hash function. No result may depend on its iteration order.
pub type KeyMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;

/// Fibonacci hashing: multiplies by 2⁶⁴ divided by the golden ratio (Knuth, *The Art of Computer
/// Programming*, volume 3, section 6.4). The high bits are the best mixed.
#[inline]
fn hash(key: crate::Key) -> u64 {
    key.wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// Prefetches `elements[index]` into the CPU cache. It does nothing if the index is out of range,
/// or on a processor other than x86-64.
#[inline]
pub(crate) fn prefetch<T>(elements: &[T], index: usize) {
    if let Some(_element) = elements.get(index) {
        #[cfg(target_arch = "x86_64")]
        safe_arch::prefetch_t0(_element);
    }
}
