//! The view of a router that a scheme's hooks are given.

use super::{Map, Need, Scheme, Site, Step, Store};
use crate::collections::Slot;
use crate::driver::{Action, HookContext, RouterState};
use crate::{Item, Key, NodeId, Rng};

/// A hook's access to its router: the Content Store, the clock, random numbers and the links.
///
/// The methods that change the store take effect at once. Messages and fetches are queued, and
/// leave after the hook returns.
pub struct Router<'a, S: Scheme> {
    pub(crate) state: &'a mut RouterState,
    pub(crate) context: &'a mut HookContext<S::Message>,
    pub(crate) map: &'a dyn Map,
}

impl<'a, S: Scheme> Router<'a, S> {
    /// Returns this router's identifier.
    #[inline]
    pub fn id(&self) -> NodeId {
        self.state.site.id
    }

    /// Returns this router's configuration: its cache size and its neighbours.
    #[inline]
    pub fn site(&self) -> &Site {
        &self.state.site
    }

    /// Returns the current time, in seconds. It does not advance during a hook.
    #[inline]
    pub fn now(&self) -> f64 {
        self.context.now
    }

    /// Returns this router's own stream of random numbers, which depends only on the run's seed and
    /// the router's identifier.
    #[inline]
    pub fn rng(&mut self) -> &mut Rng {
        &mut self.state.rng
    }

    /// Returns how many other requests this router has forwarded and not yet seen answered: the
    /// number of entries in its Pending Interest Table (PIT). It is always 0 in the instant
    /// simulator.
    #[inline]
    pub fn pending(&self) -> u32 {
        self.state.pending
    }

    /// Returns a read-only view of the main store.
    #[inline]
    pub fn cache(&self) -> &Store {
        &self.state.store
    }

    /// Returns whether the item is in the main store or in the one that [`Scheme::local_share`]
    /// sets aside. Unlike [`lookup`](Self::lookup), this has no effect on the eviction policy or on
    /// any counter.
    #[inline]
    pub fn holds(&self, key: Key) -> bool {
        self.state.holds(key)
    }

    /// Looks up a requested item in the main store, and returns whether it is held.
    ///
    /// The lookup is counted, and the eviction policy is told of the hit or the miss, so call this
    /// at most once for each request. To test for an item without those effects, use
    /// [`holds`](Self::holds).
    #[inline(always)]
    pub fn lookup(&mut self, key: Key) -> bool {
        self.lookup_slot(key).is_some()
    }

    /// Does the same as [`lookup`](Self::lookup), and returns the item's slot.
    #[inline(always)]
    pub(crate) fn lookup_slot(&mut self, key: Key) -> Option<Slot> {
        self.state.store.lookup(key)
    }

    /// Inserts an item into the main store, and evicts as many items as it needs room for. Returns
    /// whether the item is held afterwards.
    ///
    /// The result is `false` if the item is larger than the store, or if the eviction policy
    /// rejects it. Storing an item that is already held makes it the most recently used under LRU,
    /// and does nothing under any other policy. It does not renew the item's time to live.
    ///
    /// A live router can store only an item whose bytes it has: that of the Data, the message or
    /// the fetch that the hook was called for.
    #[inline(always)]
    pub fn store(&mut self, item: Item) -> bool {
        self.state
            .store
            .insert(item, self.context.now, |_, _| {})
            .is_some()
    }

    /// Does the same as [`store`](Self::store), and then calls `evicted` for each victim, in the
    /// order of eviction. The insertion is complete by then, so `evicted` may use the router
    /// freely.
    #[inline]
    pub fn store_then(&mut self, item: Item, mut evicted: impl FnMut(&mut Self, Item)) -> bool {
        self.store_in_slot(item, |router, victim, _| evicted(router, victim))
            .is_some()
    }

    /// Does the same as [`store_then`](Self::store_then). It also gives `evicted` the slot that each
    /// victim had, and returns the slot of the item.
    #[inline]
    pub(crate) fn store_in_slot(
        &mut self,
        item: Item,
        mut evicted: impl FnMut(&mut Self, Item, Slot),
    ) -> Option<Slot> {
        let store = &mut self.state.store;
        if store.overwrites_oldest() {
            let mut only = None;
            let slot = store.insert(item, self.context.now, |victim, slot| {
                only = Some((victim, slot));
            });
            store.prefetch_oldest();
            if let Some((victim, slot)) = only {
                evicted(self, victim, slot);
            }
            return slot;
        }

        let mut victims = std::mem::take(&mut self.context.victims);
        let slot = store.insert(item, self.context.now, |victim, slot| {
            victims.push((victim, slot));
        });
        for (victim, slot) in victims.drain(..) {
            evicted(self, victim, slot);
        }
        self.context.victims = victims;
        slot
    }

    /// A faster way to evict the item in the slot `victim`, and to store in that slot an item that
    /// is not held. It applies to a full LRU or FIFO store of items that never expire. For any
    /// other store it does nothing, and returns `false`.
    #[inline]
    pub(crate) fn try_overwrite(&mut self, victim: Slot, item: Item) -> bool {
        let applies = self.state.store.overwrites_oldest();
        if applies {
            self.state.store.overwrite(victim, item);
        }
        applies
    }

    /// Does the same as [`lookup`](Self::lookup), in the store that [`Scheme::local_share`] sets
    /// aside. Returns `false` if there is no such store.
    #[inline]
    pub fn lookup_local(&mut self, key: Key) -> bool {
        self.state
            .local
            .as_mut()
            .is_some_and(|local| local.lookup(key).is_some())
    }

    /// Does the same as [`store`](Self::store), in the store that [`Scheme::local_share`] sets
    /// aside. Returns `false` if there is no such store.
    #[inline]
    pub fn store_local(&mut self, item: Item) -> bool {
        self.state
            .local
            .as_mut()
            .is_some_and(|local| local.insert(item, self.context.now, |_, _| {}).is_some())
    }

    /// Moves an item that was just stored to the position from which the policy evicts first. It
    /// does nothing if the item is not held, or if the policy has no such position (as with
    /// `random` and `lfu`).
    pub fn demote(&mut self, key: Key) {
        self.state.store.demote(key);
    }

    /// Removes an item from the main store, and returns it if it was held. The results count a
    /// removal, and not an eviction.
    #[inline]
    pub fn remove(&mut self, key: Key) -> Option<Item> {
        self.state.store.remove(key)
    }

    /// Removes an item from the main store, and returns it if it was held. The results count an
    /// eviction. This is for a scheme that chooses its own victims to make room.
    #[inline]
    pub fn evict(&mut self, key: Key) -> Option<Item> {
        let slot = self.state.store.slot_of(key)?;
        Some(self.evict_slot(slot))
    }

    /// Does the same as [`evict`](Self::evict), for the item in a slot that is in use.
    #[inline]
    pub(crate) fn evict_slot(&mut self, slot: Slot) -> Item {
        self.state.store.evict(slot)
    }

    /// Sends a message to the node `to`, where it arrives in [`Scheme::on_message`]. Routers on the
    /// way only forward it, and a destination that does not run the scheme ignores it.
    #[inline]
    pub fn send(&mut self, to: NodeId, message: S::Message) {
        self.queue_action(Action::Send { to, message });
    }

    /// Sends a message along the route to `origin`, as far as the next router that runs the scheme.
    /// There it arrives in [`Scheme::on_message`]. If there is no such router, the message travels
    /// to the origin and is discarded.
    #[inline]
    pub fn send_upstream(&mut self, origin: NodeId, message: S::Message) {
        self.queue_action(Action::SendUpstream { origin, message });
    }

    /// Fetches an item from its origin, although no client has requested it. The bytes count as
    /// control traffic, and the item arrives in [`Scheme::on_fetched`].
    ///
    /// A call compiles only if the scheme declares [`Need::Prefetch`].
    pub fn fetch(&mut self, item: Item) {
        const { assert!(Need::Prefetch.declared_by::<S>(), "declare Need::Prefetch") };
        self.queue_action(Action::Fetch(item));
    }

    #[inline]
    fn queue_action(&mut self, action: Action<S::Message>) {
        self.context.actions.push_back((self.state.site.id, action));
    }

    /// Returns the topology and its routes.
    ///
    /// A call compiles only if the scheme declares [`Need::Map`].
    #[inline]
    pub fn map(&self) -> &'a dyn Map {
        const { assert!(Need::Map.declared_by::<S>(), "declare Need::Map") };
        self.map
    }

    /// Returns the step that steers a request to the nearest other cache that holds its item,
    /// unless the origin is at least as near. It has an effect only when the hook returns it.
    ///
    /// A call compiles only if the scheme declares [`Need::Directory`].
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

    /// Makes the current request's Data take the shortest route from its server to the client,
    /// instead of retracing the request. With `copy_here`, a copy of the Data also branches off to
    /// this router.
    ///
    /// Call it while handling the request, and have [`Scheme::retraces`] return `false`. A call
    /// compiles only if the scheme declares [`Need::DirectReturn`].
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
            self.context.copies.push(self.state.site.id);
        }
    }
}
