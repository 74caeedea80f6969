//! A minimal HTTP server for Prometheus scrapes. It answers one request on each connection.

use super::METRICS_TOKEN;
use crate::face::socket::{Listener, Stream};
use crate::fw::Forwarder;
use crate::{Address, metrics};
use mio::{Interest, Registry};
use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::SocketAddr;

/// A connection beyond this many replaces the oldest.
const MAX_CONNECTIONS: usize = 16;
const MAX_REQUEST_BYTES: u64 = 8192;
/// How long a connection may stay open.
const TIMEOUT_MS: u64 = 5000;

/// One HTTP connection.
struct Scrape {
    socket: Stream,
    request: Vec<u8>,
    /// The rest of the response, once the whole request has arrived.
    unsent: Option<VecDeque<u8>>,
    deadline: u64,
}

/// The listener and its open connections, newest first.
pub(super) struct MetricsServer {
    listener: Listener,
    /// The address that it is bound to, and that address as the router's file gives it.
    pub address: SocketAddr,
    pub configured: SocketAddr,
    scrapes: VecDeque<Scrape>,
}

/// The complete HTTP response to a request.
fn respond(request: &[u8], forwarder: &Forwarder) -> String {
    let method_and_path: Vec<_> = request
        .split(|&byte| matches!(byte, b' ' | b'?'))
        .take(2)
        .collect();
    let (status, body) = match method_and_path[..] {
        [b"GET", b"/metrics" | b"/"] => ("200 OK", metrics::encode(forwarder)),
        _ => (
            "404 Not Found",
            "GET /metrics is all that there is.\n".into(),
        ),
    };
    let content_type = metrics::CONTENT_TYPE;
    format!(
        "HTTP/1.1 {status}\r\nContent-Type: {content_type}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}",
        body.len()
    )
}

impl Scrape {
    /// Reads the request and writes the response, as far as the socket allows. `WouldBlock` means
    /// that there is more to do. Any other result means that the connection can be closed.
    fn advance(&mut self, forwarder: &Forwarder) -> io::Result<()> {
        if self.unsent.is_none() {
            let room = MAX_REQUEST_BYTES - self.request.len() as u64;
            let read = (&mut self.socket).take(room).read_to_end(&mut self.request);
            if !(self.request.ends_with(b"\r\n\r\n") || self.request.ends_with(b"\n\n")) {
                return read.map(drop);
            }
        }
        let unsent = self
            .unsent
            .get_or_insert_with(|| respond(&self.request, forwarder).into_bytes().into());
        while !unsent.is_empty() {
            let count = self.socket.write(unsent.as_slices().0)?;
            unsent.drain(..count);
        }
        Ok(())
    }
}

impl MetricsServer {
    pub fn open(
        address: SocketAddr,
        configured: SocketAddr,
        registry: &Registry,
    ) -> io::Result<Self> {
        let (listener, bound) = Listener::open(
            &Address::Tcp(address),
            Default::default(),
            registry,
            METRICS_TOKEN,
        )?;
        let address = bound.socket().unwrap_or(address);
        log::info!(url = &*format!("http://{address}/metrics"); "serving metrics");
        Ok(Self {
            listener,
            address,
            configured,
            scrapes: VecDeque::new(),
        })
    }

    /// Accepts new connections, and advances all of them. They all share one token.
    pub fn serve(&mut self, forwarder: &Forwarder, registry: &Registry) {
        for _ in 0..MAX_CONNECTIONS {
            let Ok((mut socket, _)) = self.listener.accept() else {
                break;
            };
            let interest = Interest::READABLE | Interest::WRITABLE;
            if registry
                .register(socket.source(), METRICS_TOKEN, interest)
                .is_ok()
            {
                self.scrapes.truncate(MAX_CONNECTIONS - 1);
                self.scrapes.push_front(Scrape {
                    socket,
                    request: Vec::new(),
                    unsent: None,
                    deadline: forwarder.now + TIMEOUT_MS,
                });
            }
        }

        self.scrapes.retain_mut(|scrape| {
            let result = scrape.advance(forwarder);
            let is_unfinished = result.is_err_and(|error| error.kind() == ErrorKind::WouldBlock);
            is_unfinished && forwarder.now < scrape.deadline
        });
    }
}
