//! One request's way up, and its Data's way back.

use super::{Driver, Flows};
use crate::network::Tree;
use crate::outcome::{Source, Trip};
use crate::workload::Request;
use hopcache_core::NodeId;
use hopcache_core::scheme::{Packet, Scheme, Step};
use hopcache_input::{Error, Result};

/// Calls a hook at a node that runs the scheme, and carries out what the hook asks for.
/// It is `None` at any other node.
macro_rules! hook {
    ($driver:ident, $at:expr, $hook:ident($($argument:expr),*)) => {
        match &mut $driver.net.stations[$at.index()] {
            None => None,
            Some(station) => {
                let (scheme, mut router) = station.enter(&mut $driver.net.context, $driver.net.atlas);
                let result = scheme.$hook(&mut router, $($argument),*);
                if !$driver.net.context.actions.is_empty() {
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
    #[inline(always)]
    pub(super) fn serve(&mut self, request: &Request) -> Result<()> {
        let Request { item, client, .. } = *request;
        let (atlas, origin, class) = (self.net.atlas, item.origin, request.class as usize);
        let new_flows = || Flows::new(atlas, origin);
        let home = self.flows[origin.index()].get_or_insert_with(new_flows).tree;
        self.net.outcome.requests[class] += 1;

        let mut packet = request.packet();
        let Served { by: server, mut strayed, wasted_ms } = self.send_up(&mut packet, client, home)?;
        if !home.reaches(client) {
            std::hint::cold_path();
            if server == origin {
                self.give_up(packet.hops);
                return Ok(());
            }
            strayed = true;
        }
        self.net.outcome.hits[server.index()] += 1;
        if server != origin {
            debug_assert!(self.net.holds(server, item), "{} served what it lacks", S::INFO.name);
            hook!(self, server, on_serve(&mut packet));
        }

        // Sizes are far below 2^63, and a signed number converts in one instruction.
        let (up_hops, bytes) = (packet.hops, item.size as i64 as f64);
        let (down_hops, walked_ms) = if self.net.context.direct {
            let up_ms = self.count_requests(up_hops);
            let (hops, down_ms) = self.send_direct(packet, server, request);
            (hops, Some(up_ms + down_ms))
        } else {
            let walked_ms = strayed.then(|| self.count_requests(up_hops) + self.count_data(up_hops, bytes));
            self.retrace(&mut packet, server, up_hops);
            (up_hops, walked_ms)
        };

        let flows = self.flows[origin.index()].get_or_insert_with(new_flows);
        let latency_ms = wasted_ms + walked_ms.unwrap_or_else(|| flows.add_trips(client, server, 1, bytes));
        let trip = Trip {
            hops: [up_hops, down_hops],
            latency_ms,
            stretch: flows.stretch(client, up_hops + down_hops),
        };
        let source = if server == origin { Source::Origin } else { Source::Cache };
        self.net.outcome.add_trips(class, &trip, source, 1, bytes);
        Ok(())
    }

    /// Forwards a request until it is served.
    #[inline(always)]
    fn send_up(&mut self, packet: &mut Packet<S::Tag>, client: NodeId, home: &Tree) -> Result<Served> {
        let origin = packet.item.origin;
        let (mut at, mut target, mut route) = (client, origin, &*home.first);
        let (mut strayed, mut wasted_ms) = (false, 0.0);
        'walk: loop {
            // This loop borrows only what it needs, so that all of it stays in registers.
            let (stations, trail) = (self.net.stations.as_mut_slice(), self.trail.as_mut_slice());
            let mut hop = route[at.index()];
            let mut step = loop {
                trail[packet.hops as usize] = (at, hop.direction);
                (packet.from, packet.hops, at) = (at, packet.hops + 1, hop.next);
                if at == target {
                    if at == origin {
                        break 'walk;
                    }
                    (target, route, packet.passing) = (origin, &home.first, false);
                }
                hop = route[at.index()];
                packet.next = hop.next;
                if let Some(station) = &mut stations[at.index()] {
                    let (scheme, mut router) = station.enter(&mut self.net.context, self.net.atlas);
                    let step = scheme.on_request(&mut router, packet);
                    if step != Step::Forward || !self.net.context.actions.is_empty() {
                        break step;
                    }
                }
            };
            if !self.net.context.actions.is_empty() {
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
                (target, route, packet.passing, strayed) = (steered, &tree.first, steered != origin, true);
            }
        }
        Ok(Served { by: at, strayed, wasted_ms })
    }

    /// Ends a request whose last hop was blocked.
    fn give_up(&mut self, hops: u32) {
        self.count_requests(hops - 1);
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
    fn ask(&mut self, packet: &mut Packet<S::Tag>, at: NodeId, neighbour: NodeId) -> Result<Option<f64>> {
        let Some(hop) = self.net.link_between(at, neighbour) else {
            return match self.net.atlas.network.link_between(at, neighbour) {
                Some(_) => Ok(Some(0.0)),
                None => Err(Error::failure("the scheme asks a node that is not its neighbour")),
            };
        };
        let mut asking = *packet;
        (asking.from, asking.hops) = (at, packet.hops + 1);
        if hook!(self, neighbour, on_ask(&mut asking)) == Some(true) {
            self.trail[packet.hops as usize] = (at, hop.direction);
            *packet = asking;
            return Ok(None);
        }
        for direction in [hop.direction, hop.direction ^ 1] {
            self.net.outcome.traffic[direction as usize].add_control(1, 0);
        }
        Ok(Some(2.0 * self.net.atlas.network.link(hop.direction).delay_ms))
    }

    /// Counts a request on the first `hops` links of the trail, and returns their delay.
    fn count_requests(&mut self, hops: u32) -> f64 {
        let cross = |&(_, direction)| {
            self.net.outcome.traffic[direction as usize].requests += 1;
            self.net.atlas.network.link(direction).delay_ms
        };
        self.trail[..hops as usize].iter().map(cross).sum()
    }

    /// As [`count_requests`](Self::count_requests), for Data that goes the other way.
    fn count_data(&mut self, hops: u32, bytes: f64) -> f64 {
        let cross = |&(_, direction)| {
            self.net.outcome.traffic[direction as usize ^ 1].add_data(1, bytes);
            self.net.atlas.network.link(direction).delay_ms
        };
        self.trail[..hops as usize].iter().map(cross).sum()
    }

    /// Shows Data from `sender` to the first `hops` nodes of the trail, last first.
    #[inline(always)]
    fn retrace(&mut self, packet: &mut Packet<S::Tag>, sender: NodeId, hops: u32) {
        packet.from = sender;
        let mut left = hops as usize;
        'stretch: loop {
            let stations = self.net.stations.as_mut_slice();
            for (index, &(at, _)) in self.trail[..left].iter().enumerate().rev() {
                if let Some(station) = &mut stations[at.index()] {
                    let (scheme, mut router) = station.enter(&mut self.net.context, self.net.atlas);
                    scheme.on_data(&mut router, packet);
                }
                packet.from = at;
                if !self.net.context.actions.is_empty() {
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
    fn send_direct(&mut self, packet: Packet<S::Tag>, server: NodeId, request: &Request) -> (u32, f64) {
        let route = &self.net.atlas.toward(server).first;
        self.net.context.direct = false;
        self.reached.clear();
        self.reached.push(server);
        let send_to = |driver: &mut Self, mut at: NodeId| {
            let (known, mut hops) = (driver.reached.len(), 0);
            while !driver.reached[..known].contains(&at) {
                let hop = route[at.index()];
                driver.trail[hops as usize] = (at, hop.direction);
                driver.reached.push(at);
                (at, hops) = (hop.next, hops + 1);
            }
            driver.retrace(&mut { packet }, at, hops);
            (hops, driver.count_data(hops, packet.item.size as f64))
        };
        let to_client = send_to(self, request.client);
        while let Some(copy) = self.net.context.copies.pop() {
            let (hops, _) = send_to(self, copy);
            self.net.outcome.service[request.class as usize].branch_hops += u64::from(hops);
        }
        to_client
    }
}
