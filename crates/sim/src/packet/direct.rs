//! Data that takes the client's route to its server in reverse, with branches to the routers that
//! want a copy. It carries its own way, and needs no PIT.

use super::Driver;
use super::flight::Flight;
use crate::network::Hop;
use hopcache_core::NodeId;
use hopcache_core::scheme::Scheme;

#[derive(Clone, Default)]
pub(super) struct Route {
    /// The routers that want a copy.
    copies: Vec<NodeId>,
    /// Each node on the way, with its hop toward the server.
    stops: Vec<(NodeId, Hop)>,
}

impl<S: Scheme> Driver<'_, S> {
    /// Moves what a hook has just said about the way back into the request.
    #[inline(always)]
    pub(super) fn note_direct_return(&mut self, flight: &mut Flight<S::Tag>) {
        if self.net.context.returns_direct::<S>() {
            self.net.context.direct = false;
            flight
                .route
                .get_or_insert_default()
                .copies
                .append(&mut self.net.context.copies);
        }
    }

    pub(super) fn send_direct(&mut self, mut flight: Box<Flight<S::Tag>>) {
        let (server, ticket, client) = (flight.server, flight.ticket, flight.client);
        let Some(route) = &mut flight.route else {
            return;
        };
        let (tree, mut to_client) = (self.net.atlas.toward(server), None);
        for mut at in std::iter::once(client).chain(route.copies.drain(..).rev()) {
            while at != server && tree.reaches(at) && route.stops.iter().all(|stop| stop.0 != at) {
                route.stops.push((at, tree.first[at.index()]));
                at = tree.first[at.index()].next;
            }
            to_client.get_or_insert(route.stops.len());
        }
        if let Some(request) = self
            .request_of(ticket)
            .filter(|_| self.clients.is_counted(ticket))
        {
            let branches = route.stops.len() - to_client.unwrap_or(0);
            self.net.outcome.service[request.class as usize].branch_hops += branches as u64;
        }
        self.follow_route(&flight);
    }

    /// Sends the Data to each node whose hop toward the server leads here.
    pub(super) fn follow_route(&mut self, flight: &Flight<S::Tag>) {
        let stops = flight.route.iter().flat_map(|route| &route.stops);
        for &(next, hop) in stops.filter(|stop| stop.1.next == flight.at) {
            self.send_data(Box::new(flight.clone()), next, hop.direction ^ 1);
        }
    }
}
