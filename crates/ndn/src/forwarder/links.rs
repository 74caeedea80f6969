//! How faces come and go, and how a neighbour is known.

use super::routes::{CHILD_INHERIT, NextHop, STATIC};
use super::{Face, FaceId, Forwarder, Peer};
use crate::caching::Chart;
use crate::config::DEFAULT_DELAY_MS;
use crate::metrics::Reason;
use crate::wire::{Frame, Lane, Purpose};
use crate::{Address, Config, Via};
use hopcache_core::NodeId;
use hopcache_core::scheme::{Map, Neighbour, Site};
use std::fmt::Display;

/// A peer that came by UDP is forgotten after this much silence.
const IDLE_MS: u64 = 600_000;

/// Something for the sockets to do.
pub(crate) enum Order {
    /// Connect, and again whenever the connection fails.
    Dial(FaceId, Address),
    Close(FaceId),
}

/// With no map, the links are the neighbours and next hops, and one for the producers of a router
/// that has no static route.
pub(super) fn site(config: &Config, chart: &Chart) -> Site {
    let links = chart
        .showing(&[chart.here])
        .map(|map| map.site(chart.here).neighbours.clone());
    let mut links = links.unwrap_or_else(|| {
        let mut links: Vec<_> = config
            .neighbours
            .iter()
            .map(|known| Neighbour::new(chart.id_of(&known.name), true, DEFAULT_DELAY_MS))
            .collect();
        links.sort_unstable_by_key(|link| link.id);
        let mut others: Vec<_> = config.routes.iter().map(|route| &route.via).collect();
        others.retain(|via| matches!(via, Via::Address(_)));
        let distinct = (0..others.len())
            .filter(|&index| !others[..index].contains(&others[index]))
            .count();
        let others = 0..(distinct + usize::from(config.routes.is_empty())) as u32;
        links
            .into_iter()
            .chain(others.map(|index| {
                Neighbour::new(NodeId((1 << 30) + index), false, config.origin_delay_ms)
            }))
            .collect()
    });
    for known in &config.neighbours {
        let link = links
            .iter_mut()
            .find(|link| link.id == chart.id_of(&known.name));
        if let Some((link, delay_ms)) = link.zip(known.delay_ms) {
            link.delay_ms = delay_ms;
        }
    }
    let mut site = Site::new(chart.here, config.cache.capacity, config.mean_size, links);
    site.other_delay_ms = config.origin_delay_ms;
    site
}

impl Forwarder<'_> {
    pub(super) fn add_configured_faces(&mut self) {
        for neighbour in &self.config.neighbours {
            let node = self.chart.id_of(&neighbour.name);
            let face = match &neighbour.via {
                Some(address) => self.dial(address),
                None => self
                    .faces
                    .add(Face::new(format!("neighbour://{}", neighbour.name), false)),
            };
            self.configure(face, Peer::Neighbour(node));
            self.neighbours.push(face);
            self.by_node.insert(node, face);
        }
        for route in &self.config.routes {
            let face = match &route.via {
                Via::Neighbour(position) => self.neighbours[*position],
                Via::Address(address) => self
                    .face_that_dials(address)
                    .unwrap_or_else(|| self.dial(address)),
            };
            self.configure(face, Peer::NextHop);
            let hop = NextHop {
                face,
                origin: STATIC,
                cost: route.cost,
                flags: CHILD_INHERIT,
                expires_at: None,
            };
            self.routes.add(route.prefix.as_name(), hop, true);
        }
    }

    fn configure(&mut self, id: FaceId, peer: Peer) {
        if let Some(face) = self.faces.get_mut(id).filter(|face| !face.is_configured) {
            (face.peer, face.is_configured) = (peer, true);
        }
    }

    /// Such a face is never local: what is behind it is not known to be on this machine.
    pub fn dial(&mut self, address: &Address) -> FaceId {
        let mut face = Face::new(address.to_string(), address.is_datagram());
        face.dials = Some(address.clone());
        let id = self.faces.add(face);
        self.orders.push(Order::Dial(id, address.clone()));
        id
    }

    pub fn face_that_dials(&self, address: &Address) -> Option<FaceId> {
        self.faces
            .iter()
            .find(|face| face.1.dials.as_ref() == Some(address))
            .map(|face| face.0)
    }

    /// Other machines get at most half the faces. A neighbour's host always gets a few more.
    pub fn has_room_for_face(&self, is_local: bool, address: &Address) -> bool {
        let spare = self
            .config
            .neighbours
            .iter()
            .filter(|known| known.from == address.remote_host())
            .count();
        let limit = self.config.limits.faces + spare;
        let count = |is_counted: fn(&Face) -> bool| {
            self.faces
                .iter()
                .filter(|face| !face.1.is_configured && is_counted(face.1))
                .count()
        };
        self.faces.len() < limit / 2
            || (count(|_| true) < limit
                && (is_local || count(|face| !face.is_local) < limit.div_ceil(2) + spare))
    }

    /// A face for a peer that has come, if there is room. For a Unix socket both addresses are the listener's.
    pub fn admit(&mut self, from: Address, to: &Address) -> Option<FaceId> {
        let is_local = !from.is_datagram() && from.remote_host().is_none();
        if !self.has_room_for_face(is_local, &from) {
            self.faces.drops.count(Reason::FacesFull);
            return None;
        }
        let mut face = Face::new(from.to_string(), from.is_datagram());
        (face.local_uri, face.came_from, face.heard_at) = (to.to_string(), Some(from), self.now);
        (face.is_local, face.is_up) = (is_local, true);
        let id = self.faces.add(face);
        log::debug!(face = id, uri = self.faces.get(id).map(|face| &*face.uri); "a face has opened");
        Some(id)
    }

    /// A connection that the router made is ready.
    pub fn on_connected(&mut self, id: FaceId, local_uri: String) {
        let Some(face) = self.faces.get_mut(id) else {
            return;
        };
        (face.is_up, face.local_uri, face.was_warned_of) = (true, local_uri, false);
        log::info!(face = id, uri = &*face.uri; "a link is up");
        self.greet(id);
        self.resend_on(id);
    }

    /// A connection has ended. A face that the router connects stays, with its routes.
    pub fn on_closed(&mut self, id: FaceId, why: &dyn Display) {
        let Some(face) = self
            .faces
            .get_mut(id)
            .filter(|face| face.dials.is_some() || face.is_configured)
        else {
            return self.close(id, why);
        };
        if !std::mem::replace(&mut face.was_warned_of, true) || face.is_up {
            log::warn!(face = id, uri = &*face.uri, why:%; "a link is down");
        }
        self.faces.take_down(id);
    }

    /// Ends a face, with its routes.
    pub fn close(&mut self, id: FaceId, why: &dyn Display) {
        let Some(face) = self.faces.remove(id) else {
            return;
        };
        log::debug!(face = id, uri = &*face.uri, why:%; "a face has closed");
        self.orders.push(Order::Close(id));
        self.routes.remove_all(|hop| hop.face == id);
        self.has_lost_faces = true;
        if let Some(neighbour) = face.stands_for
            && self
                .faces
                .get_mut(neighbour)
                .is_some_and(|face| face.carrier.take_if(|carrier| *carrier == id).is_some())
        {
            self.on_closed(neighbour, why);
        }
    }

    fn greet(&mut self, id: FaceId) {
        if self
            .faces
            .get(id)
            .is_some_and(|face| matches!(face.peer, Peer::Neighbour(_)))
        {
            let label = self.label(
                Lane {
                    purpose: Purpose::Hello,
                    ..Lane::default()
                },
                1,
                self.config.name.as_bytes(),
            );
            self.faces.send(
                id,
                Frame {
                    label: label.as_deref(),
                    ..Frame::default()
                },
            );
        }
    }

    /// A peer is the neighbour that it says it is, if it comes from that neighbour's host.
    pub(super) fn on_hello(&mut self, id: FaceId, name: &[u8]) -> Result<(), Reason> {
        let Some(face) = self.faces.get_mut(id).filter(|face| !face.is_configured) else {
            return Ok(());
        };
        let host = face
            .came_from
            .as_ref()
            .filter(|_| face.unsent().is_empty())
            .map(Address::remote_host);
        let is_it =
            |known: &crate::Neighbour| known.name.as_bytes() == name && Some(known.from) == host;
        let Some(position) = self.config.neighbours.iter().position(is_it) else {
            if !std::mem::replace(&mut face.was_warned_of, true) {
                let name = String::from_utf8_lossy(name);
                log::warn!(face = id, uri = &*face.uri, name = &*name; "a router is refused: no [[neighbour]] has its name and host");
            }
            return Err(Reason::Untrusted);
        };
        let (neighbour, is_datagram, local_uri) = (
            self.neighbours[position],
            face.is_datagram,
            face.local_uri.clone(),
        );
        (face.stands_for, face.is_up) = (Some(neighbour), false);
        self.routes.remove_all(|hop| hop.face == id);
        let earlier = self
            .faces
            .iter()
            .filter(|(other, face)| *other != id && face.stands_for == Some(neighbour));
        earlier
            .map(|face| face.0)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|other| self.close(other, &"the neighbour has connected again"));
        if let Some(face) = self
            .faces
            .get_mut(neighbour)
            .filter(|face| face.dials.is_none())
        {
            (face.carrier, face.is_datagram, face.local_uri) = (Some(id), is_datagram, local_uri);
            (face.is_up, face.was_warned_of) = (true, false);
            log::info!(face = neighbour, uri = &*face.uri; "a link is up");
            self.resend_on(neighbour);
        }
        Ok(())
    }

    pub(super) fn tend_faces(&mut self) {
        let by_udp = self
            .faces
            .iter()
            .filter(|face| face.1.is_datagram && face.1.came_from.is_some());
        let idle: Vec<_> = by_udp
            .filter(|face| face.1.heard_at + IDLE_MS <= self.now)
            .map(|face| face.0)
            .collect();
        idle.into_iter()
            .for_each(|id| self.close(id, &"it has been silent"));
        // Over UDP nothing shows that the neighbour has started again.
        if self.now >= self.next_greeting {
            self.next_greeting = self.now + 500;
            for position in 0..self.neighbours.len() {
                if self.config.neighbours[position]
                    .via
                    .as_ref()
                    .is_some_and(Address::is_datagram)
                {
                    self.greet(self.neighbours[position]);
                }
            }
        }
        if std::mem::take(&mut self.has_lost_faces) {
            self.sweep_lost_faces();
        }
    }

    pub fn are_links_up(&self) -> bool {
        self.faces
            .iter()
            .all(|(_, face)| face.is_up || !face.is_configured)
    }

    /// A neighbour's face, if it is up.
    pub(super) fn face_of(&self, node: NodeId) -> Option<FaceId> {
        self.by_node
            .get(&node)
            .copied()
            .filter(|&face| self.faces.is_up(face))
    }

    /// The face that leads to another router, if it is up.
    pub(super) fn face_toward(&self, node: NodeId) -> Option<FaceId> {
        self.chart
            .next_hop(self.chart.here, node)
            .and_then(|next| self.face_of(next))
            .or_else(|| self.face_of(node))
    }

    /// The face toward an origin, if a neighbour is next.
    pub(super) fn face_upstream(&self, origin: NodeId) -> Option<FaceId> {
        let face = self
            .routes
            .toward(origin)
            .into_iter()
            .map(|hop| hop.face)
            .find(|&face| self.faces.is_up(face))?;
        self.neighbours.contains(&face).then_some(face)
    }
}
