//! A run's counts over time, and the tests for whether the caches have reached a steady state.

/// The fewest requests in a step.
const MIN_STEP: usize = 50;
/// The number of steps in a warm-up or a measured part of known length. A part of unknown length
/// has at most twice as many.
const STEPS: usize = 64;

/// The figures that must stop changing before a run counts as steady.
const INDICATORS: [fn(&Snapshot) -> f64; 2] = [Snapshot::hit_ratio, Snapshot::log_mean_hops];
/// How far an indicator may move between two intervals of a finished warm-up, apart from chance.
const WARMUP_TOLERANCE: f64 = 0.002;
/// The factor by which the number of stored items may grow between those intervals.
const MAX_FILL_GROWTH: f64 = 1.01;
/// How far an indicator may move within the measured part, however small its noise is.
const MEASURED_TOLERANCE: f64 = 0.01;
/// Caches that start measuring with less than this share of their later contents are still filling.
const FILLED_SHARE: f64 = 0.9;

/// The counts of an interval of a run: from the start of the warm-up or of the measured part, or
/// between two snapshots.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// When the interval ends, in seconds on the workload's clock.
    pub time: f64,
    /// Requests made.
    pub requests: u64,
    /// Requests answered.
    pub served: u64,
    /// Requests answered by a cache.
    pub cache_hits: u64,
    /// Requests answered by an origin.
    pub origin_hits: u64,
    /// The links that the answered requests crossed on their way up.
    pub hops: u64,
    /// The sum of the answered requests' round-trip times.
    pub latency_ms: f64,
    /// Items evicted from all caches.
    pub evictions: u64,
    /// Items in all caches at the end of the interval.
    pub stored: u64,
}

impl Snapshot {
    /// The counts of the interval between `earlier` and this snapshot.
    pub fn since(&self, earlier: &Self) -> Self {
        Self {
            requests: self.requests - earlier.requests,
            served: self.served - earlier.served,
            cache_hits: self.cache_hits - earlier.cache_hits,
            origin_hits: self.origin_hits - earlier.origin_hits,
            hops: self.hops - earlier.hops,
            latency_ms: self.latency_ms - earlier.latency_ms,
            evictions: self.evictions - earlier.evictions,
            ..*self
        }
    }

    fn hit_ratio(&self) -> f64 {
        self.cache_hits as f64 / self.served.max(1) as f64
    }

    /// The logarithm of the mean hops, in which a difference of 0.01 is a change of 1%.
    fn log_mean_hops(&self) -> f64 {
        let mean_hops = self.hops as f64 / self.served.max(1) as f64;
        libm::log(mean_hops.max(1.0))
    }

    /// Whether the caches have stopped filling since the interval `earlier`, and the indicators
    /// differ by little more than chance. The standard error of a hit ratio over `n` independent
    /// requests is at most `0.5 / √n`.
    pub(crate) fn is_similar_to(&self, earlier: &Self) -> bool {
        let tolerance = WARMUP_TOLERANCE + 0.5 / (earlier.served.max(1) as f64).sqrt();
        let has_stopped_filling = self.stored as f64 <= MAX_FILL_GROWTH * earlier.stored as f64;
        has_stopped_filling
            && INDICATORS
                .iter()
                .all(|indicator| (indicator(self) - indicator(earlier)).abs() <= tolerance)
    }
}

/// Snapshots at even steps, each with the counts since the start of its part of the run. The first
/// snapshot of each part has no requests.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Timeline {
    /// The warm-up.
    pub warmup: Vec<Snapshot>,
    /// The measured part.
    pub measured: Vec<Snapshot>,
}

impl Timeline {
    /// How many requests the warm-up had.
    pub fn warmup_requests(&self) -> u64 {
        self.warmup.last().map_or(0, |last| last.requests)
    }

    /// Whether the first eighth of the measured part is like its second half: within 0.01 in hit
    /// ratio and 1% in hops, or within four standard errors. Unless the demand `is_steady`, a
    /// difference counts only if the caches were still filling.
    ///
    /// The variance of one step is estimated from the `n` steps of the second half, in a way that
    /// a slow trend hardly affects (von Neumann, Kent, Bellinson and Hart, "The mean square
    /// successive difference", 1941):
    ///
    /// ```text
    /// variance = Σ (x[i + 1] − x[i])² / (2 (n − 1))
    /// ```
    pub fn has_settled(&self, is_steady: bool) -> bool {
        let snapshots = &self.measured;
        let steps = snapshots.len().saturating_sub(1);
        let holds_nothing = self
            .warmup
            .iter()
            .chain(snapshots)
            .all(|snapshot| snapshot.stored == 0);
        if steps < 8 || holds_nothing {
            return true;
        }
        let middle = &snapshots[steps / 2];
        let started_full = snapshots[0].stored as f64 >= FILLED_SHARE * middle.stored as f64;
        if !is_steady && started_full {
            return true;
        }

        let early = &snapshots[steps / 8];
        let late = snapshots[steps].since(middle);
        let late_steps: Vec<_> = snapshots[steps / 2..]
            .windows(2)
            .map(|pair| pair[1].since(&pair[0]))
            .collect();
        INDICATORS.iter().all(|indicator| {
            let differences = late_steps
                .windows(2)
                .map(|pair| indicator(&pair[1]) - indicator(&pair[0]));
            let sum_of_squares: f64 = differences.map(|difference| difference * difference).sum();
            let variance = sum_of_squares / (2 * (late_steps.len() - 1)) as f64;
            let standard_error =
                (variance / (steps / 8) as f64 + variance / late_steps.len() as f64).sqrt();
            (indicator(early) - indicator(&late)).abs()
                <= (4.0 * standard_error).max(MEASURED_TOLERANCE)
        })
    }
}

/// Takes a snapshot after every step. When there are too many snapshots, it drops every other one
/// and doubles the step.
pub(crate) struct TimelineRecorder {
    snapshots: Vec<Snapshot>,
    /// The number of requests in a step.
    step: usize,
    /// The number of requests left in the current step.
    remaining: usize,
}

impl TimelineRecorder {
    /// `expected_requests` is the length of the part to be recorded, if that is known.
    pub fn new(initial: Snapshot, expected_requests: Option<f64>) -> Self {
        let step = (expected_requests.unwrap_or(0.0) as usize)
            .div_ceil(STEPS)
            .max(MIN_STEP);
        Self {
            snapshots: vec![initial],
            step,
            remaining: step,
        }
    }

    /// How many requests come before the next snapshot.
    pub fn requests_until_snapshot(&self) -> usize {
        self.remaining
    }

    /// Notes that more requests were simulated, which must not go past the end of the step.
    pub fn advance(&mut self, requests: usize, snapshot: impl FnOnce() -> Snapshot) {
        self.remaining -= requests;
        if self.remaining == 0 {
            self.snapshots.push(snapshot());
            if self.snapshots.len() > 2 * STEPS {
                self.snapshots = self.snapshots.iter().copied().step_by(2).collect();
                self.step *= 2;
            }
            self.remaining = self.step;
        }
    }

    /// Returns the snapshots, ending with `last`. A final step of less than half the usual length
    /// is merged into the one before.
    pub fn finish(mut self, last: Snapshot) -> Vec<Snapshot> {
        if self.snapshots.len() > 1 && 2 * self.remaining > self.step {
            self.snapshots.pop();
        }
        if last.requests > 0 {
            self.snapshots.push(last);
        }
        self.snapshots
    }
}
