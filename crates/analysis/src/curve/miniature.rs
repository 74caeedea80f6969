//! The second pass over the requests, which simulates many caches at once with the real policies.
//!
//! A few hot objects make up much of a workload, so a sample's own hit ratio depends on whether it
//! has them. We therefore count exactly the hits of a cache without limit, and estimate only the hits
//! that a cache loses for lack of room, to which hot objects add almost nothing:
//!
//! `hits = unlimited hits − (unlimited hits in the sample − hits in the sample) / sampled share`

use super::survey::Survey;
use super::{CurveJob, Pass, Tally, sample};
use hopcache_core::driver::{CacheConfig, CachingRouter, HookContext, RunSetup};
use hopcache_core::param::{Info, Params};
use hopcache_core::policy::{LookupLogs, PolicyConfig};
use hopcache_core::scheme::{Map, NoMessage, Scheme, Setup, Site};
use hopcache_core::{Capacity, Item, Key, KeyMap, NodeId, mix};
use hopcache_diagnostics::Result;
use hopcache_sim::topology::{Network, Node, Role};
use hopcache_sim::workload::{Outdated, StreamStep, TraceEvent};
use hopcache_sim::{scheme_seed, topology_view};
use rayon::prelude::*;

/// The caches take turns after this many steps, so that each has the processor's cache for a while.
const BLOCK_STEPS: usize = 1 << 16;

/// A cache to simulate.
#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    pub policy: &'a PolicyConfig,
    /// Before it is scaled.
    pub capacity: Capacity,
    /// How many times the cache and its objects are halved.
    pub halvings: u32,
}

#[derive(Clone, Copy)]
enum Action {
    Request { size: u64, sent: u64 },
    Drop(Outdated),
}

#[derive(Clone, Copy)]
struct Step {
    time: f64,
    key: Key,
    action: Action,
}

/// The scheme of a cache whose store is used directly.
struct NoScheme;

impl Scheme for NoScheme {
    const INFO: Info = Info::new("curve", "");
    type Tag = ();
    type Message = NoMessage;

    fn new(_: &Setup<Self>) -> Self {
        Self
    }
}

fn map_of(network: &Network) -> impl Map {
    topology_view(network, &[CacheConfig::default()], 1)
}

struct Miniature {
    router: CachingRouter<NoScheme>,
    has_ttl: bool,
    halvings: usize,
    hits: Tally,
}

impl Miniature {
    fn new(job: &CurveJob, case: &Case, map: &dyn Map, lookup_logs: &LookupLogs) -> Self {
        let mut cache = CacheConfig::default();
        cache.capacity = case
            .capacity
            .with_amount(case.capacity.amount() >> case.halvings);
        cache.policy = case.policy.clone();
        cache.ttl = job.ttl();
        let site = Site::new(job.node, cache.capacity, job.scenario.mean_size, Vec::new());
        let run = RunSetup {
            params: &Params::defaults(&NoScheme::INFO),
            map,
            seed: scheme_seed(job.seed),
            lookup_logs,
        };
        let mut router = CachingRouter::new(site, &cache, run);
        if job.scenario.workload.has_ttls() {
            router.state.record_insertion_times();
        }
        Self {
            router,
            has_ttl: cache.ttl.is_some(),
            halvings: case.halvings as usize,
            hits: Tally::default(),
        }
    }

    fn play(&mut self, steps: &[Step], map: &dyn Map) {
        let context = &mut HookContext::new(0);
        for &Step { time, key, action } in steps {
            context.now = time;
            if self.has_ttl {
                self.router.expire(context, map);
            }
            match action {
                Action::Request { size, sent } => {
                    let (_, mut router) = self.router.hook_arguments(context, map);
                    if router.lookup(key) {
                        self.hits.add(sent);
                    } else {
                        router.store(Item::new(key, size, NodeId(0)));
                    }
                }
                Action::Drop(outdated) => {
                    let is_outdated =
                        |copy: Item, stored_at| outdated.includes(copy.size, stored_at, time);
                    self.router.lose_if(key, &is_outdated, context, map);
                }
            }
        }
    }
}

/// An object, and its copy in a cache without limit.
struct SampledObject {
    /// It is in the samples of up to this many halvings.
    halvings: u8,
    size: u64,
    /// It is NaN if there is no copy.
    stored_at: f64,
}

/// The objects that have been through one number of halvings.
#[derive(Clone, Default)]
struct Sample {
    is_used: bool,
    /// Those that the caches have yet to play.
    steps: Vec<Step>,
    /// The unlimited cache's hits on the objects that are in no smaller sample.
    own_unlimited_hits: Tally,
}

struct Simulation<'a> {
    /// A network of one router, for the calls that ask for a map.
    network: &'a Network,
    caches: Vec<Miniature>,
    /// By the number of halvings.
    samples: Vec<Sample>,
    /// It is empty if no cache is scaled.
    objects: KeyMap<Key, SampledObject>,
    ttl: f64,
    waiting_steps: usize,
}

impl Simulation<'_> {
    #[inline]
    fn add(&mut self, step: Step) {
        let mut halvings = 0;
        if let Some(object) = self.objects.get_mut(&step.key) {
            halvings = usize::from(object.halvings).min(self.samples.len() - 1);
            match step.action {
                Action::Request { sent, .. } if step.time < object.stored_at + self.ttl => {
                    self.samples[halvings].own_unlimited_hits.add(sent);
                }
                Action::Request { size, .. } => (object.size, object.stored_at) = (size, step.time),
                Action::Drop(outdated) => {
                    if outdated.includes(object.size, object.stored_at, step.time) {
                        object.stored_at = f64::NAN;
                    }
                }
            }
        }
        for sample in &mut self.samples[..=halvings] {
            if sample.is_used {
                sample.steps.push(step);
            }
        }
        self.waiting_steps += 1;
        if self.waiting_steps == BLOCK_STEPS {
            self.play_waiting_steps();
        }
    }

    fn play_waiting_steps(&mut self) {
        let (samples, network) = (&self.samples, self.network);
        let caches = self.caches.par_iter_mut().with_max_len(1);
        caches.for_each(|cache| cache.play(&samples[cache.halvings].steps, &map_of(network)));
        self.samples
            .iter_mut()
            .for_each(|sample| sample.steps.clear());
        self.waiting_steps = 0;
    }

    /// The requests and bytes that would have hit in the cache that one stands for.
    fn hits_of(&self, cache: &Miniature) -> [f64; 2] {
        let hits = cache.hits.amounts();
        if cache.halvings == 0 {
            return hits;
        }
        let [whole, sampled] = [0, cache.halvings].map(|halvings| {
            let parts = self.samples[halvings..].iter();
            parts
                .map(|sample| sample.own_unlimited_hits)
                .sum::<Tally>()
                .amounts()
        });
        let scale = f64::from(1u32 << cache.halvings);
        [0, 1].map(|index| (whole[index] - scale * (sampled[index] - hits[index])).max(0.0))
    }
}

impl Pass for Simulation<'_> {
    fn step(&mut self, step: StreamStep) -> Result<()> {
        match step {
            StreamStep::Requests(requests) => {
                // Lookups overlap their waits for memory only if nothing is between them.
                let known = requests
                    .iter()
                    .filter_map(|request| self.objects.get(&request.item.key));
                std::hint::black_box(known.fold(0, |all, object| all | object.halvings));
                for request in requests {
                    let (Item { key, size, .. }, sent) = (request.item, request.sent);
                    let action = Action::Request { size, sent };
                    self.add(Step {
                        time: request.time,
                        key,
                        action,
                    });
                }
            }
            StreamStep::Event { time, event } => {
                if let TraceEvent::Drop(key, outdated) = event {
                    let action = Action::Drop(outdated);
                    self.add(Step { time, key, action });
                }
            }
        }
        Ok(())
    }

    fn start_measuring(&mut self) {
        self.play_waiting_steps();
        for cache in &mut self.caches {
            cache.hits = Tally::default();
            cache.router.state.take_activity();
        }
        for sample in &mut self.samples {
            sample.own_unlimited_hits = Tally::default();
        }
    }
}

/// The requests and the bytes that hit in each case, and whether its policy refused an item.
pub(super) fn simulate(
    job: &CurveJob,
    survey: Survey,
    cases: &[Case],
) -> Result<Vec<([f64; 2], bool)>> {
    let Some(most_halvings) = cases.iter().map(|case| case.halvings as usize).max() else {
        return Ok(Vec::new());
    };
    let network = Network::new(vec![Node::new("cache", Role::Router)], Vec::new());
    let map = map_of(&network);
    let mut simulation = Simulation {
        network: &network,
        caches: Vec::new(),
        samples: vec![Sample::default(); most_halvings + 1],
        objects: KeyMap::default(),
        ttl: job.ttl().unwrap_or(f64::INFINITY),
        waiting_steps: 0,
    };
    for case in cases {
        simulation.samples[case.halvings as usize].is_used = true;
    }
    if most_halvings > 0 {
        let objects = sample::draw(survey, mix(job.seed, u64::MAX - 7)).into_iter();
        simulation.objects.extend(objects.map(|(key, halvings)| {
            let (size, stored_at) = (0, f64::NAN);
            (
                key,
                SampledObject {
                    halvings,
                    size,
                    stored_at,
                },
            )
        }));
    } else {
        drop(survey);
    }

    // A policy that must know the future records its lookups in a pass of its own.
    let logs: Vec<_> = cases.iter().map(|_| LookupLogs::default()).collect();
    for is_recording in [true, false] {
        simulation.caches.clear();
        let cases = cases.iter().zip(&logs);
        let cases = cases.filter(|(case, _)| !is_recording || !case.policy.entry.is_online);
        simulation
            .caches
            .extend(cases.map(|(case, logs)| Miniature::new(job, case, &map, logs)));
        if !simulation.caches.is_empty() {
            simulation
                .objects
                .values_mut()
                .for_each(|object| object.stored_at = f64::NAN);
            job.make_pass(&mut simulation, 1)?;
            simulation.play_waiting_steps();
        }
    }
    Ok(simulation
        .caches
        .iter()
        .map(|cache| {
            (
                simulation.hits_of(cache),
                cache.router.state.activity().refusals > 0,
            )
        })
        .collect())
}
