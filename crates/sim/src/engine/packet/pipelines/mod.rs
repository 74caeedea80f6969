//! The forwarding pipelines: what a router or an origin does with each kind of packet.
//!
//! The steps are named after those of NFD, the NDN Forwarding Daemon:
//!
//! ```text
//! incoming Interest ─┬─► Content Store hit ──► outgoing Data
//!                    ├─► Content Store miss ─► outgoing Interest, unless the PIT aggregates it
//!                    └─► outgoing ask
//! incoming ask ──────┬─► Content Store hit
//!                    └─► outgoing refusal
//! incoming refusal ────► the same three choices as for an incoming Interest
//! incoming Data ─────┬─► outgoing Data, for each in-record
//!                    └─► unsolicited Data
//! ```
//!
//! Unlike in NFD, it is the scheme's hook that looks in the Content Store, and that chooses among
//! the branches by returning a `Step`. An Interest enters the PIT only after a miss.

use super::PacketSimulator;
use super::in_flight::{InFlight, Payload};
use super::links::SendFailure;
use super::pit::{InRecord, PitInsertion, PitKey};
use crate::counters::HEADER_BYTES;
use crate::topology::Hop;
use hopcache_core::NodeId;
use hopcache_core::scheme::Scheme;

/// A request's packet, with the tag of the scheme `S`.
type BoxedPacket<S> = Box<InFlight<<S as Scheme>::Tag>>;

/// Calls one of the scheme's hooks at a node, and sends the control packets that the hook asks for.
/// The value is the hook's result, or `None` if the node does not run the scheme.
macro_rules! hook {
    ($simulator:ident, $at:expr, $hook:ident($($argument:expr),*)) => {{
        let result = match $simulator.state.enter($at) {
            Some((scheme, mut router)) => Some(scheme.$hook(&mut router, $($argument),*)),
            None => None,
        };
        if $simulator.state.context.has_actions::<S>() {
            $simulator.send_actions();
        }
        result
    }};
}

// These come after the macro, so that they can use it.
mod ask;
mod data;
mod interest;

impl<S: Scheme> PacketSimulator<'_, S> {
    /// The in-record of an Interest that has just arrived, with the tag that it brought.
    #[inline(always)]
    pub(super) fn in_record(&self, flight: &InFlight<S::Tag>, tag: S::Tag) -> InRecord<S::Tag> {
        InRecord::new(flight, tag, self.now + self.protocol.lifetime)
    }

    /// Hands a packet to a link, as the payload that `kind` makes of it. `content_bytes` is its size
    /// without the header and the tag.
    #[inline(always)]
    pub(super) fn send(
        &mut self,
        mut flight: BoxedPacket<S>,
        kind: impl FnOnce(BoxedPacket<S>) -> Payload<S>,
        hop: Hop,
        content_bytes: u64,
    ) -> Result<(), SendFailure> {
        flight.packet.from = flight.at;
        flight.at = hop.next;
        flight.direction = hop.direction;
        let bytes = HEADER_BYTES + self.state.profile.tag_bytes + content_bytes;
        let payload = kind(flight);
        if S::IS_ANY && self.state.context.shared.links.is_some() {
            return self.send_and_gauge(hop, bytes, payload);
        }
        self.hand_to_link(hop, bytes, payload)
    }

    #[inline(always)]
    fn hand_to_link(
        &mut self,
        hop: Hop,
        bytes: u64,
        payload: Payload<S>,
    ) -> Result<(), SendFailure> {
        match self
            .links
            .send(hop.direction, self.state.view, self.now, bytes, payload)
        {
            Ok(()) => Ok(()),
            Err((failure, payload)) => {
                self.on_dropped_packet(payload);
                Err(failure)
            }
        }
    }

    /// Hands a packet to a link, and shows it to the link's gauge.
    fn send_and_gauge(
        &mut self,
        hop: Hop,
        bytes: u64,
        payload: Payload<S>,
    ) -> Result<(), SendFailure> {
        let result = self.hand_to_link(hop, bytes, payload);
        let context = &mut self.state.context;
        if let Some(gauges) = &mut context.shared.links
            && result != Err(SendFailure::NotSent)
        {
            gauges.add_packet(hop.direction as usize, bytes as f64, context.now);
        }
        self.gauge_queue(hop);
        result
    }

    /// Shows a link's gauge the packets that are in its queue, after it has been handed one.
    pub(super) fn gauge_queue(&mut self, hop: Hop) {
        if let Some(gauges) = &mut self.state.context.shared.links
            && let Some(departure) = self.links.busy_until(hop.direction)
        {
            let now = self.state.context.now;
            gauges.add_departure(hop.direction as usize, self.start + departure, now);
        }
    }

    /// [`Self::send`] for the packets that few schemes use. It saves compiling a copy for each caller.
    #[inline(never)]
    fn send_out_of_line(
        &mut self,
        flight: BoxedPacket<S>,
        kind: fn(BoxedPacket<S>) -> Payload<S>,
        hop: Hop,
    ) -> Result<(), SendFailure> {
        self.send(flight, kind, hop, 0)
    }

    /// A link will not deliver this packet.
    #[cold]
    fn on_dropped_packet(&mut self, payload: Payload<S>) {
        if let Payload::Data(mut data) | Payload::DataToClient(mut data) = payload {
            // The Data did not cross this link.
            data.hops_down -= 1;
            self.pending.record_lost_data(&data);
        }
    }

    #[inline(always)]
    fn insert_pit_entry(
        &mut self,
        key: PitKey,
        in_record: impl FnOnce() -> InRecord<S::Tag>,
    ) -> PitInsertion {
        let insertion = self.pit.insert(key, in_record, self.now);
        if let Some(caching_router) = &mut self.state.routers[key.at.index()] {
            caching_router.state.pending += u32::from(insertion == PitInsertion::NewEntry);
        }
        insertion
    }

    /// The earliest PIT entry has expired with no Data.
    pub(super) fn on_pit_expiry(&mut self) {
        if let Some(at) = self.pit.expire_next() {
            self.packet_stats.pit_expirations += 1;
            self.decrement_pit_size(at);
        }
    }

    #[inline]
    pub(super) fn decrement_pit_size(&mut self, at: NodeId) {
        if let Some(caching_router) = &mut self.state.routers[at.index()] {
            caching_router.state.pending -= 1;
        }
    }
}
