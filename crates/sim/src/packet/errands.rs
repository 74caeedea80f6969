//! What schemes send, link by link. Nothing sends it again if it is lost.

use super::Driver;
use super::flight::Cargo;
use super::wires::Fate;
use crate::HEADER_BYTES;
use crate::network::Hop;
use hopcache_core::driver::Action;
use hopcache_core::scheme::{Message, Scheme};
use hopcache_core::{Item, NodeId};

pub(super) struct Errand<M> {
    from: NodeId,
    /// The node that it is at, or about to reach.
    at: NodeId,
    action: Action<M>,
    /// For a fetch: the way back, last hop first, and whether the origin has answered.
    back: Vec<Hop>,
    is_answered: bool,
}

impl<S: Scheme> Driver<'_, S> {
    /// Sets off every waiting action.
    #[inline(never)]
    pub(super) fn act(&mut self) {
        if self.protocol.instant_control {
            return self.net.carry_out_actions();
        }
        while let Some((from, action)) = self.net.context.actions.pop_front() {
            self.step(Box::new(Errand {
                from,
                at: from,
                action,
                back: Vec::new(),
                is_answered: false,
            }));
        }
    }

    pub(super) fn carry_on(&mut self, errand: Box<Errand<S::Message>>) {
        self.step(errand);
        self.act();
    }

    /// Hands an errand over if it is at its end, and else sends it over one link.
    fn step(&mut self, errand: Box<Errand<S::Message>>) {
        let (from, at) = (errand.from, errand.at);
        let (hop, bytes) = match &errand.action {
            &Action::Fetch(item) => return self.step_fetch(errand, item),
            Action::Send { to, message } if at != *to => {
                let direct = self.net.link_between(at, *to).filter(|_| at == from);
                (direct.or_else(|| self.hop_toward(at, *to)), message.bytes())
            }
            Action::SendUpstream { origin, message }
                if at != *origin && (at == from || self.net.stations[at.index()].is_none()) =>
            {
                (self.hop_toward(at, *origin), message.bytes())
            }
            _ => {
                if let Action::Send { message, .. } | Action::SendUpstream { message, .. } =
                    errand.action
                    && let Some((scheme, mut router)) = self.net.enter(at)
                {
                    scheme.on_message(&mut router, from, message);
                }
                return;
            }
        };
        self.send_errand(errand, hop, bytes);
    }

    fn step_fetch(&mut self, mut errand: Box<Errand<S::Message>>, item: Item) {
        let at = errand.at;
        if at == item.origin && !errand.is_answered {
            errand.is_answered = true;
            self.net.outcome.add_origin_answer(item);
        }
        if !errand.is_answered {
            let hop = self.hop_toward(at, item.origin);
            errand.back.extend(hop.map(|hop| Hop {
                next: at,
                direction: hop.direction ^ 1,
            }));
            self.send_errand(errand, hop, 0);
        } else if let Some(hop) = errand.back.pop() {
            self.send_errand(errand, Some(hop), item.size);
        } else if let Some((scheme, mut router)) = self.net.enter(at) {
            scheme.on_fetched(&mut router, item);
        }
    }

    fn hop_toward(&self, at: NodeId, to: NodeId) -> Option<Hop> {
        let tree = self.net.atlas.toward(to);
        tree.reaches(at).then(|| tree.first[at.index()])
    }

    fn send_errand(&mut self, mut errand: Box<Errand<S::Message>>, hop: Option<Hop>, payload: u64) {
        let Some(Hop { next, direction }) = hop else {
            return;
        };
        errand.at = next;
        let (is_up, bytes) = (
            self.net.atlas.routes.is_up(direction),
            HEADER_BYTES + payload,
        );
        if !matches!(
            self.wires
                .send(direction, is_up, self.now, bytes, Cargo::Errand(errand)),
            Err((Fate::Refused, _))
        ) {
            self.net.outcome.traffic[direction as usize].add_control(1, payload);
        }
    }
}
