//! LICA: the most popular chunks sit nearest the client, the next most popular one cache further
//! up, and so on.
//!
//! Zeng, Jin and Luo, 2016, <https://doi.org/10.3969/j.issn.0372-2112.2016.02.017> (in Chinese).
//!
//! The first cache on a path ranks chunks by their requests and gives each request a level. The
//! caches of that level store the chunk. Victims, and chunks whose level has risen, are pushed
//! upstream. The paper has no pseudo-code, so the hooks name its sections.
//!
//! Where we depart from the paper, or choose for it:
//! - The paper gives no value for R_T, the count at which all counts are halved.
//! - Among equal counts it ranks a new entry first. We rank the chunk that was just requested first.
//! - A cache's level counts the caches that an Interest has reached, and not its hops. The two are the
//!   same where every router has a cache.
//! - The paper assumes a tree. On a mesh its rule leaves few caches at level 1, so we add `levels = "path"`.

mod statistics;

use super::prelude::*;
use statistics::Statistics;

pub struct Lica {
    statistics: Statistics,
    /// This cache's level; 0 until a request has reached it.
    level: u32,
    keep_greatest: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Tag {
    /// The caches that the request has reached.
    position: u32,
    level: u32,
}
wire!(struct Tag { position, level });

/// A chunk on its way to the first cache of at least this level.
pub struct Push {
    item: Item,
    level: u32,
}
wire!(struct Push { item, level });

impl Message for Push {
    fn bytes(&self) -> u64 {
        self.item.size + 2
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

    /// The end of section 3.3.3: an LRU victim goes upstream, one level higher.
    fn store(&self, router: &mut Router<Self>, item: Item) {
        router.store_then(item, |router, victim| {
            Self::push(router, victim, self.level + 1);
        });
    }
}

impl Scheme for Lica {
    const INFO: Info = Info::new(
        "lica",
        "The first cache ranks chunks, and each is stored as many caches up as its rank implies.",
    )
    .cite("Zeng, Jin and Luo, Acta Electronica Sinica 44(2), 2016, doi:10.3969/j.issn.0372-2112.2016.02.017")
    .params(&[
        Param::whole("count_limit", 65_535, 2, 1 << 24).help("the count at which all counts are halved, R_T"),
        Param::choice("levels", &["learned", "path"])
            .help("a cache's level: its greatest position on any path, or on the latest"),
        TABLE_SIZE,
    ]);
    const TAG_BYTES: u64 = 3;
    type Tag = Tag;
    type Message = Push;

    fn new(Setup { params, .. }: &Setup<Self>) -> Self {
        Self {
            statistics: Statistics::new(
                params.whole("count_limit") as u32,
                params.whole("table_size") as usize,
            ),
            level: 0,
            keep_greatest: params.choice("levels") == "learned",
        }
    }

    fn has_overflowed(&self) -> bool {
        self.statistics.has_overflowed()
    }

    fn table_bytes(params: &Params, _: u64, names: u64) -> u64 {
        params.whole("table_size").min(names) * crate::collections::Counts::BYTES_EACH
    }

    /// The first cache gives the chunk its level by Equation 1, L_s = ⌈R_s / S⌉. Every cache learns its own
    /// level, as in section 3.3.1.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> Step {
        let tag = &mut request.tag;
        if tag.position == 0 {
            let rank = self.statistics.count_and_rank(request.item.key);
            tag.level = u64::from(rank).div_ceil(router.site().slots) as u32;
        }
        tag.position += 1;
        if !self.keep_greatest || tag.position > self.level {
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
    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) {
        let level = request.tag.level;
        if level > self.level {
            Self::push(router, request.item, level);
        }
        if level != self.level {
            router.remove(request.item.key);
        }
    }

    /// Section 3.2: a cache stores the chunks of its own level.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        if data.tag.level == self.level {
            self.store(router, data.item);
        }
    }

    /// Section 3.3.3 and Figure 2: a pushed chunk is stored at its new level.
    fn on_message(&mut self, router: &mut Router<Self>, _: NodeId, Push { item, level }: Push) {
        if self.level >= level {
            self.store(router, item);
        } else {
            Self::push(router, item, level);
        }
    }
}
