//! A scheme behind a trait object. This is all that is compiled for each scheme.

use super::AnyScheme;
use super::facts::{AnyTag, MAX_TAG_BYTES};
use crate::driver::{Action, HookContext, RouterState};
use crate::param::Params;
use crate::scheme::{
    Map, Message, Packet, Reader, Router, Scheme, Setup, Site, Step, Wire, Writer,
};
use crate::store::DatedCopy;
use crate::{Item, Key, NodeId};
use std::any::Any;
use std::mem::swap;

/// The message of some scheme.
pub struct AnyMessage {
    pub(super) body: Box<dyn Any + Send>,
    bytes: u64,
    /// The share of the cache whose scheme sent the message, and is to receive it.
    pub(super) share: usize,
    pub(super) carried: Option<DatedCopy>,
}

impl Message for AnyMessage {
    fn bytes(&self) -> u64 {
        self.bytes
    }
}

/// Only the simulators run `AnyScheme`, so its message needs no encoding.
impl Wire for AnyMessage {
    fn put(&self, _: &mut Writer) {}

    fn take(_: &mut Reader) -> Option<Self> {
        None
    }
}

/// A hook that is given a packet.
#[derive(Clone, Copy)]
pub(super) enum PacketHook {
    Request,
    Ask,
    Refusal(NodeId),
    Serve,
    Data,
}

/// A call of one of a scheme's hooks.
pub(super) enum Call<'a> {
    Packet(PacketHook, &'a mut Packet<AnyTag>),
    Message(NodeId, Box<dyn Any + Send>),
    Fetched(Item),
    Lost(Item),
    Tick,
    WarmupEnd,
    RunEnd,
}

/// A scheme's state at one router.
pub(super) trait Erased: Send {
    /// Calls a hook. The result is [`Step::Forward`] if the hook has none, or refuses an ask.
    fn call(&mut self, call: Call, router: &mut Router<AnyScheme>) -> Step;
    fn period(&self) -> Option<f64>;
    fn local_share(&self) -> f64;
    fn retraces(&self) -> bool;
    fn has_overflowed(&self) -> bool;
    fn awaits_refill(&self, key: Key) -> bool;
}

struct Typed<S: Scheme> {
    scheme: S,
    /// While a hook runs, this borrows the contents of the driver's context.
    context: HookContext<S::Message>,
    buffer: Writer,
}

/// Exchanges the parts of two contexts that do not depend on the type of message.
fn exchange<A, B>(a: &mut HookContext<A>, b: &mut HookContext<B>) {
    swap(&mut a.now, &mut b.now);
    swap(&mut a.direct, &mut b.direct);
    swap(&mut a.copies, &mut b.copies);
    swap(&mut a.counters, &mut b.counters);
    swap(&mut a.shared, &mut b.shared);
}

fn tag_fault() -> String {
    format!(
        "this study passes the scheme's tag in its `Wire` encoding, as a live router does, so the \
         encoding must have at most {MAX_TAG_BYTES} bytes and no item, and must decode again"
    )
}

fn call_with_packet<S: Scheme>(
    scheme: &mut S,
    router: &mut Router<S>,
    hook: PacketHook,
    erased: &mut Packet<AnyTag>,
    buffer: &mut Writer,
) -> Step {
    let decoded = erased.tag.decode();
    let mut packet = erased.with_tag(decoded.unwrap_or_default());
    let mut step = Step::Forward;
    match hook {
        PacketHook::Request => step = scheme.on_request(router, &mut packet),
        PacketHook::Ask => {
            if scheme.on_ask(router, &mut packet) {
                step = Step::Serve;
            }
        }
        PacketHook::Refusal(neighbour) => step = scheme.on_refusal(router, &mut packet, neighbour),
        PacketHook::Serve => scheme.on_serve(router, &mut packet),
        PacketHook::Data => scheme.on_data(router, &mut packet),
    }
    if decoded.is_none() || !erased.tag.encode(&packet.tag, buffer) {
        router.context.shared.fail(tag_fault);
    }
    step
}

fn erase_action<M: Message + 'static>(
    action: Action<M>,
    state: &RouterState,
) -> Action<AnyMessage> {
    let erase = |message: M| AnyMessage {
        bytes: message.bytes(),
        share: state.share(),
        carried: message.carries().and_then(|Item { key, .. }| {
            Some(DatedCopy {
                key,
                left_origin_at: state.left_origin_at(key)?,
            })
        }),
        body: Box::new(message),
    };
    match action {
        Action::Send { to, message } => Action::Send {
            to,
            message: erase(message),
        },
        Action::SendUpstream { origin, message } => Action::SendUpstream {
            origin,
            message: erase(message),
        },
        Action::Fetch(item) => Action::Fetch(item),
    }
}

impl<S: Scheme> Erased for Typed<S> {
    fn call(&mut self, call: Call, outer: &mut Router<AnyScheme>) -> Step {
        exchange(&mut self.context, outer.context);
        let router = &mut Router {
            map: outer.map.of_share(outer.state.share()).unwrap_or(outer.map),
            state: outer.state,
            context: &mut self.context,
        };
        let scheme = &mut self.scheme;
        let mut step = Step::Forward;
        match call {
            Call::Packet(hook, packet) => {
                step = call_with_packet(scheme, router, hook, packet, &mut self.buffer);
            }
            Call::Message(from, body) => {
                let message = body.downcast().expect("all routers run one scheme");
                scheme.on_message(router, from, *message);
            }
            Call::Fetched(item) => scheme.on_fetched(router, item),
            Call::Lost(item) => scheme.on_lost(router, item),
            Call::Tick => scheme.on_tick(router),
            Call::WarmupEnd => scheme.on_warmup_end(router),
            Call::RunEnd => scheme.on_run_end(router),
        }
        exchange(&mut self.context, outer.context);
        while let Some((from, action)) = self.context.actions.pop_front() {
            let action = erase_action(action, outer.state);
            outer.context.actions.push_back((from, action));
        }
        step
    }

    fn period(&self) -> Option<f64> {
        self.scheme.period()
    }

    fn local_share(&self) -> f64 {
        self.scheme.local_share()
    }

    fn retraces(&self) -> bool {
        self.scheme.retraces()
    }

    fn has_overflowed(&self) -> bool {
        self.scheme.has_overflowed()
    }

    fn awaits_refill(&self, key: Key) -> bool {
        self.scheme.awaits_refill(key)
    }
}

/// What [`AnyScheme`] needs to run one particular scheme.
#[derive(Clone, Copy)]
pub struct SchemeCode {
    pub(super) new: fn(&Params, &Site, &dyn Map) -> Box<dyn Erased>,
    /// [`Scheme::join`], for encoded tags.
    pub join: fn(AnyTag, AnyTag) -> AnyTag,
}

impl SchemeCode {
    /// Returns the code of `S`.
    pub fn of<S: Scheme>() -> Self {
        Self {
            new: |params, site, map| {
                Box::new(Typed {
                    scheme: S::new(&Setup::new(params, site, map)),
                    context: HookContext::new(0),
                    buffer: Writer::default(),
                })
            },
            join: join::<S>,
        }
    }
}

/// The request keeps its own facts, and takes those that describe the Data.
fn join<S: Scheme>(brought: AnyTag, data: AnyTag) -> AnyTag {
    let mut joined = brought;
    joined.facts.left_origin_at = data.facts.left_origin_at;
    joined.facts.age = data.facts.age;
    // A tag that cannot be decoded is reported by the next hook that is given it.
    if brought.facts.share == data.facts.share
        && let (Some(brought), Some(data)) = (brought.decode(), data.decode())
    {
        joined.encode(&S::join(brought, data), &mut Writer::default());
    }
    joined
}
