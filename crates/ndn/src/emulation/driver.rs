//! The emulation driver: the clients, origins and clock of a set of router processes.
//!
//! The driver must know when the routers have finished with a request. Each router reports the work
//! that it starts before it sends the packets for that work, and reports work that ends afterwards.
//! The sum of all reports is therefore zero only when nothing is in progress.

use super::content::{self, Catalogue};
use super::control::{ControlChannel, ControlCommand, NodeCounts, RouterReport};
use crate::Address;
use crate::face::socket::{Listener, Stream};
use crate::wire::{Data, Frame, Framed, Framer, Interest, Label, NameBuf, Purpose, TAG_HEADER};
use hopcache_core::{Key, KeyMap, NodeId};
use mio::event::Event;
use mio::{Events, Poll, Token};
use std::io::{self, Error, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How long the routers may stay silent while the driver waits for them.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(30);
/// How often a waiting driver checks its stop flag.
const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// How soon a write that would have blocked is tried again.
const WRITE_RETRY_INTERVAL: Duration = Duration::from_millis(1);

/// A socket that the driver polls.
enum Endpoint {
    Router(ControlChannel),
    /// An origin's listening socket.
    Origin(Listener),
    /// A client's connection to its router, or a router's connection to an origin.
    Connection(Connection),
}

/// A stream of NDN packets.
struct Connection {
    socket: Stream,
    framer: Framer,
    unsent: Vec<u8>,
}

/// The state of the emulated clients and origins.
#[derive(Default)]
struct Applications {
    catalogue: Catalogue,
    /// The name of the one Interest that a client is waiting on.
    pending: Option<NameBuf>,
    /// The origins' counts, and the latest that each router has reported.
    counts: KeyMap<NodeId, NodeCounts>,
}

/// Sends a workload's requests through live routers, one at a time.
///
/// Add the origins and routers, start the router processes, and call
/// [`connect_clients`](Self::connect_clients). Then call [`request`](Self::request) for each
/// request.
pub struct EmulationDriver<'a> {
    poll: Poll,
    events: Events,
    buffer: Vec<u8>,
    stop: &'a AtomicBool,
    /// Each socket and the node that it belongs to, indexed by token.
    endpoints: Vec<(NodeId, Endpoint)>,
    /// The index in `endpoints` of each client's connection.
    clients: KeyMap<NodeId, usize>,
    applications: Applications,
    last_nonce: u32,
    /// The routers that are not ready yet, plus the commands, messages and prefetches in progress.
    outstanding_work: i64,
    /// The period of the routers' scheme in seconds, if the scheme is periodic.
    period: Option<f64>,
    /// The next tick is at this multiple of the period. It is `None` until the clock starts.
    next_tick: Option<f64>,
}

impl<'a> EmulationDriver<'a> {
    /// Creates a driver with no nodes. Once `stop` is set, every method that waits fails with
    /// [`ErrorKind::Interrupted`].
    pub fn new(stop: &'a AtomicBool) -> io::Result<Self> {
        Ok(Self {
            poll: Poll::new()?,
            events: Events::with_capacity(1024),
            buffer: vec![0; 1 << 16],
            stop,
            endpoints: Vec::new(),
            clients: KeyMap::default(),
            applications: Applications::default(),
            last_nonce: 0,
            outstanding_work: 0,
            period: None,
            next_tick: None,
        })
    }

    fn next_token(&self) -> Token {
        Token(self.endpoints.len())
    }

    /// Adds an origin, which listens on the Unix socket `path` and answers every Interest.
    pub fn add_origin(&mut self, node: NodeId, path: &Path) -> io::Result<()> {
        let address = Address::Unix(path.into());
        let (listener, _) = Listener::open(
            &address,
            Default::default(),
            self.poll.registry(),
            self.next_token(),
        )?;
        self.endpoints.push((node, Endpoint::Origin(listener)));
        Ok(())
    }

    /// Adds a router. The caller must start its process with
    /// [`is_emulated`](crate::Config::is_emulated) set, and the returned socket as standard input.
    pub fn add_router(&mut self, node: NodeId) -> io::Result<UnixStream> {
        let (driver_end, router_end) = UnixStream::pair()?;
        let channel = ControlChannel::new(driver_end, self.poll.registry(), self.next_token())?;
        self.endpoints.push((node, Endpoint::Router(channel)));
        self.outstanding_work += 1;
        Ok(router_end)
    }

    /// Waits until every router's links are up, and then connects each client to a Unix socket. A
    /// client is known by the given node id in later calls of [`request`](Self::request).
    pub fn connect_clients<P: AsRef<Path>>(
        &mut self,
        clients: impl IntoIterator<Item = (NodeId, P)>,
    ) -> io::Result<()> {
        self.wait_until_idle()?;
        for (node, path) in clients {
            self.clients.insert(node, self.endpoints.len());
            let socket = Stream::connect(&Address::Unix(path.as_ref().into()))?;
            self.add_connection(node, socket)?;
        }
        Ok(())
    }

    fn add_connection(&mut self, node: NodeId, mut socket: Stream) -> io::Result<()> {
        self.poll.registry().register(
            socket.source(),
            self.next_token(),
            mio::Interest::READABLE,
        )?;
        let connection = Connection {
            socket,
            framer: Framer::default(),
            unsent: Vec::new(),
        };
        self.endpoints
            .push((node, Endpoint::Connection(connection)));
        Ok(())
    }

    /// Makes the routers tick at each multiple of their period up to `time`, in the workload's
    /// seconds. The first call starts the clock.
    pub fn advance(&mut self, time: f64) -> io::Result<()> {
        let Some(period) = self.period else {
            return Ok(());
        };
        let mut tick = self.next_tick.unwrap_or((time / period).floor() + 1.0);
        while tick * period <= time {
            self.broadcast(&ControlCommand::Tick(tick * period))?;
            tick += 1.0;
        }
        self.next_tick = Some(tick);
        Ok(())
    }

    /// Sends a client's Interest for one chunk of `size` bytes at `time`. Returns when the Data has
    /// arrived and the routers are idle.
    pub fn request(
        &mut self,
        client: NodeId,
        origin: NodeId,
        (content, chunk): (Key, u32),
        size: u64,
        time: f64,
    ) -> io::Result<()> {
        self.advance(time)?;
        let name = content::chunk_name(origin, content, chunk);
        self.applications.catalogue.insert(name.as_name(), size);

        self.last_nonce = self.last_nonce.wrapping_add(1);
        let lifetime_ms = SILENCE_TIMEOUT.as_millis() as u64;
        let interest = Interest::encode(name.as_name(), self.last_nonce, lifetime_ms);
        let label = Label {
            time: Some(time),
            ..Label::default()
        };
        let mut wire = Vec::new();
        Frame::labelled(&interest, label.encode().as_deref()).encode(TAG_HEADER, &mut wire);

        let endpoint = self
            .clients
            .get(&client)
            .map(|&index| &mut self.endpoints[index]);
        let Some((_, Endpoint::Connection(connection))) = endpoint else {
            return Err(Error::other("a client is not connected"));
        };
        connection.socket.write_all(&wire)?;
        self.applications.pending = Some(name);
        self.wait_until_idle()
    }

    /// The counts of each router and origin since the start.
    pub fn node_counts(&mut self) -> io::Result<KeyMap<NodeId, NodeCounts>> {
        self.broadcast(&ControlCommand::ReportCounts)?;
        Ok(self.applications.counts.clone())
    }

    /// Sends a command to every router, and waits until all have carried it out.
    fn broadcast(&mut self, command: &ControlCommand) -> io::Result<()> {
        for (_, endpoint) in &mut self.endpoints {
            if let Endpoint::Router(channel) = endpoint {
                channel.send(command)?;
                self.outstanding_work += 1;
            }
        }
        self.wait_until_idle()
    }

    /// Handles events until no work is outstanding, and one more poll finds no further report.
    fn wait_until_idle(&mut self) -> io::Result<()> {
        let mut last_event_at = Instant::now();
        let mut has_unsent = false;
        // The events are moved out so that `self` can be borrowed while they are handled.
        let mut events = std::mem::replace(&mut self.events, Events::with_capacity(0));
        loop {
            let seems_idle = self.outstanding_work == 0 && self.applications.pending.is_none();
            let timeout = if seems_idle {
                Duration::ZERO
            } else if has_unsent {
                WRITE_RETRY_INTERVAL
            } else {
                POLL_INTERVAL
            };
            let result = self.poll.poll(&mut events, Some(timeout));
            if self.stop.load(Ordering::Relaxed) {
                return Err(ErrorKind::Interrupted.into());
            }
            match result {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                result => result?,
            }

            if !events.is_empty() {
                last_event_at = Instant::now();
            } else if seems_idle {
                self.events = events;
                return Ok(());
            } else if last_event_at.elapsed() > SILENCE_TIMEOUT {
                let message = format!("the routers have been silent for {SILENCE_TIMEOUT:?}");
                return Err(Error::new(ErrorKind::TimedOut, message));
            }

            for event in &events {
                has_unsent |= self.on_event(event)?;
            }
            if has_unsent {
                has_unsent = self.flush_all()?;
            }
        }
    }

    /// Returns whether any connection still has unsent bytes.
    fn flush_all(&mut self) -> io::Result<bool> {
        let mut has_unsent = false;
        for (_, endpoint) in &mut self.endpoints {
            if let Endpoint::Connection(connection) = endpoint {
                has_unsent |= connection.flush()?;
            }
        }
        Ok(has_unsent)
    }

    /// Returns whether the event's socket is left with unsent bytes.
    fn on_event(&mut self, event: &Event) -> io::Result<bool> {
        let (node, endpoint) = &mut self.endpoints[event.token().0];
        let node = *node;
        match endpoint {
            Endpoint::Router(channel) => {
                for report in channel.receive(event, &mut self.buffer)? {
                    self.on_report(node, report);
                }
                Ok(false)
            }
            Endpoint::Origin(listener) => {
                let accepted: Vec<_> = std::iter::from_fn(|| listener.accept().ok()).collect();
                for (socket, _) in accepted {
                    self.add_connection(node, socket)?;
                }
                Ok(false)
            }
            Endpoint::Connection(connection) => {
                connection.read(node, &mut self.applications, &mut self.buffer)?;
                connection.flush()
            }
        }
    }

    fn on_report(&mut self, router: NodeId, report: RouterReport) {
        match report {
            RouterReport::Ready(period) => {
                self.outstanding_work -= 1;
                self.period = self.period.or(period);
            }
            RouterReport::Work(started, ended) => {
                self.outstanding_work += started as i64 - ended as i64
            }
            RouterReport::Counts(counts) => {
                self.applications.counts.insert(router, counts);
            }
        }
    }
}

impl Connection {
    /// Reads until the socket is empty, and gives each frame to the application at `node`.
    fn read(
        &mut self,
        node: NodeId,
        applications: &mut Applications,
        buffer: &mut [u8],
    ) -> io::Result<()> {
        loop {
            let length = match self.socket.read(buffer) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(()),
                result => result?,
            };
            let mut are_all_expected = true;
            let result = self.framer.feed(&buffer[..length], |framed| {
                are_all_expected &= match framed {
                    Framed::Frame(wire) => applications.on_frame(node, wire, &mut self.unsent),
                    Framed::Oversized => false,
                };
            });
            if !are_all_expected || result.is_err() {
                return Err(Error::other(
                    "a router has refused a request, or answered it wrongly",
                ));
            }
            if length < buffer.len() {
                return Ok(());
            }
        }
    }

    /// Writes as much as the socket takes. Returns whether unsent bytes remain.
    fn flush(&mut self) -> io::Result<bool> {
        while !self.unsent.is_empty() {
            let count = match self.socket.write(&self.unsent) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(true),
                result => result?,
            };
            self.unsent.drain(..count);
        }
        Ok(false)
    }
}

impl Applications {
    /// Answers an Interest into `reply` as the origin `node`, or takes Data as a client. Returns
    /// false for anything that a working router would not have sent.
    fn on_frame(&mut self, node: NodeId, wire: &[u8], reply: &mut Vec<u8>) -> bool {
        let Ok(frame @ Frame { nack: None, .. }) = Frame::decode(wire, TAG_HEADER) else {
            return false;
        };
        if let Ok(data) = Data::decode(frame.packet) {
            let is_requested = self
                .pending
                .take()
                .is_some_and(|name| name.as_name() == data.name);
            return is_requested && content::is_intact(&data);
        }

        if let Ok(interest) = Interest::decode(frame.packet)
            && let Some(label) = frame.label.and_then(Label::decode)
            && let Some(data) = self.catalogue.data(interest.name)
        {
            let counts = self.counts.entry(node).or_default();
            if label.steering.purpose != Purpose::Prefetch {
                counts.hits += 1;
                counts.hops += u64::from(label.hops);
            }
            reply.extend(data);
            return true;
        }
        false
    }
}
