//! The head's part of the estimate: `Z(the whole head) − m × Z(its contents in the sample)`.
//!
//! `Z` is measured in a small run of its own. Each of the head's items is requested by each client
//! for some passes, and then a list of the head's real requests is counted. Nothing is evicted, and
//! nothing expires or fails. So `Z` has what sets popular contents apart: their origins, their sizes,
//! their clients, and where the scheme puts them.

use crate::counters::{CountVector, RunCounts, ServiceCounts};
use crate::engine::{Job, SchemeEntry};
use crate::scenario::{Engine, Replay, Scenario};
use crate::workload::{BATCH_SIZE, Request, RequestSource, Span};
use hopcache_core::param::Kind;
use hopcache_core::{Capacity, Item, Key, KeyMap, NodeId, Rng};
use hopcache_diagnostics::Result;
use std::sync::Arc;

/// The most requests in a list that stands for the head's.
pub(super) const HEAD_REQUESTS: usize = 16_384;
/// The items that are kept of a list. Between these limits, the warm-up for `Z` is kept to half the
/// length of the sample's own run.
const MIN_ITEMS: usize = 32;
const MAX_ITEMS: usize = 1024;
/// The warm-ups that are tried, in passes. The first that gives the same `Z` as the last is used.
const PASSES: [usize; 5] = [2, 8, 32, 96, 256];
/// The items with which they are tried.
const TRIAL_ITEMS: usize = 16;
/// Longer warm-ups than this are not tried, which matters only with thousands of clients.
const MAX_TRIAL_REQUESTS: usize = 4_000_000;
/// Two values of `Z` are the same if their hops and latencies differ by less than this share.
const SAME: f64 = 0.005;
/// A scheme has not settled if they differ by more than this share in the two longest warm-ups.
const UNSETTLED: f64 = 0.05;

/// Some of the measured requests of a run, represented by a random list of them.
#[derive(Clone, Default)]
pub(super) struct Demand {
    pub requests: Vec<Request>,
    /// How many requests of the whole run the list stands for.
    pub total: f64,
}

impl Demand {
    /// The requests for the most requested item.
    fn top_requests(&self) -> f64 {
        let mut counts: KeyMap<Key, u32> = KeyMap::default();
        for request in &self.requests {
            *counts.entry(request.item.key).or_default() += 1;
        }
        let top = counts.into_values().max().unwrap_or(0);
        self.total * f64::from(top) / self.requests.len().max(1) as f64
    }

    /// The list with about `items` different items at most. It is sorted and cut into equal
    /// stretches, and all requests of a stretch take the item of a random one of them. That is
    /// sampling in proportion to requests, in strata of class, size and origin.
    fn with_items(&self, items: usize, rng: &mut Rng) -> Vec<Request> {
        let mut requests = self.requests.clone();
        requests
            .sort_by_key(|Request { class, item, .. }| (*class, item.size, item.origin, item.key));
        if requests.chunk_by(|a, b| a.item.key == b.item.key).count() > items {
            let length = requests.len().div_ceil(items);
            let classes = requests.chunk_by_mut(|a, b| a.class == b.class);
            for stretch in classes.flat_map(|class| class.chunks_mut(length)) {
                let chosen = stretch[rng.below(stretch.len() as u64) as usize];
                for request in stretch {
                    *request = Request {
                        client: request.client,
                        ..chosen
                    };
                }
            }
        }
        shuffle(&mut requests, rng);
        requests
    }
}

fn shuffle(requests: &mut [Request], rng: &mut Rng) {
    for last in 1..requests.len() {
        requests.swap(last, rng.below(last as u64 + 1) as usize);
    }
}

/// A request from each client for each item of a list, at the largest size that the item has there.
fn from_each_client(list: &[Request], clients: &[NodeId]) -> Vec<Request> {
    let mut largest = list.to_vec();
    largest.sort_by_key(|request| (request.item.key, !request.item.size));
    largest.dedup_by_key(|request| request.item.key);
    let of_item = |request| {
        clients
            .iter()
            .map(move |&client| Request { client, ..request })
    };
    largest.into_iter().flat_map(of_item).collect()
}

/// The measured requests for the most requested contents.
pub(super) struct Head {
    /// Those of the whole run.
    pub whole: Demand,
    /// Those of one sample, with the total that they stand for.
    pub sampled: Demand,
    pub one_in: u64,
    pub salt: u64,
}

impl Head {
    /// See [`Scale::top_rate`](super::Scale::top_rate).
    pub fn top_rate_ratio(&self) -> f64 {
        let ratio = self.sampled.top_requests() / self.one_in as f64 / self.whole.top_requests();
        if ratio > 0.0 { ratio.min(1.0) } else { 1.0 }
    }

    fn clients(&self) -> Vec<NodeId> {
        let requests = self.whole.requests.iter().chain(&self.sampled.requests);
        let mut clients: Vec<_> = requests.map(|request| request.client).collect();
        clients.sort_unstable();
        clients.dedup();
        clients
    }
}

/// The requests of a run that measures `Z`.
#[derive(Debug)]
struct Probe {
    /// The start of the warm-up, all at time 0.
    prelude: Vec<Request>,
    /// One pass of the rest of it.
    pass: Vec<Request>,
    passes: usize,
    pass_seconds: f64,
    /// These all come at one time, so that no periodic work is counted.
    measured: Vec<Request>,
    /// The items of the warm-up.
    items: KeyMap<Key, Item>,
}

impl Probe {
    fn warmup_requests(&self) -> usize {
        self.prelude.len() + self.pass.len() * self.passes
    }

    /// The request at a position, unless that is past the end.
    fn request(&self, index: usize) -> Option<Request> {
        let in_passes = self.pass.len() * self.passes;
        let (request, step) = match index.checked_sub(self.prelude.len()) {
            None => (self.prelude[index], 0),
            Some(step) if step < in_passes => (self.pass[step % self.pass.len()], step),
            Some(step) => (*self.measured.get(step - in_passes)?, in_passes - 1),
        };
        let time = step as f64 * self.pass_seconds / self.pass.len() as f64;
        Some(Request { time, ..request })
    }
}

impl Replay for Probe {
    fn open<'a>(&'a self, _: &'a Scenario) -> (Box<dyn RequestSource + 'a>, f64) {
        let source = ProbeSource {
            probe: self,
            next: 0,
        };
        (Box::new(source), 0.0)
    }
}

struct ProbeSource<'a> {
    probe: &'a Probe,
    next: usize,
}

impl RequestSource for ProbeSource<'_> {
    fn fill(&mut self, batch: &mut Vec<Request>) -> Result<()> {
        let indices = self.next..self.next + BATCH_SIZE;
        batch.extend(indices.map_while(|index| self.probe.request(index)));
        self.next += batch.len();
        Ok(())
    }

    fn item(&self, key: Key) -> Option<Item> {
        self.probe.items.get(&key).copied()
    }
}

/// What is added to a sample's scaled counts.
#[derive(Clone, Default)]
pub(super) struct Correction {
    pub counts: CountVector,
    /// The same for the totals of a time series. Each set of counts comes with its factor.
    pub service: Vec<(ServiceCounts, f64)>,
}

/// Measures `Z` for the samples of one job.
pub(super) struct HeadRunner<'a> {
    scheme: &'a SchemeEntry,
    job: &'a Job<'a>,
    /// The passes of a warm-up, once they have been chosen.
    passes: Option<usize>,
    is_unsettled: bool,
}

impl<'a> HeadRunner<'a> {
    pub fn new(scheme: &'a SchemeEntry, job: &'a Job<'a>) -> Self {
        Self {
            scheme,
            job,
            passes: None,
            is_unsettled: false,
        }
    }

    /// See [`Risks::is_head_unsettled`](super::Risks::is_head_unsettled).
    pub fn is_unsettled(&self) -> bool {
        self.is_unsettled
    }

    /// The correction for a sample, which ran as the job `of_sample` and counted `counts`.
    pub fn correction(
        &mut self,
        head: &Head,
        of_sample: &Job,
        counts: &RunCounts,
    ) -> Result<Correction> {
        let mut correction = Correction::default();
        if head.whole.requests.is_empty() {
            return Ok(correction);
        }
        let clients = head.clients();
        let passes = match self.passes {
            Some(passes) => passes,
            None => self.choose_passes(head, &clients)?,
        };
        self.passes = Some(passes);
        let sample_requests =
            counts.timeline.warmup_requests() + counts.requests.iter().sum::<u64>();
        let items = sample_requests as usize / (2 * passes * clients.len());

        let mut rng = Rng::new(head.salt);
        let [whole, sampled] = [&head.whole, &head.sampled]
            .map(|demand| demand.with_items(items.clamp(MIN_ITEMS, MAX_ITEMS), &mut rng));
        for (list, other, total, like) in [
            (&whole, &sampled, head.whole.total, self.job),
            (&sampled, &whole, -head.sampled.total, of_sample),
        ] {
            if !list.is_empty() {
                let factor = total / list.len() as f64;
                let mut counts = self.measure([list, other], &clients, passes, like, head.salt)?;
                correction.counts.add(&CountVector::of(&mut counts), factor);
                correction.service.push((counts.all_service(), factor));
            }
        }
        Ok(correction)
    }

    fn choose_passes(&mut self, head: &Head, clients: &[NodeId]) -> Result<usize> {
        let mut list = head.whole.with_items(TRIAL_ITEMS, &mut Rng::new(head.salt));
        // A long list would itself warm the caches.
        list.truncate(TRIAL_ITEMS * clients.len());
        let is_affordable = |passes: &usize| passes * list.len() <= MAX_TRIAL_REQUESTS;
        let tried = &PASSES[..PASSES.partition_point(is_affordable).max(2)];
        let service_after = |passes| {
            let counts = self.measure([&list, &[]], clients, passes, self.job, head.salt);
            counts.map(|counts| counts.all_service())
        };

        let (&most, fewer) = tried.split_last().unwrap_or((&1, &[]));
        let settled = service_after(most)?;
        let mut difference = 0.0;
        for &passes in fewer {
            let service = service_after(passes)?;
            let hops = service.request_hops as f64 / settled.request_hops as f64 - 1.0;
            let latency = service.latency_ms / settled.latency_ms - 1.0;
            difference = hops.abs().max(latency.abs());
            if difference < SAME {
                return Ok(passes);
            }
        }
        self.is_unsettled = difference > UNSETTLED;
        Ok(most)
    }

    /// `Z` of a list of requests. The items of the `other` list are requested once beforehand, so
    /// that a scheme which learns about the network learns the same from both lists. The scheme's
    /// parameters and the largest item that fits are `like` those of the whole job or of a sample's.
    fn measure(
        &self,
        [list, other]: [&[Request]; 2],
        clients: &[NodeId],
        passes: usize,
        like: &Job,
        seed: u64,
    ) -> Result<RunCounts> {
        let params = like.params;
        let prelude = from_each_client(other, clients);
        let mut pass = from_each_client(list, clients);
        // Some requests in their real proportions show the scheme which items are the most popular.
        pass.extend(list.iter().take(pass.len() / 4));
        shuffle(&mut pass, &mut Rng::new(seed));

        // A pass lasts as long as the scheme's period, if it has one.
        let declared = self.scheme.info.params.iter();
        let times = declared.filter(|param| param.kind == Kind::Seconds);
        let periods = times.map(|param| params.number(param.name));
        let items = prelude.iter().chain(&pass).map(|request| request.item);
        let items = items.map(|item| (item.key, item)).collect();
        let probe = Arc::new(Probe {
            prelude,
            pass,
            passes,
            pass_seconds: periods.reduce(f64::max).unwrap_or(1.0),
            measured: list.to_vec(),
            items,
        });

        let placement = self.job.placement;
        let placement = placement.map(|all| all.only(|key| probe.items.contains_key(&key)));
        self.scheme.run(&Job {
            scenario: &self.scenario(probe, like.scenario),
            params,
            placement: placement.as_ref(),
            seed,
            progress: &|_| (self.job.progress)(0),
            ..*self.job
        })
    }

    fn scenario(&self, probe: Arc<Probe>, like: &Scenario) -> Scenario {
        /// Some schemes keep only a part of a cache for one kind of copy.
        const SPARE_ROOM: u64 = 16;
        /// Some policies refuse an item that takes more than one part in this many of a cache.
        const REFUSED_FROM: u64 = 20;
        let sizes = probe.measured.iter().map(|request| request.item.size);
        let largest = sizes.max().unwrap_or(0);
        let mut scenario = self.job.scenario.clone();
        for (cache, like) in scenario.caches.iter_mut().zip(&like.caches) {
            let whole = cache.capacity;
            let is_over = |parts| like.capacity.cost(largest) > like.capacity.amount() / parts;
            let may_refuse = matches!(whole, Capacity::Bytes(_))
                && like.policy.entry.info.name != "lru"
                && like.policy.entry.is_online
                && is_over(REFUSED_FROM);
            cache.policy = match may_refuse {
                true => like.policy.clone(),
                false => Default::default(),
            };
            if may_refuse || is_over(2) {
                // An item that is too large for a cache, or for its policy, must not count as a hit.
                cache.capacity = like.capacity;
            } else if self.job.placement.is_none() {
                let costs = probe.items.values().map(|item| whole.cost(item.size));
                let room = costs
                    .fold(0, u64::saturating_add)
                    .saturating_mul(SPARE_ROOM);
                cache.capacity = whole.with_amount(whole.amount().min(room));
            }
            cache.ttl = None;
        }
        scenario.warmup = Some(Span::Requests(probe.warmup_requests() as u64));
        scenario.measured = Some(Span::Requests(probe.measured.len() as u64));
        scenario.failures = Arc::default();
        scenario.engine = Engine::Instant;
        scenario.replay = Some(probe);
        scenario
    }
}
