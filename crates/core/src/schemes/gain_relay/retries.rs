//! Measures the time that requests lose to retries.
//!
//! A lost packet costs its client a timeout, which may be far more than any link's delay. Where links lose
//! packets, a copy that is fewer hops away is therefore the nearer one. A router sees that cost directly: a
//! request comes again, long after the first, and no Data has passed in between.

use super::super::gain::table::Fingerprint;

/// The most unanswered requests that are watched.
const WATCHED: usize = 64;
/// An unanswered request gives way to another after this many have found its place taken.
const MAX_COLLISIONS: u32 = 1024;
/// The two sums are halved when this many requests have been watched.
const MAX_REQUESTS: f32 = 4096.0;
/// The losses are put down to this many links, each crossed in both directions.
const ASSUMED_LINKS: f32 = 3.0;
/// The delay for losses is 0 below the first, and is at most the second.
const MIN_LOSS_MS: f32 = 0.25;
const MAX_LOSS_MS: f32 = 1000.0;

#[derive(Clone, Copy, Default)]
struct Watched {
    /// It is 0 for a free place.
    fingerprint: Fingerprint,
    collisions: u32,
    since: f64,
}

pub struct Retries {
    watched: Box<[Watched; WATCHED]>,
    requests: f32,
    lost_ms: f32,
    /// What is added to the one-way delay of each link.
    pub loss_ms: f32,
}

impl Default for Retries {
    fn default() -> Self {
        Self {
            watched: Box::new([Watched::default(); WATCHED]),
            // One early loss must not count for much.
            requests: MAX_REQUESTS / 16.0,
            lost_ms: 0.0,
            loss_ms: 0.0,
        }
    }
}

impl Retries {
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
        let mut waited_ms = 0.0;
        if place.fingerprint == fingerprint {
            waited_ms = ((now - place.since) * 1e3) as f32;
            if waited_ms <= patience_ms() {
                return false;
            }
        } else if place.fingerprint != 0 && place.collisions < MAX_COLLISIONS {
            place.collisions += 1;
            return false;
        }
        *place = Watched {
            fingerprint,
            collisions: 0,
            since: now,
        };
        self.requests += 1.0;
        self.lost_ms += waited_ms.min(20.0 * MAX_LOSS_MS);
        waited_ms > 0.0
    }

    #[inline]
    pub fn on_answer(&mut self, fingerprint: Fingerprint) {
        let place = self.place(fingerprint);
        if place.fingerprint == fingerprint {
            place.fingerprint = 0;
        }
    }

    /// Updates [`loss_ms`](Self::loss_ms) if it is wrong by a factor of two, and returns whether it has. Each
    /// change makes the router announce all its routes again.
    pub fn revise(&mut self) -> bool {
        if self.requests > MAX_REQUESTS {
            self.requests /= 2.0;
            self.lost_ms /= 2.0;
        }
        let measured = (self.lost_ms / self.requests / (2.0 * ASSUMED_LINKS)).min(MAX_LOSS_MS);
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
