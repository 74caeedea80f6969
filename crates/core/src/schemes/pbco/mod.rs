//! PBCO, or popularity-based neighbourhood collaborative caching: neighbouring caches tell each
//! other what they hold, and an item is stored at the first cache where it is more popular than
//! some stored item.
//!
//! Zhu, Wang, Wang and Qi, "Popularity-based Neighborhood Collaborative Caching for
//! Information-Centric Networks". Our copy of the paper gives no DOI.
//!
//! Each cache counts requests, both for its stored items and, in a bounded index, for others. In
//! every period it sends its neighbours a Bloom filter of its store. A request that misses asks the
//! neighbours whose filters contain the item, and a cache does not store an item that a neighbour's
//! filter contains.
//!
//! Departures from the paper, and choices that it leaves open:
//! - The paper gives no `period`, and never ages counts. The parameter `decay` is ours.
//! - By default a cache asks neither the previous hop, which has just missed, nor the next hop,
//!   which the request reaches anyway. Algorithm 3 asks every neighbour, which is `ask = "all"`.
//! - By default a neighbour counts an ask that it serves as a request. Table I shows that the
//!   authors' simulation does not, which is `count_asks = false`.
//! - The paper rescans the store to find MinContent, the item with the lowest count. Here a heap
//!   finds that item, and the rescans that the paper would make are only counted. The paper does
//!   not say which of several items with equal counts is MinContent. `ties` chooses, and affects
//!   only the counters of rescans.

mod filter;
mod neighbours;
mod stored_counts;

use super::prelude::*;
use crate::collections::{BloomFilter, LruCounts};
use crate::mix;
use filter::ContentSummary;
use neighbours::Neighbours;
use stored_counts::StoredCounts;

/// The state of PBCO at one cache.
pub struct Pbco {
    stored_counts: StoredCounts,
    /// The paper's Popularity Index Store: the request counts of items that are not stored.
    index: LruCounts,
    neighbours: Neighbours,
    false_positive_rate: f64,
    filter_ratio: f64,
    asks_all: bool,
    counts_asks: bool,
    /// The time between summaries, in seconds.
    period: f64,
    decay: f64,
}

/// The cache that will store the item, once one has been chosen.
type ChosenCache = Option<NodeId>;

/// The approximate memory of a stored item's count, including its entry in the heap.
const BYTES_PER_STORED_ITEM: u64 = 50;

/// A cache of up to this many items sizes its Bloom filter for its whole capacity. A larger one
/// that is far from full sizes the filter for twice its contents, or for this many if that is more.
const FULL_SIZE_FILTER_ITEMS: u64 = 1 << 16;

// The indices of the counters in `Scheme::COUNTERS`.
const COUNT_CHANGES: usize = 0;
const RESCANS_LEAST_COUNTED: usize = 1;
const RESCANS_LEAST_EVICTED: usize = 2;
const FILTER_CHECKS: usize = 3;
const ASKS: usize = 4;
const FAILED_ASKS: usize = 5;
const FILTER_BYTES: usize = 6;

impl Pbco {
    /// Algorithm 1, lines 3 to 9: counts a request for a stored item. The rescan in line 8 is case
    /// 1 of Table I.
    #[inline(always)]
    fn count_hit(&mut self, router: &mut Router<Self>, slot: Slot) {
        router.count(COUNT_CHANGES, 1);
        router.count(
            RESCANS_LEAST_COUNTED,
            self.stored_counts.is_min_content(slot).into(),
        );
        self.stored_counts.increment(slot);
    }

    /// Algorithm 3, lines 5 and 9 to 13. Asks the next neighbour, after the one `refused_by`, whose
    /// summary contains the item. If none is left, uses the item's request `count` to decide
    /// whether this cache should store it.
    #[inline(always)]
    fn search(
        &self,
        router: &mut Router<Self>,
        request: &mut Packet<ChosenCache>,
        refused_by: Option<NodeId>,
        count: u64,
    ) -> Step {
        let item = request.item;
        let skipped = (!self.asks_all).then_some([request.from, request.next]);
        let search = self.neighbours.search(item.key, refused_by, skipped);
        router.count(FILTER_CHECKS, search.checks);
        if let Some(neighbour) = search.listed {
            router.count(ASKS, 1);
            return Step::Ask(neighbour);
        }

        if request.tag.is_none() && router.cache().could_hold(item) {
            let beats_min = self
                .stored_counts
                .min_count()
                .is_some_and(|min| count > min);
            if beats_min || router.cache().has_room(item) {
                request.tag = Some(router.id());
            }
        }
        Step::Forward
    }

    /// Builds the summary of this cache's current contents.
    fn summarise_store(&self, router: &Router<Self>) -> ContentSummary {
        router.cache().prefetch_all();
        let slots = self.stored_counts.slots();
        let keys = slots.map(|slot| router.cache().key_at(slot));
        if self.false_positive_rate == 0.0 {
            return ContentSummary::exact(keys);
        }

        // With a constant salt, a key that is a false positive would stay one, and the neighbours
        // would never store its item.
        let salt = mix(router.id().0.into(), router.now().to_bits());
        let stored = self.stored_counts.len() as u64;
        let max_items = (2 * stored).max(FULL_SIZE_FILTER_ITEMS);
        let items = router.site().slots.clamp(stored, max_items);
        let sized_for = (items as f64 * self.filter_ratio) as u64;
        ContentSummary::bloom(BloomFilter::new(
            keys,
            sized_for,
            self.false_positive_rate,
            salt,
        ))
    }

    /// Algorithm 2, line 4: the count of an item that leaves the store moves to the index.
    fn move_count_to_index(&mut self, key: Key, slot: Slot) {
        self.index.set(key, self.stored_counts.remove(slot));
    }
}

impl Scheme for Pbco {
    const INFO: Info = Info::new(
        "pbco",
        "Popularity-based neighbourhood collaborative caching (PBCO) has neighbours exchange \
         Bloom filters of their contents, and ask each other on a miss. An item is stored in the \
         first cache where it has more requests than some stored item, unless a neighbour has it.",
    )
    .cite(
        "Zhu, Wang, Wang and Qi, Popularity-based neighborhood collaborative caching for \
         information-centric networks",
    )
    .params(&[
        list_ratio(5.0).help(
            "How many items that are not stored have their requests counted, as a multiple of the \
             cache size.",
        ),
        Param::share("false_positive_rate", 0.05).help(
            "The false-positive rate of the Bloom filters. With 0, exact lists of names are sent.",
        ),
        Param::seconds("period", 60.0)
            .help("The interval at which each cache sends its filter to its neighbours."),
        Param::share("decay", 1.0).help(
            "The factor by which request counts are multiplied in each period. With 1, they never \
             fade.",
        ),
        Param::number("filter_ratio", 1.0, 1.0, 1000.0)
            .help(
                "How many items a filter is sized for, as a multiple of the cache size. A larger \
                 filter gives fewer false positives.",
            )
            .only_with("a false_positive_rate above 0", |params| {
                params.number("false_positive_rate") > 0.0
            }),
        Param::choice("ask", &["off-path", "all"]).help(
            "A cache that misses may ask every neighbour except the previous and the next hop \
             (off-path), or every neighbour (all).",
        ),
        Param::flag("count_asks", true)
            .help("If true, a cache that serves a neighbour's query counts it as a request."),
        Param::choice("ties", &["any", "recent"]).help(
            "Among the items with the lowest count, the counters of rescans follow any one (any) \
             or the most recently used (recent). No other result changes.",
        ),
    ]);
    const LOOKS_FAR_AHEAD: bool = true;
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
    type Tag = ChosenCache;
    type Message = ContentSummary;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        Self {
            stored_counts: StoredCounts::new(params.choice("ties") == "recent"),
            index: LruCounts::new(site.list_length(params.number("list_ratio"))),
            neighbours: Neighbours::new(site.neighbouring_caches().collect()),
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
        let bytes_per_item = BYTES_PER_STORED_ITEM + params.number("filter_ratio") as u64;
        LruCounts::bytes_for(list_entries(params, slots, names)) + slots.min(names) * bytes_per_item
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    fn period(&self) -> Option<f64> {
        Some(self.period)
    }

    #[inline(always)]
    fn prefetch(&self, stage: Lookahead, _: &Store) {
        if let Lookahead::Request(key) = stage {
            self.index.prefetch(key);
        }
    }

    /// Counts the request by Algorithm 1, and then serves it or searches the neighbours by
    /// Algorithm 3.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<ChosenCache>) -> Step {
        if let Some(slot) = router.lookup_slot(request.item.key) {
            self.count_hit(router, slot);
            return Step::Serve;
        }
        router.count(COUNT_CHANGES, 1);
        let count = self.index.increment(request.item.key);
        self.search(router, request, None, count)
    }

    /// Algorithm 3, lines 6 and 7, at the neighbour. An ask that fails is not counted as a request.
    fn on_ask(&mut self, router: &mut Router<Self>, request: &mut Packet<ChosenCache>) -> bool {
        let key = request.item.key;
        let Some(slot) = router.cache().slot_of(key) else {
            return false;
        };
        router.lookup(key);
        if self.counts_asks {
            self.count_hit(router, slot);
        } else {
            self.stored_counts.touch(slot);
        }
        true
    }

    /// Resumes line 5 of Algorithm 3 at the next neighbour, after one of the false positives that
    /// Table II counts.
    fn on_refusal(
        &mut self,
        router: &mut Router<Self>,
        request: &mut Packet<ChosenCache>,
        refused_by: NodeId,
    ) -> Step {
        router.count(FAILED_ASKS, 1);
        let count = self.index.get(request.item.key).unwrap_or(0);
        self.search(router, request, Some(refused_by), count)
    }

    /// Algorithm 4: the chosen cache stores the item, unless a neighbour has it. Then Algorithm 2
    /// moves the counts between the store and the index; its rescan is case 2 of Table I.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<ChosenCache>) {
        let key = data.item.key;
        if data.tag != Some(router.id()) || router.cache().holds(key) {
            return;
        }
        if self.neighbours.any_lists(key) {
            return;
        }

        let count = self.index.remove(key).unwrap_or(1);
        let stored = router.store_in_slot(data.item, |router, victim, slot| {
            router.count(
                RESCANS_LEAST_EVICTED,
                self.stored_counts.is_min_content(slot).into(),
            );
            self.move_count_to_index(victim.key, slot);
        });
        if let Some(slot) = stored {
            self.stored_counts.insert(slot, count);
        } else {
            self.index.set(key, count);
        }
    }

    /// Section III-B2: keeps a neighbour's latest summary.
    fn on_message(&mut self, _: &mut Router<Self>, from: NodeId, summary: ContentSummary) {
        self.neighbours.update(from, summary);
    }

    /// Section III-B2: sends this cache's summary to its neighbours. It also ages the counts.
    fn on_tick(&mut self, router: &mut Router<Self>) {
        let summary = self.summarise_store(router);
        for &neighbour in self.neighbours.ids() {
            router.count(FILTER_BYTES, summary.bytes());
            router.send(neighbour, summary.clone());
        }
        if self.decay < 1.0 {
            let age = |count| (count as f64 * self.decay) as u64;
            self.stored_counts.age(age);
            self.index.update_all(age);
        }
    }

    /// Treats a lost item as an evicted one. The paper has neither expiry nor failures.
    fn on_lost(&mut self, router: &mut Router<Self>, item: Item) {
        self.move_count_to_index(item.key, router.cache().lost_slot());
    }
}
