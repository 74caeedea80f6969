//! Miss-ratio curves: the hit ratio of one cache at many sizes.
//!
//! A first pass over the requests (`survey`) finds every object, and LRU's stack distances (`stack`).
//! If those do not give every figure, a second pass simulates a cache for each of the others
//! (`miniature`). A large cache is scaled down, and gets a `sample` of the objects.

mod miniature;
mod sample;
mod sizes;
mod stack;
mod sum_tree;
mod survey;

pub use survey::WorkloadFacts;

use hopcache_core::policy::PolicyConfig;
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::Result;
use hopcache_sim::workload::{RequestStream, StreamStep};
use hopcache_sim::{BusyCore, Scenario};
use miniature::Case;
use sample::Scaling;
use survey::Survey;

/// What curves are wanted, of one cache that gets all the requests of a scenario.
pub struct CurveJob<'a> {
    /// Its warm-up must have a length.
    pub scenario: &'a Scenario,
    /// The cache's node. It decides the time to live and the random numbers.
    pub node: NodeId,
    /// As in a run.
    pub seed: u64,
    /// There is a curve for each.
    pub policies: &'a [PolicyConfig],
    /// Whether sizes are in bytes, and not in items.
    pub is_in_bytes: bool,
    /// The sizes that every curve must have.
    pub sizes: &'a [u64],
    /// Whether to add round sizes, up to one that holds every object.
    pub adds_round_sizes: bool,
    /// Whether no figure may be an estimate.
    pub is_exact: bool,
    /// As in a run.
    pub cores: usize,
    /// As in a run.
    pub progress: &'a dyn Fn(u64) -> Result<()>,
}

/// One policy at one size.
#[derive(Clone, Copy, Debug)]
pub struct CurvePoint {
    /// In items or in bytes.
    pub size: u64,
    /// The share of the measured requests that hit.
    pub hit_ratio: f64,
    /// The same for their bytes, unless they have none.
    pub byte_hit_ratio: Option<f64>,
    /// The share of the objects that the figures come from. They are exact if it is 1.
    pub sampled_share: f64,
    /// Whether the policy refused to store an item of a measured request.
    pub has_refusals: bool,
}

/// The answer to a [`CurveJob`].
pub struct Curves {
    /// The points of each policy, in order of size.
    pub points: Vec<Vec<CurvePoint>>,
    /// What a user may need to be warned of.
    pub facts: WorkloadFacts,
}

/// Some requests, and the bytes that clients receive for them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Tally {
    requests: u64,
    bytes: u128,
}

impl Tally {
    #[inline]
    fn add(&mut self, bytes: u64) {
        self.requests += 1;
        self.bytes += u128::from(bytes);
    }

    fn amounts(self) -> [f64; 2] {
        [self.requests as f64, self.bytes as f64]
    }
}

impl std::iter::Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            requests: sum.requests + part.requests,
            bytes: sum.bytes + part.bytes,
        })
    }
}

/// Something that makes a pass over the requests.
trait Pass {
    fn step(&mut self, step: StreamStep) -> Result<()>;

    /// The warm-up has ended.
    fn start_measuring(&mut self);
}

impl CurveJob<'_> {
    /// Computes the curves. The caches are simulated on the current thread pool.
    pub fn run(&self) -> Result<Curves> {
        let survey = Survey::of(self)?;
        let sizes = sizes::of_curve(self, survey.footprint(self.is_in_bytes));
        let scaling = Scaling::new(&survey);

        // The hits of each policy at each size, where stack distances give them.
        let mut known = Vec::new();
        let mut cases = Vec::new();
        for policy in self.policies {
            let is_lru = policy.entry.info.name == "lru";
            let is_whole = self.is_exact
                || (is_lru && !self.is_in_bytes)
                || !sample::suits(policy, self.is_in_bytes);
            for &size in &sizes {
                let capacity = self.capacity(size);
                let hits = survey.lru_hits(size).filter(|_| is_lru);
                if hits.is_none() {
                    let halvings = if is_whole {
                        0
                    } else {
                        scaling.halvings(policy, capacity)
                    };
                    cases.push(Case {
                        policy,
                        capacity,
                        halvings,
                    });
                }
                known.push((size, hits));
            }
        }

        let (facts, measured) = (survey.facts, survey.measured.amounts());
        let mut simulated = miniature::simulate(self, survey, &cases)?
            .into_iter()
            .zip(&cases);
        let point = |(size, hits): (u64, Option<Tally>)| {
            let ((hits, has_refusals), halvings) = match hits {
                Some(hits) => ((hits.amounts(), false), 0),
                None => simulated
                    .next()
                    .map(|(result, case)| (result, case.halvings))?,
            };
            Some(CurvePoint {
                size,
                hit_ratio: hits[0] / measured[0],
                byte_hit_ratio: (measured[1] > 0.0).then(|| hits[1] / measured[1]),
                sampled_share: 1.0 / f64::from(1u32 << halvings),
                has_refusals,
            })
        };
        let points: Vec<_> = known.into_iter().filter_map(point).collect();
        Ok(Curves {
            points: points.chunks(sizes.len()).map(Vec::from).collect(),
            facts,
        })
    }

    fn capacity(&self, size: u64) -> Capacity {
        match self.is_in_bytes {
            true => Capacity::Bytes(size),
            false => Capacity::Items(size),
        }
    }

    /// The seconds for which the cache keeps an item, if there is a limit.
    fn ttl(&self) -> Option<f64> {
        self.scenario.caches[self.node.index()].ttl
    }

    /// Gives `pass` the warm-up, and then the measured requests. They may be made on a second thread
    /// if `cores` is more than 1.
    fn make_pass(&self, pass: &mut dyn Pass, cores: usize) -> Result<()> {
        let _core = BusyCore::claim();
        let Scenario {
            warmup, measured, ..
        } = *self.scenario;
        let consume = |mut stream: RequestStream| {
            stream.consume_with_events(warmup, self.progress, &mut |step| pass.step(step))?;
            pass.start_measuring();
            let mut has_measured = false;
            stream.consume_with_events(measured, self.progress, &mut |step| {
                has_measured |= matches!(step, StreamStep::Requests([_, ..]));
                pass.step(step)
            })?;
            match has_measured {
                true => Ok(()),
                false => Err(stream.empty_measurement_error()),
            }
        };
        self.scenario
            .request_stream(self.seed)?
            .with_spare_core(cores, consume)
    }
}
