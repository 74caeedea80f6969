//! Level-based Implicit Cooperation cAche (LICA): the most popular chunks are stored nearest the
//! client, the next most popular ones one cache further up, and so on.
//!
//! Zeng, Jin and Luo, "LICA: a segment-popularity based caching scheme in ICN", 2016,
//! <https://doi.org/10.3969/j.issn.0372-2112.2016.02.017> (in Chinese).
//!
//! Each cache has a *level*, which is its position counted from the clients. A request's first
//! cache ranks chunks by their requests, and converts the chunk's rank to a level. The caches of
//! that level store the chunk. Victims, and chunks that have become less popular, are pushed
//! upstream. The paper has no pseudo-code, so the hooks cite its sections.
//!
//! Departures from the paper, and choices that it leaves open:
//! - The paper gives no value for R_T, the count at which all counts are halved.
//! - Among equal counts, the paper ranks a new entry first. We rank the chunk that was just
//!   requested first.
//! - A cache's level counts the caches that an Interest has reached, and not its hops. The two are
//!   the same where every router has a cache.
//! - The paper assumes a tree. On a mesh its rule leaves few caches at level 1, so we add `levels =
//!   "path"`.

mod statistics;

use super::prelude::*;
use crate::collections::RequestCounts;
use statistics::InterestStatistics;

/// The state of LICA at one cache.
pub struct Lica {
    /// The counts of the requests for which this is the first cache.
    statistics: InterestStatistics,
    /// This cache's level, from 1. It is 0 until a request has reached the cache.
    level: u32,
    /// Whether the level is the greatest position at which any request has reached this cache.
    /// Otherwise it is the position in the latest request.
    keeps_greatest_level: bool,
}

/// The two fields that LICA adds to Interests and Data.
#[derive(Clone, Copy, Default)]
pub struct LicaTag {
    /// The number of caches that the request has reached.
    position: u32,
    /// The level of the caches that should store the chunk.
    level: u32,
}
wire!(struct LicaTag { position, level });

/// A chunk on its way upstream to the first cache of at least this level.
pub struct Push {
    item: Item,
    level: u32,
}
wire!(struct Push { item, level });

/// The size of the level in a [`Push`].
const LEVEL_BYTES: u64 = 2;

impl Message for Push {
    fn bytes(&self) -> u64 {
        self.item.size + LEVEL_BYTES
    }

    fn carries(&self) -> Option<Item> {
        Some(self.item)
    }
}

impl Lica {
    #[inline]
    fn push(router: &mut Router<Self>, item: Item, level: u32) {
        router.send_upstream(item.origin, Push { item, level });
    }

    /// Stores a chunk, and pushes each victim upstream with the next higher level (the end of
    /// section 3.3.3).
    fn store(&self, router: &mut Router<Self>, item: Item) {
        router.store_then(item, |router, victim| {
            Self::push(router, victim, self.level + 1);
        });
    }
}

impl Scheme for Lica {
    const INFO: Info = Info::new(
        "lica",
        "Level-based Implicit Cooperation cAche (LICA) ranks chunks by popularity. The most \
         popular are stored in the caches nearest the clients, the next most popular one level \
         further up, and so on.",
    )
    .cite(
        "Zeng, Jin and Luo, LICA: a segment-popularity based caching scheme in ICN, 2016, \
         doi:10.3969/j.issn.0372-2112.2016.02.017",
    )
    .params(&[
        Param::whole("count_limit", 65_535, 2, 1 << 24).help(
            "When any request count reaches this value, all counts are halved (R_T in the paper).",
        ),
        Param::choice("levels", &["learned", "path"]).help(
            "A cache's level is its position counted from the client: the greatest that any \
             request has shown (learned), or that of the latest request (path).",
        ),
        TABLE_SIZE,
    ]);
    const TAG_BYTES: u64 = 3;
    type Tag = LicaTag;
    type Message = Push;

    fn new(Setup { params, .. }: &Setup<Self>) -> Self {
        Self {
            statistics: InterestStatistics::new(
                params.whole("count_limit") as u32,
                params.whole("table_size") as usize,
            ),
            level: 0,
            keeps_greatest_level: params.choice("levels") == "learned",
        }
    }

    fn has_overflowed(&self) -> bool {
        self.statistics.has_overflowed()
    }

    fn table_bytes(params: &Params, _: u64, names: u64) -> u64 {
        params.whole("table_size").min(names) * RequestCounts::BYTES_PER_KEY
    }

    #[inline(always)]
    fn prefetch(&self, stage: Lookahead, store: &Store) {
        if let Lookahead::FirstRequest(key) = stage {
            self.statistics.prefetch(key);
            store.prefetch_oldest();
        }
    }

    /// The first cache gives the chunk its level by Equation 1, L_s = ⌈R_s / S⌉, where R_s is the
    /// chunk's rank and S is the cache's size. Every cache learns its own level, as in section
    /// 3.3.1.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<LicaTag>) -> Step {
        let tag = &mut request.tag;
        if tag.position == 0 {
            let rank = self.statistics.count_and_rank(request.item.key);
            tag.level = u64::from(rank).div_ceil(router.site().slots) as u32;
        }
        tag.position += 1;
        if !self.keeps_greatest_level || tag.position > self.level {
            self.level = tag.position;
        }
        if router.lookup(request.item.key) {
            Step::Serve
        } else {
            Step::Forward
        }
    }

    /// The three cases of a hit in section 3.3.3: the copy moves down, stays, or moves up.
    #[inline(always)]
    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<LicaTag>) {
        let level = request.tag.level;
        if level > self.level {
            Self::push(router, request.item, level);
        }
        if level != self.level {
            router.remove(request.item.key);
        }
    }

    /// Section 3.2: a cache stores the chunks of its own level.
    #[inline]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<LicaTag>) {
        if data.tag.level == self.level {
            self.store(router, data.item);
        }
    }

    /// Section 3.3.3 and Figure 2: a pushed chunk is stored once it reaches its new level.
    fn on_message(&mut self, router: &mut Router<Self>, _: NodeId, Push { item, level }: Push) {
        if self.level >= level {
            self.store(router, item);
        } else {
            Self::push(router, item, level);
        }
    }
}
