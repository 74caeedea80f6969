//! Measures the time that requests lose to retries.
//!
//! A lost packet costs its client a timeout, which may be far more than any link's delay. Where links lose
//! packets, a copy that is fewer hops away is therefore the nearer one. A router sees that cost directly: a
//! request comes again, long after the first, and no Data has passed in between.
//!
//! An origin that is down for a while looks the same, but says nothing about the links. So lost time counts
//! only once its item is answered, and only if it recurs in several successive samples.

use super::super::gain::table::Fingerprint;
use crate::collections::prefetch;

/// The most unanswered requests that are watched.
const WATCHED: usize = 64;
/// A request is watched for at most this long. A client would have retried by then.
const MAX_WAIT_MS: f32 = 20_000.0;
/// The answered requests in one sample. The least of the last few samples enters a moving average.
const SAMPLE_REQUESTS: u32 = 256;
const SAMPLES: usize = 3;
const SMOOTHING: f32 = 0.25;
/// The losses are put down to this many links, each crossed in both directions.
const ASSUMED_LINKS: f32 = 3.0;
/// The delay for losses is 0 below the first, and is at most the second.
const MIN_LOSS_MS: f32 = 0.25;
const MAX_LOSS_MS: f32 = 1000.0;

#[derive(Clone, Copy, Default)]
struct Watched {
    /// It is 0 for a free place.
    fingerprint: Fingerprint,
    /// The time from the first request to the last retry.
    lost_ms: f32,
    /// The time of the first request.
    since: f64,
}

pub struct Retries {
    watched: Box<[Watched; WATCHED]>,
    /// The sums of the current sample.
    requests: u32,
    lost_ms: f32,
    /// The time lost per request in the last samples, and its moving average.
    samples: [f32; SAMPLES],
    mean_ms: f32,
    /// What is added to the one-way delay of each link.
    pub loss_ms: f32,
}

impl Default for Retries {
    fn default() -> Self {
        Self {
            watched: Box::new([Watched::default(); WATCHED]),
            requests: 0,
            lost_ms: 0.0,
            samples: [0.0; SAMPLES],
            mean_ms: 0.0,
            loss_ms: 0.0,
        }
    }
}

impl Retries {
    #[inline]
    pub fn prefetch(&self, fingerprint: Fingerprint) {
        prefetch(&self.watched[..], (fingerprint >> 1) as usize % WATCHED);
    }

    #[inline]
    fn place(&mut self, fingerprint: Fingerprint) -> &mut Watched {
        &mut self.watched[(fingerprint >> 1) as usize % WATCHED]
    }

    /// Watches a request that has missed. Returns whether it is a retry: whether the same item has been
    /// unanswered for longer than `patience_ms`.
    #[inline]
    pub fn on_miss(
        &mut self,
        fingerprint: Fingerprint,
        now: f64,
        patience_ms: impl FnOnce() -> f32,
    ) -> bool {
        let place = self.place(fingerprint);
        let waited_ms = ((now - place.since) * 1e3) as f32;
        if place.fingerprint == 0 || waited_ms > MAX_WAIT_MS {
            *place = Watched {
                fingerprint,
                lost_ms: 0.0,
                since: now,
            };
            return false;
        }
        let is_retry =
            place.fingerprint == fingerprint && waited_ms - place.lost_ms > patience_ms();
        if is_retry {
            place.lost_ms = waited_ms;
        }
        is_retry
    }

    #[inline]
    pub fn on_answer(&mut self, fingerprint: Fingerprint) {
        let place = self.place(fingerprint);
        if place.fingerprint == fingerprint {
            place.fingerprint = 0;
            self.lost_ms += place.lost_ms;
            self.requests += 1;
        }
    }

    /// Updates [`loss_ms`](Self::loss_ms) if it is wrong by a factor of two, and returns whether it has. Each
    /// change makes the router announce all its routes again.
    pub fn revise(&mut self) -> bool {
        if self.requests < SAMPLE_REQUESTS {
            return false;
        }
        self.samples.rotate_right(1);
        self.samples[0] = self.lost_ms / self.requests as f32;
        (self.requests, self.lost_ms) = (0, 0.0);
        let least = self.samples.into_iter().fold(f32::INFINITY, f32::min);
        self.mean_ms += SMOOTHING * (least - self.mean_ms);

        let measured = (self.mean_ms / (2.0 * ASSUMED_LINKS)).min(MAX_LOSS_MS);
        let is_wrong =
            measured > (2.0 * self.loss_ms).max(MIN_LOSS_MS) || measured < self.loss_ms / 2.0;
        if is_wrong {
            self.loss_ms = if measured < MIN_LOSS_MS {
                0.0
            } else {
                measured
            };
        }
        is_wrong
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes 20,000 requests. One in `interval` is unanswered, and comes again after 600 ms.
    fn loss_ms_after(retries: &mut Retries, interval: u32) -> f32 {
        for index in 1..=20_000_u32 {
            let (fingerprint, now) = (2 * index + 1, f64::from(index));
            assert!(!retries.on_miss(fingerprint, now, || 100.0));
            assert!(!retries.on_miss(fingerprint, now + 0.05, || 100.0));
            if index.is_multiple_of(interval) {
                assert!(retries.on_miss(fingerprint, now + 0.6, || 100.0));
            }
            retries.on_answer(fingerprint);
            retries.revise();
        }
        retries.loss_ms
    }

    #[test]
    fn the_time_lost_is_put_down_to_the_links_while_the_losses_last() {
        let mut retries = Retries::default();
        // A request loses 600 / 21 ms on average, which is 4.8 ms for each of six crossings.
        assert!((2.4..9.6).contains(&loss_ms_after(&mut retries, 20)));
        assert_eq!(loss_ms_after(&mut retries, u32::MAX), 0.0);
    }

    #[test]
    fn an_outage_is_not_put_down_to_the_links() {
        let mut retries = Retries::default();
        let rng = &mut crate::Rng::new(1);
        for tenth in 0..20_000 {
            let contents = [10, 5000][tenth as usize % 2];
            let fingerprint = 2 * rng.below(contents) as u32 + 1;
            retries.on_miss(fingerprint, f64::from(tenth) / 10.0, || 100.0);
            if !(1000..3000).contains(&tenth) {
                retries.on_answer(fingerprint);
            }
            assert!(!retries.revise());
        }
    }
}
