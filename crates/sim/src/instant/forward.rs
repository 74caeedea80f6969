//! One request's way up, and its Data's way back.

use super::Driver;
use super::flows::Ending;
use crate::network::Hop;
use crate::workload::Request;
use hopcache_core::NodeId;
use hopcache_core::scheme::{Packet, Scheme, Step};
use hopcache_diagnostics::{Error, Result};

/// Calls a hook at a node that runs the scheme, and carries out what the hook asks for.
/// It is `None` at any other node.
macro_rules! hook {
    ($driver:ident, $at:expr, $hook:ident($($argument:expr),*)) => {
        match &mut $driver.net.stations[$at.index()] {
            None => None,
            Some(station) => {
                let (scheme, mut router) = station.enter(&mut $driver.net.context, $driver.net.atlas);
                let result = scheme.$hook(&mut router, $($argument),*);
                if $driver.net.context.has_actions::<S>() {
                    $driver.net.carry_out_actions();
                }
                Some(result)
            }
        }
    };
}

/// How a request's way up ended.
struct Served {
    by: NodeId,
    /// Whether it left the client's route to the origin.
    strayed: bool,
    /// The time lost to neighbours that refused it.
    wasted_ms: f64,
}

impl<S: Scheme> Driver<'_, S> {
    /// `route` is every node's first hop toward the request's origin.
    #[inline(always)]
    pub(super) fn serve(&mut self, request: &Request, route: &[Hop]) -> Result<Ending> {
        let mut packet = request.packet();
        let Served {
            by: server,
            strayed,
            wasted_ms,
        } = self.send_up(&mut packet, request.client, route)?;
        let mut ending = Ending {
            server,
            hops: [packet.hops; 2],
            wasted_ms,
            walked_ms: Ending::ON_ROUTE,
        };
        let is_cut_off = self.has_failures
            && !self
                .net
                .atlas
                .toward(request.item.origin)
                .reaches(request.client);
        if server != request.item.origin {
            debug_assert!(
                self.net.holds(server, request.item),
                "{} served what it lacks",
                S::INFO.name
            );
            hook!(self, server, on_serve(&mut packet));
        } else if is_cut_off {
            std::hint::cold_path();
            self.give_up(request, packet.hops);
            return Ok(Ending::UNSERVED);
        }
        if self.net.context.returns_direct::<S>() {
            let up_ms = self.count_trail(packet.hops, 1, None);
            let (hops, down_ms) = self.send_direct(packet, server, request);
            (ending.hops[1], ending.walked_ms) = (hops, up_ms + down_ms);
            return Ok(ending);
        }
        if strayed || is_cut_off {
            ending.walked_ms = 2.0 * self.count_trail(packet.hops, 1, Some(request.bytes()));
        }
        self.retrace(&mut packet, server, ending.hops[0] - 1);
        Ok(ending)
    }

    /// Forwards a request until it is served.
    #[inline(always)]
    fn send_up(
        &mut self,
        packet: &mut Packet<S::Tag>,
        client: NodeId,
        home: &[Hop],
    ) -> Result<Served> {
        let origin = packet.item.origin;
        let (mut at, mut target, mut route) = (client, origin, home);
        let (mut strayed, mut wasted_ms) = (false, 0.0);
        'walk: loop {
            // This loop borrows only what it needs, so that all of it stays in registers.
            let (stations, trail) = (self.net.stations.as_mut_slice(), self.trail.as_mut_slice());
            let mut first = &route[..stations.len()];
            let mut hop = first[at.index()];
            let mut step = loop {
                trail[packet.hops as usize] = hop;
                (packet.from, packet.hops, at) = (at, packet.hops + 1, hop.next);
                if at == target {
                    if at == origin {
                        break 'walk;
                    }
                    (target, route, first, packet.passing) =
                        (origin, home, &home[..stations.len()], false);
                }
                hop = first[at.index()];
                packet.next = hop.next;
                if let Some(station) = &mut stations[at.index()] {
                    let (scheme, mut router) = station.enter(&mut self.net.context, self.net.atlas);
                    let step = scheme.on_request(&mut router, packet);
                    if step != Step::Forward || self.net.context.has_actions::<S>() {
                        break step;
                    }
                }
            };
            if self.net.context.has_actions::<S>() {
                self.net.carry_out_actions();
            }
            while let Step::Ask(neighbour) = step {
                let Some(lost_ms) = self.ask(packet, at, neighbour)? else {
                    (at, strayed) = (neighbour, true);
                    break 'walk;
                };
                wasted_ms += lost_ms;
                step = hook!(self, at, on_refusal(packet, neighbour)).unwrap_or(Step::Forward);
            }
            let steered = match step {
                Step::Serve => break,
                Step::Toward(node) => node,
                Step::Nearest { .. } => self.net.nearest_copy(at, packet.item),
                _ => continue,
            };
            let tree = self.net.atlas.toward(steered);
            if steered != at && steered != target && tree.reaches(at) {
                self.lengthen_trail(packet.hops)?;
                (target, route, packet.passing, strayed) =
                    (steered, &tree.first, steered != origin, true);
            }
        }
        Ok(Served {
            by: at,
            strayed,
            wasted_ms,
        })
    }

    /// Ends a request whose last hop was blocked.
    fn give_up(&mut self, request: &Request, hops: u32) {
        self.net.outcome.service[request.class as usize].give_up(request.item);
        self.count_trail(hops - 1, 1, None);
        self.net.context.direct = false;
        self.net.context.copies.clear();
    }

    /// Makes room for a route to any node, and from there to the origin.
    #[inline]
    fn lengthen_trail(&mut self, hops: u32) -> Result<()> {
        let (hops, nodes) = (hops as usize, self.net.stations.len());
        if hops > 16 * nodes {
            return Err(Error::failure("the scheme steers a request in circles"));
        }
        if self.trail.len() < hops + 2 * nodes {
            self.trail.resize(hops + 2 * nodes, Default::default());
        }
        Ok(())
    }

    /// Returns the time lost, or `None` if the neighbour serves.
    fn ask(
        &mut self,
        packet: &mut Packet<S::Tag>,
        at: NodeId,
        neighbour: NodeId,
    ) -> Result<Option<f64>> {
        let Some(hop) = self.net.link_between(at, neighbour) else {
            return match self.net.atlas.network.link_between(at, neighbour) {
                Some(_) => Ok(Some(0.0)),
                None => Err(Error::failure(
                    "the scheme asks a node that is not its neighbour",
                )),
            };
        };
        let mut asking = *packet;
        (asking.from, asking.hops) = (at, packet.hops + 1);
        if hook!(self, neighbour, on_ask(&mut asking)) == Some(true) {
            self.trail[packet.hops as usize] = hop;
            *packet = asking;
            return Ok(None);
        }
        for direction in [hop.direction, hop.direction ^ 1] {
            self.net.outcome.traffic[direction as usize].add_control(1, 0);
        }
        Ok(Some(
            2.0 * self.net.atlas.network.link(hop.direction).delay_ms,
        ))
    }

    /// Counts so many requests on each of the first `hops` links of the trail, and perhaps Data of
    /// some bytes that goes the other way. Returns their delay.
    #[inline(always)]
    fn count_trail(&mut self, hops: u32, requests: u64, data: Option<f64>) -> f64 {
        let (traffic, network) = (
            self.net.outcome.traffic.as_mut_slice(),
            self.net.atlas.network,
        );
        let cross = |&Hop { direction, .. }| {
            traffic[direction as usize].requests += requests;
            data.inspect(|&bytes| traffic[direction as usize ^ 1].add_data(1, bytes));
            network.link(direction).delay_ms
        };
        self.trail[..hops as usize].iter().map(cross).sum()
    }

    /// Shows Data from `sender` to the first `count` nodes of the trail, last first.
    #[inline(always)]
    fn retrace(&mut self, packet: &mut Packet<S::Tag>, sender: NodeId, count: u32) {
        packet.from = sender;
        let mut left = count as usize;
        'stretch: loop {
            let stations = self.net.stations.as_mut_slice();
            for (index, &Hop { next: at, .. }) in self.trail[..left].iter().enumerate().rev() {
                if let Some(station) = &mut stations[at.index()] {
                    let (scheme, mut router) = station.enter(&mut self.net.context, self.net.atlas);
                    scheme.on_data(&mut router, packet);
                }
                packet.from = at;
                if self.net.context.has_actions::<S>() {
                    self.net.carry_out_actions();
                    left = index;
                    continue 'stretch;
                }
            }
            return;
        }
    }

    /// Sends Data along the client's route to the server, in reverse, and along branches from
    /// there to the routers that want a copy. A branch carries the tag as the server sent it.
    /// Returns the hops and the time to the client.
    #[inline(never)]
    fn send_direct(
        &mut self,
        packet: Packet<S::Tag>,
        server: NodeId,
        request: &Request,
    ) -> (u32, f64) {
        let route = &self.net.atlas.toward(server).first;
        self.net.context.direct = false;
        self.reached.clear();
        self.reached.push(server);
        let send_to = |driver: &mut Self, mut at: NodeId| {
            let (known, mut hops) = (driver.reached.len(), 0);
            while !driver.reached[..known].contains(&at) {
                let hop = route[at.index()];
                driver.trail[hops as usize] = Hop { next: at, ..hop };
                driver.reached.push(at);
                (at, hops) = (hop.next, hops + 1);
            }
            driver.retrace(&mut { packet }, at, hops);
            (hops, driver.count_trail(hops, 0, Some(request.bytes())))
        };
        let to_client = send_to(self, request.client);
        while let Some(copy) = self.net.context.copies.pop() {
            let (hops, _) = send_to(self, copy);
            self.net.outcome.service[request.class as usize].branch_hops += u64::from(hops);
        }
        to_client
    }
}
