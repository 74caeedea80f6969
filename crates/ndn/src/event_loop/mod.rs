//! The event loop: one thread that moves bytes between the sockets and the forwarder.
//!
//! `mio` reports readiness only when it changes, so the loop remembers which sockets may have more
//! to read. Each of those gets one read in each iteration, so a busy peer cannot starve the others.

mod connect;
mod http;
mod transport;

use crate::emulation::control::DriverConnection;
use crate::face::FaceId;
use crate::face::socket::Listener;
use crate::fw::Forwarder;
use crate::scheme::TopologyView;
use crate::{Address, Config, NamedTopology};
use hopcache_core::KeyMap;
use http::MetricsServer;
use mio::{Events, Poll, Token};
use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};
use transport::{Transport, UdpPeer};

// A listener's token is its index. The two fixed tokens follow, and a face's token is its id.
const MAX_LISTENERS: usize = 64;
const DRIVER_TOKEN: Token = Token(MAX_LISTENERS);
const METRICS_TOKEN: Token = Token(MAX_LISTENERS + 1);

const EVENTS_PER_POLL: usize = 1024;
/// Holds the largest UDP datagram.
const READ_BUFFER_BYTES: usize = 1 << 16;

/// A listening socket and the address that it is bound to.
struct BoundListener {
    socket: Listener,
    address: Address,
}

/// The forwarder and the sockets of its faces.
struct EventLoop<'a> {
    forwarder: Forwarder<'a>,
    poll: Poll,
    listeners: Vec<BoundListener>,
    transports: KeyMap<FaceId, Transport>,
    /// The faces that share a listening UDP socket.
    udp_faces: KeyMap<UdpPeer, FaceId>,
    /// The tokens of the sockets that may have more to read.
    readable: BTreeSet<usize>,
    /// The faces whose socket would not take all of their send queue.
    blocked: BTreeSet<FaceId>,
    /// When failed connections and blocked faces are next retried, on the forwarder's clock.
    next_retry: u64,
}

/// Runs a router until `stop` is set. It fails only if it cannot listen, or cannot poll its
/// sockets.
pub fn run(config: &Config, topology: Option<NamedTopology>, stop: &AtomicBool) -> io::Result<()> {
    // The wall clock is read once. After that, time advances by the monotonic clock.
    let start_time = SystemTime::UNIX_EPOCH
        .elapsed()
        .unwrap_or_default()
        .as_secs_f64();
    let started = Instant::now();
    let poll = Poll::new()?;
    let topology = TopologyView::new(config, topology);
    if config.listen.len() > MAX_LISTENERS {
        return Err(io::Error::other(format!(
            "a router can listen on at most {MAX_LISTENERS} addresses"
        )));
    }

    let mut metrics = config
        .metrics
        .map(|address| MetricsServer::open(address, poll.registry()))
        .transpose()?;
    let listeners = open_listeners(config, &poll)?;
    let mut driver = None;
    if config.is_emulated {
        driver = Some(DriverConnection::open(poll.registry(), DRIVER_TOKEN)?);
    }
    let mut router = EventLoop {
        forwarder: Forwarder::new(config, &topology, start_time),
        poll,
        listeners,
        transports: KeyMap::default(),
        udp_faces: KeyMap::default(),
        readable: BTreeSet::new(),
        blocked: BTreeSet::new(),
        next_retry: 0,
    };
    log::info!(name = &*config.name, scheme = config.scheme.info.name; "the router has started");

    let mut events = Events::with_capacity(EVENTS_PER_POLL);
    let mut buffer = vec![0; READ_BUFFER_BYTES];
    // An emulated router stops when its driver does, so that no process is left behind.
    let mut has_lost_driver = false;
    while !stop.load(Ordering::Relaxed) && !has_lost_driver {
        router.run_socket_commands();
        // The driver must learn that a message was sent before the receiver can report its arrival.
        if let Some(driver) = &mut driver
            && driver.send_reports(&mut router.forwarder).is_err()
        {
            break;
        }
        router.flush_all();

        match router.poll.poll(&mut events, Some(router.poll_timeout())) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            result => result?,
        }
        router
            .forwarder
            .set_clock(start_time + started.elapsed().as_secs_f64());
        for event in &events {
            match (event.token(), &mut driver, &mut metrics) {
                (DRIVER_TOKEN, Some(driver), _) => {
                    let result = driver.run_commands(event, &mut buffer, &mut router.forwarder);
                    has_lost_driver |= result.is_err();
                }
                (METRICS_TOKEN, _, Some(metrics)) => {
                    metrics.serve(&router.forwarder, router.poll.registry())
                }
                _ => router.on_socket_event(event),
            }
        }

        router.read_all(&mut buffer);
        router.forwarder.send_prefetches();
        if router.forwarder.now >= router.next_retry {
            router.retry();
            if let Some(metrics) = &mut metrics {
                metrics.serve(&router.forwarder, router.poll.registry());
            }
        }
    }

    router.flush_all();
    let counters = &router.forwarder.counters;
    log::info!(hits = counters.hits, misses = counters.misses; "the router has stopped");
    Ok(())
}

fn open_listeners(config: &Config, poll: &Poll) -> io::Result<Vec<BoundListener>> {
    let mut listeners = Vec::new();
    for (index, address) in config.listen.iter().enumerate() {
        let (socket, address) = Listener::open(address, poll.registry(), Token(index))?;
        listeners.push(BoundListener { socket, address });
    }
    for listener in &listeners {
        log::info!(uri:% = listener.address; "listening");
    }
    Ok(listeners)
}

impl EventLoop<'_> {
    /// The time until the forwarder's next timer, or zero if there is work to do already.
    fn poll_timeout(&self) -> Duration {
        if self.readable.is_empty() && self.forwarder.socket_commands.is_empty() {
            Duration::from_millis(self.forwarder.ms_until_next_timer())
        } else {
            Duration::ZERO
        }
    }

    /// Gives each readable socket one turn.
    fn read_all(&mut self, buffer: &mut [u8]) {
        for token in std::mem::take(&mut self.readable) {
            let may_have_more = if token < MAX_LISTENERS {
                self.read_listener(token, buffer)
            } else {
                self.read_face(token as FaceId, buffer)
            };
            if may_have_more {
                self.readable.insert(token);
            }
        }
    }
}
