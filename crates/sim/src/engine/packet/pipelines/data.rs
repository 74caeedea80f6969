//! The Data pipelines: from the node that answers, back through the PITs to the clients.

use super::BoxedPacket;
use crate::counters::ServedBy;
use crate::engine::packet::PacketSimulator;
use crate::engine::packet::in_flight::{InFlight, Payload};
use crate::engine::packet::links::SendFailure;
use crate::engine::packet::pit::{InRecord, PitKey};
use crate::scenario::Aggregation;
use crate::topology::Hop;
use hopcache_core::scheme::{Need, Scheme};

/// Makes Data the answer to a waiting downstream's own request, and returns the hop to that
/// downstream. After a retransmission, even an entry's first in-record may belong to another request
/// than the one that fetched the Data.
#[inline(always)]
fn readdress<T: Copy>(
    data: &mut InFlight<T>,
    in_record: &InRecord<T>,
    join: &fn(T, T) -> T,
) -> Hop {
    if in_record.request_id.serial != data.request_id.serial {
        std::hint::cold_path();
        data.packet.tag = join(in_record.tag, data.packet.tag);
        data.packet.hops = in_record.hops;
        data.request_id = in_record.request_id;
        data.hops_up = in_record.hops + data.hops_down;
    }
    data.aggregation_key = in_record.aggregation_key;
    in_record.hop_back()
}

impl<S: Scheme> PacketSimulator<'_, S> {
    /// Turns an Interest into Data at the node that answers it, and sends the Data.
    #[inline(always)]
    pub(super) fn reply_with_data(
        &mut self,
        mut flight: BoxedPacket<S>,
        served_by: ServedBy,
        hop_back: Hop,
    ) {
        flight.hops_up = flight.packet.hops;
        flight.server = flight.at;
        flight.served_by = served_by;
        if S::NEEDS.contains(&Need::DirectReturn) && flight.direct_route.is_some() {
            self.start_direct_return(flight);
        } else {
            self.on_outgoing_data(flight, hop_back);
        }
    }

    /// A router shows the Data to the scheme, which may cache it, and passes it to every downstream
    /// that waits for it.
    #[inline(always)]
    pub(in crate::engine::packet) fn on_incoming_data(&mut self, mut data: BoxedPacket<S>) {
        let at = data.at;
        if S::NEEDS.contains(&Need::DirectReturn) && data.direct_route.is_some() {
            hook!(self, at, on_data(&mut data.packet));
            return self.follow_direct_route(&data);
        }

        // Under a strategy, the plain PIT has only the entries of asks, whose target is their router.
        if self.has_strategy() && data.aggregation_key.target != at {
            return self.on_data_by_strategy(data);
        }

        let Some(slot) = self.pit.remove(&PitKey::of(&data)) else {
            return self.on_unsolicited_data(&data);
        };
        if let Some(others) = self.pit.take_other_in_records(slot) {
            self.decrement_pit_size(at);
            return self.satisfy_several(data, *self.pit.first_in_record(slot), others);
        }
        data.packet.aggregated = 1;
        self.decrement_pit_size(at);
        hook!(self, at, on_data(&mut data.packet));
        let hop_back = readdress(&mut data, self.pit.first_in_record(slot), &self.state.join);
        self.on_outgoing_data(data, hop_back);
    }

    /// Passes Data that has reached a router to the scheme, and to the downstreams that wait for it.
    fn on_data_by_strategy(&mut self, mut data: BoxedPacket<S>) {
        let Some((entry, mut in_records)) = self.satisfy_by_strategy(&data) else {
            return self.on_unsolicited_data(&data);
        };
        let (at, key) = (data.at, data.packet.item.key);
        if in_records.is_empty() {
            hook!(self, at, on_data(&mut data.packet));
        } else {
            let first = in_records.remove(0);
            self.satisfy_several(data, first, in_records);
        }
        self.remember_unless_stored(&entry, key);
    }

    /// Handles Data whose PIT entry has more than one in-record.
    #[cold]
    fn satisfy_several(
        &mut self,
        mut data: BoxedPacket<S>,
        mut first: InRecord<S::Tag>,
        mut others: Vec<InRecord<S::Tag>>,
    ) {
        let at = data.at;
        if self.protocol.aggregation == Aggregation::Nfd {
            // NFD sends no Data to an expired in-record. The entry would have expired with its
            // latest in-record, so at least one is left.
            others.retain(|in_record| in_record.expiry > self.now);
            if first.expiry <= self.now && !others.is_empty() {
                first = others.remove(0);
            }
        }
        data.packet.aggregated = 1 + others.len() as u32;
        hook!(self, at, on_data(&mut data.packet));

        // The Data is a hit at its server for the first request that is still pending. That need
        // not be the first in-record's, which may be a retransmission for a request that has been
        // served since. For all other requests, the Data is a delayed hit at this router.
        let in_records = || std::iter::once(&first).chain(&others);
        let first_pending = in_records()
            .position(|in_record| self.pending.find(in_record.request_id).is_some())
            .unwrap_or(0);
        for (position, in_record) in in_records().enumerate() {
            let mut copy = data.clone();
            if position != first_pending {
                copy.server = at;
                copy.served_by = ServedBy::Delayed;
                copy.hops_up = in_record.hops;
                copy.hops_down = 0;
            }
            let hop_back = readdress(&mut copy, in_record, &self.state.join);
            self.on_outgoing_data(copy, hop_back);
        }
    }

    /// Data that finds no PIT entry is dropped, and is not cached.
    fn on_unsolicited_data(&mut self, data: &InFlight<S::Tag>) {
        self.pending.record_lost_data(data);
    }

    /// Sends Data over one link. A client gets only the part of the item that it asked for.
    #[inline(always)]
    pub(in crate::engine::packet) fn on_outgoing_data(
        &mut self,
        mut data: BoxedPacket<S>,
        hop: Hop,
    ) {
        let mut size = data.packet.item.size;
        let is_to_client = self.is_client[hop.next.index()];
        if self.is_trace
            && is_to_client
            && let Some(pending) = self.pending.find(data.request_id)
        {
            size = pending.request.sent;
        }
        data.hops_down += 1;
        let kind = |data| match is_to_client {
            true => Payload::DataToClient(data),
            false => Payload::Data(data),
        };
        if self.send(data, kind, hop, size) != Err(SendFailure::NotSent) {
            // A signed integer converts to a float in one instruction.
            self.state.counts.traffic[hop.direction as usize].add_data(1, size as i64 as f64);
        }
    }
}
