//! What waits to be sent to each neighbour, and the credit that pays for it.
//!
//! Each byte of Data that a router sends earns it a little credit, and each byte of a message costs one.
//! A router with many quiet neighbours relays much and earns little, so every message also passes
//! credit from the richer router to the poorer. No credit is made that way, so the network's control
//! traffic is at most its share of the Data.

use super::message::{Advert, Batch, CREDIT_UNIT, Handover, LIFETIME_BYTES, Route};
use super::tag::Price;
use crate::NodeId;
use crate::collections::NodeMap;
use crate::scheme::Site;

/// The balance, in bytes, of which the others that matter are multiples.
pub const FULL_BALANCE: f32 = 4096.0;
/// Credit beyond this is spare, and can pay only for handovers.
const MAX_BALANCE: f32 = 4.0 * FULL_BALANCE;
/// The bytes that a message is charged besides its entries.
const MESSAGE_BYTES: f32 = 63.0;
/// The adverts in a batch at which new copies wait until it has been sent.
const LONG_BATCH: usize = 1024;
/// A batch is sent once the urgencies of its entries add up to this.
pub const SEND_URGENCY: f32 = 1.0;
/// The urgency that a handover gives the next batch to its sender.
const REPLY_URGENCY: f32 = 0.25;
/// The rounds of upkeep after which a batch is sent: if it has entries; the same, if this router is short of
/// credit; and if its peer is short of credit.
const WAIT_ROUNDS: f32 = 128.0;
const LONG_WAIT_ROUNDS: f32 = 1024.0;
const GRANT_ROUNDS: f32 = 16.0;
/// The rounds of upkeep in which the balance that a peer has reported fades by the factor e.
const FADE_ROUNDS: f32 = 1024.0;
/// The share of the difference between two balances that a message passes to the poorer router.
const GRANT_SHARE: f32 = 0.4;
/// The spare credit pays for at most this many handovers in a row.
const MAX_HANDOVER_BURST: f32 = 64.0;

/// A router's leaves get routes unless they outnumber its other neighbouring routers by more than this.
const MAX_EXTRA_LEAVES: usize = 12;

/// The rounds of upkeep for which the messages over a link that was found to be down are ignored.
const DOWN_ROUNDS: u32 = 256;

/// Whether a router has so many leaves among its neighbouring routers that it offers them no routes.
pub fn is_crowded(leaves: usize, routers: usize) -> bool {
    leaves > routers - leaves + MAX_EXTRA_LEAVES
}

/// The position of a neighbour in [`Outbox::peers`].
pub type PeerIndex = u16;

/// A neighbour of this router.
pub struct Peer {
    pub id: NodeId,
    pub delay_micros: u32,
    /// The size of its cache, or 0 if it has announced none.
    pub slots: u32,
    /// Whether it is known to be a router. Clients and origins are sent nothing.
    pub is_router: bool,
    /// Whether it is a *leaf*: this router is its only way to any origin or other cache. A neighbour with a
    /// cache announces itself, and is taken for a leaf until then.
    pub is_leaf: bool,
    /// If its link was found to be down, the rounds of upkeep until it is tried again.
    pub down_for: u32,
    /// Its credit when it last said, fading with time.
    balance: f32,
    /// Its price, and the lowest among its other neighbours.
    prices: [f32; 2],
    batch: Batch,
    urgency: f32,
}

pub struct Outbox {
    /// In node order.
    pub peers: Vec<Peer>,
    /// The entries of the waiting batches have been paid for. It can be negative, and nothing is sent
    /// until it covers a message.
    pub balance: f32,
    pub spare: f32,
    /// What the advert of a new copy is charged for its lifetime. It is 0 until some copy has had one.
    lifetime_bytes: u32,
    /// The number of other holders: those to which this router has routes or, for a leaf, its neighbour.
    pub holders: u32,
    /// Whether this router is a leaf.
    pub is_leaf: bool,
    /// The number of its leaves if they are too many to be told of any copy, and otherwise 0. Each advert
    /// would cost a message to every leaf. A leaf would also give up the copies that this router has,
    /// although it could keep them far longer.
    crowded_leaves: u32,
    /// No neighbour's prices are below this.
    pub lowest_price: f32,
    /// The peers whose batches are to be sent.
    due: Vec<PeerIndex>,
    /// The peer whose batch is aged next.
    cursor: usize,
    /// The neighbours that are known to be routers with working links, so that a packet from one
    /// changes nothing.
    working: NodeMap<bool>,
}

impl Outbox {
    pub fn new(site: &Site) -> Self {
        let neighbours = site.neighbours.iter().take(PeerIndex::MAX.into());
        let peers = neighbours.map(|neighbour| Peer {
            id: neighbour.id,
            delay_micros: (neighbour.delay_ms * 1e3 + 0.5) as u32,
            slots: 0,
            is_router: neighbour.has_cache,
            is_leaf: neighbour.has_cache,
            down_for: 0,
            balance: 0.0,
            prices: [f32::INFINITY; 2],
            batch: Batch::default(),
            urgency: 0.0,
        });
        let mut outbox = Self {
            peers: peers.collect(),
            balance: 0.0,
            spare: 0.0,
            holders: 0,
            lifetime_bytes: 0,
            crowded_leaves: 0,
            is_leaf: site.neighbouring_caches().count() <= 1,
            lowest_price: f32::INFINITY,
            due: Vec::new(),
            cursor: 0,
            working: NodeMap::default(),
        };
        outbox.count_holders(0);
        outbox
    }

    #[inline]
    pub fn index_of(&self, node: NodeId) -> Option<PeerIndex> {
        let index = self.peers.binary_search_by_key(&node, |peer| peer.id);
        index.ok().map(|index| index as PeerIndex)
    }

    #[inline]
    pub fn peer(&mut self, index: PeerIndex) -> &mut Peer {
        &mut self.peers[usize::from(index)]
    }

    /// Notes that a neighbour is a router, and that its link works. Returns whether that is news.
    #[inline(always)]
    pub fn mark_working(&mut self, node: NodeId) -> bool {
        if self.working.get(node) == Some(true) {
            return false;
        }
        std::hint::cold_path();
        self.index_of(node).is_some_and(|index| {
            *self.working.get_or_insert(node, true) = true;
            let peer = self.peer(index);
            let is_news = !peer.is_router || peer.down_for > 0;
            (peer.is_router, peer.down_for) = (true, 0);
            if is_news && self.peers.iter().filter(|peer| peer.is_router).count() > 1 {
                self.stop_being_leaf();
            }
            is_news
        })
    }

    /// Tells its neighbour, who is then to send it all routes.
    pub fn stop_being_leaf(&mut self) {
        if std::mem::take(&mut self.is_leaf) {
            for to in 0..self.peers.len() as PeerIndex {
                if self.peer(to).is_router {
                    self.urge(to, SEND_URGENCY);
                }
            }
        }
    }

    /// Notes the number of other holders to which this router has routes, and counts its leaves.
    pub fn count_holders(&mut self, others: usize) {
        if !self.is_leaf {
            self.holders = others as u32;
        }
        let routers = || self.peers.iter().filter(|peer| peer.is_router);
        let leaves = routers().filter(|peer| peer.is_leaf).count();
        let is_crowded = is_crowded(leaves, routers().count());
        self.crowded_leaves = if is_crowded { leaves as u32 } else { 0 };
    }

    /// The number of holders that a change in a leaf's cache is told to, or may be.
    fn holders_for_leaves(&self) -> u32 {
        (self.holders + 1)
            .saturating_sub(self.crowded_leaves.max(1))
            .max(1)
    }

    pub fn mark_down(&mut self, index: PeerIndex) {
        let peer = &mut self.peers[usize::from(index)];
        peer.down_for = DOWN_ROUNDS;
        *self.working.get_or_insert(peer.id, false) = false;
    }

    #[inline]
    pub fn earn(&mut self, bytes: f32) {
        self.balance += bytes;
        if self.balance > MAX_BALANCE {
            self.spare += self.balance - MAX_BALANCE;
            self.balance = MAX_BALANCE;
        }
    }

    /// Takes the credit of a message that has arrived.
    pub fn receive(&mut self, from: PeerIndex, batch: &Batch) {
        self.earn(batch.grant as f32 * CREDIT_UNIT);
        self.peer(from).balance = (batch.balance as f32 * CREDIT_UNIT).min(MAX_BALANCE);
        let prices = batch.prices.map(|code| Price::decode(code.min(511) as u16));
        self.peer(from).prices = prices;
        if self.is_leaf {
            self.holders = batch.holders;
        }
        self.lowest_price = self.lowest_price.min(prices[0]).min(prices[1]);
        if batch.handover.is_some() {
            // The sender acts on this router's prices, and so needs to hear how they change.
            self.urge(from, REPLY_URGENCY);
        }
    }

    /// The neighbour with the lowest price, other than `except`, and that price. With `is_for_beyond`, the
    /// prices are those of the neighbours' neighbours.
    pub fn cheapest(
        &self,
        except: Option<PeerIndex>,
        is_for_beyond: bool,
    ) -> Option<(PeerIndex, f32)> {
        let peers = self.peers.iter().zip(0..);
        let usable = peers
            .filter(|&(peer, index)| peer.is_router && peer.down_for == 0 && Some(index) != except);
        let prices = usable.map(|(peer, index)| (index, peer.prices[usize::from(is_for_beyond)]));
        prices.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Takes the cost of a handover over one link or two from the spare credit, if that covers it.
    pub fn pay_for_handover(&mut self, handover: &Handover) -> bool {
        let links = if handover.is_for_beyond { 2.0 } else { 1.0 };
        let cost = links * (Handover::bytes(handover.item) as f32 + MESSAGE_BYTES);
        let can_pay = self.spare >= cost;
        if can_pay {
            self.spare = (self.spare - cost).min(MAX_HANDOVER_BURST * cost);
        }
        can_pay
    }

    fn price_codes(&self, to: PeerIndex, own_price: f32) -> [u32; 2] {
        let beyond = self
            .cheapest(Some(to), false)
            .map_or(f32::INFINITY, |(_, price)| price);
        [own_price, beyond].map(|price| Price::encode(price).into())
    }

    /// The message for a handover that has been paid for.
    pub fn hand_over(
        &mut self,
        to: PeerIndex,
        handover: Handover,
        own_price: f32,
    ) -> (NodeId, Batch) {
        let batch = Batch {
            balance: (self.balance / CREDIT_UNIT) as u32,
            prices: self.price_codes(to, own_price),
            holders: self.holders_for_leaves(),
            is_from_leaf: self.is_leaf,
            handover: Some(handover),
            ..Batch::default()
        };
        (self.peer(to).id, batch)
    }

    #[inline]
    pub fn urge(&mut self, to: PeerIndex, urgency: f32) {
        let peer = self.peer(to);
        let was_due = peer.urgency >= SEND_URGENCY;
        peer.urgency += urgency;
        if !was_due && peer.urgency >= SEND_URGENCY {
            self.due.push(to);
        }
    }

    #[inline]
    fn cost_of(&self, advert: Advert) -> f32 {
        (advert.bytes() + self.lifetime_bytes * u32::from(advert.is_held())) as f32
    }

    /// Takes back the cost of an advert that is not sent after all.
    pub fn refund(&mut self, advert: Advert) {
        self.earn(self.cost_of(advert));
    }

    #[inline]
    pub fn push_advert(&mut self, to: PeerIndex, advert: Advert, urgency: f32) {
        self.balance -= self.cost_of(advert);
        self.peer(to).batch.adverts.push(advert);
        self.urge(to, urgency);
    }

    /// Whether the adverts of new copies state their lifetimes.
    #[inline]
    pub fn sends_lifetimes(&self) -> bool {
        self.lifetime_bytes > 0
    }

    /// Charges for lifetimes from now on, and for those of the adverts that are waiting.
    pub fn start_sending_lifetimes(&mut self) {
        if !self.sends_lifetimes() {
            self.lifetime_bytes = LIFETIME_BYTES;
            let waiting = self.peers.iter().flat_map(|peer| &peer.batch.adverts);
            self.balance -=
                (waiting.filter(|advert| advert.is_held()).count() as u32 * LIFETIME_BYTES) as f32;
        }
    }

    /// Queues for every neighbouring router what `route_for` returns for it. Unless it `is_for_leaves`, a leaf
    /// gets only the route to itself.
    pub fn push_route(
        &mut self,
        urgency: f32,
        holder: NodeId,
        is_for_leaves: bool,
        route_for: impl Fn(PeerIndex) -> Option<Route>,
    ) {
        let is_for_leaves = is_for_leaves && self.crowded_leaves == 0;
        for to in 0..self.peers.len() as PeerIndex {
            let peer = self.peer(to);
            if peer.is_router
                && (is_for_leaves || !peer.is_leaf || peer.id == holder)
                && let Some(route) = route_for(to)
            {
                self.balance -= route.bytes() as f32;
                self.peer(to).batch.routes.push(route);
                self.urge(to, urgency);
            }
        }
    }

    /// Visits the next peer in turn. Its batch becomes more urgent if it has entries, or if the peer is
    /// likely to need credit. Returns the peer if its link is now to be tried again.
    pub fn age_next(&mut self) -> Option<PeerIndex> {
        let rounds = self.peers.len();
        self.cursor = if self.cursor + 1 < rounds {
            self.cursor + 1
        } else {
            0
        };
        let peer = self
            .peers
            .get_mut(self.cursor)
            .filter(|peer| peer.is_router)?;
        let index = self.cursor as PeerIndex;
        peer.balance *= (1.0 - rounds as f32 / FADE_ROUNDS).max(0.0);
        let was_down = peer.down_for > 0;
        peer.down_for = peer.down_for.saturating_sub(rounds as u32);
        let is_back = was_down && peer.down_for == 0;

        let has_entries = !peer.batch.adverts.is_empty() || !peer.batch.routes.is_empty();
        if self.balance - peer.balance > FULL_BALANCE {
            self.urge(index, rounds as f32 / GRANT_ROUNDS);
        } else if has_entries {
            let is_short = self.balance < MAX_BALANCE / 2.0;
            let wait = if is_short {
                LONG_WAIT_ROUNDS
            } else {
                WAIT_ROUNDS
            };
            self.urge(index, rounds as f32 / wait);
        }
        is_back.then_some(index)
    }

    /// Whether a long batch is waiting for the credit to be sent. New entries would take that credit.
    #[inline(always)]
    pub fn is_backed_up(&self) -> bool {
        let is_long =
            |&to: &PeerIndex| self.peers[usize::from(to)].batch.adverts.len() >= LONG_BATCH;
        self.balance < MESSAGE_BYTES && self.due.first().is_some_and(is_long)
    }

    #[inline]
    pub fn has_due(&self) -> bool {
        !self.due.is_empty() && self.balance >= MESSAGE_BYTES
    }

    /// Takes a batch that is due, if the credit pays for it.
    pub fn take_due(&mut self, own_price: f32) -> Option<(NodeId, Batch)> {
        if !self.has_due() {
            return None;
        }
        let to = self.due.remove(0);
        let prices = self.price_codes(to, own_price);
        let holders = self.holders_for_leaves();
        let peer = &mut self.peers[usize::from(to)];
        self.balance -= MESSAGE_BYTES;
        let grant = ((self.balance - peer.balance) * GRANT_SHARE / CREDIT_UNIT) as u32;
        self.balance -= grant as f32 * CREDIT_UNIT;
        peer.balance += grant as f32 * CREDIT_UNIT;
        peer.urgency = 0.0;
        // The next batch is likely to be as long.
        let next = Batch {
            adverts: Vec::with_capacity(peer.batch.adverts.len().min(128)),
            ..Batch::default()
        };
        let batch = Batch {
            balance: (self.balance / CREDIT_UNIT) as u32,
            grant,
            holders,
            is_from_leaf: self.is_leaf,
            prices,
            ..std::mem::replace(&mut peer.batch, next)
        };
        Some((peer.id, batch))
    }
}
