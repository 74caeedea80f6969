//! The routes to the nearest *holders*, the routers that have caches.
//!
//! They are learnt by a distance-vector protocol like RIP (RFC 2453), whose metric is delay. A router
//! keeps only the nearest holders whose caches together fit its directory. It also learns which
//! neighbours reach each holder through it, its *children*, so that an advert travels along a tree.

mod announcing;

pub use announcing::LEAF_HOLDERS;

use super::children::Children;
use super::listings::MAX_HOLDER_INDEX;
use super::message::Route;
use super::outbox::{FULL_BALANCE, Outbox, PeerIndex};
use super::tag::{MAX_HOPS, Remoteness, remoteness};
use crate::collections::prefetch;
use crate::{KeyMap, NodeId};

/// The most holders that a router keeps, however small their caches are, unless it has more neighbours.
pub const MAX_HOLDERS: usize = 256;
/// A route of this delay, about four minutes, counts as none.
const MAX_DELAY_MICROS: u32 = 1 << 28;

/// The position of a holder in the table.
pub type HolderIndex = u16;
/// A holder to which there is never a route, for the unused places of a listing.
pub const NOBODY: HolderIndex = 0;
/// This router itself.
pub const SELF: HolderIndex = 1;

/// What a request needs to know of a holder.
#[derive(Clone, Copy)]
pub struct Path {
    /// It is infinite if there is no route.
    pub delay_ms: f32,
    pub remoteness: Remoteness,
    pub next_hop: PeerIndex,
    pub next_node: NodeId,
}

impl Path {
    pub const NONE: Self = Self {
        delay_ms: f32::INFINITY,
        remoteness: Remoteness::MAX,
        next_hop: PeerIndex::MAX,
        next_node: NodeId(u32::MAX),
    };

    fn new(delay_micros: u32, hops: u8, (next_hop, next_node): (PeerIndex, NodeId)) -> Self {
        let delay_ms = delay_micros as f32 * 1e-3;
        Self {
            delay_ms,
            remoteness: remoteness(delay_ms, hops),
            next_hop,
            next_node,
        }
    }

    #[inline]
    pub fn exists(self) -> bool {
        self.remoteness != Remoteness::MAX
    }
}

pub struct Holder {
    pub id: NodeId,
    /// The size of its cache. It is 0 for a free place in the table.
    slots: u32,
    delay_micros: u32,
    pub hops: u8,
    /// The measure of the balance that the router needs to relay this holder's routes and copies. It grows
    /// with the holder's rank by distance, so the radius of the adverts shrinks as credit runs short.
    pub min_balance: f32,
    /// How many of its copies the directory lists.
    pub listed: u32,
    /// Its new children are sent its copies until the scan of the directory has covered this many positions.
    pub resend_until: u64,
    must_announce: bool,
    was_announced: bool,
    /// Whether it has been among the nearest, whose routes leaves get too.
    is_for_leaves: bool,
}

pub struct Holders {
    holders: Vec<Holder>,
    /// The same holders' paths.
    paths: Vec<Path>,
    pub children: Children,
    /// A router next to an origin is on the trunk of every holder.
    is_next_to_origin: bool,
    /// Whether two neighbours have offered routes to one holder, which never happens on a tree.
    pub is_in_mesh: bool,
    /// The limit on the number of holders.
    max_count: usize,
    by_id: KeyMap<NodeId, HolderIndex>,
    free: Vec<HolderIndex>,
    /// The holders, nearest first, as of the last [`rank`](Self::rank).
    by_distance: Vec<HolderIndex>,
    /// The limit on the sum of the other holders' sizes.
    pub max_slots: u64,
    /// If the table is full, the delay of its farthest holder.
    horizon_micros: u32,
    must_rank: bool,
    /// No holder before this place in `by_distance` waits to be announced.
    first_unannounced: usize,
    /// How many holders wait to be announced.
    unannounced: usize,
    repeat_cursor: usize,
}

impl Holder {
    /// Whether more of its copies are listed than it can hold, as when the adverts of removals were lost.
    pub fn is_overlisted(&self) -> bool {
        self.listed > self.slots
    }

    fn new(id: NodeId, slots: u32) -> Self {
        Self {
            id,
            slots,
            delay_micros: 0,
            hops: 0,
            min_balance: 0.0,
            listed: 0,
            resend_until: 0,
            must_announce: false,
            was_announced: false,
            is_for_leaves: false,
        }
    }
}

impl Holders {
    pub fn new(own_id: NodeId, own_slots: u32, max_slots: u64, peers: usize) -> Self {
        let own_path = Path {
            delay_ms: 0.0,
            remoteness: 0,
            ..Path::NONE
        };
        let mut table = Self {
            holders: vec![Holder::new(own_id, 0), Holder::new(own_id, own_slots)],
            paths: vec![Path::NONE, own_path],
            children: Children::new(peers),
            is_next_to_origin: false,
            is_in_mesh: false,
            max_count: MAX_HOLDERS.max(peers + 1),
            by_id: [(own_id, SELF)].into_iter().collect(),
            free: Vec::new(),
            by_distance: vec![SELF],
            max_slots,
            horizon_micros: u32::MAX,
            must_rank: false,
            first_unannounced: 0,
            unannounced: 0,
            repeat_cursor: 0,
        };
        table.children.clear(SELF);
        table.announce(SELF);
        table
    }

    #[inline]
    pub fn set_next_to_origin(&mut self, outbox: &mut Outbox) {
        if !std::mem::replace(&mut self.is_next_to_origin, true) {
            outbox.stop_being_leaf();
            self.announce_all();
        }
    }

    /// Raises the limit on the sum of the other holders' sizes, if it is lower.
    pub fn widen(&mut self, max_slots: u64) {
        if max_slots > self.max_slots {
            (self.max_slots, self.horizon_micros, self.must_rank) = (max_slots, u32::MAX, true);
        }
    }

    fn is_on_trunk(&self, index: HolderIndex) -> bool {
        self.is_next_to_origin || self.children.has_trunk(index)
    }

    #[inline]
    pub fn path(&self, index: HolderIndex) -> Path {
        self.paths[usize::from(index)]
    }

    #[inline]
    pub fn get(&mut self, index: HolderIndex) -> &mut Holder {
        &mut self.holders[usize::from(index)]
    }

    #[inline]
    pub fn index_of(&self, id: NodeId) -> Option<HolderIndex> {
        self.by_id.get(&id).copied()
    }

    #[inline]
    pub fn prefetch(&self, id: NodeId) {
        if let Some(index) = self.index_of(id) {
            prefetch(&self.holders, index.into());
            prefetch(&self.paths, index.into());
            self.children.prefetch(index);
        }
    }

    /// The number of other holders.
    #[inline]
    pub fn others(&self) -> usize {
        self.by_distance.len() - 1
    }

    /// The number of other holders whose `min_balance` is below this balance.
    pub fn within_radius(&self, balance: f32) -> usize {
        let others = self.by_distance[1..].iter();
        others
            .filter(|&&index| self.holders[usize::from(index)].min_balance < balance)
            .count()
    }

    fn set_path(&mut self, index: HolderIndex, path: Path, delay_micros: u32, hops: u8) {
        let holder = self.get(index);
        let is_same = (holder.delay_micros, holder.hops) == (delay_micros, hops);
        (holder.delay_micros, holder.hops) = (delay_micros, hops);
        let old = std::mem::replace(&mut self.paths[usize::from(index)], path);
        if !is_same || old.next_hop != path.next_hop {
            self.must_rank = true;
            self.announce(index);
        }
    }

    /// The holder's listings stay, for when another route is found.
    fn lose_path(&mut self, index: HolderIndex) {
        self.set_path(index, Path::NONE, u32::MAX, 0);
    }

    /// Forgets the routes through a neighbour whose link is down.
    pub fn lose_peer(&mut self, peer: PeerIndex) {
        for index in 0..self.holders.len() as HolderIndex {
            if self.path(index).next_hop == peer {
                self.lose_path(index);
            }
        }
    }

    /// Adds to the delay of every route, because all this router's links have become that much slower.
    pub fn shift_delays(&mut self, micros: i32) {
        for index in SELF + 1..self.holders.len() as HolderIndex {
            let path = self.path(index);
            if path.exists() {
                let Holder {
                    delay_micros, hops, ..
                } = *self.get(index);
                let delay_micros = delay_micros.saturating_add_signed(micros);
                self.set_path(
                    index,
                    Path::new(delay_micros, hops, (path.next_hop, path.next_node)),
                    delay_micros,
                    hops,
                );
            }
        }
    }

    /// Applies a route that a neighbour has announced over a link of this delay. Returns the holder if
    /// the neighbour has become one of its children.
    pub fn learn(
        &mut self,
        (from, sender): (PeerIndex, NodeId),
        link_micros: u32,
        route: Route,
    ) -> Option<HolderIndex> {
        let delay_micros = route.delay_micros.saturating_add(link_micros);
        let hops = route.hops() + 1;
        let is_offer = route.slots > 0
            && !route.is_via_receiver()
            && hops <= MAX_HOPS
            && delay_micros < MAX_DELAY_MICROS;
        let index = self.index_of(route.holder).or_else(|| {
            let has_room =
                delay_micros < self.horizon_micros && self.by_id.len() < MAX_HOLDER_INDEX.into();
            (is_offer && has_room).then(|| self.insert(route))
        })?;

        let is_next_hop = self.path(index).next_hop == from;
        self.is_in_mesh |= is_offer && !is_next_hop && self.path(index).exists();
        let was_on_trunk = self.is_on_trunk(index);
        let is_new_child =
            (self.children).set(index, from, route.is_via_receiver(), route.is_on_trunk());
        if index != SELF && self.is_on_trunk(index) != was_on_trunk {
            self.announce_to_next_hop(index);
        }
        let holder = self.get(index);
        let is_better = (delay_micros, hops) < (holder.delay_micros, holder.hops);
        // A neighbour that has lost its route, or has a worse one than this router could give it, is
        // told of this router's.
        let needs_offer = route.slots == 0
            || (!route.is_via_receiver()
                && route.delay_micros > holder.delay_micros.saturating_add(link_micros));
        if index != SELF && is_offer && (is_next_hop || is_better) {
            holder.slots = route.slots;
            self.set_path(
                index,
                Path::new(delay_micros, hops, (from, sender)),
                delay_micros,
                hops,
            );
        } else if is_next_hop {
            self.lose_path(index);
        } else if needs_offer && self.path(index).exists() {
            self.children.set_must_tell(index, from, true);
            self.announce_to_next_hop(index);
        }
        // A neighbour whose route is as good as this router could offer needs no offer.
        if is_offer && !needs_offer && !is_next_hop {
            self.children.set_must_tell(index, from, false);
        }
        is_new_child.then_some(index)
    }

    fn insert(&mut self, route: Route) -> HolderIndex {
        let holder = Holder {
            delay_micros: u32::MAX,
            ..Holder::new(route.holder, route.slots)
        };
        let index = self.free.pop().unwrap_or_else(|| {
            self.holders.push(Holder::new(route.holder, 0));
            self.paths.push(Path::NONE);
            (self.holders.len() - 1) as HolderIndex
        });
        *self.get(index) = holder;
        self.children.clear(index);
        self.by_id.insert(route.holder, index);
        self.by_distance.push(index);
        index
    }

    /// Orders the holders by distance, if any route has changed. Returns those that do not fit in the
    /// directory. The caller removes their listings, and then [releases](Self::release) them.
    pub fn rank(&mut self) -> Vec<HolderIndex> {
        let mut dropped = Vec::new();
        if !std::mem::take(&mut self.must_rank) {
            return dropped;
        }
        let holders = &mut self.holders;
        self.by_distance[1..].sort_by_key(|&index| holders[usize::from(index)].delay_micros);
        let (mut slots, mut count, mut last) = (0, 0, (0, 0));
        self.by_distance.retain(|&index| {
            let holder = &mut holders[usize::from(index)];
            let size = if index == SELF {
                0
            } else {
                holder.slots.into()
            };
            if slots + size > self.max_slots || count == self.max_count {
                dropped.push(index);
                return false;
            }
            (slots, count, last) = (slots + size, count + 1, (size, holder.delay_micros));
            true
        });
        let is_full = count == self.max_count || slots + last.0 > self.max_slots;
        self.horizon_micros = if is_full { last.1 } else { u32::MAX };
        for (rank, &index) in self.by_distance.iter().enumerate() {
            holders[usize::from(index)].min_balance = FULL_BALANCE * rank as f32 / count as f32;
        }
        self.first_unannounced = 0;
        dropped
    }

    /// Frees the place of a holder that has been dropped.
    pub fn release(&mut self, index: HolderIndex, outbox: &mut Outbox) {
        let id = self.get(index).id;
        let holder = std::mem::replace(self.get(index), Holder::new(id, 0));
        self.unannounced -= usize::from(holder.must_announce);
        if holder.was_announced {
            outbox.push_route(0.0, id, holder.is_for_leaves, |_| {
                Some(Route::withdrawal(id))
            });
        }
        self.paths[usize::from(index)] = Path::NONE;
        self.by_id.remove(&id);
        self.free.push(index);
    }
}
