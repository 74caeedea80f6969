//! What an emulation and each of its routers say to each other, over the router's standard input.

use crate::forwarder::Forwarder;
use crate::stage::Tally;
use hopcache_core::scheme::{Reader, Wire, Writer};
use hopcache_core::wire;
use mio::event::Event;
use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::net::UnixStream;

/// From the emulation.
pub(crate) enum Cue {
    /// A multiple of the period has come.
    Tick(f64),
    Count,
}
wire!(enum Cue { 0 => Tick(time), 1 => Count });

/// From a router.
pub(crate) enum Report {
    /// Its links are up. Its scheme has this period.
    Ready(Option<f64>),
    /// It has begun so many pieces of work, and ended so many.
    Work(u64, u64),
    Counts(Tally),
}
wire!(enum Report { 0 => Ready(period), 1 => Work(begun, ended), 2 => Counts(tally) });

/// A blocking socket that carries short values, each after a byte with its length.
pub(crate) struct Line {
    socket: UnixStream,
    heard: Vec<u8>,
}

impl Line {
    pub fn new(socket: UnixStream, registry: &Registry, token: Token) -> io::Result<Self> {
        registry.register(
            &mut SourceFd(&socket.as_raw_fd()),
            token,
            Interest::READABLE,
        )?;
        Ok(Self {
            socket,
            heard: Vec::new(),
        })
    }

    pub fn say(&mut self, value: &impl Wire) -> io::Result<()> {
        let mut out = Writer::default();
        value.put(&mut out);
        out.bytes.insert(0, out.bytes.len() as u8);
        self.socket.write_all(&out.bytes)
    }

    /// Reads after an event. The buffer is larger than all that a socket lets wait.
    pub fn hear<T: Wire>(&mut self, event: &Event, buffer: &mut [u8]) -> io::Result<Vec<T>> {
        let length = self.socket.read(buffer)?;
        if length == 0 || event.is_read_closed() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.heard.extend(&buffer[..length]);
        let mut values = Vec::new();
        while let Some(bytes) = self
            .heard
            .first()
            .and_then(|&length| self.heard.get(1..=length.into()))
        {
            values.push(
                Reader::new(bytes, &[])
                    .finish()
                    .ok_or(io::ErrorKind::InvalidData)?,
            );
            self.heard.drain(..=bytes.len());
        }
        Ok(values)
    }
}

/// A router's end.
pub(super) struct Cues {
    line: Line,
    is_ready: bool,
    wants_counts: bool,
}

impl Cues {
    pub fn open(registry: &Registry, token: Token) -> io::Result<Self> {
        let line = Line::new(
            io::stdin().as_fd().try_clone_to_owned()?.into(),
            registry,
            token,
        )?;
        Ok(Self {
            line,
            is_ready: false,
            wants_counts: false,
        })
    }

    pub fn follow(
        &mut self,
        event: &Event,
        buffer: &mut [u8],
        router: &mut Forwarder,
    ) -> io::Result<()> {
        for cue in self.line.hear(event, buffer)? {
            match cue {
                Cue::Tick(time) => {
                    router.set_scheme_time(time);
                    router.tick();
                }
                Cue::Count => self.wants_counts = true,
            }
            router.unfinished -= 1;
        }
        Ok(())
    }

    pub fn report(&mut self, router: &mut Forwarder) -> io::Result<()> {
        if !self.is_ready && router.are_links_up() {
            self.is_ready = true;
            self.line.say(&Report::Ready(router.caching.period()))?;
        }
        if std::mem::take(&mut self.wants_counts) {
            let evictions = router
                .caching
                .node()
                .map_or(0, |node| node.activity().evictions);
            self.line.say(&Report::Counts(Tally {
                hits: router.counts.hits,
                hops: router.counts.hit_hops,
                evictions,
            }))?;
        }
        match std::mem::take(&mut router.unfinished) {
            0 => Ok(()),
            change => self.line.say(&Report::Work(
                change.max(0) as u64,
                change.min(0).unsigned_abs(),
            )),
        }
    }
}
