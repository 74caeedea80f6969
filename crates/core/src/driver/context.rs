//! What hooks read and write apart from their own router.

use super::LinkGauges;
use crate::collections::Slot;
#[cfg(doc)]
use crate::scheme::Router;
use crate::scheme::{Contents, Learnt, Need, Scheme};
use crate::{Item, NodeId};
use std::cell::OnceCell;
use std::collections::{BTreeMap, VecDeque};

/// A transmission that a hook has requested, and that the driver carries out after the hook
/// returns.
#[derive(Debug)]
pub enum Action<M> {
    /// See [`Router::send`].
    Send {
        /// The destination.
        to: NodeId,
        /// The message to deliver.
        message: M,
    },
    /// See [`Router::send_upstream`].
    SendUpstream {
        /// The origin toward which the message travels.
        origin: NodeId,
        /// The message to deliver.
        message: M,
    },
    /// See [`Router::fetch`].
    Fetch(Item),
}

/// The inputs and outputs of hooks that are not specific to one router. `M` is the scheme's message
/// type.
pub struct HookContext<M> {
    /// The current time, in seconds.
    pub now: f64,
    /// The actions that hooks have queued, oldest first, each with the router that queued it.
    pub actions: VecDeque<(NodeId, Action<M>)>,
    /// Whether a hook has called [`Router::return_direct`] for the current request. Read it through
    /// [`returns_direct`](Self::returns_direct).
    pub direct: bool,
    /// The routers that have asked [`Router::return_direct`] for a copy of the current request's
    /// Data.
    pub copies: Vec<NodeId>,
    /// The values of [`Scheme::COUNTERS`], summed over the routers that share this context.
    pub counters: Vec<u64>,
    /// A buffer that [`Router::store_then`] reuses, to avoid an allocation for each call.
    pub(crate) victims: Vec<(Item, Slot)>,
    /// What few schemes use.
    pub shared: Box<SharedContext>,
}

impl<M> HookContext<M> {
    /// Returns whether any action is queued. For a scheme that can neither send nor fetch, this is
    /// `false` at compile time, which removes the driver's code for actions.
    #[inline]
    pub fn has_actions<S: Scheme<Message = M>>(&self) -> bool {
        // `Option<M>` has size zero only if `M` has no values, as with `NoMessage`.
        let may_act = const { size_of::<Option<M>>() > 0 || Need::Prefetch.declared_by::<S>() };
        may_act && !self.actions.is_empty()
    }

    /// Returns whether the current request's Data takes the direct route to the client. This is
    /// `false` at compile time unless `S` declares [`Need::DirectReturn`].
    #[inline]
    pub fn returns_direct<S: Scheme<Message = M>>(&self) -> bool {
        (const { Need::DirectReturn.declared_by::<S>() }) && self.direct
    }

    /// Creates a context at time zero, for a scheme that has `counters` counters.
    pub fn new(counters: usize) -> Self {
        Self {
            now: 0.0,
            actions: VecDeque::new(),
            direct: false,
            copies: Vec::new(),
            counters: vec![0; counters],
            victims: Vec::new(),
            shared: Box::new(SharedContext {
                real_counters: vec![0.0; counters],
                ..SharedContext::default()
            }),
        }
    }
}

/// Identifies a value of [`Router::hand_back`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HandedBack {
    /// The router.
    pub node: NodeId,
    /// The share of the router's cache, which is 0 unless caches are divided.
    pub share: usize,
    /// The name that the scheme gave the value.
    pub name: String,
}

/// The part of a [`HookContext`] that few schemes use. It does not depend on the scheme's type.
#[derive(Default)]
#[non_exhaustive]
pub struct SharedContext {
    /// What [`Router::count_real`] has added to each counter.
    pub real_counters: Vec<f64>,
    /// The values of [`Router::hand_back`], if the driver keeps them.
    pub handed_back: Option<BTreeMap<HandedBack, Learnt>>,
    /// Present if the scheme declares [`Need::Links`].
    pub links: Option<LinkGauges>,
    /// The classes and attributes of the workload's contents.
    pub contents: Contents,
    /// The class of the packet that the current hook was called for.
    pub(crate) class: Option<u32>,
    /// When a copy of the Data that the current hook was called for would be stale, if it were stored now.
    pub fresh_until: Option<f64>,
    /// When the item that [`Scheme::on_fetched`] is about to be given left its origin.
    pub fetched_at: f64,
    /// The first mistake of the scheme that makes the run's results wrong.
    pub fault: OnceCell<String>,
}

impl SharedContext {
    /// Records a mistake of the scheme, with which the driver will end the run.
    #[cold]
    pub(crate) fn fail(&self, describe: impl FnOnce() -> String) {
        self.fault.get_or_init(describe);
    }
}
