//! What a client does: it expresses an Interest, retransmits after a timeout, and in the end gives
//! up.
//!
//! A client stands for many users, so each of its requests crosses its link and gets its own Data.
//! Under NFD's aggregation a client has a PIT instead, as an ndnSIM node has.

use super::PacketSimulator;
use super::in_flight::{AggregationKey, InFlight, RequestId};
use super::pending::PendingRequest;
use super::pit::PitKey;
use crate::counters::{HopCounts, RoundTrip, ServedBy};
use crate::scenario::Aggregation;
use crate::topology::Hop;
use crate::workload::Request;
use hopcache_core::NodeId;
use hopcache_core::scheme::Scheme;

impl<S: Scheme> PacketSimulator<'_, S> {
    /// A client makes a request of the workload.
    #[inline]
    pub(super) fn on_new_request(&mut self, request: &Request) {
        self.state.counts.requests[request.class as usize] += 1;
        let id = self
            .pending
            .insert(request, self.now, self.now + self.protocol.timeout);
        if S::IS_ANY {
            self.describe_request(request, id);
        }
        if self.protocol.aggregation == Aggregation::Nfd {
            std::hint::cold_path();
            let key = (request.client, request.item.key);
            self.pending
                .by_client_and_item
                .entry(key)
                .or_default()
                .push(id);
        }
        self.express_interest(request, id);
    }

    /// Keeps the freshness of a new request, and the origin against which its stretch is measured.
    fn describe_request(&mut self, request: &Request, id: RequestId) {
        let slot = id.slot as usize;
        let by_slot = &mut self.pending.freshness;
        by_slot.resize(by_slot.len().max(slot + 1), None);
        by_slot[slot] = self.state.requests.take_freshness(request);
        if let Some(pending) = self.pending.find(id) {
            let origin = self
                .state
                .nearest_intact_origin(request.client, request.item);
            pending.request.item.origin = origin;
        }
    }

    /// Sends an Interest for a pending request, for the first time or again.
    #[inline(always)]
    fn express_interest(&mut self, request: &Request, id: RequestId) {
        let mut packet = request.packet();
        if let Some(facts) = S::request_facts(&mut packet.tag) {
            let freshness = self.pending.freshness[id.slot as usize];
            *facts = self.state.requests.facts(request, freshness);
            packet.item.origin = self
                .state
                .nearest_intact_origin(request.client, packet.item);
            packet.item.origin = self.state.nearest_origin(request.client, packet.item);
        }
        let origin = packet.item.origin;
        let interest = InFlight {
            packet,
            at: request.client,
            direction: 0,
            request_id: id,
            client: request.client,
            aggregation_key: AggregationKey {
                target: origin,
                leg: 0,
                exclusive: id.serial,
            },
            target: origin,
            server: origin,
            served_by: ServedBy::Origin,
            hops_up: 0,
            hops_down: 0,
            direct_route: None,
        };
        let interest = match self.spare_packets.pop() {
            Some(mut spare) => {
                *spare = interest;
                spare
            }
            None => Box::new(interest),
        };

        if self.has_strategy() {
            return self.express_by_strategy(interest);
        }
        let hop = self.next_hop(request.client, origin);
        match self.protocol.aggregation {
            Aggregation::Nfd => self.express_through_pit(interest, hop),
            Aggregation::Strict | Aggregation::Off => self.on_outgoing_interest(interest, hop),
        }
    }

    /// Passes an Interest through the client's own PIT. All of a client's requests come from one
    /// face, so its PIT entries have one in-record.
    #[inline(never)]
    fn express_through_pit(&mut self, mut interest: Box<InFlight<S::Tag>>, hop: Hop) {
        interest.aggregation_key.exclusive = 0;
        let in_record = self.in_record(&interest, interest.packet.tag);
        self.on_content_store_miss(interest, |_| in_record, hop);
    }

    /// The earliest timeout has come. Its client retransmits, or gives up if it has no retry left.
    pub(super) fn on_timeout(&mut self) {
        let Some((id, pending)) = self.pending.first() else {
            return;
        };
        let request = pending.request;
        if pending.retries == self.protocol.retries {
            self.pending.abandon(id, &request);
            if self.pending.is_measured(id) {
                self.state.counts.service[request.class as usize].add_unserved(request.sent);
            }
            return;
        }

        self.pending.retry(id, self.now + self.protocol.timeout);
        if self.pending.is_measured(id) {
            self.packet_stats.retransmissions += 1;
        }
        self.express_interest(&request, id);
    }

    /// Data reaches a client.
    #[inline]
    pub(super) fn on_data_at_client(&mut self, data: &InFlight<S::Tag>) {
        if self.protocol.aggregation == Aggregation::Nfd {
            return self.satisfy_client_pit(data);
        }
        if self.has_strategy() {
            self.satisfy_by_strategy(data);
        }
        let hops = HopCounts {
            up: data.hops_up,
            down: data.hops_down,
        };
        self.complete_request(data.request_id, data, data.served_by, data.server, hops);
    }

    /// Serves all of a client's requests for an item with one Data packet. All but the oldest are
    /// delayed hits at the client.
    #[inline(never)]
    fn satisfy_client_pit(&mut self, data: &InFlight<S::Tag>) {
        let was_pending = match self.has_strategy() {
            true => self.satisfy_by_strategy(data).is_some(),
            false => self.pit.discard(&PitKey::of(data)).is_some(),
        };
        if !was_pending {
            return self.pending.record_lost_data(data);
        }
        let key = (data.at, data.packet.item.key);
        let ids = self
            .pending
            .by_client_and_item
            .remove(&key)
            .unwrap_or_default();
        let hops = HopCounts {
            up: data.hops_up,
            down: data.hops_down,
        };
        for (position, &id) in ids.iter().enumerate() {
            let (served_by, server, hops) = match position {
                0 => (data.served_by, data.server, hops),
                _ => (ServedBy::Delayed, data.at, HopCounts::each_way(0)),
            };
            self.complete_request(id, data, served_by, server, hops);
        }
    }

    /// Ends a request's wait, and counts it as served. It does nothing if an earlier Interest of
    /// the request was answered, or the client has given up.
    #[inline(always)]
    fn complete_request(
        &mut self,
        id: RequestId,
        data: &InFlight<S::Tag>,
        served_by: ServedBy,
        server: NodeId,
        hops: HopCounts,
    ) {
        let Some(PendingRequest {
            request,
            issued_at,
            lost_data,
            retries,
            ..
        }) = self.pending.remove(id)
        else {
            return;
        };
        if !self.pending.is_measured(id) {
            return;
        }

        let intact_routes = self.state.view.network.routes_to(request.item.origin);
        let origin_hops = intact_routes.hops[request.client.index()];
        // Rounding to whole nanoseconds removes the clock's rounding error.
        let latency_ns = ((self.now - issued_at) * 1e9 + 0.5) as i64;
        let trip = RoundTrip {
            client: request.client,
            hops,
            latency_ms: latency_ns as f64 / 1e6,
            stretch: f64::from(hops.up + hops.down) * (0.5 / f64::from(origin_hops)),
        };

        let counts = &mut self.state.counts;
        let class = request.class as usize;
        match served_by {
            ServedBy::Delayed => self.packet_stats.delayed_hits[server.index()] += 1,
            ServedBy::Cache | ServedBy::Origin => counts.hits[server.index()] += 1,
        }
        if S::IS_ANY
            && let Some(facts) = S::request_facts(&mut { data.packet.tag })
        {
            // A request that waited at its client has been to no cache.
            facts.found_stale &= hops.up > 0;
            counts.service[class].add_facts(facts);
        }
        // A strategy may send a first Interest several ways, and then all but one answer is dropped.
        if lost_data.contains(hops.up)
            && served_by == ServedBy::Cache
            && !(S::IS_ANY && self.strategy.is_some() && retries == 0)
        {
            counts.service[class].retransmission_hits += 1;
            counts.service[class].retransmission_hit_bytes += request.sent as i64 as f64;
        }
        counts.add_round_trips(class, &trip, served_by, 1, request.sent as i64 as f64);
    }
}
