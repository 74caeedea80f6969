//! The interface between the forwarder and a caching scheme.
//!
//! Each [`Scheme`] has its own tag and message types. [`DynScheme`] hides them behind their encoded
//! bytes, so that the forwarder is compiled once and not once for each scheme.

mod entry;
mod topology;

pub use entry::SchemeEntry;
use hopcache_core::driver::{Action, CachingRouter, HookContext, RouterState};
use hopcache_core::scheme::{Map, Message, Packet, Reader, Router, Scheme, Step, Wire, Writer};
use hopcache_core::{Item, Key, NodeId};
use std::rc::Rc;
pub(crate) use topology::TopologyView;

/// Selects one of the [`Scheme`] hooks that take a packet.
#[derive(Clone, Copy)]
pub(crate) enum Hook {
    Request,
    Ask,
    /// The given neighbour was asked for the item, and did not serve it.
    Refusal(NodeId),
    Serve,
    Data,
}

/// A scheme's message, encoded.
pub(crate) struct EncodedMessage {
    pub contents: Writer,
    /// The item whose Data is pushed along with the message.
    pub carries: Option<Item>,
}

/// A [`Scheme`] whose tags and messages are bytes. On a router without a cache, the hooks do
/// nothing, unless the scheme runs at every router.
pub(crate) trait DynScheme {
    /// The store and the other state that the scheme acts on, if the scheme runs on this router.
    fn node(&self) -> Option<&RouterState>;
    fn node_mut(&mut self) -> Option<&mut RouterState>;
    /// The seconds between calls of [`on_tick`](Self::on_tick), if the scheme is periodic.
    fn period(&self) -> Option<f64>;
    fn counters(&self) -> &[u64];
    /// Whether `bytes` decode as a tag of this scheme.
    fn is_tag(&self, bytes: &[u8]) -> bool;
    fn default_tag(&self) -> Vec<u8>;
    /// The tag for the Data that answers an aggregated Interest, from that Interest's `incoming`
    /// tag and the tag of the `data` that another Interest fetched.
    fn join(&self, incoming: &[u8], data: &[u8]) -> Vec<u8>;

    /// Sets the scheme's clock, in seconds, and evicts the items whose time to live has ended.
    fn set_time(&mut self, now: f64);
    /// Says when the Data of the next [`Hook::Data`] will be too old for the Interests that it answers.
    fn set_fresh_until(&mut self, time: Option<f64>);
    /// Calls a hook, and replaces `tag` with the tag that the hook leaves on the packet. Bytes that
    /// do not decode are read as the default tag.
    fn on_packet(&mut self, hook: Hook, packet: Packet<()>, tag: &mut Vec<u8>) -> Step;
    /// Delivers a message from another router. Returns false if the message does not decode.
    fn on_message(&mut self, from: NodeId, message: Reader) -> bool;
    fn on_fetched(&mut self, item: Item);
    fn on_tick(&mut self);
    /// Removes an item from the store without the scheme having chosen to.
    fn lose(&mut self, key: Key);
    /// Takes the next message or prefetch that the hooks have requested.
    fn next_action(&mut self) -> Option<Action<EncodedMessage>>;
}

/// Implements [`DynScheme`] for the scheme `S`.
struct SchemeAdapter<S: Scheme> {
    caching_router: Option<CachingRouter<S>>,
    context: HookContext<S::Message>,
    map: Rc<dyn Map>,
}

fn decode<S: Scheme>(bytes: &[u8]) -> Option<S::Tag> {
    Reader::new(bytes, &[]).finish()
}

/// Encodes a value, reusing the allocation of `bytes`.
fn encode(value: &impl Wire, bytes: Vec<u8>) -> Writer {
    let mut out = Writer::default();
    out.bytes = bytes;
    out.bytes.clear();
    value.put(&mut out);
    out
}

impl<S: Scheme> SchemeAdapter<S> {
    /// Runs `hook` on the scheme. Returns `None` if the scheme does not run on this router.
    fn enter<T>(&mut self, hook: impl FnOnce(&mut S, &mut Router<S>) -> T) -> Option<T> {
        let (scheme, mut router) = self
            .caching_router
            .as_mut()?
            .hook_arguments(&mut self.context, &*self.map);
        Some(hook(scheme, &mut router))
    }
}

impl<S: Scheme> DynScheme for SchemeAdapter<S> {
    fn node(&self) -> Option<&RouterState> {
        self.caching_router
            .as_ref()
            .map(|caching_router| &caching_router.state)
    }

    fn node_mut(&mut self) -> Option<&mut RouterState> {
        self.caching_router
            .as_mut()
            .map(|caching_router| &mut caching_router.state)
    }

    fn period(&self) -> Option<f64> {
        self.caching_router.as_ref()?.scheme.period()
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

    fn join(&self, incoming: &[u8], data: &[u8]) -> Vec<u8> {
        let [incoming, data] = [incoming, data].map(|tag| decode::<S>(tag).unwrap_or_default());
        encode(&S::join(incoming, data), Vec::new()).bytes
    }

    fn set_time(&mut self, now: f64) {
        self.context.now = now;
        if let Some(caching_router) = &mut self.caching_router {
            caching_router.expire(&mut self.context, &*self.map);
        }
    }

    fn set_fresh_until(&mut self, time: Option<f64>) {
        self.context.shared.fresh_until = time;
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
        let Some(message) = message.finish() else {
            return false;
        };
        self.enter(|scheme, router| scheme.on_message(router, from, message));
        true
    }

    fn on_fetched(&mut self, item: Item) {
        self.enter(|scheme, router| scheme.on_fetched(router, item));
    }

    fn on_tick(&mut self) {
        self.enter(|scheme, router| scheme.on_tick(router));
    }

    fn lose(&mut self, key: Key) {
        if let Some(caching_router) = &mut self.caching_router {
            caching_router.lose(key, &mut self.context, &*self.map);
        }
    }

    fn next_action(&mut self) -> Option<Action<EncodedMessage>> {
        let encode_message = |message: S::Message| EncodedMessage {
            contents: encode(&message, Vec::new()),
            carries: message.carries(),
        };
        let (_, action) = self.context.actions.pop_front()?;
        Some(match action {
            Action::Send { to, message } => Action::Send {
                to,
                message: encode_message(message),
            },
            Action::SendUpstream { origin, message } => Action::SendUpstream {
                origin,
                message: encode_message(message),
            },
            Action::Fetch(item) => Action::Fetch(item),
        })
    }
}
