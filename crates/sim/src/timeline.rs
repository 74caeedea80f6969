//! How a run went: its counts at even steps, and whether they had come to rest.

/// The fewest requests in a step.
const LEAST_STEP: usize = 50;
/// How many steps a part of known length has. Any part has fewer than twice as many.
const STEPS: usize = 64;

/// The counts of a stretch of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// When it ends, by the workload's clock.
    pub time: f64,
    /// Requests made.
    pub requests: u64,
    /// Requests answered.
    pub served: u64,
    /// Those answered by a cache.
    pub cache_hits: u64,
    /// Those answered by an origin.
    pub origin_hits: u64,
    /// The sum of their hops.
    pub hops: u64,
    /// The sum of their round trips.
    pub latency_ms: f64,
    /// Items pushed out.
    pub evictions: u64,
    /// Items held at the end.
    pub stored: u64,
}

impl Tally {
    /// What was added after `earlier`.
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

    /// The hit ratio and the logarithm of the mean hops, so that 0.01 is as much in either.
    fn levels(&self) -> [f64; 2] {
        let per_request = |count: u64| count as f64 / self.served.max(1) as f64;
        [
            per_request(self.cache_hits),
            libm::log(per_request(self.hops).max(1.0)),
        ]
    }

    /// Whether the caches have stopped filling, and the figures differ by little more than chance.
    pub(crate) fn is_level_with(&self, earlier: &Self) -> bool {
        let allowed = 0.002 + 0.5 / (earlier.served.max(1) as f64).sqrt();
        let mut pairs = self.levels().into_iter().zip(earlier.levels());
        self.stored as f64 <= 1.01 * earlier.stored as f64
            && pairs.all(|(a, b)| (a - b).abs() <= allowed)
    }
}

/// The counts since the start of each part of a run, at even steps. The first of each is blank.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Timeline {
    /// The warm-up.
    pub warmup: Vec<Tally>,
    /// The measured part.
    pub measured: Vec<Tally>,
}

impl Timeline {
    /// How many requests the warm-up had.
    pub fn warmup_requests(&self) -> u64 {
        self.warmup.last().map_or(0, |last| last.requests)
    }

    /// Whether the first eighth of the measured part is like its second half: within 0.01 in hit
    /// ratio and 1% in hops, or within four standard errors. Unless the demand `is_steady`, a
    /// difference counts only if the caches were still filling.
    pub fn has_settled(&self, is_steady: bool) -> bool {
        let (marks, steps) = (&self.measured, self.measured.len().saturating_sub(1));
        let holds_nothing = self.warmup.iter().chain(marks).all(|mark| mark.stored == 0);
        if steps < 8
            || holds_nothing
            || (!is_steady && marks[0].stored as f64 >= 0.9 * marks[steps / 2].stored as f64)
        {
            return true;
        }
        let (early, late) = (
            marks[steps / 8].levels(),
            marks[steps].since(&marks[steps / 2]).levels(),
        );
        let late_steps: Vec<_> = marks[steps / 2..]
            .windows(2)
            .map(|pair| pair[1].since(&pair[0]))
            .collect();
        [0, 1].into_iter().all(|figure| {
            // Differences of successive steps measure the noise, and not a trend.
            let jumps = late_steps
                .windows(2)
                .map(|pair| pair[1].levels()[figure] - pair[0].levels()[figure]);
            let variance =
                jumps.map(|jump| jump * jump).sum::<f64>() / (2 * (late_steps.len() - 1)) as f64;
            let error = (variance / (steps / 8) as f64 + variance / late_steps.len() as f64).sqrt();
            (early[figure] - late[figure]).abs() <= (4.0 * error).max(0.01)
        })
    }
}

/// Takes a tally after every so many requests, and thins them out when they grow too many.
pub(crate) struct Recorder {
    marks: Vec<Tally>,
    step: usize,
    left: usize,
}

impl Recorder {
    pub fn new(blank: Tally, expected: Option<f64>) -> Self {
        let step = (expected.unwrap_or(0.0) as usize)
            .div_ceil(STEPS)
            .max(LEAST_STEP);
        Self {
            marks: vec![blank],
            step,
            left: step,
        }
    }

    /// How many requests come before the next tally.
    pub fn wanted(&self) -> usize {
        self.left
    }

    pub fn played(&mut self, requests: usize, tally: impl FnOnce() -> Tally) {
        self.left -= requests;
        if self.left == 0 {
            self.marks.push(tally());
            if self.marks.len() > 2 * STEPS {
                self.marks = self.marks.iter().copied().step_by(2).collect();
                self.step *= 2;
            }
            self.left = self.step;
        }
    }

    /// A last step of less than half the length joins the one before.
    pub fn finish(mut self, last: Tally) -> Vec<Tally> {
        if self.marks.len() > 1 && 2 * self.left > self.step {
            self.marks.pop();
        }
        self.marks.extend((last.requests > 0).then_some(last));
        self.marks
    }
}
