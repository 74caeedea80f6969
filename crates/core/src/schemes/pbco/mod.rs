//! PBCO: neighbours share what they hold, and each item is stored at the first cache where it is
//! more popular than something held.
//!
//! Zhu, Wang, Wang and Qi, "Popularity-based Neighborhood Collaborative Caching for Information-Centric
//! Networks". Our copy of the paper gives no DOI.
//!
//! Each cache counts requests, for held items and in a bounded index of others. Every period it
//! sends its neighbours a Bloom filter of its store. A request that misses asks the neighbours
//! whose filters list it, and a cache does not store what a neighbour lists.
//!
//! Where we depart from the paper, or choose for it:
//! - The paper gives no `period`, and never ages counts. `decay` is ours.
//! - By default a cache does not ask the previous hop, which has just missed, or the next, which the
//!   request reaches anyway. Algorithm 3 leaves out no neighbour, which is `ask = "all"`.
//! - By default a neighbour counts an ask that it serves as a request. Table I shows that in the authors'
//!   simulation it does not, which is `count_asks = false`.
//! - The paper rescans the store to find MinContent, the item with the least count. A heap finds it here,
//!   and the rescans that the paper would make are counted. The paper does not say which of equal counts is
//!   MinContent; `ties` chooses, and changes nothing but those counters.

mod filter;
mod held;

use super::prelude::*;
use crate::collections::{Bloom, Recent};
use crate::mix;
use filter::Filter;
use held::HeldCounts;

pub struct Pbco {
    held: HeldCounts,
    /// The Popularity Index Store: the counts of items that are not held.
    index: Recent<u64>,
    /// The neighbouring caches in node order, each with its last filter.
    filters: Vec<(NodeId, Option<Filter>)>,
    false_positive_rate: f64,
    filter_ratio: f64,
    asks_all: bool,
    counts_asks: bool,
    period: f64,
    decay: f64,
}

/// The cache chosen to store the item.
type Tag = Option<NodeId>;

/// About what a held item's count takes, with its place in the heap.
const HELD_BYTES: u64 = 50;

const COUNT_CHANGES: usize = 0;
const RESCANS_LEAST_COUNTED: usize = 1;
const RESCANS_LEAST_EVICTED: usize = 2;
const FILTER_CHECKS: usize = 3;
const ASKS: usize = 4;
const FAILED_ASKS: usize = 5;
const FILTER_BYTES: usize = 6;

impl Pbco {
    /// Algorithm 1, lines 3 to 9. The rescan of line 8 is Table I's case 1.
    #[inline(always)]
    fn count_hit(&mut self, router: &mut Router<Self>, key: Key) {
        router.count(COUNT_CHANGES, 1);
        router.count(RESCANS_LEAST_COUNTED, self.held.is_min_content(key).into());
        self.held.raise(key);
    }

    /// Algorithm 3, lines 5 and 9 to 13. Asks the next neighbour from `start` on that lists the item.
    /// With none left, decides by the item's `count` whether this cache is the one to store it.
    #[inline(always)]
    fn search(
        &self,
        router: &mut Router<Self>,
        request: &mut Packet<Tag>,
        start: usize,
        count: u64,
    ) -> Step {
        let item = request.item;
        for (neighbour, filter) in &self.filters[start..] {
            if let Some(filter) = filter
                && (self.asks_all || (*neighbour != request.from && *neighbour != request.next))
            {
                router.count(FILTER_CHECKS, 1);
                if filter.lists(item.key) {
                    router.count(ASKS, 1);
                    return Step::Ask(*neighbour);
                }
            }
        }
        if request.tag.is_none() && router.cache().could_hold(item) {
            let beats_least = self.held.least_count().is_some_and(|least| count > least);
            if beats_least || router.cache().has_room(item) {
                request.tag = Some(router.id());
            }
        }
        Step::Forward
    }

    fn filter(&self, router: &Router<Self>) -> Filter {
        let keys = router.cache().items().map(|item| item.key);
        if self.false_positive_rate == 0.0 {
            return Filter::exact(keys);
        }
        // A fresh salt each time, or one unlucky name would be shut out for good.
        let salt = mix(router.id().0.into(), router.now().to_bits());
        // Sized for a full cache, unless that is vast and far from full.
        let held = self.held.len() as u64;
        let room = router.site().slots.clamp(held, (2 * held).max(1 << 16));
        let sized_for = (room as f64 * self.filter_ratio) as u64;
        Filter::bloom(Bloom::new(sized_for, self.false_positive_rate, salt), keys)
    }
}

impl Scheme for Pbco {
    const INFO: Info = Info::new(
        "pbco",
        "Asks neighbours whose Bloom filters list the item, and stores where it beats the least count.",
    )
    .cite("Zhu, Wang, Wang and Qi, Popularity-based neighborhood collaborative caching for information-centric networks")
    .params(&[
        list_ratio(5.0).help("the popularity index's length, as a multiple of the cache"),
        Param::share("false_positive_rate", 0.05).help("of the Bloom filters; 0 sends exact sets"),
        Param::seconds("period", 60.0).help("the time between filters"),
        Param::share("decay", 1.0).help("what each period multiplies counts by; 1 never ages them"),
        Param::number("filter_ratio", 1.0, 1.0, 1000.0)
            .help("the items that a filter is sized for, as a multiple of the cache; a larger filter errs less")
            .only_with("a false_positive_rate above 0", |params| params.number("false_positive_rate") > 0.0),
        Param::choice("ask", &["off-path", "all"])
            .help("which neighbours a miss may ask: all but the previous and the next hop, or all"),
        Param::flag("count_asks", true).help("whether a neighbour counts an ask that it serves as a request"),
        Param::choice("ties", &["any", "recent"])
            .help("which of equal least counts the rescan counters follow: any, or the most recently used"),
    ]);
    const TAG_BYTES: u64 = 4;
    const COUNTERS: &'static [&'static str] = &[
        "count_changes",
        "rescans_least_counted",
        "rescans_least_evicted",
        "filter_checks",
        "asks",
        "failed_asks",
        "filter_bytes",
    ];
    const RATIOS: &'static [[&'static str; 3]] = &[
        ["failed_ask_ratio", "failed_asks", "asks"],
        ["failed_check_ratio", "failed_asks", "filter_checks"],
        ["filter_share", "filter_bytes", "link_bytes"],
    ];
    type Tag = Tag;
    type Message = Filter;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        Self {
            held: HeldCounts::new(params.choice("ties") == "recent"),
            index: Recent::new(site.list_length(params.number("list_ratio"))),
            filters: site.neighbouring_caches().map(|id| (id, None)).collect(),
            false_positive_rate: params.number("false_positive_rate"),
            filter_ratio: params.number("filter_ratio"),
            asks_all: params.choice("ask") == "all",
            counts_asks: params.flag("count_asks"),
            period: params.number("period"),
            decay: params.number("decay"),
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        // A filter takes about a byte for each item that it is sized for.
        let each_held = HELD_BYTES + params.number("filter_ratio") as u64;
        Recent::<u64>::bytes_for(listed(params, slots, names)) + slots.min(names) * each_held
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    fn period(&self) -> Option<f64> {
        Some(self.period)
    }

    #[inline(always)]
    fn expect(&self, key: Key) {
        self.index.expect(key);
    }

    /// Counts the request, by Algorithm 1, and then serves it or looks further, by Algorithm 3.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> Step {
        if router.lookup(request.item.key) {
            self.count_hit(router, request.item.key);
            return Step::Serve;
        }
        router.count(COUNT_CHANGES, 1);
        let count = self.index.touch(request.item.key);
        *count += 1;
        let count = *count;
        self.search(router, request, 0, count)
    }

    /// Algorithm 3, lines 6 and 7, at the neighbour. An ask that fails is not counted as a request.
    fn on_ask(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> bool {
        let key = request.item.key;
        let serves = router.cache().holds(key) && router.lookup(key);
        if serves && self.counts_asks {
            self.count_hit(router, key);
        } else if serves {
            self.held.touch(key);
        }
        serves
    }

    /// Goes on with Algorithm 3, line 5, after one of Table II's false positives.
    fn on_refusal(
        &mut self,
        router: &mut Router<Self>,
        request: &mut Packet<Tag>,
        by: NodeId,
    ) -> Step {
        router.count(FAILED_ASKS, 1);
        let next = self
            .filters
            .partition_point(|(neighbour, _)| *neighbour <= by);
        let count = self.index.peek(request.item.key).map_or(0, |count| *count);
        self.search(router, request, next, count)
    }

    /// Algorithm 4, and then Algorithm 2, whose rescan is Table I's case 2.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        let key = data.item.key;
        let mut filters = self
            .filters
            .iter()
            .filter_map(|(_, filter)| filter.as_ref());
        if data.tag != Some(router.id())
            || router.cache().holds(key)
            || filters.any(|f| f.lists(key))
        {
            return;
        }
        let count = self.index.remove(key).unwrap_or(1);
        let stored = router.store_then(data.item, |router, victim| {
            router.count(
                RESCANS_LEAST_EVICTED,
                self.held.is_min_content(victim.key).into(),
            );
            self.on_lost(router, victim);
        });
        if stored {
            self.held.insert(key, count);
        } else {
            *self.index.touch(key) = count;
        }
    }

    /// Keeps a neighbour's latest filter: section III-B2.
    fn on_message(&mut self, _: &mut Router<Self>, from: NodeId, filter: Filter) {
        if let Ok(position) = self.filters.binary_search_by_key(&from, |entry| entry.0) {
            self.filters[position].1 = Some(filter);
        }
    }

    /// Sends this cache's filter to its neighbours: section III-B2.
    fn on_tick(&mut self, router: &mut Router<Self>) {
        let filter = self.filter(router);
        for &(neighbour, _) in &self.filters {
            router.count(FILTER_BYTES, filter.bytes());
            router.send(neighbour, filter.clone());
        }
        if self.decay < 1.0 {
            let age = |count| (count as f64 * self.decay) as u64;
            self.held.age(age);
            self.index.change_all(age);
        }
    }

    /// Algorithm 2, line 4: the count of an item that leaves the store moves to the index.
    fn on_lost(&mut self, _: &mut Router<Self>, item: Item) {
        if let Some(count) = self.held.remove(item.key) {
            *self.index.touch(item.key) = count;
        }
    }
}
