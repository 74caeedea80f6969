//! The Data pipelines: from the node that answers, back through the PITs to the clients.

use super::BoxedPacket;
use crate::counters::ServedBy;
use crate::engine::packet::PacketSimulator;
use crate::engine::packet::in_flight::{InFlight, PacketKind};
use crate::engine::packet::links::SendFailure;
use crate::engine::packet::pit::{InRecord, PitEntry, PitKey};
use crate::scenario::Aggregation;
use crate::topology::{Hop, Role};
use hopcache_core::scheme::{Need, Scheme};

impl<S: Scheme> PacketSimulator<'_, S> {
    /// Turns an Interest into Data at the node that answers it, and sends the Data.
    #[inline(always)]
    pub(super) fn reply_with_data(
        &mut self,
        mut flight: BoxedPacket<S>,
        served_by: ServedBy,
        in_record: &InRecord<S::Tag>,
    ) {
        flight.hops_up = flight.packet.hops;
        flight.kind = PacketKind::Data;
        flight.server = flight.at;
        flight.served_by = served_by;
        flight.aggregation_key = in_record.aggregation_key;
        if S::NEEDS.contains(&Need::DirectReturn) && flight.direct_route.is_some() {
            self.start_direct_return(flight);
        } else {
            self.on_outgoing_data(flight, in_record.hop_back());
        }
    }

    /// A client consumes the Data. A router shows it to the scheme, which may cache it, and passes
    /// it to every downstream that waits for it.
    #[inline]
    pub(super) fn on_incoming_data(&mut self, mut data: BoxedPacket<S>) {
        let at = data.at;
        if self.state.view.network.role(at) == Role::Client {
            self.on_data_at_client(&data);
            self.spare_packet = Some(data);
            return;
        }
        if data.direct_route.is_some() {
            hook!(self, at, on_data(&mut data.packet));
            return self.follow_direct_route(&data);
        }

        let Some(PitEntry {
            mut first,
            mut others,
            ..
        }) = self.remove_pit_entry(&PitKey::of(&data))
        else {
            return self.on_unsolicited_data(&data);
        };
        if self.protocol.aggregation == Aggregation::Nfd && !others.is_empty() {
            // NFD sends no Data to an expired in-record. The entry would have expired with its
            // latest in-record, so at least one is left.
            others.retain(|in_record| in_record.expiry > self.now);
            if first.expiry <= self.now && !others.is_empty() {
                first = others.remove(0);
            }
        }
        data.packet.aggregated = 1 + others.len() as u32;
        hook!(self, at, on_data(&mut data.packet));
        if others.is_empty() {
            return self.satisfy_in_record(data, &first);
        }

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
            self.satisfy_in_record(copy, in_record);
        }
    }

    /// Data that finds no PIT entry is dropped, and is not cached.
    fn on_unsolicited_data(&mut self, data: &InFlight<S::Tag>) {
        self.pending.record_lost_data(data);
    }

    /// Sends Data to a downstream that waits for it, as the answer to that downstream's own
    /// request. After a retransmission, even an entry's first in-record may belong to another
    /// request than the one that fetched the Data.
    #[inline(always)]
    fn satisfy_in_record(&mut self, mut data: BoxedPacket<S>, in_record: &InRecord<S::Tag>) {
        if in_record.request_id != data.request_id {
            data.packet.tag = S::join(in_record.tag, data.packet.tag);
            data.packet.hops = in_record.hops;
            data.request_id = in_record.request_id;
            data.hops_up = in_record.hops + data.hops_down;
        }
        data.aggregation_key = in_record.aggregation_key;
        self.on_outgoing_data(data, in_record.hop_back());
    }

    /// Sends Data over one link. A client gets only the part of the item that it asked for.
    #[inline(always)]
    pub(in crate::engine::packet) fn on_outgoing_data(
        &mut self,
        mut data: BoxedPacket<S>,
        hop: Hop,
    ) {
        let mut size = data.packet.item.size;
        if self.is_trace
            && self.state.view.network.role(hop.next) == Role::Client
            && let Some(pending) = self.pending.find(data.request_id)
        {
            size = pending.request.sent;
        }
        data.hops_down += 1;
        if self.send(data, hop, size) != Err(SendFailure::NotSent) {
            // A signed integer converts to a float in one instruction.
            self.state.counts.traffic[hop.direction as usize].add_data(1, size as i64 as f64);
        }
    }
}
