//! Forwards one Interest to its server, and returns its Data to the client.

use super::InstantSimulator;
use super::traffic::Completion;
use crate::counters::HopCounts;
use crate::topology::Hop;
use crate::workload::Request;
use hopcache_core::NodeId;
use hopcache_core::scheme::{Packet, Scheme, Step};
use hopcache_diagnostics::{Error, Result};

/// Calls one of the scheme's hooks at a node, and carries out the actions that the hook asks for.
/// The value is the hook's result, or `None` if the node does not run the scheme.
macro_rules! hook {
    ($simulator:ident, $at:expr, $hook:ident($($argument:expr),*)) => {
        match &mut $simulator.state.routers[$at.index()] {
            None => None,
            Some(caching_router) => {
                let (scheme, mut router) = caching_router.hook_arguments(&mut $simulator.state.context, $simulator.state.view);
                let result = scheme.$hook(&mut router, $($argument),*);
                if $simulator.state.context.has_actions::<S>() {
                    $simulator.state.deliver_actions_instantly();
                }
                Some(result)
            }
        }
    };
}

/// Where an Interest's journey ended.
struct InterestEnd {
    server: NodeId,
    /// Whether the Interest left the client's route to the origin.
    left_route: bool,
    /// The time lost in asking neighbours that refused the Interest.
    refusal_ms: f64,
}

/// A neighbour's reply when it is asked for an item.
enum AskReply {
    Served,
    /// The neighbour refused, or its link is down.
    Refused {
        round_trip_ms: f64,
    },
}

impl<S: Scheme> InstantSimulator<'_, S> {
    /// Simulates one request from start to end. `route` is every node's next hop toward the
    /// request's origin.
    #[inline(always)]
    pub(super) fn serve(&mut self, request: &Request, route: &[Hop]) -> Result<Completion> {
        let mut packet = request.packet();
        let InterestEnd {
            server,
            left_route,
            refusal_ms,
        } = self.forward_interest(&mut packet, request.client, route)?;
        let mut completion = Completion {
            server,
            hops: HopCounts::each_way(packet.hops),
            refusal_ms,
            off_route_ms: Completion::ON_ROUTE,
        };

        // A blocked hop leads straight to the origin, so an Interest with no route seems to get
        // there.
        let is_cut_off = self.has_failures
            && !self
                .state
                .view
                .routes_to(request.item.origin)
                .reaches(request.client);
        if server != request.item.origin {
            debug_assert!(
                self.state.holds(server, request.item),
                "{} served what it lacks",
                S::INFO.name
            );
            hook!(self, server, on_serve(&mut packet));
        } else if is_cut_off {
            std::hint::cold_path();
            self.drop_unroutable(request, packet.hops);
            return Ok(Completion::UNSERVED);
        }

        if self.state.context.returns_direct::<S>() {
            let up_ms = self.count_path(packet.hops, 1, None);
            let (hops, down_ms) = self.return_data_direct(packet, server, request);
            completion.hops.down = hops;
            completion.off_route_ms = up_ms + down_ms;
            return Ok(completion);
        }
        if left_route || is_cut_off {
            completion.off_route_ms = 2.0 * self.count_path(packet.hops, 1, Some(request.bytes()));
        }
        self.return_data(&mut packet, server, completion.hops.up - 1);
        Ok(completion)
    }

    /// Forwards an Interest until a cache or the origin serves it, and records its hops in `path`.
    /// `origin_route` is every node's next hop toward the origin.
    #[inline(always)]
    fn forward_interest(
        &mut self,
        packet: &mut Packet<S::Tag>,
        client: NodeId,
        origin_route: &[Hop],
    ) -> Result<InterestEnd> {
        let origin = packet.item.origin;
        let mut at = client;
        // The target is the origin, unless the scheme has steered the Interest to another node.
        let mut target = origin;
        let mut route = origin_route;
        let mut left_route = false;
        let mut refusal_ms = 0.0;
        'walk: loop {
            // The inner loop runs until a hook wants more than plain forwarding. It borrows only
            // what it needs, so that all its values stay in registers.
            let routers = self.state.routers.as_mut_slice();
            let path = self.path.as_mut_slice();

            // Slicing to the routers' length lets one bounds check serve both tables.
            let mut next_hops = &route[..routers.len()];
            let mut hop = next_hops[at.index()];
            let mut step = loop {
                path[packet.hops as usize] = hop;
                packet.from = at;
                packet.hops += 1;
                at = hop.next;
                if at == target {
                    if at == origin {
                        break 'walk;
                    }

                    // The Interest has reached the node that it was steered to.
                    target = origin;
                    route = origin_route;
                    next_hops = &origin_route[..routers.len()];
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
            if self.state.context.has_actions::<S>() {
                self.state.deliver_actions_instantly();
            }

            while let Step::Ask(neighbour) = step {
                match self.ask_neighbour(packet, at, neighbour)? {
                    AskReply::Served => {
                        at = neighbour;
                        left_route = true;
                        break 'walk;
                    }
                    AskReply::Refused { round_trip_ms } => refusal_ms += round_trip_ms,
                }
                step = hook!(self, at, on_refusal(packet, neighbour)).unwrap_or(Step::Forward);
            }

            let new_target = match step {
                Step::Serve => break,
                Step::Toward(node) => node,
                Step::Nearest { .. } => self.state.nearest_copy(at, packet.item),
                _ => continue,
            };
            let tree = self.state.view.routes_to(new_target);
            if new_target != at && new_target != target && tree.reaches(at) {
                self.extend_path(packet.hops)?;
                target = new_target;
                route = &tree.next_hops;
                packet.passing = new_target != origin;
                left_route = true;
            }
        }
        Ok(InterestEnd {
            server: at,
            left_route,
            refusal_ms,
        })
    }

    /// Counts a request whose last hop was blocked by a failure, and forgets any direct return that
    /// a hook asked for.
    fn drop_unroutable(&mut self, request: &Request, hops: u32) {
        self.state.counts.service[request.class as usize].add_unserved(request.sent);
        self.count_path(hops - 1, 1, None);
        self.state.context.direct = false;
        self.state.context.copies.clear();
    }

    /// Makes `path` long enough for a route to any node, and from there to the origin. Fails if the
    /// request has passed the hop limit.
    #[inline]
    fn extend_path(&mut self, hops: u32) -> Result<()> {
        let hops = hops as usize;
        let nodes = self.state.routers.len();
        if hops > self.state.hop_limit() {
            return Err(Error::failure("the scheme steers a request in circles"));
        }
        if self.path.len() < hops + 2 * nodes {
            self.path.resize(hops + 2 * nodes, Default::default());
        }
        Ok(())
    }

    /// Asks a neighbour for the item. If the neighbour serves it, the Interest makes that hop.
    /// Otherwise the question and the refusal count as control messages.
    fn ask_neighbour(
        &mut self,
        packet: &mut Packet<S::Tag>,
        at: NodeId,
        neighbour: NodeId,
    ) -> Result<AskReply> {
        let Some(hop) = self.state.live_link(at, neighbour) else {
            return match self.state.view.network.link_between(at, neighbour) {
                Some(_) => Ok(AskReply::Refused { round_trip_ms: 0.0 }),
                None => Err(Error::failure(
                    "the scheme asks a node that is not its neighbour",
                )),
            };
        };
        let mut question = *packet;
        question.from = at;
        question.hops = packet.hops + 1;
        if hook!(self, neighbour, on_ask(&mut question)) == Some(true) {
            self.path[packet.hops as usize] = hop;
            *packet = question;
            return Ok(AskReply::Served);
        }
        for direction in [hop.direction, hop.direction ^ 1] {
            self.state.counts.traffic[direction as usize].add_control(1, 0);
        }
        let round_trip_ms = 2.0 * self.state.view.network.link(hop.direction).delay_ms;
        Ok(AskReply::Refused { round_trip_ms })
    }

    /// Counts packets on each of the first `hops` links of `path`: this many Interests, and in the
    /// other direction one Data packet if `data_bytes` is given. Returns the links' one-way delay
    /// in milliseconds.
    #[inline]
    fn count_path(&mut self, hops: u32, interests: u64, data_bytes: Option<f64>) -> f64 {
        let traffic = self.state.counts.traffic.as_mut_slice();
        let network = self.state.view.network;
        let mut delay_ms = 0.0;
        for &Hop { direction, .. } in &self.path[..hops as usize] {
            traffic[direction as usize].requests += interests;
            if let Some(bytes) = data_bytes {
                traffic[direction as usize ^ 1].add_data(1, bytes);
            }
            delay_ms += network.link(direction).delay_ms;
        }
        delay_ms
    }

    /// Passes Data from `sender` back through the first `count` nodes of `path`, last first.
    #[inline(always)]
    fn return_data(&mut self, packet: &mut Packet<S::Tag>, sender: NodeId, count: u32) {
        packet.from = sender;
        let mut remaining = count as usize;

        // Carrying out an action needs the whole state, so the inner loop is left and then
        // resumed.
        'resume: loop {
            let routers = self.state.routers.as_mut_slice();
            for (index, &Hop { next: at, .. }) in self.path[..remaining].iter().enumerate().rev() {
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

    /// Sends Data along the reverse of the client's route to the server, and along branches from
    /// that route to the routers that want a copy. Each branch carries the tag as the server sent
    /// it. Returns the hops and the milliseconds to the client.
    #[inline(never)]
    fn return_data_direct(
        &mut self,
        packet: Packet<S::Tag>,
        server: NodeId,
        request: &Request,
    ) -> (u32, f64) {
        let route = &self.state.view.routes_to(server).next_hops;
        self.state.context.direct = false;
        self.reached.clear();
        self.reached.push(server);
        // Each call covers the links from `at` to the nearest node that already has the Data.
        let send_to = |simulator: &mut Self, mut at: NodeId| {
            let already_reached = simulator.reached.len();
            let mut hops = 0;
            while !simulator.reached[..already_reached].contains(&at) {
                let hop = route[at.index()];
                simulator.path[hops as usize] = Hop { next: at, ..hop };
                simulator.reached.push(at);
                at = hop.next;
                hops += 1;
            }
            let mut data = packet;
            simulator.return_data(&mut data, at, hops);
            (hops, simulator.count_path(hops, 0, Some(request.bytes())))
        };
        let to_client = send_to(self, request.client);
        while let Some(copy) = self.state.context.copies.pop() {
            let (hops, _) = send_to(self, copy);
            self.state.counts.service[request.class as usize].branch_hops += u64::from(hops);
        }
        to_client
    }
}
