//! Turns classes of viewers into one stream of requests.

use super::arrivals::{Arrivals, Ranked, ShotNoise};
use super::interests::Restricted;
use super::sampler::Alias;
use super::{BATCH, CLASS_KEYS, Class, Member, Origins, Popularity, Request, Source, spread};
use crate::network::{Network, Role};
use hopcache_core::{Item, Key, NodeId, Rng, mix};
use hopcache_diagnostics::Result;
use std::collections::VecDeque;

pub(super) fn open<'a>(classes: &'a [Class], network: &Network, seed: u64) -> Box<dyn Source + 'a> {
    let open_class = |(class, index): (&'a Class, u32)| -> Box<dyn Source + 'a> {
        let mut rng = Rng::new(mix(seed, index.into()));
        match class.popularity {
            Popularity::Ranked(zipf, ref drift) => {
                let regions = class
                    .audience
                    .iter()
                    .map(|member| member.region + 1)
                    .max()
                    .unwrap_or(1);
                let arrivals = Ranked::new(zipf, drift, class.rate, regions);
                Box::new(Viewers::new(class, index, arrivals, rng, network, seed))
            }
            Popularity::ShotNoise(zipf, lifetime) => {
                let arrivals = ShotNoise::new(zipf, lifetime, class.rate, &mut rng);
                Box::new(Viewers::new(class, index, arrivals, rng, network, seed))
            }
            Popularity::Restricted(zipf, interests) => {
                let arrivals = Restricted::new(zipf, interests, class.rate, rng.bits());
                Box::new(Viewers::new(class, index, arrivals, rng, network, seed))
            }
        }
    };
    match classes {
        [class] => open_class((class, 0)),
        _ => Box::new(Mix(classes
            .iter()
            .zip(0..)
            .map(|class| (open_class(class), Vec::new()))
            .collect())),
    }
}

struct Viewers<'a, A> {
    class: &'a Class,
    index: u32,
    arrivals: A,
    audience: Vec<Member>,
    /// `None` if all members weigh the same.
    weights: Option<Alias>,
    origins: Origins,
    size_salt: u64,
    rng: Rng,
    /// The first request of the next viewer, once it has been drawn.
    waiting: Option<Request>,
    /// The next request of each viewer who is still watching. One interval keeps them in order.
    watching: VecDeque<Request>,
}

impl<'a, A: Arrivals> Viewers<'a, A> {
    fn new(
        class: &'a Class,
        index: u32,
        arrivals: A,
        rng: Rng,
        network: &Network,
        seed: u64,
    ) -> Self {
        let mut audience = class.audience.clone();
        if audience.is_empty() {
            let clients = network.with_role(Role::Client).into_iter();
            audience.extend(clients.map(|client| Member {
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
                .then(|| Alias::new(audience.iter().map(|member| member.weight).collect())),
            audience,
            origins: Origins::new(network, seed),
            size_salt: mix(seed, u64::MAX - 2),
            rng,
            waiting: None,
            watching: VecDeque::new(),
        }
    }

    /// The first chunk of the content with this name.
    #[inline(always)]
    fn first_chunk(&self, key: Key) -> Item {
        let Class { sizes, chunks, .. } = *self.class;
        let size = sizes.min + spread(self.size_salt, key, sizes.max - sizes.min + 1);
        Item::new(
            key,
            if chunks > 1 {
                size.div_ceil(chunks.into())
            } else {
                size
            },
            self.origins.of(key),
        )
    }

    #[inline(always)]
    fn arrive(&mut self) -> Request {
        let member = match &self.weights {
            None => self.rng.below(self.audience.len() as u64) as usize,
            Some(weights) => weights.draw(&mut self.rng) as usize,
        };
        let member = self.audience[member];
        let (time, content) = self.arrivals.next(&mut self.rng, member);
        let key = u64::from(self.index) * CLASS_KEYS + 1 + content * u64::from(self.class.chunks);
        Request {
            time,
            item: self.first_chunk(key),
            client: member.client,
            chunk: 0,
            class: self.index,
        }
    }

    /// Draws what [`arrive`](Self::arrive) would, in half the time, if the class is of the plainest kind.
    #[inline(never)]
    fn fill_steadily(&mut self, batch: &mut Vec<Request>) -> bool {
        let first = self.first_chunk(u64::from(self.index) * CLASS_KEYS + 1);
        let (Some(mut arrivals), None) = (self.arrivals.steady(), &self.weights) else {
            return false;
        };
        let (mut rng, audience, class) = (self.rng.clone(), self.audience.as_slice(), self.index);
        batch.extend((0..BATCH).map(|_| {
            let client = audience[rng.below(audience.len() as u64) as usize].client;
            let (time, content) = arrivals.next(&mut rng);
            Request {
                time,
                item: Item::new(first.key + content, first.size, first.origin),
                client,
                chunk: 0,
                class,
            }
        }));
        self.rng = rng;
        if self.origins.nodes.len() > 1 || self.class.sizes.min != self.class.sizes.max {
            batch
                .iter_mut()
                .for_each(|request| request.item = self.first_chunk(request.item.key));
        }
        true
    }

    fn next_chunk(&mut self) -> Request {
        let newcomer = self.waiting.take().unwrap_or_else(|| self.arrive());
        let due = self
            .watching
            .pop_front_if(|request| request.time <= newcomer.time);
        self.waiting = due.and(Some(newcomer));
        let request = due.unwrap_or(newcomer);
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

impl<A: Arrivals> Source for Viewers<'_, A> {
    fn fill(&mut self, batch: &mut Vec<Request>) -> Result<()> {
        if self.class.chunks > 1 {
            batch.extend((0..BATCH).map(|_| self.next_chunk()));
        } else if !self.fill_steadily(batch) {
            batch.extend((0..BATCH).map(|_| self.arrive()));
        }
        Ok(())
    }

    fn item(&self, key: Key) -> Option<Item> {
        let is_endless = matches!(self.class.popularity, Popularity::ShotNoise(..));
        let offset = key.checked_sub(1 + u64::from(self.index) * CLASS_KEYS)?;
        let mut item = self.first_chunk(key - offset % u64::from(self.class.chunks));
        item.key = key;
        (offset
            < if is_endless {
                CLASS_KEYS
            } else {
                self.class.items()
            })
        .then_some(item)
    }

    fn interests_of(&self, class: u32, client: NodeId) -> Option<Vec<(u64, f64)>> {
        (class == self.index).then(|| self.arrivals.interests_of(client))?
    }
}

/// Several classes merged by time, each with its requests still to come, last first.
struct Mix<'a>(Vec<(Box<dyn Source + 'a>, Vec<Request>)>);

impl Source for Mix<'_> {
    fn fill(&mut self, batch: &mut Vec<Request>) -> Result<()> {
        for _ in 0..BATCH {
            for (source, coming) in self.0.iter_mut().filter(|class| class.1.is_empty()) {
                source.fill(coming)?;
                coming.reverse();
            }
            let time =
                |coming: &Vec<Request>| coming.last().map_or(f64::INFINITY, |request| request.time);
            let first = self
                .0
                .iter_mut()
                .map(|class| &mut class.1)
                .min_by(|a, b| time(a).total_cmp(&time(b)));
            batch.extend(first.and_then(Vec::pop));
        }
        Ok(())
    }

    fn item(&self, key: Key) -> Option<Item> {
        self.0.iter().find_map(|class| class.0.item(key))
    }

    fn interests_of(&self, class: u32, client: NodeId) -> Option<Vec<(u64, f64)>> {
        self.0.get(class as usize)?.0.interests_of(class, client)
    }
}
