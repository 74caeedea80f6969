//! Memory that faces share, so that none can take it all.

/// What a face may always have.
const FLOOR: usize = 64 << 10;

/// A face may have no more than is still free, so one that floods gets half.
pub(crate) struct Pool {
    limit: usize,
    pub used: usize,
}

impl Pool {
    pub fn new(limit: usize) -> Self {
        Self { limit, used: 0 }
    }

    /// Whether a face may come to have so many bytes.
    #[inline]
    pub fn allows(&self, bytes: usize) -> bool {
        bytes <= FLOOR.max(self.limit.saturating_sub(self.used))
    }
}
