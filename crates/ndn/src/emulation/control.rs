//! The control protocol between the emulation driver and each router. It runs over a Unix socket
//! that is the router's standard input.

use crate::fw::Forwarder;
use hopcache_core::scheme::{Reader, Wire, Writer};
use hopcache_core::wire;
use mio::event::Event;
use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::net::UnixStream;

/// What a router or an origin has done since the start of an emulation.
#[derive(Clone, Copy, Debug, Default)]
pub struct NodeCounts {
    /// The requests that it served.
    pub hits: u64,
    /// The links that those requests had crossed, summed.
    pub hops: u64,
    /// The packets evicted from its Content Store.
    pub evictions: u64,
}
wire!(struct NodeCounts { hits, hops, evictions });

/// A command from the driver. Each counts as one piece of work, which the router reports as ended.
pub(crate) enum ControlCommand {
    /// Sets the scheme's clock to this time in seconds, and runs its periodic hook.
    Tick(f64),
    ReportCounts,
}
wire!(enum ControlCommand { 0 => Tick(time), 1 => ReportCounts });

/// A report from a router.
pub(crate) enum RouterReport {
    /// The router's links are up. The value is its scheme's period in seconds, if it has one.
    Ready(Option<f64>),
    /// The pieces of work that the router has started, and those that it has ended, since its last
    /// report. Only the difference is meaningful.
    Work(u64, u64),
    Counts(NodeCounts),
}
wire!(enum RouterReport { 0 => Ready(period), 1 => Work(started, ended), 2 => Counts(counts) });

/// A blocking socket that carries short values, each preceded by one byte with its length.
pub(crate) struct ControlChannel {
    socket: UnixStream,
    /// Bytes that do not yet form a whole value.
    received: Vec<u8>,
}

impl ControlChannel {
    pub fn new(socket: UnixStream, registry: &Registry, token: Token) -> io::Result<Self> {
        registry.register(
            &mut SourceFd(&socket.as_raw_fd()),
            token,
            Interest::READABLE,
        )?;
        Ok(Self {
            socket,
            received: Vec::new(),
        })
    }

    pub fn send(&mut self, value: &impl Wire) -> io::Result<()> {
        let mut out = Writer::default();
        value.put(&mut out);
        out.bytes.insert(0, out.bytes.len() as u8);
        self.socket.write_all(&out.bytes)
    }

    /// Reads the values that have arrived, after `event` has reported the socket readable. A second
    /// read could block, so `buffer` must be large enough for everything that is waiting.
    pub fn receive<T: Wire>(&mut self, event: &Event, buffer: &mut [u8]) -> io::Result<Vec<T>> {
        let length = self.socket.read(buffer)?;
        if length == 0 || event.is_read_closed() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.received.extend(&buffer[..length]);

        let mut values = Vec::new();
        while let Some((&length, rest)) = self.received.split_first()
            && let Some(bytes) = rest.get(..length.into())
        {
            let value = Reader::new(bytes, &[]).finish();
            values.push(value.ok_or(io::ErrorKind::InvalidData)?);
            self.received.drain(..=bytes.len());
        }
        Ok(values)
    }
}

/// A router's end of the control channel.
pub(crate) struct DriverConnection {
    channel: ControlChannel,
    has_reported_ready: bool,
    wants_counts: bool,
}

impl DriverConnection {
    /// Takes over standard input.
    pub fn open(registry: &Registry, token: Token) -> io::Result<Self> {
        let stdin = io::stdin().as_fd().try_clone_to_owned()?;
        let channel = ControlChannel::new(stdin.into(), registry, token)?;
        Ok(Self {
            channel,
            has_reported_ready: false,
            wants_counts: false,
        })
    }

    /// Carries out the commands that have arrived. An error means that the driver has gone.
    pub fn run_commands(
        &mut self,
        event: &Event,
        buffer: &mut [u8],
        forwarder: &mut Forwarder,
    ) -> io::Result<()> {
        for command in self.channel.receive(event, buffer)? {
            match command {
                ControlCommand::Tick(time) => {
                    forwarder.set_scheme_time(time);
                    forwarder.tick();
                }
                ControlCommand::ReportCounts => self.wants_counts = true,
            }
            forwarder.outstanding_work -= 1;
        }
        Ok(())
    }

    /// Sends the reports that are due. An error means that the driver has gone.
    pub fn send_reports(&mut self, forwarder: &mut Forwarder) -> io::Result<()> {
        if !self.has_reported_ready && forwarder.are_links_up() {
            self.has_reported_ready = true;
            self.channel
                .send(&RouterReport::Ready(forwarder.scheme.period()))?;
        }
        if std::mem::take(&mut self.wants_counts) {
            let evictions = forwarder
                .scheme
                .node()
                .map_or(0, |node| node.activity().evictions);
            self.channel.send(&RouterReport::Counts(NodeCounts {
                hits: forwarder.counters.hits,
                hops: forwarder.counters.hit_hops,
                evictions,
            }))?;
        }

        let change = std::mem::take(&mut forwarder.outstanding_work);
        if change != 0 {
            let started = change.max(0).unsigned_abs();
            let ended = change.min(0).unsigned_abs();
            self.channel.send(&RouterReport::Work(started, ended))?;
        }
        Ok(())
    }
}
