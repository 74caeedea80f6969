//! Counts the requests and objects of a workload, and what a cache without limit would serve.
//! Memory grows with the number of distinct objects.

use super::objects::KeyMap;
use super::record::{LeftOut, Outdated, TraceEvent};

struct Object {
    requests: u64,
    largest_size: u64,
    /// The size of the cache's copy, and when it was stored. The time is NaN if there is no copy.
    copy: (u64, f64),
}

/// The counts of a workload.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Totals {
    /// The cacheable reads.
    pub requests: u64,
    /// The distinct objects.
    pub objects: u64,
    /// The bytes that clients received.
    pub requested_bytes: f64,
    /// The sum of the objects' largest sizes.
    pub distinct_bytes: f64,
    /// The requests that a cache without limit, which starts empty, would miss.
    pub misses: u64,
    /// The bytes that clients received for those.
    pub missed_bytes: f64,
    /// The requests for less than the whole object.
    pub partial_requests: u64,
    /// The requests for an object whose size no line shows.
    pub requests_of_unknown_size: u64,
    /// The requests that found that cache's copy too small.
    pub outgrown_copies: u64,
    /// The times of the first and the last request.
    pub times: Option<[f64; 2]>,
    /// The lines that are not requests.
    pub left_out: LeftOut,
}

/// Counts a workload, one request or event at a time.
#[derive(Default)]
pub struct Census {
    objects: KeyMap<Object>,
    totals: Totals,
}

impl Census {
    /// Counts an event that happens at the time `now`.
    pub fn add_event(&mut self, event: TraceEvent, now: f64) {
        match event {
            TraceEvent::LeftOut(reason, count, bytes) => {
                self.totals.left_out.add(reason, count, bytes)
            }
            TraceEvent::Drop(key, outdated) => {
                self.totals.requests_of_unknown_size +=
                    u64::from(outdated == Outdated::UnknownSize);
                if let Some(Object {
                    copy: (size, stored_at),
                    ..
                }) = self.objects.get_mut(&key)
                    && !stored_at.is_nan()
                    && outdated.includes(*size, *stored_at, now)
                {
                    *stored_at = f64::NAN;
                    self.totals.outgrown_copies +=
                        u64::from(matches!(outdated, Outdated::SmallerThan(_)));
                }
            }
        }
    }

    /// Counts a request for an object of `size` bytes, of which the client receives `sent`.
    pub fn add_request(&mut self, time: f64, key: u64, size: u64, sent: u64) {
        let totals = &mut self.totals;
        let object = self.objects.entry(key).or_insert(Object {
            requests: 0,
            largest_size: 0,
            copy: (0, f64::NAN),
        });
        object.requests += 1;
        totals.distinct_bytes += size.saturating_sub(object.largest_size) as f64;
        object.largest_size = object.largest_size.max(size);
        if object.copy.1.is_nan() {
            object.copy = (size, time);
            totals.misses += 1;
            totals.missed_bytes += sent as f64;
        }
        totals.requests += 1;
        totals.requested_bytes += sent as f64;
        totals.partial_requests += u64::from(sent < size);
        totals.times = Some([totals.times.map_or(time, |[first, _]| first), time]);
    }

    /// The totals, and each object's number of requests, in falling order.
    pub fn finish(mut self) -> (Totals, Vec<u64>) {
        let mut counts: Vec<_> = self
            .objects
            .into_values()
            .map(|object| object.requests)
            .collect();
        counts.sort_unstable_by(|a, b| b.cmp(a));
        self.totals.objects = counts.len() as u64;
        (self.totals, counts)
    }
}
