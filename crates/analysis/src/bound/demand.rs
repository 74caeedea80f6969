//! How often each item is asked for, and by whom.

use super::{costs, tail};
use crate::law;
use hopcache_core::{Capacity, Item, Key, KeyMap, NodeId};
use hopcache_diagnostics::{Error, Result};
use hopcache_sim::network::Role;
use hopcache_sim::workload::{CLASS_KEYS, Class, Feed, Popularity, Request, Workload};
use hopcache_sim::{Scenario, Span};
use std::collections::BTreeMap;

/// The most items that are listed one by one. The rest of a larger catalogue is its [`tail`].
const MOST_LISTED: f64 = 5e6;
/// Of such a catalogue, enough items are listed to fill all caches this many times, and at least so many.
const LISTED_FILLS: f64 = 8.0;
const FEWEST_LISTED: f64 = 5e5;
/// Where sizes affect costs, items of about the same size are taken together. The number of size bands is
/// this divided by the patterns times the caches, and at least `FEWEST_SIZE_BANDS`.
const MOST_SIZE_BANDS: f64 = 10_000.0;
const FEWEST_SIZE_BANDS: f64 = 64.0;
/// The most different requests that are counted.
const MOST_COUNTED: usize = 30_000_000;

/// An origin, and the clients that ask for some of its items, each with its share.
pub(super) struct Pattern {
    pub origin: NodeId,
    pub clients: Vec<(NodeId, f64)>,
    /// None of its items is smaller.
    pub least_size: u64,
}

pub(super) struct Wanted {
    pub item: Item,
    /// Its share of all requests.
    pub rate: f64,
    /// What it takes of a cache.
    pub room: u64,
    pub pattern: usize,
    /// Whether it stands for many items of a [`tail`].
    pub is_lump: bool,
}

impl Wanted {
    pub fn density(&self) -> f64 {
        self.rate / self.room as f64
    }
}

/// The demand of a scenario: the expected one under a steady law, or else that of the measured requests.
#[derive(Default)]
pub struct Demand {
    /// The densest first.
    pub(super) wanted: Vec<Wanted>,
    pub(super) patterns: Vec<Pattern>,
    /// How many requests were counted, unless the demand is the expected one.
    pub(super) counted: Option<f64>,
}

/// Who asks for an item.
#[derive(PartialEq, Eq, Hash)]
enum Askers {
    Class(usize),
    Counted(Vec<(NodeId, u64)>),
    /// Each client's share, as the bits of an `f64`.
    Expected(Vec<(NodeId, u64)>),
}

struct Builder<'a> {
    scenario: &'a Scenario,
    classes: &'a [Class],
    unit: Capacity,
    known: KeyMap<(NodeId, Askers), usize>,
    demand: Demand,
}

impl Builder<'_> {
    fn add(&mut self, item: Item, rate: f64, askers: Askers) -> &mut Wanted {
        let patterns = &mut self.demand.patterns;
        let pattern =
            *self
                .known
                .entry((item.origin, askers))
                .or_insert_with_key(|(origin, askers)| {
                    let clients = match askers {
                        Askers::Class(index) => {
                            law::audience(&self.classes[*index], &self.scenario.network)
                        }
                        Askers::Counted(counts) => counts
                            .iter()
                            .map(|&(client, count)| (client, count as f64 / rate))
                            .collect(),
                        Askers::Expected(shares) => shares
                            .iter()
                            .map(|&(client, bits)| (client, f64::from_bits(bits)))
                            .collect(),
                    };
                    patterns.push(Pattern {
                        origin: *origin,
                        clients,
                        least_size: 0,
                    });
                    patterns.len() - 1
                });
        self.demand.wanted.push_mut(Wanted {
            item,
            rate,
            room: self.unit.cost(item.size),
            pattern,
            is_lump: false,
        })
    }

    /// The most items to list of each class that has a steady law.
    fn listing_limit(&self) -> f64 {
        let laws = || {
            self.classes
                .iter()
                .filter_map(|class| Some((law::steady(class)?, class.chunks)))
        };
        if laws()
            .map(|(zipf, chunks)| zipf.contents as f64 * f64::from(chunks))
            .sum::<f64>()
            <= MOST_LISTED
        {
            return MOST_LISTED;
        }
        let slots = self
            .scenario
            .caches
            .iter()
            .map(|cache| cache.capacity.slots(self.scenario.mean_size) as f64);
        // In a cache of bytes, an unpopular item may earn a place by being small.
        let has_small_items = matches!(self.unit, Capacity::Bytes(_))
            && self
                .classes
                .iter()
                .any(|class| class.sizes.min < class.sizes.max);
        let wanted = if has_small_items {
            MOST_LISTED
        } else {
            LISTED_FILLS * slots.sum::<f64>()
        };
        wanted
            .max(FEWEST_LISTED)
            .min(MOST_LISTED / laws().count() as f64)
    }

    /// `scale` turns a weight of the law into a rate. Contents are spread evenly over the origins.
    fn expect_tail(&mut self, index: usize, ranks: &[(f64, f64)], scale: f64) {
        let size_matters =
            matches!(self.unit, Capacity::Bytes(_)) || costs::has_sending_times(self.scenario);
        let origins = self.scenario.network.with_role(Role::Origin);
        let share = 1.0 / origins.len() as f64;
        for lump in tail::lumps(&self.classes[index], ranks, self.unit, size_matters) {
            for &origin in &origins {
                let wanted = self.add(
                    Item::new(0, lump.size, origin),
                    scale * lump.weight * share,
                    Askers::Class(index),
                );
                wanted.room = ((lump.room * share) as u64).max(1);
                wanted.is_lump = true;
            }
        }
    }

    /// For a class in which each client has its own contents.
    fn expect_interests(&mut self, feed: &Feed, index: u32, class: &Class) {
        let mut rates = BTreeMap::<u64, Vec<(NodeId, f64)>>::new();
        for (client, share) in law::audience(class, &self.scenario.network) {
            let interests = feed.interests_of(index, client).unwrap_or_default();
            let scale =
                class.rate * share / interests.iter().map(|interest| interest.1).sum::<f64>();
            for (content, weight) in interests.into_iter().filter(|interest| interest.1 > 0.0) {
                rates
                    .entry(content)
                    .or_default()
                    .push((client, scale * weight));
            }
        }
        for (content, clients) in rates {
            let rate: f64 = clients.iter().map(|client| client.1).sum();
            let shares: Vec<_> = clients
                .iter()
                .map(|&(client, own)| (client, (own / rate).to_bits()))
                .collect();
            let first_key = u64::from(index) * CLASS_KEYS + 1 + content * u64::from(class.chunks);
            for (reach, key) in law::reach_of_chunks(class).zip(first_key..) {
                if let Some(item) = feed.item(key).filter(|_| rate * reach > 0.0) {
                    self.add(item, rate * reach, Askers::Expected(shares.clone()));
                }
            }
        }
    }

    fn expect(&mut self, feed: &Feed) {
        let limit = self.listing_limit();
        for (index, class) in self.classes.iter().enumerate() {
            let Some(zipf) = law::steady(class) else {
                self.expect_interests(feed, index as u32, class);
                continue;
            };
            let listed = zipf
                .contents
                .min((limit / f64::from(class.chunks)).ceil() as u64);
            let weights: Vec<_> = (1..=listed).map(|rank| zipf.weight(rank as f64)).collect();
            let tail = tail::ranks(zipf, listed);
            let scale = class.rate
                / weights
                    .iter()
                    .chain(tail.iter().map(|run| &run.0))
                    .sum::<f64>();
            self.expect_tail(index, &tail, scale);
            let rates = weights.iter().flat_map(|weight| {
                law::reach_of_chunks(class).map(move |reach| scale * weight * reach)
            });
            for (rate, key) in rates.zip(index as u64 * CLASS_KEYS + 1..) {
                if let Some(item) = feed.item(key).filter(|_| rate > 0.0) {
                    self.add(item, rate, Askers::Class(index));
                }
            }
        }
    }

    /// Where clients are drawn apart from contents, only the contents are counted. An item that has
    /// several sizes takes the least.
    fn count(&mut self, feed: &mut Feed, warmup: Span) -> Result<()> {
        let pooled: Vec<_> = self.classes.iter().map(law::is_alike_everywhere).collect();
        let mut counts = KeyMap::<(Key, Option<NodeId>), (Item, u64)>::default();
        feed.play(Some(warmup), &|_| Ok(()), |_| Ok(()))?;
        feed.play(self.scenario.measured, &|_| Ok(()), |batch| {
            for &Request {
                item,
                client,
                class,
                ..
            } in batch
            {
                let client = (pooled.get(class as usize) != Some(&true)).then_some(client);
                let (known, count) = counts.entry((item.key, client)).or_insert((item, 0));
                (known.size, *count) = (known.size.min(item.size), *count + 1);
            }
            if counts.len() > MOST_COUNTED {
                let error = Error::new(format!(
                    "a bound takes at most {MOST_COUNTED} different requests"
                ));
                return Err(error.help("measure fewer requests"));
            }
            Ok(())
        })?;
        if counts.is_empty() {
            return Err(feed.nothing_measured());
        }
        let mut counts: Vec<_> = counts
            .into_iter()
            .map(|((_, client), (item, count))| (item, client, count))
            .collect();
        counts.sort_unstable_by_key(|(item, client, _)| (item.key, *client));
        for same in counts.chunk_by(|a, b| a.0.key == b.0.key) {
            let item = same
                .iter()
                .map(|entry| entry.0)
                .fold(same[0].0, |a, b| if b.size < a.size { b } else { a });
            let clients: Option<_> = same
                .iter()
                .map(|&(_, client, count)| Some((client?, count)))
                .collect();
            let askers = clients.map_or(
                Askers::Class((item.key / CLASS_KEYS) as usize),
                Askers::Counted,
            );
            self.add(item, same.iter().map(|entry| entry.2 as f64).sum(), askers);
        }
        Ok(())
    }
}

/// Whether every class has a steady law, or few enough interests to go through.
fn can_expect(classes: &[Class], scenario: &Scenario) -> bool {
    let interests = |class: &Class| match class.popularity {
        Popularity::Restricted(_, interests) => {
            let clients = law::audience(class, &scenario.network).len() as f64;
            Some(clients * interests.max as f64 * f64::from(class.chunks))
        }
        _ => law::steady(class).map(|_| 0.0),
    };
    let items: Option<f64> = classes.iter().map(interests).sum();
    !classes.is_empty() && items.is_some_and(|items| items <= MOST_LISTED)
}

impl Demand {
    /// Gives each band of sizes its own patterns. The bands have about equal shares of the bytes requested, so
    /// that costing an item at its band's least size lowers the bound by little.
    pub(super) fn split_patterns_by_size(&mut self, caches: usize) {
        let bands =
            (MOST_SIZE_BANDS / (self.patterns.len() * caches.max(1)) as f64).max(FEWEST_SIZE_BANDS);
        let bytes = |wanted: &Wanted| wanted.rate * wanted.item.size as f64;
        let band_bytes = self.wanted.iter().map(bytes).sum::<f64>() / bands;
        let mut by_size: Vec<_> = self.wanted.iter_mut().collect();
        by_size.sort_by_key(|wanted| wanted.item.size);
        let (mut patterns, mut known) = (Vec::new(), KeyMap::default());
        let (mut least_size, mut filled) = (0, f64::INFINITY);
        for wanted in by_size {
            if filled + bytes(wanted) > band_bytes && wanted.item.size > least_size {
                least_size = wanted.item.size;
                filled = 0.0;
            }
            filled += bytes(wanted);
            let Pattern {
                origin, clients, ..
            } = &self.patterns[wanted.pattern];
            wanted.pattern = *known
                .entry((wanted.pattern, least_size))
                .or_insert_with(|| {
                    patterns.push(Pattern {
                        origin: *origin,
                        clients: clients.clone(),
                        least_size,
                    });
                    patterns.len() - 1
                });
        }
        self.patterns = patterns;
    }

    /// The demand that `seed` gives. `warmup` is asked for the warm-up's length if the requests have to be counted.
    pub fn of(
        scenario: &Scenario,
        seed: u64,
        warmup: impl FnOnce() -> Result<Span>,
    ) -> Result<Self> {
        let classes = if let Workload::Synthetic(classes) = &scenario.workload {
            &classes[..]
        } else {
            &[]
        };
        let mut capacities = scenario.caches.iter().map(|cache| cache.capacity);
        let unit = capacities
            .find(|capacity| capacity.amount() > 0)
            .unwrap_or(Capacity::Items(0));
        let mut builder = Builder {
            scenario,
            classes,
            unit,
            known: KeyMap::default(),
            demand: Self::default(),
        };
        let mut feed = Feed::new(scenario, seed)?;
        let is_expected = can_expect(classes, scenario);
        if is_expected {
            builder.expect(&feed);
        } else {
            builder.count(&mut feed, warmup()?)?;
        }
        let mut demand = builder.demand;
        let total: f64 = demand.wanted.iter().map(|wanted| wanted.rate).sum();
        demand.counted = (!is_expected).then_some(total);
        // What is rarer than this changes no figure, and would overflow as a divisor.
        demand.wanted.retain(|wanted| wanted.rate > 1e-30 * total);
        demand
            .wanted
            .iter_mut()
            .for_each(|wanted| wanted.rate /= total);
        demand
            .wanted
            .sort_by(|a, b| b.density().total_cmp(&a.density()));
        Ok(demand)
    }
}
