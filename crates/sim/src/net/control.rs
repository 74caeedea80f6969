//! What schemes send: delivered at once, and counted on every link.

use super::Net;
use crate::network::{Hop, Role};
use hopcache_core::driver::Action;
use hopcache_core::scheme::{Map, Message, Scheme};
use hopcache_core::{Item, NodeId};

impl<S: Scheme> Net<'_, S> {
    /// Carries out every waiting action, and those that follow from them.
    #[inline(never)]
    pub fn carry_out_actions(&mut self) {
        while let Some((from, action)) = self.context.actions.pop_front() {
            let (end, message) = match action {
                Action::Send { to, message } => {
                    (self.carry(from, to, message.bytes(), false), message)
                }
                Action::SendUpstream { origin, message } => {
                    (self.carry(from, origin, message.bytes(), true), message)
                }
                Action::Fetch(item) => {
                    if self.carry_fetch(from, item)
                        && let Some((scheme, mut router)) = self.enter(from)
                    {
                        scheme.on_fetched(&mut router, item);
                    }
                    continue;
                }
            };
            if let Some((scheme, mut router)) = end.and_then(|end| self.enter(end)) {
                scheme.on_message(&mut router, from, message);
            }
        }
    }

    /// The link between two nodes, unless there is none or it is down.
    pub fn link_between(&self, from: NodeId, to: NodeId) -> Option<Hop> {
        let direction = self.atlas.network.direction(from, to)?;
        self.atlas.routes.is_up(direction).then_some(Hop {
            next: to,
            direction,
        })
    }

    /// Counts a message on its way, and returns where it ends, if it gets anywhere.
    /// One for a neighbour takes their link, whatever its weight.
    fn carry(
        &mut self,
        mut at: NodeId,
        to: NodeId,
        bytes: u64,
        to_next_station: bool,
    ) -> Option<NodeId> {
        if !to_next_station && let Some(hop) = self.link_between(at, to) {
            self.outcome.traffic[hop.direction as usize].add_control(1, bytes);
            return Some(to);
        }
        let tree = Some(self.atlas.toward(to)).filter(|tree| tree.reaches(at))?;
        while at != to {
            let hop = tree.first[at.index()];
            self.outcome.traffic[hop.direction as usize].add_control(1, bytes);
            at = hop.next;
            if to_next_station && self.stations[at.index()].is_some() {
                break;
            }
        }
        Some(at)
    }

    /// Counts a request to an origin and its answer. Returns whether the origin is in reach.
    fn carry_fetch(&mut self, mut at: NodeId, item: Item) -> bool {
        let (origin, bytes) = (item.origin, item.size);
        let tree = self.atlas.toward(origin);
        while at != origin && tree.reaches(at) {
            let hop = tree.first[at.index()];
            self.outcome.traffic[hop.direction as usize].add_control(1, 0);
            self.outcome.traffic[hop.direction as usize ^ 1].add_control(1, bytes);
            at = hop.next;
        }
        if at == origin {
            self.outcome.add_origin_answer(item);
        }
        at == origin
    }

    /// Counts what keeping a directory would take: each item that enters or leaves a cache is
    /// announced once to every other router, along the routes to that cache.
    pub(super) fn charge_for_directory(&mut self) {
        let routers = self.atlas.network.with_role(Role::Router);
        for &cache in self.atlas.caches() {
            let activity = self.outcome.caches[cache.index()].activity;
            let notices =
                activity.insertions + activity.evictions + activity.removals + activity.expirations;
            let tree = self.atlas.toward(cache);
            for router in routers
                .iter()
                .filter(|&&router| router != cache && tree.reaches(router))
            {
                let inward = tree.first[router.index()].direction ^ 1;
                self.outcome.traffic[inward as usize].add_control(notices, 0);
            }
        }
    }
}
