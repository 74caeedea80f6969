//! The Interest pipelines: from an incoming Interest to a Content Store hit or an outgoing Interest.

use super::BoxedPacket;
use crate::counters::ServedBy;
use crate::engine::packet::PacketSimulator;
use crate::engine::packet::in_flight::{AggregationKey, InFlight, Payload};
use crate::engine::packet::links::SendFailure;
use crate::engine::packet::pit::{InRecord, PitInsertion, PitKey};
use crate::scenario::Aggregation;
use crate::topology::Hop;
use hopcache_core::NodeId;
use hopcache_core::scheme::{Lookahead, Scheme, Step};
use hopcache_diagnostics::{Error, Result};

/// The tag that an Interest brought, with what its request has found at this router since.
#[inline(always)]
fn with_facts_of<S: Scheme>(mut brought: S::Tag, current: &mut S::Tag) -> S::Tag {
    if let (Some(earlier), Some(facts)) =
        (S::request_facts(&mut brought), S::request_facts(current))
    {
        *earlier = *facts;
    }
    brought
}

impl<S: Scheme> PacketSimulator<'_, S> {
    /// A router asks its scheme what to do with the Interest.
    #[inline(always)]
    pub(in crate::engine::packet) fn on_incoming_interest(
        &mut self,
        mut interest: BoxedPacket<S>,
    ) -> Result<()> {
        let at = interest.at;
        if at == interest.target {
            // The Interest has reached the node that it was steered to.
            interest.target = interest.packet.item.origin;
            interest.packet.passing = false;
        }

        if S::IS_ANY && interest.target == interest.packet.item.origin {
            interest.target = self.state.nearest_origin(at, interest.packet.item);
            interest.packet.item.origin = interest.target;
        }
        if self.has_strategy()
            && self.reject_loop(&interest, &self.in_record(&interest, interest.packet.tag))
        {
            return Ok(());
        }

        let hop = self.next_hop(at, interest.target);
        interest.packet.next = hop.next;
        let brought = interest.packet.tag;
        let step = hook!(self, at, on_request(&mut interest.packet)).unwrap_or(Step::Forward);
        let brought = with_facts_of::<S>(brought, &mut interest.packet.tag);
        self.record_direct_return(&mut interest);
        match step {
            Step::Forward => {
                let expiry = self.now + self.protocol.lifetime;
                self.on_content_store_miss(
                    interest,
                    |interest| InRecord::new(interest, brought, expiry),
                    hop,
                );
            }
            Step::Serve => {
                let hop_back = interest.hop_back();
                self.on_content_store_hit(interest, hop_back);
            }
            step => {
                let in_record = self.in_record(&interest, brought);
                return self.apply_step(interest, in_record, step);
            }
        }
        Ok(())
    }

    /// Carries out the scheme's decision for an Interest: to ask a neighbour, serve, steer or
    /// forward.
    #[inline(never)]
    pub(super) fn apply_step(
        &mut self,
        mut interest: BoxedPacket<S>,
        in_record: InRecord<S::Tag>,
        mut step: Step,
    ) -> Result<()> {
        let at = interest.at;
        let item = interest.packet.item;
        while let Step::Ask(neighbour) | Step::Via(neighbour) = step {
            if step == Step::Via(neighbour) {
                if let Some(hop) = self.state.hop_via(at, neighbour)? {
                    if self.steer(&mut interest, neighbour) {
                        self.on_content_store_miss(interest, |_| in_record, hop);
                    }
                    return Ok(());
                }
            } else if let Some(hop) = self.state.live_link(at, neighbour) {
                self.on_outgoing_ask(interest, in_record, hop);
                return Ok(());
            } else if self
                .state
                .view
                .network
                .link_between(at, neighbour)
                .is_none()
            {
                return Err(Error::failure(
                    "the scheme asks a node that is not its neighbour",
                ));
            }
            // A link that is down counts as an immediate refusal.
            step = hook!(self, at, on_refusal(&mut interest.packet, neighbour))
                .unwrap_or(Step::Forward);
        }

        let new_target = match step {
            Step::Serve => {
                interest.aggregation_key = in_record.aggregation_key;
                self.on_content_store_hit(interest, in_record.hop_back());
                return Ok(());
            }
            Step::Toward(node) => node,
            Step::Nearest { .. } => {
                let facts = S::request_facts(&mut interest.packet.tag);
                self.state.nearest_copy(at, item, facts.as_deref())
            }
            _ => interest.target,
        };
        if new_target != at
            && new_target != interest.target
            && self.state.view.routes_to(new_target).reaches(at)
            && !self.steer(&mut interest, new_target)
        {
            return Ok(());
        }

        let hop = self.next_hop(at, interest.target);
        self.on_content_store_miss(interest, |_| in_record, hop);
        Ok(())
    }

    /// Gives an Interest a new target. Returns false if it is to be dropped, as NDN's HopLimit would drop
    /// it: while control messages are on their way, routers can disagree and steer it in circles.
    #[inline(always)]
    fn steer(&self, interest: &mut InFlight<S::Tag>, target: NodeId) -> bool {
        interest.target = target;
        interest.packet.passing = target != interest.packet.item.origin;
        interest.aggregation_key.leg += u32::from(interest.packet.hops > 1);
        interest.packet.hops as usize <= self.state.hop_limit()
    }

    /// Records the Interest in the PIT, and forwards it unless it can wait for another's Data. An
    /// Interest with no route is dropped.
    #[inline(always)]
    pub(in crate::engine::packet) fn on_content_store_miss(
        &mut self,
        mut interest: BoxedPacket<S>,
        in_record: impl FnOnce(&InFlight<S::Tag>) -> InRecord<S::Tag>,
        hop: Hop,
    ) {
        if self.has_strategy() {
            let in_record = in_record(&interest);
            return self.forward_by_strategy(interest, in_record);
        }
        let exclusive = if self.protocol.aggregation == Aggregation::Off {
            interest.request_id.serial
        } else {
            0
        };
        let aggregation_key = AggregationKey {
            target: interest.target,
            exclusive,
            ..interest.aggregation_key
        };
        if hop.direction == Hop::BLOCKED {
            return;
        }
        let key = PitKey::new(&interest, aggregation_key);
        if self.insert_pit_entry(key, || in_record(&interest)) != PitInsertion::Aggregated {
            interest.aggregation_key = aggregation_key;
            self.on_outgoing_interest(interest, hop);
        }
    }

    /// Answers the Interest from this router's cache.
    #[inline]
    pub(super) fn on_content_store_hit(&mut self, mut interest: BoxedPacket<S>, hop_back: Hop) {
        hook!(self, interest.at, on_serve(&mut interest.packet));
        self.record_direct_return(&mut interest);
        self.state.counts.answers[interest.at.index()] += 1;
        if let Some(facts) = S::request_facts(&mut interest.packet.tag)
            && facts.read_time > 0.0
        {
            let seconds = facts.read_time;
            interest.packet.from = hop_back.next;
            interest.direction = hop_back.direction ^ 1;
            return (self.links).hold_back(self.now, seconds, Payload::Read(interest));
        }
        self.reply_with_data(interest, ServedBy::Cache, hop_back);
    }

    /// Sends the Data of a hit, once a level of the cache has read the item.
    pub(in crate::engine::packet) fn on_item_read(&mut self, interest: BoxedPacket<S>) {
        let hop_back = interest.hop_back();
        self.reply_with_data(interest, ServedBy::Cache, hop_back);
    }

    /// Answers the Interest at the item's origin.
    #[inline]
    pub(in crate::engine::packet) fn on_interest_at_origin(
        &mut self,
        mut interest: BoxedPacket<S>,
    ) {
        if let Some(facts) = S::request_facts(&mut interest.packet.tag) {
            facts.left_origin_at = self.state.context.now;
        }
        self.state.counts.add_origin_answer(interest.packet.item);
        let hop_back = interest.hop_back();
        self.reply_with_data(interest, ServedBy::Origin, hop_back);
    }

    /// Sends an Interest over one link, or drops it if it has no route.
    #[inline(always)]
    pub(in crate::engine::packet) fn on_outgoing_interest(
        &mut self,
        mut interest: BoxedPacket<S>,
        hop: Hop,
    ) {
        interest.packet.hops += 1;
        if hop.direction == Hop::BLOCKED {
            return;
        }
        // The first router's memory has been prefetched already.
        if self.prefetches
            && interest.packet.hops > 1
            && let Some(caching_router) = &self.state.routers[hop.next.index()]
        {
            caching_router.prefetch(Lookahead::Request(interest.packet.item.key));
        }
        let is_last = (hop.next == interest.target) & (hop.next == interest.packet.item.origin);
        let kind = |interest| match is_last {
            true => Payload::InterestToOrigin(interest),
            false => Payload::Interest(interest),
        };
        if self.send(interest, kind, hop, 0) != Err(SendFailure::NotSent) {
            self.state.counts.traffic[hop.direction as usize].requests += 1;
        }
    }
}
