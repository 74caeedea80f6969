//! The server's end of a WebSocket, on which each binary message is one frame.

use crate::wire::{MAX_FRAME_BYTES, tlv};
use std::cell::Cell;
use std::io::{self, ErrorKind, Read, Write};
use std::net::IpAddr;
use std::rc::Rc;
use tungstenite::handshake::server::{Callback, ErrorResponse, Request, Response, ServerHandshake};
use tungstenite::handshake::{HandshakeError, MidHandshake};
use tungstenite::http::{HeaderValue, Uri, header};
use tungstenite::protocol::WebSocketConfig;
use tungstenite::{Bytes, Error, Message};

const READ_BUFFER_BYTES: usize = 16 << 10;
/// The library is given about this much at a time, so that the rest stays in the face's send queue.
const WRITE_BATCH_BYTES: usize = 32 << 10;

/// Records whether the opening request came from a page of another machine.
struct OriginCheck(Rc<Cell<bool>>);

fn is_on_this_machine(origin: &HeaderValue) -> bool {
    let uri = Uri::try_from(origin.as_bytes()).unwrap_or_default();
    let host = uri
        .host()
        .filter(|_| uri.scheme().is_some())
        .unwrap_or_default();
    let ip = host.trim_matches(['[', ']']).parse::<IpAddr>();
    host == "localhost" || ip.is_ok_and(|ip| ip.is_loopback())
}

impl Callback for OriginCheck {
    fn on_request(self, request: &Request, response: Response) -> Result<Response, ErrorResponse> {
        let origins = request.headers().get_all(header::ORIGIN);
        self.0.set(!origins.iter().all(is_on_this_machine));
        Ok(response)
    }
}

enum State<S: Read + Write> {
    Opening(MidHandshake<ServerHandshake<S, OriginCheck>>),
    Open(tungstenite::WebSocket<S>),
    Failed,
}

/// A connection on a non-blocking stream. Its methods fail with `WouldBlock` as the stream does.
pub(crate) struct WebSocket<S: Read + Write> {
    state: State<S>,
    is_foreign_page: Rc<Cell<bool>>,
}

/// What a read has brought.
pub(crate) enum Received {
    /// The end of the handshake. A browser connects on behalf of any page that it shows, so a page
    /// from another machine must not count as a local application.
    Handshake {
        is_foreign_page: bool,
    },
    Frame(Bytes),
    Text,
    /// A ping, a pong or the start of the closing handshake.
    Control,
}

fn to_io_error(error: Error) -> io::Error {
    match error {
        Error::Io(error) => error,
        other => io::Error::other(other),
    }
}

impl<S: Read + Write> WebSocket<S> {
    /// Takes a connection that has just been accepted.
    pub fn new(stream: S) -> Self {
        let config = WebSocketConfig::default()
            .read_buffer_size(READ_BUFFER_BYTES)
            .write_buffer_size(2 * WRITE_BATCH_BYTES)
            .max_write_buffer_size(4 * WRITE_BATCH_BYTES)
            .max_frame_size(Some(MAX_FRAME_BYTES))
            .max_message_size(Some(MAX_FRAME_BYTES));
        let is_foreign_page = Rc::new(Cell::new(true));
        let check = OriginCheck(Rc::clone(&is_foreign_page));
        Self {
            state: State::Opening(ServerHandshake::start(stream, check, Some(config))),
            is_foreign_page,
        }
    }

    /// Advances the handshake, or reads one message.
    pub fn read(&mut self) -> io::Result<Received> {
        if let State::Open(socket) = &mut self.state {
            return Ok(match socket.read().map_err(to_io_error)? {
                Message::Binary(frame) => Received::Frame(frame),
                Message::Text(_) => Received::Text,
                _ => Received::Control,
            });
        }
        let State::Opening(handshake) = std::mem::replace(&mut self.state, State::Failed) else {
            return Err(ErrorKind::NotConnected.into());
        };
        match handshake.handshake() {
            Ok(socket) => {
                self.state = State::Open(socket);
                let is_foreign_page = self.is_foreign_page.get();
                Ok(Received::Handshake { is_foreign_page })
            }
            Err(HandshakeError::Interrupted(handshake)) => {
                self.state = State::Opening(handshake);
                Err(ErrorKind::WouldBlock.into())
            }
            Err(HandshakeError::Failure(error)) => Err(to_io_error(error)),
        }
    }

    /// Writes what it has taken before, and then takes frames from the front of `queue`. Returns their
    /// bytes. Call it until it returns 0.
    pub fn write(&mut self, queue: &[u8]) -> io::Result<usize> {
        let State::Open(socket) = &mut self.state else {
            return Ok(0);
        };
        socket.flush().map_err(to_io_error)?;
        let mut taken = 0;
        for frame in tlv::elements(queue) {
            let message = Message::Binary(Bytes::copy_from_slice(frame.wire));
            match socket.write(message).map_err(to_io_error) {
                // The library keeps a message that it could not write yet.
                Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error),
                _ => taken += frame.wire.len(),
            }
            if taken >= WRITE_BATCH_BYTES {
                break;
            }
        }
        Ok(taken)
    }
}
