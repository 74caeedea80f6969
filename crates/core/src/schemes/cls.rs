//! Caching Location and Searching (CLS): there is at most one copy of an item on any path from the
//! origin to a client. A request pulls the copy one cache down, and an eviction pushes it one cache
//! up.
//!
//! Li, Lin, Tang and Sun, "A chunk caching location and searching scheme in content centric
//! networking", 2012.
//!
//! A cache that has passed an item down keeps a *trail*: a list of the caches below that took the
//! item. A request that meets a trail at least `threshold` caches from the origin follows it down
//! to the copy. Otherwise the request goes on to the origin. Either way, the last cache that the
//! request passed before the trail stores a new copy.
//!
//! CLS was implemented from its abstract, so the hooks cite no algorithm. These choices are ours:
//! - The threshold counts caches from the origin. `threshold_from` gives the other reading.
//! - A copy that is found by a trail stays where it is.
//! - A cache discards a victim that is pushed up to it if a trail leads from it to another copy.
//! - Trails that form a cycle, after routes have changed, are cut.

use super::prelude::*;
use crate::KeyMap;

/// The state of CLS at one cache.
pub struct Cls {
    /// For each item, the next caches downstream that hold it or have a trail to it. There are
    /// never more entries than there are copies downstream.
    trails: KeyMap<Key, Vec<NodeId>>,
    /// How many more entries the trails may have before they reach `table_size`.
    free_entries: u64,
    table_size: u64,
    has_overflowed: bool,
    /// Empty vectors, kept so that a new trail needs no allocation.
    spare_trails: Vec<Vec<NodeId>>,
    /// For each origin, this cache's position counted from that origin. The cache next to the
    /// origin has depth 1.
    depths: KeyMap<NodeId, u32>,
    threshold: u32,
    counts_from_client: bool,
}

/// The progress of a request's search.
#[derive(Clone, Copy, Default)]
pub struct ClsTag {
    /// The cache that will store the item: the last one on the way up that had neither the item nor
    /// a trail.
    taker: Option<NodeId>,
    /// The first cache on the way up that had a trail for the item.
    fork: Option<NodeId>,
    /// Whether the request is following a trail downstream.
    is_following: bool,
    /// On Data, the depth of the cache above the taker, or 0 if that node is the origin.
    depth: u32,
    /// The number of steps that the request has taken along trails.
    steps: u32,
    /// The cache at which `steps` last reached a power of two.
    checkpoint: Option<NodeId>,
}
wire!(struct ClsTag { taker, fork, is_following, depth, steps, checkpoint });

impl ClsTag {
    /// Records a step along a trail from the cache `here`. Returns `false` if the request has come
    /// back to its checkpoint, which means that the trails form a cycle.
    ///
    /// Trails from before and after a change of routes can do that. The test is Brent's cycle
    /// detection ("An improved Monte Carlo factorization algorithm", 1980).
    fn step_from(&mut self, here: NodeId) -> bool {
        if self.checkpoint == Some(here) {
            return false;
        }
        self.steps = self.steps.saturating_add(1);
        if self.steps.is_power_of_two() {
            self.checkpoint = Some(here);
        }
        true
    }
}

/// What a cache tells the next cache upstream when it loses an item.
pub enum ClsMessage {
    /// The sender has evicted this item, and pushes it up.
    Returned(Item),
    /// No copy of this item is left at the sender or below it.
    Gone(Item),
}
wire!(enum ClsMessage { 0 => Returned(item), 1 => Gone(item) });

impl Message for ClsMessage {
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
    /// Returns this cache's position counted from the item's origin, which is taken to be 1 until
    /// Data has shown otherwise.
    fn depth(&self, item: Item) -> u32 {
        self.depths.get(&item.origin).copied().unwrap_or(1)
    }

    /// Extends the item's trail to the taker, as the Data leaves this cache for it, and writes this
    /// cache's depth into the tag. If the table is full, all trails are forgotten first.
    fn add_to_trail(&mut self, packet: &mut Packet<ClsTag>) {
        if let Some(taker) = packet.tag.taker {
            if self.free_entries == 0 {
                self.has_overflowed = true;
                self.trails = KeyMap::default();
                self.spare_trails = Vec::new();
                self.free_entries = self.table_size;
            }
            let trail = self.trails.entry(packet.item.key);
            let trail = trail.or_insert_with(|| self.spare_trails.pop().unwrap_or_default());
            if !trail.contains(&taker) {
                trail.push(taker);
                self.free_entries -= 1;
            }
        }
        packet.tag.depth = self.depth(packet.item);
    }

    /// Removes the cache `below` from the trail of `key`. Returns whether the trail still leads to
    /// any other cache.
    fn remove_from_trail(&mut self, key: Key, below: NodeId) -> bool {
        let Some(trail) = self.trails.get_mut(&key) else {
            return false;
        };
        let removed = trail.extract_if(.., |cache| *cache == below).count();
        self.free_entries += removed as u64;
        let has_other_branches = !trail.is_empty();
        if !has_other_branches && let Some(empty) = self.trails.remove(&key) {
            self.spare_trails.push(empty);
        }
        has_other_branches
    }

    /// Stores an item, and pushes its victims upstream. If the item cannot be stored, reports that
    /// it is gone.
    fn store_and_push_up(router: &mut Router<Self>, item: Item) {
        let push_up = |router: &mut Router<Self>, victim: Item| {
            router.send_upstream(victim.origin, ClsMessage::Returned(victim));
        };
        if !router.store_then(item, push_up) {
            router.send_upstream(item.origin, ClsMessage::Gone(item));
        }
    }
}

impl Scheme for Cls {
    const INFO: Info = Info::new(
        "cls",
        "Caching Location and Searching (CLS) keeps one copy on each path. A request moves it \
         toward the client and an eviction moves it back. Caches keep trails that lead other \
         requests to it.",
    )
    .cite(
        "Li, Lin, Tang and Sun, A chunk caching location and searching scheme in content centric \
         networking, 2012",
    )
    .params(&[
        Param::whole("threshold", 2, 1, 1 << 31).help(
            "This threshold decides whether a request follows a trail or goes to the origin (H_th \
             in the paper).",
        ),
        Param::choice("threshold_from", &["origin", "client"]).help(
            "A trail is followed if it starts at least `threshold` caches from the origin, or at \
             most `threshold` hops from the client.",
        ),
        Param::table_size(
            "The maximum number of trails at one cache. When it is reached, all are forgotten.",
        ),
    ]);
    const TAG_BYTES: u64 = 10;
    const STEERS: bool = true;
    type Tag = ClsTag;
    type Message = ClsMessage;

    fn new(setup: &Setup<Self>) -> Self {
        let table_size = setup.params.whole("table_size");
        Self {
            trails: KeyMap::default(),
            free_entries: table_size,
            table_size,
            has_overflowed: false,
            spare_trails: Vec::new(),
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

    /// Searches upstream for the item or a trail, and follows the first trail if the threshold
    /// allows.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<ClsTag>) -> Step {
        let item = request.item;
        let tag = &mut request.tag;
        if router.lookup(item.key) {
            return Step::Serve;
        }

        // The request is in transit along a trail, or has given up on trails and is heading for the
        // origin.
        if request.passing || (tag.fork.is_some() && !tag.is_following) {
            return Step::Forward;
        }

        // Until the request meets a trail, each cache that it passes becomes the taker.
        let below = self.trails.get(&item.key).and_then(|trail| trail.last());
        if tag.fork.is_none() {
            if below.is_none() {
                tag.taker = Some(router.id());
                return Step::Forward;
            }
            tag.fork = Some(router.id());
            tag.is_following = if self.counts_from_client {
                request.hops <= self.threshold
            } else {
                self.depth(item) >= self.threshold
            };
        }

        // The request follows the newest branch. If that closes a cycle, the branch is cut.
        if let Some(&below) = below.filter(|_| tag.is_following) {
            if tag.step_from(router.id()) {
                return Step::Toward(below);
            }
            self.remove_from_trail(item.key, below);
        }
        tag.is_following = false;
        Step::Forward
    }

    /// Moves the copy down to the taker, unless the request met a trail on its way here.
    #[inline]
    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<ClsTag>) {
        if request.tag.fork.is_none() && request.tag.taker.is_some() {
            router.remove(request.item.key);
            self.add_to_trail(request);
        }
    }

    /// Extends the trail at the fork, and stores the item at the taker.
    #[inline]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<ClsTag>) {
        let here = Some(router.id());
        if data.tag.fork == here {
            self.add_to_trail(data);
        } else if data.tag.taker == here {
            self.depths.insert(data.item.origin, data.tag.depth + 1);
            Self::store_and_push_up(router, data.item);
        }
    }

    /// No trail would lead to a copy on the path of a request that waited, so no cache on that path
    /// stores one.
    fn join(_: ClsTag, _: ClsTag) -> ClsTag {
        ClsTag::default()
    }

    /// Removes the sender from the item's trail. If no other copy is left below, stores an item
    /// that was pushed up, or passes on the news that it is gone.
    fn on_message(&mut self, router: &mut Router<Self>, from: NodeId, message: ClsMessage) {
        let (ClsMessage::Returned(item) | ClsMessage::Gone(item)) = message;
        if self.remove_from_trail(item.key, from) {
            return;
        }
        match message {
            ClsMessage::Returned(_) => Self::store_and_push_up(router, item),
            ClsMessage::Gone(_) if router.cache().holds(item.key) => {}
            ClsMessage::Gone(_) => router.send_upstream(item.origin, message),
        }
    }

    /// Has the caches upstream erase their trail to the lost copy.
    fn on_lost(&mut self, router: &mut Router<Self>, item: Item) {
        router.send_upstream(item.origin, ClsMessage::Gone(item));
    }
}
