//! The pipelines for asking a neighbour, with an Interest that goes one hop and no further.
//!
//! An ask counts as an Interest if the neighbour serves it, and otherwise as a control message, so
//! it is counted only when its result is known.

use super::BoxedPacket;
use crate::engine::packet::PacketSimulator;
use crate::engine::packet::in_flight::{AggregationKey, Payload};
use crate::engine::packet::links::SendFailure;
use crate::engine::packet::pit::{InRecord, PitKey};
use crate::topology::Hop;
use hopcache_core::scheme::{Scheme, Step};
use hopcache_diagnostics::Result;

impl<S: Scheme> PacketSimulator<'_, S> {
    /// Sends an Interest to one neighbour, under a PIT entry that no other request shares.
    pub(super) fn on_outgoing_ask(
        &mut self,
        mut ask: BoxedPacket<S>,
        in_record: InRecord<S::Tag>,
        hop: Hop,
    ) {
        ask.aggregation_key = AggregationKey {
            target: ask.at,
            exclusive: ask.request_id.serial,
            ..ask.aggregation_key
        };
        self.insert_pit_entry(PitKey::of(&ask), || in_record);
        if self.send_out_of_line(ask, Payload::Ask, hop) == Err(SendFailure::Lost) {
            self.state.counts.traffic[hop.direction as usize].add_control(1, 0);
        }
    }

    /// The scheme at the neighbour serves the ask or refuses it.
    #[inline(never)]
    pub(in crate::engine::packet) fn on_incoming_ask(&mut self, mut ask: BoxedPacket<S>) {
        let in_record = self.in_record(&ask, ask.packet.tag);
        let incoming_link = ask.direction as usize;
        // The hook gets a copy, so that a refusal returns the packet unchanged.
        let mut packet = ask.packet;
        packet.hops += 1;
        if hook!(self, ask.at, on_ask(&mut packet)) == Some(true) {
            ask.packet = packet;
            self.state.counts.traffic[incoming_link].requests += 1;
            self.on_content_store_hit(ask, in_record.hop_back());
        } else {
            self.state.counts.traffic[incoming_link].add_control(1, 0);
            self.on_outgoing_refusal(ask, in_record.hop_back());
        }
    }

    /// Sends an ask back to its router as a refusal.
    fn on_outgoing_refusal(&mut self, flight: BoxedPacket<S>, hop: Hop) {
        if self.send_out_of_line(flight, Payload::Refusal, hop) != Err(SendFailure::NotSent) {
            self.state.counts.traffic[hop.direction as usize].add_control(1, 0);
        }
    }

    /// Turns a refusal back into the Interest that caused the ask, and asks the scheme what to do
    /// next. The refusal is dropped if the ask's PIT entry has expired.
    #[inline(never)]
    pub(in crate::engine::packet) fn on_incoming_refusal(
        &mut self,
        mut flight: BoxedPacket<S>,
    ) -> Result<()> {
        let Some(first) = self.pit.discard(&PitKey::of(&flight)) else {
            return Ok(());
        };
        self.decrement_pit_size(flight.at);
        let in_record = InRecord {
            expiry: self.now + self.protocol.lifetime,
            ..first
        };
        let neighbour = flight.packet.from;
        flight.packet.from = in_record.downstream;
        let step = hook!(self, flight.at, on_refusal(&mut flight.packet, neighbour))
            .unwrap_or(Step::Forward);
        self.apply_step(flight, in_record, step)
    }
}
