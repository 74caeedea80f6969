//! CLS: at most one copy on any path from the origin. A request pulls it one cache down, an
//! eviction pushes it one cache up, and trails lead other requests to it.
//!
//! A cache that has passed an item down keeps a trail to the caches below that took it. A request
//! that meets a trail at least `threshold` caches from the origin follows it; otherwise it goes to
//! the origin. Either way the last cache before the trail takes a copy.
//!
//! Li, Lin, Tang and Sun, 2012. We had only its abstract, so the direction in which the threshold is
//! counted is a guess, which `threshold_from` changes. `docs/schemes.md` lists our other choices.

use super::prelude::*;
use crate::KeyMap;

pub struct Cls {
    /// For each item, the next caches down that hold it or have a trail to it. There are never
    /// more trails than copies below.
    trails: KeyMap<Key, Vec<NodeId>>,
    /// How many more steps of trails may be laid, and how many when there are none.
    room: u64,
    table_size: u64,
    has_overflowed: bool,
    /// Emptied trails, kept so that a new one allocates nothing.
    spare: Vec<Vec<NodeId>>,
    /// For each origin, this cache's position counted from it.
    depths: KeyMap<NodeId, u32>,
    threshold: u32,
    counts_from_client: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Tag {
    /// The last cache that knew nothing of the item.
    taker: Option<NodeId>,
    /// The first cache that held it or had a trail.
    fork: Option<NodeId>,
    following: bool,
    /// On Data, the depth of the cache above.
    depth: u32,
    /// How many steps of trails it has followed, and the cache at which that was last a power of two.
    steps: u32,
    mark: Option<NodeId>,
}
wire!(struct Tag { taker, fork, following, depth, steps, mark });

impl Tag {
    /// Takes a step from `here`, unless the request has come round to it again. Trails that were laid
    /// before and after routes changed can form a circle, which this finds as in Brent's method.
    fn step_from(&mut self, here: NodeId) -> bool {
        if self.mark == Some(here) {
            return false;
        }
        self.steps = self.steps.saturating_add(1);
        if self.steps.is_power_of_two() {
            self.mark = Some(here);
        }
        true
    }
}

pub enum Notice {
    /// The sender evicted this item.
    Returned(Item),
    /// No copy is left at the sender or below it.
    Gone(Item),
}
wire!(enum Notice { 0 => Returned(item), 1 => Gone(item) });

impl Message for Notice {
    fn bytes(&self) -> u64 {
        match self {
            Self::Returned(item) => item.size,
            Self::Gone(_) => 0,
        }
    }

    fn carries(&self) -> Option<Item> {
        if let Self::Returned(item) = *self {
            Some(item)
        } else {
            None
        }
    }
}

impl Cls {
    fn depth(&self, item: Item) -> u32 {
        self.depths.get(&item.origin).copied().unwrap_or(1)
    }

    /// At the fork, as the Data leaves for the taker.
    fn lay_trail(&mut self, packet: &mut Packet<Tag>) {
        if let Some(taker) = packet.tag.taker {
            if self.room == 0 {
                self.has_overflowed = true;
                (self.trails, self.spare, self.room) =
                    (KeyMap::default(), Vec::new(), self.table_size);
            }
            let trail = self.trails.entry(packet.item.key);
            let trail = trail.or_insert_with(|| self.spare.pop().unwrap_or_default());
            if !trail.contains(&taker) {
                trail.push(taker);
                self.room -= 1;
            }
        }
        packet.tag.depth = self.depth(packet.item);
    }

    /// Forgets that a trail leads to `below`, and returns whether it still leads anywhere.
    fn leave_trail(&mut self, key: Key, below: NodeId) -> bool {
        let Some(trail) = self.trails.get_mut(&key) else {
            return false;
        };
        self.room += trail.extract_if(.., |step| *step == below).count() as u64;
        let goes_on = !trail.is_empty();
        if !goes_on {
            self.spare.extend(self.trails.remove(&key));
        }
        goes_on
    }

    fn keep(router: &mut Router<Self>, item: Item) {
        let push_up = |router: &mut Router<Self>, victim: Item| {
            router.send_upstream(victim.origin, Notice::Returned(victim));
        };
        if !router.store_then(item, push_up) {
            router.send_upstream(item.origin, Notice::Gone(item));
        }
    }
}

impl Scheme for Cls {
    const INFO: Info = Info::new(
        "cls",
        "One copy on a path: requests pull it down, evictions push it up, and trails find it.",
    )
    .cite(
        "Li, Lin, Tang and Sun, A chunk caching location and searching scheme \
         in content centric networking, 2012",
    )
    .params(&[
        Param::whole("threshold", 2, 1, 1 << 31)
            .help("how far along the path a trail must be for a request to follow it, H_th"),
        Param::choice("threshold_from", &["origin", "client"]).help(
            "whether a trail must be at least `threshold` caches from the origin, or at most `threshold` hops from the client",
        ),
        Param::table_size("the most trails at one cache; when full, all are forgotten"),
    ]);
    const TAG_BYTES: u64 = 10;
    const STEERS: bool = true;
    type Tag = Tag;
    type Message = Notice;

    fn new(setup: &Setup<Self>) -> Self {
        let table_size = setup.params.whole("table_size");
        Self {
            trails: KeyMap::default(),
            room: table_size,
            table_size,
            has_overflowed: false,
            spare: Vec::new(),
            depths: KeyMap::default(),
            threshold: setup.params.whole("threshold") as u32,
            counts_from_client: setup.params.choice("threshold_from") == "client",
        }
    }

    fn has_overflowed(&self) -> bool {
        self.has_overflowed
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> Step {
        let (item, tag) = (request.item, &mut request.tag);
        if router.lookup(item.key) {
            return Step::Serve;
        }
        if request.passing || (tag.fork.is_some() && !tag.following) {
            return Step::Forward;
        }
        let below = self.trails.get(&item.key).and_then(|trail| trail.last());
        if tag.fork.is_none() {
            if below.is_none() {
                tag.taker = Some(router.id());
                return Step::Forward;
            }
            tag.fork = Some(router.id());
            tag.following = match self.counts_from_client {
                true => request.hops <= self.threshold,
                false => self.depth(item) >= self.threshold,
            };
        }
        if let Some(&below) = below.filter(|_| tag.following) {
            if tag.step_from(router.id()) {
                return Step::Toward(below);
            }
            self.leave_trail(item.key, below);
        }
        tag.following = false;
        Step::Forward
    }

    #[inline(always)]
    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) {
        if request.tag.fork.is_none() && request.tag.taker.is_some() {
            router.remove(request.item.key);
            self.lay_trail(request);
        }
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        let here = Some(router.id());
        if data.tag.fork == here {
            self.lay_trail(data);
        } else if data.tag.taker == here {
            self.depths.insert(data.item.origin, data.tag.depth + 1);
            Self::keep(router, data.item);
        }
    }

    /// No trail leads to a request that waited, so nothing below takes a copy.
    fn join(_: Tag, _: Tag) -> Tag {
        Tag::default()
    }

    fn on_message(&mut self, router: &mut Router<Self>, from: NodeId, notice: Notice) {
        let (Notice::Returned(item) | Notice::Gone(item)) = notice;
        if self.leave_trail(item.key, from) {
            return;
        }
        match notice {
            Notice::Returned(_) => Self::keep(router, item),
            Notice::Gone(_) if router.cache().holds(item.key) => {}
            Notice::Gone(_) => router.send_upstream(item.origin, notice),
        }
    }

    fn on_lost(&mut self, router: &mut Router<Self>, item: Item) {
        router.send_upstream(item.origin, Notice::Gone(item));
    }
}
