//! Opens and closes faces, and recognises configured neighbours by their greetings.

use super::Forwarder;
use crate::counters::DropReason;
use crate::face::{Face, FaceId, Persistency};
use crate::mgmt::FaceEvent;
use crate::table::fib::DEFAULT_ORIGIN;
use crate::wire::{Frame, Name, Purpose, Steering};
use crate::{Address, Neighbour};
use hopcache_core::NodeId;
use hopcache_core::scheme::Map;
use std::fmt::Display;
use std::rc::Rc;

/// An on-demand UDP face is closed after this much silence.
pub(crate) const UDP_IDLE_TIMEOUT_MS: u64 = 600_000;
/// How often a neighbour is greeted over UDP.
const UDP_GREETING_INTERVAL_MS: u64 = 500;
/// How long a neighbour that the scheme has chosen as a next hop may stay silent.
const NEXT_HOP_TIMEOUT_MS: u64 = 2000;

/// A request from the forwarder to the event loop, which owns the sockets.
pub(crate) enum SocketCommand {
    /// Connects the face to the address, and reconnects it whenever the connection fails.
    Connect(FaceId, Address),
    Close(FaceId),
}

impl Forwarder {
    /// Creates a face that this router connects. Such a face is never local, even on loopback,
    /// because the peer may be a forwarder that leads to other machines.
    pub fn connect(&mut self, address: &Address) -> FaceId {
        let mut face = Face::new(address.to_string(), address.is_datagram());
        face.connects_to = Some(address.clone());
        face.persistency = Persistency::Persistent;
        face.last_received_at = self.now;
        let id = self.faces.add(face);
        self.socket_commands
            .push(SocketCommand::Connect(id, address.clone()));
        id
    }

    /// The face whose peer has this address. A Unix peer that has connected has no address of its own.
    pub fn face_with_address(&self, address: &Address) -> Option<FaceId> {
        let has_address = |face: &Face| {
            face.address() == Some(address)
                && (face.connects_to.is_some() || address.socket().is_some())
        };
        let matching = self.faces.iter().filter(|(_, face)| has_address(face));
        matching.map(|(id, _)| id).min()
    }

    /// Shows a face to management, if it is not listed yet.
    pub(super) fn list_face(&mut self, id: FaceId) {
        if let Some(face) = self.faces.get_mut(id).filter(|face| !face.is_listed) {
            face.is_listed = true;
            self.post_face_event(id, FaceEvent::Created);
        }
    }

    /// Whether the limit on faces allows one more for a peer at `address`.
    ///
    /// Faces that are not local may take only half of the limit. Each neighbour that is configured
    /// to come from the peer's host raises the limit by one, so that other hosts cannot lock it
    /// out.
    pub fn has_room_for_face(&self, is_local: bool, address: &Address) -> bool {
        let reserved = self
            .config
            .neighbours
            .iter()
            .filter(|neighbour| neighbour.from == address.remote_host())
            .count();
        let limit = self.config.limits.faces + reserved;
        if self.faces.len() < limit / 2 {
            return true;
        }

        let unconfigured = || self.faces.iter().filter(|(_, face)| !face.is_configured);
        let non_local = unconfigured().filter(|(_, face)| !face.is_local).count();
        unconfigured().count() < limit && (is_local || non_local < limit.div_ceil(2) + reserved)
    }

    /// Creates a face for a peer that has reached the listener at `to`, if there is room. A
    /// WebSocket stays down until its handshake has ended.
    pub fn accept(&mut self, from: Address, to: &Address) -> Option<FaceId> {
        let from = from.to_canonical();
        let is_websocket = matches!(from, Address::WebSocket(_));
        let is_local = !from.is_datagram() && !is_websocket && from.remote_host().is_none();
        if !self.has_room_for_face(is_local, &from) {
            self.faces.drops.count(DropReason::FacesFull);
            return None;
        }

        let uri = from
            .to_string()
            .replacen("ws://", "wsclient://", is_websocket.into());
        let mut face = Face::new(uri, from.is_datagram());
        face.local_uri = to.to_string();
        face.accepted_from = Some(from);
        face.last_received_at = self.now;
        face.is_local = is_local;
        face.is_up = !is_websocket;
        let id = self.faces.add(face);
        if !is_websocket {
            self.list_face(id);
        }
        log::debug!(face = id, uri = self.faces.get(id).map(|face| &*face.uri); "a face has opened");
        Some(id)
    }

    /// Called when a WebSocket's handshake has ended.
    pub fn on_websocket_opened(&mut self, id: FaceId, is_foreign_page: bool) {
        if let Some(face) = self.faces.get_mut(id) {
            let is_loopback = face
                .address()
                .is_some_and(|from| from.remote_host().is_none());
            face.is_local = is_loopback && !is_foreign_page;
            face.is_up = true;
            self.list_face(id);
        }
    }

    /// Called when a connection that this router opened is established.
    pub fn on_connected(&mut self, id: FaceId, local_uri: String) {
        let Some(face) = self.faces.get_mut(id) else {
            return;
        };
        face.is_up = true;
        face.local_uri = local_uri;
        face.has_warned = false;
        log::info!(face = id, uri = &*face.uri; "a link is up");
        if face.is_listed {
            self.post_face_event(id, FaceEvent::Up);
        }
        self.list_face(id);
        self.end_face_creation(id, Ok(()));
        self.send_greeting(id);
        self.resend_pending_interests(id);
    }

    /// Called when a connection ends or cannot be opened. A permanent face goes down and keeps its
    /// routes, if it has ever been listed. Any other face is closed.
    pub fn on_disconnected(&mut self, id: FaceId, why: &dyn Display) {
        let is_permanent =
            |face: &&mut Face| face.persistency == Persistency::Permanent && face.is_listed;
        let Some(face) = self.faces.get_mut(id).filter(is_permanent) else {
            return self.close_face(id, why);
        };
        // Failed attempts to reconnect are not logged again.
        if face.is_up || !face.has_warned {
            log::warn!(face = id, uri = &*face.uri, why:%; "a link is down");
        }
        face.has_warned = true;
        if face.is_up {
            self.post_face_event(id, FaceEvent::Down);
        }
        self.faces.take_down(id);
    }

    /// Removes a face and its routes. Its PIT records go at the next cleanup.
    pub fn close_face(&mut self, id: FaceId, why: &dyn Display) {
        self.end_face_creation(id, Err(why));
        self.post_face_event(id, FaceEvent::Destroyed);
        self.management.forget_face(id);
        let Some(face) = self.faces.remove(id) else {
            return;
        };
        log::debug!(face = id, uri = &*face.uri, why:%; "a face has closed");
        self.socket_commands.push(SocketCommand::Close(id));
        self.fib.remove_all(|route| route.face == id);
        self.has_closed_faces = true;

        if let Some(neighbour_id) = face.carries
            && let Some(neighbour) = self.faces.get_mut(neighbour_id)
            && neighbour.carrier == Some(id)
        {
            neighbour.carrier = None;
            self.on_disconnected(neighbour_id, why);
        }
    }

    /// Sends this router's name on a face, if the face leads to a neighbour.
    pub(super) fn send_greeting(&mut self, id: FaceId) {
        if self.faces.get(id).is_some_and(Face::is_neighbour) {
            let steering = Steering::for_purpose(Purpose::Greeting);
            let label = self.encode_label(steering, 1, self.config.name.as_bytes());
            self.faces.send(id, Frame::labelled(&[], label.as_deref()));
        }
    }

    /// Accepts the peer of face `id` as the neighbour called `name`, if it connected from the host
    /// that is configured for that neighbour. The face then carries the neighbour's permanent face.
    pub(super) fn on_greeting(&mut self, id: FaceId, name: &[u8]) -> Result<(), DropReason> {
        let Some(face) = self.faces.get_mut(id).filter(|face| !face.is_configured) else {
            return Ok(());
        };
        // The face's own queue must be empty, or two queues would share one socket.
        let is_sender = |neighbour: &Neighbour| {
            neighbour.name.as_bytes() == name
                && face.unsent().is_empty()
                && face
                    .accepted_from
                    .as_ref()
                    .is_some_and(|from| from.remote_host() == neighbour.from)
        };
        let Some(index) = self.config.neighbours.iter().position(is_sender) else {
            face.was_refused = true;
            if !face.has_warned {
                face.has_warned = true;
                let name = String::from_utf8_lossy(name);
                log::warn!(face = id, uri = &*face.uri, name = &*name; "a router is refused: no [[neighbour]] has its name and host");
            }
            return Err(DropReason::Untrusted);
        };

        let neighbour_id = self.neighbour_faces[index];
        let is_datagram = face.is_datagram;
        let local_uri = face.local_uri.clone();
        face.carries = Some(neighbour_id);
        face.persistency = Persistency::OnDemand;
        face.connects_to = None;
        self.post_face_event(id, FaceEvent::Destroyed);
        self.faces.take_down(id);
        if let Some(face) = self.faces.get_mut(id) {
            face.is_listed = false;
        }
        self.fib.remove_all(|route| route.face == id);
        self.close_faces_where("the neighbour has connected again", |other, face| {
            other != id && face.carries == Some(neighbour_id)
        });

        // If this router connects to the neighbour too, it keeps sending on its own connection.
        if let Some(neighbour) = self.faces.get_mut(neighbour_id)
            && neighbour.connects_to.is_none()
        {
            neighbour.carrier = Some(id);
            neighbour.is_datagram = is_datagram;
            neighbour.local_uri = local_uri;
            neighbour.is_up = true;
            neighbour.has_warned = false;
            log::info!(face = neighbour_id, uri = &*neighbour.uri; "a link is up");
            self.post_face_event(neighbour_id, FaceEvent::Up);
            self.resend_pending_interests(neighbour_id);
        }
        Ok(())
    }

    fn close_faces_where(&mut self, why: &str, should_close: impl Fn(FaceId, &Face) -> bool) {
        let ids: Vec<_> = self
            .faces
            .iter()
            .filter(|&(id, face)| should_close(id, face))
            .map(|(id, _)| id)
            .collect();
        for id in ids {
            self.close_face(id, &why);
        }
    }

    /// Closes the faces of UDP peers that have gone silent, since UDP has no connection to end.
    pub(super) fn close_idle_faces(&mut self) {
        let now = self.now;
        self.close_faces_where("it has been silent", |_, face| {
            face.is_datagram
                && face.persistency == Persistency::OnDemand
                && face.last_received_at + UDP_IDLE_TIMEOUT_MS <= now
        });
    }

    /// Greets UDP neighbours periodically, because UDP gives no sign that one has restarted.
    pub(super) fn repeat_udp_greetings(&mut self) {
        if self.now < self.next_greeting {
            return;
        }
        self.next_greeting = self.now + UDP_GREETING_INTERVAL_MS;
        for (index, neighbour) in Rc::clone(&self.config).neighbours.iter().enumerate() {
            if neighbour.via.as_ref().is_some_and(Address::is_datagram) {
                self.send_greeting(self.neighbour_faces[index]);
            }
        }
    }

    /// Whether all configured faces are up.
    pub fn are_links_up(&self) -> bool {
        self.faces
            .iter()
            .all(|(_, face)| face.is_up || !face.is_configured)
    }

    /// The face of a neighbour, if it is up.
    pub(super) fn neighbour_face(&self, node: NodeId) -> Option<FaceId> {
        self.face_by_node
            .get(&node)
            .copied()
            .filter(|&face| self.faces.is_up(face))
    }

    /// Notes that an Interest is to be sent via a neighbour, and returns whether that neighbour seems to
    /// work. A face may stay up after its peer has failed, and over UDP it always does.
    pub(super) fn await_neighbour(&mut self, node: NodeId) -> bool {
        let face = self
            .neighbour_face(node)
            .and_then(|id| self.faces.get_mut(id));
        face.is_some_and(|face| {
            self.now < *face.awaited_since.get_or_insert(self.now) + NEXT_HOP_TIMEOUT_MS
        })
    }

    /// The face to the next hop toward a router, or else the router's own face, if either is up.
    pub(super) fn face_toward(&self, node: NodeId) -> Option<FaceId> {
        self.topology
            .next_hop(self.topology.here, node)
            .and_then(|next| self.neighbour_face(next))
            .or_else(|| self.neighbour_face(node))
    }

    /// The best face toward an origin among those that are up, if it leads to a neighbour. The
    /// registered prefixes share one origin, so for those the `name` of an item decides.
    pub(super) fn upstream_neighbour_face(
        &self,
        origin: NodeId,
        name: Option<Name>,
    ) -> Option<FaceId> {
        let routes = match name {
            Some(name) if origin == DEFAULT_ORIGIN => self.fib.next_hops(name),
            _ => self.fib.next_hops_to_origin(origin),
        };
        let face = routes
            .iter()
            .map(|route| route.face)
            .find(|&face| self.faces.is_up(face))?;
        self.neighbour_faces.contains(&face).then_some(face)
    }
}
