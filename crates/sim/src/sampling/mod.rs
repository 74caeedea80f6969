//! Estimates the counts of a run from samples of its contents.
//!
//! A sample has one content in `m`, and runs in caches of `1 / m` of their size, as in Waldspurger,
//! Saemundsson, Ahmad and Park, "Cache modeling and optimization using miniature simulations"
//! (2017). Each content keeps its rate, and the clock is that of the whole run.
//!
//! The few most requested contents, the *head*, would decide the error of such a sample. So its
//! counts `Y` are corrected with a difference estimator (Särndal, Swensson and Wretman, "Model
//! assisted survey sampling", 1992):
//!
//! ```text
//! estimate = m × Y + Z(the whole head) − m × Z(the head's contents in the sample)
//! ```
//!
//! `Z` is what some requests count in warm caches that have room for them all. It need not be what
//! they count in the whole run: if it is not, the estimate is noisier, but it is not biased. Several
//! independent samples give several estimates, whose spread is the error of their mean.
//!
//! | Module | Job |
//! |---|---|
//! | `drawn` | Samples of a synthetic workload |
//! | `strata`, `replayed`, `stored` | Samples of a trace: choosing, extracting and keeping them |
//! | `head` | The requests for the head, and `Z` |
//! | `expiries` | Whether the samples of a trace see the head's times to live |
//! | `miniature` | The scenario of one sample |
//! | `pool`, `time_series` | From the samples' counts to those of the whole run |

mod drawn;
mod expiries;
mod head;
mod miniature;
mod pool;
mod replayed;
mod stored;
mod strata;
mod time_series;

pub use miniature::Scale;

use crate::counters::RunCounts;
use crate::engine::{Job, SchemeEntry};
use crate::scenario::Scenario;
use crate::workload::{Span, TrafficClass, Workload};
use head::{Head, HeadRunner};
use hopcache_core::mix;
use hopcache_core::param::Params;
use hopcache_diagnostics::Result;
use pool::{Pool, SampleEstimate};
use replayed::{TraceSample, TraceTotals};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// How many samples a run takes. A sample's membership is one bit of a byte.
const SAMPLES: usize = 8;
/// How many it takes if they are large.
const LARGE_SAMPLES: usize = 4;
/// A sample is large if it has at least one content in this many.
const LARGE_ONE_IN: u64 = 40;
/// It is large too if it has this many measured requests.
const LARGE_REQUESTS: f64 = 2e6;
/// This many of a trace's samples are also run in smaller and in larger caches.
const RESIZED_SAMPLES: usize = 2;
/// The samples of this many seeds are kept for other runs. Those of a trace keep a file open.
const KEPT_SEEDS: usize = 16;

/// The requests of one sample.
enum Requests {
    Drawn(Vec<TrafficClass>),
    Replayed(TraceSample),
}

/// One sample of the contents.
struct Sample {
    requests: Requests,
    warmup: Option<Span>,
    measured: Option<Span>,
    /// How many requests of the whole run each of its measured requests stands for.
    weight: f64,
    head: Head,
}

/// The samples of one seed, which are the same for every scheme and every size of cache.
struct SampleSet {
    samples: Vec<Sample>,
    /// What reading all of a trace has shown.
    totals: Option<TraceTotals>,
    risks: Risks,
}

/// What may make the estimates of a run wrong in ways that the spread of its samples does not show.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Risks {
    /// About how many contents a sample has. Of several classes, the smallest counts.
    pub contents: f64,
    /// The index of that class.
    pub smallest_class: usize,
    /// A size in bytes such that larger items have under 1% of the requested bytes.
    pub large_size: u64,
    /// The sum of the squared shares of the requested bytes, over a trace's objects outside the head.
    pub byte_concentration: f64,
    /// How often a trace drops the copies of one of its most requested objects, for each request.
    pub head_drops: f64,
    /// How far the samples of a trace are off in the expiries of those objects, for each request.
    pub head_expiries: f64,
    /// Under shot noise, the relative standard deviation of a whole run's request rate.
    pub birth_deviation: f64,
    /// Whether the scheme was still moving the head's contents when `Z` was measured.
    pub is_head_unsettled: bool,
}

/// The counts of a whole run, as estimated from samples.
#[non_exhaustive]
pub struct SampledRun {
    /// The estimate from all samples.
    pub pooled: RunCounts,
    /// The estimate from each sample alone. They are independent.
    pub by_sample: Vec<RunCounts>,
    /// Of a trace, the estimates from some samples in caches that are a little smaller, in those of
    /// the right size, and in ones that are as much larger. They have no stored items.
    pub resized: Option<[RunCounts; 3]>,
    /// How many contents there are for each one in a sample.
    pub one_in: u64,
    /// The measured requests that were simulated, in all samples together.
    pub simulated_requests: u64,
    /// What the reader may have to be warned of.
    pub risks: Risks,
}

type KeptSet = (u64, Arc<OnceLock<Result<Arc<SampleSet>>>>);

/// How a workload is sampled. Clones share their samples, so they must be used with the same
/// network, workload and spans.
#[derive(Clone)]
pub struct Sampling {
    one_in: u64,
    variant: u64,
    /// The latest sets, each with its seed.
    kept: Arc<Mutex<Vec<KeptSet>>>,
}

impl Sampling {
    /// Samples of one content in `one_in`, which must be 2 or more.
    pub fn new(one_in: u64) -> Self {
        Self {
            one_in,
            variant: 0,
            kept: Arc::default(),
        }
    }

    /// Other samples of the same whole runs, with which to measure the method's error.
    pub fn variant(&self, variant: u64) -> Self {
        Self {
            variant,
            ..Self::new(self.one_in)
        }
    }

    /// How many contents there are for each one in a sample.
    pub fn one_in(&self) -> u64 {
        self.one_in
    }

    /// How many samples a run takes.
    pub fn sample_count(&self, whole: &Scenario) -> usize {
        let requests = whole.requests_in(whole.measured).unwrap_or(0.0) / self.one_in as f64;
        if self.one_in <= LARGE_ONE_IN || requests >= LARGE_REQUESTS {
            LARGE_SAMPLES
        } else {
            SAMPLES
        }
    }

    /// The scenario of a typical sample, for its memory and its automatic warm-up. A trace is not
    /// read for this, so of a trace's scenario only the caches are scaled.
    pub fn typical_scenario(&self, whole: &Scenario) -> Scenario {
        let mut scenario = whole.clone();
        for cache in &mut scenario.caches {
            let amount = cache.capacity.amount().div_ceil(self.one_in);
            cache.capacity = cache.capacity.with_amount(amount);
        }
        if let Workload::Synthetic(classes) = &whole.workload {
            scenario.workload = Workload::Synthetic(drawn::in_blocks(classes, self.one_in, 0, 0));
            scenario.warmup = drawn::scaled_span(whole.warmup, self.one_in);
            scenario.measured = drawn::scaled_span(whole.measured, self.one_in);
        }
        scenario
    }

    /// Estimates the counts of a job, whose warm-up must have a length. `scale_params` gives the
    /// parameters that a scheme or a policy has in a sample.
    pub fn run(
        &self,
        scheme: &SchemeEntry,
        job: &Job,
        scale_params: &dyn Fn(&Params, Scale) -> Params,
    ) -> Result<SampledRun> {
        let set = self.samples(job)?;
        miniature::check_placement(scheme, job)?;
        let rounding_seed = mix(self.salt(job.seed), 0);
        let mut head_runner = HeadRunner::new(scheme, job);
        let mut estimates = Vec::new();
        let mut resized: [Vec<_>; 3] = Default::default();
        for (index, sample) in set.samples.iter().enumerate() {
            let scale = Scale {
                one_in: self.one_in,
                top_rate: sample.head.top_rate_ratio(),
            };
            let params = scale_params(job.params, scale);
            let mut scenario = sample.scenario(job.scenario);
            if job.placement.is_none() {
                let turn = index as f64 / set.samples.len() as f64;
                miniature::scale_caches(&mut scenario, self.one_in, rounding_seed, turn);
            }
            for cache in &mut scenario.caches {
                cache.policy.params = scale_params(&cache.policy.params, scale);
            }
            let placement = job
                .placement
                .map(|placement| placement.only(|key| sample.has(key)));
            let of_sample = Job {
                scenario: &scenario,
                params: &params,
                placement: placement.as_ref(),
                // The routers and links of each sample must draw their own random numbers.
                seed: sample.head.salt,
                ..*job
            };
            let counts = scheme.run(&of_sample)?;
            let correction = head_runner.correction(&sample.head, &of_sample, &counts)?;
            let estimate = |counts| SampleEstimate::new(counts, sample.weight, correction.clone());

            if set.totals.is_some() && placement.is_none() && index < RESIZED_SAMPLES {
                let [smaller, same, larger] = &mut resized;
                same.push(estimate(counts.clone()));
                for (estimates, sign) in [(smaller, -1.0), (larger, 1.0)] {
                    let mut scenario = scenario.clone();
                    miniature::resize_caches(&mut scenario, sign);
                    let scenario = &scenario;
                    estimates.push(estimate(scheme.run(&Job {
                        scenario,
                        ..of_sample
                    })?));
                }
            }
            estimates.push(estimate(counts));
        }

        let pool = Pool {
            whole: job.scenario,
            totals: set.totals.as_ref(),
            one_in: self.one_in,
        };
        let simulated_requests = estimates.iter().map(SampleEstimate::simulated).sum();
        let (pooled, by_sample) = pool.together_and_alone(estimates);
        Ok(SampledRun {
            pooled,
            by_sample,
            resized: (!resized[0].is_empty()).then(|| resized.map(|of_size| pool.mean(&of_size))),
            one_in: self.one_in,
            simulated_requests,
            risks: Risks {
                is_head_unsettled: head_runner.is_unsettled(),
                ..set.risks
            },
        })
    }

    fn salt(&self, seed: u64) -> u64 {
        mix(mix(seed, u64::MAX - 3), self.variant)
    }

    /// The samples for a job's seed. If another thread is making them, this waits.
    fn samples(&self, job: &Job) -> Result<Arc<SampleSet>> {
        let count = self.sample_count(job.scenario);
        let salt = self.salt(job.seed);
        let Workload::Trace(_) = job.scenario.workload else {
            // These take little time to make, and depend on the length of an automatic warm-up.
            return drawn::samples(job, self.one_in, count, salt).map(Arc::new);
        };
        let cell = {
            let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
            let known = kept.iter().position(|&(seed, _)| seed == job.seed);
            let entry = known.map_or_else(|| (job.seed, Arc::default()), |at| kept.remove(at));
            kept.insert(0, entry.clone());
            kept.truncate(KEPT_SEEDS);
            entry.1
        };
        cell.get_or_init(|| replayed::samples(job, self.one_in, count, salt).map(Arc::new))
            .clone()
    }
}
