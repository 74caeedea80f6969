//! The pipelines that take the place of the plain ones when a strategy forwards Interests. They follow
//! those of NFD, and add loop detection and Nacks:
//!
//! ```text
//! incoming Interest ─┬─► Interest loop ──────► outgoing Nack
//!                    ├─► Content Store hit ──► outgoing Data
//!                    └─► Content Store miss ─► the strategy ─► outgoing Interests or Nacks
//! incoming Nack ───────────────────────────► the strategy ─► outgoing Interests or Nacks
//! incoming Data ─────► outgoing Data, for each downstream but the one that sent it
//! ```
//!
//! Every client has a PIT and runs the strategy too. These pipelines run only under `AnyScheme`, whose
//! tag holds the nonce.

mod fib;
mod tables;

pub(super) use tables::StrategyTables;

use super::PacketSimulator;
use super::in_flight::{AggregationKey, InFlight, Payload};
use super::links::SendFailure;
use super::pit::{InRecord, PitKey};
use crate::counters::NACK_BYTES;
use crate::scenario::Aggregation;
use crate::topology::{Hop, Role};
use fib::Prefix;
use hopcache_core::scheme::Scheme;
use hopcache_core::strategy::{
    Face, Forwarder, NackReason, Nonce, Strategy, StrategyConfig, Suppression, Transmission,
};
use hopcache_core::{Item, Key, NodeId};

/// The target in the key of an Interest that heads for any of its item's origins.
const ANY_ORIGIN: NodeId = NodeId(u32::MAX);

type Satisfied<T> = (tables::Entry<T>, Vec<InRecord<T>>);

fn nonce_of<S: Scheme>(mut tag: S::Tag) -> Nonce {
    S::request_facts(&mut tag).map_or(0, |facts| facts.nonce)
}

fn set_nonce<S: Scheme>(tag: &mut S::Tag, nonce: Nonce) {
    if let Some(facts) = S::request_facts(tag) {
        facts.nonce = nonce;
    }
}

impl<S: Scheme> PacketSimulator<'_, S> {
    /// Whether a strategy forwards. It is false at compile time for any scheme but `AnyScheme`.
    #[inline(always)]
    pub(super) fn has_strategy(&self) -> bool {
        S::IS_ANY && self.strategy.is_some()
    }

    fn tables(&mut self) -> &mut StrategyTables<S::Tag> {
        self.strategy.as_mut().expect("a strategy forwards")
    }

    /// The key of an Interest's entry at the node that it has reached.
    fn key_at_node(&self, interest: &InFlight<S::Tag>) -> PitKey {
        let is_exclusive = match self.protocol.aggregation {
            Aggregation::Off => true,
            Aggregation::Strict => self.is_client[interest.at.index()],
            Aggregation::Nfd => false,
        };
        let is_steered = self.state.view.network.role(interest.target) != Role::Origin;
        let aggregation_key = AggregationKey {
            target: if is_steered {
                interest.target
            } else {
                ANY_ORIGIN
            },
            leg: interest.aggregation_key.leg,
            exclusive: if is_exclusive {
                interest.request_id.serial
            } else {
                0
            },
        };
        PitKey::new(interest, aggregation_key)
    }

    fn prefix_of(&mut self, target: NodeId, item: &Item) -> Prefix {
        let fib = &mut self.strategy.as_mut().expect("a strategy forwards").fib;
        match target {
            ANY_ORIGIN => fib.prefix_of(self.state.requests.origins_of(item)),
            router => fib.prefix_of(&[router]),
        }
    }

    /// Returns whether an Interest has been here before. If so, most strategies answer with a Nack.
    pub(super) fn reject_loop(
        &mut self,
        interest: &InFlight<S::Tag>,
        in_record: &InRecord<S::Tag>,
    ) -> bool {
        let key = self.key_at_node(interest);
        let downstream = (in_record.face, in_record.aggregation_key);
        let (nonce, now) = (nonce_of::<S>(in_record.tag), self.now);
        let is_loop = self.tables().is_loop(key, downstream, nonce, now);
        if is_loop && self.tables().nacks_loops {
            self.on_outgoing_nack(interest, in_record, NackReason::Duplicate);
        }
        is_loop
    }

    /// A client gives its own forwarder a new Interest, or a retransmission.
    pub(super) fn express_by_strategy(&mut self, mut interest: Box<InFlight<S::Tag>>) {
        set_nonce::<S>(&mut interest.packet.tag, self.tables().new_nonce());
        interest.aggregation_key = AggregationKey::default();
        let in_record = self.in_record(&interest, interest.packet.tag);
        self.forward_by_strategy(interest, in_record);
    }

    /// Records an Interest that the cache has not answered, and lets the strategy forward it.
    pub(super) fn forward_by_strategy(
        &mut self,
        mut interest: Box<InFlight<S::Tag>>,
        in_record: InRecord<S::Tag>,
    ) {
        // The scheme may have steered the Interest to another entry since it was checked.
        if self.reject_loop(&interest, &in_record) {
            return;
        }
        let key = self.key_at_node(&interest);
        let (nonce, now) = (nonce_of::<S>(in_record.tag), self.now);
        // A loop that no nonce reveals ends as under NDN's HopLimit. Each leg of an Interest's way is
        // at most two paths, to the router that it was steered to and on from there.
        let paths = 2 * (key.aggregation_key.leg as usize + 1);
        if interest.packet.hops as usize > paths * self.is_client.len() {
            return self.on_outgoing_nack(&interest, &in_record, NackReason::Duplicate);
        }
        let slot = match self.tables().slot_of(&key) {
            Some(slot) => {
                self.tables().entries.renew(slot, in_record.expiry);
                slot
            }
            None => {
                let prefix = self.prefix_of(key.aggregation_key.target, &interest.packet.item);
                if let Some(caching_router) = &mut self.state.routers[key.at.index()] {
                    caching_router.state.pending += 1;
                }
                self.tables().insert(key, prefix, in_record.expiry)
            }
        };

        let entry = &mut self.tables().entries[slot];
        let face = entry.add_waiting(in_record);
        entry.records.receive(face, nonce);
        interest.aggregation_key = key.aggregation_key;
        entry.interest = Some(interest);
        self.run_strategy(slot, &|strategy, forwarder| {
            strategy.on_interest(forwarder, face)
        });

        let entry = &self.tables().entries[slot];
        if entry.waiting.is_empty() && !entry.records.is_pending(now) {
            self.give_up_entry(slot);
        }
    }

    /// Calls a hook of an entry's strategy, and sends what it asks for.
    fn run_strategy(&mut self, slot: u32, hook: &dyn Fn(&mut dyn Strategy, &mut Forwarder)) {
        let tables = &mut **self.strategy.as_mut().expect("a strategy forwards");
        let entry = &mut tables.entries[slot];
        let at = entry.key.at;
        let Some(interest) = entry.interest.take() else {
            return;
        };
        let next_hops = tables.fib.next_hops(at, entry.prefix, self.state.view);
        let is_steered = entry.key.aggregation_key.target != ANY_ORIGIN;
        let build = || match is_steered {
            true => StrategyConfig::default().build(),
            false => tables.config.build(),
        };
        let strategy = (tables.strategies.entry((at, entry.prefix))).or_insert_with(build);
        let mut outgoing = Vec::new();
        let mut forwarder = Forwarder {
            entry: &mut entry.records,
            key: interest.packet.item.key,
            next_hops: &next_hops,
            now: self.now,
            lifetime: self.protocol.lifetime,
            suppression: match self.protocol.aggregation {
                Aggregation::Nfd => Suppression::Exponential,
                Aggregation::Strict | Aggregation::Off => Suppression::Strict,
            },
            rng: &mut tables.rngs[at.index()],
            outgoing: &mut outgoing,
        };
        hook(&mut **strategy, &mut forwarder);

        for transmission in outgoing {
            match transmission {
                Transmission::Interest(face, nonce) => {
                    if next_hops.iter().any(|next_hop| next_hop.face == face) {
                        self.send_to_next_hop(interest.clone(), face, nonce);
                    } else {
                        let fault = "the strategy sends an Interest on a face that is no next hop";
                        _ = self.state.context.shared.fault.set(fault.into());
                    }
                }
                Transmission::Nack(face, reason) => {
                    let waiting = &mut self.tables().entries[slot].waiting;
                    if let Some(index) = waiting.iter().position(|(known, _)| *known == face) {
                        let (_, in_record) = waiting.remove(index);
                        self.on_outgoing_nack(&interest, &in_record, reason);
                    }
                }
            }
        }
        self.tables().entries[slot].interest = Some(interest);
    }

    fn send_to_next_hop(&mut self, mut interest: Box<InFlight<S::Tag>>, face: Face, nonce: Nonce) {
        let network = self.state.view.network;
        let direction = face.0 as u32;
        let next = network.link(direction).ends[1 - direction as usize % 2];
        if network.role(next) == Role::Origin {
            // It may be another replica than the nearest.
            interest.target = next;
            interest.packet.item.origin = next;
        }
        set_nonce::<S>(&mut interest.packet.tag, nonce);
        self.on_outgoing_interest(interest, Hop { next, direction });
    }

    /// Sends a Nack for the Interest of an in-record. A client ignores a Nack, and waits for its
    /// timeout.
    fn on_outgoing_nack(
        &mut self,
        interest: &InFlight<S::Tag>,
        in_record: &InRecord<S::Tag>,
        reason: NackReason,
    ) {
        if self.is_client[interest.at.index()] {
            return;
        }
        let mut nack = Box::new(interest.clone());
        nack.packet.tag = in_record.tag;
        nack.aggregation_key = in_record.aggregation_key;
        let hop = in_record.hop_back();
        let kind = |nack: Box<_>| Payload::Nack(Box::new((*nack, reason)));
        let sent = self.send(nack, kind, hop, NACK_BYTES);
        if sent != Err(SendFailure::NotSent) {
            self.state.counts.traffic[hop.direction as usize].nacks += 1;
        }
    }

    /// Shows the strategy a Nack that answers an entry's latest Interest to that neighbour.
    pub(super) fn on_incoming_nack(&mut self, nack: &InFlight<S::Tag>, reason: NackReason) {
        let face = Face(nack.hop_back().direction.into());
        let now = self.now;
        let Some(slot) = self.tables().slot_of(&PitKey::of(nack)) else {
            return;
        };
        let records = &mut self.tables().entries[slot].records;
        if !records.receive_nack(face, nonce_of::<S>(nack.packet.tag), reason) {
            return;
        }
        self.run_strategy(slot, &|strategy, forwarder| {
            strategy.on_nack(forwarder, face, reason)
        });
        if !self.tables().entries[slot].records.is_pending(now) {
            self.give_up_entry(slot);
        }
    }

    /// As in NFD, the nonces of a satisfied entry are remembered only if the cache could not answer a
    /// copy of the Interest that comes round again.
    pub(super) fn remember_unless_stored(&mut self, entry: &tables::Entry<S::Tag>, key: Key) {
        let router = self.state.routers[entry.key.at.index()].as_ref();
        if !router.is_some_and(|router| router.state.holds(key)) {
            let now = self.now;
            self.tables().remember_nonces(entry, now);
        }
    }

    /// Shows Data to the strategy, and removes its entry, if there is one. Returns that, and the
    /// in-records that are to get the Data.
    pub(super) fn satisfy_by_strategy(
        &mut self,
        data: &InFlight<S::Tag>,
    ) -> Option<Satisfied<S::Tag>> {
        let mut key = PitKey::of(data);
        if self.is_client[data.at.index()] {
            // Data that takes a direct route does not bring the key of the client's entry.
            let is_shared = self.protocol.aggregation == Aggregation::Nfd;
            key.aggregation_key = AggregationKey {
                target: ANY_ORIGIN,
                leg: 0,
                exclusive: if is_shared { 0 } else { data.request_id.serial },
            };
        }
        let face = Face(data.hop_back().direction.into());
        let prefix = self.prefix_of(key.aggregation_key.target, &data.packet.item);
        let now = self.now;
        let tables = self.tables();
        if let Some(strategy) = tables.strategies.get_mut(&(data.at, prefix)) {
            strategy.on_data(face, data.packet.item.key, now);
        }

        let slot = tables.slot_of(&key)?;
        let mut entry = tables.remove(slot);
        let waiting = std::mem::take(&mut entry.waiting).into_iter();
        self.decrement_pit_size(data.at);
        let keeps_expired = self.protocol.aggregation != Aggregation::Nfd;
        let gets_data = |(to, in_record): &(Face, InRecord<S::Tag>)| {
            *to != face && (keeps_expired || in_record.expiry > now)
        };
        let in_records = waiting.filter(gets_data).map(|(_, in_record)| in_record);
        Some((entry, in_records.collect()))
    }

    fn give_up_entry(&mut self, slot: u32) -> NodeId {
        let now = self.now;
        let entry = self.tables().remove(slot);
        self.tables().remember_nonces(&entry, now);
        let at = entry.key.at;
        self.decrement_pit_size(at);
        at
    }

    /// The earliest entry has expired with no Data.
    pub(super) fn on_strategy_pit_expiry(&mut self) {
        if let Some(slot) = self.tables().entries.first_listed() {
            let at = self.give_up_entry(slot);
            // As in the plain pipelines, a client has a PIT that counts only under NFD's rules.
            let counts =
                !self.is_client[at.index()] || self.protocol.aggregation == Aggregation::Nfd;
            self.packet_stats.pit_expirations += u64::from(counts);
        }
    }
}
