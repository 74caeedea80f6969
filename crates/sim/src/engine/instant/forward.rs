//! Forwards one Interest to its server, and returns its Data to the client.

use super::InstantSimulator;
use super::counting::{Completion, LastHop, UNTALLIED};
use super::routes::Route;
use crate::counters::HopCounts;
use crate::topology::Hop;
use crate::workload::Request;
use hopcache_core::NodeId;
use hopcache_core::scheme::{Packet, Scheme, Step};
use hopcache_diagnostics::Result;

/// An Interest on its way to its server.
pub(super) struct Journey<T> {
    pub packet: Packet<T>,
    /// The node that the Interest has reached.
    pub at: NodeId,
    /// Where its hops so far start in the table of routes.
    pub start: usize,
    /// Whether the Interest has left the client's route to the origin.
    pub left_route: bool,
    /// The time lost in asking neighbours that refused the Interest.
    pub refusal_ms: f64,
}

/// What becomes of an Interest at a router, once any neighbours have been asked.
pub(super) enum Decision {
    Served,
    Forwarded,
    Steered(Detour),
}

/// Where a scheme has sent an Interest.
#[derive(Clone, Copy)]
pub(super) enum Detour {
    Toward(NodeId),
    Via(Hop),
}

impl<S: Scheme> InstantSimulator<'_, S> {
    /// Simulates one request from start to end. If it returns [`UNTALLIED`], it has added the
    /// request's completion.
    #[inline(always)]
    pub(super) fn serve(&mut self, request: &Request) -> Result<LastHop> {
        let origin = request.item.origin;
        let route = self.routes.find(request.client, origin, self.state.view);
        let mut journey = Journey {
            packet: request.packet(),
            at: request.client,
            start: route.start(),
            left_route: false,
            refusal_ms: 0.0,
        };
        if let Some(facts) = S::request_facts(&mut journey.packet.tag) {
            *facts = self.facts;
        }
        self.follow_route(&mut journey, route)?;
        let Journey {
            mut packet,
            at: server,
            start,
            left_route,
            refusal_ms,
        } = journey;
        let hops = packet.hops;
        // A request that was steered heads for the replica that is nearest from there.
        let origin = if S::IS_ANY {
            packet.item.origin
        } else {
            origin
        };

        // A blocked hop leads straight to the origin, so an Interest with no route seems to get
        // there.
        let is_on_stored_route = start < self.routes.temporary_start();
        let is_cut_off = !is_on_stored_route
            && self.has_failures
            && !self.state.view.routes_to(origin).reaches(request.client);
        if server != origin {
            debug_assert!(
                self.state.holds(server, request.item),
                "{} served what it lacks",
                S::INFO.name
            );
            hook!(self, server, on_serve(&mut packet));
        } else if is_cut_off {
            std::hint::cold_path();
            self.drop_unroutable(request, start, hops);
            return Ok(UNTALLIED);
        }

        if let Some(facts) = S::request_facts(&mut packet.tag) {
            self.facts = *facts;
            self.gauge_path(start, hops, None);
            if !self.state.context.direct {
                self.gauge_path(start, hops, Some(request.bytes()));
            }
        }

        let mut completion = Completion {
            server,
            hops: HopCounts::each_way(hops),
            refusal_ms,
            off_route_ms: Completion::ON_ROUTE,
        };
        if self.state.context.returns_direct::<S>() {
            let up_ms = self.count_path(start, hops, 1, None);
            let (hops, down_ms) = self.return_data_direct(packet, server, request);
            completion.hops.down = hops;
            completion.off_route_ms = up_ms + down_ms;
            self.completions.push(completion);
            return Ok(UNTALLIED);
        }

        let mut last_hop = start as LastHop + hops - 1;
        if !(is_on_stored_route && self.may_tally && refusal_ms == 0.0) {
            if left_route || is_cut_off {
                completion.off_route_ms =
                    2.0 * self.count_path(start, hops, 1, Some(request.bytes()));
            }
            self.completions.push(completion);
            last_hop = UNTALLIED;
        }
        self.return_data(&mut packet, server, start, hops - 1);
        Ok(last_hop)
    }

    /// Forwards an Interest from its client until a cache or the origin serves it.
    #[inline(always)]
    fn follow_route(&mut self, journey: &mut Journey<S::Tag>, route: Route) -> Result<()> {
        let origin = journey.packet.item.origin;
        loop {
            // The inner loop runs until a hook wants more than plain forwarding. It borrows only
            // what it needs, so that all its values stay in registers.
            let Journey { packet, at, .. } = journey;
            let routers = self.state.routers.as_mut_slice();
            let mut ahead = &self.routes.hops[route.range()][packet.hops as usize..];
            let step = loop {
                packet.from = *at;
                packet.hops += 1;
                let [here, next, ..] = ahead else {
                    *at = origin;
                    return Ok(());
                };
                *at = here.next;
                packet.next = next.next;
                ahead = &ahead[1..];
                if let Some(caching_router) = &mut routers[at.index()] {
                    let (scheme, mut router) =
                        caching_router.hook_arguments(&mut self.state.context, self.state.view);
                    let step = scheme.on_request(&mut router, packet);
                    if step != Step::Forward || self.state.context.has_actions::<S>() {
                        break step;
                    }
                }
            };
            match self.decide(journey, step, origin)? {
                Decision::Served => return Ok(()),
                Decision::Forwarded => {}
                Decision::Steered(detour) => return self.follow_detour(journey, detour),
            }
        }
    }

    /// Carries out what `on_request` has asked for: its actions, and its step. The Interest was
    /// heading for `target`.
    #[inline(always)]
    pub(super) fn decide(
        &mut self,
        journey: &mut Journey<S::Tag>,
        mut step: Step,
        target: NodeId,
    ) -> Result<Decision> {
        if self.state.context.has_actions::<S>() {
            self.state.deliver_actions_instantly();
        }
        let at = journey.at;
        while let Step::Ask(neighbour) | Step::Via(neighbour) = step {
            if step == Step::Via(neighbour) {
                if let Some(hop) = self.state.hop_via(at, neighbour)? {
                    return Ok(Decision::Steered(Detour::Via(hop)));
                }
            } else if self.ask_neighbour(journey, neighbour)? {
                return Ok(Decision::Served);
            }
            step = hook!(self, at, on_refusal(&mut journey.packet, neighbour))
                .unwrap_or(Step::Forward);
        }

        let new_target = match step {
            Step::Serve => return Ok(Decision::Served),
            Step::Toward(node) => node,
            Step::Nearest { .. } => {
                let facts = S::request_facts(&mut journey.packet.tag);
                (self.state).nearest_copy(at, journey.packet.item, facts.as_deref())
            }
            _ => return Ok(Decision::Forwarded),
        };
        if new_target != at
            && new_target != target
            && self.state.view.routes_to(new_target).reaches(at)
        {
            Ok(Decision::Steered(Detour::Toward(new_target)))
        } else {
            Ok(Decision::Forwarded)
        }
    }

    /// Counts a request whose last hop was blocked by a failure, and forgets any direct return that
    /// a hook asked for.
    fn drop_unroutable(&mut self, request: &Request, start: usize, hops: u32) {
        self.state.counts.service[request.class as usize].add_unserved(request.sent);
        self.count_path(start, hops - 1, 1, None);
        self.completions.push(Completion::UNSERVED);
        self.state.context.direct = false;
        self.state.context.copies.clear();
    }

    /// Counts packets on each of the first `hops` links of the path at `start`: this many
    /// Interests, and in the other direction one Data packet if `data_bytes` is given. Returns the
    /// links' one-way delay in milliseconds.
    #[inline]
    pub(super) fn count_path(
        &mut self,
        start: usize,
        hops: u32,
        interests: u64,
        data_bytes: Option<f64>,
    ) -> f64 {
        let traffic = self.state.counts.traffic.as_mut_slice();
        let network = self.state.view.network;
        let mut delay_ms = 0.0;
        for &Hop { direction, .. } in &self.routes.hops[start..][..hops as usize] {
            traffic[direction as usize].requests += interests;
            if let Some(bytes) = data_bytes {
                traffic[direction as usize ^ 1].add_data(1, bytes);
            }
            delay_ms += network.link(direction).one_way_ms();
        }
        delay_ms
    }

    /// Passes Data from `sender` back through the first `count` nodes of the path at `start`, last
    /// first.
    #[inline(always)]
    pub(super) fn return_data(
        &mut self,
        packet: &mut Packet<S::Tag>,
        sender: NodeId,
        start: usize,
        count: u32,
    ) {
        packet.from = sender;
        let mut remaining = count as usize;

        // Carrying out an action needs the whole state, so the inner loop is left and then
        // resumed.
        'resume: loop {
            let routers = self.state.routers.as_mut_slice();
            for (index, &Hop { next: at, .. }) in self.routes.hops[start..start + remaining]
                .iter()
                .enumerate()
                .rev()
            {
                if let Some(caching_router) = &mut routers[at.index()] {
                    let (scheme, mut router) =
                        caching_router.hook_arguments(&mut self.state.context, self.state.view);
                    scheme.on_data(&mut router, packet);
                }
                packet.from = at;
                if self.state.context.has_actions::<S>() {
                    self.state.deliver_actions_instantly();
                    remaining = index;
                    continue 'resume;
                }
            }
            return;
        }
    }
}
