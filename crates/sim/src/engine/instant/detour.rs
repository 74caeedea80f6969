//! The ways in which a request leaves its client's route to the origin: an ask, a steered Interest,
//! and Data that takes a direct route. Their hops are kept in the temporary area of the routes.

use super::InstantSimulator;
use super::forward::{Decision, Detour, Journey};
use crate::topology::Hop;
use crate::workload::Request;
use hopcache_core::NodeId;
use hopcache_core::scheme::{Packet, Scheme, Step};
use hopcache_diagnostics::{Error, Result};

impl<'a, S: Scheme> InstantSimulator<'a, S> {
    /// Notes that an Interest leaves its route, and makes its path one that can be extended.
    #[inline(always)]
    fn leave_route(&mut self, journey: &mut Journey<S::Tag>) {
        if !journey.left_route {
            journey.start = self
                .routes
                .make_temporary(journey.start, journey.packet.hops);
            journey.left_route = true;
        }
    }

    /// Asks a neighbour for the item, and returns whether it serves it. If so, the Interest makes
    /// that hop. Otherwise the question and the refusal count as control messages.
    #[inline(always)]
    pub(super) fn ask_neighbour(
        &mut self,
        journey: &mut Journey<S::Tag>,
        neighbour: NodeId,
    ) -> Result<bool> {
        let Some(hop) = self.state.live_link(journey.at, neighbour) else {
            // A link that is down counts as an immediate refusal.
            return match self.state.view.network.link_between(journey.at, neighbour) {
                Some(_) => Ok(false),
                None => Err(Error::failure(
                    "the scheme asks a node that is not its neighbour",
                )),
            };
        };
        let mut question = journey.packet;
        question.from = journey.at;
        question.hops += 1;
        if hook!(self, neighbour, on_ask(&mut question)) == Some(true) {
            self.leave_route(journey);
            self.routes.hops[journey.start + journey.packet.hops as usize] = hop;
            journey.packet = question;
            journey.at = neighbour;
            return Ok(true);
        }
        for direction in [hop.direction, hop.direction ^ 1] {
            self.state.counts.traffic[direction as usize].add_control(1, 0);
        }
        journey.refusal_ms += 2.0 * self.state.view.network.link(hop.direction).one_way_ms();
        Ok(false)
    }

    /// Forwards an Interest to the node that the scheme has steered it to, and on from there, until
    /// a cache or the origin serves it.
    #[inline(always)]
    pub(super) fn follow_detour(
        &mut self,
        journey: &mut Journey<S::Tag>,
        detour: Detour,
    ) -> Result<()> {
        self.leave_route(journey);
        let mut origin = journey.packet.item.origin;
        let (mut target, mut hop, mut next_hops) = self.steer(journey, detour)?;
        loop {
            // As on the client's route, the inner loop borrows only what it needs.
            let Journey {
                packet, at, start, ..
            } = journey;
            let routers = self.state.routers.as_mut_slice();
            let path = &mut self.routes.hops[*start..];
            let step = loop {
                path[packet.hops as usize] = hop;
                packet.from = *at;
                packet.hops += 1;
                *at = hop.next;
                if *at == target {
                    if target == origin {
                        return Ok(());
                    }
                    if S::IS_ANY {
                        let view = self.state.view;
                        let routes_to = |origin| view.routes_to(origin);
                        origin = (self.state.requests).nearest_origin(*at, packet.item, routes_to);
                        packet.item.origin = origin;
                    }
                    target = origin;
                    next_hops = &self.state.view.routes_to(origin).next_hops;
                    packet.passing = false;
                }
                hop = next_hops[at.index()];
                packet.next = hop.next;
                if let Some(caching_router) = &mut routers[at.index()] {
                    let (scheme, mut router) =
                        caching_router.hook_arguments(&mut self.state.context, self.state.view);
                    let step = scheme.on_request(&mut router, packet);
                    if step != Step::Forward || self.state.context.has_actions::<S>() {
                        break step;
                    }
                }
            };
            match self.decide(journey, step, target)? {
                Decision::Served => return Ok(()),
                Decision::Forwarded => {}
                Decision::Steered(detour) => {
                    (target, hop, next_hops) = self.steer(journey, detour)?
                }
            }
        }
    }

    /// Starts a detour. Returns its target, its first hop, and every node's next hop after that. Fails
    /// if the Interest has passed the hop limit.
    #[inline(always)]
    fn steer(
        &mut self,
        journey: &mut Journey<S::Tag>,
        detour: Detour,
    ) -> Result<(NodeId, Hop, &'a [Hop])> {
        let packet = &mut journey.packet;
        let hops = packet.hops as usize;
        if hops > self.state.hop_limit() {
            return Err(Error::failure("the scheme steers a request in circles"));
        }
        // The path needs room for a route to the target, and one from there to the origin.
        self.routes
            .reserve_temporary(hops + 2 * self.state.routers.len());
        Ok(match detour {
            // It ends with its first hop, so it needs no routes.
            Detour::Via(hop) => (hop.next, hop, &[]),
            Detour::Toward(target) => {
                packet.passing = target != packet.item.origin;
                let next_hops = &self.state.view.routes_to(target).next_hops;
                (target, next_hops[journey.at.index()], next_hops)
            }
        })
    }

    /// Sends Data along the reverse of the client's route to the server, and along branches from
    /// that route to the routers that want a copy. Each branch carries the tag as the server sent
    /// it. Returns the hops and the milliseconds to the client.
    #[inline(never)]
    pub(super) fn return_data_direct(
        &mut self,
        packet: Packet<S::Tag>,
        server: NodeId,
        request: &Request,
    ) -> (u32, f64) {
        let route = &self.state.view.routes_to(server).next_hops;
        let start = self.routes.temporary_start();
        self.state.context.direct = false;
        self.reached.clear();
        self.reached.push(server);
        // Each call covers the links from `at` to the nearest node that already has the Data.
        let send_to = |simulator: &mut Self, mut at: NodeId| {
            let already_reached = simulator.reached.len();
            let mut hops = 0;
            while !simulator.reached[..already_reached].contains(&at) {
                let hop = route[at.index()];
                simulator.routes.hops[start + hops as usize] = Hop { next: at, ..hop };
                simulator.reached.push(at);
                at = hop.next;
                hops += 1;
            }
            if S::IS_ANY {
                simulator.gauge_path(start, hops, Some(request.bytes()));
            }
            let mut data = packet;
            simulator.return_data(&mut data, at, start, hops);
            (
                hops,
                simulator.count_path(start, hops, 0, Some(request.bytes())),
            )
        };
        let to_client = send_to(self, request.client);
        while let Some(copy) = self.state.context.copies.pop() {
            let (hops, _) = send_to(self, copy);
            self.state.counts.service[request.class as usize].branch_hops += u64::from(hops);
        }
        to_client
    }
}
