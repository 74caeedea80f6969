//! Measures how often detours find their copy.
//!
//! A copy stays listed until the advert of its removal arrives. Where copies come and go faster than that,
//! many detours would fail, and only the shortest are worth the risk.

/// A copy is nearer than the origin if its delay is below this share of the origin's, which is rounded.
const NEARER_SHARE: f32 = 0.97;
/// The two counts are halved when this many detours have been counted.
const MAX_DETOURS: f32 = 256.0;
/// The failures that are put down to chance, and ignored.
const TOLERATED_SHARE: f32 = 0.1;
/// A failed detour costs this multiple of its delay: there and back, and often as much again for the next.
const FAILURE_COST: f32 = 4.0;
/// A detour that is declined counts as this much of one that succeeds, so that some are tried again.
const DECLINED_WEIGHT: f32 = 1.0 / 32.0;

pub struct Success {
    detours: f32,
    failures: f32,
}

impl Default for Success {
    fn default() -> Self {
        Self {
            detours: MAX_DETOURS / 8.0,
            failures: 0.0,
        }
    }
}

impl Success {
    /// Whether a detour to a copy at this delay is expected to beat the origin.
    #[inline(always)]
    pub fn is_worth_trying(&mut self, copy_ms: f32, origin_ms: f32) -> bool {
        if copy_ms >= NEARER_SHARE * origin_ms {
            return false;
        }
        let failures = (self.failures - TOLERATED_SHARE * self.detours).max(0.0);
        let successes = (self.detours - self.failures).max(0.0);
        let is_worth = successes * (origin_ms - copy_ms) > failures * FAILURE_COST * copy_ms;
        if !is_worth {
            self.count(DECLINED_WEIGHT);
        }
        is_worth
    }

    /// Counts a request that this router sends on its first detour.
    #[inline(always)]
    pub fn on_detour(&mut self) {
        self.count(1.0);
    }

    /// Counts Data that the origin has served to a request that had been on a detour.
    #[inline(always)]
    pub fn on_failure(&mut self) {
        self.failures = (self.failures + 1.0).min(self.detours);
    }

    #[inline(always)]
    fn count(&mut self, weight: f32) {
        self.detours += weight;
        if self.detours > MAX_DETOURS {
            self.detours /= 2.0;
            self.failures /= 2.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_rule_out_long_detours_until_they_are_forgotten() {
        let mut success = Success::default();
        assert!(success.is_worth_trying(9.0, 10.0) && !success.is_worth_trying(9.9, 10.0));
        for index in 0..1000 {
            success.on_detour();
            if index % 2 == 0 {
                success.on_failure();
            }
        }
        // The limit is where 0.5 × (10 − c) = 0.4 × 4c, at c = 2.4.
        assert!(success.is_worth_trying(2.2, 10.0) && !success.is_worth_trying(2.6, 10.0));
        assert!((0..20_000).any(|_| success.is_worth_trying(9.0, 10.0)));
    }
}
