//! A scheme behind an interface of bytes, so that the forwarder is compiled only once.

mod bodies;
mod chart;
mod entry;
mod names;

pub(crate) use bodies::{Bodies, Body};
pub(crate) use chart::Chart;
pub use entry::SchemeEntry;
use hopcache_core::driver::{Action, Context, Node, Station};
use hopcache_core::scheme::{Map, Message, Packet, Reader, Router, Scheme, Step, Wire, Writer};
use hopcache_core::{Item, Key, NodeId};
pub(crate) use names::Names;

/// The hooks that see a packet.
#[derive(Clone, Copy)]
pub(crate) enum Hook {
    Request,
    Ask,
    Refusal(NodeId),
    Serve,
    Data,
}

/// A scheme's message, encoded.
pub(crate) struct Letter {
    pub contents: Writer,
    pub carries: Option<Item>,
}

/// See [`Scheme`]. Where the router has no cache, the hooks do nothing.
pub(crate) trait Caching {
    fn node(&self) -> Option<&Node>;
    fn node_mut(&mut self) -> Option<&mut Node>;
    fn period(&self) -> Option<f64>;
    fn counters(&self) -> &[u64];
    fn is_tag(&self, bytes: &[u8]) -> bool;
    fn default_tag(&self) -> Vec<u8>;
    fn join(&self, brought: &[u8], data: &[u8]) -> Vec<u8>;

    /// Sets the time, and drops what has expired.
    fn set_time(&mut self, now: f64);
    /// Replaces `tag` with what the hook leaves. Bytes that are no tag stand for the default.
    fn on_packet(&mut self, hook: Hook, packet: Packet<()>, tag: &mut Vec<u8>) -> Step;
    /// Returns whether the message could be read.
    fn on_message(&mut self, from: NodeId, message: Reader) -> bool;
    fn on_fetched(&mut self, item: Item);
    fn on_tick(&mut self);
    fn lose(&mut self, key: Key);
    fn next_action(&mut self) -> Option<Action<Letter>>;
}

struct Running<'a, S: Scheme> {
    station: Option<Station<S>>,
    context: Context<S::Message>,
    map: &'a dyn Map,
}

fn decode<S: Scheme>(bytes: &[u8]) -> Option<S::Tag> {
    Reader::new(bytes, &[]).finish()
}

fn encode(value: &impl Wire, bytes: Vec<u8>) -> Writer {
    let mut out = Writer::default();
    out.bytes = bytes;
    out.bytes.clear();
    value.put(&mut out);
    out
}

impl<S: Scheme> Running<'_, S> {
    fn enter<T>(&mut self, hook: impl FnOnce(&mut S, &mut Router<S>) -> T) -> Option<T> {
        let (scheme, mut router) = self.station.as_mut()?.enter(&mut self.context, self.map);
        Some(hook(scheme, &mut router))
    }
}

impl<S: Scheme> Caching for Running<'_, S> {
    fn node(&self) -> Option<&Node> {
        self.station.as_ref().map(|station| &station.node)
    }

    fn node_mut(&mut self) -> Option<&mut Node> {
        self.station.as_mut().map(|station| &mut station.node)
    }

    fn period(&self) -> Option<f64> {
        self.station.as_ref()?.scheme.period()
    }

    fn counters(&self) -> &[u64] {
        &self.context.counters
    }

    fn is_tag(&self, bytes: &[u8]) -> bool {
        decode::<S>(bytes).is_some()
    }

    fn default_tag(&self) -> Vec<u8> {
        encode(&S::Tag::default(), Vec::new()).bytes
    }

    fn join(&self, brought: &[u8], data: &[u8]) -> Vec<u8> {
        let [brought, data] = [brought, data].map(|tag| decode::<S>(tag).unwrap_or_default());
        encode(&S::join(brought, data), Vec::new()).bytes
    }

    fn set_time(&mut self, now: f64) {
        self.context.now = now;
        if let Some(station) = &mut self.station {
            station.expire(false, &mut self.context, self.map);
        }
    }

    fn on_packet(&mut self, hook: Hook, packet: Packet<()>, tag: &mut Vec<u8>) -> Step {
        let packet = &mut packet.with_tag(decode::<S>(tag).unwrap_or_default());
        let step = self.enter(|scheme, router| {
            match hook {
                Hook::Request => return scheme.on_request(router, packet),
                Hook::Refusal(neighbour) => return scheme.on_refusal(router, packet, neighbour),
                Hook::Ask if scheme.on_ask(router, packet) => return Step::Serve,
                Hook::Ask => {}
                Hook::Serve => scheme.on_serve(router, packet),
                Hook::Data => scheme.on_data(router, packet),
            }
            Step::Forward
        });
        *tag = encode(&packet.tag, std::mem::take(tag)).bytes;
        step.unwrap_or(Step::Forward)
    }

    fn on_message(&mut self, from: NodeId, message: Reader) -> bool {
        message
            .finish()
            .map(|message| self.enter(|scheme, router| scheme.on_message(router, from, message)))
            .is_some()
    }

    fn on_fetched(&mut self, item: Item) {
        self.enter(|scheme, router| scheme.on_fetched(router, item));
    }

    fn on_tick(&mut self) {
        self.enter(|scheme, router| scheme.on_tick(router));
    }

    fn lose(&mut self, key: Key) {
        if let Some(station) = &mut self.station {
            station.lose(key, &mut self.context, self.map);
        }
    }

    fn next_action(&mut self) -> Option<Action<Letter>> {
        let letter = |message: S::Message| Letter {
            contents: encode(&message, Vec::new()),
            carries: message.carries(),
        };
        Some(match self.context.actions.pop_front()?.1 {
            Action::Send { to, message } => Action::Send {
                to,
                message: letter(message),
            },
            Action::SendUpstream { origin, message } => Action::SendUpstream {
                origin,
                message: letter(message),
            },
            Action::Fetch(item) => Action::Fetch(item),
        })
    }
}
