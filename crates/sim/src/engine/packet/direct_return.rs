//! Data that does not retrace its Interest's path, as in asymmetric and multicast hash routing.
//!
//! Such Data takes the reverse of the client's route to the server, with branches to the routers
//! that want a copy. It carries its own route, and needs no PIT entry.

use super::PacketSimulator;
use super::in_flight::InFlight;
use crate::topology::Hop;
use hopcache_core::scheme::Scheme;

impl<S: Scheme> PacketSimulator<'_, S> {
    /// If the last hook asked for a direct return, moves that wish into the request's packet.
    #[inline]
    pub(super) fn record_direct_return(&mut self, flight: &mut InFlight<S::Tag>) {
        let context = &mut self.state.context;
        if context.returns_direct::<S>() {
            context.direct = false;
            let route = flight.direct_route.get_or_insert_default();
            route.copies.append(&mut context.copies);
        }
    }

    /// At the server, computes the Data's route and branches, and sends the Data.
    pub(super) fn start_direct_return(&mut self, mut data: Box<InFlight<S::Tag>>) {
        let InFlight {
            server,
            request_id,
            client,
            ..
        } = *data;
        let Some(route) = &mut data.direct_route else {
            return;
        };
        let tree = self.state.view.routes_to(server);
        // Adds the nodes from `at` up to the server or to a node that is already on the route.
        // Returns how many it added.
        let mut add_stops_from = |mut at| {
            let before = route.stops.len();
            while at != server
                && tree.reaches(at)
                && route.stops.iter().all(|&(stop, _)| stop != at)
            {
                let hop = tree.next_hops[at.index()];
                route.stops.push((at, hop));
                at = hop.next;
            }
            route.stops.len() - before
        };
        add_stops_from(client);
        let mut branch_hops = 0;
        while let Some(copy) = route.copies.pop() {
            branch_hops += add_stops_from(copy);
        }

        if self.pending.is_measured(request_id)
            && let Some(pending) = self.pending.find(request_id)
        {
            self.state.counts.service[pending.request.class as usize].branch_hops +=
                branch_hops as u64;
        }
        self.follow_direct_route(&data);
    }

    /// Sends the Data to each node of its route whose hop toward the server leads here.
    pub(super) fn follow_direct_route(&mut self, data: &InFlight<S::Tag>) {
        let Some(route) = &data.direct_route else {
            return;
        };
        for &(stop, toward_server) in &route.stops {
            if toward_server.next == data.at {
                let hop = Hop {
                    next: stop,
                    direction: toward_server.direction ^ 1,
                };
                self.on_outgoing_data(Box::new(data.clone()), hop);
            }
        }
    }
}
