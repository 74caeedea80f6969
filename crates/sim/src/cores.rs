//! Counts the threads of this process that are busy, so that a run takes a second core only if one
//! is free.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static BUSY: AtomicUsize = AtomicUsize::new(0);

/// Counts one thread as busy, until it is dropped.
pub struct BusyCore(());

impl BusyCore {
    /// Counts a thread that goes ahead however many are busy, as a run does.
    pub fn claim() -> Self {
        BUSY.fetch_add(1, Relaxed);
        Self(())
    }

    /// Counts a thread, if fewer than `cores` are busy.
    pub(crate) fn claim_spare(cores: usize) -> Option<Self> {
        let claim = BUSY.try_update(Relaxed, Relaxed, |busy| (busy < cores).then_some(busy + 1));
        claim.ok().map(|_| Self(()))
    }

    /// How many threads are busy.
    pub(crate) fn count() -> usize {
        BUSY.load(Relaxed)
    }
}

impl Drop for BusyCore {
    fn drop(&mut self) {
        BUSY.fetch_sub(1, Relaxed);
    }
}
