//! A memory limit that all faces share, and that no single face can exhaust.

/// The bytes that a face may use even when the budget is spent.
const GUARANTEED_BYTES: usize = 64 << 10;

/// The memory limit of one table.
///
/// A face may hold at most as many bytes as are still free. A face that floods an otherwise empty
/// table therefore stops at half of the limit.
pub(crate) struct MemoryBudget {
    pub limit: usize,
    /// The bytes in use, summed over all faces. The table keeps this up to date.
    pub used: usize,
}

impl MemoryBudget {
    pub fn new(limit: usize) -> Self {
        Self { limit, used: 0 }
    }

    /// Whether one face may hold `bytes` in total.
    #[inline]
    pub fn allows(&self, bytes: usize) -> bool {
        bytes <= GUARANTEED_BYTES.max(self.limit.saturating_sub(self.used))
    }
}
