//! A scheme's control traffic (messages, fetches and directory updates), delivered without delay
//! and counted on every link that it crosses.

use super::SimState;
use crate::counters::RunCounts;
use crate::topology::{Role, TopologyView};
use hopcache_core::driver::Action;
use hopcache_core::scheme::{Map, Message, Scheme};
use hopcache_core::{Item, NodeId};

/// Where the delivery of a message ends.
#[derive(Clone, Copy, PartialEq)]
enum StopAt {
    Destination,
    /// The first node on the way that runs the scheme.
    NextCachingRouter,
}

impl<S: Scheme> SimState<'_, S> {
    /// Carries out every action that hooks have asked for, and the actions that follow from those.
    #[inline(never)]
    pub fn deliver_actions_instantly(&mut self) {
        while let Some((from, action)) = self.context.actions.pop_front() {
            let (receiver, message) = match action {
                Action::Send { to, message } => {
                    let receiver =
                        self.route_message(from, to, message.bytes(), StopAt::Destination);
                    (receiver, message)
                }
                Action::SendUpstream { origin, message } => {
                    let receiver = self.route_message(
                        from,
                        origin,
                        message.bytes(),
                        StopAt::NextCachingRouter,
                    );
                    (receiver, message)
                }
                Action::Fetch(mut item) => {
                    if S::IS_ANY {
                        item.origin = self.nearest_origin(from, item);
                        self.context.shared.fetched_at = self.context.now;
                    }
                    if self.route_fetch(from, item)
                        && let Some((scheme, mut router)) = self.enter(from)
                    {
                        scheme.on_fetched(&mut router, item);
                    }
                    continue;
                }
            };
            if let Some(receiver) = receiver
                && let Some((scheme, mut router)) = self.enter(receiver)
            {
                scheme.on_message(&mut router, from, message);
            }
        }
    }

    /// Counts a message on each link of its way, and returns the node that receives it, or `None`
    /// if there is no route. A message for a neighbour takes the direct link, whatever its weight.
    #[inline(always)]
    fn route_message(
        &mut self,
        mut at: NodeId,
        to: NodeId,
        bytes: u64,
        stop_at: StopAt,
    ) -> Option<NodeId> {
        if stop_at == StopAt::Destination
            && let Some(hop) = self.live_link(at, to)
        {
            self.counts.traffic[hop.direction as usize].add_control(1, bytes);
            return Some(to);
        }
        let tree = self.view.routes_to(to);
        if !tree.reaches(at) {
            return None;
        }
        while at != to {
            let hop = tree.next_hops[at.index()];
            self.counts.traffic[hop.direction as usize].add_control(1, bytes);
            at = hop.next;
            if stop_at == StopAt::NextCachingRouter && self.routers[at.index()].is_some() {
                break;
            }
        }
        Some(at)
    }

    /// Counts a fetch's request to the origin, and the item on its way back. Returns whether the
    /// origin can be reached.
    fn route_fetch(&mut self, mut at: NodeId, item: Item) -> bool {
        let origin = item.origin;
        let bytes = item.size;
        let tree = self.view.routes_to(origin);
        while at != origin && tree.reaches(at) {
            let hop = tree.next_hops[at.index()];
            self.counts.traffic[hop.direction as usize].add_control(1, 0);
            self.counts.traffic[hop.direction as usize ^ 1].add_control(1, bytes);
            at = hop.next;
        }
        if at == origin {
            self.counts.add_origin_answer(item);
        }
        at == origin
    }
}

/// Counts the messages that keeping a directory of copies would take. Each item that enters or
/// leaves a cache is announced once to every other router, along the routes to that cache in
/// reverse.
pub(super) fn count_directory_updates(view: &TopologyView, counts: &mut RunCounts) {
    let routers = view.network.with_role(Role::Router);
    for &cache in view.caches() {
        let activity = counts.caches[cache.index()].activity;
        let updates =
            activity.insertions + activity.evictions + activity.removals + activity.expirations;
        let tree = view.routes_to(cache);
        for router in routers
            .iter()
            .filter(|&&router| router != cache && tree.reaches(router))
        {
            let to_router = tree.next_hops[router.index()].direction ^ 1;
            counts.traffic[to_router as usize].add_control(updates, 0);
        }
    }
}
