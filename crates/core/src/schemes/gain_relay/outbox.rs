//! What waits to be sent to each neighbour, and the credit that pays for it.
//!
//! Each byte of Data that a router sends earns it a little credit, and each byte of a message costs one.
//! A router with many quiet neighbours relays much and earns little, so every message also passes
//! credit from the richer router to the poorer. No credit is made that way, so the network's control
//! traffic is at most its share of the Data.

use super::message::{Advert, Batch, CREDIT_UNIT, Handover, Route};
use super::tag::Price;
use crate::NodeId;
use crate::collections::NodeMap;
use crate::scheme::Site;

/// The balance, in bytes, at which a router relays the adverts of all its holders.
pub const FULL_BALANCE: f32 = 4096.0;
/// Credit beyond this is spare, and can pay only for handovers.
const MAX_BALANCE: f32 = 4.0 * FULL_BALANCE;
/// The bytes that a message is charged besides its entries.
const MESSAGE_BYTES: f32 = 63.0;
/// A batch is sent once the urgencies of its entries add up to this.
pub const SEND_URGENCY: f32 = 1.0;
/// The urgency that a handover gives the next batch to its sender.
const REPLY_URGENCY: f32 = 0.25;
/// The rounds of upkeep after which a batch is sent: if it has entries, and if its peer is short of credit.
const WAIT_ROUNDS: f32 = 128.0;
const GRANT_ROUNDS: f32 = 16.0;
/// The rounds of upkeep in which the balance that a peer has reported fades by the factor e.
const FADE_ROUNDS: f32 = 1024.0;
/// The share of the difference between two balances that a message passes to the poorer router.
const GRANT_SHARE: f32 = 0.25;
/// The spare credit pays for at most this many handovers in a row.
const MAX_HANDOVER_BURST: f32 = 64.0;

/// The rounds of upkeep for which a link that was found to be down is left alone.
const DOWN_ROUNDS: u32 = 256;

/// The position of a neighbour in [`Outbox::peers`].
pub type PeerIndex = u16;

/// A neighbour of this router.
pub struct Peer {
    pub id: NodeId,
    pub delay_micros: u32,
    /// Whether it is known to be a router. Clients and origins are sent nothing.
    pub is_router: bool,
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
    /// The entries of the waiting batches have been paid for. Removals can make it negative, and then
    /// nothing is sent.
    pub balance: f32,
    pub spare: f32,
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
            is_router: neighbour.has_cache,
            down_for: 0,
            balance: 0.0,
            prices: [f32::INFINITY; 2],
            batch: Batch::default(),
            urgency: 0.0,
        });
        Self {
            peers: peers.collect(),
            balance: 0.0,
            spare: 0.0,
            lowest_price: f32::INFINITY,
            due: Vec::new(),
            cursor: 0,
            working: NodeMap::default(),
        }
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
            is_news
        })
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
            handover: Some(handover),
            ..Batch::default()
        };
        (self.peer(to).id, batch)
    }

    #[inline]
    fn urge(&mut self, to: PeerIndex, urgency: f32) {
        let peer = self.peer(to);
        let was_due = peer.urgency >= SEND_URGENCY;
        peer.urgency += urgency;
        if !was_due && peer.urgency >= SEND_URGENCY {
            self.due.push(to);
        }
    }

    #[inline]
    pub fn push_advert(&mut self, to: PeerIndex, advert: Advert, urgency: f32) {
        self.balance -= advert.bytes() as f32;
        self.peer(to).batch.adverts.push(advert);
        self.urge(to, urgency);
    }

    /// Queues for every neighbouring router what `route_for` returns for it.
    pub fn push_route(&mut self, urgency: f32, route_for: impl Fn(PeerIndex) -> Route) {
        for to in 0..self.peers.len() as PeerIndex {
            if self.peer(to).is_router {
                let route = route_for(to);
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
            self.urge(index, rounds as f32 / WAIT_ROUNDS);
        }
        is_back.then_some(index)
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
            prices,
            ..std::mem::replace(&mut peer.batch, next)
        };
        Some((peer.id, batch))
    }
}
