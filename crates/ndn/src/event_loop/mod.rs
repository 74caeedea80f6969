//! The event loop: one thread that moves bytes between the sockets and the forwarder.
//!
//! `mio` reports readiness only when it changes, so the loop remembers which sockets may have more
//! to read. Each of those gets one read in each iteration, so a busy peer cannot starve the others.

mod connect;
mod http;
mod listeners;
mod transport;
mod write;

use crate::Settings;
use crate::emulation::control::DriverConnection;
use crate::face::FaceId;
use crate::fw::Forwarder;
use hopcache_core::KeyMap;
use http::MetricsServer;
use listeners::BoundListener;
use mio::{Events, Poll, Token};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant, SystemTime};
use transport::{Transport, UdpPeer};

// The listeners have the lowest tokens. The two fixed tokens follow, and a face's token is its id.
const MAX_LISTENERS: usize = 64;
const DRIVER_TOKEN: Token = Token(MAX_LISTENERS);
const METRICS_TOKEN: Token = Token(MAX_LISTENERS + 1);

const UDP_POLL_INTERVAL_MS: u64 = 2;
const EVENTS_PER_POLL: usize = 1024;
/// Holds the largest UDP datagram.
const READ_BUFFER_BYTES: usize = 1 << 16;

/// The process around a router: what stops it, reloads it, and learns that it is ready.
pub trait Service {
    /// Whether the router is to stop.
    fn should_stop(&self) -> bool;
    /// If a reload is due, the new settings or the reason why there are none.
    fn take_reload(&mut self) -> Option<Result<Settings, String>>;
    /// Called once the router listens, and again after each reload, whether or not that has succeeded.
    fn on_ready(&mut self);
}

/// The forwarder and the sockets of its faces.
struct EventLoop {
    forwarder: Forwarder,
    poll: Poll,
    /// By token.
    listeners: BTreeMap<usize, BoundListener>,
    metrics: Option<MetricsServer>,
    transports: KeyMap<FaceId, Transport>,
    /// The faces that share a listening UDP socket.
    udp_faces: KeyMap<UdpPeer, FaceId>,
    /// The tokens of the sockets that may have more to read.
    readable: BTreeSet<usize>,
    /// The faces whose stream would not take all of their send queue.
    blocked: BTreeSet<FaceId>,
    /// When failed connections and blocked faces are next retried, on the forwarder's clock.
    next_retry: u64,
    /// The UDP faces that wait for room in their socket or for an Ack. No event tells when they can go
    /// on, so they are flushed again at `next_poll`.
    polled: BTreeSet<FaceId>,
    next_poll: u64,
}

/// Runs a router until `service` stops it. It fails only if it cannot listen, or cannot poll its
/// sockets.
pub fn run(settings: Settings, service: &mut dyn Service) -> io::Result<()> {
    // The wall clock is read once. After that, time advances by the monotonic clock.
    let start_time = SystemTime::UNIX_EPOCH
        .elapsed()
        .unwrap_or_default()
        .as_secs_f64();
    let started = Instant::now();
    let mut router = EventLoop {
        forwarder: Forwarder::new(settings, start_time),
        poll: Poll::new()?,
        listeners: BTreeMap::new(),
        metrics: None,
        transports: KeyMap::default(),
        udp_faces: KeyMap::default(),
        readable: BTreeSet::new(),
        blocked: BTreeSet::new(),
        next_retry: 0,
        polled: BTreeSet::new(),
        next_poll: 0,
    };
    let config = router.forwarder.config.clone();
    router.listen(&config)?;
    let mut driver = None;
    if config.is_emulated {
        driver = Some(DriverConnection::open(
            router.poll.registry(),
            DRIVER_TOKEN,
        )?);
    }
    log::info!(name = &*config.name, scheme = config.scheme.info.name; "the router has started");
    service.on_ready();

    let mut events = Events::with_capacity(EVENTS_PER_POLL);
    let mut buffer = vec![0; READ_BUFFER_BYTES];
    // An emulated router stops when its driver does, so that no process is left behind.
    let mut has_lost_driver = false;
    while !service.should_stop() && !has_lost_driver {
        if let Some(settings) = service.take_reload() {
            router.reload(settings);
            service.on_ready();
        }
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
            match (event.token(), &mut driver, &mut router.metrics) {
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
            if let Some(metrics) = &mut router.metrics {
                metrics.serve(&router.forwarder, router.poll.registry());
            }
        }
    }

    router.flush_all();
    let counters = &router.forwarder.counters;
    log::info!(hits = counters.hits, misses = counters.misses; "the router has stopped");
    Ok(())
}

impl EventLoop {
    /// Applies new settings, or else keeps the old ones.
    fn reload(&mut self, settings: Result<Settings, String>) {
        let listening = settings.and_then(|settings| match self.listen(&settings.config) {
            Ok(()) => Ok(settings),
            Err(error) => Err(error.to_string()),
        });
        match listening {
            Ok(settings) => {
                let restarted_scheme = self.forwarder.reload(settings);
                let scheme = self.forwarder.config.scheme.info.name;
                log::info!(scheme, restarted_scheme; "the settings are reloaded");
            }
            Err(why) => {
                log::error!(why = &*why; "the reload has failed, and the old settings stay")
            }
        }
    }

    /// The time until the next timer, or zero if there is work to do already.
    fn poll_timeout(&self) -> Duration {
        if !self.readable.is_empty() || !self.forwarder.socket_commands.is_empty() {
            return Duration::ZERO;
        }
        let until_timer = self.forwarder.ms_until_next_timer();
        Duration::from_millis(match self.polled.is_empty() {
            true => until_timer,
            false => until_timer.min(UDP_POLL_INTERVAL_MS),
        })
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
