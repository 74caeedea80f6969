//! Checks whether the samples of a trace see as many expiries as its head has.
//!
//! The most requested objects are in no sample, and `Z` knows no times to live. That does no harm
//! if the objects that stand in for them expire as often. A home page or a live manifest, with a
//! short time to live among long ones, does not.

use super::strata::{IN_HEAD, bucket_of};
use crate::workload::Request;
use hopcache_core::{Key, KeyMap, NodeId};

/// Counts the requests for the head that would find an expired copy, if each client had a cache
/// without limit.
#[derive(Default)]
pub(super) struct HeadExpiries {
    /// The object of the next request, and its time to live.
    next_ttl: Option<(Key, f64)>,
    /// When each client last fetched an object of each bucket of the head.
    fetched_at: KeyMap<(usize, NodeId), f64>,
    whole: u64,
    /// The sum over all samples.
    sampled: u64,
}

impl HeadExpiries {
    pub fn add_ttl(&mut self, key: Key, seconds: f64) {
        self.next_ttl = Some((key, seconds));
    }

    /// Counts a request for an object with this [mark](super::strata::Selection::mark).
    pub fn add_request(&mut self, request: &Request, mark: u16, is_measured: bool) {
        let Some((key, ttl)) = self.next_ttl.take() else {
            return;
        };
        if key != request.item.key || mark & IN_HEAD == 0 {
            return;
        }
        let copy = self.fetched_at.entry((bucket_of(key), request.client));
        let fetched_at = copy.or_insert(request.time);
        if *fetched_at + ttl <= request.time {
            *fetched_at = request.time;
            if is_measured {
                self.whole += 1;
                self.sampled += u64::from((mark & !IN_HEAD).count_ones());
            }
        }
    }

    /// By how many the estimate from `samples` samples of one object in `one_in` is off.
    pub fn error(&self, one_in: u64, samples: usize) -> f64 {
        (self.whole as f64 - self.sampled as f64 * one_in as f64 / samples as f64).abs()
    }
}
