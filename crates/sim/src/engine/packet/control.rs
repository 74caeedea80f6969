//! A scheme's messages and fetches, sent link by link. A lost control packet is not retransmitted.

use super::PacketSimulator;
use super::in_flight::{ControlPacket, Payload};
use super::links::SendFailure;
use crate::counters::HEADER_BYTES;
use crate::topology::Hop;
use hopcache_core::driver::Action;
use hopcache_core::scheme::{Message, Scheme};
use hopcache_core::{Item, NodeId};

impl<S: Scheme> PacketSimulator<'_, S> {
    /// Sends a control packet for every action that hooks have asked for.
    #[inline(never)]
    pub(super) fn send_actions(&mut self) {
        if self.protocol.instant_control {
            return self.state.deliver_actions_instantly();
        }
        while let Some((from, mut action)) = self.state.context.actions.pop_front() {
            if S::IS_ANY
                && let Action::Fetch(item) = &mut action
            {
                item.origin = self.state.nearest_origin(from, *item);
            }
            self.forward_control(Box::new(ControlPacket {
                from,
                at: from,
                action,
                return_path: Vec::new(),
                answered_at: None,
            }));
        }
    }

    /// A control packet has reached the end of a link.
    #[inline(never)]
    pub(super) fn on_incoming_control(&mut self, control: Box<ControlPacket<S::Message>>) {
        self.forward_control(control);
        self.send_actions();
    }

    /// Delivers a control packet if it has reached its receiver, and otherwise sends it over one
    /// link.
    fn forward_control(&mut self, control: Box<ControlPacket<S::Message>>) {
        let from = control.from;
        let at = control.at;
        let (hop, bytes) = match &control.action {
            &Action::Fetch(item) => return self.forward_fetch(control, item),
            Action::Send { to, message } if at != *to => {
                // A message for a neighbour takes the direct link, whatever its weight.
                let direct = self.state.live_link(at, *to).filter(|_| at == from);
                (direct.or_else(|| self.hop_toward(at, *to)), message.bytes())
            }

            // This kind of message ends at the first node after its sender that runs the scheme.
            Action::SendUpstream { origin, message }
                if at != *origin && (at == from || self.state.routers[at.index()].is_none()) =>
            {
                (self.hop_toward(at, *origin), message.bytes())
            }
            _ => {
                if let Action::Send { message, .. } | Action::SendUpstream { message, .. } =
                    control.action
                    && let Some((scheme, mut router)) = self.state.enter(at)
                {
                    scheme.on_message(&mut router, from, message);
                }
                return;
            }
        };
        self.send_control(control, hop, bytes);
    }

    /// Moves a fetch one step: toward the origin, back along the same path, or into the hook of the
    /// router that sent it.
    fn forward_fetch(&mut self, mut control: Box<ControlPacket<S::Message>>, item: Item) {
        let at = control.at;
        if at == item.origin && control.answered_at.is_none() {
            control.answered_at = Some(self.state.context.now);
            self.state.counts.add_origin_answer(item);
        }
        let Some(answered_at) = control.answered_at else {
            let hop = self.hop_toward(at, item.origin);
            if let Some(hop) = hop {
                control.return_path.push(Hop {
                    next: at,
                    direction: hop.direction ^ 1,
                });
            }
            return self.send_control(control, hop, 0);
        };
        if let Some(hop) = control.return_path.pop() {
            return self.send_control(control, Some(hop), item.size);
        }
        self.state.context.shared.fetched_at = answered_at;
        if let Some((scheme, mut router)) = self.state.enter(at) {
            scheme.on_fetched(&mut router, item);
        }
    }

    /// The first hop of the route between two nodes, if there is a route.
    fn hop_toward(&self, at: NodeId, to: NodeId) -> Option<Hop> {
        let tree = self.state.view.routes_to(to);
        tree.reaches(at).then(|| tree.next_hops[at.index()])
    }

    /// Sends a control packet over one link, or drops it if there is no hop.
    fn send_control(
        &mut self,
        mut control: Box<ControlPacket<S::Message>>,
        hop: Option<Hop>,
        content_bytes: u64,
    ) {
        let Some(Hop { next, direction }) = hop else {
            return;
        };
        control.at = next;
        let bytes = HEADER_BYTES + content_bytes;
        let result = self.links.send(
            direction,
            self.state.view,
            self.now,
            bytes,
            Payload::Control(control),
        );
        if S::IS_ANY {
            self.gauge_queue(Hop { next, direction });
        }
        if !matches!(result, Err((SendFailure::NotSent, _))) {
            self.state.counts.traffic[direction as usize].add_control(1, content_bytes);
        }
    }
}
