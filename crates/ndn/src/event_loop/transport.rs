//! The socket behind each face, and reading from it.

use super::EventLoop;
use crate::Address;
use crate::counters::DropReason;
use crate::face::FaceId;
use crate::face::socket::{Listener, Stream};
use crate::face::websocket::{Received, WebSocket};
use crate::fw::Forwarder;
use crate::wire::{Framed, Framer};
use mio::event::Event;
use mio::net::UdpSocket;
use mio::{Interest, Token};
use std::io::{self, ErrorKind, Read};
use std::net::SocketAddr;

/// How many connections or datagrams a socket may deliver in one iteration of the loop.
const MAX_READS_PER_TURN: usize = 64;

/// How a face's bytes travel.
pub(super) enum Transport {
    Stream {
        socket: Stream,
        framer: Framer,
        /// When the connection attempt began, while it is still in progress.
        connecting_since: Option<u64>,
        /// Whether the peer has closed the connection. No further event will come, so the socket
        /// must be read to its end.
        is_closing: bool,
    },
    WebSocket {
        socket: Box<WebSocket<Stream>>,
        /// When the connection was accepted, until the handshake has ended.
        opening_since: Option<u64>,
    },
    /// A listening UDP socket, which other faces use too.
    SharedUdp(UdpPeer),
    /// A UDP socket of the face's own.
    ConnectedUdp(UdpSocket),
    /// The connection has failed. It is retried if this router opened it.
    Down,
}

/// A remote endpoint of a listening UDP socket.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct UdpPeer {
    /// The listener's index.
    pub listener: usize,
    pub address: SocketAddr,
}

impl EventLoop {
    /// Notes that a socket is readable or writable, and completes a connection attempt.
    pub(super) fn on_socket_event(&mut self, event: &Event) {
        let Token(token) = event.token();
        let id = token as FaceId;
        let mut is_readable = event.is_readable() || event.is_error();
        if let Some(Transport::Stream {
            socket,
            connecting_since,
            is_closing,
            ..
        }) = self.transports.get_mut(&id)
        {
            *is_closing |= event.is_read_closed() || event.is_error();
            is_readable |= *is_closing;
            if connecting_since.is_some() {
                match socket.local_uri_once_connected() {
                    Ok(None) => return,
                    Ok(Some(uri)) => self.forwarder.on_connected(id, uri),
                    Err(error) => return self.on_transport_error(id, &error),
                }
                *connecting_since = None;
            }
        }

        // A handshake that waits to write goes on in the next read.
        is_readable |= matches!(self.transports.get(&id), Some(Transport::WebSocket { .. }));
        if is_readable {
            self.readable.insert(token);
        }
        if event.is_writable() {
            let faces = &mut self.forwarder.faces;
            let sender = faces.get(id).and_then(|face| face.carries).unwrap_or(id);
            if self.blocked.remove(&sender) {
                faces.to_flush.push(sender);
            }
        }
    }

    pub(super) fn add_stream(
        &mut self,
        id: FaceId,
        mut socket: Stream,
        connecting_since: Option<u64>,
    ) -> io::Result<()> {
        let interest = Interest::READABLE | Interest::WRITABLE;
        self.poll
            .registry()
            .register(socket.source(), Token(id as usize), interest)?;
        let address = self.forwarder.faces.get(id).and_then(|face| face.address());
        let transport = match address {
            Some(Address::WebSocket(_)) => Transport::WebSocket {
                socket: Box::new(WebSocket::new(socket)),
                opening_since: Some(self.forwarder.now),
            },
            _ => Transport::Stream {
                socket,
                framer: Framer::default(),
                connecting_since,
                is_closing: false,
            },
        };
        self.transports.insert(id, transport);
        Ok(())
    }

    pub(super) fn add_udp_peer(&mut self, id: FaceId, peer: UdpPeer) {
        self.udp_faces.insert(peer, id);
        self.transports.insert(id, Transport::SharedUdp(peer));
    }

    pub(super) fn on_transport_error(&mut self, id: FaceId, error: &io::Error) {
        self.transports.insert(id, Transport::Down);
        self.forwarder.on_disconnected(id, error);
    }

    /// Takes connections or datagrams from a listener. Returns whether more may be waiting.
    pub(super) fn read_listener(&mut self, index: usize, buffer: &mut [u8]) -> bool {
        for _ in 0..MAX_READS_PER_TURN {
            let Some(listener) = self.listeners.get(&index) else {
                return false;
            };
            if let Listener::Udp(socket) = &listener.socket {
                let Ok((length, address)) = socket.recv_from(buffer) else {
                    return false;
                };
                if let Some(id) = self.face_for_udp_peer(UdpPeer {
                    listener: index,
                    address,
                }) {
                    self.forwarder.receive(id, &buffer[..length]);
                }
            } else {
                let Ok((socket, mut peer)) = listener.socket.accept() else {
                    return false;
                };
                if let (Address::WebSocket(_), Address::Tcp(address)) = (&listener.address, &peer) {
                    peer = Address::WebSocket(*address);
                }
                if let Some(id) = self.forwarder.accept(peer, &listener.address)
                    && let Err(error) = self.add_stream(id, socket, None)
                {
                    self.on_transport_error(id, &error);
                }
            }
        }
        true
    }

    /// The face of a UDP peer. A new peer gets a new face, if there is room.
    fn face_for_udp_peer(&mut self, peer: UdpPeer) -> Option<FaceId> {
        if let Some(&id) = self.udp_faces.get(&peer) {
            return Some(id);
        }
        let local = &self.listeners[&peer.listener].address;
        let id = self.forwarder.accept(Address::Udp(peer.address), local)?;
        self.add_udp_peer(id, peer);
        Some(id)
    }

    /// Reads from a face's own socket. Returns whether more may be waiting.
    pub(super) fn read_face(&mut self, id: FaceId, buffer: &mut [u8]) -> bool {
        let forwarder = &mut self.forwarder;
        let result = match self.transports.get_mut(&id) {
            Some(Transport::Stream {
                socket,
                framer,
                is_closing,
                ..
            }) => read_stream(forwarder, id, socket, framer, *is_closing, buffer),
            Some(Transport::WebSocket {
                socket,
                opening_since,
            }) => read_websocket(forwarder, id, socket, opening_since),
            Some(Transport::ConnectedUdp(socket)) => {
                Ok(read_datagrams(forwarder, id, socket, buffer))
            }
            _ => Ok(false),
        };
        match result {
            Ok(may_have_more) => may_have_more,
            Err(error) => {
                // A peer that has only shut down its sending side still gets what is queued for it.
                self.flush(id);
                self.on_transport_error(id, &error);
                false
            }
        }
    }
}

/// Reads once from a stream, and gives the complete frames to the forwarder. Returns whether more
/// may be waiting. An error, which includes the end of the stream, ends the connection.
fn read_stream(
    forwarder: &mut Forwarder,
    id: FaceId,
    socket: &mut Stream,
    framer: &mut Framer,
    is_closing: bool,
    buffer: &mut [u8],
) -> io::Result<bool> {
    let length = match socket.read(buffer) {
        Ok(length @ 1..) => length,
        Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(false),
        Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(true),
        end => {
            if framer.has_partial_frame() {
                forwarder.faces.drops.count(DropReason::CutOff);
            }
            end?;
            return Err(io::Error::other("the peer has closed it"));
        }
    };

    let result = framer.feed(&buffer[..length], |framed| match framed {
        Framed::Frame(wire) => forwarder.receive(id, wire),
        Framed::Oversized => forwarder.faces.drops.count(DropReason::Oversized),
    });
    if let Err(error) = result {
        let reason = if error == Framer::TOO_LONG {
            DropReason::Oversized
        } else {
            DropReason::Malformed
        };
        forwarder.faces.drops.count(reason);
        return Err(io::Error::other(error.0));
    }
    // A short read has emptied the socket, and new bytes will bring a new event.
    Ok(length == buffer.len() || is_closing)
}

/// Gives a connected UDP socket's datagrams to the forwarder. Returns whether more may be waiting.
fn read_datagrams(
    forwarder: &mut Forwarder,
    id: FaceId,
    socket: &UdpSocket,
    buffer: &mut [u8],
) -> bool {
    for _ in 0..MAX_READS_PER_TURN {
        match socket.recv(buffer) {
            Ok(length) => forwarder.receive(id, &buffer[..length]),
            // This only reports that an earlier datagram found nobody listening.
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => {}
            Err(_) => return false,
        }
    }
    true
}

/// Gives a WebSocket's messages to the forwarder. Returns whether more may be waiting.
fn read_websocket(
    forwarder: &mut Forwarder,
    id: FaceId,
    socket: &mut WebSocket<Stream>,
    opening_since: &mut Option<u64>,
) -> io::Result<bool> {
    for _ in 0..MAX_READS_PER_TURN {
        match socket.read() {
            Ok(Received::Handshake { is_foreign_page }) => {
                *opening_since = None;
                forwarder.on_websocket_opened(id, is_foreign_page);
            }
            Ok(Received::Frame(wire)) => forwarder.receive(id, &wire),
            Ok(Received::Text) => forwarder.faces.drops.count(DropReason::Malformed),
            Ok(Received::Control) => {}
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(false),
            Err(error) => return Err(error),
        }
    }
    Ok(true)
}
