//! The other side of an emulation: the clients, the origins and the clock of a set of routers.
//!
//! It plays one request at a time, and waits until every message and fetch that followed from it
//! has ended. A router reports the work that it begins before it sends it, so the sum of the
//! reports can be zero only when nothing is under way.

use crate::Address;
use crate::io::{Cue, Line, Listener, Report, Stream};
use crate::wire::component::{GENERIC, SEGMENT};
use crate::wire::{
    Data, Frame, Framer, Interest, Label, MOST_PACKET_BYTES, Name, NameBuf, Piece, Purpose,
    TAG_HEADER,
};
use hopcache_core::{Key, KeyMap, NodeId, wire};
use mio::{Events, Poll, Token};
use std::io::{self, Error, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The sizes that Data can be given.
pub const SIZES: std::ops::RangeInclusive<u64> = 100..=MOST_PACKET_BYTES as u64;
/// How long the routers may be silent while something is awaited.
const PATIENCE: Duration = Duration::from_secs(30);

/// What a router or an origin has done so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Requests that it served.
    pub hits: u64,
    /// The links that those had crossed.
    pub hops: u64,
    /// Packets pushed out of its store.
    pub evictions: u64,
}
wire!(struct Tally { hits, hops, evictions });

enum Part {
    Router(Line),
    Origin(Listener),
    /// A client's connection, or one to an origin.
    Peer {
        socket: Stream,
        framer: Framer,
        unsent: Vec<u8>,
    },
}

/// See the module.
pub struct Stage<'a> {
    poll: Poll,
    events: Events,
    buffer: Vec<u8>,
    stop: &'a AtomicBool,
    /// By token.
    parts: Vec<(NodeId, Part)>,
    clients: KeyMap<NodeId, usize>,
    tallies: KeyMap<NodeId, Tally>,
    unfinished: i64,
    period: Option<f64>,
    /// Which multiple of the period comes next.
    tick: Option<f64>,
    /// The size of the first item, and of each that has another.
    usual_size: Option<u64>,
    sizes: KeyMap<Key, u64>,
    awaited: Option<NameBuf>,
    nonce: u32,
}

/// The prefix of an origin's names.
pub fn prefix(origin: NodeId) -> NameBuf {
    NameBuf::default().with(GENERIC, origin.0.to_string().as_bytes())
}

/// Data of this many bytes in all, or up to two fewer where no length of content gives that.
fn data(name: Name, size: u64) -> Vec<u8> {
    let of = |length: usize| {
        Data::encode(
            name,
            3_600_000,
            None,
            &vec![name.identity().key as u8; length],
        )
    };
    let room = (size as usize).saturating_sub(of(0).len());
    // From 253 bytes on, the lengths of the content and of the packet each take two bytes more.
    let most = if room >= 253 + 4 { room - 4 } else { room };
    (0..=most)
        .rev()
        .map(of)
        .find(|wire| wire.len() as u64 <= size)
        .unwrap_or_else(|| of(0))
}

impl<'a> Stage<'a> {
    /// Once `stop` is set, every wait fails with [`ErrorKind::Interrupted`].
    pub fn new(stop: &'a AtomicBool) -> io::Result<Self> {
        let (poll, events, buffer) = (Poll::new()?, Events::with_capacity(1024), vec![0; 1 << 16]);
        let (parts, clients, tallies, sizes) = Default::default();
        let (period, tick, usual_size, awaited) = Default::default();
        Ok(Self {
            poll,
            events,
            buffer,
            stop,
            parts,
            clients,
            tallies,
            unfinished: 0,
            period,
            tick,
            usual_size,
            sizes,
            awaited,
            nonce: 0,
        })
    }

    /// Answers, at this socket, every Interest that reaches it.
    pub fn add_origin(&mut self, node: NodeId, path: &Path) -> io::Result<()> {
        let (listener, _) = Listener::open(
            &Address::Unix(path.into()),
            self.poll.registry(),
            Token(self.parts.len()),
        )?;
        self.parts.push((node, Part::Origin(listener)));
        Ok(())
    }

    /// Returns the standard input of a router that is to be started with [`is_staged`](crate::Config::is_staged).
    pub fn add_router(&mut self, node: NodeId) -> io::Result<UnixStream> {
        let (ours, theirs) = UnixStream::pair()?;
        self.parts.push((
            node,
            Part::Router(Line::new(
                ours,
                self.poll.registry(),
                Token(self.parts.len()),
            )?),
        ));
        self.unfinished += 1;
        Ok(theirs)
    }

    /// Waits for the routers' links, and then connects each client to its router's socket.
    pub fn open<P: AsRef<Path>>(
        &mut self,
        clients: impl IntoIterator<Item = (NodeId, P)>,
    ) -> io::Result<()> {
        self.wait()?;
        for (router, path) in clients {
            self.clients.insert(router, self.parts.len());
            self.add_peer(
                router,
                Stream::connect(&Address::Unix(path.as_ref().into()))?,
            )?;
        }
        Ok(())
    }

    fn add_peer(&mut self, node: NodeId, mut socket: Stream) -> io::Result<()> {
        self.poll.registry().register(
            socket.source(),
            Token(self.parts.len()),
            mio::Interest::READABLE,
        )?;
        self.parts.push((
            node,
            Part::Peer {
                socket,
                framer: Framer::default(),
                unsent: Vec::new(),
            },
        ));
        Ok(())
    }

    /// Has the routers tick at each multiple of their period up to `time`. The first call starts the clock.
    pub fn advance(&mut self, time: f64) -> io::Result<()> {
        let Some(period) = self.period else {
            return Ok(());
        };
        let mut tick = self.tick.unwrap_or((time / period).floor() + 1.0);
        while tick * period <= time {
            self.cue(&Cue::Tick(tick * period))?;
            tick += 1.0;
        }
        self.tick = Some(tick);
        Ok(())
    }

    /// Asks for one chunk of a content as a client, and waits for all that follows.
    pub fn request(
        &mut self,
        client: NodeId,
        origin: NodeId,
        (content, chunk): (Key, u32),
        size: u64,
        time: f64,
    ) -> io::Result<()> {
        self.advance(time)?;
        let name = prefix(origin)
            .with(GENERIC, content.to_string().as_bytes())
            .with_number(SEGMENT, chunk.into());
        let (key, size) = (
            name.as_name().identity().key,
            size.clamp(*SIZES.start(), *SIZES.end()),
        );
        if size != *self.usual_size.get_or_insert(size) || self.sizes.contains_key(&key) {
            self.sizes.insert(key, size);
        }
        self.nonce = self.nonce.wrapping_add(1);
        let interest = Interest::encode(name.as_name(), self.nonce, PATIENCE.as_millis() as u64);
        let (label, mut wire) = (
            Label {
                time: Some(time),
                ..Label::default()
            }
            .encode(),
            Vec::new(),
        );
        Frame {
            label: label.as_deref(),
            ..Frame::of(&interest)
        }
        .encode(TAG_HEADER, &mut wire);
        let Some((_, Part::Peer { socket, .. })) = self
            .clients
            .get(&client)
            .map(|&index| &mut self.parts[index])
        else {
            return Err(Error::other("a client is not connected"));
        };
        socket.write_all(&wire)?;
        self.awaited = Some(name);
        self.wait()
    }

    /// What each router and origin has done so far.
    pub fn tallies(&mut self) -> io::Result<KeyMap<NodeId, Tally>> {
        self.cue(&Cue::Count).map(|()| self.tallies.clone())
    }

    fn cue(&mut self, cue: &Cue) -> io::Result<()> {
        for (_, part) in &mut self.parts {
            if let Part::Router(line) = part {
                line.say(cue)?;
                self.unfinished += 1;
            }
        }
        self.wait()
    }

    /// Ends when all is done, and a further look finds no report that says otherwise.
    fn wait(&mut self) -> io::Result<()> {
        let (mut heard_at, mut is_stalled) = (Instant::now(), false);
        let mut events = std::mem::replace(&mut self.events, Events::with_capacity(0));
        loop {
            let is_done = self.unfinished == 0 && self.awaited.is_none();
            let patience = Duration::from_millis(if is_done {
                0
            } else if is_stalled {
                1
            } else {
                100
            });
            let polled = self.poll.poll(&mut events, Some(patience));
            if self.stop.load(Ordering::Relaxed) {
                return Err(ErrorKind::Interrupted.into());
            }
            match polled {
                Err(fault) if fault.kind() == ErrorKind::Interrupted => continue,
                polled => polled?,
            }
            if !events.is_empty() {
                heard_at = Instant::now();
            } else if is_done {
                self.events = events;
                return Ok(());
            } else if heard_at.elapsed() > PATIENCE {
                return Err(Error::new(
                    ErrorKind::TimedOut,
                    format!("the routers have been silent for {PATIENCE:?}"),
                ));
            }
            let mut has_left = false;
            for event in &events {
                has_left |= self.on_event(event)?;
            }
            is_stalled = (is_stalled || has_left) && self.flush_all()?;
        }
    }

    /// Returns whether something is left unsent.
    fn flush_all(&mut self) -> io::Result<bool> {
        self.parts
            .iter_mut()
            .try_fold(false, |has_left, (_, part)| match part {
                Part::Peer { socket, unsent, .. } => Ok(flush(socket, unsent)? || has_left),
                _ => Ok(has_left),
            })
    }

    /// Returns whether something is left unsent.
    fn on_event(&mut self, event: &mio::event::Event) -> io::Result<bool> {
        let (node, part) = &mut self.parts[event.token().0];
        let node = *node;
        match part {
            Part::Router(line) => {
                for report in line.hear(event, &mut self.buffer)? {
                    match report {
                        Report::Ready(period) => {
                            (self.unfinished, self.period) =
                                (self.unfinished - 1, self.period.or(period))
                        }
                        Report::Work(begun, ended) => {
                            self.unfinished += begun as i64 - ended as i64
                        }
                        Report::Counts(tally) => _ = self.tallies.insert(node, tally),
                    }
                }
            }
            Part::Origin(listener) => {
                for (socket, _) in Vec::from_iter(std::iter::from_fn(|| listener.accept().ok())) {
                    self.add_peer(node, socket)?;
                }
            }
            Part::Peer {
                socket,
                framer,
                unsent,
            } => {
                let mut fault = None;
                let mut take = |piece: Piece| {
                    let Piece::Frame(wire) = piece else {
                        return None;
                    };
                    let frame = Frame::decode(wire, TAG_HEADER)
                        .ok()
                        .filter(|frame| frame.nack.is_none())?;
                    let size_of = |name: Name| {
                        self.sizes
                            .get(&name.identity().key)
                            .copied()
                            .or(self.usual_size)
                    };
                    if let Ok(Interest { name, .. }) = Interest::decode(frame.packet) {
                        let label = Label::decode(frame.label?)?;
                        let tally = self.tallies.entry(node).or_default();
                        if label.lane.purpose != Purpose::Fetch {
                            (tally.hits, tally.hops) =
                                (tally.hits + 1, tally.hops + u64::from(label.hops));
                        }
                        unsent.extend(data(name, size_of(name)?));
                        return Some(());
                    }
                    let (name, content) = Data::decode(frame.packet)
                        .ok()
                        .map(|data| (data.name, data.content))?;
                    let is_sound = content?
                        .iter()
                        .all(|&byte| byte == name.identity().key as u8);
                    self.awaited
                        .take()
                        .filter(|awaited| is_sound && awaited.as_name() == name)
                        .map(drop)
                };
                loop {
                    let length = match socket.read(&mut self.buffer) {
                        Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                        Err(fault) if fault.kind() == ErrorKind::WouldBlock => break,
                        read => read?,
                    };
                    let fed = framer.feed(&self.buffer[..length], |piece| {
                        fault = fault.or(take(piece).is_none().then_some(()))
                    });
                    if fault.is_some() || fed.is_err() {
                        return Err(Error::other(
                            "a router has refused a request, or answered it wrongly",
                        ));
                    }
                    if length < self.buffer.len() {
                        break;
                    }
                }
                return flush(socket, unsent);
            }
        }
        Ok(false)
    }
}

/// Returns whether something is left unsent.
fn flush(socket: &mut Stream, unsent: &mut Vec<u8>) -> io::Result<bool> {
    while !unsent.is_empty() {
        match socket.write(unsent) {
            Err(fault) if fault.kind() == ErrorKind::WouldBlock => break,
            written => _ = unsent.drain(..written?),
        }
    }
    Ok(!unsent.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_has_the_size_that_is_asked_for() {
        let name = prefix(NodeId(1_999_999))
            .with(GENERIC, u64::MAX.to_string().as_bytes())
            .with_number(SEGMENT, 70_000);
        let lacking = SIZES.map(|size| {
            size.checked_sub(data(name.as_name(), size).len() as u64)
                .unwrap()
        });
        let lacking: Vec<_> = lacking.filter(|&bytes| bytes > 0).collect();
        assert!(
            lacking.len() <= 4 && lacking.iter().all(|&bytes| bytes <= 2),
            "{lacking:?}"
        );
    }
}
