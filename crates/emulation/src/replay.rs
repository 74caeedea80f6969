//! Replays the requests of one run on live routers, and collects what they count.

use crate::comparison::Counts;
use crate::processes::RouterProcesses;
use hopcache_config::{Point, SchemeConfig};
use hopcache_core::scheme::Map;
use hopcache_core::{Capacity, Key, KeyMap, NodeId};
use hopcache_diagnostics::{Error, Result};
use hopcache_ndn::emulation::{DATA_SIZES, EmulationDriver, NodeCounts};
use hopcache_sim::workload::{Request, RequestStream, StreamStep, TraceEvent};
use hopcache_sim::{Span, topology_view};
use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::sync::atomic::AtomicBool;
use std::time::Instant;

/// What all runs of an emulation share. See [`Emulation::run`](crate::Emulation::run).
pub(crate) struct ReplayOptions<'a> {
    pub program: &'a [OsString],
    pub progress: &'a dyn Fn(u64),
    pub stop: &'a AtomicBool,
}

/// What the live routers did after the warm-up.
pub(crate) struct LiveRun {
    pub counts: Counts,
    /// The wall-clock time that they took.
    pub seconds: f64,
}

/// Starts the routers, sends them the requests of the point's first replication, and stops them.
pub(crate) fn replay(
    point: &Point,
    scheme: &SchemeConfig,
    options: &ReplayOptions,
) -> Result<LiveRun> {
    let scenario = &point.scenario;
    let topology = topology_view(&scenario.network, &scenario.caches, scenario.mean_size);
    let mut requests = scenario.request_stream(point.seed_of(0))?;
    let mut driver = EmulationDriver::new(options.stop).map_err(emulation_failure)?;
    let _routers = RouterProcesses::start(point, scheme, &topology, options.program, &mut driver)
        .map_err(emulation_failure)?;
    driver.advance(requests.now()).map_err(emulation_failure)?;

    let mut replayer = Replayer {
        driver: &mut driver,
        topology: &topology,
        sizes_matter: scenario
            .caches
            .iter()
            .any(|cache| matches!(cache.capacity, Capacity::Bytes(1..))),
        progress: options.progress,
        direct_requests: KeyMap::default(),
        requested: KeyMap::default(),
    };
    let after_warmup = replayer.send_span(&mut requests, scenario.warmup)?;
    let start = Instant::now();
    let at_end = replayer.send_span(&mut requests, scenario.measured)?;
    let seconds = start.elapsed().as_secs_f64();

    let measured = |node, count: fn(&NodeCounts) -> u64| {
        at_end.get(&node).map_or(0, count) - after_warmup.get(&node).map_or(0, count)
    };
    let mut counts = Counts::default();
    for node in scenario.network.ids() {
        counts.hits.push(measured(node, |counts| counts.hits));
        counts.hops += measured(node, |counts| counts.hops);
        counts.evictions += measured(node, |counts| counts.evictions);
    }
    Ok(LiveRun { counts, seconds })
}

/// Turns requests into Interests for the routers.
struct Replayer<'a, 'stop> {
    driver: &'a mut EmulationDriver<'stop>,
    topology: &'a dyn Map,
    /// Whether some cache's capacity is in bytes, so that each Data must have its item's true size.
    sizes_matter: bool,
    progress: &'a dyn Fn(u64),
    /// For each origin, the requests so far that passed no router on the way to it.
    direct_requests: KeyMap<NodeId, u64>,
    /// The items that have been requested, of which a router may therefore have a copy.
    requested: KeyMap<Key, ()>,
}

impl Replayer<'_, '_> {
    /// Sends the requests of the next `span`, or all that remain if it is `None`. Returns each
    /// node's counts since the start of the run.
    fn send_span(
        &mut self,
        requests: &mut RequestStream,
        span: Option<Span>,
    ) -> Result<KeyMap<NodeId, NodeCounts>> {
        requests.consume_with_events(span, &|_| Ok(()), &mut |step| match step {
            StreamStep::Requests(batch) => batch.iter().try_for_each(|request| self.send(request)),
            StreamStep::Event {
                event: TraceEvent::Drop(key, _),
                ..
            } if self.requested.contains_key(&key) => {
                let error = Error::new(
                    "live routers cannot follow a log's writes, times to live and changes of size",
                );
                Err(error.help(
                    "set workload.as_logged = true, or simulate the study with `hopcache run`",
                ))
            }
            StreamStep::Event { .. } => Ok(()),
        })?;

        let mut counts = self.driver.node_counts().map_err(emulation_failure)?;
        // The driver has not seen the direct requests. Each is a hit at the origin after one hop.
        for (&origin, &direct) in &self.direct_requests {
            let origin_counts = counts.entry(origin).or_default();
            origin_counts.hits += direct;
            origin_counts.hops += direct;
        }
        Ok(counts)
    }

    /// Sends one Interest, and waits until its Data has arrived and the routers are idle.
    fn send(&mut self, request: &Request) -> Result<()> {
        let item = request.item;
        if self.sizes_matter {
            check_fits_in_packet(item.size)?;
        }
        (self.progress)(1);
        self.requested.insert(item.key, ());

        match self.topology.next_hop(request.client, item.origin) {
            Some(router) if router != item.origin => {
                // The chunks of a content have consecutive keys.
                let content = item.key - u64::from(request.chunk);
                let name = (content, request.chunk);
                self.driver
                    .request(router, item.origin, name, item.size, request.time)
                    .map_err(emulation_failure)
            }
            _ => {
                *self.direct_requests.entry(item.origin).or_default() += 1;
                Ok(())
            }
        }
    }
}

/// Refuses an item whose size in bytes no Data packet can have.
fn check_fits_in_packet(size: u64) -> Result<()> {
    if DATA_SIZES.contains(&size) {
        return Ok(());
    }
    let (min, max) = (DATA_SIZES.start(), DATA_SIZES.end());
    let message = format!("an item has {size} bytes, and an emulated packet has {min} to {max}");
    Err(Error::new(message).help("cut contents into `chunks`, or give the caches' sizes in items"))
}

/// Words an error of the driver for the user. A closed socket means that a router has exited.
fn emulation_failure(error: io::Error) -> Error {
    match error.kind() {
        ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe | ErrorKind::ConnectionReset => {
            Error::failure("the emulation failed: a router has ended")
        }
        _ => Error::failure(format!("the emulation failed: {error}")),
    }
}
