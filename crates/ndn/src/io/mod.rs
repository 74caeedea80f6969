//! The sockets, and the one thread that serves them. Each ready socket gets one read in turn.

mod cue;
mod dial;
mod http;
mod socket;

use crate::caching::Chart;
use crate::forwarder::{FaceId, Forwarder, Order};
use crate::metrics::Reason;
use crate::wire::{Framer, Piece, tlv};
use crate::{Address, Config, Survey};
use cue::Cues;
pub(crate) use cue::{Cue, Line, Report};
use dial::RETRY_MS;
use hopcache_core::KeyMap;
use http::Metrics;
use mio::event::Event;
use mio::net::UdpSocket;
use mio::{Events, Interest, Poll, Token};
pub(crate) use socket::{Listener, Stream};
use std::collections::BTreeSet;
use std::io::{self, ErrorKind, Read, Write};
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};

/// Below the tokens of faces, which are their ids: the listeners from 0, then these.
const MOST_LISTENERS: usize = 64;
const CUES: Token = Token(MOST_LISTENERS);
const METRICS: Token = Token(MOST_LISTENERS + 1);

/// How many connections or datagrams one turn takes from a listener.
const PER_TURN: usize = 64;

enum Link {
    Stream {
        socket: Stream,
        framer: Framer,
        /// When it began to connect, until it has.
        connecting: Option<u64>,
        /// Whether the peer has closed it, so that it must be read to its end.
        is_ending: bool,
    },
    /// A peer of a listening UDP socket.
    Datagram(usize, SocketAddr),
    /// A UDP socket of its own.
    Connected(UdpSocket),
    /// It is to be tried again.
    Down,
}

struct Node<'a> {
    router: Forwarder<'a>,
    poll: Poll,
    listeners: Vec<(Listener, Address)>,
    links: KeyMap<FaceId, Link>,
    peers: KeyMap<(usize, SocketAddr), FaceId>,
    /// The tokens that may have more to read.
    ready: BTreeSet<usize>,
    /// Faces whose socket would not take all that they had.
    stalled: BTreeSet<FaceId>,
    next_retry: u64,
}

/// Runs a router until `stop` is set. It fails only if it cannot listen or wait.
pub fn run(config: &Config, survey: Option<Survey>, stop: &AtomicBool) -> io::Result<()> {
    let epoch = SystemTime::UNIX_EPOCH
        .elapsed()
        .unwrap_or_default()
        .as_secs_f64();
    let (started, poll, chart) = (Instant::now(), Poll::new()?, Chart::new(config, survey));
    if config.listen.len() > MOST_LISTENERS {
        return Err(io::Error::other(format!(
            "a router can listen on at most {MOST_LISTENERS} addresses"
        )));
    }
    let mut metrics = config
        .metrics
        .map(|address| Metrics::open(address, poll.registry()))
        .transpose()?;
    let open = |(index, address)| Listener::open(address, poll.registry(), Token(index));
    let listeners: Vec<_> = config
        .listen
        .iter()
        .enumerate()
        .map(open)
        .collect::<io::Result<_>>()?;
    listeners
        .iter()
        .for_each(|listener| log::info!(uri:% = listener.1; "listening"));
    let mut cues = config
        .is_staged
        .then(|| Cues::open(poll.registry(), CUES))
        .transpose()?;
    let (router, (links, peers, ready, stalled)) =
        (Forwarder::new(config, &chart, epoch), Default::default());
    let mut node = Node {
        router,
        poll,
        listeners,
        links,
        peers,
        ready,
        stalled,
        next_retry: 0,
    };
    log::info!(name = &*config.name, scheme = config.scheme.info.name; "the router has started");

    let (mut events, mut buffer) = (Events::with_capacity(1024), vec![0; 1 << 16]);
    // An emulation that has gone takes its routers with it.
    let mut is_left = false;
    while !stop.load(Ordering::Relaxed) && !is_left {
        node.carry_out_orders();
        // The emulation must hear of a message before its receiver can.
        if cues
            .as_mut()
            .is_some_and(|cues| cues.report(&mut node.router).is_err())
        {
            break;
        }
        node.flush_all();
        let is_idle = node.ready.is_empty() && node.router.orders.is_empty();
        let patience = Duration::from_millis(if is_idle { node.router.patience() } else { 0 });
        match node.poll.poll(&mut events, Some(patience)) {
            Err(fault) if fault.kind() == ErrorKind::Interrupted => continue,
            polled => polled?,
        }
        node.router
            .set_clock(epoch + started.elapsed().as_secs_f64());
        for event in &events {
            match (event.token(), &mut cues, &mut metrics) {
                (CUES, Some(cues), _) => {
                    is_left |= cues.follow(event, &mut buffer, &mut node.router).is_err();
                }
                (METRICS, _, Some(metrics)) => metrics.serve(&node.router, node.poll.registry()),
                _ => node.on_event(event),
            }
        }
        for token in std::mem::take(&mut node.ready) {
            let has_more = match token < MOST_LISTENERS {
                true => node.listen(token, &mut buffer),
                false => node.read(token as FaceId, &mut buffer),
            };
            node.ready.extend(has_more.then_some(token));
        }
        node.router.fetch_more();
        if node.router.now >= node.next_retry {
            node.retry();
            metrics
                .iter_mut()
                .for_each(|metrics| metrics.serve(&node.router, node.poll.registry()));
        }
    }
    node.flush_all();
    log::info!(hits = node.router.counts.hits, misses = node.router.counts.misses; "the router has stopped");
    Ok(())
}

impl Node<'_> {
    fn on_event(&mut self, event: &Event) {
        let (Token(token), mut is_readable) =
            (event.token(), event.is_readable() || event.is_error());
        let id = token as FaceId;
        if let Some(Link::Stream {
            socket,
            connecting,
            is_ending,
            ..
        }) = self.links.get_mut(&id)
        {
            *is_ending |= event.is_read_closed() || event.is_error();
            is_readable |= *is_ending;
            if connecting.is_some() {
                match socket.local_uri_once_connected() {
                    Ok(None) => return,
                    Ok(Some(uri)) => self.router.on_connected(id, uri),
                    Err(fault) => return self.fail(id, &fault),
                }
                *connecting = None;
            }
        }
        self.ready.extend(is_readable.then_some(token));
        if event.is_writable() {
            let face = self
                .router
                .faces
                .get(id)
                .and_then(|face| face.stands_for)
                .unwrap_or(id);
            self.router.faces.to_flush.extend(self.stalled.take(&face));
        }
    }

    fn add_stream(
        &mut self,
        id: FaceId,
        mut socket: Stream,
        connecting: Option<u64>,
    ) -> io::Result<()> {
        self.poll.registry().register(
            socket.source(),
            Token(id as usize),
            Interest::READABLE | Interest::WRITABLE,
        )?;
        self.links.insert(
            id,
            Link::Stream {
                socket,
                framer: Framer::default(),
                connecting,
                is_ending: false,
            },
        );
        Ok(())
    }

    /// Takes connections or datagrams. Returns whether more may be waiting.
    fn listen(&mut self, index: usize, buffer: &mut [u8]) -> bool {
        for _ in 0..PER_TURN {
            let (listener, address) = &self.listeners[index];
            if let Listener::Udp(socket) = listener {
                let Ok((length, peer)) = socket.recv_from(buffer) else {
                    return false;
                };
                let known = self.peers.get(&(index, peer)).copied();
                if let Some(id) = known.or_else(|| self.router.admit(Address::Udp(peer), address)) {
                    known.is_none().then(|| self.add_peer(id, index, peer));
                    self.router.receive(id, &buffer[..length]);
                }
            } else {
                let Ok((socket, peer)) = listener.accept() else {
                    return false;
                };
                if let Some(id) = self.router.admit(peer, address)
                    && let Err(fault) = self.add_stream(id, socket, None)
                {
                    self.fail(id, &fault);
                }
            }
        }
        true
    }

    fn add_peer(&mut self, id: FaceId, listener: usize, peer: SocketAddr) {
        self.peers.insert((listener, peer), id);
        self.links.insert(id, Link::Datagram(listener, peer));
    }

    /// Returns whether more may be waiting.
    fn read(&mut self, id: FaceId, buffer: &mut [u8]) -> bool {
        let router = &mut self.router;
        let (framer, read, is_ending) = match self.links.get_mut(&id) {
            Some(Link::Stream {
                socket,
                framer,
                is_ending,
                ..
            }) => (framer, socket.read(buffer), *is_ending),
            Some(Link::Connected(socket)) => {
                return (0..PER_TURN).all(|_| match socket.recv(buffer) {
                    Ok(length) => {
                        router.receive(id, &buffer[..length]);
                        true
                    }
                    // An earlier datagram found nobody there.
                    Err(fault) => fault.kind() == ErrorKind::ConnectionRefused,
                });
            }
            _ => return false,
        };
        let fault = match read {
            Err(fault)
                if matches!(fault.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                return fault.kind() == ErrorKind::Interrupted;
            }
            Ok(length @ 1..) => {
                let fed = framer.feed(&buffer[..length], |piece| match piece {
                    Piece::Frame(wire) => router.receive(id, wire),
                    Piece::Oversized => router.faces.drops.count(Reason::Oversized),
                });
                // A short read has emptied the socket, and new bytes bring a new event.
                let Err(fault) = fed else {
                    return length == buffer.len() || is_ending;
                };
                router.faces.drops.count(if fault == Framer::TOO_LONG {
                    Reason::Oversized
                } else {
                    Reason::Malformed
                });
                io::Error::other(fault.0)
            }
            ended => {
                framer
                    .has_begun()
                    .then(|| router.faces.drops.count(Reason::CutOff));
                ended
                    .err()
                    .unwrap_or_else(|| io::Error::other("the peer has closed it"))
            }
        };
        // One that has only stopped sending still gets what is queued for it.
        self.flush(id);
        self.fail(id, &fault);
        false
    }

    fn fail(&mut self, id: FaceId, fault: &io::Error) {
        self.links.insert(id, Link::Down);
        self.router.on_closed(id, fault);
    }

    fn flush_all(&mut self) {
        while let Some(id) = self.router.faces.to_flush.pop() {
            self.flush(id);
        }
    }

    fn flush(&mut self, id: FaceId) {
        while let Some(face) = self
            .router
            .faces
            .get(id)
            .filter(|face| !face.unsent().is_empty())
        {
            let (carrier, unsent) = (face.carrier.unwrap_or(id), face.unsent());
            let datagram = || {
                tlv::elements(unsent)
                    .next()
                    .map_or(unsent, |frame| frame.wire)
            };
            // A datagram that cannot be sent is lost, as it might be on the way.
            let or_lost = |sent: io::Result<usize>| {
                sent.or_else(|fault| {
                    if fault.kind() == ErrorKind::WouldBlock {
                        Err(fault)
                    } else {
                        Ok(datagram().len())
                    }
                })
            };
            let sent = match self.links.get_mut(&carrier) {
                Some(Link::Stream { socket, .. }) => socket.write(unsent),
                Some(Link::Datagram(listener, peer)) => {
                    or_lost(self.listeners[*listener].0.send_to(datagram(), *peer))
                }
                Some(Link::Connected(socket)) => or_lost(socket.send(datagram())),
                _ => Ok(unsent.len()),
            };
            match sent {
                Ok(count) => self.router.faces.mark_sent(id, count),
                Err(fault) if fault.kind() == ErrorKind::Interrupted => {}
                Err(fault) if fault.kind() == ErrorKind::WouldBlock => {
                    // The faces of a shared UDP socket get no event of their own.
                    self.next_retry = self
                        .next_retry
                        .min(self.router.now + if face.is_datagram { 1 } else { RETRY_MS });
                    self.stalled.insert(id);
                    return;
                }
                // What it sent before it went is still read.
                Err(_) => {
                    self.router.faces.mark_sent(id, usize::MAX);
                    self.ready.insert(carrier as usize);
                }
            }
        }
    }

    fn carry_out_orders(&mut self) {
        for order in std::mem::take(&mut self.router.orders) {
            match order {
                Order::Dial(id, address) => self.dial(id, &address),
                Order::Close(id) => {
                    if let Some(Link::Datagram(listener, peer)) = self.links.remove(&id) {
                        (self.peers.get(&(listener, peer)) == Some(&id))
                            .then(|| self.peers.remove(&(listener, peer)));
                    }
                }
            }
        }
    }
}
