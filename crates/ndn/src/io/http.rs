//! As much HTTP as a scraper of metrics needs.

use super::{Listener, METRICS, Stream};
use crate::forwarder::Forwarder;
use crate::{Address, metrics};
use mio::{Interest, Registry};
use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::SocketAddr;

/// Beyond this many, the oldest connection gives way.
const MOST_VISITS: usize = 16;
const MOST_REQUEST_BYTES: u64 = 8192;
const PATIENCE_MS: u64 = 5000;

struct Visit {
    socket: Stream,
    request: Vec<u8>,
    unsent: Option<VecDeque<u8>>,
    deadline: u64,
}

pub(super) struct Metrics {
    listener: Listener,
    visits: VecDeque<Visit>,
}

fn respond(request: &[u8], router: &Forwarder) -> String {
    let words: Vec<_> = request
        .split(|&byte| matches!(byte, b' ' | b'?'))
        .take(2)
        .collect();
    let (status, body) = match words[..] {
        [b"GET", b"/metrics" | b"/"] => ("200 OK", metrics::page(router)),
        _ => (
            "404 Not Found",
            "GET /metrics is all that there is.\n".into(),
        ),
    };
    let kind = "Content-Type: text/plain; version=0.0.4; charset=utf-8";
    format!(
        "HTTP/1.1 {status}\r\n{kind}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}",
        body.len()
    )
}

impl Visit {
    /// Goes as far as the socket lets it. Only `WouldBlock` means that there is more to do.
    fn go_on(&mut self, router: &Forwarder) -> io::Result<()> {
        if self.unsent.is_none() {
            let room = MOST_REQUEST_BYTES - self.request.len() as u64;
            let read = (&mut self.socket).take(room).read_to_end(&mut self.request);
            if !(self.request.ends_with(b"\r\n\r\n") || self.request.ends_with(b"\n\n")) {
                return read.map(drop);
            }
        }
        let unsent = self
            .unsent
            .get_or_insert_with(|| respond(&self.request, router).into_bytes().into());
        while !unsent.is_empty() {
            let count = self.socket.write(unsent.as_slices().0)?;
            unsent.drain(..count);
        }
        Ok(())
    }
}

impl Metrics {
    pub fn open(address: SocketAddr, registry: &Registry) -> io::Result<Self> {
        let (listener, address) = Listener::open(&Address::Tcp(address), registry, METRICS)?;
        log::info!(url = address.socket().map(|own| format!("http://{own}/metrics")).as_deref(); "serving metrics");
        Ok(Self {
            listener,
            visits: VecDeque::new(),
        })
    }

    pub fn serve(&mut self, router: &Forwarder, registry: &Registry) {
        for (mut socket, _) in std::iter::from_fn(|| self.listener.accept().ok()).take(MOST_VISITS)
        {
            if registry
                .register(
                    socket.source(),
                    METRICS,
                    Interest::READABLE | Interest::WRITABLE,
                )
                .is_ok()
            {
                self.visits.truncate(MOST_VISITS - 1);
                self.visits.push_front(Visit {
                    socket,
                    request: Vec::new(),
                    unsent: None,
                    deadline: router.now + PATIENCE_MS,
                });
            }
        }
        self.visits.retain_mut(|visit| {
            visit
                .go_on(router)
                .is_err_and(|fault| fault.kind() == ErrorKind::WouldBlock)
                && router.now < visit.deadline
        });
    }
}
