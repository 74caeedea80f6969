//! Opens and closes sockets as the forwarder commands, and retries the connections that fail.

use super::EventLoop;
use super::transport::{Transport, UdpPeer};
use crate::Address;
use crate::face::FaceId;
use crate::face::socket::{self, Stream};
use crate::fw::SocketCommand;
use mio::{Interest, Token};
use std::io;
use std::net::SocketAddr;

/// How often failed connections and blocked faces are retried.
const RETRY_INTERVAL_MS: u64 = 100;
/// A connection attempt that takes longer than this is started again, and a WebSocket whose handshake
/// does is closed.
const CONNECT_TIMEOUT_MS: u64 = 5000;

impl EventLoop {
    pub(super) fn run_socket_commands(&mut self) {
        for command in std::mem::take(&mut self.forwarder.socket_commands) {
            match command {
                SocketCommand::Connect(id, _) if self.forwarder.faces.get(id).is_none() => {}
                SocketCommand::Connect(id, address) => {
                    if let Err(error) = self.connect(id, &address) {
                        self.on_transport_error(id, &error);
                    }
                }
                SocketCommand::Close(id) => {
                    // A newer face may have taken over the peer's address.
                    if let Some(Transport::SharedUdp(peer)) = self.transports.remove(&id)
                        && self.udp_faces.get(&peer) == Some(&id)
                    {
                        self.udp_faces.remove(&peer);
                    }
                }
            }
        }
    }

    fn connect(&mut self, id: FaceId, address: &Address) -> io::Result<()> {
        if let Address::Udp(peer) = *address {
            let local_uri = self.connect_udp(id, peer)?;
            self.forwarder.on_connected(id, local_uri);
            return Ok(());
        }
        self.add_stream(id, Stream::connect(address)?, Some(self.forwarder.now))
    }

    /// Gives a face a UDP transport, and returns its local URI. A listening socket is used if one
    /// can reach the peer, so that the peer sees the port that it may have been configured with.
    fn connect_udp(&mut self, id: FaceId, peer: SocketAddr) -> io::Result<String> {
        // A socket that takes both IP versions knows an IPv4 peer by a mapped address.
        let peer_as_seen = |bound: &Address| match (bound, peer) {
            (Address::Udp(local), _) if local.is_ipv4() == peer.is_ipv4() => {
                (peer.ip().is_loopback() || !local.ip().is_loopback()).then_some(peer)
            }
            (Address::Udp(local), SocketAddr::V4(peer)) => {
                let takes_both = local.ip().is_unspecified()
                    && !bound.is_ipv6_only(&self.forwarder.config.listen);
                takes_both.then(|| (peer.ip().to_ipv6_mapped(), peer.port()).into())
            }
            _ => None,
        };
        let shared = (self.listeners.iter())
            .find_map(|(&index, bound)| Some((index, bound, peer_as_seen(&bound.address)?)));
        if let Some((listener, bound, address)) = shared {
            let local_uri = bound.address.to_string();
            self.add_udp_peer(id, UdpPeer { listener, address });
            return Ok(local_uri);
        }

        let mut socket = socket::connect_udp(peer)?;
        let interest = Interest::READABLE | Interest::WRITABLE;
        self.poll
            .registry()
            .register(&mut socket, Token(id as usize), interest)?;
        let local_uri = Address::Udp(socket.local_addr()?).to_string();
        self.transports.insert(id, Transport::ConnectedUdp(socket));
        Ok(local_uri)
    }

    /// Retries whatever will get no event of its own: blocked faces, listeners and failed
    /// connections.
    pub(super) fn retry(&mut self) {
        let now = self.forwarder.now;
        self.next_retry = now + RETRY_INTERVAL_MS;
        self.forwarder
            .faces
            .to_flush
            .extend(std::mem::take(&mut self.blocked));
        // A listener still has connections waiting if the process ran out of file descriptors.
        self.readable.extend(self.listeners.keys());

        let mut silent = Vec::new();
        for (&id, transport) in &self.transports {
            let has_failed = match transport {
                Transport::Down => true,
                Transport::Stream {
                    connecting_since: Some(since),
                    ..
                } => since + CONNECT_TIMEOUT_MS <= now,
                Transport::WebSocket {
                    opening_since: Some(since),
                    ..
                } => {
                    silent.extend((since + CONNECT_TIMEOUT_MS <= now).then_some(id));
                    false
                }
                _ => false,
            };
            if has_failed
                && let Some(face) = self.forwarder.faces.get(id)
                && let Some(address) = face.connects_to.clone()
            {
                self.forwarder
                    .socket_commands
                    .push(SocketCommand::Connect(id, address));
            }
        }
        for id in silent {
            self.on_transport_error(id, &io::Error::other("the handshake has not ended"));
        }
    }
}
