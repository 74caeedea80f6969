//! 2-LRU: an LRU list of names stands before each cache, and only what it has seen lately enters.

use super::prelude::*;
use crate::collections::Recent;

pub struct TwoLru {
    /// The names requested lately, each with its requests since it was listed, up to two.
    names: Recent<u8>,
}

impl Scheme for TwoLru {
    const INFO: Info = Info::new("2-lru", "A cache stores an item only if it has seen the name lately.")
        .cite("Martina, Garetto and Leonardi, A unified approach to the performance analysis of caching systems, 2014")
        .params(&[list_ratio(1.0).help("the list of names, as a multiple of the cache")]);
    type Tag = ();
    type Message = NoMessage;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        Self {
            names: Recent::new(site.list_length(params.number("list_ratio"))),
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        Recent::<u8>::bytes_for(listed(params, slots, names))
    }

    #[inline(always)]
    fn expect(&self, key: Key) {
        self.names.expect(key);
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<()>) -> Step {
        let requests = self.names.touch(request.item.key);
        *requests = (*requests + 1).min(2);
        if router.lookup(request.item.key) {
            Step::Serve
        } else {
            Step::Forward
        }
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<()>) {
        if self
            .names
            .peek(data.item.key)
            .is_some_and(|requests| *requests == 2)
        {
            router.store(data.item);
        }
    }
}
