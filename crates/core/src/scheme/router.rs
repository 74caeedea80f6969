//! The router as a scheme's hooks see it.

use super::{Map, Need, Scheme, Site, Step, Store};
use crate::driver::{Action, Context, Node};
use crate::{Item, Key, NodeId, Rng};

/// One router's store, clock, random numbers and links, for the length of one hook.
pub struct Router<'a, S: Scheme> {
    pub(crate) node: &'a mut Node,
    pub(crate) context: &'a mut Context<S::Message>,
    pub(crate) map: &'a dyn Map,
}

impl<'a, S: Scheme> Router<'a, S> {
    /// This router's name.
    #[inline]
    pub fn id(&self) -> NodeId {
        self.node.site.id
    }

    /// This router's cache size and neighbours.
    #[inline]
    pub fn site(&self) -> &Site {
        &self.node.site
    }

    /// The time, in seconds.
    #[inline]
    pub fn now(&self) -> f64 {
        self.context.now
    }

    /// This router's own random numbers.
    #[inline]
    pub fn rng(&mut self) -> &mut Rng {
        &mut self.node.rng
    }

    /// How many other requests this router has forwarded and not yet seen answered.
    #[inline]
    pub fn pending(&self) -> u32 {
        self.node.pending
    }

    /// The store, to look at.
    #[inline]
    pub fn cache(&self) -> &Store {
        &self.node.store
    }

    /// Whether the item is here, in the store or in the part that [`Scheme::local_share`] sets aside.
    /// The policy does not learn of the question.
    #[inline]
    pub fn holds(&self, key: Key) -> bool {
        self.node.holds(key)
    }

    /// Looks a request up, so that the policy learns of it. Returns whether the item is held.
    #[inline(always)]
    pub fn lookup(&mut self, key: Key) -> bool {
        self.node.store.lookup(key)
    }

    /// Stores an item, evicting as the policy says. Storing one already held refreshes LRU order.
    /// Returns whether the item is now held.
    #[inline(always)]
    pub fn store(&mut self, item: Item) -> bool {
        self.node.store.insert(item, self.context.now, |_| {})
    }

    /// As [`store`](Self::store), and then hands each victim to `evicted`, oldest first.
    #[inline]
    pub fn store_then(&mut self, item: Item, mut evicted: impl FnMut(&mut Self, Item)) -> bool {
        let mut victims = std::mem::take(&mut self.context.victims);
        let held = self
            .node
            .store
            .insert(item, self.context.now, |victim| victims.push(victim));
        for victim in victims.drain(..) {
            evicted(self, victim);
        }
        self.context.victims = victims;
        held
    }

    /// As [`lookup`](Self::lookup), in the part that [`Scheme::local_share`] sets aside.
    #[inline]
    pub fn lookup_local(&mut self, key: Key) -> bool {
        self.node
            .local
            .as_mut()
            .is_some_and(|local| local.lookup(key))
    }

    /// As [`store`](Self::store), in the part that [`Scheme::local_share`] sets aside.
    #[inline]
    pub fn store_local(&mut self, item: Item) -> bool {
        self.node
            .local
            .as_mut()
            .is_some_and(|local| local.insert(item, self.context.now, |_| {}))
    }

    /// Makes an item that was just stored the next victim, if the policy has such a place.
    pub fn demote(&mut self, key: Key) {
        self.node.store.demote(key);
    }

    /// Drops an item. It does not count as an eviction.
    #[inline]
    pub fn remove(&mut self, key: Key) -> Option<Item> {
        self.node.store.remove(key, false)
    }

    /// Drops an item to make room, for a scheme that chooses its own victims.
    #[inline]
    pub fn evict(&mut self, key: Key) -> Option<Item> {
        self.node.store.remove(key, true)
    }

    /// Sends a message to the node `to`. A node that does not run the scheme ignores it.
    #[inline]
    pub fn send(&mut self, to: NodeId, message: S::Message) {
        self.act(Action::Send { to, message });
    }

    /// Sends a message to the next router on the way to `origin` that runs the scheme.
    /// If there is none, the origin ignores it.
    #[inline]
    pub fn send_upstream(&mut self, origin: NodeId, message: S::Message) {
        self.act(Action::SendUpstream { origin, message });
    }

    /// Fetches an item from its origin for no client, as control traffic.
    /// It arrives in [`Scheme::on_fetched`]. The scheme must declare [`Need::Prefetch`].
    pub fn fetch(&mut self, item: Item) {
        const { assert!(Need::Prefetch.declared_by::<S>(), "declare Need::Prefetch") };
        self.act(Action::Fetch(item));
    }

    #[inline]
    fn act(&mut self, action: Action<S::Message>) {
        self.context.actions.push_back((self.node.site.id, action));
    }

    /// Adds to the counter at `index` in [`Scheme::COUNTERS`].
    #[inline]
    pub fn count(&mut self, index: usize, amount: u64) {
        self.context.counters[index] += amount;
    }

    /// The whole network. The scheme must declare [`Need::Map`].
    #[inline]
    pub fn map(&self) -> &'a dyn Map {
        const { assert!(Need::Map.declared_by::<S>(), "declare Need::Map") };
        self.map
    }

    /// Steers a request to the nearest other cache that holds its item, unless the origin is
    /// at least as near. The scheme must declare [`Need::Directory`].
    #[inline]
    pub fn nearest_copy(&self) -> Step {
        const {
            assert!(
                Need::Directory.declared_by::<S>(),
                "declare Need::Directory"
            )
        };
        Step::Nearest
    }

    /// Has this request's Data take the route between its server and the client, and with
    /// `copy_here` also branch off to this router. The scheme must declare
    /// [`Need::DirectReturn`].
    #[inline]
    pub fn return_direct(&mut self, copy_here: bool) {
        const {
            assert!(
                Need::DirectReturn.declared_by::<S>(),
                "declare Need::DirectReturn"
            )
        };
        self.context.direct = true;
        if copy_here {
            self.context.copies.push(self.node.site.id);
        }
    }
}
