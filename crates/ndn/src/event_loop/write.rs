//! Writes each face's send queue to its socket.

use super::transport::Transport;
use super::{EventLoop, UDP_POLL_INTERVAL_MS};
use crate::face::FaceId;
use std::io::{self, ErrorKind, Write};

/// Whether a socket is done with a datagram. One that cannot be sent is dropped, as it might have been
/// in the network.
fn is_taken(result: io::Result<usize>) -> bool {
    !result.is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
}

impl EventLoop {
    /// Writes the send queues that have new bytes, and those of the UDP faces that wait.
    pub(super) fn flush_all(&mut self) {
        if !self.polled.is_empty() && self.forwarder.now >= self.next_poll {
            self.next_poll = self.forwarder.now + UDP_POLL_INTERVAL_MS;
            (self.forwarder.faces.to_flush).extend(std::mem::take(&mut self.polled));
        }
        while let Some(id) = self.forwarder.faces.to_flush.pop() {
            self.flush(id);
        }
    }

    /// Writes a face's send queue until it is empty or the link takes no more.
    pub(super) fn flush(&mut self, id: FaceId) {
        let faces = &mut self.forwarder.faces;
        let Some(carrier) = faces.get(id).map(|face| face.carrier.unwrap_or(id)) else {
            return;
        };
        let must_poll = match self.transports.get(&carrier) {
            Some(Transport::SharedUdp(peer)) => {
                let listener = self.listeners.get(&peer.listener);
                faces.send_datagrams(id, |frame| {
                    listener.is_none_or(|it| is_taken(it.socket.send_to(frame, peer.address)))
                })
            }
            Some(Transport::ConnectedUdp(socket)) => {
                faces.send_datagrams(id, |frame| is_taken(socket.send(frame)))
            }
            _ => {
                self.flush_stream(id, carrier);
                false
            }
        };
        if must_poll {
            self.polled.insert(id);
        }
        self.forwarder.faces.end_flush(id);
    }

    fn flush_stream(&mut self, id: FaceId, carrier: FaceId) {
        while let Some(face) = self.forwarder.faces.get(id) {
            let unsent = face.unsent();
            let result = match self.transports.get_mut(&carrier) {
                Some(Transport::WebSocket { socket, .. }) => socket.write(unsent),
                Some(Transport::Stream { socket, .. }) if !unsent.is_empty() => {
                    socket.write(unsent)
                }
                _ => Ok(unsent.len()),
            };

            match result {
                Ok(0) => return,
                Ok(count) => self.forwarder.faces.mark_sent(id, count),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    self.blocked.insert(id);
                    return;
                }
                // The peer has gone. Reading delivers what it had sent, and then ends the
                // connection.
                Err(_) => {
                    self.forwarder.faces.mark_sent(id, usize::MAX);
                    self.readable.insert(carrier as usize);
                    return;
                }
            }
        }
    }
}
