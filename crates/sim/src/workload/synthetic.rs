//! Turns traffic classes into one stream of requests.

use super::arrivals::{Arrival, ArrivalProcess, RankedArrivals, ShotNoiseArrivals};
use super::blocks::BlockArrivals;
use super::class::{AudienceMember, CLASS_KEYS, Drift, Popularity, TrafficClass};
use super::origins::{OriginAssignment, hash_below};
use super::request::{BATCH_SIZE, Request, RequestSource};
use super::restricted::RestrictedArrivals;
use super::sampler::AliasTable;
use super::zipf::ZipfSampler;
use crate::topology::{Network, Role};
use hopcache_core::{Item, Key, NodeId, Rng, mix};
use hopcache_diagnostics::Result;
use std::collections::VecDeque;

/// The endless stream of requests that `seed` gives.
pub(super) fn open<'a>(
    classes: &'a [TrafficClass],
    network: &Network,
    seed: u64,
) -> Box<dyn RequestSource + 'a> {
    if let [class] = classes {
        return open_class(class, 0, network, seed);
    }
    let classes = classes.iter().zip(0..).map(|(class, index)| BufferedClass {
        source: open_class(class, index, network, seed),
        upcoming: Vec::new(),
    });
    Box::new(MergedClasses(classes.collect()))
}

/// Each class has its own random numbers, so adding a class does not change the others' requests.
fn open_class<'a>(
    class: &'a TrafficClass,
    index: u32,
    network: &Network,
    seed: u64,
) -> Box<dyn RequestSource + 'a> {
    let mut rng = Rng::new(mix(seed, index.into()));
    let regions = class.audience.iter().map(|member| member.region + 1);
    let regions = regions.max().unwrap_or(1);
    if let Some(sample) = &class.sample {
        static NO_DRIFT: Drift = Drift {
            change_at: Vec::new(),
            change_by: 0,
            regional: 0.0,
        };
        let (drift, lifetime) = match &class.popularity {
            Popularity::Ranked(_, drift) => (drift, None),
            Popularity::ShotNoise(_, lifetime) => (&NO_DRIFT, Some(*lifetime)),
            Popularity::Restricted(..) => unreachable!("a study refuses to sample `interests`"),
        };
        let zipf = class.zipf();
        let ranks = ZipfSampler::rejection_inversion(zipf);
        let arrivals = BlockArrivals {
            ranked: RankedArrivals::new(zipf, ranks, drift, class.rate, regions),
            sample,
            contents: zipf.contents,
            lifetime,
        };
        let rng = Rng::new(sample.salt);
        let seed = sample.whole_seed;
        return Box::new(ClassSource::new(class, index, arrivals, rng, network, seed));
    }
    match class.popularity {
        Popularity::Ranked(zipf, ref drift) => {
            let ranks = ZipfSampler::new(zipf);
            let arrivals = RankedArrivals::new(zipf, ranks, drift, class.rate, regions);
            Box::new(ClassSource::new(class, index, arrivals, rng, network, seed))
        }
        Popularity::ShotNoise(zipf, lifetime) => {
            let arrivals = ShotNoiseArrivals::new(zipf, lifetime, class.rate, &mut rng);
            Box::new(ClassSource::new(class, index, arrivals, rng, network, seed))
        }
        Popularity::Restricted(zipf, per_client) => {
            let arrivals = RestrictedArrivals::new(zipf, per_client, class.rate, rng.bits());
            Box::new(ClassSource::new(class, index, arrivals, rng, network, seed))
        }
    }
}

/// The requests of one traffic class, whose viewers arrive by the process `A`.
struct ClassSource<'a, A> {
    class: &'a TrafficClass,
    /// The class's position in the workload.
    index: u32,
    arrivals: A,
    audience: Vec<AudienceMember>,
    /// Chooses a member of the audience; `None` if all members weigh the same.
    weights: Option<AliasTable>,
    origins: OriginAssignment,
    /// A content's size depends only on this salt and the content's key.
    size_salt: u64,
    rng: Rng,
    /// The first request of the next viewer, once it has been drawn.
    newcomer: Option<Request>,
    /// The next request of each viewer who is still watching. All viewers have the same interval
    /// between chunks, so the queue stays in order of time.
    watching: VecDeque<Request>,
}

impl<'a, A: ArrivalProcess> ClassSource<'a, A> {
    fn new(
        class: &'a TrafficClass,
        index: u32,
        arrivals: A,
        rng: Rng,
        network: &Network,
        seed: u64,
    ) -> Self {
        let mut audience = class.audience.clone();
        if audience.is_empty() {
            let clients = network.with_role(Role::Client).into_iter();
            audience.extend(clients.map(|client| AudienceMember {
                client,
                weight: 1.0,
                region: 0,
            }));
        }
        let is_uneven = audience
            .iter()
            .any(|member| member.weight != audience[0].weight);
        Self {
            class,
            index,
            arrivals,
            weights: is_uneven
                .then(|| AliasTable::new(audience.iter().map(|member| member.weight).collect())),
            audience,
            origins: OriginAssignment::new(&class.producers, network, seed),
            size_salt: mix(seed, u64::MAX - 2),
            rng,
            newcomer: None,
            watching: VecDeque::new(),
        }
    }

    /// The first chunk of a content, given that chunk's key.
    #[inline(always)]
    fn first_chunk(&self, key: Key) -> Item {
        let TrafficClass { sizes, chunks, .. } = *self.class;
        let size = sizes.min + hash_below(self.size_salt, key, sizes.max - sizes.min + 1);
        let chunk_size = if chunks > 1 {
            size.div_ceil(chunks.into())
        } else {
            size
        };
        Item::new(key, chunk_size, self.origins.origin_of(key))
    }

    /// Draws a new viewer, and returns that viewer's first request.
    #[inline(always)]
    fn next_viewer(&mut self) -> Request {
        let member = match &self.weights {
            None => self.rng.below(self.audience.len() as u64) as usize,
            Some(weights) => weights.draw(&mut self.rng) as usize,
        };
        let member = self.audience[member];
        let Arrival { time, content } = self.arrivals.next(&mut self.rng, member);
        let key = u64::from(self.index) * CLASS_KEYS + 1 + content * u64::from(self.class.chunks);
        let item = self.first_chunk(key);
        Request {
            time,
            item,
            sent: item.size,
            client: member.client,
            chunk: 0,
            class: self.index,
        }
    }

    /// Fast path: fills a batch with the requests that [`next_viewer`](Self::next_viewer) would
    /// draw, in half the time. Returns false, and draws nothing, unless popularity is steady and
    /// all clients weigh the same.
    #[inline(never)]
    fn fill_steady(&mut self, batch: &mut Vec<Request>) -> bool {
        let first = self.first_chunk(u64::from(self.index) * CLASS_KEYS + 1);
        let (Some(arrivals), None) = (self.arrivals.steady(), &self.weights) else {
            return false;
        };
        let mut rng = self.rng.clone();
        let audience = self.audience.as_slice();
        let class = self.index;

        // The first loop draws only random numbers. The second reads the table of ranks, which may
        // be large, and has no branch that keeps the processor from reading ahead.
        let mut draws = [(0.0, 0, NodeId(0)); BATCH_SIZE];
        let mut time = *arrivals.time;
        for draw in &mut draws {
            let client = audience[rng.below(audience.len() as u64) as usize].client;
            time += arrivals.gaps.draw(&mut rng) * arrivals.mean_gap;
            *draw = (time, rng.bits(), client);
        }
        *arrivals.time = time;
        self.rng = rng;
        batch.extend(draws.iter().map(|&(time, bits, client)| {
            let key = first.key + u64::from(arrivals.ranks.index_for(bits));
            Request {
                time,
                item: Item::new(key, first.size, first.origin),
                sent: first.size,
                client,
                chunk: 0,
                class,
            }
        }));

        // The loop above gave every item the size and the origin of the first.
        if self.origins.nodes.len() > 1 || self.class.sizes.min != self.class.sizes.max {
            for request in batch {
                request.item = self.first_chunk(request.item.key);
                request.sent = request.item.size;
            }
        }
        true
    }

    /// The next request of a class with several chunks per content. It comes from a new viewer or
    /// from one who is watching, whichever is earlier.
    fn next_chunk(&mut self) -> Request {
        let newcomer = self.newcomer.take().unwrap_or_else(|| self.next_viewer());
        let request = match self
            .watching
            .pop_front_if(|request| request.time <= newcomer.time)
        {
            Some(earlier) => {
                self.newcomer = Some(newcomer);
                earlier
            }
            None => newcomer,
        };
        if request.chunk + 1 < self.class.chunks && self.rng.chance(self.class.retention) {
            let mut next = request;
            next.time += self.class.chunk_interval;
            next.item.key += 1;
            next.chunk += 1;
            self.watching.push_back(next);
        }
        request
    }
}

impl<A: ArrivalProcess> RequestSource for ClassSource<'_, A> {
    fn fill(&mut self, batch: &mut Vec<Request>) -> Result<()> {
        if self.class.chunks > 1 {
            batch.extend((0..BATCH_SIZE).map(|_| self.next_chunk()));
        } else if !self.fill_steady(batch) {
            batch.extend((0..BATCH_SIZE).map(|_| self.next_viewer()));
        }
        Ok(())
    }

    fn item(&self, key: Key) -> Option<Item> {
        let items = match self.class.popularity {
            // New contents are born for ever.
            Popularity::ShotNoise(..) => CLASS_KEYS,
            Popularity::Ranked(..) | Popularity::Restricted(..) => self.class.items(),
        };
        let offset = key.checked_sub(1 + u64::from(self.index) * CLASS_KEYS)?;
        let mut item = self.first_chunk(key - offset % u64::from(self.class.chunks));
        item.key = key;
        (offset < items).then_some(item)
    }

    fn contents_of_client(&self, class: u32, client: NodeId) -> Option<Vec<(u64, f64)>> {
        if class != self.index {
            return None;
        }
        self.arrivals.contents_of_client(client)
    }
}

/// One class of several, with the requests that it has drawn ahead.
struct BufferedClass<'a> {
    source: Box<dyn RequestSource + 'a>,
    /// The earliest request is last.
    upcoming: Vec<Request>,
}

impl BufferedClass<'_> {
    fn next_time(&self) -> f64 {
        self.upcoming
            .last()
            .map_or(f64::INFINITY, |request| request.time)
    }
}

/// Several classes merged in order of time. At a tie the class that is listed first goes first.
struct MergedClasses<'a>(Vec<BufferedClass<'a>>);

impl RequestSource for MergedClasses<'_> {
    fn fill(&mut self, batch: &mut Vec<Request>) -> Result<()> {
        for _ in 0..BATCH_SIZE {
            for class in &mut self.0 {
                if class.upcoming.is_empty() {
                    class.source.fill(&mut class.upcoming)?;
                    class.upcoming.reverse();
                }
            }
            let earliest = self
                .0
                .iter_mut()
                .min_by(|a, b| a.next_time().total_cmp(&b.next_time()));
            if let Some(request) = earliest.and_then(|class| class.upcoming.pop()) {
                batch.push(request);
            }
        }
        Ok(())
    }

    fn item(&self, key: Key) -> Option<Item> {
        self.0.iter().find_map(|class| class.source.item(key))
    }

    fn contents_of_client(&self, class: u32, client: NodeId) -> Option<Vec<(u64, f64)>> {
        self.0
            .get(class as usize)?
            .source
            .contents_of_client(class, client)
    }
}
