//! Opens the connections that the router is told to make, and tries again those that fail.

use super::{Link, Node, Stream, socket};
use crate::Address;
use crate::forwarder::{FaceId, Order};
use mio::{Interest, Token};
use std::io;
use std::net::SocketAddr;

/// How often connections are tried again, and stalled ones looked at.
pub(super) const RETRY_MS: u64 = 100;
/// How long a connection may take to open.
const CONNECT_MS: u64 = 5000;

impl Node<'_> {
    pub(super) fn dial(&mut self, id: FaceId, address: &Address) {
        let dialled = match *address {
            Address::Udp(peer) => self
                .dial_udp(id, peer)
                .map(|uri| self.router.on_connected(id, uri)),
            _ => Stream::connect(address)
                .and_then(|socket| self.add_stream(id, socket, Some(self.router.now))),
        };
        if let Err(fault) = dialled {
            self.fail(id, &fault);
        }
    }

    /// It sends from a listening socket if one can reach the peer, which then sees a port that it may know.
    fn dial_udp(&mut self, id: FaceId, peer: SocketAddr) -> io::Result<String> {
        let reaches = |own: SocketAddr| {
            own.is_ipv4() == peer.is_ipv4() && own.ip().is_loopback() <= peer.ip().is_loopback()
        };
        if let Some(index) = self
            .listeners
            .iter()
            .position(|listener| matches!(listener.1, Address::Udp(own) if reaches(own)))
        {
            self.add_peer(id, index, peer);
            return Ok(self.listeners[index].1.to_string());
        }
        let mut socket = socket::udp_toward(peer)?;
        self.poll.registry().register(
            &mut socket,
            Token(id as usize),
            Interest::READABLE | Interest::WRITABLE,
        )?;
        let uri = Address::Udp(socket.local_addr()?).to_string();
        self.links.insert(id, Link::Connected(socket));
        Ok(uri)
    }

    pub(super) fn retry(&mut self) {
        let now = self.router.now;
        self.next_retry = now + RETRY_MS;
        self.router
            .faces
            .to_flush
            .extend(std::mem::take(&mut self.stalled));
        // A listener may have been left when the process had no file descriptor to spare.
        self.ready.extend(0..self.listeners.len());
        for (&id, link) in &self.links {
            let is_stuck = matches!(link, Link::Stream { connecting: Some(since), .. } if since + CONNECT_MS <= now);
            if is_stuck || matches!(link, Link::Down) {
                let address = self
                    .router
                    .faces
                    .get(id)
                    .and_then(|face| face.dials.clone());
                self.router
                    .orders
                    .extend(address.map(|address| Order::Dial(id, address)));
            }
        }
    }
}
